//! Property tests that the upper bound is nearly the least, and that the bounds cover a quadrature error of the source.

use super::*;
use crate::problem::{Data, ProblemBuilder};
use crate::solve::tests::{random_problem, with_random_laws};
use crate::solve::{Options, UpperBound, solve};
use crate::support::testing::{noise, seeded};
use proptest::prelude::*;

/// Checks that neither a coordinate search on the estimator's own I(v) nor a node average finds a much better
/// temperature than the default.
fn assert_nearly_least<const D: usize>(builder: ProblemBuilder<D>) {
    let problem = builder.build().unwrap();
    let discrete = Discrete::first(&problem, 1).unwrap();
    let (solution, temperature) = solve(&discrete, &Options::default(), None).unwrap();
    let Temperature::Minimiser(mut v) = temperature else { panic!("that is the default") };
    let found = Estimate::new(&discrete, v.clone(), &solution).unwrap();
    // The quadrature error of the source costs a solve, which only the lower bound needs.
    let mut for_upper = discrete.clone();
    std::sync::Arc::make_mut(&mut for_upper.load).heat_input.error = 0.0;

    let mut searched = found.bounds.upper;
    let fixed = &discrete.load.dirichlet_interpolant.values;
    let free =
        (0..v.0.len()).filter(|&vertex| fixed.iter().all(|node| node.node as usize != vertex));
    for vertex in free {
        // Try fractions of a step that would change the energy by about the whole gap.
        for step in
            [0.3, -0.3, 0.1, -0.1, 0.03, -0.03].map(|share| share * found.bounds.gap().sqrt())
        {
            let before = v.0[vertex];
            v.0[vertex] += step;
            match Estimate::new(&for_upper, v.clone(), &solution).unwrap().bounds.upper {
                primal if primal < searched => searched = primal,
                _ => v.0[vertex] = before,
            }
        }
    }
    let options = Options { upper_bound: UpperBound::Average, ..Options::default() };
    let (by_average, average) = solve(&discrete, &options, None).unwrap();
    let averaged = estimate(&discrete, &by_average, average).unwrap();
    let least = searched.min(averaged.bounds.upper);
    let excess = found.bounds.upper - least;
    // The minimiser takes the norm at the vertices, which overestimates it across a change of sign.
    let crosses = |v: &H1Field, reference: f64| {
        discrete.exchange.free().iter().any(|side| {
            let excess: Vec<f64> = v
                .on_side(&discrete.space, side.side)
                .iter()
                .map(|v| v - reference - side.law.ambient)
                .collect();
            excess.iter().any(|&v| v > 0.0) && excess.iter().any(|&v| v < 0.0)
        })
    };
    let best_crosses = if least < searched {
        crosses(&averaged.temperature, problem.reference)
    } else {
        crosses(&v, 0.0)
    };
    let changes_sign = crosses(&found.temperature, 0.0) || best_crosses;
    let share = if changes_sign { 0.5 } else { 0.2 };
    assert!(
        excess <= share * (found.bounds.gap() - excess) + found.scales.noise,
        "{excess:e} of {:e}, {changes_sign}",
        found.bounds.gap()
    );
}

/// Perturbs the source, and declares the perturbation as a quadrature error. The resulting interval must still overlap
/// the one for the true source.
fn assert_source_error_is_paid_for<const D: usize>(builder: ProblemBuilder<D>, seed: u64) {
    let problem = builder.with_source(Data::formula("1 + 0 * x").unwrap()).build().unwrap();
    let bounds = |discrete: &Discrete<D>| {
        let (solution, temperature) = solve(discrete, &Options::default(), None).unwrap();
        let bounds = estimate(discrete, &solution, temperature).unwrap().bounds;
        [bounds.lower, bounds.upper]
    };
    let discrete = Discrete::first(&problem, 1 + seed as usize % 3).unwrap();
    let [lower, upper] = bounds(&discrete);

    let error = [-1.0, -0.01, 0.01, 1.0][(4.0 * noise(seed, 1)) as usize];
    let share = [0.2, 1.0][(2.0 * noise(seed, 2)) as usize];
    let mesh = discrete.mesh.clone();
    let is_wrong = |cell: usize| mesh.body(cell) == 0 && noise(seed, 3 + cell) < share;
    let mut load =
        discrete.load.with_more_source(&mesh, error, &discrete.unit_source(is_wrong).unwrap());
    for cell in (0..mesh.cells.len()).filter(|&cell| is_wrong(cell)) {
        load.source[cell].error = error.abs();
        load.heat_input.error += error.abs() * mesh.volume(cell);
    }
    let [wrong_lower, wrong_upper] = bounds(&discrete.with_load(load));
    assert!(
        wrong_lower <= upper && lower <= wrong_upper,
        "{lower} {upper} {wrong_lower} {wrong_upper}"
    );
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_quadrature_error_costs_what_it_may_do_in_its_own_body(seed: u64, dirichlet: bool) {
        assert_source_error_is_paid_for(random_problem::<2>(seed, dirichlet, 1), seed);
        assert_source_error_is_paid_for(with_random_laws(random_problem::<2>(seed, dirichlet, 1), seed), seed);
        assert_source_error_is_paid_for(with_random_laws(random_problem::<3>(seed, dirichlet, 0), seed), seed);
    }

    #[test]
    fn the_upper_bound_is_nearly_the_least(seed: u64, dirichlet: bool, levels in 0..2usize) {
        assert_nearly_least(random_problem::<2>(seed, dirichlet, levels));
        assert_nearly_least(with_random_laws(random_problem::<2>(seed, dirichlet, levels), seed));
        assert_nearly_least(with_random_laws(random_problem::<3>(seed, dirichlet, 0), seed));
    }
}
