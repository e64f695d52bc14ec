use super::*;
use crate::problem::ProblemBuilder;
use crate::solve::tests::{random_problem, with_random_laws};
use crate::solve::{Options, UpperBound, solve};
use crate::testing::seeded;
use proptest::prelude::*;

/// No search by the estimator's own I(v), and neither average, finds a much better temperature.
fn assert_nearly_least<const D: usize>(builder: ProblemBuilder<D>) {
    let problem = builder.build().unwrap();
    let discrete = Discrete::first(&problem, 1).unwrap();
    let solution = solve(&discrete, &Options::default(), None).unwrap();
    let errors = DataErrors::new(&discrete, &solution.u, solution.minimiser.as_ref().unwrap());
    let bounds = |v: &H1Field| Estimate::new(&discrete, v.clone(), &solution.flux, &errors);
    let mut v = solution.minimiser.clone().unwrap();
    let found = bounds(&v);

    let mut searched = found.primal;
    let fixed = &discrete.dirichlet_interpolant.values;
    let free =
        (0..v.0.len()).filter(|&vertex| fixed.iter().all(|node| node.node as usize != vertex));
    for vertex in free {
        // A step that would cost about the whole gap, and fractions of it.
        for step in [0.3, -0.3, 0.1, -0.1, 0.03, -0.03].map(|share| share * found.gap().sqrt()) {
            let before = v.0[vertex];
            v.0[vertex] += step;
            match bounds(&v).primal {
                primal if primal < searched => searched = primal,
                _ => v.0[vertex] = before,
            }
        }
    }
    let options = Options { upper_bound: UpperBound::Average, ..Options::default() };
    let averaged = estimate(&discrete, &solve(&discrete, &options, None).unwrap(), None);
    let least = searched.min(averaged.primal - averaged.reference_energy);
    let excess = found.primal - least;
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
        excess <= share * (found.gap() - excess) + found.noise,
        "{excess:e} of {:e}, {changes_sign}",
        found.gap()
    );
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_upper_bound_is_nearly_the_least(seed: u64, dirichlet: bool, levels in 0..2usize) {
        assert_nearly_least(random_problem::<2>(seed, dirichlet, levels));
        assert_nearly_least(with_random_laws(random_problem::<2>(seed, dirichlet, levels), seed));
        assert_nearly_least(with_random_laws(random_problem::<3>(seed, dirichlet, 0), seed));
    }
}
