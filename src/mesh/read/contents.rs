//! What a mesh file says, whatever its format.

use super::kind::ElementKind;
use crate::mesh::geometry::{self, Point};
use std::collections::{BTreeMap, BTreeSet};

/// The dimension and number that identify an entity or a physical group of Gmsh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Id {
    pub dimension: i64,
    pub number: i64,
}

/// The nodes, elements and groups of a mesh file, before the elements are cut into simplices and checked.
#[derive(Default)]
pub struct Contents {
    pub group_names: BTreeMap<Id, String>,
    /// The `Group::spellings` of each group. A group that has spellings was numbered by the reader, not by the file.
    pub spellings: BTreeMap<Id, Vec<String>>,
    pub node_tags: Vec<i64>,
    pub points: Vec<[f64; 3]>,
    pub blocks: Vec<Block>,
    /// For each dimension, the likely reason if a named group has no members, with the remedy.
    pub why_empty: [Option<&'static str>; 4],
    pub notes: Vec<String>,
    /// The text of the file with all files that it includes, if its format can include others.
    pub whole_text: Option<String>,
    /// Whether the format fixes the order of the nodes on the edges of a solid, and the reader has put them into Gmsh's
    /// order. Other programs write Gmsh's own format in either that order or VTK's.
    pub has_known_node_order: bool,
    /// The [precision](super::precision::of_nodes) of the coordinates as the file prints them. A reader that moves the
    /// points sets it beforehand.
    pub precision: Option<f64>,
    /// The name of the element type in the file, if that type stands for a body of revolution.
    pub axisymmetric_type: Option<String>,
}

/// Elements of one kind that are in the same physical groups.
pub struct Block {
    pub kind: ElementKind,
    pub groups: Vec<i64>,
    /// The node tags of one element after another: `kind.nodes` for each, corners first.
    pub nodes: Vec<i64>,
}

impl Contents {
    /// The highest dimension of an element.
    pub fn dimension(&self) -> usize {
        let filled = self.blocks.iter().filter(|block| !block.nodes.is_empty());
        filled.map(|block| block.kind.figure.dimension()).max().unwrap_or(0)
    }

    /// Puts the mid-edge nodes of all solids of order 2 into Gmsh's order. If the file's order is not known, it is
    /// taken to be Gmsh's or VTK's, whichever fits all elements of a kind better. In the wrong order, most nodes lie
    /// half an edge from their expected positions. `point` gives the position of the node with a tag.
    pub fn settle_node_order(&mut self, point: &dyn Fn(i64) -> Option<Point<3>>) {
        let is_open = |kind: &ElementKind| kind.order == 2 && kind.figure.dimension() == 3;
        let kinds: BTreeSet<ElementKind> =
            self.blocks.iter().map(|block| block.kind).filter(is_open).collect();
        for kind in kinds.into_iter().filter(|_| !self.has_known_node_order) {
            let squared_displacement = |edges: &[[usize; 2]]| -> f64 {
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
            if squared_displacement(of_vtk) < squared_displacement(kind.figure.edges()) {
                for block in self.blocks.iter_mut().filter(|block| block.kind == kind) {
                    block
                        .nodes
                        .chunks_mut(kind.nodes)
                        .for_each(|own| kind.reorder_middles(own, of_vtk));
                }
            }
        }
    }

    /// The list to which the nodes of elements of this kind in these groups are appended.
    pub fn nodes_for(&mut self, kind: ElementKind, groups: &[i64]) -> &mut Vec<i64> {
        if !self.blocks.last().is_some_and(|last| last.kind == kind && last.groups == groups) {
            self.blocks.push(Block { kind, groups: groups.to_vec(), nodes: Vec::new() });
        }
        &mut self.blocks.last_mut().expect("there is one now").nodes
    }
}
