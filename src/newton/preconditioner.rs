//! Approximate inverses of K with its fixed unknowns.

use crate::error::Result;
use crate::linalg::{Cholesky, Multigrid, Operator, Rows};
use crate::lists::Lists;
use crate::parallel;

/// The conforming P1 space, in which the smooth part of an error is corrected. A P1 function
/// gives each unknown the mean of its values at `N` vertices.
pub struct CoarseSpace<const N: usize> {
    multigrid: Multigrid,
    vertices_of: Vec<[u32; N]>,
    unknowns_at: Lists<u32>,
}

/// A term c·x_i² that stands for a fixed unknown in the coarse space, or anchors a floating body.
#[derive(Clone, Copy)]
pub struct Reaction {
    pub index: usize,
    pub strength: f64,
}

pub enum Preconditioner<const N: usize> {
    /// Factorised anew whenever the fixed unknowns change.
    Direct(Option<Box<Cholesky>>),
    TwoLevel(Box<TwoLevel<N>>),
}

/// Gauss–Seidel on the unknowns, around one multigrid cycle in the coarse space.
pub struct TwoLevel<const N: usize> {
    coarse: CoarseSpace<N>,
    smoothed: Vec<f64>,
    coarse_load: Vec<f64>,
    coarse_solution: Vec<f64>,
}

impl<const N: usize> CoarseSpace<N> {
    /// Makes the multigrid for the P1 matrix and the transfer side by side.
    pub fn new(
        vertices: usize,
        multigrid: impl FnOnce() -> Multigrid + Send,
        vertices_of: impl FnOnce() -> Vec<[u32; N]> + Send,
    ) -> Self {
        let transfer = || {
            let vertices_of = vertices_of();
            (Lists::invert(vertices, &vertices_of, |unknown, _| unknown as u32), vertices_of)
        };
        let (multigrid, (unknowns_at, vertices_of)) = rayon::join(multigrid, transfer);
        Self { multigrid, vertices_of, unknowns_at }
    }
}

impl<const N: usize> Preconditioner<N> {
    pub fn into_multigrid(self) -> Option<Multigrid> {
        match self {
            Self::Direct(_) => None,
            Self::TwoLevel(levels) => Some(levels.coarse.multigrid),
        }
    }

    pub fn new(coarse: Option<CoarseSpace<N>>) -> Self {
        let Some(coarse) = coarse else { return Self::Direct(None) };
        Self::TwoLevel(Box::new(TwoLevel {
            smoothed: vec![0.0; coarse.vertices_of.len()],
            coarse_load: vec![0.0; coarse.unknowns_at.len()],
            coarse_solution: vec![0.0; coarse.unknowns_at.len()],
            coarse,
        }))
    }

    /// Follows a change in the fixed unknowns of `operator`, for which the `reactions` stand.
    pub fn update(&mut self, operator: &Operator<impl Rows>, reactions: &[Reaction]) -> Result<()> {
        match self {
            Self::Direct(factor) => {
                let analysed = match factor.take() {
                    Some(analysed) => analysed,
                    None => Box::new(Cholesky::analyse(operator)?),
                };
                factor.insert(analysed).factorise(operator)
            }
            Self::TwoLevel(levels) => {
                let mut lumped = vec![0.0; levels.coarse_load.len()];
                for &Reaction { index, strength } in reactions {
                    for vertex in levels.coarse.vertices_of[index] {
                        lumped[vertex as usize] += strength / N as f64;
                    }
                }
                levels.coarse.multigrid.set_reactions(lumped)
            }
        }
    }

    /// z = Br. Returns rᵀz.
    pub fn apply(&mut self, operator: &Operator<impl Rows>, r: &[f64], z: &mut [f64]) -> f64 {
        match self {
            Self::Direct(factor) => {
                factor.as_ref().expect("the fixed unknowns are set").solve(r, z);
                parallel::sum(r.len(), |i| r[i] * z[i])
            }
            Self::TwoLevel(levels) => {
                let TwoLevel { coarse, smoothed, coarse_load, coarse_solution } = &mut **levels;
                let transfer = |values: &[f64], indices: &[u32]| {
                    indices.iter().map(|&i| values[i as usize]).sum::<f64>() * (1.0 / N as f64)
                };
                operator.sweep_forward(r, smoothed);
                operator.residual(r, smoothed, z);
                parallel::update(coarse_load, |vertex, load| {
                    *load = transfer(z, coarse.unknowns_at.of(vertex));
                });
                coarse.multigrid.cycle(coarse_load, coarse_solution);
                operator.correct(smoothed, |i| transfer(coarse_solution, &coarse.vertices_of[i]));
                operator.sweep_backward(r, smoothed, z)
            }
        }
    }
}
