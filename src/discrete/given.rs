//! Projects the source f, the inflow g and the Dirichlet value u_D onto the elements and sides of one level.

use super::projection::{Patch, Patches};
use super::{DataSide, Goal, Heat, Projection, QuadratureGoals};
use crate::fem::Space;
use crate::problem::{Data, Problem};
use crate::support::error::Result;
use crate::support::interrupt::Interrupt;
use crate::support::parallel;
use crate::support::sums::Summand;

/// A Dirichlet or Neumann side, before its data are projected.
pub struct GivenSide<'a, const D: usize> {
    pub side: usize,
    pub data: &'a Data<D>,
    /// The projection from the level before, if the side has not been cut.
    pub inherited: Option<Projection>,
}

/// The projections of the source f and the inflow g.
pub struct Heating {
    /// The projection of f on each element; empty if f is constant.
    pub source: Vec<Projection>,
    pub neumann: Vec<DataSide>,
    /// The total heat ∫f + ∫g.
    pub heat: Heat,
    /// The total heat again, integrated as accurately as the reference temperature needs it.
    pub sharp_heat: Heat,
}

impl Heating {
    /// Projects f and g. They share one goal for the quadrature error, so no work goes to one that is negligible
    /// beside the other.
    pub fn project<const D: usize>(
        problem: &Problem<D>,
        space: &Space<D>,
        inherited_source: &[Option<Projection>],
        neumann: &[GivenSide<D>],
        goals: QuadratureGoals,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let mesh = &space.mesh;
        let f = &problem.source;
        let (cells, constant_heat) = match problem.uniform_source() {
            Some(f) => (0, parallel::sum(mesh.cells.len(), |cell| mesh.volume(cell) * f)),
            None => (mesh.cells.len(), 0.0),
        };
        // The elements come first, and then the Neumann sides.
        let patches = Patches {
            count: cells + neumann.len(),
            order: space.order,
            interrupt,
            get: &|i| match i.checked_sub(cells) {
                None => Patch::of_heat(f.on(mesh, i), &mesh.simplex(i), mesh.chart(i), space),
                Some(place) => neumann[place].patch(space),
            },
            besides: Heat::exact(constant_heat),
        };
        let inherited = |i: usize| match i.checked_sub(cells) {
            None => inherited_source.get(i).cloned().flatten(),
            Some(place) => neumann[place].inherited.clone(),
        };
        let (mut projections, heat) = patches.project(&inherited, goals.local)?;

        // The sharper projections serve only the total heat, so that no mesh depends on the reference temperature.
        let sharp_heat = if problem.reference != 0.0 && heat.error > goals.total.heat_error {
            patches.project(&|i| Some(projections[i].clone()), goals.total)?.1
        } else {
            heat
        };
        let neumann = data_sides(space, neumann, projections.split_off(cells));
        Ok(Self { source: projections, neumann, heat, sharp_heat })
    }
}

/// Projects u_D onto the Dirichlet sides. Its quadrature error is not a heat, so the goal for heat does not apply, and
/// it is integrated to full accuracy.
pub fn project_values<const D: usize>(
    space: &Space<D>,
    sides: &[GivenSide<D>],
    goal: Goal,
    interrupt: &Interrupt,
) -> Result<Vec<DataSide>> {
    let patches = Patches {
        count: sides.len(),
        order: space.order,
        interrupt,
        get: &|i| sides[i].patch(space).into_temperature(),
        besides: Heat::ZERO,
    };
    let goal = Goal { heat_error: 0.0, ..goal };
    let (projections, _) = patches.project(&|i| sides[i].inherited.clone(), goal)?;
    Ok(data_sides(space, sides, projections))
}

/// Projects the source that is 1 on the elements that pass the test, to full accuracy.
pub fn project_unit_source<const D: usize>(
    space: &Space<D>,
    test: impl Fn(usize) -> bool + Sync,
    interrupt: &Interrupt,
) -> Result<Vec<Projection>> {
    let mesh = &space.mesh;
    let values = [0.0, 1.0].map(Data::constant);
    let patches = Patches {
        count: mesh.cells.len(),
        order: space.order,
        interrupt,
        get: &|cell| {
            Patch::of_heat(
                &values[usize::from(test(cell))],
                &mesh.simplex(cell),
                mesh.chart(cell),
                space,
            )
        },
        besides: Heat::ZERO,
    };
    Ok(patches.project(&|_| None, Goal::default())?.0)
}

impl<'a, const D: usize> GivenSide<'a, D> {
    fn patch(&self, space: &'a Space<D>) -> Patch<'a, D> {
        let mesh = &space.mesh;
        Patch::of_heat(self.data, &mesh.side_points(self.side), mesh.side_chart(self.side), space)
    }
}

fn data_sides<const D: usize>(
    space: &Space<D>,
    sides: &[GivenSide<D>],
    projections: Vec<Projection>,
) -> Vec<DataSide> {
    let data_side = |(&GivenSide { side, .. }, data)| DataSide {
        side,
        measure: space.mesh.side_measure(side),
        data,
    };
    sides.iter().zip(projections).map(data_side).collect()
}
