//! Stores many short lists in two flat arrays, as compressed sparse rows do.

/// One list of items for each of the keys `0..len`.
#[derive(Clone, Debug, Default)]
pub struct Lists<T> {
    /// List `i` is `items[starts[i]..starts[i + 1]]`.
    pub starts: Vec<u32>,
    pub items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Sorts (key, item) pairs into lists by counting, and keeps their order within each list.
    pub fn sort(len: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0u32; len + 2];
        pairs.clone().for_each(|(key, _)| starts[key as usize + 2] += 1);
        for i in 2..starts.len() {
            starts[i] += starts[i - 1];
        }
        let mut items = vec![T::default(); starts[len + 1] as usize];
        pairs.for_each(|(key, item)| {
            let next = &mut starts[key as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// Inverts a table of keys: the list of a key has `item(i, k)` for all i and k with `rows[i][k]` equal to that key,
    /// in ascending order of i and k.
    pub fn invert(
        len: usize,
        rows: &[impl AsRef<[u32]>],
        item: impl Fn(usize, usize) -> T + Copy,
    ) -> Self {
        let pairs = rows.iter().enumerate().flat_map(|(i, row)| {
            row.as_ref().iter().enumerate().map(move |(k, &key)| (key, item(i, k)))
        });
        Self::sort(len, pairs)
    }
}

impl<T> Lists<T> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn of(&self, key: usize) -> &[T] {
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
