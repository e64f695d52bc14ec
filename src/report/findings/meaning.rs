//! Turns an energy into the number that the user cares for.

use crate::config::Case;
use crate::quantity::{HeatFlow, Interval};
use crate::report::wording;
use crate::results;

/// What an energy of a case means to the user: the heat that is lost, where it is that.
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
