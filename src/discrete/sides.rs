//! The sides on which the temperature or the flux is given, and what that prescribes.

use super::Projection;
use crate::algebra::dense::dot;
use crate::fem::Space;
use crate::fem::bernstein::{self, OnSide};

#[derive(Clone)]
pub struct DataSide {
    pub side: usize,
    /// Of the straight side, which the data have been pulled back to.
    pub measure: f64,
    pub data: Projection,
}

/// What is given for one Bernstein coefficient of a side.
#[derive(Clone, Copy)]
pub struct Prescribed {
    pub unknown: usize,
    pub value: f64,
}

impl DataSide {
    /// The integral over the side: on Γ_N, the heat that flows in.
    pub fn integral(&self) -> f64 {
        self.measure * self.data.mean
    }

    /// The heat that g_h lets in through each coefficient.
    pub fn inflows<const D: usize>(&self, space: &Space<D>) -> impl Iterator<Item = Prescribed> {
        let variation: OnSide =
            bernstein::times(&space.side_basis.modes, &self.data.amplitudes(space.trace_basis));
        let share = self.measure / space.per_side() as f64;
        space.unknowns(self.side).zip(variation).map(move |(unknown, variation)| Prescribed {
            unknown,
            value: share * (self.data.mean + variation),
        })
    }

    /// The mean of u_D − `reference` against each Bernstein polynomial.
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
