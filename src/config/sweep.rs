//! Lists in place of values, which expand into every combination.

use super::tree::{Node, Value};
use crate::error::Result;
use crate::text;

/// The most runs in one study, over all its cases.
pub const MAX_RUNS: usize = 10_000;

/// Variants of a setting, each with the words that tell it from the others.
pub struct Sweep<T>(Vec<(String, T)>);

impl<T: Clone> Sweep<T> {
    pub fn of(base: T) -> Self {
        Self(vec![(String::new(), base)])
    }

    /// Combines each variant with each value of `node`. A value from a list is named by
    /// `prefix` and itself.
    pub fn over(
        self,
        node: &Node,
        prefix: &str,
        apply: impl Fn(&mut T, &Node) -> Result<()>,
    ) -> Result<Self> {
        let values = node.one_or_more()?;
        if self.0.len() * values.len() > MAX_RUNS {
            return Err(node.error(format!(
                "makes the sweep larger than the limit of {} runs; shorten a list",
                text::count(MAX_RUNS)
            )));
        }
        let mut variants = Vec::new();
        for (words, base) in self.0 {
            for value in values {
                let mut variant = base.clone();
                apply(&mut variant, value)?;
                let words = match (&node.value, value.number()) {
                    (Value::List(_), Ok(number)) => {
                        format!("{words} {prefix}{}", text::brief(number, 6))
                    }
                    (Value::List(_), _) => format!(
                        "{words} {prefix}{}",
                        text::excerpt(&value.text()?.replace(' ', "").to_lowercase())
                    ),
                    _ => words.clone(),
                };
                variants.push((words.trim().to_string(), variant));
            }
        }
        Ok(Self(variants))
    }

    pub fn into_iter(self) -> impl Iterator<Item = (String, T)> {
        self.0.into_iter()
    }
}
