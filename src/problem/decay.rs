//! The heat capacity in the problem of the slowest decay, and the check that this problem has no other data.

use super::wall::MATERIAL_RANGE;
use super::{BoundaryKind, Data, Problem};
use crate::mesh::Mesh;
use crate::support::error::{Result, refuse};

const NO_MEANING: &str =
    "has no meaning for the decay, in which a hot body cools to 0 by itself; remove it";

impl<const D: usize> Problem<D> {
    pub(crate) fn is_decay(&self) -> bool {
        self.capacity.is_some()
    }

    /// The heat capacity on an element of `mesh`, which is the first mesh or a refinement of it.
    pub(crate) fn heat_capacity(&self, mesh: &Mesh<D>, cell: usize) -> f64 {
        self.capacity.as_ref().and_then(|all| all.on(mesh, cell).as_constant()).unwrap_or(1.0)
    }

    pub(super) fn check_data_of_decay(&self) -> Result<()> {
        let Some(capacity) = &self.capacity else { return Ok(()) };
        let is_fit =
            |own: &&Data<D>| own.as_constant().is_some_and(|c| MATERIAL_RANGE.contains(&c));
        if let Some(wrong) = capacity.all().find(|own| !is_fit(own)) {
            return Err(wrong.label.error("must be a positive number, from 1e-30 to 1e30"));
        }
        let of_parts = self.parts.iter().filter_map(|part| match &part.kind {
            BoundaryKind::Dirichlet(data) | BoundaryKind::Neumann(data) => Some(data),
            BoundaryKind::Insulated(_) | BoundaryKind::Robin(_) => None,
        });
        if let Some(data) =
            self.source.all().chain(of_parts).find(|data| data.as_constant() != Some(0.0))
        {
            return Err(data.label.error(NO_MEANING));
        }
        if !self.has_one_temperature() || self.reference != 0.0 {
            refuse!("`ambient` {NO_MEANING}");
        }
        Ok(())
    }
}
