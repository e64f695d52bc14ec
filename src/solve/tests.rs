//! Tests of the solvers at order 1, and the random problems that other tests share.

use super::*;
use crate::algebra::newton::{self, LinearSolver};
use crate::fem::Stiffness;
use crate::mesh::tests::random_mesh;
use crate::mesh::{Mesh, geometry};
use crate::problem::{Condition, Insulation, Problem, ProblemBuilder, Region, Wall};
use crate::support::testing::{assert_close, noise, seeded};
use proptest::prelude::*;

/// A random problem on up to three bodies with obtuse elements, with data of any sign or none, and a mass from 1e-8 to
/// 1e8.
pub fn random_problem<const D: usize>(
    seed: u64,
    dirichlet: bool,
    levels: usize,
) -> ProblemBuilder<D> {
    let pick = |index: usize, count: usize| (noise(seed, 1000 + index) * count as f64) as usize;
    let bodies = 1 + pick(0, 3);
    let mesh = (0..levels).fold(random_mesh::<D>(seed, bodies), |mesh, _| mesh.refine_uniformly());
    let data = |index: usize| {
        let c: [f64; 5] = std::array::from_fn(|k| 2.0 * noise(seed, 2000 + 5 * index + k) - 1.0);
        let kind = pick(10 + index, 5);
        move |p: [f64; D]| match kind {
            0 => 0.0,
            1 => c[0],
            2 => p[1] - 0.535,
            _ => c[0] * c[0] * c[1] + (5.0 * (c[2] * p[0] + c[3] * p[1] + c[4] * p[D - 1])).sin(),
        }
    };
    let exponent = [-8.0, 8.0, 16.0 * noise(seed, 3000) - 8.0, 4.0 * noise(seed, 3000) - 2.0]
        [pick(1, 5).min(3)];
    let mut builder = Problem::builder(mesh, 10f64.powf(exponent)).source(data(0));
    if dirichlet {
        builder = builder.dirichlet(Region::matching(|p| p[1] < 0.1 && p[0] < 3.9), data(1));
    }
    if pick(2, 2) == 0 {
        builder = builder.neumann(Region::matching(|p| p[1] > 0.95), data(2));
    }
    if pick(3, 4) == 0 {
        builder = builder.conductivity(|p| if p[1] > 0.5 { 1e4 } else { 1.0 });
    }
    if pick(4, 8) == 0 {
        builder = builder.even_insulation();
    }
    builder
}

/// Gives a problem a wall whose numbers are random over many decades, and perhaps a boundary part with another wall.
pub fn with_random_laws<const D: usize>(
    builder: ProblemBuilder<D>,
    seed: u64,
) -> ProblemBuilder<D> {
    let draw = |index: usize| noise(seed, 4000 + index);
    let decades = |index: usize, count: f64| 10f64.powf(count * (2.0 * draw(index) - 1.0));
    let wall = |first: usize| {
        Wall::new()
            .ambient([0.0, 293.15, 3.0 * draw(first)][(3.0 * draw(first + 1)) as usize])
            .heat_transfer(if draw(first + 2) < 0.3 {
                f64::INFINITY
            } else {
                decades(first + 3, 5.0)
            })
            .insulation_conductivity(decades(first + 4, 2.0))
    };
    let least = if draw(0) < 0.5 { 0.0 } else { decades(1, 2.0) };
    let free = if draw(2) < 0.1 && least > 0.0 { 0.0 } else { decades(3, 5.0) };
    let insulation =
        Insulation::of_mass_formula(&format!("{:e} * insulated_area", least + free)).unwrap();
    let builder = builder.insulation(insulation.wall(wall(10).min_thickness(least)));
    let middle = Region::matching(|p: [f64; D]| (0.15..0.6).contains(&p[1]));
    match (3.0 * draw(4)) as usize {
        0 => builder.boundary(middle, Condition::robin(wall(20).heat_transfer(decades(5, 5.0)))),
        1 => builder.boundary(middle, Condition::insulated(wall(20))),
        _ => builder,
    }
}

pub fn assert_admissible<const D: usize>(discrete: &Discrete<D>, flux: &AdmissibleFlux) {
    let size: f64 = flux.heats.iter().map(|flux| flux.abs()).sum();
    for (cell, heat) in discrete.load.heat.iter().enumerate() {
        let defect = flux.outflows(&discrete.mesh, cell).iter().sum::<f64>() + heat;
        assert!(defect.abs() <= 1e-14 * size, "div z + f = {defect:e} in element {cell}");
    }
    for given in &discrete.load.neumann {
        let rounding = if flux.per_side == 1 { 0.0 } else { 1e-14 * size };
        assert!((flux.through(given.side) - given.integral()).abs() <= rounding);
    }
}

fn check_optimality<const D: usize>(seed: u64, dirichlet: bool, levels: usize) {
    assert_zero_gap(random_problem::<D>(seed, dirichlet, levels));
}

fn assert_zero_gap<const D: usize>(builder: ProblemBuilder<D>) {
    let problem = builder.build().unwrap();
    let discrete = Discrete::first(&problem, 1).unwrap();
    let Solution { flux, energies, work, .. } =
        solve(&discrete, &Options::default(), None).unwrap().0;
    assert_admissible(&discrete, &flux);
    assert!(work.converged, "{} steps, {energies:?}", work.newton_steps);
    let size = energies.scale + energies.primal.abs() + 1e-10;
    assert!(
        energies.gap <= 1e-10 * size && (energies.primal - energies.dual).abs() <= 1e-9 * size,
        "{energies:?}"
    );
}

#[test]
fn each_solver_gives_up_after_an_interrupt() {
    let problem = random_problem::<2>(1, true, 3).build().unwrap();
    let discrete = Discrete::first(&problem, 1).unwrap();
    let stiffness = Stiffness::new(&discrete.mesh, |cell| discrete.element(cell));
    let lowest_order = lowest_order::LowestOrder::new(&discrete, &stiffness);
    discrete.interrupt.request();
    std::thread::sleep(std::time::Duration::from_millis(550));
    let budget = Budget { cg_steps: 100, spare_bytes: 0.0 };
    let linear = LinearSolver::<_, 2>::new(&lowest_order.system, None, budget);
    let by_newton =
        newton::lower_energy(linear, lowest_order.system.load.clone(), 0.0, |_| 0.0, |_| 0.0);
    let errors = [by_newton.err(), saddle::solve(&discrete, 1.0, 1e-10).err()];
    assert_eq!(errors.map(|error| error.unwrap().kind()), [crate::ErrorKind::Interrupted; 2]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_discrete_gap_vanishes_on_random_plane_problems(seed: u64, dirichlet: bool, levels in 0..4usize) {
        check_optimality::<2>(seed, dirichlet, levels);
    }

    #[test]
    fn the_discrete_gap_vanishes_on_random_solid_problems(seed: u64, dirichlet: bool, levels in 0..2usize) {
        check_optimality::<3>(seed, dirichlet, levels);
    }

    #[test]
    fn the_discrete_gap_vanishes_for_random_laws(seed: u64, dirichlet: bool, levels in 0..3usize) {
        assert_zero_gap(with_random_laws(random_problem::<2>(seed, dirichlet, levels), seed));
        assert_zero_gap(with_random_laws(random_problem::<3>(seed, dirichlet, levels / 2), seed));
    }

    #[test]
    fn a_solve_that_is_cut_off_still_gives_an_admissible_flux(seed: u64, dirichlet: bool, real_walls: bool, max_steps in 0..3usize) {
        let builder = random_problem::<2>(seed, dirichlet, 2);
        let problem = if real_walls { with_random_laws(builder, seed) } else { builder }.build().unwrap();
        let discrete = Discrete::first(&problem, 1).unwrap();
        let optimum = solve(&discrete, &Options::default(), None).unwrap().0.energies;
        let Solution { flux, energies, .. } = solve(&discrete, &Options { max_steps, ..Options::default() }, None).unwrap().0;
        assert_admissible(&discrete, &flux);
        let slack = 1e-9 * (optimum.scale + energies.scale + energies.gap);
        prop_assert!(energies.dual - slack <= optimum.primal && optimum.dual <= energies.primal + slack);
        prop_assert!((energies.primal - energies.dual - energies.gap).abs() <= slack);
    }
}

/// An ambient temperature of 293 makes the unknowns jump where the temperature does not.
#[test]
fn a_far_ambient_temperature_costs_no_accuracy() {
    let seed = 117_129_904_727_830_979;
    assert_zero_gap(with_random_laws(random_problem::<2>(seed, false, 1), seed));
    assert_zero_gap(with_random_laws(random_problem::<3>(seed, false, 0), seed));
}

fn mixed_lshape(mass: f64, levels: usize) -> Problem<2> {
    let mesh = (0..levels).fold(Mesh::lshape(), |mesh, _| mesh.refine_uniformly());
    let builder = Problem::builder(mesh, mass).source(|[x, _]| 1.0 + x);
    let builder =
        builder.dirichlet(Region::matching(|[x, y]| y == 0.0 && x > 0.0), |[x, _]| 0.1 * x);
    builder.neumann(Region::group("bottom"), |_| 0.1).build().unwrap()
}

#[test]
fn the_marini_flux_of_the_solution_has_continuous_normal_components() {
    let problem = mixed_lshape(0.3, 3);
    let discrete = Discrete::first(&problem, 1).unwrap();
    let mesh = &discrete.mesh;
    let solution = solve(&discrete, &Options::default(), None).unwrap().0;
    for (side, slots) in mesh.sides.iter().enumerate() {
        for cell in slots.iter().map(|slot| slot.cell()).filter(|&cell| cell < mesh.cells.len()) {
            let offset =
                geometry::sub(mesh.side_centre(side), geometry::centroid(&mesh.simplex(cell)));
            let z = geometry::add_scaled(
                solution.u.gradient(mesh, cell),
                -discrete.load.heat[cell] / mesh.volume(cell) / 2.0,
                offset,
            );
            assert_close(
                geometry::dot(z, mesh.normal(side)) * mesh.side_measure(side),
                solution.flux.heats[side],
                1e-7,
            );
        }
    }
}

#[test]
fn the_papers_algorithm_satisfies_the_kkt_conditions_and_agrees_with_the_hybridised_one() {
    for mass in [0.05, 3.0] {
        let problem = mixed_lshape(mass, 2);
        let discrete = Discrete::first(&problem, 1).unwrap();
        let kkt = saddle::solve(&discrete, 1.0, 1e-10).unwrap();
        let mut stationarity = mass * kkt.mu;
        for (side, multipliers) in discrete.exchange.free().iter().zip(&kkt.multipliers) {
            for (sign, multiplier) in saddle::SIGNS.into_iter().zip(multipliers) {
                let slack = kkt.mu + sign * kkt.flux.heats[side.side] / side.measure;
                assert!(
                    slack >= -1e-12 && *multiplier <= 1e-12 && (slack * multiplier).abs() <= 1e-12
                );
                stationarity += side.measure * multiplier;
            }
        }
        assert_close(stationarity, 0.0, 1e-12);

        let marini = kkt.hybrid_unknowns(&discrete);
        for solver in
            [Solver::Multigrid, Solver::Cholesky, Solver::Paper { alpha: 10.0, tolerance: 1e-10 }]
        {
            let solution =
                solve(&discrete, &Options { solver, ..Options::default() }, None).unwrap().0;
            assert_close(solution.energies.primal, solution.energies.dual, 1e-12);
            assert_close(solution.energies.mu, kkt.mu, 1e-8);
            for side in 0..marini.len() {
                assert_close(solution.u.0[side], marini[side], 1e-8);
                assert_close(solution.flux.heats[side], kkt.flux.heats[side], 1e-7);
            }
        }
    }
}

#[test]
fn problems_that_need_the_safeguards_converge() {
    check_optimality::<2>(343_322_775_345_258_494, true, 3);
    check_optimality::<3>(11_457_720_296_813_758_260, true, 0);
    check_optimality::<2>(4_318_254_227_897_737_305, true, 0);
}
