//! The Dirichlet and Neumann sides with their projected data, and the values that these prescribe for the unknowns.

use super::Projection;
use crate::algebra::dense::dot;
use crate::fem::Space;
use crate::fem::bernstein::{self, OnSide};

/// A Dirichlet or Neumann side, with the projection of its data.
#[derive(Clone)]
pub struct DataSide {
    pub side: usize,
    /// The measure of the straight side, to which the data have been pulled back.
    pub measure: f64,
    pub data: Projection,
}

/// The heat or the temperature that is prescribed for one Bernstein coefficient of a side.
#[derive(Clone, Copy)]
pub struct Prescribed {
    pub unknown: usize,
    pub value: f64,
}

impl DataSide {
    /// The integral of the data over the side. On a Neumann side, this is the heat that flows in.
    pub fn integral(&self) -> f64 {
        self.measure * self.data.mean
    }

    /// The heat that the projected inflow g_h lets in through each Bernstein coefficient.
    pub fn inflows<const D: usize>(&self, space: &Space<D>) -> impl Iterator<Item = Prescribed> {
        let variation: OnSide =
            bernstein::times(&space.side_basis.modes, &self.data.amplitudes(space.trace_basis));
        let share = self.measure / space.per_side() as f64;
        space.unknowns(self.side).zip(variation).map(move |(unknown, variation)| Prescribed {
            unknown,
            value: share * (self.data.mean + variation),
        })
    }

    /// The weighted means of u_D − `reference`, with each Bernstein polynomial of the side as a weight.
    pub fn means<const D: usize>(
        &self,
        space: &Space<D>,
        reference: f64,
    ) -> impl Iterator<Item = Prescribed> {
        let n = space.per_side();
        let amplitudes = self.data.amplitudes(space.trace_basis);
        let polynomials = space.side_basis.amplitudes.as_slice().chunks_exact(n);
        space.unknowns(self.side).zip(polynomials).map(move |(unknown, polynomial)| Prescribed {
            unknown,
            value: self.data.mean - reference + n as f64 * dot(polynomial, &amplitudes),
        })
    }
}
