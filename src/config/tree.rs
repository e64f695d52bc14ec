//! Parses TOML into a tree whose values record where they were written.

use crate::support::error::{Error, Result, Source, Span};
use crate::support::text;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// A value of a config, with its key and the place where it was written.
#[derive(Clone, Debug)]
pub struct Node {
    pub value: Value,
    /// The key of the value, such as `mass`. The items of a list have the key of the list.
    pub key: Arc<str>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    Number(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<Node>),
}

/// Where a value was written. The place of a default has a name, but no spans.
#[derive(Clone, Debug)]
pub struct Place {
    /// The file and line, or the `--set` argument.
    name: Arc<str>,
    pub of_key: Option<Span>,
    pub of_value: Option<Span>,
}

impl Place {
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), of_key: None, of_value: None }
    }

    /// Whether the value comes from the command line and not from the file.
    pub fn is_override(&self) -> bool {
        self.name.starts_with("--set")
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl Node {
    /// Parses the TOML `text` of a file, which errors refer to by `name`.
    pub fn parse_file(text: &str, name: &str) -> Result<Self> {
        let source = Arc::new(Source { path: Some(name.into()), text: text.into() });
        let span = |range: Range<usize>| Some(Span { source: source.clone(), range });
        let breaks: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let line = |offset: usize| 1 + breaks.partition_point(|&end| end < offset);
        let root = DeTable::parse(text).map_err(|error| {
            let range = error.span().unwrap_or_default();
            let line = line(range.start);
            let written = text.split('\n').nth(line - 1).unwrap_or_default().trim();
            let message = format!(
                "{name}:{line}: {}, in `{}`; {}",
                error.message().trim_end(),
                text::excerpt(written),
                syntax_remedy(written, error.message())
            );
            Error::input(message).pointing_to(span(range))
        })?;
        let place = |key: Range<usize>, value: Range<usize>| Place {
            name: format!("{name}:{}", line(value.start)).into(),
            of_key: span(key),
            of_value: span(value).filter(|span| !span.range.is_empty()),
        };
        let root = Spanned::new(0..0, DeValue::Table(root.into_inner()));
        Ok(convert(&root, "".into(), 0..0, &place))
    }

    /// Parses `text` as a single TOML value for `key`; `None` if it is not valid TOML.
    pub fn parse_value(text: &str, key: &str, place: &Place) -> Option<Self> {
        let value = DeValue::parse(text).ok()?;
        Some(convert(&value, key.into(), 0..0, &|_, _| place.clone()))
    }

    pub fn table(key: &str, children: Vec<Node>, place: &Place) -> Self {
        Self { value: Value::Table(children), key: key.into(), place: place.clone() }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.value, Value::Table(_))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.value, Value::List(_))
    }

    pub fn children(&self) -> &[Node] {
        match &self.value {
            Value::Table(children) => children,
            _ => &[],
        }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.children().iter().find(|child| &*child.key == key)
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Node> {
        let Value::Table(children) = &mut self.value else { return None };
        children.iter_mut().find(|child| &*child.key == key)
    }

    /// The items of a list, or else the value itself.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The items of the list under `key`, or the single value there; empty if the key is not given.
    pub fn all(&self, key: &str) -> &[Node] {
        self.get(key).map_or(&[], Node::items)
    }

    pub fn all_mut(&mut self, key: &str) -> &mut [Node] {
        match self.get_mut(key) {
            Some(Node { value: Value::List(items), .. }) => items,
            Some(child) => std::slice::from_mut(child),
            None => &mut [],
        }
    }

    /// Puts `child` into this table, replacing any child with the same key.
    pub fn insert(&mut self, child: Node) {
        if let Some(existing) = self.get_mut(&child.key) {
            *existing = child;
        } else if let Value::Table(children) = &mut self.value {
            children.push(child);
        }
    }

    pub fn remove(&mut self, key: &str) {
        if let Value::Table(children) = &mut self.value {
            children.retain(|child| &*child.key != key);
        }
    }

    pub fn to_toml(&self) -> toml::Value {
        match &self.value {
            Value::Bool(value) => (*value).into(),
            // Whole numbers below 1e15 are exact both as `f64` and as `i64`.
            Value::Number(value) if value.fract() == 0.0 && value.abs() < 1e15 => {
                (*value as i64).into()
            }
            Value::Number(value) => (*value).into(),
            Value::Text(value) => value.clone().into(),
            Value::List(items) => toml::Value::Array(items.iter().map(Node::to_toml).collect()),
            Value::Table(children) => toml::Value::Table(
                children.iter().map(|child| (child.key.to_string(), child.to_toml())).collect(),
            ),
        }
    }
}

/// Converts a parsed TOML value into a `Node`. `place` makes a `Place` from the byte ranges of a key and its value.
fn convert(
    parsed: &Spanned<DeValue>,
    key: Arc<str>,
    key_bytes: Range<usize>,
    place: &impl Fn(Range<usize>, Range<usize>) -> Place,
) -> Node {
    let value = match parsed.get_ref() {
        DeValue::Boolean(value) => Value::Bool(*value),
        DeValue::Integer(value) => Value::Number(
            i128::from_str_radix(value.as_str(), value.radix()).map_or(f64::INFINITY, |n| n as f64),
        ),
        DeValue::Float(value) => Value::Number(value.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::String(value) => Value::Text(value.to_string()),
        DeValue::Datetime(value) => Value::Text(value.to_string()),
        DeValue::Array(items) => {
            let item = |item| convert(item, key.clone(), key_bytes.clone(), place);
            Value::List(items.iter().map(item).collect())
        }
        DeValue::Table(table) => {
            let mut children = Vec::new();
            for (key, value) in table {
                children.push(convert(value, key.get_ref().as_ref().into(), key.span(), place));
            }
            Value::Table(children)
        }
    };
    Node { value, key, place: place(key_bytes, parsed.span()) }
}

/// The remedy to suggest for a line that is not valid TOML. `cause` is the parser's message.
fn syntax_remedy(line: &str, cause: &str) -> &'static str {
    let decimal_comma = |three: &[u8]| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']);
    match line.split('#').next().unwrap_or_default() {
        _ if cause.contains("duplicate") => {
            "give each key once; a table that repeats is written as [[name]]"
        }
        line if line.starts_with('$') => {
            "this looks like a mesh; name it as `file` under [mesh] in a config"
        }
        line if line.contains(['“', '”', '„', '‘', '’']) => {
            "use straight quotes, not typographic ones"
        }
        line if line.contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{feff}', '−']) => {
            "retype the line: it holds a non-breaking or invisible space, or a typographic minus"
        }
        line if line.contains('\\') => "write paths with / or in single quotes",
        line if !line.contains(['[', '"']) && line.as_bytes().windows(3).any(decimal_comma) => {
            "write a decimal point instead of a decimal comma, and no thousands separator"
        }
        _ => "each line is `key = value`, with text and formulas in quotes and numbers like 0.5",
    }
}
