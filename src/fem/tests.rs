use super::*;
use crate::formula::{COORDINATES, Formula};
use crate::linalg::Rows;
use crate::mesh::geometry::{self, Point, dot};
use crate::mesh::tests::random_mesh;
use crate::testing::{assert_close, noise, seeded};
use proptest::prelude::*;
use std::f64::consts::PI;

const TRIANGLE: [Point<2>; 3] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
const TETRAHEDRON: [Point<3>; 4] = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

fn average<const D: usize>(text: &str, corners: &[Point<D>], pieces: usize) -> Average<D, 1> {
    let formula = Formula::parse(text, &COORDINATES).unwrap();
    let integrand = Integrand {
        formula: Some(&formula),
        values: |_, value: Option<f64>| [value.unwrap()],
        controlled: 1,
        degree: 1,
    };
    integrand
        .average(corners, Effort { tolerance: 1e-10, scale: 0.0, allowed: 0.0, pieces })
        .unwrap()
}

#[test]
fn gauss_rules_integrate_monomials_up_to_their_degree() {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    for (corners, order) in (2..=4).flat_map(|c| (1..=gauss::MAX_ORDER).map(move |n| (c, n))) {
        for a in 0..2 * order {
            let b = 2 * order - 1 - a;
            let term = |node: &gauss::Node| {
                node.1 * node.0[0].powi(a as i32) * node.0[corners - 1].powi(b as i32)
            };
            let exact = factorial(a) * factorial(b) * factorial(corners - 1)
                / factorial(a + b + corners - 1);
            assert_close(
                gauss::rule(corners, order).iter().map(term).sum::<f64>() / exact,
                1.0,
                1e-12,
            );
        }
    }
}

#[test]
fn rough_integrands_lie_within_the_reported_error() {
    let in_triangle = [
        ("x > 0.3", 0.49, 1e-12),
        ("abs(x - y - 0.2)", 0.2 + 2.0 * 0.512 / 6.0, 1e-12),
        ("cos(200 * x)", 2.0 * (1.0 - 200f64.cos()) / 4e4, 1e-2),
        ("exp(-1e8 * ((x - 0.3)^2 + (y - 0.2)^2)) * 1e8", 2.0 * PI, 1e-7),
        ("hypot(x, y) < 0.5", PI / 8.0, 1e-4),
        ("(x + y)^-0.5", 4.0 / 3.0, 1e-7),
    ];
    for (text, exact, accuracy) in in_triangle {
        let Average { values: [value], error, .. } = average(text, &TRIANGLE, 4000);
        assert!(
            (value - exact).abs() <= error + 1e-12 && error <= accuracy,
            "{text}: {value} ± {error}"
        );
    }
    let Average { values: [value], error, .. } = average("x > 0.3 && y > 0.1", &TETRAHEDRON, 48);
    assert!((value - 0.216).abs() < 1e-12 && error < 1e-12, "{value} ± {error}");
}

#[test]
fn the_mean_of_abs_is_exact_where_the_sign_changes() {
    assert_eq!(bernstein::mean_of_abs(&[-1.0, 3.0]), 1.25);
    for values in
        [[1.0, -2.0, 0.5], [0.0, 1.0, -1.0], [-1.0, -2.0, 0.0], [0.0, 0.0, 2.0], [1.0, 2.0, 3.0]]
    {
        let text =
            format!("abs({} * (1 - x - y) + {} * x + {} * y)", values[0], values[1], values[2]);
        assert_close(
            bernstein::mean_of_abs(&values),
            average(&text, &TRIANGLE, 100).values[0],
            1e-12,
        );
    }
}

/// (∇_h v, Π_h y) + (Π_h v, div y) = (π_h v, y·n) on the boundary, for any v and y.
fn check_integration_by_parts<const D: usize>(seed: u64) {
    let mesh = random_mesh::<D>(seed, 1);
    let random = |seed| (0..mesh.sides.len()).map(|side| noise(seed, side) - 0.5).collect();
    let v = SideField(random(seed ^ 1));
    let y = RtField::new(1, random(seed ^ 2));
    let inside = (0..mesh.cells.len()).map(|cell| {
        let shape = mesh.shape(cell);
        let flux = y.local(&mesh, cell, &mesh.simplex(cell), shape.volume);
        shape.volume
            * (dot(v.gradient(&mesh, cell, &shape), flux.mean)
                + v.mean(&mesh, cell) * D as f64 * flux.slope)
    });
    let boundary =
        mesh.boundary.iter().map(|entry| v.0[entry.side as usize] * y.heats[entry.side as usize]);
    assert_close(inside.sum(), boundary.sum(), 1e-12);
}

/// An affine function has the energy |Ω||∇u|² in both spaces, and survives every transfer.
fn check_affine_function<const D: usize>(seed: u64) {
    let mesh = random_mesh::<D>(seed, 2);
    let gradient: Point<D> = std::array::from_fn(|i| noise(seed, i) - 0.5);
    let u = SideField(
        (0..mesh.sides.len()).map(|side| dot(gradient, mesh.side_centre(side))).collect(),
    );
    let v = u.node_average(&mesh, |cell| 1.0 + cell as f64).0;
    v.iter()
        .zip(&mesh.vertices)
        .for_each(|(v, &point)| assert_close(*v, dot(gradient, point), 1e-13));

    let stiffness = Stiffness::new(&mesh, |_| 3.0);
    let energy = 3.0 * mesh.measure() * geometry::square(gradient);
    assert_close(
        (0..u.0.len()).map(|side| u.0[side] * stiffness.laplacian(side, &u.0)).sum(),
        energy,
        1e-11,
    );
    let conforming = stiffness.conforming(&mesh);
    assert_close(
        (0..v.len()).map(|i| v[i] * conforming.gather(i, |j| v[i] - v[j])).sum(),
        energy,
        1e-11,
    );

    let refinement = mesh.refine(&[0, 5, 7], 2);
    for (side, value) in u.refine(&mesh, &refinement).0.into_iter().enumerate() {
        assert_close(value, dot(gradient, refinement.mesh.side_centre(side)), 1e-13);
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn discrete_integration_by_parts_holds(seed: u64) {
        check_integration_by_parts::<2>(seed);
        check_integration_by_parts::<3>(seed);
    }

    #[test]
    fn affine_functions_are_reproduced(seed: u64) {
        check_affine_function::<2>(seed);
        check_affine_function::<3>(seed);
    }
}
