//! The masses and the quantities of a run, followed from level to level.

use super::history::History;
use crate::afem::Level;
use crate::config::{Question, Setup, Subject};
use crate::error::Result;
use crate::report::results::{GroupMass, Quantity};
use crate::report::tables::fields::Masses;

#[derive(Default)]
pub struct Answering {
    /// On each boundary side of the first mesh.
    side_masses: History,
    group_masses: History,
    quantities: History,
}

/// That of the discrete solution. A point has none if a curved boundary has left it outside.
fn value<const D: usize>(level: &Level<D>, question: &Question<D>) -> Option<f64> {
    match &question.subject {
        Subject::TemperatureAt(point) => level.temperature_at(*point),
        Subject::Bounded(quantity) => Some(level.value_of(quantity)),
    }
}

impl Answering {
    pub fn follow<const D: usize>(&mut self, setup: &Setup<D>, level: &Level<D>) {
        let Masses { on_sides, on_groups } = Masses::of(level);
        self.side_masses.add(level, on_sides);
        self.group_masses.add(level, on_groups.iter().map(|group| group.mass).collect());
        let values =
            setup.questions.iter().map(|question| value(level, question).unwrap_or(f64::NAN));
        self.quantities.add(level, values.collect());
    }

    /// The share of the mass that the last levels have moved between the sides of the first mesh.
    pub fn moved_share<const D: usize>(&self, last: &Level<D>) -> f64 {
        let sides = 0..last.discrete.problem.part_of.len();
        let moved: f64 = sides.filter_map(|side| self.side_masses.change(side)).sum();
        if last.discrete.exchange.free().is_empty() {
            0.0
        } else {
            moved / (2.0 * last.record().mass)
        }
    }

    pub fn masses<const D: usize>(&self, last: &Level<D>) -> Vec<GroupMass> {
        let groups = Masses::of(last).on_groups.into_iter().enumerate();
        groups
            .map(|(index, group)| GroupMass { change: self.group_masses.change(index), ..group })
            .collect()
    }

    /// The question with this index, with bounds if it has any and they are `wanted`.
    pub fn answer<const D: usize>(
        &self,
        last: &Level<D>,
        index: usize,
        question: &Question<D>,
        wanted: bool,
    ) -> Result<Quantity> {
        let answer = match &question.subject {
            Subject::Bounded(quantity) if wanted => Some(last.bound(quantity)?),
            _ => None,
        };
        let interval = answer.and_then(|answer| answer.interval);
        Ok(Quantity {
            name: question.name.clone(),
            value: answer.map(|answer| answer.value).or_else(|| value(last, question)),
            lower: interval.map(|interval| interval.lower),
            upper: interval.map(|interval| interval.upper),
            certified: interval.is_some_and(|interval| interval.certified),
            change: self.quantities.change(index),
        })
    }
}
