//! Finds the groups of sides that a file does not list as elements, but by their nodes or by the elements that they
//! bound. The tag of each node must equal its index.

use super::contents::{Block, Contents, Id};
use super::kind::{ElementKind, Figure};
use crate::mesh::geometry::{self, Point, cross, dot, sub};
use crate::support::lists::Lists;
use crate::support::text;
use arrayvec::ArrayVec;
use std::collections::{HashMap, HashSet};

/// Sides lie in one smooth face of the body if the cosine of their angle is above this. It is just below cos 45°, so
/// that a regular octagon counts as smooth.
const SMOOTH: f64 = 0.7;

/// The corners of a line, a triangle or a quadrilateral, in cyclic order.
pub type Side = ArrayVec<i64, 4>;

/// The side with these `corners` of the element with these `nodes`. Nodes that a collapsed element repeats are dropped.
pub fn side(nodes: &[i64], corners: &[usize]) -> Side {
    let mut side = Side::new();
    for node in corners.iter().map(|&corner| nodes[corner]) {
        if !side.contains(&node) {
            side.push(node);
        }
    }
    side
}

/// The nodes within the edges of the side with these `corners` of an element. A collapsed edge has none. A solid above
/// order 2 gives none either, since the order of its nodes is not known.
fn nodes_on_edges(kind: ElementKind, element: &[i64], corners: &[usize]) -> Vec<i64> {
    let is_known = kind.order <= 2 || kind.figure.dimension() == 2;
    let edges = kind.figure.edges().iter().zip(kind.edges_of(element)).filter(|_| is_known);
    let on_side =
        edges.filter(|(own, ([a, b], _))| own.iter().all(|end| corners.contains(end)) && a != b);
    on_side.flat_map(|(_, (_, inner))| inner).copied().collect()
}

/// The corners of a side in ascending order, which are the same for both elements at it.
pub fn sorted(side: &Side) -> Side {
    let mut corners = side.clone();
    corners.sort_unstable();
    corners
}

/// Finds the sides that belong to a set of nodes, through an index of the body's elements at each node.
pub struct SideFinder<'a> {
    pub dimension: usize,
    points: &'a [Point<3>],
    elements: Vec<(ElementKind, &'a [i64])>,
    at_node: Lists<u32>,
    /// The names of the node sets so far that may select more sides than intended.
    doubtful: Vec<String>,
}

/// The sides found, split into those on the boundary (`free`) and those inside the body (`inner`).
#[derive(Default)]
pub struct Sides {
    pub free: Vec<Side>,
    inner: Vec<Side>,
}

impl<'a> SideFinder<'a> {
    pub fn new(contents: &'a Contents) -> Self {
        let dimension = contents.dimension();
        let mut elements = Vec::new();
        for Block { kind, nodes, .. } in &contents.blocks {
            if kind.figure.dimension() == dimension {
                elements.extend(nodes.chunks(kind.nodes).map(|own| (*kind, own)));
            }
        }
        let pairs = elements.iter().zip(0..).flat_map(|((_, nodes), element)| {
            nodes.iter().map(move |&node| (node as u32, element))
        });
        let at_node = Lists::sort(contents.points.len(), pairs);
        Self { dimension, points: &contents.points, elements, at_node, doubtful: Vec::new() }
    }

    /// The sides that pass the `test`, among those of the elements at these `nodes`. The test gets the corners of a
    /// side, and the nodes on its edges.
    pub fn near(&self, nodes: &HashSet<i64>, test: impl Fn(&Side, &[i64]) -> bool) -> Sides {
        let mut passing = Vec::new();
        for (kind, element) in self.elements_at(nodes) {
            for corners in kind.figure.sides() {
                let side = side(element, corners);
                if side.len() >= self.dimension
                    && test(&side, &nodes_on_edges(kind, element, corners))
                {
                    passing.push(side);
                }
            }
        }
        passing.sort_by_cached_key(sorted);
        let mut sides = Sides::default();
        for copies in passing.chunk_by(|a, b| sorted(a) == sorted(b)) {
            let list = if copies.len() == 1 { &mut sides.free } else { &mut sides.inner };
            list.push(copies[0].clone());
        }
        sides
    }

    fn elements_at(&self, nodes: &HashSet<i64>) -> impl Iterator<Item = (ElementKind, &'a [i64])> {
        let at_nodes = nodes.iter().flat_map(|&node| self.at_node.of(node as usize));
        let mut elements: Vec<u32> = at_nodes.copied().collect();
        elements.sort_unstable();
        elements.dedup();
        elements.into_iter().map(|element| self.elements[element as usize])
    }

    /// The sides whose nodes are all in the set with this name. A side inside the body is left out
    /// if the boundary sides have all its corners, since it then merely cuts across a corner.
    pub fn within(&mut self, name: &str, nodes: &HashSet<i64>) -> Vec<Side> {
        let has = |node: &i64| nodes.contains(node);
        // If the set has only corner nodes, a side's mid-edge nodes need not be in it.
        let has_middles = self
            .elements_at(nodes)
            .any(|(kind, element)| element[kind.figure.corners()..].iter().any(has));
        let Sides { free, mut inner } = self.near(nodes, |side, middles| {
            side.iter().all(has) && (!has_middles || middles.iter().all(has))
        });
        let on_boundary: HashSet<i64> = free.iter().flatten().copied().collect();
        inner.retain(|side| !side.iter().all(|node| on_boundary.contains(node)));
        // Mid-edge nodes make the choice of sides unambiguous, and inner sides draw a warning of their own.
        if !has_middles && inner.is_empty() && !self.each_face_has_a_node_of_its_own(&free) {
            self.doubtful.push(format!("`{}`", text::excerpt(name)));
        }
        [free, inner].concat()
    }

    /// Whether each smooth face among the `sides` has a node that lies on no other face. A face without one, like the
    /// narrow edge of a thin plate, is selected by a node set whether it was intended or not.
    fn each_face_has_a_node_of_its_own(&self, sides: &[Side]) -> bool {
        let directions: Vec<Point<3>> = sides.iter().map(|side| self.direction(side)).collect();
        let is_smooth = |a: usize, b: usize| dot(directions[a], directions[b]).abs() > SMOOTH;
        let mut at_node = HashMap::<i64, Vec<usize>>::new();
        for (index, side) in sides.iter().enumerate() {
            side.iter().for_each(|&node| at_node.entry(node).or_default().push(index));
        }
        // Each smooth face is traced from the nodes at which no other face meets it.
        let own = at_node.values().filter(|at| at.iter().all(|&side| is_smooth(at[0], side)));
        let mut front: Vec<usize> = own.map(|at| at[0]).collect();
        let mut reached: HashSet<usize> = front.iter().copied().collect();
        while let Some(side) = front.pop() {
            let neighbours = sides[side].iter().flat_map(|node| &at_node[node]);
            front.extend(neighbours.filter(|&&next| is_smooth(side, next) && reached.insert(next)));
        }
        reached.len() == sides.len()
    }

    /// The unit tangent of an edge, or the unit normal of a face.
    fn direction(&self, side: &Side) -> Point<3> {
        let edge = |i: usize| sub(self.points[side[i] as usize], self.points[side[0] as usize]);
        geometry::unit(if side.len() == 2 { edge(1) } else { cross(edge(1), edge(2)) })
    }

    /// The warning about the node sets so far that may select more sides than intended.
    pub fn note(&self) -> Option<String> {
        (!self.doubtful.is_empty()).then(|| {
            format!(
                "a set of nodes may take in more of the boundary than was meant ({}): the faces \
                 around one face hold all of its nodes, as at a corner or on the rim of a thin \
                 plate. Look at its measure with --check, or choose the sides themselves",
                text::some_of(&self.doubtful)
            )
        })
    }
}

impl Contents {
    /// Adds the sides of a node set as a named group. If there are none, the name goes to a group of points.
    pub fn add_named_sides(&mut self, sides: &[Side], number: i64, name: &str) {
        let dimension = if sides.is_empty() { 0 } else { self.dimension() as i64 - 1 };
        self.group_names.insert(Id { dimension, number }, name.into());
        self.add_sides(sides, number);
    }

    pub fn add_sides(&mut self, sides: &[Side], group: i64) {
        for figure in [Figure::Line, Figure::Triangle, Figure::Quadrilateral] {
            for side in sides.iter().filter(|side| side.len() == figure.corners()) {
                self.nodes_for(ElementKind::straight(figure), &[group]).extend(side);
            }
        }
    }
}
