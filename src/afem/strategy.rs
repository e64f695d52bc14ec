//! The built-in ways to choose what is refined.

use super::level::Level;
use crate::mark::Marking;
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Strategy {
    /// Halves every edge, and ignores the rest.
    pub uniform: bool,
    pub marking: Marking,
    pub theta_elements: f64,
    pub theta_sides: f64,
    pub side_indicator: SideIndicator,
    /// How often a marked element is bisected.
    pub bisections: usize,
}

/// What insulated sides are marked by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SideIndicator {
    /// Their share of the gap.
    Gap,
    /// The paper's (m z·n + |S|⟨v⟩)²/(2m), which does not tend to zero.
    Paper,
}

/// The fastest in 2D, by the table in `docs/performance.md`.
impl Default for Strategy {
    fn default() -> Self {
        Self {
            uniform: false,
            marking: Marking::Dorfler,
            theta_elements: 0.4,
            theta_sides: 0.0,
            side_indicator: SideIndicator::Gap,
            bisections: 3,
        }
    }
}

impl Strategy {
    pub fn depth<const D: usize>(&self) -> usize {
        if self.uniform { D } else { self.bisections }
    }

    /// The marked elements, and those at marked sides. Elements too small to bisect do not compete.
    pub fn mark<const D: usize>(&self, level: &Level<D>) -> Vec<usize> {
        if self.uniform {
            return (0..level.record().elements).collect();
        }
        let side_indicators = match self.side_indicator {
            SideIndicator::Gap => level.side_indicators(),
            SideIndicator::Paper => &level.estimate.paper_indicators,
        };
        let insulated = level.discrete.exchange.insulated();
        let mut indicators = Cow::from(level.element_indicators());
        level.stuck.iter().for_each(|&cell| indicators.to_mut()[cell as usize] = 0.0);
        let mut marked = self.marking.mark(&indicators, self.theta_elements);
        let sides = self.marking.mark(side_indicators, self.theta_sides);
        marked.extend(sides.into_iter().map(|i| level.mesh().owner(insulated[i].side)));
        marked
    }
}
