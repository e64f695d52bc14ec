//! A matrix conductivity in a config.

use crate::support::*;

#[test]
fn the_lshape_has_its_known_energy() {
    let config =
        "mesh.shape = 'lshape'\nrun = [{ stop.max_dofs = 2e4 }, { name = 'high', order = 4 }]
        problem = { mass = 1, source = 1, conductivity = [[4, 1], [1, 1]] }\nstop.gap = 1e-9";
    let levels = Scratch::new(config).levels(&[]);
    // `scripts/known_values.py` finds −0.17608843406.
    levels.iter().for_each(|level| level.assert_encloses(-0.176_088_434_06));
    assert!(levels.last().unwrap().get("gap") <= 1e-9);
}

/// Heat crosses two layers of thickness 1 along x. Only k_xx counts, so the flow is 1/(1/4 + 1/2).
#[test]
fn a_material_may_have_a_matrix_beside_a_number() {
    let scratch = Scratch::new(
        "mesh.blocks = [{ group = 'a', from = [0, 0], to = [1, 1] }, { group = 'b', from = [1, 0], to = [2, 1] }]
        problem.conductivity = 4\nmaterial = [{ group = 'b', conductivity = [['1 + 1', 0], [0, 70]] }]
        boundary = [{ kind = 'dirichlet', group = 'left', value = 1 }, { kind = 'dirichlet', group = 'right' },
            { kind = 'neumann', group = ['top', 'bottom'] }]",
    );
    scratch.expect(0, &[]);
    let last = scratch.table("out/convergence.csv").pop().unwrap();
    last.assert_encloses(0.5 * 4.0 / 3.0);
    assert!(last.get("gap") < 1e-12);
}

/// u = y − 5e6 on a triangle of area 6 has the energy −3. Rounding moves the oblique side.
#[test]
fn a_strong_anisotropy_far_from_the_origin_is_enclosed() {
    for [along, across] in [[80_000.0, 200.0], [2e6, 1000.0]] {
        let config = format!(
            "mesh = {{ polygon = [[5e6, 5e6], [5000004, 5e6], [5e6, 5000003]], size = 1.3 }}
            problem.conductivity = [[{along}, {across}], [{across}, 1]]\nstop.max_level = 0
            boundary = [{{ kind = 'dirichlet', where = 'y == 5e6' }},
                {{ kind = 'neumann', where = 'x == 5e6', value = -{across} }},
                {{ kind = 'neumann', where = 'x > 5e6 and y > 5e6', value = '0.6 * {across} + 0.8' }}]"
        );
        Scratch::new(config).levels(&[])[0].assert_encloses(-3.0);
    }
}

#[test]
fn a_matrix_that_is_no_conductivity_is_refused_by_its_entry() {
    for (matrix, entry, cause) in [
        (
            "[[4, 1], [2, 1]]",
            "row 2 and column 1 is 2 at",
            "must be 1, since the matrix must be symmetric",
        ),
        ("[[1, 0.1000001], [0.1000002, 1]]", "is 0.1000002 at", "must be 0.1000001"),
        ("[[4, 3], [3, 1]]", "is 3 at", "positive definite"),
        ("[[4, 0], [0, -1]]", "row 2 and column 2 is -1 at", "must be positive"),
        ("[[1, 0], [0, 1e-13]]", "is 1e-13 at", "within a factor of 1e12"),
        ("[[1, 0, 0], [0, 1, 0], [0, 0, 1]]", "is a list of 3", "a list of 2 rows"),
    ] {
        let config =
            format!("mesh.shape = 'square'\nproblem = {{ mass = 1, conductivity = {matrix} }}");
        let printout = Scratch::new(config).expect(2, &[]);
        assert!(printout.contains(entry) && printout.contains(cause), "{printout}");
    }
}
