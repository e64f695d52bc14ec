//! Results as text and pictures. Nothing here touches the disk: everything returns bytes.

mod band;
mod canvas;
mod chart;
pub mod fields;
pub mod figures;
pub mod findings;
pub mod gain;
pub mod html;
mod interval;
pub mod latex;
mod outline;
pub mod overview;
pub mod pictures;
mod ranking;
mod raster;
mod rate;
pub mod results;
mod scale;
mod scene;
mod style;
pub mod summary;
mod svg;
pub mod tables;
mod vtk_cells;
pub mod vtu;
