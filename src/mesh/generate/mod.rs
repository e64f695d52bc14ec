//! Meshes.

mod arrays;
mod blocks;
mod outline;
mod polygon;
mod shapes;

pub use arrays::MeshBuilder;
pub use blocks::Block;
pub use outline::Outline;
pub use shapes::BuiltIn;
