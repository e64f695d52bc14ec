//! The map F on one element or side, in the coordinates ξ of a regular simplex in the unit ball.
//! Distances in ξ do not depend on how the element is stretched.

use super::horner::Horner;
use super::polynomial::{Polynomial, Taylor};
use crate::mesh::geometry::{self, Frame, Point, dot, resize, sub};
use std::array::from_fn;
use std::borrow::Cow;

/// A chart has the three coordinates of F(x) as functions of x, and then its weight.
pub const WEIGHT: usize = 3;

/// The series of a weight may fall by this share of its value. Closer to 1, it would reach a little
/// further, but its root and its reciprocal would grow without bound.
pub(super) const MOST_FALL: f64 = 0.85;

#[derive(Debug)]
pub struct Chart {
    /// Of the straight simplex.
    pub(super) corners: Vec<Point<3>>,
    /// The ξ of the first of them, from which positions are counted so that they keep their digits.
    first: Point<3>,
    /// The gradient of each ξ_k.
    pub(super) axes: [Point<3>; 3],
    /// The components of F(x) − x. Then the weight: det ∇F on an element, and on a side the square
    /// of the stretch σ of its measure.
    pub(super) functions: [Polynomial; 4],
    /// Each of them with its three derivatives.
    jets: [Horner<4>; 4],
    pub(super) bounds: [Taylor; 4],
    /// A distance over which the series of the weight stays positive, and how far it moves there.
    pub(super) radius: f64,
    pub(super) reach: f64,
    /// The size of the coordinates, in units of ξ.
    pub magnitude: f64,
    pub is_side: bool,
}

/// One function of a chart on a simplex within it, about the centroid.
pub struct Expansion<'a> {
    pub centre: f64,
    /// The linear term at each corner. A simplex with fewer than four repeats its first.
    pub linear: [f64; 4],
    /// The distance in ξ of the furthest corner.
    pub distance: f64,
    /// The most that the function departs from its tangent. Its derivative along an edge, which is at
    /// most twice the `distance` long, departs by four times that.
    pub bend: f64,
    /// Bounds on the terms of its series.
    pub series: Cow<'a, Taylor>,
    /// The size of the terms that it is computed from.
    pub size: f64,
    /// Its least and greatest value, if the simplex is a segment along which it is monotone. Unlike the tangent
    /// and the `bend`, this shows its sign right up to a zero at one end.
    pub monotone_range: Option<[f64; 2]>,
}

/// A corner of the regular simplex that has `count` of them. The first two differ in ξ₀ alone, so
/// that an element which is bent along that edge has few terms.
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

/// The barycentric coordinate of that corner.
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

    /// The ξ of the centroid of a simplex, and the way in ξ from there to each corner.
    #[inline]
    pub(super) fn spokes<const D: usize>(&self, corners: &[Point<D>]) -> (Point<3>, [Point<3>; 4]) {
        let offsets: [Point<D>; 4] =
            from_fn(|i| sub(*corners.get(i).unwrap_or(&corners[0]), corners[0]));
        let middle = geometry::centroid(&offsets[..corners.len()]);
        let spokes = offsets.map(|own| self.axes.map(|axis| dot(axis, resize(&sub(own, middle)))));
        (sub(self.local(&corners[0]), spokes[0]), spokes)
    }

    /// Whether a function is just the coordinate of the straight simplex.
    pub fn is_plain(&self, function: usize) -> bool {
        function != WEIGHT && self.functions[function].terms.is_empty()
    }

    /// One function at several points.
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

    /// F(x)
    pub fn place<const D: usize>(&self, point: Point<D>) -> Point<D> {
        from_fn(|axis| self.values(axis, &[point])[0])
    }

    /// One of the whole element or side.
    pub fn corner(&self, index: usize) -> Point<3> {
        self.place(self.corners[index])
    }

    /// Of the whole straight element or side.
    pub fn diameter(&self) -> f64 {
        geometry::diameter(&self.corners)
    }

    /// The furthest that F moves a point, from above.
    pub fn bulge(&self) -> f64 {
        geometry::norm::<3>(from_fn(|axis| self.bounds[axis].term(0, 1.0)))
    }

    /// How far it may be from the surface that was meant. An element of a file only comes close to that, by
    /// some share of its bulge. And the bounds on a formula are no closer on a thousand pieces of it.
    pub fn slack(&self) -> f64 {
        0.05 * self.bulge()
    }

    /// The value and the gradient in ξ, without the coordinate of the straight simplex.
    #[inline]
    fn jet(&self, function: usize, local: Point<3>) -> (f64, Point<3>) {
        let [[value], [a], [b], [c]] = self.jets[function].values(&[local]);
        (value, [a, b, c])
    }

    pub fn value_and_gradient(&self, function: usize, point: &[f64]) -> (f64, Point<3>) {
        let (value, slopes) = self.jet(function, self.local(point));
        let along = |axis: usize| dot(slopes, self.axes.map(|own| own[axis]));
        let gradient = from_fn(|axis| along(axis) + f64::from(axis == function));
        (value + point.get(function).unwrap_or(&0.0), gradient)
    }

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
        // Where their terms fall slowly, the bounds for the whole element are far above the series here.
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

#[inline]
pub(super) fn longest(spokes: &[Point<3>; 4]) -> f64 {
    spokes.iter().map(|&spoke| geometry::square(spoke)).fold(0.0, f64::max).sqrt()
}

impl Expansion<'_> {
    /// The least value on the simplex, from below.
    pub fn least(&self) -> f64 {
        self.centre + self.linear.into_iter().fold(0.0, f64::min) - self.bend
    }
}
