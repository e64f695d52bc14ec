//! The same function in other steps, of which more can be proved.

use super::enclosure::Enclosure;
use super::operations::{Binary, Unary};
use super::program::{Step, fold_constants, operand_starts, value_after_each};
use super::{Formula, guards};

impl Formula {
    /// The formula as quadrature should see it, for a body that holds the point `centre`.
    pub fn prepared(&self, centre: &[f64]) -> Self {
        let steps = with_smoother_steps(&fold_constants(&self.written));
        Self::from_steps(guards::with_known_signs(&steps, centre))
    }

    /// Whether some step is not continuous.
    pub fn has_jumps(&self) -> bool {
        self.written.iter().any(|step| match step {
            Step::Unary(operation) => {
                matches!(operation, Unary::Not | Unary::Sign | Unary::Floor | Unary::Ceil)
            }
            Step::Binary(operation) => {
                matches!(operation, Binary::And | Binary::Or | Binary::Compare(_))
            }
            other => *other == Step::Choose,
        })
    }

    /// The formula with each part that is constant almost everywhere on a simplex replaced by that
    /// constant. Its values are those that the enclosure describes, even on a line such as `x == 1`.
    pub fn restricted_to<const D: usize>(&self, corners: &[[f64; D]]) -> Self {
        let enclosures =
            value_after_each(&self.written, |axis| Enclosure::coordinate(corners, axis));
        let mut steps = Vec::new();
        for (&step, enclosure) in self.written.iter().zip(enclosures) {
            steps.push(step);
            if let Some(value) = enclosure.constant() {
                steps.truncate(operand_starts(&steps).first().copied().unwrap_or(steps.len() - 1));
                steps.push(Step::Number(value));
            }
        }
        Self::from_steps(steps)
    }
}

/// Joins steps whose composition is smoother than their bounds would show:
///
/// - (c√a)^p becomes c^p a^(p/2). The root has a kink, and exp(−(hypot(x, y)/w)²) has none.
/// - b/(1 + eᵃ) gets a step of its own, whose series reaches five times as far.
fn with_smoother_steps(given: &[Step]) -> Vec<Step> {
    use Step::Number;
    const ROOT: Step = Step::Unary(Unary::Sqrt);
    const EXP: Step = Step::Unary(Unary::Exp);
    const ADD: Step = Step::Binary(Binary::Add);
    const DIVIDE: Step = Step::Binary(Binary::Divide);
    const POWER: Step = Step::Binary(Binary::Power);
    const BY_LOGISTIC: [Step; 2] = [Step::Unary(Unary::Logistic), Step::Binary(Binary::Multiply)];
    let mut steps = Vec::new();
    for &step in given {
        steps.push(step);
        let (taken, replacement) = match steps[..] {
            [.., Step::Binary(Binary::Hypot)] => {
                let second = operand_starts(&steps)[1];
                steps.splice(second..second, [Number(2.0), POWER]);
                (1, vec![Number(2.0), POWER, ADD, ROOT])
            }
            [.., ROOT, Number(p), POWER] => (3, vec![Number(p / 2.0), POWER]),
            [
                ..,
                ROOT,
                Number(c),
                scale @ Step::Binary(Binary::Multiply | Binary::Divide),
                Number(p),
                POWER,
            ] if c > 0.0 && c.powf(p).is_normal() => {
                (5, vec![Number(p / 2.0), POWER, Number(c.powf(p)), scale])
            }
            [.., EXP, Number(1.0), ADD, DIVIDE] => (4, BY_LOGISTIC.to_vec()),
            [.., EXP, ADD, DIVIDE] => {
                let summands = operand_starts(&steps[..steps.len() - 1]);
                if steps[summands[0]..summands[1]] != [Number(1.0)] {
                    continue;
                }
                steps.remove(summands[0]);
                (3, BY_LOGISTIC.to_vec())
            }
            _ => continue,
        };
        steps.truncate(steps.len() - taken);
        steps.extend(replacement);
    }
    steps
}
