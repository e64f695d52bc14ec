//! Parallel loops whose results do not depend on the number of threads.
//!
//! Work is cut into blocks by its size alone, and partial sums are added in block order.

use rayon::prelude::*;
use std::ops::Range;

/// The length of the blocks that `0..n` is cut into.
pub fn block_len(n: usize) -> usize {
    let blocks = (n / 4096).clamp(1, 16).next_power_of_two();
    n.div_ceil(blocks).clamp(1, 1 << 15)
}

/// `f(block)` for each block of `0..n`.
pub fn map_blocks<T: Send>(n: usize, f: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    let len = block_len(n);
    let block = |b: usize| f(b * len..n.min((b + 1) * len));
    (0..n.div_ceil(len)).into_par_iter().map(block).collect()
}

/// `f(i)` for each `i` in `0..n`.
pub fn map<T: Send>(n: usize, f: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    (0..n).into_par_iter().with_min_len(2048).map(f).collect()
}

/// `f(i)` for each `i` in `0..n`, or the first error. For work that is costly or uneven.
pub fn try_map<T: Send, E: Send>(
    n: usize,
    f: impl Fn(usize) -> Result<T, E> + Sync + Send,
) -> Result<Vec<T>, E> {
    let results: Vec<_> = (0..n).into_par_iter().map(f).collect();
    results.into_iter().collect()
}

/// The `i` in `0..n` that pass the test, ascending.
pub fn select(n: usize, test: impl Fn(usize) -> bool + Sync) -> Vec<u32> {
    let passing = |block: Range<usize>| block.filter(|&i| test(i)).map(|i| i as u32).collect();
    map_blocks::<Vec<u32>>(n, passing).concat()
}

/// Adds up `K` sums at once.
#[inline]
pub fn add_up<const K: usize>(terms: impl IntoIterator<Item = [f64; K]>) -> [f64; K] {
    let add = |sum: [f64; K], term: [f64; K]| std::array::from_fn(|k| sum[k] + term[k]);
    terms.into_iter().fold([0.0; K], add)
}

/// Σ `f(i)` over `0..n`, for `K` sums at once.
pub fn sums<const K: usize>(n: usize, f: impl Fn(usize) -> [f64; K] + Sync) -> [f64; K] {
    let blocks = map_blocks(n, |block| pairwise(block, &f));
    pairwise(0..blocks.len(), &|block| blocks[block])
}

/// Summing halves keeps the rounding error near one unit, however many terms there are.
fn pairwise<const K: usize>(range: Range<usize>, f: &impl Fn(usize) -> [f64; K]) -> [f64; K] {
    if range.len() <= 32 {
        return add_up(range.map(f));
    }
    let middle = range.start + range.len() / 2;
    add_up([pairwise(range.start..middle, f), pairwise(middle..range.end, f)])
}

/// Σ `f(i, &mut data[i])`, as accurately as [`sums`].
pub fn fill_and_sum<T: Send, const K: usize>(
    data: &mut [T],
    f: impl Fn(usize, &mut T) -> [f64; K] + Sync,
) -> [f64; K] {
    let blocks = with_blocks(data, |first, block| {
        let runs = block.chunks_mut(32).zip((first..).step_by(32));
        let runs: Vec<_> = runs
            .map(|(run, first)| add_up(run.iter_mut().zip(first..).map(|(x, i)| f(i, x))))
            .collect();
        pairwise(0..runs.len(), &|run| runs[run])
    });
    pairwise(0..blocks.len(), &|block| blocks[block])
}

/// Σ `f(i)` over `0..n`.
pub fn sum(n: usize, f: impl Fn(usize) -> f64 + Sync) -> f64 {
    sums(n, |i| [f(i)])[0]
}

/// The largest of zero and the `f(i)` over `0..n`.
pub fn max(n: usize, f: impl Fn(usize) -> f64 + Sync) -> f64 {
    let largest = map_blocks(n, |block| block.map(&f).fold(0.0, f64::max));
    largest.into_iter().fold(0.0, f64::max)
}

/// Calls `f(first index, block)` on each block of `data`.
pub fn with_blocks<T: Send, R: Send>(
    data: &mut [T],
    f: impl Fn(usize, &mut [T]) -> R + Sync,
) -> Vec<R> {
    let len = block_len(data.len());
    let blocks = data.par_chunks_mut(len).enumerate();
    blocks.map(|(b, block)| f(b * len, block)).collect()
}

/// Calls `f(i, &mut data[i])` for each `i`, and adds up what it returns.
pub fn update_and_sum<T: Send, const K: usize>(
    data: &mut [T],
    f: impl Fn(usize, &mut T) -> [f64; K] + Sync,
) -> [f64; K] {
    add_up(with_blocks(data, |first, block| {
        add_up(block.iter_mut().enumerate().map(|(i, x)| f(first + i, x)))
    }))
}

/// Calls `f(i, &mut data[i])` for each `i`.
pub fn update<T: Send>(data: &mut [T], f: impl Fn(usize, &mut T) + Sync) {
    update_and_sum(data, |i, x| {
        f(i, x);
        []
    });
}

/// Joins `pieces` into one vector.
pub fn concat<T: Copy + Default + Send + Sync>(pieces: &[Vec<T>]) -> Vec<T> {
    let mut whole = map(pieces.iter().map(Vec::len).sum(), |_| T::default());
    let targets = split(&mut whole, pieces.iter().map(Vec::len));
    (targets.into_par_iter().zip(pieces)).for_each(|(target, piece)| target.copy_from_slice(piece));
    whole
}

/// Cuts `data` into consecutive slices of the given lengths.
pub fn split<T>(mut data: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    let cut = |len| data.split_off_mut(..len).expect("the lengths fit the data");
    lengths.map(cut).collect()
}
