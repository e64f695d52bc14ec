//! Applies a marking strategy to the indicators of a level.

use super::Level;
use crate::mark::{SideIndicator, Strategy};
use std::borrow::Cow;

impl<const D: usize> Level<'_, D> {
    /// For each element, its own indicator plus those of its insulated sides.
    pub(crate) fn indicators_with_sides(&self) -> Vec<f64> {
        self.estimate.indicators.with_sides(&self.discrete)
    }

    /// The indicators that elements are marked by. From order 2 on they include those of the insulated sides.
    /// An element that is too small to bisect gets zero, so that it does not compete.
    pub(super) fn marking_indicators(&self) -> Cow<'_, [f64]> {
        let mut indicators = match &self.assessment.indicators {
            Some(of_objective) => Cow::from(of_objective),
            None if self.order() > 1 => self.indicators_with_sides().into(),
            None => self.element_indicators().into(),
        };
        self.stuck.iter().for_each(|&cell| indicators.to_mut()[cell as usize] = 0.0);
        indicators
    }

    /// The elements that the `strategy` marks, followed by the elements at the sides that it marks.
    pub(super) fn marked_by(&self, strategy: &Strategy) -> Vec<usize> {
        if strategy.uniform {
            return (0..self.record().elements).collect();
        }
        let mut marked = strategy.marking.mark(&self.marking_indicators(), strategy.theta(D));
        marked.extend(self.marked_by_sides(strategy));
        marked
    }

    /// The elements at the insulated sides that the `strategy` marks.
    pub(crate) fn marked_by_sides(&self, strategy: &Strategy) -> Vec<usize> {
        let indicators = match strategy.side_indicator {
            SideIndicator::Gap => self.side_indicators(),
            SideIndicator::Paper => &self.estimate.indicators.paper,
        };
        let insulated = self.discrete.exchange.insulated();
        let sides = strategy.marking.mark(indicators, strategy.theta_sides);
        sides.into_iter().map(|i| self.mesh().owner(insulated[i].side)).collect()
    }
}
