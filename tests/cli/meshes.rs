//! Mesh files as people really have them. Measures are those of the bodies that were meshed.

use crate::support::*;

/// A study of a file in `tests/data/meshes`, with one Dirichlet part if a selector is given.
fn study(file: &str, selector: &str) -> Scratch {
    let part = format!("boundary = [{{ kind = 'dirichlet', {selector} }}]");
    let scratch = Scratch::new(format!(
        "mesh.file = '{file}'\nproblem = {{ mass = 1, source = 1 }}\nstop.max_level = 1\n{}",
        if selector.is_empty() { "" } else { &part }
    ));
    scratch.write(file, std::fs::read(repository("tests/data/meshes").join(file)).unwrap());
    scratch
}

#[test]
fn ordinary_files_give_their_body_and_their_parts() {
    for (file, selector, measure, dirichlet) in [
        ("netgen-2d.msh", "where = 'y == 0'", 2.0, 2.0),
        ("netgen-3d-order2.msh", "where = 'x == 0'", 2.0, 1.0),
        ("z-noise.msh", "group = 1", 2.0, 1.0),
        ("plane-xz.msh", "where = 'z == 1'", 2.0, 2.0),
        ("zipped.msh.gz", "group = 'left'", 2.0, 1.0),
        ("partition-newstyle.msh", "group = 'left'", 2.0, 1.0),
        ("tet16.msh", "where = 'z == 0'", 1.0, 1.0),
        ("freefem.msh", "group = 1", 2.0, 2.0),
        ("freefem.msh", "group = [2, 4]", 2.0, 2.0),
        ("numeric-names.msh", "group = 1", 2.0, 1.0),
        ("numeric-names.msh", "group = '1'", 2.0, 2.0),
    ] {
        let scratch = study(file, selector);
        assert_within(scratch.measure_of("dirichlet"), dirichlet, 1e-6);
        for level in scratch.levels(&[]) {
            assert_within(level.get("measure"), measure, 1e-6);
            assert_eq!(level.text("certified"), "true", "{file}");
        }
    }
}

#[test]
fn a_file_that_cannot_be_used_is_refused_with_the_cause() {
    for (file, selector, cause) in [
        ("inclusion-unfused-2d.msh", "", "BooleanFragments"),
        ("inclusion-unfused-3d.msh", "", "BooleanFragments"),
        ("curved-touch-unfused.msh", "", "BooleanFragments"),
        ("split-1.msh", "", "1 of 2 partitions"),
        ("meshio-default-is-fluent.msh", "", "Fluent"),
        ("meshio-default-is-fluent.msh", "", "insula.convert("),
        ("saveall-22.msh", "group = 'left'", "SaveAll"),
        ("meshio-41-roundtrip.msh", "group = 'left'", "an entity that $Entities lacks"),
        ("tag-zero.msh", "group = 'left'", "tag 0"),
        ("pointgroup.msh", "group = 'pin'", "but one of points"),
        ("pointgroup.msh", "group = 'body'", "but one of elements"),
    ] {
        let message = study(file, selector).expect(2, &[]);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn what_is_left_out_draws_a_warning() {
    let inner = study("partly-inner.msh", "group = 'left'").expect(0, &["--check"]);
    assert!(inner.contains("sides of length 1 inside the body"), "{inner}");
    let untagged = study("one-of-two-tagged.msh", "").expect(0, &["--check"]);
    assert!(untagged.contains("area 1,") && untagged.contains("1 of the 2 surfaces"), "{untagged}");
}

#[test]
fn a_body_that_touches_itself_along_an_edge_is_solved() {
    let scratch = study("pinched-edge.msh", "where = 'x == 0'");
    let levels = scratch.levels(&["--set", "stop={ max_level = 99, max_dofs = 2e4 }"]);
    let first = &levels[0];
    let last = levels.last().unwrap();
    assert!(first.get("lower") <= last.get("primal") && last.get("lower") <= first.get("primal"));
    assert!(last.get("gap") < 0.2 * first.get("gap"));
}

#[test]
fn the_summary_says_when_there_are_several_bodies() {
    let scratch = Scratch::new("mesh.file = 'two.msh'\nproblem.mass = 1");
    scratch.write("two.msh", "6 2 0\n0 0 0\n1 0 0\n0 1 0\n3 0 0\n4 0 0\n3 1 0\n1 2 3 0\n4 5 6 0\n");
    assert!(scratch.expect(0, &[]).contains("2 separate bodies"));
    assert!(scratch.read("out/report.html").contains("2 separate bodies"));
}
