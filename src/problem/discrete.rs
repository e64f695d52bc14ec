//! A problem on one mesh: its data projected onto elements and sides.

use super::data::Projection;
use super::{Condition, Data, Insulation, Problem};
use crate::error::Result;
use crate::fem::{EXACT_DEGREE, RtField};
use crate::mesh::geometry::{self, Interior, Point};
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
    /// Γ_I
    pub walls: Vec<Wall>,
    /// |Γ_I|
    pub wall_area: f64,
    pub neumann: Vec<Given<D>>,
    pub dirichlet: Vec<Given<D>>,
    /// u_D at the vertices of Γ_D, sorted by vertex.
    pub nodal: Vec<(u32, f64)>,
    /// How far u_D is from its nodal interpolant on the worst side, beyond rounding of positions.
    pub dirichlet_misfit: f64,
}

/// An insulated side.
#[derive(Clone, Copy)]
pub struct Wall {
    pub side: usize,
    pub measure: f64,
    pub body: usize,
}

/// A side on which the temperature or the flux is given.
pub struct Given<const D: usize> {
    pub side: usize,
    pub measure: f64,
    pub data: Projection<D>,
}

impl<const D: usize> Given<D> {
    /// The integral over the side: on Γ_N, the heat that flows in.
    pub fn integral(&self) -> f64 {
        self.measure * self.data.mean
    }
}

impl<'a, const D: usize> Discrete<'a, D> {
    /// Projects the data onto `mesh`, which is the first mesh or a refinement of it.
    pub fn new(problem: &'a Problem<D>, mesh: Arc<Mesh<D>>) -> Result<Self> {
        let (f, cells) = (&problem.source, mesh.cells.len());
        let source = match f.constant() {
            Some(_) => Vec::new(),
            None => {
                parallel::try_map(cells, |cell| f.project(&mesh.simplex(cell), f.effort(cells)))?
            }
        };
        let heat = parallel::map(cells, |cell| {
            mesh.shape(cell).volume * f.constant().unwrap_or_else(|| source[cell].mean)
        });

        let (mut walls, mut neumann, mut dirichlet) = (Vec::new(), Vec::new(), Vec::new());
        for entry in &mesh.boundary {
            let side = entry.side as usize;
            match problem.condition(entry.ancestor) {
                Condition::Insulated => walls.push(Wall {
                    side,
                    measure: mesh.side_measure(side),
                    body: mesh.body(mesh.owner(side)),
                }),
                Condition::Neumann(data) => neumann.push((side, data)),
                Condition::Dirichlet(data) => dirichlet.push((side, data)),
            }
        }
        let nodal = nodal_values(&mesh, &dirichlet)?;
        let misfits = parallel::try_map(dirichlet.len(), |i| {
            misfit(&mesh, dirichlet[i], &nodal, dirichlet.len())
        })?;
        Ok(Self {
            problem,
            heat,
            source,
            wall_area: parallel::sum(walls.len(), |i| walls[i].measure),
            walls,
            neumann: project_sides(&mesh, &neumann)?,
            dirichlet: project_sides(&mesh, &dirichlet)?,
            nodal,
            dirichlet_misfit: misfits.into_iter().fold(0.0, f64::max),
            mesh,
        })
    }

    #[inline]
    pub fn conductivity(&self, cell: usize) -> f64 {
        self.problem.conductivities.of(&self.mesh, cell)
    }

    /// The thickness of the insulation, if it is spread evenly.
    pub fn even_thickness(&self) -> Option<f64> {
        (self.problem.insulation == Insulation::Even).then(|| self.problem.mass / self.wall_area)
    }

    /// An element's share of the load of one of its sides.
    #[inline]
    pub fn heat_share(&self, slot: Slot) -> f64 {
        if slot == Slot::NONE { 0.0 } else { self.heat[slot.cell()] * (1.0 / (D + 1) as f64) }
    }

    /// (z·n, u_D) on Γ_D
    pub fn dirichlet_work(&self, flux: &RtField) -> f64 {
        self.dirichlet.iter().map(|given| flux.0[given.side] * given.data.mean).sum()
    }

    /// ‖z·n‖ in L^∞(Γ_I)
    pub fn largest_flux(&self, flux: &RtField) -> f64 {
        self.walls.iter().map(|wall| flux.0[wall.side].abs() / wall.measure).fold(0.0, f64::max)
    }

    /// The thickness along the normal on each insulated side: m|u|/‖u‖₁. Where u vanishes on all
    /// of Γ_I, every layer is optimal, and the even one is given.
    pub fn depths(&self, u: &[f64]) -> impl ExactSizeIterator<Item = f64> {
        let (mass, norm) = (self.problem.mass, self.trace_norm(u));
        let even = self.even_thickness().is_some() || norm == 0.0;
        self.walls.iter().map(move |wall| {
            mass * if even { 1.0 / self.wall_area } else { u[wall.side].abs() / norm }
        })
    }

    /// ‖π_h u‖ in L¹(Γ_I), for the side values `u`.
    pub fn trace_norm(&self, u: &[f64]) -> f64 {
        parallel::sum(self.walls.len(), |i| self.walls[i].measure * u[self.walls[i].side].abs())
    }
}

fn project_sides<const D: usize>(
    mesh: &Mesh<D>,
    sides: &[(usize, &Data<D>)],
) -> Result<Vec<Given<D>>> {
    parallel::try_map(sides.len(), |i| {
        let (side, data) = sides[i];
        let data = data.project(&mesh.side_points(side), data.effort(sides.len()))?;
        Ok(Given { side, measure: mesh.side_measure(side), data })
    })
}

fn nodal_values<const D: usize>(
    mesh: &Mesh<D>,
    sides: &[(usize, &Data<D>)],
) -> Result<Vec<(u32, f64)>> {
    let mut corners: Vec<_> = sides
        .iter()
        .flat_map(|&(side, data)| mesh.side_vertices(side).map(|vertex| (vertex, data)))
        .collect();
    corners.sort_by_key(|corner| corner.0);
    corners.dedup_by_key(|corner| corner.0);
    let value = |(vertex, data): (u32, &Data<D>)| {
        Ok((vertex, data.finite_value(mesh.vertices[vertex as usize])?))
    };
    corners.into_iter().map(value).collect()
}

/// The distance on one side between u_D and the interpolant of `nodal`.
fn misfit<const D: usize>(
    mesh: &Mesh<D>,
    (side, data): (usize, &Data<D>),
    nodal: &[(u32, f64)],
    count: usize,
) -> Result<f64> {
    let slot = mesh.sides[side][0];
    let at = |vertex: u32| nodal[nodal.partition_point(|entry| entry.0 < vertex)].1;
    let (corners, values) = (mesh.side_points(side), mesh.side_vertices(side).map(at));
    if let Some(constant) = data.constant() {
        return Ok(values.iter().map(|value| (value - constant).abs()).fold(0.0, f64::max));
    }
    let gradients = mesh.shape(slot.cell()).gradients.without(slot.corner());
    let slope = (1..D)
        .fold([0.0; D], |sum, i| geometry::add_scaled(sum, values[i] - values[0], gradients[i]));
    let interpolant =
        |point: Point<D>| values[0] + geometry::dot(slope, geometry::sub(point, corners[0]));
    let rounding = 8.0 * f64::EPSILON * geometry::magnitude(&corners) * geometry::norm(slope);
    let interior = Interior::of(&corners);
    let distance = match data.enclose(interior.corners()) {
        // Gauss points prove it for a polynomial, and are all that a closure allows.
        Some(enclosure) if enclosure.degree().is_none_or(|degree| degree > EXACT_DEGREE) => {
            let values: Vec<f64> = interior.corners().iter().copied().map(interpolant).collect();
            enclosure.distance_from(&values)
        }
        _ => {
            let distance = data.distance(&corners, interpolant, data.effort(count))?;
            distance.values[1].sqrt() + distance.error
        }
    };
    Ok(distance - rounding)
}
