//! Reads config values as numbers, formulas, names or choices, accepts their common spellings, and reports wrong ones.

use super::tree::{Node, Value};
use crate::formula::{COORDINATES, Formula};
use crate::problem::{Data, Groups};
use crate::support::error::{Error, Label, Result, Span};
use crate::support::text;
use std::fmt::Display;
use std::ops::RangeInclusive;

/// The most characters in a name. A longer name fits no heading.
const MAX_NAME_LENGTH: usize = 200;

impl Node {
    /// The label of this value in error messages: its place and its key.
    pub fn label(&self) -> Label {
        self.label_for(&self.key)
    }

    /// The label in error messages of a `key` that this table lacks.
    pub fn label_for(&self, key: &str) -> Label {
        let name = format!("{}: `{}`", self.place, text::excerpt(key));
        Label { name, span: self.place.of_value.clone() }
    }

    /// Attaches the place of this value to `error`.
    pub fn locate(&self, error: Error) -> Error {
        error.at(&self.place).pointing_to(self.place.of_value.clone())
    }

    /// An input error that gives the place and the key of this value, followed by the `complaint`.
    pub fn error(&self, complaint: impl Display) -> Error {
        self.label().error(complaint)
    }

    /// The error for a value that is not what it `must_be`.
    pub fn wrong(&self, must_be: impl Display) -> Error {
        let found = match &self.value {
            Value::Bool(value) => value.to_string(),
            Value::Number(value) if value.is_finite() => text::brief(*value, 12),
            Value::Number(_) => "not finite".into(),
            Value::Text(value) => format!("\"{}\"", text::excerpt(value)),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
        };
        self.error(format!("is {found}, but must be {must_be}"))
    }

    pub fn formula(&self, variables: &[&str]) -> Result<Formula> {
        match &self.value {
            Value::Number(value) if value.is_finite() => Ok(Formula::number(*value)),
            Value::Bool(value) if &*self.key == "where" => Ok(Formula::number(f64::from(*value))),
            Value::Text(text) => {
                Formula::parse(text, variables).map_err(|error| self.error_within(error))
            }
            _ => Err(self.wrong("a finite number or a formula in quotes")),
        }
    }

    /// Turns an error within the text of a formula into an error of this value, with its caret moved to the matching
    /// place in the config.
    fn error_within(&self, inner: Error) -> Error {
        let moved = inner.span().zip(self.place.of_value.as_ref()).and_then(|(inner, outer)| {
            // If the TOML string has escapes, the formula is not found in it, and the whole string is underlined.
            let written = outer.source.text.get(outer.range.clone())?;
            let start = outer.range.start + written.find(&inner.source.text)?;
            let range = start + inner.range.start..start + inner.range.end;
            Some(Span { source: outer.source.clone(), range })
        });
        self.error(&inner).pointing_to(moved.or(self.place.of_value.clone()))
    }

    /// Reads the value as a function of x, y and z.
    pub fn data<const D: usize>(&self) -> Result<Data<D>> {
        Ok(Data::from(self.formula(&COORDINATES)?).called(self.label()))
    }

    /// Reads a finite number, which may be written as a formula such as "1/4".
    pub fn number(&self) -> Result<f64> {
        Some(self.formula(&[])?.value(&[]))
            .filter(|value| value.is_finite())
            .ok_or_else(|| self.wrong("a finite number"))
    }

    /// Reads a finite number or TOML's `inf`.
    pub fn number_or_infinity(&self) -> Result<f64> {
        match &self.value {
            Value::Number(f64::INFINITY) => Ok(f64::INFINITY),
            Value::Text(text) if text == "inf" => Ok(f64::INFINITY),
            _ => self.number(),
        }
    }

    pub fn positive(&self) -> Result<f64> {
        Some(self.number()?).filter(|&value| value > 0.0).ok_or_else(|| self.wrong("positive"))
    }

    /// Reads a number from 0 to 1.
    pub fn share(&self) -> Result<f64> {
        Some(self.number()?)
            .filter(|value| (0.0..=1.0).contains(value))
            .ok_or_else(|| self.wrong("from 0 to 1"))
    }

    /// Reads a whole number within `range`, which may be written as `3.0` or `1e6`.
    pub fn count(&self, range: RangeInclusive<usize>) -> Result<usize> {
        let whole = Some(self.number()?).filter(|value| value.fract() == 0.0 && *value >= 0.0);
        whole.map(|value| value as usize).filter(|count| range.contains(count)).ok_or_else(|| {
            match range.end() {
                &usize::MAX => self.wrong(format!("a whole number, {} or more", range.start())),
                end => self.wrong(format!("a whole number from {} to {end}", range.start())),
            }
        })
    }

    pub fn flag(&self) -> Result<bool> {
        let spellings = [
            ("true", true),
            ("false", false),
            ("yes", true),
            ("no", false),
            ("on", true),
            ("off", false),
            ("1", true),
            ("0", false),
        ];
        match self.value {
            Value::Bool(value) => Ok(value),
            _ => self.choice(&spellings).map_err(|_| self.wrong("true or false")),
        }
    }

    pub fn text(&self) -> Result<String> {
        match &self.value {
            Value::Text(text) => Ok(text.clone()),
            Value::Number(value) if value.is_finite() => Ok(value.to_string()),
            _ => Err(self.wrong("text in quotes")),
        }
    }

    /// Reads one or more names or numbers of mesh groups.
    pub fn groups(&self) -> Result<Groups> {
        let one = |node: &Node| match node.value {
            Value::Number(number) if number.fract() == 0.0 => Ok(Groups::from(number as i64)),
            _ => node.text().map(|name| Groups::from(&name[..])),
        };
        let nodes = self.one_or_more()?;
        let mut groups = one(&nodes[0])?;
        for node in &nodes[1..] {
            groups = groups.and(one(node)?);
        }
        groups.label = self.label();
        Ok(groups)
    }

    /// A `where` formula or a list of groups as the output shows it, with the items joined by ` + `.
    pub fn as_written(&self) -> String {
        let items: Vec<_> =
            self.items().iter().map(|item| item.text().unwrap_or_default()).collect();
        text::excerpt(&items.join(" + "))
    }

    /// Reads a name or a title, which is one line of text.
    pub fn name(&self) -> Result<String> {
        let name = self.text()?.trim().to_string();
        let unprintable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        if !(1..=MAX_NAME_LENGTH).contains(&name.chars().count()) || name.contains(unprintable) {
            return Err(
                self.wrong(format!("one line of 1 to {MAX_NAME_LENGTH} printable characters"))
            );
        }
        Ok(name)
    }

    /// Reads one of the named `options`, ignoring case, hyphens, underscores and spaces.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T> {
        let plain = |word: &str| {
            let word = word.to_lowercase().replace(['-', '_', ' '], "");
            word.replace('ö', "o").replace("oe", "o").replace("disc", "disk")
        };
        let word = plain(&self.text().unwrap_or_default());
        if let Some(&(_, chosen)) = options.iter().find(|(name, _)| plain(name) == word) {
            return Ok(chosen);
        }
        let names: Vec<&str> = options.iter().map(|&(name, _)| name).collect();
        let nearest = text::nearest(&word, names.iter().copied());
        let hint = nearest.map(|name| format!("; did you mean \"{name}\"?")).unwrap_or_default();
        Err(self.wrong(format!("one of {}{hint}", names.join(", "))))
    }

    /// Reads a list of exactly `count` values. An error calls them `things`.
    pub fn tuple(&self, count: usize, things: &str) -> Result<&[Node]> {
        match &self.value {
            Value::List(items) if items.len() == count => Ok(items),
            _ => Err(self.wrong(format!("a list of {count} {things}"))),
        }
    }

    pub fn point<const N: usize>(&self) -> Result<[f64; N]> {
        let items = self.tuple(N, "numbers with decimal points")?;
        let mut point = [0.0; N];
        for (coordinate, item) in point.iter_mut().zip(items) {
            *coordinate = item.number()?;
        }
        Ok(point)
    }

    /// The items of a list that is not empty, or else the single value.
    pub fn one_or_more(&self) -> Result<&[Node]> {
        Some(self.items())
            .filter(|items| !items.is_empty())
            .ok_or_else(|| self.wrong("one value, or a list of one or more"))
    }
}
