//! One Newton system: (K + wwᵀ/m)u = b with w_S = s_S|S|, and u_S = 0 where s_S = 0.
//!
//! The rank-one term is never assembled. If a body floats, with no side held, summing its
//! equations gives μ = wᵀu/m, and the term becomes a load. Otherwise the preconditioner takes
//! it in by the Sherman–Morrison formula.

use super::preconditioner::{Preconditioner, SideOperator};
use super::system::System;
use crate::error::Result;
use crate::linalg::{Operator, Preconditioned, conjugate_gradients};
use crate::parallel;

/// The state s_S of each insulated side: the sign of u_S, or 0 where the side is bare.
pub type States = Vec<i8>;

/// A body with no side held.
#[derive(Clone, Copy)]
pub struct Floating {
    pub body: usize,
    /// Σ w_S over the body.
    pub weight: f64,
    /// The flux density μ that carries its heat away.
    pub mu: f64,
}

pub struct LinearSolver<'a, const D: usize> {
    matrix: Matrix<'a, D>,
    residual: Vec<f64>,
    work: [Vec<f64>; 2],
    /// What the matrix was last set up for.
    states: Option<States>,
    pub steps_left: usize,
}

struct Matrix<'a, const D: usize> {
    system: &'a System<'a, D>,
    operator: SideOperator<'a, D>,
    preconditioner: Preconditioner<D>,
    /// The non-zero entries of w, unless the rank-one term is absent.
    w: Vec<(usize, f64)>,
    /// Bw
    response: Vec<f64>,
    /// m + wᵀBw
    compliance: f64,
    /// A spring on a floating body that only the preconditioner has, to make it regular.
    anchor: Option<(usize, f64)>,
}

fn sparse_dot(w: &[(usize, f64)], x: &[f64]) -> f64 {
    w.iter().map(|&(side, weight)| weight * x[side]).sum()
}

impl<const D: usize> Preconditioned for Matrix<'_, D> {
    fn apply(&self, x: &[f64], y: &mut [f64]) -> f64 {
        let mut energy = self.operator.apply(x, y);
        if let Some((side, spring)) = self.anchor {
            y[side] -= spring * x[side];
            energy -= spring * x[side] * x[side];
        }
        let mu = sparse_dot(&self.w, x) / self.system.mass;
        self.w.iter().for_each(|&(side, weight)| y[side] += mu * weight);
        energy + self.system.mass * mu * mu
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) -> f64 {
        let product = self.preconditioner.apply(&self.operator, r, z);
        if self.w.is_empty() {
            return product;
        }
        let factor = sparse_dot(&self.w, z) / self.compliance;
        let [product] = parallel::update_and_sum(z, |i, z| {
            *z -= factor * self.response[i];
            [r[i] * *z]
        });
        product
    }
}

impl<'a, const D: usize> LinearSolver<'a, D> {
    pub fn new(system: &'a System<'a, D>, direct: bool, max_steps: usize) -> Self {
        let preconditioner = match direct {
            true => Preconditioner::Direct(None),
            false => Preconditioner::auxiliary(&system.discrete.mesh, &system.stiffness),
        };
        let mut operator = Operator::new(&system.stiffness);
        operator.reset(|_| 0.0);
        let zeros = || vec![0.0; system.load.len()];
        let matrix = Matrix {
            system,
            operator,
            preconditioner,
            w: Vec::new(),
            response: zeros(),
            compliance: 0.0,
            anchor: None,
        };
        Self {
            matrix,
            residual: zeros(),
            work: [zeros(), zeros()],
            states: None,
            steps_left: max_steps,
        }
    }

    /// Moves `u` towards the solution for these states, of which `floating` is the only floating
    /// body, and updates the guess `mu`. Returns the squared energy error, which is below
    /// `goal(initial error)` unless the steps have run out.
    pub fn solve(
        &mut self,
        u: &mut [f64],
        mu: &mut f64,
        states: &States,
        floating: Option<Floating>,
        goal: impl FnOnce(f64) -> f64,
    ) -> Result<f64> {
        let (system, mass) = (self.matrix.system, self.matrix.system.mass);
        let walls = || system.discrete.walls.iter().zip(states);
        let w: Vec<_> = walls()
            .filter(|(_, s)| **s != 0)
            .map(|(wall, &s)| (wall.side, f64::from(s) * wall.measure))
            .collect();
        walls().filter(|(_, s)| **s == 0).for_each(|(wall, _)| u[wall.side] = 0.0);
        if self.states.as_ref() != Some(states) {
            let bare: Vec<_> =
                walls().filter(|(_, s)| **s == 0).map(|(wall, _)| wall.side).collect();
            self.set_boundary(&bare, Vec::new(), floating.map(|floating| floating.body))?;
            self.set_rank_one(if floating.is_some() { Vec::new() } else { w.clone() });
            self.states = Some(states.clone());
        }
        if !self.matrix.w.is_empty() {
            // With little mass, wᵀu/m is wild after the states change. Bring it back to the guess.
            let Matrix { response, compliance, .. } = &self.matrix;
            let length = (mass * *mu - sparse_dot(&w, u)) / compliance;
            parallel::update(u, |i, u| *u += length * response[i]);
        }
        *mu = floating.map_or_else(|| sparse_dot(&w, u) / mass, |floating| floating.mu);
        let error = self.iterate(u, w.iter().map(|&(side, weight)| (side, *mu * weight)), goal);
        match floating {
            Some(Floating { body, weight, .. }) => {
                let constant = (mass * *mu - sparse_dot(&w, u)) / weight;
                system.shift(u, |other| if other == body { constant } else { 0.0 });
            }
            None => *mu = sparse_dot(&w, u) / mass,
        }
        Ok(error)
    }

    /// The same for insulation of an even thickness h: (K + diag(|S|/h))u = b.
    pub fn solve_even(
        &mut self,
        u: &mut [f64],
        thickness: f64,
        goal: impl FnOnce(f64) -> f64,
    ) -> Result<f64> {
        let walls = &self.matrix.system.discrete.walls;
        let springs: Vec<_> =
            walls.iter().map(|wall| (wall.side, wall.measure / thickness)).collect();
        let outflows: Vec<_> =
            springs.iter().map(|&(side, spring)| (side, spring * u[side])).collect();
        if self.states.replace(Vec::new()).is_none() {
            self.set_boundary(&[], springs, None)?;
        }
        Ok(self.iterate(u, outflows.into_iter(), goal))
    }

    fn iterate(
        &mut self,
        u: &mut [f64],
        outflows: impl Iterator<Item = (usize, f64)>,
        goal: impl FnOnce(f64) -> f64,
    ) -> f64 {
        let Matrix { system, operator, .. } = &self.matrix;
        parallel::update(&mut self.residual, |side, r| {
            *r = operator.diagonal(side).map_or(0.0, |_| system.residual(side, u))
        });
        outflows.for_each(|(side, outflow)| self.residual[side] -= outflow);
        conjugate_gradients(
            &mut self.matrix,
            u,
            &mut self.residual,
            &mut self.work,
            goal,
            &mut self.steps_left,
        )
    }

    fn set_boundary(
        &mut self,
        bare: &[usize],
        mut springs: Vec<(usize, f64)>,
        floating: Option<usize>,
    ) -> Result<()> {
        let Matrix { system, operator, preconditioner, anchor, .. } = &mut self.matrix;
        let (discrete, stiffness) = (system.discrete, &system.stiffness);
        let walls = || discrete.walls.iter();
        walls().for_each(|wall| operator.set_spring(wall.side, 0.0));
        let stiffest = |body| {
            let sides = walls()
                .filter(|wall| wall.body == body)
                .map(|wall| (wall.side, stiffness.diagonal(wall.side)));
            sides.reduce(|best, other| if other.1 > 1.001 * best.1 { other } else { best })
        };
        *anchor = floating.and_then(stiffest).map(|(side, diagonal)| (side, 0.01 * diagonal));
        springs.extend(*anchor);
        for (side, spring) in &mut springs {
            operator.set_spring(*side, *spring);
            // A coarse correction meets the spring and the side's own links in series.
            *spring = 1.0 / (1.0 / *spring + 1.0 / stiffness.diagonal(*side));
        }
        for side in discrete.dirichlet.iter().map(|given| given.side).chain(bare.iter().copied()) {
            operator.hold(side);
            springs.push((side, stiffness.diagonal(side)));
        }
        preconditioner.update(operator, &springs)
    }

    fn set_rank_one(&mut self, w: Vec<(usize, f64)>) {
        let Matrix { system, operator, preconditioner, response, .. } = &mut self.matrix;
        if !w.is_empty() {
            self.residual.fill(0.0);
            w.iter().for_each(|&(side, weight)| self.residual[side] = weight);
            let product = preconditioner.apply(operator, &self.residual, response);
            // A mass lost in the rounding of this sum would make the preconditioner singular.
            self.matrix.compliance = product + system.mass.max(1e-13 * product);
        }
        self.matrix.w = w;
    }
}
