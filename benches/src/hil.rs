//! A loop at 1 kHz through the virtual board, beside a bare echo on a pseudo-terminal.
//!
//! A side's run time is that of all its round trips at the median. The tails go to standard error.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use portato::prelude::*;
use portato_hil::{HilRun, Plan};
use portato_link::{Link, Mode, Options};
use serialport::{SerialPort, TTYPort};

use crate::harness::{Measurement, Result, Row};

const PERIOD: Duration = Duration::from_millis(1);
const TRIPS: u32 = 60_000;

pub(crate) fn rows() -> Vec<Row> {
    vec![Row::new("HIL round trips, 1 kHz for 60 s", ours, "a bare echo on a pty", echo).slow()]
}

fn measurement(side: &str, mut trips: Vec<Duration>) -> Result<Measurement> {
    trips.sort();
    let last = trips.len().checked_sub(1).ok_or("nothing came back")?;
    let [median, tail, worst] = [50, 99, 100].map(|percent| trips[last * percent / 100]);
    eprintln!("{side}, round trip: median {median:.1?}, 99th percentile {tail:.1?}, worst {worst:.1?}");
    let run = (median * TRIPS).as_secs_f64();
    Ok(Measurement { run, answer: vec![trips.len() as f64], ..Measurement::default() })
}

/// When each message left the model, and when each answer reached it.
type Stamps = Arc<Mutex<[Vec<Instant>; 2]>>;

/// A model that times its own messages, so that the kernel and the pacer are part of the round trip.
struct Prober {
    out: Output<f64>,
    answer: Input<f64>,
    left: u32,
    wait: f64,
    stamps: Stamps,
}

impl Prober {
    fn stamp(&self, list: usize) {
        self.stamps.lock().into_iter().for_each(|mut stamps| stamps[list].push(Instant::now()));
    }
}

impl Atomic for Prober {
    fn time_advance(&self) -> f64 {
        if self.left > 0 { self.wait.max(0.0) } else { f64::INFINITY }
    }

    fn output(&self, outputs: &mut Outputs) {
        self.stamp(0);
        outputs.send(self.out, f64::from(self.left));
    }

    fn internal(&mut self, _: &mut Context) {
        (self.left, self.wait) = (self.left - 1, PERIOD.as_secs_f64());
    }

    fn external(&mut self, elapsed: f64, inputs: &Inputs, _: &mut Context) {
        inputs.on(self.answer).for_each(|_| self.stamp(1));
        self.wait -= elapsed;
    }
}

fn ours() -> Result<Measurement> {
    let (stamps, folder) = (Stamps::default(), tempfile::tempdir()?);
    let shared = stamps.clone();
    let prober = Definition::atomic(move |maker| {
        let (out, answer) = (maker.output("out"), maker.input("answer"));
        Ok(Prober { out, answer, left: TRIPS, wait: PERIOD.as_secs_f64(), stamps: shared.clone() })
    });
    let app = portato::app();
    let scenario = Scenario::new("Round trips")
        .until((PERIOD * TRIPS).as_secs_f64() + 0.5)
        .model("prober", prober)
        .model("pid", Definition::parse("Pid(kp: 1)", &app)?)
        .couple("prober.out -> pid.measured")
        .couple("pid.out -> prober.answer");
    let mut simulation = scenario.build(app, &Settings::default())?;
    portato::record::add_sink(&mut simulation, portato::record::CsvSink::create(folder.path())?)?;
    let plan = Plan::new(&scenario, &mut simulation, &["pid".to_owned()])?;
    let mut run =
        HilRun::new(plan, Link::open("virtual", &Options::default())?, Mode::RealTime, &mut simulation)?;
    run.log_to(&folder.path().join("link.log"))?;
    while run.work(&mut simulation)? {}
    run.finish(&mut simulation, false);

    let timing = portato::record::finish(&mut simulation, Default::default()).realtime;
    let lateness = timing.and_then(|timing| timing.lateness).ok_or("no lateness was measured")?;
    let [median, tail, worst] = [lateness.median, lateness.p99, lateness.worst].map(Duration::from_secs_f64);
    eprintln!("Portato, lateness: median {median:.1?}, 99th percentile {tail:.1?}, worst {worst:.1?}");
    let [sent, answered] = &*stamps.lock().map_err(|_| "the prober panicked")?;
    measurement("Portato", answered.iter().zip(sent).map(|(&answered, &sent)| answered - sent).collect())
}

fn echo() -> Result<Measurement> {
    let (mut far, mut near) = TTYPort::pair()?;
    far.set_timeout(Duration::from_secs(5))?;
    near.set_timeout(Duration::from_secs(5))?;
    // About as long as the frame of an event.
    let mut bytes = [1; 28];
    std::thread::spawn(
        move || while far.read_exact(&mut bytes).and_then(|()| far.write_all(&bytes)).is_ok() {},
    );
    let (started, mut trips) = (Instant::now(), Vec::new());
    for trip in 1..=TRIPS {
        std::thread::sleep((PERIOD * trip).saturating_sub(started.elapsed()));
        let sent = Instant::now();
        near.write_all(&bytes)?;
        near.read_exact(&mut bytes)?;
        trips.push(sent.elapsed());
    }
    measurement("Bare echo", trips)
}
