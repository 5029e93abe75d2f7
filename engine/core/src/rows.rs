//! Compressed rows: a list of lists in two flat arrays.

/// For each row number, a slice of items.
#[derive(Clone, Debug)]
pub struct Rows<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Rows { starts: Vec::new(), items: Vec::new() }
    }
}

impl<T: Copy> Rows<T> {
    /// Groups `pairs` of a row and an item by row, keeping their order within each.
    pub fn grouped(pairs: &[(u32, T)]) -> Rows<T> {
        Rows::collect(pairs.iter().copied())
    }

    /// The same, without a list of the pairs in memory.
    pub(crate) fn collect(pairs: impl Iterator<Item = (u32, T)> + Clone) -> Rows<T> {
        let Some((_, filler)) = pairs.clone().next() else { return Rows::default() };
        let rows = pairs.clone().map(|(row, _)| row as usize + 1).max().unwrap_or(0);
        // Each row's start is kept one place on, where it grows to be the start of the next.
        let mut starts = vec![0u32; rows + 1];
        pairs.clone().for_each(|(row, _)| starts[row as usize + 1] += 1);
        let mut length = 0;
        for start in &mut starts {
            length += std::mem::replace(start, length);
        }
        let mut items = vec![filler; length as usize];
        for (row, item) in pairs {
            let next = &mut starts[row as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        }
        Rows { starts, items }
    }

    /// Sorts the items of each row, keeping the order of those that tie.
    pub(crate) fn sort_each_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        for bounds in self.starts.windows(2) {
            self.items[bounds[0] as usize..bounds[1] as usize].sort_by_key(&key);
        }
    }

    /// Appends a row.
    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        if self.starts.is_empty() {
            self.starts.push(0);
        }
        self.items.extend(row);
        self.starts.push(self.items.len() as u32);
    }

    /// The items of `row`; none, if it is past the last.
    #[inline]
    pub fn row(&self, row: u32) -> &[T] {
        match self.starts.get(row as usize..row as usize + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }
}
