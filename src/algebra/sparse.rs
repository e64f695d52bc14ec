//! Sparse matrices in compressed rows with 32-bit indices, built in parallel.
//!
//! A stiffness matrix A is stored as the links w_ij = −A_ij, j ≠ i, of a graph Laplacian. A prolongation is stored as
//! its own entries.

use super::ElementMatrices;
use crate::support::lists::Lists;
use crate::support::parallel;

/// An entry below this share of the absolute sum of its row is zero but for rounding, and is dropped. An example is the
/// stiffness entry of an edge opposite a right angle.
const ROUNDING: f64 = 1e-13;

/// One entry of a sparse row: its value `weight` and its column `to`, packed into 12 bytes.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub struct Link {
    pub weight: f64,
    pub to: u32,
}

/// A matrix whose entries can be visited row by row.
pub trait Rows: Sync {
    fn len(&self) -> usize;

    fn for_each_link(&self, i: usize, visit: impl FnMut(Link));

    /// The matrix as `ElementMatrices`, if it is stored element by element.
    fn as_elements(&self) -> Option<&ElementMatrices> {
        None
    }

    /// Σ_j w_ij x(j), over the entries w_ij of row `i`.
    #[inline(always)]
    fn gather(&self, i: usize, x: impl Fn(usize) -> f64) -> f64 {
        // Adding to −0 is exact, so the compiler drops the first addition.
        let mut sum = -0.0;
        self.for_each_link(i, |link| sum += link.weight * x(link.to as usize));
        sum
    }

    /// Σ_j w_ij, the diagonal entry of the graph Laplacian in row `i`.
    #[inline(always)]
    fn degree(&self, i: usize) -> f64 {
        self.gather(i, |_| 1.0)
    }

    /// Row `i` of the graph Laplacian times `x`. The product is summed from differences, so that a large constant in
    /// `x` costs no accuracy.
    #[inline(always)]
    fn laplacian(&self, i: usize, x: &[f64]) -> f64 {
        self.gather(i, |j| x[i] - x[j])
    }
}

impl<R: Rows> Rows for &R {
    fn len(&self) -> usize {
        (**self).len()
    }

    #[inline(always)]
    fn for_each_link(&self, i: usize, visit: impl FnMut(Link)) {
        (**self).for_each_link(i, visit);
    }

    fn as_elements(&self) -> Option<&ElementMatrices> {
        (**self).as_elements()
    }
}

/// A sparse matrix in compressed rows, with the entries of a row in no particular order.
pub type Sparse = Lists<Link>;

impl Rows for Sparse {
    fn len(&self) -> usize {
        Lists::len(self)
    }

    #[inline(always)]
    fn for_each_link(&self, i: usize, visit: impl FnMut(Link)) {
        self.of(i).iter().copied().for_each(visit);
    }
}

/// Collects one row of a sparse matrix, and adds up entries in the same column.
pub struct RowBuilder {
    sums: Vec<f64>,
    /// For each column, the last row that had an entry in it, counted from one.
    seen_in: Vec<u32>,
    row: u32,
    columns: Vec<u32>,
    count: usize,
}

impl RowBuilder {
    #[inline(always)]
    pub fn add(&mut self, to: u32, weight: f64) {
        // Whether a column is new is unpredictable, so there is no branch on it.
        self.sums[to as usize] += weight;
        self.columns[self.count] = to;
        self.count += usize::from(self.seen_in[to as usize] != self.row);
        self.seen_in[to as usize] = self.row;
    }

    /// Appends the row to `links`, without entries that are zero but for rounding, and starts the next row.
    fn finish(&mut self, links: &mut Vec<Link>) {
        let columns = &self.columns[..self.count];
        let noise = ROUNDING * columns.iter().map(|&to| self.sums[to as usize].abs()).sum::<f64>();
        let first = links.len();
        let mut kept = 0;
        links.resize(first + columns.len(), Link::default());
        for &to in columns {
            let weight = std::mem::take(&mut self.sums[to as usize]);
            links[first + kept] = Link { weight, to };
            kept += usize::from(weight.abs() > noise);
        }
        links.truncate(first + kept);
        (self.row, self.count) = (self.row + 1, 0);
    }
}

impl Sparse {
    /// The matrix whose row `i` is what `fill(i, _)` adds.
    pub fn from_rows(
        rows: usize,
        columns: usize,
        fill: impl Fn(usize, &mut RowBuilder) + Sync,
    ) -> Self {
        let builder = || RowBuilder {
            sums: vec![0.0; columns],
            seen_in: vec![0; columns],
            row: 1,
            columns: vec![0; columns + 1],
            count: 0,
        };
        let mut starts = vec![0; rows + 1];
        // Rows do not depend on each other, so the result is the same however they are shared out.
        let share = rows.div_ceil(2 * rayon::current_num_threads()).max(512);
        let pieces =
            parallel::each(starts[1..].chunks_mut(share).enumerate(), |(piece, lengths)| {
                let mut row = builder();
                let mut links = Vec::with_capacity(8 * lengths.len());
                for (i, length) in lengths.iter_mut().enumerate() {
                    let before = links.len();
                    fill(piece * share + i, &mut row);
                    row.finish(&mut links);
                    *length = (links.len() - before) as u32;
                }
                links
            });

        (1..=rows).for_each(|i| starts[i] += starts[i - 1]);
        Self { starts, items: parallel::concat(&pieces) }
    }

    /// The sum of this matrix and `more`, which has at least as many rows. Entries in the same column are not merged.
    pub fn joined(&self, more: &Self) -> Self {
        let mut starts = Vec::with_capacity(more.starts.len());
        let mut items = Vec::with_capacity(self.items.len() + more.items.len());
        for i in 0..more.len() {
            starts.push(items.len() as u32);
            if i < self.len() {
                items.extend_from_slice(self.of(i));
            }
            items.extend_from_slice(more.of(i));
        }
        starts.push(items.len() as u32);
        Self { starts, items }
    }

    pub fn transpose(&self, columns: usize) -> Self {
        let entries = (0..self.len()).flat_map(|i| {
            self.of(i).iter().map(move |link| (link.to, Link { to: i as u32, ..*link }))
        });
        Self::sort(columns, entries)
    }
}
