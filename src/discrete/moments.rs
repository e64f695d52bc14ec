//! Projects a function on one element or side. The method of order p needs its moments against the polynomials of
//! degree p, and its distance from the polynomials of degree p − 1.

use crate::algebra::dense::dot;
use crate::fem::bernstein::{self, Barycentric, Bernstein, MAX_ON_CELL, MAX_ON_SIDE, OnCell};
use crate::mesh::geometry::{self, Frame, Point};
use crate::problem::Data;
use crate::quadrature::{Effort, Integrand};
use crate::support::error::Result;
use smallvec::SmallVec;

/// The moments of a function f on a simplex, with bounds on their errors. All integrals are means over the simplex.
#[derive(Clone)]
pub struct Projection {
    pub mean: f64,
    /// The mean of (f − `mean`)B_α for each Bernstein polynomial of degree p; empty if f is constant.
    pub moments: SmallVec<[f64; 4]>,
    /// The root mean square of f − `mean`.
    pub deviation: f64,
    /// An upper bound on the root mean square of f − f_h about its mean, where f_h is the projection onto degree p − 1.
    pub oscillation: f64,
    /// A bound on the quadrature error in the mean of f·v, for any polynomial v of degree p with |v| ≤ 1.
    pub error: f64,
    /// Whether f is proved to be bounded. If not, `oscillation` and `error` are guesses.
    pub is_bounded: bool,
    /// The number of pieces into which quadrature cut the simplex.
    pub pieces: u32,
}

impl Projection {
    pub fn constant(mean: f64) -> Self {
        Self {
            mean,
            moments: SmallVec::new(),
            deviation: 0.0,
            oscillation: 0.0,
            error: 0.0,
            is_bounded: true,
            pieces: 1,
        }
    }

    /// The projection of the affine function with these `values` at the corners, for the method of this order.
    pub fn affine(values: &[f64], order: usize) -> Self {
        let count = values.len();
        let basis = Bernstein::of(count, order);
        let mean = bernstein::mean(values);
        // The centre of mass of B_α is at (α + 1)/(p + count).
        let moment = |powers: &bernstein::Powers| {
            let sum: f64 = values
                .iter()
                .zip(powers)
                .map(|(value, &power)| (value - mean) * power as f64)
                .sum();
            sum / (basis.len() * (order + count)) as f64
        };
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let deviation = (squares / (count * (count + 1)) as f64).sqrt();
        Self {
            moments: basis.powers.iter().map(moment).collect(),
            deviation,
            oscillation: if order == 1 { deviation } else { 0.0 },
            ..Self::constant(mean)
        }
    }

    /// The projection of the polynomial whose products with the polynomials of the `basis` have these `means`.
    pub fn of_products(basis: &Bernstein, means: &[f64]) -> Self {
        let mean: f64 = means.iter().sum();
        let moments: SmallVec<_> =
            means.iter().map(|own| own - mean / basis.len() as f64).collect();
        let amplitudes = amplitudes(basis, &moments);
        let top = &amplitudes[basis.lower().len()..];
        Self {
            moments,
            deviation: dot(&amplitudes, &amplitudes).sqrt(),
            oscillation: dot(top, top).sqrt(),
            ..Self::constant(mean)
        }
    }

    /// Adds `factor` times the projection of another function. The bounds add by the triangle inequality.
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.mean += factor * other.mean;
        self.moments.resize(self.moments.len().max(other.moments.len()), 0.0);
        self.moments.iter_mut().zip(&other.moments).for_each(|(own, more)| *own += factor * more);
        self.deviation += factor.abs() * other.deviation;
        self.oscillation += factor.abs() * other.oscillation;
        self.error += factor.abs() * other.error;
        self.is_bounded &= other.is_bounded;
    }

    /// The mean of f·v, for the v with these Bernstein coefficients.
    #[inline]
    pub fn times(&self, v: &[f64]) -> f64 {
        let variation: f64 =
            self.moments.iter().zip(v).map(|(moment, c)| moment * (c - v[0])).sum();
        self.mean * bernstein::mean(v) + variation
    }

    /// The mean of f·t and a bound on its error. The polynomial t has the amplitudes `top` in the modes of degree p,
    /// and none in the lower modes.
    pub fn times_top(&self, basis: &Bernstein, top: &[f64]) -> [f64; 2] {
        let modes = basis.modes.as_slice().chunks_exact(basis.len()).skip(basis.lower().len());
        let product = modes.zip(top).map(|(mode, amplitude)| amplitude * dot(mode, &self.moments));
        // No polynomial exceeds its root mean square by a factor greater than the dimension of its space.
        let greatest = basis.len() as f64 * dot(top, top).sqrt();
        let rounding = 16.0 * f64::EPSILON * (self.mean.abs() + self.deviation);
        [product.sum(), greatest * (self.error + rounding)]
    }

    /// The `oscillation` of f − t, where t has the amplitudes `top` in the modes of degree p, and none in the
    /// lower modes.
    pub fn oscillation_less(&self, basis: &Bernstein, top: &[f64]) -> f64 {
        let square = dot(top, top);
        if square == 0.0 {
            return self.oscillation;
        }
        let [product, error] = self.times_top(basis, top);
        let expanded = self.oscillation.powi(2) - 2.0 * (product - error) + square;
        expanded.max(0.0).sqrt().min(self.oscillation + square.sqrt())
    }

    /// The amplitudes of f_h − `mean`, given the `basis` of degree p. The first is zero.
    pub fn amplitudes(&self, basis: &Bernstein) -> OnCell {
        let mut amplitudes = amplitudes(basis, &self.moments);
        amplitudes.truncate(basis.lower().len());
        amplitudes
    }
}

fn amplitudes(basis: &Bernstein, moments: &[f64]) -> OnCell {
    let modes = basis.modes.as_slice().chunks_exact(basis.len());
    modes
        .enumerate()
        .map(|(index, mode)| if index == 0 { 0.0 } else { dot(mode, moments) })
        .collect()
}

impl<const D: usize> Data<D> {
    pub(crate) fn project(
        &self,
        corners: &[Point<D>],
        order: usize,
        effort: Effort,
    ) -> Result<Projection> {
        if let Some(value) = self.as_constant() {
            return Ok(Projection::constant(value));
        }
        let basis = Bernstein::of(corners.len(), order);
        // Each piece of the quadrature carries one number more than there are polynomials.
        match basis.len() {
            _ if order == 1 => self.moments::<5, _>(corners, basis, effort, |point| point),
            ..=MAX_ON_SIDE => {
                self.moments::<{ MAX_ON_SIDE + 1 }, _>(corners, basis, effort, |point| {
                    basis.values(point)
                })
            }
            _ => self.moments::<{ MAX_ON_CELL + 1 }, _>(corners, basis, effort, |point| {
                basis.values(point)
            }),
        }
    }

    fn moments<const K: usize, Values: AsRef<[f64]>>(
        &self,
        corners: &[Point<D>],
        basis: &Bernstein,
        effort: Effort,
        polynomials: impl Fn(Barycentric) -> Values,
    ) -> Result<Projection> {
        let frame = Frame::of(corners);
        let count = basis.len();
        let mean_of_each = 1.0 / count as f64;
        // Subtracting a value spares the variance from cancellation.
        let offset = self.unless_spike(self.value(geometry::centroid(corners))).unwrap_or(0.0);
        // f comes first and f² last. The moment of the first polynomial follows from the others.
        let values = |point, sampled: Option<f64>| {
            let f = sampled.unwrap_or_else(|| self.value(point)) - offset;
            let mut values = [0.0; K];
            for (value, b) in values.iter_mut().zip(polynomials(frame.coordinates(point)).as_ref())
            {
                *value = f * (b - mean_of_each);
            }
            values[0] = f;
            values[K - 1] = f * f;
            values
        };
        let integrand = Integrand {
            formula: self.as_formula(),
            values: &values,
            controlled: count,
            degree: basis.degree,
        };
        let average = integrand.average(corners, effort).map_err(|point| self.not_finite(point))?;

        let mean = average.values[0];
        let variance = (average.values[K - 1] - mean * mean).max(0.0);
        let mut moments: OnCell = average.values[..count].iter().copied().collect();
        moments[0] = -moments[1..].iter().sum::<f64>();
        let amplitudes = amplitudes(basis, &moments);
        let (lower, top) = amplitudes.split_at(basis.lower().len());
        // The rule's mean of (f − f_h)² is found as a difference, and so has the rounding error of its terms.
        let beyond = match average.degree {
            Some(degree) if degree < basis.degree => 0.0,
            _ => (variance - dot(lower, lower)).max(dot(top, top)) + f64::EPSILON * variance,
        };
        let of_projection = dot(lower, lower).sqrt();
        // No polynomial exceeds its root mean square by a factor greater than the dimension of its space.
        let on_margin =
            average.margin.in_square((offset + mean).abs() + lower.len() as f64 * of_projection);
        let by_rule = ((beyond.sqrt() + average.hidden).powi(2) + on_margin).sqrt();
        let by_range = average.spread / 2.0 + of_projection;
        Ok(Projection {
            mean: offset + mean,
            moments: SmallVec::from_slice(&moments),
            deviation: variance.sqrt(),
            oscillation: by_rule.min(by_range),
            error: average.error,
            is_bounded: average.is_bounded,
            pieces: average.pieces as u32,
        })
    }
}
