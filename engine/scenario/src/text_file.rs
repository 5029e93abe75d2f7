//! Reads text from disk. Scenarios, tables, edge lists and automata all come through here.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Bytes that are looked at before the rest of a file is read.
const OPENING: u64 = 4096;

/// Reads a text file as people save them: UTF-8 or UTF-16, with or without a byte-order mark, or
/// else Windows-1252. Line ends become `\n`.
pub fn read_text(path: &Path, most_bytes: u64) -> io::Result<String> {
    let too_large = || invalid(format!("it is larger than {} MB", most_bytes >> 20));
    let file = File::open(path).map_err(|error| with_advice(path, error))?;
    if file.metadata()?.len() > most_bytes {
        return Err(too_large());
    }
    // A pipe or a device does not tell its size.
    let (mut file, mut bytes) = (file.take(most_bytes.saturating_add(1)), Vec::new());
    file.by_ref().take(OPENING).read_to_end(&mut bytes)?;
    check_opening(&bytes)?;
    file.read_to_end(&mut bytes)?;
    if bytes.len() as u64 > most_bytes {
        return Err(too_large());
    }
    let text = decode(&bytes)?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}

fn not_text() -> io::Error {
    invalid("it is not text, or its encoding is damaged; save it as UTF-8")
}

/// A Windows path in a string has backslashes, or the tabs and line ends that they were taken for.
fn with_advice(path: &Path, error: io::Error) -> io::Error {
    let is_suspect = |c: char| c.is_control() || (c == '\\' && !cfg!(windows));
    if path.to_string_lossy().contains(is_suspect) {
        io::Error::new(error.kind(), format!("{error}; write `/` between folders"))
    } else {
        error
    }
}

fn check_opening(bytes: &[u8]) -> io::Result<()> {
    match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Err(invalid("it is a workbook, a document or an archive; save it as CSV or as plain text"))
        }
        [b'{', b'\\', b'r', b't', b'f', ..] => Err(invalid("it is rich text; save it as plain text")),
        _ if bytes.windows(3).any(|run| run == [0; 3]) => Err(not_text()),
        _ => Ok(()),
    }
}

fn decode(bytes: &[u8]) -> io::Result<String> {
    let (encoding, skip) = match (Encoding::for_bom(bytes), bytes) {
        (Some(marked), _) => marked,
        (None, [1..=255, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=255, ..]) => (UTF_16BE, 0),
        _ if str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => check_unmixed(bytes).map(|()| (WINDOWS_1252, 0))?,
    };
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[skip..]);
    let text = text.filter(|text| !text.contains('\0')).ok_or_else(not_text)?;
    // A program that did not know the mark for one may have put another before it.
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

/// Read as Windows-1252, the lines that are UTF-8 would have other names in them than they show.
fn check_unmixed(bytes: &[u8]) -> io::Result<()> {
    let first = |is_utf8: bool| {
        let mut lines = bytes.split(|&byte| byte == b'\n');
        lines.position(|line| !line.is_ascii() && str::from_utf8(line).is_ok() == is_utf8).map(|at| at + 1)
    };
    match (first(true), first(false)) {
        _ if bytes.contains(&0) => Err(not_text()),
        (Some(utf8), Some(other)) => {
            Err(invalid(format!("line {utf8} is in UTF-8, but line {other} is not; save all of it as UTF-8")))
        }
        _ => Ok(()),
    }
}
