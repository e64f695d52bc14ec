//! Builds the map F of each element from the curved edges and faces of a mesh.
//!
//! With the barycentric coordinates λ, the displacement of the edge ab extends into each of its elements as 4λ_aλ_b
//! φ(λ_b − λ_a), where φ is a vector of polynomials. The displacement of a face extends likewise with λ_aλ_bλ_c.
//! Each term vanishes on the sides that do not contain its edge or face, so F is continuous.

use super::chart::{barycentric, regular_corner};
use super::map::CurvedMap;
use super::polynomial::Polynomial;
use crate::mesh::Corners;
use crate::mesh::geometry::{self, Point, sub};
use crate::support::sorting;
use std::array::from_fn;
use std::collections::HashMap;

/// The largest angle by which one side of a first mesh may turn: 25°.
pub const MAX_ARC: f64 = 25.0 * std::f64::consts::PI / 180.0;

/// Up to `MAX_ARC`, the Taylor series of an arc is exact to rounding with this many even and as many odd terms.
const ARC_TERMS: u8 = 5;

type Vector = [Polynomial; 3];

/// The curved edges and faces of a mesh, by the numbers of their vertices.
#[derive(Default)]
pub struct Bends {
    /// The polynomial φ of each curved edge. Its argument runs from −1 at the lower-numbered end to 1 at the other.
    edges: HashMap<[u32; 2], Vector>,
    /// The displacements of the inner nodes of each triangle or tetrahedron, keyed by its sorted corners.
    inner: HashMap<Vec<u32>, Vec<Point<3>>>,
}

/// The shape of an element once its edges and faces are bent. `Tangled` means that det ∇F is not proved positive.
pub enum Bent {
    Straight,
    Curved(Box<CurvedMap>),
    Tangled,
}

fn add(sum: &mut Vector, factor: &Polynomial, direction: Point<3>) {
    *sum = from_fn(|axis| sum[axis].plus(direction[axis], factor));
}

impl Bends {
    pub fn is_empty(&self) -> bool {
        self.edges.is_empty() && self.inner.is_empty()
    }

    pub fn has_edge(&self, [a, b]: [u32; 2]) -> bool {
        self.edges.contains_key(&[a.min(b), a.max(b)])
    }

    /// Makes an edge an arc that turns left by this `angle`.
    ///
    /// Let α be half the angle, let u run from −1 to 1, and take half the chord as the unit of length. The arc is then
    /// displaced from the chord by (sin αu − u sin α)/sin α along it, and by (cos αu − cos α)/sin α to the right.
    pub fn add_arc(&mut self, [a, b]: [u32; 2], vertices: &[Point<2>], angle: f64) {
        if a > b {
            return self.add_arc([b, a], vertices, -angle);
        }
        let [x, y] = geometry::scale(0.5, sub(vertices[b as usize], vertices[a as usize]));
        let alpha = angle / 2.0;
        let mut phi = Vector::default();
        let mut factor = alpha / alpha.sin();
        for power in 2..=2 * ARC_TERMS + 1 {
            let is_odd = power % 2 == 1;
            factor *= alpha / f64::from(power);
            if factor.abs() < f64::EPSILON / 8.0 {
                break;
            }
            // The term of the power n adds (u^(n mod 2) − uⁿ)/(1 − u²) to φ, with its sign in the series.
            let sign = if power / 2 % 2 == 1 { 1.0 } else { -1.0 };
            let terms = (power % 2..power).step_by(2).map(|own| ([own, 0, 0], sign * factor));
            let direction = if is_odd { [x, y, 0.0] } else { [y, -x, 0.0] };
            add(&mut phi, &Polynomial::of_terms(power.into(), terms), direction);
        }
        self.edges.insert([a, b], phi);
    }

    /// Bends an edge so that evenly spaced nodes within it move by these displacements.
    pub fn add_edge(&mut self, [a, b]: [u32; 2], displacements: &[Point<3>]) {
        let way = if a < b { 1.0 } else { -1.0 };
        let count = displacements.len();
        let node = |i: usize| way * (2.0 * (i + 1) as f64 / (count + 1) as f64 - 1.0);
        self.edges.entry([a.min(b), a.max(b)]).or_insert_with(|| {
            let mut phi = Vector::default();
            for (i, &displacement) in displacements.iter().enumerate() {
                let mut lagrange = Polynomial::constant(1.0 / (1.0 - node(i) * node(i)));
                for other in (0..count).filter(|&j| j != i).map(node) {
                    let slope = 1.0 / (node(i) - other);
                    lagrange =
                        lagrange.times(&Polynomial::affine(-slope * other, [slope, 0.0, 0.0]));
                }
                add(&mut phi, &lagrange, displacement);
            }
            phi
        });
    }

    /// Records the displacements of the nodes within a triangle or a tetrahedron. The nodes are either the centroid
    /// alone, or one for each corner, at which that corner has twice the barycentric weight of the others.
    pub fn add_inner(&mut self, corners: &[u32], displacements: &[Point<3>]) {
        let mut order: Vec<usize> = (0..corners.len()).collect();
        sorting::sort_by_key(&mut order, |&i| corners[i]);
        let sorted = match displacements {
            [centre] => vec![*centre],
            _ => order.iter().map(|&i| displacements[i]).collect(),
        };
        self.inner.entry(order.iter().map(|&i| corners[i]).collect()).or_insert(sorted);
    }

    /// The map of the element with the vertices `cell`, unless the element is straight or tangled.
    pub fn of_element<const D: usize>(&self, vertices: &[Point<D>], cell: Corners<u32, D>) -> Bent {
        // A curved edge comes first, which keeps the polynomials short.
        let mut cell = cell;
        if let Some((i, j)) =
            geometry::edges(D + 1).find(|&(i, j)| self.has_edge([cell[i], cell[j]]))
        {
            cell.swap(0, i);
            cell.swap(1, j);
        }
        let mut by_number: Vec<usize> = (0..=D).collect();
        sorting::sort_by_key(&mut by_number, |&corner| cell[corner]);
        let mut displacement = Vector::default();
        for (i, j) in geometry::edges(D + 1) {
            let [a, b] = [by_number[i], by_number[j]];
            let Some(phi) = self.edges.get(&[cell[a], cell[b]]) else { continue };
            let [a, b] = [a, b].map(|corner| barycentric(D + 1, corner));
            let along = [b.plus(-1.0, &a), Polynomial::default(), Polynomial::default()];
            let bubble = a.times(&b);
            displacement =
                from_fn(|k| displacement[k].plus(4.0, &bubble.times(&phi[k].composed(&along))));
        }
        // The faces, and then the element itself.
        for left_out in (0..=D + 1).filter(|_| !self.inner.is_empty()) {
            let own: Vec<usize> = by_number.iter().copied().filter(|&i| i != left_out).collect();
            let key: Vec<u32> = own.iter().map(|&corner| cell[corner]).collect();
            if let Some(nodes) = self.inner.get(&key) {
                move_inner_nodes(&mut displacement, D + 1, &own, nodes);
            }
        }
        if displacement.iter().all(|component| component.terms.is_empty()) {
            return Bent::Straight;
        }
        let corners = cell.map(|vertex| vertices[vertex as usize]);
        CurvedMap::new(&corners, displacement).map_or(Bent::Tangled, |map| Bent::Curved(map.into()))
    }
}

/// The barycentric coordinates of inner node `index`, out of `count`, in a simplex with this number of `corners`.
pub fn inner_node(corners: usize, count: usize, index: usize) -> [f64; 4] {
    let extra = usize::from(count > 1);
    from_fn(|i| (1 + extra * usize::from(i == index)) as f64 / (corners + extra) as f64)
}

/// Adds bubble functions to `displacement`, so that the inner nodes of the face or element with the corners `own` have
/// the `wanted` displacements. The element has `count` corners.
fn move_inner_nodes(displacement: &mut Vector, count: usize, own: &[usize], wanted: &[Point<3>]) {
    let corners: Vec<Point<3>> = own.iter().map(|&corner| regular_corner(count, corner)).collect();
    let one = Polynomial::constant(1.0);
    let bubble =
        own.iter().fold(one.clone(), |all, &corner| all.times(&barycentric(count, corner)));
    for (index, &target) in wanted.iter().enumerate() {
        let within = inner_node(own.len(), wanted.len(), index);
        let node = geometry::combine(&corners, |i| within[i]);
        let shape = match wanted.len() {
            1 => bubble.clone(),
            // This shape function vanishes at the other inner nodes.
            _ => {
                bubble.times(&one.plus(-((own.len() + 1) as f64), &barycentric(count, own[index])))
            }
        };
        let lacking = sub(target, from_fn(|axis| displacement[axis].value(node)));
        add(displacement, &shape.scaled(1.0 / shape.value(node)), lacking);
    }
}
