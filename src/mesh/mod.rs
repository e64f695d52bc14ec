//! Conforming simplicial meshes in two and three dimensions, and their refinement.
//!
//! `generate` and `read` make lists of vertices, elements and groups from shapes, arrays or files. `build` checks these
//! lists and gives the *first mesh*, and `refine` bisects a mesh into a new one. Each element and boundary side keeps
//! its *ancestor* in the first mesh, which carries groups, materials and the maps of `curved`. Start reading at `Mesh`
//! in this file, and then at `geometry.rs`.
//!
//! A *cell* is an element. A *side* is an edge of a triangle or a face of a tetrahedron. Elements follow a
//! space-filling curve, and vertices and sides are numbered in the order in which the elements first touch them.
//! Neighbours in space are thus neighbours in memory.

mod build;
mod connect;
mod corners;
pub(crate) mod curved;
mod generate;
pub(crate) mod geometry;
mod node_order;
mod origin;
pub(crate) mod read;
mod refine;
mod revolved;
mod scale;
pub(crate) mod subdivision;
#[cfg(test)]
pub(crate) mod tests;

pub use generate::Block;
pub use generate::MeshBuilder;
pub use generate::Outline;
pub use read::Cells;

pub(crate) use build::RawMesh;
pub(crate) use corners::Corners;
pub(crate) use generate::BuiltIn;
pub(crate) use node_order::NodeOrder;
pub(crate) use origin::{Group, Origin, Plane};
pub(crate) use refine::Depth;
pub(crate) use refine::Refinement;
pub(crate) use refine::Split;
pub(crate) use revolved::circumference;

use crate::support::lists::Lists;
use crate::support::parallel;
use geometry::{AffineMap, Point, Simplex};
use refine::Tag;
use std::sync::{Arc, OnceLock};

/// A conforming mesh of triangles (`D` = 2) or tetrahedra (`D` = 3).
///
/// Making a mesh checks it and renumbers its vertices and elements. The elements may be curved.
#[derive(Clone, Debug)]
pub struct Mesh<const D: usize> {
    /// The vertices of the straight elements. In a curved body, [`Mesh::vertices`] gives where they lie.
    pub(crate) straight_vertices: Vec<Point<D>>,
    /// The positions of the vertices in a curved body, computed on first use.
    placed: OnceLock<Vec<Point<D>>>,
    /// The vertices of each element. Their order encodes the next bisection, not an orientation.
    pub(crate) cells: Vec<Corners<u32, D>>,
    /// The bisection tag of each element, which says which edge is cut next.
    tags: Vec<Tag>,
    /// The element of the first mesh that each element lies in.
    pub(crate) ancestors: Vec<u32>,
    /// The element corners at each vertex.
    pub(crate) around: Lists<Slot>,
    /// The side opposite each corner.
    pub(crate) cell_sides: Vec<Corners<u32, D>>,
    /// The corners opposite each side. On the boundary the second is [`Slot::NONE`].
    pub(crate) sides: Vec<[Slot; 2]>,
    /// The sides on the boundary, sorted by their numbers.
    pub(crate) boundary: Vec<BoundarySide>,
    /// The groups and the shape of the body, shared with all refinements of the first mesh.
    pub(crate) origin: Arc<Origin>,
}

/// A mesh whose dimension is only known at run time.
#[derive(Clone, Debug)]
pub(crate) enum AnyMesh {
    Plane(Mesh<2>),
    Solid(Mesh<3>),
}

/// One corner of one element, packed into 32 bits. It also identifies the side opposite that corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot(u32);

impl Slot {
    pub const NONE: Self = Self(u32::MAX);

    #[inline(always)]
    pub fn new(cell: usize, corner: usize) -> Self {
        Self((cell << 2 | corner) as u32)
    }

    #[inline(always)]
    pub fn cell(self) -> usize {
        (self.0 >> 2) as usize
    }

    #[inline(always)]
    pub fn corner(self) -> usize {
        (self.0 & 3) as usize
    }
}

/// A side on the boundary, with the side of the first mesh that it lies in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundarySide {
    pub side: u32,
    /// The index of the side's ancestor in the boundary of the first mesh, which carries parts and groups.
    pub ancestor: u32,
}

impl<const D: usize> Mesh<D> {
    /// The most elements that 32-bit indices allow in every table.
    pub(crate) const MAX_ELEMENTS: usize = 250_000_000;

    /// The coordinates of the vertices.
    pub fn vertices(&self) -> &[[f64; D]] {
        match self.is_curved() {
            true => self.placed.get_or_init(|| self.curved_vertices()),
            false => &self.straight_vertices,
        }
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.straight_vertices.len()
    }

    /// The `D + 1` vertex numbers of each element, in no particular orientation.
    pub fn elements(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.cells.iter().map(|cell| &cell[..])
    }

    /// The area or volume of the body. For a [revolved](Self::revolved) mesh, this is the volume of the solid.
    pub fn measure(&self) -> f64 {
        parallel::sum(self.cells.len(), |cell| self.volume_in_body(cell))
    }

    /// The least volume/diameter^D of an element, relative to the regular simplex.
    pub(crate) fn min_quality(&self) -> f64 {
        1.0 / parallel::max(self.cells.len(), |cell| 1.0 / geometry::quality(&self.simplex(cell)))
    }

    /// How far the vertices of an element may lie from their intended positions. This covers single precision and the
    /// printed digits of a file, up to a thousandth of the element's thickness, plus the rounding of its coordinates.
    pub(crate) fn position_noise(&self, cell: usize) -> f64 {
        let simplex = self.simplex(cell);
        let noise = (1e-6 * self.origin.extent)
            .max(self.origin.precision)
            .min(1e-3 * AffineMap::of(&simplex).thickness());
        noise + 8.0 * f64::EPSILON * geometry::magnitude(&simplex)
    }

    /// An element that contains a point of the body, up to the uncertainty of its position, and the preimage of that
    /// point in the straight element.
    #[inline(never)]
    pub(crate) fn locate(&self, point: Point<D>) -> Option<(usize, Point<D>)> {
        let maps = &self.origin.maps;
        let preimage =
            |first: usize| maps[first].as_ref().map_or(Some(point), |map| map.preimage(point));
        let preimages = parallel::map(maps.len(), preimage);
        let straight =
            |cell: usize| *preimages.get(self.ancestors[cell] as usize).unwrap_or(&Some(point));
        let outside = |cell: usize| {
            let Some(point) = straight(cell) else { return f64::INFINITY };
            let simplex = self.simplex(cell);
            let map = AffineMap::of(&simplex);
            let beyond_side = |i: usize| {
                let from_side = geometry::sub(point, simplex[(i + 1) % (D + 1)]);
                -geometry::dot(geometry::unit(map.gradients[i]), from_side)
            };
            (0..=D).map(beyond_side).fold(f64::NEG_INFINITY, f64::max)
        };
        let distances = parallel::map(self.cells.len(), outside);
        let nearest =
            (0..self.cells.len()).min_by(|&a, &b| distances[a].total_cmp(&distances[b]))?;
        let is_finite = point.iter().all(|x| x.is_finite());
        let slack =
            self.position_noise(nearest) + self.chart(nearest).map_or(0.0, |chart| chart.slack());
        (is_finite && distances[nearest] <= slack).then_some((nearest, straight(nearest)?))
    }

    /// The corners of a straight element.
    #[inline(always)]
    pub(crate) fn simplex(&self, cell: usize) -> Simplex<D> {
        self.cells[cell].map(|vertex| self.straight_vertices[vertex as usize])
    }

    /// The affine map onto a straight element.
    #[inline(always)]
    pub(crate) fn map(&self, cell: usize) -> AffineMap<D> {
        AffineMap::of(&self.simplex(cell))
    }

    #[inline(always)]
    pub(crate) fn volume(&self, cell: usize) -> f64 {
        self.map(cell).volume
    }

    #[inline(always)]
    pub(crate) fn side_opposite(&self, slot: Slot) -> usize {
        self.cell_sides[slot.cell()][slot.corner()] as usize
    }

    /// The corner of the neighbouring element that faces `slot` across their common side; `None` on the boundary.
    #[inline(always)]
    pub(crate) fn across(&self, slot: Slot) -> Option<Slot> {
        let [first, second] = self.sides[self.side_opposite(slot)];
        (second != Slot::NONE).then_some(if first == slot { second } else { first })
    }

    /// The first element at a side, which is the only one on the boundary.
    #[inline(always)]
    pub(crate) fn owner(&self, side: usize) -> usize {
        self.sides[side][0].cell()
    }

    /// 1 if the side's normal points out of the element `cell`, and −1 if into it.
    #[inline(always)]
    pub(crate) fn orientation(&self, side: usize, cell: usize) -> f64 {
        [-1.0, 1.0][usize::from(self.owner(side) == cell)]
    }

    #[inline(always)]
    pub(crate) fn side_vertices(&self, side: usize) -> [u32; D] {
        let slot = self.sides[side][0];
        self.cells[slot.cell()].without(slot.corner())
    }

    #[inline(always)]
    pub(crate) fn side_points(&self, side: usize) -> [Point<D>; D] {
        self.side_vertices(side).map(|vertex| self.straight_vertices[vertex as usize])
    }

    pub(crate) fn side_centre(&self, side: usize) -> Point<D> {
        geometry::centroid(&self.side_points(side))
    }

    pub(crate) fn side_measure(&self, side: usize) -> f64 {
        geometry::norm(geometry::area_vector(&self.side_points(side)))
    }

    /// The unit normal that points out of the side's owner.
    pub(crate) fn normal(&self, side: usize) -> Point<D> {
        let slot = self.sides[side][0];
        geometry::scale(-1.0, geometry::unit(self.map(slot.cell()).gradients[slot.corner()]))
    }

    /// The vertices of a side, in an order that turns counterclockwise about its normal.
    pub(crate) fn outward_vertices(&self, side: usize) -> [u32; D] {
        let mut vertices = self.side_vertices(side);
        if geometry::dot(geometry::area_vector(&self.side_points(side)), self.normal(side)) < 0.0 {
            vertices.swap(0, 1);
        }
        vertices
    }

    /// The index of a side in `boundary`; `None` for an interior side.
    pub(crate) fn boundary_index(&self, side: usize) -> Option<usize> {
        self.boundary.binary_search_by_key(&(side as u32), |entry| entry.side).ok()
    }

    /// Whether the ancestor of a boundary side is among the `members`, which flag the boundary sides of the first mesh.
    pub(crate) fn descends_from(&self, members: &[bool], side: usize) -> bool {
        self.boundary_index(side)
            .is_some_and(|place| members[self.boundary[place].ancestor as usize])
    }

    /// The number of the connected component that an element belongs to.
    #[inline(always)]
    pub(crate) fn body(&self, cell: usize) -> usize {
        match self.origin.bodies {
            1 => 0,
            _ => self.origin.body_of[self.ancestors[cell] as usize] as usize,
        }
    }
}
