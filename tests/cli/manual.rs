//! The manual is true: its configs run, its links lead somewhere, and it names every column.

use crate::support::*;

fn pages() -> Vec<(std::path::PathBuf, String)> {
    let docs = std::fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.chain([repository("README.md")])
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

#[test]
fn every_config_in_the_manual_runs() {
    let pages = pages();
    let blocks = pages.iter().flat_map(|page| page.1.split("```toml").skip(1));
    let configs: Vec<_> = blocks.map(|block| block.split("```").next().unwrap()).collect();
    assert!(configs.len() >= 5);
    for config in configs {
        let scratch = Scratch::new(config);
        scratch
            .write("part.msh", std::fs::read(repository("tests/data/cases/fichera.msh")).unwrap());
        let printout = scratch.expect(0, &LEAN);
        assert!(
            printout.contains("certified.") && !printout.contains("warning"),
            "{config}\n{printout}"
        );
    }
}

#[test]
fn every_built_in_example_is_listed_printed_and_valid() {
    let scratch = Scratch::new("");
    let run = |flags: &[&str]| printed(0, scratch.binary().args(flags).output().unwrap());
    let listing = run(&["--list-examples"]);
    assert_eq!(listing.lines().count(), std::fs::read_dir(repository("configs")).unwrap().count());
    for name in listing.lines().map(|line| line.split(' ').next().unwrap()) {
        scratch.write("study.toml", run(&["--example", name]));
        assert!(!scratch.expect(0, &["--check"]).contains("warning"));
    }
    assert!(run(&["--help"]).contains("Examples:"));
}

#[test]
fn the_output_reference_names_every_file_and_column() {
    let config = "mesh.shape = 'square'\nproblem = { mass = 9, source = 1 }\nstop.max_level = 1\noutput.levels = []
        [[case]]\nname = 'a'\nexact.temperature = 'x'\n[[case]]\nname = 'b'\nproblem = { mass = [1, 2], insulation = ['optimal', 'even'] }";
    let scratch = Scratch::new(config);
    let reference = std::fs::read_to_string(repository("docs/output.md")).unwrap();
    scratch.expect(0, &[]);
    for (path, bytes) in
        scratch.files("out").into_iter().filter(|file| !file.0.contains("/frames/"))
    {
        let header = if path.ends_with(".csv") {
            str::from_utf8(&bytes).unwrap().lines().next()
        } else {
            None
        };
        for name in
            header.into_iter().flat_map(|header| header.split(',')).chain(path.rsplit('/').next())
        {
            assert!(
                reference.contains(&format!("`{name}`")),
                "{name} of {path} is not in docs/output.md"
            );
        }
    }
}

#[test]
fn every_link_between_pages_leads_to_a_file() {
    for (path, text) in pages() {
        let targets = text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        // The packaged crate has neither results nor scripts.
        let local = targets.filter(|target| {
            !target.contains("://") && (repository("results").exists() || target.ends_with(".md"))
        });
        local.for_each(|target| {
            assert!(path.parent().unwrap().join(target).exists(), "{target} in {}", path.display())
        });
    }
}
