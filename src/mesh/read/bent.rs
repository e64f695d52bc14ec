//! Turns the nodes of curved elements into the displacements of their edges and faces, from which the maps are built.

use super::kind::{ElementKind, Figure};
use super::simplices;
use crate::mesh::NodeOrder;
use crate::mesh::curved::{Bends, inner_node};
use crate::mesh::geometry::{self, Point, resize, sub};

/// Nodes within faces and elements are used up to this order. Above it, a plane element has the same
/// outline without them.
const MAX_INNER_ORDER: usize = 4;

/// An element with a node off its straight shape.
pub struct BentElement {
    pub kind: ElementKind,
    pub nodes: Vec<u32>,
    /// How far a node may lie from its position in the straight element and still count as not displaced.
    pub straightness: f64,
}

/// Whether the curved maps can represent the shape of an element of this kind.
pub fn is_followed(kind: ElementKind) -> bool {
    kind.figure.dimension() == 2
        || kind.figure == Figure::Tetrahedron && kind.order <= MAX_INNER_ORDER
}

/// The curved edges and faces of these elements. The nodes have the coordinates `vertices` in the mesh, and
/// `points` in the file.
pub fn bends<const D: usize>(
    elements: &[BentElement],
    vertices: &[Point<D>],
    points: &[Point<3>],
) -> Bends {
    // Above order 2, tetrahedra list their nodes in Gmsh's order or in VTK's. In the wrong one, nodes lie a large part
    // of an edge from their expected positions. At order 2 they have already been put into Gmsh's order.
    let is_open = |own: &&BentElement| own.kind.figure == Figure::Tetrahedron && own.kind.order > 2;
    let squared_displacement = |order: &NodeOrder| -> f64 {
        let nodes =
            elements.iter().filter(is_open).flat_map(|own| own.displacements(order, vertices));
        nodes.map(|(_, displacement)| geometry::square(displacement)).sum()
    };
    let is_vtk = squared_displacement(&NodeOrder::VTK) < squared_displacement(&NodeOrder::GMSH);
    let mut bends = Bends::default();
    for element in elements {
        match element.kind.figure {
            Figure::Quadrilateral => element.bend_quadrilateral(vertices, points, &mut bends),
            _ if is_vtk && is_open(&element) => {
                element.bend_simplex(&NodeOrder::VTK, vertices, &mut bends)
            }
            _ => element.bend_simplex(&NodeOrder::GMSH, vertices, &mut bends),
        }
    }
    bends
}

impl BentElement {
    fn displacement<const D: usize>(
        &self,
        vertices: &[Point<D>],
        node: usize,
        weights: [f64; 4],
    ) -> Point<3> {
        let point = |i: usize| vertices[self.nodes[i] as usize];
        let offsets: Vec<_> =
            (0..self.kind.figure.corners()).map(|i| sub(point(i), point(node))).collect();
        let straight = (0..offsets.len())
            .fold([0.0; D], |sum, i| geometry::add_scaled(sum, weights[i], offsets[i]));
        resize(&geometry::scale(-1.0, straight))
    }

    /// For each node of a simplex: its barycentric coordinates times the order, and its displacement from
    /// the straight simplex.
    fn displacements<const D: usize>(
        &self,
        order: &NodeOrder,
        vertices: &[Point<D>],
    ) -> Vec<([usize; 4], Point<3>)> {
        let ElementKind { figure, order: degree, nodes } = self.kind;
        let of_node = |(node, powers): (usize, [usize; 4])| {
            let weights = powers.map(|power| power as f64 / degree as f64);
            (powers, self.displacement(vertices, node, weights))
        };
        order
            .nodes(figure.corners(), degree)
            .into_iter()
            .take(nodes)
            .enumerate()
            .map(of_node)
            .collect()
    }

    fn is_off(&self, displacements: &[Point<3>]) -> bool {
        displacements.iter().any(|&own| geometry::norm(own) > self.straightness)
    }

    fn bend_simplex<const D: usize>(
        &self,
        order: &NodeOrder,
        vertices: &[Point<D>],
        bends: &mut Bends,
    ) {
        let nodes = self.displacements(order, vertices);
        let degree = self.kind.order;
        let at = |wanted: [usize; 4]| nodes.iter().find(|node| node.0 == wanted).map(|node| node.1);
        for (a, b) in geometry::edges(D + 1) {
            let powers = |step: usize| {
                std::array::from_fn(|i| {
                    usize::from(i == a) * (degree - step) + usize::from(i == b) * step
                })
            };
            let own: Vec<_> = (1..degree).filter_map(|step| at(powers(step))).collect();
            if self.is_off(&own) {
                bends.add_edge([self.nodes[a], self.nodes[b]], &own);
            }
        }
        for left_out in (0..=D + 1).filter(|_| degree <= MAX_INNER_ORDER) {
            let corners: Vec<usize> = (0..=D).filter(|&corner| corner != left_out).collect();
            if corners.len() < 3 || corners.len() > degree {
                continue;
            }
            let count = if corners.len() == degree { 1 } else { corners.len() };
            let powers = |index: usize| {
                let mut powers = [0; 4];
                for (&corner, weight) in corners.iter().zip(inner_node(corners.len(), count, index))
                {
                    powers[corner] = (weight * degree as f64).round() as usize;
                }
                powers
            };
            let own: Vec<_> = (0..count).filter_map(|index| at(powers(index))).collect();
            let numbers: Vec<u32> = corners.iter().map(|&corner| self.nodes[corner]).collect();
            let mut edges = geometry::edges(numbers.len());
            let has_bent_edge = edges.any(|(a, b)| bends.has_edge([numbers[a], numbers[b]]));
            if !own.is_empty() && (has_bent_edge || self.is_off(&own)) {
                bends.add_inner(&numbers, &own);
            }
        }
    }

    /// Bends the edges of a quadrilateral, and its diagonal with them, so that the halves of a thin one do not fold.
    fn bend_quadrilateral<const D: usize>(
        &self,
        vertices: &[Point<D>],
        points: &[Point<3>],
        bends: &mut Bends,
    ) {
        let degree = self.kind.order;
        let mut middle = [0.0; 3];
        for (a, b) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
            let of_step = |step: usize| {
                let mut weights = [0.0; 4];
                weights[b] = step as f64 / degree as f64;
                weights[a] = 1.0 - weights[b];
                self.displacement(vertices, 3 + a * (degree - 1) + step, weights)
            };
            let own: Vec<_> = (1..degree).map(of_step).collect();
            if self.nodes[a] != self.nodes[b] && self.is_off(&own) {
                bends.add_edge([self.nodes[a], self.nodes[b]], &own);
                // A parabola's bulge is this multiple of its nodes' mean displacement. A Coons patch moves its
                // centre by half the bulge.
                let bulge = 3.0 * degree as f64 / (2 * degree + 2) as f64;
                middle = geometry::add_scaled(middle, bulge / 2.0, geometry::centroid(&own));
            }
        }
        let halves = simplices::of_quadrilateral(&self.nodes[..4], points);
        if halves.iter().all(simplices::is_proper) {
            bends.add_edge([halves[0][0], halves[0][2]], &[middle]);
        }
    }
}
