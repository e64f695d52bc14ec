//! Tests of the lowest-order fields, and of the Poincaré and trace constants at the axis of a revolved body.

use super::*;
use crate::algebra::Rows;
use crate::mesh::geometry::{self, Point, dot};
use crate::mesh::tests::random_mesh;
use crate::support::testing::{assert_close, noise, seeded};
use proptest::prelude::*;

/// Checks (∇_h v, Π_h y) + (Π_h v, div y) = (π_h v, y·n) for random v and y. The last product is over the boundary,
/// and Π_h and π_h take the means on elements and on sides.
fn check_integration_by_parts<const D: usize>(seed: u64) {
    let mesh = random_mesh::<D>(seed, 1);
    let random = |seed| (0..mesh.sides.len()).map(|side| noise(seed, side) - 0.5).collect();
    let v = SideField(random(seed ^ 1));
    let y = RtField::new(1, random(seed ^ 2));
    let inside = (0..mesh.cells.len()).map(|cell| {
        let flux = y.local(&mesh, cell);
        mesh.volume(cell)
            * (dot(v.gradient(&mesh, cell), flux.mean)
                + v.mean(&mesh, cell) * D as f64 * flux.slope)
    });
    let boundary =
        mesh.boundary.iter().map(|entry| v.0[entry.side as usize] * y.heats[entry.side as usize]);
    assert_close(inside.sum(), boundary.sum(), 1e-12);
}

/// Checks that an affine function u has the energy k|Ω||∇u|² in the Crouzeix–Raviart and the P1 space, and that node
/// averaging and prolongation reproduce it.
fn check_affine_function<const D: usize>(seed: u64) {
    let mesh = random_mesh::<D>(seed, 2);
    let gradient: Point<D> = std::array::from_fn(|i| noise(seed, i) - 0.5);
    let u = SideField(
        (0..mesh.sides.len()).map(|side| dot(gradient, mesh.side_centre(side))).collect(),
    );
    let v = u.node_average(&mesh, |cell| 1.0 + cell as f64).0;
    v.iter()
        .zip(&mesh.straight_vertices)
        .for_each(|(v, &point)| assert_close(*v, dot(gradient, point), 1e-13));

    let stiffness = Stiffness::new(&mesh, |cell| Element {
        varying: None,
        corners: mesh.simplex(cell),
        map: mesh.map(cell),
        k: Conductivity::Scalar(3.0),
    });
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

/// The greatest ratio of the variance of w under a `rule` to ∫2πx|∇w|², among all quartic polynomials w.
fn greatest_quotient(element: &Element<2>, rule: &[crate::support::gauss::Node]) -> f64 {
    use nalgebra_sparse::na::{DMatrix, DVector};
    let basis = bernstein::Bernstein::of(3, 4);
    // The constant mode is left out.
    let count = basis.len() - 1;
    let gradients: Vec<_> = (1..=count)
        .map(|mode| Lagrange::of(2, 4).gradient(&element.map, basis.modes.column(mode).as_slice()))
        .collect();
    let mut stiffness = DMatrix::<f64>::zeros(count, count);
    for &(at, weight) in crate::support::gauss::rule(3, 5) {
        let circumference =
            crate::mesh::circumference(crate::mesh::geometry::combine(&element.corners, |i| at[i]));
        let values = DMatrix::from_fn(2, count, |axis, mode| {
            field_at(&gradients[mode], &basis.modes_at(at))[axis]
        });
        stiffness += values.tr_mul(&values) * (weight * element.volume() * circumference);
    }
    let values = |at| DVector::from_column_slice(&basis.modes_at(at)[1..]);
    let mean: DVector<f64> = rule.iter().map(|&(at, weight)| values(at) * weight).sum();
    let squares: DMatrix<f64> =
        rule.iter().map(|&(at, weight)| values(at) * values(at).transpose() * weight).sum();
    let root = bernstein::inverse(stiffness.cholesky().unwrap().l());
    (&root * (squares - &mean * mean.transpose()) * root.transpose()).symmetric_eigenvalues().max()
}

#[test]
fn the_inequalities_of_a_revolved_element_hold_at_the_axis() {
    let mut sharpest = 0.0f64;
    for corners in [
        [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0]],
        [[0.0, 0.0], [0.0, 1.0], [0.02, 0.5]],
        [[0.0, 0.0], [0.0, 0.02], [1.0, 0.0]],
        [[0.0, 0.0], [1.0, 0.0], [1.0, 0.02]],
        [[0.0, 0.0], [0.01, 1.0], [1.0, 0.3]],
    ] {
        let mesh = crate::Mesh::new(corners.to_vec(), [[0, 1, 2]]).unwrap().revolved().unwrap();
        let problem = crate::Problem::builder(mesh, 1.0).build().unwrap();
        let discrete = crate::discrete::Discrete::first(&problem, 1).unwrap();
        let element = discrete.element(0);
        let mut shares = vec![
            greatest_quotient(&element, crate::support::gauss::rule(3, 5))
                / element.poincare_constant().powi(2),
        ];
        for corner in 0..3 {
            let mut rule = crate::support::gauss::rule(2, 5).to_vec();
            rule.iter_mut().for_each(|node| node.0[corner..].rotate_right(1));
            shares
                .push(greatest_quotient(&element, &rule) / element.trace_constant(corner).powi(2));
        }
        sharpest = shares.into_iter().fold(sharpest, f64::max);
    }
    // The second condition shows that the inequalities would fail without the factor `LOSS_AT_AXIS`.
    assert!(sharpest <= 1.0 && sharpest > 1.0 / 16.0, "{sharpest}");
}
