//! The insulation problem as the user states it, and its checks.
//!
//! A `ProblemBuilder` takes a mesh, the data (`data.rs`), the boundary parts (`region.rs`, `condition.rs`) and the
//! insulation (`wall.rs`). It fits the mesh to the parts, refuses what is ill-posed, and gives a `Problem`
//! (`checked.rs`). That fitted mesh is the first mesh, of which every later one is a refinement. The boundary law is in
//! `law.rs`, and the proved bounds on a conductivity that varies are in `medium.rs`. Start reading at
//! `ProblemBuilder::build` in `builder.rs`.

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
