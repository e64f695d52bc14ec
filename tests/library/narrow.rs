//! The narrow bounds of linear problems, the tolerance on quantities, and the bounds under a given layer.

use insula::{
    Afem, Block, Condition, Insulation, Interval, Level, Mesh, Problem, Quantity, Region,
    StopReason, Wall,
};
use std::f64::consts::PI;
use std::ops::ControlFlow;

fn region<const D: usize>(text: &str) -> Region<D> {
    Region::formula(text).unwrap()
}

fn width(interval: Interval) -> f64 {
    interval.upper - interval.lower
}

#[track_caller]
fn assert_holds(interval: Interval, value: f64) {
    assert!(
        interval.certified && interval.lower <= value && value <= interval.upper,
        "{value} and {interval:?}"
    );
}

/// A heated square between four equal walls, in kelvins. Each takes a quarter of the heat.
fn walled_square() -> Problem<2> {
    let wall = Wall::new().ambient(293.15).heat_transfer(3.0);
    Problem::builder(Mesh::square(), 0.5)
        .insulation(Insulation::of_mass(0.5).wall(wall).even())
        .with_source(1.0)
        .build()
        .unwrap()
}

#[test]
fn without_free_mass_a_width_goes_with_the_gap() {
    let problem = walled_square();
    let flow = problem.heat_flow_through("left").unwrap();
    for order in 1..=4 {
        let afem = Afem::new(&problem).order(order).stop_at_dofs(3000).stop_at_gap(1e-11);
        let mut last = [0.0; 2];
        let check = |level: &Level<2>| {
            let interval = level.bound(&flow).unwrap().interval.unwrap();
            assert_holds(interval, -0.25);
            last = [width(interval), level.relative_gap()];
            ControlFlow::Continue(())
        };
        afem.run_with(|level| afem.mark(level), check).unwrap();
        // The unit solution is singular where the walls meet, and the mesh is not made for it.
        assert!(last[0] < 0.1 * last[1].sqrt(), "{last:?} at order {order}");
    }
}

/// Heat crosses a ring from a held circle to a wall, and the inner half is heated. The flux is radial.
#[test]
fn flows_and_means_of_a_linear_problem_are_enclosed_however_poor_the_solver() {
    let blocks =
        [Block::new("outer", [1.0, 0.0], [3.0, 1.0]), Block::new("inner", [1.0, 0.0], [2.0, 1.0])];
    let problem = Problem::builder(Mesh::blocks(&blocks).unwrap().revolved().unwrap(), 0.0)
        .material_source("inner", 2.0)
        .boundary(region("x == 1"), Condition::dirichlet(0.0).named("bore"))
        .boundary(
            region("x == 3"),
            Condition::robin(Wall::new().heat_transfer(1.0 / 3.0)).named("wall"),
        )
        .boundary(region("1 < x < 3"), Condition::neumann(0.0))
        .build()
        .unwrap();
    // r u′ = c − r² inside and c − 4 outside, and the wall has u(3) = −3u′(3).
    let c = (5.5 + 4.0 * 1.5f64.ln()) / (1.0 + 3f64.ln());
    let inner_mean = (c * (2.0 * 2f64.ln() - 0.75) - 9.0 / 8.0) / 1.5;
    let expected = [
        (problem.heat_flow_through("bore").unwrap(), -2.0 * PI * (c - 1.0)),
        (problem.heat_flow_through("wall").unwrap(), 2.0 * PI * (c - 4.0)),
        (problem.mean_temperature_of("inner").unwrap(), inner_mean),
    ];
    for (order, steps) in [(1, 1000), (2, 1), (3, 1000)] {
        let level = Afem::new(&problem)
            .order(order)
            .max_cg_steps(steps)
            .stop_at_dofs(2000)
            .run()
            .unwrap()
            .last;
        for (quantity, exact) in &expected {
            let interval = level.bound(quantity).unwrap().interval.unwrap();
            assert_holds(interval, *exact);
            assert!(
                steps == 1 || width(interval) < 20.0 * level.record().width(),
                "{interval:?} on {level:?}"
            );
        }
    }
}

/// The last level of a run for these quantities, each with its exact value.
#[track_caller]
fn assert_tolerance_is_met(afem: Afem<2>, expected: &[(Quantity, f64)], tolerance: f64) {
    let quantities: Vec<Quantity> = expected.iter().map(|own| own.0.clone()).collect();
    let outcome =
        afem.stop_at_tolerance(&quantities, tolerance).stop_at_dofs(100_000).run().unwrap();
    assert_eq!(outcome.reason, StopReason::QuantityTolerance);
    assert!(outcome.records.len() > 1);
    for (quantity, exact) in expected {
        let interval = outcome.last.bound(quantity).unwrap().interval.unwrap();
        assert_holds(interval, *exact);
        assert!(width(interval) <= 2.01 * tolerance * exact.abs(), "{interval:?}");
    }
}

#[test]
fn a_tolerance_is_met_with_and_without_free_mass() {
    let linear = walled_square();
    let flow = |problem: &Problem<2>| (problem.heat_flow_through("left").unwrap(), -0.25);
    assert_tolerance_is_met(Afem::new(&linear).order(3), &[flow(&linear)], 1e-9);
    assert_tolerance_is_met(Afem::new(&linear), &[flow(&linear)], 1e-4);

    let free = Problem::builder(Mesh::square(), 0.05).with_source(1.0).build().unwrap();
    let mass = (free.mass_on("top").unwrap(), 0.0125);
    assert_tolerance_is_met(Afem::new(&free).order(3), &[flow(&free), mass], 1e-3);
}

/// By symmetry no heat passes the bottom, while some 2 pass from right to left.
#[test]
fn a_flow_near_zero_is_measured_against_the_largest() {
    let wall = |ambient: f64| Condition::robin(Wall::new().ambient(ambient).heat_transfer(10.0));
    let problem = Problem::builder(Mesh::square(), 0.0)
        .boundary(region("x == 0"), wall(-1.0))
        .boundary(region("x == 1"), wall(1.0))
        .boundary(region("0 < x < 1"), wall(0.0))
        .build()
        .unwrap();
    let flow = [problem.heat_flow_through("bottom").unwrap()];
    let outcome = Afem::new(&problem)
        .order(2)
        .stop_at_tolerance(&flow, 1e-5)
        .stop_at_dofs(50_000)
        .run()
        .unwrap();
    let interval = outcome.last.bound(&flow[0]).unwrap().interval.unwrap();
    assert_eq!(outcome.reason, StopReason::QuantityTolerance);
    assert_holds(interval, 0.0);
    assert!(width(interval) < 2e-4, "{interval:?}");
}

/// Under any layer, the heat that leaves is the heat that is put in. The mean of the whole body comes
/// from its energy, and those of its halves from their own unit solutions.
#[test]
fn under_the_layer_flows_add_up_and_means_give_the_energy() {
    let blocks =
        [Block::new("wide", [0.0, 0.0], [2.0, 1.0]), Block::new("tall", [0.0, 1.0], [1.0, 3.0])];
    for (wall, mass) in [(Wall::new(), 30.0), (Wall::new().heat_transfer(5.0).ambient(20.0), 0.1)] {
        let problem = Problem::builder(Mesh::blocks(&blocks).unwrap(), mass)
            .insulation(Insulation::of_mass(mass).wall(wall))
            .with_source(1.0)
            .build()
            .unwrap();
        for order in 1..=4 {
            let level = Afem::new(&problem).order(order).stop_at_dofs(2000).run().unwrap().last;
            let bound = |quantity: &Quantity| {
                level.bound_under_layer(quantity).unwrap().unwrap().interval.unwrap()
            };
            let sum = |parts: &[Interval]| {
                parts
                    .iter()
                    .fold([0.0; 2], |[lower, upper], own| [lower + own.lower, upper + own.upper])
            };

            let parts = ["left", "right", "top", "bottom", "notch"]
                .map(|side| problem.heat_flow_through(side).unwrap());
            let flows = parts.each_ref().map(bound);
            let [lower, upper] = sum(&flows);
            assert!(
                lower <= -4.0 && -4.0 <= upper && flows.iter().all(|own| own.certified),
                "{flows:?}"
            );
            if mass > 1.0 {
                // Nothing is bare, so that the optimum passes the same heat through each of the 10 units of length.
                let off = |bound: f64| (bound + 4.0 * 3.0 / 10.0).abs();
                assert!(off(flows[0].lower) < 1e-3 && off(flows[0].upper) < 1e-3, "{flows:?}");
            } else {
                let of_optimum = level.bound(&parts[0]).unwrap().interval.unwrap();
                assert!(width(flows[0]) < 0.3 * width(of_optimum), "{flows:?} and {of_optimum:?}");
            }

            // Both blocks have the area 2.
            let [lower, upper] =
                sum(&["wide", "tall"]
                    .map(|block| bound(&problem.mean_temperature_of(block).unwrap())));
            let whole = bound(&problem.mean_temperature());
            assert!(
                lower / 2.0 <= whole.upper && whole.lower <= upper / 2.0,
                "{lower} {upper} {whole:?}"
            );
            assert!(level.bound_under_layer(&problem.mass_on("left").unwrap()).unwrap().is_none());
        }
    }
}

/// The layer on each circle is nearly even, and its unevenness counts with the square. Under even layers
/// of the thicknesses h_i and h_o, the flux is c/r − r/2.
#[test]
fn under_the_layer_of_an_annulus_the_flow_has_the_radial_formula() {
    let problem = Problem::builder(Mesh::annulus(), 1.0).with_source(1.0).build().unwrap();
    let level = Afem::new(&problem).order(3).stop_at_level(0).run().unwrap().last;
    let mean_thickness = |is_inner: bool| {
        let radius = |vertex: u32| {
            level.mesh().vertices()[vertex as usize].iter().map(|x| x * x).sum::<f64>().sqrt()
        };
        let sides = level.insulated_sides().zip(level.thickness());
        let own: Vec<f64> = sides
            .filter(|((_, ends), _)| (radius(ends[0]) < 0.75) == is_inner)
            .map(|(_, h)| h)
            .collect();
        own.iter().sum::<f64>() / own.len() as f64
    };
    let [inner, outer] = [true, false].map(mean_thickness);
    let c = (3.0 / 16.0 + inner / 4.0 + outer / 2.0) / (2f64.ln() + 2.0 * inner + outer);
    let flow = problem.heat_flow_through("outer").unwrap();
    let interval = level.bound_under_layer(&flow).unwrap().unwrap().interval.unwrap();
    assert_holds(interval, 2.0 * PI * (c - 0.5));
    assert!(width(interval) < 1e-5, "{interval:?}");
}

#[test]
fn a_body_at_rest_has_no_flows() {
    let problem = Problem::builder(Mesh::square(), 1.0)
        .insulation(Insulation::of_mass(1.0).wall(Wall::new().ambient(20.0)))
        .build()
        .unwrap();
    let level = Afem::new(&problem).run().unwrap().last;
    let interval =
        level.bound(&problem.heat_flow_through("left").unwrap()).unwrap().interval.unwrap();
    assert_holds(interval, 0.0);
    assert!(width(interval) < 1e-12, "{interval:?}");
}

/// The far end of a long arm is held and stays bare, so that next to no heat gets there.
#[test]
fn a_flow_that_ends_at_bare_sides_narrows_with_the_gap() {
    let blocks =
        [Block::new("arm", [0.0, 0.0], [8.0, 1.0]), Block::new("heater", [0.0, 0.0], [1.0, 1.0])];
    let problem = Problem::builder(Mesh::blocks(&blocks).unwrap(), 0.2)
        .material_source("heater", 5.0)
        .boundary(region("x == 8"), Condition::dirichlet(0.0))
        .build()
        .unwrap();
    for gap in [1e-5, 1e-9] {
        let level = Afem::new(&problem).order(3).stop_at_gap(gap).run().unwrap().last;
        let interval =
            level.bound(&problem.heat_flow_through("right").unwrap()).unwrap().interval.unwrap();
        assert!(
            interval.certified && interval.lower < 0.0 && -1e-6 < interval.upper,
            "{interval:?}"
        );
        assert!(width(interval) < 30.0 * gap.sqrt(), "{interval:?}");
    }
}
