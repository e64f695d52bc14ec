//! Every operation of a formula, in terms of the few that an arithmetic of bounds must have.
//!
//! A branch is taken where the enclosure decides it almost everywhere on the simplex. Elsewhere the
//! result is known by its range alone.

use super::Value;
use super::elementary::Elementary;
use super::enclosure::{Arithmetic, Enclosure};
use super::operations::{Binary, Comparison, Unary};
use std::f64::consts::{FRAC_PI_2, LOG10_E, PI};

/// A point lies on a ray from the origin if it misses the ray by at most so many roundings of its coordinates.
const OFF_RAY: f64 = 2.0;

impl<A: Arithmetic> Value for A {
    fn number(value: f64) -> Self {
        Arithmetic::number(value)
    }

    fn unary(self, operation: Unary) -> Self {
        if let Some(value) = self.enclosure().constant() {
            return number(of_constant(operation, value));
        }
        match operation {
            Unary::Negate => self.scale(-1.0),
            Unary::Not => compare(self, Comparison::EQUAL),
            Unary::Abs => abs(self),
            Unary::KnownPositive | Unary::KnownNegative => self,
            Unary::Sign => compare(self, Comparison::GREATER)
                .binary(Binary::Subtract, compare(self, Comparison::LESS)),
            Unary::Floor => floor(self),
            Unary::Ceil => floor(self.scale(-1.0)).unary(Unary::Negate),
            Unary::Sqrt => self.apply(Elementary::Power(0.5)),
            Unary::Exp => self.apply(Elementary::Exp),
            Unary::Ln => self.apply(Elementary::Ln),
            Unary::Log10 => self.apply(Elementary::Ln).with_number(Binary::Multiply, LOG10_E),
            Unary::Sin => self.apply(Elementary::Sin),
            Unary::Cos => self.apply(Elementary::Cos),
            Unary::Tan => self.unary(Unary::Sin).binary(Binary::Divide, self.unary(Unary::Cos)),
            Unary::Asin => self.apply(Elementary::Asin),
            Unary::Acos => number::<A>(FRAC_PI_2).binary(Binary::Subtract, self.unary(Unary::Asin)),
            Unary::Atan => self.apply(Elementary::Atan),
            Unary::Sinh => self.apply(Elementary::Sinh),
            Unary::Cosh => self.apply(Elementary::Cosh),
            Unary::Tanh => self.apply(Elementary::Tanh),
            Unary::Logistic => self.apply(Elementary::Logistic),
        }
    }

    fn binary(self, operation: Binary, other: Self) -> Self {
        match (self.enclosure().constant(), other.enclosure().constant(), operation) {
            (_, Some(constant), _) => self.with_number(operation, constant),
            (Some(constant), _, Binary::Add) => other.shift(constant),
            (Some(constant), _, Binary::Multiply) => other.scale(constant),
            (_, _, Binary::Add) => self.add(other),
            (_, _, Binary::Multiply) => self.multiply(other),
            _ => composite(self, operation, other),
        }
    }

    #[inline]
    fn with_number(self, operation: Binary, constant: f64) -> Self {
        if let Some(value) = self.enclosure().constant() {
            return number(value.binary(operation, constant));
        }
        match operation {
            Binary::Add => self.shift(constant),
            Binary::Subtract => self.shift(-constant),
            Binary::Multiply => self.scale(constant),
            Binary::Divide => self.scale(1.0 / constant),
            Binary::Power => power(self, constant),
            _ => composite(self, operation, number(constant)),
        }
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        let truth = compare(self, Comparison::UNEQUAL);
        match truth.enclosure().constant() {
            Some(0.0) => otherwise,
            Some(_) => then,
            None => {
                let [a, b] = [then.enclosure(), otherwise.enclosure()];
                jump([a.low.min(b.low), a.high.max(b.high)], &truth)
            }
        }
    }
}

fn number<A: Arithmetic>(value: f64) -> A {
    Arithmetic::number(value)
}

/// The operation on a constant, with the zeros of sin and cos made exact. So sin(πx) is zero at x = 1, though the
/// rounding of π leaves 1e-16.
fn of_constant(operation: Unary, constant: f64) -> f64 {
    let value = constant.unary(operation);
    let is_wave = matches!(operation, Unary::Sin | Unary::Cos) && constant.abs() < 1e3;
    if is_wave && value.abs() <= 2.0 * f64::EPSILON * constant.abs() { 0.0 } else { value }
}

/// A binary operation, written in terms of simpler ones.
fn composite<A: Arithmetic>(a: A, operation: Binary, b: A) -> A {
    let truth = |value: A| compare(value, Comparison::UNEQUAL);
    let negated = |value: A| value.unary(Unary::Negate);
    let squared = |value: A| value.with_number(Binary::Power, 2.0);
    match operation {
        Binary::Add | Binary::Multiply => a.binary(operation, b),
        Binary::Subtract => a.binary(Binary::Add, negated(b)),
        Binary::Divide => a.binary(Binary::Multiply, b.with_number(Binary::Power, -1.0)),
        Binary::Power => variable_power(a, b),
        Binary::Min => negated(max(negated(a), negated(b))),
        Binary::Max => max(a, b),
        Binary::Hypot => squared(a).binary(Binary::Add, squared(b)).unary(Unary::Sqrt),
        Binary::Atan2 => angle(a, b),
        Binary::And => truth(a).binary(Binary::Multiply, truth(b)),
        Binary::Or => max(truth(a), truth(b)),
        Binary::Compare(comparison) => compare(a.binary(Binary::Subtract, b), comparison),
    }
}

fn power<A: Arithmetic>(base: A, exponent: f64) -> A {
    let is_polynomial = base.enclosure().degree > 0;
    match exponent {
        0.0 => number(1.0),
        1.0 => base,
        2.0 => base.square(),
        3.0 | 5.0 | 7.0 if is_polynomial => {
            power(base, exponent - 1.0).binary(Binary::Multiply, base)
        }
        4.0 | 6.0 if is_polynomial => power(base, exponent / 2.0).with_number(Binary::Power, 2.0),
        _ => base.apply(Elementary::Power(exponent)),
    }
}

/// A power whose exponent varies. A negative base has values where the exponent is whole, as in (−1)^floor(x).
fn variable_power<A: Arithmetic>(base: A, exponent: A) -> A {
    let logarithm = base.unary(Unary::Abs).unary(Unary::Ln);
    let size = exponent.binary(Binary::Multiply, logarithm).unary(Unary::Exp);
    let most = size.enclosure().high;
    if base.enclosure().low >= 0.0 { size } else { jump([-most, most], &exponent) }
}

/// A function with values in this range, which may jump where `cause` is zero.
fn jump<A: Arithmetic>(range: [f64; 2], cause: &A) -> A {
    let switch = cause.enclosure().zero_set().filter(|_| range[0] != range[1]);
    A::broken(Enclosure { switch, ..Enclosure::between(range) }, cause)
}

/// The comparison of a function with zero.
pub(super) fn compare<A: Arithmetic>(difference: A, comparison: Comparison) -> A {
    let enclosure = difference.enclosure();
    let outcomes = [
        (enclosure.low < 0.0, comparison.less),
        (!enclosure.is_almost_never_zero(), comparison.equal),
        (enclosure.high > 0.0, comparison.greater),
    ];
    match (outcomes.contains(&(true, false)), outcomes.contains(&(true, true))) {
        (true, true) => jump([0.0, 1.0], &difference),
        (_, holds) => number(f64::from(holds)),
    }
}

/// The greater of two functions, written as the one that is mostly larger plus a bump where the other is larger.
fn max<A: Arithmetic>(a: A, b: A) -> A {
    let difference = a.binary(Binary::Subtract, b);
    let Enclosure { low, high, slopes, .. } = *difference.enclosure();
    if low >= 0.0 {
        return a;
    }
    if high <= 0.0 {
        return b;
    }
    // The bump is the positive part of b − a, or of a − b.
    let (larger, share_of_difference) =
        if high > -low { (a, [-1.0, 0.0]) } else { (b, [0.0, 1.0]) };
    let bump = Enclosure {
        slopes: slopes.times(share_of_difference),
        departure: slopes.largest(),
        switch: difference.enclosure().zero_set(),
        ..Enclosure::between([0.0, high.min(-low)])
    };
    let [a, b] = [a.enclosure(), b.enclosure()];
    larger.binary(Binary::Add, A::broken(bump, &difference)).sharpened(|sum| Enclosure {
        low: a.low.max(b.low),
        high: a.high.max(b.high),
        ..sum
    })
}

fn abs<A: Arithmetic>(value: A) -> A {
    let is_nonzero_almost_everywhere = value.enclosure().is_almost_never_zero();
    max(value, value.scale(-1.0)).sharpened(|size| Enclosure {
        low: size.low.max(0.0),
        is_nonzero_almost_everywhere,
        ..size
    })
}

fn floor<A: Arithmetic>(value: A) -> A {
    let [low, high] = value.enclosure().range().map(f64::floor);
    if low == high {
        return number(low);
    }
    let step = ((low + high) / 2.0).floor() + 1.0;
    let beyond_step = value.shift(-step);
    match high - low {
        1.0 => compare(beyond_step, Comparison::AT_LEAST).with_number(Binary::Add, low),
        _ => jump([low, high], &beyond_step),
    }
}

/// The common angle of all points (x, y), if up to rounding they lie on one ray from the origin, as they do on a
/// straight edge of a sector.
fn angle_of_ray(y: &Enclosure, x: &Enclosure) -> Option<f64> {
    let [ys, xs] = [y.affine.exact()?, x.affine.exact()?];
    let length = |i: &usize| xs[*i].hypot(ys[*i]);
    let far = (0..4).max_by(|a, b| length(a).total_cmp(&length(b)))?;
    let allowed = OFF_RAY * (x.noise + y.noise) * length(&far);
    let is_on_ray = |i: usize| {
        (xs[i] * ys[far] - ys[i] * xs[far]).abs() <= allowed
            && xs[i] * xs[far] + ys[i] * ys[far] >= 0.0
    };
    // Across the branch cut, even rounding changes the angle by a whole turn.
    let crosses_cut = x.low < 0.0 && y.low < 0.0 && y.high > 0.0;
    ((0..4).all(is_on_ray) && !crosses_cut).then(|| ys[far].atan2(xs[far]))
}

/// The angle of the point (x, y), which jumps across the negative x axis.
fn angle<A: Arithmetic>(y: A, x: A) -> A {
    let turned = |quotient: A, by: f64| quotient.unary(Unary::Atan).with_number(Binary::Add, by);
    let [up, along] = [y.enclosure(), x.enclosure()];
    if let Some(angle) = angle_of_ray(up, along) {
        return number(angle);
    }
    let is_steep = up.low * up.high > 0.0;
    let is_flat = along.low * along.high > 0.0;
    // On the axis itself the sign of zero decides, so that atan2(−y, −x) + π is zero on the positive x axis.
    let is_above = match up.constant() {
        Some(y) => Some(f64::from(y.is_sign_positive())),
        None => compare(y, Comparison::AT_LEAST).enclosure().constant(),
    };
    if is_steep && !(is_flat && along.magnitude() > up.magnitude()) {
        turned(x.binary(Binary::Divide, y).unary(Unary::Negate), FRAC_PI_2.copysign(up.low))
    } else if along.low > 0.0 {
        turned(y.binary(Binary::Divide, x), 0.0)
    } else if let Some(is_above) = is_above.filter(|_| is_flat) {
        turned(y.binary(Binary::Divide, x), if is_above == 1.0 { PI } else { -PI })
    } else if is_flat {
        jump([-PI, PI], &y)
    } else {
        jump([-PI, PI], &y.binary(Binary::Hypot, x))
    }
}
