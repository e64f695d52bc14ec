//! Algebraic multigrid for a graph Laplacian plus a diagonal d of *reactions*, which change from solve to solve.
//!
//! The hierarchy is built once, for the Laplacian without reactions. With the prolongation P, the next coarser level
//! gets the reactions Pᵀd. That is the lumped form of the Galerkin term Pᵀ diag(d) P, and needs no new set-up.

use super::aggregation::{Coarsening, coarsen};
use super::{Cholesky, Operator, Rows, Sparse};
use crate::support::error::Result;
use crate::support::parallel;

/// A level with at most this many unknowns is solved by a Cholesky factorisation.
const COARSEST: usize = 300;

/// Coarsening stops if it would keep more than this share of the unknowns, since it has then run out of strong links.
const STAGNATION: f64 = 0.9;

/// A hierarchy of smoothed aggregation, with a Cholesky factor on its coarsest level.
pub struct Multigrid {
    levels: Vec<GridLevel>,
    coarsest: Operator<Sparse>,
    factor: Option<Cholesky>,
}

struct GridLevel {
    operator: Operator<Sparse>,
    coarsening: Coarsening,
    smoothed: Vec<f64>,
    first_visit: Visit,
    second_visit: Visit,
}

/// The right-hand side and the solution of one visit of the W-cycle to the next coarser level.
#[derive(Clone)]
struct Visit {
    load: Vec<f64>,
    solution: Vec<f64>,
}

impl Multigrid {
    pub fn new(mut links: Sparse) -> Self {
        let mut levels = Vec::new();
        while links.len() > COARSEST {
            let (coarsening, coarse) = coarsen(&links);
            if coarse.len() as f64 > STAGNATION * links.len() as f64 {
                break;
            }
            let visit = Visit { load: vec![0.0; coarse.len()], solution: vec![0.0; coarse.len()] };
            levels.push(GridLevel {
                smoothed: vec![0.0; links.len()],
                operator: Operator::new(std::mem::replace(&mut links, coarse)),
                coarsening,
                first_visit: visit.clone(),
                second_visit: visit,
            });
        }
        Self { levels, coarsest: Operator::new(links), factor: None }
    }

    /// The links of the graph Laplacian on the finest level.
    pub fn links(&self) -> &Sparse {
        self.levels.first().map_or(&self.coarsest.links, |level| &level.operator.links)
    }

    /// Sets the reaction of each unknown. Each connected part of the graph needs at least one positive reaction.
    pub fn set_reactions(&mut self, mut reactions: Vec<f64>) -> Result<()> {
        for GridLevel { operator, coarsening: Coarsening { restriction, .. }, .. } in
            &mut self.levels
        {
            operator.reset(|i| reactions[i]);
            reactions =
                parallel::map(restriction.len(), |c| restriction.gather(c, |i| reactions[i]));
        }
        self.coarsest.reset(|i| reactions[i]);
        let factor = match self.factor.take() {
            Some(factor) => factor,
            None => Cholesky::analyse(&self.coarsest)?,
        };
        self.factor.insert(factor).factorise(&self.coarsest)
    }

    /// Sets x ≈ A⁻¹b by one W-cycle. The map from b to x is symmetric and positive definite.
    pub fn cycle(&mut self, b: &[f64], x: &mut [f64]) {
        cycle(&mut self.levels, self.factor.as_ref().expect("the reactions are set"), b, x);
    }
}

fn cycle(levels: &mut [GridLevel], coarsest: &Cholesky, b: &[f64], x: &mut [f64]) {
    let Some((level, deeper)) = levels.split_first_mut() else {
        return coarsest.solve(b, x);
    };
    let GridLevel { operator, coarsening, smoothed, first_visit, second_visit } = level;
    let Visit { load, solution } = first_visit;
    let Visit { load: residual, solution: update } = second_visit;
    operator.sweep_forward(b, smoothed);
    operator.residual(b, smoothed, x);
    parallel::update(load, |c, load| *load = coarsening.restriction.gather(c, |i| x[i]));
    cycle(deeper, coarsest, load, solution);
    // Visit the coarser level again only if it is small enough for the cost of the cycle to stay linear.
    if let Some(next) = deeper.first().filter(|_| 3 * load.len() < b.len()) {
        next.operator.residual(load, solution, residual);
        cycle(deeper, coarsest, residual, update);
        parallel::update(solution, |c, value| *value += update[c]);
    }
    operator.correct(smoothed, |i| coarsening.prolongation.gather(i, |c| solution[c]));
    operator.sweep_backward(b, smoothed, x);
}
