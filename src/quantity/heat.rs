//! Bounds on the heat Q that flows in through a boundary part.
//!
//! Let E(t) be the minimal energy after the Dirichlet value u_D or the ambient temperature u∞ has risen by t on the
//! part. The dual energy of the exact flux gives E(t) ≥ E(0) + tQ.

use super::linear::{Datum, UnitGuess};
use super::search::{Search, Slope};
use super::{Bounded, Interval, Solved, part_edge};
use crate::discrete::{Discrete, Heat};
use crate::estimate::unknown_heat;
use crate::problem::BoundaryKind;
use crate::problem::Problem;
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::sums::Summand;

/// The heat flow from the warm to the cold boundary of a problem with just two given temperatures and no source.
pub struct HeatFlow {
    pub cold: f64,
    pub warm: f64,
    pub bounds: Interval,
}

impl HeatFlow {
    /// The heat flow Q from bounds on the minimal `energy` E, if the problem has just two temperatures and no source. E
    /// is then homogeneous of degree 2 in their difference ΔT, and its derivative is Q = 2E/ΔT.
    pub fn of<const D: usize>(problem: &Problem<D>, energy: Interval) -> Option<Self> {
        let [cold, warm] = problem.two_temperatures()?;
        Some(Self { cold, warm, bounds: energy.times(2.0 / (warm - cold)) })
    }
}

/// The heat that the discrete flux brings in through the boundary sides in `members`.
pub fn value<const D: usize>(solved: &Solved<D>, members: &[bool]) -> f64 {
    let boundary = &solved.discrete.mesh.boundary;
    parallel::sum(boundary.len(), |place| {
        let is_own = members[boundary[place].ancestor as usize];
        if is_own { solved.solution.flux.through(boundary[place].side as usize) } else { 0.0 }
    })
}

/// The most heat that the discrete flux takes in or out through any set of boundary sides.
pub fn largest<const D: usize>(solved: &Solved<D>) -> f64 {
    let boundary = &solved.discrete.mesh.boundary;
    let [inwards, outwards] = parallel::sum(boundary.len(), |place| {
        let heat = solved.solution.flux.through(boundary[place].side as usize);
        [heat.max(0.0), (-heat).max(0.0)]
    });
    inwards.max(outwards)
}

/// Encloses the heat that flows in through the boundary sides in `members`.
pub fn bounds<const D: usize>(
    solved: &mut Solved<D>,
    members: &[bool],
    start: Option<UnitGuess>,
) -> Result<Bounded> {
    let discrete = &solved.discrete;
    let problem = discrete.problem;
    let energy = solved.energy;
    let known = |heat: Heat| {
        Interval::between(heat.total, heat.total, energy.certified)
            .widened(unknown_heat(discrete, heat))
    };
    let given = known(parallel::sum(discrete.load.neumann.len(), |i| {
        let side = &discrete.load.neumann[i];
        if discrete.mesh.descends_from(members, side.side) {
            Heat::of(side.measure, &side.data)
        } else {
            Heat::ZERO
        }
    }));

    // On the sides that are not Neumann sides, the heat flow depends on the solution.
    let kind = |side: usize| problem.kind(side as u32);
    let open =
        || (0..members.len()).filter(|&side| !matches!(kind(side), BoundaryKind::Neumann(_)));
    let is_all_at = |temperature: f64| {
        open().all(|side| {
            members[side] == (problem.given_temperature(kind(side)) == Some(temperature))
        })
    };
    let through_open = match HeatFlow::of(problem, energy) {
        _ if !open().any(|side| members[side]) => return Ok(Bounded::by(given)),
        _ if open().all(|side| members[side]) => {
            Bounded::by(known(discrete.load.heat_input).times(-1.0))
        }
        Some(flow) if is_all_at(flow.warm) => Bounded::by(flow.bounds),
        Some(flow) if is_all_at(flow.cold) => Bounded::by(flow.bounds.negated()),
        _ => match PartTemperature::of(solved, members) {
            Some(datum) if solved.is_linear() => solved.central_difference(&datum, start)?,
            Some(_) => {
                let search = |solved: &mut Solved<D>| by_search(solved, members, given.middle());
                part_edge::bound_with_graded_edge(solved, members, search)?
            }
            None => Bounded::without_bounds(),
        },
    };
    Ok(through_open.map(|interval| interval.sum(given)))
}

/// The datum that is moved to bound a heat flow: u_D or u∞ on a boundary part.
struct PartTemperature<'m> {
    members: &'m [bool],
    /// For each node, whether its temperature is prescribed by the part, and so rises with the datum.
    is_raised: Vec<bool>,
    /// The largest |temperature| in the body or among the ambient temperatures.
    hottest: f64,
    /// An upper bound on the heat that flows in plus the heat that flows out, for the discrete flux.
    passing: f64,
    /// The largest |temperature| in the body alone.
    size: f64,
}

impl<'m> PartTemperature<'m> {
    /// The datum for the sides in `members`. `None` if the temperature at one node is prescribed both by the part and
    /// by a side outside it, since moving the datum would make the temperature jump there.
    fn of<const D: usize>(solved: &Solved<D>, members: &'m [bool]) -> Option<Self> {
        let discrete = &*solved.discrete;
        let Discrete { space, load, exchange, .. } = discrete;
        let nodes = |own: bool| {
            let is_meant = move |side: usize| discrete.mesh.descends_from(members, side) == own;
            let held = load.dirichlet.iter().filter(move |given| is_meant(given.side));
            let walls = exchange
                .sides
                .iter()
                .filter(move |wall| wall.layered.is_some() && is_meant(wall.side));
            held.flat_map(|given| space.nodes_of_side(given.side))
                .chain(walls.flat_map(|wall| discrete.bare_nodes(wall)))
        };
        let mut is_raised = vec![false; space.node_count()];
        nodes(true).for_each(|node| is_raised[node as usize] = true);
        if nodes(false).any(|node| is_raised[node as usize]) {
            return None;
        }
        let size = solved.estimate.scales.hottest;
        let hottest = exchange.sides.iter().map(|side| side.law.ambient.abs()).fold(size, f64::max);
        Some(Self { members, is_raised, hottest, passing: 2.0 * largest(solved), size })
    }
}

impl<const D: usize> Datum<D> for PartTemperature<'_> {
    fn moved<'a>(&self, discrete: &Discrete<'a, D>, step: f64) -> Discrete<'a, D> {
        let Discrete { mesh, space, .. } = discrete;
        let is_own = |side: usize| mesh.descends_from(self.members, side);
        let is_own_unknown = |unknown: usize| is_own(unknown / space.per_side());
        let load = discrete.load.with_raised_dirichlet_value(step, is_own_unknown, &self.is_raised);
        let mut moved = discrete.with_load(load);
        let walls = moved.exchange.sides.iter_mut();
        walls.filter(|wall| is_own(wall.side)).for_each(|wall| wall.law.ambient += step);
        moved
    }

    /// The effect on the energy of rounding the temperatures after the step: their error times the heat that passes.
    fn rounding(&self, step: f64) -> f64 {
        f64::EPSILON * (self.hottest + step.abs()) * self.passing
    }

    fn size(&self) -> f64 {
        self.size
    }
}

/// Encloses the heat flow of a problem with free mass, by a search for the best steps. `given` is the heat through the
/// part's Neumann sides, which the result leaves out.
fn by_search<const D: usize>(
    solved: &mut Solved<D>,
    members: &[bool],
    given: f64,
) -> Result<Bounded> {
    let Some(datum) = PartTemperature::of(solved, members) else {
        return Ok(Bounded::without_bounds());
    };
    let energy = solved.energy;
    let relative_gap = energy.width() / solved.estimate.scales.dissipation;
    let search = Search {
        value: value(solved, members) - given,
        gap: energy.width(),
        first_step: datum.size * relative_gap.sqrt(),
        longest_step: f64::INFINITY,
    };
    search.enclose(|step: f64| {
        let after = solved.solve_nearby(&datum.moved(&solved.discrete, step))?;
        let rise = after.energy.upper - energy.lower + Datum::<D>::rounding(&datum, step);
        let certified = after.energy.certified && energy.certified;
        Ok(Slope { bound: rise / step, offset: 0.0, certified, indicators: after.indicators })
    })
}
