//! The insulation problem: a body, its data and its boundary parts, and their projection onto a
//! mesh.

mod builder;
mod checked;
mod condition;
mod conductivity;
mod data;
mod decay;
mod facets;
mod fitting;
mod groups;
mod jump;
mod law;
mod materials;
mod medium;
mod region;
mod search_tree;
mod selection;
#[cfg(test)]
mod source_tests;
mod spread;
#[cfg(test)]
mod tests;
mod wall;

pub use builder::ProblemBuilder;
pub use checked::Problem;
pub use condition::Condition;
pub use data::Data;
pub use groups::Groups;
pub use region::Region;
pub use wall::{Insulation, Wall};

pub(crate) use checked::PartSize;
pub(crate) use condition::BoundaryKind;
pub(crate) use law::{Law, MASS_ROUNDING};
pub(crate) use materials::ByMaterial;
pub(crate) use medium::{Medium, Variation};
pub(crate) use wall::MASS_VARIABLES;
