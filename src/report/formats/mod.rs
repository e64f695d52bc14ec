//! The findings as a page, as LaTeX and as plain text, and the fields as VTU.

pub mod html;
pub mod latex;
pub mod stl;
pub mod terminal;

mod vtk_xml;
pub mod vtu;
