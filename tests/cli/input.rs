//! Input as people write and save it, and the limits on it.

use crate::support::*;

const CLEAN: &str = "# Wärme\nmesh.file = \"meshes/lshape.msh\"\nproblem = { mass = 3, source = \"1 + x^2\" }
boundary = [{ kind = \"dirichlet\", group = \"left\" }]\nstop.max_dofs = 3000\nrun.theta_elements = 0.25\n";

fn mesh() -> String {
    std::fs::read_to_string(repository("tests/data/cases/lshape.msh")).unwrap()
}

fn solved(config: impl AsRef<[u8]>, mesh_path: &str, mesh: impl AsRef<[u8]>) -> Vec<Row> {
    let scratch = Scratch::new(config);
    scratch.write(mesh_path, mesh);
    scratch.levels(&[])
}

#[test]
fn files_saved_on_windows_give_the_same_result() {
    let expected = solved(CLEAN, "meshes/lshape.msh", mesh());
    let savers: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|c| c as u8).collect(),
    ];
    for save in savers {
        let [config, mesh] = [CLEAN, &mesh()]
            .map(|text| save(&text.replace("left", "Außenwand").replace('\n', "\r\n")));
        assert_eq!(solved(config, "meshes/lshape.msh", mesh), expected);
    }
}

#[test]
fn other_spellings_give_the_same_result() {
    let spellings = [
        ("= 3,", "= 3.0,"),
        ("3000", "3e3"),
        ("0.25", "\"1/4\""),
        ("dirichlet", "Dirichlet"),
        ("x^2", "x**2"),
        ("\"left\"", "[1]"),
        ("\"meshes/lshape", "'mes données\\pièce"),
        (".msh\"", ".msh'"),
    ];
    let respelled =
        spellings.iter().fold(CLEAN.to_string(), |text, (from, to)| text.replace(from, to));
    assert_eq!(
        solved(respelled, "mes données/pièce.msh", mesh()),
        solved(CLEAN, "meshes/lshape.msh", mesh())
    );
}

#[test]
fn a_mistake_exits_with_two_before_anything_is_written() {
    let scratch = Scratch::new(CLEAN);
    scratch.write("meshes/lshape.msh", &mesh()[..9000]);
    let message = scratch.expect(2, &[]);
    assert!(message.contains("lshape.msh: line ") && message.contains("truncated"), "{message}");
    scratch.write("meshes/lshape.msh", mesh());
    for (flags, cause) in [
        (["--set", "stop.max_dofs=1e13"], "GB of memory"),
        (["--set", "problem.mas=1"], "did you mean `mass`"),
        (["--shard", "0/2"], "from 1 to N"),
        (["--threads", "0"], "--threads"),
    ] {
        assert!(scratch.expect(2, &flags).contains(cause), "{flags:?}");
    }
    assert!(!scratch.path("out").exists());
}

#[test]
fn check_prints_the_parts_with_their_measures() {
    let scratch = Scratch::shipped("fichera");
    let printout = scratch.expect(0, &["--check"]);
    let line = |name: &str| {
        printout
            .lines()
            .rfind(|line| line.contains(name))
            .unwrap()
            .split_whitespace()
            .rev()
            .take(3)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [line("floor of the notch"), line("walls of the notch"), line("the rest")],
        [["1", "8", "dirichlet"], ["2", "16", "neumann"], ["21", "168", "insulated"]]
    );
    assert!(printout.contains("volume 7,") && !scratch.path("out").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn under_a_cap_on_memory_too_much_work_ends_with_a_message() {
    let scratch = Scratch::new("mesh.shape = 'lshape'\nproblem = { mass = 3, source = 1 }");
    let capped = |status, limit| {
        printed(
            status,
            scratch.run_after(
                "ulimit -v 500000",
                &[&LEAN[..], &["--threads", "2", "--set", limit]].concat(),
            ),
        )
    };
    assert!(capped(2, "stop.max_dofs=5e6").contains("GB of memory"));
    assert!(capped(1, "stop.max_level=60").contains("more memory than is available"));
    assert_eq!(scratch.table("out/summary.csv")[0].text("stop"), "memory");
}

#[test]
fn a_mistake_is_shown_in_its_line_with_a_caret() {
    let config = |line: &str| format!("mesh.shape = 'square'\nproblem.mass = 1\n{line}\n");
    for (line, under) in [
        ("problem.source = \"π + sqr(x)\"", "                      ^^^"),
        ("problem.sorce = 1", "        ^^^^^"),
        ("stop.gap = -1", "           ^^"),
        ("problem.source = 'ln(-x)'", "                 ^^^^^^^^"),
    ] {
        let message = Scratch::new(config(line)).expect(2, &[]);
        assert!(message.contains(&format!("3 | {line}\n  | {under}\n")), "{message}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_slurm_script_submits_what_only_the_login_node_cannot_hold() {
    use std::os::unix::fs::PermissionsExt;
    if !repository("scripts").exists() {
        return; // The packaged crate has no scripts.
    }
    let scratch = Scratch::new("mesh.shape = 'lshape'\nproblem.mass = 3");
    scratch.write("sbatch", "#!/bin/sh\necho \"$@\" >> submitted; echo 7");
    std::fs::set_permissions(scratch.path("sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    let submit = |status: i32, assignment: &str| {
        let mut script = std::process::Command::new(repository("scripts/slurm.sh"));
        script.args(["2", "study.toml", "out", "--quiet", "--threads", "8", "--set", assignment]);
        script.env("INSULA", env!("CARGO_BIN_EXE_insula"));
        script.env("PATH", format!("{}:/usr/bin:/bin", scratch.path("").display()));
        printed(status, script.current_dir(scratch.path("")).output().unwrap())
    };
    assert!(
        submit(2, "stop.max_dof=1").contains("did you mean") && !scratch.path("submitted").exists()
    );
    assert!(submit(0, "stop.max_dofs=1e13").contains("Each job checks its own"));
    assert_eq!(scratch.read("submitted").lines().count(), 2);
}
