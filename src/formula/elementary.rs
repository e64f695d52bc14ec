//! The smooth functions of one variable that formulas are made of, and what is known of their
//! derivatives.

use arrayvec::ArrayVec;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// The point atanh(1/√3), where the second derivative of tanh is greatest in size.
const BEND_OF_TANH: f64 = 0.658_478_948_462_408_4;
/// The point 1/√3, where the second derivative of atan is greatest in size.
const BEND_OF_ATAN: f64 = 0.577_350_269_189_625_8;

#[derive(Clone, Copy, PartialEq)]
pub enum Elementary {
    Power(f64),
    Ln,
    Exp,
    Sin,
    Cos,
    Sinh,
    Cosh,
    Tanh,
    /// 1/(1 + eˣ) = (1 − tanh(x/2))/2
    Logistic,
    Atan,
    Asin,
}

/// A function and its first two derivatives: at a point, or as their ranges on an interval.
#[derive(Clone, Copy)]
pub struct Jet<T> {
    pub value: T,
    pub slope: T,
    pub curvature: T,
}

/// The least and the greatest of the values; the whole real line if one of them is NaN.
#[inline]
pub fn extremes(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    let mut is_undefined = false;
    for value in values {
        // Plain comparisons are faster than `min` and `max`, which would look for NaN again.
        low = if value < low { value } else { low };
        high = if value > high { value } else { high };
        is_undefined |= value.is_nan();
    }
    if is_undefined { [f64::NEG_INFINITY, f64::INFINITY] } else { [low, high] }
}

impl Elementary {
    /// The part of an interval that lies in the domain of the function. An enclosure may overshoot that domain.
    pub fn within_domain(self, interval: [f64; 2]) -> [f64; 2] {
        let [least, most] = match self {
            Self::Power(exponent) if exponent.fract() != 0.0 => [0.0, f64::INFINITY],
            Self::Ln => [0.0, f64::INFINITY],
            Self::Asin => [-1.0, 1.0],
            _ => return interval,
        };
        interval.map(|x| x.clamp(least, most))
    }

    /// Whether the function has a pole or a branch point at zero.
    pub fn is_singular_at_zero(self) -> bool {
        match self {
            Self::Power(exponent) => exponent < 0.0 || exponent.fract() != 0.0,
            _ => self == Self::Ln,
        }
    }

    pub fn has_pole_at_zero(self) -> bool {
        matches!(self, Self::Power(..0.0) | Self::Ln)
    }

    pub fn is_analytic_on(self, [low, high]: [f64; 2]) -> bool {
        match self {
            Self::Asin => -1.0 < low && high < 1.0,
            _ => !(self.is_singular_at_zero() && low <= 0.0 && 0.0 <= high),
        }
    }

    /// The function and its first two derivatives at `x`.
    pub fn at(self, x: f64) -> Jet<f64> {
        let jet = |value, slope, curvature| Jet { value, slope, curvature };
        match self {
            Self::Power(a) if x == 0.0 => {
                jet(x.powf(a), a * x.powf(a - 1.0), a * (a - 1.0) * x.powf(a - 2.0))
            }
            Self::Power(a) => {
                let value = match a {
                    0.5 => x.sqrt(),
                    -1.0 => x.recip(),
                    _ => x.powf(a),
                };
                jet(value, a * value / x, a * (a - 1.0) * value / x / x)
            }
            Self::Ln => jet(x.ln(), 1.0 / x, -1.0 / (x * x)),
            Self::Exp => {
                let value = x.exp();
                jet(value, value, value)
            }
            Self::Sin => {
                let (sin, cos) = x.sin_cos();
                jet(sin, cos, -sin)
            }
            Self::Cos => {
                let (sin, cos) = x.sin_cos();
                jet(cos, -sin, -cos)
            }
            Self::Sinh => jet(x.sinh(), x.cosh(), x.sinh()),
            Self::Cosh => jet(x.cosh(), x.sinh(), x.cosh()),
            Self::Tanh => {
                let value = x.tanh();
                let slope = x.cosh().powi(-2);
                jet(value, slope, -2.0 * value * slope)
            }
            Self::Logistic => {
                let half = Self::Tanh.at(x / 2.0);
                jet(1.0 / (1.0 + x.exp()), -half.slope / 4.0, -half.curvature / 8.0)
            }
            Self::Atan => {
                let slope = 1.0 / (1.0 + x * x);
                jet(x.atan(), slope, -2.0 * x * slope * slope)
            }
            Self::Asin => {
                let slope = 1.0 / ((1.0 - x) * (1.0 + x)).sqrt();
                jet(x.asin(), slope, x * slope.powi(3))
            }
        }
    }

    /// The jets at the two ends of an interval in the domain, and the ranges of the jet on the interval.
    pub fn on(self, [low, high]: [f64; 2]) -> ([Jet<f64>; 2], Jet<[f64; 2]>) {
        // The sign of a zero tells from which side a pole is approached.
        let ends = [low + 0.0, if high == 0.0 { -0.0 } else { high }].map(|x| self.at(x));
        let is_wave = matches!(self, Self::Sin | Self::Cos);
        if is_wave && !(high - low < TAU && low.abs() < 1.0 / f64::EPSILON) {
            let unit = [-1.0, 1.0];
            return (ends, Jet { value: unit, slope: unit, curvature: unit });
        }
        // Between these points the function and both derivatives are monotone.
        let turns = match self {
            Self::Sin | Self::Cos => {
                let first = (low / FRAC_PI_2).ceil();
                [0.0, 1.0, 2.0, 3.0].map(|quarter| (first + quarter) * FRAC_PI_2)
            }
            Self::Tanh => [-BEND_OF_TANH, 0.0, 0.0, BEND_OF_TANH],
            Self::Logistic => [-2.0 * BEND_OF_TANH, 0.0, 0.0, 2.0 * BEND_OF_TANH],
            Self::Atan => [-BEND_OF_ATAN, 0.0, 0.0, BEND_OF_ATAN],
            _ => [-0.0, 0.0, f64::INFINITY, f64::INFINITY],
        };
        let inner = turns.into_iter().filter(|&x| low < x && x < high).map(|x| self.at(x));
        let jets: ArrayVec<_, 6> = ends.into_iter().chain(inner).collect();
        let ranges = Jet {
            value: extremes(jets.iter().map(|jet| jet.value)),
            slope: extremes(jets.iter().map(|jet| jet.slope)),
            curvature: extremes(jets.iter().map(|jet| jet.curvature)),
        };
        (ends, ranges)
    }

    /// An upper bound on Σ_{k ≥ 2} |g_k| s^k, for the Taylor coefficients g_k at `centre`, where the function g has
    /// this `jet`.
    #[inline]
    pub fn beyond_tangent(self, centre: f64, jet: Jet<f64>, s: f64) -> f64 {
        // Σ_{k ≥ 2} (s/d)^k, for a singularity at the distance d.
        let geometric = |d: f64| if s < d { s * s / (d * (d - s)) } else { f64::INFINITY };
        let size = centre.abs();
        match self {
            // The derivatives repeat in size, so the sum is |g|(cosh s − 1) + |g′|(sinh s − s).
            Self::Exp | Self::Sin | Self::Cos | Self::Sinh | Self::Cosh => {
                let even = jet.value.abs() * (s * s / 2.0).min(0.5);
                let odd = jet.slope.abs() * (s * s * s / 6.0).min(0.5);
                // An exponential may have underflowed at the centre.
                (even + odd + f64::MIN_POSITIVE) * s.exp()
            }
            // The binomial coefficients do not grow from the second on.
            Self::Power(a) if (-1.0..2.0).contains(&a) => {
                (jet.value * a * (a - 1.0) / 2.0).abs() * geometric(size)
            }
            // Half of s² times the majorant of the second derivative.
            Self::Power(a) if !self.is_singular_at_zero() => {
                a * (a - 1.0) / 2.0 * s * s * (size + s).powf(a - 2.0)
            }
            Self::Power(a) if s < size => {
                let at_centre = jet.curvature.abs() + f64::MIN_POSITIVE;
                at_centre / 2.0 * s * s * (1.0 - s / size).powf(-(a - 2.0).abs())
            }
            Self::Power(_) => f64::INFINITY,
            // |g_k| ≤ 1/(k d^k), where d is the distance from 0, or from ±i.
            Self::Ln => geometric(size) / 2.0,
            Self::Atan => geometric(size.hypot(1.0)) / 2.0,
            // |g_k| ≤ g′/(k d^(k − 1)), where d is the distance from ±1.
            Self::Asin => jet.slope * (1.0 - size) * geometric(1.0 - size) / 2.0,
            // tanh z = Σ_j 1/(z − iπ(j + ½)), so |g_k| ≤ (2/d + 2/π)/d^k for the nearest pole.
            Self::Tanh => {
                let d = size.hypot(FRAC_PI_2);
                (2.0 / d + 2.0 / PI) * geometric(d)
            }
            Self::Logistic => Self::Tanh.beyond_tangent(centre / 2.0, jet, s / 2.0) / 2.0,
        }
    }
}
