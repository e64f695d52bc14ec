//! Results as text and pictures. Nothing here touches the disk: everything returns bytes.
//!
//! All is made from the [`results`] of a study, but for the pictures and fields of one level.

pub mod charts;
pub mod findings;
pub mod formats;
pub mod pictures;
mod svg;
pub mod tables;
pub mod wording;
