//! Parallel loops whose results do not depend on the number of threads.
//!
//! Work is cut into blocks by its size alone, and partial sums are added in block order.
//!
//! Each public function compiles only the loop over one block for its caller. The code that hands out
//! blocks takes that loop as `&dyn Fn`, so it is compiled once for each type of data and not for each of
//! the several hundred loops of the crate.

use super::sums::Summand;
use rayon::prelude::*;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The cost of the work on one element of a higher order, in rows of a sparse matrix.
const ELEMENT_COST: usize = 16;

/// A sum adds this many terms into a partial sum, and this many partial sums into a subtotal, before it adds to its
/// total. That keeps the rounding error near one unit in the last place, however many terms there are.
const STAGE: usize = 32;

/// The number of blocks for work that is costly or uneven.
const UNEVEN_BLOCKS: usize = 256;

/// The length of the blocks that `0..n` is cut into, if each item costs as much as a row of a sparse matrix.
pub fn block_len(n: usize) -> usize {
    block_len_for(n, 1)
}

/// The length of the blocks that `0..n` is cut into, if each item costs as much as `cost` rows of a sparse matrix.
pub fn block_len_for(n: usize, cost: usize) -> usize {
    /// Shorter blocks cost more to hand to a thread than to compute.
    const SHORTEST: usize = 2048;
    /// Longer blocks leave the cache between two passes.
    const LONGEST: usize = 1 << 15;
    /// The number of blocks between the two limits on their length. Few blocks keep the smoother close to Gauss–Seidel.
    const USUAL_COUNT: usize = 16;
    let blocks = (n * cost / SHORTEST).clamp(1, USUAL_COUNT).next_power_of_two();
    n.div_ceil(blocks).clamp(1, LONGEST / cost)
}

/// The length of the blocks that `0..rows` is cut into, if each row is the work of an element.
pub fn rows_per_block(rows: usize) -> usize {
    block_len_for(rows, ELEMENT_COST)
}

fn run(tasks: usize, task: &(dyn Fn(usize) + Sync)) {
    match tasks {
        1 => task(0),
        _ => (0..tasks).into_par_iter().with_max_len(1).for_each(task),
    }
}

/// Collects `task(i)` for each `i` in `0..tasks`, each computed on any thread.
fn run_and_collect<R: Send>(tasks: usize, task: &(dyn Fn(usize) -> R + Sync)) -> Vec<R> {
    let mut slots = Vec::new();
    slots.resize_with(tasks, || Mutex::new(None));
    run(tasks, &|index| {
        let result = task(index);
        *slots[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    });
    let mut results = Vec::with_capacity(tasks);
    for slot in &mut slots {
        let result = slot.get_mut().unwrap_or_else(PoisonError::into_inner).take();
        results.push(result.expect("each task has run"));
    }
    results
}

/// Collects `f(item)` in order, with one task for each item. Use it for a few items that are each much work.
pub fn each<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    f: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut slots = Vec::new();
    for item in items {
        slots.push(Mutex::new(Some(item)));
    }
    run_and_collect(slots.len(), &|index| {
        let item = slots[index].lock().unwrap_or_else(PoisonError::into_inner).take();
        f(item.expect("each task runs once"))
    })
}

/// Collects `f(block)` for each block of the length `len` in `0..n`.
fn over_ranges<R: Send>(n: usize, len: usize, f: &(dyn Fn(Range<usize>) -> R + Sync)) -> Vec<R> {
    run_and_collect(n.div_ceil(len), &|block| f(block * len..n.min((block + 1) * len)))
}

/// Collects `f(first index, block)` for each block of the length `len` in `data`.
pub fn over_chunks<T: Send, R: Send>(
    data: &mut [T],
    len: usize,
    f: &(dyn Fn(usize, &mut [T]) -> R + Sync),
) -> Vec<R> {
    each(data.chunks_mut(len).enumerate(), |(number, block)| f(number * len, block))
}

/// Collects `f(block)` for each block of `0..n`.
pub fn map_blocks<T: Send>(n: usize, f: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    over_ranges(n, block_len(n), &f)
}

/// Calls `f(first index, block)` on each block of `data`.
pub fn with_blocks<T: Send, R: Send>(
    data: &mut [T],
    f: impl Fn(usize, &mut [T]) -> R + Sync,
) -> Vec<R> {
    over_chunks(data, block_len(data.len()), &f)
}

/// Collects `f(i)` for each `i` in `0..n`.
pub fn map<T: Send>(n: usize, f: impl Fn(usize) -> T + Sync) -> Vec<T> {
    map_in_blocks(n, block_len(n), f)
}

/// Collects `f(i)` for each `i` in `0..n`, where each call costs as much as the work on an element.
pub fn map_elements<T: Send>(n: usize, f: impl Fn(usize) -> T + Sync) -> Vec<T> {
    map_in_blocks(n, rows_per_block(n), f)
}

fn map_in_blocks<T: Send>(n: usize, len: usize, f: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut values = Vec::with_capacity(n);
    over_chunks(
        &mut values.spare_capacity_mut()[..n],
        len,
        &|first, block: &mut [MaybeUninit<T>]| {
            for k in 0..block.len() {
                block[k].write(f(first + k));
            }
        },
    );
    // SAFETY: the blocks cover `0..n`, and each has written all its entries.
    unsafe { values.set_len(n) };
    values
}

/// Collects `f(i)` for each `i` in `0..n`, or returns the first error. The blocks are short, for work that is costly or
/// uneven.
pub fn try_map<T: Send, E: Send>(
    n: usize,
    f: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    try_map_by_reference(n, &f)
}

fn try_map_by_reference<T: Send, E: Send>(
    n: usize,
    f: &(dyn Fn(usize) -> Result<T, E> + Sync),
) -> Result<Vec<T>, E> {
    let of_block = |block: Range<usize>| {
        let mut values = Vec::with_capacity(block.len());
        for i in block {
            values.push(f(i)?);
        }
        Ok(values)
    };
    let mut all = Vec::with_capacity(n);
    for block in &mut over_ranges(n, n.div_ceil(UNEVEN_BLOCKS).max(1), &of_block) {
        all.append(&mut std::mem::replace(block, Ok(Vec::new()))?);
    }
    Ok(all)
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

/// Σ `term(k)` over `0..n`, on one thread and in three stages.
#[inline]
fn staged_sum<S: Summand>(n: usize, mut term: impl FnMut(usize) -> S) -> S {
    sum_of_stages(n, &mut |stage| {
        let mut sum = S::ZERO;
        for k in stage {
            sum = sum.plus(term(k));
        }
        sum
    })
}

fn sum_of_stages<S: Summand>(n: usize, of_stage: &mut dyn FnMut(Range<usize>) -> S) -> S {
    let mut total = S::ZERO;
    for outer in (0..n).step_by(STAGE * STAGE) {
        let mut subtotal = S::ZERO;
        for first in (outer..n.min(outer + STAGE * STAGE)).step_by(STAGE) {
            subtotal = subtotal.plus(of_stage(first..n.min(first + STAGE)));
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
    sum_in_blocks(n, block_len(n), f)
}

/// Σ `f(i)` over `0..n`, where each term is the work of an element.
pub fn sum_over_elements<S: Summand>(n: usize, f: impl Fn(usize) -> S + Sync) -> S {
    sum_in_blocks(n, rows_per_block(n), f)
}

fn sum_in_blocks<S: Summand>(n: usize, len: usize, f: impl Fn(usize) -> S + Sync) -> S {
    total(over_ranges(n, len, &|block| staged_sum(block.len(), |k| f(block.start + k))))
}

/// The largest of zero and the `f(i)` over `0..n`.
pub fn max(n: usize, f: impl Fn(usize) -> f64 + Sync) -> f64 {
    fn larger(a: f64, b: f64) -> f64 {
        if b > a { b } else { a }
    }
    let of_blocks = map_blocks(n, |block| block.fold(0.0, |most, i| larger(most, f(i))));
    of_blocks.into_iter().fold(0.0, larger)
}

/// Calls `f(i, &mut data[i])` for each `i`.
pub fn update<T: Send>(data: &mut [T], f: impl Fn(usize, &mut T) + Sync) {
    with_blocks(data, |first, block| {
        for k in 0..block.len() {
            f(first + k, &mut block[k]);
        }
    });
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

/// Calls `f(i, row i)` for the rows of this `width` in `data`, and adds up what it returns.
pub fn update_rows<T: Send, S: Summand>(
    data: &mut [T],
    width: usize,
    f: impl Fn(usize, &mut [T]) -> S + Sync,
) -> S {
    let len = rows_per_block(data.len() / width) * width;
    total(over_chunks(data, len, &|first, block| {
        let first_row = first / width;
        staged_sum(block.len() / width, |k| f(first_row + k, &mut block[k * width..][..width]))
    }))
}

/// A matrix of `count` rows of this `width`, stored row by row and filled by `f(i, row i)`.
pub fn rows<T: Copy + Default + Send>(
    count: usize,
    width: usize,
    f: impl Fn(usize, &mut [T]) + Sync,
) -> Vec<T> {
    let mut data = vec![T::default(); count * width];
    update_rows(&mut data, width, f);
    data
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

/// The interpolation a + `share`·(b − a), entry by entry.
pub fn between(a: &[f64], b: &[f64], share: f64) -> Vec<f64> {
    map(a.len(), |i| a[i] + share * (b[i] - a[i]))
}
