//! Queueing networks, against theory and against schedules worked out on paper.

use portato::prelude::*;

use super::sent;
use crate::support::{Run, assert_mentions, assert_near, attempt, run};

fn station(jobs: &str, queue: &str, server: &str, record: &str) -> Run {
    run(&format!(
        r#"Scenario(
            models: {{ "jobs": Generator({jobs}), "queue": Queue({queue}), "server": Server({server}), "stay": Statistics(of: Age) }},
            couplings: ["jobs.out -> queue.in", "queue.out -> server.in", "server.ready -> queue.ready", "server.out -> stay.in"],
            record: ({record}),
        )"#
    ))
}

#[test]
fn random_stations_agree_with_theory() {
    const JOBS: f64 = 400_000.0;
    // The mean stay, its deviation where that is known, and the share of jobs lost. Tolerances are
    // about four standard errors.
    for (arrival, queue, server, stay, deviation, lost) in [
        // M/M/1: the stay is exponential with rate 1 - 0.5.
        (0.5, "", r#"service: "exponential(1)""#, 2.0, Some(2.0), 0.0),
        // M/D/1, by Pollaczek and Khinchine.
        (0.5, "", "service: 1", 1.5, None, 0.0),
        // M/M/2, by Erlang's C formula.
        (1.0, "", r#"service: "exponential(1)", servers: 2"#, 4.0 / 3.0, None, 0.0),
        // M/M/1/3 at load 1, whose four states are equally likely.
        (1.0, "capacity: 2", r#"service: "exponential(1)""#, 2.0, None, 0.25),
    ] {
        let jobs = format!(r#"interval: "exponential(1 / {arrival})", count: {JOBS}"#);
        let run = station(&jobs, queue, server, r#"every: 1e5, signals: ["stay.*"], events: []"#);
        assert_near(&[run.value("stay.mean")], &[stay], 0.02 * stay);
        assert_near(&[1.0 - run.value("stay.count") / JOBS], &[lost], 0.02 * lost);
        deviation
            .into_iter()
            .for_each(|exact| assert_near(&[run.value("stay.deviation")], &[exact], 0.03 * exact));
    }
}

#[test]
fn a_full_queue_drops_jobs_and_serves_the_rest_in_its_order() {
    let jobs = "interval: 1, start: 0, count: 5";
    let fifo = station(jobs, "capacity: 2", "service: 10", "");
    assert_eq!(fifo.times("server.out"), [10.0, 20.0, 30.0]);
    assert_eq!(
        (sent(&fifo, "server.out"), sent(&fifo, "queue.dropped")),
        (vec![0.0, 1.0, 2.0], vec![3.0, 4.0])
    );
    let shown = ["count", "mean", "deviation", "min", "max"].map(|name| fifo.value(&format!("stay.{name}")));
    assert_eq!(shown, [3.0, 19.0, 9.0, 10.0, 28.0]);
    assert_eq!(
        sent(&station(jobs, "order: Lifo", "service: 10", ""), "server.out"),
        [0.0, 4.0, 3.0, 2.0, 1.0]
    );
}

#[test]
fn a_server_frees_its_places_before_it_takes_simultaneous_jobs() {
    let run = run(r#"Scenario(
        until: 3,
        models: { "a": Use(type: "Jobs", count: 3), "s": Server(service: 1, servers: 2), "line": Server(service: "2 / job", servers: inf) },
        types: { "Jobs": Generator(interval: 1) },
        couplings: ["a[*].out -> s.in", "a[0].out -> line.in"],
    )"#);
    assert_eq!(run.times("s.out"), [2.0, 2.0, 3.0, 3.0]);
    assert_eq!(run.times("s.rejected"), [1.0, 2.0, 3.0]);
    assert_eq!(sent(&run, "line.out"), [1.0, 2.0]);
}

#[test]
fn a_router_takes_turns_or_follows_its_rule() {
    let run = run(r#"Scenario(
        models: { "g": Generator(interval: 1, count: 5), "turns": Router(outputs: 3), "rule": Router(route: "if(job > 3, 1, 2)"),
                  "late": Statistics(warmup: 4) },
        couplings: ["g.out -> turns.in", "g.out -> rule.in", "g.out -> late.in"],
    )"#);
    assert_eq!([sent(&run, "turns.out1"), sent(&run, "turns.out2")], [[1.0, 4.0], [2.0, 5.0]]);
    assert_eq!(sent(&run, "rule.out1"), [4.0, 5.0]);
    assert_eq!(run.value("late.mean"), 4.5);
}

#[test]
fn a_generator_does_not_drift() {
    let run = run(r#"Scenario(models: { "g": Generator(interval: "1 / 60", count: 6000) })"#);
    assert_eq!(run.summary.time, 100.0);
}

#[test]
fn a_time_average_leaves_out_its_warmup() {
    let text =
        super::scenario(4.0, r#""t": Ramp(), "a": TimeAverage(warmup: 1)"#, &["t.out -> a.in"], "a.mean");
    super::under_each_solver(&text, |run, allowed| assert_near(&[run.value("a.mean")], &[2.5], allowed));
}

#[test]
fn a_value_that_makes_no_sense_stops_the_run() {
    for (model, port, words) in [
        (r#"Server(service: "1 - job")"#, "in", "`service` gave -0.5"),
        (r#"Router(route: "job")"#, "in", "numbered 1 to 2"),
        ("Queue()", "ready", "not a number of jobs"),
    ] {
        let text = format!(
            r#"Scenario(models: {{ "g": Generator(interval: 1.5), "m": {model} }}, couplings: ["g.out -> m.{port}"])"#
        );
        let fault = attempt(&text, &Settings::default()).summary.fault.expect(model);
        assert_mentions(&fault.to_string(), &["m, at time 1.5", words]);
    }
}
