//! The errors that come from projecting and integrating the data.

use super::rounding::{self, ROUNDING};
use crate::discrete::{DataSide, Discrete, ExchangeSide, Heat, Projection};
use crate::fem::{H1Field, RtField};
use crate::support::sorting;
use crate::support::sums::{add_up, named_sums};

named_sums! {
    /// What the data on one element and on its sides are known to within.
    pub struct LocalError {
        /// The norm of f − f_h and g − g_h against ‖√k ∇v‖ on the element. On a curved side with a law,
        /// g is the true flux. In a revolved body, f_h and g_h are what the flux carries, of the degree p.
        oscillation,
        /// The heat that quadrature may have missed.
        heat_error,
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
    fn new(oscillation: f64, heat_error: f64, v: &[f64]) -> Self {
        let hottest = v.iter().fold(0.0, |most, coefficient| coefficient.abs().max(most));
        Self { oscillation, heat_error, quadrature: heat_error * hottest }
    }
}

impl DataErrors {
    pub fn new<const D: usize>(discrete: &Discrete<D>, v: &H1Field, flux: &RtField) -> Self {
        let Discrete { mesh, space, exchange, .. } = discrete;
        let oscillation = |side: usize, of_data: f64| side_oscillation(discrete, side, of_data);
        let of_inflow = |given: &DataSide| {
            let carried = [flux.top_on_side(space, given.side)];
            let oscillation =
                oscillation(given.side, given.data.oscillation_less(space.trace_basis, &carried));
            let trace = v.on_side(space, given.side);
            (
                mesh.owner(given.side),
                LocalError::new(oscillation, given.measure * given.data.error, &trace),
            )
        };
        let of_law = |side: &ExchangeSide| {
            let curved = side.curved.as_ref()?;
            let q = side.density(space.side_basis, flux.on_side(side.side));
            let of_flux = curved.oscillation(&q, flux.top_on_side(space, side.side));
            Some((
                mesh.owner(side.side),
                LocalError::new(oscillation(side.side, of_flux), 0.0, &[]),
            ))
        };
        let all = discrete
            .load
            .neumann
            .iter()
            .map(of_inflow)
            .chain(exchange.sides.iter().filter_map(of_law));
        let mut sides: Vec<_> =
            all.filter(|(_, error)| error.oscillation + error.heat_error > 0.0).collect();
        sorting::sort_by_key(&mut sides, |&(cell, _)| cell);
        Self { sides, of_sums: rounding::of_sums(discrete) }
    }

    /// Whether any element has an error.
    pub fn exist<const D: usize>(&self, discrete: &Discrete<D>) -> bool {
        !(self.sides.is_empty() && discrete.load.source.is_empty()) || discrete.mesh.is_revolved()
    }

    /// On an element where v has these Bernstein coefficients.
    pub fn of<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        cell: usize,
        v: &[f64],
        flux: &RtField,
    ) -> LocalError {
        let first = self.sides.partition_point(|&(owner, _)| owner < cell);
        let own = self.sides[first..].iter().take_while(|&&(owner, _)| owner == cell);
        let none = Projection::constant(0.0);
        let f = discrete.load.source.get(cell).unwrap_or(&none);
        let mut carried = flux.top_of_divergence(&discrete.space, cell);
        carried.iter_mut().for_each(|amplitude| *amplitude = -*amplitude);
        let element = discrete.element(cell);
        let of_data = f.oscillation_less(discrete.space.cell_basis, &carried);
        let oscillation = element.poincare_constant() * element.volume() * of_data;
        let inside = LocalError::new(oscillation, element.volume() * f.error, v);
        add_up(own.map(|&(_, error)| error).chain([inside]))
    }
}

/// The norm against ‖√k ∇v‖ of data on a boundary side that have the mean zero and this root mean square.
pub fn side_oscillation<const D: usize>(discrete: &Discrete<D>, side: usize, of_data: f64) -> f64 {
    let slot = discrete.mesh.sides[side][0];
    match of_data {
        // The constant is infinite on the axis.
        0.0 => 0.0,
        _ => {
            discrete.element(slot.cell()).trace_constant(slot.corner())
                * discrete.mesh.side_measure(side)
                * of_data
        }
    }
}

/// How far the total of some `heat` may be off: by quadrature and rounding.
pub fn unknown_heat<const D: usize>(discrete: &Discrete<D>, heat: Heat) -> f64 {
    let drifts = rounding::drifts(discrete).into_iter();
    let drifted: f64 = drifts.map(|drift| drift.share * discrete.load.heat[drift.cell].abs()).sum();
    heat.error + (ROUNDING + rounding::of_curves(&discrete.mesh)) * heat.size + drifted
}
