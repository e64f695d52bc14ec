//! What a mesh file says, whatever its format.

use super::kind::Kind;
use std::collections::BTreeMap;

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
}

/// Elements of one kind that are in the same physical groups.
pub struct Block {
    pub kind: Kind,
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

    /// Where to append the nodes of elements of this kind in these groups.
    pub fn nodes_for(&mut self, kind: Kind, groups: &[i64]) -> &mut Vec<i64> {
        if !self.blocks.last().is_some_and(|last| last.kind == kind && last.groups == groups) {
            self.blocks.push(Block { kind, groups: groups.to_vec(), nodes: Vec::new() });
        }
        &mut self.blocks.last_mut().expect("there is one now").nodes
    }
}
