//! Expands the lists that a config gives in place of single values into every combination.

use super::tree::Node;
use crate::support::error::Result;
use crate::support::text;

/// The largest number of runs in one study, over all its cases.
pub const MAX_RUNS: usize = 10_000;

/// One combination of the values in the lists.
#[derive(Clone)]
pub struct Variant<T> {
    pub value: T,
    /// The words that tell this variant from the others, such as `m=0.5` and `even`.
    pub words: Vec<String>,
}

/// All combinations of the lists that have been expanded so far.
pub struct Sweep<T> {
    pub variants: Vec<Variant<T>>,
}

impl<T: Clone> Sweep<T> {
    pub fn of(value: T) -> Self {
        Self { variants: vec![Variant { value, words: Vec::new() }] }
    }

    /// Combines each variant with each value of `node`, which `apply` writes into it. If `node` is a list, `prefix` and
    /// the value form a new word in the variant's name.
    pub fn over(
        self,
        node: &Node,
        prefix: &str,
        apply: impl Fn(&mut T, &Node) -> Result<()>,
    ) -> Result<Self> {
        let values = node.one_or_more()?;
        if self.variants.len() * values.len() > MAX_RUNS {
            return Err(node.error(format!(
                "makes the sweep larger than the limit of {} runs; shorten a list",
                text::count(MAX_RUNS)
            )));
        }
        let mut variants = Vec::new();
        for base in self.variants {
            for value in values {
                let mut variant = base.clone();
                apply(&mut variant.value, value)?;
                if node.is_list() {
                    variant.words.push(format!("{prefix}{}", word_for(value)?));
                }
                variants.push(variant);
            }
        }
        Ok(Self { variants })
    }
}

fn word_for(value: &Node) -> Result<String> {
    match value.number_or_infinity() {
        Ok(number) => Ok(text::brief(number, 6)),
        Err(_) => Ok(text::excerpt(&value.text()?.replace(' ', "").to_lowercase())),
    }
}

impl<T> Variant<T> {
    /// The name of the variant: `base`, followed by the variant's words.
    pub fn name(&self, base: &str) -> String {
        format!("{base} {}", self.words.join(" ")).trim().into()
    }
}
