//! Proved bounds on how a conductivity varies on one simplex.

use crate::fem::PointTensor;
use crate::formula::{Majorant, PerRadius, RADII};
use crate::mesh::curved::WideningBounds;
use crate::mesh::geometry::{self, Matrix};
use std::array::from_fn;

/// Proved bounds on how k varies about its value k₀ at the centroid. Changes are relative: they are measured by the
/// spectral norm of k₀^(−½)(k − k₀)k₀^(−½).
pub struct Spread {
    /// The least and the greatest eigenvalue of k₀.
    pub centre: [f64; 2],
    /// How far the series of the analytic part of k moves, for each radius; `None` if that part is constant.
    pub reach: Option<PerRadius>,
    /// How far the analytic part of k moves on the simplex itself.
    pub moved: f64,
    /// The most that k differs from its analytic part.
    pub rough: f64,
    /// The relative rounding error of a value of k.
    pub noise: f64,
    /// Bounds on the least and the greatest eigenvalue of k on the simplex.
    pub extremes: [f64; 2],
}

impl Spread {
    /// The spread of a constant k with this least and this greatest eigenvalue.
    pub fn none(extremes: [f64; 2]) -> Self {
        Self { centre: extremes, reach: None, moved: 0.0, rough: 0.0, noise: 0.0, extremes }
    }

    /// The μ with (1 − μ)k₀ ≤ k ≤ (1 + μ)k₀ on the simplex.
    pub fn change(&self) -> f64 {
        self.moved + self.rough
    }

    pub fn of_scalar(k: &Majorant) -> Self {
        let range = k.enclosure.range();
        Self::of_number(k.centre, range, k.reach(), k.rough, k.enclosure.noise)
    }

    pub fn of_widening(widening: WideningBounds<{ RADII.len() }>) -> Self {
        let WideningBounds { centre, range, reach, noise } = widening;
        Self::of_number(centre, range, reach, 0.0, noise)
    }

    /// The spread of a scalar, from its series if that stays positive, and otherwise from its range.
    fn of_number(
        centre: f64,
        [low, high]: [f64; 2],
        reach: PerRadius,
        rough: f64,
        noise: f64,
    ) -> Self {
        let series = Self {
            centre: [centre; 2],
            reach: Some(reach.map(|reach| reach / centre)),
            moved: reach[0] / centre / RADII[0],
            rough: rough / centre,
            noise: noise / centre.abs().max(low),
            extremes: [low, high],
        };
        let moved = series.change();
        if centre > 0.0 && RADII[0] * moved < 1.0 {
            let extremes = [low.max(centre * (1.0 - moved)), high.min(centre * (1.0 + moved))];
            return Self { extremes, ..series };
        }
        Self {
            centre: [(low + high) / 2.0; 2],
            reach: None,
            moved: 0.0,
            rough: (high - low) / (high + low),
            ..series
        }
    }

    /// The spread of the product of k with a positive scalar function, whose spread is `factor`.
    pub fn times(&self, factor: &Self) -> Self {
        let reach = |spread: &Self, i: usize| spread.reach.map_or(0.0, |reach| reach[i]);
        let of_product = |i: usize| {
            let [a, b] = [reach(self, i), reach(factor, i)];
            // `min` turns zero times infinity into infinity.
            a + b + (a * b).min(f64::INFINITY)
        };
        Self {
            centre: [0, 1].map(|end| self.centre[end] * factor.centre[end]),
            reach: self.reach.or(factor.reach).map(|_| from_fn(of_product)),
            moved: self.moved + factor.moved + self.moved * factor.moved,
            rough: self.rough * (1.0 + factor.change()) + factor.rough * (1.0 + self.moved),
            noise: self.noise + factor.noise,
            extremes: [0, 1].map(|end| self.extremes[end].max(0.0) * factor.extremes[end]),
        }
    }

    /// The spread of a matrix with these `entries`; `None` unless k₀ is positive definite. The linear terms of the
    /// entries are known with their signs, and their norm is greatest at a corner. Of all other terms only the sizes
    /// are known, and each entry is measured by itself.
    pub fn of_matrix<const D: usize>(entries: &[Majorant]) -> Option<Self> {
        let symmetric = |part: &dyn Fn(&Majorant) -> f64| -> Matrix<D> {
            from_fn(|i| from_fn(|j| (part(&entries[i * D + j]) + part(&entries[j * D + i])) / 2.0))
        };
        let centre = PointTensor::new(symmetric(&|entry| entry.centre))?;
        let inverse = &centre.inverse;
        // A change by 1 in both the entries ij and ji has twice this norm, and one on the diagonal has just this norm.
        let unit = |i: usize, j: usize| {
            ((inverse[i][i] * inverse[j][j]).sqrt() + inverse[i][j].abs()) / 2.0
        };
        let by_sizes = |part: &dyn Fn(&Majorant) -> f64| {
            let sizes = symmetric(part);
            let total: f64 = (0..D * D).map(|n| sizes[n / D][n % D] * unit(n / D, n % D)).sum();
            // `min` turns a bound that is NaN into infinity.
            total.min(f64::INFINITY)
        };
        let at_corner = |corner: usize| measure(inverse, &symmetric(&|entry| entry.linear[corner]));
        let linear = (0..=D).map(at_corner).fold(0.0, f64::max);
        let [least, greatest] = centre.extremes();
        let spread = Self {
            reach: Some(from_fn(|i| linear * RADII[i] + by_sizes(&|entry| entry.higher[i]))),
            // The terms from the second degree on shrink at least with the square of the radius.
            moved: linear + by_sizes(&|entry| entry.higher[0]) / (RADII[0] * RADII[0]),
            rough: by_sizes(&|entry| entry.rough),
            noise: by_sizes(&|entry| entry.enclosure.noise),
            ..Self::none([least, greatest])
        };
        let change = spread.change();
        Some(Self { extremes: [least * (1.0 - change), greatest * (1.0 + change)], ..spread })
    }
}

/// An upper bound on the spectral norm of k₀^(−½)·`change`·k₀^(−½), for a symmetric `change` and the
/// `inverse` of k₀.
///
/// The eigenvalues of k₀⁻¹·change are real, and traces give their mean m and their standard deviation s.
/// None is further from m than s√(D − 1), and in the plane both are that far.
fn measure<const D: usize>(inverse: &Matrix<D>, change: &Matrix<D>) -> f64 {
    let product: Matrix<D> = from_fn(|i| geometry::apply(change, inverse[i]));
    let mean = (0..D).map(|i| product[i][i]).sum::<f64>() / D as f64;
    let centred = |i: usize, j: usize| product[i][j] - if i == j { mean } else { 0.0 };
    let squares: f64 = (0..D * D).map(|n| centred(n / D, n % D) * centred(n % D, n / D)).sum();
    let deviation = (squares.abs() / D as f64).sqrt();
    (mean.abs() + deviation * ((D - 1) as f64).sqrt()).min(f64::INFINITY)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::{COORDINATES, Formula};
    use nalgebra_sparse::na::Matrix3;

    /// The bound is compared with the spectral radius of k₀⁻¹k − 1 at many points of the simplex.
    #[test]
    fn the_change_of_a_matrix_is_bounded_closely() {
        let texts = [
            "9 + y^2",
            "2*sin(x)",
            "x*z",
            "2*sin(x)",
            "2 + cos(z)",
            "y/(2+x)",
            "x*z",
            "y/(2+x)",
            "exp(x)",
        ];
        let entries = texts.map(|text| Formula::parse(text, &COORDINATES).unwrap());
        let k = |point: [f64; 3]| Matrix3::from_fn(|i, j| entries[3 * i + j].value(&point));
        for size in [0.01, 0.1] {
            let corners = [[0.0; 3], [1.0, 0.0, 0.0], [0.3, 1.0, 0.0], [0.2, 0.4, 1.0]]
                .map(|corner| geometry::add_scaled([0.5; 3], size, corner));
            let spread =
                Spread::of_matrix::<3>(&entries.each_ref().map(|own| own.majorise(&corners)));
            let root =
                k(geometry::centroid(&corners)).cholesky().unwrap().l().try_inverse().unwrap();
            let change = |point| {
                (root * k(point) * root.transpose()).symmetric_eigenvalues().add_scalar(-1.0).amax()
            };
            let inner = crate::support::gauss::rule(4, 6)
                .iter()
                .map(|node| geometry::combine(&corners, |i| node.0[i]));
            let sampled = inner.chain(corners).map(change).fold(0.0, f64::max);
            let ratio = spread.unwrap().change() / sampled;
            assert!((1.0..1.6).contains(&ratio), "{ratio} at the size {size}");
        }
    }
}
