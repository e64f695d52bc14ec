//! Bounds on quantities of the exact solution: the mass on a part, heat flows and mean temperatures.
//!
//! Each quantity is a derivative of the minimal energy E, which is convex or concave in the datum that it belongs to.
//! Bounds on E with that datum moved up and down therefore enclose the quantity.
//!
//! This folder takes a `Quantity` and a problem solved on one mesh, and gives an `Answer` with indicators for
//! goal-oriented refinement. Start reading at `Solved::bound` in this file. `mass.rs`, `heat.rs` and `mean.rs` each
//! move one datum. The steps are chosen in `linear.rs` without free mass, and in `search.rs` with it.

mod heat;
mod interval;
mod layer;
mod linear;
mod mass;
mod mean;
mod part_edge;
mod search;
mod solved;

pub(crate) use heat::HeatFlow;
pub use interval::Interval;
pub(crate) use linear::{UnitGuess, UnitSolution};
pub(crate) use solved::Solved;

use crate::estimate::Scales;
use crate::problem::{Groups, Problem};
use crate::support::error::{Result, refuse};

use std::sync::Arc;

/// A number of the exact solution that a level can [`bound`](crate::Level::bound). A [`Problem`] makes it.
///
/// ```
/// use insula::{Afem, Mesh, Problem};
///
/// let problem = Problem::builder(Mesh::square(), 1.0).with_source(1.0).build()?;
/// let outcome = Afem::new(&problem).order(2).stop_at_gap(1e-6).run()?;
/// let mass = outcome.last.bound(&problem.mass_on("left")?)?;
/// let interval = mass.interval.expect("a mass always has bounds");
/// assert!(interval.certified && interval.lower <= 0.25 && 0.25 <= interval.upper);
/// # Ok::<(), insula::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    kind: QuantityKind,
    /// For each boundary side or each element of the first mesh, whether it lies in the quantity's part or region.
    members: Arc<[bool]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum QuantityKind {
    Mass,
    HeatFlow,
    MeanTemperature,
}

impl QuantityKind {
    /// Whether the quantity has another value under the computed layer than under the optimal one.
    pub fn depends_on_layer(self) -> bool {
        self != Self::Mass
    }
}

/// The value of a [`Quantity`] on one level, with its bounds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The best estimate of the quantity, usually the middle of the interval. With free mass the bounds may be
    /// lopsided, so this is the value of the discrete solution, moved into the interval if it lies outside.
    pub value: f64,
    /// The bounds on the quantity. `None` if the energy does not control it, as for the heat through a piece of a
    /// Dirichlet part.
    pub interval: Option<Interval>,
}

/// The answer for a quantity, with the by-products that goal-oriented refinement needs.
pub(crate) struct Bounded {
    pub answer: Answer,
    /// For each element, its share of the width of the interval. `None` if the indicators of the energy are to be used.
    pub indicators: Option<Vec<f64>>,
    /// The unit solution, if a linear problem was solved for the quantity.
    pub unit: Option<UnitSolution>,
}

impl Bounded {
    /// An answer with these bounds, and their middle as its value.
    fn by(interval: Interval) -> Self {
        let answer = Answer { value: interval.middle(), interval: Some(interval) };
        Self { answer, indicators: None, unit: None }
    }

    /// An answer without bounds. `Solved::bound` later fills in the value of the discrete solution.
    fn without_bounds() -> Self {
        Self { answer: Answer { value: 0.0, interval: None }, indicators: None, unit: None }
    }

    /// The answer for a function of the quantity. `map` evaluates that function on intervals.
    fn map(self, map: impl Fn(Interval) -> Interval) -> Self {
        let value = map(Interval::between(self.answer.value, self.answer.value, true)).middle();
        Self { answer: Answer { value, interval: self.answer.interval.map(map) }, ..self }
    }
}

/// A quantity counts as near zero below this share of the scale of its kind, such as the whole mass.
const NEAR_ZERO: f64 = 0.01;

impl Quantity {
    fn of(kind: QuantityKind, count: usize, chosen: &[u32]) -> Self {
        let mut members = vec![false; count];
        chosen.iter().for_each(|&member| members[member as usize] = true);
        Self { kind, members: members.into() }
    }

    /// This quantity on another mesh, given the origin in the first mesh of each of that mesh's elements and boundary
    /// sides. `None` for a mass.
    pub(crate) fn on_built_mesh(
        &self,
        cells: &[Option<u32>],
        sides: &[Option<u32>],
    ) -> Option<Self> {
        let origins = match self.kind {
            QuantityKind::Mass => return None,
            QuantityKind::HeatFlow => sides,
            QuantityKind::MeanTemperature => cells,
        };
        let is_member = |origin: &Option<u32>| {
            origin.is_some_and(|own| self.members.get(own as usize) == Some(&true))
        };
        Some(Self { kind: self.kind, members: origins.iter().map(is_member).collect() })
    }

    pub(crate) fn kind(&self) -> QuantityKind {
        self.kind
    }
}

impl<const D: usize> Problem<D> {
    /// The mass that the optimal layer puts on some boundary groups or named parts.
    ///
    /// # Errors
    /// If one of the groups or parts does not exist.
    pub fn mass_on(&self, groups: impl Into<Groups>) -> Result<Quantity> {
        Ok(Quantity::of(QuantityKind::Mass, self.part_of.len(), &self.sides_in(&groups.into())?))
    }

    /// The heat that flows in through some boundary groups or named parts.
    ///
    /// # Errors
    /// If one of the groups or parts does not exist, or if a group also has sides inside the body.
    pub fn heat_flow_through(&self, groups: impl Into<Groups>) -> Result<Quantity> {
        let groups = groups.into();
        let sides = self.sides_in(&groups)?;
        self.check_no_inner_sides(&groups)?;
        Ok(Quantity::of(QuantityKind::HeatFlow, self.part_of.len(), &sides))
    }

    /// The mean temperature of the body.
    pub fn mean_temperature(&self) -> Quantity {
        Quantity {
            kind: QuantityKind::MeanTemperature,
            members: vec![true; self.mesh.cells.len()].into(),
        }
    }

    /// The mean temperature of some groups of elements.
    ///
    /// # Errors
    /// If one of the groups does not exist.
    pub fn mean_temperature_of(&self, groups: impl Into<Groups>) -> Result<Quantity> {
        let cells = groups.into().cells(&self.mesh)?;
        Ok(Quantity::of(QuantityKind::MeanTemperature, self.mesh.cells.len(), &cells))
    }
}

impl<const D: usize> Solved<'_, D> {
    /// Encloses a quantity. In a linear problem, `start` is the initial guess for its unit solution, prolonged from the
    /// previous level.
    #[inline(never)]
    pub fn bound(&mut self, quantity: &Quantity, start: Option<UnitGuess>) -> Result<Bounded> {
        let problem = self.discrete.problem;
        let count = match quantity.kind {
            QuantityKind::MeanTemperature => problem.mesh.cells.len(),
            QuantityKind::Mass | QuantityKind::HeatFlow => problem.part_of.len(),
        };
        if quantity.members.len() != count {
            refuse!("the quantity was made by a problem on another mesh");
        }
        let mut bounded = match quantity.kind {
            QuantityKind::Mass => mass::bounds(self, &quantity.members)?,
            QuantityKind::HeatFlow => heat::bounds(self, &quantity.members, start)?,
            QuantityKind::MeanTemperature => mean::bounds(self, &quantity.members, start)?,
        };
        let Answer { value, interval } = &mut bounded.answer;
        *value = match interval {
            Some(interval) => value.max(interval.lower).min(interval.upper),
            None => self.value_of(quantity),
        };
        Ok(bounded)
    }

    /// The value of a quantity for the discrete solution.
    pub fn value_of(&self, quantity: &Quantity) -> f64 {
        match quantity.kind {
            QuantityKind::Mass => mass::value(self, &quantity.members),
            QuantityKind::HeatFlow => heat::value(self, &quantity.members),
            QuantityKind::MeanTemperature => mean::value(self, &quantity.members),
        }
    }

    /// Half the width of an answer's interval, relative to its value. A value near zero is replaced by the scale of its
    /// kind: the whole mass, all the heat that passes the body, or the highest temperature.
    pub fn relative_error(&self, kind: QuantityKind, answer: Answer) -> Option<f64> {
        let size = |value: f64, largest: f64| {
            if value.abs() < NEAR_ZERO * largest { largest } else { value.abs() }
        };
        let Answer { value, interval } = answer;
        let reference = self.discrete.problem.reference;
        let hottest = self.estimate.scales.hottest;
        let size = match kind {
            QuantityKind::Mass => size(value, self.discrete.problem.mass),
            QuantityKind::HeatFlow => size(value, heat::largest(self)),
            // In kelvins the value is large, so the rise above the surroundings counts if it is smaller.
            QuantityKind::MeanTemperature => {
                size(value, hottest).min(size(value - reference, hottest))
            }
        };
        // If no heat flows, all sizes are rounding errors, and there is nothing to refine for.
        let Scales { dissipation, noise, .. } = self.estimate.scales;
        let is_at_rest = dissipation <= noise || size == 0.0;
        // `min` turns NaN into infinity.
        interval.map(
            |own| if is_at_rest { 0.0 } else { (own.width() / (2.0 * size)).min(f64::INFINITY) },
        )
    }
}
