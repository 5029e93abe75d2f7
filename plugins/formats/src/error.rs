//! What can go wrong in any writer.

/// Why a writer refused its input or could not write.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A row does not match the schema.
    #[error("expected a value for each of {signals} signals, but got {values}")]
    RowLength {
        /// The number of signals.
        signals: usize,
        /// The number of values.
        values: usize,
    },
    /// An index is past the end of its list in the schema.
    #[error("there is no {what} number {index}")]
    Unknown {
        /// `signal`, `event port` or `symbol`.
        what: &'static str,
        /// The index as it was given.
        index: f64,
    },
    /// Two columns or variables would have one name.
    #[error("the name `{0}` is used twice")]
    RepeatedName(String),
    /// Time starts at zero, is finite and never goes back.
    #[error("time {0} is not finite, or is before zero or a time already written")]
    Time(f64),
    /// VCD counts time in 64 bits.
    #[error("time {0} s is too late for a VCD file of this resolution")]
    TooLate(f64),
    /// VCD has no unit below a femtosecond.
    #[error("a VCD file cannot have a resolution of {0:e} s; it must be finite and at least 1e-15")]
    Resolution(f64),
    /// The format's feature is off.
    #[error("this build cannot write Parquet; build it with `--features parquet`")]
    NoParquet,
    /// The destination, or the encoder in front of it, failed.
    #[error("cannot write the results: {0}")]
    Io(#[from] std::io::Error),
}
