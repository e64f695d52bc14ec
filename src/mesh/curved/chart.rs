//! The map F on one element or side, in the coordinates ξ of a regular simplex in the unit ball. Distances in ξ do not
//! depend on how the element is stretched.
//!
//! The *weight* of a chart is det ∇F on an element. On a side it is σ², where F stretches the measure by the factor σ.

use super::horner::Horner;
use super::polynomial::{Polynomial, Taylor};
use crate::mesh::geometry::{self, Frame, Point, dot, resize, sub};
use std::array::from_fn;
use std::borrow::Cow;

/// The index of the weight among the four functions of a chart. The indices 0 to 2 are the coordinates of F(x).
pub const WEIGHT: usize = 3;

/// The Taylor series of a weight is used as far as it falls by at most this share of its value. A share closer to 1
/// would reach a little further, but the bounds on the weight's root and reciprocal would grow without limit.
pub(super) const MOST_FALL: f64 = 0.85;

/// The map F and its weight on one element or side of the first mesh, as polynomials in ξ with bounds on their series.
#[derive(Debug)]
pub struct Chart {
    /// The corners of the straight simplex.
    pub(super) corners: Vec<Point<3>>,
    /// The ξ of the first corner. Positions are counted from that corner, so that they keep their digits.
    first: Point<3>,
    /// The gradient of each ξ_k.
    pub(super) axes: [Point<3>; 3],
    /// The three components of F(x) − x, and then the weight: det ∇F on an element, and on a side the square of the
    /// factor σ by which F stretches its measure.
    pub(super) functions: [Polynomial; 4],
    /// Each of the `functions` with its three derivatives in ξ, ready for evaluation.
    jets: [Horner<4>; 4],
    /// Bounds on the Taylor coefficients of each of the `functions`, valid on the whole simplex.
    pub(super) bounds: [Taylor; 4],
    /// A distance in ξ over which the Taylor series of the weight stays positive.
    pub(super) radius: f64,
    /// An upper bound on the change of the weight's series over the distance `radius`.
    pub(super) reach: f64,
    /// The size of the coordinates, in units of ξ.
    pub magnitude: f64,
    pub is_side: bool,
}

/// The Taylor expansion of one function of a chart, about the centroid of a simplex within the chart.
pub struct Expansion<'a> {
    /// The value at the centroid.
    pub centre: f64,
    /// The linear term at each corner. A simplex with fewer than four corners repeats its first.
    pub linear: [f64; 4],
    /// The distance in ξ from the centroid to the furthest corner.
    pub distance: f64,
    /// An upper bound on the difference between the function and its linearisation. The derivative along an edge, which
    /// is at most twice the `distance` long, differs from the linear one by at most four times this bound.
    pub bend: f64,
    /// Bounds on the coefficients of the function's Taylor series.
    pub series: Cow<'a, Taylor>,
    /// The size of the terms that the function is computed from, which sets its rounding error.
    pub size: f64,
    /// The least and greatest value of the function, if the simplex is a segment along which it is monotone. Unlike the
    /// linearisation and `bend`, this range shows the sign right up to a zero at one end.
    pub monotone_range: Option<[f64; 2]>,
}

/// The ξ of one corner of the regular simplex with `count` corners. The first two corners differ in ξ₀ alone, so that
/// the map of an element that is bent along their edge has few terms.
pub(super) fn regular_corner(count: usize, corner: usize) -> Point<3> {
    let last = count - 1;
    match corner == last {
        _ if count == 1 => [0.0; 3],
        true => from_fn(|axis| f64::from(axis + 1 == last)),
        false => {
            let depth = 1.0 / last as f64;
            let mut point =
                geometry::scale((1.0 - depth * depth).sqrt(), regular_corner(last, corner));
            point[last - 1] = -depth;
            point
        }
    }
}

/// The barycentric coordinate of one corner of the regular simplex with `count` corners, as a polynomial in ξ.
pub(super) fn barycentric(count: usize, corner: usize) -> Polynomial {
    let share = 1.0 / count as f64;
    Polynomial::affine(share, geometry::scale(1.0 - share, regular_corner(count, corner)))
}

/// The gradient of each ξ_k on a simplex.
pub(super) fn axes_of<const D: usize>(corners: &[Point<D>]) -> [Point<3>; 3] {
    let gradients = Frame::of(corners).gradients();
    let corner = |i: usize| regular_corner(corners.len(), i);
    from_fn(|k| {
        (1..corners.len()).fold([0.0; 3], |sum, i| {
            geometry::add_scaled(sum, corner(i)[k] - corner(0)[k], resize(&gradients[i - 1]))
        })
    })
}

impl Chart {
    pub(super) fn new<const D: usize>(
        corners: &[Point<D>],
        [x, y, z]: [Polynomial; 3],
        weight: Polynomial,
    ) -> Self {
        let functions = [x, y, z, weight];
        let axes = axes_of(corners);
        let bounds: [Taylor; 4] = from_fn(|i| Taylor::of([&functions[i]]));
        let radius = bounds[WEIGHT].radius_within(MOST_FALL * functions[WEIGHT].value([0.0; 3]));
        Self {
            corners: corners.iter().map(|corner| resize(corner)).collect(),
            first: regular_corner(corners.len(), 0),
            magnitude: geometry::magnitude(corners) * geometry::matrix_norm(&axes),
            axes,
            reach: bounds[WEIGHT].sum_from(1, radius),
            jets: functions.each_ref().map(Horner::jet),
            functions,
            bounds,
            radius,
            is_side: corners.len() == D,
        }
    }

    /// The ξ of a point.
    #[inline]
    pub(super) fn local(&self, point: &[f64]) -> Point<3> {
        let offset = sub(resize(point), self.corners[0]);
        from_fn(|k| self.first[k] + dot(self.axes[k], offset))
    }

    /// The ξ of the centroid of a simplex, and the vectors in ξ from there to its corners.
    #[inline]
    pub(super) fn spokes<const D: usize>(&self, corners: &[Point<D>]) -> (Point<3>, [Point<3>; 4]) {
        let offsets: [Point<D>; 4] =
            from_fn(|i| sub(*corners.get(i).unwrap_or(&corners[0]), corners[0]));
        let middle = geometry::centroid(&offsets[..corners.len()]);
        let spokes = offsets.map(|own| self.axes.map(|axis| dot(axis, resize(&sub(own, middle)))));
        (sub(self.local(&corners[0]), spokes[0]), spokes)
    }

    /// Whether `function` is a coordinate that F leaves unchanged.
    pub fn is_plain(&self, function: usize) -> bool {
        function != WEIGHT && self.functions[function].terms.is_empty()
    }

    /// The values of one function of the chart, a coordinate of F or the weight, at several points.
    #[inline]
    pub fn values<const D: usize, const L: usize>(
        &self,
        function: usize,
        points: &[Point<D>; L],
    ) -> [f64; L] {
        let [values] =
            self.jets[function].values::<1, L>(&from_fn(|lane| self.local(&points[lane])));
        from_fn(|i| values[i] + points[i].get(function).unwrap_or(&0.0))
    }

    /// The position F(x) in the body of a point x of the straight simplex.
    pub fn place<const D: usize>(&self, point: Point<D>) -> Point<D> {
        from_fn(|axis| self.values(axis, &[point])[0])
    }

    /// The position in the body of one corner of the chart's element or side.
    pub fn corner(&self, index: usize) -> Point<3> {
        self.place(self.corners[index])
    }

    /// The diameter of the chart's straight element or side.
    pub fn diameter(&self) -> f64 {
        geometry::diameter(&self.corners)
    }

    /// An upper bound on the distance by which F moves a point.
    pub fn bulge(&self) -> f64 {
        geometry::norm::<3>(from_fn(|axis| self.bounds[axis].term(0, 1.0)))
    }

    /// How far the curved element or side may lie from the intended surface. An element from a file only
    /// approximates that surface, to some share of its bulge. Nor are the bounds on a formula any sharper on a
    /// thousand pieces of it.
    pub fn slack(&self) -> f64 {
        0.05 * self.bulge()
    }

    /// The value and the gradient in ξ of a component of F(x) − x, or of the weight.
    #[inline]
    fn jet(&self, function: usize, local: Point<3>) -> (f64, Point<3>) {
        let [[value], [a], [b], [c]] = self.jets[function].values(&[local]);
        (value, [a, b, c])
    }

    /// The value of a coordinate of F or of the weight at a point, and its gradient in x.
    pub fn value_and_gradient(&self, function: usize, point: &[f64]) -> (f64, Point<3>) {
        let (value, slopes) = self.jet(function, self.local(point));
        let along = |axis: usize| dot(slopes, self.axes.map(|own| own[axis]));
        let gradient = from_fn(|axis| along(axis) + f64::from(axis == function));
        (value + point.get(function).unwrap_or(&0.0), gradient)
    }

    /// Expands a coordinate of F or the weight about the centroid of the simplex with these corners.
    pub fn expansion<const D: usize>(
        &self,
        function: usize,
        corners: &[Point<D>],
    ) -> Expansion<'_> {
        let (centre, spokes) = self.spokes(corners);
        let (value, slopes) = self.jet(function, centre);
        let straight = |point: &Point<D>| point.get(function).copied().unwrap_or(0.0);
        let middle = straight(&geometry::centroid(corners));
        let corner = |i: usize| corners.get(i).unwrap_or(&corners[0]);
        let distance = longest(&spokes);
        let everywhere = &self.bounds[function];
        let mut series = Cow::Borrowed(everywhere);
        let mut bend = everywhere.term(2, distance);
        // If the terms fall slowly, the bounds for the whole element far exceed those about this centroid.
        if everywhere.term(3, distance) > bend / 2.0 {
            series = Cow::Owned(Taylor::at_zero([&self.functions[function].about(centre)]));
            let degrees = 2..=self.functions[function].degree;
            bend = bend.min(degrees.map(|k| k as f64 / 2.0 * series.term(k, distance)).sum());
        }
        let linear: [f64; 4] = from_fn(|i| straight(corner(i)) - middle + dot(slopes, spokes[i]));
        let size = everywhere.term(0, 1.0);
        let is_monotone = corners.len() == 2 && (linear[1] - linear[0]).abs() > 4.0 * bend;
        let monotone_range = is_monotone.then(|| {
            let [a, b] = self.values(function, &[corners[0], corners[1]]);
            let rounding = 4.0 * f64::EPSILON * (size + a.abs().max(b.abs()));
            [a.min(b) - rounding, a.max(b) + rounding]
        });
        Expansion { centre: middle + value, linear, monotone_range, distance, bend, series, size }
    }
}

/// The length of the longest of the vectors from a centroid to the corners.
#[inline]
pub(super) fn longest(spokes: &[Point<3>; 4]) -> f64 {
    spokes.iter().map(|&spoke| geometry::square(spoke)).fold(0.0, f64::max).sqrt()
}

impl Expansion<'_> {
    /// A lower bound on the function over the simplex.
    pub fn least(&self) -> f64 {
        self.centre + self.linear.into_iter().fold(0.0, f64::min) - self.bend
    }
}
