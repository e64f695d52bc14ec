//! Finite elements, their spaces and fields and stiffness matrices.

pub mod bernstein;
mod element;
mod flux;
mod lagrange;
mod multiplier;
mod nodes;
mod raviart_thomas;
mod revolved;
mod space;
mod stiffness;
mod temperature;
#[cfg(test)]
mod tests;
mod varying;

pub use bernstein::Modes;
pub use element::{Conductivity, Element, PointTensor, Tensor};
pub use flux::RtField;
pub use lagrange::Lagrange;
pub use multiplier::SideField;
pub use raviart_thomas::{MAX_HEATS, RaviartThomas};
pub use space::{Space, best_rate, dofs};
pub use stiffness::{Stiffness, conforming_stiffness};
pub use temperature::H1Field;
pub use varying::{Sampled, SideBasis, Varying, field_at, rule_order};
