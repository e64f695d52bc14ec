//! The same function in other steps, of which more can be proved.

use super::enclosure::Enclosure;
use super::operations::{Binary, Unary};
use super::program::{Step, fold_constants, operand_starts, value_after_each};
use super::{Formula, guards};
use Step::Number;

impl Formula {
    /// The formula as quadrature should see it, for a body that holds the point `centre`.
    pub fn prepared(&self, centre: &[f64]) -> Self {
        let steps = guards::with_known_signs(&fold_constants(&self.written), centre);
        Self::from_steps(with_smoother_steps(&steps))
    }

    /// Whether it takes an angle, which jumps along a ray.
    pub fn has_angle(&self) -> bool {
        self.written.contains(&Step::Binary(Binary::Atan2))
    }

    /// Whether some other step is not continuous.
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
        let enclosures = value_after_each(&self.written, |axis| {
            Enclosure::variable(self.chart(), corners, axis)
        });
        let mut steps = Vec::new();
        for (&step, enclosure) in self.written.iter().zip(enclosures) {
            steps.push(step);
            if let Some(value) = enclosure.constant() {
                steps.truncate(operand_starts(&steps).first().copied().unwrap_or(steps.len() - 1));
                steps.push(Number(value));
            }
        }
        Self { chart: self.chart.clone(), ..Self::from_steps(steps) }
    }
}

const ROOT: Step = Step::Unary(Unary::Sqrt);
const EXP: Step = Step::Unary(Unary::Exp);
const LOGISTIC: Step = Step::Unary(Unary::Logistic);
const ADD: Step = Step::Binary(Binary::Add);
const MULTIPLY: Step = Step::Binary(Binary::Multiply);
const DIVIDE: Step = Step::Binary(Binary::Divide);
const POWER: Step = Step::Binary(Binary::Power);

/// Joins steps whose composition is smoother than their bounds would show.
fn with_smoother_steps(given: &[Step]) -> Vec<Step> {
    let mut steps = Vec::new();
    for &step in given {
        steps.push(step);
        let Some(&start) = operand_starts(&steps).first() else { continue };
        let part = &steps[start..];
        let joined = match step {
            Step::Binary(Binary::Hypot) => Some(as_root(part)),
            POWER => power_of_root(part),
            DIVIDE => as_logistic(part),
            _ => None,
        };
        if let Some(joined) = joined {
            steps.splice(start.., joined);
        }
    }
    steps
}

/// The two operands of the last step.
fn operands(part: &[Step]) -> (&[Step], &[Step]) {
    part[..part.len() - 1].split_at(operand_starts(part)[1])
}

fn as_root(hypotenuse: &[Step]) -> Vec<Step> {
    let (a, b) = operands(hypotenuse);
    let square = [Number(2.0), POWER];
    [a, &square, b, &square, &[ADD, ROOT]].concat()
}

/// (c√a)^p as c^p a^(p/2). The root has a kink, and exp(−(hypot(x, y)/w)²) has none.
fn power_of_root(power: &[Step]) -> Option<Vec<Step>> {
    let (under, rest) = match *power {
        [ref under @ .., ROOT, Number(p), POWER] => (under, vec![Number(p / 2.0), POWER]),
        [ref under @ .., ROOT, Number(c), scale @ (MULTIPLY | DIVIDE), Number(p), POWER]
            if c > 0.0 && c.powf(p).is_normal() =>
        {
            (under, vec![Number(p / 2.0), POWER, Number(c.powf(p)), scale])
        }
        _ => return None,
    };
    let all_of_space = [[-1e50; 3], [1e50; 3], [1e50, -1e50, 0.0], [0.0, 1e50, -1e50]];
    let is_defined = Formula::from_steps(under.to_vec()).enclose(&all_of_space).low >= 0.0;
    is_defined.then(|| [under, &rest].concat())
}

/// b/(1 + eᵃ) or b eᵃ/(1 + eᵃ) with a step of its own, whose series reaches five times as far.
fn as_logistic(quotient: &[Step]) -> Option<Vec<Step>> {
    let (numerator, denominator) = operands(quotient);
    let argument = match (denominator.last() == Some(&ADD)).then(|| operands(denominator))? {
        ([Number(1.0)], [argument @ .., EXP]) | ([argument @ .., EXP], [Number(1.0)]) => argument,
        _ => return None,
    };
    let rising = [Step::Unary(Unary::Negate), LOGISTIC];
    Some(match numerator {
        [own @ .., EXP] if own == argument => [own, &rising].concat(),
        [own @ .., EXP, MULTIPLY] if own.ends_with(argument) => {
            [own, &rising, &[MULTIPLY]].concat()
        }
        _ => [numerator, argument, &[LOGISTIC, MULTIPLY]].concat(),
    })
}
