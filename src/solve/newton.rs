//! The semi-smooth Newton (active set) iteration, with a safeguard.
//!
//! Plain steps are fast, but they may raise the energy, and they can cycle. A watchdog keeps the
//! best iterate. When plain steps stop improving on it, the iteration goes back to it and takes
//! rounds of a descent method, which ends because each round finds the least energy for some
//! states, lower than all before.

use super::balance;
use super::descent::{self, Line};
use super::linear::{Floating, LinearSolver, States};
use super::system::System;
use crate::error::Result;
use crate::fem::CrField;

/// After this many steps in a row that fail to improve on the best iterate, no bare side is
/// freed until all others have the right sign.
const WARY: usize = 2;

/// After this many, the first iterate with the right signs ends the plain steps.
const PATIENCE: usize = 6;

/// After this many, any does.
const LIMIT: usize = 30;

pub struct Newton<'a, const D: usize> {
    system: &'a System<'a, D>,
    pub linear: LinearSolver<'a, D>,
    pub u: CrField,
    /// An estimate of the squared energy error of `u`.
    pub error: f64,
    pub steps: usize,
    states: States,
    mu: f64,
    /// Whether `u` was solved for with `states`, which then need an update.
    solved: bool,
    /// The factor by which the next linear solve should reduce its squared error.
    forcing: f64,
    best: Option<Vec<f64>>,
    failures: usize,
    /// How many rounds of descent are due, and how many the next fallback will order.
    rounds: (usize, usize),
    /// Whether a line search has cut the last step short, so that its round goes on.
    blocked: bool,
}

fn sign(value: f64) -> i8 {
    i8::from(value > 0.0) - i8::from(value < 0.0)
}

impl<'a, const D: usize> Newton<'a, D> {
    pub fn new(
        system: &'a System<'a, D>,
        linear: LinearSolver<'a, D>,
        start: Option<CrField>,
    ) -> Self {
        let (discrete, warm) = (system.discrete, start.is_some());
        let mut u = start.unwrap_or_else(|| CrField(vec![0.0; system.load.len()]));
        discrete.dirichlet.iter().for_each(|given| u.0[given.side] = given.data.mean);
        // From cold, guess that heat leaves everywhere, or enters where a body's total says so.
        let guess = |body: usize| system.trapped_heat[body].map_or(1, sign);
        let states = discrete
            .walls
            .iter()
            .map(|wall| if warm { sign(u.0[wall.side]) } else { guess(wall.body) })
            .collect();
        let mu = discrete.trace_norm(&u.0) / system.mass;
        let forcing = if warm { 1e-10 } else { 1e-4 };
        let (error, rounds) = (f64::INFINITY, (0, 1));
        Self {
            system,
            linear,
            u,
            error,
            steps: 0,
            states,
            mu,
            solved: false,
            forcing,
            best: None,
            failures: 0,
            rounds,
            blocked: false,
        }
    }

    /// Takes one step, and solves no more accurately than `goal` requires.
    pub fn step(&mut self, goal: f64) -> Result<()> {
        self.steps += 1;
        if let Some(thickness) = self.system.discrete.even_thickness() {
            balance::balance(self.system, &mut self.u.0);
            self.error = self
                .linear
                .solve_even(&mut self.u.0, thickness, |initial| goal.max(1e-20 * initial))?;
            return Ok(());
        }
        if self.blocked {
            // Freeing bare sides before the round is over would undo the block, again and again.
            self.adopt_signs();
        } else if self.solved {
            self.watch();
            if self.rounds.0 > 0 { self.settle() } else { self.update_states() }
        }
        let floating = self.floating_body();
        let before = (self.rounds.0 > 0).then(|| self.u.0.clone());
        let forcing = self.forcing;
        let goal = |initial: f64| (0.5 * goal).max(forcing * initial);
        let linear_error =
            self.linear.solve(&mut self.u.0, &mut self.mu, &self.states, floating, goal)?;
        let violation = descent::violation(self.system, &self.u.0, &self.states, self.mu);
        (self.error, self.solved) = (linear_error + violation, true);
        // While the states are still wrong, an accurate solve is wasted.
        self.forcing = if violation > linear_error && self.failures < WARY { 1e-3 } else { 1e-10 };
        if let Some(before) = before {
            self.blocked = self.has_wrong_signs();
            if self.blocked {
                self.u.0 = Line::new(self.system, &before, &self.u.0).minimum();
            } else {
                self.rounds.0 -= 1;
            }
            (self.best, self.failures, self.forcing) = (None, 0, 1e-10);
        }
        Ok(())
    }

    /// Lowers the energy by cheap steps, after which the states are the signs of `u` and each
    /// body can shed its heat.
    pub fn settle(&mut self) {
        if self.system.discrete.even_thickness().is_none() && !std::mem::take(&mut self.blocked) {
            descent::relax(self.system, &mut self.u.0);
        }
        balance::balance(self.system, &mut self.u.0);
        self.adopt_signs();
    }

    fn adopt_signs(&mut self) {
        let (discrete, u) = (self.system.discrete, &self.u.0);
        self.states = discrete.walls.iter().map(|wall| sign(u[wall.side])).collect();
        (self.mu, self.solved, self.error) =
            (discrete.trace_norm(u) / self.system.mass, false, f64::INFINITY);
    }

    fn has_wrong_signs(&self) -> bool {
        let mut sides = self.system.discrete.walls.iter().zip(&self.states);
        sides.any(|(wall, &state)| sign(self.u.0[wall.side]) * state < 0)
    }

    /// Keeps the best iterate, and goes back to it when patience runs out.
    fn watch(&mut self) {
        let worse = |best: &Vec<f64>| Line::new(self.system, best, &self.u.0).change() >= 0.0;
        if !self.best.as_ref().is_some_and(worse) {
            (self.best, self.failures) = (Some(self.u.0.clone()), 0);
        } else if self.failures < if self.has_wrong_signs() { LIMIT } else { PATIENCE } {
            self.failures += 1;
        } else {
            self.u.0 = self.best.take().expect("an iterate was better");
            self.rounds = (self.rounds.1, 2 * self.rounds.1);
        }
    }

    /// The active set rule: a side of the wrong sign becomes bare, and a bare side whose flux
    /// exceeds μ takes the sign of the heat that leaves through it.
    fn update_states(&mut self) {
        let (discrete, u) = (self.system.discrete, &self.u.0);
        // A negative μ would free every side at once.
        let wary = (self.mu < 0.0 || self.failures >= WARY) && self.has_wrong_signs();
        // Reversing the flux changes u by about this much, so a side beyond it is not bare.
        let reach =
            2.0 * self.mu * discrete.mesh.origin.extent / discrete.problem.conductivities.least();
        for (wall, state) in discrete.walls.iter().zip(&mut self.states) {
            let outflow = self.system.residual(wall.side, u);
            *state = match *state {
                0 if !wary && outflow.abs() > self.mu * wall.measure => sign(outflow),
                state if f64::from(state) * u[wall.side] >= 0.0 => state,
                state if !wary && u[wall.side].abs() > reach => -state,
                _ => 0,
            };
        }
    }

    /// Makes the Newton system regular, and returns the one body that may then float.
    fn floating_body(&mut self) -> Option<Floating> {
        let (mut floating, uniform) = self.floating_bodies();
        if floating.len() > 1 || !uniform || floating.iter().any(|body| body.mu <= 0.0) {
            self.settle();
            floating = self.floating_bodies().0;
        }
        floating.first().copied()
    }

    /// The bodies with no side held, and whether each has a single state.
    fn floating_bodies(&self) -> (Vec<Floating>, bool) {
        // For each body: its heat, Σ w_S and Σ |S|, until a bare side turns up.
        let mut sums: Vec<_> =
            self.system.trapped_heat.iter().map(|heat| heat.map(|heat| [heat, 0.0, 0.0])).collect();
        for (wall, &state) in self.system.discrete.walls.iter().zip(&self.states) {
            let add = |[heat, weight, area]: [f64; 3]| {
                [heat, weight + f64::from(state) * wall.measure, area + wall.measure]
            };
            sums[wall.body] = sums[wall.body].filter(|_| state != 0).map(add);
        }
        let uniform = sums.iter().flatten().all(|&[_, weight, area]| weight.abs() == area);
        let floating = |(body, sums): (usize, &Option<[f64; 3]>)| {
            sums.map(|[heat, weight, _]| Floating { body, weight, mu: heat / weight })
        };
        (sums.iter().enumerate().filter_map(floating).collect(), uniform)
    }
}
