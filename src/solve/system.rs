//! The hybridised discrete problem: minimise ½uᵀKu − bᵀu + (Σ|S||u_S|)²/(2m).

use crate::fem::Stiffness;
use crate::linalg::Rows;
use crate::mesh::Slot;
use crate::parallel;
use crate::problem::Discrete;

pub struct System<'a, const D: usize> {
    pub discrete: &'a Discrete<'a, D>,
    pub mass: f64,
    pub stiffness: Stiffness<D>,
    /// b
    pub load: Vec<f64>,
    /// For each body without a Dirichlet side, the heat ∫f + ∫g that must leave through Γ_I.
    pub trapped_heat: Vec<Option<f64>>,
}

impl<'a, const D: usize> System<'a, D> {
    pub fn new(discrete: &'a Discrete<'a, D>) -> Self {
        let mesh = &discrete.mesh;
        let stiffness = Stiffness::new(mesh, |cell| discrete.conductivity(cell));
        let share = |slot: Slot| discrete.heat_share(slot);
        let mut load = parallel::map(mesh.sides.len(), |side| {
            share(mesh.sides[side][0]) + share(mesh.sides[side][1])
        });
        discrete.neumann.iter().for_each(|given| load[given.side] += given.integral());

        let mut sums = vec![Some(CompensatedSum::of(0.0)); mesh.origin.bodies];
        discrete.dirichlet.iter().for_each(|given| sums[mesh.body(mesh.owner(given.side))] = None);
        if sums.iter().any(Option::is_some) {
            let inflows =
                discrete.neumann.iter().map(|given| (mesh.owner(given.side), given.integral()));
            for (cell, heat) in discrete.heat.iter().copied().enumerate().chain(inflows) {
                sums[mesh.body(cell)].iter_mut().for_each(|sum| sum.add(heat));
            }
        }
        let trapped_heat = sums.into_iter().map(|sum| sum.map(CompensatedSum::total)).collect();
        Self { discrete, mass: discrete.problem.mass, stiffness, load, trapped_heat }
    }

    /// (b − Ku)_S, which on Γ_I is the heat that leaves through the side.
    #[inline]
    pub fn residual(&self, side: usize, u: &[f64]) -> f64 {
        self.load[side] - self.stiffness.product(side, u)
    }

    /// The squared energy error that counts as none: 16 digits of ‖∇u‖², or what storing u in
    /// floating point causes anyway.
    pub fn full_accuracy(&self, u: &[f64]) -> f64 {
        parallel::sum(u.len(), |i| {
            let rounding = 4.0 * (f64::EPSILON * u[i]).powi(2);
            self.stiffness.gather(i, |j| 0.5e-17 * (u[i] - u[j]).powi(2) + rounding)
        })
    }

    /// Adds a constant to `u` on each body.
    pub fn shift(&self, u: &mut [f64], constant: impl Fn(usize) -> f64 + Sync) {
        let mesh = &self.discrete.mesh;
        if (0..mesh.origin.bodies).any(|body| constant(body) != 0.0) {
            parallel::update(u, |side, value| *value += constant(mesh.body(mesh.owner(side))));
        }
    }
}

/// A sum that carries its rounding error along (Knuth's two-sum).
#[derive(Clone, Copy)]
pub struct CompensatedSum(f64, f64);

impl CompensatedSum {
    pub fn of(first: f64) -> Self {
        Self(first, 0.0)
    }

    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.0 + term;
        let taken = sum - self.0;
        self.1 += (self.0 - (sum - taken)) + (term - taken);
        self.0 = sum;
    }

    pub fn total(self) -> f64 {
        self.0 + self.1
    }
}
