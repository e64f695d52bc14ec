//! Algebraic multigrid for a graph Laplacian whose reactions change from solve to solve.
//!
//! The hierarchy is built once, for the Laplacian without reactions. Reactions are then handed down
//! as Pᵀd, the lumped form of the Galerkin term Pᵀ diag(d) P, which needs no new set-up.

use super::aggregation::{Coarsening, coarsen};
use super::{Cholesky, Operator, Rows, Sparse};
use crate::support::error::Result;
use crate::support::parallel;

/// Graphs up to this size are solved directly.
const COARSEST: usize = 300;

/// Coarsening that keeps more than this share of the unknowns has run out of strong links.
const STAGNATION: f64 = 0.9;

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

/// A right-hand side and a solution on the next coarser level.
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

    /// The links that it was made for.
    pub fn links(&self) -> &Sparse {
        self.levels.first().map_or(&self.coarsest.links, |level| &level.operator.links)
    }

    /// Sets the reaction of each unknown. Each connected part of the graph needs one above zero.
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

    /// x ≈ A⁻¹b by one W-cycle, which is symmetric and positive definite in b.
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
    // The second visit keeps the cost linear only where the graph has shrunk enough.
    if let Some(next) = deeper.first().filter(|_| 3 * load.len() < b.len()) {
        next.operator.residual(load, solution, residual);
        cycle(deeper, coarsest, residual, update);
        parallel::update(solution, |c, value| *value += update[c]);
    }
    operator.correct(smoothed, |i| coarsening.prolongation.gather(i, |c| solution[c]));
    operator.sweep_backward(b, smoothed, x);
}
