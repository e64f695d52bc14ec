//! Finds parts of a mesh that overlap, or that meet without sharing their nodes.
//!
//! Where no element is folded over its neighbour, two parts can only overlap if their boundaries
//! cross or one lies inside the other. An R-tree of the boundary finds both in O(N log N).

use crate::mesh::Mesh;
use crate::mesh::geometry::{self, AffineMap, Point, Simplex, dot, sub};
use crate::support::error::{Result, refuse};
use crate::support::{parallel, text};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

const REMEDY: &str = "in Gmsh, fuse the parts with BooleanFragments or Coherence before meshing";

/// Sides of one body that are closer than this share of their size form a crack.
const CRACK_WIDTH: f64 = 1e-4;

/// Sides of two bodies that are closer than this share of their size form a gap. A chord over 60° of a circle lies 0.13
/// of its length away from the arc.
const GAP_WIDTH: f64 = 0.15;

/// Sides face each other if the cosine of the angle between their normals is below this.
const FACING: f64 = -0.7;

/// The boundary sides that lie too close to others.
#[derive(Default)]
struct Suspects {
    /// Sides whose element overlaps that of another boundary side.
    overlapping: Vec<usize>,
    /// Sides that face another one closely.
    unfused: Vec<usize>,
}

impl<const D: usize> Mesh<D> {
    /// Refuses overlapping parts, and returns a warning about parts that meet without sharing their nodes.
    pub(crate) fn check_overlaps_and_cracks(&self) -> Result<Option<String>> {
        let sides: Vec<usize> = self.boundary.iter().map(|entry| entry.side as usize).collect();
        let boxed = |&side: &usize| {
            let [low, high] = geometry::bounds(self.side_points(side));
            GeomWithData::new(Rectangle::from_corners(low, high), side)
        };
        let tree = RTree::bulk_load(sides.iter().map(boxed).collect());
        let width = if self.origin.bodies > 1 { GAP_WIDTH } else { CRACK_WIDTH };
        let blocks = parallel::map_blocks(sides.len(), |block| {
            let mut suspects = Suspects::default();
            for &side in &sides[block] {
                let corners = self.side_points(side);
                let reach = width * geometry::diameter(&corners);
                let near = tree.locate_in_envelope_intersecting(widened_box(&corners, reach));
                let near: Vec<usize> = near.map(|entry| entry.data).collect();
                let overlaps = |&other: &usize| other < side && self.owners_overlap(side, other);
                suspects.overlapping.extend(near.iter().any(overlaps).then_some(side));
                suspects.unfused.extend(self.faces_any(side, &near).then_some(side));
            }
            suspects
        });

        let crossing = blocks.iter().flat_map(|block| &block.overlapping).next().copied();
        if let Some(side) = crossing.or_else(|| self.side_inside_another_body(&sides)) {
            refuse!(
                "two parts of the mesh overlap near {}, so the same material would count twice; \
                 {REMEDY}",
                text::point(&self.side_centre(side))
            );
        }
        let unfused: Vec<usize> = blocks.into_iter().flat_map(|block| block.unfused).collect();
        Ok(unfused.first().map(|&side| {
            format!(
                "boundary sides lie on or close to each other ({} found, the first at {} before \
                 any scaling). No heat passes there: it acts as an insulated crack. If none is \
                 meant, merge the nodes; {REMEDY}",
                unfused.len(),
                text::point(&self.side_centre(side))
            )
        }))
    }

    /// Whether the centre of `side` lies just in front of one of the `others`, facing it.
    fn faces_any(&self, side: usize, others: &[usize]) -> bool {
        let normal = self.normal(side);
        let centre = self.side_centre(side);
        let size = geometry::diameter(&self.side_points(side));
        others.iter().any(|&other| {
            let other_normal = self.normal(other);
            if dot(normal, other_normal) > FACING {
                return false;
            }
            let slot = self.sides[other][0];
            let same_body = self.body(slot.cell()) == self.body(self.owner(side));
            let width = size * if same_body { CRACK_WIDTH } else { GAP_WIDTH };
            let distance = dot(other_normal, sub(centre, self.side_points(other)[0]));
            let foot = geometry::add_scaled(centre, -distance, other_normal);
            let on_other = (0..=D)
                .filter(|&corner| corner != slot.corner())
                .all(|corner| barycentric(&self.simplex(slot.cell()), corner, foot) > -CRACK_WIDTH);
            // A negative distance lies within the other side's element, which indicates a thin plate and not a gap.
            on_other && (-self.position_noise(slot.cell())..=width).contains(&distance)
        })
    }

    /// Whether the elements at two boundary sides overlap, which means that no plane separates them. For simplices it
    /// suffices to try the planes parallel to a side of one element, or to an edge of each.
    fn owners_overlap(&self, side: usize, other: usize) -> bool {
        let cells = [self.owner(side), self.owner(other)];
        if cells[0] == cells[1] {
            return false;
        }
        let origin = self.simplex(cells[0])[0];
        let [a, b] = cells.map(|cell| self.simplex(cell).map(|corner| sub(corner, origin)));
        let noise = self.position_noise(cells[0]).min(self.position_noise(cells[1]));
        let separates = |axis: Point<D>| {
            let [[a_low], [a_high]] = geometry::bounds(a.iter().map(|&p| [dot(axis, p)]));
            let [[b_low], [b_high]] = geometry::bounds(b.iter().map(|&p| [dot(axis, p)]));
            let depth = (a_high - b_low).min(b_high - a_low);
            depth < noise * geometry::norm(axis)
        };
        let along_side = |simplex| AffineMap::of(simplex).gradients.iter().any(|&n| separates(n));
        let along_edges = || {
            let edge = |s: &Simplex<D>, (i, j): (usize, usize)| geometry::resize(&sub(s[i], s[j]));
            geometry::edges(4).any(|of_a| {
                let normal = |of_b| geometry::cross(edge(&a, of_a), edge(&b, of_b));
                geometry::edges(4).any(|of_b| separates(geometry::resize(&normal(of_b))))
            })
        };
        !(along_side(&a) || along_side(&b) || (D == 3 && along_edges()))
    }

    /// A boundary side whose element has its centroid in an element of another body.
    fn side_inside_another_body(&self, sides: &[usize]) -> Option<usize> {
        if self.origin.bodies == 1 {
            return None;
        }
        let centroid = |side: usize| geometry::centroid(&self.simplex(self.owner(side)));
        let points = sides.iter().map(|&side| GeomWithData::new(centroid(side), side));
        let tree = RTree::bulk_load(points.collect());
        let covered_by = |cell: usize| {
            let simplex = self.simplex(cell);
            let near = tree.locate_in_envelope_intersecting(widened_box(&simplex, 0.0));
            let mut foreign =
                near.filter(|point| self.body(self.owner(point.data)) != self.body(cell));
            // The margin catches a centroid on the side between two elements.
            let inside =
                |point: Point<D>| (0..=D).all(|i| barycentric(&simplex, i, point) > -1e-12);
            foreign.find(|point| inside(*point.geom())).map(|point| point.data)
        };
        let found = parallel::map_blocks(self.cells.len(), |mut block| block.find_map(covered_by));
        found.into_iter().flatten().next()
    }
}

fn barycentric<const D: usize>(simplex: &Simplex<D>, corner: usize, point: Point<D>) -> f64 {
    1.0 + dot(AffineMap::of(simplex).gradients[corner], sub(point, simplex[corner]))
}

fn widened_box<const D: usize>(corners: &[Point<D>], by: f64) -> AABB<Point<D>> {
    let [low, high] = geometry::bounds(corners.iter().copied());
    AABB::from_corners(low.map(|x| x - by), high.map(|x| x + by))
}
