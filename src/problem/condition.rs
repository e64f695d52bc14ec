//! The boundary conditions: insulated, Robin, Dirichlet and Neumann.

use super::{Data, Wall};
use crate::support::error::Label;

/// A boundary condition, for [`ProblemBuilder::boundary`](crate::ProblemBuilder::boundary).
#[derive(Clone, Debug)]
#[must_use]
pub struct Condition<const D: usize> {
    /// What the output calls the part.
    pub(crate) name: String,
    pub(crate) kind: BoundaryKind<D>,
    /// What error messages call the condition.
    pub(super) label: Label,
}

#[derive(Clone, Debug, PartialEq)]
pub enum BoundaryKind<const D: usize> {
    Insulated(Wall),
    Robin(Wall),
    Dirichlet(Data<D>),
    Neumann(Data<D>),
}

impl<const D: usize> Condition<D> {
    /// A Dirichlet condition: the temperature is u_D.
    pub fn dirichlet(u_d: impl Into<Data<D>>) -> Self {
        Self::of(BoundaryKind::Dirichlet(u_d.into().called("the Dirichlet value")))
    }

    /// A Neumann condition: the heat g = k∇u·n flows in.
    pub fn neumann(g: impl Into<Data<D>>) -> Self {
        Self::of(BoundaryKind::Neumann(g.into().called("the Neumann value")))
    }

    /// A Robin condition: the heat β(u − u∞) flows out, as through a window. The part gets no insulation.
    pub fn robin(wall: Wall) -> Self {
        Self::of(BoundaryKind::Robin(wall))
    }

    /// An insulated part with its own wall. It shares the insulation, as all sides do that no condition selects.
    pub fn insulated(wall: Wall) -> Self {
        Self::of(BoundaryKind::Insulated(wall))
    }

    /// Names the part in the output.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    pub(crate) fn labelled(self, label: Label) -> Self {
        Self { label, ..self }
    }

    fn of(kind: BoundaryKind<D>) -> Self {
        Self { name: kind.name().into(), label: "the kind of a part".into(), kind }
    }
}

impl<const D: usize> BoundaryKind<D> {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Insulated(_) => "insulated",
            Self::Robin(_) => "robin",
            Self::Dirichlet(_) => "dirichlet",
            Self::Neumann(_) => "neumann",
        }
    }

    pub fn is_insulated(&self) -> bool {
        matches!(self, Self::Insulated(_))
    }

    pub fn data_mut(&mut self) -> Option<&mut Data<D>> {
        match self {
            Self::Dirichlet(data) | Self::Neumann(data) => Some(data),
            Self::Insulated(_) | Self::Robin(_) => None,
        }
    }
}
