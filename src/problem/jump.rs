//! Finds jumps of the Dirichlet value. No temperature of finite energy can take them.

use super::Data;
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Interior, Point};
use crate::support::{parallel, sorting};
use std::borrow::Cow;

/// The greater of the two distances at which a jump is measured, as a share of a side.
const FAR: f64 = 1e-6;
/// The smaller of the two distances at which a jump is measured. From `FAR` to here a continuous r^α falls by more than
/// a tenth, for any α above 0.01.
const NEAR: f64 = 1e-11;

/// A jump below this share of the range of the values is put down to the noise of the vertices.
const LEAST_JUMP: f64 = 1e-6;

/// A straight path to a point, which starts at `from`, and the Dirichlet value along it.
struct Approach<'a, const D: usize> {
    data: &'a Data<D>,
    from: Point<D>,
}

/// A point where the Dirichlet values on these sides jump, within one side or from one to the next.
pub fn find<const D: usize>(mesh: &Mesh<D>, sides: &[(usize, Cow<Data<D>>)]) -> Option<Point<D>> {
    let at_centres = sides.iter().map(|&(side, ref data)| [data.value(mesh.side_centre(side))]);
    let [[low], [high]] = geometry::bounds(at_centres);
    let least = LEAST_JUMP * (high - low) + 1e-12 * low.abs().max(high.abs());

    // In space, a jump at a single point has finite energy, and one along an edge has not. A
    // point on the axis of a revolved body stays a point.
    let mut ridges = Vec::new();
    for &(side, ref data) in sides {
        for left_out in 0..D {
            let mut ridge = mesh.side_vertices(side).to_vec();
            ridge.remove(left_out);
            ridge.sort_unstable();
            ridges.push((ridge, Approach { data, from: mesh.side_centre(side) }));
        }
    }
    sorting::sort_by(&mut ridges, |a, b| a.0.cmp(&b.0));
    for pair in ridges.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        let ends: Vec<_> =
            pair[0].0.iter().map(|&vertex| mesh.straight_vertices[vertex as usize]).collect();
        // The point is off the middle, where two values that differ along an edge would often cross.
        let point = geometry::combine(&ends, |_| 0.382);
        if mesh.weight_at(point) > 0.0 && jumps(point, [&pair[0].1, &pair[1].1], least) {
            return Some(pair[0].1.data.place(point));
        }
    }

    let within = |&(side, ref data): &(usize, Cow<Data<D>>)| {
        let interior = Interior::of(&mesh.side_points(side));
        let edge = |(i, j): (usize, usize)| [interior.corners()[i], interior.corners()[j]];
        geometry::edges(D).find_map(|ends| jump_on_segment(data, edge(ends), least))
    };
    let found = parallel::map_blocks(sides.len(), |block| sides[block].iter().find_map(within));
    found.into_iter().flatten().next()
}

/// Whether the values on two paths to a point stay apart by more than `least`.
fn jumps<const D: usize>(point: Point<D>, ways: [&Approach<D>; 2], least: f64) -> bool {
    let [near, far] = [NEAR, FAR].map(|share| {
        ways.map(|way| way.data.value(geometry::combine(&[point, way.from], |_| share)))
    });
    let apart = |[a, b]: [f64; 2]| (a - b).abs();
    // At a cusp, both values are still changing, and differ only by the error in the point.
    let moved = (near[0] - far[0]).abs().min((near[1] - far[1]).abs());
    apart(near) > least.max(moved).max(0.9 * apart(far))
}

/// A point of the segment where the value jumps. Bisection follows the roughest half down to a point, which is then
/// tested.
fn jump_on_segment<const D: usize>(
    data: &Data<D>,
    segment: [Point<D>; 2],
    least: f64,
) -> Option<Point<D>> {
    let roughness = |piece: &[Point<D>; 2]| {
        let broken = data.enclose(piece).filter(|range| !range.is_analytic && range.may_jump());
        broken.map_or(0.0, |range| range.width())
    };
    let mut piece = segment;
    while geometry::diameter(&piece) > 0.1 * NEAR * geometry::diameter(&segment) {
        let middle = geometry::centroid(&piece);
        if roughness(&piece) <= least || piece.contains(&middle) {
            return None;
        }
        let halves = [[piece[0], middle], [middle, piece[1]]];
        match halves.map(|half| roughness(&half)) {
            // Both halves are continuous, so any jump is at the middle itself.
            [0.0, 0.0] => piece = [middle; 2],
            [first, second] => piece = halves[usize::from(second > first)],
        }
    }
    let point = geometry::centroid(&piece);
    let length = geometry::sub(segment[1], segment[0]);
    let [before, after] =
        [-1.0, 1.0].map(|way| Approach { data, from: geometry::add_scaled(point, way, length) });
    jumps(point, [&before, &after], least).then(|| data.place(point))
}
