//! The built-in ways to choose what is refined.

use super::Level;
use crate::mark;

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Marking {
    Dorfler,
    Maximum,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SideIndicator {
    Gap,
    Paper,
}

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

    /// The marked elements, and those at marked sides.
    pub fn mark<const D: usize>(&self, level: &Level<D>) -> Vec<usize> {
        if self.uniform {
            return (0..level.record().elements).collect();
        }
        let rule = match self.marking {
            Marking::Dorfler => mark::dorfler,
            Marking::Maximum => mark::maximum,
        };
        let side_indicators = match self.side_indicator {
            SideIndicator::Gap => level.side_indicators(),
            SideIndicator::Paper => &level.estimate.walls.paper_indicators,
        };
        let mut marked = rule(level.element_indicators(), self.theta_elements);
        let sides = rule(side_indicators, self.theta_sides).into_iter();
        marked.extend(sides.map(|i| level.mesh().owner(level.discrete.walls[i].side)));
        marked
    }
}
