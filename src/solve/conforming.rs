//! The problem for a continuous, piecewise polynomial temperature, as a [`System`].
//!
//! The unknowns are the Bernstein coefficients at the nodes, followed by the drops W behind fixed
//! resistances. The norm of W is taken coefficient by coefficient.

use super::network::{Network, Outlet, body_at};
use crate::fem::H1Field;
use crate::fem::bernstein::{Bernstein, OnCell};
use crate::linalg::{Rows, Sparse};
use crate::lists::Lists;
use crate::newton::System;
use crate::parallel;
use crate::problem::{Discrete, Projection};
use std::borrow::Cow;
use std::sync::Arc;

pub struct Conforming<'a> {
    pub system: System<'a, Sparse>,
    /// The node of each unknown.
    pub node_of: Arc<[u32]>,
    /// The outlets behind a resistance, each with its unknown W.
    behind_walls: Vec<(Outlet, usize)>,
    /// (f, φ) + (g, φ) for the basis function φ of each node.
    heat: Vec<f64>,
    /// The part of it that the projected data lack.
    oscillating_heat: Vec<f64>,
}

impl<'a> Conforming<'a> {
    /// For the `stiffness` matrix of the space.
    pub fn new<const D: usize>(discrete: &'a Discrete<D>, stiffness: Cow<Sparse>) -> Self {
        let Network { offsets, node_of, links, drops, fixed, behind_walls } =
            Network::new(discrete, &stiffness);
        let matrix = match links.len() {
            0 => stiffness.into_owned(),
            _ => stiffness.joined(&Lists::sort(offsets.len(), links.iter().copied())),
        };
        let oscillating_heat = oscillating_heat(discrete);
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
            resistance: discrete.resistance_across(),
            interrupt: &discrete.interrupt,
        };
        Self { system, node_of, behind_walls, heat, oscillating_heat }
    }

    /// The unknowns of a temperature, with the W that it has at this μ.
    pub fn unknowns(&self, H1Field(v): H1Field, mu: f64) -> Vec<f64> {
        let offsets = &self.system.offsets;
        let mut x = parallel::map(offsets.len(), |i| v[self.node_of[i] as usize] - offsets[i]);
        self.behind_walls
            .iter()
            .for_each(|&(outlet, index)| x[index] = outlet.law.drop(x[index], mu));
        x
    }

    /// I(v, W). It is summed from temperatures, so that the offsets cost no accuracy.
    pub fn energy(&self, x: &[f64]) -> f64 {
        let system = &self.system;
        let temperature = |i: usize| x[i] + system.offsets[i];
        let smooth = parallel::sum(x.len(), |i| {
            let stored = system.matrix.gather(i, |j| (temperature(i) - temperature(j)).powi(2));
            stored / 4.0 - self.heat.get(i).map_or(0.0, |heat| heat * temperature(i))
        });
        smooth + system.norm(x).powi(2) / (2.0 * system.mass)
    }

    /// What projecting the data adds to that.
    pub fn projection_error(&self, x: &[f64]) -> f64 {
        let heat = &self.oscillating_heat;
        parallel::sum(heat.len(), |i| heat[i] * (x[i] + self.system.offsets[i]))
    }

    pub fn temperature(&self, x: &[f64]) -> H1Field {
        H1Field(parallel::map(self.heat.len(), |node| x[node] + self.system.offsets[node]))
    }
}

/// Adds up at the nodes what `moments` makes of f on each element and of g on each Neumann side.
fn assemble<const D: usize>(
    discrete: &Discrete<D>,
    moments: impl Fn(&Projection, &Bernstein) -> OnCell + Sync,
) -> Vec<f64> {
    let Discrete { mesh, space, .. } = discrete;
    let per_cell = space.cell_basis.len();
    let of_elements = parallel::rows(discrete.source.len(), per_cell, |cell, heats| {
        let volume = mesh.volume(cell);
        let moments = moments(&discrete.source[cell], space.cell_basis);
        heats.iter_mut().zip(moments).for_each(|(heat, moment)| *heat = volume * moment);
    });
    let mut heat = vec![0.0; space.node_count()];
    if !of_elements.is_empty() {
        parallel::update(&mut heat, |node, heat| {
            space.around(node, |cell, position| *heat += of_elements[cell * per_cell + position]);
        });
    }
    for given in &discrete.neumann {
        let nodes = space.nodes_of_side(given.side);
        for (node, moment) in nodes.into_iter().zip(moments(&given.data, space.trace_basis)) {
            heat[node as usize] += given.measure * moment;
        }
    }
    heat
}

/// (f, φ) + (g, φ)
fn heat<const D: usize>(discrete: &Discrete<D>) -> Vec<f64> {
    let space = &discrete.space;
    let mut heat = assemble(discrete, |data, _| data.moments().iter().copied().collect());
    let share = 1.0 / space.cell_basis.len() as f64;
    parallel::update(&mut heat, |node, heat| {
        space.around(node, |cell, _| *heat += share * discrete.heat[cell]);
    });
    for given in &discrete.neumann {
        for node in space.nodes_of_side(given.side) {
            heat[node as usize] += given.integral() / space.trace_basis.len() as f64;
        }
    }
    heat
}

/// (f − f_h, φ) + (g − g_h, φ); empty if the data are constant.
fn oscillating_heat<const D: usize>(discrete: &Discrete<D>) -> Vec<f64> {
    let mut data = discrete.source.iter().chain(discrete.neumann.iter().map(|given| &given.data));
    if data.all(|data| data.oscillation == 0.0) {
        return Vec::new();
    }
    assemble(discrete, Projection::oscillating_moments)
}
