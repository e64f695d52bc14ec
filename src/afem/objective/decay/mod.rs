//! The slowest decay: the layer under which a hot body cools like exp(−λt) with the least λ,
//!
//! ```text
//! λ = min 2I(v)/(cv, v),  with all data zero.
//! ```
//!
//! The quotient of any v is an upper bound, which the layer of that v achieves. The problem is not convex, so
//! there is no lower one. The steady problem with f = λcv has v as its solution, and twice its gap
//! estimates the error.

mod capacity;
mod iteration;

use crate::discrete::Discrete;
use crate::estimate::{Bounds, Estimate, ROUNDING, Uncertified, estimate, unknown_heat};
use crate::fem::bernstein::{self, OnCell};
use crate::fem::{self, H1Field};
use crate::mesh::geometry::{self, Point};
use crate::mesh::{Mesh, Refinement};
use crate::solve::{Options, Prepared, Solution, Start, Temperature};
use crate::support::error::{Result, refuse};
use crate::support::parallel;
use capacity::Capacity;
use iteration::{Iteration, Mode};
use std::sync::Arc;

/// The guesses rise in these directions. None lies along an axis or a diagonal, since a start with a
/// symmetry of the body would stick at a saddle. The first is nearly flat, and finds a minimum in the middle.
const DIRECTIONS: [Point<3>; 5] =
    [[0.07, 0.04, -0.03], [0.9, 0.4, 0.3], [-0.3, 0.9, -0.5], [-0.8, -0.5, 0.6], [0.4, -0.9, -0.7]];

/// Across the body, a guess rises by about the factor e to this power.
const STEEPNESS: f64 = 4.0;

/// The guesses are tried on a mesh with at least so many dofs. Later ones follow only the best mode, so this one
/// must show them all.
const COARSE_DOFS: usize = 1000;

/// A guess is followed until a step gains less than this share of the rate.
const GUESS_ACCURACY: f64 = 1e-7;

/// So is the best on the first mesh, whose gap is not known, and on any mesh at most to this share.
const FIRST_ACCURACY: f64 = 1e-10;
const BEST_ACCURACY: f64 = 1e-15;

/// Two minima count as different if their rates differ by this share, and by more than their error.
const DIFFERENT: f64 = 1e-3;

/// What a level of the decay knows beyond one of the steady problem.
#[derive(Clone, Copy)]
pub struct Decay {
    /// 2/(cv, v), which turns the energies of the steady problem into rates.
    pub factor: f64,
    /// Whether the rate of v is proved.
    pub is_upper_bound: bool,
    /// The rate of the next best minimum that the guesses found, over the best.
    pub rival: Option<f64>,
}

/// The mode of one level, on the elements of the next.
pub struct Carried {
    coefficients: Vec<f64>,
    expected_error: f64,

    rival: Option<f64>,
}

impl Decay {
    /// For the `refinement`, on which this error of the rate is expected.
    pub fn carry<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        v: &H1Field,
        refinement: &Refinement<D>,
        expected_error: f64,
    ) -> Carried {
        let space = &discrete.space;
        let basis = space.cell_basis;
        let coefficients =
            parallel::rows(refinement.parents.len(), basis.len(), |cell, coefficients| {
                let parent = v.polynomial(space, refinement.parents[cell] as usize);
                let corners = refinement.mesh.simplex(cell);
                let values: OnCell = (0..basis.len())
                    .map(|node| parent(geometry::combine(&corners, |i| basis.node(node)[i])))
                    .collect();
                let own: OnCell = bernstein::times(&basis.interpolation, &values);
                coefficients.copy_from_slice(&own);
            });
        Carried { coefficients, expected_error, rival: self.rival }
    }
}

/// The mesh of level 0: the problem's own, refined evenly.
pub fn first_mesh<const D: usize>(mut mesh: Arc<Mesh<D>>, order: usize) -> Arc<Mesh<D>> {
    while fem::dofs(&mesh, order) < COARSE_DOFS
        && (0..mesh.cells.len()).any(|cell| mesh.can_cut(cell))
    {
        let all: Vec<u32> = (0..mesh.cells.len() as u32).collect();
        mesh = Arc::new(mesh.refine(&all, 1).mesh);
    }
    mesh
}

fn guess<const D: usize>(discrete: &Discrete<D>, direction: Point<3>) -> H1Field {
    let Discrete { mesh, space, .. } = discrete;
    let [low, _] = geometry::bounds(mesh.vertices().iter().copied());
    H1Field(parallel::map(space.node_count(), |node| {
        let offset = geometry::resize(&geometry::sub(space.point_of(node), low));
        (STEEPNESS * geometry::dot(direction, offset) / mesh.origin.extent).exp()
    }))
}

/// The best mode that the guesses lead to, and the rates of all.
fn search<const D: usize>(
    discrete: &Discrete<D>,
    iteration: &mut Iteration<D>,
) -> Result<(Mode, Vec<f64>)> {
    let mut modes = Vec::new();
    for direction in DIRECTIONS {
        let start = iteration.start_from(guess(discrete, direction));
        if start.rate.is_nan() {
            refuse!(
                "the first mesh has no node off the sides that are held at 0; raise the order, or lower `mesh.size`"
            );
        }
        modes.push(iteration.descend(start, GUESS_ACCURACY)?);
    }
    let rates = modes.iter().map(|mode| mode.rate).collect();
    // Of minima that differ by less than they are known to, the first is taken.
    let is_better =
        |other: &Mode, best: &Mode| other.rate < best.rate * (1.0 - 10.0 * GUESS_ACCURACY);
    let best =
        modes.into_iter().reduce(|best, other| if is_better(&other, &best) { other } else { best });
    Ok((iteration.descend(best.expect("there are guesses"), FIRST_ACCURACY)?, rates))
}

impl Carried {
    /// Goes on from the mode of the level before, until a step gains less than this `share` of the error.
    fn follow<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        iteration: &mut Iteration<D>,
        share: f64,
    ) -> Result<Mode> {
        let space = &discrete.space;
        let at_node = |node: usize| {
            let (cell, position) = space.home(node);
            self.coefficients[cell * space.cell_basis.len() + position]
        };
        let start = iteration.start_from(H1Field(parallel::map(space.node_count(), at_node)));
        let accuracy = (share * self.expected_error / start.rate).max(BEST_ACCURACY);
        iteration.descend(start, accuracy)
    }
}

/// Solves one level. The source of `discrete` becomes λcv, and the bounds of the estimate are on the rate.
pub fn solve<const D: usize>(
    discrete: &mut Discrete<D>,
    options: Options,
    start: Option<Start>,
    carried: Option<Carried>,
) -> Result<(Solution, Estimate, Decay)> {
    let mut prepared = Prepared::new(discrete, options)?;
    let capacity = Capacity::new(discrete);
    let mut iteration = Iteration::new(discrete, &capacity, &mut prepared);

    let (mode, rates) = match &carried {
        Some(carried) => {
            (carried.follow(discrete, &mut iteration, options.algebraic_share)?, Vec::new())
        }
        None => search(discrete, &mut iteration)?,
    };
    let v = iteration.temperature(&mode);
    drop(iteration);

    let (source, square) = capacity.source(&discrete.space, &v, mode.rate);
    *discrete = discrete.with_load(discrete.load.with_more_source(&discrete.mesh, 1.0, &source));
    let solution = prepared.on_sides(discrete, start)?;
    let mut estimate = estimate(discrete, &solution, Temperature::Minimiser(v))?;
    let factor = 2.0 / square;
    let is_upper_bound = estimate.bounds.uncertified.is_none();
    into_rates(discrete, &mut estimate, mode.rate, factor);

    let is_rival =
        |rate: &f64| rate - mode.rate > (DIFFERENT * mode.rate).max(estimate.bounds.width());
    let found = rates.into_iter().filter(is_rival).reduce(f64::min).map(|rate| rate / mode.rate);
    let rival = carried.map_or(found, |own| own.rival);
    Ok((solution, estimate, Decay { factor, is_upper_bound, rival }))
}

/// With f = λcv, the quotient of v is 2(I(v) + (f, v))/(cv, v) = `factor`·I(v) + 2λ, whatever λ is.
fn into_rates<const D: usize>(
    discrete: &Discrete<D>,
    estimate: &mut Estimate,
    rate: f64,
    factor: f64,
) {
    let Estimate { bounds, indicators, layer, scales, .. } = estimate;
    // The rounding of (cv, v) moves the quotient by the same share. No temperature exceeds 1.
    let of_sums = ROUNDING * discrete.space.cell_basis.condition() * rate;
    let rounding = of_sums + factor * unknown_heat(discrete, discrete.load.heat_input);
    let upper = factor * (bounds.upper + std::mem::take(&mut layer.excess)) + 2.0 * rate + rounding;
    *bounds = Bounds {
        upper,
        lower: upper - factor * bounds.width() - 2.0 * rounding,
        dual: upper - factor * bounds.gap(),
        eta_a2: factor * bounds.eta_a2,
        eta_b2: factor * bounds.eta_b2,
        uncertified: bounds.uncertified.or(Some(Uncertified::NotConvex)),
    };
    for own in [&mut indicators.elements, &mut indicators.sides, &mut indicators.paper] {
        parallel::update(own, |_, indicator| *indicator *= factor);
    }
    scales.dissipation *= factor;
    scales.noise = factor * scales.noise + 4.0 * rounding;
}
