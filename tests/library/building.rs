//! The library can state and run all that a config can.

use insula::{Afem, Block, Condition, Data, Groups, Insulation, Marking, Mesh, Problem, Region};
use insula::{SideIndicator, Solver, StopReason, Uncertified, Wall};

/// Two unit squares in a row from arrays, with k = 1 and k = 4, between u = 7 and the thickness
/// 1/2. The resistances 1, 1/4 and 1/2 in series pass the heat 4, and min I = 7 · 4/2.
fn two_layers() -> Problem<2> {
    let vertices = (0..6).map(|i| [f64::from(i % 3), f64::from(i / 3)]).collect();
    let mesh = Mesh::builder(vertices, [[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]])
        .side_group("warm", [[3, 0]])
        .side_group("floor", [[0, 1], [1, 2]])
        .element_group("steel", [2, 3])
        .build()
        .unwrap();
    Problem::builder(mesh, 0.5)
        .material("steel", 4.0)
        .boundary(Region::groups("warm"), Condition::dirichlet(7.0))
        .boundary(Region::groups(Groups::from(2).and("floor")), Condition::neumann(0.0))
        .boundary(Region::formula("y == 1").unwrap(), Condition::neumann(0.0))
        .build()
        .unwrap()
}

#[test]
fn groups_and_materials_on_arrays_give_the_exact_flux_with_every_solver() {
    let problem = two_layers();
    for solver in
        [Solver::Multigrid, Solver::Cholesky, Solver::Paper { alpha: 1.0, tolerance: 1e-10 }]
    {
        let outcome = Afem::new(&problem).solver(solver).run().unwrap();
        let record = outcome.last.record();
        assert!(
            record.lower <= 14.0 && 14.0 <= record.primal && record.width() < 1e-11,
            "{record:?}"
        );
        assert!(outcome.last.flux().all(|[x, y]| (x + 4.0).abs() < 1e-12 && y.abs() < 1e-12));
        assert!((outcome.last.temperature_at([1.5, 0.3]).unwrap() - 2.5).abs() < 1e-12);
        assert_eq!(outcome.last.temperature_at([2.1, 0.3]), None);
    }
}

#[test]
fn the_settings_choose_what_is_refined() {
    let problem = Problem::builder(Mesh::lshape(), 3.0).with_source(1.0).build().unwrap();
    let afem = Afem::new(&problem).stop_at_level(1).bisections(1);
    let elements = |afem: Afem<2>| afem.run().unwrap().last.record().elements;
    assert_eq!(elements(afem.clone().uniform()), 4 * 24);
    assert_eq!(elements(afem.clone().marking(Marking::Maximum).theta(1.0)), 2 * 24);
    assert!(elements(afem.clone().theta(0.1)) < elements(afem.clone().theta(0.9)));
    assert!(elements(afem.clone().theta(0.0).theta_sides(0.5, SideIndicator::Paper)) > 24);
    assert_eq!(afem.clone().theta(0.0).run().unwrap().reason, StopReason::NothingMarked);
    assert!(afem.theta(f64::NAN).run().is_err());
}

#[test]
fn a_missing_certificate_has_its_reason() {
    fn reason<const D: usize>(mesh: Mesh<D>, k: &str, u_d: &str) -> Option<Uncertified> {
        let problem = Problem::builder(mesh, 1.0)
            .with_conductivity(Data::formula(k).unwrap())
            .boundary(Region::group(1), Condition::dirichlet(Data::formula(u_d).unwrap()));
        Afem::new(&problem.build().unwrap()).stop_at_level(0).run().unwrap().last.uncertified()
    }
    assert_eq!(reason(Mesh::house(), "2", "x"), None);
    assert_eq!(reason(Mesh::annulus(), "2 + x", "exp(y)"), None);
    assert_eq!(reason(Mesh::annulus().flattened(), "1", "1"), Some(Uncertified::CurvedBoundary));
    assert_eq!(reason(Mesh::cube(), "x", "1"), Some(Uncertified::VaryingConductivity));
    assert_eq!(reason(Mesh::fichera(), "1", "sqrt(abs(y))"), Some(Uncertified::DirichletNotMet));
    assert_eq!(reason(Mesh::square(), "1", "y > 0.3"), Some(Uncertified::DirichletJump));
}

#[test]
fn an_error_keeps_the_levels_before_it() {
    // Only level 1 looks at y = 1/8, the middle of one of its sides.
    let u_d = |[_, y]: [f64; 2]| if y == 0.125 { f64::NAN } else { y };
    let problem =
        Problem::builder(Mesh::square(), 1.0).dirichlet(Region::group("left"), u_d).build();
    let error = Afem::new(&problem.unwrap()).uniform().run().unwrap_err();
    assert!(error.to_string().contains("(0, 0.125)"), "{error}");
    assert_eq!(error.records().len(), 1);
}

/// 1/8 + 0.2/0.8 + 0.1/0.04 + 1/25 = 2.915 in series pass 25/2.915 through each square metre.
#[test]
fn a_wall_of_blocks_passes_the_heat_of_its_resistances_in_series() {
    let outdoors = Wall::new().ambient(-5.0).heat_transfer(25.0).insulation_conductivity(0.04);
    let problem = Problem::builder(
        Mesh::blocks(&[Block::new("brick", [0.0; 3], [0.2, 1.0, 1.0])]).unwrap(),
        0.0,
    )
    .insulation(Insulation::of_mass(0.1).wall(outdoors))
    .material("brick", 0.8)
    .boundary(Region::group("left"), Condition::robin(Wall::new().ambient(20.0).heat_transfer(8.0)))
    .boundary(Region::formula("0 < x < 0.2").unwrap(), Condition::neumann(0.0))
    .build()
    .unwrap();
    let outcome = Afem::new(&problem).stop_at_relative_gap(1e-10).run().unwrap();
    assert_eq!((outcome.reason, outcome.records.len()), (StopReason::Gap, 1));
    assert!((outcome.last.record().primal - 25.0 * 25.0 / 2.915 / 2.0).abs() < 1e-8);
}

#[cfg(feature = "study")]
#[test]
fn a_whole_config_runs() {
    let out = tempfile::tempdir().unwrap();
    let config = concat!(env!("CARGO_MANIFEST_DIR"), "/configs/plate.toml");
    let study = insula::Study::load(config, &["stop.max_level=1"]).unwrap();
    let [run] = &study.run(out.path()).unwrap()[..] else { panic!("there is one run") };
    assert_eq!(
        (&run.case[..], &run.run[..], run.records.len(), &run.error),
        ("plate", "adaptive", 2, &None)
    );
    assert!(study.notes().is_empty() && out.path().join("report.html").exists());
}

/// The source asks for the interrupt once level 0 is done, and then outwaits its grace.
#[test]
fn an_interrupt_drops_a_level_that_takes_long_and_keeps_the_records() {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    static IS_ARMED: AtomicBool = AtomicBool::new(false);
    let interrupt = insula::Interrupt::default();
    let own = interrupt.clone();
    let source = move |_| {
        if IS_ARMED.swap(false, Relaxed) {
            own.request();
            std::thread::sleep(std::time::Duration::from_millis(600));
        }
        1.0
    };
    let problem = Problem::builder(Mesh::square(), 1.0).source(source).build().unwrap();
    let afem = Afem::new(&problem).interrupted_by(interrupt);
    let arm = |_: &insula::Level<2>| {
        IS_ARMED.store(true, Relaxed);
        std::ops::ControlFlow::Continue(())
    };
    let error = afem.run_with(|level| afem.mark(level), arm).unwrap_err();
    assert_eq!((error.kind(), error.records().len()), (insula::ErrorKind::Interrupted, 1));
}
