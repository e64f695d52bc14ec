//! Bounds on the answer itself: the layer, its mass on a part, heat flows and mean temperatures.
//!
//! Each quantity is a derivative of the minimal energy E, which is convex or concave in the datum
//! that it belongs to. Bounds on E with that datum moved up and down therefore enclose it.

mod heat;
mod interval;
mod layer;
mod mass;
mod mean;
mod moved;

pub use interval::Interval;

use crate::afem::Level;
use crate::error::{Result, refuse};
use crate::problem::{Groups, Problem};
use std::sync::Arc;

/// A number of the exact solution that a level can [`bound`](Level::bound). A [`Problem`] makes it.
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
#[derive(Clone, Debug)]
pub struct Quantity {
    kind: Kind,
    /// For each boundary side or each element of the first mesh, whether it belongs.
    members: Arc<[bool]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Mass,
    HeatFlow,
    MeanTemperature,
}

/// What a level knows of a [`Quantity`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// That of the discrete solution, moved into the interval if it lies outside.
    pub value: f64,
    /// `None` for the heat through a piece of a Dirichlet part, which the energy does not control.
    pub interval: Option<Interval>,
}

impl Quantity {
    fn of(kind: Kind, count: usize, chosen: &[u32]) -> Self {
        let mut members = vec![false; count];
        chosen.iter().for_each(|&member| members[member as usize] = true);
        Self { kind, members: members.into() }
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }
}

impl<const D: usize> Problem<D> {
    /// The mass that the optimal layer puts on some boundary groups or named parts.
    ///
    /// # Errors
    /// If one of them does not exist.
    pub fn mass_on(&self, groups: impl Into<Groups>) -> Result<Quantity> {
        Ok(Quantity::of(Kind::Mass, self.part_of.len(), &self.sides_in(&groups.into())?))
    }

    /// The heat that flows in through some boundary groups or named parts.
    ///
    /// # Errors
    /// If one of them does not exist.
    pub fn heat_flow_through(&self, groups: impl Into<Groups>) -> Result<Quantity> {
        Ok(Quantity::of(Kind::HeatFlow, self.part_of.len(), &self.sides_in(&groups.into())?))
    }

    /// The mean temperature of the body.
    pub fn mean_temperature(&self) -> Quantity {
        Quantity { kind: Kind::MeanTemperature, members: vec![true; self.mesh.cells.len()].into() }
    }

    /// The mean temperature of some groups of elements.
    ///
    /// # Errors
    /// If one of them does not exist.
    pub fn mean_temperature_of(&self, groups: impl Into<Groups>) -> Result<Quantity> {
        let cells = groups.into().cells(&self.mesh)?;
        Ok(Quantity::of(Kind::MeanTemperature, self.mesh.cells.len(), &cells))
    }
}

impl<const D: usize> Level<'_, D> {
    /// Encloses a quantity. That takes a few more solves on this mesh, and the width goes with the
    /// root of the gap. Where the energy itself is the quantity, it takes none, and goes with the gap.
    ///
    /// # Errors
    /// If the quantity belongs to a problem on another mesh, or a solve fails.
    pub fn bound(&self, quantity: &Quantity) -> Result<Answer> {
        let problem = self.discrete.problem;
        let count = match quantity.kind {
            Kind::MeanTemperature => problem.mesh.cells.len(),
            Kind::Mass | Kind::HeatFlow => problem.part_of.len(),
        };
        if quantity.members.len() != count {
            refuse!("the quantity was made by a problem on another mesh");
        }
        let interval = match quantity.kind {
            Kind::Mass => Some(mass::bounds(self, &quantity.members)?),
            Kind::HeatFlow => heat::bounds(self, &quantity.members)?,
            Kind::MeanTemperature => Some(mean::bounds(self, &quantity.members)?),
        };
        let value = self.value_of(quantity);
        let value =
            interval.map_or(value, |interval| value.max(interval.lower).min(interval.upper));
        Ok(Answer { value, interval })
    }

    /// That of the discrete solution.
    pub(crate) fn value_of(&self, quantity: &Quantity) -> f64 {
        match quantity.kind {
            Kind::Mass => mass::value(self, &quantity.members),
            Kind::HeatFlow => heat::value(self, &quantity.members),
            Kind::MeanTemperature => mean::value(self, &quantity.members),
        }
    }

    /// Whether a boundary side lies in one of these `members` of the first mesh.
    fn has_side(&self, members: &[bool], side: usize) -> bool {
        let mesh = self.mesh();
        mesh.boundary_index(side)
            .is_some_and(|place| members[mesh.boundary[place].ancestor as usize])
    }
}
