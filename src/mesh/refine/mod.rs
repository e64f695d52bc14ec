//! Conforming refinement by newest-vertex bisection.
//!
//! Refinement takes a mesh and its marked elements, and gives a `Refinement`: a new mesh, with the parents of its
//! elements and boundary sides. `closure.rs` finds the edges to cut, and `bisect.rs` cuts one simplex. `split.rs` and
//! `slide.rs` fit a first mesh to the data, by splitting edges at any point and by moving vertices. Start reading at
//! `Mesh::refine_by` in this file.

pub mod bisect;
mod closure;
mod slide;
mod split;

use super::{BoundarySide, Corners, Group, Mesh, Origin, Slot, connect, geometry};
use crate::support::parallel;
use closure::Midpoints;

use std::sync::Arc;

pub use bisect::Tag;
pub use closure::Depth;
pub use split::Split;

/// The least diameter at which an element at the origin is bisected, in a plane body and in a solid one. The square of
/// its area or volume is then 1e-240, which leaves room above underflow for its shape and for the data.
const LEAST_SIZE: [f64; 2] = [1e-60, 1e-40];

/// A refined mesh, with the parents of its elements, boundary sides and vertices in the old mesh.
pub struct Refinement<const D: usize> {
    pub mesh: Mesh<D>,
    /// The old element that each element lies in.
    pub parents: Vec<u32>,
    /// For each boundary side, the index in the old `boundary` of the side that it lies in.
    pub boundary_parents: Vec<u32>,
    /// The number of each vertex in the old mesh. New vertices have numbers from the old vertex count on.
    pub former_vertices: Vec<u32>,
}

impl<const D: usize> Refinement<D> {
    /// Whether an element of the new mesh equals its parent. Siblings are adjacent in the order, so two checks suffice.
    #[inline(always)]
    pub fn is_uncut(&self, cell: usize) -> bool {
        let is_sibling = |other: usize| self.parents.get(other) == Some(&self.parents[cell]);
        !(is_sibling(cell + 1) | is_sibling(cell.wrapping_sub(1)))
    }
}

impl<const D: usize> Mesh<D> {
    /// The mesh with every edge halved.
    #[must_use]
    pub fn refine_uniformly(&self) -> Self {
        self.refine(&(0..self.cells.len() as u32).collect::<Vec<_>>(), D).mesh.into_first()
    }

    /// This mesh as a first mesh, so that boundary parts and materials can follow its elements.
    fn into_first(mut self) -> Self {
        let old = &*self.origin;
        let inherit = |groups: &[Group<u32>], ancestors: &[u32]| {
            let heirs = |group: &Group<u32>| {
                let member = |i: usize| group.members.binary_search(&ancestors[i]).is_ok();
                group.with_members(parallel::select(ancestors.len(), member))
            };
            groups.iter().map(heirs).collect()
        };
        let side_ancestors: Vec<u32> = self.boundary.iter().map(|entry| entry.ancestor).collect();
        self.origin = Arc::new(Origin {
            side_groups: inherit(&old.side_groups, &side_ancestors),
            cell_groups: inherit(&old.cell_groups, &self.ancestors),
            body_of: (0..self.cells.len()).map(|cell| self.body(cell) as u32).collect(),
            maps: old.maps_of(self.ancestors.iter().map(|&first| first as usize)),
            ..old.clone()
        });
        self.boundary.iter_mut().zip(0..).for_each(|(entry, index)| entry.ancestor = index);
        self.ancestors = (0..self.cells.len() as u32).collect();
        self
    }

    /// Bisects each marked element `bisections` times, if it can be cut, and others as
    /// conformity demands.
    pub(crate) fn refine(&self, marked: &[u32], bisections: usize) -> Refinement<D> {
        self.refine_by(marked, &|_| Depth::even(bisections))
    }

    /// Bisects each marked element to its own `depth`, if it can be cut, and others as conformity demands.
    #[inline(never)]
    pub(crate) fn refine_by(
        &self,
        marked: &[u32],
        depth: &dyn Fn(usize) -> Depth,
    ) -> Refinement<D> {
        let feasible = |cell: usize| match depth(cell) {
            depth @ Depth { at_corner: 0, .. } => depth,
            depth => {
                let room = D as f64 * self.size_over_resolution(cell).log2();
                Depth { at_corner: depth.at_corner.min(room as u8), ..depth }
            }
        };
        let mut fit = parallel::select(marked.len(), |i| self.can_cut(marked[i] as usize));
        fit.iter_mut().for_each(|i| *i = marked[*i as usize]);
        let (midpoints, pieces) = closure::close(self, &fit, feasible);
        let (mut cells, tags, parents) = self.children(&midpoints, &pieces);
        drop(pieces);

        let mut vertices = Vec::with_capacity(self.vertex_count() + midpoints.ends().len());
        vertices.extend_from_slice(&self.straight_vertices);
        for ends in midpoints.ends() {
            vertices.push(geometry::centroid(&ends.map(|end| vertices[end as usize])));
        }
        let ((vertices, former), ancestors) = rayon::join(
            || connect::renumber(&vertices, &mut cells),
            || parallel::map(parents.len(), |cell| self.ancestors[parents[cell] as usize]),
        );
        let connect::Connection { around, cell_sides, sides, boundary, .. } =
            connect::connect(vertices.len(), &cells);

        let inherit = |index: usize| {
            let side = boundary[index];
            let slot = sides[side as usize][0];
            let corners = cells[slot.cell()].without(slot.corner()).map(|v| former[v as usize]);
            let parent = self.side_holding(corners, parents[slot.cell()] as usize, &midpoints);
            let index = self.boundary_index(parent).expect("bisection keeps the mesh conforming");
            (BoundarySide { side, ..self.boundary[index] }, index as u32)
        };
        let (boundary, boundary_parents) =
            parallel::map(boundary.len(), inherit).into_iter().unzip();
        let origin = self.origin.clone();
        let mut mesh = Mesh {
            straight_vertices: vertices,
            placed: Default::default(),
            cells,
            tags,
            ancestors,
            around,
            cell_sides,
            sides,
            boundary,
            origin,
        };
        mesh.snap_to_circles(|vertex| former[vertex] as usize >= self.vertex_count());
        Refinement { mesh, parents, boundary_parents, former_vertices: former }
    }

    /// Whether an element is larger than the [`resolution`](Self::resolution) at its position, and so can be bisected.
    pub(crate) fn can_cut(&self, cell: usize) -> bool {
        self.size_over_resolution(cell) > 1.0
    }

    #[inline]
    fn size_over_resolution(&self, cell: usize) -> f64 {
        let simplex = self.simplex(cell);
        geometry::diameter(&simplex) / self.resolution(geometry::magnitude(&simplex))
    }

    /// The size below which no element is bisected, where the coordinates have this `magnitude`. Midpoints
    /// then keep ten good bits, and volumes stay far from underflow.
    #[inline]
    pub(crate) fn resolution(&self, magnitude: f64) -> f64 {
        (4096.0 * f64::EPSILON * magnitude).max(LEAST_SIZE[self.body_dimension() - 2])
    }

    /// The new elements with their tags and parents. Children take their parent's place in the order.
    fn children(
        &self,
        midpoints: &Midpoints,
        pieces: &[u32],
    ) -> (Vec<Corners<u32, D>>, Vec<Tag>, Vec<u32>) {
        let blocks = parallel::map_blocks(pieces.len(), |block| {
            (pieces[block.clone()].iter().map(|&count| count as usize).sum::<usize>(), block)
        });
        let lengths = || blocks.iter().map(|block| block.0);
        let total = lengths().sum();
        let mut cells = parallel::map(total, |_| Corners::default());
        let mut tags = vec![self.tags[0]; total];
        let mut parents = vec![0; total];
        let targets = parallel::split(&mut cells, lengths())
            .into_iter()
            .zip(parallel::split(&mut tags, lengths()))
            .zip(parallel::split(&mut parents, lengths()));
        parallel::each(targets.zip(&blocks), |(((cells, tags), parents), (_, block))| {
            let mut next = 0;
            for parent in block.clone() {
                let mut emit = |cell, tag| {
                    (cells[next], tags[next], parents[next]) = (cell, tag, parent as u32);
                    next += 1;
                };
                match pieces[parent] {
                    1 => emit(self.cells[parent], self.tags[parent]),
                    _ => leaves(self.cells[parent], self.tags[parent], midpoints, &mut emit),
                }
            }
        });
        (cells, tags, parents)
    }

    /// The side of the old element `parent` that contains these `corners`, which may be old vertices or midpoints.
    fn side_holding(&self, corners: [u32; D], parent: usize, midpoints: &Midpoints) -> usize {
        let unused =
            |&old: &u32| !corners.iter().any(|&corner| midpoints.descends_from(corner, old));
        let corner = self.cells[parent].iter().position(unused);
        self.side_opposite(Slot::new(parent, corner.expect("bisection keeps the mesh conforming")))
    }

    fn snap_to_circles(&mut self, is_new: impl Fn(usize) -> bool) {
        if !self.origin.snaps() {
            return;
        }
        for index in 0..self.boundary.len() {
            let corners =
                self.side_vertices(self.boundary[index].side as usize).map(|v| v as usize);
            for vertex in corners.into_iter().filter(|&vertex| is_new(vertex)) {
                self.straight_vertices[vertex] = self.origin.snap(self.straight_vertices[vertex]);
            }
        }
    }
}

fn leaves<const D: usize>(
    cell: Corners<u32, D>,
    tag: Tag,
    midpoints: &Midpoints,
    emit: &mut impl FnMut(Corners<u32, D>, Tag),
) {
    match midpoints.find(cell[0], cell[tag.far_end::<D>()]) {
        Some(new) => {
            let (children, tag) = tag.children(&cell, new);
            children.into_iter().for_each(|child| leaves(child, tag, midpoints, emit));
        }
        None => emit(cell, tag),
    }
}
