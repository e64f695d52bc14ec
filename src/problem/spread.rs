//! Proved bounds on how a conductivity varies on one simplex.

use crate::fem::PointTensor;
use crate::formula::{Majorant, PerRadius, RADII};
use crate::mesh::curved::WideningBounds;
use crate::mesh::geometry::{self, Matrix};
use std::array::from_fn;

/// With k₀ at the centroid, changes are measured as k₀^(−½)(k − k₀)k₀^(−½).
pub struct Spread {
    /// The least and the greatest eigenvalue of k₀.
    pub centre: [f64; 2],
    /// How far the series of its analytic part moves, for each radius; `None` if it is constant.
    pub reach: Option<PerRadius>,
    /// The most that k differs from that part, and that rounding puts it off.
    pub rough: f64,
    pub noise: f64,
    /// The least and the greatest eigenvalue on the simplex.
    pub extremes: [f64; 2],
}

impl Spread {
    pub fn none(extremes: [f64; 2]) -> Self {
        Self { centre: extremes, reach: None, rough: 0.0, noise: 0.0, extremes }
    }

    /// How far the analytic part moves on the simplex itself.
    pub fn moved(&self) -> f64 {
        self.reach.map_or(0.0, |reach| reach[0] / RADII[0])
    }

    pub fn of_scalar(k: &Majorant) -> Self {
        let range = k.enclosure.range();
        Self::of_number(k.centre, range, k.reach(), k.rough, k.enclosure.noise)
    }

    pub fn of_widening(widening: WideningBounds<{ RADII.len() }>) -> Self {
        let WideningBounds { centre, range, reach, noise } = widening;
        Self::of_number(centre, range, reach, 0.0, noise)
    }

    /// By its series if that stays positive, and otherwise by its range.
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
            rough: rough / centre,
            noise: noise / centre.abs().max(low),
            extremes: [low, high],
        };
        let moved = series.moved() + series.rough;
        if centre > 0.0 && RADII[0] * moved < 1.0 {
            let extremes = [low.max(centre * (1.0 - moved)), high.min(centre * (1.0 + moved))];
            return Self { extremes, ..series };
        }
        Self {
            centre: [(low + high) / 2.0; 2],
            reach: None,
            rough: (high - low) / (high + low),
            ..series
        }
    }

    /// For the product with a positive number.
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
            rough: self.rough * (1.0 + factor.moved() + factor.rough)
                + factor.rough * (1.0 + self.moved()),
            noise: self.noise + factor.noise,
            extremes: [0, 1].map(|end| self.extremes[end].max(0.0) * factor.extremes[end]),
        }
    }

    /// With S² the diagonal of k₀⁻¹, a change E measures at most ‖S⁻¹k₀⁻¹S⁻¹‖ ‖SES‖.
    pub fn of_matrix<const D: usize>(entries: &[Majorant]) -> Option<Self> {
        let symmetric = |part: &dyn Fn(&Majorant) -> f64| -> Matrix<D> {
            from_fn(|i| from_fn(|j| (part(&entries[i * D + j]) + part(&entries[j * D + i])) / 2.0))
        };
        let centre = PointTensor::new(symmetric(&|entry| entry.centre))?;
        let scale = |i: usize, j: usize| (centre.inverse[i][i] * centre.inverse[j][j]).sqrt();
        let coupling =
            geometry::row_norm::<D>(&from_fn(|i| from_fn(|j| centre.inverse[i][j] / scale(i, j))));
        let measure = |part: &dyn Fn(&Majorant) -> f64| {
            // `min` turns a bound that is undefined into none.
            let change = symmetric(&|entry| part(entry).min(f64::INFINITY));
            coupling
                * geometry::row_norm::<D>(&from_fn(|i| from_fn(|j| change[i][j] * scale(i, j))))
        };
        let [least, greatest] = centre.extremes();
        let spread = Self {
            reach: Some(from_fn(|i| measure(&|entry| entry.reach()[i]))),
            rough: measure(&|entry| entry.rough),
            noise: measure(&|entry| entry.enclosure.noise),
            ..Self::none([least, greatest])
        };
        let moved = spread.moved() + spread.rough;
        Some(Self { extremes: [least * (1.0 - moved), greatest * (1.0 + moved)], ..spread })
    }
}
