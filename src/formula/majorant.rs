//! How far a formula is from the polynomials on a simplex, proved by majorant series.
//!
//! On the ray from the centroid c to a point x of the simplex, an analytic function is a series
//! f(c + t(x − c)) = Σ f_k(x) t^k, in which f_k is a polynomial of degree k. Sums, products and
//! compositions propagate a bound M(ρ) ≥ Σ_{k ≥ 2} |f_k(x)| ρ^k for all x. At t = 1 it follows that
//!
//! |f − (f_0 + … + f_n)| ≤ M(ρ)/ρ^(n + 1)   for each ρ ≥ 1 and n ≥ 1.
//!
//! What is not analytic on the simplex, or is known better by its range, is split off and bounded.

use super::elementary::{Elementary, extremes};
use super::enclosure::Arithmetic;
use super::enclosure::{Enclosure, magnitude};
use super::slopes::times;
use super::{Formula, chart_of_variable};
use crate::mesh::geometry;
use std::array::from_fn;

/// The values of ρ. A piece next to a singularity needs a small one, and a fine element a large one.
pub const RADII: PerRadius = [1.5, 2.2, 3.3, 5.0, 9.0, 20.0, 80.0, 1000.0];

/// The degree at which the remainder of a series is compared with the range. Gauss rules of middle order reach it.
const USUAL_DEGREE: usize = 9;

/// One number for each ρ in `RADII`.
pub type PerRadius = [f64; 8];

/// 1/ρ^(n + 1), for each degree n that a Gauss rule reaches.
const DECAY: [PerRadius; 16] = {
    let mut decay = [[1.0; 8]; 16];
    let mut entry = 0;
    while entry < 16 * 8 {
        let (n, i) = (entry / 8, entry % 8);
        decay[n][i] = decay[n.saturating_sub(1)][i] / RADII[i];
        entry += 1;
    }
    decay
};

/// Bounds on a function on a simplex: the Taylor series of an analytic part, from which it differs by at most `rough`.
#[derive(Clone, Copy)]
pub struct Majorant {
    pub enclosure: Enclosure,
    /// The constant term f_0, which is the value of the analytic part at the centroid.
    pub centre: f64,
    /// The linear term f_1 at the corners.
    pub linear: [f64; 4],
    /// The bound M(ρ) on the terms from degree 2 on, for each ρ in `RADII`.
    pub higher: PerRadius,
    /// The most that the function differs from its analytic part.
    pub rough: f64,
    /// The quadratic term f_2 at the corners, if f is a sum of squares of affine functions.
    squares: Option<[f64; 4]>,
    /// The edge whose bisection should lower the remainder most.
    pub edge: Option<(usize, usize)>,
}

/// Bounds on the distance of a function from the polynomials of each degree, on a simplex.
#[derive(Clone, Copy)]
pub struct Remainder {
    /// Half the width of the range.
    of_range: f64,
    /// The degree of the function, if it is a polynomial.
    pub degree: Option<usize>,
    noise: f64,
    /// The greatest size of the linear term f_1.
    linear: f64,
    higher: PerRadius,
    rough: f64,
}

impl Formula {
    /// Bounds the formula on the simplex with these two to four corners.
    pub fn majorise<const D: usize>(&self, corners: &[[f64; D]]) -> Majorant {
        let centroid = geometry::centroid(corners);
        self.program.run(|axis| {
            if let Some(chart) = chart_of_variable(self.chart(), axis) {
                let function = chart.expansion(axis, corners);
                return Majorant {
                    enclosure: Enclosure::of_expansion(&function),
                    linear: function.linear,
                    higher: RADII
                        .map(|radius| function.series.sum_from(2, radius * function.distance)),
                    ..Majorant::number(function.centre)
                };
            }
            let enclosure = Enclosure::coordinate(corners, axis);
            let centre = centroid.get(axis).copied().unwrap_or(0.0);
            let linear = enclosure.affine.corners.map(|value| value - centre);
            Majorant { enclosure, linear, ..Majorant::number(centre) }
        })
    }
}

impl Remainder {
    /// The most that the function, as floating point evaluates it, differs from some polynomial of this degree. The
    /// tail of its series counts with this `weight`.
    pub fn beyond(&self, degree: usize, weight: f64) -> f64 {
        let is_exact = self.degree.is_some_and(|own| own <= degree);
        let rest = if is_exact { 0.0 } else { weight * self.of_series(degree) + self.rough };
        (rest + self.noise).min(self.of_range)
    }

    pub fn says_more_than_range(&self) -> bool {
        self.degree.is_some() || self.rough < self.of_range
    }

    /// The part of `beyond` that is due to rounding. It counts as zero where the bound on rounding comes close to the
    /// range, as it does if the function varies by orders of magnitude, since that bound is then of no use.
    pub fn rounding(&self) -> f64 {
        if self.noise < 1e-3 * self.of_range { self.noise } else { 0.0 }
    }

    fn of_series(&self, degree: usize) -> f64 {
        match degree {
            0 => self.linear + tail(&self.higher, 1),
            _ => tail(&self.higher, degree),
        }
    }
}

/// The least M(ρ)/ρ^(n + 1) over all ρ, for n = `degree`. A bound that is NaN is ignored.
#[inline(always)]
fn tail(higher: &PerRadius, degree: usize) -> f64 {
    let bounds: PerRadius = from_fn(|i| higher[i] * DECAY[degree][i]);
    bounds.into_iter().fold(f64::INFINITY, |least, bound| if bound < least { bound } else { least })
}

impl Majorant {
    pub fn remainder(&self) -> Remainder {
        Remainder {
            of_range: self.enclosure.width() / 2.0,
            degree: self.enclosure.as_polynomial(),
            noise: self.enclosure.noise,
            linear: magnitude(extremes(self.linear)),
            higher: self.higher,
            rough: self.rough,
        }
    }

    /// The most that the derivative along an edge differs from that of some polynomial of this
    /// `degree`, which is at least 4.
    ///
    /// By Markov's inequality, the derivative of f_k along an edge is at most 4k² max|f_k|, also on a triangle. From
    /// k = 5 on, that factor grows more slowly than ρ^k.
    pub fn slope_remainder(&self, degree: usize) -> f64 {
        let markov = 4.0 * (degree + 1).pow(2) as f64;
        let of_series = (self.rough == 0.0).then(|| markov * tail(&self.higher, degree));
        let of_polynomial = (self.enclosure.degree <= degree).then_some(self.enclosure.departure);
        [of_series, of_polynomial]
            .into_iter()
            .flatten()
            .fold(self.enclosure.slopes.spread(), f64::min)
    }

    /// A guess at the size of the values, which is not thrown off by a range that is far too wide.
    pub fn typical_size(&self) -> f64 {
        (self.centre.abs() - self.rough).max(0.0)
    }

    /// The majorant of a function that is known by its enclosure alone.
    fn of_range(enclosure: Enclosure, edge: Option<(usize, usize)>) -> Self {
        if let Some(value) = enclosure.constant() {
            return Self::number(value);
        }
        let rough = enclosure.width() / 2.0;
        let middle = if rough.is_finite() { enclosure.low + rough } else { 0.0 };
        Self { enclosure, rough, edge, ..Self::number(middle) }
    }

    /// The remainder at `USUAL_DEGREE`.
    fn error(&self) -> f64 {
        tail(&self.higher, USUAL_DEGREE) + self.rough
    }

    /// This majorant, or the one from the range alone if that has the smaller remainder.
    #[inline(always)]
    fn or_range(self) -> Self {
        let is_useful = self.centre.is_finite() && self.error() < self.enclosure.width() / 2.0;
        if is_useful { self } else { Self::of_range(self.enclosure, self.edge) }
    }

    /// How far the series can move from f_0: a bound on Σ_{k ≥ 1} |f_k| ρ^k, for each ρ.
    #[inline(always)]
    pub fn reach(&self) -> PerRadius {
        let linear = magnitude(extremes(self.linear));
        from_fn(|i| linear * RADII[i] + self.higher[i])
    }

    /// The edge to cut if a function that has this one as its argument is poorly bounded.
    fn edge_as_argument(&self) -> Option<(usize, usize)> {
        self.enclosure.slopes.steepest_edge().or(self.edge)
    }

    fn product(self, other: Self, enclosure: Enclosure) -> Self {
        let [a, b] = [self.centre, other.centre];
        let [reach_a, reach_b] = [self.reach(), other.reach()];
        let [size_a, size_b] = [self.enclosure.magnitude(), other.enclosure.magnitude()];
        let higher = |i: usize| {
            a.abs() * other.higher[i] + b.abs() * self.higher[i] + reach_a[i] * reach_b[i]
        };
        let is_to_blame = size_a.is_infinite()
            || size_b.is_finite() && self.error() * size_b >= other.error() * size_a;
        let blamed = if is_to_blame { self.edge.or(other.edge) } else { other.edge.or(self.edge) };
        let mut product = Self {
            enclosure,
            centre: a * b,
            linear: from_fn(|i| a * other.linear[i] + b * self.linear[i]),
            higher: from_fn(higher),
            rough: times(self.rough, size_b) + times(other.rough, size_a + self.rough),
            squares: None,
            edge: blamed,
        };
        // Factors with small remainders can have a product with a large one.
        if product.error() > 2.0 * (self.error() * size_b + other.error() * size_a) {
            product.edge = enclosure.slopes.steepest_edge().or(blamed);
        }
        product.or_range()
    }

    /// M(ρ) for a power or the logarithm of a sum of squares q. On each ray q = q_0|1 − t/t₀|² with
    /// 1/|t₀|² = q_2/q_0. So q^a has the majorant q_0^a (1 − t/|t₀|)^(−2|a|), and ln q twice that
    /// of ln(1 − t/|t₀|). This reaches 2.4 times as far as the series of q would.
    fn of_distance(&self, function: Elementary, value: f64) -> Option<PerRadius> {
        let squares = self.squares.filter(|_| function.is_singular_at_zero())?;
        let nearness = (extremes(squares)[1] / self.centre).sqrt();
        let (factor, radial) = match function {
            Elementary::Power(a) => (value, Elementary::Power(-2.0 * a.abs())),
            _ => (2.0, Elementary::Ln),
        };
        let jet = radial.at(1.0);
        Some(RADII.map(|radius| factor * radial.beyond_tangent(1.0, jet, radius * nearness)))
    }
}

impl Arithmetic for Majorant {
    #[inline]
    fn number(value: f64) -> Self {
        Self {
            enclosure: Enclosure::number(value),
            centre: value,
            linear: [0.0; 4],
            higher: [0.0; 8],
            rough: if value.is_finite() { 0.0 } else { f64::INFINITY },
            squares: None,
            edge: None,
        }
    }

    fn enclosure(&self) -> &Enclosure {
        &self.enclosure
    }

    fn sharpened(self, sharpen: impl FnOnce(Enclosure) -> Enclosure) -> Self {
        Self { enclosure: sharpen(self.enclosure), ..self }.or_range()
    }

    fn broken(enclosure: Enclosure, cause: &Self) -> Self {
        Self::of_range(enclosure, cause.edge_as_argument())
    }

    fn shift(self, constant: f64) -> Self {
        Self {
            enclosure: self.enclosure.shift(constant),
            centre: self.centre + constant,
            squares: self.squares.filter(|_| constant >= 0.0),
            ..self
        }
    }

    fn scale(self, factor: f64) -> Self {
        Self {
            enclosure: self.enclosure.scale(factor),
            centre: factor * self.centre,
            linear: self.linear.map(|value| factor * value),
            higher: self.higher.map(|bound| factor.abs() * bound),
            rough: factor.abs() * self.rough,
            squares: self.squares.filter(|_| factor > 0.0).map(|at| at.map(|value| factor * value)),
            edge: self.edge,
        }
    }

    fn add(self, other: Self) -> Self {
        let is_to_blame = other.edge.is_none() || self.error() >= other.error();
        Self {
            enclosure: self.enclosure.add(other.enclosure),
            centre: self.centre + other.centre,
            linear: from_fn(|i| self.linear[i] + other.linear[i]),
            higher: from_fn(|i| self.higher[i] + other.higher[i]),
            rough: self.rough + other.rough,
            squares: self.squares.zip(other.squares).map(|(a, b)| from_fn(|i| a[i] + b[i])),
            edge: if is_to_blame { self.edge.or(other.edge) } else { other.edge },
        }
    }

    fn multiply(self, other: Self) -> Self {
        self.product(other, self.enclosure.multiply(other.enclosure))
    }

    fn square(self) -> Self {
        let enclosure = self.enclosure.square();
        if self.rough > 0.0 || self.higher != [0.0; 8] {
            return self.product(self, enclosure);
        }
        let squares = self.linear.map(|value| value * value);
        let most = extremes(squares)[1];
        Self {
            enclosure,
            centre: self.centre * self.centre,
            linear: self.linear.map(|value| 2.0 * self.centre * value),
            higher: RADII.map(|radius| most * radius * radius),
            squares: Some(squares),
            ..self
        }
    }

    fn apply(self, function: Elementary) -> Self {
        let enclosure = self.enclosure.apply(function);
        let edge = self.edge_as_argument();
        if enclosure.constant().is_some() || enclosure.width().is_infinite() {
            return Self::of_range(enclosure, edge);
        }
        let jet = function.at(self.centre);
        let reach = self.reach();
        let higher = self.of_distance(function, jet.value).unwrap_or_else(|| {
            from_fn(|i| {
                jet.slope.abs() * self.higher[i]
                    + function.beyond_tangent(self.centre, jet, reach[i])
            })
        });
        let rough = match self.rough {
            0.0 => 0.0,
            // The analytic part of the argument lies within `rough` of the argument's range.
            rough => {
                let around = [self.enclosure.low - rough, self.enclosure.high + rough];
                rough * magnitude(function.on(function.within_domain(around)).1.slope)
            }
        };
        let linear = self.linear.map(|value| jet.slope * value);
        Self { enclosure, centre: jet.value, linear, higher, rough, squares: None, edge }.or_range()
    }
}
