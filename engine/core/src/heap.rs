//! A priority queue whose entries can be rescheduled.

const ABSENT: u32 = u32::MAX;
/// Four children to a node halve the depth, and lie side by side in memory.
const ARITY: usize = 4;

/// A min-heap of small integers, each present at most once. Keys must not be NaN.
#[derive(Clone, Debug)]
pub struct Heap<K> {
    entries: Vec<(K, u32)>,
    places: Vec<u32>,
}

impl<K> Default for Heap<K> {
    fn default() -> Self {
        Heap { entries: Vec::new(), places: Vec::new() }
    }
}

impl<K: Copy + PartialOrd> Heap<K> {
    /// The least key and its item.
    #[inline]
    pub fn peek(&self) -> Option<(K, u32)> {
        self.entries.first().copied()
    }

    /// How many items there are.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are no items.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Gives `item` the key `key`, adding the item if it is absent.
    #[inline]
    pub fn set(&mut self, item: u32, key: K) {
        if self.places.len() <= item as usize {
            self.places.resize(item as usize + 1, ABSENT);
        }
        match self.places[item as usize] {
            ABSENT => {
                self.entries.push((key, item));
                self.rise(self.entries.len() - 1, (key, item));
            }
            place => self.replace(place as usize, (key, item)),
        }
    }

    /// Takes `item` out, if it is present.
    #[inline]
    pub fn remove(&mut self, item: u32) {
        let Some(&place) = self.places.get(item as usize).filter(|&&place| place != ABSENT) else { return };
        self.places[item as usize] = ABSENT;
        if let Some(last) = self.entries.pop()
            && last.1 != item
        {
            self.replace(place as usize, last);
        }
    }

    /// Takes out the least item, if its key is at most `key`.
    #[inline]
    pub fn pop_at_most(&mut self, key: K) -> Option<u32> {
        let (_, item) = self.peek().filter(|first| first.0 <= key)?;
        self.remove(item);
        Some(item)
    }

    #[inline]
    fn replace(&mut self, place: usize, entry: (K, u32)) {
        if entry.0 < self.entries[place].0 {
            self.rise(place, entry);
        } else if entry.0 > self.entries[place].0 {
            self.sink(place, entry);
        } else {
            self.put(place, entry);
        }
    }

    fn rise(&mut self, mut place: usize, entry: (K, u32)) {
        while place > 0 && entry.0 < self.entries[(place - 1) / ARITY].0 {
            let parent = (place - 1) / ARITY;
            self.put(place, self.entries[parent]);
            place = parent;
        }
        self.put(place, entry);
    }

    fn sink(&mut self, mut place: usize, entry: (K, u32)) {
        loop {
            let first = place * ARITY + 1;
            let least = match self.entries.get(first..) {
                // A tournament, which compiles without branches.
                Some([a, b, c, d, ..]) => {
                    let left = (usize::from(b.0 < a.0), if b.0 < a.0 { b.0 } else { a.0 });
                    let right = (2 + usize::from(d.0 < c.0), if d.0 < c.0 { d.0 } else { c.0 });
                    first + std::hint::select_unpredictable(right.1 < left.1, right.0, left.0)
                }
                Some(few @ [_, ..]) => {
                    first
                        + (1..few.len())
                            .fold(0, |least, at| if few[at].0 < few[least].0 { at } else { least })
                }
                _ => break,
            };
            if self.entries[least].0 >= entry.0 {
                break;
            }
            self.put(place, self.entries[least]);
            place = least;
        }
        self.put(place, entry);
    }

    #[inline]
    fn put(&mut self, place: usize, entry: (K, u32)) {
        self.entries[place] = entry;
        self.places[entry.1 as usize] = place as u32;
    }
}
