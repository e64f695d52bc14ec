//! Expresses an energy as the quantity that the user cares about.

use crate::config::Case;
use crate::quantity::{HeatFlow, Interval};
use crate::report::wording;
use crate::results;

/// Bounds on an energy as the findings show them: as the heat flow 2E/ΔT if the case has just two temperatures and no
/// source, and otherwise as the objective itself.
pub struct Meaning {
    pub subject: &'static str,
    pub bounds: Interval,
    pub unit: String,
}

impl Meaning {
    pub fn of(case: &Case, energy: Interval) -> Self {
        let Some(HeatFlow { bounds, .. }) = results::heat_flow(case, energy) else {
            return Self { subject: wording::of(case).name, ..Self::energy(energy) };
        };
        Self { subject: "heat flow", bounds, unit: case.output.heat_suffix() }
    }

    pub fn energy(bounds: Interval) -> Self {
        Self { subject: "energy", bounds, unit: String::new() }
    }

    pub fn range(&self) -> String {
        self.bounds.as_range() + &self.unit
    }
}
