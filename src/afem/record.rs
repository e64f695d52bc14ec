//! What is kept of each level. One record feeds the terminal, the CSV files and the figures.

use crate::estimate::Estimate;
use crate::problem::Discrete;
use crate::solve::Solution;
use std::time::Instant;

/// The numbers of one level. They are the columns of `convergence.csv`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// How often the mesh was refined.
    pub level: usize,
    /// The number of triangles or tetrahedra.
    pub elements: usize,
    /// Sides plus elements.
    pub dofs: usize,
    /// The area or volume of the mesh.
    pub measure: f64,
    /// The upper bound I(v).
    pub primal: f64,
    /// D(z_h), for the data as projected onto the mesh.
    pub dual: f64,
    /// `eta_a2` + `eta_b2`. For piecewise constant data it is `primal` − `dual`.
    pub gap: f64,
    /// The part of the gap on the elements.
    pub eta_a2: f64,
    /// The part of the gap on the insulated sides.
    pub eta_b2: f64,
    /// The sum of the paper's side indicators, which bounds nothing.
    pub eta_b2_paper: f64,
    /// The lower bound, with the oscillation of the data taken off.
    pub lower: f64,
    /// Whether `lower` ≤ min I ≤ `primal` is guaranteed.
    pub certified: bool,
    /// The energy of the Crouzeix–Raviart temperature.
    pub discrete_primal: f64,
    /// The discrete energy of the flux. It meets `discrete_primal` at the discrete solution.
    pub discrete_dual: f64,
    /// The largest heat flux density through the insulation.
    pub mu: f64,
    /// The number of active set steps.
    pub newton_steps: usize,
    /// The number of conjugate gradient steps in all of them.
    pub cg_steps: usize,
    /// The mass of insulation.
    pub mass: f64,
    /// The mean of v over the body.
    pub mean_temperature: f64,
    /// The share of the insulated boundary that gets no insulation.
    pub bare_share: f64,
    /// The least volume/diameter^d of an element, relative to the regular simplex.
    pub min_quality: f64,
}

impl Record {
    pub(super) fn new<const D: usize>(
        level: usize,
        discrete: &Discrete<D>,
        solution: &Solution,
        estimate: &Estimate,
    ) -> Self {
        let bare =
            discrete.walls.iter().zip(discrete.depths(&solution.u.0)).filter(|wall| wall.1 == 0.0);
        Self {
            level,
            elements: discrete.mesh.cells.len(),
            dofs: discrete.mesh.dofs(),
            measure: estimate.measure,
            primal: estimate.primal,
            dual: estimate.dual,
            gap: estimate.gap(),
            eta_a2: estimate.eta_a2,
            eta_b2: estimate.walls.eta_b2,
            eta_b2_paper: estimate.walls.paper_indicators.iter().sum(),
            lower: estimate.lower,
            certified: estimate.uncertified.is_none(),
            discrete_primal: solution.energies.primal,
            discrete_dual: solution.energies.dual,
            mu: solution.energies.mu,
            newton_steps: solution.work.newton_steps,
            cg_steps: solution.work.cg_steps,
            mass: discrete.problem.mass,
            mean_temperature: estimate.mean_temperature,
            bare_share: bare.fold(0.0, |area, wall| area + wall.0.measure) / discrete.wall_area,
            min_quality: discrete.mesh.min_quality(),
        }
    }

    /// `primal` − `lower`: the gap, with the oscillation of the data.
    pub fn width(&self) -> f64 {
        self.primal - self.lower
    }

    pub(super) fn is_finite(&self) -> bool {
        [self.width(), self.dual, self.eta_b2_paper, self.discrete_primal, self.discrete_dual]
            .iter()
            .all(|x| x.is_finite())
    }
}

/// The least-squares slope of log(value) against log(dofs), over the last factor of 20 in dofs
/// and at least three levels.
pub fn fitted_rate(points: impl IntoIterator<Item = (usize, f64)>) -> Option<f64> {
    let positive = points.into_iter().filter(|point| point.1 > 0.0);
    let logs: Vec<_> = positive.map(|(dofs, value)| ((dofs as f64).ln(), value.ln())).collect();
    let from = logs.partition_point(|point| point.0 < logs[logs.len() - 1].0 - 20f64.ln());
    let logs = &logs[from.min(logs.len().checked_sub(3)?)..];
    let mean = logs.iter().map(|point| point.0).sum::<f64>() / logs.len() as f64;
    let [covariance, variance] =
        crate::parallel::add_up(logs.iter().map(|(x, y)| [(x - mean) * y, (x - mean).powi(2)]));
    Some(covariance / variance)
}

/// Seconds by stage. Marking and refinement count towards the level that they lead to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timings {
    pub level: usize,
    pub dofs: usize,
    /// The sum of the stages.
    pub seconds: f64,
    pub mark: f64,
    pub refine: f64,
    pub project: f64,
    pub setup: f64,
    pub solve: f64,
    pub estimate: f64,
}

/// Runs `work` and stores the seconds that it took.
pub(super) fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds = start.elapsed().as_secs_f64();
    result
}
