//! Thin plates, high contrasts and narrow sources, on which the bounds must stay tight.

use insula::{Afem, Block, Condition, Data, Mesh, Problem, Record, Region, UpperBound};
use std::f64::consts::PI;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A unit square of this thickness, in n × n × 2 cells of six tetrahedra each.
fn plate(n: u32, thickness: f64) -> Mesh<3> {
    let number = |[i, j, k]: [u32; 3]| (i * (n + 1) + j) * 3 + k;
    let grid = |n: u32, layers: u32| {
        (0..n).flat_map(move |i| (0..n).flat_map(move |j| (0..layers).map(move |k| [i, j, k])))
    };
    let point = |node: [u32; 3]| {
        let [i, j, k] = node.map(f64::from);
        [i / f64::from(n), j / f64::from(n), k / 2.0 * thickness]
    };
    let mut elements = Vec::new();
    for cell in grid(n, 2) {
        for axes in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
            let mut corner = cell;
            let [b, c, d] = axes.map(|axis| {
                corner[axis] += 1;
                number(corner)
            });
            elements.push([number(cell), b, c, d]);
        }
    }
    Mesh::new(grid(n + 1, 3).map(point).collect(), &elements).unwrap()
}

fn records<const D: usize>(afem: Afem<D>) -> Vec<Record> {
    afem.run().unwrap().records
}

#[track_caller]
fn assert_enclosed(records: &[Record], energy: f64) {
    for record in records {
        assert!(
            record.certified && record.lower <= energy && energy <= record.primal,
            "{record:?}"
        );
    }
}

/// u = 3x/4 − x²/2, with the energy −5/48 for each unit of thickness. Its interpolant is a
/// conforming temperature, with h²/24 more.
#[test]
fn a_thin_plate_gets_the_conforming_energy_in_few_steps() {
    for thickness in [1e-2, 1e-3, 1e-4] {
        let problem = Problem::builder(plate(10, thickness), thickness)
            .with_source(1.0)
            .boundary(Region::formula("x == 0").unwrap(), Condition::dirichlet(0.0))
            .boundary(Region::formula("0 < x < 1").unwrap(), Condition::neumann(0.0))
            .build()
            .unwrap();
        let levels = records(Afem::new(&problem).stop_at_level(1));
        let energy = -5.0 / 48.0 * thickness;
        assert_enclosed(&levels, energy);
        assert!(levels[1].gap < levels[0].gap);
        for level in &levels {
            let of_interpolant = energy + thickness * 0.01 / 24.0;
            assert!(level.gap <= 1.2 * (of_interpolant - level.dual), "{level:?}");
            assert!(level.cg_steps <= 300, "{level:?}");
        }
    }
}

/// The temperature 0 is admissible and has the energy 0.
#[test]
fn at_a_contrast_the_upper_bound_is_below_that_of_no_heat() {
    let quadrant = |group, x: f64, y: f64| Block::new(group, [x, y], [x + 0.5, y + 0.5]);
    let blocks = [
        quadrant("good", 0.0, 0.0),
        quadrant("poor", 0.5, 0.0),
        quadrant("poor", 0.0, 0.5),
        quadrant("good", 0.5, 0.5),
    ];
    let problem = Problem::builder(Mesh::blocks(&blocks).unwrap(), 1.0)
        .with_source(1.0)
        .material("good", 1e4)
        .boundary(Region::group("left"), Condition::dirichlet(0.0))
        .build()
        .unwrap();
    let afem = Afem::new(&problem).stop_at_dofs(5000);
    assert!(records(afem.clone()).iter().all(|level| level.primal < 0.0));

    // The average is far worse. It must neither loosen the solver nor end the refinement.
    let averaged = records(afem.stop_at_dofs(20_000).upper_bound(UpperBound::Average));
    assert!(averaged[0].primal > 0.0 && averaged.last().unwrap().dofs >= 20_000);
    for pair in averaged.windows(2) {
        assert!(pair[1].lower > pair[0].lower - 0.05 * pair[0].lower.abs(), "{pair:?}");
    }
}

/// u is a paraboloid, which the mass 3 insulates evenly, plus a Gaussian w that adds −Δw to f.
#[test]
fn a_narrow_gaussian_is_enclosed_from_the_first_level_on() {
    let width: f64 = 0.03;
    let square = format!("(((x - 0.43)^2 + (y - 0.56)^2 + (z - 0.48)^2) / {width}^2)");
    let source = format!("1 + (6 - 4 * {square}) * exp(-{square}) / {width}^2");
    let problem = Problem::builder(Mesh::cube(), 3.0).with_source(Data::formula(&source).unwrap());
    let of_paraboloid = 1.0 / 72.0 + 3.0 / 72.0;
    let mixed = (PI * width * width).powf(1.5);
    let of_gaussian = 1.5 / (width * width) * (PI * width * width / 2.0).powf(1.5);
    let levels = records(Afem::new(&problem.build().unwrap()).stop_at_dofs(10_000));
    assert_enclosed(&levels, -(of_paraboloid + mixed + of_gaussian));
}

/// With u = 0 at z = 1 alone, the flux is F = 1 − exp(−z/δ), and the energy −½∫F² = −½(1 − 3δ/2).
#[test]
fn a_source_in_a_thin_skin_is_enclosed_from_the_first_level_on() {
    let problem = Problem::builder(Mesh::cube(), 0.0)
        .with_source(Data::formula("1000 * exp(-z / 0.001)").unwrap())
        .boundary(Region::group("top"), Condition::dirichlet(0.0))
        .boundary(Region::formula("z < 1").unwrap(), Condition::neumann(0.0))
        .insulation(insula::Insulation::none())
        .build()
        .unwrap();
    assert_enclosed(&records(Afem::new(&problem).stop_at_dofs(5000)), -0.5 * (1.0 - 0.0015));
}

#[test]
fn a_heated_ball_is_certified_on_every_level() {
    for radius in [0.05, 0.15, 0.3] {
        let ball = format!("(x - 0.43)^2 + (y - 0.56)^2 + (z - 0.48)^2 < {radius}^2");
        let problem =
            Problem::builder(Mesh::cube(), 3.0).with_source(Data::formula(&ball).unwrap());
        let levels = records(Afem::new(&problem.build().unwrap()).stop_at_dofs(20_000));
        let certified: Vec<bool> = levels.iter().map(|level| level.certified).collect();
        assert!(!certified.contains(&false), "{certified:?}");
    }
}

/// The heat of r^a within the radius R of a point is 2πR^(a + 2)/(a + 2), or 4πR^(a + 3)/(a + 3).
#[test]
fn a_point_singularity_is_certified_with_its_heat() {
    fn check<const D: usize>(mesh: Mesh<D>, source: &str, heat: f64) {
        let problem = Problem::builder(mesh, 1.0).with_source(Data::formula(source).unwrap());
        let problem = problem.build().unwrap();
        let outcome = Afem::new(&problem).order(2).stop_at_dofs(20_000).run().unwrap();
        let faces = (2..=2 * D as i64).fold(insula::Groups::from(1), |faces, face| faces.and(face));
        let all = problem.heat_flow_through(faces).unwrap();
        let found = outcome.last.bound(&all).unwrap().interval.unwrap();
        assert!(found.certified && found.lower <= -heat && -heat <= found.upper, "{found:?}");
        assert!(found.upper - found.lower < 0.2 * heat, "{source}: {found:?}");
    }
    for centre in [0.5, 0.43] {
        let plane = format!("hypot(x - {centre}, y - 0.5)");
        let space = format!("sqrt((x - {centre})^2 + (y - 0.5)^2 + (z - {centre})^2)");
        let heat = 2.0 * PI * 0.25f64.powf(1.5) / 1.5;
        check(Mesh::square(), &format!("if({plane} < 0.25, {plane}^-0.5, 0)"), heat);
        check(Mesh::square(), &format!("max(0, -ln(4 * {plane}))"), PI / 32.0);
        check(Mesh::cube(), &format!("max(0, 1 / {space} - 4)"), 2.0 * PI / 48.0);
    }
}

#[test]
fn elements_that_are_not_cut_are_not_integrated_again() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let source = move |[x, _]: [f64; 2]| {
        counter.fetch_add(1, Ordering::Relaxed);
        1.0 + x
    };
    let mesh = Mesh::square().refine_uniformly().refine_uniformly().refine_uniformly();
    let problem = Problem::builder(mesh, 1.0).source(source).build().unwrap();
    calls.store(0, Ordering::Relaxed);
    let mut counts = Vec::new();
    let count = |_: &insula::Level<2>| {
        counts.push(calls.swap(0, Ordering::Relaxed));
        std::ops::ControlFlow::Continue(())
    };
    Afem::new(&problem).stop_at_level(1).run_with(|_| vec![0], count).unwrap();
    assert!(0 < counts[1] && 10 * counts[1] < counts[0], "{counts:?}");
}

/// Around a vertex of a solid, the sides of two such parts can take turns. With no source and the
/// ambient temperatures 0 and 1, the temperature 0 has the energy β/2 on the warm face.
#[test]
fn parts_with_one_resistance_and_two_temperatures_may_meet() {
    let air = |ambient: f64| insula::Wall::new().ambient(ambient).heat_transfer(30.0);
    let problem = Problem::builder(Mesh::cube(), 0.0)
        .insulation(insula::Insulation::of_mass(0.05).wall(air(0.0)))
        .boundary(Region::group("left"), Condition::insulated(air(1.0)))
        .build()
        .unwrap();
    let levels = [1, 2, 3].map(|order| records(Afem::new(&problem).order(order).stop_at_level(1)));
    let levels = levels.concat();
    let best_lower = levels.iter().map(|level| level.lower).fold(0.0, f64::max);
    for level in &levels {
        assert!(level.certified && best_lower <= level.primal && level.primal < 15.0, "{level:?}");
    }
}

/// The slit runs along y = 1/2 from x = 0 to its tip at x = 1/2.
#[test]
fn a_part_that_ends_near_the_tip_of_a_crack_leaves_the_crack_as_it_is() {
    let ring = [[0.0, 0.5], [0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.5]];
    let vertices = [&[[0.5, 0.5]][..], &ring].concat();
    let mesh = Mesh::new(vertices, (1..6).map(|i| [0, i, i + 1])).unwrap();
    let held = Region::formula("y == 0.5 and x < 0.47").unwrap();
    let problem = Problem::builder(mesh, 0.0)
        .insulation(insula::Insulation::of_mass_formula("boundary_area").unwrap())
        .boundary(held, Condition::dirichlet(0.0));
    assert!((problem.build().unwrap().mass() - 5.0).abs() < 1e-12);
}

/// Quadrature may miss the heat 2 in the first body. The second is at 74 degrees in its middle, by the
/// torsion function of the square, and at that temperature the heat would cost over 100.
#[test]
fn missed_heat_is_not_charged_at_the_temperature_of_another_body() {
    let blocks = [Block::new("a", [0.0, 0.0], [1.0, 1.0]), Block::new("b", [2.0, 0.0], [3.0, 1.0])];
    let problem = Problem::builder(Mesh::blocks(&blocks).unwrap(), 0.0)
        .material_source("a", Data::formula("sin(1e6 * x)").unwrap())
        .material_source("b", 1e3)
        .boundary(Region::formula("x < 4").unwrap(), Condition::dirichlet(0.0));
    let first = &records(Afem::new(&problem.build().unwrap()).stop_at_level(0))[0];
    assert!(first.certified && first.width() - first.gap < 5.0, "{first:?}");
}
