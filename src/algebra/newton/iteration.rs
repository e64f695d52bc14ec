//! The semi-smooth Newton (active set) iteration, with a safeguard.
//!
//! Each step gives every drop a *state* (positive, negative, or bare, which means zero) and solves a linear system.
//! Such plain steps are fast, but they may raise the energy, and they can cycle. So a watchdog keeps the best iterate.
//! When plain steps stop improving on it, the iteration goes back to it and takes rounds of a descent method. That
//! method terminates, because each round finds the least energy for some states, lower than in all rounds before.
//!
//! The heat that leaves through a drop of the weight w_j is bounded by w_j μ, where μ = Σ w_j|x_j|/M.

use super::balance::balance;
use super::descent::{self, Line};
use super::linear::{Floating, LinearSolver, State};
use super::system::{DropUnknown, System};
use crate::algebra::Rows;
use crate::support::error::Result;
use crate::support::parallel;
use std::borrow::Cow;

/// After this many plain steps in a row that fail to improve on the best iterate, no bare drop is freed until all other
/// drops have the right sign. One failed step is usual.
const FAILURES_BEFORE_CAUTION: usize = 2;

/// After more than this many failed plain steps in a row, the first iterate with the right signs starts the descent.
const FAILURES_BEFORE_DESCENT: usize = 6;

/// After more than this many failed plain steps in a row, the descent starts even if signs are wrong. Setting the signs
/// right can take a dozen steps.
const MAX_FAILURES: usize = 30;

/// The factor by which the first linear solve without an initial guess reduces its squared error, unless it meets the
/// goal sooner.
const FIRST_REDUCTION: f64 = 1e-4;
/// The factor by which a linear solve reduces its squared error while the states are still wrong.
const ROUGH_REDUCTION: f64 = 1e-3;
/// The factor by which a linear solve reduces its squared error once the states seem right.
const ACCURATE_REDUCTION: f64 = 1e-10;

enum Phase {
    /// Active set steps. The watchdog keeps the `best` iterate, and counts the `failures` in a row to improve on it.
    Plain { best: Option<Vec<f64>>, failures: usize },
    /// Steps that lower the energy. A round is `blocked`, and goes on, if the line search has cut its last step short.
    Descent { rounds_left: usize, blocked: bool },
}

impl Phase {
    const FRESH: Self = Self::Plain { best: None, failures: 0 };
}

/// The active set iteration, with its present iterate `x` and the states of the drops.
pub struct Newton<'a, R, const N: usize> {
    system: &'a System<'a, R>,
    pub linear: LinearSolver<'a, R, N>,
    pub x: Vec<f64>,
    /// An estimate of the squared energy error of `x`; `None` unless `x` comes from a linear solve for `states`.
    error: Option<f64>,
    pub steps: usize,
    states: Vec<State>,
    mu: f64,
    reduction: f64,
    phase: Phase,
    /// The number of rounds in the next descent, which doubles with each descent.
    next_rounds: usize,
}

impl<'a, R: Rows, const N: usize> Newton<'a, R, N> {
    pub fn new(linear: LinearSolver<'a, R, N>, start: Option<Vec<f64>>) -> Self {
        let system = linear.system();
        let warm = start.is_some();
        let mut x = start.unwrap_or_else(|| vec![0.0; system.load.len()]);
        system.fixed.iter().for_each(|fixed| x[fixed.index] = fixed.value);
        let signs = if warm { Cow::from(&x) } else { cold_signs(system).into() };
        let states = system.drops.iter().map(|c| State::of(signs[c.index])).collect();
        Self {
            system,
            linear,
            error: None,
            steps: 0,
            states,
            mu: system.norm(&x) / system.mass,
            reduction: if warm { ACCURATE_REDUCTION } else { FIRST_REDUCTION },
            phase: Phase::FRESH,
            next_rounds: 1,
            x,
        }
    }

    /// The estimate of the squared energy error; infinite if there is none.
    pub fn error(&self) -> f64 {
        self.error.unwrap_or(f64::INFINITY)
    }

    /// Whether the iteration has taken `max_steps` steps, or cannot go on.
    pub fn is_exhausted(&self, max_steps: usize) -> bool {
        self.steps >= max_steps || self.linear.is_exhausted() || self.error().is_nan()
    }

    /// Takes one Newton step, and solves no more accurately than the `goal` for the squared energy error requires.
    pub fn step(&mut self, goal: f64) -> Result<()> {
        self.steps += 1;
        self.choose_states();
        let floating = self.floating_body();
        let before = matches!(self.phase, Phase::Descent { .. }).then(|| self.x.clone());
        let reduction = self.reduction;
        // The linear solve gets half of the goal. The other half is for the violation of the states.
        let goal = |initial: f64| (0.5 * goal).max(reduction * initial);
        let linear_error =
            self.linear.solve(&mut self.x, &mut self.mu, &self.states, floating, goal)?;
        let violation = self.violation();
        self.error = Some(linear_error + violation);
        let rough = violation > linear_error && before.is_none() && !self.is_cautious();
        self.reduction = if rough { ROUGH_REDUCTION } else { ACCURATE_REDUCTION };
        if let Some(before) = before {
            self.descend_from(&before);
        }
        Ok(())
    }

    /// Lowers the energy by cheap steps, after which the states are the signs of `x` and the heat of each body can
    /// leave within the bound μ on the flux.
    pub fn settle(&mut self) {
        match &mut self.phase {
            Phase::Descent { blocked, .. } if *blocked => *blocked = false,
            _ => descent::relax(self.system, &mut self.x),
        }
        balance(self.system, &mut self.x);
        self.adopt_signs();
    }

    fn choose_states(&mut self) {
        if matches!(self.phase, Phase::Descent { blocked: true, .. }) {
            // Freeing bare drops in mid-round would undo what the line search did, and the round would never end.
            return self.adopt_signs();
        }
        if self.error.is_some() {
            self.watch();
            match self.phase {
                Phase::Plain { .. } => self.update_states(),
                Phase::Descent { .. } => self.settle(),
            }
        }
    }

    /// Ends a round of descent if the signs are right, and otherwise shortens the step from `before` by a line search.
    fn descend_from(&mut self, before: &[f64]) {
        let Phase::Descent { rounds_left, .. } = self.phase else { return };
        self.phase = if self.has_wrong_signs() {
            self.x = Line::new(self.system, before, &self.x).minimum();
            Phase::Descent { rounds_left, blocked: true }
        } else if rounds_left > 1 {
            Phase::Descent { rounds_left: rounds_left - 1, blocked: false }
        } else {
            Phase::FRESH
        };
    }

    /// The watchdog: keeps the best iterate, and starts a descent from it after too many steps that fail to improve on
    /// it.
    fn watch(&mut self) {
        let allowed = if self.has_wrong_signs() { MAX_FAILURES } else { FAILURES_BEFORE_DESCENT };
        let Phase::Plain { best, failures } = &mut self.phase else { return };
        match best {
            Some(best) if Line::new(self.system, best, &self.x).change() >= 0.0 => {
                *failures += 1;
                if *failures > allowed {
                    self.x = std::mem::take(best);
                    self.phase = Phase::Descent { rounds_left: self.next_rounds, blocked: false };
                    self.next_rounds *= 2;
                }
            }
            _ => self.phase = Phase::Plain { best: Some(self.x.clone()), failures: 0 },
        }
    }

    fn is_cautious(&self) -> bool {
        matches!(self.phase, Phase::Plain { failures, .. } if failures >= FAILURES_BEFORE_CAUTION)
    }

    /// Applies the active set rule: a drop of the wrong sign becomes bare, and a bare drop whose heat exceeds the bound
    /// w_j μ takes the sign of the heat that leaves through it.
    fn update_states(&mut self) {
        // A negative μ would free every drop at once.
        let cautious = (self.mu < 0.0 || self.is_cautious()) && self.has_wrong_signs();
        for (drop, state) in self.system.drops.iter().zip(&mut self.states) {
            let value = self.x[drop.index];
            let outflow = self.system.residual(drop.index, &self.x);
            let overflows = outflow.abs() > self.mu * drop.weight;
            *state = match *state {
                State::Bare if overflows && !cautious => State::of(outflow),
                state if state.sign() * value >= 0.0 => state,
                _ => State::Bare,
            };
        }
    }

    fn adopt_signs(&mut self) {
        let state = |drop: &DropUnknown| State::of(self.x[drop.index]);
        self.states = self.system.drops.iter().map(state).collect();
        self.mu = self.system.norm(&self.x) / self.system.mass;
        self.error = None;
    }

    fn has_wrong_signs(&self) -> bool {
        let mut pairs = self.system.drops.iter().zip(&self.states);
        pairs.any(|(drop, state)| state.sign() * self.x[drop.index] < 0.0)
    }

    /// How far the drops are from obeying their states, as a squared energy error. A bare drop must keep the bound on
    /// its heat, and any other drop must keep its sign.
    fn violation(&self) -> f64 {
        let Self { system, x, states, mu, .. } = self;
        parallel::sum(states.len(), |j| {
            let DropUnknown { index, weight, .. } = system.drops[j];
            let curvature = system.matrix.degree(index) + weight * weight / system.mass;
            match states[j] {
                State::Bare => {
                    let excess = system.residual(index, x).abs() - mu * weight;
                    excess.max(0.0).powi(2) / curvature
                }
                state => curvature * (state.sign() * x[index]).min(0.0).powi(2),
            }
        })
    }

    /// Makes the Newton system regular, and returns the one body that may then still have no fixed unknown and no bare
    /// drop.
    fn floating_body(&mut self) -> Option<Floating> {
        let mut candidates = self.floating_bodies();
        let is_irregular = |body: &Candidate| body.mixed_signs || body.floating.mu <= 0.0;
        if candidates.len() > 1 || candidates.iter().any(is_irregular) {
            self.settle();
            candidates = self.floating_bodies();
        }
        candidates.first().map(|candidate| candidate.floating)
    }

    fn floating_bodies(&self) -> Vec<Candidate> {
        #[derive(Clone, Default)]
        struct Weights {
            signed: f64,
            total: f64,
            has_bare: bool,
        }
        let mut bodies = vec![Weights::default(); self.system.trapped_heat.len()];
        for (drop, &state) in self.system.drops.iter().zip(&self.states) {
            let body = &mut bodies[drop.body];
            body.signed += state.sign() * drop.weight;
            body.total += drop.weight;
            body.has_bare |= state == State::Bare;
        }
        let candidate = |(body, weights): (usize, &Weights)| {
            let heat = self.system.trapped_heat[body].filter(|_| !weights.has_bare)?;
            let floating = Floating { body, weight: weights.signed, mu: heat / weights.signed };
            Some(Candidate { floating, mixed_signs: weights.signed.abs() != weights.total })
        };
        bodies.iter().enumerate().filter_map(candidate).collect()
    }
}

/// A vector whose signs are the first states if there is no initial guess. A body with no fixed unknown gets its best
/// constant temperature. In any other body, heat is taken to leave through every drop.
fn cold_signs<R: Rows>(system: &System<R>) -> Vec<f64> {
    let mut x = vec![0.0; system.load.len()];
    x.iter_mut().zip(&system.offsets).for_each(|(x, offset)| *x = -offset);
    balance(system, &mut x);
    let held = system.drops.iter().filter(|c| system.trapped_heat[c.body].is_none());
    held.for_each(|drop| x[drop.index] = 1.0);
    x
}

/// A body that has no fixed unknown and, with the present states, no bare drop.
struct Candidate {
    floating: Floating,
    mixed_signs: bool,
}
