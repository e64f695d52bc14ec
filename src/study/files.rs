//! The names of the files in a result folder.

use crate::afem::{Record, Timings};
use crate::estimate::ExactErrors;
use crate::report::tables::{GAINS, Row, SUMMARY};
pub use crate::results::INSULATION;
use crate::results::{BuiltRow, GroupMass, QuantityRow};

/// The file that says how a run ended. It is written last, so that a run with this file has all its other files.
pub const STATUS: &str = "status.toml";
pub const TEMPERATURE: &str = "temperature.svg";
pub const PROFILE: &str = "profile.svg";
pub const SOLID: &str = "solid.svg";
pub const SURFACE: &str = "surface.json";
pub const BUILT_PICTURE: &str = "built.svg";
pub const BUILT_VOLUME: &str = "built.vtu";
pub const BUILT_SURFACE: &str = "layer.stl";
pub const FRAMES: &str = "frames/";
pub const THICKNESS: &str = "thickness.csv";
pub const LAYER: &str = "layer.csv";
pub const VOLUME: &str = "volume.vtu";
pub const BOUNDARY: &str = "boundary.vtu";

pub const LATEX: &str = "convergence.tex";
pub const RESOLVED: &str = "resolved.toml";
pub const REPORT: &str = "report.html";

/// The CSV files that a run may write, and that the study joins over all runs.
const TABLES: [&str; 6] = [
    Record::FILE,
    Timings::FILE,
    ExactErrors::FILE,
    GroupMass::FILE,
    QuantityRow::FILE,
    BuiltRow::FILE,
];

/// The files that a run may write, apart from those that are named after a level.
pub fn of_run() -> impl Iterator<Item = &'static str> {
    let pictures = [TEMPERATURE, INSULATION, PROFILE, SOLID, SURFACE, BUILT_PICTURE];
    let fields = [THICKNESS, LAYER, VOLUME, BOUNDARY, BUILT_VOLUME, BUILT_SURFACE];
    TABLES.into_iter().chain([STATUS]).chain(pictures).chain(fields)
}

/// The files that a study may write at the top of its folder.
pub fn of_study() -> impl Iterator<Item = &'static str> {
    TABLES.into_iter().chain([SUMMARY, GAINS, LATEX, RESOLVED, REPORT])
}
