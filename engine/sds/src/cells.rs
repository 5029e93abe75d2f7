//! The values of a graph's nodes, and what is remembered to make sweeping them cheap.

/// Only the codes are saved: the rest is worked out again when it is needed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cells {
    /// Each node's place in the domain, by its position in the sweep.
    pub(crate) codes: Vec<u8>,
    /// How many nodes have each code; empty while that is not known.
    pub(crate) counts: Vec<u32>,
    /// The nodes that the next sweep must visit, unless that is all of them.
    pub(crate) awake: Awake,
    pub(crate) is_sparse: bool,
    /// What the rule gives for each neighbourhood met so far, and the inputs for which it does.
    pub(crate) table: Vec<u8>,
    pub(crate) tabled_for: Vec<f64>,
    /// Room for the positions that a full sweep changes, and for a neighbourhood's counts.
    pub(crate) touched: Vec<u32>,
    pub(crate) around: Vec<u32>,
}

impl Cells {
    pub(crate) fn new(codes: Vec<u8>) -> Cells {
        Cells { codes, ..Cells::default() }
    }

    pub(crate) fn codes(&self) -> &[u8] {
        &self.codes
    }

    /// The codes, for changing from outside a sweep.
    pub(crate) fn codes_mut(&mut self) -> &mut [u8] {
        self.counts.clear();
        self.is_sparse = false;
        &mut self.codes
    }

    /// Makes the counts known.
    pub(crate) fn count(&mut self, values: usize) {
        if !self.counts.is_empty() {
            return;
        }
        self.counts.resize(values, 0);
        if values > 8 {
            return self.codes.iter().for_each(|&code| self.counts[usize::from(code)] += 1);
        }
        // A pass for each value, in chunks that a byte can count, is one that vectorises.
        for (count, value) in self.counts.iter_mut().zip(0..) {
            let in_chunk = |chunk: &[u8]| chunk.iter().map(|&code| u8::from(code == value)).sum::<u8>();
            *count = self.codes.chunks(128).map(|chunk| u32::from(in_chunk(chunk))).sum();
        }
    }
}

/// A set of positions. Each level has a bit for each word of the one below that is not zero, so the
/// next member is found in a few steps however large the graph is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Awake(Vec<Vec<u64>>);

impl Awake {
    /// Empties the set, and gives it room for `length` positions.
    pub(crate) fn reset(&mut self, length: usize) {
        self.0.iter_mut().for_each(|level| level.fill(0));
        while self.0.last().is_none_or(|top| top.len() > 1) {
            self.0.push(vec![0; self.0.last().map_or(length, Vec::len).div_ceil(64)]);
        }
    }

    #[inline]
    pub(crate) fn insert(&mut self, mut at: usize) {
        for level in &mut self.0 {
            let before = level[at / 64];
            level[at / 64] |= 1 << (at % 64);
            if before != 0 {
                return;
            }
            at /= 64;
        }
    }

    /// Removes and returns the first member that is not before `from`.
    #[inline]
    pub(crate) fn take_next(&mut self, from: usize) -> Option<usize> {
        let (mut height, mut at) = (0, from);
        loop {
            let rest = self.0.get(height)?.get(at / 64)? >> (at % 64);
            if rest != 0 {
                at += rest.trailing_zeros() as usize;
                break;
            }
            (height, at) = (height + 1, at / 64 + 1);
        }
        let found =
            self.0[..height].iter().rev().fold(at, |at, level| at * 64 + level[at].trailing_zeros() as usize);
        at = found;
        for level in &mut self.0 {
            level[at / 64] &= !(1 << (at % 64));
            if level[at / 64] != 0 {
                break;
            }
            at /= 64;
        }
        Some(found)
    }
}
