//! `signals.csv` and `events.csv`.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use portato_expr::{Symbol, Type};

use crate::files::about;
use crate::sink::{Legend, Sink};
use crate::summary::Summary;

/// Columns that are compared with the last row in one go.
const BLOCK: usize = 64;

/// Writes `signals.csv` and `events.csv`. Numbers have the fewest digits that read back exactly.
pub struct CsvSink {
    signals: Table,
    events: Table,
    cells: Cells,
}

/// The last row's values as text. In a large model most signals are at rest, and formatting them again
/// would be most of the cost of recording.
#[derive(Default)]
struct Cells {
    /// The bits of each value, and the length of its text with the comma before it.
    bits: Vec<u64>,
    lengths: Vec<usize>,
    text: Vec<u8>,
    earlier: Vec<u8>,
}

impl Cells {
    fn update(&mut self, values: &[f64], legend: Legend) -> &[u8] {
        if self.bits.is_empty() {
            self.bits = values.iter().map(|value| !value.to_bits()).collect();
            self.lengths = vec![0; values.len()];
        }
        std::mem::swap(&mut self.text, &mut self.earlier);
        self.text.clear();
        // The stretch of the earlier text that has yet to be copied.
        let mut same = 0..0;
        for (start, values) in (0..).step_by(BLOCK).zip(values.chunks(BLOCK)) {
            let block = start..start + values.len();
            let (bits, lengths) = (&mut self.bits[block.clone()], &mut self.lengths[block.clone()]);
            if bits.iter().zip(values).fold(0, |changes, (bits, value)| changes | (bits ^ value.to_bits()))
                == 0
            {
                same.end += lengths.iter().sum::<usize>();
                continue;
            }
            for (at, ((bits, length), &value)) in block.zip(bits.iter_mut().zip(lengths).zip(values)) {
                if *bits == value.to_bits() {
                    same.end += *length;
                    continue;
                }
                self.text.extend_from_slice(&self.earlier[same.clone()]);
                same = same.end + *length..same.end + *length;
                let start = self.text.len();
                self.text.push(b',');
                push_value(&mut self.text, Some(legend.recording.signals[at].ty), value, legend);
                (*bits, *length) = (value.to_bits(), self.text.len() - start);
            }
        }
        self.text.extend_from_slice(&self.earlier[same]);
        &self.text
    }
}

impl CsvSink {
    /// Creates the two files in `folder`, and the folder if need be.
    pub fn create(folder: &Path) -> io::Result<CsvSink> {
        std::fs::create_dir_all(folder).map_err(|error| about(folder, &error))?;
        Ok(CsvSink {
            signals: Table::create(folder.join("signals.csv"))?,
            events: Table::create(folder.join("events.csv"))?,
            cells: Cells::default(),
        })
    }
}

impl Sink for CsvSink {
    fn start(&mut self, legend: Legend) -> io::Result<()> {
        self.signals.row.extend(b"time");
        for column in &legend.recording.signals {
            self.signals.row.push(b',');
            push_text(&mut self.signals.row, &column.name);
        }
        self.events.row.extend(b"time,port,value");
        self.signals.end_row().and(self.events.end_row())
    }

    fn sample(&mut self, time: f64, values: &[f64], legend: Legend) -> io::Result<()> {
        push_value(&mut self.signals.row, Some(Type::Number), time, legend);
        self.signals.row.extend_from_slice(self.cells.update(values, legend));
        self.signals.end_row()
    }

    fn event(&mut self, time: f64, index: usize, value: f64, legend: Legend) -> io::Result<()> {
        let (port, row) = (&legend.recording.events[index], &mut self.events.row);
        push_value(row, Some(Type::Number), time, legend);
        row.push(b',');
        push_text(row, &port.name);
        row.push(b',');
        push_value(row, port.ty, value, legend);
        self.events.end_row()
    }

    fn finish(&mut self, _: &Summary, _: Legend) -> io::Result<()> {
        self.signals.flush().and(self.events.flush())
    }
}

fn push_value(row: &mut Vec<u8>, ty: Option<Type>, value: f64, legend: Legend) {
    match ty {
        Some(Type::Number) => {
            let mut buffer = ryu::Buffer::new();
            let digits = buffer.format(value);
            row.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
        }
        Some(Type::Boolean) => row.extend_from_slice(if value == 0.0 { b"false" } else { b"true" }),
        Some(Type::Symbol) => push_text(row, legend.symbols.name(Symbol::from_raw(value))),
        None => {}
    }
}

/// Quotes as RFC 4180 says. An apostrophe keeps a spreadsheet from taking the text for a formula.
fn push_text(row: &mut Vec<u8>, text: &str) {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', '"', '\n', '\r']) {
        row.extend(format!("\"{guard}{}\"", text.replace('"', "\"\"")).bytes());
    } else {
        row.extend_from_slice(guard.as_bytes());
        row.extend_from_slice(text.as_bytes());
    }
}

struct Table {
    path: PathBuf,
    writer: BufWriter<File>,
    row: Vec<u8>,
}

impl Table {
    fn create(path: PathBuf) -> io::Result<Table> {
        let file = File::create(&path).map_err(|error| about(&path, &error))?;
        Ok(Table { writer: BufWriter::with_capacity(1 << 16, file), row: Vec::new(), path })
    }

    fn end_row(&mut self) -> io::Result<()> {
        self.row.push(b'\n');
        let written = self.writer.write_all(&self.row);
        self.row.clear();
        written.map_err(|error| about(&self.path, &error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| about(&self.path, &error))
    }
}
