//! One level of an adaptive run: a mesh with its discrete solution, bounds and indicators.

use super::Assessment;
use super::Record;
use super::contradiction::Contradiction;
use super::timings::Timings;
use crate::discrete::Discrete;
use crate::estimate::{Estimate, Uncertified};
use crate::fem::{self, Space};
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::solve::{Options, Solution};
use crate::support::error::{Error, Result};
use crate::support::parallel;
use std::sync::OnceLock;

/// While the typical energy is below this, none of its terms overflows in any unit of length that a mesh may have.
const LARGEST_ENERGY: f64 = 1e150;

/// One level of a run: its mesh, fields and indicators.
pub struct Level<'a, const D: usize> {
    pub(super) discrete: Discrete<'a, D>,
    pub(super) solution: Solution,
    pub(super) estimate: Estimate,
    pub(super) assessment: Assessment,
    pub(super) timings: Timings,
    pub(super) options: Options,
    /// The elements that are too small to bisect, ascending.
    pub(super) stuck: Vec<u32>,
    /// A cache of the temperature at the vertices, used from order 2 on. At order 1 the vertices are the nodes.
    vertex_temperatures: OnceLock<Vec<f64>>,
    record: Record,
    /// A contradiction between two levels of the run so far.
    pub(super) contradiction: Option<Contradiction>,
}

impl<'a, const D: usize> Level<'a, D> {
    pub(super) fn new(
        level: usize,
        discrete: Discrete<'a, D>,
        solution: Solution,
        estimate: Estimate,
        options: Options,
    ) -> Result<Self> {
        let bounds = estimate.bounds.absolute(&discrete);
        let reference_energy = discrete.reference_energy();
        let record = Record {
            level,
            elements: discrete.mesh.cells.len(),
            dofs: discrete.space.dofs(),
            measure: estimate.scales.measure,
            primal: bounds.upper,
            dual: bounds.dual,
            gap: bounds.gap(),
            eta_a2: bounds.eta_a2,
            eta_b2: bounds.eta_b2,
            eta_b2_paper: crate::support::sums::add_up(estimate.indicators.paper.iter().copied()),
            lower: bounds.lower,
            certified: bounds.uncertified.is_none(),
            discrete_primal: solution.energies.primal + reference_energy,
            discrete_dual: solution.energies.dual + reference_energy,
            mu: solution.energies.mu,
            newton_steps: solution.work.newton_steps,
            cg_steps: solution.work.cg_steps,
            mass: discrete.problem.mass,
            mean_temperature: estimate.scales.mean_temperature + discrete.problem.reference,
            bare_share: discrete.exchange.bare_share(&solution.drops),
            min_quality: discrete.mesh.min_quality(),
        };
        if !record.is_finite() {
            return Err(match discrete.typical_energy() < LARGEST_ENERGY {
                true => Error::rounding(format!("rounding has ruined the solve on level {level}")),
                false => Error::computation(format!(
                    "the energies overflow on level {level}; rescale the data or the unit of length"
                )),
            });
        }
        let stuck = parallel::select(record.elements, |cell| !discrete.mesh.can_cut(cell));
        Ok(Self {
            discrete,
            solution,
            estimate,
            timings: Timings::default(),
            options,
            stuck,
            vertex_temperatures: OnceLock::new(),
            record,
            contradiction: None,
            assessment: Assessment::default(),
        })
    }

    pub(super) fn withdraw_certificate(&mut self, contradiction: &Contradiction) {
        contradiction.withdraw(std::slice::from_mut(&mut self.record));
        self.estimate.bounds.uncertified = Some(Uncertified::Contradiction);
        self.contradiction = Some(contradiction.clone());
    }

    /// The energy bounds of this level, and its counts of elements, unknowns and solver steps.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// Why the bounds are not guaranteed, if they are not.
    pub fn uncertified(&self) -> Option<Uncertified> {
        self.estimate.bounds.uncertified
    }

    /// The distance between the bounds, relative to the energy that the flux dissipates in the
    /// body and its walls. It depends neither on the units nor on the zero of temperature.
    pub fn relative_gap(&self) -> f64 {
        self.width() / self.estimate.scales.dissipation.max(f64::MIN_POSITIVE)
    }

    /// The distance between the bounds with temperatures counted from the reference, so without what the choice of the
    /// zero of temperature adds to it.
    pub(crate) fn width(&self) -> f64 {
        self.estimate.bounds.width()
    }

    /// The degree of the temperature.
    pub fn order(&self) -> usize {
        self.discrete.space.order
    }

    pub(crate) fn problem(&self) -> &'a Problem<D> {
        self.discrete.problem
    }

    /// The numbering and the bases of the unknowns.
    pub(crate) fn space(&self) -> &Space<D> {
        &self.discrete.space
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh<D> {
        &self.discrete.mesh
    }

    /// The continuous temperature v at each vertex. Its energy is the upper bound.
    pub fn temperature(&self) -> &[f64] {
        let v = &self.estimate.temperature.0;
        if self.order() == 1 {
            return v;
        }
        let at_vertex = |vertex: usize| v[self.discrete.space.node_of_vertex(vertex)];
        self.vertex_temperatures
            .get_or_init(|| (0..self.mesh().vertex_count()).map(at_vertex).collect())
    }

    /// The continuous temperature v at a point, or `None` outside the mesh. The value has no error bound.
    pub fn temperature_at(&self, point: [f64; D]) -> Option<f64> {
        let (cell, point) = self.mesh().locate(point)?;
        Some(self.estimate.temperature.polynomial(&self.discrete.space, cell)(point))
    }

    /// The mean on each element of the flux z ≈ k∇u, which gives the lower bound. Heat flows in the direction −z.
    pub fn flux(&self) -> impl ExactSizeIterator<Item = [f64; D]> {
        (0..self.record.elements).map(|cell| self.solution.flux.mean(&self.discrete.space, cell))
    }

    /// Each element's share of `primal` − `lower`: η²_A,T, with the oscillation of the data and
    /// the share of its Robin sides.
    pub fn element_indicators(&self) -> &[f64] {
        &self.estimate.indicators.elements
    }

    /// Each insulated side's share of the gap, in the order of [`insulated_sides`](Self::insulated_sides).
    pub fn side_indicators(&self) -> &[f64] {
        &self.estimate.indicators.sides
    }

    /// The element and the vertices of each insulated side.
    pub fn insulated_sides(&self) -> impl ExactSizeIterator<Item = (usize, [u32; D])> {
        let sides = self.discrete.exchange.insulated().iter();
        sides.map(|side| (self.mesh().owner(side.side), self.mesh().side_vertices(side.side)))
    }

    /// The mean thickness along the normal on each insulated side, in the order of `insulated_sides`.
    pub fn thickness(&self) -> impl ExactSizeIterator<Item = f64> {
        self.estimate.layer.thickness.means()
    }

    /// The best exponent in gap ~ dofs^rate: −2p/d at the order p in d dimensions.
    pub(crate) fn best_rate(&self) -> f64 {
        fem::best_rate(D, self.order())
    }

    /// The distance between the bounds, less the indicators of the elements that are too small to bisect.
    pub(crate) fn open_width(&self) -> f64 {
        let stuck: f64 =
            self.stuck.iter().map(|&cell| self.element_indicators()[cell as usize]).sum();
        (self.width() - stuck).max(0.0)
    }
}

impl<const D: usize> std::fmt::Debug for Level<'_, D> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Level").field("record", &self.record).finish_non_exhaustive()
    }
}
