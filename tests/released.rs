//! A program written against version 0.1.0. It names every public item of that version with its
//! full type, so it stops compiling if one changes.

use insula::{
    Afem, Error, ErrorKind, Level, Mesh, Outcome, Problem, ProblemBuilder, Record, Region,
    StopReason,
};
use std::ops::ControlFlow;

/// The outcome borrows the problem, and outlives the settings.
fn solve<'a>(problem: &'a Problem<2>) -> Result<Outcome<'a, 2>, Error> {
    let afem: Afem<'a, 2> = Afem::new(problem).bisections(2).full_accuracy();
    afem.stop_at_gap(1e-4).stop_at_level(50).stop_at_dofs(100_000).clone().run()
}

/// Levels are covariant in their lifetime.
fn shorten<'short, 'long: 'short>(level: Level<'long, 2>) -> Level<'short, 2> {
    level
}

fn is_shareable<T: Send + Sync + std::fmt::Debug>(_: &T) {}

/// u = 3x/4 − x²/2 solves the slab, and min I = −5/48.
fn slab() -> Result<Problem<2>, Error> {
    let mesh =
        Mesh::new(vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]], [[0, 1, 2], [0, 2, 3]])?;
    let builder: ProblemBuilder<2> = Problem::builder(mesh.refine_uniformly(), 1.0)
        .source(|_| 1.0)
        .conductivity(|[_, _]| 1.0)
        .dirichlet(Region::matching(|[x, _]| x == 0.0), |_| 0.0)
        .neumann(Region::matching(|[_, y]| y == 0.0 || y == 1.0).clone(), |_| 0.0);
    is_shareable(&builder);
    builder.clone().build()
}

#[test]
fn a_level_offers_all_that_it_did() {
    let problem = slab().unwrap();
    let outcome = solve(&problem).unwrap();
    is_shareable(&outcome);
    is_shareable(&problem);
    let Outcome { records, last, reason, .. } = outcome;
    let level = shorten(last);
    assert_eq!((reason, reason.to_string()), (StopReason::Gap, "gap".into()));
    assert_eq!(records.last(), Some(level.record()));
    assert_eq!(problem.notes().collect::<Vec<&str>>(), [""; 0]);

    let Record { lower, primal, certified, dofs, elements, .. } = *level.record();
    assert!(certified && lower <= -5.0 / 48.0 && -5.0 / 48.0 <= primal && dofs > elements);
    let mesh: &Mesh<2> = level.mesh();
    let vertices: &[[f64; 2]] = mesh.vertices();
    let temperature: &[f64] = level.temperature();
    assert!(
        vertices
            .iter()
            .zip(temperature)
            .all(|([x, _], v)| (0.75 * x - x * x / 2.0 - v).abs() < 1e-2)
    );
    let sides: Vec<(usize, [u32; 2])> = level.insulated_sides().collect();
    assert_eq!([level.thickness().len(), level.side_indicators().len()], [sides.len(); 2]);
    assert_eq!([mesh.elements().len(), level.element_indicators().len()], [elements; 2]);
    assert!(mesh.elements().all(|corners: &[u32]| corners.len() == 3));

    let r: &Record = level.record();
    let _: [usize; 3] = [r.level, r.newton_steps, r.cg_steps];
    let _: [f64; 7] = [r.measure, r.dual, r.gap, r.eta_a2, r.eta_b2, r.eta_b2_paper, r.width()];
    let _: [f64; 7] = [
        r.discrete_primal,
        r.discrete_dual,
        r.mu,
        r.mass,
        r.mean_temperature,
        r.bare_share,
        r.min_quality,
    ];
    assert_eq!(Record::default().level, 0);
}

#[test]
fn an_own_rule_drives_the_loop_on_any_mesh() {
    let outline = [[0.0, 0.0], [2.0, 0.0], [0.0, 2.0]];
    let polygon =
        Mesh::polygon(&outline, &[vec![[0.4, 0.4], [0.8, 0.4], [0.4, 0.8]]], 0.5).unwrap();
    assert!((polygon.measure() - 1.92).abs() < 1e-14);
    let builder = Problem::builder(Mesh::lshape(), 1.0).even_insulation();
    let problem = builder
        .dirichlet(Region::group("top"), |_| 1.0)
        .dirichlet(Region::group(3), |_| 0.0)
        .build()
        .unwrap();
    let mark =
        |level: &Level<2>| -> Vec<usize> { insula::dorfler(level.element_indicators(), 0.5) };
    let observe = |level: &Level<2>| {
        if level.record().level < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let outcome = Afem::new(&problem).run_with(mark, observe).unwrap();
    assert_eq!((outcome.records.len(), outcome.reason), (3, StopReason::Interrupted));
    let _ = [StopReason::MaxLevel, StopReason::MaxDofs, StopReason::Exact];
    let _ = [StopReason::NothingMarked, StopReason::Precision, StopReason::Memory];
}

#[test]
fn an_error_is_what_it_was() {
    let error: Error = Mesh::<3>::read_gmsh("no such file.msh").unwrap_err();
    is_shareable(&error);
    assert!(![ErrorKind::Computation, ErrorKind::Output].contains(&error.kind()));
    assert_eq!(error.kind(), ErrorKind::Input);
    let boxed: Box<dyn std::error::Error + Send + Sync + 'static> = Box::new(error.clone());
    assert!(boxed.to_string().starts_with("no such file.msh: cannot read it"));
}
