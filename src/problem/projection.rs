//! Projecting data onto many simplices, with the effort going where the error counts.

use super::{Data, Projection};
use crate::error::Result;
use crate::fem::Effort;
use crate::mesh::geometry::{self, Point};
use crate::parallel;
use crate::sums::{Summand, named_sums};
use std::cmp::Reverse;

/// Beyond this share of the data, the error of quadrature is no longer a small correction.
const MAX_UNRESOLVED: f64 = 0.1;

/// However wide the gap, quadrature aims at this share of the data.
const LOOSEST: f64 = 0.05;

/// The higher orders reach gaps for which data need all these digits.
const FINE_TOLERANCE: f64 = 1e-13;

/// The pieces that a level may be cut into: so many, and so many more for each simplex. A piece
/// costs about as much as solving for three elements.
const BASE_WORK: usize = 1_000;
const WORK_PER_SIMPLEX: usize = 1;

/// The latter, where quadrature does more to widen the bounds than the mesh.
const WORK_PER_SIMPLEX_IF_DOMINANT: usize = 4;

/// The pieces that may go on top of that: to gain a certificate, for full accuracy, and to keep
/// a certificate.
const WORK_TO_CERTIFY: usize = 15_000;
const THOROUGH_WORK: usize = 200_000;
const WORK_TO_STAY_CERTIFIED: usize = 5_000_000;

/// The pieces that one simplex may be cut into. Cutting along a plane jump takes some dozens.
const FEWEST_PIECES: usize = 48;
const MOST_PIECES: usize = 50_000;

/// How well data are to be integrated.
#[derive(Clone, Copy, Default)]
pub struct Goal {
    /// The heat that may be missed; zero for the tolerance of [`Data`].
    pub missed_heat: f64,
    /// Whether to spend much work even where little would give a certificate.
    pub thorough: bool,
    /// Whether its error was most of the distance between the last bounds.
    pub dominant: bool,
    /// Whether an earlier level was certified.
    pub keep_certificate: bool,
}

/// The goals of one level. By default they are those of a first one, whose gap is not known.
#[derive(Clone, Copy, Default)]
pub struct Quadrature {
    /// For the data on each element and side.
    pub local: Goal,
    /// For the total heat, which the reference temperature multiplies.
    pub total: Goal,
}

/// A function on an element or a side.
pub struct Patch<'a, const D: usize> {
    data: &'a Data<D>,
    corners: [Point<D>; 4],
    count: usize,
    measure: f64,
    order: usize,
}

named_sums! {
    pub struct Heat {
        total,
        /// What quadrature may have missed of it.
        missed,
        /// ∫|f|, from above.
        size,
    }
}

/// A patch whose projection is not good enough.
struct Open {
    index: usize,
    missed: f64,
}

/// The patches `0..count`.
pub struct Patches<'a, const D: usize> {
    pub count: usize,
    pub get: &'a (dyn Fn(usize) -> Patch<'a, D> + Sync),
    /// Heat that needs no quadrature, but counts towards the size of the data.
    pub besides: Heat,
}

impl<'a, const D: usize> Patch<'a, D> {
    pub fn new(data: &'a Data<D>, simplex: &[Point<D>], order: usize) -> Self {
        let corners = std::array::from_fn(|i| simplex[i % simplex.len()]);
        Self { data, corners, count: simplex.len(), measure: geometry::measure(simplex), order }
    }

    fn effort(&self, missed_heat: f64, pieces: usize) -> Effort {
        let usual = self.data.effort(1);
        let tolerance = if self.order == 1 { usual.tolerance } else { FINE_TOLERANCE };
        Effort { allowed: missed_heat / self.measure, pieces, tolerance, ..usual }
    }

    fn project(&self, missed_heat: f64, pieces: usize) -> Result<Projection> {
        self.data.project(&self.corners[..self.count], self.order, self.effort(missed_heat, pieces))
    }
}

impl Heat {
    pub fn of(measure: f64, data: &Projection) -> Self {
        Self {
            total: measure * data.mean,
            missed: measure * data.error,
            size: measure * (data.mean.abs() + data.deviation),
        }
    }

    pub fn is_resolved(&self) -> bool {
        self.missed <= MAX_UNRESOLVED * self.size
    }
}

impl<const D: usize> Patches<'_, D> {
    /// The projection on each patch, and their heat. Those that are `known` are only redone if the
    /// goal needs it.
    pub fn project(
        &self,
        known: &(dyn Fn(usize) -> Option<Projection> + Sync),
        goal: Goal,
    ) -> Result<(Vec<Projection>, Heat)> {
        let even_share = 0.5 * goal.missed_heat / self.count as f64;
        let first_look =
            |i: usize| known(i).map_or_else(|| (self.get)(i).project(even_share, 1), Ok);
        let mut projections = parallel::try_map(self.count, first_look)?;

        let per_simplex =
            if goal.dominant { WORK_PER_SIMPLEX_IF_DOMINANT } else { WORK_PER_SIMPLEX };
        let usual =
            BASE_WORK + per_simplex * self.count + if goal.thorough { THOROUGH_WORK } else { 0 };
        let most = 4 * usual
            + if goal.keep_certificate { WORK_TO_STAY_CERTIFIED } else { WORK_TO_CERTIFY };
        let mut heat = self.heat(&projections);
        let mut allowed = goal.missed_heat.min(LOOSEST * heat.size);
        let mut work = usual;
        while heat.missed > allowed && work <= most {
            self.improve(&mut projections, heat.missed, allowed, work)?;
            heat = self.heat(&projections);
            if heat.is_resolved() {
                break;
            }
            // Further work serves the certificate alone, with a margin for a change in the size.
            allowed = 0.9 * MAX_UNRESOLVED * heat.size;
            work *= 4;
        }
        Ok((projections, heat))
    }

    fn heat(&self, projections: &[Projection]) -> Heat {
        let own = parallel::sum(self.count, |i| Heat::of((self.get)(i).measure, &projections[i]));
        own.plus(self.besides)
    }

    /// The patches that miss more than their part of half the `allowed` heat, the worst first.
    fn open(&self, projections: &[Projection], allowed: f64) -> Vec<Open> {
        let even_share = 0.5 * allowed / self.count as f64;
        let is_open = |i: usize| {
            let Projection { mean, error, .. } = projections[i];
            error > 0.0 && error > (self.get)(i).effort(even_share, 1).goal(mean.abs())
        };
        let describe = |index: u32| {
            let index = index as usize;
            Open { index, missed: (self.get)(index).measure * projections[index].error }
        };
        let mut open: Vec<Open> =
            parallel::select(self.count, is_open).into_iter().map(describe).collect();
        let worst = open.iter().map(|patch| patch.missed).fold(0.0, f64::max);
        // Single precision lets errors tie that differ only by rounding.
        open.sort_by_key(|patch| Reverse(((patch.missed / worst) as f32).to_bits()));
        open
    }

    /// Shares what the other patches leave of the `allowed` heat among the open ones, and the
    /// `work` in proportion to their errors.
    fn improve(
        &self,
        projections: &mut [Projection],
        missed_by_all: f64,
        allowed: f64,
        work: usize,
    ) -> Result<()> {
        let mut open = self.open(projections, allowed);
        let missed: f64 = open.iter().map(|patch| patch.missed).sum();
        let share = (allowed - (missed_by_all - missed)).max(0.0) / open.len() as f64;
        let pieces = |patch: &Open| {
            ((work as f64 * patch.missed / missed) as usize).clamp(FEWEST_PIECES, MOST_PIECES)
        };
        // One that took half as many pieces before would gain little.
        open.retain(|patch| 2 * projections[patch.index].pieces <= pieces(patch));

        // Most need fewer pieces than they may take, which leaves work for a further batch.
        let mut waiting = &open[..];
        let mut left = work;
        while left > 0 && !waiting.is_empty() {
            let mut planned = 0;
            let fits = |patch: &&Open| {
                let has_room = planned < left;
                planned += pieces(patch);
                has_room
            };
            let (batch, rest) = waiting.split_at(waiting.iter().take_while(fits).count());
            let project = |k: usize| (self.get)(batch[k].index).project(share, pieces(&batch[k]));
            for (patch, projection) in batch.iter().zip(parallel::try_map(batch.len(), project)?) {
                left = left.saturating_sub(projection.pieces);
                projections[patch.index] = projection;
            }
            waiting = rest;
        }
        Ok(())
    }
}
