//! Buckets of unsorted entries, by the highest byte in which their tick differs from an earlier one.

use crate::id::ModelId;
use crate::time::Tick;

const BUCKETS: usize = 8 * 256;
/// A large bucket is a list of chunks of this many entries, which the allocator reuses without waste.
const CHUNK: usize = 256;

pub(super) type Entry = (Tick, ModelId);

#[derive(Debug)]
pub(super) struct Wheel {
    /// The last chunk of each bucket, in order of time: 256 for the lowest byte, then 256 for the next.
    open: Box<[Vec<Entry>; BUCKETS]>,
    full: Vec<Vec<Vec<Entry>>>,
    /// A bit for each bucket that is in use, and one for each word of those bits.
    used: [u64; BUCKETS / 64],
    used_words: u32,
}

impl Wheel {
    #[cold]
    pub(super) fn new() -> Box<Wheel> {
        let open = Box::new([const { Vec::new() }; BUCKETS]);
        Box::new(Wheel { open, full: Vec::new(), used: [0; BUCKETS / 64], used_words: 0 })
    }

    /// Adds an entry that is after `edge`. No entry in the wheel is before that.
    #[inline]
    pub(super) fn deal(&mut self, entry: Entry, edge: Tick) {
        let shift = ((entry.0.0 ^ edge.0) | 1).ilog2() as usize & 56;
        let bucket = 32 * shift + usize::from((entry.0.0 >> shift) as u8);
        self.used[bucket / 64] |= 1 << (bucket % 64);
        self.used_words |= 1 << (bucket / 64);
        if self.open[bucket].len() == CHUNK {
            self.close_chunk(bucket);
        }
        self.open[bucket].push(entry);
    }

    #[cold]
    fn close_chunk(&mut self, bucket: usize) {
        self.full.resize_with(BUCKETS, Vec::new);
        self.full[bucket].push(std::mem::replace(&mut self.open[bucket], Vec::with_capacity(CHUNK)));
    }

    /// Takes out the earliest bucket. Returns its full chunks, and swaps its last one for `last`, which
    /// is empty.
    #[inline]
    pub(super) fn take_first(&mut self, last: &mut Vec<Entry>) -> Option<Vec<Vec<Entry>>> {
        let word = self.used_words.trailing_zeros() as usize;
        let used = self.used.get_mut(word)?;
        let bucket = 64 * word + used.trailing_zeros() as usize;
        *used &= *used - 1;
        self.used_words &= !(u32::from(*used == 0) << word);
        std::mem::swap(&mut self.open[bucket], last);
        Some(self.full.get_mut(bucket).map(std::mem::take).unwrap_or_default())
    }
}
