//! Writes the file formats other than CSV and SVG. Each module returns the contents of a file as text or bytes.
//!
//! `terminal.rs`, `html.rs` and `latex.rs` take the results of a study and render its findings. `vtu.rs` takes a level
//! and writes its fields through `vtk_xml.rs`, and `stl.rs` writes the surface of a built layer. Start reading at
//! `terminal.rs`, which is the shortest.

pub mod html;
pub mod latex;
pub mod stl;
pub mod terminal;

mod vtk_xml;
pub mod vtu;
