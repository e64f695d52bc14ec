//! The unknowns of the hybridised system, and the parts of that system that all orders share.
//!
//! At order p, each side has one unknown for each Bernstein polynomial of degree p − 1. On inner sides, Γ_D and Γ_N,
//! the unknown is the mean of the temperature weighted by that polynomial. On an insulated or Robin side it is that
//! mean of the drop W across the insulation: the side's own temperature is eliminated behind the fixed resistance r,
//! and the ambient temperature u∞ goes into the load. A Robin side is thus a Dirichlet side behind a resistance.

use crate::algebra::newton::{DropUnknown, Fixed, System, Transfer};
use crate::algebra::{Rows, Sparse};
use crate::discrete::{Discrete, ExchangeSide};
use crate::fem::Space;
use crate::support::parallel;

impl<const D: usize> Discrete<'_, D> {
    /// The Newton system with this `matrix` and this `load` from the elements, completed by the boundary conditions.
    pub(super) fn hybrid_system<'a, R: Rows>(
        &'a self,
        matrix: R,
        mut load: Vec<f64>,
    ) -> System<'a, R> {
        let Self { mesh, space, exchange, .. } = self;
        self.load.inflows.iter().for_each(|given| load[given.unknown] += given.value);
        let dirichlet = self
            .load
            .boundary_values
            .iter()
            .map(|given| Fixed { index: given.unknown, value: given.value });
        let robin = exchange.fixed().iter().flat_map(|side| space.unknowns(side.side));
        let drops = |side: &'a ExchangeSide| {
            let weights = (0..).map(|j| side.weight(space.side_basis, j));
            let unknowns = space.unknowns(side.side).zip(weights);
            unknowns.map(|(index, weight)| DropUnknown { index, weight, body: side.body })
        };
        let mut offsets = Vec::new();
        for side in exchange.sides.iter().filter(|side| side.law.ambient != 0.0) {
            offsets.resize(load.len(), 0.0);
            offsets[space.unknowns(side.side)].fill(side.law.ambient);
        }
        System {
            matrix,
            load,
            offsets,
            drops: exchange.free().iter().flat_map(drops).collect(),
            mass: self.newton_mass(),
            trapped_heat: self.trapped_heat(),
            fixed: dirichlet.chain(robin.map(|index| Fixed { index, value: 0.0 })).collect(),
            body_of: Box::new(|unknown| mesh.body(mesh.owner(unknown / space.per_side()))),
            interrupt: &self.interrupt,
        }
    }

    /// The mass M of the Newton system: the free mass, or 1 if no side shares it.
    pub(super) fn newton_mass(&self) -> f64 {
        if self.exchange.free().is_empty() { 1.0 } else { self.exchange.free_mass }
    }

    /// The heat ∫f + ∫g of each body that has neither a Dirichlet nor a Robin side; `None` for any other body.
    pub(super) fn trapped_heat(&self) -> Vec<Option<f64>> {
        let mut heat = self.load.heat_to_shed.clone();
        self.exchange.fixed().iter().for_each(|side| heat[side.body] = None);
        heat
    }
}

/// The prolongation from a P1 function to the side unknowns. With the values v_a at the vertices of a side, the unknown
/// of the Bernstein polynomial B_α is Σ_a v_a (α_a + 1)/(p − 1 + D).
pub fn from_vertices<const D: usize>(space: &Space<D>) -> Transfer<D> {
    let mesh = &space.mesh;
    if space.is_lowest_order {
        let vertices = parallel::map(mesh.sides.len(), |side| mesh.side_vertices(side));
        return Transfer::means(mesh.vertex_count(), vertices);
    }
    let n = space.per_side();
    let total = (space.order - 1 + D) as f64;
    let prolongation =
        Sparse::from_rows(n * mesh.sides.len(), mesh.vertex_count(), |unknown, row| {
            let powers = space.side_basis.powers[unknown % n];
            for (vertex, power) in mesh.side_vertices(unknown / n).into_iter().zip(powers) {
                row.add(vertex, (power + 1) as f64 / total);
            }
        });
    Transfer::weighted(mesh.vertex_count(), prolongation)
}
