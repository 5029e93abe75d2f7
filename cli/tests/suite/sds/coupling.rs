//! When a system sweeps, and what other models see of it.

use crate::support::{load, record, run, scenario};

#[test]
fn a_sweep_reads_the_newest_values_in_its_order() {
    for (order, arrives) in
        [(r#"["a", "b", "c"]"#, 0.1), (r#"["c", "b", "a"]"#, 0.3), (r#"["b", "c", "a"]"#, 0.2)]
    {
        run(&format!(
            r#"Scenario(until: 1, models: {{ "s": Sds(
                nodes: {{ "a": (init: false, rule: "true"), "b": (init: false, rule: "a"), "c": (init: false, rule: "b") }},
                order: {order}, outputs: ["c"], period: 0.1,
            ) }}, expect: [Events(port: "s.c", times: [{arrives}], values: [true], tol: 0)])"#
        ));
    }
}

#[test]
fn one_sweep_follows_each_microstep_that_brings_input() {
    // Two messages and a signal's change come together, and a third message a microstep later.
    run(r#"Scenario(
        until: 2.5,
        models: {
            "clock": Atomic(vars: { "n": 0 }, transitions: [(after: 1, emit: { "a": true, "b": true }, set: { "n": "n + 1" })]),
            "echo": Atomic(inputs: { "x": false }, transitions: [(input: "x", emit: { "y": true })]),
            "s": Sds(
                inputs: { "x": false, "n": 0 },
                nodes: { "sweeps": (init: 0, rule: "sweeps + 1"), "seen": (init: 0, rule: "10 * n + time") },
                outputs: ["sweeps", "seen"],
            ),
        },
        couplings: ["clock.a -> s.x", "clock.b -> s.x", "clock.n -> s.n", "clock.a -> echo.x", "echo.y -> s.x"],
        expect: [
            Events(port: "s.sweeps", times: [1, 1, 2, 2], values: [1, 2, 3, 4]),
            Events(port: "s.seen", times: [1, 2], values: [11, 22]),
        ],
    )"#);
}

#[test]
fn settling_sweeps_until_nothing_changes_and_reports_each_change() {
    run(r#"Scenario(
        models: {
            "boss": Atomic(phases: { "a": (transitions: [(after: 1, emit: { "goal": 3 }, goto: "b")]), "b": () }),
            "s": Sds(
                inputs: { "goal": 0 },
                nodes: {
                    "mode": (init: "'rest'", domain: ["'rest'", "'up'"], rule: "if(level < goal, 'up', 'rest')"),
                    "level": (init: 0, domain: ["0..4"], rule: "level + (mode == 'up')"),
                },
                outputs: ["level"], settle: true,
            ),
        },
        couplings: ["boss.goal -> s.goal"],
        expect: [Events(port: "s.level", times: [1, 1, 1], values: [1, 2, 3]), At(time: 1, signal: "s.mode", value: "'rest'")],
    )"#);
}

#[test]
fn a_system_controls_a_continuous_plant_from_the_start() {
    // The level rises at 1 from the start, since the pump's node starts true, and swings between 2 and 1.
    run(r#"Scenario(
        until: 5.5,
        models: {
            "tank": Atomic(
                inputs: { "pump": false }, states: { "level": 0 }, der: { "level": "if(pump, 1, -1)" },
                outputs: { "high": "level >= 2", "low": "level <= 1" },
            ),
            "s": Sds(inputs: { "high": false, "low": false }, nodes: { "pump": (init: true, rule: "low || pump && !high") }, outputs: ["pump"]),
        },
        couplings: ["tank.high -> s.high", "tank.low -> s.low", "s.pump -> tank.pump"],
        expect: [Events(port: "s.pump", times: [2, 3, 4, 5], values: [false, true, false, true], tol: 1e-6)],
    )"#);
}

#[test]
fn a_periodic_sweep_sees_the_events_and_ticks_of_its_instant() {
    run(r#"Scenario(
        until: 1,
        models: {
            "s": Sds(inputs: { "x": 0, "k": 0 }, nodes: { "over": (init: false, rule: "x > 0.55"), "copy": (init: 0, rule: "k") }, outputs: ["over"], period: 0.3),
            "ramp": Atomic(states: { "x": 0 }, der: { "x": "1" }),
            "counter": Dtss(period: 0.1, vars: { "n": 0 }, next: { "n": "n + 1" }, outputs: { "k": "n" }),
            "sampler": Dtss(period: 0.5, inputs: { "copy": 0 }, outputs: { "y": "copy" }),
        },
        couplings: ["ramp.x -> s.x", "counter.k -> s.k", "s.copy -> sampler.copy"],
        expect: [Events(port: "s.over", times: [0.6], tol: 0), Events(port: "sampler.y", times: [0, 0.5, 1], values: [0, 3, 9])],
    )"#);
}

#[test]
fn systems_nest_in_arrays_of_coupled_models() {
    // Dividers by 2, 3 and 4 in a chain.
    run(r#"Scenario(
        until: 50,
        types: {
            "Divider": Sds(
                params: { "by": 2 }, inputs: { "tick": 0 },
                nodes: { "n": (init: 0, domain: ["0..by"], rule: "(n + 1) % by"), "laps": (init: 0, rule: "laps + (n == 0)") },
                outputs: ["laps"],
            ),
            "Stage": Coupled(
                params: { "by": 2 }, inputs: ["tick"], outputs: ["carry"],
                models: { "divider": Use(type: "Divider", params: { "by": "by" }) },
                couplings: ["tick -> divider.tick", "divider.laps -> carry"],
            ),
        },
        models: {
            "clock": Atomic(transitions: [(after: 1, emit: { "tick": 0 })]),
            "stage": Use(type: "Stage", count: 3, params: { "by": "i + 2" }),
        },
        couplings: ["clock.tick -> stage[0].tick", "stage[i].carry -> stage[i+1].tick for i in 0..2"],
        expect: [Events(port: "stage[2].carry", times: [24, 48], values: [1, 2])],
    )"#);
}

#[test]
fn results_do_not_depend_on_how_the_run_is_cut() {
    for name in ["sequential/epidemic.ron", "sequential/cell-admission.ron"] {
        let text = scenario(name);
        let cut = record(load(&text, &Default::default()).unwrap(), |simulation| {
            (1..400).try_for_each(|step| simulation.run_until(f64::from(step) * 0.75))?;
            simulation.run()
        });
        assert_eq!(cut.trace, run(&text).trace, "{name}");
    }
}
