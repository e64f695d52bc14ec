//! Stable sorting that is compiled once.
//!
//! The standard library compiles its sorting algorithm anew for each comparison, which for some sixty calls
//! takes several seconds of every build. These functions sort a permutation instead. They are about half as
//! fast, so the few sorts that show in a profile keep the standard ones.

use std::cmp::Ordering;

/// Sorts the `items` by a comparison, and keeps the order of equal ones.
pub fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let mut sources = sorted_indices(items.len(), &|i, j| compare(&items[i], &items[j]));
    // Follows each cycle of the permutation, and marks a place as done by making it its own source.
    for start in 0..items.len() {
        let mut place = start;
        while sources[place] != start {
            let source = std::mem::replace(&mut sources[place], place);
            items.swap(place, source);
            place = source;
        }
        sources[place] = place;
    }
}

/// Sorts the `items` by a key, and keeps the order of equal ones.
pub fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |a, b| key(a).cmp(&key(b)));
}

fn sorted_indices(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..count).collect();
    indices.sort_by(|&i, &j| compare(i, j));
    indices
}

#[cfg(test)]
mod tests {
    use crate::support::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn sorting_agrees_with_the_standard_library(mut items: Vec<(bool, u8)>) {
            let mut expected = items.clone();
            expected.sort_by_key(|item| item.0);
            super::sort_by_key(&mut items, |item| item.0);
            prop_assert_eq!(items, expected);
        }
    }
}
