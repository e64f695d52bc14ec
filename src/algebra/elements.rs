//! A graph Laplacian that is stored as the dense matrices of its elements.
//!
//! The unknowns come in *groups* of one size, one for each side of the mesh. Each group lies in one element or in two.

use super::{Link, Rows};
use crate::support::sums::add_up;

/// The place of a group of unknowns: an element, and the position among that element's groups.
#[derive(Clone, Copy, PartialEq)]
pub struct Place {
    pub element: u32,
    pub position: u32,
}

/// The links w_ij of a graph Laplacian, stored element by element and never assembled.
pub struct ElementMatrices {
    /// The number of unknowns in a group.
    pub group_size: usize,
    /// The number of groups in an element.
    pub groups_per_element: usize,
    /// The groups of all elements, with `groups_per_element` entries for each element.
    pub groups: Vec<u32>,
    /// The two places of each group. A group that lies in only one element has that place twice.
    pub places: Vec<[Place; 2]>,
    /// The link weights, with zeros on the diagonal. They are ordered by element, by the group of the row, by column,
    /// and last by the row within its group.
    pub weights: Vec<f64>,
}

/// The rows of one group in the matrix of one element.
pub struct Strip<'a> {
    /// The groups that the columns belong to.
    pub groups: &'a [u32],
    /// The link weights, ordered by column and then by row.
    pub weights: &'a [f64],
}

impl ElementMatrices {
    #[inline(always)]
    pub fn strip(&self, place: Place) -> Strip<'_> {
        let first = place.element as usize * self.groups_per_element;
        let len = self.groups_per_element * self.group_size * self.group_size;
        Strip {
            groups: &self.groups[first..][..self.groups_per_element],
            weights: &self.weights[(first + place.position as usize) * len..][..len],
        }
    }

    #[inline(always)]
    pub fn strips(&self, group: usize) -> impl Iterator<Item = Strip<'_>> {
        let places = &self.places[group];
        places[..1 + usize::from(places[0] != places[1])].iter().map(|&place| self.strip(place))
    }

    /// Adds the product of one element's matrix and `x` to `y`. The product is summed from differences, so that a large
    /// constant in `x` costs no accuracy.
    #[inline]
    pub fn add_product(&self, element: usize, x: &[f64], y: &mut [f64]) {
        let n = self.group_size;
        for (position, y) in y.chunks_exact_mut(n).enumerate() {
            let strip = self.strip(Place { element: element as u32, position: position as u32 });
            for (row, y) in y.iter_mut().enumerate() {
                let here = x[position * n + row];
                let links = strip.weights.chunks_exact(n).zip(x);
                *y += add_up(links.map(|(column, there)| column[row] * (here - there)));
            }
        }
    }

    /// Σ_j w_ij x_j for each row i of a group. `x` gives the values of any group, or `None` if they count as zero.
    #[inline(always)]
    pub fn pull<'x, const N: usize>(
        &self,
        group: usize,
        x: impl Fn(usize) -> Option<&'x [f64; N]>,
    ) -> [f64; N] {
        let mut total = [0.0; N];
        for Strip { groups, weights } in self.strips(group) {
            let blocks = weights.as_chunks::<N>().0.as_chunks::<N>().0;
            for (block, &other) in blocks.iter().zip(groups) {
                if let Some(values) = x(other as usize) {
                    let product = multiply(block, values);
                    total = std::array::from_fn(|row| total[row] + product[row]);
                }
            }
        }
        total
    }
}

/// The product of an N × N matrix, given by its columns, and a vector.
#[inline(always)]
pub fn multiply<const N: usize>(columns: &[[f64; N]; N], x: &[f64; N]) -> [f64; N] {
    let mut product = columns[0].map(|entry| entry * x[0]);
    for k in 1..N {
        product = std::array::from_fn(|row| product[row] + columns[k][row] * x[k]);
    }
    product
}

impl Rows for ElementMatrices {
    fn len(&self) -> usize {
        self.places.len() * self.group_size
    }

    #[inline(always)]
    #[expect(clippy::modulo_one, reason = "N is each size of a group in turn")]
    fn for_each_link(&self, i: usize, mut visit: impl FnMut(Link)) {
        super::with_group_size!(self, N => {
            for Strip { groups, weights } in self.strips(i / N) {
                let blocks = weights.as_chunks::<N>().0.as_chunks::<N>().0;
                for (block, group) in blocks.iter().zip(groups) {
                    for k in 0..N {
                        visit(Link { weight: block[k][i % N], to: group * N as u32 + k as u32 });
                    }
                }
            }
        })
    }

    fn as_elements(&self) -> Option<&ElementMatrices> {
        Some(self)
    }
}

/// Runs code with the size of a group as the constant `$name`.
macro_rules! with_group_size {
    ($matrix:expr, $name:ident => $code:expr) => {
        $crate::algebra::dense::with_size!($matrix.group_size, [1, 2, 3, 4, 6, 10], $name => $code)
    };
}
pub(crate) use with_group_size;
