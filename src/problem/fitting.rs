//! Fitting the first mesh to boundary parts that end within its sides.
//!
//! A side is cut where a part ends. Close to a vertex that would leave a sliver, so the vertex is
//! moved there if it can be. In the plane, the mesh is otherwise graded towards it first.

use super::search_tree::SearchTree;
use super::selection::Cut;
use super::{Data, Region};
use crate::error::Result;
use crate::mesh::geometry::{self, Point, dot};
use crate::mesh::{Mesh, Slot, Split};
use crate::parallel;
use std::collections::HashMap;
use std::sync::Arc;

/// Each round cuts a side along one line, or halves the edges at a vertex. A test that needs more
/// rounds, or more cuts than this in all, oscillates rather than marks a part.
const MAX_ROUNDS: usize = 60;
const MAX_CUTS: usize = 100_000;

/// A cut is close to a vertex within this share of its edge.
const CLOSE: f64 = 0.15;

/// Two ends of parts are told apart if the sine of the angle between them is at least this.
const LEAST_ANGLE: f64 = 0.1;

/// For the vertex at each place, the directions across the ends of parts that it has been put on.
#[derive(Default)]
struct Ends<const D: usize>(HashMap<[u64; D], Vec<Point<D>>>);

impl<const D: usize> Ends<D> {
    fn at(&mut self, point: Point<D>) -> &mut Vec<Point<D>> {
        self.0.entry(point.map(f64::to_bits)).or_default()
    }

    /// Where a vertex at `start` reaches the line of a cut without leaving another end.
    fn target(&mut self, start: Point<D>, cut: &Cut<D>) -> Option<Point<D>> {
        let other = match self.at(start)[..] {
            [] => return Some(cut.split.point),
            [other] => other,
            _ => return None,
        };
        let along = geometry::add_scaled(cut.across, -dot(cut.across, other), other);
        let distance = dot(cut.across, geometry::sub(cut.split.point, start));
        let target = geometry::add_scaled(start, distance / geometry::square(along), along);
        (geometry::norm(along) >= LEAST_ANGLE).then_some(target)
    }
}

/// The mesh with vertices where the regions end, as far as that is possible. Where one of the `data`
/// jumps or kinks along sides, those stay.
pub fn fit_mesh<const D: usize>(
    given: &Arc<Mesh<D>>,
    regions: &[Region<D>],
    data: &[&Data<D>],
) -> Result<Arc<Mesh<D>>> {
    let mut mesh = given.clone();
    let mut ends = Ends::default();
    let mut total = 0;
    for _ in 0..MAX_ROUNDS {
        let mut cuts: Vec<Cut<D>> = Vec::new();
        let boundary = SearchTree::new(&mesh);
        for selection in parallel::try_map(regions.len(), |k| regions[k].selection(&boundary))? {
            cuts.extend(selection.into_iter().flat_map(|found| found.cuts));
        }
        // A cut close to a vertex may turn out to be a tolerance once the others are made.
        let best = cuts.iter().map(|cut| cut.share).fold(0.0, f64::max);
        cuts.retain(|cut| cut.share >= 0.01 * best);
        if cuts.is_empty() {
            return Ok(mesh);
        }
        total += cuts.len();
        let fitted = match with_moved_vertices(&mesh, &cuts, data, &mut ends) {
            Some(moved) => moved.split_edges(&[]),
            None => mesh.split_edges(&splits(&mesh, &cuts, &mut ends)),
        };
        match fitted {
            Ok(fitted) if total <= MAX_CUTS => mesh = Arc::new(fitted),
            _ => break,
        }
    }
    Ok(given.clone())
}

/// The mesh with each vertex that can be moved onto the nearest cut close to it, if there is one.
fn with_moved_vertices<const D: usize>(
    mesh: &Mesh<D>,
    cuts: &[Cut<D>],
    data: &[&Data<D>],
    ends: &mut Ends<D>,
) -> Option<Mesh<D>> {
    let way = |cut: &Cut<D>| geometry::diameter(&[mesh.vertices[cut.nearest], cut.split.point]);
    let mut close: Vec<&Cut<D>> = cuts.iter().filter(|cut| cut.share < CLOSE).collect();
    // Single precision lets ways tie that differ only by rounding.
    close.sort_by_key(|cut| ((way(cut) / mesh.origin.extent) as f32).to_bits());
    let changes = |points: [Point<D>; 2]| data.iter().any(|data| data.breaks_between(points));
    let mut moved: Option<Mesh<D>> = None;
    for cut in close {
        let now = moved.as_ref().unwrap_or(mesh);
        let start = mesh.vertices[cut.nearest];
        let can_move = |target: &Point<D>| {
            now.vertices[cut.nearest] == start && now.can_slide(cut.nearest, *target, &changes)
        };
        if let Some(target) = ends.target(start, cut).filter(can_move) {
            moved.get_or_insert_with(|| mesh.clone()).vertices[cut.nearest] = target;
            *ends.at(target) = [&ends.at(start)[..], &[cut.across]].concat();
        }
    }
    moved
}

/// The new vertices of one round. Grading a solid along a whole line would take too many.
fn splits<const D: usize>(mesh: &Mesh<D>, cuts: &[Cut<D>], ends: &mut Ends<D>) -> Vec<Split<D>> {
    let mut splits = Vec::new();
    for cut in cuts {
        if D == 2 && cut.share < CLOSE {
            splits.extend(halves_around(mesh, cut.nearest));
        } else {
            splits.push(cut.split);
            *ends.at(cut.split.point) = vec![cut.across];
        }
    }
    splits
}

/// The middles of all edges at a vertex of a plane mesh.
fn halves_around<const D: usize>(mesh: &Mesh<D>, vertex: usize) -> Vec<Split<D>> {
    let mut splits = Vec::new();
    for slot in mesh.around.of(vertex) {
        for corner in (0..=D).filter(|&corner| corner != slot.corner()) {
            let opposite = Slot::new(slot.cell(), corner);
            let side = mesh.side_opposite(opposite);
            let middle = mesh.side_centre(side);
            let point =
                if mesh.across(opposite).is_some() { middle } else { mesh.origin.snap(middle) };
            let ends = mesh.side_vertices(side);
            splits.push(Split { ends: [ends[0], ends[1]], point });
        }
    }
    splits
}
