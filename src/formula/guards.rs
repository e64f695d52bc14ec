//! Rewrites a formula so that the bounds on each branch of an `if` can use its condition.
//!
//! In `if(r < 1, exp(-1/(1 - r^2)), 0)`, the denominator is positive wherever it counts. Interval
//! arithmetic does not know that, and finds the branch unbounded on each piece that the circle
//! crosses. So every subexpression of a branch whose sign follows from the condition is replaced by its absolute value,
//! with that sign. To see what follows, all subexpressions are multiplied out as polynomials in atoms, which are the
//! coordinates and the other functions that occur.

use super::operations::{Binary, Unary};
use super::program::{Step, operand_starts};
use std::collections::BTreeMap;

/// A product with more terms than this is not multiplied out but becomes an atom, which keeps the work linear.
const MAX_TERMS: usize = 40;
/// A product is not multiplied out if one of its terms would have more factors than this.
const MAX_FACTORS: usize = 8;

/// A formula with more steps is left as it is, since each condition is compared with each subexpression.
const MAX_STEPS: usize = 2000;

/// A coefficient counts as zero below this share of the terms that it was added up from, which is a few roundings.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// A polynomial in atoms. Each product of atoms, given by their numbers in ascending order, has a coefficient.
#[derive(Clone, Default, PartialEq)]
struct Polynomial(BTreeMap<Vec<usize>, Coefficient>);

#[derive(Clone, Copy, Default, PartialEq)]
struct Coefficient {
    value: f64,
    /// The sum of the absolute values of the terms that `value` was added up from.
    size: f64,
}

/// A subexpression that is not multiplied out, and so is a variable of the polynomials.
#[derive(PartialEq)]
enum Atom<'a> {
    /// A coordinate, counted from the centre, or any other subexpression.
    Steps(&'a [Step]),
    /// A positive power of a polynomial that is not negative.
    Power(Polynomial, f64),
}

/// One subexpression of the formula, multiplied out.
#[derive(Clone, Default)]
struct Part {
    value: Polynomial,
    /// Polynomials that are not negative where the subexpression is true.
    if_true: Vec<Polynomial>,
    /// Polynomials that are not negative where the subexpression is false.
    if_false: Vec<Polynomial>,
}

/// Steps for the same function, in which each branch states the signs that follow from its condition. The coordinates
/// are counted from `centre`, which should lie in the body, so that no digits cancel.
pub fn with_known_signs(steps: &[Step], centre: &[f64]) -> Vec<Step> {
    if steps.len() > MAX_STEPS || !steps.contains(&Step::Choose) {
        return steps.to_vec();
    }
    let mut atoms = Atoms(Vec::new());
    let mut parts: Vec<Part> = Vec::new();
    let mut signs = vec![None; steps.len()];
    for (end, &step) in steps.iter().enumerate() {
        let starts = operand_starts(&steps[..=end]);
        let ends = || starts.iter().skip(1).copied().chain([end]);
        let operands: Vec<&Part> = ends().take(starts.len()).map(|end| &parts[end - 1]).collect();
        if let (&[condition, ..], &[_, then, otherwise]) = (&operands[..], &starts[..]) {
            let branches =
                [(then..otherwise, &condition.if_true), (otherwise..end, &condition.if_false)];
            for (branch, known) in branches {
                for index in branch {
                    let own = atoms.of_same_sign(&parts[index].value);
                    let sign = known.iter().find_map(|known| own.sign_as_multiple_of(known));
                    signs[index] = signs[index].or(sign);
                }
            }
        }
        let own = &steps[starts.first().copied().unwrap_or(end)..=end];
        parts.push(atoms.part(step, &operands, own, centre));
    }
    let with_sign = |(&step, sign): (&Step, Option<f64>)| {
        let size = sign.map(|_| Step::Unary(Unary::Abs));
        let negated = sign.filter(|&sign| sign < 0.0).map(|_| Step::Unary(Unary::Negate));
        [step].into_iter().chain(size).chain(negated)
    };
    steps.iter().zip(signs).flat_map(with_sign).collect()
}

struct Atoms<'a>(Vec<Atom<'a>>);

impl<'a> Atoms<'a> {
    /// The subexpression that `step` makes of its `operands`. `own` are all the steps of that subexpression.
    fn part(&mut self, step: Step, operands: &[&Part], own: &'a [Step], centre: &[f64]) -> Part {
        let value = self.multiply_out(step, operands, centre, own);
        let mut part = Part {
            value: value.unwrap_or_else(|| self.polynomial(Atom::Steps(own))),
            ..Part::default()
        };
        match (step, operands) {
            (Step::Binary(Binary::Compare(holds)), [a, b]) if holds.less != holds.greater => {
                let sign = if holds.greater { 1.0 } else { -1.0 };
                let excess = self.of_same_sign(&a.value.plus(-1.0, &b.value));
                part.if_true.push(excess.times(sign));
                part.if_false.push(excess.times(-sign));
            }
            (Step::Binary(Binary::And), [a, b]) => {
                part.if_true = [&a.if_true[..], &b.if_true].concat();
            }
            (Step::Unary(Unary::Not), [a]) => {
                part.if_true = a.if_false.clone();
                part.if_false = a.if_true.clone();
            }
            (Step::Binary(Binary::Or), [a, b]) => {
                part.if_false = [&a.if_false[..], &b.if_false].concat();
            }
            _ => {}
        }
        part
    }

    fn multiply_out(
        &mut self,
        step: Step,
        operands: &[&Part],
        centre: &[f64],
        own: &'a [Step],
    ) -> Option<Polynomial> {
        let values: Vec<&Polynomial> = operands.iter().map(|part| &part.value).collect();
        Some(match (step, &values[..]) {
            (Step::Number(value), _) => Polynomial::constant(value),
            (Step::Variable(axis), _) => {
                let origin = Polynomial::constant(centre.get(axis).copied().unwrap_or(0.0));
                origin.plus(1.0, &self.polynomial(Atom::Steps(own)))
            }
            (Step::Unary(Unary::Negate), [a]) => a.times(-1.0),
            (Step::Unary(Unary::Sqrt), &[a]) => self.power(a.clone(), 0.5),
            (Step::Unary(Unary::Abs), [a]) => self.power(self.product(a, a)?, 0.5),
            (Step::Binary(Binary::Hypot), [a, b]) => {
                self.power(self.product(a, a)?.plus(1.0, &self.product(b, b)?), 0.5)
            }
            (Step::Binary(Binary::Add), [a, b]) => a.plus(1.0, b),
            (Step::Binary(Binary::Subtract), [a, b]) => a.plus(-1.0, b),
            (Step::Binary(Binary::Multiply), [a, b]) => self.product(a, b)?,
            (Step::Binary(Binary::Divide), [a, b]) => a.times(1.0 / b.as_constant()?),
            (Step::Binary(Binary::Power), &[a, b]) => match b.as_constant()? {
                2.0 => self.product(a, a)?,
                p if p > 0.0 && p.fract() != 0.0 => self.power(a.clone(), p),
                p if p > 0.0 && self.is_a_power(a) => self.power(a.clone(), p),
                p if p > 0.0 && p % 2.0 == 0.0 => self.power(self.product(a, a)?, p / 2.0),
                _ => return None,
            },
            _ => return None,
        })
    }

    fn polynomial(&mut self, atom: Atom<'a>) -> Polynomial {
        let number = self.0.iter().position(|known| *known == atom).unwrap_or_else(|| {
            self.0.push(atom);
            self.0.len() - 1
        });
        Polynomial::term(vec![number], 1.0)
    }

    fn power(&mut self, base: Polynomial, exponent: f64) -> Polynomial {
        self.polynomial(Atom::Power(base, exponent))
    }

    /// Whether `value` is a positive multiple of one `Atom::Power`, and so not negative.
    fn is_a_power(&self, value: &Polynomial) -> bool {
        matches!(value.terms()[..], [(&[atom], factor)]
            if factor > 0.0 && matches!(self.0[atom], Atom::Power(..)))
    }

    /// The product of two polynomials, with (√q)² simplified to q; `None` if it is too long.
    fn product(&self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        let mut sum = Polynomial::default();
        for (left, first) in a.terms() {
            for (right, second) in b.terms() {
                let mut atoms = [left, right].concat();
                atoms.sort_unstable();
                if atoms.len() > MAX_FACTORS || sum.0.len() > MAX_TERMS {
                    return None;
                }
                let term = match atoms[..] {
                    [one, other]
                        if one == other
                            && let Atom::Power(under, 0.5) = &self.0[one] =>
                    {
                        under.clone()
                    }
                    _ => Polynomial::term(atoms, 1.0),
                };
                sum = sum.plus(first * second, &term);
            }
        }
        Some(sum)
    }

    /// A polynomial with the sign of `value`, freed of powers where possible: for positive a and b, a − b qᵖ has the
    /// sign of a^(1/p) − b^(1/p) q.
    fn of_same_sign(&self, value: &Polynomial) -> Polynomial {
        if let [([], a), (&[atom], b)] = value.terms()[..]
            && let Atom::Power(base, exponent) = &self.0[atom]
            && a * b < 0.0
        {
            let root = |factor: f64| factor.abs().powf(exponent.recip()).copysign(factor);
            return self.of_same_sign(&Polynomial::constant(root(a)).plus(root(b), base));
        }
        value.clone()
    }
}

impl Polynomial {
    fn term(atoms: Vec<usize>, value: f64) -> Self {
        Self([(atoms, Coefficient { value, size: value.abs() })].into())
    }

    fn constant(value: f64) -> Self {
        Self::term(Vec::new(), value)
    }

    fn terms(&self) -> Vec<(&[usize], f64)> {
        self.0.iter().map(|(atoms, coefficient)| (&atoms[..], coefficient.value)).collect()
    }

    fn as_constant(&self) -> Option<f64> {
        self.0.keys().all(Vec::is_empty).then(|| self.0.values().map(|own| own.value).sum())
    }

    fn times(&self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    /// `self + factor * other`
    fn plus(&self, factor: f64, other: &Self) -> Self {
        let mut sum = self.0.clone();
        for (atoms, Coefficient { value, size }) in &other.0 {
            let coefficient = sum.entry(atoms.clone()).or_default();
            coefficient.value += factor * value;
            coefficient.size += factor.abs() * size;
        }
        sum.retain(|_, coefficient| coefficient.value != 0.0);
        Self(sum)
    }

    /// The sign of the factor, if this polynomial is a multiple of `other` up to rounding.
    fn sign_as_multiple_of(&self, other: &Self) -> Option<f64> {
        let (leading, coefficient) = other.0.iter().max_by_key(|(atoms, _)| atoms.len())?;
        let factor = self.0.get(leading).filter(|_| !leading.is_empty())?.value / coefficient.value;
        let is_rounding = |rest: &Coefficient| (rest.value / rest.size).abs() <= ROUNDING;
        self.plus(-factor, other).0.values().all(is_rounding).then_some(factor.signum())
    }
}
