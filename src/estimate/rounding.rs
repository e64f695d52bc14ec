//! The allowances in the bounds for rounding.
//!
//! The upper bound is the primal energy I(v) as computed, and the lower bound is I(v) minus the gap. Both are sums of
//! squares and products of polynomials, which are evaluated from their Bernstein coefficients.

use crate::discrete::{Discrete, Load};
use crate::fem::{Element, RtField};
use crate::mesh::{Mesh, Slot, geometry};
use crate::support::parallel;

/// The rounding error of a sum, relative to the size of its terms. Each term takes a dozen operations, and the sums are
/// formed in stages, so that summation adds next to nothing.
pub const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// How far a vertex may lie off the side that it was put on, relative to its coordinates. Each generation of bisection
/// adds half a unit in the last place, and averages the errors of the earlier ones.
const DRIFT: f64 = 2.0 * f64::EPSILON;

/// A Dirichlet value counts as met if v misses it by less than this share of the largest
/// temperature. The miss is then allowed for in the bounds.
pub const DIRICHLET_ROUNDING: f64 = 1e-12;

/// The relative rounding error of the energies at the order of this problem.
///
/// Rounding is relative to the Bernstein coefficients. In the mean square, the coefficients of ∇v and z exceed the
/// field itself by at most the condition number of their mass matrix, which is 1 at order 1.
pub fn of_sums<const D: usize>(discrete: &Discrete<D>) -> f64 {
    ROUNDING * discrete.space.cell_basis.lower().condition()
}

/// The relative rounding error of an element's terms beyond `of_sums`. Its volume, ∇v and z come from differences that
/// cancel by the ratio of its length to its thickness, which is 2 for half a square. A matrix k amplifies rounding by
/// the ratio of its eigenvalues.
#[inline(always)]
pub fn of_element<const D: usize>(of_sums: f64, element: &Element<D>) -> f64 {
    let aspect = geometry::diameter(&element.corners) / element.map.thickness();
    ((ROUNDING * of_sums).sqrt() * aspect / 2.0 - of_sums).max(0.0)
        + ROUNDING * (element.k.anisotropy() - 1.0)
}

/// An element at the boundary or at another material, whose side rounding may have moved.
pub struct Drift {
    pub cell: usize,
    /// The share of the element's volume by which the body or the material may differ from the one that was meant.
    pub share: f64,
}

/// The elements whose side on the boundary or at an interface may have been moved by rounding. A coordinate that the
/// corners of a side share is exact, so only oblique sides drift.
pub fn drifts<const D: usize>(discrete: &Discrete<D>) -> Vec<Drift> {
    let mesh = &discrete.mesh;
    let is_interface = |side: usize| {
        let [first, second] = mesh.sides[side];
        second != Slot::NONE && discrete.problem.differs(mesh, first.cell(), second.cell())
    };
    let sides = if discrete.problem.may_have_interfaces() { mesh.sides.len() } else { 0 };
    let interfaces = parallel::select(sides, is_interface);
    let mut drifts = Vec::new();
    for side in mesh.boundary.iter().map(|entry| entry.side).chain(interfaces) {
        let corners = mesh.side_points(side as usize);
        let area = geometry::area_vector(&corners);
        let [low, high] = geometry::bounds(corners);
        let rounded = (0..D).filter(|&axis| low[axis] < high[axis]);
        let swept: f64 =
            rounded.map(|axis| DRIFT * area[axis].abs() * high[axis].max(-low[axis])).sum();
        let slots = mesh.sides[side as usize].into_iter();
        for cell in slots.filter(|&slot| swept > 0.0 && slot != Slot::NONE).map(Slot::cell) {
            // In a revolved body, the mean of 2πx on the side may be up to three times its mean on the element.
            let weight = if mesh.is_revolved() { 3.0 } else { 1.0 };
            drifts.push(Drift { cell, share: weight * swept / mesh.volume(cell) });
        }
    }
    drifts
}

/// The relative rounding error in the measure of a curved side. Unlike a flat side, a curved one stretches in
/// proportion as rounding moves its corners.
pub fn of_curves<const D: usize>(mesh: &Mesh<D>) -> f64 {
    let charts = mesh.boundary.iter().filter_map(|entry| mesh.side_chart(entry.side as usize));
    charts.map(|chart| DRIFT * chart.magnitude).fold(0.0, f64::max)
}

/// Whether the interpolant meets u_D up to rounding, apart from the interpolation errors that are lifted. `hottest` is
/// the largest absolute value of the temperature, counted from the reference.
pub fn meets_dirichlet_value<const D: usize>(discrete: &Discrete<D>, hottest: f64) -> bool {
    // u_D may vanish at all nodes but not between them, so the interpolation error counts towards the scale.
    let errors = discrete.load.dirichlet_interpolant.on_sides.iter();
    let hottest = errors.fold(hottest, |most, error| most.max(error.sampled))
        + discrete.problem.reference.abs();
    discrete.load.dirichlet_interpolant.excess <= DIRICHLET_ROUNDING * hottest
}

/// The allowance for missing u_D by rounding: the miss times the heat that passes through Γ_D, plus the energy of a
/// correction that falls to zero within the elements there.
pub fn of_dirichlet_value<const D: usize>(
    discrete: &Discrete<D>,
    flux: &RtField,
    eta_a2: f64,
) -> f64 {
    let mesh = &discrete.mesh;
    let Load { dirichlet, boundary_values, .. } = &*discrete.load;
    let miss = discrete.load.dirichlet_interpolant.distance;
    if miss == 0.0 {
        return 0.0;
    }
    let passing: f64 = boundary_values.iter().map(|given| flux.heats[given.unknown].abs()).sum();
    let conductance = parallel::sum(dirichlet.len(), |i| {
        let cell = mesh.owner(dirichlet[i].side);
        let map = mesh.map(cell);
        discrete.element(cell).extremes()[1] * map.volume / map.thickness().powi(2)
    });
    // Markov's inequality bounds the slope of a polynomial by 2p² times its size.
    let steepness = 2.0 * discrete.space.order.pow(2) as f64;
    let correction = conductance * (steepness * miss).powi(2) / 2.0;
    miss * passing + correction + 2.0 * (correction * eta_a2).sqrt()
}
