//! Writes a results folder as a run does, giving the same values to the CSV files and the report.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use portato_report::{Header, Kind, Report, Signal, Summary};

/// A continuous number, or else the kind of a signal that moves in steps.
pub(crate) type Shape = Option<Kind>;
pub(crate) const LINE: Shape = None;
pub(crate) const STEPS: Shape = Some(Kind::Number);
pub(crate) const FLAG: Shape = Some(Kind::Boolean);
pub(crate) const PHASE: Shape = Some(Kind::Symbol);

pub(crate) struct Results {
    folder: PathBuf,
    report: Report,
    header: Header,
    kinds: Vec<Kind>,
    signals: csv::Writer<File>,
    events: csv::Writer<File>,
}

impl Results {
    pub(crate) fn new(folder: &Path, mut header: Header, columns: &[(impl AsRef<str>, Shape)]) -> Self {
        fs::create_dir_all(folder).unwrap();
        let mut signals = csv::Writer::from_path(folder.join("signals.csv")).unwrap();
        let mut events = csv::Writer::from_path(folder.join("events.csv")).unwrap();
        signals
            .write_record(["time"].into_iter().chain(columns.iter().map(|(path, _)| path.as_ref())))
            .unwrap();
        events.write_record(["time", "port", "value"]).unwrap();
        header.signals.extend(columns.iter().map(|(path, shape)| match shape {
            Some(kind) => Signal::stepped(path.as_ref(), *kind),
            None => Signal::continuous(path.as_ref()),
        }));
        let kinds = columns.iter().map(|(_, shape)| shape.unwrap_or(Kind::Number)).collect();
        Self { folder: folder.into(), report: Report::new(header.clone()), header, kinds, signals, events }
    }

    pub(crate) fn sample(&mut self, time: f64, row: &[f64]) {
        self.report.sample(time, row).unwrap();
        let cells = self.kinds.iter().zip(row).map(|(&kind, &value)| text(&self.header, kind, value));
        self.signals.write_record([time.to_string()].into_iter().chain(cells)).unwrap();
    }

    /// Gives `row[signal]` a new value between samples.
    pub(crate) fn set(&mut self, time: f64, row: &mut [f64], signal: usize, value: f64) {
        self.report.change(time, signal, std::mem::replace(&mut row[signal], value), value).unwrap();
    }

    pub(crate) fn event(&mut self, time: f64, port: usize, value: f64) {
        self.report.event(time, port, value).unwrap();
        let (path, kind) = &self.header.ports[port];
        self.events.write_record([&time.to_string(), path, &text(&self.header, *kind, value)]).unwrap();
    }

    pub(crate) fn finish(mut self, summary: &Summary) {
        self.signals.flush().unwrap();
        self.events.flush().unwrap();
        self.report.write(summary, File::create(self.folder.join("report.html")).unwrap()).unwrap();
    }
}

fn text(header: &Header, kind: Kind, value: f64) -> String {
    match kind {
        Kind::Symbol => header.symbols[value as usize].clone(),
        Kind::Boolean => (value != 0.0).to_string(),
        _ => format!("{value:?}"),
    }
}

pub(crate) fn header(title: &str, ports: &[(&str, Kind)], symbols: &[&str]) -> Header {
    let mut header = Header::new(title);
    header.ports = named(ports);
    header.symbols = symbols.iter().map(|&symbol| symbol.into()).collect();
    header
}

pub(crate) fn named<T: Copy>(pairs: &[(&str, T)]) -> Vec<(String, T)> {
    pairs.iter().map(|&(name, value)| (name.into(), value)).collect()
}
