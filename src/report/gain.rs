//! What optimal insulation gains over even insulation.

use super::results::CaseResult;
use crate::afem::Record;
use crate::problem::Insulation;

/// The middle of the bounds.
pub fn energy(record: &Record) -> f64 {
    (record.lower + record.primal) / 2.0
}

/// One mass of insulation, placed optimally and evenly.
pub struct Gain<'a> {
    pub family: &'a str,
    pub optimal: &'a Record,
    pub even: &'a Record,
}

impl Gain<'_> {
    /// Bounds on how far optimising lowers the energy. It never raises it.
    pub fn bounds(&self) -> [f64; 2] {
        [
            (self.even.lower - self.optimal.primal).max(0.0),
            (self.even.primal - self.optimal.lower).max(0.0),
        ]
    }

    pub fn certified(&self) -> bool {
        self.optimal.certified && self.even.certified
    }

    /// The gain that is sure, relative to the even energy.
    pub fn share(&self) -> f64 {
        self.bounds()[0] / energy(self.even).abs().max(f64::MIN_POSITIVE)
    }
}

pub fn gains<'a>(cases: &'a [CaseResult]) -> Vec<Gain<'a>> {
    let with = |insulation| cases.iter().filter(move |result| result.case.insulation == insulation);
    let gain = |optimal: &'a CaseResult| {
        let even = with(Insulation::Even).find(|even| {
            even.case.mass == optimal.case.mass && even.case.description == optimal.case.description
        })?;
        Some(Gain {
            family: &optimal.case.family,
            optimal: optimal.sharpest()?.1,
            even: even.sharpest()?.1,
        })
    };
    with(Insulation::Optimal).filter_map(gain).collect()
}
