//! What optimal insulation gains over even insulation.

use super::{Best, CaseResult};
use crate::config::Case;
use crate::quantity::Interval;

/// One mass of insulation, placed optimally and evenly.
pub struct Gain<'a> {
    /// The case with optimal insulation.
    pub case: &'a Case,
    pub optimal: Best<'a>,
    pub even: Best<'a>,
}

impl Gain<'_> {
    /// Bounds on how far optimising lowers the energy. They are never negative, since optimising cannot raise it.
    pub fn bounds(&self) -> Interval {
        let optimal = self.optimal.bounds;
        let even = self.even.bounds;
        Interval {
            lower: (even.lower - optimal.upper).max(0.0),
            upper: (even.upper - optimal.lower).max(0.0),
            certified: optimal.certified && even.certified,
        }
    }

    /// The lower bound on the gain, relative to the energy under even insulation with temperatures counted from the
    /// surroundings.
    pub fn share(&self) -> f64 {
        self.bounds().lower / self.even.size_of(self.even.bounds)
    }

    /// The name of the case, with the values of its swept parameters other than the mass.
    pub fn name(&self) -> String {
        let mut name = self.case.family.clone();
        for parameter in &self.case.parameters[1..] {
            name +=
                &format!(" {}={}", parameter.name, crate::support::text::brief(parameter.value, 6));
        }
        name
    }
}

/// The gain of each optimised case that has a finite energy and a counterpart with even insulation.
pub fn gains<'a>(cases: &'a [CaseResult]) -> Vec<Gain<'a>> {
    let gain = |optimal: &'a CaseResult| {
        let Case { data_hash, parameters, .. } = optimal.case;
        let is_partner = |other: &&CaseResult| {
            other.case.even
                && other.case.parameters == *parameters
                && other.case.data_hash == *data_hash
        };
        let even = cases.iter().find(is_partner)?;
        Some(Gain { case: optimal.case, optimal: optimal.sharpest()?, even: even.sharpest()? })
    };
    let finite = cases.iter().filter(|result| result.infinite_energy().is_none());
    finite.filter(|result| !result.case.even).filter_map(gain).collect()
}
