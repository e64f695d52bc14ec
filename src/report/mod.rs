//! Results as text and pictures. Nothing here touches the disk: everything returns bytes.

mod axis;
mod chart;
pub mod fields;
pub mod figures;
pub mod findings;
pub mod gain;
pub mod html;
mod interval;
pub mod latex;
pub mod pictures;
mod ranking;
mod raster;
pub mod results;
mod scene;
mod svg;
pub mod tables;
pub mod vtu;
