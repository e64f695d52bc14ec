//! The heat Q that flows in through a part.
//!
//! If u_D or u∞ rises by t there, the dual energy of the exact flux gives E(t) ≥ E(0) + tQ.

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

/// The heat that flows between the two temperatures of a problem that has no others, and no source.
pub struct HeatFlow {
    pub cold: f64,
    pub warm: f64,
    pub bounds: Interval,
}

impl HeatFlow {
    /// The minimal `energy` E is homogeneous of degree 2 in ΔT, and its derivative is the heat: Q = 2E/ΔT.
    pub fn of<const D: usize>(problem: &Problem<D>, energy: Interval) -> Option<Self> {
        let [cold, warm] = problem.two_temperatures()?;
        Some(Self { cold, warm, bounds: energy.times(2.0 / (warm - cold)) })
    }
}

pub fn value<const D: usize>(solved: &Solved<D>, members: &[bool]) -> f64 {
    let boundary = &solved.discrete.mesh.boundary;
    parallel::sum(boundary.len(), |place| {
        let is_own = members[boundary[place].ancestor as usize];
        if is_own { solved.solution.flux.through(boundary[place].side as usize) } else { 0.0 }
    })
}

/// The most heat that flows in or out through any set of sides.
pub fn largest<const D: usize>(solved: &Solved<D>) -> f64 {
    let boundary = &solved.discrete.mesh.boundary;
    let [inwards, outwards] = parallel::sum(boundary.len(), |place| {
        let heat = solved.solution.flux.through(boundary[place].side as usize);
        [heat.max(0.0), (-heat).max(0.0)]
    });
    inwards.max(outwards)
}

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

    // On the other sides, the heat is for the solution to decide.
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
        _ => match Temperature::of(solved, members) {
            Some(datum) if solved.is_linear() => solved.central_difference(&datum, start)?,
            Some(_) => {
                let search = |solved: &mut Solved<D>| by_search(solved, members, given.middle());
                part_edge::resolving(solved, members, search)?
            }
            None => Bounded::without_bounds(),
        },
    };
    Ok(through_open.map(|interval| interval.sum(given)))
}

/// u_D or u∞ on a part.
struct Temperature<'m> {
    members: &'m [bool],
    /// For each node, whether it is held at that temperature.
    is_raised: Vec<bool>,
    /// The largest temperature in size, and the heat that passes the boundary.
    hottest: f64,
    passing: f64,
    /// That of the body alone.
    size: f64,
}

impl<'m> Temperature<'m> {
    /// `None` if the part meets another side that is held, where moving it would make the temperature jump.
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

impl<const D: usize> Datum<D> for Temperature<'_> {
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

    /// The temperatures are rounded after the step, which counts as missing them by so much.
    fn rounding(&self, step: f64) -> f64 {
        f64::EPSILON * (self.hottest + step.abs()) * self.passing
    }

    fn size(&self) -> f64 {
        self.size
    }
}

/// With free mass. `given` is the heat through the part's Neumann sides, which is left out.
fn by_search<const D: usize>(
    solved: &mut Solved<D>,
    members: &[bool],
    given: f64,
) -> Result<Bounded> {
    let Some(datum) = Temperature::of(solved, members) else {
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
