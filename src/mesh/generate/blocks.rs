//! Meshes a body made of boxes.
//!
//! The faces of all boxes make a grid. Its cells are halved along their longest edge until the pieces are nearly cubes,
//! whose size may grow with their distance from a thin cell. The surface of each piece is divided at its neighbours'
//! corners, and joined to one apex to give simplices.

use crate::mesh::build::RawMesh;
use crate::mesh::geometry::{self, Point};
use crate::mesh::read::triangles_of_face;
use crate::mesh::{Corners, Group, Mesh};
use crate::support::error::{Result, refuse};
use crate::support::sums::{exceeds, largest};
use crate::support::{sorting, text};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use std::array::from_fn;
use std::collections::HashMap;

/// The largest ratio of a piece's longest edge to the thickness of its grid cell. At 2.5, no angle of a triangle is
/// below 21° in a piece whose surface its neighbours do not divide.
const ASPECT: f64 = 2.5;

/// The most pieces of a body. More would make the first mesh finer than the last mesh of most runs.
const MAX_PIECES: usize = 30_000;

/// Faces closer than this share of the extent are merged, since they differ only by the rounding of a formula.
const SAME_FACE: f64 = 1e-12;

/// A box of one material, for [`Mesh::blocks`].
#[derive(Clone, Debug)]
pub struct Block<const D: usize> {
    group: String,
    corners: [Point<D>; 2],
}

impl<const D: usize> Block<D> {
    /// The box between two opposite corners, whose elements join the named group.
    pub fn new(group: &str, from: [f64; D], to: [f64; D]) -> Self {
        Self { group: group.into(), corners: [from, to] }
    }
}

/// A box within one block.
#[derive(Clone, Copy)]
struct Cuboid<const D: usize> {
    low: Point<D>,
    high: Point<D>,
    block: usize,
}

impl<const D: usize> Mesh<D> {
    /// Meshes a union of boxes. Where they overlap, the later one gives the group.
    ///
    /// The boundary groups are those of the [square](Mesh::square) or the [cube](Mesh::cube) for
    /// the sides on the bounding box, and `notch` for all others.
    ///
    /// # Errors
    /// If there is no box, one is flat or not finite, or their faces make a grid of over 30,000 cells.
    pub fn blocks(blocks: &[Block<D>]) -> Result<Self> {
        let cells = grid_cells(blocks)?;
        let mut aspect = ASPECT;
        let mut pieces = Vec::new();
        while !cells.iter().all(|&cell| cell.divide(&cells, aspect, &mut pieces)) {
            aspect *= 1.5;
            pieces.clear();
        }
        let mut raw = CuboidMesher::new(&pieces).mesh(blocks);
        if aspect > ASPECT {
            raw.origin.notes.push(format!(
                "some blocks are so thin that their elements are up to {} times as long as thick",
                text::brief(aspect, 2)
            ));
        }
        Ok(raw.build()?.with_box_groups())
    }
}

/// The cells of the grid that lie in a block.
fn grid_cells<const D: usize>(blocks: &[Block<D>]) -> Result<Vec<Cuboid<D>>> {
    let corners = || blocks.iter().flat_map(|block| block.corners);
    if blocks.is_empty() || !corners().flatten().all(|x| x.abs() <= 1e30) {
        refuse!("there must be a block, and all corners must be between -1e30 and 1e30");
    }
    let same = SAME_FACE * geometry::diameter(&geometry::bounds(corners()));
    let planes: [Vec<f64>; D] = from_fn(|axis| {
        let mut planes: Vec<f64> = corners().map(|corner| corner[axis] + 0.0).collect();
        sorting::sort_by(&mut planes, f64::total_cmp);
        planes.dedup_by(|next, kept| *next - *kept <= same);
        planes
    });
    let counts = planes.each_ref().map(|planes| planes.len() - 1);
    if counts.iter().map(|&count| count as f64).product::<f64>() > MAX_PIECES as f64 {
        refuse!(
            "the faces of the blocks make a grid of over {} cells; mesh the body with Gmsh",
            text::count(MAX_PIECES)
        );
    }
    // For each block, the numbers of its first and last planes.
    let mut spans = Vec::new();
    for (number, block) in (1..).zip(blocks) {
        let plane = |corner: Point<D>| -> [usize; D] {
            from_fn(|axis| planes[axis].partition_point(|&x| x <= corner[axis]) - 1)
        };
        let [first, last] = geometry::bounds(block.corners).map(plane);
        if (0..D).any(|axis| first[axis] == last[axis]) {
            refuse!("block {number} is flat: `from` and `to` must differ in every coordinate");
        }
        spans.push([first, last]);
    }
    let cell = |number: usize| {
        let index: [usize; D] =
            from_fn(|axis| number / counts[..axis].iter().product::<usize>() % counts[axis]);
        let holds = |[first, last]: &[[usize; D]; 2]| {
            (0..D).all(|a| (first[a]..last[a]).contains(&index[a]))
        };
        Some(Cuboid {
            low: from_fn(|axis| planes[axis][index[axis]]),
            high: from_fn(|axis| planes[axis][index[axis] + 1]),
            block: spans.iter().rposition(holds)?,
        })
    };
    Ok((0..counts.iter().product()).filter_map(cell).collect())
}

impl<const D: usize> Cuboid<D> {
    fn width(&self, axis: usize) -> f64 {
        self.high[axis] - self.low[axis]
    }

    fn centre(&self) -> Point<D> {
        geometry::centroid(&[self.low, self.high])
    }

    /// The longest edge that this piece may have, given the thickness of the grid `cell` and its distance from it.
    fn allowed_near(&self, cell: &Self, aspect: f64) -> f64 {
        let thickness = (0..D).map(|axis| cell.width(axis)).fold(f64::INFINITY, f64::min);
        let apart =
            |axis: usize| (cell.low[axis] - self.high[axis]).max(self.low[axis] - cell.high[axis]);
        aspect * thickness + (0..D).map(apart).fold(0.0, f64::max)
    }

    /// Halves this box until its pieces suit all `cells`, and appends them. Returns whether `MAX_PIECES` is still met.
    fn divide(self, cells: &[Self], aspect: f64, pieces: &mut Vec<Self>) -> bool {
        let axis = largest(0..D, |axis| self.width(axis)).unwrap_or(0);
        let too_long = |cell: &&Self| exceeds(self.width(axis), self.allowed_near(cell, aspect));
        let demanding: Vec<Self> = cells.iter().filter(too_long).copied().collect();
        if demanding.is_empty() {
            pieces.push(self);
            return pieces.len() <= MAX_PIECES;
        }
        let mut halves = [self; 2];
        halves[0].high[axis] = self.centre()[axis];
        halves[1].low[axis] = self.centre()[axis];
        halves.into_iter().all(|half| half.divide(&demanding, aspect, pieces))
    }

    /// The intersection of this box with `other`, which may be flat.
    fn meet(&self, other: &Self) -> Self {
        Self {
            low: from_fn(|axis| self.low[axis].max(other.low[axis])),
            high: from_fn(|axis| self.high[axis].min(other.high[axis])),
            block: self.block,
        }
    }

    fn corners(&self) -> impl Iterator<Item = Point<D>> {
        (0..1 << D).map(|bits: usize| from_fn(|axis| [self.low, self.high][bits >> axis & 1][axis]))
    }

    fn envelope(&self) -> AABB<Point<D>> {
        AABB::from_corners(self.low, self.high)
    }
}

/// The state of cutting the pieces into simplices: their surfaces, and the vertices made so far.
struct CuboidMesher<'a, const D: usize> {
    pieces: &'a [Cuboid<D>],
    /// The patches of each piece's surface: the rectangle or segment shared with each neighbour, and
    /// each boundary face.
    patches: Vec<Vec<Cuboid<D>>>,
    vertices: Vec<Point<D>>,
    numbers: HashMap<[u64; D], u32>,
}

impl<'a, const D: usize> CuboidMesher<'a, D> {
    fn new(pieces: &'a [Cuboid<D>]) -> Self {
        let boxed =
            |piece: &Cuboid<D>| GeomWithData::new(Rectangle::from_aabb(piece.envelope()), *piece);
        let tree = RTree::bulk_load(pieces.iter().map(boxed).collect());
        let patches_of = |piece: &Cuboid<D>| {
            let touching = tree.locate_in_envelope_intersecting(piece.envelope());
            let is_patch =
                |common: &Cuboid<D>| (0..D).filter(|&axis| common.width(axis) == 0.0).count() == 1;
            let mut patches: Vec<_> =
                touching.map(|other| piece.meet(&other.data)).filter(is_patch).collect();
            for axis in 0..D {
                for plane in [piece.low[axis], piece.high[axis]] {
                    if !patches
                        .iter()
                        .any(|patch| [patch.low[axis], patch.high[axis]] == [plane; 2])
                    {
                        let mut face = *piece;
                        [face.low[axis], face.high[axis]] = [plane; 2];
                        patches.push(face);
                    }
                }
            }
            patches
        };
        let patches = pieces.iter().map(patches_of).collect();
        Self { pieces, patches, vertices: Vec::new(), numbers: HashMap::new() }
    }

    fn vertex(&mut self, point: Point<D>) -> u32 {
        *self.numbers.entry(point.map(f64::to_bits)).or_insert_with(|| {
            self.vertices.push(point);
            self.vertices.len() as u32 - 1
        })
    }

    fn mesh(mut self, blocks: &[Block<D>]) -> RawMesh<D> {
        let patches = std::mem::take(&mut self.patches);
        patches
            .iter()
            .flatten()
            .flat_map(Cuboid::corners)
            .for_each(|corner| _ = self.vertex(corner));
        let numbered =
            self.vertices.iter().zip(0..).map(|(&point, number)| GeomWithData::new(point, number));
        let corners = RTree::bulk_load(numbered.collect());
        let corners_on = |piece: &Cuboid<D>| -> Vec<u32> {
            corners.locate_in_envelope(piece.envelope()).map(|corner| corner.data).collect()
        };

        let mut raw = RawMesh::default();
        let mut group_of = Vec::new();
        for Block { group, .. } in blocks {
            let known = raw.cell_groups.iter().position(|known| known.name.as_ref() == Some(group));
            group_of.push(known.unwrap_or(raw.cell_groups.len()));
            if known.is_none() {
                let number = raw.cell_groups.len() as i64 + 1;
                let why_empty = Some("later blocks cover all of it");
                raw.cell_groups.push(Group {
                    why_empty,
                    ..Group::new(number, Some(group.clone()), Vec::new())
                });
            }
        }
        for (piece, patches) in self.pieces.iter().zip(&patches) {
            let own = corners_on(piece);
            // If a box has only its own corners, its patches are cut through their lowest vertex, so
            // that can be the apex.
            let lowest = own.iter().min().copied().filter(|_| own.len() == 1 << D);
            let apex = lowest.unwrap_or_else(|| self.vertex(piece.centre()));
            let first = raw.cells.len() as u32;
            for patch in patches {
                let sides = self.sides_of(patch, corners_on(patch));
                let bases = sides.into_iter().filter(|side| !side.contains(&apex));
                raw.cells.extend(
                    bases.map(|side| Corners::from_fn(|i| side.get(i).copied().unwrap_or(apex))),
                );
            }
            raw.cell_groups[group_of[piece.block]].members.extend(first..raw.cells.len() as u32);
        }
        raw.vertices = self.vertices;
        raw
    }

    /// The segment or the triangles that make up a patch. `edge_vertices` lists the vertices on the edge of the patch.
    fn sides_of(&mut self, patch: &Cuboid<D>, mut edge_vertices: Vec<u32>) -> Vec<Vec<u32>> {
        if D == 2 {
            return vec![edge_vertices];
        }
        let centre = patch.centre();
        let axes: Vec<usize> = (0..D).filter(|&axis| patch.width(axis) > 0.0).collect();
        let angle = |&vertex: &u32| {
            let offset = |axis: usize| {
                (self.vertices[vertex as usize][axis] - centre[axis]) / patch.width(axis)
            };
            offset(axes[0]).atan2(offset(axes[1]))
        };
        sorting::sort_by(&mut edge_vertices, |a, b| angle(a).total_cmp(&angle(b)));
        if edge_vertices.len() == 4 {
            return triangles_of_face(&edge_vertices).into_iter().map(Vec::from).collect();
        }
        let centre = self.vertex(centre);
        (0..edge_vertices.len())
            .map(|i| vec![centre, edge_vertices[i], edge_vertices[(i + 1) % edge_vertices.len()]])
            .collect()
    }
}
