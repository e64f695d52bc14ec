//! The settings of one adaptive run.

use super::stop::Stop;
use crate::fem::bernstein::MAX_DEGREE;
use crate::mark::{MAX_BISECTIONS, Marking, SideIndicator, Strategy};
use crate::problem::Problem;
use crate::quantity::Quantity;
use crate::solve::{Options, Solver, UpperBound};
use crate::support::error::{Result, refuse};
use crate::support::interrupt::Interrupt;

/// The settings of one adaptive run.
///
/// ```
/// use insula::{Afem, Mesh, Problem};
///
/// let problem = Problem::builder(Mesh::lshape(), 3.0).with_source(1.0).build()?;
/// let outcome = Afem::new(&problem).theta(0.5).stop_at_gap(1e-3).run()?;
/// let record = outcome.last.record();
/// // NGSolve finds this minimum, in `scripts/known_values.py`.
/// let minimum = -0.360_045_609_1;
/// assert!(record.certified && record.lower <= minimum && minimum <= record.primal);
/// # Ok::<(), insula::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Afem<'a, const D: usize> {
    pub(super) problem: &'a Problem<D>,
    pub(super) strategy: Strategy,
    pub(super) stop: Stop,
    pub(super) options: Options,
    pub(super) interrupt: Interrupt,
    /// The quantities that must meet the tolerance.
    pub(super) quantities: Vec<Quantity>,
}

impl<'a, const D: usize> Afem<'a, D> {
    /// A run with Dörfler marking. It ends at 200,000 unknowns if no limit is set, and at
    /// 10 million if only other limits are.
    pub fn new(problem: &'a Problem<D>) -> Self {
        Self::with(problem, Strategy::default(), Stop::default(), Options::default())
    }

    pub(crate) fn with(
        problem: &'a Problem<D>,
        strategy: Strategy,
        stop: Stop,
        options: Options,
    ) -> Self {
        Self {
            problem,
            strategy,
            stop,
            options,
            interrupt: Interrupt::default(),
            quantities: Vec::new(),
        }
    }

    /// Sets the degree of the temperature, from 1 to 4. The default is 1, the paper's method. Each
    /// order adds about two digits for the same work.
    pub fn order(mut self, order: usize) -> Self {
        self.strategy.order = order;
        self
    }

    /// Ends the run once `primal` − `lower` is at most `gap`.
    pub fn stop_at_gap(mut self, gap: f64) -> Self {
        self.stop.gap = Some(gap);
        self
    }

    /// Ends the run once the [relative gap](crate::Level::relative_gap) is at most `gap`.
    pub fn stop_at_relative_gap(mut self, gap: f64) -> Self {
        self.stop.relative_gap = Some(gap);
        self
    }

    /// Turns on goal-oriented refinement for these quantities, and ends the run once half the width of each interval is
    /// at most `tolerance` times its value.
    ///
    /// Each kind of quantity has a scale: the whole mass, all the heat that passes the body, or the highest
    /// temperature. A value below a hundredth of its scale is measured against the scale instead.
    ///
    /// ```
    /// use insula::{Afem, Mesh, Problem};
    ///
    /// let problem = Problem::builder(Mesh::square(), 1.0).with_source(1.0).even_insulation().build()?;
    /// let flow = problem.heat_flow_through("left")?;
    /// let outcome = Afem::new(&problem).order(2).stop_at_tolerance(std::slice::from_ref(&flow), 1e-4).run()?;
    /// assert!((outcome.last.bound(&flow)?.value + 0.25).abs() < 0.25e-4);
    /// # Ok::<(), insula::Error>(())
    /// ```
    pub fn stop_at_tolerance(mut self, quantities: &[Quantity], tolerance: f64) -> Self {
        self.stop.quantity_tolerance = Some(tolerance);
        Self { quantities: quantities.to_vec(), ..self }
    }

    /// Ends the run on this level. Level 0 has the problem's own mesh, except that a run for the slowest decay first
    /// refines a coarse one.
    pub fn stop_at_level(mut self, level: usize) -> Self {
        self.stop.max_level = Some(level);
        self
    }

    /// Ends the run on the first level with at least this many [unknowns](crate::Record::dofs).
    pub fn stop_at_dofs(mut self, dofs: usize) -> Self {
        self.stop.max_dofs = Some(dofs);
        self
    }

    /// Ends the run before a level that would need more than this many bytes.
    pub fn memory_limit(mut self, bytes: f64) -> Self {
        self.options.memory = bytes;
        self
    }

    /// Lets another thread end the run. If that abandons a level unfinished, the run fails with the kind
    /// [`Interrupted`](crate::ErrorKind::Interrupted), and the error keeps the records so far.
    pub fn interrupted_by(self, interrupt: Interrupt) -> Self {
        Self { interrupt, ..self }
    }

    /// Halves every edge on each level, instead of marking.
    pub fn uniform(mut self) -> Self {
        self.strategy.uniform = true;
        self
    }

    /// Sets the rule that marks elements and sides.
    pub fn marking(mut self, marking: Marking) -> Self {
        self.strategy.marking = marking;
        self
    }

    /// Sets the marking parameter θ for the elements, from 0 (none) to 1 (all). The default is 0.4 at order 1, and more
    /// at the higher orders.
    pub fn theta(mut self, theta: f64) -> Self {
        self.strategy.theta_elements = Some(theta);
        self
    }

    /// Also marks insulated sides, with this θ and by this indicator. By default no sides are marked.
    pub fn theta_sides(mut self, theta: f64, indicator: SideIndicator) -> Self {
        self.strategy.theta_sides = theta;
        self.strategy.side_indicator = indicator;
        self
    }

    /// Sets how often a marked element is bisected, from 1 to 6. The default is 3 at order 1, and
    /// otherwise as often as its indicator calls for.
    pub fn bisections(mut self, count: usize) -> Self {
        self.strategy.bisections = Some(count.clamp(1, MAX_BISECTIONS));
        self
    }

    /// Sets how each level is solved.
    pub fn solver(mut self, solver: Solver) -> Self {
        self.options.solver = solver;
        self
    }

    /// Sets which temperature gives the upper bound. By default the energy is minimised over the continuous ones.
    pub fn upper_bound(mut self, upper_bound: UpperBound) -> Self {
        self.options.upper_bound = upper_bound;
        self
    }

    /// Stops each solve from level 1 on once its algebraic error is this share of the expected gap. The default is
    /// 0.02.
    pub fn algebraic_share(mut self, share: f64) -> Self {
        self.options.algebraic_share = share;
        self
    }

    /// Solves each level and integrates its data to full accuracy, and not just until the error is small
    /// beside the gap. The bounds hold either way.
    pub fn full_accuracy(self) -> Self {
        self.algebraic_share(0.0)
    }

    /// Limits the conjugate gradient steps on one level. The bounds hold even if the limit cuts a solve short.
    pub fn max_cg_steps(mut self, steps: usize) -> Self {
        self.options.max_steps = steps;
        self
    }

    pub(super) fn check(&self) -> Result<()> {
        let order = self.strategy.order;
        if !(1..=MAX_DEGREE).contains(&order) {
            refuse!("the order is {order}, but must be from 1 to {MAX_DEGREE}");
        }
        for (name, share) in [
            ("θ", self.strategy.theta(D)),
            ("θ for sides", self.strategy.theta_sides),
            ("the algebraic share", self.options.algebraic_share),
        ] {
            if !(0.0..=1.0).contains(&share) {
                refuse!("{name} is {share}, but must be from 0 to 1");
            }
        }
        if let Some(tolerance) =
            self.stop.quantity_tolerance.filter(|own| !own.is_normal() || *own < 0.0)
        {
            refuse!("the tolerance is {tolerance}, but must be positive");
        }
        if self.problem.is_decay() && self.stop.quantity_tolerance.is_some() {
            refuse!("the decay has no quantities; stop at a gap instead");
        }
        if self.problem.is_decay() && self.options.upper_bound == UpperBound::Average {
            refuse!("the upper bound of the decay is always minimised");
        }
        match self.options.solver {
            Solver::Paper { alpha, tolerance } if !(alpha > 0.0 && tolerance > 0.0) => {
                refuse!("the paper's algorithm needs a positive alpha and tolerance")
            }
            Solver::Paper { .. } if order > 1 => refuse!("the paper's algorithm has only order 1"),
            _ => Ok(()),
        }
    }

    /// The most unknowns that a level may have within the memory limit.
    pub(super) fn affordable_dofs(&self) -> usize {
        // Goal-oriented refinement keeps the operator and the quantities' solutions, which about doubles the memory.
        let memory = self.options.memory / if self.quantities.is_empty() { 1.0 } else { 2.0 };
        (memory / self.options.solver.bytes_per_dof(D, self.strategy.order)) as usize
    }
}
