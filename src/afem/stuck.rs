//! Detects that refinement no longer lowers the gap, and finds the place and the cause.
//!
//! A pinch is a point or an edge in which two pieces of a good conductor touch amid a poor one. A sliver is a very flat
//! element.

use super::{Level, Outcome, Record, StopReason};
use crate::estimate::Uncertified;
use crate::mesh::geometry::{self, Point};
use crate::mesh::{Mesh, Slot};
use crate::solve::{Options, UpperBound};
use crate::support::error::Error;
use crate::support::{parallel, text};
use std::f64::consts::FRAC_PI_4;

/// A pinch cannot be resolved if the smallest elements that floating point allows there leave this share of its gap.
const HOPELESS_SHARE: f64 = 0.01;

/// Pinches or elements too small to bisect are not blamed for a stall if they hold less than this share of the gap.
const LEAST_SHARE: f64 = 0.01;

/// The gap has stalled if all but this share of it lies in elements that are too small to bisect.
const LEAST_OPEN_SHARE: f64 = 0.001;

/// Elements that are too small to bisect also spoil their neighbours. So the gap has also stalled if it keeps this
/// share of its size while the dofs double. The slowest corner of a polygon leaves 0.84 even under uniform refinement.
const STALLED_SHARE: f64 = 0.9;

/// Two places are the same to a reader if they are within this share of the body's extent.
const NEARBY: f64 = 1e-9;

/// An element is a sliver if it is this many times as long as thick. Bisecting a sliver gives slivers.
const SLIVER: f64 = 1000.0;

/// Slivers are suspected if the gap falls at less than this share of the best rate while the dofs grow fourfold.
const STALLING: f64 = 0.6;

/// Rounding has ruined a level whose gap is this many times the distance between the bounds of an earlier level. An
/// inexact solve alone leaves only a few times that distance.
const BREAKDOWN: f64 = 30.0;

/// The place where refinement fails to lower the gap, and the cause.
pub struct Stall<const D: usize> {
    pub place: Point<D>,
    pub cause: Cause,
}

/// Why refinement fails to lower the gap at some place.
pub enum Cause {
    /// Two pieces of a good conductor touch only in a point or an edge, amid a poor one. The fields are the two
    /// conductivities.
    Pinch { good: f64, poor: f64 },
    /// The Dirichlet value jumps, so the minimal energy is infinite.
    DirichletJump,
    /// The Dirichlet value is not proved continuous on a side of the elements that are too small to bisect.
    RoughDirichletValue,
    /// An element is `aspect` times as long as thick.
    Sliver { aspect: f64 },
    /// Elements have become too small to bisect, for no cause that is known.
    Singularity,
}

impl<const D: usize> Stall<D> {
    /// Looks on the last level for a pinch, then for elements too small to bisect, and then for slivers.
    pub fn find(outcome: &Outcome<D>) -> Option<Self> {
        let level = &outcome.last;
        Self::at_pinch(level)
            .or_else(|| Self::at_tiny_elements(level))
            .or_else(|| Self::at_slivers(outcome))
    }

    /// The sliver with the largest indicators around it, if rounding ended the run or the gap stalls. Slivers have
    /// little volume, so their error shows in the elements around them.
    fn at_slivers(Outcome { records, last, reason }: &Outcome<D>) -> Option<Self> {
        let now = last.record();
        let stalls = records.iter().rfind(|then| 4 * then.dofs <= now.dofs).is_some_and(|then| {
            let growth = now.dofs as f64 / then.dofs as f64;
            now.gap > then.gap * growth.powf(STALLING * last.best_rate())
        });
        if !(stalls && !is_hampered(last) || *reason == StopReason::Precision) {
            return None;
        }
        let mesh = last.mesh();
        let gap_around = |cell: &u32| -> f64 {
            let around =
                mesh.cells[*cell as usize].iter().flat_map(|&v| mesh.around.of(v as usize));
            around.map(|slot| last.element_indicators()[slot.cell()]).sum()
        };
        let slivers = parallel::select(mesh.cells.len(), |cell| aspect(mesh, cell) > SLIVER);
        let worst =
            *slivers.iter().max_by(|a, b| gap_around(a).total_cmp(&gap_around(b)))? as usize;
        let place = mesh.curved_centre(worst);
        Some(Self { place, cause: Cause::Sliver { aspect: aspect(mesh, worst) } })
    }

    fn at_pinch(level: &Level<D>) -> Option<Self> {
        let mesh = level.mesh();
        let pinches =
            parallel::select(mesh.vertex_count(), |vertex| pinch(level, vertex).is_some());
        let gap_at = |vertex: &u32| -> f64 {
            let around = mesh.around.of(*vertex as usize).iter();
            around.map(|slot| level.element_indicators()[slot.cell()]).sum()
        };
        let worst = *pinches.iter().max_by(|a, b| gap_at(a).total_cmp(&gap_at(b)))? as usize;
        let matters = pinches.iter().map(gap_at).sum::<f64>() > LEAST_SHARE * level.width();
        let cause = pinch(level, worst).filter(|_| matters)?;
        Some(Self { place: mesh.vertices()[worst], cause })
    }

    fn at_tiny_elements(level: &Level<D>) -> Option<Self> {
        let mesh = level.mesh();
        let indicator = |cell: &&u32| level.element_indicators()[**cell as usize];
        let worst = *level.stuck.iter().max_by(|a, b| indicator(a).total_cmp(&indicator(b)))?;
        let place = mesh.vertices()[mesh.cells[worst as usize][0] as usize];
        let is_at_rough_value = || {
            let side = level.discrete.load.dirichlet_interpolant.worst_side;
            geometry::diameter(&[mesh.curved_side_centre(side), place])
                <= NEARBY * mesh.origin.extent
        };
        let cause = match level.uncertified() {
            Some(Uncertified::DirichletJump) => Cause::DirichletJump,
            Some(Uncertified::DirichletNotMet) if is_at_rough_value() => Cause::RoughDirichletValue,
            _ => Cause::Singularity,
        };
        // Elements at the origin are so tiny that their corners are zero to any reader.
        let place = place.map(|x| if x.abs() < NEARBY * mesh.origin.extent { 0.0 } else { x });
        Some(Self { place, cause })
    }
}

/// Whether elements that are too small to bisect keep the gap from falling any further. The `records` end with the
/// record of the `level`.
pub(super) fn has_stalled<const D: usize>(level: &Level<D>, records: &[Record]) -> bool {
    let now = level.record();
    let open_share = level.open_width() / level.width();
    let has_stood_still = || {
        let before = records.iter().rfind(|then| 2 * then.dofs <= now.dofs);
        before.is_some_and(|then| now.width() > STALLED_SHARE * then.width())
    };
    open_share < LEAST_OPEN_SHARE || open_share < 1.0 - LEAST_SHARE && has_stood_still()
}

fn aspect<const D: usize>(mesh: &Mesh<D>, cell: usize) -> f64 {
    geometry::diameter(&mesh.simplex(cell)) / mesh.map(cell).thickness()
}

pub(super) fn has_slivers<const D: usize>(level: &Level<D>) -> bool {
    // Every sliver has a quality below this threshold, so most meshes are spared the search.
    let is_possible = level.record().min_quality < 2.0 / SLIVER;
    is_possible
        && parallel::max(level.record().elements, |cell| aspect(level.mesh(), cell)) > SLIVER
}

/// Whether a setting keeps the bounds wider than they could be: the node average, or the limit on CG steps.
pub(super) fn is_hampered<const D: usize>(level: &Level<D>) -> bool {
    let Options { upper_bound, max_steps, .. } = level.options;
    upper_bound == UpperBound::Average || level.record().cg_steps >= max_steps
}

/// Whether the gap is so much wider than the bounds of the `earlier` levels that rounding must be the cause. If the
/// solver has not converged, a gap wider than the bounds of level 0 is enough.
pub(super) fn has_broken_down<const D: usize>(level: &Level<D>, earlier: &[Record]) -> bool {
    let gap = level.record().gap;
    let is_futile = !level.solution.work.converged && gap > earlier[0].width();
    !is_hampered(level) && (is_futile || earlier.iter().any(|then| gap > BREAKDOWN * then.width()))
}

/// Adds the place and the aspect of the flattest element to the `error` of a solve, if that element is a sliver.
pub(super) fn with_sliver<const D: usize>(error: Error, mesh: &Mesh<D>) -> Error {
    let aspects = (0..mesh.cells.len()).map(|cell| (aspect(mesh, cell), cell));
    match aspects.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((aspect, cell)) if aspect > SLIVER => Error::computation(format!(
            "{error}. The element at {} is {} times as long as thick",
            text::point(&mesh.curved_centre(cell)),
            text::brief(aspect, 2)
        )),
        _ => error,
    }
}

/// The ratio of conductivities from which floating point cannot resolve a pinch at a vertex: about 230, or about 6,000
/// at the origin of a plane body.
///
/// Where four quadrants of two conductivities meet, the temperature grows like r^α with
/// α = (4/π) arctan √(1/contrast), and the gap falls like h^2α.
fn hopeless_contrast<const D: usize>(mesh: &Mesh<D>, vertex: usize) -> f64 {
    let least_size = mesh.resolution(geometry::magnitude(&[mesh.straight_vertices[vertex]]));
    let alpha = HOPELESS_SHARE.ln() / (2.0 * (least_size / mesh.origin.extent).ln());
    (FRAC_PI_4 * alpha.clamp(0.0, 0.5)).tan().powi(-2)
}

/// The pinch at a vertex, if the good conductors around it are not all joined through sides.
fn pinch<const D: usize>(level: &Level<D>, vertex: usize) -> Option<Cause> {
    let around = level.mesh().around.of(vertex);
    let conductivity =
        |slot: &Slot| level.discrete.problem.conductivities.of(level.mesh(), slot.cell()).size();
    let good = around.iter().map(conductivity).fold(0.0, f64::max);
    let contrast = hopeless_contrast(level.mesh(), vertex);
    let is_poor = |slot: &Slot| contrast * conductivity(slot) <= good;
    let poor = around.iter().filter(|slot| is_poor(slot)).map(conductivity).reduce(f64::max)?;

    let mut seen: Vec<bool> = around.iter().map(is_poor).collect();
    let seed = seen.iter().position(|&is_poor| !is_poor)?;
    seen[seed] = true;
    level.mesh().fan(around, seed, &mut seen);
    seen.contains(&false).then_some(Cause::Pinch { good, poor })
}
