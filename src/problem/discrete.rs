//! A problem on one mesh: its data projected onto elements and sides. All temperatures here are
//! counted from the problem's reference temperature.

use super::dirichlet::Interpolant;
use super::{Data, Exchange, ExchangeSide, Kind, Problem, Projection};
use crate::error::Result;
use crate::fem::RtField;
use crate::mesh::{Mesh, Slot};
use crate::parallel;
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
    /// Projects the data onto `mesh`, which is the first mesh or a refinement of it.
    pub fn new(problem: &'a Problem<D>, mesh: Arc<Mesh<D>>) -> Result<Self> {
        let f = &problem.source;
        let cells = mesh.cells.len();
        let source = match f.as_constant() {
            Some(_) => Vec::new(),
            None => {
                parallel::try_map(cells, |cell| f.project(&mesh.simplex(cell), f.effort(cells)))?
            }
        };
        let heat = parallel::map(cells, |cell| {
            mesh.shape(cell).volume * f.as_constant().unwrap_or_else(|| source[cell].mean)
        });

        let mut insulated = Vec::new();
        let mut robin = Vec::new();
        let mut neumann = Vec::new();
        let mut dirichlet = Vec::new();
        for entry in &mesh.boundary {
            let side = entry.side as usize;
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
                Kind::Neumann(data) => neumann.push((side, data)),
                Kind::Dirichlet(data) => dirichlet.push((side, data)),
            }
        }
        let mut dirichlet_interpolant = Interpolant::new(&mesh, &dirichlet)?;
        let mut dirichlet = project_sides(&mesh, &dirichlet)?;
        dirichlet.iter_mut().for_each(|side| side.data.mean -= problem.reference);
        dirichlet_interpolant.values.iter_mut().for_each(|node| node.value -= problem.reference);
        Ok(Self {
            problem,
            heat,
            source,
            exchange: Exchange::new(insulated, robin, problem.mass, problem.insulation.even),
            neumann: project_sides(&mesh, &neumann)?,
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
        if self.problem.reference == 0.0 {
            return 0.0;
        }
        let inside = parallel::sum(self.heat.len(), |cell| self.heat[cell]);
        let inflow = parallel::sum(self.neumann.len(), |i| self.neumann[i].integral());
        -self.problem.reference * (inside + inflow)
    }
}

fn project_sides<const D: usize>(
    mesh: &Mesh<D>,
    sides: &[(usize, &Data<D>)],
) -> Result<Vec<DataSide<D>>> {
    parallel::try_map(sides.len(), |i| {
        let (side, data) = sides[i];
        let data = data.project(&mesh.side_points(side), data.effort(sides.len()))?;
        Ok(DataSide { side, measure: mesh.side_measure(side), data })
    })
}
