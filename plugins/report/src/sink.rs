//! Makes the report of a simulation as it runs.

use std::collections::HashSet;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use bevy_ecs::world::World;
use portato_core::{Agenda, ModelId, Network, Signals, Simulation};
use portato_diagram::{Block, StateDiagram};
use portato_expr::Type;
use portato_record::{self as record, Legend, Sink, write_atomically};
use portato_scenario::{Outline, Recording};

use crate::{Expectation, Fault, Header, Kind, Report, Signal, Status, Summary, live};

/// As many as the page shows.
const BUSIEST: usize = 10;
const STATE_DIAGRAMS: usize = 24;
/// What the diagrams may add to the page.
const DIAGRAM_BYTES: usize = 1 << 20;

/// Writes a run's report when it ends, however it does.
pub struct ReportSink {
    path: PathBuf,
    report: Report,
    notes: Vec<String>,
    busiest: Vec<(String, u64)>,
}

impl ReportSink {
    /// A sink for `simulation`, whose page will be at `path`.
    pub fn new(simulation: &Simulation, path: impl Into<PathBuf>) -> ReportSink {
        let (world, mut header, mut notes) = (simulation.world(), Header::default(), Vec::new());
        if let Some(recording) = world.get_resource::<Recording>() {
            header.title.clone_from(&recording.title);
            for column in &recording.signals {
                let moves = column.ty == Type::Number && world.resource::<Signals>().varies(column.slot);
                let (name, kind) = (&column.name, kind(Some(column.ty)));
                header.signals.push(if moves {
                    Signal::continuous(name)
                } else {
                    Signal::stepped(name, kind)
                });
            }
            header.ports = recording.events.iter().map(|port| (port.name.clone(), kind(port.ty))).collect();
        }
        header.diagrams = diagrams(world, &mut notes);
        ReportSink { path: path.into(), report: Report::new(header), notes, busiest: Vec::new() }
    }

    fn summary(&mut self, run: &record::Summary) -> Summary {
        let status = match run.status {
            record::Status::Ok => Status::Ok,
            record::Status::Failed => Status::Failed,
            record::Status::Fault => Status::Fault,
            record::Status::Interrupted => Status::Interrupted,
        };
        let expectations = run.expectations.iter().map(|verdict| match verdict.passed {
            Some(passed) => {
                Expectation::new(&verdict.expected, passed, verdict.detail.as_deref().unwrap_or(""))
            }
            None => Expectation::unchecked(&verdict.expected),
        });
        let fault = run.fault.as_ref().map(|fault| {
            let help = fault.help.as_ref().map(|help| format!(". Help: {help}")).unwrap_or_default();
            Fault::new(fault.time, fault.models.clone(), format!("{}{help}", fault.message))
        });
        let stats = serde_json::json!(run.stats);
        let figures = stats.as_object().into_iter().flatten();
        Summary {
            expectations: expectations.collect(),
            fault,
            statistics: figures.filter_map(|(name, value)| Some((name.clone(), value.as_f64()?))).collect(),
            busiest: std::mem::take(&mut self.busiest),
            real_time: run.realtime.as_ref().map(live::real_time),
            link: run.link.as_ref().map(live::link),
            notes: run.notices.iter().cloned().chain(self.notes.drain(..)).collect(),
            ..Summary::new(status, run.time)
        }
    }
}

impl Sink for ReportSink {
    fn sample(&mut self, time: f64, values: &[f64], _: Legend) -> io::Result<()> {
        Ok(self.report.sample(time, values)?)
    }

    fn event(&mut self, time: f64, index: usize, value: f64, _: Legend) -> io::Result<()> {
        Ok(self.report.event(time, index, value)?)
    }

    fn wants_jumps(&self) -> bool {
        true
    }

    fn jump(&mut self, time: f64, index: usize, [before, after]: [f64; 2], _: Legend) -> io::Result<()> {
        Ok(self.report.change(time, index, before, after)?)
    }

    fn review(&mut self, world: &World) {
        let (network, agenda) = (world.resource::<Network>(), world.resource::<Agenda>());
        let counted = network.models().map(|model| (std::cmp::Reverse(agenda.transitions(model)), model));
        let mut busy: Vec<_> =
            counted.filter(|&(count, model)| count.0 > 0 && !network.is_hidden(model)).collect();
        busy.sort_unstable();
        self.busiest =
            busy.iter().take(BUSIEST).map(|&(count, model)| (network.path(model), count.0)).collect();
    }

    fn finish(&mut self, run: &record::Summary, legend: Legend) -> io::Result<()> {
        let (summary, mut report) =
            (self.summary(run), std::mem::replace(&mut self.report, Report::new(Header::default())));
        // Models can make symbols during the run.
        report.header.symbols = legend.symbols.names().iter().map(ToString::to_string).collect();
        write_atomically(&self.path, |file| Ok(report.write(&summary, file)?))
    }
}

fn kind(ty: Option<Type>) -> Kind {
    match ty {
        Some(Type::Number) => Kind::Number,
        Some(Type::Boolean) => Kind::Boolean,
        Some(Type::Symbol) => Kind::Symbol,
        None => Kind::Opaque,
    }
}

/// The block diagram, and the state diagram of each type of model that has several phases.
fn diagrams(world: &World, notes: &mut Vec<String>) -> Vec<(String, String)> {
    let mut diagrams = Vec::new();
    match Block::of(world, ModelId::ROOT).svg() {
        Ok(svg) if svg.len() <= DIAGRAM_BYTES => diagrams.push(("Block diagram".to_owned(), svg)),
        _ => notes.push(
            "The block diagram is too large for this page; try `portato diagram FILE --format dot`."
                .to_owned(),
        ),
    }
    let (network, mut seen, mut left_out) = (world.resource::<Network>(), HashSet::new(), Vec::new());
    for model in network.models() {
        if !Outline::of(world, model)
            .is_some_and(|outline| outline.phases.len() > 1 && seen.insert(Arc::as_ptr(outline)))
        {
            continue;
        }
        let room = DIAGRAM_BYTES - diagrams.iter().map(|(_, svg)| svg.len()).sum::<usize>();
        let svg =
            (diagrams.len() <= STATE_DIAGRAMS).then(|| StateDiagram::of(world, model)?.svg().ok()).flatten();
        match svg.filter(|svg| svg.len() <= room) {
            Some(svg) => diagrams.push((format!("States of {}", network.path(model)), svg)),
            None => left_out.push(model),
        }
    }
    if let [first, rest @ ..] = &left_out[..] {
        let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
        let path = network.path(*first);
        notes.push(format!(
            "There is no room here for the states of {path}{more}; try `portato diagram FILE --model {path} --format dot`."
        ));
    }
    diagrams
}
