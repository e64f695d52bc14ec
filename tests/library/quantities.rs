//! Bounds on masses, heat flows and mean temperatures, against closed forms on every level.

use insula::{
    Afem, Block, Condition, Data, Insulation, Level, Mesh, Problem, Quantity, Region, Wall,
};
use std::ops::ControlFlow;

fn region<const D: usize>(text: &str) -> Region<D> {
    Region::formula(text).unwrap()
}

/// What a quantity is, to within `unit`, and how wide its last interval may be.
struct Expected {
    quantity: Quantity,
    value: f64,
    unit: f64,
    width: f64,
}

fn exact(quantity: Quantity, value: f64, width: f64) -> Expected {
    Expected { quantity, value, unit: 1e-15 * value.abs(), width }
}

/// Also checks the `worth` of more mass.
#[track_caller]
fn assert_enclosed<const D: usize>(afem: Afem<D>, all: &[Expected], worth: Option<f64>) {
    // The value and the width of each quantity on the latest level.
    let mut last = Vec::new();
    let check = |level: &Level<D>| {
        last.clear();
        for Expected { quantity, value, unit, .. } in all {
            let answer = level.bound(quantity).unwrap();
            let interval = answer.interval.unwrap();
            let holds = interval.lower <= value + unit && value - unit <= interval.upper;
            assert!(interval.certified && holds, "{value} and {answer:?} on {level:?}");
            last.push((answer.value, interval.upper - interval.lower));
        }
        if let Some(worth) = worth {
            let interval = level.worth_of_mass().unwrap();
            assert!(interval.lower <= worth && worth <= interval.upper, "{worth} and {interval:?}");
        }
        ControlFlow::Continue(())
    };
    let gap = afem.run_with(|level| afem.mark(level), check).unwrap().last.record().width();
    assert_eq!(last.len(), all.len());
    for ((found, width), expected) in last.into_iter().zip(all) {
        let Expected { value, unit, .. } = expected;
        assert!(width <= expected.width, "the width {width:e} around {value}");
        // A value converges like the gap, and its interval only like the root. A wrong one would
        // have been moved to an end of the interval.
        assert!((found - value).abs() <= unit + gap + width / 20.0, "{found} for {value}");
    }
}

/// On (−1, 1)² with m = 4, u = 7/12 − |x|²/4 above the ambient temperature. The flux density is
/// μ = 1/2 and the thickness 2u.
#[test]
fn a_square_has_the_masses_flows_and_means_of_its_paraboloid() {
    for ambient in [0.0, 293.15] {
        let blocks = [
            Block::new("rest", [-1.0, -1.0], [1.0, 1.0]),
            Block::new("corner", [0.5, 0.0], [1.0, 1.0]),
        ];
        let problem = Problem::builder(Mesh::blocks(&blocks).unwrap(), 0.0)
            .insulation(Insulation::of_mass(4.0).wall(Wall::new().ambient(ambient)))
            .with_source(1.0)
            .boundary(region("y == 1 && x > 0.5"), Condition::insulated(Wall::new()).named("end"))
            .build()
            .unwrap();
        let all = |wide: f64, sharp: f64| {
            [
                exact(problem.mass_on("left").unwrap(), 1.0, wide),
                exact(problem.mass_on("end").unwrap(), 3.0 / 16.0, wide),
                exact(problem.heat_flow_through("bottom").unwrap(), -1.0, 3.0 * wide),
                exact(problem.heat_flow_through("end").unwrap(), -0.25, 3.0 * wide),
                exact(problem.mean_temperature_of("corner").unwrap(), ambient + 17.0 / 48.0, wide),
                exact(problem.mean_temperature(), ambient + 5.0 / 12.0, sharp),
            ]
        };
        assert_enclosed(Afem::new(&problem).stop_at_gap(1e-4), &all(0.15, 1e-4), Some(0.125));
        assert_enclosed(Afem::new(&problem).order(2), &all(1e-4, 1e-10), Some(0.125));
        let crippled = Afem::new(&problem).max_cg_steps(1).stop_at_level(4);
        assert_enclosed(crippled, &all(f64::INFINITY, f64::INFINITY), Some(0.125));
    }
}

/// u = 3x/4 − x²/2 + y/5 + z/5 is not that of a plain slab: heat also crosses the other faces.
#[test]
fn a_cube_passes_the_heat_of_its_closed_form_through_each_kind_of_side() {
    let problem = Problem::builder(Mesh::cube(), 0.0)
        .with_source(1.0)
        .boundary(
            Region::group("left"),
            Condition::dirichlet(Data::formula("(y + z) / 5").unwrap()),
        )
        .boundary(
            Region::group("right"),
            Condition::dirichlet(Data::formula("0.25 + (y + z) / 5").unwrap()),
        )
        .boundary(region("0 < x < 1 && max(y, z) == 1"), Condition::neumann(0.2))
        .boundary(region("0 < x < 1 && min(y, z) == 0"), Condition::neumann(-0.2))
        .build()
        .unwrap();
    let both = insula::Groups::from("left").and("right");
    let all = |wide: f64| {
        [
            exact(problem.heat_flow_through("left").unwrap(), -0.75, wide),
            exact(problem.heat_flow_through("top").unwrap(), 0.2, 1e-13),
            exact(problem.heat_flow_through(both.clone()).unwrap(), -1.0, 1e-12),
            exact(problem.mean_temperature(), 3.0 / 8.0 - 1.0 / 6.0 + 0.2, wide),
            exact(problem.mass_on("left").unwrap(), 0.0, 0.0),
        ]
    };
    assert_enclosed(Afem::new(&problem).stop_at_level(3), &all(0.3), None);
    assert_enclosed(Afem::new(&problem).order(2), &all(1e-5), None);
}

/// A slab between two rooms, with all its free mass on the far face: resistances in series.
#[test]
fn between_two_temperatures_the_heat_is_as_sharp_as_the_energy() {
    let outside = Wall::new()
        .ambient(-5.0)
        .heat_transfer(25.0)
        .insulation_conductivity(0.04)
        .min_thickness(0.01);
    let problem = Problem::builder(Mesh::square(), 0.0)
        .insulation(Insulation::of_mass(0.1).wall(outside))
        .boundary(
            Region::group("left"),
            Condition::robin(Wall::new().ambient(20.0).heat_transfer(8.0)),
        )
        .boundary(region("x == 1 && y < 0.25"), Condition::insulated(Wall::new()).named("foot"))
        .boundary(region("0 < x < 1"), Condition::neumann(0.0))
        .build()
        .unwrap();
    let heat = 25.0 / (0.125 + 1.0 + 2.5 + 0.04);
    let all = [
        exact(problem.heat_flow_through("left").unwrap(), heat, 1e-10),
        exact(problem.heat_flow_through("right").unwrap(), -heat, 1e-10),
        exact(problem.heat_flow_through("foot").unwrap(), -heat / 4.0, 1e-4),
        exact(problem.mass_on("foot").unwrap(), 0.025, 1e-5),
        exact(problem.mass_on("right").unwrap(), 0.1, 1e-14),
        exact(problem.mean_temperature(), 20.0 - 0.625 * heat, 1e-4),
    ];
    for order in [1, 3] {
        assert_enclosed(Afem::new(&problem).order(order), &all, Some(heat * heat / 0.08));
    }
}

/// The mass and the minimal energy −0.3989052729 are from `scripts/known_values.py`. With f = 1 and
/// no other data, that energy is −|Ω|/2 times the mean temperature.
#[test]
fn the_mixed_lshape_has_its_known_mass_and_mean() {
    let problem = Problem::builder(Mesh::lshape(), 3.0)
        .with_source(1.0)
        .boundary(region("y == 0 && x > 0"), Condition::dirichlet(0.0))
        .boundary(region("x == 0 && y < 0"), Condition::neumann(0.0))
        .build()
        .unwrap();
    let all = [
        Expected {
            quantity: problem.mass_on("left").unwrap(),
            value: 1.40115,
            unit: 1e-5,
            width: 3e-3,
        },
        Expected {
            quantity: problem.mean_temperature(),
            value: 0.398_905_272_9 / 1.5,
            unit: 1e-10,
            width: 1e-8,
        },
    ];
    assert_enclosed(Afem::new(&problem).order(4).stop_at_gap(1e-8), &all, None);
}

#[test]
fn what_cannot_be_bounded_says_so() {
    let problem = Problem::builder(Mesh::square(), 1.0)
        .with_source(1.0)
        .boundary(region("x == 0 || y == 0"), Condition::dirichlet(0.0).named("top"))
        .build()
        .unwrap();
    let level = Afem::new(&problem).stop_at_level(2).run().unwrap().last;
    assert!(level.bound(&problem.heat_flow_through("left").unwrap()).unwrap().interval.is_none());
    assert!(
        problem.mass_on("top").is_err_and(|error| error.to_string().contains("rename the part"))
    );
    assert!(problem.mass_on("lft").is_err());
    let other = Problem::builder(Mesh::lshape(), 1.0).build().unwrap();
    assert!(level.bound(&other.mean_temperature()).is_err());
}
