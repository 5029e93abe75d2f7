//! `run --format` and `run --no-report`

use std::io;
use std::path::Path;

use portato_core::Simulation;
use portato_record::{CsvSink, FormatSink, add_sink, clear_results};
use portato_report::ReportSink;

use super::outcome::Failure;

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Format {
    Csv,
    Vcd,
    Parquet,
}

#[derive(clap::Args)]
pub(super) struct Results {
    /// Formats of the signals and events, with commas between
    #[arg(long, value_delimiter = ',', default_value = "csv")]
    format: Vec<Format>,
    /// Do not write report.html
    #[arg(long)]
    no_report: bool,
}

impl Results {
    fn beside_csv(&self) -> impl Iterator<Item = portato_record::Format> {
        let all =
            [(Format::Vcd, portato_record::Format::Vcd), (Format::Parquet, portato_record::Format::Parquet)];
        all.into_iter().filter(|(name, _)| self.format.contains(name)).map(|(_, format)| format)
    }

    /// Refuses a format that this build lacks, while the earlier results are still there.
    pub(super) fn check(&self) -> Result<(), Failure> {
        self.beside_csv().try_for_each(|format| format.check().map_err(Failure::bad_input))
    }

    pub(super) fn open(&self, simulation: &mut Simulation, folder: &Path) -> io::Result<()> {
        clear_results(folder)?;
        if self.format.contains(&Format::Csv) {
            add_sink(simulation, CsvSink::create(folder)?)?;
        }
        for format in self.beside_csv() {
            add_sink(simulation, FormatSink::new(format, folder, simulation.clock().resolution()))?;
        }
        portato_record::open_sinks(simulation, folder)?;
        if self.no_report {
            return Ok(());
        }
        // Last, so that it tells of a file that could not be completed.
        add_sink(simulation, ReportSink::new(simulation, folder.join("report.html")))
    }
}
