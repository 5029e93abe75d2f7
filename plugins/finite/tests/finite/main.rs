//! State spaces, verification and synthesis, through the public API.

mod bad_input;
mod microsteps;
mod oracle;
mod plants;
mod player;
mod random;
mod spaces;
mod synthesis;
mod written;

use portato_finite::*;

/// A component from rows such as `"off ?power=on -> starting"` and `"starting 0 !flow=start -> on"`.
///
/// After the phase comes the trigger: `?port=value`, `0`, a window `2..5`, or `+` for any positive
/// delay. Then come the messages that it emits.
fn component(name: &str, rows: &[impl AsRef<str>]) -> Component {
    let message = |word: &str| {
        let (port, value) = word[1..].split_once('=').unwrap();
        Message::new(port, value)
    };
    let rows = rows.iter().map(|row| {
        let words: Vec<_> = row.as_ref().split_whitespace().collect();
        let [from, trigger, emits @ .., "->", to] = &words[..] else { panic!("bad row {words:?}") };
        let trigger = match (*trigger, trigger.split_once("..")) {
            ("0", _) => Trigger::After(Delay::Zero),
            ("+", _) => Trigger::After(Delay::Positive),
            (_, Some((from, to))) => {
                Trigger::After(Delay::Window { earliest: from.parse().unwrap(), latest: to.parse().unwrap() })
            }
            (input, None) => Trigger::Input(message(input)),
        };
        (*from, trigger, emits.iter().copied().map(message).collect(), *to)
    });
    Component::from_phases(name, rows)
}

/// A pattern from text such as `"pump: stop, tank: low_*"`.
fn pattern(text: &str) -> Pattern {
    Pattern::new(text.split(", ").map(|condition| condition.split_once(": ").unwrap()))
}

fn forbid(states: &[&str]) -> Objectives {
    let mut objectives = Objectives::default();
    objectives.forbidden_states.extend(states.iter().copied().map(pattern));
    objectives
}

fn space(network: &Network, method: Method) -> StateSpace {
    explore(network, method, &mut Search::default()).unwrap()
}

fn synthesis(plant: &Network, objectives: &Objectives) -> Synthesis {
    synthesize(plant, objectives, Watch::Off, &mut Search::default()).unwrap()
}

fn violation(network: &Network, objectives: &Objectives) -> Option<Violation> {
    verify(network, objectives, &mut Search::default()).unwrap().violation
}

fn labels(trace: &Trace) -> Vec<&str> {
    trace.steps.iter().map(|step| step.label.as_str()).collect()
}
