//! Polynomials in up to three variables, and bounds on their derivatives in the unit ball.

use crate::mesh::geometry::Point;
use crate::support::sums::factorial;
use std::array::from_fn;

/// The Taylor bounds hold in the ball of this radius, which exceeds 1 by more than rounding moves a corner.
const BALL: f64 = 1.001;

/// The power of each variable.
pub type Powers = [u8; 3];

/// A sum of terms c ξ^α with distinct multi-indices α and non-zero coefficients c.
#[derive(Clone, Debug, Default)]
pub struct Polynomial {
    pub terms: Vec<(Powers, f64)>,
    pub degree: usize,
}

/// Bounds on the Taylor coefficients of a polynomial P: a_k ≥ |DᵏP(ξ)[d, …, d]|/k! for |ξ| ≤ 1 and |d| ≤ 1.
#[derive(Clone, Debug, Default)]
pub struct Taylor(Vec<f64>);

fn total(powers: Powers) -> usize {
    powers.iter().map(|&power| usize::from(power)).sum()
}

impl Polynomial {
    pub fn constant(value: f64) -> Self {
        Self::affine(value, [0.0; 3])
    }

    pub fn affine(value: f64, [a, b, c]: Point<3>) -> Self {
        Self::of_terms(1, [([0; 3], value), ([1, 0, 0], a), ([0, 1, 0], b), ([0, 0, 1], c)])
    }

    /// The sum of these terms, which have at most this `degree`.
    pub fn of_terms(degree: usize, terms: impl IntoIterator<Item = (Powers, f64)>) -> Self {
        let base = degree + 1;
        let mut sums = Vec::new();
        for (powers, coefficient) in terms {
            let place = powers.iter().rev().fold(0, |place, &own| base * place + usize::from(own));
            sums.resize(sums.len().max(place + 1), 0.0);
            sums[place] += coefficient;
        }
        let powers = |place: usize| [place, place / base, place / (base * base)].map(|p| p % base);
        let present = sums.into_iter().enumerate().filter(|&(_, sum)| sum != 0.0);
        let terms: Vec<_> = present.map(|(at, sum)| (powers(at).map(|p| p as u8), sum)).collect();
        Self { degree: terms.iter().map(|term| total(term.0)).max().unwrap_or(0), terms }
    }

    /// `self` + `factor` · `other`
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let scaled = other.terms.iter().map(|&(powers, own)| (powers, factor * own));
        Self::of_terms(self.degree.max(other.degree), self.terms.iter().copied().chain(scaled))
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    pub fn times(&self, other: &Self) -> Self {
        let products = self.terms.iter().flat_map(|&(alpha, a)| {
            other.terms.iter().map(move |&(beta, b)| (from_fn(|i| alpha[i] + beta[i]), a * b))
        });
        Self::of_terms(self.degree + other.degree, products)
    }

    pub fn derivative(&self, axis: usize) -> Self {
        Self::of_terms(self.degree, self.terms.iter().filter_map(|&term| derived(term, axis)))
    }

    /// The polynomial with the given polynomials substituted for its three variables.
    pub fn composed(&self, variables: &[Self; 3]) -> Self {
        let mut powers: [Vec<Self>; 3] = from_fn(|_| vec![Self::constant(1.0)]);
        let mut sum = Self::default();
        for &(own, coefficient) in &self.terms {
            for (axis, known) in powers.iter_mut().enumerate() {
                while known.len() <= usize::from(own[axis]) {
                    known.push(known[known.len() - 1].times(&variables[axis]));
                }
            }
            let [a, b, c] = from_fn(|axis| &powers[axis][usize::from(own[axis])]);
            sum = sum.plus(coefficient, &a.times(b).times(c));
        }
        sum
    }

    /// The shifted polynomial P(`centre` + ξ), by the binomial theorem in one variable after the other.
    pub fn about(&self, centre: Point<3>) -> Self {
        (0..3).fold(self.clone(), |so_far, axis| {
            let expanded = so_far.terms.iter().flat_map(|&term| {
                let power = term.0[axis];
                std::iter::successors(Some(term), move |&(powers, coefficient)| {
                    let (lower, slope) = derived((powers, coefficient), axis)?;
                    Some((lower, slope * centre[axis] / f64::from(power - lower[axis])))
                })
            });
            Self::of_terms(self.degree, expanded)
        })
    }

    /// The quotient and the remainder of long division, in the variable in which the `divisor` has the steepest slope.
    pub fn divided_by_affine(&self, divisor: &Self) -> (Self, Self) {
        let slope = |axis: usize| divisor.derivative(axis).value([0.0; 3]);
        let axis = (0..3).max_by(|&a, &b| slope(a).abs().total_cmp(&slope(b).abs())).unwrap_or(0);
        let mut quotient = Self::default();
        let mut remainder = self.clone();
        for power in (1..=self.degree as u8).rev() {
            let leading = remainder.terms.iter().filter(|term| term.0[axis] == power);
            let lowered = leading.map(|&(mut powers, coefficient)| {
                powers[axis] -= 1;
                (powers, coefficient / slope(axis))
            });
            let step = Self::of_terms(self.degree, lowered);
            quotient = quotient.plus(1.0, &step);
            remainder = remainder.plus(-1.0, &step.times(divisor));
        }
        (quotient, remainder)
    }

    /// The polynomial without the terms that rounding loses when they are added to 1.
    pub fn pruned(&self) -> Self {
        let matters = |term: &(Powers, f64)| term.1.abs() > f64::EPSILON / 8.0 || term.1.is_nan();
        Self::of_terms(self.degree, self.terms.iter().copied().filter(matters))
    }

    pub fn value(&self, point: Point<3>) -> f64 {
        let monomial = |powers: Powers| {
            (0..3).map(|axis| point[axis].powi(powers[axis].into())).product::<f64>()
        };
        self.terms.iter().map(|&(powers, coefficient)| coefficient * monomial(powers)).sum()
    }
}

fn derived((mut powers, coefficient): (Powers, f64), axis: usize) -> Option<(Powers, f64)> {
    let factor = f64::from(powers[axis]);
    powers[axis] = powers[axis].checked_sub(1)?;
    Some((powers, factor * coefficient))
}

impl Taylor {
    /// The bounds in the unit ball for the vector of polynomials with these components, in the Euclidean norm.
    ///
    /// With the bounds b_j at zero, expanding the terms of each degree about ξ gives a_k = Σ_j C(j, k) b_j |ξ|^(j − k).
    pub fn of<'a>(components: impl IntoIterator<Item = &'a Polynomial>) -> Self {
        let Self(mut bounds) = Self::at_zero(components);
        // Horner's scheme, repeated, shifts the argument of Σ b_j t^j.
        for done in 0..bounds.len() {
            for j in (done + 1..bounds.len()).rev() {
                bounds[j - 1] += BALL * bounds[j];
            }
        }
        Self(bounds)
    }

    /// The bounds b_j on the Taylor coefficients at ξ = 0 alone. The terms c ξ^α of degree j form a symmetric tensor
    /// with the Frobenius norm b_j = √(Σ c² α!/j!).
    pub fn at_zero<'a>(components: impl IntoIterator<Item = &'a Polynomial>) -> Self {
        let mut squares = Vec::new();
        for &(powers, coefficient) in components.into_iter().flat_map(|own| &own.terms) {
            let degree = total(powers);
            let share = powers.map(|power| factorial(power.into())).iter().product::<f64>();
            squares.resize(squares.len().max(degree + 1), 0.0);
            squares[degree] += coefficient * coefficient * share / factorial(degree);
        }
        Self(squares.into_iter().map(f64::sqrt).collect())
    }

    /// The term a_k rᵏ. Within the ball, it bounds the remainder of the Taylor polynomial of degree
    /// k − 1 at the distance r.
    #[inline]
    pub fn term(&self, k: usize, r: f64) -> f64 {
        self.0.get(k).map_or(0.0, |bound| bound * r.powi(k as i32))
    }

    /// Σ a_k rᵏ from k = `first` on.
    #[inline]
    pub fn sum_from(&self, first: usize, r: f64) -> f64 {
        let rest = self.0.iter().skip(first).rev().fold(0.0, |sum, bound| sum * r + bound);
        rest * r.powi(first as i32)
    }

    /// A distance r, close to the greatest, over which the series changes by at most `limit`:
    /// Σ_{k ≥ 1} a_k rᵏ ≤ `limit`.
    pub fn radius_within(&self, limit: f64) -> f64 {
        // No piece that floating point can cut needs a radius outside these powers of two.
        let [mut low, mut high] = [-60.0f64, 30.0];
        while high - low > 0.05 {
            let middle = (low + high) / 2.0;
            if self.sum_from(1, middle.exp2()) <= limit { low = middle } else { high = middle }
        }
        low.exp2()
    }
}
