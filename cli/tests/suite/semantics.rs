//! The rules of the scenario format for timers, guards, hierarchy, randomness and expectations.

use portato::prelude::*;

use crate::support::{assert_mentions, attempt, load, record, run, run_with, scenario, single};

fn ports(text: &str) -> Vec<String> {
    run(text).trace.events.into_iter().map(|(_, port, _)| port).collect()
}

#[test]
fn a_clock_whose_period_is_not_a_whole_number_of_ticks_does_not_drift() {
    let run = run(r#"Scenario(until: 3600, record: (signals: []), models: {
        "timer": Atomic(transitions: [(after: "1 / 60", emit: { "tick": true })]),
        "sampled": Dtss(period: "1 / 3", outputs: { "tick": true }),
    })"#);
    assert_eq!((run.summary.counts["timer.tick"], run.summary.counts["sampled.tick"]), (216_000, 10_801));
    assert_eq!([run.times("timer.tick").pop(), run.times("sampled.tick").pop()], [Some(3600.0); 2]);
}

#[test]
fn timers_of_a_phase_are_dropped_on_leaving_and_the_models_own_keep_running() {
    let run = run(&single(
        4.0,
        r#"
        phases: {
            "a": (transitions: [(after: 1, emit: { "beat": 1 }), (after: 2.5, goto: "b")]),
            "b": (transitions: [(after: 0.75, emit: { "again": "elapsed" }, goto: "b")]),
        },
        transitions: [(after: 2, emit: { "own": 1 })]"#,
    ));
    assert_eq!(run.times("m.beat"), [1.0, 2.0]);
    assert_eq!(run.times("m.again"), [3.25, 4.0]);
    assert_eq!(run.times("m.own"), [2.0, 4.0]);
}

#[test]
fn all_right_hand_sides_read_the_state_from_before() {
    let run = run(&single(
        1.0,
        r#"vars: { "a": 1, "b": 2 }, transitions: [(after: 1, set: { "a": "b", "b": "a" }, emit: { "out": "a" })]"#,
    ));
    assert_eq!((run.value("m.a"), run.value("m.b"), &run.trace.events[0].2), (2.0, 1.0, &Value::Number(1.0)));
}

#[test]
fn models_that_act_together_read_each_others_old_signals() {
    let run = run(r#"Scenario(until: 1,
        types: { "T": Atomic(params: { "x0": 0 }, inputs: { "other": 0 }, vars: { "x": "x0" }, transitions: [(after: 1, set: { "x": "other" })]) },
        models: { "m": Use(type: "T", count: 2, params: { "x0": "10 + i" }) },
        couplings: ["m[i].x -> m[1 - i].other for i in 0..2"])"#);
    assert_eq!((run.value("m[0].x"), run.value("m[1].x")), (11.0, 10.0));
}

#[test]
fn guards_that_turn_true_together_fire_in_order_unless_an_earlier_one_prevents_it() {
    let with = |first: &str| {
        ports(&single(
            2.0,
            &format!(
                r#"states: {{ "x": 0 }}, der: {{ "x": 1 }}, vars: {{ "open": true }}, phases: {{
            "a": (transitions: [
                (when: "x >= 1", emit: {{ "first": 1 }}, {first}),
                (when: "x >= 1 && open", emit: {{ "second": 1 }}),
                (when: "2 * x >= 2", emit: {{ "third": 1 }}),
            ]),
            "b": (),
        }}"#
            ),
        ))
    };
    assert_eq!(with(""), ["m.first", "m.second", "m.third"]);
    assert_eq!(with(r#"set: { "open": false }"#), ["m.first", "m.third"]);
    assert_eq!(with(r#"goto: "b""#), ["m.first"]);
}

#[test]
fn a_guard_fires_at_the_start_on_entering_its_phase_and_again_only_after_being_false() {
    let run = run(&single(
        5.0,
        r#"vars: { "n": 0 },
        phases: { "a": (transitions: [(when: "true", emit: { "entered": 1 }), (after: 2, goto: "a")]) },
        transitions: [(after: 1, set: { "n": "n + 1" }), (when: "n % 3 != 1", emit: { "own": 1 })]"#,
    ));
    assert_eq!(run.times("m.entered"), [0.0, 2.0, 4.0]);
    assert_eq!(run.times("m.own"), [0.0, 2.0, 5.0]);
}

#[test]
fn a_guard_that_its_own_action_makes_false_is_ready_for_the_next_microstep() {
    let run = run(r#"Scenario(models: {
        "source": Atomic(vars: { "n": 0 }, transitions: [(after: "if(n < 3, 0, inf)", emit: { "out": 1 }, set: { "n": "n + 1" })]),
        "m": Atomic(inputs: { "in": 0 }, vars: { "full": false }, transitions: [
            (input: "in", set: { "full": true }),
            (when: "full", set: { "full": false }, emit: { "out": 1 }),
        ]),
    }, couplings: ["source.out -> m.in"])"#);
    assert_eq!(run.summary.counts["m.out"], 3);
}

#[test]
fn select_lets_one_child_act_and_its_message_can_cancel_the_other() {
    let duel = |select: &str| {
        ports(&format!(
            r#"Scenario(select: {select},
            types: {{ "T": Atomic(inputs: {{ "hit": true }}, phases: {{
                "alive": (transitions: [(after: 1, emit: {{ "shot": true }}, goto: "done"), (input: "hit", goto: "done")]),
                "done": (),
            }}) }},
            models: {{ "a": Use(type: "T"), "b": Use(type: "T") }},
            couplings: ["a.shot -> b.hit", "b.shot -> a.hit"])"#
        ))
    };
    assert_eq!(duel("[]"), ["a.shot", "b.shot"]);
    assert_eq!(duel(r#"["b", "a"]"#), ["b.shot"]);
}

#[test]
fn params_are_scoped_by_where_they_are_written() {
    let run = run(r#"Scenario(params: { "k": 1, "größe": "k + 1" },
        types: {
            "Leaf": Atomic(params: { "a": 3, "b": "a * 10" }, outputs: { "y": "b + k" }),
            "Box": Coupled(params: { "k": 100 }, outputs: ["y"], couplings: ["inline.y -> y"], models: {
                "leaf": Use(type: "Leaf", count: "größe", params: { "a": "k + i" }),
                "inline": Atomic(outputs: { "y": "z + 1", "z": "k" }),
            }),
        },
        models: { "箱": Use(type: "Box", params: { "k": 200 }) })"#);
    assert_eq!(
        ["箱.leaf[0].y", "箱.leaf[1].y", "箱.y"].map(|signal| run.value(signal)),
        [2001.0, 2011.0, 201.0]
    );
}

#[test]
fn a_models_draws_depend_on_the_seed_and_its_path_alone() {
    let draws = |others: &str, seed| {
        let mut settings = Settings::default();
        settings.seed = Some(seed);
        let text = format!(
            r#"Scenario(until: 9, models: {{ {others} "m": Use(type: "T") }},
            types: {{ "T": Atomic(params: {{ "mean": "uniform(1, 2)" }}, transitions: [(after: "exponential(mean)", emit: {{ "out": 1 }})]) }})"#
        );
        run_with(&text, &settings)
    };
    let crowded = draws(r#""first": Use(type: "T"),"#, 1);
    assert_eq!(draws("", 1).times("m.out"), crowded.times("m.out"));
    assert_ne!(crowded.times("first.out"), crowded.times("m.out"));
    assert_ne!(draws("", 2).times("m.out"), crowded.times("m.out"));
}

#[test]
fn a_run_without_an_end_time_stops_with_its_last_event_and_records_each_change() {
    let run = run(r#"Scenario(models: { "m": Atomic(vars: { "n": 0 }, transitions: [
        (after: "if(n < 2, 1.5, inf)", set: { "n": "n + 1" }),
        (when: "time >= 2", emit: { "out": 1 }),
        (when: "time >= 4.3", set: { "n": 7 }),
    ]) }, expect: [At(time: 100, signal: "m.n", value: 7)])"#);
    assert_eq!(run.summary.time, 4.3);
    assert_eq!(run.trace.samples, [(0.0, vec![0.0]), (1.5, vec![1.0]), (3.0, vec![2.0]), (4.3, vec![7.0])]);
}

#[test]
fn a_sum_follows_its_terms_without_drifting() {
    run(r#"Scenario(until: 100,
        types: { "T": Atomic(params: { "size": 1 }, vars: { "x": 0 }, transitions: [(after: 0.01, set: { "x": "if(time < 99, size * uniform(0, 1), 1)" })]) },
        models: { "t": Use(type: "T", count: 5, params: { "size": "1e3 ^ i" }), "meter": Atomic(inputs: { "total": 0 }) },
        couplings: ["sum(t[*].x) -> meter.total"],
        expect: [At(time: 100, signal: "meter.total", value: 5, tol: 1e-12)])"#);
}

#[test]
fn results_do_not_depend_on_how_the_run_is_cut_or_on_what_is_recorded() {
    let text = scenario("motor-speed-control.ron");
    for method in [Method::Auto, Method::Bdf, Method::Liqss3] {
        let mut settings = Settings::default();
        settings.method = Some(method);
        let whole = run_with(&text, &settings);
        let cut = record(load(&text, &settings).unwrap(), |simulation| {
            (0..=3100).try_for_each(|step| simulation.run_until(f64::from(step) * 0.013))
        });
        assert_eq!(cut.trace, whole.trace);
        let watched = text
            .replace("every: 0.02", "every: 0.7")
            .replace("expect: [", r#"expect: [Always(holds: "analog.motor.speed < 9"),"#);
        let sparse = run_with(&watched, &settings);
        assert_eq!((sparse.trace.events, sparse.summary.values), (whole.trace.events, whole.summary.values));
    }
}

#[test]
fn each_kind_of_expectation_can_fail_and_says_how() {
    let cases = [
        (r#"At(time: 1, signal: "m.x", value: 1.1, tol: 0.05)"#, "off by"),
        (r#"At(time: 9, signal: "m.x", value: 9)"#, "ended at 3"),
        (r#"Count(port: "m.out", is: 2)"#, "sent 3"),
        (r#"Events(port: "m.out", times: [1, 2, 3, 4])"#, "sent 3"),
        (r#"Events(port: "m.out", times: [1, 2.1, 3], tol: 0.05)"#, "message 2 came at 2"),
        (r#"Events(port: "m.out", times: [1, 2, 3], values: ["'a'", "'a'", "'b'"])"#, "was 'a', not 'b'"),
        (r#"Always(holds: "abs(m.x - 1.23456) > 1e-7")"#, "false at time 1.23455"),
        (r#"Always(holds: "m.phase != 'passing'")"#, "false at time 1, m.phase = 'passing'"),
    ];
    for (expectation, detail) in cases {
        let text = format!(
            r#"Scenario(until: 3, expect: [{expectation}], models: {{ "m": Atomic(states: {{ "x": 0 }}, der: {{ "x": 1 }}, phases: {{
            "waiting": (transitions: [(after: 1, emit: {{ "out": "'a'" }}, goto: "passing")]),
            "passing": (transitions: [(after: 0, goto: "waiting")]),
        }}) }})"#
        );
        let summary = attempt(&text, &Settings::default()).summary;
        assert_eq!(summary.status, Status::Failed, "{expectation}");
        assert_mentions(summary.expectations[0].detail.as_ref().unwrap(), &[detail]);
    }
}

#[test]
fn a_variable_changes_for_others_only_when_the_microstep_ends() {
    for coupling in ["a[0].n -> b.seen", "sum(a[*].n) -> b.seen", "a[0].twice -> b.seen"] {
        let outputs = if coupling.contains("twice") { r#"outputs: { "twice": "2 * n / 2" },"# } else { "" };
        let run = run(&format!(
            r#"Scenario(until: 3.5, couplings: ["{coupling}"],
            types: {{ "A": Atomic(vars: {{ "n": 0 }}, {outputs} transitions: [(after: 1, set: {{ "n": "n + 1" }})]) }},
            models: {{
                "a": Use(type: "A", count: 1),
                "b": Atomic(inputs: {{ "seen": 0 }}, vars: {{ "total": 0 }}, transitions: [(after: 1, set: {{ "total": "total + seen" }})]),
            }})"#
        ));
        assert_eq!((run.value("a[0].n"), run.value("b.total")), (3.0, 0.0 + 1.0 + 2.0), "{coupling}");
    }
}
