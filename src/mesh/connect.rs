//! Finds the sides of a mesh from its elements, in linear time and without hashing: each vertex pairs up the sides
//! whose lowest-numbered vertex it is.

use super::geometry::Point;
use super::{Corners, Slot};
use crate::support::lists::Lists;
use crate::support::parallel;

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The connectivity of a mesh. The first three fields become those of the same name in `Mesh`.
pub struct Connection<const D: usize> {
    pub around: Lists<Slot>,
    pub cell_sides: Vec<Corners<u32, D>>,
    pub sides: Vec<[Slot; 2]>,
    /// The sides with one element, ascending.
    pub boundary: Vec<u32>,
    /// A corner opposite a side that more than two elements share. If there is one, the other fields are meaningless.
    pub overfull: Option<Slot>,
}

/// Numbers vertices in the order in which the elements first touch them, and drops unused ones.
/// Returns the vertices in their new order, and the former number of each.
pub fn renumber<const D: usize>(
    vertices: &[Point<D>],
    cells: &mut [Corners<u32, D>],
) -> (Vec<Point<D>>, Vec<u32>) {
    let mut numbers = vec![u32::MAX; vertices.len()];
    let mut former = vec![0; vertices.len() + 1];
    let mut count = 0;
    for cell in cells {
        for vertex in cell.iter_mut() {
            // The loop has no branch, because one would often be mispredicted.
            let number = numbers[*vertex as usize].min(count);
            former[count as usize] = *vertex;
            count += u32::from(number == count);
            numbers[*vertex as usize] = number;
            *vertex = number;
        }
    }
    former.truncate(count as usize);
    (parallel::map(former.len(), |i| vertices[former[i] as usize]), former)
}

/// The element corners at each vertex.
pub fn corners_around<const D: usize>(vertices: usize, cells: &[Corners<u32, D>]) -> Lists<Slot> {
    Lists::invert(vertices, cells, Slot::new)
}

/// Numbers the sides of these elements, and finds the elements at each side and at each vertex.
pub fn connect<const D: usize>(vertices: usize, cells: &[Corners<u32, D>]) -> Connection<D> {
    let around = corners_around(vertices, cells);
    let facing = parallel::map(cells.len(), |_| Corners::from_fn(|_| AtomicU32::new(Slot::NONE.0)));
    let overfull = pair_sides(cells, &around, &facing);
    let facing = |cell: usize, corner: usize| Slot(facing[cell][corner].load(Relaxed));
    // A side belongs to the earlier of its elements; `NONE` comes after all of them.
    let owns = |cell: usize, corner: usize| facing(cell, corner) > Slot::new(cell, corner);
    let owned_before = |cell: usize, end: usize| {
        (0..D + 1).map(|i| usize::from((i < end) & owns(cell, i))).sum::<usize>()
    };

    let mut first_side = parallel::map(cells.len(), |cell| owned_before(cell, D + 1) as u32);
    let mut total = 0;
    first_side.iter_mut().for_each(|count| total += std::mem::replace(count, total));
    let cell_sides = parallel::map(cells.len(), |cell| {
        Corners::from_fn(|corner| {
            let owner = facing(cell, corner).min(Slot::new(cell, corner));
            first_side[owner.cell()] + owned_before(owner.cell(), owner.corner()) as u32
        })
    });

    let mut sides = parallel::map(total as usize, |_| [Slot::NONE; 2]);
    let block = parallel::block_len(cells.len());
    let start = |cell: usize| *first_side.get(cell).unwrap_or(&total) as usize;
    let lengths = (0..cells.len()).step_by(block).map(|cell| start(cell + block) - start(cell));
    parallel::each(parallel::split(&mut sides, lengths).into_iter().enumerate(), |(b, sides)| {
        let mut next = 0;
        for cell in b * block..cells.len().min((b + 1) * block) {
            for corner in 0..D + 1 {
                if let Some(side) = sides.get_mut(next) {
                    *side = [Slot::new(cell, corner), facing(cell, corner)];
                }
                next += usize::from(owns(cell, corner));
            }
        }
    });
    let boundary = parallel::select(sides.len(), |side| sides[side][1] == Slot::NONE);
    Connection { around, cell_sides, sides, boundary, overfull }
}

/// Stores in `facing`, for each corner, the corner across its opposite side. Each entry is written by one vertex only.
/// Returns a corner opposite a side with more than two elements, if there is one.
fn pair_sides<const D: usize>(
    cells: &[Corners<u32, D>],
    around: &Lists<Slot>,
    facing: &[Corners<AtomicU32, D>],
) -> Option<Slot> {
    let overfull = parallel::map_blocks(around.len(), |vertices| {
        let mut overfull = None;
        let mut found: Vec<(u64, Slot)> = Vec::new();
        for vertex in vertices {
            let slots = around.of(vertex);
            found.resize(found.len().max(D * slots.len() + 1), (0, Slot::NONE));
            let mut count = 0;
            for slot in slots {
                let cell = &cells[slot.cell()];
                let other = |k: usize| (slot.corner() + 1 + k % D) % (D + 1);
                for k in 0..D {
                    let (a, b) = (cell[other(k + 1)], cell[other(k + D - 1)]);
                    let key = u64::from(a.min(b)) << 32 | u64::from(a.max(b));
                    found[count] = (key, Slot::new(slot.cell(), other(k)));
                    count += usize::from(a.min(b) as usize > vertex);
                }
            }
            found[..count].sort_unstable_by_key(|entry| entry.0);
            for same in found[..count].chunk_by(|a, b| a.0 == b.0) {
                match *same {
                    [_] => {}
                    [(_, a), (_, b)] => {
                        facing[a.cell()][a.corner()].store(b.0, Relaxed);
                        facing[b.cell()][b.corner()].store(a.0, Relaxed);
                    }
                    _ => overfull = overfull.or(Some(same[0].1)),
                }
            }
        }
        overfull
    });
    overfull.into_iter().flatten().next()
}
