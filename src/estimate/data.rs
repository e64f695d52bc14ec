//! The errors that come from projecting and integrating the source f and the inflow g, whose projections are
//! f_h and g_h.

use super::rounding::{self, ROUNDING};
use crate::discrete::{DataSide, Discrete, ExchangeSide, Heat, Projection};
use crate::fem::{H1Field, RtField};
use crate::support::sorting;
use crate::support::sums::{add_up, named_sums};

named_sums! {
    /// The errors of the data on one element and on its boundary sides.
    pub struct LocalError {
        /// A bound on the norm of f − f_h and g − g_h that is dual to ‖√k ∇v‖ on the element. On a curved side
        /// with a boundary law, g is the true flux. In a revolved body, f_h and g_h are the source and the inflow
        /// that the flux balances, which have the degree p.
        oscillation,
        /// A bound on the quadrature error of the heat ∫f + ∫g.
        heat_error,
        /// A bound on the quadrature error of (f, v) + (g, v).
        quadrature,
    }
}

/// The errors that data add to the bounds if they are not constant on each element or side.
pub struct DataErrors {
    /// The owner and the error of each boundary side that has one, sorted by owner.
    sides: Vec<(usize, LocalError)>,
    /// The rounding error of a sum, relative to the size of its terms.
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

    /// Whether any element may have an error of the data.
    pub fn exist<const D: usize>(&self, discrete: &Discrete<D>) -> bool {
        !(self.sides.is_empty() && discrete.load.source.is_empty()) || discrete.mesh.is_revolved()
    }

    /// The errors of the data on an element and its boundary sides, where v has these Bernstein coefficients.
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

/// A bound on the norm, dual to ‖√k ∇v‖, of data on a boundary side that have the mean zero and the root mean
/// square `of_data`.
pub fn side_oscillation<const D: usize>(discrete: &Discrete<D>, side: usize, of_data: f64) -> f64 {
    let slot = discrete.mesh.sides[side][0];
    match of_data {
        // The trace constant is infinite on the axis, so it must not multiply zero.
        0.0 => 0.0,
        _ => {
            discrete.element(slot.cell()).trace_constant(slot.corner())
                * discrete.mesh.side_measure(side)
                * of_data
        }
    }
}

/// A bound on the error in the total of `heat`, from quadrature and rounding.
pub fn unknown_heat<const D: usize>(discrete: &Discrete<D>, heat: Heat) -> f64 {
    let drifts = rounding::drifts(discrete).into_iter();
    let drifted: f64 = drifts.map(|drift| drift.share * discrete.load.heat[drift.cell].abs()).sum();
    heat.error + (ROUNDING + rounding::of_curves(&discrete.mesh)) * heat.size + drifted
}
