//! A safeguarded semi-smooth Newton method for
//!
//! minimise ½xᵀKx − bᵀx + (Σ w_j|x_j|)²/(2M),
//!
//! where K is a graph Laplacian and some unknowns are fixed. It sees a [`System`] and a
//! [`CoarseSpace`], and knows neither the mesh, nor the element, nor the boundary law.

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
