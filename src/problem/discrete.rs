//! A problem on one mesh: its data projected onto elements and sides. All temperatures here are
//! counted from the problem's reference temperature.

use super::dirichlet::Interpolant;
use super::projection::{Patch, Patches};
use super::{Data, Exchange, ExchangeSide, Goal, Heat, Kind, Problem, Projection, Quadrature};
use crate::error::Result;
use crate::fem::RtField;
use crate::mesh::{Mesh, Refinement, Slot};
use crate::parallel;
use crate::sums::Summand;
use std::sync::Arc;

pub struct Discrete<'a, const D: usize> {
    pub problem: &'a Problem<D>,
    pub mesh: Arc<Mesh<D>>,
    /// ∫_T f
    pub heat: Vec<f64>,
    /// f on each element; empty if f is constant.
    pub source: Vec<Projection<D>>,
    pub exchange: Exchange,
    pub neumann: Vec<DataSide<D>>,
    pub dirichlet: Vec<DataSide<D>>,
    pub dirichlet_interpolant: Interpolant,
    /// ∫f + ∫g, as projected.
    pub heat_input: Heat,
    /// The same, as accurately as the reference temperature needs it.
    pub sharp_heat_input: Heat,
}

/// The projections that a refinement leaves valid.
#[derive(Default)]
pub struct Known<const D: usize> {
    /// By element; empty if there are none.
    source: Vec<Option<Projection<D>>>,
    /// By place in the boundary; empty if there are none.
    boundary: Vec<Option<Projection<D>>>,
}

/// A Dirichlet or Neumann side, before its data are projected.
struct GivenSide<'a, const D: usize> {
    side: usize,
    data: &'a Data<D>,
    known: Option<Projection<D>>,
}

/// Projections, with the heat that they put in.
struct Projected<const D: usize> {
    projections: Vec<Projection<D>>,
    heat: Heat,
    sharp_heat: Heat,
}

/// A side on which the temperature or the flux is given.
pub struct DataSide<const D: usize> {
    pub side: usize,
    pub measure: f64,
    pub data: Projection<D>,
}

impl<const D: usize> DataSide<D> {
    /// The integral over the side: on Γ_N, the heat that flows in.
    pub fn integral(&self) -> f64 {
        self.measure * self.data.mean
    }
}

impl<'a, const D: usize> Discrete<'a, D> {
    /// Projects the data onto the first mesh.
    pub fn first(problem: &'a Problem<D>) -> Result<Self> {
        Self::new(problem, problem.mesh.clone(), Known::default(), Quadrature::default())
    }

    /// Projects the data onto `mesh`, which is the first mesh or a refinement of it.
    pub fn new(
        problem: &'a Problem<D>,
        mesh: Arc<Mesh<D>>,
        known: Known<D>,
        goals: Quadrature,
    ) -> Result<Self> {
        let sharp_goal = (problem.reference != 0.0).then_some(goals.total);
        let f = &problem.source;
        let cells = mesh.cells.len();
        let patches = Patches {
            count: if f.as_constant().is_some() { 0 } else { cells },
            get: &|cell| Patch::new(f, &mesh.simplex(cell)),
        };
        let known_source = |cell: usize| known.source.get(cell).copied().flatten();
        let mut source = Projected::new(&patches, &known_source, goals.local, sharp_goal)?;
        let heat = parallel::map(cells, |cell| {
            mesh.shape(cell).volume
                * f.as_constant().unwrap_or_else(|| source.projections[cell].mean)
        });
        if f.as_constant().is_some() {
            let total = parallel::sum(cells, |cell| heat[cell]);
            source.heat = Heat { total, missed: 0.0, size: total.abs() };
            source.sharp_heat = source.heat;
        }

        let mut insulated = Vec::new();
        let mut robin = Vec::new();
        let mut neumann = Vec::new();
        let mut dirichlet = Vec::new();
        for (place, entry) in mesh.boundary.iter().enumerate() {
            let side = entry.side as usize;
            let known = known.boundary.get(place).copied().flatten();
            let kind = problem.kind(entry.ancestor);
            let exchanging = problem.law(kind).map(|law| ExchangeSide {
                side,
                measure: mesh.side_measure(side),
                body: mesh.body(mesh.owner(side)),
                law,
            });
            match kind {
                Kind::Insulated(_) => insulated.extend(exchanging),
                Kind::Robin(_) => robin.extend(exchanging),
                Kind::Neumann(data) => neumann.push(GivenSide { side, data, known }),
                Kind::Dirichlet(data) => dirichlet.push(GivenSide { side, data, known }),
            }
        }
        let values: Vec<_> = dirichlet.iter().map(|given| (given.side, given.data)).collect();
        let mut dirichlet_interpolant = Interpolant::new(&mesh, &values)?;
        let inflow = Projected::on_sides(&mesh, &neumann, goals.local, sharp_goal)?;
        let boundary_values =
            Projected::on_sides(&mesh, &dirichlet, Goal { missed_heat: 0.0, ..goals.local }, None)?;
        let mut dirichlet = boundary_values.data_sides(&mesh, &dirichlet);
        dirichlet.iter_mut().for_each(|side| side.data.mean -= problem.reference);
        dirichlet_interpolant.values.iter_mut().for_each(|node| node.value -= problem.reference);
        Ok(Self {
            problem,
            heat,
            heat_input: source.heat.plus(inflow.heat),
            sharp_heat_input: source.sharp_heat.plus(inflow.sharp_heat),
            source: source.projections,
            exchange: Exchange::new(insulated, robin, problem.mass, problem.insulation.even),
            neumann: inflow.data_sides(&mesh, &neumann),
            dirichlet,
            dirichlet_interpolant,
            mesh,
        })
    }

    #[inline]
    pub fn conductivity(&self, cell: usize) -> f64 {
        self.problem.conductivities.of(&self.mesh, cell)
    }

    /// An element's share of the load of one of its sides.
    #[inline]
    pub fn heat_share(&self, slot: Slot) -> f64 {
        if slot == Slot::NONE { 0.0 } else { self.heat[slot.cell()] * (1.0 / (D + 1) as f64) }
    }

    /// The terms of (z·n, u_D) on Γ_D and of (z·n, u∞) on the insulated and Robin sides.
    pub fn boundary_work(&self, flux: &RtField) -> impl Iterator<Item = f64> {
        let dirichlet = self.dirichlet.iter().map(|given| flux.0[given.side] * given.data.mean);
        dirichlet.chain(self.exchange.sides.iter().map(|side| flux.0[side.side] * side.law.ambient))
    }

    /// What counting temperatures from the reference leaves out of every energy.
    pub fn reference_energy(&self) -> f64 {
        -self.problem.reference * self.sharp_heat_input.total
    }

    /// The projections on the elements and Neumann sides that `refinement` did not cut.
    pub fn known_on(&self, refinement: &Refinement<D>) -> Known<D> {
        let Refinement { parents, boundary_parents, .. } = refinement;
        let cells = if self.source.is_empty() { 0 } else { parents.len() };
        let source = parallel::map(cells, |cell| {
            refinement.is_uncut(cell).then(|| self.source[parents[cell] as usize])
        });
        let on_side = |place: usize| {
            let fine = &refinement.mesh;
            let parent = self.mesh.boundary[boundary_parents[place] as usize].side as usize;
            let given = self.neumann.binary_search_by_key(&parent, |given| given.side).ok()?;
            let is_uncut = fine.side_points(fine.boundary[place].side as usize)
                == self.mesh.side_points(parent);
            is_uncut.then(|| self.neumann[given].data)
        };
        Known { source, boundary: parallel::map(boundary_parents.len(), on_side) }
    }
}

impl<const D: usize> Projected<D> {
    fn new(
        patches: &Patches<D>,
        known: &(dyn Fn(usize) -> Option<Projection<D>> + Sync),
        goal: Goal,
        sharp_goal: Option<Goal>,
    ) -> Result<Self> {
        let projections = patches.project(known, goal)?;
        let heat = patches.heat(&projections);
        // The sharper projections serve the total alone, so that no mesh depends on the reference.
        let sharp_heat = match sharp_goal.filter(|goal| heat.missed > goal.missed_heat) {
            Some(goal) => patches.heat(&patches.project(&|i| Some(projections[i]), goal)?),
            None => heat,
        };
        Ok(Self { projections, heat, sharp_heat })
    }

    fn on_sides(
        mesh: &Mesh<D>,
        sides: &[GivenSide<D>],
        goal: Goal,
        sharp_goal: Option<Goal>,
    ) -> Result<Self> {
        let get = &|i: usize| Patch::new(sides[i].data, &mesh.side_points(sides[i].side));
        Self::new(&Patches { count: sides.len(), get }, &|i| sides[i].known, goal, sharp_goal)
    }

    fn data_sides(&self, mesh: &Mesh<D>, sides: &[GivenSide<D>]) -> Vec<DataSide<D>> {
        let data_side = |(&GivenSide { side, .. }, &data)| DataSide {
            side,
            measure: mesh.side_measure(side),
            data,
        };
        sides.iter().zip(&self.projections).map(data_side).collect()
    }
}
