//! Bounds on the answer itself: the layer, its mass on a part, heat flows and mean temperatures.
//!
//! Each quantity is a derivative of the minimal energy E, which is convex or concave in the datum
//! that it belongs to. Bounds on E with that datum moved up and down therefore enclose it.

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
    /// For each boundary side or each element of the first mesh, whether it belongs.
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

/// What a level knows of a [`Quantity`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The middle of the interval. If there is free mass, the bounds may be lopsided, and this is the
    /// value of the discrete solution, moved into them if it lies outside.
    pub value: f64,
    /// `None` for the heat through a piece of a Dirichlet part, which the energy does not control.
    pub interval: Option<Interval>,
}

/// All that comes of bounding a quantity.
pub(crate) struct Bounded {
    pub answer: Answer,
    /// For each element, its share of the width. `None` if those of the energy serve.
    pub indicators: Option<Vec<f64>>,
    pub unit: Option<UnitSolution>,
}

impl Bounded {
    /// With the middle as its value.
    fn by(interval: Interval) -> Self {
        let answer = Answer { value: interval.middle(), interval: Some(interval) };
        Self { answer, indicators: None, unit: None }
    }

    /// Its value is that of the discrete solution, which is filled in last.
    fn without_bounds() -> Self {
        Self { answer: Answer { value: 0.0, interval: None }, indicators: None, unit: None }
    }

    /// For a function of the number, which `map` gives on intervals.
    fn map(self, map: impl Fn(Interval) -> Interval) -> Self {
        let value = map(Interval::between(self.answer.value, self.answer.value, true)).middle();
        Self { answer: Answer { value, interval: self.answer.interval.map(map) }, ..self }
    }
}

/// A quantity is near zero below this share of the largest of its kind.
const NEAR_ZERO: f64 = 0.01;

impl Quantity {
    fn of(kind: QuantityKind, count: usize, chosen: &[u32]) -> Self {
        let mut members = vec![false; count];
        chosen.iter().for_each(|&member| members[member as usize] = true);
        Self { kind, members: members.into() }
    }

    /// The same on another mesh, given where each of its elements and boundary sides came from. `None`
    /// for a mass.
    pub(crate) fn carried_over(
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
    /// If one of them does not exist.
    pub fn mass_on(&self, groups: impl Into<Groups>) -> Result<Quantity> {
        Ok(Quantity::of(QuantityKind::Mass, self.part_of.len(), &self.sides_in(&groups.into())?))
    }

    /// The heat that flows in through some boundary groups or named parts.
    ///
    /// # Errors
    /// If one of them does not exist, or is a group that also has sides inside the body.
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
    /// If one of them does not exist.
    pub fn mean_temperature_of(&self, groups: impl Into<Groups>) -> Result<Quantity> {
        let cells = groups.into().cells(&self.mesh)?;
        Ok(Quantity::of(QuantityKind::MeanTemperature, self.mesh.cells.len(), &cells))
    }
}

impl<const D: usize> Solved<'_, D> {
    /// Encloses a quantity. In a linear problem, its unit solution from the level before gives the `start`.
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

    /// That of the discrete solution.
    pub fn value_of(&self, quantity: &Quantity) -> f64 {
        match quantity.kind {
            QuantityKind::Mass => mass::value(self, &quantity.members),
            QuantityKind::HeatFlow => heat::value(self, &quantity.members),
            QuantityKind::MeanTemperature => mean::value(self, &quantity.members),
        }
    }

    /// Half the width of an answer, relative to its value. One near zero is measured against the largest
    /// of its kind: the whole mass, all the heat that passes the body, or the highest temperature.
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
            // In kelvins, the rise above the surroundings is the smaller.
            QuantityKind::MeanTemperature => {
                size(value, hottest).min(size(value - reference, hottest))
            }
        };
        // In a body at rest all sizes are rounding, and there is nothing to refine for.
        let Scales { dissipation, noise, .. } = self.estimate.scales;
        let is_at_rest = dissipation <= noise || size == 0.0;
        // `min` turns what is undefined into infinity.
        interval.map(
            |own| if is_at_rest { 0.0 } else { (own.width() / (2.0 * size)).min(f64::INFINITY) },
        )
    }
}
