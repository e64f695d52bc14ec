//! The layer as it is built: raised on the body at its true thickness, and solved together with it.
//!
//! The model is the limit ε → 0 of a layer of the volume εm and the conductivity εκ, where m is the mass of the
//! insulation and κ its conductivity. A real layer has ε = 1.
//!
//! This folder takes a `Level` and ε, and gives a `BuiltBody`. Start reading at `build_layer_along`. It fits heights to
//! the thickness in `footing.rs`, raises prisms on them in `shell.rs`, and joins these to the body in `assembly.rs`.

mod assembly;
mod footing;
mod prisms;
mod shell;

use super::Direction;
use crate::afem::Level;
use crate::problem::Problem;
use crate::quantity::Quantity;
use crate::support::error::{Result, refuse};
use footing::Footing;
use shell::Shell;

/// A body with its layer at the true thickness, from [`Level::build_layer`].
#[derive(Clone, Debug)]
pub struct BuiltBody<const D: usize> {
    problem: Problem<D>,
    volume: f64,
    /// The share of the mass that the built layer has elsewhere than the model, since its surface is made of facets.
    pub(crate) misplaced: f64,
    /// For each element of the built body's first mesh, an element of the model's first mesh that is in the same
    /// groups; `None` in the layer.
    cell_origins: Vec<Option<u32>>,
    /// For each boundary side of the built body's first mesh, a side of the model's first mesh that is in the same part
    /// and groups; `None` at the ends of the layer.
    side_origins: Vec<Option<u32>>,
}

impl<const D: usize> BuiltBody<D> {
    /// The problem of plain heat conduction in the body and the layer. The outer surface meets the surroundings, and
    /// the layer's ends let no heat through.
    pub fn problem(&self) -> &Problem<D> {
        &self.problem
    }

    /// The volume of the layer. It is εm, unless the least thickness alone takes more or there is no free thickness to
    /// scale.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// The counterpart in the built body of a heat flow or a mean temperature of the model. Heat through an insulated
    /// part passes the layer's outer surface, and a mean leaves the layer out. `None` for a mass.
    pub fn quantity(&self, of_model: &Quantity) -> Option<Quantity> {
        of_model.on_built_mesh(&self.cell_origins, &self.side_origins)
    }

    pub(crate) fn is_in_layer(&self, cell: usize) -> bool {
        self.cell_origins[cell].is_none()
    }
}

impl<const D: usize> Level<'_, D> {
    /// Raises the layer of this level on the body. Its volume is `epsilon` times the mass m, and its conductivity is
    /// `epsilon` times the insulation's κ. A real layer has `epsilon` = 1.
    ///
    /// ```
    /// use insula::{Afem, Mesh, Problem};
    ///
    /// let problem = Problem::builder(Mesh::square(), 0.4).with_source(1.0).build()?;
    /// let model = Afem::new(&problem).order(2).stop_at_gap(1e-6).run()?.last;
    /// let built = model.build_layer(0.01)?;
    /// let real = Afem::new(built.problem()).order(2).stop_at_gap(1e-6).run()?.last;
    /// assert!((model.record().primal / real.record().primal - 1.0).abs() < 0.01);
    /// # Ok::<(), insula::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no layer, or if the layer runs into itself or the body. The error names the place.
    pub fn build_layer(&self, epsilon: f64) -> Result<BuiltBody<D>> {
        self.build_layer_along(&Direction::Normal, epsilon)
    }

    /// Raises the layer as `build_layer` does, but along this `direction`.
    pub(crate) fn build_layer_along(
        &self,
        direction: &Direction<D>,
        epsilon: f64,
    ) -> Result<BuiltBody<D>> {
        self.check_steady()?;
        let problem = self.problem();
        if !(epsilon.is_normal() && epsilon > 0.0) {
            refuse!("ε is {epsilon}, but must be positive");
        }
        if problem.mass == 0.0 || self.insulated().len() == 0 {
            refuse!("there is no layer to build");
        }
        let footing = Footing::of_layer(self, epsilon);
        let mut shell = Shell::new(problem, &footing, direction)?;
        let volume = shell.raise(epsilon * problem.mass)?;
        let body = assembly::assemble(problem, &shell, epsilon, volume)?;
        Ok(BuiltBody { misplaced: footing.misplaced, ..body })
    }
}

/// The true volume of an even layer of the model's mean thickness, divided by the mass. It is 1 on a flat wall.
pub fn volume_over_mass<const D: usize>(problem: &Problem<D>) -> Option<f64> {
    let footing = Footing::even(problem, problem.mean_thickness());
    let shell = Shell::new(problem, &footing, &Direction::Normal).ok()?;
    Some(shell.volume() / problem.mass).filter(|share| share.is_finite())
}
