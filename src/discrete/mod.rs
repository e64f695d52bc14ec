//! The discrete problem on one mesh: its operator, its boundary law and its load.
//!
//! This folder takes a `Problem`, a mesh and an order p. It projects the source f, the inflow g and the Dirichlet value
//! u_D onto the elements and sides, with bounds on the errors of quadrature and interpolation. The result is a
//! `Discrete`, which `solve` and `estimate` work on. All temperatures here are counted from the problem's reference
//! temperature.
//!
//! Start reading at `Discrete::new` in this file. Then `load.rs` has the right-hand side, and `exchange/` has the
//! boundary law.

mod dirichlet;
mod exchange;
mod given;
mod interpolation_error;
mod load;
mod moments;
mod projection;
mod sides;
mod under_layer;

pub use exchange::{BoundaryTerms, CurvedSide, Exchange, ExchangeSide, LayeredSide, Thickness};
pub use interpolation_error::InterpolationError;
pub use load::Load;
pub use moments::Projection;
pub use projection::{Goal, Heat, QuadratureGoals};
pub use sides::{DataSide, Prescribed};

use crate::fem::bernstein::OnCell;
use crate::fem::{Conductivity, Element, RtField, SideBasis, Space, Varying};
use crate::mesh::geometry::{AffineMap, Point};
use crate::mesh::{Mesh, Refinement, Slot};
use crate::problem::{BoundaryKind, Medium, Problem};
use crate::support::error::Result;
use crate::support::interrupt::Interrupt;
use crate::support::parallel;
use dirichlet::Interpolant;
use given::{GivenSide, Heating, project_unit_source, project_values};
use std::sync::Arc;

/// The problem on one mesh, in three parts: the operator, the boundary law and the load.
///
/// The operator is given by the space and the conductivity of each element. A copy shares the operator and the
/// load with the original, so it is cheap to pose a further problem with another law or another load.
#[derive(Clone)]
pub struct Discrete<'a, const D: usize> {
    pub problem: &'a Problem<D>,
    pub mesh: Arc<Mesh<D>>,
    pub space: Space<D>,
    /// The tensor of each element on which it varies; empty if it varies on none.
    varying: Arc<Vec<Option<Box<Varying<D>>>>>,
    /// The boundary law on the insulated and the Robin sides.
    pub exchange: Exchange,
    pub load: Arc<Load>,
    /// The signal that stops all work on this mesh.
    pub interrupt: Interrupt,
}

/// The projections that a refinement leaves valid, because it did not cut their elements or sides.
#[derive(Default)]
pub struct Inherited {
    /// The projection of the source on each element; empty if none is inherited.
    source: Vec<Option<Projection>>,
    /// The projection of the data on each side, indexed like `mesh.boundary`; empty if none is inherited.
    boundary: Vec<Option<Projection>>,
    curved_sides: Vec<Option<Arc<CurvedSide>>>,
}

impl<'a, const D: usize> Discrete<'a, D> {
    /// Projects the data onto the first mesh.
    pub fn first(problem: &'a Problem<D>, order: usize) -> Result<Self> {
        Self::new(
            problem,
            problem.mesh.clone(),
            order,
            Inherited::default(),
            QuadratureGoals::default(),
            Interrupt::default(),
        )
    }

    /// Projects the data onto `mesh`, which is the first mesh or a refinement of it.
    pub fn new(
        problem: &'a Problem<D>,
        mesh: Arc<Mesh<D>>,
        order: usize,
        inherited: Inherited,
        goals: QuadratureGoals,
        interrupt: Interrupt,
    ) -> Result<Self> {
        let space = Space::new(mesh.clone(), order);
        let curved_sides = curved_sides(problem, &space, &inherited.curved_sides, &interrupt)?;
        let varying = varying_elements(problem, &space, &curved_sides, &interrupt)?;
        let mut insulated = Vec::new();
        let mut robin = Vec::new();
        let mut neumann = Vec::new();
        let mut dirichlet = Vec::new();
        for (place, entry) in mesh.boundary.iter().enumerate() {
            let side = entry.side as usize;
            let inherited = inherited.boundary.get(place).cloned().flatten();
            let kind = problem.kind(entry.ancestor);
            let curved = curved_sides.get(place).cloned().flatten();
            let exchanging = problem.law(kind).map(|law| ExchangeSide {
                side,
                measure: curved
                    .as_ref()
                    .map_or_else(|| mesh.side_measure(side), |own| own.measure()),
                curved,
                layered: None,
                body: mesh.body(mesh.owner(side)),
                law,
            });
            match kind {
                BoundaryKind::Insulated(_) => insulated.extend(exchanging),
                BoundaryKind::Robin(_) => robin.extend(exchanging),
                BoundaryKind::Neumann(data) => neumann.push(GivenSide { side, data, inherited }),
                BoundaryKind::Dirichlet(data) => {
                    dirichlet.push(GivenSide { side, data, inherited })
                }
            }
        }

        let values: Vec<_> = dirichlet.iter().map(|given| (given.side, given.data)).collect();
        let interpolant = Interpolant::new(&space, &values, &interrupt)?;
        let heating =
            Heating::project(problem, &space, &inherited.source, &neumann, goals, &interrupt)?;
        let uniform = problem.uniform_source();
        let heat = parallel::map(mesh.cells.len(), |cell| {
            let mean = uniform.unwrap_or_else(|| heating.source[cell].mean);
            mesh.volume(cell) * mean
        });
        let dirichlet = project_values(&space, &dirichlet, goals.local, &interrupt)?;
        let load = Load::new(&space, heat, heating, dirichlet, interpolant, problem.reference);
        let exchange = Exchange::new(
            insulated,
            robin,
            problem.mass,
            problem.insulation.even,
            space.side_basis,
        );
        Ok(Self {
            problem,
            mesh,
            space,
            varying: Arc::new(varying),
            exchange,
            load: Arc::new(load),
            interrupt,
        })
    }

    /// The problem with the same operator and boundary law, and another load.
    pub fn with_load(&self, load: Load) -> Self {
        Self { load: Arc::new(load), ..self.clone() }
    }

    #[inline(always)]
    fn varying(&self, cell: usize) -> Option<&Varying<D>> {
        self.varying.get(cell)?.as_deref()
    }

    /// The conductivity pulled back to the straight element, or a typical value if it varies.
    #[inline(always)]
    pub fn conductivity(&self, cell: usize) -> Conductivity<'_, D> {
        match self.varying(cell) {
            Some(varying) => Conductivity::Matrix(&varying.tensor),
            None => self.problem.conductivities.of(&self.mesh, cell),
        }
    }

    #[inline(always)]
    pub fn element(&self, cell: usize) -> Element<'_, D> {
        let corners = self.mesh.simplex(cell);
        Element {
            corners,
            map: AffineMap::of(&corners),
            k: self.conductivity(cell),
            varying: self.varying(cell),
        }
    }

    /// The conductivity and the map of an element, from which its tensor can be sampled and bounded.
    pub fn medium(&self, cell: usize) -> Medium<'_, D> {
        self.problem.conductivities.medium(&self.mesh, cell)
    }

    /// The contribution ∫_T f/(D + 1) of the element T of `slot` to the lowest-order load of that side; zero if there
    /// is no element.
    #[inline]
    pub fn heat_share(&self, slot: Slot) -> f64 {
        if slot == Slot::NONE { 0.0 } else { self.load.heat[slot.cell()] * (1.0 / (D + 1) as f64) }
    }

    /// The projections of the source that is 1 on the elements that pass the test, and 0 elsewhere.
    pub fn unit_source(&self, test: impl Fn(usize) -> bool + Sync) -> Result<Vec<Projection>> {
        project_unit_source(&self.space, test, &self.interrupt)
    }

    /// The problem of order 1 under an even layer, whose only data are the bounds on the quadrature errors of f and g.
    pub fn of_quadrature_errors(&self) -> Self {
        let space = Space::new(self.mesh.clone(), 1);
        let exchange = self.exchange.even_and_cold(space.side_basis);
        let load = Arc::new(self.load.of_quadrature_errors(&space));
        Self { space, exchange, load, ..self.clone() }
    }

    /// The centre of an element or a side on which no bound on the source or the inflow is proved, if there is one.
    pub fn unbounded_place(&self) -> Option<Point<D>> {
        let cell = self.load.source.iter().position(|f| !f.is_bounded);
        let side = self.load.neumann.iter().find(|given| !given.data.is_bounded);
        cell.map(|cell| self.mesh.curved_centre(cell))
            .or(side.map(|given| self.mesh.curved_side_centre(given.side)))
    }

    /// The centre of an element on which the conductivity is not proved positive and bounded, if there is one.
    pub fn unproved_conductivity(&self) -> Option<Point<D>> {
        let cell =
            self.varying.iter().position(|own| own.as_ref().is_some_and(|own| !own.is_bounded))?;
        Some(self.mesh.curved_centre(cell))
    }

    /// The centre of a curved side whose integrals are not proved exact, if there is one.
    pub fn distorted_side(&self) -> Option<Point<D>> {
        let side = self.exchange.sides.iter().find(|side| !side.has_exact_integrals())?;
        Some(self.mesh.curved_side_centre(side.side))
    }

    /// The amplitudes of |T| div z = −|T| f_h on the element T, without that of the constant mode; empty if f is
    /// constant there.
    pub fn divergence(&self, cell: usize) -> OnCell {
        let Some(f) = self.load.source.get(cell).filter(|f| f.deviation > 0.0) else {
            return OnCell::new();
        };
        let volume = self.mesh.volume(cell);
        f.amplitudes(self.space.cell_basis)[1..]
            .iter()
            .map(|amplitude| -volume * amplitude)
            .collect()
    }

    /// The terms of (z·n, u_D) on Γ_D and of (z·n, u∞) on the insulated and Robin sides.
    pub fn boundary_work(&self, flux: &RtField) -> impl Iterator<Item = f64> {
        let dirichlet =
            self.load.boundary_values.iter().map(|given| flux.heats[given.unknown] * given.value);
        dirichlet.chain(
            self.exchange.sides.iter().map(|side| flux.through(side.side) * side.law.ambient),
        )
    }

    /// The order of magnitude that the data alone give the energy.
    pub fn typical_energy(&self) -> f64 {
        let extent = self.mesh.origin.extent;
        let of_body = extent.powi(2 - self.mesh.body_dimension() as i32)
            / self.problem.conductivities.least();
        let sides = 0..self.exchange.sides.len();
        let walls: f64 = sides.map(|index| self.exchange.even_conductance(index)).sum();
        let resistance = of_body + if self.load.dirichlet.is_empty() { 1.0 / walls } else { 0.0 };
        let ambients = self.exchange.sides.iter().map(|side| side.law.ambient);
        let given = self.load.boundary_values.iter().map(|given| given.value).chain(ambients);
        let hottest = given.fold(self.problem.reference.abs(), |most, value| value.abs().max(most));
        self.load.heat_input.size.powi(2) * resistance + hottest * hottest / of_body
    }

    /// The term −reference · (∫f + ∫g), which every energy lacks because temperatures are counted from the reference.
    pub fn reference_energy(&self) -> f64 {
        -self.problem.reference * self.load.sharp_heat_input.total
    }

    /// The projections on the elements and sides that `refinement` did not cut.
    pub fn inherited_by(&self, refinement: &Refinement<D>) -> Inherited {
        let Refinement { parents, boundary_parents, .. } = refinement;
        let cells = if self.load.source.is_empty() { 0 } else { parents.len() };
        let source = parallel::map(cells, |cell| {
            refinement.is_uncut(cell).then(|| self.load.source[parents[cell] as usize].clone())
        });
        let uncut_side = |place: usize| {
            let fine = &refinement.mesh;
            let parent = self.mesh.boundary[boundary_parents[place] as usize].side as usize;
            Some(parent).filter(|&parent| {
                fine.side_points(fine.boundary[place].side as usize)
                    == self.mesh.side_points(parent)
            })
        };
        let data = |place: usize| {
            let parent = uncut_side(place)?;
            [&self.load.neumann, &self.load.dirichlet].into_iter().find_map(|sides| {
                sides
                    .binary_search_by_key(&parent, |given| given.side)
                    .ok()
                    .map(|i| sides[i].data.clone())
            })
        };
        let curved = |place: usize| {
            self.exchange.sides[self.exchange.index_of(uncut_side(place)?)?].curved.clone()
        };
        let sides = boundary_parents.len();
        Inherited {
            source,
            boundary: parallel::map(sides, data),
            curved_sides: parallel::map(if self.mesh.is_weighted() { sides } else { 0 }, curved),
        }
    }
}

/// The integrals of each side that has a boundary law and is curved or revolved, indexed like `mesh.boundary`; empty if
/// the mesh is neither curved nor revolved.
fn curved_sides<const D: usize>(
    problem: &Problem<D>,
    space: &Space<D>,
    inherited: &[Option<Arc<CurvedSide>>],
    interrupt: &Interrupt,
) -> Result<Vec<Option<Arc<CurvedSide>>>> {
    let mesh = &space.mesh;
    parallel::try_map(if mesh.is_weighted() { mesh.boundary.len() } else { 0 }, |place| {
        let entry = mesh.boundary[place];
        let side = entry.side as usize;
        let is_weighted = mesh.is_revolved() || mesh.side_chart(side).is_some();
        if !is_weighted || problem.law(problem.kind(entry.ancestor)).is_none() {
            return Ok(None);
        }
        interrupt.check()?;
        let anew = || Arc::new(CurvedSide::new(mesh, side, space.trace_basis));
        Ok(Some(inherited.get(place).cloned().flatten().unwrap_or_else(anew)))
    })
}

fn varying_elements<const D: usize>(
    problem: &Problem<D>,
    space: &Space<D>,
    curved_sides: &[Option<Arc<CurvedSide>>],
    interrupt: &Interrupt,
) -> Result<Vec<Option<Box<Varying<D>>>>> {
    let mesh = &space.mesh;
    let count = if problem.has_varying_elements() { mesh.cells.len() } else { 0 };
    parallel::try_map(count, |cell| {
        let medium = problem.conductivities.medium(mesh, cell);
        if !(medium.varies() || medium.is_revolved) {
            return Ok(None);
        }
        interrupt.check()?;
        let side_basis = |corner: usize| {
            let side = Some(mesh.cell_sides[cell][corner] as usize)
                .filter(|&side| mesh.sides[side][1] == Slot::NONE)?;
            let curved = curved_sides.get(mesh.boundary_index(side)?)?.as_ref()?;
            Some(SideBasis { corner, change: curved.change.clone() })
        };
        Ok(Some(Box::new(medium.element(
            &mesh.simplex(cell),
            space.order,
            (0..=D).filter_map(side_basis),
        )?)))
    })
}
