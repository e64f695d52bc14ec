//! Decides whether a vertex of a first mesh can move without changing the body or its groups.

use crate::mesh::geometry::{self, AffineMap, Point, dot, sub};
use crate::mesh::{Group, Mesh, Slot};

/// A side or an edge counts as parallel to a vertex's motion if the sine of the angle between them is below this.
const PARALLEL: f64 = 1e-12;

/// Moving a vertex may take at most this share of the volume of an element.
const MOST_SHRINKING: f64 = 0.5;

/// A test of whether something other than the mesh's groups, such as the problem's data, changes between two points.
pub type Changes<'a, const D: usize> = &'a dyn Fn([Point<D>; 2]) -> bool;

fn same_groups(groups: &[Group<u32>], members: [usize; 2]) -> bool {
    groups.iter().all(|group| {
        let [first, second] = members.map(|member| group.members.binary_search(&(member as u32)));
        first.is_ok() == second.is_ok()
    })
}

impl<const D: usize> Mesh<D> {
    /// Whether the vertex can move to `target` and leave the body and all its groups as they are.
    pub(crate) fn can_slide(&self, vertex: usize, target: Point<D>, changes: Changes<D>) -> bool {
        let way = sub(target, self.straight_vertices[vertex]);
        let slack = PARALLEL * geometry::norm(way) + 4.0 * f64::EPSILON * geometry::norm(target);
        let centre = |cell: usize| geometry::centroid(&self.simplex(cell));
        let mut on_boundary = Vec::new();
        for slot in self.around.of(vertex) {
            let cell = slot.cell();
            let growth = dot(AffineMap::of(&self.simplex(cell)).gradients[slot.corner()], way);
            // The map of a curved element would no longer fit the moved element.
            if growth < -MOST_SHRINKING || self.curved_map(cell).is_some() {
                return false;
            }
            for corner in (0..=D).filter(|&corner| corner != slot.corner()) {
                let side = self.side_opposite(Slot::new(cell, corner));
                let must_stay = match self.across(Slot::new(cell, corner)).map(Slot::cell) {
                    Some(other) => {
                        !same_groups(&self.origin.cell_groups, [cell, other])
                            || changes([centre(cell), centre(other)])
                    }
                    None => true,
                };
                if must_stay && dot(self.normal(side), way).abs() > slack {
                    return false;
                }
                on_boundary.extend(self.boundary_index(side));
            }
        }

        // Where two boundary groups or the faces of a crack meet, their common edge must be parallel to the motion.
        let keeps_border = |places: [usize; 2]| {
            let sides = places.map(|place| self.boundary[place].side as usize);
            let [own, other] = sides.map(|side| self.side_vertices(side));
            let mut shared =
                own.into_iter().filter(|&v| v as usize != vertex && other.contains(&v));
            let runs_along = match shared.next() {
                Some(end) => {
                    let edge = geometry::unit(sub(
                        self.straight_vertices[end as usize],
                        self.straight_vertices[vertex],
                    ));
                    geometry::norm(geometry::add_scaled(way, -dot(way, edge), edge)) <= slack
                }
                // In space, sides that share just the vertex have others between them.
                None => D == 3,
            };
            let is_crack = dot(self.normal(sides[0]), self.normal(sides[1])) < 0.0;
            runs_along
                || !is_crack
                    && same_groups(&self.origin.side_groups, places)
                    && !changes(sides.map(|side| self.side_centre(side)))
        };
        (0..on_boundary.len())
            .all(|i| on_boundary[..i].iter().all(|&other| keeps_border([on_boundary[i], other])))
    }
}
