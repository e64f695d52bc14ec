//! Whether the bounds of a level are guaranteed.

use super::data::DataErrors;
use crate::problem::Discrete;
use std::fmt;

/// A Dirichlet value counts as met if v misses it by less than this share of the largest
/// temperature. The miss is then allowed for in the bounds.
const DIRICHLET_ROUNDING: f64 = 1e-12;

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
    /// Quadrature may have missed more than a tenth of the data.
    UnresolvedData,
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
            Self::UnresolvedData => "the data vary too fast for quadrature on this mesh",
        })
    }
}

/// The first reason that applies, if any.
pub fn check<const D: usize>(discrete: &Discrete<D>, errors: &DataErrors) -> Option<Uncertified> {
    let problem = discrete.problem;
    let reasons = [
        (Uncertified::DirichletJump, problem.dirichlet_jump.is_some()),
        (Uncertified::CurvedBoundary, discrete.mesh.origin.curved),
        (Uncertified::PartEndsWithinSide, problem.approximate_parts),
        (Uncertified::VaryingConductivity, problem.conductivities.sampled.is_some()),
        (Uncertified::DirichletNotMet, !meets_dirichlet_value(discrete, errors)),
        (Uncertified::UnresolvedData, !discrete.heat_input.is_resolved()),
    ];
    reasons.into_iter().find_map(|(reason, applies)| applies.then_some(reason))
}

pub fn meets_dirichlet_value<const D: usize>(discrete: &Discrete<D>, errors: &DataErrors) -> bool {
    let hottest = errors.hottest + discrete.problem.reference.abs();
    discrete.dirichlet_interpolant.misfit <= DIRICHLET_ROUNDING * hottest
}
