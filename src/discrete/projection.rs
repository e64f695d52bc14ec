//! Projects data onto many simplices, and spends the work of quadrature where its error is largest.
//!
//! A *patch* is an element or a side with its data. Work is counted in the pieces into which quadrature cuts the
//! patches, and the error is measured as a heat.

use super::Projection;
use crate::fem::Space;
use crate::mesh::circumference;
use crate::mesh::curved::Chart;
use crate::mesh::geometry::{self, Point};
use crate::problem::Data;
use crate::quadrature::Effort;
use crate::support::error::Result;
use crate::support::interrupt::Interrupt;
use crate::support::sums::{Summand, named_sums};
use crate::support::{parallel, sorting};
use std::borrow::Cow;
use std::cmp::Reverse;
use std::sync::Arc;

/// A quadrature error above this share of the data leaves bounds of little use.
const MAX_UNRESOLVED: f64 = 0.1;

/// However wide the gap, quadrature aims at an error of at most this share of the data.
const LOOSEST: f64 = 0.05;

/// The relative tolerance of quadrature from order 2 on. These orders reach gaps for which the data need all
/// these digits.
const FINE_TOLERANCE: f64 = 1e-13;

/// The number of pieces that quadrature may use on a level of any size. A piece costs about as much as solving for
/// three elements of order 1.
const BASE_WORK: usize = 1_000;
/// The further pieces for each simplex, to be multiplied by the square of the order.
const WORK_PER_SIMPLEX: usize = 1;

/// Replaces `WORK_PER_SIMPLEX` if quadrature widens the bounds more than the mesh does.
const WORK_PER_SIMPLEX_IF_DOMINANT: usize = 4;

/// The further pieces that may be used to get bounds of some use, with an error below `MAX_UNRESOLVED`.
const WORK_TO_RESOLVE: usize = 15_000;
/// The further pieces that may be used if the goal is full accuracy.
const THOROUGH_WORK: usize = 200_000;

/// The number of simplices with a pole that are tried at a time. If one stays unbounded, trying the rest is futile.
const POLES_AT_A_TIME: usize = 32;

/// The least allowance of pieces for a simplex that is cut. Cutting along a plane jump takes some dozens.
const FEWEST_PIECES: usize = 48;
/// The greatest allowance of pieces for one simplex.
const MOST_PIECES: usize = 50_000;

/// How well data are to be integrated.
#[derive(Clone, Copy, Default)]
pub struct Goal {
    /// The quadrature error that is allowed in the total heat; zero for the tolerance of [`Data`].
    pub heat_error: f64,
    /// Whether to spend the further work that full accuracy takes.
    pub thorough: bool,
    /// Whether the quadrature error made up most of the distance between the bounds of the last level.
    pub dominant: bool,
}

/// The goals of quadrature on one level. The default suits a first level, whose gap is not known.
#[derive(Clone, Copy, Default)]
pub struct QuadratureGoals {
    /// The goal for the data on each element and side.
    pub local: Goal,
    /// The goal for the total heat, which the reference temperature multiplies.
    pub total: Goal,
}

/// A function on an element or a side.
pub struct Patch<'a, const D: usize> {
    data: &'a Data<D>,
    corners: [Point<D>; 4],
    count: usize,
    measure: f64,
    order: usize,
    chart: Option<&'a Arc<Chart>>,
    /// Whether the function is a heat per unit of measure, and not a temperature.
    is_density: bool,
    /// Whether the function is a density in a revolved body, and so takes the weight 2πx.
    is_around_axis: bool,
}

named_sums! {
    /// The integral of a source or an inflow f, with its quadrature error and its size.
    pub struct Heat {
        total,
        /// A bound on the quadrature error of `total`.
        error,
        /// An upper bound on ∫|f|.
        size,
        /// The sum of |∫f| over the elements and sides. Unlike `size`, it is not inflated by a narrow peak.
        net_size,
    }
}

/// A patch whose projection is not good enough.
struct Open {
    index: usize,
    error: f64,
}

/// The patches with the indices `0..count`, which `get` makes on demand.
pub struct Patches<'a, const D: usize> {
    pub count: usize,
    pub order: usize,
    pub interrupt: &'a Interrupt,
    pub get: &'a (dyn Fn(usize) -> Patch<'a, D> + Sync),
    /// Heat that needs no quadrature, but counts towards the size of the data.
    pub besides: Heat,
}

impl<'a, const D: usize> Patch<'a, D> {
    /// The patch of a source or an inflow on a simplex, which `chart` maps to the body if it is curved.
    pub fn of_heat(
        data: &'a Data<D>,
        simplex: &[Point<D>],
        chart: Option<&'a Arc<Chart>>,
        space: &Space<D>,
    ) -> Self {
        let corners = std::array::from_fn(|i| simplex[i % simplex.len()]);
        Self {
            data,
            corners,
            count: simplex.len(),
            measure: geometry::measure(simplex),
            order: space.order,
            chart,
            is_density: true,
            is_around_axis: space.mesh.is_revolved(),
        }
    }

    /// The patch with its data read as a temperature, which takes no factor from the measure.
    pub fn into_temperature(self) -> Self {
        Self { is_density: false, is_around_axis: false, ..self }
    }

    fn project(&self, heat_error: f64, pieces: usize) -> Result<Projection> {
        let corners = &self.corners[..self.count];
        let mut given = Cow::Borrowed(self.data);
        match self.data.as_constant() {
            Some(0.0) => {}
            Some(value) if self.is_around_axis && self.chart.is_none() => {
                let values = self.corners.map(|corner| value * circumference(corner));
                return Ok(Projection::affine(&values[..self.count], self.order));
            }
            _ if self.is_around_axis => {
                given = Cow::Owned(given.around_axis(geometry::centroid(corners)[0]))
            }
            _ => {}
        }
        let data = match self.is_density {
            true => given.pulled_back_as_density(self.chart),
            false => given.pulled_back(self.chart),
        };
        data.project(corners, self.order, self.effort(heat_error, pieces))
    }

    fn effort(&self, heat_error: f64, pieces: usize) -> Effort {
        let usual = self.data.effort(1);
        let tolerance = if self.order == 1 { usual.tolerance } else { FINE_TOLERANCE };
        Effort { allowed: heat_error / self.measure, pieces, tolerance, ..usual }
    }
}

impl Heat {
    /// The heat of the projected `data` on a simplex of this `measure`.
    pub fn of(measure: f64, data: &Projection) -> Self {
        Self {
            total: measure * data.mean,
            error: measure * data.error,
            size: measure * (data.mean.abs() + data.deviation),
            net_size: measure * data.mean.abs(),
        }
    }

    /// A heat that is known without quadrature, and so has no error.
    pub fn exact(total: f64) -> Self {
        Self { total, error: 0.0, size: total.abs(), net_size: total.abs() }
    }

    fn is_resolved(&self) -> bool {
        self.error <= MAX_UNRESOLVED * self.net_size
    }
}

impl<const D: usize> Patches<'_, D> {
    /// The projection on each patch, and the total heat. An `inherited` projection is only redone if the goal needs it.
    pub fn project(
        &self,
        inherited: &(dyn Fn(usize) -> Option<Projection> + Sync),
        goal: Goal,
    ) -> Result<(Vec<Projection>, Heat)> {
        let even_share = 0.5 * goal.heat_error / self.count as f64;
        let first_look =
            |i: usize| inherited(i).map_or_else(|| self.project_one(i, even_share, 1), Ok);
        let mut projections = parallel::try_map(self.count, first_look)?;
        self.bound_poles(&mut projections, even_share)?;

        let per_simplex =
            if goal.dominant { WORK_PER_SIMPLEX_IF_DOMINANT } else { WORK_PER_SIMPLEX };
        let usual = BASE_WORK
            + per_simplex * self.order.pow(2) * self.count
            + if goal.thorough { THOROUGH_WORK } else { 0 };
        let most = 4 * usual + WORK_TO_RESOLVE;
        let mut heat = self.heat(&projections);
        let mut allowed = goal.heat_error.min(LOOSEST * heat.size);
        let mut work = usual;
        while heat.error > allowed && work <= most {
            self.improve(&mut projections, heat.error, allowed, work)?;
            heat = self.heat(&projections);
            if heat.is_resolved() {
                break;
            }
            // Further work aims only at `MAX_UNRESOLVED`, with a margin for a change in the size of the data.
            allowed = 0.9 * MAX_UNRESOLVED * heat.net_size;
            work *= 4;
        }
        Ok((projections, heat))
    }

    fn project_one(&self, index: usize, heat_error: f64, pieces: usize) -> Result<Projection> {
        self.interrupt.check()?;
        (self.get)(index).project(heat_error, pieces)
    }

    /// Seeks bounds on the unbounded patches, by cutting towards their poles down to the rounding of the coordinates.
    /// Stops after the first batch in which that fails.
    fn bound_poles(&self, projections: &mut [Projection], heat_error: f64) -> Result<()> {
        let unbounded = parallel::select(self.count, |i| !projections[i].is_bounded);
        for batch in unbounded.chunks(POLES_AT_A_TIME) {
            let project = |k: usize| self.project_one(batch[k] as usize, heat_error, FEWEST_PIECES);
            for (&index, projection) in batch.iter().zip(parallel::try_map(batch.len(), project)?) {
                projections[index as usize] = projection;
            }
            if batch.iter().any(|&index| !projections[index as usize].is_bounded) {
                break;
            }
        }
        Ok(())
    }

    fn heat(&self, projections: &[Projection]) -> Heat {
        let own = parallel::sum(self.count, |i| Heat::of((self.get)(i).measure, &projections[i]));
        own.plus(self.besides)
    }

    /// The patches whose quadrature error exceeds an equal share of half the `allowed` error, the worst first.
    fn open(&self, projections: &[Projection], allowed: f64) -> Vec<Open> {
        let even_share = 0.5 * allowed / self.count as f64;
        let is_open = |i: usize| {
            let Projection { mean, error, is_bounded, .. } = projections[i];
            is_bounded
                && error > 0.0
                && error > (self.get)(i).effort(even_share, 1).goal(mean.abs())
        };
        let describe = |index: u32| {
            let index = index as usize;
            Open { index, error: (self.get)(index).measure * projections[index].error }
        };
        let mut open: Vec<Open> =
            parallel::select(self.count, is_open).into_iter().map(describe).collect();
        let worst = open.iter().map(|patch| patch.error).fold(0.0, f64::max);
        // Single precision lets errors tie that differ only by rounding.
        sorting::sort_by_key(&mut open, |patch| Reverse(((patch.error / worst) as f32).to_bits()));
        open
    }

    /// Projects the open patches again. They share equally what the other patches leave of the `allowed` error, and
    /// they share the `work` in proportion to their errors.
    fn improve(
        &self,
        projections: &mut [Projection],
        total_error: f64,
        allowed: f64,
        work: usize,
    ) -> Result<()> {
        let mut open = self.open(projections, allowed);
        let error: f64 = open.iter().map(|patch| patch.error).sum();
        let share = (allowed - (total_error - error)).max(0.0) / open.len() as f64;
        let pieces = |patch: &Open| {
            ((work as f64 * patch.error / error) as usize).clamp(FEWEST_PIECES, MOST_PIECES)
        };
        // A patch that has already taken over half its allowance of pieces would gain little.
        open.retain(|patch| 2 * projections[patch.index].pieces as usize <= pieces(patch));

        // Most patches need fewer pieces than they may take, which leaves work for a further batch.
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
            let project = |k: usize| self.project_one(batch[k].index, share, pieces(&batch[k]));
            for (patch, projection) in batch.iter().zip(parallel::try_map(batch.len(), project)?) {
                left = left.saturating_sub(projection.pieces as usize);
                projections[patch.index] = projection;
            }
            waiting = rest;
        }
        Ok(())
    }
}
