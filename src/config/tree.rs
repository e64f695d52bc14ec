//! A config as a tree whose values remember where they were written.

use crate::error::{Error, Result, refuse};
use crate::text;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

#[derive(Clone, Debug)]
pub struct Node {
    pub value: Value,
    /// The key that it stands under, such as `mass`.
    pub key: Arc<str>,
    /// File and line, or the `--set` argument.
    pub place: Arc<str>,
}

#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    Number(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<Node>),
}

/// The keys of `[mesh]` that each describe a whole body.
pub const BODIES: [&str; 3] = ["shape", "file", "polygon"];

impl Node {
    /// Parses TOML. `place` names a line, counted from one.
    pub fn parse(source: &str, place: impl Fn(usize) -> String) -> Result<Self> {
        let breaks: Vec<usize> = source.match_indices('\n').map(|(offset, _)| offset).collect();
        let line = |offset: usize| breaks.partition_point(|&end| end < offset);
        let root = DeTable::parse(source).map_err(|error| {
            let line = line(error.span().map_or(0, |span| span.start));
            let written = source.split('\n').nth(line).unwrap_or_default().trim();
            let (cause, remedy) =
                (error.message().trim_end(), syntax_remedy(written, error.message()));
            Error::input(format!(
                "{}: {cause}, in `{}`; {remedy}",
                place(line + 1),
                text::excerpt(written)
            ))
        })?;
        let root = Spanned::new(0..0, DeValue::Table(root.into_inner()));
        Ok(convert(&root, "".into(), &|offset| place(line(offset) + 1).into()))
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

    /// The items of a list, or else the value itself.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The items under `key`, if there are any.
    pub fn all(&self, key: &str) -> &[Node] {
        self.get(key).map_or(&[], Node::items)
    }

    pub fn items_mut(&mut self, key: &str) -> &mut [Node] {
        let Value::Table(children) = &mut self.value else { return &mut [] };
        match children.iter_mut().find(|child| &*child.key == key) {
            Some(Node { value: Value::List(items), .. }) => items,
            Some(child) => std::slice::from_mut(child),
            None => &mut [],
        }
    }

    /// Removes what is at the end of `path`, in every item of the lists on the way.
    pub fn remove(&mut self, path: &[&str]) {
        match (path, &mut self.value) {
            ([key], Value::Table(children)) => children.retain(|child| &*child.key != *key),
            ([key, rest @ ..], _) => {
                self.items_mut(key).iter_mut().for_each(|item| item.remove(rest))
            }
            ([], _) => {}
        }
    }

    /// Lays `other` over this. Tables merge key by key, and anything else is replaced.
    pub fn merge(&mut self, other: &Node) {
        let (Value::Table(own), Value::Table(new)) = (&mut self.value, &other.value) else {
            return self.clone_from(other);
        };
        if &*other.key == "mesh" && BODIES.iter().any(|key| other.get(key).is_some()) {
            own.retain(|child| &*child.key == "size");
        }
        for child in new {
            match own.iter_mut().find(|existing| existing.key == child.key) {
                Some(existing) => existing.merge(child),
                None => own.push(child.clone()),
            }
        }
        self.place = other.place.clone();
    }

    pub fn merged(&self, other: &Node) -> Node {
        let mut merged = self.clone();
        merged.merge(other);
        merged
    }

    /// Applies `KEY=VALUE` so that it wins over the file, its cases and its runs.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let place = format!("--set {}", text::excerpt(assignment));
        let Some((path, written)) =
            assignment.split_once('=').filter(|(path, _)| path.split('.').count() <= 8)
        else {
            refuse!("{place}: write KEY=VALUE, such as stop.max_dofs=1e5");
        };
        let path: Vec<&str> = path.split('.').map(str::trim).collect();
        let parsed =
            Self::parse(&format!("\"{}\" = {written}", path[path.len() - 1]), |_| place.clone());
        let node =
            parsed.ok().and_then(|root| root.children().first().cloned()).unwrap_or_else(|| Node {
                value: Value::Text(written.trim().into()),
                key: path[path.len() - 1].into(),
                place: place.into(),
            });
        let outdone = match path[..] {
            ["mesh", key] if BODIES.contains(&key) => &path[..1],
            _ => &path[..],
        };
        for owner in ["case", "run"] {
            self.remove(&[&[owner], outdone].concat());
        }
        self.insert(&path[..path.len() - 1], &node);
        Ok(())
    }

    /// Puts `node` into the table at `path`. In a list of tables, the next part of the path may
    /// choose one by its name or its position from 1; otherwise it goes into all of them.
    fn insert(&mut self, path: &[&str], node: &Node) {
        let table = |key: Arc<str>, children| Node {
            value: Value::Table(children),
            key,
            place: node.place.clone(),
        };
        let [key, rest @ ..] = path else {
            return self.merge(&table(self.key.clone(), vec![node.clone()]));
        };
        if self.all(key).is_empty() {
            self.merge(&table(self.key.clone(), vec![table((*key).into(), Vec::new())]));
        }
        let items = self.items_mut(key);
        let named = |i: &usize| {
            let name = items[*i].get("name").and_then(|name| name.text().ok());
            rest.first()
                .is_some_and(|part| name.as_deref() == Some(part) || part.parse() == Ok(i + 1))
        };
        match (0..items.len()).find(named) {
            Some(i) => items[i].insert(&rest[1..], node),
            None => items.iter_mut().for_each(|item| item.insert(rest, node)),
        }
    }

    pub fn to_toml(&self) -> toml::Value {
        match &self.value {
            Value::Bool(value) => (*value).into(),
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

fn convert(parsed: &Spanned<DeValue>, key: Arc<str>, place: &impl Fn(usize) -> Arc<str>) -> Node {
    let value = match parsed.get_ref() {
        DeValue::Boolean(value) => Value::Bool(*value),
        DeValue::Integer(value) => Value::Number(
            i128::from_str_radix(value.as_str(), value.radix()).map_or(f64::INFINITY, |n| n as f64),
        ),
        DeValue::Float(value) => Value::Number(value.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::String(value) => Value::Text(value.to_string()),
        DeValue::Datetime(value) => Value::Text(value.to_string()),
        DeValue::Array(items) => {
            Value::List(items.iter().map(|item| convert(item, key.clone(), place)).collect())
        }
        DeValue::Table(table) => Value::Table(
            table
                .iter()
                .map(|(key, value)| convert(value, key.get_ref().as_ref().into(), place))
                .collect(),
        ),
    };
    Node { value, key, place: place(parsed.span().start) }
}

/// What to do about a line that is not TOML.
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
