//! Certified levels of one problem must agree. If two do not, a proof or its code is wrong.

use super::Record;
use std::fmt;

/// The lower bound of one certified level lies above the upper bound of another.
#[derive(Clone, Debug)]
pub struct Contradiction {
    /// The name of the level with the highest lower bound, and that bound.
    lower: (String, f64),
    /// The name of the level with the lowest upper bound, and that bound.
    upper: (String, f64),
}

impl Contradiction {
    /// Finds a contradiction among these records. Each comes with the name of its run if there are several runs.
    pub fn among<'a>(
        records: impl Iterator<Item = (Option<&'a str>, &'a Record)> + Clone,
    ) -> Option<Self> {
        let certified = records.filter(|(_, record)| record.certified);
        let highest = certified.clone().max_by(|(_, a), (_, b)| a.lower.total_cmp(&b.lower))?;
        let lowest = certified.min_by(|(_, a), (_, b)| a.primal.total_cmp(&b.primal))?;
        let name = |(run, record): (Option<&str>, &Record)| match run {
            Some(run) => format!("level {} of the run {run}", record.level),
            None => format!("level {}", record.level),
        };
        (highest.1.lower > lowest.1.primal).then(|| Self {
            lower: (name(highest), highest.1.lower),
            upper: (name(lowest), lowest.1.primal),
        })
    }

    /// Marks all these records as not certified, since any of them may be the wrong one.
    pub fn withdraw(&self, records: &mut [Record]) {
        records.iter_mut().for_each(|record| record.certified = false);
    }
}

impl fmt::Display for Contradiction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { lower: (first, lower), upper: (second, upper) } = self;
        write!(
            f,
            "two certified levels contradict each other: {first} puts the energy above {lower:e}, \
             and {second} below {upper:e}. That is a fault in Insula, so all their certificates \
             are withdrawn; please report it with this config"
        )
    }
}
