//! What a formula does on a whole simplex, found by interval and affine arithmetic.
//!
//! Sampling can step over a narrow spike or a thin layer. An enclosure cannot, so it tells the
//! quadrature where its points are not to be trusted, and where a jump or a kink lies.

use super::operations::{Binary, Comparison, Unary};
use super::{Formula, Value};
use std::array::from_fn;
use std::cmp::Ordering;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// Stands for the degree of anything but a polynomial of modest degree.
const NO_POLYNOMIAL: u8 = 17;

/// A function that lies within `radius` of the affine one with these values at the corners.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    pub corners: [f64; 4],
    pub radius: f64,
}

/// A description of a function on a simplex.
#[derive(Clone, Copy, Debug)]
pub struct Enclosure {
    pub low: f64,
    pub high: f64,
    affine: Affine,
    degree: u8,
    /// How far the function may be from one so smooth that a few samples resolve it.
    pub unresolved: f64,
    /// The function jumps or kinks where this one is zero.
    pub switch: Option<Affine>,
    /// The function changes steeply with an affine one that has these values at the corners.
    pub layer: Option<[u8; 4]>,
}

impl Formula {
    /// Encloses the formula on the simplex with these two to four corners.
    pub fn enclose<const D: usize>(&self, corners: &[[f64; D]]) -> Enclosure {
        self.program.run(|axis| Enclosure::coordinate(corners, axis))
    }
}

impl Affine {
    /// The values at the corners, if the function is affine up to rounding.
    pub(super) fn exact(self) -> Option<[f64; 4]> {
        let (low, high) = extremes(self.corners);
        (self.radius <= 16.0 * f64::EPSILON * (high - low)).then_some(self.corners)
    }
}

/// The least and the greatest value; all numbers if one is undefined.
fn extremes<const N: usize>(values: [f64; N]) -> (f64, f64) {
    if values.iter().any(|value| value.is_nan()) {
        return (f64::NEG_INFINITY, f64::INFINITY);
    }
    // Plain comparisons are faster than `min` and `max`, which would look for NaN again.
    let widen = |(low, high): (f64, f64), value: f64| {
        (if value < low { value } else { low }, if value > high { value } else { high })
    };
    values.into_iter().fold((values[0], values[0]), widen)
}

/// A product in which zero beats infinity.
fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

impl Enclosure {
    pub(super) fn coordinate<const D: usize>(corners: &[[f64; D]], axis: usize) -> Self {
        let corner = |i: usize| corners.get(i).unwrap_or(&corners[0]);
        let corners = from_fn(|i| corner(i).get(axis).copied().unwrap_or(0.0));
        let (low, high) = extremes(corners);
        let affine = Affine { corners, radius: 0.0 };
        Self { affine, degree: 1, ..Self::smooth(low, high) }.tidy()
    }

    /// The value, if the function has only one.
    pub fn constant(&self) -> Option<f64> {
        (self.low == self.high).then_some(self.low)
    }

    /// How far the function may be from the affine one with these values at the corners.
    pub fn distance_from(&self, values: &[f64]) -> f64 {
        let mut by_range: f64 = 0.0;
        let mut by_corners: f64 = 0.0;
        for (value, corner) in values.iter().zip(self.affine.corners) {
            by_range = by_range.max(self.high - value).max(value - self.low);
            by_corners = by_corners.max((corner - value).abs());
        }
        by_range.min(by_corners + self.affine.radius)
    }

    /// The degree, if the function is a polynomial on this simplex.
    pub fn degree(&self) -> Option<usize> {
        (self.degree < NO_POLYNOMIAL && self.unresolved == 0.0).then_some(self.degree.into())
    }

    /// Some smooth function with values in this range.
    fn smooth(low: f64, high: f64) -> Self {
        let affine = Affine { corners: [(low + high) / 2.0; 4], radius: (high - low) / 2.0 };
        Self {
            low,
            high,
            affine,
            degree: NO_POLYNOMIAL,
            unresolved: 0.0,
            switch: None,
            layer: None,
        }
    }

    /// Any function with values in this range.
    fn rough(low: f64, high: f64, switch: Option<Affine>) -> Self {
        Self { unresolved: high - low, switch, ..Self::smooth(low, high) }.tidy()
    }

    fn unbounded() -> Self {
        Self::rough(f64::NEG_INFINITY, f64::INFINITY, None)
    }

    /// Lets the interval and the affine form sharpen each other.
    fn tidy(mut self) -> Self {
        let (low, high) = extremes(self.affine.corners);
        let radius = self.affine.radius * (1.0 + 1e-14);
        self.low = self.low.max(low - radius).min(self.high);
        self.high = self.high.min(high + radius).max(self.low);
        let width = self.high - self.low;
        if width == 0.0 {
            return Self::number(self.low);
        }
        self.unresolved =
            if width.is_finite() { self.unresolved.min(width) } else { f64::INFINITY };
        self.degree = self.degree.min(NO_POLYNOMIAL);
        self
    }

    pub fn magnitude(&self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// Whether the values keep their sign and differ by at most this factor.
    fn within_factor(&self, factor: f64) -> bool {
        self.low * self.high > 0.0
            && self.magnitude() <= factor * self.low.abs().min(self.high.abs())
    }

    /// The switch to report if the result breaks where `self` is zero.
    fn zero_set(&self) -> Option<Affine> {
        self.switch.or(Some(self.affine))
    }

    /// `f` of this, where `f` is monotone between the `turns`. It is `gentle` if it has no
    /// feature much narrower than the range.
    fn apply(self, f: impl Fn(f64) -> f64, turns: [f64; 2], gentle: bool) -> Self {
        let (a, b) = (self.low, self.high);
        let (low, high) = extremes([a, b, turns[0].clamp(a, b), turns[1].clamp(a, b)].map(&f));
        if !gentle || self.unresolved > 0.0 || !(high - low).is_finite() {
            return Self {
                layer: self.layer.or_else(|| self.layer_coordinates()),
                ..Self::rough(low, high, self.switch)
            };
        }
        let start = f(a);
        let slope = (f(b) - f(a)) / (b - a);
        let chord = |x: f64| start + slope * (x - a);
        let (under, over) =
            extremes([0.0, 0.2, 0.5, 0.8].map(|t| a + t * (b - a)).map(|x| f(x) - chord(x)));
        let affine = Affine {
            corners: self.affine.corners.map(|x| chord(x) + (under + over) / 2.0),
            radius: slope.abs() * self.affine.radius + (over - under),
        };
        Self { affine, ..Self::smooth(low, high) }.tidy()
    }

    /// The values at the corners, from 0 to 240, if this is nearly affine.
    fn layer_coordinates(&self) -> Option<[u8; 4]> {
        let (low, high) = extremes(self.affine.corners);
        let is_flat = self.affine.radius < 0.1 * (high - low) && self.unresolved == 0.0;
        is_flat.then(|| {
            self.affine.corners.map(|value| (240.0 * (value - low) / (high - low)).round() as u8)
        })
    }

    /// The layer of a sum or a product: that of the one operand that is rough, or else of the
    /// one that is no polynomial.
    fn common_layer(&self, other: &Self) -> Option<[u8; 4]> {
        let difficulty = |of: &Self| (of.unresolved > 0.0, of.degree().is_none());
        match difficulty(self).cmp(&difficulty(other)) {
            Ordering::Greater => self.layer,
            Ordering::Less => other.layer,
            // Of two layers, the one that varies more goes first.
            Ordering::Equal if self.layer.is_some() && other.layer.is_some() => {
                if self.high - self.low >= other.high - other.low {
                    self.layer
                } else {
                    other.layer
                }
            }
            Ordering::Equal => None,
        }
    }

    fn add(self, other: Self) -> Self {
        let (low, high) = extremes([self.low + other.low, self.high + other.high]);
        let affine = Affine {
            corners: from_fn(|i| self.affine.corners[i] + other.affine.corners[i]),
            radius: self.affine.radius + other.affine.radius,
        };
        let degree = self.degree.max(other.degree);
        let switch = self.switch.or(other.switch);
        let unresolved = self.unresolved + other.unresolved;
        let layer = self.common_layer(&other);
        Self { low, high, affine, degree, unresolved, switch, layer }.tidy()
    }

    /// The sum with a constant, which leaves nothing to tidy unless it rounds the range away.
    fn shift(self, constant: f64) -> Self {
        let [low, high] = [self.low + constant, self.high + constant];
        if !(low < high && (high - low).is_finite()) {
            return self.add(Self::number(constant));
        }
        let corners = self.affine.corners.map(|value| value + constant);
        Self { low, high, affine: Affine { corners, ..self.affine }, ..self }
    }

    fn subtract(self, other: Self) -> Self {
        self.add(other.negate())
    }

    fn negate(self) -> Self {
        let affine = Affine { corners: self.affine.corners.map(|value| -value), ..self.affine };
        Self { low: -self.high, high: -self.low, affine, ..self }
    }

    fn multiply(self, other: Self) -> Self {
        let ends = |i: usize| times([self.low, self.high][i / 2], [other.low, other.high][i % 2]);
        let (low, high) = extremes::<4>(from_fn(ends));
        let [(a, spread_a), (b, spread_b)] = [self.affine, other.affine].map(|affine| {
            let (low, high) = extremes(affine.corners);
            ((low + high) / 2.0, (high - low) / 2.0 + affine.radius)
        });
        let linear = |i: usize| a * (other.affine.corners[i] - b) + b * self.affine.corners[i];
        let radius = a.abs() * other.affine.radius + b.abs() * self.affine.radius;
        let unresolved =
            times(self.unresolved, other.magnitude()) + times(other.unresolved, self.magnitude());
        let affine = Affine { corners: from_fn(linear), radius: radius + spread_a * spread_b };
        let degree = self.degree + other.degree;
        let switch = self.switch.or(other.switch);
        let layer = self.common_layer(&other);
        Self { low, high, affine, degree, unresolved, switch, layer }.tidy()
    }

    /// The square of the deviation from the middle is not negative, which halves its radius.
    fn square(self) -> Self {
        let (low, high) = extremes(self.affine.corners);
        let middle = (low + high) / 2.0;
        let half_square = ((high - low) / 2.0 + self.affine.radius).powi(2) / 2.0;
        let affine = Affine {
            corners: self.affine.corners.map(|value| middle * (2.0 * value - middle) + half_square),
            radius: 2.0 * middle.abs() * self.affine.radius + half_square,
        };
        let unresolved = 2.0 * times(self.unresolved, self.magnitude());
        let least = 0f64.clamp(self.low, self.high);
        let (low, high) = (least * least, self.magnitude() * self.magnitude());
        Self { low, high, affine, degree: 2 * self.degree, unresolved, ..self }.tidy()
    }

    fn power(self, exponent: f64) -> Self {
        if exponent == 2.0 && self.degree().is_none_or(|degree| degree <= 8) {
            return self.square();
        }
        let whole = exponent.fract() == 0.0;
        let polynomial = self.degree().map(|degree| degree as f64 * exponent);
        if whole && (0.0..=8.0).contains(&exponent) && polynomial.is_none_or(|d| d <= 16.0) {
            let product = (0..exponent as usize).fold(Self::number(1.0), |p, _| p.multiply(self));
            let ends = [self.low, self.high, 0f64.clamp(self.low, self.high)];
            let (low, high) = extremes(ends.map(|x| x.powi(exponent as i32)));
            return Self { low, high, ..product }.tidy();
        }
        let base = if whole { self } else { self.clamped(0.0, f64::INFINITY) };
        if exponent < 0.0 && base.low <= 0.0 && base.high >= 0.0 {
            return Self::unbounded();
        }
        if exponent == 0.5 {
            return base.root();
        }
        let gentle = base.within_factor((1.0 / exponent.abs()).exp().min(2.0));
        base.apply(|x| x.powf(exponent), [0.0; 2], gentle)
    }

    /// The root lies above its chord by at most (√b − √a)²/(4(√a + √b)). It stays smooth enough for
    /// Gauss rules up to a factor of 3, which spares a distance from being cut small all round its centre.
    fn root(self) -> Self {
        let [low, high] = [self.low, self.high].map(f64::sqrt);
        if !(self.unresolved == 0.0 && self.within_factor(9.0) && high.is_finite()) {
            return self.apply(f64::sqrt, [0.0; 2], false);
        }
        let slope = 1.0 / (low + high);
        let bulge = slope * (high - low).powi(2) / 4.0;
        let affine = Affine {
            corners: self.affine.corners.map(|x| low + slope * (x - self.low) + bulge / 2.0),
            radius: slope * self.affine.radius + bulge / 2.0 + 2.0 * f64::EPSILON * high,
        };
        Self { affine, ..Self::smooth(low, high) }.tidy()
    }

    /// Drops the values outside a function's domain, which intervals overshoot into.
    fn clamped(self, low: f64, high: f64) -> Self {
        Self { low: self.low.clamp(low, high), high: self.high.clamp(low, high), ..self }
    }

    /// The comparison of this with zero. Touching zero is a set of no measure.
    fn compare(self, comparison: Comparison) -> Self {
        let Comparison { less, equal, greater } = comparison;
        let [less, equal, greater] = [less, equal, greater].map(f64::from);
        match (self.low < 0.0, self.high > 0.0) {
            (false, false) => Self::number(equal),
            (true, false) if less == equal => Self::number(less),
            (false, true) if greater == equal => Self::number(greater),
            // A function with a kink may rest at zero.
            _ if self.unresolved > 0.0 && self.low <= 0.0 && self.high >= 0.0 => {
                Self::rough(0.0, 1.0, self.zero_set())
            }
            (true, false) => Self::number(less),
            (false, true) => Self::number(greater),
            (true, true) if less == greater => Self::number(less),
            (true, true) => Self::rough(0.0, 1.0, self.zero_set()),
        }
    }

    pub(super) fn truth(self) -> Self {
        self.compare(Comparison::UNEQUAL)
    }

    fn max(self, other: Self) -> Self {
        let difference = self.subtract(other);
        match (difference.low < 0.0, difference.high > 0.0) {
            (false, _) => self,
            (_, false) => other,
            _ => {
                let (low, high) = (self.low.max(other.low), self.high.max(other.high));
                // It is the one that is mostly larger, plus a bump where the other is.
                let bump = difference.high.min(-difference.low);
                let unresolved = bump + self.unresolved + other.unresolved;
                Self { unresolved, ..Self::rough(low, high, difference.zero_set()) }.tidy()
            }
        }
    }

    /// The angle of the point (`x`, `self`), which jumps across the negative x axis.
    fn angle(self, x: Self) -> Self {
        let turned = |quotient: Self, by: f64| quotient.unary(Unary::Atan).add(Self::number(by));
        // The axis itself belongs to the upper side, and a rough function may rest on it.
        let above = self.low >= 0.0;
        let below = self.high <= 0.0 && self.unresolved == 0.0;
        let steep = self.low * self.high > 0.0;
        let flat = x.low * x.high > 0.0;
        if steep && !(flat && x.magnitude() > self.magnitude()) {
            let quotient = x.binary(Binary::Divide, self).unary(Unary::Negate);
            turned(quotient, FRAC_PI_2.copysign(self.low))
        } else if x.low > 0.0 {
            turned(self.binary(Binary::Divide, x), 0.0)
        } else if flat && (above || below) {
            turned(self.binary(Binary::Divide, x), if above { PI } else { -PI })
        } else {
            Self::rough(-PI, PI, self.zero_set())
        }
    }
}

impl Value for Enclosure {
    fn number(value: f64) -> Self {
        match value.is_finite() {
            true => Self { degree: 0, ..Self::smooth(value, value) },
            false => Self { unresolved: f64::INFINITY, ..Self::smooth(-f64::MAX, f64::MAX) },
        }
    }

    fn unary(self, operation: Unary) -> Self {
        let f = |x: f64| x.unary(operation);
        let low = self.low;
        let high = self.high;
        let width = self.high - self.low;
        // The first point from `low` on that is `phase` up to whole periods.
        let next = |phase: f64, period: f64| phase + period * ((low - phase) / period).ceil();
        match operation {
            _ if width == 0.0 => Self::number(f(low)),
            Unary::Negate => self.negate(),
            Unary::Not => Self::number(1.0).subtract(self.truth()),
            Unary::Abs => {
                let size = self.max(self.unary(Unary::Negate));
                Self { low: size.low.max(0.0), ..size }.tidy()
            }
            Unary::Sign => {
                let positive = self.compare(Comparison::GREATER);
                positive.subtract(self.compare(Comparison::LESS))
            }
            Unary::Floor if self.unresolved == 0.0 && high <= low.floor() + 1.0 => {
                Self::number(low.floor())
            }
            Unary::Floor => {
                let step = self.subtract(Self::number(((low + high) / 2.0).round()));
                Self::rough(low.floor(), high.floor(), step.zero_set())
            }
            Unary::Ceil => self.unary(Unary::Negate).unary(Unary::Floor).unary(Unary::Negate),
            Unary::Sqrt => self.power(0.5),
            Unary::Ln | Unary::Log10 => {
                self.clamped(0.0, f64::INFINITY).apply(f, [0.0; 2], self.within_factor(2.0))
            }
            // Gauss rules follow two periods, though no chord does.
            Unary::Sin | Unary::Cos if width > 3.5 => {
                match width <= 2.0 * TAU && self.unresolved == 0.0 {
                    true => Self::smooth(-1.0, 1.0),
                    false => Self::rough(-1.0, 1.0, self.switch),
                }
            }
            Unary::Sin => self.apply(f, [FRAC_PI_2, -FRAC_PI_2].map(|p| next(p, TAU)), true),
            Unary::Cos => self.apply(f, [0.0, PI].map(|p| next(p, TAU)), true),
            Unary::Tan => self.unary(Unary::Sin).binary(Binary::Divide, self.unary(Unary::Cos)),
            Unary::Asin | Unary::Acos => {
                self.clamped(-1.0, 1.0).apply(f, [0.0; 2], width <= 1.0 - self.magnitude())
            }
            Unary::Atan => self.apply(f, [0.0; 2], width <= 1.0 || self.within_factor(2.0)),
            // Gauss rules follow it further than a chord does.
            Unary::Exp if width > 2.0 && width <= 5.0 && self.unresolved == 0.0 => {
                Self { layer: self.layer_coordinates(), ..Self::smooth(f(low), f(high)) }.tidy()
            }
            Unary::Exp | Unary::Sinh | Unary::Cosh | Unary::Tanh => {
                self.apply(f, [0.0; 2], width <= 2.0)
            }
        }
    }

    fn binary(self, operation: Binary, other: Self) -> Self {
        match operation {
            _ if self.low == self.high && other.low == other.high => {
                Self::number(self.low.binary(operation, other.low))
            }
            Binary::Add if other.low == other.high => self.shift(other.low),
            Binary::Subtract if other.low == other.high => self.shift(-other.low),
            Binary::Add => self.add(other),
            Binary::Subtract => self.subtract(other),
            Binary::Multiply => self.multiply(other),
            Binary::Divide if other.low == other.high => {
                self.multiply(Self::number(1.0 / other.low))
            }
            Binary::Divide => self.multiply(other.power(-1.0)),
            Binary::Power if other.low == other.high => self.power(other.low),
            Binary::Power => other.multiply(self.unary(Unary::Ln)).unary(Unary::Exp),
            Binary::Min => self.negate().max(other.negate()).negate(),
            Binary::Max => self.max(other),
            Binary::Hypot => self.power(2.0).add(other.power(2.0)).unary(Unary::Sqrt),
            Binary::Atan2 => self.angle(other),
            Binary::And => self.truth().multiply(other.truth()),
            Binary::Or => self.truth().max(other.truth()),
            Binary::Compare(comparison) => self.subtract(other).compare(comparison),
        }
    }

    #[inline(always)]
    fn with_number(self, operation: Binary, number: f64) -> Self {
        match operation {
            _ if self.low == self.high || !number.is_finite() => {
                self.binary(operation, Self::number(number))
            }
            Binary::Add => self.shift(number),
            Binary::Subtract => self.shift(-number),
            Binary::Power => self.power(number),
            _ => self.binary(operation, Self::number(number)),
        }
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        let truth = self.truth();
        match (truth.low, truth.high) {
            (1.0, _) => then,
            (_, 0.0) => otherwise,
            _ => Self::rough(
                then.low.min(otherwise.low),
                then.high.max(otherwise.high),
                truth.switch,
            ),
        }
    }
}
