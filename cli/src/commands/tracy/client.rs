//! What is sent to Tracy.
//!
//! The client keeps whatever it is given until a profiler takes it, so it is given nothing while none
//! is connected.

use std::sync::Arc;
use std::time::Duration;

use portato_core::{Agenda, Horizon, Probe, Signals, Simulation, Stage, Zone};
use tracy_client::{Client, Span, plot_name};

use crate::commands::outcome::say;

/// The curves that are searched for the shortest step, in each frame.
const CURVES: usize = 256;
const RED: u32 = 0xE0_40_40_FF;

pub(super) fn start(wait: bool) {
    let _client = Client::start();
    if wait {
        say("Waiting for Tracy to connect on 127.0.0.1");
        while !Client::is_connected() {
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

fn connected() -> Option<Client> {
    Client::running().filter(|_| Client::is_connected())
}

fn span(name: &str) -> Option<Span> {
    connected().map(|client| client.span_alloc(Some(name), "", "", 0, 0))
}

/// Does `work` in a zone called `name`.
pub(crate) fn zone<R>(name: &str, work: impl FnOnce() -> R) -> R {
    let _span = span(name);
    work()
}

struct Zones;

impl Probe for Zones {
    fn measure(&self, zone: Zone, work: &mut dyn FnMut()) {
        let (name, number) = match zone {
            Zone::Stage(stage) => (Stage::label(stage), None),
            Zone::System(name) => (name, None),
            Zone::Model(model, kind) => (kind, Some(model.0)),
            Zone::Island(curve) => ("Island", Some(curve)),
            _ => return work(),
        };
        let span = span(name);
        if let (Some(span), Some(number)) = (&span, number) {
            span.emit_value(number.into());
        }
        work();
    }
}

pub(crate) fn probe() -> Option<Arc<dyn Probe>> {
    Some(Arc::new(Zones))
}

/// Plots how late a paced run has finished an instant, in seconds.
pub(crate) fn plot_lateness(lateness: Option<Duration>) {
    if let (Some(client), Some(lateness)) = (connected(), lateness) {
        client.plot(plot_name!("Lateness"), lateness.as_secs_f64());
    }
}

/// Marks the end of a pass, and tells how things stand after it.
pub(crate) fn end_frame(simulation: &Simulation) {
    let (Some(client), world) = (connected(), simulation.world()) else { return };
    client.frame_mark();
    client.plot(plot_name!("Simulated time"), simulation.clock().seconds());
    client.plot(plot_name!("Agenda size"), world.resource::<Agenda>().scheduled() as f64);
    let steps = world.resource::<Signals>().curves().iter().take(CURVES).map(|curve| curve.end - curve.start);
    if let Some(step) = steps.filter(|&step| step > 0.0 && step.is_finite()).reduce(f64::min) {
        client.plot(plot_name!("Step size"), step);
    }
    if let Some(fault) = world.resource::<Horizon>().fault() {
        // Tracy's messages are limited to 64 KiB.
        client.color_message(&fault.to_string().chars().take(4096).collect::<String>(), RED, 0);
    }
}
