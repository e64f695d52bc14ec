//! The errors that come from projecting and integrating the data.

use super::rounding::{self, ROUNDING};
use crate::fem::{H1Field, RtField};
use crate::problem::{DataSide, Discrete, ExchangeSide, Heat};
use crate::sums::{add_up, named_sums};
use std::f64::consts::PI;

named_sums! {
    /// What the data on one element and on its sides are known to within.
    pub struct LocalError {
        /// The norm of f − f_h and g − g_h against ‖√k ∇v‖ on the element. On a curved side with a law,
        /// g is the true flux.
        oscillation,
        /// The heat that quadrature may have missed.
        missed_heat,
        /// How far (f, v) + (g, v) may be off for that.
        quadrature,
    }
}

/// What the data that are not constant on each element or side add to the bounds.
pub struct DataErrors {
    /// For each side with an error, its element and that error, ascending.
    sides: Vec<(usize, LocalError)>,
    /// What rounding does to a sum, relative to its terms.
    pub of_sums: f64,
}

impl LocalError {
    fn new(oscillation: f64, missed_heat: f64, v: &[f64]) -> Self {
        let hottest = v.iter().fold(0.0, |most, coefficient| coefficient.abs().max(most));
        Self { oscillation, missed_heat, quadrature: missed_heat * hottest }
    }
}

impl DataErrors {
    pub fn new<const D: usize>(discrete: &Discrete<D>, v: &H1Field, flux: &RtField) -> Self {
        let Discrete { mesh, space, exchange, .. } = discrete;
        // The trace inequality on a simplex, for data with this root mean square about their projection.
        let oscillation = |side: usize, of_data: f64| {
            let cell = mesh.owner(side);
            let trace = (1.0 / (PI * PI) + 2.0 / (D as f64 * PI)) / mesh.volume(cell);
            discrete.element(cell).span() * trace.sqrt() * mesh.side_measure(side) * of_data
        };
        let of_inflow = |given: &DataSide| {
            let oscillation = oscillation(given.side, given.data.oscillation);
            let trace = v.on_side(space, given.side);
            (
                mesh.owner(given.side),
                LocalError::new(oscillation, given.measure * given.data.error, &trace),
            )
        };
        let of_law = |side: &ExchangeSide| {
            let of_flux = side
                .curved
                .as_ref()?
                .oscillation(&side.density(space.side_basis, flux.on_side(side.side)));
            Some((
                mesh.owner(side.side),
                LocalError::new(oscillation(side.side, of_flux), 0.0, &[]),
            ))
        };
        let all =
            discrete.neumann.iter().map(of_inflow).chain(exchange.sides.iter().filter_map(of_law));
        let mut sides: Vec<_> =
            all.filter(|(_, error)| error.oscillation + error.missed_heat > 0.0).collect();
        sides.sort_by_key(|&(cell, _)| cell);
        Self { sides, of_sums: rounding::of_sums(discrete) }
    }

    /// Whether any element has an error.
    pub fn exist<const D: usize>(&self, discrete: &Discrete<D>) -> bool {
        !(self.sides.is_empty() && discrete.source.is_empty())
    }

    /// On an element where v has these Bernstein coefficients.
    pub fn of<const D: usize>(&self, discrete: &Discrete<D>, cell: usize, v: &[f64]) -> LocalError {
        let first = self.sides.partition_point(|&(owner, _)| owner < cell);
        let own = self.sides[first..].iter().take_while(|&&(owner, _)| owner == cell);
        let inside = discrete.source.get(cell).map(|f| {
            // The Poincaré inequality on a convex set.
            let element = discrete.element(cell);
            let [constant, volume] = [element.span() / PI, element.volume()];
            LocalError::new(constant * volume.sqrt() * f.oscillation, volume * f.error, v)
        });
        add_up(own.map(|&(_, error)| error).chain(inside))
    }
}

/// How far the total of some `heat` may be off: by quadrature and rounding.
pub fn unknown_heat<const D: usize>(discrete: &Discrete<D>, heat: Heat) -> f64 {
    let drifts = rounding::drifts(discrete).into_iter();
    let drifted: f64 = drifts.map(|drift| drift.share * discrete.heat[drift.cell].abs()).sum();
    heat.missed + (ROUNDING + rounding::of_curves(&discrete.mesh)) * heat.size + drifted
}
