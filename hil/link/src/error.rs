//! What can go wrong with a link, each with what to do about it.

use std::path::PathBuf;

use portato_protocol::{Fault, VERSION};

/// Why a link could not be opened, or has ended.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message says what it is")]
pub enum Error {
    #[error("there is no port {port}; check the cable and `portato hil --list`, or try the port `virtual`")]
    Missing { port: String },
    #[error("{port} is in use; close the terminal, debugger or other run that has it open")]
    Busy { port: String },
    #[error("no permission to open {port}; join the group that owns it (often `dialout`) and log in again")]
    Permission { port: String },
    #[error("cannot use {port} as a serial port: {reason}; check the name and the baud rate")]
    Open { port: String, reason: String },
    #[error("cannot list the serial ports: {reason}; name the port yourself")]
    List { reason: String },
    #[error("no board answers on {port}; check that it runs Portato's firmware, at {baud_rate} baud")]
    NoAnswer { port: String, baud_rate: u32 },
    #[error(
        "the board speaks version {board} of the link protocol and this program version {VERSION}; \
         flash the firmware of this release"
    )]
    Version { board: u16 },
    #[error("the board was reset during the run; check its power supply, then run again")]
    Reset,
    #[error("the board has vanished ({reason}); check the cable, then run again")]
    Vanished { reason: String },
    #[error("the board has stopped answering; check the wiring, reset it, then run again")]
    Silent,
    #[error(
        "the board heard nothing from this computer for too long and made its outputs safe; \
         lighten the computer's load or allow a longer silence with `--safe-after`"
    )]
    HostSilent,
    #[error("the board does not take events as fast as they are sent; send fewer, and receive in between")]
    Congested,
    #[error(
        "the board sent more than {limit} events in one step; take shorter steps or watch fewer channels"
    )]
    Flood { limit: usize },
    #[error("the board stopped the run: {0}")]
    Fault(Fault),
    #[error("the board broke the protocol: it {0}; flash the firmware of this release")]
    Protocol(&'static str),
    #[error("the board has no channel `{name}`; it has {}", known.join(", "))]
    NoChannel { name: String, known: Vec<String> },
    #[error("`{call}` needs {needs}")]
    Misuse { call: &'static str, needs: &'static str },
    #[error("cannot write the link log {}: {reason}", path.display())]
    Log { path: PathBuf, reason: String },
    #[error("{reason}")]
    LogEnded { reason: String },
    #[error(
        "the run departs from the link log: it sends {sent}, where the log has {logged}; \
         replay with the scenario and the options of the recorded run"
    )]
    Departed { sent: String, logged: String },
}

impl Error {
    pub(crate) fn opening(port: &str, error: &serialport::Error) -> Self {
        use serialport::ErrorKind::{Io, NoDevice};
        use std::io::ErrorKind::{NotFound, PermissionDenied};

        let port = port.to_owned();
        match error.kind() {
            Io(NotFound) => Self::Missing { port },
            Io(PermissionDenied) => Self::Permission { port },
            // Elsewhere this kind covers missing ports too, and only the description tells which.
            NoDevice if cfg!(unix) => Self::Busy { port },
            _ => Self::Open { port, reason: error.to_string() },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No file refuses root, so this starts from the system's error and not from a port.
    #[test]
    fn a_refusal_says_how_to_get_permission() {
        let refusal = std::io::Error::from(std::io::ErrorKind::PermissionDenied).into();
        let message = Error::opening("/dev/ttyACM0", &refusal).to_string();
        assert!(message.contains("/dev/ttyACM0") && message.contains("dialout"), "{message}");
    }
}
