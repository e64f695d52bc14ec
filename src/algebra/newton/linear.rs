//! Solves the linear system of one Newton step, (K + wwᵀ/M)x = b, where w has the weight of each drop times the sign of
//! its state, and x_j = 0 for each bare drop. B ≈ K⁻¹ is the preconditioner.
//!
//! The rank-one term is never assembled. A body *floats* if it has no fixed unknown and no bare drop. Summing its
//! equations then gives μ = wᵀx/M, and the term becomes a load. If no body floats, the preconditioner takes the term in
//! by the Sherman–Morrison formula.

use super::coarse::CoarseSpace;
use super::preconditioner::{Preconditioner, Reaction};
use super::switch::{Budget, Switch};
use super::system::System;
use crate::algebra::{ConjugateGradients, Operator, Preconditioned, Rows};
use crate::support::error::Result;
use crate::support::{parallel, sums};

/// The anchor of a floating body is a reaction at one unknown, of this share of the diagonal entry there. It must make
/// the preconditioner regular, and change it little otherwise.
const ANCHOR: f64 = 0.01;

/// The preconditioner raises the mass M to this share of wᵀBw, since less would be lost in the rounding of M + wᵀBw.
const LEAST_MASS: f64 = 1e-13;

/// The limit on CG steps in one solve with a Cholesky factor. One or two are usual, and the limit is reached only if
/// the matrix is too ill-conditioned for floating point.
const MAX_STEPS_WITH_FACTOR: usize = 25;
/// After this many solves that reach `MAX_STEPS_WITH_FACTOR`, there is no more to gain.
const MAX_STALLS: usize = 3;

/// The sign that a drop is assumed to have in one Newton step.
#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Negative = -1,
    /// The drop is zero, and gets none of the free mass.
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

/// A body with no fixed unknown and no bare drop, on which K is singular.
#[derive(Clone, Copy)]
pub struct Floating {
    pub body: usize,
    /// The sum of the signed weights w over the drops of the body.
    pub weight: f64,
    /// The μ at which the drops carry away the heat of the body.
    pub mu: f64,
}

/// A vector, stored as the index and value of each entry that is not zero.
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

/// Solves the linear systems of all Newton steps for one `System`, by preconditioned CG.
pub struct LinearSolver<'a, R, const N: usize> {
    matrix: NewtonMatrix<'a, R, N>,
    residual: Vec<f64>,
    cg: ConjugateGradients,
    switch: Switch,
    /// The number of solves with a Cholesky factor that have not reached their goal.
    stalls: usize,
    /// The states of the drops for which the matrix was last set up.
    states: Option<Vec<State>>,
}

struct NewtonMatrix<'a, R, const N: usize> {
    system: &'a System<'a, R>,
    operator: Operator<&'a R>,
    preconditioner: Preconditioner<'a, N>,
    /// The vector w of the rank-one term; empty while a body floats.
    w: SparseVector,
    /// The preconditioner applied to w, that is Bw.
    response: Vec<f64>,
    /// M + wᵀBw, the denominator in the Sherman–Morrison formula.
    compliance: f64,
    /// A reaction that makes the preconditioner regular on a floating body. Products with K leave it out.
    anchor: Option<Reaction>,
}

impl<R: Rows, const N: usize> NewtonMatrix<'_, R, N> {
    /// Sets y = Kx and returns xᵀy.
    fn apply_stiffness(&self, x: &[f64], y: &mut [f64]) -> f64 {
        if matches!(self.preconditioner, Preconditioner::Direct(_)) {
            // The worst matrices are factorised. In them, the weak links of a good conductor to its surroundings are
            // lost in the rounding of the diagonal, so the product is summed from differences.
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
    /// A solver for this `system`. Without a `coarse` space, each Newton matrix is factorised.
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

    /// Whether the CG steps have run out, or rounding keeps the solves from their goal.
    pub(super) fn is_exhausted(&self) -> bool {
        self.cg.is_exhausted() || self.stalls >= MAX_STALLS
    }

    pub(super) fn cg(&self) -> &ConjugateGradients {
        &self.cg
    }

    /// Moves `x` towards the solution for these `states`, and updates `mu`, the estimate of μ. `floating` is the only
    /// body that floats with these states. Returns an estimate of the squared energy error, which is below
    /// `goal(initial error)` unless CG has run out of steps or paused.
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
            // With little mass, wᵀx/M is far off after the states change. Move x along Bw to bring it back to `mu`.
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
            // The coarse correction sees the anchor in series with the links of its unknown.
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
