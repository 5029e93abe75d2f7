//! One test for each rule of the scenario format on simultaneous events.

use portato_finite::{Method, Network};

use crate::{component, space};

/// The states in which the network can come to rest for good, sorted.
fn endings(network: &Network) -> Vec<String> {
    let mut ends: Vec<_> =
        space(network, Method::Reachable).deadlocks().map(|trace| trace.end().to_owned()).collect();
    ends.sort();
    ends
}

fn duel(delay: &str) -> Network {
    let rows = [format!("armed {delay} !shot=x -> fired"), "armed ?shot=x -> dead".to_owned()];
    Network::new(
        vec![component("a", &rows), component("b", &rows)],
        [("a.shot", "b.shot"), ("b.shot", "a.shot")],
    )
}

#[test]
fn all_due_timers_fire_before_any_message_arrives() {
    assert_eq!(endings(&duel("0")), ["a: fired, b: fired"]);
}

#[test]
fn positive_delays_may_tie() {
    assert_eq!(endings(&duel("+")), ["a: dead, b: fired", "a: fired, b: dead", "a: fired, b: fired"]);
}

#[test]
fn select_lets_only_the_first_act() {
    for (delay, expected) in [("0", 1), ("+", 2)] {
        let mut network = duel(delay);
        network.precedence.push(("b".to_owned(), "a".to_owned()));
        assert_eq!(endings(&network), ["a: dead, b: fired", "a: fired, b: dead"][..expected]);
    }
}

#[test]
fn messages_arrive_by_sender_and_then_by_emission() {
    let log = component("log", &["none ?in=1 -> one", "one ?in=2 -> two", "two ?in=3 -> three"]);
    let senders = [component("a", &["s 0 !out=1 !out=2 -> t"]), component("b", &["s 0 !out=3 -> t"])];
    let network = Network::new([&[log][..], &senders].concat(), [("b.out", "log.in"), ("a.out", "log.in")]);
    assert_eq!(endings(&network), ["log: three, a: t, b: t"]);
}

#[test]
fn an_answer_to_an_input_leaves_in_the_next_microstep() {
    let components = vec![
        component("relay", &["idle ?in=go !out=relayed -> idle"]),
        component("source", &["s 0 !out=go !direct=first -> t", "t 0 !direct=third -> u"]),
        component("log", &["none ?in=first -> one", "one ?in=relayed -> two", "two ?in=third -> three"]),
    ];
    let couplings = [("source.out", "relay.in"), ("relay.out", "log.in"), ("source.direct", "log.in")];
    assert_eq!(endings(&Network::new(components, couplings)), ["relay: idle, source: u, log: three"]);
}

#[test]
fn the_first_of_two_matching_transitions_is_taken() {
    let rows = ["a 0 !out=x -> b", "a 0 -> never", "b ?in=x -> c", "b ?in=x -> never"];
    assert_eq!(endings(&Network::new(vec![component("m", &rows)], [("m.out", "m.in")])), ["m: c"]);
}

#[test]
fn timers_of_one_model_that_tie_fire_a_microstep_each() {
    // `probe` hears the second timer during its zero-time phase only if the two timers tie.
    let probe = ["idle ?in=1 -> a", "a 0 -> b", "b 0 -> missed", "b ?in=2 -> caught"];
    let components = vec![
        component("m", &["s + !out=1 -> t", "s + !out=2 -> u", "t + !out=2 -> u"]),
        component("probe", &probe),
    ];
    let mut network = Network::new(components, [("m.out", "probe.in")]);
    assert_eq!(endings(&network), ["m: u, probe: idle", "m: u, probe: missed"]);
    network.components[0].states[0].transitions[0].keeps.push((1, 0));
    assert_eq!(endings(&network), ["m: u, probe: caught", "m: u, probe: idle", "m: u, probe: missed"]);
}
