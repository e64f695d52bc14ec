//! The finite elements, the numbering of their unknowns, and the fields that are built from them.
//!
//! Given a mesh, an order p and the conductivity of each element, this folder provides the local matrices and the
//! stiffness matrices. Its three kinds of field are the continuous temperature `H1Field` of degree p, the
//! Raviart–Thomas flux `RtField` of degree p − 1, and the multiplier `SideField` of the hybridised method. It knows
//! nothing of loads or boundary conditions.
//!
//! A polynomial is stored by its Bernstein *coefficients*, or by its *amplitudes* in an orthonormal basis of *modes*.
//! Start reading at `bernstein.rs`, which defines both, and then `space.rs` and `element.rs`. The local elements are in
//! `lagrange.rs` and `raviart_thomas.rs`.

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
