//! How a command ends, and how it writes to the two streams without ever panicking.

use std::io::{self, ErrorKind, IsTerminal, Write};

use portato_record::Status;
use portato_scenario::Diagnosis;

/// The exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Done = 0,
    Unmet = 1,
    BadInput = 2,
    Fault = 3,
    Interrupted = 130,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Exit {
        match status {
            Status::Ok => Exit::Done,
            Status::Failed => Exit::Unmet,
            Status::Fault => Exit::Fault,
            Status::Interrupted => Exit::Interrupted,
        }
    }
}

/// An error that ends a command.
#[derive(Debug)]
pub(super) struct Failure {
    exit: Exit,
    diagnosis: Diagnosis,
}

impl Failure {
    pub(super) fn bad_input(message: impl ToString) -> Failure {
        Diagnosis::new(message.to_string()).into()
    }

    pub(super) fn fault(message: impl ToString) -> Failure {
        Failure { exit: Exit::Fault, ..Failure::bad_input(message) }
    }

    pub(super) fn interrupted(message: impl ToString) -> Failure {
        Failure { exit: Exit::Interrupted, ..Failure::bad_input(message) }
    }

    /// A place that cannot be written to is bad input. One that has run out of room is not.
    pub(super) fn unwritten(error: io::Error) -> Failure {
        match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                Failure::fault(error)
            }
            _ => Failure::bad_input(error),
        }
    }

    /// The error for a `name` that is none of the `known` ones.
    pub(super) fn unknown<S: AsRef<str>>(
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Failure {
        let hint = portato_expr::did_you_mean(name, known).map(|hint| format!("; {hint}"));
        Failure::bad_input(format!("there is no {what} `{name}`{}", hint.unwrap_or_default()))
    }

    pub(super) fn report(self) -> Exit {
        let colours = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        say(self.diagnosis.render(colours).trim_end());
        self.exit
    }
}

impl From<Diagnosis> for Failure {
    fn from(diagnosis: Diagnosis) -> Failure {
        Failure { exit: Exit::BadInput, diagnosis }
    }
}

/// Writes a line to standard error. If that is closed there is nobody to tell.
pub(super) fn say(line: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Writes a command's result to standard output. A reader that has seen enough is no error.
pub(super) fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::fault(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
