//! What a mesh file says, whatever its format.

use super::kind::ElementKind;
use crate::mesh::geometry::{self, Point};
use std::collections::{BTreeMap, BTreeSet};

/// An entity or a physical group of Gmsh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Id {
    pub dimension: i64,
    pub number: i64,
}

#[derive(Default)]
pub struct Contents {
    pub group_names: BTreeMap<Id, String>,
    /// See `Group::spellings`. The number of a group that has them is ours, and not the file's.
    pub spellings: BTreeMap<Id, Vec<String>>,
    pub node_tags: Vec<i64>,
    pub points: Vec<[f64; 3]>,
    pub blocks: Vec<Block>,
    /// By dimension: the likely reason if a named group has no members, with the remedy.
    pub why_empty: [Option<&'static str>; 4],
    pub notes: Vec<String>,
    /// The file together with those that it includes, in a format that can include others.
    pub whole_text: Option<String>,
    /// Whether the format fixes the order of the nodes on the edges of a solid, and its reader has put them into
    /// Gmsh's. Other programs write Gmsh's own format in either that order or VTK's.
    pub has_known_node_order: bool,
    /// The [precision](super::precision::of_nodes) of the coordinates as the file prints them, if its reader
    /// has moved the points since.
    pub precision: Option<f64>,
    /// What the file calls its elements, if they stand for a body of revolution.
    pub axisymmetric_type: Option<String>,
}

/// Elements of one kind that are in the same physical groups.
pub struct Block {
    pub kind: ElementKind,
    pub groups: Vec<i64>,
    /// `kind.nodes` node tags for each element, corners first.
    pub nodes: Vec<i64>,
}

impl Contents {
    /// The highest dimension of an element.
    pub fn dimension(&self) -> usize {
        let filled = self.blocks.iter().filter(|block| !block.nodes.is_empty());
        filled.map(|block| block.kind.figure.dimension()).max().unwrap_or(0)
    }

    /// Puts the middle nodes of all solids of order 2 into Gmsh's order. If their order is not known, it is the
    /// one of Gmsh's and VTK's that fits all elements of a kind better. In the wrong one, most nodes are half an
    /// edge from their places. `point` gives the position of the node with a tag.
    pub fn settle_node_order(&mut self, point: &dyn Fn(i64) -> Option<Point<3>>) {
        let is_open = |kind: &ElementKind| kind.order == 2 && kind.figure.dimension() == 3;
        let kinds: BTreeSet<ElementKind> =
            self.blocks.iter().map(|block| block.kind).filter(is_open).collect();
        for kind in kinds.into_iter().filter(|_| !self.has_known_node_order) {
            let misfit = |edges: &[[usize; 2]]| -> f64 {
                let of_element = |nodes: &[i64]| -> f64 {
                    let of_edge = |(&[a, b], &middle): (&[usize; 2], &i64)| {
                        let centre = geometry::centroid(&[point(nodes[a])?, point(nodes[b])?]);
                        Some(geometry::square(geometry::sub(point(middle)?, centre)))
                    };
                    edges.iter().zip(&nodes[kind.figure.corners()..]).filter_map(of_edge).sum()
                };
                let blocks = self.blocks.iter().filter(|block| block.kind == kind);
                blocks.flat_map(|block| block.nodes.chunks(kind.nodes)).map(of_element).sum()
            };
            let of_vtk = kind.figure.edges_of_vtk();
            if misfit(of_vtk) < misfit(kind.figure.edges()) {
                for block in self.blocks.iter_mut().filter(|block| block.kind == kind) {
                    block
                        .nodes
                        .chunks_mut(kind.nodes)
                        .for_each(|own| kind.reorder_middles(own, of_vtk));
                }
            }
        }
    }

    /// Where to append the nodes of elements of this kind in these groups.
    pub fn nodes_for(&mut self, kind: ElementKind, groups: &[i64]) -> &mut Vec<i64> {
        if !self.blocks.last().is_some_and(|last| last.kind == kind && last.groups == groups) {
            self.blocks.push(Block { kind, groups: groups.to_vec(), nodes: Vec::new() });
        }
        &mut self.blocks.last_mut().expect("there is one now").nodes
    }
}
