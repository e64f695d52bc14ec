//! A matrix conductivity, against the same problem in other coordinates.

use insula::{Afem, Condition, Data, Mesh, Problem, ProblemBuilder, Region, Solver};
use std::array::from_fn;

type Matrix<const D: usize> = [[f64; D]; D];

fn mapped<const D: usize>(mesh: &Mesh<D>, a: Matrix<D>) -> Mesh<D> {
    let image = |x: &[f64; D]| a.map(|row| (0..D).map(|j| row[j] * x[j]).sum());
    Mesh::new(mesh.vertices().iter().map(image).collect(), mesh.elements()).unwrap()
}

/// AkAᵀ, the conductivity in the coordinates Ax.
fn transformed<const D: usize>(k: Matrix<D>, a: Matrix<D>) -> Matrix<D> {
    let pairs = || (0..D).flat_map(|p| (0..D).map(move |q| (p, q)));
    from_fn(|i| from_fn(|j| pairs().map(|(p, q)| a[i][p] * k[p][q] * a[j][q]).sum()))
}

/// On the first mesh and at each order, the bounds of `second` are `factor` times those of `first`.
fn assert_same_bounds<const D: usize>(
    first: ProblemBuilder<D>,
    second: ProblemBuilder<D>,
    factor: f64,
) {
    let problems = [first.build().unwrap(), second.build().unwrap()];
    for order in 1..=4 {
        let [first, second] = problems.each_ref().map(|problem| {
            let afem = Afem::new(problem).order(order).solver(Solver::Cholesky).full_accuracy();
            afem.stop_at_level(0).run().unwrap().records.remove(0)
        });
        assert!(first.certified && second.certified);
        for (a, b) in [(first.lower, second.lower), (first.primal, second.primal)] {
            assert!((factor * a - b).abs() <= 1e-9 * b.abs(), "order {order}: {a} and {b}");
        }
    }
}

fn check_rotation<const D: usize>(mesh: Mesh<D>, k: Matrix<D>, rotation: Matrix<D>) {
    // No rotation changes this source, and no order takes it exactly.
    let source = Data::formula("1 + (x^2 + y^2 + z^2)^2").unwrap();
    let heated = |mesh| Problem::builder(mesh, 1.0).with_source(source.clone());
    let rotated = heated(mapped(&mesh, rotation));
    let rotated = rotated.with_conductivity_matrix(transformed(k, rotation));
    assert_same_bounds(heated(mesh).with_conductivity_matrix(k), rotated, 1.0);
}

#[test]
fn a_rotated_body_with_a_rotated_matrix_has_the_same_bounds() {
    check_rotation(Mesh::lshape(), [[4.0, 1.0], [1.0, 1.0]], [[0.6, -0.8], [0.8, 0.6]]);
    let k = [[4.0, 1.0, 0.5], [1.0, 1.0, 0.0], [0.5, 0.0, 2.0]];
    let thirds = [[2.0, -1.0, 2.0], [2.0, 2.0, -1.0], [-1.0, 2.0, 2.0]];
    check_rotation(Mesh::cube(), k, thirds.map(|row| row.map(|entry| entry / 3.0)));
}

/// With u = 0 on the boundary, the map A multiplies the energy by its determinant.
#[test]
fn a_sheared_body_has_the_bounds_of_the_plain_one() {
    let held = |mesh, source: &str| {
        Problem::builder(mesh, 0.0)
            .with_source(Data::formula(source).unwrap())
            .boundary(Region::matching(|_| true), Condition::dirichlet(0.0))
    };
    let shear = [[5.0, 2.0], [0.0, 1.0]];
    let k = transformed([[1.0, 0.0], [0.0, 1.0]], shear);
    let sheared = held(mapped(&Mesh::lshape(), shear), "1 + y^4").with_conductivity_matrix(k);
    assert_same_bounds(held(Mesh::lshape(), "1 + y^4"), sheared, 5.0);
}
