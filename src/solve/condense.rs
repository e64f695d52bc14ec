//! The matrix of the hybridised mixed method of any order, statically condensed onto the sides.
//!
//! An element has one outward flux in Q and one unknown in x for each Bernstein coefficient of each side. With the
//! bubbles eliminated, Q and the element's mean temperature ū solve
//!
//! ```text
//! AQ + c + ū = x + u∞,   ΣQ = −∫f,
//! ```
//!
//! where A is the mass matrix (k⁻¹z, y) + (r z·n, y·n) with the fixed resistance r, u∞ is the ambient
//! temperature, and c comes from the variation of f. With a = A⁻¹1 and σ = Σa,
//! that is Q = K(x + u∞ − c) − (a/σ)∫f for K = A⁻¹ − aaᵀ/σ.

use crate::algebra::{ElementMatrices, Place, dense};
use crate::discrete::{Discrete, ExchangeSide};
use crate::fem::{MAX_HEATS, RaviartThomas};
use crate::mesh::Slot;
use crate::support::{parallel, sorting};
use arrayvec::ArrayVec;

/// One number for each coefficient on each side of an element.
pub type OnSides<T> = ArrayVec<T, MAX_HEATS>;

/// The condensed matrices of all elements. Within an element, the coefficients are ordered as their sides order them.
pub struct Condensed {
    /// The condensed matrix K of each element, as the links of a graph Laplacian.
    pub links: ElementMatrices,
    /// The vector a/σ of each element: the share of its heat ∫f that each coefficient takes.
    pub shares: Vec<f64>,
}

impl Condensed {
    pub fn new<const D: usize>(discrete: &Discrete<D>) -> Self {
        let Discrete { mesh, space, .. } = discrete;
        let size = (D + 1) * space.per_side();
        let cells = mesh.cells.len();
        let mut exchanging: Vec<&ExchangeSide> = discrete.exchange.sides.iter().collect();
        sorting::sort_by_key(&mut exchanging, |side| side.side);

        let mut weights = vec![0.0; cells * size * size];
        let mut shares = vec![0.0; cells * size];
        let len = parallel::rows_per_block(cells);
        let blocks = weights.chunks_mut(len * size * size).zip(shares.chunks_mut(len * size));
        parallel::each(blocks.zip((0..).step_by(len)), |((weights, shares), first)| {
            let mut inverse = vec![0.0; RaviartThomas::of(D, space.order).free().pow(2)];
            let mut waiting =
                &exchanging[exchanging.partition_point(|side| mesh.owner(side.side) < first)..];
            let elements = weights.chunks_exact_mut(size * size).zip(shares.chunks_exact_mut(size));
            for (cell, (weights, shares)) in (first..).zip(elements) {
                let own = waiting.iter().take_while(|side| mesh.owner(side.side) == cell).count();
                invert_mass(discrete, cell, &waiting[..own], &mut inverse);
                condense(discrete, cell, &inverse, weights, shares);
                waiting = &waiting[own..];
            }
        });

        let place =
            |slot: Slot| Place { element: slot.cell() as u32, position: slot.corner() as u32 };
        let places = |side: usize| {
            let [first, second] = mesh.sides[side];
            [first, if second == Slot::NONE { first } else { second }].map(place)
        };
        let links = ElementMatrices {
            group_size: space.per_side(),
            groups_per_element: D + 1,
            groups: mesh.cell_sides.iter().flat_map(|sides| sides.iter().copied()).collect(),
            places: parallel::map(mesh.sides.len(), places),
            weights,
        };
        Self { links, shares }
    }
}

/// Writes into `matrix` the inverse of an element's mass matrix for its bubbles and side fluxes, with the resistances
/// of its insulated and Robin sides, the `walls`.
fn invert_mass<const D: usize>(
    discrete: &Discrete<D>,
    cell: usize,
    walls: &[&ExchangeSide],
    matrix: &mut [f64],
) {
    let Discrete { mesh, space, .. } = discrete;
    let basis = RaviartThomas::of(D, space.order);
    let [n, free] = [space.per_side(), basis.free()];
    basis.mass(&discrete.element(cell), matrix);
    for side in walls {
        let first = basis.bubbles + mesh.sides[side.side][0].corner() * n;
        for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
            matrix[(first + i) * free + first + j] += side.resistance(space.side_basis, i, j);
        }
    }
    dense::invert(matrix, free);
}

/// Writes the links of one element's K into `weights` and its a/σ into `shares`, given its `inverse` mass matrix.
fn condense<const D: usize>(
    discrete: &Discrete<D>,
    cell: usize,
    inverse: &[f64],
    weights: &mut [f64],
    shares: &mut [f64],
) {
    let space = &discrete.space;
    let basis = RaviartThomas::of(D, space.order);
    let n = space.per_side();
    // The row of the inverse mass matrix that belongs to each side coefficient.
    let mut rows: OnSides<usize> = std::iter::repeat_n(0, basis.heats).collect();
    for (own, place) in space.places_of_heats(cell).enumerate() {
        rows[place] = basis.bubbles + own;
    }
    let row = |i: usize| &inverse[rows[i] * basis.free()..][..basis.free()];
    let a: OnSides<f64> = (0..rows.len()).map(|i| row(i)[basis.bubbles..].iter().sum()).collect();
    let inverse_sigma = 1.0 / a.iter().sum::<f64>();
    shares.iter_mut().zip(&a).for_each(|(share, a)| *share = a * inverse_sigma);
    let mut links = weights.chunks_exact_mut(n);
    for first in (0..rows.len()).step_by(n) {
        for (column, links) in (0..rows.len()).zip(&mut links) {
            let inverse = row(column);
            for (i, link) in (first..).zip(links) {
                *link = if i == column { 0.0 } else { a[i] * shares[column] - inverse[rows[i]] };
            }
        }
    }
}
