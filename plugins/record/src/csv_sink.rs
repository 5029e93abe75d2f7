//! `signals.csv` and `events.csv`.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use portato_expr::{Symbol, Type};

use crate::files::about;
use crate::sink::{Legend, Sink};
use crate::summary::Summary;

/// Writes `signals.csv` and `events.csv`. Numbers have the fewest digits that read back exactly.
pub struct CsvSink {
    signals: Table,
    events: Table,
}

impl CsvSink {
    /// Creates the two files in `folder`, and the folder if need be.
    pub fn create(folder: &Path) -> io::Result<CsvSink> {
        std::fs::create_dir_all(folder).map_err(|error| about(folder, &error))?;
        Ok(CsvSink {
            signals: Table::create(folder.join("signals.csv"))?,
            events: Table::create(folder.join("events.csv"))?,
        })
    }
}

impl Sink for CsvSink {
    fn start(&mut self, legend: Legend) -> io::Result<()> {
        let names = legend.recording.signals.iter().map(|column| column.name.as_str());
        ["time"].into_iter().chain(names).for_each(|name| self.signals.row.push_field(name.as_bytes()));
        self.events.row.extend(["time", "port", "value"]);
        self.signals.end_row().and(self.events.end_row())
    }

    fn sample(&mut self, time: f64, values: &[f64], legend: Legend) -> io::Result<()> {
        self.signals.value(Some(Type::Number), time, legend);
        for (column, &value) in legend.recording.signals.iter().zip(values) {
            self.signals.value(Some(column.ty), value, legend);
        }
        self.signals.end_row()
    }

    fn event(&mut self, time: f64, index: usize, value: f64, legend: Legend) -> io::Result<()> {
        let port = &legend.recording.events[index];
        self.events.value(Some(Type::Number), time, legend);
        self.events.row.push_field(port.name.as_bytes());
        self.events.value(port.ty, value, legend);
        self.events.end_row()
    }

    fn finish(&mut self, _: &Summary, _: Legend) -> io::Result<()> {
        self.signals.flush().and(self.events.flush())
    }
}

struct Table {
    path: PathBuf,
    writer: csv::Writer<File>,
    row: csv::ByteRecord,
}

impl Table {
    fn create(path: PathBuf) -> io::Result<Table> {
        let file = File::create(&path).map_err(|error| about(&path, &error))?;
        Ok(Table {
            writer: csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(file),
            row: csv::ByteRecord::new(),
            path,
        })
    }

    fn value(&mut self, ty: Option<Type>, value: f64, legend: Legend) {
        match ty {
            Some(Type::Number) => {
                let mut buffer = ryu::Buffer::new();
                let digits = buffer.format(value);
                self.row.push_field(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
            }
            Some(Type::Boolean) => self.row.push_field(if value == 0.0 { b"false" } else { b"true" }),
            Some(Type::Symbol) => match legend.symbols.name(Symbol::from_raw(value)) {
                // A spreadsheet would take it for a formula.
                name if name.trim_start().starts_with(['=', '+', '-', '@']) => {
                    self.row.push_field(format!("'{name}").as_bytes())
                }
                name => self.row.push_field(name.as_bytes()),
            },
            None => self.row.push_field(b""),
        }
    }

    fn end_row(&mut self) -> io::Result<()> {
        let written = self.writer.write_byte_record(&self.row);
        self.row.clear();
        written.map_err(|error| about(&self.path, &error.into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| about(&self.path, &error))
    }
}
