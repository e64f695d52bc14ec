//! A problem on one mesh: its data projected onto elements and sides. All temperatures here are
//! counted from the problem's reference temperature.

use super::dirichlet::Interpolant;
use super::given::{GivenSide, Heating, project_values};
use super::{
    DataSide, Exchange, ExchangeSide, Heat, Kind, Prescribed, Problem, Projection, Quadrature,
};
use crate::error::Result;
use crate::fem::bernstein::OnCell;
use crate::fem::{Conductivity, Element, RtField, Space};
use crate::interrupt::Interrupt;
use crate::mesh::geometry::{self, AffineMap, Point};
use crate::mesh::{Mesh, Refinement, Slot};
use crate::parallel;
use crate::sums::{CompensatedSum, Summand};
use std::sync::Arc;

#[derive(Clone)]
pub struct Discrete<'a, const D: usize> {
    pub problem: &'a Problem<D>,
    pub mesh: Arc<Mesh<D>>,
    pub space: Space<D>,
    /// Ends any work on this mesh.
    pub interrupt: Interrupt,
    /// ∫_T f
    pub heat: Vec<f64>,
    /// f on each element; empty if f is constant.
    pub source: Vec<Projection>,
    pub exchange: Exchange,
    pub neumann: Vec<DataSide>,
    pub dirichlet: Vec<DataSide>,
    /// The heat through each coefficient of Γ_N.
    pub inflows: Vec<Prescribed>,
    /// The mean of u_D against each Bernstein polynomial of Γ_D.
    pub boundary_values: Vec<Prescribed>,
    pub dirichlet_interpolant: Interpolant,
    /// ∫f + ∫g, as projected.
    pub heat_input: Heat,
    /// The same, as accurately as the reference temperature needs it.
    pub sharp_heat_input: Heat,
    /// ∫f + ∫g for each body without a Dirichlet side.
    pub heat_to_shed: Vec<Option<f64>>,
}

/// The projections that a refinement leaves valid.
#[derive(Default)]
pub struct Inherited {
    /// By element; empty if there are none.
    source: Vec<Option<Projection>>,
    /// By place in the boundary; empty if there are none.
    boundary: Vec<Option<Projection>>,
}

impl<'a, const D: usize> Discrete<'a, D> {
    /// Projects the data onto the first mesh.
    pub fn first(problem: &'a Problem<D>, order: usize) -> Result<Self> {
        Self::new(
            problem,
            problem.mesh.clone(),
            order,
            Inherited::default(),
            Quadrature::default(),
            Interrupt::default(),
        )
    }

    /// Projects the data onto `mesh`, which is the first mesh or a refinement of it.
    pub fn new(
        problem: &'a Problem<D>,
        mesh: Arc<Mesh<D>>,
        order: usize,
        inherited: Inherited,
        goals: Quadrature,
        interrupt: Interrupt,
    ) -> Result<Self> {
        let mut insulated = Vec::new();
        let mut robin = Vec::new();
        let mut neumann = Vec::new();
        let mut dirichlet = Vec::new();
        for (place, entry) in mesh.boundary.iter().enumerate() {
            let side = entry.side as usize;
            let inherited = inherited.boundary.get(place).cloned().flatten();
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
                Kind::Neumann(data) => neumann.push(GivenSide { side, data, inherited }),
                Kind::Dirichlet(data) => dirichlet.push(GivenSide { side, data, inherited }),
            }
        }
        let space = Space::new(mesh.clone(), order);
        let values: Vec<_> = dirichlet.iter().map(|given| (given.side, given.data)).collect();
        let mut dirichlet_interpolant = Interpolant::new(&space, &values)?;
        dirichlet_interpolant.values.iter_mut().for_each(|node| node.value -= problem.reference);
        let heating =
            Heating::project(problem, &space, &inherited.source, &neumann, goals, &interrupt)?;
        let heat = parallel::map(mesh.cells.len(), |cell| {
            let mean = problem.source.as_constant().unwrap_or_else(|| heating.source[cell].mean);
            mesh.volume(cell) * mean
        });
        let neumann = heating.neumann;
        let dirichlet = project_values(&space, &dirichlet, goals.local, &interrupt)?;
        Ok(Self {
            problem,
            interrupt,
            heat_to_shed: heat_to_shed(&mesh, &heat, &neumann, &dirichlet),
            heat,
            heat_input: heating.heat,
            sharp_heat_input: heating.sharp_heat,
            source: heating.source,
            exchange: Exchange::new(
                insulated,
                robin,
                problem.mass,
                problem.insulation.even,
                space.side_basis,
            ),
            inflows: neumann.iter().flat_map(|given| given.inflows(&space)).collect(),
            boundary_values: dirichlet
                .iter()
                .flat_map(|given| given.means(&space, problem.reference))
                .collect(),
            neumann,
            dirichlet,
            dirichlet_interpolant,
            mesh,
            space,
        })
    }

    #[inline(always)]
    pub fn conductivity(&self, cell: usize) -> Conductivity<'a, D> {
        self.problem.conductivities.of(&self.mesh, cell)
    }

    #[inline(always)]
    pub fn element(&self, cell: usize) -> Element<'a, D> {
        let corners = self.mesh.simplex(cell);
        Element { corners, map: AffineMap::of(&corners), k: self.conductivity(cell) }
    }

    /// An element's share of the load of one of its sides.
    #[inline]
    pub fn heat_share(&self, slot: Slot) -> f64 {
        if slot == Slot::NONE { 0.0 } else { self.heat[slot.cell()] * (1.0 / (D + 1) as f64) }
    }

    /// Adds a constant to f on the elements that pass the test.
    pub fn add_source(&mut self, density: f64, test: impl Fn(usize) -> bool + Sync) {
        let mesh = &self.mesh;
        let added = |cell: usize| if test(cell) { density } else { 0.0 };
        parallel::update(&mut self.source, |cell, f| f.mean += added(cell));
        let total = parallel::update_and_sum(&mut self.heat, |cell, heat| {
            let more = added(cell) * mesh.volume(cell);
            *heat += more;
            more
        });
        let more = Heat::exact(total);
        self.heat_input = self.heat_input.plus(more);
        self.sharp_heat_input = self.sharp_heat_input.plus(more);
        self.heat_to_shed = heat_to_shed(mesh, &self.heat, &self.neumann, &self.dirichlet);
    }

    /// The problem of order 1 whose only data are the heat that quadrature may have missed, under
    /// an even layer.
    pub fn of_missed_heat(&self) -> Self {
        let mesh = self.mesh.clone();
        let space = Space::new(mesh.clone(), 1);
        let heat = parallel::map(mesh.cells.len(), |cell| {
            self.source.get(cell).map_or(0.0, |f| mesh.volume(cell) * f.error)
        });
        let with_mean = |given: &DataSide, mean: f64| DataSide {
            side: given.side,
            measure: given.measure,
            data: Projection::constant(mean),
        };
        let neumann: Vec<_> = self.neumann.iter().map(|g| with_mean(g, g.data.error)).collect();
        let dirichlet: Vec<_> = self.dirichlet.iter().map(|u_d| with_mean(u_d, 0.0)).collect();
        let total = Heat::exact(self.heat_input.missed);
        Self {
            problem: self.problem,
            interrupt: self.interrupt.clone(),
            heat_to_shed: heat_to_shed(&mesh, &heat, &neumann, &dirichlet),
            heat,
            heat_input: total,
            sharp_heat_input: total,
            source: Vec::new(),
            exchange: self.exchange.even_and_cold(space.side_basis),
            inflows: neumann.iter().flat_map(|given| given.inflows(&space)).collect(),
            boundary_values: dirichlet.iter().flat_map(|given| given.means(&space, 0.0)).collect(),
            neumann,
            dirichlet,
            dirichlet_interpolant: Interpolant::default(),
            mesh,
            space,
        }
    }

    /// The middle of an element or a side on which the source or the inflow has no bound.
    pub fn unbounded_place(&self) -> Option<Point<D>> {
        let cell = self.source.iter().position(|f| !f.is_bounded);
        let side = self.neumann.iter().find(|given| !given.data.is_bounded);
        cell.map(|cell| geometry::centroid(&self.mesh.simplex(cell)))
            .or(side.map(|given| self.mesh.side_centre(given.side)))
    }

    /// The amplitudes of |T| div z = −|T| f_h from the second on; empty if f is constant.
    pub fn divergence(&self, cell: usize) -> OnCell {
        let Some(f) = self.source.get(cell).filter(|f| f.deviation > 0.0) else {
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
            self.boundary_values.iter().map(|given| flux.heats[given.unknown] * given.value);
        dirichlet.chain(
            self.exchange.sides.iter().map(|side| flux.through(side.side) * side.law.ambient),
        )
    }

    /// The order of magnitude that the data alone give the energy.
    pub fn typical_energy(&self) -> f64 {
        let extent = self.mesh.origin.extent;
        let of_body = extent.powi(2 - D as i32) / self.problem.conductivities.least();
        let sides = 0..self.exchange.sides.len();
        let walls: f64 = sides.map(|index| self.exchange.even_conductance(index)).sum();
        let resistance = of_body + if self.dirichlet.is_empty() { 1.0 / walls } else { 0.0 };
        let ambients = self.exchange.sides.iter().map(|side| side.law.ambient);
        let given = self.boundary_values.iter().map(|given| given.value).chain(ambients);
        let hottest = given.fold(self.problem.reference.abs(), |most, value| value.abs().max(most));
        self.heat_input.size.powi(2) * resistance + hottest * hottest / of_body
    }

    /// What counting temperatures from the reference leaves out of every energy.
    pub fn reference_energy(&self) -> f64 {
        -self.problem.reference * self.sharp_heat_input.total
    }

    /// The projections on the elements and sides that `refinement` did not cut.
    pub fn inherited_by(&self, refinement: &Refinement<D>) -> Inherited {
        let Refinement { parents, boundary_parents, .. } = refinement;
        let cells = if self.source.is_empty() { 0 } else { parents.len() };
        let source = parallel::map(cells, |cell| {
            refinement.is_uncut(cell).then(|| self.source[parents[cell] as usize].clone())
        });
        let on_side = |place: usize| {
            let fine = &refinement.mesh;
            let parent = self.mesh.boundary[boundary_parents[place] as usize].side as usize;
            let given = [&self.neumann, &self.dirichlet].into_iter().find_map(|sides| {
                sides.binary_search_by_key(&parent, |given| given.side).ok().map(|i| &sides[i])
            })?;
            let is_uncut = fine.side_points(fine.boundary[place].side as usize)
                == self.mesh.side_points(parent);
            is_uncut.then(|| given.data.clone())
        };
        Inherited { source, boundary: parallel::map(boundary_parents.len(), on_side) }
    }
}

fn heat_to_shed<const D: usize>(
    mesh: &Mesh<D>,
    heat: &[f64],
    neumann: &[DataSide],
    dirichlet: &[DataSide],
) -> Vec<Option<f64>> {
    let mut sums = vec![Some(CompensatedSum::default()); mesh.origin.bodies];
    dirichlet.iter().for_each(|given| sums[mesh.body(mesh.owner(given.side))] = None);
    if sums.iter().any(Option::is_some) {
        let inflows = neumann.iter().map(|given| (mesh.owner(given.side), given.integral()));
        for (cell, heat) in heat.iter().copied().enumerate().chain(inflows) {
            if let Some(sum) = &mut sums[mesh.body(cell)] {
                sum.add(heat);
            }
        }
    }
    sums.into_iter().map(|sum| sum.map(CompensatedSum::total)).collect()
}
