//! The semi-smooth Newton (active set) iteration, with a safeguard.
//!
//! Plain steps are fast, but they may raise the energy, and they can cycle. A watchdog keeps the
//! best iterate. When plain steps stop improving on it, the iteration goes back to it and takes
//! steps with an exact line search, which converge because the energy is convex.

use super::balance;
use super::descent::{self, Line};
use super::linear::{Floating, LinearSolver, States};
use super::system::System;
use crate::error::Result;
use crate::fem::CrField;

/// How many plain steps in a row may fail to improve on the best iterate.
const PATIENCE: usize = 4;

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
    /// How many safeguarded steps are due, and how many the next fallback will order.
    safe_steps: (usize, usize),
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
        let (error, safe_steps) = (f64::INFINITY, (0, 1));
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
            safe_steps,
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
        if self.solved {
            self.watch();
            if self.safe_steps.0 > 0 { self.settle() } else { self.update_states() }
        }
        let floating = self.floating_body();
        let before = (self.safe_steps.0 > 0).then(|| self.u.0.clone());
        let forcing = self.forcing;
        let goal = |initial: f64| (0.5 * goal).max(forcing * initial);
        let linear_error =
            self.linear.solve(&mut self.u.0, &mut self.mu, &self.states, floating, goal)?;
        let violation = descent::violation(self.system, &self.u.0, &self.states, self.mu);
        (self.error, self.solved) = (linear_error + violation, true);
        // While the states are still wrong, an accurate solve is wasted.
        self.forcing = if violation > linear_error && self.failures < 2 { 1e-3 } else { 1e-10 };
        if let Some(before) = before {
            self.u.0 = Line::new(self.system, &before, &self.u.0).minimum();
            self.safe_steps.0 -= 1;
            (self.best, self.failures, self.forcing) = (None, 0, 1e-10);
            if self.safe_steps.0 == 0 {
                self.settle();
            }
        }
        Ok(())
    }

    /// Lowers the energy by cheap steps, after which the states are the signs of `u` and each
    /// body can shed its heat.
    pub fn settle(&mut self) {
        let (discrete, u) = (self.system.discrete, &mut self.u.0);
        if discrete.even_thickness().is_none() {
            descent::relax(self.system, u);
        }
        balance::balance(self.system, u);
        self.states = discrete.walls.iter().map(|wall| sign(u[wall.side])).collect();
        (self.mu, self.solved, self.error) =
            (discrete.trace_norm(u) / self.system.mass, false, f64::INFINITY);
    }

    /// Keeps the best iterate, and goes back to it when patience runs out.
    fn watch(&mut self) {
        let worse = |best: &Vec<f64>| Line::new(self.system, best, &self.u.0).change() >= 0.0;
        if !self.best.as_ref().is_some_and(worse) {
            (self.best, self.failures) = (Some(self.u.0.clone()), 0);
        } else if self.failures < PATIENCE {
            self.failures += 1;
        } else {
            self.u.0 = self.best.take().expect("an iterate was better");
            self.safe_steps = (self.safe_steps.1, 2 * self.safe_steps.1);
        }
    }

    /// The active set rule: a side of the wrong sign becomes bare, and a bare side whose flux
    /// exceeds μ takes the sign of the heat that leaves through it.
    fn update_states(&mut self) {
        let (discrete, u) = (self.system.discrete, &self.u.0);
        if self.mu < 0.0 {
            return self.settle();
        }
        for (wall, state) in discrete.walls.iter().zip(&mut self.states) {
            let outflow = self.system.residual(wall.side, u);
            // Reversing the flux changes u by about this much, so a side beyond it is not bare.
            let reach = || {
                2.0 * self.mu * discrete.mesh.origin.extent
                    / discrete.conductivity(discrete.mesh.owner(wall.side))
            };
            *state = match *state {
                0 if outflow.abs() > self.mu * wall.measure => sign(outflow),
                state if f64::from(state) * u[wall.side] >= 0.0 => state,
                state if u[wall.side].abs() > reach() => -state,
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
