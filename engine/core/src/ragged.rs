//! A list of lists in one flat array, in which a row can be replaced.

/// Reads as fast as [`Rows`](crate::Rows), for one more number to a row.
#[derive(Debug)]
pub(crate) struct Ragged<T> {
    spans: Vec<[u32; 2]>,
    items: Vec<T>,
    /// Items that belong to no row any more.
    waste: usize,
}

impl<T> Default for Ragged<T> {
    fn default() -> Self {
        Ragged { spans: Vec::new(), items: Vec::new(), waste: 0 }
    }
}

impl<T: Copy> Ragged<T> {
    /// The items of `row`; none, if it is past the last.
    #[inline]
    pub(crate) fn row(&self, row: u32) -> &[T] {
        match self.spans.get(row as usize) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            None => &[],
        }
    }

    /// The number after that of the last row.
    pub(crate) fn rows(&self) -> u32 {
        self.spans.len() as u32
    }

    /// Replaces `row`.
    pub(crate) fn set(&mut self, row: u32, items: impl IntoIterator<Item = T>) {
        self.waste += self.row(row).len();
        self.spans.resize(self.spans.len().max(row as usize + 1), [0; 2]);
        let start = self.items.len() as u32;
        self.items.extend(items);
        self.spans[row as usize] = [start, self.items.len() as u32];
        // Packing visits every row, so it waits for as much waste as pays for that.
        if self.waste > self.items.len() / 2 + self.spans.len() {
            self.pack();
        }
    }

    /// Appends each of `pairs` of a row and an item to its row, in order.
    pub(crate) fn extend(&mut self, mut pairs: Vec<(u32, T)>) {
        pairs.sort_by_key(|&(row, _)| row);
        for group in pairs.chunk_by(|a, b| a.0 == b.0) {
            let earlier = self.row(group[0].0).to_vec();
            self.set(group[0].0, earlier.into_iter().chain(group.iter().map(|&(_, item)| item)));
        }
    }

    fn pack(&mut self) {
        let mut items = Vec::with_capacity(self.items.len() - self.waste);
        for [start, end] in &mut self.spans {
            let row = &self.items[*start as usize..*end as usize];
            (*start, *end) = (items.len() as u32, (items.len() + row.len()) as u32);
            items.extend_from_slice(row);
        }
        (self.items, self.waste) = (items, 0);
    }
}
