//! Splitting edges of a first mesh at any point. All elements at an edge are split with it, so
//! the mesh stays conforming.

use crate::mesh::build::RawMesh;
use crate::mesh::geometry::{self, Point};
use crate::mesh::{Group, Mesh, Origin};
use crate::support::error::Result;
use std::collections::HashMap;

/// A new vertex on an edge.
#[derive(Clone, Copy)]
pub struct Split<const D: usize> {
    pub ends: [u32; 2],
    pub point: Point<D>,
}

/// The new vertex of each split edge, keyed by the edge's lower-numbered and higher-numbered end.
struct NewVertices(HashMap<[u32; 2], u32>);

impl NewVertices {
    /// The pieces of a simplex. All simplices split the edge with the lowest new vertex first,
    /// so neighbours agree about the side that they share.
    fn pieces<S: Copy + AsRef<[u32]> + AsMut<[u32]>>(&self, simplex: S) -> Vec<S> {
        let corners = simplex.as_ref();
        let split = |(i, j): (usize, usize)| {
            let ends = [corners[i].min(corners[j]), corners[i].max(corners[j])];
            self.0.get(&ends).map(|&vertex| (vertex, i, j))
        };
        let Some((vertex, i, j)) = geometry::edges(corners.len()).filter_map(split).min() else {
            return vec![simplex];
        };
        let half = |moved: usize| {
            let mut half = simplex;
            half.as_mut()[moved] = vertex;
            self.pieces(half)
        };
        [half(i), half(j)].concat()
    }
}

impl<const D: usize> Mesh<D> {
    /// The first mesh with these new vertices. If several lie on one edge, only the first is inserted.
    pub(crate) fn split_edges(&self, splits: &[Split<D>]) -> Result<Self> {
        let mut vertices = self.straight_vertices.clone();
        let mut new = NewVertices(HashMap::new());
        for &Split { ends: [a, b], point } in splits {
            new.0.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                vertices.push(point);
                vertices.len() as u32 - 1
            });
        }

        let mut cells = Vec::new();
        let mut first_piece = vec![0];
        for &cell in &self.cells {
            cells.extend(new.pieces(cell));
            first_piece.push(cells.len() as u32);
        }
        let of_cells = |group: &Group<u32>| {
            let pieces = |&cell: &u32| first_piece[cell as usize]..first_piece[cell as usize + 1];
            group.with_members(group.members.iter().flat_map(pieces).collect())
        };
        let of_sides = |group: &Group<u32>| {
            let side = |&index: &u32| self.boundary[index as usize].side as usize;
            let sides = group.members.iter().map(side);
            group
                .with_members(sides.flat_map(|side| new.pieces(self.side_vertices(side))).collect())
        };
        let parents = (0..self.cells.len())
            .flat_map(|cell| (first_piece[cell]..first_piece[cell + 1]).map(move |_| cell));
        let raw = RawMesh {
            vertices,
            cells,
            side_groups: self.origin.side_groups.iter().map(of_sides).collect(),
            cell_groups: self.origin.cell_groups.iter().map(of_cells).collect(),
            bends: Default::default(),
            origin: Origin { maps: self.origin.maps_of(parents), ..(*self.origin).clone() },
        };
        raw.connect()
    }
}
