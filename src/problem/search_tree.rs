//! Finds the boundary sides near which a formula may hold, without looking at every side.
//!
//! The sides follow a space-filling curve, so each run of them lies in a small box. Interval arithmetic
//! rules out a whole box at once. Thus the time for many small parts grows with their number, and not
//! with its square.

use crate::formula::Selector;
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Point};
use crate::support::lists::Lists;
use crate::support::parallel;
use std::ops::Range;

/// A run of at most so many sides is not divided further. Testing a box costs about as much as testing one side.
const LEAF_SIDES: usize = 8;

/// A box extends beyond its sides by so many times the noise of the vertices, since a side that only comes within that
/// noise of a level set counts as lying in it.
const NOISE_MARGIN: f64 = 10.0;

/// The boundary of a mesh, prepared for many searches.
pub struct SearchTree<'a, const D: usize> {
    pub mesh: &'a Mesh<D>,
    /// The places in the boundary of the sides at each vertex.
    pub sides_at: Lists<u32>,
    root: Node<D>,
}

/// A run of sides, by their places in the boundary.
struct Node<const D: usize> {
    places: Range<usize>,
    /// The lowest and the highest corner of a box around the sides.
    bounds: [Point<D>; 2],
    /// The two halves of the run; empty in a leaf.
    halves: Vec<Node<D>>,
}

impl<'a, const D: usize> SearchTree<'a, D> {
    pub fn new(mesh: &'a Mesh<D>) -> Self {
        let count = mesh.boundary.len();
        let vertices = parallel::map(count, |i| mesh.side_vertices(mesh.boundary[i].side as usize));
        let sides_at = Lists::invert(mesh.vertex_count(), &vertices, |place, _| place as u32);
        let boxes = parallel::map(count, |i| box_around(mesh, mesh.boundary[i].side as usize));
        Self { mesh, sides_at, root: Node::new(0..count, &boxes) }
    }

    /// The places of the sides on which the selector is not proved false, ascending.
    pub fn candidates(&self, selector: &Selector) -> Vec<usize> {
        let mut places = Vec::new();
        let mut open = vec![&self.root];
        while let Some(node) = open.pop() {
            if selector.may_hold_in_box(node.bounds) {
                open.extend(node.halves.iter().rev());
                places.extend(node.places.clone().filter(|_| node.halves.is_empty()));
            }
        }
        places
    }
}

impl<const D: usize> Node<D> {
    fn new(places: Range<usize>, boxes: &[[Point<D>; 2]]) -> Self {
        let bounds = geometry::bounds(boxes[places.clone()].as_flattened().iter().copied());
        let middle = places.start + places.len() / 2;
        let halves = match places.len() > LEAF_SIDES {
            true => {
                vec![Self::new(places.start..middle, boxes), Self::new(middle..places.end, boxes)]
            }
            false => Vec::new(),
        };
        Self { places, bounds, halves }
    }
}

/// A box that holds a side as it lies in the body, with room for noise. The diameter covers the circle
/// that a flat side may stand for.
fn box_around<const D: usize>(mesh: &Mesh<D>, side: usize) -> [Point<D>; 2] {
    let corners = mesh.side_points(side);
    let bulge =
        mesh.side_chart(side).map_or(0.0, |chart| chart.bulge() + NOISE_MARGIN * chart.slack());
    let margin =
        geometry::diameter(&corners) + bulge + NOISE_MARGIN * mesh.position_noise(mesh.owner(side));
    let [low, high] = geometry::bounds(corners);
    [low.map(|x| x - margin), high.map(|x| x + margin)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::{COORDINATES, Formula};

    #[test]
    fn a_small_part_has_few_candidates_however_long_the_boundary() {
        let mesh = (0..6).fold(Mesh::square(), |mesh, _| mesh.refine_uniformly());
        let test = Formula::parse("y == 0 and 0.3 < x < 0.32", &COORDINATES).unwrap();
        let candidates = SearchTree::new(&mesh).candidates(&test.selectors().unwrap()[0]);
        let centre = |place: usize| mesh.side_centre(mesh.boundary[place].side as usize);
        let meant = (0..mesh.boundary.len())
            .filter(|&place| centre(place)[1] == 0.0 && (0.3..0.32).contains(&centre(place)[0]));
        assert!(
            meant.clone().count() >= 2 && meant.clone().all(|place| candidates.contains(&place))
        );
        assert!(mesh.boundary.len() >= 512 && candidates.len() <= 3 * LEAF_SIDES, "{candidates:?}");
    }
}
