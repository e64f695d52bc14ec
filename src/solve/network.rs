//! The boundary terms of the conforming problem, as links, drops and fixed unknowns of the Newton system.
//!
//! The insulated and Robin sides are lumped into *outlets* at their nodes. An outlet with a fixed resistance r gets an
//! unknown of its own for the drop W across the insulation, which a link joins to the node. Further links make the
//! lumped term exact again. V = v − u∞ is the excess of the temperature v over the ambient one.

use crate::algebra::newton::{DropUnknown, Fixed};
use crate::algebra::{Link, Rows, Sparse};
use crate::discrete::{Discrete, ExchangeSide};
use crate::fem::Space;
use crate::problem::Law;
use crate::support::sorting;

/// An outlet without a fixed resistance still needs its own unknown W if its node has a Dirichlet value or serves
/// another ambient temperature. A link this many times as stiff as its surroundings then ties W to the node.
const TIE: f64 = 1e4;

/// A fixed resistance counts as zero below this share of the resistance of the elements at its node.
const NO_RESISTANCE: f64 = 1e-9;

/// The part of the insulated or Robin sides with one boundary law that is lumped into one node.
#[derive(Clone, Copy)]
pub struct Outlet {
    node: usize,
    pub law: Law,
    /// Whether the outlet's sides share the free mass.
    is_free: bool,
    measure: f64,
}

/// The boundary terms of the conforming system, and the unknowns that they add to those of the stiffness matrix.
#[derive(Default)]
pub struct Network {
    /// What is added to each unknown to give its temperature.
    pub offsets: Vec<f64>,
    /// The node of each unknown.
    pub node_of: Vec<u32>,
    /// The links to add to the stiffness matrix, each with its row.
    pub links: Vec<(u32, Link)>,
    pub drops: Vec<DropUnknown>,
    pub fixed: Vec<Fixed>,
    /// The outlets behind a fixed resistance, sorted by node, each with the index of its unknown W.
    pub behind_walls: Vec<(Outlet, usize)>,
}

pub fn body_at<const D: usize>(discrete: &Discrete<D>, node: usize) -> usize {
    let (cell, _) = discrete.space.home(node);
    discrete.mesh.body(cell)
}

/// The outlets of all nodes, sorted by node and then by resistance.
fn outlets<const D: usize>(discrete: &Discrete<D>) -> Vec<Outlet> {
    let exchange = &discrete.exchange;
    let mut outlets = Vec::new();
    for (index, side) in exchange.sides.iter().enumerate() {
        let nodes = discrete.space.nodes_of_side(side.side).into_iter().enumerate();
        // Under a given layer, each node has its own resistance. A bare node is prescribed, and gets no outlet.
        let is_open =
            |&(_, node): &(usize, u32)| discrete.bare_nodes(side).all(|bare| bare != node);
        let law_at = |j: usize| match &side.layered {
            Some(layered) => {
                Law { surface_resistance: layered.resistances[j], fixed_thickness: 0.0, ..side.law }
            }
            None => side.law,
        };
        outlets.extend(nodes.filter(is_open).map(|(j, node)| Outlet {
            node: node as usize,
            law: law_at(j),
            is_free: index < exchange.free().len(),
            measure: side.share(discrete.space.trace_basis, j),
        }));
    }
    // Outlets of one law must be adjacent for merging, even where another law has the same resistance.
    sorting::sort_by_key(&mut outlets, |&Outlet { node, law, is_free, .. }| {
        let Law { ambient, surface_resistance, fixed_thickness, conductivity } = law;
        // Non-negative floats sort in the order of their bits. Adding zero turns −0 into 0.
        let numbers =
            [law.resistance(), ambient, surface_resistance, fixed_thickness, conductivity];
        (node, numbers.map(|number| (number + 0.0).to_bits()), is_free)
    });
    outlets.dedup_by(|next, kept| {
        let same = next.node == kept.node && next.law == kept.law && next.is_free == kept.is_free;
        if same {
            kept.measure += next.measure;
        }
        same
    });
    outlets
}

impl Network {
    pub fn new<const D: usize>(discrete: &Discrete<D>, stiffness: &Sparse) -> Self {
        let nodes = discrete.space.node_count();
        let mut network = Self {
            offsets: vec![0.0; nodes],
            node_of: (0..nodes as u32).collect(),
            ..Self::default()
        };
        let dirichlet = &discrete.load.dirichlet_interpolant.values;
        for outlets in outlets(discrete).chunk_by(|a, b| a.node == b.node) {
            let node = outlets[0].node;
            let is_dirichlet = discrete.load.dirichlet_interpolant.at(node).is_some();
            network.attach(discrete, outlets, is_dirichlet, stiffness.degree(node));
        }
        network.fixed.extend(
            dirichlet.iter().map(|known| Fixed { index: known.node as usize, value: known.value }),
        );
        let exchange = &discrete.exchange;
        for (index, side) in exchange.sides.iter().enumerate() {
            if side.law.resistance() > 0.0 && side.layered.is_none() {
                network.unlump(&discrete.space, side, index < exchange.free().len());
            }
        }
        network
    }

    /// Adds the links that turn the lumped term ∫d²/(2r) of a side into the exact one, where d = V − W.
    /// With the Bernstein polynomials B_a, ∫d² is Σ d_a² ∫B_a over the nodes,
    /// minus (d_a − d_b)² ∫B_a B_b for each pair of nodes.
    fn unlump<const D: usize>(&mut self, space: &Space<D>, side: &ExchangeSide, is_free: bool) {
        let drop_at = |node: usize| {
            let first = self.behind_walls.partition_point(|(outlet, _)| outlet.node < node);
            let mut here =
                self.behind_walls[first..].iter().take_while(|(outlet, _)| outlet.node == node);
            here.find(|(outlet, _)| outlet.law == side.law && outlet.is_free == is_free)
                .map(|&(_, index)| index)
        };
        let nodes = space.nodes_of_side(side.side);
        let drops: Vec<_> = nodes.iter().map(|&node| drop_at(node as usize)).collect();
        for (i, j) in (0..nodes.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let weight = side.mass(space.trace_basis, i, j) / side.law.resistance();
            let [a, b] = [nodes[i], nodes[j]].map(|node| node as usize);
            let [Some(drop_a), Some(drop_b)] = [drops[i], drops[j]] else { continue };
            self.link(a, b, -weight);
            if is_free {
                self.link(drop_a, drop_b, -weight);
                self.link(a, drop_a, -weight);
                self.link(b, drop_b, -weight);
                self.link(a, drop_b, weight);
                self.link(b, drop_a, weight);
            }
        }
    }

    /// Adds the outlets of one node, whose diagonal entry in the stiffness matrix is `degree`.
    fn attach<const D: usize>(
        &mut self,
        discrete: &Discrete<D>,
        outlets: &[Outlet],
        is_dirichlet: bool,
        degree: f64,
    ) {
        let node = outlets[0].node;
        let body = body_at(discrete, node);
        let is_direct = |outlet: &Outlet| {
            outlet.is_free && outlet.law.resistance() * degree <= NO_RESISTANCE * outlet.measure
        };
        if is_direct(&outlets[0]) && !is_dirichlet {
            self.offsets[node] = outlets[0].law.ambient;
        }
        let mut own_weight = 0.0;
        for outlet in outlets {
            let Outlet { law, is_free, measure, .. } = *outlet;
            let weight = law.gamma() * measure;
            if is_direct(outlet) && !is_dirichlet && law.ambient == self.offsets[node] {
                own_weight += weight;
                continue;
            }
            let index = self.offsets.len();
            self.offsets.push(law.ambient);
            self.node_of.push(node as u32);
            if is_direct(outlet) {
                self.link(node, index, TIE * (degree + weight * weight / discrete.newton_mass()));
            } else {
                self.link(node, index, measure / law.resistance());
                self.behind_walls.push((*outlet, index));
            }
            if is_free {
                self.drops.push(DropUnknown { index, weight, body });
            } else {
                self.fixed.push(Fixed { index, value: 0.0 });
            }
        }
        if own_weight > 0.0 {
            self.drops.push(DropUnknown { index: node, weight: own_weight, body });
        }
    }

    fn link(&mut self, a: usize, b: usize, weight: f64) {
        self.links.push((a as u32, Link { weight, to: b as u32 }));
        self.links.push((b as u32, Link { weight, to: a as u32 }));
    }
}
