//! Groups of sides that a file does not list as elements, but by their nodes or their owners.
//! The tag of each node must be its place.

use super::contents::{Block, Contents};
use super::kind::{Figure, Kind};
use crate::mesh::geometry::{self, square, sub};
use arrayvec::ArrayVec;
use std::collections::HashSet;

/// The corners of a line, a triangle or a quadrilateral, in turn.
pub type Side = ArrayVec<i64, 4>;

/// One side of the element with these `nodes`. That of a collapsed element has fewer corners.
pub fn side(nodes: &[i64], corners: &[usize]) -> Side {
    let mut side = Side::new();
    for node in corners.iter().map(|&corner| nodes[corner]) {
        if !side.contains(&node) {
            side.push(node);
        }
    }
    side
}

/// The same for both elements at a side.
pub fn sorted(side: &Side) -> Side {
    let mut corners = side.clone();
    corners.sort_unstable();
    corners
}

impl Contents {
    /// Of the sides that pass the `test`, those on the boundary and those inside the body. The test
    /// also gets the nodes in the middle of the edges, if the element has order 2.
    pub fn free_and_inner(&self, test: impl Fn(&[i64], &Side) -> bool) -> [Vec<Side>; 2] {
        let dimension = self.dimension();
        let mut passing = Vec::new();
        for Block { kind, nodes, .. } in &self.blocks {
            let [on_edges, _] = kind.nodes_on_edges_and_faces();
            for element in nodes.chunks(kind.nodes).filter(|_| kind.figure.dimension() == dimension)
            {
                let middles = if kind.order == 2 { &element[on_edges.clone()] } else { &[] };
                let all = kind.figure.sides().iter().map(|corners| side(element, corners));
                passing.extend(all.filter(|side| side.len() >= dimension && test(middles, side)));
            }
        }
        passing.sort_by_cached_key(sorted);
        let mut found = [Vec::new(), Vec::new()];
        for copies in passing.chunk_by(|a, b| sorted(a) == sorted(b)) {
            found[usize::from(copies.len() > 1)].push(copies[0].clone());
        }
        found
    }

    /// The sides whose nodes are all among these. A side inside the body is left out if the
    /// boundary sides have all its corners, since it then merely cuts across a corner.
    pub fn sides_within(&self, nodes: impl Iterator<Item = usize>) -> Vec<Side> {
        let mut is_in = vec![false; self.points.len()];
        nodes.for_each(|node| is_in[node] = true);
        let has = |node: &i64| is_in[*node as usize];
        // A set of nothing but corners says nothing about the middles.
        let has_middles = self.blocks.iter().any(|Block { kind, nodes, .. }| {
            nodes.chunks(kind.nodes).any(|element| element[kind.figure.corners()..].iter().any(has))
        });
        let [mut sides, inner] = self.free_and_inner(|middles, side| {
            side.iter().all(has) && (!has_middles || self.middles_of(side, middles).all(has))
        });
        let on_boundary: HashSet<i64> = sides.iter().flatten().copied().collect();
        sides
            .extend(inner.into_iter().filter(|side| !side.iter().all(|n| on_boundary.contains(n))));
        sides
    }

    /// Formats order the middles of the edges in different ways, so each is found by its position.
    fn middles_of<'a>(&self, side: &Side, middles: &'a [i64]) -> impl Iterator<Item = &'a i64> {
        let point = |node: i64| self.points[node as usize];
        (0..side.len()).filter_map(move |i| {
            let centre = geometry::centroid(&[side[i], side[(i + 1) % side.len()]].map(point));
            let distance = |node: &i64| square(sub(point(*node), centre));
            middles.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
        })
    }

    pub fn add_sides(&mut self, sides: &[Side], group: i64) {
        for figure in [Figure::Line, Figure::Triangle, Figure::Quadrilateral] {
            let fitting = sides.iter().filter(|side| side.len() == figure.corners());
            let nodes: Vec<i64> = fitting.flatten().copied().collect();
            if !nodes.is_empty() {
                self.blocks.push(Block {
                    kind: Kind::straight(figure),
                    groups: vec![group],
                    nodes,
                });
            }
        }
    }
}
