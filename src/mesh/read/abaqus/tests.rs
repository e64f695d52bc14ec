//! Tests of reading Abaqus and CalculiX files: sets, surfaces, instances, warnings and refusals.

use crate::mesh::{AnyMesh, Group, Mesh, geometry, read};
use crate::support::error::Result;
use crate::support::testing::assert_close;

/// The rectangles (0, 1) × (0, 1) and (1, 3) × (0, 1), as the elements 10 and 20.
const STRIP: &str = "*NODE\n1,0,0\n2,1,0\n3,3,0\n4,0,1\n5,1,1\n6,3,1
*ELEMENT,TYPE=DC2D4\n10,1,2,5,4\n20,2,3,6,5\n";

const ASSEMBLY: &str = include_str!("../../../../tests/data/meshes/assembly.inp");

fn parse(text: &str) -> Result<AnyMesh> {
    read::parse(text.as_bytes(), "part.inp".as_ref())
}

#[track_caller]
fn plane(text: &str) -> Mesh<2> {
    let AnyMesh::Plane(mesh) = parse(text).unwrap() else { panic!("the mesh is not plane") };
    mesh
}

#[track_caller]
fn solid(text: &str) -> Mesh<3> {
    let AnyMesh::Solid(mesh) = parse(text).unwrap() else { panic!("the mesh is not solid") };
    mesh
}

#[track_caller]
fn called<'a>(groups: &'a [Group<u32>], name: &str) -> &'a Group<u32> {
    let found: Vec<_> = groups.iter().filter(|group| group.is_called(name)).collect();
    assert_eq!(found.len(), 1, "{name} in {groups:?}");
    found[0]
}

fn region<const D: usize>(mesh: &Mesh<D>, name: &str) -> f64 {
    let members = &called(&mesh.origin.cell_groups, name).members;
    members.iter().map(|&cell| mesh.volume(cell as usize)).sum()
}

fn sides<const D: usize>(mesh: &Mesh<D>, name: &str) -> Vec<usize> {
    let members = &called(&mesh.origin.side_groups, name).members;
    members.iter().map(|&index| mesh.boundary[index as usize].side as usize).collect()
}

fn boundary<const D: usize>(mesh: &Mesh<D>, name: &str) -> f64 {
    sides(mesh, name).into_iter().map(|side| mesh.side_measure(side)).sum()
}

#[test]
fn each_way_to_write_a_set_of_elements_gives_its_area() {
    for (cards, area) in [
        ("*Elset, elset = A\n 20 ,", 2.0),
        ("*ELSET,ELSET=a\n10\n** more\n*elset,elset=\"A\"\n20", 3.0),
        ("*ELSET,ELSET=a,GENERATE\n1,20", 3.0),
        ("*ELSET,\nELSET=a,\ngenerate\n5,25,15", 2.0),
        ("*ELSET,ELS=a,GEN\n10,20,20", 1.0),
        ("*ELSET,ELSET=b\n20\n*ELSET,ELSET=a,\nB", 2.0),
        ("*ELSET,ELSET=b\n20\n*ELSET,ELSET=a\nb,\n10", 3.0),
        ("*ELSET,ELSET=b\n20\n*ELSET,ELSET=a\nb\n*ELSET,ELSET=b\n10", 2.0),
        ("*ELSET,ELSET=\"b, c\"\n20\n*ELSET,ELSET=a\n\"B, C\"", 2.0),
        ("*ELSET,ELSET=10\n20\n*ELSET,ELSET=a\n\"10\"", 2.0),
        ("*ELSET,ELSET=10\n20\n*ELSET,ELSET=a\n10", 1.0),
        ("*NODE\n7,4.d0,\n*ELEMENT,TYPE=CPS4R,ELSET=a\n30,3,\n7,6,6", 0.5),
    ] {
        let mesh = plane(&format!("{STRIP}{cards}"));
        assert_eq!((region(&mesh, "a"), &mesh.origin.notes[..]), (area, &[][..]), "{cards}");
    }
}

#[test]
fn each_way_to_write_a_part_of_the_boundary_gives_its_length() {
    for (cards, length) in [
        ("*NSET,NSET=a,GENERATE\n1,3", 3.0),
        ("*NSET,NSET=b\n2,3\n*NSET,NSET=a\nb,6", 3.0),
        ("*ELSET,ELSET=e\n20\n*NSET,NSET=a,ELSET=e", 5.0),
        ("*ELSET,ELSET=10\n20\n*NSET,NSET=a,ELSET=10", 5.0),
        ("*NSET,NSET=b\n5\n*SURFACE,NAME=a,TYPE=NODE\nb\n6,0.5", 2.0),
        ("*SURFACE,NAME=a\n20,S1\n10,s4", 3.0),
        ("*SURFACE,NAME=a\n20,", 5.0),
        ("*SURFACE,NAME=a,TRIM=no\n20,\n*RIGID BODY,REF NODE=1,ISOTHERMAL=NO", 5.0),
        ("*NSET,NSET=a\n1,2\n*SURFACE,NAME=A\n20,S3", 2.0),
        ("*NODE\n7,2,0\n*ELEMENT,TYPE=T2D3,ELSET=a\n1,2,7,3", 2.0),
        ("*NODE\n7,7,0\n*ELEMENT,TYPE=S3\n30,3,7,6\n*SURFACE,NAME=a\n30,E1", 4.0),
        ("*NODE\n7,7,0\n*ELEMENT,TYPE=S3\n30,3,7,6\n*SURFACE,NAME=a\n30,S3", 4.0),
    ] {
        let mesh = plane(&format!("{STRIP}{cards}"));
        assert_eq!(boundary(&mesh, "a"), length, "{cards}");
        assert!(called(&mesh.origin.side_groups, "a").inner_sides.is_none(), "{cards}");
    }
}

#[test]
fn a_set_that_is_no_part_of_the_boundary_says_why() {
    let cards = "*NSET,NSET=seam\n2,5\n*NSET,NSET=pin\n1\n*SURFACE,NAME=a,COMBINE=UNION\nb,c
        *SURFACE,NAME=b\n10,S1\n20,SPOS\n*SURFACE,NAME=c,TRIM=YES\n20,
        *NODE\n7,7,0\n*ELEMENT,TYPE=S3\n30,3,7,6\n*SURFACE,NAME=d\n30,";
    let origin = plane(&format!("{STRIP}{cards}")).origin;
    assert_eq!(called(&origin.side_groups, "seam").inner_sides.unwrap().measure, 1.0);
    assert!(called(&origin.lower_groups[0], "pin").members.is_empty());
    for name in ["a", "b", "c", "d"] {
        assert!(called(&origin.side_groups, name).why_empty.unwrap().contains("not read"));
    }
}

/// A box of 3 × 3 × `layers` unit cubes, with the nodes that pass the test in the set `a`.
fn box_with_set(layers: usize, test: impl Fn([usize; 3]) -> bool) -> Mesh<3> {
    let mut text = String::new();
    for node in 0..16 * (layers + 1) {
        let [x, y, z] = [node % 4, node / 4 % 4, node / 16];
        let set = if test([x, y, z]) { ",NSET=a" } else { "" };
        text += &format!("*NODE{set}\n{node},{x},{y},{z}\n");
        if x < 3 && y < 3 && z < layers {
            let corners = [0, 1, 5, 4, 16, 17, 21, 20].map(|step| (node + step).to_string());
            text += &format!("*ELEMENT,TYPE=DC3D8\n{node},{}\n", corners.join(","));
        }
    }
    solid(&text)
}

#[test]
fn a_set_of_nodes_that_cannot_leave_out_a_face_draws_a_warning() {
    let thin = box_with_set(1, |[_, _, z]| z == 0 || z == 1);
    assert_eq!(boundary(&thin, "a"), 18.0 + 12.0);
    assert!(thin.origin.notes[0].contains("more of the boundary than was meant (`a`)"));

    let thick = box_with_set(2, |[_, _, z]| z == 0 || z == 2);
    let corner = box_with_set(2, |point| point.contains(&0));
    assert_eq!([boundary(&thick, "a"), boundary(&corner, "a")], [18.0, 21.0]);
    for mesh in [thick, corner, box_with_set(2, |_| true)] {
        assert!(mesh.origin.notes.is_empty(), "{:?}", mesh.origin.notes);
    }
}

#[test]
fn a_side_of_order_two_needs_its_middle_in_the_set() {
    let triangle = "*NODE\n1,0,0\n2,4,0\n3,0,3\n4,2,0\n5,2,1.5\n6,0,1.5
        *ELEMENT,TYPE=CPE6MT\n1,1,2,3,4,5,6\n*NSET,NSET=legs\n1,2,3,4,6\n*NSET,NSET=ends\n2,3";
    let mesh = plane(triangle);
    assert_eq!([boundary(&mesh, "legs"), boundary(&mesh, "ends")], [7.0, 5.0]);
}

/// The expected faces are those that the manual of CalculiX lists under *SURFACE.
#[test]
fn the_label_of_a_face_picks_its_nodes() {
    let cube =
        [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    for (name, corners, faces) in [
        ("C3D4", &[0, 1, 3, 4][..], "1,2,3 1,4,2 2,4,3 3,4,1"),
        ("DC3D6", &[0, 1, 3, 4, 5, 7], "1,2,3 4,5,6 1,2,5,4 2,3,6,5 3,1,4,6"),
        ("C3D8RT", &[0, 1, 2, 3, 4, 5, 6, 7], "1,2,3,4 5,8,7,6 1,5,6,2 2,6,7,3 3,7,8,4 4,8,5,1"),
    ] {
        let mut text = format!("*ELEMENT,TYPE={name}\n1");
        (1..=corners.len()).for_each(|node| text += &format!(",{node}"));
        for (node, [x, y, z]) in (1..).zip(corners.iter().map(|&corner| cube[corner])) {
            text += &format!("\n*NODE\n{node},{x},{y},{z}");
        }
        for (k, face) in (1..).zip(faces.split(' ')) {
            text += &format!("\n*SURFACE,NAME=s{k}\n1,S{k}\n*NSET,NSET=n{k}\n{face}");
        }
        let mesh = solid(&text);
        for k in 1..=faces.split(' ').count() {
            assert_eq!(sides(&mesh, &format!("s{k}")), sides(&mesh, &format!("n{k}")));
            assert!(boundary(&mesh, &format!("s{k}")) >= 0.5);
        }
    }
}

#[test]
fn an_instance_is_shifted_and_then_turned() {
    let mesh = solid(ASSEMBLY);
    assert_eq!(geometry::bounds(mesh.straight_vertices.iter().copied()), [[0.0; 3], [1.0; 3]]);
    for name in ["steel", "SLAB-1.steel"] {
        assert_close(region(&mesh, name), 0.75, 1e-15);
    }
    assert_eq!(mesh.origin.cell_groups.len(), 1);
}

#[test]
fn a_turn_after_a_blank_line_is_refused_with_the_shift_to_write() {
    let shift = "2.,           0.,           0.";
    let error = parse(&ASSEMBLY.replace(shift, "")).unwrap_err().to_string();
    assert!(
        error.contains("line 31: this is a turn") && error.contains("write 0, 0, 0"),
        "{error}"
    );
    assert_close(solid(&ASSEMBLY.replace(shift, "0, 0, 0")).measure(), 1.0, 1e-15);
}

#[test]
fn instances_of_one_part_keep_their_sets_apart() {
    let mesh = plane(&format!(
        "*PART,NAME=p\n{STRIP}*ELSET,ELSET=a\n20\n*END PART\n*PART,NAME=unused\n{STRIP}*END PART
        *PART,NAME=empty\n*END PART\n*ASSEMBLY\n*INSTANCE,NAME=i,PART=P\n*END INSTANCE
        *INSTANCE,NAME=j,PART=p\n0,5\n0,0,0,0,0,1,-30\n*END INSTANCE
        *INSTANCE,NAME=k,PART=empty\n0,-5\n{STRIP}*END INSTANCE\n*NODE\n1,9,9
        *ELSET,ELSET=a\ni.a,j.10\n*ELSET,ELSET=a,INSTANCE=k\n10\n*END ASSEMBLY"
    ));
    assert_eq!((mesh.origin.bodies, mesh.origin.notes.len()), (3, 0));
    for (name, area) in [("i.a", 2.0), ("j.a", 2.0), ("a", 4.0)] {
        assert_close(region(&mesh, name), area, 1e-14);
    }
    // The corner (0, 6), turned clockwise by 30°.
    assert!(mesh.locate([3.0, 27f64.sqrt()]).is_some());
}

#[test]
fn what_may_be_missing_draws_a_warning() {
    for (cards, warning) in [
        ("*NODE\n7,4,0", "1 of the 7 nodes"),
        ("*ELSET,ELSET=a\n10,30", "element 30"),
        ("*ELSET,ELSET=a,GENERATE\n1,999999999", "element 999999999"),
        ("*ELSET,ELSET=a\n10,20\n*SOLID SECTION,ELSET=a\n0.02", "the thickness 0.02"),
        ("*MATERIAL,NAME=m\n*CONDUCTIVITY\n50\n*STEP\n*FILM\n10,F1,0,8", "*CONDUCTIVITY, *FILM"),
    ] {
        let notes = plane(&format!("{STRIP}{cards}")).origin.notes.join("\n");
        assert!(notes.contains(warning), "{notes}");
    }
}

#[test]
fn what_changes_the_body_is_refused_by_name_and_line() {
    let sets = "*ELSET,ELSET=a\n10\n*ELSET,ELSET=b\n20\n";
    let thicker = format!("{sets}*SOLID SECTION,ELSET=a\n,\n*SOLID SECTION,ELSET=b\n2.");
    let section = |parameter: &str| format!("{sets}*SHELL SECTION,ELSET=a,{parameter}\n1.");
    for (cards, message) in [
        ("*Ngen\n1,3", "line 11: *NGEN makes"),
        ("*SYSTEM\n1,0,0", "*SYSTEM makes"),
        ("*Tie, name=t\na,b", "*TIE joins"),
        ("*Kinematic Coupling, ref node=1\n2,", "*KINEMATIC COUPLING joins"),
        ("*Coupling, ref node=1, surface=s\n*Kinematic", "*KINEMATIC joins"),
        ("*Rigid Body, ref node=1, isothermal=Yes", "*RIGID BODY has ISOTHERMAL"),
        (&section("Shell Thickness=d"), "*SHELL SECTION has SHELL THICKNESS"),
        (&section("COMPOSITE"), "*SHELL SECTION has COMPOSITE"),
        ("*Model Change, remove\n10", "*MODEL CHANGE changes"),
        ("*ELEM,TYPE=CPS3\n1,1,2,4", "may stand for *ELEMENT"),
        ("*ELEMNT,TYPE=CPS3\n1,1,2,4", "may stand for *ELEMENT"),
        ("*NODE,SYSTEM=C\n7,1,45", "SYSTEM"),
        ("*ELEMENT,TYPE=CPS3,OFFSET=3", "the parameter OFFSET"),
        ("*ELEMENT,TYPE=CAXA41", "CAXA41, which is not read"),
        ("*ELEMENT,TYPE=SPRINGA", "SPRINGA, which is not read"),
        ("*ELEMENT,TYPE=T2D2,ELSET=r\n1,1,6\n*SOLID SECTION,ELSET=r", "shells or rods"),
        (&thicker, "line 17: *SOLID SECTION has another thickness"),
        ("*ELEMENT,TYPE=CPS4\n30,1,2,4\n31,2,5,4", "line 12: element 30 has 3 nodes"),
        ("*ELEMENT,TYPE=CPS3\n30,1,2,9", "node 9 is not defined"),
        ("*ELEMENT,TYPE=CPS3\n20,1,2,4", "element 20 is defined twice"),
        ("*NODE\n6,0,0", "node 6 is defined twice"),
        ("*NODE\n7, 0,25, 1, 0", "decimal comma"),
        ("*NODE\n7, 1,234.5, 1., 0.", "decimal comma"),
        ("*NODE\n7 0 1", "separated by commas"),
        ("*NODE\n7,nan,1", "found `nan`"),
        ("*ELSET,ELSET=a\nb", "`b` is none of the element sets"),
        ("*ELSET,ELSET=a,GENERATE\n20,10", "GENERATE needs"),
        ("*PART,NAME=p", "no *END PART"),
        ("*INCLUDE,INPUT=nowhere.inp", "nowhere.inp: cannot read it"),
    ] {
        let error = parse(&format!("{STRIP}{cards}")).unwrap_err().to_string();
        assert!(error.starts_with("part.inp: line ") && error.contains(message), "{error}");
    }
}
