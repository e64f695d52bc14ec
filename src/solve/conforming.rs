//! The problem for a continuous, piecewise affine temperature, as a [`System`].
//!
//! The unknowns are the temperatures at the vertices, followed by the drops W behind fixed
//! resistances. The norm of W is taken at the vertices.

use crate::fem::P1Field;
use crate::linalg::{Link, Rows, Sparse};
use crate::lists::Lists;
use crate::mesh::{Slot, geometry};
use crate::newton::{Coefficient, Fixed, System};
use crate::parallel;
use crate::problem::{Discrete, ExchangeSide, Law};
use std::sync::Arc;

/// Where a vertex cannot stand for W itself, a link this many times as stiff as its
/// surroundings ties the two together.
const TIE: f64 = 1e4;

/// A fixed resistance below this share of that of the elements at a vertex counts as none.
const NO_RESISTANCE: f64 = 1e-9;

pub struct Conforming<'a> {
    pub system: System<'a, Sparse>,
    /// The vertex of each unknown.
    pub vertex_of: Arc<[u32]>,
    /// (f, φ) + (g, φ) for the hat function φ of each vertex.
    heat: Vec<f64>,
    /// The part of it that the projected data lack.
    oscillating_heat: Vec<f64>,
}

/// The share of the insulated or Robin sides of one law that falls to a vertex.
#[derive(Clone, Copy)]
struct Contact {
    vertex: usize,
    law: Law,
    /// Whether it shares the free mass.
    is_free: bool,
    measure: f64,
}

/// The unknowns of the system beyond those of the stiffness matrix, and its boundary terms.
#[derive(Default)]
struct Network {
    /// What is added to each unknown to give its temperature.
    offsets: Vec<f64>,
    /// The vertex of each unknown.
    vertex_of: Vec<u32>,
    /// By row.
    links: Vec<(u32, Link)>,
    coefficients: Vec<Coefficient>,
    fixed: Vec<Fixed>,
    /// The contacts behind a resistance, by vertex, each with its unknown W.
    drops: Vec<(Contact, usize)>,
}

impl<'a> Conforming<'a> {
    /// For the P1 `stiffness` matrix of the mesh.
    pub fn new<const D: usize>(discrete: &'a Discrete<D>, stiffness: &Sparse) -> Self {
        let Network { offsets, vertex_of, links, coefficients, fixed, .. } =
            Network::new(discrete, stiffness);
        let matrix = stiffness.joined(&Lists::sort(offsets.len(), links.iter().copied()));
        let oscillating_heat = oscillating_heat(discrete);
        let mut heat = projected_heat(discrete);
        parallel::update(&mut heat, |vertex, heat| *heat += oscillating_heat[vertex]);
        let mut load = parallel::map(offsets.len(), |i| heat.get(i).copied().unwrap_or(0.0));
        if offsets.iter().any(|&offset| offset != 0.0) {
            parallel::update(&mut load, |i, load| *load -= matrix.laplacian(i, &offsets));
        }
        let vertex_of: Arc<[u32]> = vertex_of.into();
        let vertices = vertex_of.clone();
        let system = System {
            matrix,
            load,
            offsets,
            coefficients,
            fixed,
            mass: discrete.newton_mass(),
            trapped_heat: discrete.trapped_heat(),
            body_of: Box::new(move |i| body_at(discrete, vertices[i] as usize)),
            resistance: discrete.resistance_across(),
        };
        Self { system, vertex_of, heat, oscillating_heat }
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

    pub fn temperature(&self, x: &[f64]) -> P1Field {
        P1Field(parallel::map(self.heat.len(), |vertex| x[vertex] + self.system.offsets[vertex]))
    }
}

fn body_at<const D: usize>(discrete: &Discrete<D>, vertex: usize) -> usize {
    discrete.mesh.body(discrete.mesh.around.of(vertex)[0].cell())
}

/// (f_h, φ) + (g_h, φ)
fn projected_heat<const D: usize>(discrete: &Discrete<D>) -> Vec<f64> {
    let mesh = &discrete.mesh;
    let mut heat: Vec<f64> = parallel::map(mesh.vertices.len(), |vertex| {
        mesh.around.of(vertex).iter().map(|&slot| discrete.heat_share(slot)).sum()
    });
    for given in &discrete.neumann {
        for vertex in mesh.side_vertices(given.side) {
            heat[vertex as usize] += given.integral() / D as f64;
        }
    }
    heat
}

/// (f − f_h, φ) + (g − g_h, φ)
fn oscillating_heat<const D: usize>(discrete: &Discrete<D>) -> Vec<f64> {
    let mesh = &discrete.mesh;
    let of_element = |slot: &Slot| {
        let shape = mesh.shape(slot.cell());
        shape.volume * discrete.source[slot.cell()].times(0.0, shape.gradients[slot.corner()])
    };
    let mut heat: Vec<f64> = parallel::map(mesh.vertices.len(), |vertex| {
        if discrete.source.is_empty() {
            0.0
        } else {
            mesh.around.of(vertex).iter().map(of_element).sum()
        }
    });
    for given in &discrete.neumann {
        let slot = mesh.sides[given.side][0];
        let gradients = mesh.shape(slot.cell()).gradients.without(slot.corner());
        for (vertex, gradient) in
            mesh.cells[slot.cell()].without(slot.corner()).into_iter().zip(gradients)
        {
            heat[vertex as usize] += given.measure * given.data.times(0.0, gradient);
        }
    }
    heat
}

/// Sorted by vertex, and at each by resistance.
fn contacts<const D: usize>(discrete: &Discrete<D>) -> Vec<Contact> {
    let exchange = &discrete.exchange;
    let mut contacts = Vec::new();
    for (index, side) in exchange.sides.iter().enumerate() {
        contacts.extend(discrete.mesh.side_vertices(side.side).map(|vertex| Contact {
            vertex: vertex as usize,
            law: side.law,
            is_free: index < exchange.free().len(),
            measure: side.measure / D as f64,
        }));
    }
    contacts.sort_by(|a, b| {
        a.vertex.cmp(&b.vertex).then(a.law.resistance().total_cmp(&b.law.resistance()))
    });
    contacts.dedup_by(|next, kept| {
        let same =
            next.vertex == kept.vertex && next.law == kept.law && next.is_free == kept.is_free;
        if same {
            kept.measure += next.measure;
        }
        same
    });
    contacts
}

impl Network {
    fn new<const D: usize>(discrete: &Discrete<D>, stiffness: &Sparse) -> Self {
        let vertices = discrete.mesh.vertices.len();
        let mut network = Self {
            offsets: vec![0.0; vertices],
            vertex_of: (0..vertices as u32).collect(),
            ..Self::default()
        };
        let dirichlet = &discrete.dirichlet_interpolant.values;
        for contacts in contacts(discrete).chunk_by(|a, b| a.vertex == b.vertex) {
            let vertex = contacts[0].vertex;
            let is_dirichlet =
                dirichlet.binary_search_by_key(&vertex, |node| node.vertex as usize).is_ok();
            network.attach(discrete, contacts, is_dirichlet, stiffness.degree(vertex));
        }
        network.fixed.extend(
            dirichlet.iter().map(|node| Fixed { index: node.vertex as usize, value: node.value }),
        );
        let exchange = &discrete.exchange;
        for (index, side) in exchange.sides.iter().enumerate() {
            network.unlump(
                side,
                index < exchange.free().len(),
                discrete.mesh.side_vertices(side.side),
            );
        }
        network
    }

    /// With d = V − W, ∫d² on a side is the sum over its corners, less |S|(d_a − d_b)²/(D(D + 1))
    /// for each edge. This adds those terms as links.
    fn unlump<const D: usize>(&mut self, side: &ExchangeSide, is_free: bool, corners: [u32; D]) {
        let weight = side.measure / (side.law.resistance() * (D * (D + 1)) as f64);
        let drop_at = |vertex: usize| {
            let first = self.drops.partition_point(|(contact, _)| contact.vertex < vertex);
            let mut here =
                self.drops[first..].iter().take_while(|(contact, _)| contact.vertex == vertex);
            here.find(|(contact, _)| contact.law == side.law && contact.is_free == is_free)
                .map(|&(_, index)| index)
        };
        let drops = corners.map(|vertex| drop_at(vertex as usize));
        for (i, j) in geometry::edges(D) {
            let [a, b] = [corners[i], corners[j]].map(|vertex| vertex as usize);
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

    /// Adds the contacts of one vertex, whose diagonal entry in the stiffness matrix is `degree`.
    fn attach<const D: usize>(
        &mut self,
        discrete: &Discrete<D>,
        contacts: &[Contact],
        is_dirichlet: bool,
        degree: f64,
    ) {
        let vertex = contacts[0].vertex;
        let body = body_at(discrete, vertex);
        let is_direct = |contact: &Contact| {
            contact.is_free && contact.law.resistance() * degree <= NO_RESISTANCE * contact.measure
        };
        if is_direct(&contacts[0]) && !is_dirichlet {
            self.offsets[vertex] = contacts[0].law.ambient;
        }
        let mut own_weight = 0.0;
        for contact in contacts {
            let Contact { law, is_free, measure, .. } = *contact;
            let weight = law.gamma() * measure;
            if is_direct(contact) && !is_dirichlet && law.ambient == self.offsets[vertex] {
                own_weight += weight;
                continue;
            }
            let index = self.offsets.len();
            self.offsets.push(law.ambient);
            self.vertex_of.push(vertex as u32);
            if is_direct(contact) {
                self.link(vertex, index, TIE * (degree + weight * weight / discrete.newton_mass()));
            } else {
                self.link(vertex, index, measure / law.resistance());
                self.drops.push((*contact, index));
            }
            if is_free {
                self.coefficients.push(Coefficient { index, weight, body });
            } else {
                self.fixed.push(Fixed { index, value: 0.0 });
            }
        }
        if own_weight > 0.0 {
            self.coefficients.push(Coefficient { index: vertex, weight: own_weight, body });
        }
    }

    fn link(&mut self, a: usize, b: usize, weight: f64) {
        self.links.push((a as u32, Link { weight, to: b as u32 }));
        self.links.push((b as u32, Link { weight, to: a as u32 }));
    }
}
