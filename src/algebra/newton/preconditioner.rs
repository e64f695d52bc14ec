//! Preconditioners B ≈ K⁻¹ for the stiffness matrix K with its fixed unknowns.

use super::coarse::CoarseSpace;
use crate::algebra::{Cholesky, GroupSmoother, Operator, Rows};
use crate::support::error::Result;
use crate::support::parallel;

/// A term `strength`·x_i² in xᵀKx. It stands for a fixed unknown in the coarse space, or makes K regular on a body that
/// has none.
#[derive(Clone, Copy)]
pub struct Reaction {
    pub index: usize,
    pub strength: f64,
}

pub enum Preconditioner<'a, const N: usize> {
    /// A Cholesky factor, which is computed anew whenever the fixed unknowns change.
    Direct(Option<Box<Cholesky>>),
    TwoLevel(Box<TwoLevel<'a, N>>),
}

/// Gauss–Seidel on the unknowns, around one multigrid cycle in the coarse space.
pub struct TwoLevel<'a, const N: usize> {
    coarse: CoarseSpace<'a, N>,
    /// The smoother that is used if the unknowns come in groups.
    group_smoother: GroupSmoother,
    /// The unknowns that had a reaction at the last update.
    reacting: Vec<usize>,
    smoothed: Vec<f64>,
    coarse_load: Vec<f64>,
    coarse_solution: Vec<f64>,
}

impl<'a, const N: usize> Preconditioner<'a, N> {
    pub fn new(unknowns: usize, coarse: Option<CoarseSpace<'a, N>>) -> Self {
        let Some(coarse) = coarse else { return Self::Direct(None) };
        Self::TwoLevel(Box::new(TwoLevel {
            group_smoother: GroupSmoother::default(),
            reacting: Vec::new(),
            smoothed: vec![0.0; unknowns],
            coarse_load: vec![0.0; coarse.vertices()],
            coarse_solution: vec![0.0; coarse.vertices()],
            coarse,
        }))
    }

    /// Updates the preconditioner after the fixed unknowns of `operator` have changed. The `reactions` stand for them
    /// in the coarse space.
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
                if let Some(groups) = operator.by_groups() {
                    let now = reactions.iter().map(|reaction| reaction.index).collect();
                    let before = std::mem::replace(&mut levels.reacting, now);
                    levels
                        .group_smoother
                        .update(groups, before.iter().chain(&levels.reacting).copied());
                }
                let mut lumped = vec![0.0; levels.coarse_load.len()];
                for &Reaction { index, strength } in reactions {
                    levels.coarse.spread(index, strength, &mut lumped);
                }
                levels.coarse.multigrid.set_reactions(lumped)
            }
        }
    }

    /// Sets z = Br and returns rᵀz.
    pub fn apply(&mut self, operator: &Operator<impl Rows>, r: &[f64], z: &mut [f64]) -> f64 {
        match self {
            Self::Direct(factor) => {
                factor.as_ref().expect("the fixed unknowns are set").solve(r, z);
                parallel::sum(r.len(), |i| r[i] * z[i])
            }
            Self::TwoLevel(levels) => levels.apply(operator, r, z),
        }
    }
}

impl<const N: usize> TwoLevel<'_, N> {
    fn apply(&mut self, operator: &Operator<impl Rows>, r: &[f64], z: &mut [f64]) -> f64 {
        let Self { coarse, group_smoother, smoothed, coarse_load, coarse_solution, .. } = self;
        if let Some(groups) = operator.by_groups() {
            group_smoother.sweep_forward(groups, r, smoothed);
            groups.residual(r, smoothed, z);
        } else {
            operator.sweep_forward(r, smoothed);
            operator.residual(r, smoothed, z);
        }
        coarse.restrict(z, coarse_load);
        coarse.multigrid.cycle(coarse_load, coarse_solution);
        coarse.correct(operator, coarse_solution, smoothed);
        match operator.by_groups() {
            Some(groups) => group_smoother.sweep_backward(groups, r, smoothed, z),
            None => operator.sweep_backward(r, smoothed, z),
        }
    }
}
