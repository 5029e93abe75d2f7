//! Results as VCD or Parquet.

use std::io;
use std::path::{Path, PathBuf};

use portato_core::Resolution;
use portato_expr::Type;
use portato_formats::{Error, Files, Format, Kind, Schema};

use crate::files::about;
use crate::sink::{Legend, Sink};
use crate::summary::Summary;

/// Writes a run's results in a [`Format`].
pub struct FormatSink {
    format: Format,
    folder: PathBuf,
    resolution: Resolution,
    files: Option<Files>,
    /// How many symbols the files know. Models can make more during the run.
    symbols: usize,
}

impl FormatSink {
    /// A sink whose files will be in `folder`, which exists.
    pub fn new(format: Format, folder: &Path, resolution: Resolution) -> FormatSink {
        FormatSink { format, folder: folder.to_owned(), resolution, files: None, symbols: 0 }
    }

    fn write(
        &mut self,
        legend: Legend,
        write: impl FnOnce(&mut Files) -> Result<(), Error>,
    ) -> io::Result<()> {
        let Some(files) = &mut self.files else { return Ok(()) };
        let known = std::mem::replace(&mut self.symbols, legend.symbols.names().len());
        legend.symbols.names()[known..].iter().for_each(|symbol| files.add_symbol(symbol));
        write(files).map_err(|error| self.explain(error))
    }

    fn explain(&self, error: Error) -> io::Error {
        about(&self.folder, &if let Error::Io(error) = error { error } else { io::Error::other(error) })
    }
}

fn kind(ty: Option<Type>) -> Kind {
    match ty {
        Some(Type::Number) | None => Kind::Number,
        Some(Type::Boolean) => Kind::Boolean,
        Some(Type::Symbol) => Kind::Symbol,
    }
}

impl Sink for FormatSink {
    fn start(&mut self, Legend { recording, .. }: Legend) -> io::Result<()> {
        let mut schema = Schema::default();
        schema.signals =
            recording.signals.iter().map(|column| (column.name.clone(), kind(Some(column.ty)))).collect();
        schema.ports = recording.events.iter().map(|port| (port.name.clone(), kind(port.ty))).collect();
        let files = Files::create(self.format, &self.folder, &schema, self.resolution.length());
        self.files = Some(files.map_err(|error| self.explain(error))?);
        Ok(())
    }

    fn sample(&mut self, time: f64, values: &[f64], legend: Legend) -> io::Result<()> {
        self.write(legend, |files| files.sample(time, values))
    }

    fn event(&mut self, time: f64, index: usize, value: f64, legend: Legend) -> io::Result<()> {
        let value = legend.recording.events[index].ty.map_or(f64::NAN, |_| value);
        self.write(legend, |files| files.event(time, index, value))
    }

    fn wants_jumps(&self) -> bool {
        self.format == Format::Vcd
    }

    fn jump(&mut self, time: f64, index: usize, [_, after]: [f64; 2], legend: Legend) -> io::Result<()> {
        self.write(legend, |files| files.change(time, index, after))
    }

    fn finish(&mut self, summary: &Summary, _: Legend) -> io::Result<()> {
        let Some(files) = self.files.take() else { return Ok(()) };
        files.finish(summary.time).map_err(|error| self.explain(error))
    }
}
