//! Whether the bounds of a level are guaranteed.

use crate::problem::Discrete;
use std::fmt;

/// Why the bounds of a level are not guaranteed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Uncertified {
    /// The Dirichlet value jumps, so that the minimal energy is infinite.
    DirichletJump,
    /// The mesh only approximates a curved boundary.
    CurvedBoundary,
    /// A boundary part ends along a curve within a side, which cannot be cut there.
    PartEndsWithinSide,
    /// The conductivity varies within an element of the first mesh.
    VaryingConductivity,
    /// No discrete temperature takes the Dirichlet value.
    DirichletNotMet,
    /// No bound on the source or the inflow could be proved on some element or side.
    UnresolvedData,
    /// Two levels of the run have contradicted each other, so that none is certified. That is a fault
    /// in Insula, unless a closure has a feature that its samples missed.
    Contradiction,
}

impl fmt::Display for Uncertified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::DirichletJump => "the Dirichlet value jumps",
            Self::CurvedBoundary => "the mesh only approximates a curved boundary",
            Self::PartEndsWithinSide => "a boundary part ends within a side of the first mesh",
            Self::VaryingConductivity => {
                "the conductivity varies within an element of the first mesh"
            }
            Self::DirichletNotMet => {
                "the Dirichlet value is not continuous and affine on each side, nor a polynomial up to the order"
            }
            Self::UnresolvedData => "no bound on the source or the inflow could be proved",
            Self::Contradiction => "two certified levels contradict each other",
        })
    }
}

/// The first reason that applies, if any.
pub fn check<const D: usize>(
    discrete: &Discrete<D>,
    meets_dirichlet_value: bool,
) -> Option<Uncertified> {
    let problem = discrete.problem;
    let reasons = [
        (Uncertified::DirichletJump, problem.dirichlet_jump.is_some()),
        (Uncertified::CurvedBoundary, discrete.mesh.origin.curved),
        (Uncertified::PartEndsWithinSide, problem.approximate_parts),
        (Uncertified::VaryingConductivity, problem.conductivities.sampled.is_some()),
        (Uncertified::DirichletNotMet, !meets_dirichlet_value),
        (Uncertified::UnresolvedData, discrete.unbounded_place().is_some()),
    ];
    reasons.into_iter().find_map(|(reason, applies)| applies.then_some(reason))
}
