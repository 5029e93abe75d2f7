//! Parquet tables, compressed with Snappy.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use crate::schema::{Clock, check_distinct};
use crate::{Error, Kind, Schema};

/// Rows are held until there are this many values (64 MB), and then written as a row group. The
/// footer, which is also held, grows with the number of groups, so they should not be small.
const GROUP_VALUES: usize = 8 << 20;

/// Readers work on groups in parallel, so narrow tables are cut here.
const GROUP_ROWS: usize = 1 << 18;

/// Writes samples as a table with the column `time` and a column for each signal: a double, a
/// boolean or a string. The file can be read only after [`finish`](Self::finish).
pub struct SignalTable<W: Write + Send> {
    table: Table<W>,
    schema: Schema,
}

impl<W: Write + Send> SignalTable<W> {
    /// Starts the file. `out` needs no buffer.
    pub fn new(out: W, schema: &Schema) -> Result<Self, Error> {
        let columns = schema.signals.iter().map(|(path, kind)| (path.as_str(), *kind, Repetition::REQUIRED));
        Ok(Self { table: Table::new(out, columns, schema.symbols.iter())?, schema: schema.clone() })
    }

    /// Adds a symbol to the schema.
    pub fn add_symbol(&mut self, symbol: &str) {
        self.schema.symbols.push(symbol.to_owned());
        self.table.texts.push(symbol.into());
    }

    /// Adds a row.
    pub fn sample(&mut self, time: f64, row: &[f64]) -> Result<(), Error> {
        self.schema.check_row(row)?;
        self.table.push(time, row.iter().copied().map(Some))
    }

    /// Writes the rows still held, and the footer.
    pub fn finish(self) -> Result<(), Error> {
        self.table.finish()
    }
}

/// Writes events as a table with the columns `time`, `port`, `value` and `symbol`. A number or a
/// boolean (0 or 1) is in `value` and a symbol in `symbol`, and the other of the two is null. The
/// file can be read only after [`finish`](Self::finish).
pub struct EventTable<W: Write + Send> {
    table: Table<W>,
    schema: Schema,
}

impl<W: Write + Send> EventTable<W> {
    /// Starts the file. `out` needs no buffer.
    pub fn new(out: W, schema: &Schema) -> Result<Self, Error> {
        let columns = [
            ("port", Kind::Symbol, Repetition::REQUIRED),
            ("value", Kind::Number, Repetition::OPTIONAL),
            ("symbol", Kind::Symbol, Repetition::OPTIONAL),
        ];
        let texts = schema.ports.iter().map(|(path, _)| path).chain(&schema.symbols);
        Ok(Self { table: Table::new(out, columns.into_iter(), texts)?, schema: schema.clone() })
    }

    /// Adds a symbol to the schema.
    pub fn add_symbol(&mut self, symbol: &str) {
        self.schema.symbols.push(symbol.to_owned());
        self.table.texts.push(symbol.into());
    }

    /// Adds a row.
    pub fn event(&mut self, time: f64, port: usize, value: f64) -> Result<(), Error> {
        self.schema.check_event(port, value)?;
        let symbol = self.schema.ports.len() as f64 + value;
        let symbolic = self.schema.ports[port].1 == Kind::Symbol;
        self.table.push(
            time,
            [Some(port as f64), (!symbolic).then_some(value), symbolic.then_some(symbol)].into_iter(),
        )
    }

    /// Writes the rows still held, and the footer.
    pub fn finish(self) -> Result<(), Error> {
        self.table.finish()
    }
}

struct Column {
    kind: Kind,
    /// The values that are not null. Those of a symbol column are indexes into [`Table::texts`].
    values: Vec<f64>,
    /// If the column can hold nulls: 1 for each row with a value, and 0 for each without.
    present: Option<Vec<i16>>,
}

/// A `time` column and any others, written a row group at a time.
struct Table<W: Write + Send> {
    file: SerializedFileWriter<W>,
    columns: Vec<Column>,
    texts: Vec<ByteArray>,
    group_rows: usize,
    clock: Clock,
}

impl<W: Write + Send> Table<W> {
    fn new<'a>(
        out: W,
        columns: impl Iterator<Item = (&'a str, Kind, Repetition)>,
        texts: impl Iterator<Item = &'a String>,
    ) -> Result<Self, Error> {
        let columns: Vec<_> =
            [("time", Kind::Number, Repetition::REQUIRED)].into_iter().chain(columns).collect();
        check_distinct(columns.iter().map(|&(name, ..)| name))?;
        Ok(Self {
            file: open(out, &columns).map_err(io::Error::other)?,
            group_rows: (GROUP_VALUES / columns.len()).clamp(1, GROUP_ROWS),
            columns: (columns.into_iter())
                .map(|(_, kind, repetition)| Column {
                    kind,
                    values: Vec::new(),
                    present: (repetition == Repetition::OPTIONAL).then(Vec::new),
                })
                .collect(),
            texts: texts.map(|text| text.as_str().into()).collect(),
            clock: Clock::default(),
        })
    }

    fn push(&mut self, time: f64, row: impl Iterator<Item = Option<f64>>) -> Result<(), Error> {
        self.clock.advance(time)?;
        for (column, value) in self.columns.iter_mut().zip([Some(time)].into_iter().chain(row)) {
            column.values.extend(value);
            if let Some(present) = &mut column.present {
                present.push(value.is_some().into());
            }
        }
        if self.columns[0].values.len() >= self.group_rows {
            self.write_group().map_err(io::Error::other)?;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(), Error> {
        if !self.columns[0].values.is_empty() {
            self.write_group().map_err(io::Error::other)?;
        }
        self.file.close().map_err(io::Error::other)?;
        Ok(())
    }

    fn write_group(&mut self) -> Result<(), ParquetError> {
        let mut group = self.file.next_row_group()?;
        for Column { kind, values, present } in &mut self.columns {
            let Some(mut out) = group.next_column()? else { break };
            let levels = present.as_deref();
            match kind {
                Kind::Number => out.typed::<DoubleType>().write_batch(values, levels, None)?,
                Kind::Boolean => {
                    let flags: Vec<_> = values.iter().map(|&value| value != 0.0).collect();
                    out.typed::<BoolType>().write_batch(&flags, levels, None)?
                }
                Kind::Symbol => {
                    let texts: Vec<_> =
                        values.iter().map(|&index| self.texts[index as usize].clone()).collect();
                    out.typed::<ByteArrayType>().write_batch(&texts, levels, None)?
                }
            };
            out.close()?;
            values.clear();
            present.iter_mut().for_each(Vec::clear);
        }
        group.close().map(drop)
    }
}

fn open<W: Write + Send>(
    out: W,
    columns: &[(&str, Kind, Repetition)],
) -> Result<SerializedFileWriter<W>, ParquetError> {
    // Statistics and indexes stay in memory to the end, so only `time`, which readers filter by, has any.
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        .set_offset_index_disabled(true)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_column_statistics_enabled("time".into(), EnabledStatistics::Chunk);
    let mut fields = Vec::new();
    for &(name, kind, repetition) in columns {
        let field = match kind {
            Kind::Number => Type::primitive_type_builder(name, Physical::DOUBLE),
            Kind::Boolean => Type::primitive_type_builder(name, Physical::BOOLEAN),
            Kind::Symbol => {
                properties = properties.set_column_dictionary_enabled(name.into(), true);
                Type::primitive_type_builder(name, Physical::BYTE_ARRAY)
                    .with_logical_type(Some(LogicalType::String))
            }
        };
        fields.push(Arc::new(field.with_repetition(repetition).build()?));
    }
    let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
    SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties.build()))
}
