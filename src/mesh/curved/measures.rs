//! Quadrature rules for the measure of the body, on elements and sides that may be curved or revolved. They are exact
//! up to rounding. On a side, σ is the measure in the body over that of the straight side.

use super::chart::{Chart, MOST_FALL, WEIGHT};
use super::pieces::SubSimplex;
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Point};
use crate::support::gauss;
use crate::support::sums::CompensatedSum;

/// The most generations of bisection within one side. Even at the least det ∇F allowed, far fewer resolve a side.
const SIDE_GENERATIONS: usize = 60;

/// The most bisections within one side, which caps its work at a second or two. Gmsh's coarse elements of
/// order 4 need many thousands.
const SIDE_BISECTIONS: usize = 65_536;

/// The series of σ is also tried on a piece enlarged only by this factor. The map of a gentle arc allows far more, but
/// the series of the radius then grows faster than the enlargement gains.
const MODERATE_ENLARGEMENT: f64 = 100.0;

/// The number of points at which σ is evaluated at once.
const LANES: usize = 8;

impl<const D: usize> Mesh<D> {
    /// A quadrature rule on an element for the polynomials of this degree, as barycentric coordinates and weights. The
    /// weights add up to the element's volume in the body.
    pub(crate) fn cell_rule(
        &self,
        cell: usize,
        degree: usize,
    ) -> impl Iterator<Item = gauss::Node> {
        let corners = self.simplex(cell);
        let volume = self.volume(cell);
        let chart = self.chart(cell);
        let degree_of = |function: usize| chart.map_or(0, |chart| chart.functions[function].degree);
        let of_radius = if self.is_revolved() { degree_of(0).max(1) } else { 0 };
        // Only revolved arcs exceed the highest rule. Their terms of degree n are like (3α)ⁿ/n!, where α < 0.22 is half
        // the angle of the arc, so the terms beyond that rule are far below rounding.
        let order = ((degree + degree_of(WEIGHT) + of_radius) / 2 + 1).min(gauss::HIGHEST_ORDER);
        gauss::rule(D + 1, order).iter().map(move |&(at, weight)| {
            let point = geometry::combine(&corners, |i| at[i]);
            let determinant = chart.map_or(1.0, |chart| chart.values(WEIGHT, &[point])[0]);
            let around = if self.is_revolved() {
                self.weight_at(self.curved_point(cell, point))
            } else {
                1.0
            };
            (at, weight * volume * determinant * around)
        })
    }

    /// The volume of an element in the body, which may be curved or revolved.
    pub(crate) fn volume_in_body(&self, cell: usize) -> f64 {
        match self.chart(cell) {
            Some(_) => self.cell_rule(cell, 0).map(|(_, weight)| weight).sum(),
            None => self.volume(cell) * self.weight_at(geometry::centroid(&self.simplex(cell))),
        }
    }

    /// The measure of a boundary side in the body, which may be curved or revolved.
    pub(crate) fn side_measure_in_body(&self, side: usize) -> f64 {
        if self.side_chart(side).is_none() {
            return self.side_measure(side) * self.weight_at(self.side_centre(side));
        }
        let mut mean = CompensatedSum::default();
        self.side_rule(side, 0, |_, weight, sigma| mean.add(weight * sigma));
        mean.total() * self.side_measure(side)
    }

    /// Calls `visit(barycentric coordinates, weight, σ)` at each point of a rule on a boundary side, where σ is the
    /// measure in the body over that of the straight side. The rule integrates σ and σ², times any polynomial of this
    /// degree. Returns whether the rule is proved exact up to rounding, which fails only if the side is so distorted
    /// that its subdivision meets the cap on work.
    pub(crate) fn side_rule(
        &self,
        side: usize,
        degree: usize,
        mut visit: impl FnMut([f64; 4], f64, f64),
    ) -> bool {
        let corners = self.side_points(side);
        let Some(chart) = self.side_chart(side) else {
            for &(at, weight) in gauss::rule(D, degree / 2 + 2) {
                visit(at, weight, self.weight_at(geometry::combine(&corners, |i| at[i])));
            }
            return true;
        };
        let mut is_exact = true;
        SubSimplex::whole(&corners, SIDE_GENERATIONS).bisect_until(SIDE_BISECTIONS, &mut |piece| {
            let terms = chart.terms_of_stretch(&piece.corners, self.is_revolved());
            let order = ((degree as f64 + terms) / 2.0).ceil();
            let is_resolved = order <= gauss::HIGHEST_ORDER as f64;
            if !is_resolved && piece.generations > 0 {
                return false;
            }
            is_exact &= is_resolved;
            let order = (order as usize).clamp(degree / 2 + 1, gauss::HIGHEST_ORDER);
            for nodes in gauss::rule(D, order).chunks(LANES) {
                let points = geometry::at_nodes::<D, LANES>(&piece.corners[..D], nodes);
                let squares = chart.values(WEIGHT, &points);
                for (lane, &(at, weight)) in nodes.iter().enumerate() {
                    let around = if self.is_revolved() {
                        self.weight_at(chart.place(points[lane]))
                    } else {
                        1.0
                    };
                    visit(piece.in_whole(at), piece.share * weight, squares[lane].sqrt() * around);
                }
            }
            true
        });
        is_exact
    }
}

impl Chart {
    /// How many terms of the series of σ and σ² exceed rounding, on the piece of this side with these corners.
    ///
    /// On that piece enlarged ρ times, the series of σ and σ² are majorised by twice their first terms. So a rule that
    /// is exact for n more degrees has a relative error of at most 4/ρⁿ⁺¹. On a revolved side, the growth of the
    /// radius enters as a further factor.
    fn terms_of_stretch<const D: usize>(&self, corners: &[Point<D>], is_revolved: bool) -> f64 {
        let square = self.expansion(WEIGHT, corners);
        let widest = self.radius * (MOST_FALL * square.centre / self.reach).min(1.0);
        let x = is_revolved.then(|| self.expansion(0, corners));
        let terms_within = |radius: f64| {
            let enlargement = radius / square.distance;
            let growth = x.as_ref().map_or(1.0, |x| {
                let linear = x.linear.into_iter().fold(0.0, f64::max) * enlargement;
                1.0 + (linear + x.series.sum_from(2, radius)) / x.centre
            });
            (4.0 * growth * growth / f64::EPSILON).ln() / enlargement.ln().max(0.0)
        };
        terms_within(widest).min(terms_within(widest.min(MODERATE_ENLARGEMENT * square.distance)))
    }
}
