//! What optimal insulation gains over even insulation.

use super::{Best, CaseResult};
use crate::config::Case;
use crate::quantity::Interval;

/// One mass of insulation, placed optimally and evenly.
pub struct Gain<'a> {
    /// The optimal one.
    pub case: &'a Case,
    pub optimal: Best<'a>,
    pub even: Best<'a>,
}

impl Gain<'_> {
    /// On how far optimising lowers the energy. It never raises it.
    pub fn bounds(&self) -> Interval {
        let optimal = self.optimal.bounds;
        let even = self.even.bounds;
        Interval {
            lower: (even.lower - optimal.upper).max(0.0),
            upper: (even.upper - optimal.lower).max(0.0),
            certified: optimal.certified && even.certified,
        }
    }

    /// The gain that is sure, relative to the even energy as it is counted from the surroundings.
    pub fn share(&self) -> f64 {
        self.bounds().lower / self.even.size_of(self.even.bounds)
    }

    /// The name of the case, with what is swept in it besides the mass.
    pub fn name(&self) -> String {
        let mut name = self.case.family.clone();
        for parameter in &self.case.parameters[1..] {
            name +=
                &format!(" {}={}", parameter.name, crate::support::text::brief(parameter.value, 6));
        }
        name
    }
}

pub fn gains<'a>(cases: &'a [CaseResult]) -> Vec<Gain<'a>> {
    let gain = |optimal: &'a CaseResult| {
        let Case { description, parameters, .. } = optimal.case;
        let is_partner = |other: &&CaseResult| {
            other.case.even
                && other.case.parameters == *parameters
                && other.case.description == *description
        };
        let even = cases.iter().find(is_partner)?;
        Some(Gain { case: optimal.case, optimal: optimal.sharpest()?, even: even.sharpest()? })
    };
    let finite = cases.iter().filter(|result| result.infinite_energy().is_none());
    finite.filter(|result| !result.case.even).filter_map(gain).collect()
}
