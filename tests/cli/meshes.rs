//! Mesh files as people really have them. Measures are those of the bodies that were meshed.

use crate::support::*;
use std::f64::consts::TAU;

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

/// The unit square or cube, held at 0 and 1, with k = 4 in `steel`.
const SLAB: &str = "mesh.file = 'slab.inp'\nmaterial = [{ group = 'steel', conductivity = 4 }]
boundary = [{ kind = 'dirichlet', group = 'cold' }, { kind = 'dirichlet', group = 'warm', value = 1 },
    { kind = 'neumann', where = '0 < x < 1' }]
quantity = [{ kind = 'heat_flow', group = 'warm' }]\nstop.max_level = 1\n";

/// With steel on x > 1/4, the resistances 1/4 and 3/16 are in series.
const HEAT_FLOW: f64 = 16.0 / 7.0;

fn sample(file: &str) -> String {
    std::fs::read_to_string(repository("tests/data/meshes").join(file)).unwrap()
}

fn slab(mesh: &str) -> Scratch {
    let scratch = Scratch::new(SLAB);
    scratch.write("slab.inp", mesh);
    scratch
}

#[track_caller]
fn assert_heat_flow(scratch: &Scratch, flags: &[&str], expected: f64) {
    let printout = scratch.expect(0, &[&LEAN, flags].concat());
    let row = &scratch.table("out/quantities.csv")[0];
    assert!(row.text("certified") == "true" && !printout.contains("warning"), "{printout}");
    assert!(row.get("lower") <= expected && expected <= row.get("upper"), "{row:?}");
    assert_within(row.get("upper"), row.get("lower"), 1e-4);
}

#[test]
fn abaqus_files_give_the_heat_flow_of_their_sets() {
    for (file, heat_flow) in [
        ("dc2d4.inp", HEAT_FLOW),
        ("set-of-set.inp", HEAT_FLOW),
        ("second-block-elset.inp", HEAT_FLOW),
        ("unused-nested.inp", HEAT_FLOW),
        ("assembly.inp", HEAT_FLOW),
        ("union-of-sets.inp", 4.0),
    ] {
        assert_heat_flow(&slab(&sample(file)), &[], heat_flow);
    }
}

#[test]
fn a_set_of_an_abaqus_file_has_a_name_and_no_number() {
    let scratch = slab(&sample("dc2d4.inp"));
    for number in 0..4 {
        let message = scratch.expect(2, &[&format!("--set=material.1.group={number}")]);
        assert!(message.contains("of elements; the groups are `steel`\n"), "{message}");
    }
    let listing = scratch.expect(0, &["--check"]);
    assert!(listing.contains("  steel  ") && !listing.contains("steel ("), "{listing}");

    let named_by_digits = slab(&sample("dc2d4.inp").replace("steel", "7"));
    assert_heat_flow(&named_by_digits, &["--set=material.1.group=7"], HEAT_FLOW);
}

#[test]
fn two_parts_need_an_assembly_and_are_then_both_solved() {
    let parts = sample("two-parts.inp");
    assert!(slab(&parts).expect(2, &[]).contains("add an *ASSEMBLY"));
    let instance = |name| format!("*Instance, name={name}, part={name}\n*End Instance\n");
    let scratch =
        slab(&format!("{parts}*Assembly\n{}{}*End Assembly\n", instance("A"), instance("B")));
    let printout = scratch.expect(0, &["--check"]);
    assert!(printout.contains("in 2 bodies, area 1,") && printout.contains("insulated crack"));
}

/// Checks that the slab is refused with this `remedy`, and makes the `edits` in its file.
#[track_caller]
fn mended(refused: &str, remedy: &str, edits: &[(&str, &str)]) -> Scratch {
    let message = slab(refused).expect(2, &[]);
    assert!(message.contains(remedy), "{message}");
    let mut text = refused.to_string();
    for (old, new) in edits {
        assert!(text.contains(old), "{old} in {text}");
        text = text.replace(old, new);
    }
    slab(&text)
}

#[test]
fn what_a_refusal_says_to_delete_can_be_deleted() {
    let clean = sample("dc2d4.inp") + "*ELEMENT,TYPE=T2D2,ELSET=rod\n3,1,6\n";
    for (cards, remedy) in [
        ("*ELEMENT,TYPE=MASS\n4,1\n", "delete these elements"),
        ("*MODEL CHANGE,REMOVE\n1\n", "delete it with its lines"),
        ("*SOLID SECTION,ELSET=rod\n", "delete it to solve without them"),
        ("*SHELL SECTION,ELSET=steel,COMPOSITE\n1,3,a\n2,3,b\n", "delete the section"),
    ] {
        let scratch = mended(&format!("{clean}{cards}"), remedy, &[(cards, "")]);
        assert_heat_flow(&scratch, &[], HEAT_FLOW);
    }
}

#[test]
fn what_a_refusal_says_to_rewrite_gives_the_heat_flow() {
    let clean = sample("dc2d4.inp");
    let revolved = clean.replace("DC2D4", "CAX4P");
    assert!(slab(&revolved).expect(2, &[]).contains("set `mesh.revolved = false`"));
    assert_heat_flow(&slab(&revolved), &["--set", "mesh.revolved=false"], HEAT_FLOW);
    let mixed = format!("{clean}*NODE\n7,0.25,-1\n*ELEMENT,TYPE=CAX3\n9,2,7,3\n");
    let scratch = mended(&mixed, "types of one family", &[("CAX3", "CPS3")]);
    assert!(scratch.expect(0, &["--check"]).contains("area 1.375,"));

    let (set, surface) = ("*NSET,NSET=warm\n3,6\n", "*SURFACE,NAME=warm,TRIM=YES\nsteel,\n");
    let scratch = mended(&clean.replace(set, surface), "its nodes as a set", &[(surface, set)]);
    assert_heat_flow(&scratch, &[], HEAT_FLOW);

    // The steel has nodes of its own on the seam, which are tied to the others.
    let ties = "*NODE\n7,0.25,0\n8,0.25,1\n*MPC\nTIE,7,2\nTIE,8,5\n";
    let tied = clean.replace("2,2,3,6,5", "2,7,3,6,8") + ties;
    let scratch = mended(&tied, "share their nodes", &[("2,7,3,6,8", "2,2,3,6,5"), (ties, "")]);
    assert_heat_flow(&scratch, &[], HEAT_FLOW);
}

#[test]
fn what_a_refusal_says_to_move_into_the_conductivity_gives_the_heat_flow() {
    let clean = sample("dc2d4.inp");
    // Steel that is twice as thick has the resistance 3/32.
    let sections =
        "*ELSET,ELSET=a\n1\n*SOLID SECTION,ELSET=a\n1.\n*SOLID SECTION,ELSET=steel\n2.\n";
    let scratch = mended(&format!("{clean}{sections}"), "make them all 1", &[("\n2.", "\n1.")]);
    assert_heat_flow(&scratch, &["--set=material.1.conductivity=4*2"], 32.0 / 11.0);

    // Isothermal steel has none.
    let rigid = format!("{clean}*RIGID BODY,REF NODE=3,ELSET=steel,ISOTHERMAL=YES\n");
    let scratch = mended(&rigid, "a high conductivity", &[(",ISOTHERMAL=YES", "")]);
    scratch.expect(0, &["--set=material.1.conductivity=1e6"]);
    assert_within(scratch.table("out/quantities.csv")[0].get("value"), 4.0, 1e-4);
}

#[test]
fn included_files_are_read_count_for_resuming_and_are_kept_in_the_folder() {
    let clean = sample("dc2d4.inp");
    let (nodes, rest) = clean.strip_prefix("*NODE\n").unwrap().split_once('*').unwrap();
    let scratch = slab("*NODE, INPUT=parts/nodes.txt\n*Include, input=\"parts/the rest.inp\"\n");
    scratch.write("parts/nodes.txt", nodes);
    scratch.write("parts/the rest.inp", format!("*{rest}"));
    assert_heat_flow(&scratch, &[], HEAT_FLOW);
    scratch.write("parts/nodes.txt", nodes.replace("0.25", "0.5"));
    assert_heat_flow(&scratch, &["--resume"], 1.6);

    scratch.write("parts/nodes.txt", "1,0,0\n2,x");
    assert!(scratch.expect(2, &[]).contains("line 2 of parts/nodes.txt: found `x`"));
    scratch.write("parts/nodes.txt", "*INCLUDE,INPUT=nodes.txt");
    assert!(scratch.expect(2, &[]).contains("without end"));
    let again = scratch.binary().args(["out/resolved.toml", "--out=out", "--resume"]).output();
    assert!(printed(0, again.unwrap()).contains("skipped"));
    assert_within(scratch.table("out/quantities.csv")[0].get("value"), 1.6, 1e-9);
}

#[test]
fn a_mesh_in_millimetres_is_scaled_before_all_else() {
    let nodes = "1,0,0\n2,250,0\n3,1000,0\n4,0,1000\n5,250,1000\n6,1000,1000\n";
    let clean = sample("dc2d4.inp");
    let scratch = slab(&format!("*NODE\n{nodes}{}", &clean[clean.find("*ELEMENT").unwrap()..]));
    assert_heat_flow(&scratch, &["--set=mesh.scale=0.001", "--set=mesh.size=0.7"], HEAT_FLOW);
    let first = &scratch.table("out/convergence.csv")[0];
    // The longest edge, 1.25, is halved once.
    assert_eq!([first.get("measure"), first.get("elements")], [1.0, 16.0]);
    for scale in ["0", "-1", "1e40", "1e-40"] {
        assert!(scratch.expect(2, &[&format!("--set=mesh.scale={scale}")]).contains("positive"));
    }
}

#[test]
fn every_kind_of_body_can_be_scaled() {
    let levels = |mesh: &str, selector: &str| {
        let part = format!("boundary = [{{ kind = 'dirichlet', where = '{selector}' }}]");
        let problem = "problem = { mass = 1, source = 1 }\nstop.max_level = 2";
        Scratch::new(format!("mesh = {{ {mesh} }}\n{problem}\n{part}")).levels(&[])
    };
    assert_eq!(
        levels("polygon = [[0, 0], [8, 0], [0, 4]], scale = 0.25, size = 0.5", "x == 0"),
        levels("polygon = [[0, 0], [2, 0], [0, 1]], size = 0.5", "x == 0")
    );
    // On a disk of radius R that is held at 0, the energy is −πR⁴/16.
    let disk = "mesh = { shape = 'disk', scale = 2 }\nproblem.source = 1\nstop.max_dofs = 2e4
        boundary = [{ kind = 'dirichlet', group = 'outer' }]";
    let last = Scratch::new(disk).levels(&[]).pop().unwrap();
    assert_within(last.get("primal"), -std::f64::consts::PI, 1e-2);

    let upright = study("plane-xz.msh", "where = 'z == 3'");
    assert!(upright.expect(0, &["--check", "--set=mesh.scale=3"]).contains("area 18,"));
}

#[test]
fn a_warning_with_coordinates_says_that_they_are_not_scaled() {
    let scratch = Scratch::new("mesh = { file = 'cut.inp', scale = 0.001 }\nproblem.mass = 1");
    let nodes = "1,0,0,500\n2,8,0,500\n3,0,8,500\n4,8,0,500\n5,0,8,500\n6,8,8,500";
    scratch.write("cut.inp", format!("*NODE\n{nodes}\n*ELEMENT,TYPE=CPS3\n1,1,2,3\n2,4,5,6"));
    let printout = scratch.expect(0, &["--check"]);
    assert!(printout.contains("at z = 500 in its file"), "{printout}");
    assert!(printout.contains("at (4, 4) before any scaling"), "{printout}");
}

/// The measure of the body or of a group, from the printout of `--check`.
#[track_caller]
fn checked_measure(file: &str, flags: &[&str], label: &str) -> f64 {
    let printout = study(file, "").expect(0, &[&["--check"], flags].concat());
    let word = match label {
        "area" | "volume" => {
            printout.split(&format!(", {label} ")).nth(1).and_then(|rest| rest.split(',').next())
        }
        _ => printout
            .lines()
            .find(|line| line.trim_start().starts_with(&format!("{label} ")))
            .and_then(|line| line.rsplit(' ').next()),
    };
    word.and_then(|word| word.parse().ok()).expect(&printout)
}

#[test]
fn collapsed_elements_and_sets_of_nodes_keep_their_curves() {
    // Each of the six parabolas has the chord 1 and the bulge 1 − √3/2.
    let disk = 6.0 * (3f64.sqrt() / 4.0 + 2.0 / 3.0 * (1.0 - 3f64.sqrt() / 2.0));
    for file in ["collapsed-quad8.inp", "collapsed-quad8-as-triangles.inp"] {
        assert_within(checked_measure(file, &[], "area"), disk, 1e-10);
    }
    // The parabolas are close to arcs of 40° in all.
    for (group, radius) in [("outside", 50.0), ("outside_by_faces", 50.0), ("inside", 48.0)] {
        assert_within(
            checked_measure("thin-nset.inp", &[], group),
            radius * 40f64.to_radians(),
            0.01,
        );
    }
    assert!(study("arch.inp", "").expect(2, &[]).contains("Curved shells are not solved"));
}

#[test]
fn harmless_oddities_of_input_decks_are_read() {
    for (file, area) in [("end.inp", 2.0), ("surplus-field.inp", 2.0), ("stri65.inp", 0.5)] {
        assert_within(checked_measure(file, &[], "area"), area, 1e-14);
    }
    assert_heat_flow(&slab(&sample("dc2d4.inp").replace("\n3,", "\n*\n3,")), &[], HEAT_FLOW);
    let levels = study("nine-digits.inp", "").levels(&[]);
    assert_eq!(levels[0].text("certified"), "true");
    // The brick has the height 1 over a trapezium with the parallel sides 1 and 0.8.
    assert_within(levels[0].get("measure"), 0.9, 1e-5);
}

#[test]
fn axisymmetric_elements_are_read_as_a_revolved_body() {
    assert!(study("axisymmetric.inp", "").expect(2, &[]).contains("set `mesh.revolved = true`"));
    let revolved = ["--set", "mesh.revolved=true"];
    assert_within(checked_measure("axisymmetric.inp", &revolved, "volume"), TAU, 1e-11);
}

/// The can has the radius 1 and the height 2, and so the surface 6π unless it has a bore.
#[test]
fn noise_up_to_the_precision_of_a_file_is_put_on_the_axis() {
    let flags = ["--check", "--set", "mesh.revolved=true"];
    let can = |x: &str| {
        let scratch = study("axis-minus.inp", "");
        scratch.write("axis-minus.inp", sample("axis-minus.inp").replace("-1e-9", x));
        scratch
    };
    for (x, has_bore) in
        [("-1e-9", false), ("1e-7", false), ("1e-4", true), ("1.0000000001e-7", true)]
    {
        let printout = can(x).expect(0, &flags);
        let sides = printout
            .lines()
            .find(|line| line.contains("the rest"))
            .unwrap()
            .split_whitespace()
            .nth(3);
        assert_eq!(sides, Some(if has_bore { "4" } else { "3" }), "{printout}");
        assert_eq!(printout.contains("from the axis were put on it"), !has_bore, "{printout}");
        assert_eq!(printout.contains("count as a bore"), x.ends_with("01e-7"), "{printout}");
    }
    assert!(can("-1e-3").expect(2, &flags).contains("crosses the axis"));
}

#[test]
fn a_universal_file_of_salome_keeps_its_groups() {
    for (label, measure) in [("area", 1.0), ("hot", 1.0), ("steel", 0.5)] {
        assert_within(checked_measure("salome-groups.unv", &[], label), measure, 1e-14);
    }
    let text = sample("salome-groups.unv");
    let scratch = study("salome-groups.unv", "group = 'hot'");
    // The group of the left side becomes one of the two nodes of the bottom and the top right corner.
    let of_nodes = text.replacen(
        "1\nhot\n         8         1         0         0",
        "3\nhot\n7 1 0 0 7 2 0 0\n7 3 0 0",
        1,
    );
    scratch.write("salome-groups.unv", of_nodes);
    assert_within(scratch.measure_of("dirichlet"), 2.0, 1e-14);
    scratch.write("salome-groups.unv", &text[..text.len() - 10]);
    assert!(scratch.expect(2, &[]).contains("truncated"));
}

/// The measure of the body in this input deck, with the printout of `--check`.
fn checked_deck(deck: &str, flags: &[&str]) -> (f64, String) {
    let scratch = Scratch::new("mesh.file = 'part.inp'\nproblem.mass = 1\nstop.max_level = 0");
    scratch.write("part.inp", deck);
    (scratch.levels(flags)[0].get("measure"), scratch.expect(0, &[&["--check"], flags].concat()))
}

#[test]
fn few_digits_flatten_no_thin_element_and_close_no_bore() {
    // The parabola adds two thirds of its chord times its bulge. Node 9 is in no element.
    let strip = "*Node\n1,0,0\n2,100.125,0\n3,100.125,0.01\n4,0,0.01\n5,50.0625,0\n6,100.125,0.005\n\
                 7,50.0625,0.0135\n8,0,0.005\n9,100000,0\n*Element,type=DC2D8\n1,1,2,3,4,5,6,7,8\n";
    assert_within(checked_deck(strip, &[]).0, 100.125 * (0.01 + 0.0035 * 2.0 / 3.0), 1e-9);
    let tube =
        "*Node\n1,0.003,0\n2,10,0\n3,10,1000.25\n4,0.003,1000.25\n*Element,type=DCAX4\n1,1,2,3,4\n";
    let volume = TAU / 2.0 * (100.0 - 0.003 * 0.003) * 1000.25;
    assert_within(checked_deck(tube, &["--set", "mesh.revolved=true"]).0, volume, 1e-6);
}

#[test]
fn a_file_that_takes_the_place_of_a_scaled_one_draws_a_warning() {
    let scratch = study("end.inp", "");
    let config =
        scratch.read("study.toml").replacen("mesh.file", "mesh.scale = 0.001\nmesh.file", 1);
    scratch.write("study.toml", config);
    assert!(scratch.expect(0, &["--check", "--set", "mesh.file=end.inp"]).contains("its `scale`"));
}
