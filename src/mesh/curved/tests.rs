//! Tests of the curved maps: their proved bounds, the arcs of the annulus, and the order of Gmsh's nodes.

use super::*;
use crate::mesh::{Corners, NodeOrder, Outline};
use crate::support::testing::{noise, seeded};
use proptest::prelude::*;
use std::array::from_fn;

fn unit_simplex<const D: usize>() -> Vec<Point<D>> {
    (0..=D).map(|corner| from_fn(|axis| f64::from(axis + 1 == corner))).collect()
}

/// The map of the unit simplex with all edges bent into random cubics, unless that tangles it.
fn bent<const D: usize>(seed: u64) -> Option<Box<CurvedMap>> {
    let mut bends = Bends::default();
    for (edge, (a, b)) in geometry::edges(D + 1).enumerate() {
        let shift = |node: usize| {
            from_fn(|axis| {
                f64::from(axis < D) * 0.06 * (noise(seed, 6 * edge + 3 * node + axis) - 0.5)
            })
        };
        bends.add_edge([a as u32, b as u32], &[shift(0), shift(1)]);
    }
    match bends.of_element(&unit_simplex::<D>(), Corners::from_fn(|i| i as u32)) {
        Bent::Curved(map) => Some(map),
        _ => None,
    }
}

/// Checks that the bounds proved on a random simplex within a curved element hold at the corners of that simplex.
fn check_bounds<const D: usize>(seed: u64) {
    let map = bent::<D>(seed).expect("such small bends leave it whole");
    let inside = |corner: usize| {
        geometry::combine(&unit_simplex::<D>(), |i| noise(seed, 100 + 4 * corner + i) / D as f64)
    };
    let corners: Vec<Point<D>> = (0..=D).map(inside).collect();
    let distortion = map.distortion(&corners, &map.jacobian(geometry::centroid(&corners)));
    for (index, &point) in corners.iter().enumerate() {
        for function in (0..D).chain([WEIGHT]) {
            let expansion = map.chart.expansion(function, &corners);
            let [value] = map.chart.values(function, &[point]);
            assert!(
                (value - expansion.centre - expansion.linear[index]).abs()
                    <= expansion.bend + 1e-14
            );
        }
        let jacobian = map.jacobian(point);
        let (adjugate, determinant) = geometry::adjugate(&jacobian);
        assert!((map.chart.values(WEIGHT, &[point])[0] - determinant).abs() < 1e-13);
        assert!(determinant >= map.least_determinant);
        let direction = geometry::unit::<D>(from_fn(|axis| noise(seed, 200 + axis) - 0.5));
        for (matrix, factor) in [adjugate, jacobian].iter().zip(distortion.factors) {
            assert!(geometry::square(geometry::apply(matrix, direction)) / determinant <= factor);
        }
        let step = 1e-6;
        let [ahead, behind] =
            [step, -step].map(|way| map.chart.place(geometry::add_scaled(point, way, direction)));
        let slope = geometry::scale(0.5 / step, geometry::sub(ahead, behind));
        assert!(geometry::diameter(&[slope, geometry::apply(&jacobian, direction)]) < 1e-8);
        assert!(
            geometry::diameter(&[map.preimage(map.chart.place(point)).unwrap(), point]) < 1e-13
        );
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_bounds_on_a_map_hold(seed: u64) {
        check_bounds::<2>(seed);
        check_bounds::<3>(seed);
    }
}

#[test]
fn the_sides_of_the_annulus_lie_on_its_circles() {
    let mesh = Mesh::annulus().refine_uniformly();
    for side in mesh.boundary.iter().map(|entry| entry.side as usize) {
        let point = geometry::combine(&mesh.side_points(side), |_| noise(1, side));
        let placed = mesh.curved_side_point(side, point);
        let radius = if geometry::norm(placed) < 0.75 { -0.5 } else { 1.0 };
        assert!((geometry::norm(placed) - f64::abs(radius)).abs() < 1e-15);
        assert!(
            geometry::diameter(&[
                mesh.curved_normal(side, point),
                geometry::scale(1.0 / radius, placed)
            ]) < 1e-13
        );
    }
}

/// The expected nodes are those that `gmsh.model.mesh.getElementProperties(29)` lists, times 3.
#[test]
fn gmsh_orders_the_nodes_of_a_cubic_tetrahedron_so() {
    let listed = "000 300 030 003 100 200 210 120 020 010 002 001 012 021 102 201 110 101 011 111";
    let nodes = NodeOrder::GMSH.nodes(4, 3).into_iter().map(|[_, x, y, z]| format!("{x}{y}{z}"));
    assert_eq!(nodes.collect::<Vec<_>>().join(" "), listed);
}

/// On a lens about the axis, ω = F_x/x must lie in its proved range, also next to the poles.
#[test]
fn the_widening_lies_in_its_range() {
    for (bore, size) in [(0.0, 0.3), (0.0, 3.0), (1e-6, 0.5)] {
        let outline = Outline::polygon(&[[bore, 1.0], [bore, -1.0]]).arc_through([0.7, 0.2]);
        let mesh =
            Mesh::within(&outline, &[], size).unwrap().revolved().unwrap().refine_uniformly();
        let mut checked = 0;
        for cell in 0..mesh.cells.len() {
            let corners = mesh.simplex(cell);
            let Some(map) = mesh.curved_map(cell) else { continue };
            let [low, high] = map.widening_on(&corners, []).unwrap().range;
            for &(at, _) in crate::support::gauss::rule(3, 6) {
                let point = geometry::combine(&corners, |i| at[i]);
                let widening = map.chart.place(point)[0] / point[0];
                assert!((widening - map.widening_at(point)).abs() < 1e-11);
                assert!(low <= widening && widening <= high, "{low} {widening} {high}");
                checked += 1;
            }
        }
        assert!(checked > 0);
    }
}
