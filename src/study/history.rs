//! How far the numbers without bounds have settled, judging by the earlier levels.

use crate::afem::Level;

use crate::report::findings::settled::{LEAST_SPAN, SPAN};

/// The same list of numbers on each level.
#[derive(Default)]
pub struct History {
    levels: Vec<Entry>,
    is_exact: bool,
}

struct Entry {
    /// The distance between the bounds.
    width: f64,
    numbers: Vec<f64>,
}

impl History {
    pub fn add<const D: usize>(&mut self, level: &Level<D>, numbers: Vec<f64>) {
        let width = level.estimate.width;
        let coarse = self.levels.iter().rposition(|entry| entry.width >= SPAN * width);
        self.levels.drain(..coarse.unwrap_or(0));
        self.levels.push(Entry { width, numbers });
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
        let is_telling = earlier.first()?.width >= LEAST_SPAN * last.width;
        (is_telling && changes.clone().all(f64::is_finite)).then(|| changes.fold(0.0, f64::max))
    }
}
