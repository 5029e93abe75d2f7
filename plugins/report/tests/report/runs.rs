//! Made-up runs that between them use every part of the page. Their summaries are made up too.

use std::path::Path;

use portato_diagram::{Block, Pin, State, StateDiagram, Transition, Wire};
use portato_report::{Expectation, Fault, Kind, Link, RealTime, Status, Summary};

use crate::results::{FLAG, LINE, PHASE, Results, STEPS, header, named};

fn motor_diagrams() -> Vec<(String, String)> {
    let mut blocks = Block::new("Motor", "");
    blocks.children = vec![
        Block::new("drive", "Atomic").with_ports(vec!["speed"], vec!["volts", "ready"]),
        Block::new("motor", "Atomic").with_ports(["volts"], ["speed"]),
        Block::new("panel", "Atomic").with_ports(vec!["ready"], vec![]),
    ];
    blocks.wires = vec![
        Wire::signal(Pin::of("drive", "volts"), Pin::of("motor", "volts")),
        Wire::signal(Pin::of("motor", "speed"), Pin::of("drive", "speed")),
        Wire::event(Pin::of("drive", "ready"), Pin::of("panel", "ready")),
    ];
    let mut states = StateDiagram::new("drive", ["off", "starting", "running", "braking"].map(State::new));
    states.transitions = vec![
        Transition::internal("off", "starting").with_note("after 0.5"),
        Transition::internal("starting", "running")
            .with_note("when speed >= 100")
            .with_output("ready", "true"),
        Transition::external("running", "braking", "command", "'stop'"),
        Transition::internal("braking", "off").with_note("when speed <= 0"),
    ];
    vec![("Block diagram".into(), blocks.svg().unwrap()), ("Phases of drive".into(), states.svg().unwrap())]
}

/// Phases, steps, lines, diagrams and a failed expectation.
pub(crate) fn motor(folder: &Path) {
    let ports = [("drive.ready", Kind::Boolean), ("drive.mode", Kind::Symbol)];
    let mut header = header("DC motor with a soft start", &ports, &["off", "starting", "running", "braking"]);
    header.diagrams = motor_diagrams();
    let columns = [
        ("drive.phase", PHASE),
        ("drive.volts", STEPS),
        ("motor.current", LINE),
        ("motor.speed", LINE),
        ("load.speed", LINE),
    ];
    let mut results = Results::new(folder, header, &columns);
    let mut row = [0.0; 5];
    for step in 0..=10_000 {
        let time = f64::from(step) / 1e3;
        let next = match row[0] as u8 {
            0 if step == 503 => Some((1.0, 14.0)),
            1 if row[3] >= 100.0 => Some((2.0, 24.0)),
            2 if step == 6_507 => Some((3.0, -6.0)),
            3 if row[3] <= 0.0 => Some((0.0, 0.0)),
            _ => None,
        };
        if let Some((phase, volts)) = next {
            results.set(time, &mut row, 0, phase);
            results.set(time, &mut row, 1, volts);
            results.event(time, 1, phase);
            results.event(time, 0, f64::from(phase == 2.0));
        }
        if step % 10 == 0 {
            results.sample(time, &row);
        }
        row[2] += 0.012 * (row[1] - 0.1 * row[3] - row[2]);
        row[3] += 0.009 * row[2];
        row[4] += 0.003 * (0.8 * row[3] - row[4]);
    }
    let mut summary = Summary::new(Status::Failed, 10.0);
    summary.expectations = vec![
        Expectation::new("Count(drive.ready) is 4", true, ""),
        Expectation::new("Always(abs(motor.current) < 20)", false, "false at 6.61 s"),
        Expectation::new("At(10) motor.speed = 0 ± 1", true, ""),
    ];
    summary.statistics = named(&[("transitions", 4.0), ("solver_steps", 1_412.0), ("run_seconds", 0.0021)]);
    summary.busiest = named(&[("panel", 2), ("drive", 4)]);
    results.finish(&summary);
}

/// Nothing continuous: lanes, counters, an array of phases and many events.
pub(crate) fn cell(folder: &Path) {
    let ports = [("mill.done", Kind::Number), ("lathe.done", Kind::Number), ("robot.moved", Kind::Symbol)];
    let header = header("Manufacturing cell", &ports, &["idle", "loading", "working", "blocked"]);
    let mut columns = named(&[("mill.phase", PHASE), ("lathe.phase", PHASE), ("robot.phase", PHASE)]);
    columns.extend((0..12).map(|pallet| (format!("pallet[{pallet}].phase"), PHASE)));
    columns.extend(named(&[("buffer.level", STEPS), ("buffer.full", FLAG), ("exit.parts", STEPS)]));
    let mut results = Results::new(folder, header, &columns);
    let (mut row, mut due) = ([0.0; 18], [0; 15]);
    for second in 0..=1_800_usize {
        let time = second as f64;
        for (machine, due) in due.iter_mut().enumerate().filter(|(_, due)| **due == second) {
            let phase = (row[machine] as usize + 1) % if second % 5 == 0 { 4 } else { 3 };
            *due += [14, 8, 50, 25][phase] + (second * 7 + machine * 13) % (23 + machine * 9);
            results.set(time, &mut row, machine, phase as f64);
            if machine == 2 {
                results.event(time, 2, phase as f64);
            } else if machine < 2 && phase == 0 {
                let level = (row[15] + [2.0, -1.0][machine]).clamp(0.0, 3.0);
                let parts = row[17] + machine as f64;
                for (signal, value) in [(15, level), (16, f64::from(level == 3.0)), (17, parts)] {
                    results.set(time, &mut row, signal, value);
                }
                results.event(time, machine, parts);
            }
        }
        if second % 2 == 0 {
            results.sample(time, &row);
        }
    }
    results.finish(&Summary::new(Status::Ok, 1_800.0));
}

/// Jumps that accumulate, and a fault between samples.
pub(crate) fn fault(folder: &Path) {
    let header = header("Bouncing ball", &[("ball.bounce", Kind::Number)], &[]);
    let mut results = Results::new(folder, header, &[("ball.pos", LINE), ("ball.vel", LINE)]);
    let (mut start, mut speed, mut sample) = (0.0, 10.0, 0);
    while speed > 1e-6 {
        let landing = start + 2.0 * speed / 9.81;
        while f64::from(sample) / 50.0 < landing {
            let (time, flight) = (f64::from(sample) / 50.0, f64::from(sample) / 50.0 - start);
            results.sample(time, &[flight * (speed - 4.905 * flight), speed - 9.81 * flight]);
            sample += 1;
        }
        results.set(landing, &mut [0.0, -speed], 1, 0.8 * speed);
        results.event(landing, 0, -speed);
        (start, speed) = (landing, 0.8 * speed);
    }
    results.sample(start, &[0.0, speed]);
    let mut summary = Summary::new(Status::Fault, start);
    let message = "Events are accumulating: the guard `pos <= 0` fires at ever shorter intervals.";
    summary.fault = Some(Fault::new(start, vec!["ball".into()], message));
    results.finish(&summary);
}

/// Long enough to be thinned, with a one-sample spike and more events than are listed.
pub(crate) fn real_time(folder: &Path) {
    let header = header("Speed control against a board", &[("board.duty", Kind::Number)], &[]);
    let columns = [("motor.speed", LINE), ("target.speed", STEPS), ("link.lateness", LINE)];
    let mut results = Results::new(folder, header, &columns);
    let mut speed = 0.0;
    for step in 0..=120_000_u32 {
        let (time, target) = (f64::from(step) / 1e3, [80.0, 150.0, 40.0][step as usize / 25_000 % 3]);
        let jitter = f64::from(step.wrapping_mul(step).wrapping_mul(2_654_435_761) >> 22) / 1_024.0;
        speed += (target - speed) / 2_000.0;
        results.event(time, 0, speed / 200.0);
        results.sample(time, &[speed, target, if step == 71_337 { 2.4e-3 } else { 2e-4 * jitter.powi(9) }]);
    }
    let mut timing = RealTime::default();
    (timing.speed, timing.deadlines, timing.missed, timing.worst_at) = (1.0, 120_000, 1, Some(71.337));
    timing.lateness = named(&[("median", 4e-7), ("99th percentile", 1.8e-4), ("worst", 2.4e-3)]);
    let mut link = Link::default();
    (link.board, link.mode, link.models) = ("bench".into(), "real time".into(), vec!["pid".into()]);
    link.errors = named(&[("bad_checksums", 2), ("timeouts", 0)]);
    let mut summary = Summary::new(Status::Interrupted, 120.0);
    (summary.real_time, summary.link) = (Some(timing), Some(link));
    results.finish(&summary);
}

/// Markup and several scripts in every place that takes text, and numbers that are hard to plot.
pub(crate) fn awkward(folder: &Path) {
    const MARKUP: &str = "</script><img src=missing.png onerror=console.error(1)>\"'&amp;";
    let mut header = header(MARKUP, &[(MARKUP, Kind::Symbol)], &[MARKUP, "включено"]);
    let script = "<svg xmlns='http://www.w3.org/2000/svg' width='9' height='9' onload='console.error(2)'/>";
    header.diagrams.push((MARKUP.into(), script.into()));
    let columns =
        [(MARKUP, PHASE), ("炉.温度", LINE), ("מנוע.זרם", LINE), ("__proto__", LINE), ("m.flat", STEPS)];
    let mut results = Results::new(folder, header, &columns);
    for step in 0..=100 {
        let (time, phase) = (f64::from(step) * 1e-8, f64::from(step / 30 % 2));
        let broken = match step {
            40..50 => f64::NAN,
            100 => f64::INFINITY,
            _ => f64::from(step) * 1e306,
        };
        results.event(time, 0, phase);
        results.sample(time, &[phase, 1e9 + f64::from(step % 7) * 1e-2, broken, time * 1e-14, 0.0]);
    }
    let mut summary = Summary::new(Status::Fault, 100.0 * 1e-8);
    summary.fault = Some(Fault::new(summary.end, vec![MARKUP.into()], MARKUP));
    summary.expectations.push(Expectation::new(MARKUP, false, MARKUP));
    summary.statistics = named(&[(MARKUP, f64::NAN)]);
    summary.busiest = named(&[(MARKUP, 1)]);
    summary.notes.push(MARKUP.into());
    results.finish(&summary);
}

/// A run that ended before it recorded anything.
pub(crate) fn empty(folder: &Path) {
    Results::new(folder, header("", &[], &[]), &[("m.x", LINE)])
        .finish(&Summary::new(Status::Interrupted, 0.0));
}
