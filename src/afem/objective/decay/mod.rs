//! The slowest decay: the layer under which a hot body cools like exp(−λt) with the least λ,
//!
//! ```text
//! λ = min 2I(v)/(cv, v),  with all data zero.
//! ```
//!
//! Here c is the heat capacity. The quotient of any v is an upper bound on λ, which the layer of that v achieves. The
//! problem is not convex, so there is no lower bound. The steady problem with f = λcv has the mode v as its solution,
//! and its gap times 2/(cv, v) estimates the error.
//!
//! On each level, this objective takes the discrete problem and gives a mode, its rate and indicators. Start reading at
//! `Decay::solve`. The minimisation is in `iteration.rs`, and the products (cv, w) are in `capacity.rs`.

mod capacity;
mod iteration;

use super::Objective;
use crate::afem::{Assessment, DecayRate, Level};
use crate::discrete::Discrete;
use crate::estimate::{Bounds, Estimate, ROUNDING, Uncertified, estimate, unknown_heat};
use crate::fem::bernstein::OnCell;
use crate::fem::{self, H1Field};
use crate::mesh::geometry::{self, Point};
use crate::mesh::{Mesh, Refinement};
use crate::solve::{InitialGuess, Options, Prepared, Solution, Temperature};
use crate::support::error::{Result, refuse};
use crate::support::parallel;
use capacity::Capacity;
use iteration::{Iteration, Mode};
use std::sync::Arc;

/// The directions in which the initial guesses rise. None lies along an axis or a diagonal, since a guess with a
/// symmetry of the body would stay at a saddle point. The first is nearly flat, and finds a minimum in the middle.
const DIRECTIONS: [Point<3>; 5] =
    [[0.07, 0.04, -0.03], [0.9, 0.4, 0.3], [-0.3, 0.9, -0.5], [-0.8, -0.5, 0.6], [0.4, -0.9, -0.7]];

/// Across the body, an initial guess rises by about the factor e to this power.
const STEEPNESS: f64 = 4.0;

/// The initial guesses are tried on a mesh with at least this many dofs. Later levels follow only the best mode, so
/// this mesh must resolve all modes.
const COARSE_DOFS: usize = 1000;

/// The iteration from each initial guess ends once a step lowers the rate by less than this share.
const GUESS_ACCURACY: f64 = 1e-7;

/// The relative accuracy of the rate for the best mode on the first mesh, whose gap is not known yet.
const FIRST_ACCURACY: f64 = 1e-10;
/// The finest relative accuracy of the rate that is asked for on any mesh.
const BEST_ACCURACY: f64 = 1e-15;

/// Two minima count as different if their rates differ by this share, and by more than their error.
const DIFFERENT: f64 = 1e-3;

/// The slowest decay, as an objective. Its bounds are on the rate.
#[derive(Default)]
pub struct Decay {
    order: usize,
    /// The prolongation of the previous level's mode; `None` on level 0.
    prolonged: Option<Prolonged>,
    /// The quotient 2I(v)/(cv, v) of the present mode v.
    rate: f64,
    /// 2/(cv, v), which turns the energies of the steady problem into rates.
    factor: f64,
    /// The rates of the minima that the initial guesses led to, until the first estimate has compared them.
    local_minima: Vec<f64>,
    findings: DecayRate,
}

/// The mode of one level, prolonged to the elements of the next.
struct Prolonged {
    coefficients: Vec<f64>,
    /// The error of the rate that is expected on the finer mesh.
    expected_error: f64,
}

impl Decay {
    pub fn new(order: usize) -> Self {
        Self { order, ..Self::default() }
    }
}

impl<const D: usize> Objective<D> for Decay {
    /// The mesh of the problem, refined uniformly until it has enough dofs to resolve all modes.
    fn first_mesh(&self, mut mesh: Arc<Mesh<D>>) -> Arc<Mesh<D>> {
        while fem::dofs(&mesh, self.order) < COARSE_DOFS
            && (0..mesh.cells.len()).any(|cell| mesh.can_cut(cell))
        {
            let all: Vec<u32> = (0..mesh.cells.len() as u32).collect();
            mesh = Arc::new(mesh.refine(&all, 1).mesh);
        }
        mesh
    }

    /// Finds the mode v, and then the flux of the steady problem with the source λcv.
    fn solve(
        &mut self,
        discrete: &mut Discrete<D>,
        options: Options,
        start: Option<InitialGuess>,
    ) -> Result<(Solution, Temperature)> {
        let mut prepared = Prepared::new(discrete, options)?;
        let capacity = Capacity::new(discrete);
        let mut iteration = Iteration::new(discrete, &capacity, &mut prepared);
        let (mode, local_minima) = match self.prolonged.take() {
            Some(prolonged) => {
                (prolonged.follow(discrete, &mut iteration, options.algebraic_share)?, Vec::new())
            }
            None => search(discrete, &mut iteration)?,
        };
        let v = iteration.temperature(&mode);
        drop(iteration);

        let (source, square) = capacity.source(&discrete.space, &v, mode.rate);
        *discrete =
            discrete.with_load(discrete.load.with_more_source(&discrete.mesh, 1.0, &source));
        self.rate = mode.rate;
        self.factor = 2.0 / square;
        self.local_minima = local_minima;
        Ok((prepared.on_sides(discrete, start)?, Temperature::Minimiser(v)))
    }

    fn estimate(
        &mut self,
        discrete: &Discrete<D>,
        solution: &Solution,
        temperature: Temperature,
    ) -> Result<Estimate> {
        let mut estimate = estimate(discrete, solution, temperature)?;
        self.findings.has_upper_bound = estimate.bounds.uncertified.is_none();
        into_rates(discrete, &mut estimate, self.rate, self.factor);
        let least_difference = (DIFFERENT * self.rate).max(estimate.bounds.width());
        let rivals = self.local_minima.drain(..).filter(|rate| rate - self.rate > least_difference);
        let rival = rivals.reduce(f64::min).map(|rate| rate / self.rate);
        self.findings.rival = self.findings.rival.or(rival);
        Ok(estimate)
    }

    fn assess(&mut self, _level: &Level<D>) -> Result<Assessment> {
        Ok(Assessment { decay: Some(self.findings), ..Assessment::default() })
    }

    fn prolong(
        &mut self,
        level: &Level<D>,
        refinement: &Refinement<D>,
        expected_error: f64,
    ) -> InitialGuess {
        let space = &level.discrete.space;
        let basis = space.cell_basis;
        let coefficients =
            parallel::rows(refinement.parents.len(), basis.len(), |cell, coefficients| {
                let parent =
                    level.estimate.temperature.polynomial(space, refinement.parents[cell] as usize);
                let corners = refinement.mesh.simplex(cell);
                let own: OnCell =
                    basis.interpolate(|at| parent(geometry::combine(&corners, |i| at[i])));
                coefficients.copy_from_slice(&own);
            });
        self.prolonged = Some(Prolonged { coefficients, expected_error });
        level.prolong(refinement, expected_error / self.factor)
    }
}

/// An initial guess that rises exponentially in this `direction`.
fn guess<const D: usize>(discrete: &Discrete<D>, direction: Point<3>) -> H1Field {
    let Discrete { mesh, space, .. } = discrete;
    let [low, _] = geometry::bounds(mesh.vertices().iter().copied());
    H1Field(parallel::map(space.node_count(), |node| {
        let offset = geometry::resize(&geometry::sub(space.point_of(node), low));
        (STEEPNESS * geometry::dot(direction, offset) / mesh.origin.extent).exp()
    }))
}

/// The best mode that the initial guesses lead to, and the rate that each guess leads to.
fn search<const D: usize>(
    discrete: &Discrete<D>,
    iteration: &mut Iteration<D>,
) -> Result<(Mode, Vec<f64>)> {
    let mut modes = Vec::new();
    for direction in DIRECTIONS {
        let start = iteration.start_from(guess(discrete, direction));
        if start.rate.is_nan() {
            refuse!(
                "the first mesh has no node off the sides that are held at 0; raise the order, or lower `mesh.size`"
            );
        }
        modes.push(iteration.descend(start, GUESS_ACCURACY)?);
    }
    let rates = modes.iter().map(|mode| mode.rate).collect();
    // Of two minima that differ by less than their accuracy, the first is taken.
    let is_better =
        |other: &Mode, best: &Mode| other.rate < best.rate * (1.0 - 10.0 * GUESS_ACCURACY);
    let best =
        modes.into_iter().reduce(|best, other| if is_better(&other, &best) { other } else { best });
    Ok((iteration.descend(best.expect("there are guesses"), FIRST_ACCURACY)?, rates))
}

impl Prolonged {
    /// Iterates from the prolonged mode, until a step lowers the rate by less than this `share` of the expected error.
    fn follow<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        iteration: &mut Iteration<D>,
        share: f64,
    ) -> Result<Mode> {
        let space = &discrete.space;
        let at_node = |node: usize| {
            let (cell, position) = space.home(node);
            self.coefficients[cell * space.cell_basis.len() + position]
        };
        let start = iteration.start_from(H1Field(parallel::map(space.node_count(), at_node)));
        let accuracy = (share * self.expected_error / start.rate).max(BEST_ACCURACY);
        iteration.descend(start, accuracy)
    }
}

/// Turns the bounds and indicators of the steady problem from energies into rates.
///
/// With f = λcv, the quotient of v is 2(I(v) + (f, v))/(cv, v) = `factor`·I(v) + 2λ, whatever λ is.
fn into_rates<const D: usize>(
    discrete: &Discrete<D>,
    estimate: &mut Estimate,
    rate: f64,
    factor: f64,
) {
    let Estimate { bounds, indicators, layer, scales, .. } = estimate;
    // The rounding of (cv, v) moves the quotient by the same share. No temperature exceeds 1.
    let of_sums = ROUNDING * discrete.space.cell_basis.condition() * rate;
    let rounding = of_sums + factor * unknown_heat(discrete, discrete.load.heat_input);
    let upper = factor * (bounds.upper + std::mem::take(&mut layer.excess)) + 2.0 * rate + rounding;
    *bounds = Bounds {
        upper,
        lower: upper - factor * bounds.width() - 2.0 * rounding,
        dual: upper - factor * bounds.gap(),
        eta_a2: factor * bounds.eta_a2,
        eta_b2: factor * bounds.eta_b2,
        uncertified: bounds.uncertified.or(Some(Uncertified::NotConvex)),
    };
    for own in [&mut indicators.elements, &mut indicators.sides, &mut indicators.paper] {
        parallel::update(own, |_, indicator| *indicator *= factor);
    }
    scales.dissipation *= factor;
    scales.noise = factor * scales.noise + 4.0 * rounding;
}
