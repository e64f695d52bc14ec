//! From the text of a formula to its postfix program, by precedence climbing.

use super::Step;
use super::operations::{Binary, Comparison, Unary};
use crate::error::{Error, Result, refuse};
use crate::text;
use std::f64::consts::{E, PI};

const MAX_NESTING: usize = 200;
const MAX_LENGTH: usize = 100_000;

/// How tightly each kind of operator binds.
const COMPARISON: u8 = 3;
const SIGN: u8 = 6;
const POWER: u8 = 7;

const fn compare(less: bool, equal: bool, greater: bool) -> Binary {
    Binary::Compare(Comparison([less, equal, greater]))
}

/// Each symbol comes before those that it starts with.
const OPERATORS: &[(&[&str], u8, Binary)] = &[
    (&["||", "or"], 1, Binary::Or),
    (&["&&", "and"], 2, Binary::And),
    (&["<=", "≤"], COMPARISON, compare(true, true, false)),
    (&[">=", "≥"], COMPARISON, compare(false, true, true)),
    (&["=="], COMPARISON, compare(false, true, false)),
    (&["!=", "≠"], COMPARISON, compare(true, false, true)),
    (&["<"], COMPARISON, compare(true, false, false)),
    (&[">"], COMPARISON, compare(false, false, true)),
    (&["+"], 4, Binary::Add),
    (&["-", "−"], 4, Binary::Subtract),
    (&["**", "^"], POWER, Binary::Power),
    (&["*", "·", "×"], 5, Binary::Multiply),
    (&["/"], 5, Binary::Divide),
];

/// Constants, and functions by the step that applies them.
const NAMES: &[(&str, Step)] = &[
    ("pi", Step::Number(PI)),
    ("π", Step::Number(PI)),
    ("e", Step::Number(E)),
    ("true", Step::Number(1.0)),
    ("false", Step::Number(0.0)),
    ("abs", Step::Unary(Unary::Abs)),
    ("sign", Step::Unary(Unary::Sign)),
    ("floor", Step::Unary(Unary::Floor)),
    ("ceil", Step::Unary(Unary::Ceil)),
    ("sqrt", Step::Unary(Unary::Sqrt)),
    ("exp", Step::Unary(Unary::Exp)),
    ("ln", Step::Unary(Unary::Ln)),
    ("log", Step::Unary(Unary::Ln)),
    ("log10", Step::Unary(Unary::Log10)),
    ("sin", Step::Unary(Unary::Sin)),
    ("cos", Step::Unary(Unary::Cos)),
    ("tan", Step::Unary(Unary::Tan)),
    ("asin", Step::Unary(Unary::Asin)),
    ("acos", Step::Unary(Unary::Acos)),
    ("atan", Step::Unary(Unary::Atan)),
    ("sinh", Step::Unary(Unary::Sinh)),
    ("cosh", Step::Unary(Unary::Cosh)),
    ("tanh", Step::Unary(Unary::Tanh)),
    ("min", Step::Binary(Binary::Min)),
    ("max", Step::Binary(Binary::Max)),
    ("pow", Step::Binary(Binary::Power)),
    ("hypot", Step::Binary(Binary::Hypot)),
    ("atan2", Step::Binary(Binary::Atan2)),
    ("if", Step::Choose),
];

pub fn parse(text: &str, variables: &[&str]) -> Result<Vec<Step>> {
    if text.len() > MAX_LENGTH {
        refuse!("the formula is longer than the limit of {MAX_LENGTH} characters");
    }
    let mut parser = Parser { text, rest: text, variables, steps: Vec::new() };
    parser.expression(0, 0)?;
    match parser.peek() {
        None => Ok(parser.steps),
        Some(_) => Err(parser.unexpected("an operator")),
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    variables: &'a [&'a str],
    steps: Vec<Step>,
}

fn in_word(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || c == '_'
}

impl Parser<'_> {
    /// Parses operators that bind at least as tightly as `weakest`.
    fn expression(&mut self, weakest: u8, nesting: usize) -> Result<()> {
        if nesting > MAX_NESTING {
            return Err(self.error(format!("nested deeper than the limit of {MAX_NESTING}")));
        }
        self.operand(nesting + 1)?;
        // `a < b < c` means `a < b && b < c`, which needs the steps of `b` again.
        let mut middle = None;
        while let Some((strength, operation)) = self.operator(weakest) {
            let repeated = middle.take().filter(|_| strength == COMPARISON);
            if let Some(steps) = repeated.clone() {
                self.steps.extend_from_within(steps);
            }
            if self.steps.len() > 2 * MAX_LENGTH {
                return Err(self.error("too many chained comparisons; join them with &&"));
            }
            let start = self.steps.len();
            let right = if strength == POWER { SIGN } else { strength + 1 };
            self.expression(right, nesting + 1)?;
            middle = (strength == COMPARISON).then_some(start..self.steps.len());
            self.push(Step::Binary(operation));
            if repeated.is_some() {
                self.push(Step::Binary(Binary::And));
            }
        }
        Ok(())
    }

    fn operator(&mut self, weakest: u8) -> Option<(u8, Binary)> {
        let mut allowed = OPERATORS.iter().filter(|operator| operator.1 >= weakest);
        let found = allowed.find(|operator| self.eat(operator.0))?;
        Some((found.1, found.2))
    }

    fn operand(&mut self, nesting: usize) -> Result<()> {
        if self.eat(&["-", "−"]) {
            self.expression(SIGN, nesting)?;
            self.push(Step::Unary(Unary::Negate));
        } else if self.eat(&["+"]) {
            self.expression(SIGN, nesting)?;
        } else if self.eat(&["!", "not"]) {
            self.expression(COMPARISON, nesting)?;
            self.push(Step::Unary(Unary::Not));
        } else if self.eat(&["("]) {
            self.expression(0, nesting)?;
            self.expect(")", "`)`")?;
        } else {
            match self.peek() {
                Some('0'..='9' | '.') => self.number()?,
                Some(c) if in_word(c) => self.name(nesting)?,
                _ => return Err(self.unexpected("a number, a name or `(`")),
            }
        }
        Ok(())
    }

    fn number(&mut self) -> Result<()> {
        match fast_float2::parse_partial::<f64, _>(self.rest) {
            Ok((value, len)) if value.is_finite() => {
                self.rest = &self.rest[len..];
                self.push(Step::Number(value));
                Ok(())
            }
            _ => Err(self.error("this is not a finite number")),
        }
    }

    fn name(&mut self, nesting: usize) -> Result<()> {
        let len = self.rest.find(|c| !in_word(c)).unwrap_or(self.rest.len());
        let name = self.rest[..len].to_lowercase();
        let variable = self.variables.iter().position(|known| *known == name);
        let known = NAMES.iter().find(|known| known.0 == name);
        let Some(step) = variable.map(Step::Variable).or(known.map(|known| known.1)) else {
            return Err(self.unknown(&name));
        };
        self.rest = &self.rest[len..];
        let arguments = match step {
            Step::Number(_) | Step::Variable(_) => 0,
            Step::Unary(_) => 1,
            Step::Binary(_) => 2,
            Step::Choose => 3,
        };
        let takes = |symbol| format!("`{symbol}` (`{name}` takes {arguments} in brackets)");
        for opening in ["(", ",", ","].into_iter().take(arguments) {
            self.expect(opening, &takes(opening))?;
            self.expression(0, nesting)?;
        }
        if arguments > 0 {
            self.expect(")", &takes(")"))?;
        }
        self.push(step);
        Ok(())
    }

    /// Appends a step, and computes it at once if its operands are numbers.
    fn push(&mut self, step: Step) {
        use super::Value;
        let (taken, step) = match (&self.steps[..], step) {
            // A chain may repeat the right operand of a comparison.
            (_, Step::Binary(Binary::Compare(_))) => (0, step),
            ([.., Step::Number(a)], Step::Unary(f)) => (1, Step::Number(a.unary(f))),
            ([.., Step::Number(a), Step::Number(b)], Step::Binary(f)) => {
                (2, Step::Number(a.binary(f, *b)))
            }
            _ => (0, step),
        };
        self.steps.truncate(self.steps.len() - taken);
        self.steps.push(step);
    }

    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        self.rest.chars().next()
    }

    /// Consumes one of the spellings, unless it only starts a longer word.
    fn eat(&mut self, spellings: &[&str]) -> bool {
        self.peek();
        let rest = spellings.iter().find_map(|symbol| {
            let rest = self.rest.strip_prefix(symbol)?;
            (!(symbol.starts_with(in_word) && rest.starts_with(in_word))).then_some(rest)
        });
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn expect(&mut self, symbol: &str, wanted: &str) -> Result<()> {
        match self.eat(&[symbol]) {
            true => Ok(()),
            false => Err(self.unexpected(wanted)),
        }
    }

    fn unknown(&self, name: &str) -> Error {
        let known = self.variables.iter().copied();
        let remedy = match text::nearest(name, known.chain(NAMES.iter().map(|known| known.0))) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None if self.variables.is_empty() => "no variable can be used here".into(),
            None => format!("the variables here are {}", self.variables.join(", ")),
        };
        self.error(format!("unknown name `{}`; {remedy}", text::excerpt(name)))
    }

    fn unexpected(&mut self, wanted: &str) -> Error {
        let Some(found) = self.peek() else {
            return self.error(format!("the formula ends where {wanted} should follow"));
        };
        let after_digit = self.done().ends_with(|c: char| c.is_ascii_digit());
        let remedy = match found {
            ',' if after_digit && self.rest[1..].starts_with(|c: char| c.is_ascii_digit()) => {
                "; write a decimal point instead of a decimal comma, and no thousands separator"
            }
            '=' => "; write `==` to compare",
            '&' | '|' => "; write `&&` for and, `||` for or, and abs(x) for |x|",
            '²' | '³' => "; write powers with `^`",
            c if in_word(c) || c == '(' => "; a product needs `*`",
            _ => "",
        };
        let found = text::excerpt(&found.to_string());
        self.error(format!("found `{found}` where {wanted} should be{remedy}"))
    }

    fn done(&self) -> &str {
        &self.text[..self.text.len() - self.rest.len()]
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        let (formula, column) = (text::excerpt(self.text), self.done().chars().count() + 1);
        Error::input(format!("in \"{formula}\" at character {column}: {cause}"))
    }
}
