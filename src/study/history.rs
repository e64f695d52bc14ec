//! Tracks the masses and quantities of a run from level to level, to estimate how far they have settled.

use crate::afem::Level;
use crate::config::{Question, Setup, Subject};

use crate::report::findings::settled;
use crate::report::tables::fields::Masses;
use crate::results::{GroupMass, QuantityRow};

/// The masses and quantities on the last few levels of a run.
#[derive(Default)]
pub struct History {
    levels: Vec<Numbers>,
    /// Whether the energy bounds of the last level agree up to rounding.
    is_exact: bool,
}

/// The masses and the values of the quantities on one level, without bounds.
struct Numbers {
    /// The distance between the bounds on the energy.
    width: f64,
    masses: Masses,
    /// The value of each quantity; `None` for a point that a curved boundary has left outside the mesh.
    quantities: Vec<Option<f64>>,
}

impl History {
    /// Adds a level, and drops those before the last one whose energy bounds were `settled::SPAN` times as far apart.
    pub fn add<const D: usize>(&mut self, setup: &Setup<D>, level: &Level<D>) {
        let value = |question: &Question<D>| match &question.subject {
            Subject::TemperatureAt(point) => level.temperature_at(*point),
            Subject::Bounded(quantity) => Some(level.solved().value_of(quantity)),
        };
        let quantities = setup.questions.iter().map(value).collect();
        let width = level.width();
        let coarse = self.levels.iter().rposition(|own| own.width >= settled::SPAN * width);
        self.levels.drain(..coarse.unwrap_or(0));
        self.levels.push(Numbers { width, masses: Masses::of(level), quantities });
        self.is_exact = level.width() <= level.noise();
    }

    fn last(&self) -> &Numbers {
        self.levels.last().expect("a run has a level")
    }

    /// The largest difference between a `number` on the last level and on the earlier ones. `None` if the levels are
    /// too few, or their energy bounds too alike in width, to tell.
    fn change(&self, number: impl Fn(&Numbers) -> f64) -> Option<f64> {
        if self.is_exact {
            return Some(0.0);
        }
        let (last, earlier) = self.levels.split_last()?;
        let changes = earlier.iter().map(|own| (number(own) - number(last)).abs());
        let is_telling = earlier.first()?.width >= settled::LEAST_SPAN * last.width;
        (is_telling && changes.clone().all(f64::is_finite)).then(|| changes.fold(0.0, f64::max))
    }

    /// The share of the mass that the last levels have moved between the sides of the first mesh.
    pub fn moved_share<const D: usize>(&self, last: &Level<D>) -> f64 {
        if !last.has_free_mass() {
            return 0.0;
        }
        let sides = 0..self.last().masses.on_sides.len();
        let moved: f64 =
            sides.filter_map(|side| self.change(|own| own.masses.on_sides[side])).sum();
        moved / (2.0 * last.record().mass)
    }

    /// The mass on each boundary group on the last level, with its change over the last levels.
    pub fn masses(&self) -> Vec<GroupMass> {
        let mut groups = self.last().masses.on_groups.clone();
        for (index, group) in groups.iter_mut().enumerate() {
            group.change = self.change(|own| own.masses.on_groups[index].mass);
        }
        groups
    }

    /// The row of `quantities.csv` for the quantity with this index, with its value and change but no bounds yet.
    pub fn answer(&self, index: usize, name: &str) -> QuantityRow {
        QuantityRow {
            name: name.into(),
            value: self.last().quantities[index],
            change: self.change(|own| own.quantities[index].unwrap_or(f64::NAN)),
            ..QuantityRow::default()
        }
    }
}
