//! The output folder: nothing is lost, nothing is stale, and nothing foreign is touched.

use crate::support::*;

const STUDY: &str =
    "mesh.shape = 'lshape'\nproblem = { mass = [1, 3], source = 1 }\nstop.max_dofs = 1500
run.theta_elements = [0.3, 0.5, 0.7]\n";

#[test]
fn a_rerun_removes_our_stale_files_and_only_those() {
    let scratch = Scratch::new(STUDY);
    scratch.expect(0, &[]);
    let foreign =
        ["out/notes.txt", "out/default/m-1/adaptive-thetaT-0.3/mine.svg", "out/partial/draft.txt"];
    foreign.iter().for_each(|path| scratch.write(path, "mine"));
    scratch.levels(&["--set", "problem.mass=2"]);

    let fresh = Scratch::new(STUDY);
    fresh.levels(&["--set", "problem.mass=2"]);
    foreign.iter().for_each(|path| fresh.write(path, "mine"));
    assert!(scratch.files("out").keys().eq(fresh.files("out").keys()));
    assert!(
        foreign.iter().all(|path| scratch.read(path) == "mine")
            && !scratch.path("out/default/m-3").exists()
    );
}

#[test]
fn a_foreign_file_in_the_way_is_not_replaced() {
    let scratch = Scratch::new(STUDY);
    scratch.write("out/summary.csv", "mine");
    assert!(scratch.expect(2, &[]).contains("summary.csv: Insula did not write this"));
    assert_eq!(scratch.files("out").into_values().collect::<Vec<_>>(), [b"mine"]);
}

#[test]
fn a_manifest_cannot_point_outside_and_a_newer_one_is_refused() {
    let scratch = Scratch::new(STUDY);
    scratch.write("out/insula-manifest.toml", "format = 1\nfiles = ['../study.toml']");
    scratch.levels(&[]);
    assert_eq!(scratch.read("study.toml"), STUDY);
    scratch.write("out/insula-manifest.toml", "format = 99");
    assert!(scratch.expect(2, &[]).contains("format 99"));
}

#[test]
fn names_stay_text_and_stay_inside() {
    let names = [
        "../../up",
        "/root",
        "=1+1",
        "<script>a & b</script>",
        "\\input{x} 100%",
        "..",
        "report.html",
        "A",
        "a",
    ];
    let cases: String = names.iter().map(|name| format!("[[case]]\nname = '{name}'\n")).collect();
    let scratch = Scratch::new(format!(
        "title = '</title><b>'\nmesh.shape = 'square'\nproblem = {{ mass = 1, source = 1 }}\nstop.max_level = 1\nrun.name = '@run, \"one\"'\n{cases}"
    ));
    scratch.expect(0, &[]);
    assert!(
        scratch.files(".").keys().all(|path| path == "./study.toml" || path.starts_with("./out/"))
    );
    let summary = scratch.table("out/summary.csv");
    for (run, name) in summary.iter().zip(names) {
        assert_eq!(
            (run.text("case"), run.text("run")),
            (if name == "=1+1" { "'=1+1" } else { name }, "'@run, \"one\"")
        );
        assert_eq!(
            summary
                .iter()
                .filter(|other| other.text("folder").eq_ignore_ascii_case(run.text("folder")))
                .count(),
            1
        );
    }
    let report = scratch.read("out/report.html");
    assert!(
        report.matches("<script>").count() == 1
            && !report.contains("<b>")
            && report.contains("&lt;script&gt;a &amp; b")
    );
    assert!(scratch.read("out/convergence.tex").contains("\\textbackslash{}input\\{x\\} 100\\%"));
    scratch.check_drawings();
}

#[test]
fn resume_skips_exactly_the_runs_with_the_same_config_and_mesh() {
    let scratch = Scratch::new(STUDY.replace("shape = 'lshape'", "file = 'body.msh'"));
    let mesh = |name: &str| std::fs::read(repository("tests/data/cases").join(name)).unwrap();
    let skipped =
        |flags: &[&str]| scratch.expect(0, &[&LEAN, flags].concat()).matches("skipped").count();
    scratch.write("body.msh", mesh("lshape.msh"));
    assert_eq!(skipped(&["--resume"]), 0);
    let before = scratch.read("out/convergence.csv");
    assert_eq!((skipped(&["--resume"]), scratch.read("out/convergence.csv")), (6, before));
    std::fs::remove_file(scratch.path("out/default/m-1/adaptive-thetaT-0.3/timings.csv")).unwrap();
    assert_eq!(skipped(&["--resume", "--set", "problem.mass=[1, 2, 3]"]), 5);
    assert_eq!(skipped(&[]), 0);
    assert_eq!(skipped(&["--resume", "--set", "problem.source=2"]), 0);
    scratch.write("body.msh", mesh("square.msh"));
    assert_eq!(skipped(&["--resume", "--set", "problem.source=2"]), 0);
}

#[test]
fn shards_join_into_the_same_files_as_one_process() {
    let whole = Scratch::new(STUDY);
    let shared = Scratch::new(STUDY);
    whole.expect(0, &[]);
    let shards = ["1/4", "2/4", "3/4", "4/4"]
        .map(|shard| shared.command(&["--quiet", "--shard", shard]).spawn().unwrap());
    assert!(shards.into_iter().all(|mut shard| shard.wait().unwrap().success()));
    assert_eq!(shared.expect(0, &["--resume"]).matches("skipped").count(), 6);
    assert_eq!(shared.read("out/convergence.csv"), whole.read("out/convergence.csv"));
    assert!(shared.files("out").keys().eq(whole.files("out").keys()));
}

#[test]
fn a_failed_run_does_not_take_the_others_with_it() {
    // The paper's algorithm meets a singular system where the heat almost adds up to nothing.
    let runs = "[[run]]\nname = 'paper'\nsolver.method = 'paper'\n[[run]]\nname = 'default'";
    let scratch = Scratch::new(format!(
        "mesh.shape = 'square'\nproblem = {{ mass = 10, source = 'x - 0.45' }}\nstop.max_level = 2\n{runs}"
    ));
    let printout = scratch.expect(1, &[]);
    for words in ["not globally convergent", "paper (failed)", "1 of 2 runs failed"] {
        assert!(printout.contains(words), "{printout}");
    }
    assert!(scratch.read("out/convergence.tex").contains("paper (failed)"));
    let stops: Vec<_> =
        scratch.table("out/summary.csv").iter().map(|run| run.text("stop").to_string()).collect();
    assert_eq!(stops, ["failed", "max_level"]);
    assert!(scratch.read("out/report.html").contains("not globally convergent"));
}

#[cfg(unix)]
#[test]
fn an_interrupted_study_keeps_its_rows_draws_them_and_resumes() {
    use std::io::{BufRead, BufReader};
    let runs = "[[run]]\nname = 'short'\nstop.max_level = 2\n[[run]]\nname = 'long'\ntheta_elements = 0.01\nstop.max_level = 1e6";
    for (signal, status) in [("-INT", Some(130)), ("-KILL", None)] {
        let scratch = Scratch::new(format!(
            "mesh.shape = 'lshape'\nproblem = {{ mass = 3, source = 1 }}\n{runs}"
        ));
        let mut child = scratch
            .command(&[])
            .stdout(std::process::Stdio::null())
            .stderr(std::process::Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        assert!(lines.any(|line| line.contains("long: level 5,")));
        assert!(scratch.expect(2, &[]).contains("another Insula"));
        std::process::Command::new("sh")
            .args(["-c", &format!("kill {signal} {}", child.id())])
            .status()
            .unwrap();
        lines.for_each(drop);
        assert_eq!(child.wait().unwrap().code(), status);

        assert!(of_run(&scratch.table("out/convergence.csv"), "default", "long").len() >= 6);
        if status.is_some() {
            assert_eq!(scratch.table("out/summary.csv")[1].text("stop"), "interrupted");
            assert!(
                scratch.path("out/default/gap.svg").exists()
                    && scratch.path("out/default/long/insulation.svg").exists()
            );
        }
        assert_eq!(
            scratch
                .expect(0, &["--resume", "--set", "run.long.stop.max_level=3"])
                .matches("skipped")
                .count(),
            1
        );
        assert!(
            scratch.table("out/convergence.csv").len() == 7
                && !scratch.path("out/partial").exists()
        );
    }
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_earlier_results_whole() {
    let scratch = Scratch::new(STUDY);
    scratch.expect(0, &[]);
    let before = scratch.files("out");
    // A cap on file size fails a write as a full disk does: in a run, or only at the report.
    for blocks in [10, 800] {
        let output = scratch.run_after(
            &format!("trap '' XFSZ; ulimit -f {blocks}"),
            &["--set", "problem.source=2"],
        );
        assert!(printed(1, output).contains("cannot write"));
        let after = scratch.files("out");
        assert!(before.iter().all(|(path, bytes)| after[path] == *bytes));
    }
    assert_eq!(
        scratch.expect(0, &["--resume", "--set", "problem.source=2"]).matches("skipped").count(),
        6
    );
}

#[test]
fn a_study_that_does_not_finish_spares_the_shards_of_other_settings() {
    let scratch = Scratch::new(STUDY);
    scratch.expect(0, &["--shard", "1/1"]);
    scratch.expect(1, &["--resume", "--set", "problem.source=1e154", "--set", "problem.mass=1e9"]);
    assert_eq!(scratch.expect(0, &["--resume"]).matches("skipped").count(), 6);
}

#[cfg(unix)]
#[test]
fn a_tilde_is_the_home_folder() {
    let scratch = Scratch::new(STUDY.replace("shape = 'lshape'", "file = '~/body.msh'"));
    scratch.write("home/body.msh", "3 1 0\n0 0 1\n4 0 1\n0 1 1\n1 2 3 0\n");
    let mut command = scratch.command(&[&LEAN[..], &["--out=~/x"]].concat());
    printed(0, command.env("HOME", scratch.path("home")).output().unwrap());
    assert!(scratch.path("home/x/summary.csv").exists() && !scratch.path("~").exists());
}
