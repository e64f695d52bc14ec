//! Tests of making, checking and refining meshes, and the random meshes that other tests use.

use super::geometry::{self, sub};
use super::*;
use crate::support::testing::{assert_close, noise, seeded};
use proptest::prelude::*;
use std::collections::BTreeSet;

/// A mesh of `bodies` copies of the unit box in a row, randomly refined, sheared and perturbed, so that elements are
/// obtuse and no two edges are equally long.
pub fn random_mesh<const D: usize>(seed: u64, bodies: usize) -> Mesh<D> {
    let mut vertices = Vec::new();
    let mut cells = Vec::new();
    for body in 0..bodies {
        let seed = seed.wrapping_add(977 * body as u64);
        let mut mesh = Mesh::<D>::unit_box();
        for round in 0..if D == 2 { 3 } else { 1 } {
            mesh = mesh.refine(&random_marks(&mesh, seed ^ round, 0.6), 1).mesh;
        }
        let first = vertices.len() as u32;
        cells.extend(mesh.cells.iter().map(|cell| cell.map(|v| v + first).to_vec()));
        vertices.extend(mesh.straight_vertices.iter().enumerate().map(|(v, p)| {
            let mut p: Point<D> = std::array::from_fn(|i| p[i] + 0.07 * noise(seed, D * v + i + 9));
            p[0] = (0.4 + noise(seed, 0)) * p[0] + 2.0 * noise(seed, 1) * p[1] + 4.0 * body as f64;
            p
        }));
    }
    Mesh::new(vertices, cells).unwrap()
}

/// Meshes random boxes whose faces lie at a few positions, some of them close together. Checks the measure of each
/// group and of the boundary against a count over the grid cells.
fn check_blocks<const D: usize>(seed: u64, count: usize, least_quality: f64) {
    const FACES: [f64; 5] = [0.0, 0.04, 0.5, 0.8, 0.85];
    let span = |block: usize, axis: usize| {
        let first = (4.0 * noise(seed, 6 * block + axis)) as usize;
        first..first + 1 + ((4 - first) as f64 * noise(seed, 6 * block + axis + 3)) as usize
    };
    let block = |number: usize| {
        let from = std::array::from_fn(|axis| FACES[span(number, axis).start]);
        Block::<D>::new(
            &number.to_string(),
            from,
            std::array::from_fn(|axis| FACES[span(number, axis).end]),
        )
    };
    let mesh = Mesh::blocks(&(0..count).map(block).collect::<Vec<_>>()).unwrap();

    let owner =
        |cell: [usize; D]| (0..count).rfind(|&b| (0..D).all(|a| span(b, a).contains(&cell[a])));
    let mut measures = vec![0.0; count];
    let mut surface = 0.0;
    for number in 0..4usize.pow(D as u32) {
        let cell: [usize; D] = std::array::from_fn(|axis| (number >> (2 * axis)) & 3);
        let Some(block) = owner(cell) else { continue };
        let widths = cell.map(|k| FACES[k + 1] - FACES[k]);
        let measure: f64 = widths.iter().product();
        measures[block] += measure;
        for (axis, step) in (0..D).flat_map(|axis| [(axis, -1), (axis, 1)]) {
            let mut next = cell;
            next[axis] = cell[axis].wrapping_add_signed(step);
            surface += if owner(next).is_none() { measure / widths[axis] } else { 0.0 };
        }
    }
    for (group, expected) in mesh.origin.cell_groups.iter().zip(measures) {
        assert_close(
            group.members.iter().map(|&cell| mesh.volume(cell as usize)).sum(),
            expected,
            1e-12,
        );
    }
    assert_close(inherited_measures(&mesh, mesh.boundary.len()).iter().sum(), surface, 1e-12);
    assert!(mesh.min_quality() > least_quality, "{}", mesh.min_quality());
}

/// Random cubes of a 3 × 3 × 3 grid, which touch each other in faces, edges and points.
fn random_voxels(seed: u64, filled: f64) -> Mesh<3> {
    let vertices = (0..64).map(|i| [i % 4, i / 4 % 4, i / 16].map(f64::from)).collect();
    let cubes = (0..27).filter(|&i| i == 13 || noise(seed, i as usize) < filled);
    let cells = cubes.flat_map(|i: u32| {
        let first = i % 3 + 4 * (i / 3 % 3) + 16 * (i / 9);
        let steps = [[1, 4], [1, 16], [4, 1], [4, 16], [16, 1], [16, 4]];
        steps.map(|[a, b]| [first, first + a, first + a + b, first + 21])
    });
    Mesh::new(vertices, cells).unwrap()
}

/// The unit box, and a scaled and shifted copy that shares no vertex number with it.
fn two_boxes<const D: usize>(size: f64, shift: &[f64]) -> crate::support::error::Result<Mesh<D>> {
    let unit = Mesh::<D>::unit_box();
    let moved = unit
        .straight_vertices
        .iter()
        .map(|&p| geometry::add_scaled(geometry::resize(shift), size, p));
    let copies = unit.cells.iter().map(|cell| cell.map(|v| v + unit.vertex_count() as u32));
    Mesh::new(
        unit.straight_vertices.iter().copied().chain(moved).collect(),
        unit.cells.iter().copied().chain(copies),
    )
}

#[test]
fn a_copy_on_or_inside_a_body_is_refused_and_one_next_to_it_is_noted() {
    for (size, shift) in [(1.0, [0.0; 3]), (0.01, [0.3, 0.4, 0.6]), (5.0, [-2.0; 3])] {
        assert!(two_boxes::<2>(size, &shift).is_err() && two_boxes::<3>(size, &shift).is_err());
    }
    for (gap, notes) in [(-1e-9, 1), (0.0, 1), (1e-3, 1), (0.5, 0)] {
        assert_eq!(two_boxes::<2>(0.7, &[1.0 + gap]).unwrap().origin.notes.len(), notes);
        assert_eq!(two_boxes::<3>(0.7, &[1.0 + gap]).unwrap().origin.notes.len(), notes);
    }
}

fn random_marks<const D: usize>(mesh: &Mesh<D>, seed: u64, share: f64) -> Vec<u32> {
    (0..mesh.cells.len() as u32).filter(|&cell| noise(seed, cell as usize) < share).collect()
}

/// For each boundary side of the first mesh, the total measure of its descendants.
fn inherited_measures<const D: usize>(mesh: &Mesh<D>, count: usize) -> Vec<f64> {
    let mut measures = vec![0.0; count];
    for entry in &mesh.boundary {
        measures[entry.ancestor as usize] += mesh.side_measure(entry.side as usize);
    }
    measures
}

/// Checks that random refinement keeps measures, conformity and finitely many shapes. A hanging vertex would leave an
/// inner side unpaired, and so add to the measure of the boundary.
fn check_refinement<const D: usize>(seed: u64, share: f64, bisections: usize) {
    let first = random_mesh::<D>(seed, 1);
    let parts = inherited_measures(&first, first.boundary.len());
    let mut mesh = first.clone();
    for round in 0..8 {
        let mut marks =
            random_marks(&mesh, seed ^ (round + 50), share.min(60.0 / mesh.cells.len() as f64));
        marks.extend_from_within(..marks.len() / 2);
        let refined = mesh.refine(&marks, bisections);
        for &cell in &marks {
            let pieces = refined.parents.iter().filter(|&&parent| parent == cell).count();
            assert!(pieces >= 1 << bisections);
        }
        mesh = refined.mesh;
        assert_close(mesh.measure(), first.measure(), 1e-12);
        for (now, before) in inherited_measures(&mesh, parts.len()).iter().zip(&parts) {
            assert_close(*now, *before, 1e-12);
        }
    }
    for entry in &mesh.boundary {
        let old = first.boundary[entry.ancestor as usize].side as usize;
        let offset = sub(mesh.side_centre(entry.side as usize), first.side_centre(old));
        assert_close(geometry::dot(offset, first.normal(old)), 0.0, 1e-12);
    }
    assert_eq!(mesh.check_overlaps_and_cracks().unwrap(), None);
    // Bisection makes at most 4 shapes of each triangle, and 72 of each tetrahedron.
    for ancestor in 0..first.cells.len() as u32 {
        let family = (0..mesh.cells.len()).filter(|&cell| mesh.ancestors[cell] == ancestor);
        let shapes: BTreeSet<_> =
            family.map(|cell| similarity_class(&mesh.simplex(cell))).collect();
        assert!(shapes.len() <= if D == 2 { 4 } else { 72 });
    }
}

fn similarity_class<const D: usize>(simplex: &Simplex<D>) -> Vec<i64> {
    let ratio = |(i, j): (usize, usize)| {
        geometry::norm(sub(simplex[i], simplex[j])) / geometry::diameter(simplex)
    };
    let mut ratios: Vec<_> =
        geometry::edges(D + 1).map(|edge| (1e5 * ratio(edge)).round() as i64).collect();
    ratios.sort_unstable();
    ratios
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn bisection_keeps_conformity_measure_parts_and_shapes(seed: u64, share in 0.01..1.0, depth in 1..=3usize) {
        check_refinement::<2>(seed, share, depth);
        check_refinement::<3>(seed, share, depth);
    }

    #[test]
    fn bodies_that_touch_themselves_stay_conforming_and_apart(seed: u64, filled in 0.4..0.9) {
        let mut mesh = random_voxels(seed, filled);
        let surface = |mesh: &Mesh<3>| inherited_measures(mesh, mesh.boundary.len()).iter().sum::<f64>();
        let first = surface(&mesh);
        for round in 0..4 {
            mesh = mesh.refine(&random_marks(&mesh, seed ^ round, 0.1), 2).mesh;
            assert_close(surface(&mesh), first, 1e-12);
            prop_assert!(mesh.pinched_edges().is_empty());
        }
    }

    /// Two unit boxes overlap exactly if they are less than 1 apart along every axis.
    #[test]
    fn overlapping_boxes_are_refused_and_no_others(shift in [-1.3..1.3f64, -1.3..1.3, -1.3..1.3]) {
        prop_assume!(shift.iter().all(|x| (x.abs() - 1.0).abs() > 1e-4));
        let overlap = |axes: usize| shift[..axes].iter().all(|x| x.abs() < 1.0);
        prop_assert_eq!(two_boxes::<2>(1.0, &shift).is_err(), overlap(2));
        prop_assert_eq!(two_boxes::<3>(1.0, &shift).is_err(), overlap(3));
    }

    #[test]
    fn blocks_fill_their_union_with_fair_elements(seed: u64, count in 1..5usize) {
        check_blocks::<2>(seed, count, 0.1);
        check_blocks::<3>(seed, count, 0.02);
    }

    #[test]
    fn a_uniform_level_halves_every_edge(seed: u64) {
        let mut mesh = random_mesh::<3>(seed, 1);
        for _ in 0..2 {
            let ends = |cell: Corners<u32, 3>| geometry::edges(4).map(move |(i, j)| (cell[i].min(cell[j]), cell[i].max(cell[j])));
            let edges: BTreeSet<_> = mesh.cells.iter().copied().flat_map(ends).collect();
            let finer = mesh.refine_uniformly();
            prop_assert_eq!(finer.cells.len(), 8 * mesh.cells.len());
            prop_assert_eq!(finer.vertex_count(), mesh.vertex_count() + edges.len());
            mesh = finer;
        }
    }

    #[test]
    fn a_star_shaped_polygon_is_meshed_exactly(seed: u64, count in 4..40usize) {
        let corner = |k: usize| {
            let angle = std::f64::consts::TAU * (k as f64 + 0.9 * noise(seed, k)) / count as f64;
            geometry::scale(0.1 + noise(seed, 99 + k), [angle.cos(), angle.sin()])
        };
        let outline: Vec<_> = (0..count).map(corner).collect();
        let twice = |k: usize| outline[k][0] * outline[(k + 1) % count][1] - outline[k][1] * outline[(k + 1) % count][0];
        let mesh = Mesh::polygon(&outline, &[], 0.2).unwrap();
        assert_close(mesh.measure(), (0..count).map(twice).sum::<f64>() / 2.0, 1e-13);
        prop_assert_eq!(mesh.origin.side_groups[0].members.len(), mesh.boundary.len());
    }

    #[test]
    fn any_corners_on_a_grid_give_a_mesh_or_an_error(corners in prop::collection::vec([0..5u8, 0..5u8], 0..7)) {
        let outline: Vec<_> = corners.iter().map(|corner| corner.map(|k| 0.1 * f64::from(k))).collect();
        match Mesh::polygon(&outline, &[], 0.2) {
            Ok(mesh) => prop_assert!(mesh.origin.bodies == 1 && mesh.origin.notes.is_empty()),
            Err(error) => prop_assert!(error.to_string().contains("corners")),
        }
    }
}

#[test]
fn shapes_do_not_degenerate_under_deep_refinement() {
    let mut mesh = Mesh::house();
    let worst = |mesh: &Mesh<3>| {
        (0..mesh.cells.len()).map(|cell| geometry::quality(&mesh.simplex(cell))).fold(1.0, f64::min)
    };
    let first = worst(&mesh);
    for _ in 0..30 {
        let at_ridge =
            |cell: usize| mesh.simplex(cell).iter().any(|p| p[2] > 1.3 - 1e-12 && p[1] < 1e-12);
        mesh = mesh.refine(&crate::support::parallel::select(mesh.cells.len(), at_ridge), 3).mesh;
    }
    assert!(worst(&mesh) > first / 10.0);
}

#[test]
fn built_in_shapes_have_their_measure_and_a_group_for_every_side() {
    let pi = std::f64::consts::PI;
    let house = 1.2 * (1.2 * 0.8 + 0.6 * 0.5) + 0.7 * 0.9 * 0.55;
    let measures = [3.0, 1.0, pi, 0.75 * pi, 1.0, 7.0, house];
    for ((name, shape), expected) in BuiltIn::NAMES.into_iter().zip(measures) {
        let (measure, origin, sides) = match shape.mesh() {
            AnyMesh::Plane(mesh) => (mesh.measure(), mesh.origin, mesh.boundary.len()),
            AnyMesh::Solid(mesh) => (mesh.measure(), mesh.origin, mesh.boundary.len()),
        };
        assert_close(measure, expected, 1e-13);
        assert_eq!(
            origin.side_groups.iter().map(|group| group.members.len()).sum::<usize>(),
            sides,
            "{name}"
        );
        assert!(origin.notes.is_empty() && origin.bodies == 1, "{name}");
    }
}

#[test]
fn new_boundary_vertices_of_the_flat_annulus_land_on_its_circles() {
    let mesh = Mesh::annulus().flattened().refine_uniformly().refine_uniformly();
    for entry in &mesh.boundary {
        for radius in mesh.side_points(entry.side as usize).map(geometry::norm) {
            assert_close((radius - 0.75).abs(), 0.25, 1e-15);
        }
    }
}

#[test]
fn bisection_stops_where_midpoints_lose_their_digits() {
    let mut mesh = Mesh::<2>::lshape();
    let spared = (0..200).find(|_| {
        let at_corner = |cell: usize| mesh.simplex(cell).contains(&[1.0, 1.0]);
        let refined =
            mesh.refine(&crate::support::parallel::select(mesh.cells.len(), at_corner), 1);
        std::mem::replace(&mut mesh, refined.mesh).cells.len() == mesh.cells.len()
    });
    assert!(spared.is_some_and(|round| round > 70));
    assert!((0..mesh.cells.len()).all(|cell| geometry::quality(&mesh.simplex(cell)) > 0.5));
}

#[test]
fn hanging_and_duplicated_nodes_are_reported() {
    let corners = vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.5, 0.5], [1.0, 1.0]];
    for cells in [vec![[0, 1, 2], [0, 4, 3], [4, 2, 3]], vec![[0, 1, 2], [0, 5, 3]]] {
        let mesh = Mesh::new(corners.clone(), cells).unwrap();
        assert!(mesh.origin.notes[0].contains("insulated crack"));
    }
}

#[test]
fn bodies_that_touch_in_a_point_are_separate() {
    let corners = vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [-1.0, 0.0], [-1.0, -1.0]];
    let mesh = Mesh::new(corners, [[0, 1, 2], [0, 3, 4]]).unwrap();
    assert_eq!((mesh.origin.bodies, mesh.vertex_count()), (2, 6));
}

#[test]
fn invalid_meshes_and_polygons_are_refused_with_the_place() {
    let corners = vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, -1.0], [1.0, 1.0]];
    let square = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];
    let hole = |x: f64| vec![[x, 1.0], [x + 1.0, 1.0], [x, 2.0]];
    for (result, message) in [
        (
            Mesh::new(corners.clone(), [[0, 1, 2], [0, 1, 3], [0, 1, 4]]),
            "share the side at (0.5, 0)",
        ),
        (Mesh::new(corners.clone(), [[0, 1, 5]]), "element 0 needs 3 vertex numbers below 5"),
        (Mesh::polygon(&[square[0], square[2], square[1], square[3]], &[], 1.0), "crosses"),
        (Mesh::polygon(&square, &[hole(3.5)], 1.0), "of hole 1"),
        (Mesh::polygon(&square, &[hole(6.0)], 1.0), "hole 1 must lie inside"),
        (Mesh::polygon(&square, &[], 1e-9), "5 million triangles"),
    ] {
        let error = result.unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    assert_close(
        Mesh::polygon(&square, &[hole(0.5), hole(2.5)], 0.5).unwrap().measure(),
        15.0,
        1e-14,
    );
}
