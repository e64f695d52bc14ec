//! Tests of the flux and the solver at the higher orders.

use super::tests::{assert_admissible, random_problem, with_random_laws};
use super::*;
use crate::estimate::{Estimate, estimate};
use crate::fem::bernstein::{Barycentric, Bernstein};
use crate::mesh::geometry::{self, Frame, Point, dot};
use crate::mesh::tests::random_mesh;
use crate::problem::{Condition, Data, Problem, ProblemBuilder, Region};
use crate::support::testing::{noise, seeded};
use proptest::prelude::*;
use std::array::from_fn;

fn random_point(seed: u64, corners: usize) -> Barycentric {
    let weights: [f64; 4] = std::array::from_fn(|i| if i < corners { noise(seed, i) } else { 0.0 });
    weights.map(|weight| weight / weights.iter().sum::<f64>())
}

/// With data of degree p − 1, the flux must be admissible for the data themselves, at every point
/// and however early the solver stops.
fn check_pointwise<const D: usize>(seed: u64, order: usize, max_steps: usize) {
    let polynomial = |text: &str| Data::formula(&format!("({text})^{} - 0.3", order - 1)).unwrap();
    let f = polynomial("0.2 * x - y + 0.5 * z");
    let g = polynomial("0.3 * x + z");
    let builder = Problem::builder(random_mesh::<D>(seed, 2), 0.1)
        .with_source(f.clone())
        .boundary(Region::matching(|p| p[1] > 0.95), Condition::neumann(g.clone()))
        .boundary(Region::matching(|p| p[1] < 0.1 && p[0] < 3.9), Condition::dirichlet(0.5));
    let problem = builder.build().unwrap();
    let discrete = Discrete::first(&problem, order).unwrap();
    let Discrete { mesh, space, .. } = &discrete;
    let (solution, _) =
        solve(&discrete, &Options { max_steps, ..Options::default() }, None).unwrap();
    let z = |cell: usize, point: Point<D>| {
        solution.flux.value(space, cell, Frame::of(&mesh.simplex(cell)).coordinates(point))
    };
    let largest = solution.flux.inside.iter().fold(1.0, |most: f64, z| z.abs().max(most));

    for cell in 0..mesh.cells.len() {
        let simplex = mesh.simplex(cell);
        let point = geometry::combine(&simplex, |i| random_point(seed ^ cell as u64, D + 1)[i]);
        // The five-point difference is exact up to degree 4.
        let step = 0.1 * geometry::AffineMap::of(&simplex).thickness();
        let derivative = |axis: usize| {
            let at = |k: f64| {
                z(cell, std::array::from_fn(|i| point[i] + f64::from(i == axis) * k * step))[axis]
            };
            (8.0 * (at(1.0) - at(-1.0)) - at(2.0) + at(-2.0)) / (12.0 * step)
        };
        let defect = (0..D).map(derivative).sum::<f64>() + f.value(point);
        assert!(defect.abs() * step <= 1e-11 * largest, "div z + f = {defect:e}");
    }
    for (side, slots) in mesh.sides.iter().enumerate() {
        let point =
            geometry::combine(&mesh.side_points(side), |i| random_point(seed ^ side as u64, D)[i]);
        let normal_flux = |cell: usize| dot(z(cell, point), mesh.normal(side));
        let own = normal_flux(slots[0].cell());
        let excess = if mesh.boundary_index(side).is_none() {
            (own - normal_flux(slots[1].cell())).abs()
        } else if discrete.load.neumann.iter().any(|given| given.side == side) {
            (own - g.value(point)).abs()
        } else if discrete.load.dirichlet.iter().any(|given| given.side == side) {
            continue;
        } else {
            own.abs() - solution.energies.mu
        };
        assert!(excess <= 1e-11 * largest, "z·n is off by {excess:e} on side {side}");
    }
}

fn solved<const D: usize>(discrete: &Discrete<D>, options: Options) -> (Solution, Estimate) {
    let (solution, temperature) = solve(discrete, &options, None).unwrap();
    assert_admissible(discrete, &solution.flux);
    let estimate = estimate(discrete, &solution, temperature).unwrap();
    (solution, estimate)
}

/// Checks that the discrete gap vanishes, and that the bounds overlap those of order 1 and those after one CG step.
fn check_bounds<const D: usize>(builder: ProblemBuilder<D>, order: usize) {
    let problem = builder.build().unwrap();
    let at = |order, max_steps| {
        let options = Options { max_steps, ..Options::default() };
        solved(&Discrete::first(&problem, order).unwrap(), options)
    };
    let full = Options::default().max_steps;
    let all = [at(order, full), at(order, 1), at(1, full)];
    let Solution { work, energies, .. } = all[0].0;
    assert!(work.converged, "{} steps, {energies:?}", work.newton_steps);
    assert!(energies.gap <= 1e-10 * (energies.scale + energies.dual.abs() + 1e-10), "{energies:?}");

    let all = all.map(|(_, estimate)| estimate.bounds);
    assert!(all.iter().all(|bounds| bounds.uncertified.is_none()));
    for (a, b) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))) {
        assert!(a.lower <= b.upper, "{} > {}", a.lower, b.upper);
    }
}

/// A random problem whose bounds are certified at every order, with a matrix k for every other seed.
fn certifiable<const D: usize>(seed: u64, dirichlet: bool, levels: usize) -> ProblemBuilder<D> {
    let k = |i: usize, j: usize| {
        if i == j { 1.0 + 9.0 * noise(seed, i) } else { noise(seed, 3 + i + j) - 0.5 }
    };
    let mut builder = random_problem::<D>(seed, false, levels).with_conductivity(3.0);
    if seed.is_multiple_of(2) {
        builder = builder.with_conductivity_matrix(from_fn(|i| from_fn(|j| k(i, j))));
    }
    if dirichlet {
        builder =
            builder.dirichlet(Region::matching(|p| p[1] < 0.1 && p[0] < 3.9), |p| p[0] - p[1]);
    }
    builder
}

/// Checks that at order 1, `general.rs` gives the same flux, temperatures and bounds as `lowest_order.rs`.
fn check_lowest_order_against_general<const D: usize>(builder: ProblemBuilder<D>) {
    let problem = builder.build().unwrap();
    let mut discrete = Discrete::first(&problem, 1).unwrap();
    let exactly = Options { solver: Solver::Cholesky, algebraic_share: 0.0, ..Options::default() };
    let (lowest_order, by_lowest_order) = solved(&discrete, exactly);
    discrete.space.is_lowest_order = false;
    let (general, by_general) = solved(&discrete, exactly);
    assert!(lowest_order.flux.inside.is_empty() && !general.flux.inside.is_empty());

    let assert_same = |a: &[f64], b: &[f64], what: &str| {
        let size = a.iter().fold(1e-9, |most: f64, a| a.abs().max(most));
        let distance = a.iter().zip(b).fold(0.0, |most: f64, (a, b)| (a - b).abs().max(most));
        assert!(distance <= 1e-6 * size, "{what} differ by {distance:e} of {size:e}");
    };
    assert_same(&lowest_order.flux.heats, &general.flux.heats, "the fluxes");
    assert_same(&lowest_order.u.0, &general.u.0, "the multipliers");
    assert_same(&by_lowest_order.temperature.0, &by_general.temperature.0, "the temperatures");
    let [a, b] = [by_lowest_order.bounds, by_general.bounds]
        .map(|b| [b.lower, b.upper, b.dual, b.eta_a2, b.eta_b2]);
    assert_same(&a, &b, "the bounds");
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn the_flux_is_admissible_at_random_points(seed: u64, order in 2..=4usize, max_steps in prop_oneof![0..3usize, Just(1000)]) {
        check_pointwise::<2>(seed, order, max_steps);
        check_pointwise::<3>(seed, order, max_steps);
    }

    #[test]
    fn the_lowest_order_solver_equals_the_general_one(seed: u64, dirichlet: bool) {
        check_lowest_order_against_general(certifiable::<2>(seed, dirichlet, 0));
        check_lowest_order_against_general(with_random_laws(certifiable::<2>(seed, dirichlet, 0), seed));
        check_lowest_order_against_general(with_random_laws(certifiable::<3>(seed, dirichlet, 0), seed));
    }

    #[test]
    fn all_orders_agree_on_random_problems(seed: u64, dirichlet: bool, order in 2..=4usize, levels in 0..3usize) {
        check_bounds(certifiable::<2>(seed, dirichlet, levels), order);
        check_bounds(with_random_laws(certifiable::<2>(seed, dirichlet, levels), seed), order);
        check_bounds(with_random_laws(certifiable::<3>(seed, dirichlet, 0), seed), order);
    }
}

#[test]
fn the_modes_are_orthonormal_and_the_condition_number_is_right() {
    for (corners, degree) in
        (2..=4).flat_map(|corners| (0..=4).map(move |degree| (corners, degree)))
    {
        let basis = Bernstein::of(corners, degree);
        let at_points = crate::support::gauss::rule(corners, 5).iter().map(|&(point, weight)| {
            let modes = basis.modes.column_iter().map(|mode| basis.value(mode.as_slice(), point));
            (modes.collect::<Vec<_>>(), weight)
        });
        let at_points: Vec<_> = at_points.collect();
        for (i, j) in (0..basis.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let product =
                at_points.iter().map(|(modes, weight)| weight * modes[i] * modes[j]).sum();
            crate::support::testing::assert_close(product, f64::from(i == j), 1e-13);
        }
        let eigenvalues = basis.mass.clone().symmetric_eigen().eigenvalues;
        crate::support::testing::assert_close(
            eigenvalues.max() / eigenvalues.min(),
            basis.condition(),
            1e-10,
        );
    }
}
