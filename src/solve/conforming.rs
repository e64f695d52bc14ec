//! The conforming problem, for a continuous, piecewise polynomial temperature v, as a [`System`].
//!
//! The unknowns are the Bernstein coefficients at the nodes, followed by the drops W across the insulation behind fixed
//! resistances. The norm of W is taken coefficient by coefficient.

use super::network::{Network, Outlet, body_at};
use crate::algebra::newton::System;
use crate::algebra::{Rows, Sparse};
use crate::discrete::Discrete;
use crate::fem::H1Field;
use crate::support::lists::Lists;
use crate::support::parallel;
use crate::support::sums::CompensatedSum;
use std::borrow::Cow;
use std::sync::Arc;

/// The Newton system for the continuous temperature on one mesh.
pub struct Conforming<'a> {
    pub system: System<'a, Sparse>,
    /// The node of each unknown.
    pub node_of: Arc<[u32]>,
    /// The outlets behind a fixed resistance, each with the index of its unknown W.
    behind_walls: Vec<(Outlet, usize)>,
    /// The load (f, φ) + (g, φ) for the basis function φ of each node.
    heat: Vec<f64>,
}

impl<'a> Conforming<'a> {
    /// The conforming problem of `discrete`, given the `stiffness` matrix of its continuous space.
    pub fn new<const D: usize>(discrete: &'a Discrete<D>, stiffness: Cow<Sparse>) -> Self {
        let Network { offsets, node_of, links, drops, fixed, behind_walls } =
            Network::new(discrete, &stiffness);
        let matrix = match links.len() {
            0 => stiffness.into_owned(),
            _ => stiffness.joined(&Lists::sort(offsets.len(), links.iter().copied())),
        };
        let heat = heat(discrete);
        let mut load = parallel::map(offsets.len(), |i| heat.get(i).copied().unwrap_or(0.0));
        if offsets.iter().any(|&offset| offset != 0.0) {
            parallel::update(&mut load, |i, load| *load -= matrix.laplacian(i, &offsets));
        }
        let node_of: Arc<[u32]> = node_of.into();
        let nodes = node_of.clone();
        let system = System {
            matrix,
            load,
            offsets,
            drops,
            fixed,
            mass: discrete.newton_mass(),
            trapped_heat: discrete.trapped_heat(),
            body_of: Box::new(move |i| body_at(discrete, nodes[i] as usize)),
            interrupt: &discrete.interrupt,
        };
        Self { system, node_of, behind_walls, heat }
    }

    /// The unknowns of a continuous temperature. Behind a fixed resistance, W is the soft threshold of v − u∞ for this
    /// μ.
    pub fn unknowns(&self, H1Field(v): H1Field, mu: f64) -> Vec<f64> {
        let offsets = &self.system.offsets;
        let mut x = parallel::map(offsets.len(), |i| v[self.node_of[i] as usize] - offsets[i]);
        self.behind_walls
            .iter()
            .for_each(|&(outlet, index)| x[index] = outlet.law.drop(x[index], mu));
        x
    }

    /// Replaces the load (f, φ) + (g, φ) of each node. All Dirichlet and ambient temperatures must be zero.
    pub fn set_heat(&mut self, heat: Vec<f64>) {
        let system = &mut self.system;
        system.load[..heat.len()].copy_from_slice(&heat);

        if system.trapped_heat.iter().any(Option::is_some) {
            let mut totals = vec![CompensatedSum::default(); system.trapped_heat.len()];
            heat.iter()
                .enumerate()
                .for_each(|(node, &own)| totals[(system.body_of)(node)].add(own));
            for (trapped, total) in system.trapped_heat.iter_mut().zip(totals) {
                *trapped = trapped.map(|_| total.total());
            }
        }
        self.heat = heat;
    }

    /// The primal energy I(v, W) of the unknowns `x`. It is summed from temperatures, so that the offsets cost no
    /// accuracy.
    pub fn energy(&self, x: &[f64]) -> f64 {
        self.energy_with(&self.heat, x)
    }

    /// The quadratic part of the primal energy I(v, W), that is I without the load.
    pub fn stored_energy(&self, x: &[f64]) -> f64 {
        self.energy_with(&[], x)
    }

    fn energy_with(&self, heat: &[f64], x: &[f64]) -> f64 {
        let system = &self.system;
        let temperature = |i: usize| x[i] + system.offsets[i];
        let smooth = parallel::sum(x.len(), |i| {
            let stored = system.matrix.gather(i, |j| (temperature(i) - temperature(j)).powi(2));
            stored / 4.0 - heat.get(i).map_or(0.0, |heat| heat * temperature(i))
        });
        smooth + system.norm(x).powi(2) / (2.0 * system.mass)
    }

    pub fn temperature(&self, x: &[f64]) -> H1Field {
        H1Field(parallel::map(self.heat.len(), |node| x[node] + self.system.offsets[node]))
    }
}

/// The load (f, φ) + (g, φ) for the basis function φ of each node.
fn heat<const D: usize>(discrete: &Discrete<D>) -> Vec<f64> {
    let Discrete { mesh, space, .. } = discrete;
    let share = 1.0 / space.cell_basis.len() as f64;
    let mut heat = parallel::map(space.node_count(), |node| {
        let mut heat = 0.0;
        space.around(node, |cell, position| {
            let moment = discrete.load.source.get(cell).and_then(|f| f.moments.get(position));
            heat +=
                share * discrete.load.heat[cell] + moment.map_or(0.0, |m| m * mesh.volume(cell));
        });
        heat
    });
    for given in &discrete.load.neumann {
        for (position, node) in space.nodes_of_side(given.side).into_iter().enumerate() {
            let moment = given.data.moments.get(position).unwrap_or(&0.0);
            let mean = given.data.mean / space.trace_basis.len() as f64;
            heat[node as usize] += given.measure * (mean + moment);
        }
    }
    heat
}
