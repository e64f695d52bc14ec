//! Parses the text of a formula into its postfix program, by precedence climbing.

use super::operations::{Binary, Unary};
use super::vocabulary::{self, EXTENSIONS, MODULES, NAMES, Name, OPERATORS, Operator, Precedence};
use super::{COORDINATES, Step};
use crate::support::error::{Error, Result, Source, Span, refuse};
use crate::support::text;
use std::sync::Arc;

/// The deepest nesting that is accepted. Deeper formulas could overflow the stack of the parser.
const MAX_NESTING: usize = 200;

/// The longest text that is accepted. It is far more than anyone types, and is still evaluated in under a millisecond.
const MAX_LENGTH: usize = 100_000;

pub fn parse(text: &str, variables: &[&str]) -> Result<Vec<Step>> {
    if text.len() > MAX_LENGTH {
        refuse!("the formula is longer than the limit of {MAX_LENGTH} characters");
    }
    let mut parser = Parser { text, rest: text, variables, steps: Vec::new() };
    parser.conditional(0)?;
    match parser.peek() {
        None => Ok(parser.steps),
        Some(_) => Err(parser.unexpected("an operator")),
    }
}

struct Parser<'a> {
    text: &'a str,
    /// The end of the text, which has not been read yet.
    rest: &'a str,
    variables: &'a [&'a str],
    steps: Vec<Step>,
}

fn in_word(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || c == '_'
}

impl<'a> Parser<'a> {
    /// Reads an expression, C's `condition ? a : b`, or Python's `a if condition else b`.
    fn conditional(&mut self, nesting: usize) -> Result<()> {
        let start = self.steps.len();
        self.expression(Precedence::Or, nesting)?;
        if self.eat(&["?"]) {
            self.conditional(nesting + 1)?;
            self.expect(":", "`:`")?;
        } else if self.eat(&["if"]) {
            let first_branch = self.steps.len() - start;
            self.expression(Precedence::Or, nesting + 1)?;
            self.steps[start..].rotate_left(first_branch);
            self.expect("else", "`else`")?;
        } else {
            return Ok(());
        }
        self.conditional(nesting + 1)?;
        self.steps.push(Step::Choose);
        Ok(())
    }

    /// Reads operands joined by operators that bind at least as tightly as `loosest`.
    fn expression(&mut self, loosest: Precedence, nesting: usize) -> Result<()> {
        if nesting > MAX_NESTING {
            return Err(self.error(format!("nested deeper than the limit of {MAX_NESTING}")));
        }
        self.operand(nesting + 1)?;
        // `a < b < c` means `a < b && b < c`, which needs the steps of `b` again.
        let mut middle = None;
        while let Some(operator) = self.operator(loosest) {
            let compares = operator.precedence == Precedence::Comparison;
            let repeated = middle.take().filter(|_| compares);
            if let Some(steps) = repeated.clone() {
                self.steps.extend_from_within(steps);
            }
            if self.steps.len() > 2 * MAX_LENGTH {
                return Err(self.error("too many chained comparisons; join them with &&"));
            }
            let start = self.steps.len();
            self.expression(operator.right, nesting + 1)?;
            middle = compares.then_some(start..self.steps.len());
            self.steps.push(Step::Binary(operator.operation));
            if repeated.is_some() {
                self.steps.push(Step::Binary(Binary::And));
            }
        }
        Ok(())
    }

    fn operator(&mut self, loosest: Precedence) -> Option<&'static Operator> {
        let mut allowed = OPERATORS.iter().filter(|operator| operator.precedence >= loosest);
        allowed.find(|operator| self.eat(operator.spellings))
    }

    fn operand(&mut self, nesting: usize) -> Result<()> {
        if self.eat(&["-", "−"]) {
            self.expression(Precedence::Sign, nesting)?;
            self.steps.push(Step::Unary(Unary::Negate));
        } else if self.eat(&["+"]) {
            self.expression(Precedence::Sign, nesting)?;
        } else if self.eat(&["!", "~", "not", "Not"]) {
            self.expression(Precedence::Comparison, nesting)?;
            self.steps.push(Step::Unary(Unary::Not));
        } else if self.eat(&["("]) {
            self.conditional(nesting)?;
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
                self.steps.push(Step::Number(value));
                Ok(())
            }
            _ => Err(self.error("this is not a finite number")),
        }
    }

    /// The letters and digits that come next.
    fn word(&self) -> &'a str {
        &self.rest[..self.rest.find(|c| !in_word(c)).unwrap_or(self.rest.len())]
    }

    fn name(&mut self, nesting: usize) -> Result<()> {
        self.rest = MODULES.iter().find_map(|m| self.rest.strip_prefix(m)).unwrap_or(self.rest);
        let word = self.word();
        let name = word.to_lowercase();
        if let Some(variable) = self.variables.iter().position(|known| *known == name) {
            self.rest = &self.rest[word.len()..];
            return self.variable(variable);
        }
        let Some(known) = NAMES.iter().find(|known| known.spellings.contains(&&name[..])) else {
            return Err(self.unknown(&name));
        };
        self.rest = &self.rest[word.len()..];
        self.call(&name, known, nesting)
    }

    /// Reads a variable, or a component such as `x[0]` of the point, as FEniCS numbers them.
    fn variable(&mut self, mut variable: usize) -> Result<()> {
        if self.variables == COORDINATES && variable == 0 && self.eat(&["["]) {
            let Some(axis) = ["0", "1", "2"].into_iter().position(|digit| self.eat(&[digit]))
            else {
                return Err(self.error("x[0], x[1] and x[2] are x, y and z, and there is no other"));
            };
            self.expect("]", "`]`")?;
            variable = axis;
        }
        self.steps.push(Step::Variable(variable));
        Ok(())
    }

    fn call(&mut self, name: &str, known: &Name, nesting: usize) -> Result<()> {
        let takes = |symbol| format!("`{symbol}` (`{name}` takes {} in brackets)", known.arguments);
        for opening in ["(", ",", ","].into_iter().take(known.arguments) {
            self.expect(opening, &takes(opening))?;
            self.conditional(nesting)?;
        }
        let extension = EXTENSIONS.iter().find(|extension| extension.name == name);
        match extension.filter(|_| self.peek() == Some(',')) {
            Some(_) if self.at_decimal_comma() => {
                return Err(self.error(format!(
                    "this comma may part two arguments of `{name}` or be a decimal comma; put a \
                     space after it, or write a decimal point"
                )));
            }
            Some(extension) => {
                self.eat(&[","]);
                self.steps.extend(extension.before);
                self.conditional(nesting)?;
                self.steps.extend(extension.after);
            }
            None => self.steps.extend(known.steps),
        }
        if known.arguments > 0 {
            self.expect(")", &takes(")"))?;
        }
        Ok(())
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
        if self.eat(&[symbol]) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    /// Whether a comma follows that has nothing but digits on either side.
    fn at_decimal_comma(&self) -> bool {
        let in_token = |c: char| in_word(c) || c == '.';
        let whole_number = |token: Option<&str>| {
            token.is_some_and(|t| !t.is_empty() && t.bytes().all(|byte| byte.is_ascii_digit()))
        };
        let Some(after) = self.rest.strip_prefix(',') else { return false };
        whole_number(self.done().rsplit(|c| !in_token(c)).next())
            && whole_number(after.split(|c| !in_token(c)).next())
    }

    fn unknown(&self, name: &str) -> Error {
        let own_names = NAMES.iter().map(|known| known.spellings[0]);
        // More than a slip of the finger away, a name is more likely another function.
        let is_slip = |known: &&str| strsim::osa_distance(name, known) <= 1 + name.len() / 8;
        let nearest = text::nearest(name, self.variables.iter().copied().chain(own_names));
        let remedy = if let Some(respelling) = vocabulary::respelling(name) {
            respelling.into()
        } else if self.rest[self.word().len()..].starts_with('.') {
            "leave out the module, and write such as exp(x)".into()
        } else if let Some(nearest) = nearest.filter(is_slip) {
            format!("did you mean `{nearest}`?")
        } else if self.variables.is_empty() {
            "no variable can be used here".into()
        } else {
            format!("the variables here are {}", self.variables.join(", "))
        };
        self.error(format!("unknown name `{}`; {remedy}", text::excerpt(name)))
    }

    fn unexpected(&mut self, wanted: &str) -> Error {
        let Some(found) = self.peek() else {
            return self.error(format!("the formula ends where {wanted} should follow"));
        };
        let is_digit = |c: char| c.is_ascii_digit();
        let between_digits =
            || self.done().ends_with(is_digit) && self.rest[1..].starts_with(is_digit);
        let indexed =
            || ["(1)", "(2)", "(3)", "(:", "(1,", "(2,"].iter().any(|i| self.rest.starts_with(i));
        let remedy = match found {
            ',' if between_digits() => {
                "; write a decimal point instead of a decimal comma, and no thousands separator"
            }
            ',' if wanted.starts_with("`)` (`m") || wanted.contains("hypot") => {
                "; nest it for more, as in max(a, max(b, c))"
            }
            '=' => "; write `==` to compare",
            '|' => "; write abs(x) for |x|",
            '%' => "; write a - b * floor(a / b) for a % b",
            '/' => "; write floor(a / b) for a // b",
            '@' => "; write the formula alone, such as 1 + x^2",
            '²' | '³' => "; write powers with `^`",
            '[' | '{' => "; use round brackets, and x, y and z for the coordinates",
            '(' if indexed() => "; write x, y and z for the coordinates",
            c if in_word(c) || c == '(' => "; a product needs `*`",
            _ => "",
        };
        let found = text::excerpt(&found.to_string());
        self.error(format!("found `{found}` where {wanted} should be{remedy}"))
    }

    fn done(&self) -> &str {
        &self.text[..self.text.len() - self.rest.len()]
    }

    /// The error at the word or symbol that comes next.
    fn error(&self, cause: impl std::fmt::Display) -> Error {
        let formula = text::excerpt(self.text);
        let column = self.done().chars().count() + 1;
        let start = self.done().len();
        let symbol = self.rest.chars().next().map_or(0, char::len_utf8);
        let span = Span {
            source: Arc::new(Source { path: None, text: self.text.into() }),
            range: start..start + self.word().len().max(symbol),
        };
        Error::input(format!("in \"{formula}\" at character {column}: {cause}"))
            .pointing_to(Some(span))
    }
}
