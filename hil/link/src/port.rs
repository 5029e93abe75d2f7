//! Finding, opening, reading and writing serial ports.

use std::io::{self, ErrorKind};
use std::time::Duration;

use serialport::{SerialPort, SerialPortType};

use crate::Error;

/// A serial port of this computer.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PortInfo {
    /// What to give [`Link::open`](crate::Link::open).
    pub name: String,
    /// What is attached, as far as the system knows.
    pub description: String,
}

/// The name that opens a fresh virtual board.
#[cfg(unix)]
pub(crate) const VIRTUAL: &str = "virtual";

/// The ports that could lead to a board, by name, and then the virtual one.
pub fn list_ports() -> Result<Vec<PortInfo>, Error> {
    // Containers often lack the folder that the search reads, and then have no ports.
    let searchable = !cfg!(target_os = "linux") || std::path::Path::new("/sys/class/tty").is_dir();
    let found = if searchable { serialport::available_ports() } else { Ok(Vec::new()) };
    let mut ports: Vec<_> = found
        .map_err(|error| Error::List { reason: error.to_string() })?
        .into_iter()
        .map(|port| PortInfo { name: port.port_name, description: describe(port.port_type) })
        .collect();
    ports.sort_by(|a, b| a.name.cmp(&b.name));
    #[cfg(unix)]
    ports.push(PortInfo { name: VIRTUAL.into(), description: "built-in simulated board".into() });
    Ok(ports)
}

fn describe(kind: SerialPortType) -> String {
    match kind {
        SerialPortType::UsbPort(usb) => {
            format!("{} ({:04x}:{:04x})", usb.product.as_deref().unwrap_or("USB device"), usb.vid, usb.pid)
        }
        SerialPortType::BluetoothPort => "Bluetooth port".into(),
        _ => "serial port".into(),
    }
}

/// Two handles on one port, whose writes wait for at most `wait`.
pub(crate) fn open(
    name: &str,
    baud_rate: u32,
    wait: Duration,
) -> serialport::Result<[Box<dyn SerialPort>; 2]> {
    let port = serialport::new(name, baud_rate).timeout(wait).open_native()?;
    #[cfg(unix)]
    never_block(&port)?;
    Ok([port.try_clone()?, Box::new(port)])
}

/// Otherwise a write can outlast its timeout for as long as the peer does not read.
#[cfg(unix)]
pub(crate) fn never_block(port: &serialport::TTYPort) -> io::Result<()> {
    use nix::fcntl::{FcntlArg, OFlag, fcntl};
    fcntl(std::os::fd::AsRawFd::as_raw_fd(port), FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
    Ok(())
}

/// The bytes that came within `wait`, which may be none.
pub(crate) fn read<'a>(
    port: &mut dyn SerialPort,
    wait: Duration,
    buffer: &'a mut [u8],
) -> io::Result<&'a [u8]> {
    port.set_timeout(wait)?;
    match port.read(buffer) {
        Ok(0) if cfg!(unix) => Err(ErrorKind::UnexpectedEof.into()),
        Ok(count) => Ok(&buffer[..count]),
        Err(error) if is_passing(&error) => Ok(&[]),
        Err(error) => Err(error),
    }
}

/// Empties `bytes` into the port. What does not fit is dropped: the protocol repairs that like any loss.
pub(crate) fn write(port: &mut dyn SerialPort, bytes: &mut Vec<u8>) -> io::Result<()> {
    let outcome = port.write_all(bytes);
    bytes.clear();
    outcome.or_else(|error| if is_passing(&error) { Ok(()) } else { Err(error) })
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
