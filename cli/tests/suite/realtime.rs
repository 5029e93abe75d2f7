//! Pacing, outside input and deadlines, on a clock that the tests move.

use std::io::{self, Write};
use std::process::Stdio;
use std::time::Duration;

use portato::prelude::*;
use portato::realtime::{ManualClock, Outside, Pacer, WallClock};
use portato::record::add_sink;

use crate::support::{Folder, Run, assert_mentions, assert_near, attempt, record, scenario};

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

fn load(text: &str) -> (Scenario, Simulation) {
    let app = portato::app();
    let scenario = Scenario::parse(text, "test.ron", &app).unwrap();
    let simulation = scenario.build(app, &Settings::default()).unwrap();
    (scenario, simulation)
}

/// Each message takes as many milliseconds as its value.
struct Load(ManualClock);

impl Sink for Load {
    fn sample(&mut self, _: f64, _: &[f64], _: Legend) -> io::Result<()> {
        Ok(())
    }

    fn event(&mut self, _: f64, index: usize, value: f64, legend: Legend) -> io::Result<()> {
        if legend.recording.events[index].name.ends_with(".cost") {
            self.0.advance(ms(value as u64));
        }
        Ok(())
    }
}

fn paced(text: &str, speed: f64, clock: &ManualClock) -> Run {
    let (scenario, mut simulation) = load(text);
    add_sink(&mut simulation, Load(clock.clone())).unwrap();
    let mut pacer = Pacer::new(&scenario, &mut simulation, speed, clock.clone()).unwrap();
    record(simulation, |simulation| pacer.run(simulation))
}

#[test]
fn pacing_takes_the_simulated_time_over_the_speed_and_changes_no_result() {
    for name in ["hybrid/bouncing-ball", "basics/thermostat", "continuous/stiff-pair", "hil/light-intensity"]
    {
        let (text, mut clock) = (scenario(&format!("{name}.ron")), ManualClock::default());
        let (run, plain) = (paced(&text, 4.0, &clock), attempt(&text, &Settings::default()));
        assert_eq!((run.summary.status, &run.trace), (Status::Ok, &plain.trace), "{name}");
        assert_near(&[clock.now().as_secs_f64()], &[plain.summary.time / 4.0], 1e-9);
    }
}

const ECHO: &str =
    r#""echo": Atomic(inputs: { "in": 0 }, transitions: [(input: "in", emit: { "out": "in" })])"#;

#[test]
fn input_cuts_the_wait_short_and_is_stamped_with_its_arrival() {
    let text = format!(r#"Scenario(until: 100, models: {{ {ECHO}, "tank": Integrator() }})"#);
    let clock = ManualClock::default();
    clock.send_at(Duration::from_nanos(1_234_567), "echo.in", 1.0);
    clock.send_at(ms(1500), "echo.in", 2.0);
    clock.send_at(ms(1500), "tank.in", 3.0);
    clock.send_at(ms(60_000), "echo.in", 4.0);
    let run = paced(&text, 2.0, &clock);
    assert_eq!(run.times("echo.out"), [0.002469134, 3.0]);
    assert_near(&[run.value("tank.out")], &[3.0 * 97.0], 1e-6);
}

#[test]
fn input_that_arrives_while_the_run_is_behind_keeps_its_time_and_its_place() {
    let slow = r#""slow": Atomic(transitions: [(after: 1, emit: { "cost": 1400 })])"#;
    let clock = ManualClock::default();
    clock.send_at(ms(2200), "echo.in", 1.0);
    let run = paced(&format!("Scenario(until: 3, models: {{ {ECHO}, {slow} }})"), 1.0, &clock);
    assert_eq!(Vec::from_iter(run.trace.events.iter().map(|event| event.0)), [1.0, 2.0, 2.2, 3.0]);
}

#[test]
fn a_coarse_clock_takes_input_on_the_next_tick() {
    let clock = ManualClock::default();
    [(1, 1.0), (999, 2.0), (1001, 3.0)]
        .into_iter()
        .for_each(|(at, value)| clock.send_at(ms(at), "echo.in", value));
    let run = paced(&format!("Scenario(until: 5, resolution: 1, models: {{ {ECHO} }})"), 1.0, &clock);
    assert_eq!(run.times("echo.out"), [1.0, 1.0, 2.0]);
}

#[test]
fn an_empty_agenda_waits_for_as_long_as_input_can_come() {
    let (text, clock) = (format!("Scenario(models: {{ {ECHO} }})"), ManualClock::default());
    clock.send_at(ms(7010), "echo.in", 1.0);
    clock.send_at(ms(8000), "echo.inn", 1.0);
    let run = paced(&text, 1.0, &clock);
    assert_eq!((run.times("echo.out"), run.summary.time), (vec![7.01], 8.0));
    assert_mentions(&run.summary.notices[0], &["t = 8", "left out", "inn"]);

    let ((scenario, mut simulation), (clock, sender)) = (load(&text), WallClock::new());
    let mut pacer = Pacer::new(&scenario, &mut simulation, 1.0, clock).unwrap();
    assert!((0..3).all(|_| pacer.work(&mut simulation, None) == Ok(true)));
    assert!(sender.send("echo.in", 5.0));
    drop(sender);
    let run = record(simulation, |simulation| pacer.run(simulation));
    assert_eq!(run.summary.counts["echo.out"], 1);
}

/// The instant at `k` seconds takes `k` ms, for `k` from 1 to 100.
fn slowing(transition: &str, realtime: &str) -> Run {
    let text = format!(
        r#"Scenario(until: 100, params: {{ "limit": 0.0905 }}, realtime: ({realtime}), models: {{
            "idle": Atomic(transitions: [(after: 1000, deadline: 0)]),
            "box": Coupled(models: {{
                "m": Atomic(transitions: [(after: 1, emit: {{ "cost": "time" }}, {transition})]),
            }}),
        }})"#
    );
    paced(&text, 1.0, &ManualClock::default())
}

#[test]
fn lateness_is_measured() {
    let timing = slowing("", "").summary.realtime.unwrap();
    assert_eq!((timing.instants, timing.deadlines, timing.missed), (100, 0, 0));
    let lateness = timing.lateness.unwrap();
    assert_near(&[lateness.median / 0.05, lateness.p99 / 0.099], &[1.0, 1.0], 0.01);
    assert_eq!((lateness.worst, lateness.worst_at), (0.1, 100.0));
}

#[test]
fn a_miss_warns_or_stops_wherever_its_deadline_is_written() {
    for (transition, realtime, words) in [
        (r#"deadline: "limit""#, "", "the transition `after: 1` was 91.0ms late"),
        ("deadline: 5", r#"deadline: "limit","#, "a transition was 91.0ms late, and its deadline is 90.5ms"),
        ("", r#"deadlines: { "box": "limit", "idle": 0 },"#, "box.m, at time 91"),
    ] {
        let summary = slowing(transition, realtime).summary;
        let timing = summary.realtime.unwrap();
        assert_eq!((summary.status, timing.deadlines, timing.missed), (Status::Ok, 100, 10));
        assert_mentions(&summary.notices[0], &[words]);

        let summary = slowing(transition, &format!("{realtime} on_miss: Stop")).summary;
        assert_eq!((summary.status, summary.time, summary.counts["box.m.cost"]), (Status::Fault, 91.0, 91));
        assert_mentions(&summary.fault.unwrap().to_string(), &[words]);
    }
}

#[test]
fn the_command_takes_lines_of_input() {
    let folder = Folder::new();
    let lamp = r#""lamp": Atomic(inputs: { "mode": "'off'", "on": false })"#;
    let recorded = r#"record: (signals: ["lamp.mode", "lamp.on"])"#;
    folder.write("s.ron", format!("Scenario(models: {{ {ECHO}, {lamp} }}, {recorded})"));
    let mut command = folder.command("run s.ron --realtime --speed 2 --input - --json");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let lines = b"echo.in 2.5\n\nnonsense\nlamp.on 7\r\nlamp.on true\nlamp.mode dim\n\xff 1\necho.in -1";
    child.stdin.take().unwrap().write_all(lines).unwrap();
    let output = child.wait_with_output().unwrap();
    let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(summary["final"], serde_json::json!({ "lamp.mode": "dim", "lamp.on": true }));
    assert_eq!((&summary["counts"]["echo.out"], &summary["realtime"]["speed"]), (&2.into(), &2.0.into()));
    assert_mentions(
        &String::from_utf8_lossy(&output.stderr),
        &["\"nonsense\"", "takes a boolean", "Lateness"],
    );
}

#[test]
fn bad_settings_are_refused() {
    let folder = Folder::new();
    for (field, flags, words) in [
        ("", "--realtime --speed 0", "positive"),
        ("", "--realtime --speed nan", "positive"),
        ("", "--speed 2", "--realtime"),
        ("", "--realtime --input nowhere", "nowhere"),
        ("deadline: -1", "--realtime", "0 or more"),
        (r#"deadlines: { "eco": 1 }"#, "--realtime", "unknown model `eco`"),
        ("on_miss: Halt", "", "Halt"),
        ("dealine: 1", "", "dealine"),
    ] {
        folder.write("s.ron", format!("Scenario(until: 0, realtime: ({field}), models: {{ {ECHO} }})"));
        assert_mentions(&folder.portato(&format!("run s.ron {flags}"), 2).stderr, &[words]);
    }
}
