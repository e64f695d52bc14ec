//! The right-hand side of the discrete problem: the source, the inflow and the Dirichlet value.

use super::dirichlet::{Interpolant, NodalValue};
use super::given::Heating;
use super::{DataSide, Heat, Prescribed, Projection};
use crate::fem::Space;
use crate::mesh::Mesh;
use crate::support::parallel;
use crate::support::sums::{CompensatedSum, Summand};

/// The data f, g and u_D, as projected onto one mesh.
///
/// Several fields follow from the others. A [`Discrete`](super::Discrete) therefore holds its load read-only,
/// and each method here returns a new load in which they agree.
#[derive(Clone)]
pub struct Load {
    /// The heat ∫_T f of each element.
    pub heat: Vec<f64>,
    /// The source f on each element; empty if f is constant.
    pub source: Vec<Projection>,
    pub neumann: Vec<DataSide>,
    pub dirichlet: Vec<DataSide>,
    /// The heat that enters through each Bernstein coefficient of Γ_N.
    pub inflows: Vec<Prescribed>,
    /// The weighted means of u_D on the sides of Γ_D, with each Bernstein polynomial as a weight.
    pub boundary_values: Vec<Prescribed>,
    pub dirichlet_interpolant: Interpolant,
    /// The total heat ∫f + ∫g, as projected.
    pub heat_input: Heat,
    /// The total heat again, integrated as accurately as the reference temperature needs it.
    pub sharp_heat_input: Heat,
    /// The total heat of each body, which must leave through its insulated and Robin sides; `None` for a body with a
    /// Dirichlet side.
    pub heat_to_shed: Vec<Option<f64>>,
}

impl Load {
    /// Assembles the load from the projected data and the `heat` of each element. It subtracts `reference` from the
    /// Dirichlet values.
    pub(super) fn new<const D: usize>(
        space: &Space<D>,
        heat: Vec<f64>,
        heating: Heating,
        dirichlet: Vec<DataSide>,
        mut dirichlet_interpolant: Interpolant,
        reference: f64,
    ) -> Self {
        let Heating { source, neumann, heat: heat_input, sharp_heat } = heating;
        dirichlet_interpolant.values.iter_mut().for_each(|node| node.value -= reference);
        Self {
            heat_to_shed: heat_to_shed(&space.mesh, &heat, &neumann, &dirichlet),
            inflows: neumann.iter().flat_map(|given| given.inflows(space)).collect(),
            boundary_values: dirichlet
                .iter()
                .flat_map(|given| given.means(space, reference))
                .collect(),
            heat,
            source,
            neumann,
            dirichlet,
            dirichlet_interpolant,
            heat_input,
            sharp_heat_input: sharp_heat,
        }
    }

    /// The load whose source is greater by `factor` times `added`.
    pub fn with_more_source<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        factor: f64,
        added: &[Projection],
    ) -> Self {
        let mut load = self.clone();
        // A constant source is not stored. It must be now, unless the added one is constant on each element too.
        if load.source.is_empty() && (mesh.is_weighted() || added.iter().any(|f| f.deviation > 0.0))
        {
            let constant = |cell: usize| Projection::constant(self.heat[cell] / mesh.volume(cell));
            load.source = parallel::map(added.len(), constant);
        }
        parallel::update(&mut load.source, |cell, f| f.add(factor, &added[cell]));
        let more = parallel::update_and_sum(&mut load.heat, |cell, heat| {
            let mut scaled = Projection::constant(0.0);
            scaled.add(factor, &added[cell]);
            let more = Heat::of(mesh.volume(cell), &scaled);
            *heat += more.total;
            more
        });
        load.heat_input = load.heat_input.plus(more);
        load.sharp_heat_input = load.sharp_heat_input.plus(more);
        load.heat_to_shed = heat_to_shed(mesh, &load.heat, &load.neumann, &load.dirichlet);
        load
    }

    /// The load whose Dirichlet value is greater by `step` on the unknowns and at the nodes that pass the tests.
    pub fn with_raised_dirichlet_value(
        &self,
        step: f64,
        is_raised_unknown: impl Fn(usize) -> bool,
        is_raised_node: &[bool],
    ) -> Self {
        let mut load = self.clone();
        for given in
            load.boundary_values.iter_mut().filter(|given| is_raised_unknown(given.unknown))
        {
            given.value += step;
        }
        let nodes = load.dirichlet_interpolant.values.iter_mut();
        nodes
            .filter(|known| is_raised_node[known.node as usize])
            .for_each(|known| known.value += step);
        load
    }

    /// The load in which the continuous temperature is also prescribed at these nodes.
    pub(super) fn with_prescribed_nodes(&self, held: impl Iterator<Item = NodalValue>) -> Self {
        let mut load = self.clone();
        load.dirichlet_interpolant.prescribe(held);
        load
    }

    /// The load on the space of order 1 whose only data are the bounds on the quadrature errors of f and g.
    pub(super) fn of_quadrature_errors<const D: usize>(&self, space: &Space<D>) -> Self {
        let mesh = &space.mesh;
        let heat = parallel::map(mesh.cells.len(), |cell| {
            self.source.get(cell).map_or(0.0, |f| mesh.volume(cell) * f.error)
        });
        let with_mean =
            |given: &DataSide, mean: f64| DataSide { data: Projection::constant(mean), ..*given };
        let neumann = self.neumann.iter().map(|g| with_mean(g, g.data.error)).collect();
        let dirichlet = self.dirichlet.iter().map(|u_d| with_mean(u_d, 0.0)).collect();
        let total = Heat::exact(self.heat_input.error);
        let heating = Heating { source: Vec::new(), neumann, heat: total, sharp_heat: total };
        Self::new(space, heat, heating, dirichlet, Interpolant::default(), 0.0)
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
