//! Rewrites a formula into other steps for the same function, of which sharper bounds can be proved.

use super::enclosure::Enclosure;
use super::operations::{Binary, Unary};
use super::program::{Step, fold_constants, operand_starts, value_after_each};
use super::{Formula, guards};
use crate::mesh::geometry::Interior;
use Step::Number;

impl Formula {
    /// The formula rewritten for quadrature, with the signs that its branches may assume and with smoother steps.
    /// `centre` is a point of the body.
    pub fn prepared(&self, centre: &[f64]) -> Self {
        let steps = guards::with_known_signs(&fold_constants(&self.written), centre);
        Self::from_steps(with_smoother_steps(&steps))
    }

    /// Whether the formula uses `atan2`, which jumps along a ray.
    pub fn has_angle(&self) -> bool {
        self.written.contains(&Step::Binary(Binary::Atan2))
    }

    /// Whether the formula has a discontinuous step other than `atan2`.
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

    /// Whether some step may jump or kink on a simplex. A pole does not count.
    pub fn may_break<const D: usize>(&self, corners: &[[f64; D]]) -> bool {
        let kinks = |step: &Step| {
            matches!(step, Step::Unary(Unary::Abs) | Step::Binary(Binary::Min | Binary::Max))
        };
        let has_switch = self.has_jumps() || self.has_angle() || self.written.iter().any(kinks);
        has_switch && !self.enclose(Interior::of(corners).corners()).is_analytic
    }

    /// The formula with each subexpression that is constant almost everywhere on a simplex replaced by that constant.
    /// The values are those that the enclosure describes, even on a line such as `x == 1`. `atan2` keeps to the side of
    /// its branch cut on which the simplex lies, even on the cut itself.
    pub fn restricted_to<const D: usize>(&self, corners: &[[f64; D]]) -> Self {
        let enclosures = self.enclosures_of_steps(corners);
        let mut steps = Vec::new();
        for (index, &step) in self.written.iter().enumerate() {
            steps.push(step);
            if let Some(value) = enclosures[index].constant() {
                steps.truncate(operand_starts(&steps).first().copied().unwrap_or(steps.len() - 1));
                steps.push(Number(value));
            } else if step == Step::Binary(Binary::Atan2) && enclosures[index - 1].low < 0.0 {
                let y = &enclosures[operand_starts(&self.written[..=index])[1] - 1];
                let after_y = operand_starts(&steps)[1];
                steps.splice(after_y..after_y, keeping_its_sign(y).map(Step::Unary));
            }
        }
        Self { chart: self.chart.clone(), ..Self::from_steps(steps) }
    }

    /// For each step, the enclosure on a simplex of the subexpression that ends in that step.
    pub(super) fn enclosures_of_steps<const D: usize>(
        &self,
        corners: &[[f64; D]],
    ) -> Vec<Enclosure> {
        value_after_each(&self.written, |axis| Enclosure::variable(self.chart(), corners, axis))
    }
}

/// The operation that gives a function its sign also where it is zero, if it varies and has one sign.
fn keeping_its_sign(function: &Enclosure) -> Option<Unary> {
    let has_one_sign = function.low >= 0.0 || function.high <= 0.0;
    let operation = if function.low >= 0.0 { Unary::KnownPositive } else { Unary::KnownNegative };
    (has_one_sign && function.constant().is_none() && function.is_almost_never_zero())
        .then_some(operation)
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

/// hypot(a, b) rewritten as √(a² + b²).
fn as_root(hypotenuse: &[Step]) -> Vec<Step> {
    let (a, b) = operands(hypotenuse);
    let square = [Number(2.0), POWER];
    [a, &square, b, &square, &[ADD, ROOT]].concat()
}

/// (c√a)^p rewritten as c^p a^(p/2), if a is proved not negative. The root has a kink, although a function such as
/// exp(−(hypot(x, y)/w)²) has none.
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

/// b/(1 + eᵃ) or b eᵃ/(1 + eᵃ) rewritten with the step `Logistic`, whose Taylor series reaches five times as far.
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
