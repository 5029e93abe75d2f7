use portato_finite::*;

use crate::plants::water_supply;
use crate::{component, forbid};

fn error(plant: &Network, objectives: &Objectives, watch: Watch) -> String {
    synthesize(plant, objectives, watch, &mut Search::default()).unwrap_err().to_string()
}

#[test]
fn ill_formed_networks_are_refused() {
    let refuses = |spoil: fn(&mut Network), message: &str| {
        let mut plant = water_supply(&[]);
        spoil(&mut plant);
        assert_eq!(error(&plant, &Objectives::default(), Watch::Off), message);
    };
    refuses(|n| n.components[1].name = "pump".into(), "two components are named `pump`");
    refuses(|n| n.components[0].states.clear(), "`pump` has no states");
    refuses(|n| n.components[0].states.truncate(1), "`pump` in `stop` goes to state 1, which it lacks");
    refuses(
        |n| n.components[0].states[0].transitions[0].keeps.push((0, 7)),
        "`pump` in `stop` keeps (0, 7), which are not both timers",
    );
    refuses(
        |n| n.components[0] = component("pump", &["a 2..1 -> a"]),
        "`pump` in `a` has the impossible time window 2 to 1",
    );
    refuses(|n| n.couplings[1].1 = "tnak.w".into(), "in `pump.w -> tnak.w`: there is no component `tnak`");
    refuses(|n| n.inputs.clear(), "in `pw -> pump.pw`: the network has no input `pw`");
    refuses(
        |n| n.precedence = vec![("pump".into(), "tank".into()), ("tank".into(), "pump".into())],
        "in `select`: `tank` waits for components that wait for each other",
    );
    refuses(
        |n| n.couplings[2].1 = "time".into(),
        "the output `time` needs another name: an expression cannot use this one",
    );
    refuses(
        |n| n.inputs[0].values.push(true.into()),
        "the input `pw` carries both `ON` and `true`, which differ in type",
    );
    refuses(
        |n| n.inputs[0].values.push("it's".into()),
        "the input `pw` carries `it's`, which an expression cannot spell",
    );
}

#[test]
fn objectives_that_could_match_nothing_are_refused() {
    let refusal = |pattern| error(&water_supply(&[]), &forbid(&[pattern]), Watch::Off);
    assert_eq!(
        refusal("pump: stop|pumpin"),
        "in the objective (pump: stop|pumpin): `pump` is never `pumpin`; it can be stop, on, pumping, off"
    );
    assert_eq!(
        refusal("pomp: *"),
        "in the objective (pomp: *): `pomp` is neither a component nor a variable of one"
    );
    assert_eq!(refusal("pump.rpm: 0"), "in the objective (pump.rpm: 0): `pump` has no variable `rpm`");
}

#[test]
fn a_margin_must_be_a_length_of_time() {
    for margin in [-1.0, f64::NAN, f64::INFINITY] {
        let message = error(&water_supply(&[]), &Objectives::default(), Watch::Windows { margin });
        assert_eq!(message, Error::Margin.to_string());
    }
}

#[test]
fn messages_that_multiply_for_ever_are_an_error() {
    let echo = component("m", &["start 0 !out=x -> on", "on ?in=x !out=x !out=x -> on"]);
    let network = Network::new(vec![echo], [("m.out", "m.in")]);
    let error = explore(&network, Method::Reachable, &mut Search::default()).unwrap_err();
    assert!(error.to_string().starts_with("a zero-time loop multiplies `m.out!x`"), "{error}");
}

#[test]
fn synthesis_stops_at_the_limit() {
    let result =
        synthesize(&water_supply(&[]), &Objectives::default(), Watch::Off, &mut Search::with_limit(5));
    assert_eq!(result.unwrap_err(), Error::Stopped(Stopped::Limit(5)));
}

#[test]
fn exponentially_many_ties_stop_at_the_limit() {
    let flasher = |index| component(&format!("m{index}"), &["dark + -> lit", "lit 0 -> dark"]);
    let network = Network::new((0..60).map(flasher).collect(), []);
    let error = explore(&network, Method::Reachable, &mut Search::with_limit(10_000)).unwrap_err();
    assert_eq!(error, Error::Stopped(Stopped::Limit(10_000)));
}
