//! Bounds on the values and the slopes of a formula on a whole simplex, proved by interval and affine arithmetic.
//!
//! The formula is taken as floating point evaluates it: its constants are the rounded ones, and so
//! is a subexpression that rounds to one value on the whole simplex.

use super::elementary::{Elementary, extremes};
use super::slopes::{Slopes, times};
use super::{Formula, chart_of_variable};
use crate::mesh::curved::{Chart, Expansion};
use std::array::from_fn;

/// The highest degree that is tracked. A polynomial of a higher degree counts as any other function.
pub const MAX_DEGREE: usize = 7;

/// A jump or kink is nearly flat in a piece if it bends by less than this share of the piece.
const FLAT: f64 = 0.1;

/// An argument is close to a singularity at zero if its size varies by this factor on the simplex.
const CLOSE_TO_SINGULARITY: f64 = 64.0;
/// A cut towards a singularity lies where the argument has fallen by this factor. That reaches the rounding of the
/// coordinates in a dozen cuts.
const STEP_TO_SINGULARITY: f64 = 16.0;

/// An argument grazes a pole if it comes within so many roundings of zero. A corner that was put on a zero of the
/// argument misses it by a few roundings.
const GRAZING: f64 = 16.0;

/// A function that lies within `radius` of the affine one with these values at the corners.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    pub corners: [f64; 4],
    pub radius: f64,
}

/// Proved bounds on a function on a simplex. They hold almost everywhere.
#[derive(Clone, Copy, Debug)]
pub struct Enclosure {
    pub low: f64,
    pub high: f64,
    pub(super) affine: Affine,
    pub(super) slopes: Slopes,
    /// The degree of a polynomial p for which f − p is zero at the centroid, and has slopes of at most `departure`.
    pub degree: usize,
    /// A bound on the slopes of f − p along the edges, for the polynomial p of `degree`; zero if f is a polynomial.
    pub departure: f64,
    /// A bound on the rounding error of a value, to first order.
    pub noise: f64,
    pub is_analytic: bool,
    /// Whether some step comes within rounding of a pole.
    pub grazes_pole: bool,
    /// Whether the function is known to be non-zero almost everywhere, for a reason that the other fields do not show.
    pub(super) is_nonzero_almost_everywhere: bool,
    /// A function at whose zeros the enclosed function jumps, kinks or comes close to a singularity.
    pub switch: Option<Affine>,
}

impl Formula {
    /// Encloses the formula on the simplex with these two to four corners.
    pub fn enclose<const D: usize>(&self, corners: &[[f64; D]]) -> Enclosure {
        self.program.run(|axis| Enclosure::variable(self.chart(), corners, axis))
    }
}

impl Affine {
    /// The difference between the greatest and the least value at a corner.
    pub fn rise(&self) -> f64 {
        let [low, high] = extremes(self.corners);
        high - low
    }

    /// Whether the radius is small beside the rise, so that the zeros of the function lie close to a plane.
    pub fn is_flat(&self) -> bool {
        self.radius < FLAT * self.rise()
    }

    /// The values at the corners, if the function is affine up to rounding.
    pub(super) fn exact(self) -> Option<[f64; 4]> {
        (self.radius <= 16.0 * f64::EPSILON * self.rise()).then_some(self.corners)
    }

    fn shifted(self, constant: f64) -> Self {
        Self { corners: self.corners.map(|value| value + constant), ..self }
    }

    /// The middle of the values, and how far they may be from it.
    fn middle_and_spread(&self) -> [f64; 2] {
        let [low, high] = extremes(self.corners);
        [(low + high) / 2.0, (high - low) / 2.0 + self.radius]
    }
}

pub(super) fn magnitude([low, high]: [f64; 2]) -> f64 {
    low.abs().max(high.abs())
}

impl Enclosure {
    /// The enclosure of variable number `index`: a function of the `chart`, or without a chart a coordinate.
    #[inline]
    pub(super) fn variable<const D: usize>(
        chart: Option<&Chart>,
        corners: &[[f64; D]],
        index: usize,
    ) -> Self {
        match chart_of_variable(chart, index) {
            Some(chart) => Self::of_expansion(&chart.expansion(index, corners)),
            None => Self::coordinate(corners, index),
        }
    }

    pub(super) fn of_expansion(function: &Expansion) -> Self {
        let corners = function.linear.map(|term| function.centre + term);
        let radius = function.bend;
        let [low, high] = function.monotone_range.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        Self {
            low,
            high,
            affine: Affine { corners, radius },
            slopes: Slopes::of_affine(function.linear).widened(4.0 * radius),
            degree: 1,
            departure: 4.0 * radius,
            noise: f64::EPSILON * function.size,
            ..Self::number(0.0)
        }
        .tidy()
    }

    /// The enclosure of the coordinate along `axis`. A simplex with fewer than four corners repeats its first.
    pub(super) fn coordinate<const D: usize>(corners: &[[f64; D]], axis: usize) -> Self {
        let corner = |i: usize| corners.get(i).unwrap_or(&corners[0]);
        let affine = Affine {
            corners: from_fn(|i| corner(i).get(axis).copied().unwrap_or(0.0)),
            radius: 0.0,
        };
        let [low, high] = extremes(affine.corners);
        if low == high {
            // A file may have −0, but the points between the corners have +0.
            return Self::number(low + 0.0);
        }
        Self {
            low,
            high,
            affine,
            slopes: Slopes::of_affine(affine.corners),
            degree: 1,
            noise: f64::EPSILON * magnitude([low, high]),
            ..Self::number(0.0)
        }
    }

    /// The enclosure of a function of which only the range is known.
    pub(super) fn between([low, high]: [f64; 2]) -> Self {
        if low == high {
            return Self::number(low);
        }
        Self {
            low,
            high,
            affine: Affine { corners: [(low + high) / 2.0; 4], radius: (high - low) / 2.0 },
            slopes: Slopes::UNBOUNDED,
            departure: f64::INFINITY,
            is_analytic: false,
            ..Self::number(0.0)
        }
    }

    /// The value, if the function has only one.
    #[inline]
    pub fn constant(&self) -> Option<f64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn range(&self) -> [f64; 2] {
        [self.low, self.high]
    }

    pub fn width(&self) -> f64 {
        self.high - self.low
    }

    pub fn magnitude(&self) -> f64 {
        magnitude(self.range())
    }

    /// The degree, if the function is a polynomial on this simplex.
    pub fn as_polynomial(&self) -> Option<usize> {
        (self.departure == 0.0).then_some(self.degree)
    }

    /// Whether the slopes have no bound, so that the function is not proved continuous.
    pub fn may_jump(&self) -> bool {
        self.slopes.largest().is_infinite()
    }

    /// Whether the function is proved non-zero almost everywhere. That holds for an analytic function unless it is zero
    /// everywhere.
    pub(super) fn is_almost_never_zero(&self) -> bool {
        let is_off_zero = |corner: &f64| corner.abs() > self.affine.radius + self.noise;
        self.low > 0.0
            || self.high < 0.0
            || self.is_nonzero_almost_everywhere
            || self.is_analytic && self.affine.corners.iter().any(is_off_zero)
    }

    /// The `switch` of a result that jumps or kinks where this function is zero.
    pub(super) fn zero_set(&self) -> Option<Affine> {
        self.switch.or(Some(self.affine))
    }

    /// The `switch` along which to cut if a result is singular where this function is zero; `None` if the function is
    /// far from zero, or its level sets are not nearly flat.
    fn way_to_zero(&self) -> Option<Affine> {
        let [near, far] =
            if self.high > -self.low { [self.low, self.high] } else { [self.high, self.low] };
        if near / far >= 1.0 / CLOSE_TO_SINGULARITY {
            return None;
        }
        let is_well_crossed = near / far <= -1.0 / CLOSE_TO_SINGULARITY;
        let level = if is_well_crossed { 0.0 } else { far / STEP_TO_SINGULARITY };
        Some(self.affine.shifted(-level)).filter(Affine::is_flat)
    }

    /// Ends an operation: the interval and the affine form sharpen each other, and rounding is added.
    #[inline]
    fn tidy(mut self) -> Self {
        let [low, high] = extremes(self.affine.corners);
        let radius = match self.affine.radius {
            0.0 => 0.0,
            // Rounding must not lift the range off a zero, where a spike or a pole may stand.
            radius => radius + self.noise + 8.0 * f64::EPSILON * (radius + magnitude([low, high])),
        };
        if (high - low + radius).is_finite() {
            self.low = self.low.max(low - radius).min(self.high);
            self.high = self.high.min(high + radius).max(self.low);
        } else {
            self.affine = Self::between(self.range()).affine;
        }
        if self.low == self.high {
            return Self::number(self.low);
        }
        if self.degree > MAX_DEGREE || self.departure.is_nan() {
            self.degree = 0;
            self.departure = self.slopes.largest();
        }
        self.noise = self.noise.min(self.width()) + f64::EPSILON * self.magnitude();
        self
    }

    /// Half the terms in the `departure` of a product. For a = p + h and b = q + k with polynomials p and q,
    /// ab − pq = hb + ka − hk. The result bounds the slope of hb and half that of hk, since |h| is at most its slope.
    fn departure_times(&self, other: &Self) -> f64 {
        if self.departure == 0.0 {
            return 0.0;
        }
        self.departure * (other.magnitude() + other.slopes.largest() + other.departure)
    }
}

/// The basic operations on bounds for functions on a simplex. No operand of these operations is constant.
pub(super) trait Arithmetic: Copy {
    fn number(value: f64) -> Self;
    fn enclosure(&self) -> &Enclosure;

    /// The bounds on the same function, with the enclosure replaced by the tighter one from `sharpen`.
    fn sharpened(self, sharpen: impl FnOnce(Enclosure) -> Enclosure) -> Self;

    /// The bounds on a function that is known only by this enclosure, and that jumps or kinks where `cause` passes some
    /// level.
    fn broken(enclosure: Enclosure, cause: &Self) -> Self;

    fn shift(self, constant: f64) -> Self;
    fn scale(self, factor: f64) -> Self;
    fn add(self, other: Self) -> Self;
    fn multiply(self, other: Self) -> Self;
    fn square(self) -> Self;
    fn apply(self, function: Elementary) -> Self;
}

impl Arithmetic for Enclosure {
    #[inline]
    fn number(value: f64) -> Self {
        if value.is_nan() {
            return Self::between([f64::NEG_INFINITY, f64::INFINITY]);
        }
        Self {
            low: value,
            high: value,
            affine: Affine { corners: [value; 4], radius: 0.0 },
            slopes: Slopes::ZERO,
            degree: 0,
            departure: 0.0,
            noise: 0.0,
            is_analytic: true,
            grazes_pole: false,
            is_nonzero_almost_everywhere: false,
            switch: None,
        }
    }

    fn enclosure(&self) -> &Enclosure {
        self
    }

    fn sharpened(self, sharpen: impl FnOnce(Enclosure) -> Enclosure) -> Self {
        sharpen(self)
    }

    fn broken(enclosure: Enclosure, _: &Self) -> Self {
        enclosure
    }

    fn shift(self, constant: f64) -> Self {
        let [low, high] = extremes([self.low + constant, self.high + constant]);
        let is_nonzero_almost_everywhere = self.is_nonzero_almost_everywhere && constant == 0.0;
        Self {
            low,
            high,
            affine: self.affine.shifted(constant),
            is_nonzero_almost_everywhere,
            ..self
        }
        .tidy()
    }

    fn scale(self, factor: f64) -> Self {
        let [low, high] = extremes(self.range().map(|end| times(factor, end)));
        let size = factor.abs();
        Self {
            low,
            high,
            affine: Affine {
                corners: self.affine.corners.map(|value| factor * value),
                radius: size * self.affine.radius,
            },
            slopes: self.slopes.times([factor; 2]),
            departure: times(size, self.departure),
            noise: size * self.noise,
            ..self
        }
        .tidy()
    }

    fn add(self, other: Self) -> Self {
        let [low, high] = extremes([self.low + other.low, self.high + other.high]);
        let affine = Affine {
            corners: from_fn(|i| self.affine.corners[i] + other.affine.corners[i]),
            radius: self.affine.radius + other.affine.radius,
        };
        let cannot_cancel = self.low >= 0.0 && other.low >= 0.0;
        Self {
            low,
            high,
            affine,
            slopes: self.slopes.plus(other.slopes),
            degree: self.degree.max(other.degree),
            departure: self.departure + other.departure,
            noise: self.noise + other.noise,
            is_analytic: self.is_analytic && other.is_analytic,
            grazes_pole: self.grazes_pole || other.grazes_pole,
            is_nonzero_almost_everywhere: cannot_cancel
                && (self.is_nonzero_almost_everywhere || other.is_nonzero_almost_everywhere),
            switch: self.switch.or(other.switch),
        }
        .tidy()
    }

    fn multiply(self, other: Self) -> Self {
        let ends = |i: usize| times(self.range()[i / 2], other.range()[i % 2]);
        let [low, high] = extremes([0, 1, 2, 3].map(ends));
        let [a, spread_a] = self.affine.middle_and_spread();
        let [b, spread_b] = other.affine.middle_and_spread();
        let linear = |i: usize| a * (other.affine.corners[i] - b) + b * self.affine.corners[i];
        let radius = a.abs() * other.affine.radius + b.abs() * self.affine.radius;
        Self {
            low,
            high,
            affine: Affine { corners: from_fn(linear), radius: radius + spread_a * spread_b },
            slopes: self.slopes.times(other.range()).plus(other.slopes.times(self.range())),
            degree: self.degree + other.degree,
            departure: self.departure_times(&other) + other.departure_times(&self),
            noise: times(self.noise, other.magnitude()) + times(other.noise, self.magnitude()),
            is_analytic: self.is_analytic && other.is_analytic,
            grazes_pole: self.grazes_pole || other.grazes_pole,
            is_nonzero_almost_everywhere: self.is_almost_never_zero()
                && other.is_almost_never_zero(),
            switch: self.switch.or(other.switch),
        }
        .tidy()
    }

    /// Tighter than a product: the square of the deviation from the middle is not negative, which halves its radius.
    fn square(self) -> Self {
        let [middle, spread] = self.affine.middle_and_spread();
        let half_square = spread * spread / 2.0;
        let tangent = |value: f64| middle * (2.0 * value - middle);
        let least = 0f64.clamp(self.low, self.high);
        let size = self.magnitude();
        Self {
            low: least * least,
            high: size * size,
            affine: Affine {
                corners: self.affine.corners.map(|value| tangent(value) + half_square),
                radius: 2.0 * middle.abs() * self.affine.radius + half_square,
            },
            slopes: self.slopes.times([2.0 * self.low, 2.0 * self.high]),
            degree: 2 * self.degree,
            departure: 2.0 * self.departure_times(&self),
            noise: 2.0 * size * self.noise,
            is_nonzero_almost_everywhere: self.is_almost_never_zero(),
            ..self
        }
        .tidy()
    }

    /// The affine form comes from the chord of the function g. On [a, b], g differs from it by ½g″(ξ)(x − a)(x − b).
    fn apply(self, function: Elementary) -> Self {
        let [a, b] = function.within_domain(self.range());
        if a == b {
            return Self::number(f64::NAN);
        }
        let ([first, last], ranges) = function.on([a, b]);
        let slope = (last.value - first.value) / (b - a);
        let sag = (b - a).powi(2) / 8.0;
        let below = sag * ranges.curvature[1].max(0.0);
        let above = sag * (-ranges.curvature[0]).max(0.0);
        let chord = |x: f64| first.value + slope * (x - a);
        let radius = slope.abs() * self.affine.radius + (above + below) / 2.0;
        let corners = self.affine.corners.map(|x| chord(x) + (above - below) / 2.0);

        let plain = Self::between(ranges.value);
        let is_inside = [a, b] == self.range();
        let has_chord = is_inside && radius < plain.affine.radius;
        let slopes = self.slopes.times(ranges.slope);
        let grazes_zero = a.max(-b) <= GRAZING * self.noise;
        let way_to_zero = function.is_singular_at_zero().then(|| self.way_to_zero());
        Self {
            affine: if has_chord { Affine { corners, radius } } else { plain.affine },
            slopes,
            degree: 0,
            departure: slopes.largest().max(f64::MIN_POSITIVE),
            noise: times(magnitude(ranges.slope), self.noise),
            is_analytic: self.is_analytic && function.is_analytic_on(self.range()),
            grazes_pole: self.grazes_pole || function.has_pole_at_zero() && grazes_zero,
            is_nonzero_almost_everywhere: matches!(function, Elementary::Power(_))
                && self.is_almost_never_zero(),
            switch: self.switch.or(way_to_zero.flatten()),
            ..plain
        }
        .tidy()
    }
}
