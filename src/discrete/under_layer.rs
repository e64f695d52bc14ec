//! The linear problem of the body under a given layer.

use super::dirichlet::NodalValue;
use super::{Discrete, ExchangeSide, LayeredSide, Thickness};
use crate::fem::bernstein::OnSide;
use crate::support::error::{Error, Result};
use crate::support::parallel;
use std::sync::Arc;

/// At a node with less than this share of the even layer's resistance, the temperature is set to the ambient one. Any
/// temperature gives true bounds, and this choice keeps the entries of the matrix in range.
const NO_RESISTANCE: f64 = 1e-9;

impl<const D: usize> Discrete<'_, D> {
    /// The linear problem with this `thickness` on the insulated sides, and no free mass.
    pub fn under_layer(&self, thickness: &Thickness) -> Result<Self> {
        let Self { mesh, space, .. } = self;
        let mut exchange = self.exchange.even();
        let insulated = parallel::try_map(exchange.insulated().len(), |index| {
            self.interrupt.check()?;
            let mut side = exchange.sides[index].clone();
            let law = &mut side.law;
            let resistance =
                |thickness: &f64| law.surface_resistance + thickness / law.conductivity;
            let resistances: OnSide = thickness.on(index).iter().map(resistance).collect();
            if resistances[0] > 0.0 && resistances.iter().all(|&r| r == resistances[0]) {
                law.fixed_thickness = thickness.on(index)[0];
            } else {
                let layered = LayeredSide::new(mesh, side.side, space.trace_basis, resistances);
                side.layered = Some(Arc::new(layered));
            }
            Ok::<_, Error>(side)
        })?;
        exchange.sides.splice(..insulated.len(), insulated);

        let held = exchange.sides.iter().flat_map(|side| {
            self.bare_nodes(side).map(|node| NodalValue { node, value: side.law.ambient })
        });
        let load = self.load.with_prescribed_nodes(held);
        Ok(Self { exchange, ..self.with_load(load) })
    }

    /// The nodes of a side under a given layer at which the resistance to the surroundings is negligible.
    pub fn bare_nodes(&self, side: &ExchangeSide) -> impl Iterator<Item = u32> {
        let resistances = side.layered.iter().flat_map(|layered| &layered.resistances);
        let least = NO_RESISTANCE * side.law.resistance();
        let nodes = self.space.nodes_of_side(side.side).into_iter().zip(resistances);
        nodes.filter(move |&(_, &resistance)| resistance <= least).map(|(node, _)| node)
    }
}
