//! Presents results as text and pictures. It takes the `results` of a study, or a single level for the pictures and
//! fields, and returns the contents of files. Nothing here touches the disk.
//!
//! Start reading at `findings/mod.rs`, which decides what is said about each case. `tables` makes the CSV files,
//! `charts` plots convergence and sweeps, and `pictures` draws a body and its layer, the last two with the help of
//! `svg`. `formats` writes HTML, LaTeX, plain text, VTU and STL. `wording.rs` has the words for each objective.

pub mod charts;
pub mod findings;
pub mod formats;
pub mod pictures;
mod svg;
pub mod tables;
pub mod wording;
