//! Makes first meshes without a mesh file.
//!
//! `arrays.rs` takes vertices and elements, `blocks.rs` a union of boxes, and `polygon.rs` the straight edges and arcs
//! of `outline.rs`. `shapes.rs` has the built-in bodies. Each fills in a `RawMesh`, which `build` checks, and gives a
//! `Mesh` with named groups. Start reading at `arrays.rs`, which is the shortest.

mod arrays;
mod blocks;
mod outline;
mod polygon;
mod shapes;

pub use arrays::MeshBuilder;
pub use blocks::Block;
pub use outline::Outline;
pub use shapes::BuiltIn;
