use super::*;
use crate::linalg::Rows;
use crate::mesh::geometry::{self, Point, dot};
use crate::mesh::tests::random_mesh;
use crate::testing::{assert_close, noise, seeded};
use proptest::prelude::*;

/// (∇_h v, Π_h y) + (Π_h v, div y) = (π_h v, y·n) on the boundary, for any v and y.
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
