//! Decides whether the bounds of a level are guaranteed, and gives the reason if they are not.

use crate::discrete::Discrete;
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
    /// The conductivity varies within an element, and is a closure or is not proved positive there.
    VaryingConductivity,
    /// The Dirichlet value is not proved continuous with a bounded slope, or is a closure that no
    /// discrete temperature takes.
    DirichletNotMet,
    /// No bound on the source or the inflow could be proved on some element or side.
    UnresolvedData,
    /// Two levels of the run have contradicted each other, so that none is certified. That is a fault
    /// in Insula, unless a closure has a feature that its samples missed.
    Contradiction,
    /// The problem is that of the slowest decay, which has no lower bound. The upper one is guaranteed.
    NotConvex,
    /// A curved side is so distorted that its measure could not be integrated within the cap on work.
    DistortedSide,
}

impl fmt::Display for Uncertified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::DirichletJump => "the Dirichlet value jumps",
            Self::CurvedBoundary => "the mesh only approximates a curved boundary, and the interval is for its flat sides",
            Self::PartEndsWithinSide => "a boundary part ends within a side of the first mesh",
            Self::VaryingConductivity => {
                "the conductivity varies, and no positive bound on it could be proved"
            }
            Self::DirichletNotMet => {
                "the Dirichlet value is not proved continuous with a bounded slope"
            }
            Self::UnresolvedData => "no bound on the source or the inflow could be proved",
            Self::Contradiction => "two certified levels contradict each other",
            Self::NotConvex => "the problem is not convex, so its lower end is an estimate",
            Self::DistortedSide => "the curved boundary is too distorted to be integrated",
        })
    }
}

/// The first reason why the bounds are not guaranteed, or `None` if they are.
pub fn check<const D: usize>(
    discrete: &Discrete<D>,
    meets_dirichlet_value: bool,
    samples_of_k_are_fit: bool,
) -> Option<Uncertified> {
    let problem = discrete.problem;
    let reasons = [
        (Uncertified::DirichletJump, problem.dirichlet_jump.is_some()),
        (Uncertified::CurvedBoundary, discrete.mesh.origin.is_approximate),
        (Uncertified::PartEndsWithinSide, problem.approximate_parts),
        (
            Uncertified::VaryingConductivity,
            discrete.unproved_conductivity().is_some() || !samples_of_k_are_fit,
        ),
        (Uncertified::DistortedSide, discrete.distorted_side().is_some()),
        (Uncertified::DirichletNotMet, !meets_dirichlet_value),
        (Uncertified::UnresolvedData, discrete.unbounded_place().is_some()),
    ];
    reasons.into_iter().find_map(|(reason, applies)| applies.then_some(reason))
}
