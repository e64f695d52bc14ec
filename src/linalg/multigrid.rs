//! Algebraic multigrid for a graph Laplacian whose springs change from solve to solve.
//!
//! The hierarchy is built once, for the Laplacian without springs. Springs are then handed down
//! as Pᵀd, the lumped form of the Galerkin term Pᵀ diag(d) P, which needs no new set-up.

use super::aggregation::{Coarsening, coarsen};
use super::{Cholesky, Operator, Rows, Sparse};
use crate::error::Result;
use crate::parallel;

/// Graphs up to this size are solved directly.
const COARSEST: usize = 300;

pub struct Multigrid {
    levels: Vec<Level>,
    coarsest: Operator<Sparse>,
    factor: Option<Cholesky>,
}

struct Level {
    operator: Operator<Sparse>,
    coarsening: Coarsening,
    smoothed: Vec<f64>,
    /// A right-hand side and a solution for each of two visits to the next level.
    below: [Vec<f64>; 4],
}

impl Multigrid {
    pub fn new(mut links: Sparse) -> Self {
        let mut levels = Vec::new();
        while links.len() > COARSEST {
            let (coarsening, coarse) = coarsen(&links);
            if 10 * coarse.len() > 9 * links.len() {
                break;
            }
            let (smoothed, below) =
                (vec![0.0; links.len()], std::array::from_fn(|_| vec![0.0; coarse.len()]));
            let operator = Operator::new(std::mem::replace(&mut links, coarse));
            levels.push(Level { operator, coarsening, smoothed, below });
        }

        Self { levels, coarsest: Operator::new(links), factor: None }
    }

    /// Sets the spring of each unknown. Each connected part of the graph needs one above zero.
    pub fn set_springs(&mut self, mut springs: Vec<f64>) -> Result<()> {
        for Level { operator, coarsening: Coarsening { restriction, .. }, .. } in &mut self.levels {
            operator.reset(|i| springs[i]);
            springs = parallel::map(restriction.len(), |c| restriction.gather(c, |i| springs[i]));
        }
        self.coarsest.reset(|i| springs[i]);
        self.factor = Some(Cholesky::new(&self.coarsest)?);
        Ok(())
    }

    /// x ≈ A⁻¹b by one W-cycle, which is symmetric and positive definite in b.
    pub fn cycle(&mut self, b: &[f64], x: &mut [f64]) {
        cycle(&mut self.levels, self.factor.as_ref().expect("the springs are set"), b, x);
    }
}

fn cycle(levels: &mut [Level], coarsest: &Cholesky, b: &[f64], x: &mut [f64]) {
    let Some((level, deeper)) = levels.split_first_mut() else {
        return coarsest.solve(b, x);
    };
    let Level { operator, coarsening, smoothed, below: [load, solution, residual, update] } = level;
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
