//! Frames: a value in postcard's encoding and its CRC-32, stuffed with COBS and ended by a zero.

use crc::{CRC_32_ISO_HDLC, Crc};
use heapless::Vec;
use serde::{Serialize, de::DeserializeOwned};

/// The most bytes in a frame, with its final zero.
pub const MAX_LEN: usize = 64;

/// What is left after the checksum, the COBS byte and the final zero.
const MAX_PAYLOAD: usize = MAX_LEN - 6;

static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// Why bytes are not a frame, or a value cannot become one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// More than [`MAX_LEN`] bytes.
    #[error("the frame is too long")]
    TooLong,
    /// The stuffing or the checksum is wrong.
    #[error("the frame is damaged")]
    Damaged,
    /// The frame is intact, but does not hold a value of the expected type.
    #[error("the frame's content is not understood")]
    Unknown,
}

/// The frame for `value`. Every [`Packet`](crate::Packet) fits.
pub fn encode(value: &impl Serialize) -> Result<Vec<u8, MAX_LEN>, Error> {
    let mut plain = [0; MAX_LEN];
    let len = postcard::to_slice(value, &mut plain[..MAX_PAYLOAD]).map_err(|_| Error::TooLong)?.len();
    let checksum = CRC.checksum(&plain[..len]).to_le_bytes();
    plain[len..len + 4].copy_from_slice(&checksum);

    let mut frame = Vec::from_array([0; MAX_LEN]);
    let stuffed = cobs::encode(&plain[..len + 4], &mut frame);
    frame.truncate(stuffed + 1);
    Ok(frame)
}

/// Collects bytes into frames, in constant memory. After damage it recovers at the next zero.
#[derive(Debug, Default)]
pub struct Decoder {
    bytes: Vec<u8, MAX_LEN>,
}

impl Decoder {
    /// A decoder at the start of a frame.
    pub const fn new() -> Self {
        Self { bytes: Vec::new() }
    }

    /// Takes one byte, and returns the outcome if it ends a frame.
    pub fn push<T: DeserializeOwned>(&mut self, byte: u8) -> Option<Result<T, Error>> {
        if byte != 0 {
            // A full buffer marks the frame as too long, so the excess is not needed.
            self.bytes.push(byte).ok();
            return None;
        }
        let outcome = (!self.bytes.is_empty()).then(|| decode(&mut self.bytes));
        self.bytes.clear();
        outcome
    }
}

fn decode<T: DeserializeOwned>(bytes: &mut [u8]) -> Result<T, Error> {
    if bytes.len() == MAX_LEN {
        return Err(Error::TooLong);
    }
    let len = cobs::decode_in_place(bytes).map_err(|_| Error::Damaged)?;
    match bytes[..len].split_last_chunk() {
        Some((payload, checksum)) if CRC.checksum(payload).to_le_bytes() == *checksum => {
            postcard::from_bytes(payload).map_err(|_| Error::Unknown)
        }
        _ => Err(Error::Damaged),
    }
}
