//! Isolates the terms of a formula that have a pole, so that larger bounded terms do not hide them.

use super::Formula;
use super::enclosure::Enclosure;
use super::operations::Binary;
use super::program::{Step, operand_starts};

/// Each term is integrated by itself, so a formula with more poles than this has only its first ones isolated.
const MAX_TERMS: usize = 16;

impl Formula {
    /// For each step that may have a pole on a simplex, the formula without all that is added to that
    /// pole. So `(1 + 1e-9/x) * y + 2` gives `1e-9/x * y`.
    pub fn terms_with_pole<const D: usize>(&self, corners: &[[f64; D]]) -> Vec<Self> {
        let has_pole = |part: &Enclosure| part.grazes_pole || !part.magnitude().is_finite();
        let enclosures = self.enclosures_of_steps(corners);
        // For the part that ends in each step, the steps of its terms.
        let mut terms: Vec<Vec<Vec<Step>>> = Vec::new();
        for (end, enclosure) in enclosures.iter().enumerate() {
            let own = match has_pole(enclosure) {
                true => terms_of_last_step(&self.written[..=end], &mut terms),
                false => Vec::new(),
            };
            terms.push(own);
        }
        let formula = |steps| Self { chart: self.chart.clone(), ..Self::from_steps(steps) };
        terms.pop().into_iter().flatten().map(formula).collect()
    }
}

/// The terms of the part that ends in the last of these `steps`. It takes those of its operands from `earlier`.
fn terms_of_last_step(steps: &[Step], earlier: &mut [Vec<Vec<Step>>]) -> Vec<Vec<Step>> {
    let last = steps.len() - 1;
    let starts = operand_starts(steps);
    let first = starts.first().copied().unwrap_or(last);
    let is_like_sum = matches!(
        steps[last],
        Step::Binary(Binary::Add | Binary::Subtract | Binary::Min | Binary::Max | Binary::Hypot)
    );
    let ends = starts.iter().skip(1).copied().chain([last]);
    let mut terms = Vec::new();
    for (&start, end) in starts.iter().zip(ends) {
        for term in std::mem::take(&mut earlier[end - 1]) {
            let in_its_place = || [&steps[first..start], &term, &steps[end..]].concat();
            terms.push(if is_like_sum { term.clone() } else { in_its_place() });
        }
    }
    // The step may also make a pole itself, as a division does.
    let whole = &steps[first..];
    if !is_like_sum && !terms.iter().any(|term| term == whole) {
        terms.push(whole.to_vec());
    }
    terms.truncate(MAX_TERMS);
    terms
}
