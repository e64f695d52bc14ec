//! The insulation problem: a body, its data and its boundary parts, and their projection onto a
//! mesh.

mod builder;
mod checked;
mod condition;
mod conductivity;
mod data;
mod decay;
mod dirichlet;
mod discrete;
mod facets;
mod fitting;
mod given;
mod groups;
mod jump;
mod law;
mod materials;
mod medium;
mod misfit;
mod moments;
mod projection;
mod region;
mod search_tree;
mod selection;
mod sides;
#[cfg(test)]
mod source_tests;
mod spread;
#[cfg(test)]
mod tests;
mod under_layer;
mod wall;

pub use builder::ProblemBuilder;
pub use checked::Problem;
pub use condition::Condition;
pub use data::Data;
pub use groups::Groups;
pub use region::Region;
pub use wall::{Insulation, Wall};

pub(crate) use checked::PartSize;
pub(crate) use condition::Kind;
pub(crate) use discrete::{Discrete, Inherited};
pub(crate) use law::{
    BoundaryTerms, CurvedSide, Exchange, ExchangeSide, Law, LayeredSide, Thickness,
};
pub(crate) use materials::ByMaterial;
pub(crate) use medium::{Medium, Variation};
pub(crate) use misfit::Misfit;
pub(crate) use moments::Projection;
pub(crate) use projection::{Goal, Heat, Quadrature};
pub(crate) use sides::{DataSide, Prescribed};
pub(crate) use wall::MASS_VARIABLES;
