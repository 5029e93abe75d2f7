//! Measures: expressions of how a run has gone.

use std::io;
use std::sync::{Arc, Mutex};

use indexmap::{IndexMap, IndexSet};
use portato_expr::{Graph, ParseError, Program, Scope, Symbol, Symbols, Type, Typed, Value, parse};
use portato_record::{Legend, Sink, Summary};
use portato_scenario::{Diagnosis, Recording};

/// What can follow the path of a signal, for a figure of its samples.
const FIGURES: [&str; 3] = ["min", "max", "mean"];

/// The values that measures read, by name.
pub(crate) type Facts = IndexMap<String, Value>;

pub(crate) struct Measure {
    program: Program,
    reads: IndexSet<String>,
    ty: Type,
    symbols: Symbols,
}

struct Names<'a> {
    known: IndexMap<String, Type>,
    reads: IndexSet<String>,
    symbols: &'a mut Symbols,
}

impl Scope for Names<'_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Result<Typed, ParseError> {
        let ty = *self.known.get(name).ok_or_else(|| ParseError::unknown(name, self.known.keys()))?;
        Ok(Typed { id: graph.arg(self.reads.insert_full(name.to_owned()).0 as u32), ty })
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        self.symbols.intern(name)
    }

    fn table(&mut self) -> Option<&Symbols> {
        Some(self.symbols)
    }

    fn allows_draws(&self) -> bool {
        false
    }
}

impl Measure {
    pub(crate) fn new(
        text: &str,
        params: &[(String, Value)],
        recording: &Recording,
        mut symbols: Symbols,
    ) -> Result<Measure, Diagnosis> {
        let mut known: IndexMap<_, _> =
            recording.events.iter().map(|port| (port.name.clone(), Type::Number)).collect();
        known.extend(recording.signals.iter().map(|signal| (signal.name.clone(), signal.ty)));
        known.extend(
            params
                .iter()
                .map(|(name, value)| (name.clone(), value.ty()))
                .chain([("time".to_owned(), Type::Number)]),
        );
        for signal in recording.signals.iter().filter(|signal| signal.ty != Type::Symbol) {
            known.extend(FIGURES.map(|figure| (format!("{}.{figure}", signal.name), Type::Number)));
        }
        let (mut graph, mut names) =
            (Graph::default(), Names { known, reads: IndexSet::new(), symbols: &mut symbols });
        let Typed { id, ty } = parse(text, &mut graph, &mut names)
            .map_err(|error| Diagnosis::in_text("--measure", text, error))?;
        Ok(Measure { program: graph.program(&[id]), reads: names.reads, ty, symbols })
    }

    /// Its value, unless the run lacks something that it reads.
    pub(crate) fn value(&self, facts: &Facts) -> Option<Value> {
        let (mut symbols, mut result) = (self.symbols.clone(), [0.0]);
        let args: Option<Vec<f64>> =
            self.reads.iter().map(|name| Some(symbols.raw(facts.get(name)?))).collect();
        self.program.interpret(&args?, &mut result, None);
        Some(symbols.value(if result[0].is_nan() { Type::Number } else { self.ty }, result[0]))
    }
}

/// Gathers the facts of a run.
#[derive(Default)]
pub(crate) struct Gatherer {
    pub(crate) facts: Arc<Mutex<Facts>>,
    /// The least, the greatest and the sum of each signal's samples.
    figures: Vec<[f64; 3]>,
    samples: f64,
}

impl Sink for Gatherer {
    fn sample(&mut self, _: f64, values: &[f64], _: Legend) -> io::Result<()> {
        self.figures.resize(values.len(), [f64::INFINITY, f64::NEG_INFINITY, 0.0]);
        for ([least, greatest, sum], &value) in self.figures.iter_mut().zip(values) {
            (*least, *greatest, *sum) = (least.min(value), greatest.max(value), *sum + value);
        }
        self.samples += 1.0;
        Ok(())
    }

    fn event(&mut self, _: f64, _: usize, _: f64, _: Legend) -> io::Result<()> {
        Ok(())
    }

    fn finish(&mut self, summary: &Summary, legend: Legend) -> io::Result<()> {
        let mut facts = self.facts.lock().map_err(|error| io::Error::other(error.to_string()))?;
        facts.extend(summary.counts.iter().map(|(port, &count)| (port.clone(), Value::Number(count as f64))));
        facts.extend(summary.values.clone());
        facts.insert("time".to_owned(), Value::Number(summary.time));
        for (signal, [least, greatest, sum]) in legend.recording.signals.iter().zip(&self.figures) {
            let figures = FIGURES.iter().zip([*least, *greatest, sum / self.samples]);
            facts.extend(
                figures.map(|(figure, value)| (format!("{}.{figure}", signal.name), Value::Number(value))),
            );
        }
        Ok(())
    }
}
