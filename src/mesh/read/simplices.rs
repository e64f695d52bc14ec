//! Cuts quadrilaterals, pyramids, prisms and hexahedra into simplices.
//!
//! A quadrilateral face of a solid is cut through its lowest-numbered node, so the two elements that share it agree. A
//! solid is cut by joining its own lowest-numbered node to the faces that do not contain that node.

use super::kind::Figure;
use crate::mesh::geometry::{self, Point, cross, dot, square, sub};
use std::collections::HashMap;

/// If cutting a solid from a corner gives a tetrahedron below this share of their mean volume, the solid is cut from
/// its centre instead. In a box, a straight prism and a pyramid, the volumes are all equal.
const FAIR_SHARE: f64 = 0.05;

/// The triangles of a plane quadrilateral, cut along the shorter of the diagonals inside it.
pub fn of_quadrilateral(corners: &[u32], points: &[Point<3>]) -> [[u32; 3]; 2] {
    let p = |i: usize| points[corners[i % 4] as usize];
    let diagonal = |i: usize| sub(p(i + 2), p(i));
    // The sines of the angles between the diagonal and the two edges at its start.
    let sines = |i: usize| {
        [1, 3].map(|k| cross(geometry::unit(diagonal(i)), geometry::unit(sub(p(i + k), p(i)))))
    };
    let inside = |i: usize| dot(sines(i)[0], sines(i)[1]) < -1e-9;
    let shorter = crate::support::sums::exceeds(square(diagonal(0)), square(diagonal(1)));
    let start = usize::from(inside(1) && (shorter || !inside(0)));
    [start, start + 2].map(|first| std::array::from_fn(|i| corners[(first + i) % 4]))
}

/// The triangles of a face of a solid, in the orientation of the face.
pub fn of_face(corners: &[u32]) -> Vec<[u32; 3]> {
    let lowest = (0..corners.len()).min_by_key(|&i| corners[i]).unwrap_or(0);
    let corner = |step: usize| corners[(lowest + step) % corners.len()];
    let fan = (1..corners.len() - 1).map(|step| [corner(0), corner(step), corner(step + 1)]);
    // A collapsed hexahedron repeats a node.
    fan.filter(is_proper).collect()
}

/// Whether the corners are three different nodes.
pub fn is_proper([a, b, c]: &[u32; 3]) -> bool {
    a != b && b != c && c != a
}

/// Cuts solids into tetrahedra, and remembers the centres that it had to add.
#[derive(Default)]
pub struct SolidCutter {
    /// The centre added to each solid, keyed by its sorted corners, since a file may list a solid once for each group.
    centres: HashMap<Vec<u32>, u32>,
}

impl SolidCutter {
    pub fn tetrahedra(
        &mut self,
        figure: Figure,
        corners: &[u32],
        points: &mut Vec<Point<3>>,
    ) -> Vec<[u32; 4]> {
        let nodes = |face: &&[usize]| face.iter().map(|&i| corners[i]).collect::<Vec<_>>();
        let triangles: Vec<_> = figure.faces().iter().flat_map(|f| of_face(&nodes(f))).collect();
        let cone = |apex: u32| {
            let bases = triangles.iter().filter(|triangle| !triangle.contains(&apex));
            bases.map(|&[a, b, c]| [a, b, c, apex]).collect::<Vec<_>>()
        };
        let mut sorted = corners.to_vec();
        sorted.sort_unstable();
        let from_corner = cone(sorted[0]);
        if is_fair(&from_corner, points) {
            return from_corner;
        }
        let centre = *self.centres.entry(sorted).or_insert_with(|| {
            let positions: Vec<_> = corners.iter().map(|&node| points[node as usize]).collect();
            points.push(geometry::centroid(&positions));
            points.len() as u32 - 1
        });
        cone(centre)
    }
}

/// Whether all tetrahedra have the same orientation, and none is nearly flat.
fn is_fair(tetrahedra: &[[u32; 4]], points: &[Point<3>]) -> bool {
    let signed_volume = |nodes: &[u32; 4]| {
        let [a, b, c, apex] = nodes.map(|node| points[node as usize]);
        dot(cross(sub(b, a), sub(c, a)), sub(apex, a))
    };
    let mean = tetrahedra.iter().map(signed_volume).sum::<f64>() / tetrahedra.len() as f64;
    tetrahedra.iter().all(|nodes| signed_volume(nodes) / mean > FAIR_SHARE)
}
