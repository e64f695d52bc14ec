//! The higher orders, against closed forms and an independent code.

use insula::{Afem, Condition, Data, Insulation, Mesh, Problem, ProblemBuilder, Record, Region};
use insula::{Solver, StopReason, UpperBound, Wall};
use std::f64::consts::PI;

fn formula<const D: usize>(text: &str) -> Data<D> {
    Data::formula(text).unwrap()
}

fn region<const D: usize>(text: &str) -> Region<D> {
    Region::formula(text).unwrap()
}

fn lshape(mass: f64) -> ProblemBuilder<2> {
    Problem::builder(Mesh::lshape(), mass).with_source(1.0)
}

fn mixed() -> ProblemBuilder<2> {
    lshape(3.0)
        .boundary(region("y == 0 && x > 0"), Condition::dirichlet(0.0))
        .boundary(region("x == 0 && y < 0"), Condition::neumann(0.0))
}

/// A value that is good to a unit in its last place. Those without a closed form are what
/// `scripts/known_values.py` finds with NGSolve.
#[derive(Clone, Copy)]
struct Known {
    energy: f64,
    unit: f64,
}

const MIXED: Known = Known { energy: -0.398_905_272_9, unit: 1e-10 };

#[track_caller]
fn assert_enclosed(records: &[Record], Known { energy, unit }: Known) {
    for record in records {
        let holds = record.lower <= energy + unit && energy - unit <= record.primal;
        assert!(record.certified && holds, "{energy} and {record:?}");
    }
}

#[test]
fn the_known_energies_come_out_to_ten_digits() {
    let walled = |mass, wall| lshape(mass).insulation(Insulation::of_mass(mass).wall(wall));
    let real = Wall::new()
        .ambient(10.0)
        .heat_transfer(8.0)
        .insulation_conductivity(0.04)
        .min_thickness(0.02);
    let window = Condition::robin(Wall::new().ambient(80.0).heat_transfer(50.0));
    let ten_digits = |energy| Known { energy, unit: 1e-10 };
    for (builder, known) in [
        (lshape(3.0), ten_digits(-0.360_045_609_1)),
        (mixed(), MIXED),
        (lshape(0.2), ten_digits(-0.134_532_424_0)),
        (walled(0.2, Wall::new().heat_transfer(10.0)), ten_digits(-0.195_808_565_6)),
        (walled(1.0, Wall::new().min_thickness(0.1)), ten_digits(-0.195_808_565_6)),
        (
            walled(0.3, real).with_source(0.0).boundary(Region::group("notch"), window),
            Known { energy: 4_515.235_33, unit: 1e-5 },
        ),
        (
            lshape(0.0).boundary(region("x < 2"), Condition::dirichlet(0.0)),
            Known { energy: -0.107_037_901_34, unit: 1e-11 },
        ),
    ] {
        let problem = builder.build().unwrap();
        let outcome = Afem::new(&problem).order(4).stop_at_gap(known.unit).run().unwrap();
        assert_eq!(outcome.reason, StopReason::Gap);
        assert_enclosed(&outcome.records, known);
        assert!(outcome.records.len() <= 16, "a corner took {} levels", outcome.records.len());
    }
}

#[test]
fn the_gap_falls_with_the_power_of_the_order() {
    let problem = lshape(0.2).build().unwrap();
    for order in 2..=4 {
        let afem = Afem::new(&problem).order(order).stop_at_dofs(50_000).stop_at_gap(2e-12);
        let records = afem.run().unwrap().records;
        let last = records.last().unwrap();
        let first = records.iter().rfind(|record| 8 * record.dofs < last.dofs).unwrap();
        let rate = (last.gap / first.gap).ln() / (last.dofs as f64 / first.dofs as f64).ln();
        assert!(rate <= -0.85 * order as f64, "order {order} has the rate {rate}");
    }
}

#[test]
fn every_level_encloses_the_energy_however_it_is_solved() {
    let problem = mixed().build().unwrap();
    for order in 2..=4 {
        let afem = Afem::new(&problem).order(order).stop_at_dofs(8000).stop_at_level(8);
        for afem in [
            afem.clone().max_cg_steps(1),
            afem.clone().max_cg_steps(3).upper_bound(UpperBound::Average),
            afem.clone().algebraic_share(1.0).bisections(1),
            afem.clone().solver(Solver::Cholesky),
            afem.uniform(),
        ] {
            assert_enclosed(&afem.run().unwrap().records, MIXED);
        }
    }
}

/// The bounds must hold and agree up to rounding on every level, which tests its allowance alone.
fn assert_exact<const D: usize>(builder: ProblemBuilder<D>, orders: &[usize], energy: f64) {
    let problem = builder.build().unwrap();
    for &order in orders {
        let outcome = Afem::new(&problem).order(order).run().unwrap();
        let [record] = &outcome.records[..] else { panic!("order {order}: {:?}", outcome.records) };
        assert_eq!(outcome.reason, StopReason::Exact);
        assert_enclosed(
            &outcome.records,
            Known { energy, unit: 2.0 * f64::EPSILON * energy.abs() },
        );
        assert!(record.width() <= 1e-10 * energy.abs(), "{record:?}");
    }
}

/// The unit box with its inner vertices moved about, and then shifted along y.
fn distorted<const D: usize>(mesh: Mesh<D>, shift: f64) -> Mesh<D> {
    let moved = |point: &[f64; D]| {
        let room = point.iter().map(|x| x.min(1.0 - x)).fold(1.0, f64::min);
        std::array::from_fn(|i| {
            point[i] + 0.11 * room * (7.0 * point[(i + 1) % D]).sin() + f64::from(i == 1) * shift
        })
    };
    Mesh::new(mesh.vertices().iter().map(moved).collect(), mesh.elements()).unwrap()
}

/// u = 3x/4 − x²/2, and the same above a temperature of 300.
#[test]
fn a_quadratic_temperature_is_found_up_to_rounding() {
    fn check<const D: usize>(mesh: Mesh<D>, base: f64) {
        let builder = Problem::builder(mesh, 1.0)
            .insulation(Insulation::of_mass(1.0).wall(Wall::new().ambient(base)))
            .with_source(1.0)
            .boundary(region("x == 0"), Condition::dirichlet(base))
            .boundary(region("0 < x < 1"), Condition::neumann(0.0));
        assert_exact(builder, &[2, 3, 4], -5.0 / 48.0 - base);
    }
    for base in [0.0, 300.0] {
        let fine = (0..4).fold(Mesh::square(), |mesh, _| mesh.refine_uniformly());
        check(distorted(fine, 0.0), base);
        check(distorted(Mesh::square(), 64.0), base);
        check(distorted(Mesh::cube().refine_uniformly(), 0.0), base);
    }
}

/// u = x²y² has f = −2(x² + y²), ½‖∇u‖² = 4/15 and (f, u) = −4/15. It lets in g = 2y² at x = 1,
/// with (g, u) = 2/5.
#[test]
fn polynomial_data_are_met_up_to_the_order() {
    fn quartic<const D: usize>(mesh: Mesh<D>, held: &str) -> ProblemBuilder<D> {
        Problem::builder(distorted(mesh, 0.0), 0.0)
            .with_source(formula("-2 * (x^2 + y^2)"))
            .boundary(region("x == 1"), Condition::neumann(formula("2 * y^2")))
            .boundary(region(held), Condition::dirichlet(formula("x^2 * y^2")))
    }
    assert_exact(quartic(Mesh::square(), "x < 1"), &[4], 8.0 / 15.0 - 0.4);
    assert_exact(quartic(Mesh::cube(), "x < 1"), &[4], 8.0 / 15.0 - 0.4);

    // On the sides of the square u is quadratic, and on two faces of the cube it is quartic.
    let plane = quartic(Mesh::square(), "x < 1").build().unwrap();
    let solid = quartic(Mesh::cube(), "x < 1").build().unwrap();
    for order in 1..=3 {
        let outcome = Afem::new(&plane).order(order).stop_at_level(3).run().unwrap();
        assert_enclosed(&outcome.records, Known { energy: 8.0 / 15.0 - 0.4, unit: 0.0 });
        let outcome = Afem::new(&solid).order(order).stop_at_level(2).run().unwrap();
        assert_enclosed(&outcome.records, Known { energy: 8.0 / 15.0 - 0.4, unit: 0.0 });
    }
}

/// u = sin πx sin πy has the energy −π²/4. A source on a strip has the flux min(x, 0.3).
#[test]
fn smooth_and_jumping_sources_are_enclosed_to_many_digits() {
    let unit_square = |source| Problem::builder(Mesh::square(), 0.0).with_source(formula(source));
    let wave = unit_square("2 * pi^2 * sin(pi * x) * sin(pi * y)")
        .boundary(region("x < 2"), Condition::dirichlet(0.0));
    let strip = unit_square("x < 0.3")
        .boundary(region("x == 1"), Condition::dirichlet(0.0))
        .boundary(region("x < 1"), Condition::neumann(0.0));
    for (builder, energy, gaps) in [
        (wave, -PI * PI / 4.0, [1e-5, 1e-8, 1e-10]),
        (strip, -(0.009 + 0.09 * 0.7) / 2.0, [1e-7; 3]),
    ] {
        let problem = builder.build().unwrap();
        for (order, gap) in (2..=4).zip(gaps) {
            let outcome = Afem::new(&problem)
                .order(order)
                .stop_at_gap(gap)
                .stop_at_dofs(200_000)
                .run()
                .unwrap();
            assert_eq!(outcome.reason, StopReason::Gap);
            assert_enclosed(&outcome.records, Known { energy, unit: 0.0 });
        }
    }
}

#[test]
fn an_order_that_does_not_exist_is_refused() {
    let problem = lshape(3.0).build().unwrap();
    let paper = Solver::Paper { alpha: 1.0, tolerance: 1e-10 };
    for (afem, message) in [
        (Afem::new(&problem).order(0), "from 1 to 4"),
        (Afem::new(&problem).order(5), "from 1 to 4"),
        (Afem::new(&problem).order(2).solver(paper), "only order 1"),
    ] {
        assert!(afem.run().is_err_and(|error| error.to_string().contains(message)));
    }
}

/// On one triangle with u = 0 all round, the sides are cold however hot the inside is. The source is 1
/// but for a disk of the area 1e-6 π, so the energy is that of torsion, −√3/640, to within 1e-6.
#[test]
fn missed_heat_counts_where_only_the_inside_is_warm() {
    let corners = vec![[0.0, 0.0], [1.0, 0.0], [0.5, 0.75f64.sqrt()]];
    let problem = Problem::builder(Mesh::new(corners, [[0, 1, 2]]).unwrap(), 0.0)
        .with_source(formula("hypot(x - 0.5, y - 0.3) > 1e-3"))
        .boundary(region("x < 2"), Condition::dirichlet(0.0))
        .build()
        .unwrap();
    let records = Afem::new(&problem).order(3).stop_at_level(0).run().unwrap().records;
    // The disk takes away u times its area, where u = 1/36 at the centroid nearby.
    let energy = -(3f64.sqrt()) / 640.0 + 1e-6 * PI / 36.0;
    assert_enclosed(&records, Known { energy, unit: 2e-10 });
}
