//! Tests of whole studies: contradicting levels, and interruption by the caller.

use super::{Request, Schedule, Study};
use crate::config::{AnySetup, Config, Supplied};
use crate::problem::Data;
use std::cell::Cell;
use std::path::Path;

/// No formula is known to make two levels contradict each other. So the source is a closure, which is large on a small
/// disk that the samples of the first levels miss.
#[test]
fn a_contradiction_takes_the_certificates_from_all_rows_of_a_run() {
    let text = "mesh.shape = 'square'\nproblem = { mass = 1, source = 1 }\nrun.refine = 'uniform'
        stop.max_level = 4\noutput = { plots = false, fields = false }";
    let mut config = Config::parse(text, Path::new("a.toml"), &[], &Supplied::default()).unwrap();
    let AnySetup::Plane(setup) = &mut config.cases[0].setup else { panic!("a square is plane") };
    let in_disk = |[x, y]: [f64; 2]| (x - 0.5).hypot(y - 0.5) < 0.02;
    setup
        .problem
        .source
        .set(None, vec![Data::closure(move |point| 1.0 + 1e3 * f64::from(in_disk(point)))]);

    let folder = tempfile::tempdir().unwrap();
    let schedule = Schedule::new(&config).unwrap();
    let request = Request { out: Some(folder.path()), ..Request::default() };
    let results = schedule.run(&request, |_, _| {}).unwrap();
    let failure = results.failures[0].to_string();
    assert!(failure.contains("contradict each other: level 1 puts the energy above"), "{failure}");
    for file in ["convergence.csv", "default/uniform/convergence.csv"] {
        let rows = std::fs::read_to_string(folder.path().join(file)).unwrap();
        assert_eq!((rows.lines().count(), rows.matches(",false,").count()), (6, 5), "{rows}");
    }
}

#[test]
fn a_closure_ends_one_computation_after_its_level_and_not_the_next() {
    let text = "mesh.shape = 'square'\nproblem = { mass = [1, 2], source = 1 }\nstop.max_level = 3";
    let study = Study::from_text(text, "a.toml").build().unwrap();
    let levels = |allowed: usize| -> Vec<usize> {
        let asked = Cell::new(0);
        let results = study.compute(None, || asked.replace(asked.get() + 1) >= allowed).unwrap();
        results.runs.iter().map(|run| run.records.len()).collect()
    };
    assert_eq!([0, 2, 99].map(levels), [[0, 0], [2, 0], [4, 4]]);
}
