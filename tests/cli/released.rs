//! What users stored with earlier versions still opens whole: a config, and its result folder.

use crate::support::*;

/// A copy of the config and of the folder that a version wrote from it.
fn stored(version: &str) -> Scratch {
    let scratch = Scratch::new("");
    let source = repository(&format!("tests/data/release-{version}"));
    for (path, bytes) in files_below(&source, ".") {
        scratch.write(&path, bytes);
    }
    scratch
}

#[test]
fn resuming_keeps_the_runs_that_were_right_and_repeats_the_one_that_was_not() {
    let scratch = stored("0.1.0");
    let before = scratch.table("out/convergence.csv");
    let printout = scratch.expect(0, &["--resume"]);
    assert_eq!(printout.matches("skipped").count(), 2, "{printout}");
    let after = scratch.table("out/convergence.csv");
    for case in ["plate optimal", "plate even"] {
        assert_eq!(of_run(&after, case, "marked"), of_run(&before, case, "marked"));
    }
    // The bounds now allow for the layer that the first mesh does not resolve.
    let [old, new] = [&before, &after].map(|rows| of_run(rows, "contact", "marked").remove(0));
    assert!(old.text("certified") == "true" && new.get("lower") < old.get("lower") - 1.0);
}

#[test]
fn a_new_run_has_every_file_and_column_and_the_same_discrete_solution() {
    let scratch = stored("0.1.0");
    let before = scratch.files("out");
    let first_levels =
        || scratch.table("out/convergence.csv").into_iter().filter(|row| row.get("level") == 0.0);
    let old_levels: Vec<_> = first_levels().collect();
    scratch.expect(0, &[]);
    let after = scratch.files("out");
    for (path, bytes) in before {
        let header = bytes.split(|&byte| byte == b'\n').next().unwrap();
        assert!(after[&path].starts_with(header) || !path.ends_with(".csv"), "{path}");
    }
    for (old, new) in old_levels.iter().zip(first_levels()) {
        for column in ["dofs", "mass", "dual", "discrete_primal", "mu", "bare_share"] {
            assert_within(new.get(column), old.get(column), 1e-9);
        }
    }
}

/// That version missed the whole heat of the bump, which is πR²E₂(1) = 0.004665.
#[test]
fn a_run_of_the_second_version_is_repeated_only_if_it_was_wrong() {
    let scratch = stored("0.2.0");
    let before = scratch.table("out/convergence.csv");
    let printout = scratch.expect(0, &["--resume"]);
    assert!(printout.contains("plain, cubic: skipped"), "{printout}");
    let after = scratch.table("out/convergence.csv");
    assert_eq!(of_run(&after, "plain", "cubic"), of_run(&before, "plain", "cubic"));
    assert_eq!(of_run(&before, "bump", "cubic")[0].get("primal"), 0.0);
    assert_within(of_run(&after, "bump", "cubic")[2].get("primal"), -20.0 * 0.004665, 1e-3);
}

#[test]
fn a_run_of_the_third_version_is_repeated_only_if_it_asks_for_a_flow() {
    let scratch = stored("0.3.0");
    let printout = scratch.expect(0, &["--resume"]);
    assert_eq!(printout.matches("skipped").count(), 4, "{printout}");
    assert!(!printout.contains("flow, adaptive: skipped"), "{printout}");
}

#[test]
fn a_run_with_the_same_settings_from_another_version_is_checked_and_kept() {
    let scratch = Scratch::new(
        "mesh.shape = 'square'\nproblem = { mass = 1, source = 1 }\nstop.max_level = 1",
    );
    scratch.expect(0, &[]);
    let file = "out/default/adaptive/status.toml";
    scratch.write(file, scratch.read(file).replace(env!("CARGO_PKG_VERSION"), "0.3.9"));
    assert!(scratch.expect(0, &["--resume"]).contains("skipped"));

    let levels = "out/default/adaptive/convergence.csv";
    scratch.write(levels, scratch.read(levels).replace("true", "false"));
    assert!(!scratch.expect(0, &["--resume"]).contains("skipped"));
}
