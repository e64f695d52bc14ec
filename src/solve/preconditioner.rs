//! Approximate inverses of the Crouzeix–Raviart matrix with its held sides and springs.

use crate::error::Result;
use crate::fem::Stiffness;
use crate::linalg::{Cholesky, Multigrid, Operator};
use crate::lists::Lists;
use crate::mesh::Mesh;
use crate::parallel;

pub type SideOperator<'a, const D: usize> = Operator<&'a Stiffness<D>>;

pub enum Preconditioner<const D: usize> {
    /// Factorised anew whenever the boundary changes.
    Direct(Option<Cholesky>),
    Auxiliary(Box<Auxiliary<D>>),
}

/// Gauss–Seidel on the sides, around one multigrid cycle for the conforming P1 matrix.
pub struct Auxiliary<const D: usize> {
    multigrid: Multigrid,
    vertices_of: Vec<[u32; D]>,
    sides_at: Lists<u32>,
    smoothed: Vec<f64>,
    load: Vec<f64>,
    solution: Vec<f64>,
}

impl<const D: usize> Preconditioner<D> {
    pub fn auxiliary(mesh: &Mesh<D>, stiffness: &Stiffness<D>) -> Self {
        let (sides, vertices) = (mesh.sides.len(), mesh.vertices.len());
        let transfer = || {
            let vertices_of = parallel::map(sides, |side| mesh.side_vertices(side));
            (Lists::invert(vertices, &vertices_of, |side, _| side as u32), vertices_of)
        };
        let (multigrid, (sides_at, vertices_of)) =
            rayon::join(|| Multigrid::new(stiffness.conforming(mesh)), transfer);
        let (smoothed, load, solution) =
            (vec![0.0; sides], vec![0.0; vertices], vec![0.0; vertices]);
        Self::Auxiliary(Box::new(Auxiliary {
            multigrid,
            vertices_of,
            sides_at,
            smoothed,
            load,
            solution,
        }))
    }

    /// Follows a change of `operator`. The `springs` on sides stand for those that it has and
    /// for its held sides.
    pub fn update(&mut self, operator: &SideOperator<D>, springs: &[(usize, f64)]) -> Result<()> {
        match self {
            Self::Direct(factor) => {
                *factor = None;
                *factor = Some(Cholesky::new(operator)?);
                Ok(())
            }
            Self::Auxiliary(auxiliary) => {
                let mut shares = vec![0.0; auxiliary.load.len()];
                for &(side, spring) in springs {
                    auxiliary.vertices_of[side]
                        .iter()
                        .for_each(|&vertex| shares[vertex as usize] += spring / D as f64);
                }
                auxiliary.multigrid.set_springs(shares)
            }
        }
    }

    /// z = Br. Returns rᵀz.
    pub fn apply(&mut self, operator: &SideOperator<D>, r: &[f64], z: &mut [f64]) -> f64 {
        match self {
            Self::Direct(factor) => {
                factor.as_ref().expect("the boundary is set").solve(r, z);
                parallel::sum(r.len(), |i| r[i] * z[i])
            }
            Self::Auxiliary(auxiliary) => {
                let Auxiliary { multigrid, vertices_of, sides_at, smoothed, load, solution } =
                    &mut **auxiliary;
                let mean = |values: &[f64], indices: &[u32]| {
                    indices.iter().map(|&i| values[i as usize]).sum::<f64>() * (1.0 / D as f64)
                };
                operator.sweep_forward(r, smoothed);
                operator.residual(r, smoothed, z);
                parallel::update(load, |vertex, load| *load = mean(z, sides_at.of(vertex)));
                multigrid.cycle(load, solution);
                operator.correct(smoothed, |side| mean(solution, &vertices_of[side]));
                operator.sweep_backward(r, smoothed, z)
            }
        }
    }
}
