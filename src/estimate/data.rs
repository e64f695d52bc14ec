//! The errors that come from projecting and integrating the data.

use super::curved;
use super::rounding::ROUNDING;
use crate::fem::{H1Field, SideField};
use crate::mesh::geometry;
use crate::parallel;
use crate::problem::{DataSide, Discrete, Heat};
use crate::sums::{add_up, named_sums};
use std::f64::consts::PI;

/// Missed heat raises the upper bound once, and lowers the lower one twice.
pub const MISSED_HEAT_WEIGHT: f64 = 3.0;

named_sums! {
    /// What the data on one element and on its Neumann sides are known to within.
    pub struct LocalError {
        /// The norm of f − f_h and g − g_h against ‖∇v‖ on the element.
        oscillation,
        /// The heat that quadrature may have missed.
        missed_heat,
    }
}

/// What the data that are not constant on each element or side add to the bounds.
pub struct DataErrors {
    /// For each Neumann side with an error, its element and that error.
    sides: Vec<(usize, LocalError)>,
    /// The largest temperature in size.
    pub hottest: f64,
    /// Turns an error in the heat put in into one in the energy.
    pub temperature: f64,
}

impl DataErrors {
    pub fn new<const D: usize>(discrete: &Discrete<D>, u: &SideField, v: &H1Field) -> Self {
        let mesh = &discrete.mesh;
        let of_side = |given: &DataSide| {
            let cell = mesh.owner(given.side);
            // The trace inequality on a simplex.
            let trace = (1.0 / (PI * PI) + 2.0 / (D as f64 * PI)) / mesh.shape(cell).volume;
            let constant = geometry::diameter(&mesh.simplex(cell)) * trace.sqrt();
            let oscillation = constant * given.measure * given.data.oscillation;
            (cell, LocalError { oscillation, missed_heat: given.measure * given.data.error })
        };
        let sides = discrete.neumann.iter().map(of_side);

        // Heat that quadrature missed warms a body that can only shed it through its walls.
        let exchange = &discrete.exchange;
        let trapped = discrete.dirichlet.is_empty() || mesh.origin.bodies > 1;
        let conductance = add_up((0..exchange.sides.len()).map(|i| exchange.even_conductance(i)));
        let warming = if trapped && conductance > 0.0 {
            discrete.heat_input.missed / conductance
        } else {
            0.0
        };
        // On a coarse mesh, v can be far hotter inside the elements than on their sides.
        let largest = |values: &[f64]| parallel::max(values.len(), |i| values[i].abs());
        let hottest = largest(&u.0).max(largest(&v.0));
        Self {
            sides: sides.filter(|(_, error)| error.oscillation + error.missed_heat > 0.0).collect(),
            hottest,
            temperature: hottest + warming,
        }
    }

    /// Whether any element has an error.
    pub fn exist<const D: usize>(&self, discrete: &Discrete<D>) -> bool {
        !(self.sides.is_empty() && discrete.source.is_empty())
    }

    pub fn of<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        cell: usize,
        volume: f64,
    ) -> LocalError {
        let first = self.sides.partition_point(|&(owner, _)| owner < cell);
        let own = self.sides[first..].iter().take_while(|&&(owner, _)| owner == cell);
        let inside = discrete.source.get(cell).map(|f| {
            // The Poincaré inequality on a convex set.
            let constant = geometry::diameter(&discrete.mesh.simplex(cell)) / PI;
            LocalError {
                oscillation: constant * volume.sqrt() * f.oscillation,
                missed_heat: volume * f.error,
            }
        });
        add_up(own.map(|&(_, error)| error).chain(inside))
    }
}

/// How far the total of some `heat` may be off: by quadrature, rounding and a curved boundary.
pub fn unknown_heat<const D: usize>(discrete: &Discrete<D>, heat: Heat) -> f64 {
    heat.missed + ROUNDING * heat.size + curved::missed_by_chords(discrete)
}
