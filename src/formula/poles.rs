//! Isolates the terms of a formula that have a pole, so that larger bounded terms do not hide them.

use super::Formula;
use super::enclosure::Enclosure;
use super::operations::{Binary, Unary};
use super::program::{Step, operand_starts};

/// The most terms that are kept of one subexpression, since each term is integrated by itself.
const MAX_TERMS: usize = 16;

/// The steps of one term.
type Term = Vec<Step>;

fn has_pole(part: &Enclosure) -> bool {
    part.grazes_pole || !part.magnitude().is_finite()
}

impl Formula {
    /// The terms that may have a pole on a simplex, if the formula is multiplied out. So `(x + 1e-9)/x * y + 2`
    /// gives `1e-9/x * y` among others. The terms may cancel each other.
    pub fn terms_with_pole<const D: usize>(&self, corners: &[[f64; D]]) -> Vec<Self> {
        let enclosures = self.enclosures_of_steps(corners);
        // The terms of the subexpression that ends in each step.
        let mut terms: Vec<Vec<Term>> = Vec::new();
        for end in 0..enclosures.len() {
            let own = terms_of_last_step(&self.written[..=end], &enclosures, &mut terms);
            terms.push(own);
        }
        let formula = |steps| Self { chart: self.chart.clone(), ..Self::from_steps(steps) };
        let all = terms.pop().into_iter().flatten().map(formula);
        all.filter(|term| has_pole(&term.enclose(corners))).collect()
    }
}

/// The terms of the subexpression that ends in the last of these `steps`. The terms of its operands are taken out of
/// `earlier`.
fn terms_of_last_step(
    steps: &[Step],
    enclosures: &[Enclosure],
    earlier: &mut [Vec<Term>],
) -> Vec<Term> {
    let last = steps.len() - 1;
    let starts = operand_starts(steps);
    let first = starts.first().copied().unwrap_or(last);
    let is_sum = matches!(steps[last], Step::Binary(Binary::Add | Binary::Subtract));
    let ends = starts.iter().skip(1).copied().chain([last]);
    let mut terms = Vec::new();
    for (operand, (&start, end)) in starts.iter().zip(ends).enumerate() {
        let of_operand = std::mem::take(&mut earlier[end - 1]);
        let passes_pole_on = has_pole(&enclosures[end - 1]) && has_pole(&enclosures[last]);
        let in_its_place = |term: Term| [&steps[first..start], &term, &steps[end..]].concat();
        match (steps[last], operand) {
            // Terms with a pole go first, since the list may be cut short.
            _ if is_sum && passes_pole_on => drop(terms.splice(..0, of_operand)),
            _ if is_sum && !has_pole(&enclosures[last]) => terms.extend(of_operand),
            // Near its pole, the greater of two functions is the one with the pole.
            (Step::Binary(Binary::Min | Binary::Max | Binary::Hypot), _) if passes_pole_on => {
                terms.extend(of_operand);
            }
            (Step::Binary(Binary::Multiply), _)
            | (Step::Binary(Binary::Divide) | Step::Unary(Unary::Negate), 0) => {
                terms.extend(of_operand.into_iter().map(in_its_place));
            }
            _ if passes_pole_on => terms.extend(of_operand.into_iter().map(in_its_place)),
            _ => {}
        }
    }
    if !is_sum {
        terms.insert(0, steps[first..].to_vec());
    }
    let mut distinct = Vec::new();
    for term in terms {
        if distinct.len() < MAX_TERMS && !distinct.contains(&term) {
            distinct.push(term);
        }
    }
    distinct
}
