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
        let Some(&(_, filler)) = pairs.first() else { return Rows::default() };
        let rows = pairs.iter().map(|&(row, _)| row as usize + 1).max().unwrap_or(0);
        let mut starts = vec![0u32; rows + 1];
        for &(row, _) in pairs {
            starts[row as usize] += 1;
        }
        for row in 1..=rows {
            starts[row] += starts[row - 1];
        }
        let mut items = vec![filler; pairs.len()];
        for &(row, item) in pairs.iter().rev() {
            starts[row as usize] -= 1;
            items[starts[row as usize] as usize] = item;
        }
        Rows { starts, items }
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
        match self.starts.get(row as usize..) {
            Some(&[start, end, ..]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }
}
