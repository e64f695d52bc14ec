//! The factor ω = F_x/x by which a map widens the circles of a revolved body.
//!
//! Here x is the radius, and ω = 1 + d/x for the displacement d along x. If the element has a side on the axis, d/x is
//! a polynomial. If it only has a corner there, ω is bounded, but its limit depends on the direction of approach.

use super::chart::{self, Chart};
use super::horner::Horner;
use super::pieces::{BISECTIONS_FOR_PROOF, SubSimplex};
use super::polynomial::{Polynomial, Taylor};
use crate::mesh::geometry::{self, Point, dot, sub};

/// This many generations of bisection prove ω positive, unless the curve almost touches the axis.
const PROOF_GENERATIONS: usize = 8;

/// A side counts as keeping its x if the displacement d on it is at most this share of the coordinates.
const ROUNDING_ON_SIDE: f64 = 64.0 * f64::EPSILON;

/// The factor ω = F_x/x on one element of the first mesh.
#[derive(Debug)]
pub struct Widening {
    /// The displacement d along x, or d/x if that is a polynomial, with its derivatives.
    numerator: Horner<4>,
    bounds: Taylor,
    /// Whether the `numerator` is d/x rather than d.
    is_divided: bool,
    /// An upper bound on |ω − 1| over the whole element, derived from a side that keeps its x; infinite if none does.
    most_change: f64,
}

/// Proved bounds on ω = F_x/x on one simplex, and on that simplex enlarged by each of `N` factors.
pub struct WideningBounds<const N: usize> {
    /// The value of ω at the centroid.
    pub centre: f64,
    /// A lower and an upper bound on ω over the simplex.
    pub range: [f64; 2],
    /// How much the series of ω changes on the simplex enlarged by each factor.
    pub reach: [f64; N],
    /// How much the rounding of a position changes ω.
    pub noise: f64,
}

impl Widening {
    /// The factor ω of an element's chart; `None` if the map keeps x.
    pub(super) fn new(chart: &Chart) -> Option<Self> {
        if chart.is_plain(0) {
            return None;
        }
        // If d vanishes on the side opposite the corner a, it is a polynomial times x_aλ_a ≤ x.
        let quotient = |corner: usize| {
            let divisor = chart::barycentric(3, corner).scaled(chart.corners[corner][0]);
            let (quotient, remainder) = chart.functions[0].divided_by_affine(&divisor);
            let rounding = ROUNDING_ON_SIDE * geometry::magnitude(&chart.corners);
            (Taylor::of([&remainder]).term(0, 1.0) <= rounding).then_some(quotient)
        };
        let off_axis: Vec<usize> =
            (0..3).filter(|&corner| chart.corners[corner][0] > 0.0).collect();
        let mut quotients: Vec<Polynomial> =
            off_axis.iter().copied().filter_map(quotient).collect();
        let sizes = quotients.iter().map(|own| Taylor::of([own]).term(0, 1.0));
        let most_change = sizes.fold(f64::INFINITY, f64::min);

        let divided = quotients.pop().filter(|_| off_axis.len() == 1);
        let numerator = divided.as_ref().unwrap_or(&chart.functions[0]);
        Some(Self {
            numerator: Horner::jet(numerator),
            bounds: Taylor::of([numerator]),
            is_divided: divided.is_some(),
            most_change,
        })
    }

    /// Whether ω is proved positive, and a side on the axis stays there.
    pub(super) fn is_positive(&self, chart: &Chart) -> bool {
        let mut is_positive =
            self.is_divided || chart.corners.iter().filter(|corner| corner[0] == 0.0).count() < 2;
        SubSimplex::whole(&chart.corners, PROOF_GENERATIONS).bisect_until(
            BISECTIONS_FOR_PROOF,
            &mut |piece| {
                let is_proved = self.range(chart, &piece.corners)[0] > 0.0;
                is_positive &= is_proved || piece.generations > 0;
                is_proved || !is_positive
            },
        );
        is_positive
    }

    fn denominator<const D: usize>(&self, point: Point<D>) -> f64 {
        if self.is_divided { 1.0 } else { point[0] }
    }

    /// The numerator, and its gradient in ξ.
    fn jet(&self, local: Point<3>) -> (f64, Point<3>) {
        let [[value], [a], [b], [c]] = self.numerator.values(&[local]);
        (value, [a, b, c])
    }

    /// The value of ω at a point. At a corner on the axis, where ω is undefined, this gives 1.
    #[inline]
    pub(super) fn at<const D: usize>(&self, chart: &Chart, point: Point<D>) -> f64 {
        let [[numerator]] = self.numerator.values(&[chart.local(&point)]);
        let denominator = self.denominator(point);
        if denominator > 0.0 { 1.0 + numerator / denominator } else { 1.0 }
    }

    /// A lower and an upper bound on ω over a simplex. Expanded about the corner nearest the axis, the numerator lies
    /// between two affine functions, and a quotient of affine functions has its extremes at the corners.
    fn range<const D: usize>(&self, chart: &Chart, corners: &[Point<D>]) -> [f64; 2] {
        let base = (0..corners.len()).min_by(|&a, &b| corners[a][0].total_cmp(&corners[b][0]));
        let base = base.unwrap_or(0);
        let spokes = chart.spokes(corners).1;
        let (value, slopes) = self.jet(chart.local(&corners[base]));
        let off_axis = (0..corners.len()).filter(|&i| self.denominator(corners[i]) > 0.0);
        // A map leaves the corners of its element in place.
        let value = if self.denominator(corners[base]) > 0.0 { value } else { 0.0 };
        let ends = off_axis.flat_map(|i| {
            let edge = sub(spokes[i], spokes[base]);
            let tangent = value + dot(slopes, edge);
            let bend = self.bounds.term(2, geometry::norm(edge));
            [tangent - bend, tangent + bend].map(|end| [1.0 + end / self.denominator(corners[i])])
        });
        let [[low], [high]] = geometry::bounds(ends);
        [low.max(1.0 - self.most_change), high.min(1.0 + self.most_change)]
    }

    /// Bounds on ω on a simplex, enlarged by each of the `radii`. With c = d/x at the centroid, ω differs from its
    /// value there by (d − cx)/x.
    pub(super) fn on<const D: usize, const N: usize>(
        &self,
        chart: &Chart,
        corners: &[Point<D>],
        radii: [f64; N],
    ) -> WideningBounds<N> {
        let (centre, spokes) = chart.spokes(corners);
        let (value, slopes) = self.jet(centre);
        let denominator = self.denominator(geometry::centroid(corners));
        let quotient = value / denominator;
        let rise = |i: usize| self.denominator(corners[i]) - denominator;
        let most =
            |of: &dyn Fn(usize) -> f64| (0..corners.len()).map(|i| of(i).abs()).fold(0.0, f64::max);
        let linear = most(&|i| dot(slopes, spokes[i]) - quotient * rise(i));
        let greatest_rise = most(&rise);
        let distance = chart::longest(&spokes);
        let reach = |radius: f64| match denominator - radius * greatest_rise {
            ..=0.0 => f64::INFINITY,
            least => (radius * linear + self.bounds.sum_from(2, radius * distance)) / least,
        };
        let of_numerator = self.bounds.term(0, 1.0) + self.bounds.term(1, chart.magnitude);
        WideningBounds {
            centre: 1.0 + quotient,
            range: self.range(chart, corners),
            reach: radii.map(reach),
            noise: 4.0 * f64::EPSILON * of_numerator / denominator,
        }
    }
}
