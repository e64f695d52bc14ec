//! Sets up the parts of a solve that depend only on the mesh, the conductivity and the resistances, and solves with
//! them for any load.

use super::condense::Condensed;
use super::forest::Forest;
use super::general::General;
use super::lowest_order::LowestOrder;
use super::solution::{Pair, Solution, Temperature};
use super::{InitialGuess, Minimiser, Options, Solver, minimiser, saddle, unknowns};
use crate::algebra::newton::{
    self, Accuracy, CoarseSpace, LinearSolver, Minimum, System, Transfer, Work,
};
use crate::algebra::{Multigrid, Rows};
use crate::discrete::Discrete;
use crate::fem::Stiffness;
use crate::support::error::Result;
use std::time::{Duration, Instant};

/// The hybridised matrix, the multigrid and the spanning forest of one level, which serve any load.
pub struct Prepared<const D: usize> {
    options: Options,
    matrix: SideMatrix<D>,
    forest: Forest,
    /// The multigrid for the P1 stiffness matrix. Without it, each Newton matrix is factorised.
    multigrid: Option<Multigrid>,
    transfer: Transfer<D>,
    setup: Duration,
}

enum SideMatrix<const D: usize> {
    LowestOrder(Stiffness<D>),
    General(Condensed),
}

impl<const D: usize> Prepared<D> {
    pub fn new(discrete: &Discrete<D>, options: Options) -> Result<Self> {
        let clock = Instant::now();
        let Discrete { mesh, space, .. } = discrete;
        discrete.interrupt.check()?;
        let mut stiffness = Stiffness::new(mesh, |cell| discrete.element(cell));
        let is_iterative = options.solver == Solver::Multigrid && !super::is_small(discrete);
        let multigrid = || is_iterative.then(|| Multigrid::new(stiffness.conforming(mesh)));
        let (transfer, forest) = (|| unknowns::from_vertices(space), || Forest::of(discrete));
        let condensed = || (!space.is_lowest_order).then(|| Condensed::new(discrete));
        let ((multigrid, (transfer, forest)), condensed) =
            rayon::join(|| rayon::join(multigrid, || rayon::join(transfer, forest)), condensed);
        let matrix = match condensed {
            Some(condensed) => SideMatrix::General(condensed),
            None => {
                LowestOrder::eliminate_side_temperatures(discrete, &mut stiffness);
                SideMatrix::LowestOrder(stiffness)
            }
        };
        discrete.interrupt.check()?;
        Ok(Self { options, matrix, forest, multigrid, transfer, setup: clock.elapsed() })
    }

    /// Solves for the flux and the continuous temperature, with the loads, boundary values and weights γ of `discrete`.
    pub fn solve(
        &mut self,
        discrete: &Discrete<D>,
        start: Option<InitialGuess>,
    ) -> Result<(Solution, Temperature)> {
        let solution = self.on_sides(discrete, start)?;
        minimiser::with_temperature(discrete, &self.options, solution, self.multigrid.as_mut())
    }

    /// A solver for the continuous temperature alone, without the flux.
    pub fn minimiser<'a>(&'a mut self, discrete: &'a Discrete<'a, D>) -> Minimiser<'a, D> {
        Minimiser::new(discrete, self.multigrid.as_mut(), self.options.budget(discrete))
    }

    /// Solves as [`solve`](Self::solve) does, but frees the hybridised matrix before the conforming one is assembled.
    pub(super) fn solve_last(
        mut self,
        discrete: &Discrete<D>,
        start: Option<InitialGuess>,
    ) -> Result<(Solution, Temperature)> {
        let solution = self.on_sides(discrete, start)?;
        let Self { options, matrix, forest, mut multigrid, transfer, .. } = self;
        drop((matrix, forest, transfer));
        minimiser::with_temperature(discrete, &options, solution, multigrid.as_mut())
    }

    /// The solution of the hybridised system: to full accuracy without an initial guess `start`, and otherwise as far
    /// as the options ask.
    pub fn on_sides(
        &mut self,
        discrete: &Discrete<D>,
        start: Option<InitialGuess>,
    ) -> Result<Solution> {
        let Self { options, matrix, forest, multigrid, transfer, setup } = self;
        let low_gain_solve = start.as_ref().and_then(|start| start.low_gain_solve);
        let coarse = multigrid.as_mut().map(|multigrid| CoarseSpace { multigrid, transfer });
        let minimum = match matrix {
            SideMatrix::General(condensed) => {
                let general = General::new(discrete, condensed);
                let linear = LinearSolver::new(&general.system, coarse, options.budget(discrete));
                iterate(linear, options, start, |x| general.pair(forest, x))?
            }
            SideMatrix::LowestOrder(stiffness) => {
                let lowest_order = LowestOrder::new(discrete, stiffness);
                let pair = |x: &[f64]| lowest_order.pair(forest, x);
                if let Solver::Paper { alpha, tolerance } = options.solver {
                    from_paper_iterate(
                        discrete,
                        &lowest_order.system,
                        saddle::solve(discrete, alpha, tolerance)?,
                        pair,
                    )
                } else {
                    let linear =
                        LinearSolver::new(&lowest_order.system, coarse, options.budget(discrete));
                    iterate(linear, options, start, pair)?
                }
            }
        };
        if minimum.work.factorised {
            *multigrid = None;
        }
        Ok(Solution { low_gain_solve, ..Solution::new(discrete, minimum, *setup) })
    }
}

fn iterate<const D: usize>(
    linear: LinearSolver<impl Rows, D>,
    options: &Options,
    start: Option<InitialGuess>,
    pair: impl Fn(&[f64]) -> Pair,
) -> Result<Minimum<Pair>> {
    let accuracy = Accuracy {
        gap: start.as_ref().map_or(0.0, |start| options.algebraic_share * start.expected_gap),
        amplification: start.as_ref().map_or(1.0, |start| start.amplification),
    };
    newton::minimise(linear, start.map(|start| start.x), accuracy, |x| pair(x).checked())
}

/// The temperature and the admissible flux from the last `iterate` of the paper's algorithm.
fn from_paper_iterate<const D: usize>(
    discrete: &Discrete<D>,
    system: &System<impl Rows>,
    iterate: saddle::Iterate,
    pair: impl Fn(&[f64]) -> Pair,
) -> Minimum<Pair> {
    let mut x = iterate.hybrid_unknowns(discrete);
    newton::balance(system, &mut x);
    let checked = pair(&x).checked();
    // An LU factorisation of the saddle-point system keeps ten digits of the energy.
    let converged = checked.gap <= 1e-10 * checked.scale + 1e5 * system.full_accuracy(&x);
    let work = Work { newton_steps: iterate.steps, cg_steps: 0, converged, factorised: true };
    Minimum { x, checked: checked.result, work, amplification: 1.0 }
}
