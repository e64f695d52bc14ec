//! Fits the first mesh to boundary parts that end within its sides.
//!
//! A side is cut where a part ends. Close to a vertex that would leave a sliver, so the vertex is
//! moved there if it can be. If it cannot, a plane mesh is first graded towards that vertex.

use super::search_tree::SearchTree;
use super::selection::{Cut, LEAST_CUT};
use super::{Data, Region};
use crate::formula::Formula;
use crate::mesh::geometry::{self, Point, dot};
use crate::mesh::{Mesh, Slot, Split};
use crate::support::error::Result;
use crate::support::{parallel, sorting};
use std::collections::HashMap;
use std::sync::Arc;

/// The most rounds of fitting. Each cuts a side along one line, or halves the edges at a vertex. A test that needs more
/// rounds oscillates rather than marks a part.
const MAX_ROUNDS: usize = 60;
/// The most cuts in all rounds. A test that needs more oscillates rather than marks a part.
const MAX_CUTS: usize = 100_000;

/// The search for a change of branch on one side looks at so many pieces at most. It reaches the rounding of the
/// coordinates in sixty.
const MAX_BRANCH_PIECES: usize = 1000;

/// A cut counts as close to a vertex if it lies within this share of its edge from the vertex.
const CLOSE: f64 = 0.15;

/// The edges of two boundary parts are told apart if the sine of the angle between them is at least this.
const LEAST_ANGLE: f64 = 0.1;

/// For each vertex, found by its position, the directions across the edges of boundary parts that it has been put on.
#[derive(Default)]
struct PartEdges<const D: usize>(HashMap<[u64; D], Vec<Point<D>>>);

impl<const D: usize> PartEdges<D> {
    fn at(&mut self, point: Point<D>) -> &mut Vec<Point<D>> {
        self.0.entry(point.map(f64::to_bits)).or_default()
    }

    /// The point to which a vertex at `start` must move to lie on the line of a cut, without leaving the edge of
    /// another boundary part.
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

/// The mesh with vertices where the regions end, as far as that is possible. Sides along which one of the `data` jumps
/// or kinks stay where they are.
pub fn fit_mesh<const D: usize>(
    given: &Arc<Mesh<D>>,
    regions: &[Region<D>],
    data: &[&Data<D>],
) -> Result<Arc<Mesh<D>>> {
    cut_until_fit(given, data, &|boundary| {
        let selections = parallel::try_map(regions.len(), |k| regions[k].selection(boundary))?;
        Ok(selections.into_iter().flatten().flat_map(|found| found.cuts).collect())
    })
}

/// The plane mesh with vertices where a Dirichlet value changes its branch within a side, as an angle does at
/// its cut. Each side then has one smooth branch, and the vertex shows whether the two agree.
pub fn fit_to_branches<const D: usize>(
    given: &Arc<Mesh<D>>,
    values: &[(&Region<D>, &Formula)],
    data: &[&Data<D>],
) -> Result<Arc<Mesh<D>>> {
    cut_until_fit(given, data, &|boundary| {
        let mut cuts = Vec::new();
        for (region, u_d) in values {
            let places = region.sides(boundary, &mut Vec::new())?.chosen;
            let sides = places.into_iter().map(|place| boundary.mesh.boundary[place as usize].side);
            cuts.extend(sides.filter_map(|side| cut_at_branch(boundary.mesh, side as usize, u_d)));
        }
        Ok(cuts)
    })
}

/// The cut of a segment at a point where a formula may jump, found by bisection down to rounding.
fn cut_at_branch<const D: usize>(mesh: &Mesh<D>, side: usize, formula: &Formula) -> Option<Cut<D>> {
    let formula = mesh.side_chart(side).map_or(formula.clone(), |chart| formula.pulled_back(chart));
    let ends = mesh.side_points(side);
    let point = |along: f64| geometry::combine(&ends, |_| along);
    let resolution = 8.0 * f64::EPSILON * geometry::magnitude(&ends) / geometry::diameter(&ends);
    let mut open = vec![[LEAST_CUT, 1.0 - LEAST_CUT]];
    for _ in 0..MAX_BRANCH_PIECES {
        let [from, to] = open.pop()?;
        let middle = (from + to) / 2.0;
        if !formula.enclose(&[point(from), point(to)]).may_jump() {
            continue;
        }
        if to - from <= resolution {
            let vertices = mesh.side_vertices(side);
            return Some(Cut {
                split: Split { ends: [vertices[0], vertices[1]], point: point(middle) },
                share: middle.min(1.0 - middle),
                nearest: vertices[usize::from(middle > 0.5)] as usize,
                across: geometry::unit(geometry::sub(ends[1], ends[0])),
            });
        }
        // The halves overlap, since a jump at the very end of a piece does not show.
        let overlap = (to - from) / 16.0;
        open.extend([[middle - overlap, to], [from, middle + overlap]]);
    }
    None
}

/// Makes the cuts that `find_cuts` asks for, round by round. If that does not end, the mesh stays as `given`.
fn cut_until_fit<const D: usize>(
    given: &Arc<Mesh<D>>,
    data: &[&Data<D>],
    find_cuts: &dyn Fn(&SearchTree<D>) -> Result<Vec<Cut<D>>>,
) -> Result<Arc<Mesh<D>>> {
    let mut mesh = given.clone();
    let mut ends = PartEdges::default();
    let mut total = 0;
    for _ in 0..MAX_ROUNDS {
        let mut cuts = find_cuts(&SearchTree::new(&mesh))?;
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

/// The mesh with each vertex that can move put on the nearest cut close to it; `None` if no vertex moves.
fn with_moved_vertices<const D: usize>(
    mesh: &Mesh<D>,
    cuts: &[Cut<D>],
    data: &[&Data<D>],
    ends: &mut PartEdges<D>,
) -> Option<Mesh<D>> {
    let way =
        |cut: &Cut<D>| geometry::diameter(&[mesh.straight_vertices[cut.nearest], cut.split.point]);
    let mut close: Vec<&Cut<D>> = cuts.iter().filter(|cut| cut.share < CLOSE).collect();
    // Single precision lets distances tie that differ only by rounding.
    sorting::sort_by_key(&mut close, |cut| ((way(cut) / mesh.origin.extent) as f32).to_bits());
    let changes = |points: [Point<D>; 2]| data.iter().any(|data| data.breaks_between(points));
    let mut moved: Option<Mesh<D>> = None;
    for cut in close {
        let now = moved.as_ref().unwrap_or(mesh);
        let start = mesh.straight_vertices[cut.nearest];
        let can_move = |target: &Point<D>| {
            now.straight_vertices[cut.nearest] == start
                && now.can_slide(cut.nearest, *target, &changes)
        };
        if let Some(target) = ends.target(start, cut).filter(can_move) {
            moved.get_or_insert_with(|| mesh.clone()).straight_vertices[cut.nearest] = target;
            *ends.at(target) = [&ends.at(start)[..], &[cut.across]].concat();
        }
    }
    moved
}

/// The new vertices of one round. Only a plane mesh is graded towards a close cut, since grading a solid along a whole
/// line would take too many.
fn splits<const D: usize>(
    mesh: &Mesh<D>,
    cuts: &[Cut<D>],
    ends: &mut PartEdges<D>,
) -> Vec<Split<D>> {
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
