//! The geometry of the insulating layer that a level has computed.
//!
//! A `Level` gives the thickness along the normal. Start reading at `direction.rs`, which turns that into a thickness
//! along a chosen direction, for tables and pictures. `built/` meshes the layer at its true thickness, and gives the
//! problem of heat conduction in body and layer together.

pub mod built;
mod direction;

pub use direction::{Direction, Sample, SideLayer};
