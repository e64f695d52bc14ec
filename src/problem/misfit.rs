//! Proved bounds on the misfit δ = u_D − v between a Dirichlet value and its interpolant.
//!
//! If δ is within R of a polynomial whose square a Gauss rule Q integrates, its root mean square is
//! at most Q(δ²)^½ + 2R. The same holds for its derivatives.

use super::{DataSide, Discrete};
use crate::fem::bernstein::{self, OnCell, OnSide};
use crate::fem::{RtField, Space};
use crate::formula::Formula;
use crate::gauss;
use crate::mesh::geometry::{self, Frame, Interior, Point};
use crate::sums::Summand;
use arrayvec::ArrayVec;

/// δ on a side, or on one of its edges.
#[derive(Clone)]
pub struct Misfit {
    pub side: usize,
    pub vertices: ArrayVec<u32, 3>,
    /// The most of |δ|, and its root mean square.
    pub size: f64,
    pub mean_size: f64,
    /// The latter as the rule has it, which proves nothing.
    pub sampled: f64,
    /// The root mean square of |δ| plus the largest derivative along an edge vector.
    pub slope: f64,
    /// The same as the rule has it. A loose bound must not excuse a miss as rounding.
    pub sampled_slope: f64,
}

impl Misfit {
    /// The energies have its square.
    pub fn is_bounded(&self) -> bool {
        self.size + self.slope < 1e100
    }
}

/// u_D less its interpolant on one side.
pub struct Difference<'a, const D: usize> {
    pub space: &'a Space<D>,
    pub side: usize,
    pub u_d: &'a Formula,
    pub interpolant: OnSide,
}

/// What the rounding of positions does to the distance from the polynomial with these
/// `coefficients` on a side. A misfit with this `slope` is also taken a rim away from the corners.
pub fn by_positions<const D: usize>(
    corners: &[Point<D>],
    degree: usize,
    coefficients: &[f64],
    slope: f64,
) -> f64 {
    let [[low], [high]] = geometry::bounds(coefficients.iter().map(|&value| [value]));
    let least_height = (D - 1) as f64 * geometry::measure(corners)
        / geometry::diameter(corners).powi(D as i32 - 2);
    let of_interpolant =
        8.0 * f64::EPSILON * geometry::magnitude(corners) * degree as f64 * (high - low)
            / least_height;
    // At a corner, the slope is a few times its mean.
    of_interpolant + 8.0 * Interior::of(corners).rim_share() * slope
}

impl<const D: usize> Difference<'_, D> {
    fn points(&self, corners: &[usize]) -> ArrayVec<Point<D>, 3> {
        let all = self.space.mesh.side_points(self.side);
        corners.iter().map(|&corner| all[corner]).collect()
    }

    pub fn by_positions(&self, slope: f64) -> f64 {
        by_positions(
            &self.space.mesh.side_points(self.side),
            self.space.order,
            &self.interpolant,
            slope,
        )
    }

    /// Whether u_D is one up to the order, between these corners of the side.
    pub fn is_polynomial_on(&self, corners: &[usize]) -> bool {
        let enclosure = self.u_d.enclose(Interior::of(&self.points(corners)).corners());
        enclosure.as_polynomial().is_some_and(|degree| degree <= self.space.order)
    }

    /// The most of |δ| at the corners, as they are approached from within the side.
    pub fn at_corners(&self) -> f64 {
        let corners = self.space.mesh.side_points(self.side);
        let frame = Frame::of(&corners);
        let at = |point: &Point<D>| {
            self.u_d.value(point)
                - self.space.trace_basis.value(&self.interpolant, frame.coordinates(*point))
        };
        Interior::of(&corners).corners().iter().map(|point| at(point).abs()).fold(0.0, f64::max)
    }

    /// Between these corners of the side.
    pub fn on(&self, corners: &[usize]) -> Misfit {
        let basis = self.space.trace_basis;
        let points = self.points(corners);
        let edges = || geometry::edges(corners.len());
        let derivatives: ArrayVec<OnCell, 3> = edges()
            .map(|(i, j)| basis.derivative(&self.interpolant, (corners[i], corners[j])))
            .collect();
        // So far above the order, the remainder is small beside δ even on a coarse side.
        let degree = 2 * basis.degree + 3;
        let mut of_value = 0.0;
        let mut of_slopes = 0.0;
        for (node, weight) in gauss::rule(corners.len(), degree + 1) {
            let point = geometry::combine(&points, |i| node[i]);
            let mut on_side = [0.0; 4];
            corners.iter().zip(node).for_each(|(&corner, &share)| on_side[corner] = share);
            of_value +=
                weight * (self.u_d.value(&point) - basis.value(&self.interpolant, on_side)).powi(2);
            let gradient = self.u_d.gradient(&point);
            for ((i, j), derivative) in edges().zip(&derivatives) {
                let of_u = geometry::dot(gradient, geometry::sub(points[j], points[i]));
                of_slopes += weight * (of_u - basis.lower().value(derivative, on_side)).powi(2);
            }
        }

        let majorant = self.u_d.majorise(Interior::of(&points).corners());
        let remainder = majorant.remainder().beyond(degree, 1.0);
        let mean_size = of_value.sqrt() + 2.0 * remainder;
        let sampled_slope = of_value.sqrt() + of_slopes.sqrt();
        let of_slopes = of_slopes.sqrt()
            + 2.0 * majorant.slope_remainder(degree) * (edges().count() as f64).sqrt();
        let vertices = self.space.mesh.side_vertices(self.side);
        Misfit {
            side: self.side,
            vertices: corners.iter().map(|&corner| vertices[corner]).collect(),
            size: match corners.len() {
                // δ vanishes at both ends.
                2 => of_slopes / 2.0,
                // No polynomial exceeds its root mean square by more than the dimension of its space.
                _ => bernstein::dimension(3, degree) as f64 * mean_size + remainder,
            },
            mean_size,
            sampled: of_value.sqrt(),
            slope: mean_size + of_slopes,
            sampled_slope,
        }
    }
}

impl<const D: usize> Discrete<'_, D> {
    /// ∫z·n δ on a side of Γ_D, and how far quadrature may have put it off.
    pub fn work_of_misfit(&self, side: usize, flux: &RtField) -> [f64; 2] {
        let space = &self.space;
        let n = space.per_side();
        let index = self.dirichlet.partition_point(|given| given.side < side);
        let heats = flux.on_side(side);
        let of_u: f64 = heats
            .iter()
            .zip(&self.boundary_values[index * n..])
            .map(|(heat, given)| heat * given.value)
            .sum();
        let raised: OnSide = bernstein::times(&space.trace_basis.raising, heats);
        let interpolant = self.dirichlet_interpolant.on_side(space, side);
        let of_v = n as f64 * space.trace_basis.mean_product(&raised, &interpolant);
        let most = n as f64 * heats.iter().fold(0.0, |most, heat| heat.abs().max(most));
        let DataSide { measure, data, .. } = &self.dirichlet[index];
        let of_heats = [of_u - of_v, most * data.error];
        if !self.mesh.is_revolved() {
            return of_heats;
        }
        // Here z·n also has a term of the degree p.
        let top = flux.top_on_side(space, side);
        let [of_u, error] = data.times_top(space.trace_basis, &[top]);
        let amplitudes: OnSide = bernstein::times(&space.trace_basis.amplitudes, &interpolant);
        of_heats.plus([measure * (of_u - top * amplitudes[n]), measure * error])
    }
}
