//! One solved and estimated mesh.

use super::Record;
use super::contradiction::Contradiction;
use super::objective::decay::Decay;
use super::objective::quantities::Progress;
use super::timings::Timings;
use crate::discrete::Discrete;
use crate::estimate::{Estimate, Uncertified};
use crate::fem::{self, bernstein};
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Point};
use crate::solve::{Options, Solution};
use crate::support::error::{Error, Result};
use crate::support::{parallel, text};
use std::borrow::Cow;
use std::sync::OnceLock;

/// Up to this energy, no term of it overflows in any unit of length that a mesh may have.
const LARGEST_ENERGY: f64 = 1e150;

/// One level of a run: its mesh, fields and indicators.
pub struct Level<'a, const D: usize> {
    pub(crate) discrete: Discrete<'a, D>,
    pub(crate) solution: Solution,
    pub(crate) estimate: Estimate,
    pub(crate) timings: Timings,
    pub(crate) options: Options,
    /// The elements that are too small to bisect, ascending.
    pub(crate) stuck: Vec<u32>,
    /// From order 2 on; at order 1 the vertices are the nodes.
    vertex_temperatures: OnceLock<Vec<f64>>,
    record: Record,
    /// Between this level or an earlier one and another.
    pub(crate) contradiction: Option<Contradiction>,
    pub(super) progress: Progress,
    pub(crate) decay: Option<Decay>,
}

impl<'a, const D: usize> Level<'a, D> {
    pub(super) fn new(
        level: usize,
        discrete: Discrete<'a, D>,
        solution: Solution,
        estimate: Estimate,
        timings: Timings,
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
        let timings = timings.completed(level, record.dofs, solution.setup.as_secs_f64());
        let stuck = parallel::select(record.elements, |cell| !discrete.mesh.can_cut(cell));
        Ok(Self {
            discrete,
            solution,
            estimate,
            timings,
            options,
            stuck,
            vertex_temperatures: OnceLock::new(),
            record,
            contradiction: None,
            progress: Progress::default(),
            decay: None,
        })
    }

    pub(super) fn withdraw_certificate(&mut self, contradiction: Contradiction) {
        self.record.certified = false;
        self.estimate.bounds.uncertified = Some(Uncertified::Contradiction);
        self.contradiction = Some(contradiction);
    }

    /// The bounds and counts.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// Why the bounds are not guaranteed, if they are not.
    pub fn uncertified(&self) -> Option<Uncertified> {
        self.estimate.bounds.uncertified
    }

    /// The same in words, with the place if the reason has one.
    pub(crate) fn doubt(&self) -> Option<String> {
        if let Some(contradiction) = &self.contradiction {
            return Some(contradiction.to_string());
        }
        let reason = self.uncertified()?;
        let in_element =
            |place: Point<D>| format!("{reason} in the element at {}", text::point(&place));
        let on_side = |place: Point<D>| format!("{reason} on the side at {}", text::point(&place));
        let placed = match reason {
            Uncertified::UnresolvedData => self.discrete.unbounded_place().map(in_element),
            Uncertified::VaryingConductivity => {
                self.discrete.unproved_conductivity().map(in_element)
            }
            Uncertified::DistortedSide => self.discrete.distorted_side().map(on_side),
            Uncertified::DirichletNotMet => {
                let side = self.discrete.load.dirichlet_interpolant.worst_side;
                Some(on_side(self.mesh().curved_side_centre(side)))
            }
            _ => None,
        };
        Some(placed.unwrap_or(reason.to_string()))
    }

    /// The distance between the bounds, relative to the energy that the flux dissipates in the
    /// body and its walls. It depends neither on the units nor on the zero of temperature.
    pub fn relative_gap(&self) -> f64 {
        self.width() / self.estimate.scales.dissipation.max(f64::MIN_POSITIVE)
    }

    /// The distance between the bounds, without what the zero of temperature adds to it.
    pub(crate) fn width(&self) -> f64 {
        self.estimate.bounds.width()
    }

    /// The degree of the temperature.
    pub fn order(&self) -> usize {
        self.discrete.space.order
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
            .get_or_init(|| (0..self.mesh().vertices.len()).map(at_vertex).collect())
    }

    /// The value of v at a point, unless that is outside the mesh. It has no error bound.
    pub fn temperature_at(&self, point: [f64; D]) -> Option<f64> {
        let (cell, point) = self.mesh().locate(point)?;
        Some(self.estimate.temperature.polynomial(&self.discrete.space, cell)(point))
    }

    /// The mean on each element of the flux z ≈ k∇u, which gives the lower bound. Heat flows
    /// against it.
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

    /// The mean thickness of the insulation along the normal, in the same order.
    pub fn thickness(&self) -> impl ExactSizeIterator<Item = f64> {
        self.estimate.layer.thickness.means()
    }

    /// The nodes of the insulated side with this index, each with the thickness along the normal.
    pub(crate) fn layer_nodes(&self, index: usize) -> impl Iterator<Item = (Point<D>, f64)> {
        let basis = self.discrete.space.trace_basis;
        let side = self.discrete.exchange.insulated()[index].side;
        let corners = self.mesh().side_points(side);
        let coefficients = self.estimate.layer.thickness.on(index);
        (0..basis.len()).map(|node| basis.node(node)).map(move |node| {
            (
                self.mesh().curved_side_point(side, geometry::combine(&corners, |i| node[i])),
                basis.value(coefficients, node).max(0.0),
            )
        })
    }

    /// What elements are marked by. Those too small to bisect do not compete. From order 2 on,
    /// each has those of its insulated sides too. Quantities with a tolerance have their own.
    pub(crate) fn marking_indicators(&self) -> Cow<'_, [f64]> {
        let mut indicators = match &self.progress.indicators {
            Some(of_quantities) => Cow::from(of_quantities),
            None if self.order() > 1 => self.estimate.indicators.with_sides(&self.discrete).into(),
            None => self.element_indicators().into(),
        };
        self.stuck.iter().for_each(|&cell| indicators.to_mut()[cell as usize] = 0.0);
        indicators
    }

    pub(crate) fn best_rate(&self) -> f64 {
        fem::best_rate(D, self.order())
    }

    /// The part of the distance between the bounds that refinement can still lower.
    pub(crate) fn open_width(&self) -> f64 {
        let stuck: f64 =
            self.stuck.iter().map(|&cell| self.element_indicators()[cell as usize]).sum();
        (self.width() - stuck).max(0.0)
    }

    /// The mean on a side of the multiplier, which at order 1 is the Crouzeix–Raviart temperature.
    pub(crate) fn side_temperature(&self, side: usize) -> f64 {
        bernstein::mean(&self.solution.u.0[self.discrete.space.unknowns(side)])
            + self.discrete.problem.reference
    }
}

impl<const D: usize> std::fmt::Debug for Level<'_, D> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Level").field("record", &self.record).finish_non_exhaustive()
    }
}
