//! How far the numbers without bounds have settled, judging by the earlier levels.

use crate::afem::Level;

/// A number is compared with all levels back to one with this many times fewer dofs.
const SPAN: usize = 4;

/// The same list of numbers on each level.
#[derive(Default)]
pub struct History {
    levels: Vec<Entry>,
    is_exact: bool,
}

struct Entry {
    dofs: usize,
    numbers: Vec<f64>,
}

impl History {
    pub fn add<const D: usize>(&mut self, level: &Level<D>, numbers: Vec<f64>) {
        let dofs = level.record().dofs;
        let coarse = self.levels.partition_point(|entry| SPAN * entry.dofs <= dofs);
        self.levels.drain(..coarse.saturating_sub(1));
        self.levels.push(Entry { dofs, numbers });
        self.is_exact = level.estimate.width <= level.estimate.noise;
    }

    /// The most that one of the last numbers differs from its earlier values. `None` if the levels
    /// are too few or too alike to tell.
    pub fn change(&self, index: usize) -> Option<f64> {
        let (last, earlier) = self.levels.split_last()?;
        if self.is_exact {
            return Some(0.0);
        }
        let changes =
            earlier.iter().map(|entry| (entry.numbers[index] - last.numbers[index]).abs());
        let is_telling = 2 * earlier.first()?.dofs <= last.dofs;
        (is_telling && changes.clone().all(f64::is_finite)).then(|| changes.fold(0.0, f64::max))
    }
}
