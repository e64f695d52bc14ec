use super::{Job, Progress, Schedule};
use crate::afem::Snapshot;
use crate::config::{AnySetup, Config, Supplied};
use crate::problem::Data;
use std::path::Path;

struct Silent;

impl Progress for Silent {
    fn ended(&mut self, _: &Job, _: Option<Snapshot>) {}
}

/// No formula is known to do it, so the source is a closure with a disk that the first levels step over.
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
    let results = schedule.run(Some(folder.path()), false, None, &mut Silent).unwrap();
    let failure = results.failures[0].to_string();
    assert!(failure.contains("contradict each other: level 1 puts the energy above"), "{failure}");
    for file in ["convergence.csv", "default/uniform/convergence.csv"] {
        let rows = std::fs::read_to_string(folder.path().join(file)).unwrap();
        assert_eq!((rows.lines().count(), rows.matches(",false,").count()), (6, 5), "{rows}");
    }
}
