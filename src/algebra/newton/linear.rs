//! One Newton system: (K + wwᵀ/M)x = b, where w has the weight of each drop times the
//! sign of its state, and x_j = 0 where that is bare.
//!
//! The rank-one term is never assembled. If a body floats, with no unknown fixed, summing its
//! equations gives μ = wᵀx/M, and the term becomes a load. Otherwise the preconditioner takes
//! it in by the Sherman–Morrison formula.

use super::coarse::CoarseSpace;
use super::preconditioner::{Preconditioner, Reaction};
use super::switch::{Budget, Switch};
use super::system::System;
use crate::algebra::{ConjugateGradients, Operator, Preconditioned, Rows};
use crate::support::error::Result;
use crate::support::{parallel, sums};

/// The anchor of a floating body, as a share of its unknown's diagonal entry. It must make the
/// preconditioner regular, and change it little otherwise.
const ANCHOR: f64 = 0.01;

/// A mass below this share of wᵀBw would be lost in the rounding of their sum.
const LEAST_MASS: f64 = 1e-13;

/// With a factor, CG takes a step or two. It takes this many only where the matrix is too
/// ill-conditioned for floating point, and after a few such solves there is no more to gain.
const MAX_STEPS_WITH_FACTOR: usize = 25;
const MAX_STALLS: usize = 3;

/// What a drop is taken to be in one Newton step.
#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Negative = -1,
    /// It gets no insulation, and is zero.
    Bare = 0,
    Positive = 1,
}

impl State {
    pub fn of(value: f64) -> Self {
        match value {
            _ if value > 0.0 => Self::Positive,
            _ if value < 0.0 => Self::Negative,
            _ => Self::Bare,
        }
    }

    pub fn sign(self) -> f64 {
        f64::from(self as i8)
    }
}

/// A body with no unknown fixed and no drop bare.
#[derive(Clone, Copy)]
pub struct Floating {
    pub body: usize,
    /// The sum of w over the body.
    pub weight: f64,
    /// The μ that carries its heat away.
    pub mu: f64,
}

/// The entries of a vector that are not zero.
#[derive(Clone, Default)]
struct SparseVector(Vec<(usize, f64)>);

impl SparseVector {
    fn dot(&self, x: &[f64]) -> f64 {
        self.0.iter().map(|&(index, value)| value * x[index]).sum()
    }

    fn add_to(&self, factor: f64, y: &mut [f64]) {
        self.0.iter().for_each(|&(index, value)| y[index] += factor * value);
    }
}

pub struct LinearSolver<'a, R, const N: usize> {
    matrix: NewtonMatrix<'a, R, N>,
    residual: Vec<f64>,
    cg: ConjugateGradients,
    switch: Switch,
    /// How many solves with a factor have not reached their goal.
    stalls: usize,
    /// What the matrix was last set up for.
    states: Option<Vec<State>>,
}

struct NewtonMatrix<'a, R, const N: usize> {
    system: &'a System<'a, R>,
    operator: Operator<&'a R>,
    preconditioner: Preconditioner<'a, N>,
    /// Empty while a body floats.
    w: SparseVector,
    /// Bw
    response: Vec<f64>,
    /// M + wᵀBw
    compliance: f64,
    /// A reaction on a floating body that only the preconditioner has.
    anchor: Option<Reaction>,
}

impl<R: Rows, const N: usize> NewtonMatrix<'_, R, N> {
    /// y = Kx. Returns xᵀy.
    fn apply_stiffness(&self, x: &[f64], y: &mut [f64]) -> f64 {
        if matches!(self.preconditioner, Preconditioner::Direct(_)) {
            // A factor serves the worst matrices. There the weak links of a good conductor to its
            // surroundings are lost in the diagonal, but not in differences.
            return parallel::update_and_sum(y, |i, y| {
                *y = if self.operator.is_fixed(i) {
                    0.0
                } else {
                    self.system.matrix.laplacian(i, x)
                };
                *y * x[i]
            });
        }
        let mut energy = self.operator.apply(x, y);
        if let Some(Reaction { index, strength }) = self.anchor {
            y[index] -= strength * x[index];
            energy -= strength * x[index] * x[index];
        }
        energy
    }
}

impl<R: Rows, const N: usize> Preconditioned for NewtonMatrix<'_, R, N> {
    fn apply(&self, x: &[f64], y: &mut [f64]) -> f64 {
        let energy = self.apply_stiffness(x, y);
        let mu = self.w.dot(x) / self.system.mass;
        self.w.add_to(mu, y);
        energy + self.system.mass * mu * mu
    }

    fn is_interrupted(&self) -> bool {
        self.system.interrupt.check().is_err()
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) -> f64 {
        let product = self.preconditioner.apply(&self.operator, r, z);
        if self.w.0.is_empty() {
            return product;
        }
        let factor = self.w.dot(z) / self.compliance;
        parallel::update_and_sum(z, |i, z| {
            *z -= factor * self.response[i];
            r[i] * *z
        })
    }
}

impl<'a, R: Rows, const N: usize> LinearSolver<'a, R, N> {
    /// Without a `coarse` space, each matrix is factorised.
    pub fn new(
        system: &'a System<'a, R>,
        coarse: Option<CoarseSpace<'a, N>>,
        budget: Budget,
    ) -> Self {
        let unknowns = system.load.len();
        let mut cg = ConjugateGradients::new(unknowns, budget.cg_steps);
        let switch = Switch::new(budget, coarse.is_some(), &mut cg);
        let mut operator = Operator::new(&system.matrix);
        operator.reset(|_| 0.0);
        let matrix = NewtonMatrix {
            system,
            operator,
            preconditioner: Preconditioner::new(unknowns, coarse),
            w: SparseVector::default(),
            response: vec![0.0; unknowns],
            compliance: 0.0,
            anchor: None,
        };
        Self { matrix, residual: vec![0.0; unknowns], cg, switch, stalls: 0, states: None }
    }

    pub(super) fn is_direct(&self) -> bool {
        matches!(self.matrix.preconditioner, Preconditioner::Direct(_))
    }

    pub(super) fn system(&self) -> &'a System<'a, R> {
        self.matrix.system
    }

    /// Whether the steps have run out, or rounding keeps the solves from their goal.
    pub(super) fn is_exhausted(&self) -> bool {
        self.cg.is_exhausted() || self.stalls >= MAX_STALLS
    }

    pub(super) fn cg(&self) -> &ConjugateGradients {
        &self.cg
    }

    /// Moves `x` towards the solution for these states, of which `floating` is the only floating
    /// body, and updates the guess `mu`. Returns the squared energy error, which is below
    /// `goal(initial error)` unless the steps have run out or paused.
    pub(super) fn solve(
        &mut self,
        x: &mut [f64],
        mu: &mut f64,
        states: &[State],
        floating: Option<Floating>,
        goal: impl FnOnce(f64) -> f64,
    ) -> Result<f64> {
        let system = self.matrix.system;
        system.interrupt.check()?;
        let mut w = SparseVector::default();
        let mut bare = Vec::new();
        for (drop, &state) in system.drops.iter().zip(states) {
            match state {
                State::Bare => bare.push(drop.index),
                _ => w.0.push((drop.index, state.sign() * drop.weight)),
            }
        }
        bare.iter().for_each(|&index| x[index] = 0.0);
        if let Some(factor) = self.switch.review(&mut self.cg, &self.matrix.operator) {
            self.matrix.preconditioner = Preconditioner::Direct(Some(Box::new(factor)));
            self.states = None;
        }
        if self.states.as_deref() != Some(states) {
            self.fix(&bare, floating)?;
            self.set_rank_one(if floating.is_some() { SparseVector::default() } else { w.clone() });
            self.states = Some(states.to_vec());
        }
        if !self.matrix.w.0.is_empty() {
            // With little mass, wᵀx/M is wild after the states change. Bring it back to the guess.
            let NewtonMatrix { response, compliance, .. } = &self.matrix;
            let length = (system.mass * *mu - w.dot(x)) / compliance;
            parallel::update(x, |i, x| *x += length * response[i]);
        }
        *mu = floating.map_or_else(|| w.dot(x) / system.mass, |floating| floating.mu);

        let operator = &self.matrix.operator;
        parallel::update(&mut self.residual, |i, r| {
            *r = if operator.is_fixed(i) { 0.0 } else { system.residual(i, x) };
        });
        w.add_to(-*mu, &mut self.residual);
        let is_direct = self.is_direct();
        if is_direct {
            self.cg.pause_at = self.cg.steps() + MAX_STEPS_WITH_FACTOR;
        }
        let error = self.cg.solve(&mut self.matrix, x, &mut self.residual, goal);
        system.interrupt.check()?;
        if is_direct {
            self.stalls += usize::from(self.cg.steps() == self.cg.pause_at);
            self.cg.pause_at = usize::MAX;
        }

        match floating {
            Some(Floating { body, weight, .. }) => {
                let constant = (system.mass * *mu - w.dot(x)) / weight;
                system.shift(x, |other| if other == body { constant } else { 0.0 });
            }
            None => *mu = w.dot(x) / system.mass,
        }
        Ok(error)
    }

    /// Fixes the `bare` drops, frees the others, and anchors the floating body.
    fn fix(&mut self, bare: &[usize], floating: Option<Floating>) -> Result<()> {
        let NewtonMatrix { system, operator, preconditioner, anchor, .. } = &mut self.matrix;
        let diagonal = |index: usize| system.matrix.degree(index);
        for drop in &system.drops {
            operator.set_reaction(drop.index, 0.0);
        }
        let stiffest = |Floating { body, .. }| {
            let own = system.drops.iter().filter(|c| c.body == body).map(|c| c.index);
            sums::largest(own, diagonal)
        };
        let anchored = floating.and_then(stiffest);
        *anchor = anchored.map(|index| Reaction { index, strength: ANCHOR * diagonal(index) });

        let mut reactions = Vec::new();
        if let Some(Reaction { index, strength }) = *anchor {
            operator.set_reaction(index, strength);
            // A coarse correction meets the anchor and the unknown's own links in series.
            reactions
                .push(Reaction { index, strength: 1.0 / (1.0 / strength + 1.0 / diagonal(index)) });
        }
        let fixed = || system.fixed.iter().map(|fixed| fixed.index).chain(bare.iter().copied());
        fixed().for_each(|index| operator.fix(index));
        let strength = |index: usize| match operator.by_groups() {
            Some(groups) => groups.stiffness_of_fixed(groups.group_of(index)),
            None => diagonal(index),
        };
        reactions.extend(fixed().map(|index| Reaction { index, strength: strength(index) }));
        preconditioner.update(operator, &reactions)
    }

    fn set_rank_one(&mut self, w: SparseVector) {
        let NewtonMatrix { system, operator, preconditioner, response, .. } = &mut self.matrix;
        if !w.0.is_empty() {
            self.residual.fill(0.0);
            w.add_to(1.0, &mut self.residual);
            let product = preconditioner.apply(operator, &self.residual, response);
            self.matrix.compliance = product + system.mass.max(LEAST_MASS * product);
        }
        self.matrix.w = w;
    }
}
