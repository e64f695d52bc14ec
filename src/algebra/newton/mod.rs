//! A safeguarded semi-smooth Newton (active set) method for
//!
//! minimise ½xᵀKx − bᵀx + (Σ w_j|x_j|)²/(2M),
//!
//! where K is a graph Laplacian, b is the load, M is the free mass and some unknowns are fixed. The method takes a
//! [`System`] and a [`CoarseSpace`], and gives an approximate minimiser x. It knows neither the mesh, nor the element,
//! nor the boundary law.
//!
//! The unknowns in the weighted norm Σ w_j|x_j| are *drops* in temperature across the insulation. A drop that is zero
//! is *bare*. At the minimum, the heat that leaves through a drop is at most w_j μ, where μ = Σ w_j|x_j|/M. A *body* is
//! a connected part of the graph of K, and it *floats* if it has neither a fixed unknown nor a bare drop.
//!
//! Start reading at `system.rs` for the problem, then at `minimise` in `driver.rs` and at the step in `iteration.rs`.

mod balance;
mod coarse;
mod descent;
mod driver;
mod iteration;
mod linear;
mod lowering;
mod preconditioner;
mod switch;
mod system;

pub use balance::balance;
pub use coarse::{CoarseSpace, Transfer};
pub use driver::{Accuracy, Checked, Minimum, Work, minimise};
pub use linear::LinearSolver;
pub use lowering::{Lowered, lower_energy, sweep};
pub use switch::Budget;
pub use system::{DropUnknown, Fixed, System};
