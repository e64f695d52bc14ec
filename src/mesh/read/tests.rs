//! Tests of reading Gmsh and FreeFEM files: versions, encodings, element shapes, and damaged or foreign files.

use super::*;
use crate::mesh::geometry;
use crate::support::testing::{assert_close, noise, seeded};
use proptest::prelude::*;

/// The rectangle (0, 2) × (0, 1) as one quadrilateral and two triangles of opposite orientation.
/// Node tags are sparse and out of order, node 77 is unused, one triangle is in two groups, the
/// left side is in two groups, and group 9 is an interior interface.
const VERSION_2: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n3\n1 5 \"left wall\"\n1 9 \"seam\"\n2 1 \"body\"\n$EndPhysicalNames
$Nodes\n7\n60 2 1 0\n10 0 0 0\n77 9 9 9\n20 1 0 0\n30 2 0 0\n40 0 1 0\n50 1 1 0\n$EndNodes
$Elements\n8\n1 15 2 0 1 10\n2 1 2 5 1 10 40\n3 1 2 6 1 10 40\n4 1 2 9 2 20 50
5 3 2 1 1 10 20 50 40\n6 2 2 1 2 20 30 60\n7 2 2 2 2 20 30 60\n8 2 2 1 2 20 50 60\n$EndElements\n";

/// A value of a file that can be written as text or in binary.
#[derive(Clone, Copy)]
enum Field {
    Int(i32),
    Size(u64),
    Real(f64),
}
use Field::{Int, Real, Size};

/// The bytes of an MSH file with these sections. For `endian`, `None` writes text, `Some(true)` big-endian and
/// `Some(false)` little-endian binary.
fn file(version: &str, endian: Option<bool>, sections: &[(&str, &str, Vec<Field>)]) -> Vec<u8> {
    let write = |field: &Field| match (endian, *field) {
        (None, Int(n)) => format!("{n}\n").into_bytes(),
        (None, Size(n)) => format!("{n}\n").into_bytes(),
        (None, Real(x)) => format!("{x}\n").into_bytes(),
        (Some(big), Int(n)) => (if big { n.to_be_bytes() } else { n.to_le_bytes() }).into(),
        (Some(big), Size(n)) => (if big { n.to_be_bytes() } else { n.to_le_bytes() }).into(),
        (Some(big), Real(x)) => (if big { x.to_be_bytes() } else { x.to_le_bytes() }).into(),
    };
    let format = format!("{version} {} 8\n", u8::from(endian.is_some()));
    let header = ("MeshFormat", &format[..], endian.map(|_| Int(1)).into_iter().collect());
    let mut bytes = Vec::new();
    for (name, text, fields) in std::iter::once(&header).chain(sections) {
        bytes.extend(format!("${name}\n{text}").bytes().chain(fields.iter().flat_map(write)));
        bytes.extend(format!("\n$End{name}\n").bytes());
    }
    bytes
}

/// The fields of a pattern such as "i3 s1 0.5", where i marks an int, s a size, and no letter a real.
fn fields(pattern: &str) -> Vec<Field> {
    let field = |word: &str| match word.split_at(1) {
        ("i", n) => Int(n.parse().unwrap()),
        ("s", n) => Size(n.parse().unwrap()),
        _ => Real(word.parse().unwrap()),
    };
    pattern.split_whitespace().map(field).collect()
}

/// A tetrahedron of volume 1 whose bottom is in two groups, one of them with reversed sign.
fn version_4(endian: Option<bool>) -> Vec<u8> {
    let entities = "s0 s0 s1 s1  i7 0 0 0 1 1 1 s2 i3 i-4 s0  i1 0 0 0 1 1 1 s0 s1 i7";
    let nodes = "s1 s4 s2 s9  i3 i1 i0 s4 s9 s2 s3 s4  0 0 3  0 0 0  1 0 0  0 2 0";
    let elements = "s2 s2 s1 s2  i2 i7 i2 s1 s1 s2 s3 s4  i3 i1 i4 s1 s2 s2 s3 s4 s9";
    let sections = [
        ("PhysicalNames", "1\n2 3 \"floor\"", Vec::new()),
        ("Entities", "", fields(entities)),
        ("Nodes", "", fields(nodes)),
        ("Elements", "", fields(elements)),
        ("NodeData", "anything", Vec::new()),
    ];
    file("4.1", endian, &sections)
}

fn version_2_binary(big_endian: bool) -> Vec<u8> {
    let nodes = ("Nodes", "3\n", fields("i1 0 0 0  i2 2 0 0  i3 0 1 0"));
    let elements = ("Elements", "2\n", fields("i1 i1 i2 i1 i5 i1 i1 i2  i2 i1 i0 i2 i1 i2 i3"));
    file("2.2", Some(big_endian), &[nodes, elements])
}

fn parse(bytes: &[u8]) -> Result<AnyMesh> {
    super::parse(bytes, "part.dat".as_ref())
}

fn plane(bytes: &[u8]) -> Mesh<2> {
    match parse(bytes).unwrap() {
        AnyMesh::Plane(mesh) => mesh,
        AnyMesh::Solid(_) => panic!("the mesh is not plane"),
    }
}

fn sizes(groups: &[crate::mesh::Group<u32>]) -> Vec<(String, usize)> {
    groups.iter().map(|group| (group.label(), group.members.len())).collect()
}

#[test]
fn an_untidy_file_gives_its_mesh_and_groups() {
    let mesh = plane(VERSION_2.as_bytes());
    assert_eq!((mesh.measure(), mesh.cells.len(), mesh.vertex_count()), (2.0, 4, 6));
    assert_eq!(
        sizes(&mesh.origin.side_groups),
        [("left wall".into(), 1), ("6".into(), 1), ("seam".into(), 0)]
    );
    assert_eq!(sizes(&mesh.origin.cell_groups), [("body".into(), 4), ("2".into(), 1)]);
    let left = mesh.boundary[mesh.origin.side_groups[0].members[0] as usize];
    assert_eq!(mesh.side_centre(left.side as usize), [0.0, 0.5]);
    assert!(mesh.origin.notes.is_empty());
}

#[test]
fn text_and_both_byte_orders_agree() {
    for endian in [None, Some(false), Some(true)] {
        let Ok(AnyMesh::Solid(mesh)) = parse(&version_4(endian)) else { panic!("{endian:?}") };
        assert_close(mesh.measure(), 1.0, 1e-15);
        assert_eq!(sizes(&mesh.origin.side_groups), [("floor".into(), 1), ("4".into(), 1)]);
    }
    for big_endian in [false, true] {
        let mesh = plane(&version_2_binary(big_endian));
        assert_eq!((mesh.measure(), sizes(&mesh.origin.side_groups)), (1.0, vec![("5".into(), 1)]));
    }
}

#[test]
fn files_saved_on_windows_read_the_same() {
    let text = VERSION_2.replace("left wall", "Außenwand").replace('\n', "\r\n");
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy = encoding_rs::WINDOWS_1252.encode(&text).0.to_vec();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16, legacy] {
        let mesh = plane(&bytes);
        assert_eq!((mesh.measure(), mesh.origin.side_groups[0].label()), (2.0, "Außenwand".into()));
    }
}

#[test]
fn every_kind_of_line_end_reads_the_same() {
    let freefem = "3 1 0\n0 0 1\n4 0 1\n0 1 1\n1 2 3 0\n";
    for end in ["\n", "\r\n", "\r"] {
        for text in [VERSION_2, freefem] {
            assert_eq!(plane(text.replace('\n', end).as_bytes()).measure(), 2.0, "{end:?}");
        }
    }
}

#[test]
fn a_dented_quadrilateral_is_cut_inside() {
    let nodes = ("Nodes", "4\n1 0 -1 0\n2 9 0 0\n3 0 1 0\n4 1 0 0", Vec::new());
    let mesh = plane(&file("2.2", None, &[nodes, ("Elements", "1\n1 3 0 1 2 3 4", Vec::new())]));
    assert_eq!(mesh.measure(), 8.0);
}

#[test]
fn a_second_order_element_has_the_area_under_its_parabola() {
    for bulge in [0.0, 0.1] {
        let nodes = format!("6\n1 0 0 0\n2 2 0 0\n3 0 2 0\n4 1 -{bulge} 0\n5 1 1 0\n6 0 1 0");
        let sections =
            [("Nodes", &nodes[..], Vec::new()), ("Elements", "1\n1 9 0 1 2 3 4 5 6", Vec::new())];
        let mesh = plane(&file("2.2", None, &sections));
        assert_close(mesh.measure(), 2.0 + 4.0 / 3.0 * bulge, 1e-15);
        assert_eq!(mesh.is_curved(), bulge > 0.0);
        assert!(mesh.origin.notes.is_empty() && !mesh.origin.is_approximate);
    }
}

#[test]
fn faults_are_named_with_their_place() {
    for (from, to, message) in [
        ("2.2 0", "4 0", "line 2: MSH 4.0 is not supported"),
        ("$Nodes\n7", "$Nodes\n99999999999", "line 11: 99999999999 nodes are declared"),
        ("$Nodes\n7", "$Nodes\n8", "fewer entries than it declares"),
        ("20 1 0 0", "20 1,0 0 0", "line 15: found `1,0`"),
        ("20 1 0 0", "20 nan 0 0", "not a number"),
        ("20 1 0 0", "10 1 0 0", "node 10 is defined twice"),
        ("20 50 60", "20 50 61", "node 61"),
        ("20 50 60", "10 20 30", "degenerate"),
        ("20 50 60", "20 30 50", "overlap"),
        ("5 3 2 1 1", "5 94 2 1 1", "element type 94 is not supported"),
        ("60 2 1 0", "60 2 1 1", "a surface that is not plane"),
        ("$MeshFormat", "mesh", "no $MeshFormat"),
    ] {
        let error = parse(VERSION_2.replacen(from, to, 1).as_bytes()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn every_truncated_file_is_refused() {
    for bytes in [VERSION_2.as_bytes().to_vec(), version_2_binary(false)] {
        for len in 0..bytes.len() - 1 {
            assert!(parse(&bytes[..len]).is_err(), "{len} bytes");
        }
    }
}

#[test]
fn a_foreign_format_is_named_with_its_conversion() {
    for (start, file, name, command) in [
        ("ISO-10303-21;\nHEADER;", "a.msh", "STEP", "gmsh -3 a.msh"),
        ("solid part\n facet normal 0 0 1", "a.dat", "STL", "Merge \"a.dat\""),
        ("\0\0\0\0", "a.STL", "STL", "gmsh -3 part.geo"),
        ("<?xml version=\"1.0\"?><VTKFile type=", "a", "VTU", "insula-convert a converted.msh"),
        ("\0\0", "my part.med", "MED", "insula-convert \"my part.med\""),
        ("lc = 0.1;\nPoint(1) = {0, 0, 0, lc};", "a", ".geo", "gmsh -3 a"),
        ("(0 \"GAMBIT to Fluent File\")\n(2 3)", "a.msh", "Fluent", "insula.convert("),
    ] {
        let error = super::parse(start.as_bytes(), file.as_ref()).unwrap_err().to_string();
        assert!(error.contains(name) && error.contains(command), "{error}");
    }
}

/// A file of version 2 with these nodes and elements. Each element is given by its type, its group and its nodes.
fn listed(nodes: &[[f64; 3]], elements: &[(u8, u8, Vec<usize>)]) -> Vec<u8> {
    let node = |(tag, [x, y, z]): (usize, &[f64; 3])| format!("\n{tag} {x:e} {y:e} {z:e}");
    let element = |(kind, group, nodes): &(u8, u8, Vec<usize>)| {
        let nodes: String = nodes.iter().map(|node| format!(" {node}")).collect();
        format!("\n1 {kind} 1 {group}{nodes}")
    };
    let nodes =
        format!("{}{}", nodes.len(), nodes.iter().enumerate().map(node).collect::<String>());
    let elements =
        format!("{}{}", elements.len(), elements.iter().map(element).collect::<String>());
    file("2.2", None, &[("Nodes", &nodes, Vec::new()), ("Elements", &elements, Vec::new())])
}

/// The box (0, 3)³ as hexahedra, prisms and pyramids, with its nodes in any order, the inner
/// ones moved by up to `shake`, and its floor in the group 2.
fn mixed_box(seed: u64, shake: f64) -> Vec<u8> {
    let mut order: Vec<usize> = (0..64).collect();
    order.sort_by(|&a, &b| noise(seed, a).total_cmp(&noise(seed, b)));
    let mut nodes = vec![[0.0; 3]; 64];
    for (i, &number) in order.iter().enumerate() {
        let grid = [i % 4, i / 4 % 4, i / 16];
        let shake = if grid.iter().all(|k| k % 3 != 0) { shake } else { 0.0 };
        nodes[number] =
            [0, 1, 2].map(|a| grid[a] as f64 + shake * (noise(seed, 99 + 3 * i + a) - 0.5));
    }
    let mut elements = Vec::new();
    for cube in 0..27 {
        let first = cube % 3 + 4 * (cube / 3 % 3) + 16 * (cube / 9);
        let corners = [0, 1, 5, 4, 16, 17, 21, 20].map(|step| order[first + step]);
        let pick = |which: &[usize]| which.iter().map(|&k| corners[k]).collect::<Vec<_>>();
        if cube % 9 == 0 {
            elements
                .extend([[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]].map(|prism| (6, 1, pick(&prism))));
            continue;
        } else if noise(seed, 500 + cube) < 0.5 {
            elements.push((5, 1, corners.to_vec()));
        } else {
            nodes.push(geometry::centroid(&corners.map(|node| nodes[node])));
            let pyramid = |face: &&[usize]| (7, 1, [pick(face), vec![nodes.len() - 1]].concat());
            elements.extend(kind::Figure::Hexahedron.faces().iter().map(pyramid));
        }
        elements.extend((cube < 9).then(|| (3, 2, pick(&[0, 1, 2, 3]))));
    }
    listed(&nodes, &elements)
}

#[test]
fn a_warped_face_on_the_boundary_is_a_curved_one() {
    let corner = |k: usize| [k.div_ceil(2) % 2, k / 2 % 2, k / 4].map(|i| i as f64);
    let mut nodes: Vec<_> = (0..8).map(corner).collect();
    nodes[6][2] = 1.1;
    let Ok(AnyMesh::Solid(mesh)) = parse(&listed(&nodes, &[(5, 1, (0..8).collect())])) else {
        panic!()
    };
    assert!(mesh.origin.is_approximate && mesh.origin.notes[0].contains("not plane"));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn solids_are_cut_into_a_conforming_mesh(seed: u64, shake in 0.0..0.6) {
        let AnyMesh::Solid(mesh) = parse(&mixed_box(seed, shake)).unwrap() else { panic!() };
        let area = |index: u32| mesh.side_measure(mesh.boundary[index as usize].side as usize);
        assert_close(mesh.measure(), 27.0, 1e-13);
        assert_close((0..mesh.boundary.len() as u32).map(area).sum(), 54.0, 1e-13);
        assert_close(mesh.origin.side_groups[0].members.iter().copied().map(area).sum(), 8.0, 1e-13);
        prop_assert!(!mesh.origin.is_approximate && mesh.origin.notes.is_empty());
    }

    #[test]
    fn a_rectangle_in_any_plane_keeps_its_area_and_its_coordinates(seed: u64) {
        let random = |k: usize| [0, 1, 2].map(|axis| noise(seed, 3 * k + axis) - 0.5);
        let s = geometry::unit(random(0));
        let t = geometry::unit(geometry::cross(s, random(1)));
        let at = |[a, b]: [f64; 2]| geometry::add_scaled(geometry::add_scaled(random(2), a, s), b, t);
        let nodes = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [0.0, 1.0]].map(|p| at(p).map(|x| f64::from(x as f32)));
        let mesh = plane(&listed(&nodes, &[(3, 1, vec![0, 1, 2, 3])]));
        assert_close(mesh.measure(), 2.0, 1e-6);
        let crate::mesh::Plane { origin, axes } = mesh.origin.plane.unwrap();
        let z = crate::formula::Formula::parse("z", &crate::formula::COORDINATES).unwrap().on_plane(origin, axes);
        assert_close(z.value(&geometry::centroid(&mesh.straight_vertices)), at([1.0, 0.5])[2], 1e-6);
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn a_damaged_file_gives_an_error_or_a_mesh_that_refines(
        sample in 0..5usize,
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&b"0123456789 -.,=*e\n$\0\x01\x7f\xff"[..]), 0..3u8), 1..4),
    ) {
        let abaqus = include_str!("../../../tests/data/meshes/assembly.inp").replace(' ', "");
        let samples = [VERSION_2.into(), version_2_binary(false), version_4(None), version_4(Some(false)), abaqus.into()];
        let mut bytes = samples[sample].clone();
        for (place, byte, edit) in edits {
            let place = place.index(bytes.len());
            match edit {
                0 => bytes[place] = byte,
                1 => bytes.insert(place, byte),
                _ => drop(bytes.remove(place)),
            }
        }
        match parse(&bytes) {
            Ok(AnyMesh::Plane(mesh)) => assert_close(mesh.refine_uniformly().measure(), mesh.measure(), 1e-9),
            Ok(AnyMesh::Solid(mesh)) => assert_close(mesh.refine_uniformly().measure(), mesh.measure(), 1e-9),
            Err(error) => prop_assert_eq!(error.kind(), crate::ErrorKind::Input),
        }
    }
}
