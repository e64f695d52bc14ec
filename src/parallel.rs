//! Parallel loops whose results do not depend on the number of threads.
//!
//! Work is cut into blocks by its size alone, and partial sums are added in block order. Rayon
//! sees whole blocks through one function that is not generic, which keeps builds short and
//! leaves each inner loop a plain `for`.

use crate::sums::{Summand, add_up};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The cost of the work on one element of a higher order, in rows of a sparse matrix.
const ELEMENT_COST: usize = 16;

/// The length of the blocks that `0..n` is cut into.
pub fn block_len(n: usize) -> usize {
    block_len_for(n, 1)
}

/// The same for items that each cost as much as so many rows of a sparse matrix.
pub fn block_len_for(n: usize, cost: usize) -> usize {
    /// Shorter blocks cost more to hand to a thread than to compute.
    const SHORTEST: usize = 2048;
    /// Longer blocks leave the cache between two passes.
    const LONGEST: usize = 1 << 15;
    /// Between the two, few blocks keep the smoother close to Gauss–Seidel.
    const USUAL_COUNT: usize = 16;
    let blocks = (n * cost / SHORTEST).clamp(1, USUAL_COUNT).next_power_of_two();
    n.div_ceil(blocks).clamp(1, LONGEST / cost)
}

fn run(tasks: usize, task: &(dyn Fn(usize) + Sync)) {
    match tasks {
        1 => task(0),
        _ => (0..tasks).into_par_iter().with_max_len(1).for_each(task),
    }
}

/// `f(item)` for a few items that are each much work.
pub fn each<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    f: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    struct Task<T, R> {
        item: Option<T>,
        result: Option<R>,
    }
    let task = |item| Mutex::new(Task { item: Some(item), result: None });
    let tasks: Vec<_> = items.into_iter().map(task).collect();
    run(tasks.len(), &|index| {
        let mut task = tasks[index].lock().unwrap_or_else(PoisonError::into_inner);
        task.result = task.item.take().map(&f);
    });
    tasks.into_iter().filter_map(|task| task.into_inner().ok()?.result).collect()
}

fn ranges(n: usize, len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..n).step_by(len).map(move |first| first..n.min(first + len))
}

/// `f(block)` for each block of `0..n`.
pub fn map_blocks<T: Send>(n: usize, f: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    each(ranges(n, block_len(n)), f)
}

/// Calls `f(first index, block)` on each block of `data`.
pub fn with_blocks<T: Send, R: Send>(
    data: &mut [T],
    f: impl Fn(usize, &mut [T]) -> R + Sync,
) -> Vec<R> {
    let len = block_len(data.len());
    each(data.chunks_mut(len).enumerate(), |(number, block)| f(number * len, block))
}

/// `f(i)` for each `i` in `0..n`.
pub fn map<T: Send>(n: usize, f: impl Fn(usize) -> T + Sync) -> Vec<T> {
    map_in_blocks(n, block_len(n), f)
}

fn map_in_blocks<T: Send>(n: usize, len: usize, f: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut values = Vec::with_capacity(n);
    each(values.spare_capacity_mut()[..n].chunks_mut(len).enumerate(), |(number, block)| {
        for (k, value) in block.iter_mut().enumerate() {
            value.write(f(number * len + k));
        }
    });
    // SAFETY: the blocks cover `0..n`, and each has written all its entries.
    unsafe { values.set_len(n) };
    values
}

/// `f(i)` for each `i` in `0..n`, or the first error. For work that is costly or uneven.
pub fn try_map<T: Send, E: Send>(
    n: usize,
    f: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let pieces = each(ranges(n, n.div_ceil(256).max(1)), |range| {
        range.map(&f).collect::<Result<Vec<T>, E>>()
    });
    pieces.into_iter().try_fold(Vec::with_capacity(n), |mut all, piece| {
        all.extend(piece?);
        Ok(all)
    })
}

/// The `i` in `0..n` that pass the test, ascending.
pub fn select(n: usize, test: impl Fn(usize) -> bool + Sync) -> Vec<u32> {
    let passing = |block: Range<usize>| {
        let mut found = vec![0; block.len()];
        let mut count = 0;
        for i in block {
            found[count] = i as u32;
            count += usize::from(test(i));
        }
        found[..count].to_vec()
    };
    map_blocks(n, passing).concat()
}

/// Summing in three stages keeps the rounding error near one unit, however many terms there are.
#[inline]
fn staged_sum<S: Summand>(n: usize, mut term: impl FnMut(usize) -> S) -> S {
    const STAGE: usize = 32;
    let mut total = S::ZERO;
    for outer in ranges(n, STAGE * STAGE) {
        let mut subtotal = S::ZERO;
        for first in outer.step_by(STAGE) {
            subtotal = subtotal.plus(add_up((first..n.min(first + STAGE)).map(&mut term)));
        }
        total = total.plus(subtotal);
    }
    total
}

fn total<S: Summand>(blocks: Vec<S>) -> S {
    staged_sum(blocks.len(), |block| blocks[block])
}

/// Σ `f(i)` over `0..n`.
pub fn sum<S: Summand>(n: usize, f: impl Fn(usize) -> S + Sync) -> S {
    total(map_blocks(n, |block| staged_sum(block.len(), |k| f(block.start + k))))
}

/// The largest of zero and the `f(i)` over `0..n`.
pub fn max(n: usize, f: impl Fn(usize) -> f64 + Sync) -> f64 {
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    map_blocks(n, |block| block.fold(0.0, |most, i| larger(most, f(i))))
        .into_iter()
        .fold(0.0, larger)
}

/// Calls `f(i, &mut data[i])` for each `i`, and adds up what it returns.
pub fn update_and_sum<T: Send, S: Summand>(
    data: &mut [T],
    f: impl Fn(usize, &mut T) -> S + Sync,
) -> S {
    total(with_blocks(data, |first, block| {
        staged_sum(block.len(), |k| f(first + k, &mut block[k]))
    }))
}

/// The rows in one block, where each is the work of an element.
pub fn rows_per_block(rows: usize) -> usize {
    block_len_for(rows, ELEMENT_COST)
}

/// Calls `f(i, row i)` for the rows of this `width` in `data`, and adds up what it returns.
pub fn update_rows<T: Send, S: Summand>(
    data: &mut [T],
    width: usize,
    f: impl Fn(usize, &mut [T]) -> S + Sync,
) -> S {
    let len = rows_per_block(data.len() / width);
    total(each(data.chunks_mut(len * width).enumerate(), |(number, block)| {
        staged_sum(block.len() / width, |k| f(number * len + k, &mut block[k * width..][..width]))
    }))
}

/// The sum of `f(i)` over `0..n`, where each is the work of an element.
pub fn sum_over_elements<S: Summand>(n: usize, f: impl Fn(usize) -> S + Sync) -> S {
    total(each(ranges(n, rows_per_block(n)), |block| {
        staged_sum(block.len(), |k| f(block.start + k))
    }))
}

/// `f(i)` for each `i` in `0..n`, where each is the work of an element.
pub fn map_elements<T: Send>(n: usize, f: impl Fn(usize) -> T + Sync) -> Vec<T> {
    map_in_blocks(n, rows_per_block(n), f)
}

/// `count` rows of this `width`, each filled by `f(i, row i)`.
pub fn rows<T: Copy + Default + Send>(
    count: usize,
    width: usize,
    f: impl Fn(usize, &mut [T]) + Sync,
) -> Vec<T> {
    let mut data = vec![T::default(); count * width];
    update_rows(&mut data, width, f);
    data
}

/// Calls `f(i, &mut data[i])` for each `i`.
pub fn update<T: Send>(data: &mut [T], f: impl Fn(usize, &mut T) + Sync) {
    with_blocks(data, |first, block| {
        for (k, value) in block.iter_mut().enumerate() {
            f(first + k, value);
        }
    });
}

/// Joins `pieces` into one vector.
pub fn concat<T: Copy + Default + Send + Sync>(pieces: &[Vec<T>]) -> Vec<T> {
    let mut whole = map(pieces.iter().map(Vec::len).sum(), |_| T::default());
    let targets = split(&mut whole, pieces.iter().map(Vec::len));
    each(targets.into_iter().zip(pieces), |(target, piece)| target.copy_from_slice(piece));
    whole
}

/// Cuts `data` into consecutive slices of the given lengths.
pub fn split<T>(mut data: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    let cut = |len| data.split_off_mut(..len).expect("the lengths fit the data");
    lengths.map(cut).collect()
}

/// a + `share`·(b − a)
pub fn between(a: &[f64], b: &[f64], share: f64) -> Vec<f64> {
    map(a.len(), |i| a[i] + share * (b[i] - a[i]))
}
