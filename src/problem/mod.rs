//! The insulation problem: a body, its data and its boundary parts.

mod builder;
mod conductivity;
mod data;
mod discrete;
mod groups;
mod jump;
mod region;
mod selection;
#[cfg(test)]
mod tests;

pub use builder::ProblemBuilder;
pub use region::Region;

pub(crate) use builder::MASS_VARIABLES;
pub(crate) use conductivity::Material;
pub(crate) use data::{Data, Projection};
pub(crate) use discrete::{Discrete, Given, Wall};
pub(crate) use groups::{GroupKey, Groups};

use crate::mesh::Mesh;
use conductivity::Conductivities;
use std::sync::Arc;

/// An optimal insulation problem, checked and ready to solve.
///
/// With a mass m of insulation on the boundary part Γ_I, the temperature minimises
///
/// I(v) = ½(k∇v, ∇v) + ‖v‖²<sub>L¹(Γ_I)</sub>/(2m) − (f, v) − (g, v)<sub>Γ_N</sub>
///
/// among all v that equal u_D on Γ_D. [`Problem::builder`] makes one.
#[derive(Clone, Debug)]
pub struct Problem<const D: usize> {
    pub(crate) mesh: Arc<Mesh<D>>,
    pub(crate) mass: f64,
    pub(crate) insulation: Insulation,
    pub(crate) source: Data<D>,
    /// The last part is what nothing selects.
    pub(crate) parts: Vec<Part<D>>,
    /// The part of each boundary side of the first mesh.
    pub(crate) part_of: Vec<u32>,
    /// Whether a part ends within a side, so that another problem is being solved.
    pub(crate) approximate_parts: bool,
    pub(crate) conductivities: Conductivities,
    /// A point where the Dirichlet value jumps.
    pub(crate) dirichlet_jump: Option<[f64; D]>,
    notes: Vec<String>,
}

/// How the insulation is spread over Γ_I.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Insulation {
    Optimal,
    /// With the thickness m/|Γ_I| everywhere, which is a Robin condition.
    Even,
}

#[derive(Clone, Debug)]
pub(crate) struct Part<const D: usize> {
    pub name: String,
    pub condition: Condition<D>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Condition<const D: usize> {
    Insulated,
    Dirichlet(Data<D>),
    Neumann(Data<D>),
}

impl<const D: usize> Condition<D> {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Insulated => "insulated",
            Self::Dirichlet(_) => "dirichlet",
            Self::Neumann(_) => "neumann",
        }
    }
}

impl<const D: usize> Problem<D> {
    /// Warnings about the mesh and the data that do not stop a solve.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.mesh.origin.notes.iter().chain(&self.notes).map(String::as_str)
    }

    /// The sentence that says so, if the minimal energy is infinite.
    pub(crate) fn infinite_energy(&self) -> Option<String> {
        self.dirichlet_jump.map(|point| {
            format!(
                "The minimal energy is infinite, since the Dirichlet value jumps at {}. Make it \
                 continuous, or make one of the parts a Robin part, with a finite heat transfer.",
                crate::text::point(&point)
            )
        })
    }

    pub(crate) fn condition(&self, ancestor: u32) -> &Condition<D> {
        &self.parts[self.part_of[ancestor as usize] as usize].condition
    }

    /// The number of sides of each part on the first mesh, and their measure.
    pub(crate) fn part_sizes(&self) -> Vec<(usize, f64)> {
        let mut sizes = vec![(0, 0.0); self.parts.len()];
        for (entry, &part) in self.mesh.boundary.iter().zip(&self.part_of) {
            sizes[part as usize].0 += 1;
            sizes[part as usize].1 += self.mesh.side_measure(entry.side as usize);
        }
        sizes
    }
}
