//! Nested iteration: prolongs the solution of one level to an initial guess for the next.

use super::idle::LowGainSolve;
use super::solution::Solution;
use crate::discrete::Discrete;
use crate::fem::bernstein::{Barycentric, OnCell};
use crate::fem::{H1Field, Space};
use crate::mesh::Refinement;
use crate::mesh::geometry::{self, Frame, Point};
use crate::support::{gauss, parallel};

/// The unknowns that a solve starts from, with what the solve before has learnt.
pub struct InitialGuess {
    pub(super) x: Vec<f64>,
    /// The gap that the level is expected to reach.
    pub(super) expected_gap: f64,
    pub(super) amplification: f64,
    pub(super) low_gain_solve: Option<LowGainSolve>,
}

impl Solution {
    /// The initial guess for the next level, which is expected to reach `expected_gap`. `v` is the continuous
    /// temperature as the user counts it, with the reference temperature included.
    pub fn prolong<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        v: &H1Field,
        refinement: &Refinement<D>,
        expected_gap: f64,
    ) -> InitialGuess {
        let mut x = match discrete.space.is_lowest_order {
            true => self.u.refine(&discrete.mesh, refinement).0,
            false => self.means_on_new_sides(discrete, v, refinement),
        };
        self.turn_into_drops(discrete, refinement, &mut x);
        // Above order 1, a conforming solve on every other uniform level would make the gap zigzag and hide its rate.
        // So none is skipped after uniform refinement.
        let is_uniform = refinement.mesh.cells.len() >= discrete.mesh.cells.len() << D;
        let low_gain_solve =
            self.low_gain_solve.filter(|_| discrete.space.order == 1 || !is_uniform);
        InitialGuess { x, expected_gap, amplification: self.amplification, low_gain_solve }
    }

    /// The initial guess for a problem on the same mesh whose data are nearly the same.
    pub fn restart<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        expected_gap: f64,
    ) -> InitialGuess {
        let mut x = self.u.0.clone();
        let unknowns =
            discrete.exchange.free().iter().flat_map(|side| discrete.space.unknowns(side.side));
        unknowns.zip(&self.drops).for_each(|(unknown, &drop)| x[unknown] = drop);
        InitialGuess {
            x,
            expected_gap,
            amplification: self.amplification,
            low_gain_solve: self.low_gain_solve,
        }
    }

    /// The temperature on the sides of the refined mesh. A side whose first element was not cut keeps its temperature,
    /// and the other sides take the weighted means of `v`.
    fn means_on_new_sides<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        v: &H1Field,
        refinement: &Refinement<D>,
    ) -> Vec<f64> {
        let Discrete { mesh, space, .. } = discrete;
        let fine = &refinement.mesh;
        let n = space.per_side();
        let weighted = |&(point, weight): &gauss::Node| {
            let values = space.side_basis.values(point);
            (point, values.iter().map(|b| n as f64 * weight * b).collect())
        };
        let rule: Vec<(Barycentric, OnCell)> =
            gauss::rule(D, space.order).iter().map(weighted).collect();
        parallel::rows(fine.sides.len(), n, |side, means| {
            let slot = fine.sides[side][0];
            let parent = refinement.parents[slot.cell()] as usize;
            if refinement.is_uncut(slot.cell()) {
                // Children take their parent's place in the numbering, so the parent was this side's first element too.
                let before = mesh.cell_sides[parent][slot.corner()] as usize;
                return means.copy_from_slice(&self.u.0[space.unknowns(before)]);
            }
            let frame = Frame::of(&mesh.simplex(parent));
            let corners = fine.side_points(side).map(|corner| frame.coordinates(corner));
            let coefficients = v.on_cell(space, parent);
            means.fill(coefficients[0] - discrete.problem.reference);
            for (point, weights) in &rule {
                let within = geometry::combine(&corners, |i| point[i]);
                let value = space.cell_basis.value(&coefficients, within) - coefficients[0];
                means.iter_mut().zip(weights).for_each(|(mean, weight)| *mean += weight * value);
            }
        })
    }

    /// Turns the temperatures in `x` on the insulated sides into drops W. Each coefficient keeps the drop across the
    /// fixed resistance, and the sign or bareness, of the nearest coefficient of its parent side.
    fn turn_into_drops<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        refinement: &Refinement<D>,
        x: &mut [f64],
    ) {
        let Discrete { mesh, space, exchange, .. } = discrete;
        let n = space.per_side();
        for (entry, &parent) in refinement.mesh.boundary.iter().zip(&refinement.boundary_parents) {
            let parent = mesh.boundary[parent as usize].side as usize;
            let Ok(index) = exchange.free().binary_search_by_key(&parent, |side| side.side) else {
                continue;
            };
            let corners = refinement.mesh.side_points(entry.side as usize);
            for (own, unknown) in space.unknowns(entry.side as usize).enumerate() {
                let nearest = nearest_coefficient(space, parent, &corners, own);
                let before = self.drops[index * n + nearest];
                let value = x[unknown] - (self.u.0[parent * n + nearest] - before);
                x[unknown] = if value * before > 0.0 { value } else { before };
            }
        }
    }
}

/// The coefficient of the side `parent` that is nearest to the given `coefficient` of its child with these `corners`.
fn nearest_coefficient<const D: usize>(
    space: &Space<D>,
    parent: usize,
    corners: &[Point<D>; D],
    coefficient: usize,
) -> usize {
    let basis = space.side_basis;
    if basis.len() == 1 {
        return 0;
    }
    // The centre of mass of the Bernstein polynomial B_α has the barycentric coordinates (α + 1)/(p − 1 + D).
    let centre = |index: usize| {
        basis.powers[index].map(|power| (power + 1) as f64 / (basis.degree + D) as f64)
    };
    let point = geometry::combine(corners, |i| centre(coefficient)[i]);
    let within = Frame::of(&space.mesh.side_points(parent)).coordinates(point);
    let distance =
        |index: usize| (0..D).map(|i| (centre(index)[i] - within[i]).powi(2)).sum::<f64>();
    // The margin keeps rounding from choosing between equally near coefficients.
    (1..basis.len())
        .fold(0, |best, other| if distance(other) < distance(best) - 1e-6 { other } else { best })
}
