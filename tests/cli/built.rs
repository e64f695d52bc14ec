//! The layer at its true thickness.

use crate::support::*;
use std::collections::HashMap;
use std::f64::consts::PI;

const BUILD: &str = "layer.build = true\nrun.order = 3\nstop.relative_gap = 1e-7";

const DUCT: &str = "mesh.polygon = [[0, 0], [0.1, 0], [0.1, 0.1], [0, 0.1]]
mesh.holes = [[[0.005, 0.005], [0.095, 0.005], [0.095, 0.095], [0.005, 0.095]]]
problem = { mass = 0.04, conductivity = 50, insulation = 'even', insulation_conductivity = 0.04, ambient = 10, heat_transfer = 8 }
boundary = [{ kind = 'robin', group = 'hole1', ambient = 80, heat_transfer = 500 }]";

/// The rows of `built.csv`, which must all be certified.
#[track_caller]
fn built(scratch: &Scratch, flags: &[&str]) -> Vec<Row> {
    let printout = scratch.expect(0, flags);
    assert!(!printout.contains("warning"), "{printout}");
    let rows = scratch.table("out/built.csv");
    assert!(!rows.is_empty() && rows.iter().all(|row| row.text("certified") == "true"));
    rows
}

/// Both bounds must lie within this share of the value.
#[track_caller]
fn assert_bounds_near(row: &Row, columns: [&str; 2], value: f64, share: f64) {
    columns
        .into_iter()
        .for_each(|column| assert_within(row.get(column), value, share * value.abs()));
}

const HEAT_FLOW: [&str; 2] = ["heat_flow_lower", "heat_flow_upper"];

/// The volume within an STL file, whose every edge must be passed as often in either direction.
#[track_caller]
fn enclosed_volume(scratch: &Scratch) -> f64 {
    let bytes = std::fs::read(scratch.path("out/default/adaptive/layer.stl")).unwrap();
    let mut edges = HashMap::new();
    let mut volume = 0.0;
    for triangle in bytes[84..].chunks_exact(50) {
        let corner = |i: usize| &triangle[12 * (1 + i % 3)..][..12];
        for i in 0..3 {
            *edges.entry([corner(i), corner(i + 1)]).or_insert(0) += 1;
            let x = |k: usize, axis: usize| {
                f64::from(f32::from_le_bytes(corner(k).as_chunks().0[(i + axis) % 3]))
            };
            volume += x(0, 0) * (x(1, 1) * x(2, 2) - x(1, 2) * x(2, 1)) / 6.0;
        }
    }
    assert!(edges.iter().all(|(&[a, b], count)| edges.get(&[b, a]) == Some(count)));
    volume
}

/// The resistances 1/8, 0.5/2, 0.1/0.04 and 1/25 are in series, in the model and as built.
#[test]
fn a_flat_wall_gives_the_models_value() {
    let heat = 25.0 / (0.125 + 0.25 + 2.5 + 0.04);
    for (from, to) in [("[0, 0]", "[0.5, 1]"), ("[0, 0, 0]", "[0.5, 1, 1]")] {
        let scratch = Scratch::new(format!("{BUILD}\nlayer.epsilon = [1, 0.01]
mesh.blocks = [{{ group = 'brick', from = {from}, to = {to} }}]
problem = {{ mass = 0.1, conductivity = 2, insulation_conductivity = 0.04, min_thickness = 0.03, ambient = -5, heat_transfer = 25 }}
boundary = [{{ kind = 'robin', group = 'left', ambient = 20, heat_transfer = 8 }}, {{ kind = 'neumann', where = '0 < x < 0.5' }}]
quantity = [{{ kind = 'heat_flow', group = 'right' }}, {{ kind = 'mean_temperature' }}]"));
        for row in built(&scratch, &[]) {
            assert_bounds_near(&row, HEAT_FLOW, heat, 1e-5);
            assert_within(row.get("volume"), 0.1 * row.get("epsilon"), 1e-9);
            assert_within(row.get("model_error"), 0.0, 1e-5);
        }
        // The mean leaves the layer out.
        for (row, value) in
            scratch.table("out/quantities.csv").iter().zip([-heat, 20.0 - 0.25 * heat])
        {
            assert_bounds_near(row, ["built_lower", "built_upper"], value, 1e-5);
        }
        scratch.check_drawings();
        assert!(scratch.read("out/default/adaptive/built.vtu").contains("conductivity"));
        if from == "[0, 0, 0]" {
            assert_within(enclosed_volume(&scratch), 0.1, 1e-6);
        }
    }
}

/// Two flat walls in a row, one a hundred times as thick as the other, and then one wall with a step.
#[test]
fn each_part_keeps_its_own_thickness_and_conductivity() {
    let scratch = Scratch::new(format!("{BUILD}\nmesh.shape = 'square'\nproblem = {{ mass = 0.202, insulation = 'even' }}
boundary = [{{ kind = 'insulated', group = 'left', min_thickness = 0.2, insulation_conductivity = 0.5, ambient = 1 }},
{{ kind = 'insulated', group = 'right', min_thickness = 0.002, insulation_conductivity = 0.001 }}, {{ kind = 'neumann', group = ['top', 'bottom'] }}]"));
    assert_bounds_near(&built(&scratch, &LEAN)[0], HEAT_FLOW, 1.0 / (0.4 + 1.0 + 2.0), 1e-5);

    let scratch = Scratch::new("layer = { build = true, epsilon = 0.01 }\nrun.order = 3\nstop.relative_gap = 1e-4
mesh.shape = 'square'\nproblem = { mass = 0.105, insulation = 'even', insulation_conductivity = 0.04 }
boundary = [{ kind = 'dirichlet', group = 'left', value = 1 }, { kind = 'neumann', group = ['top', 'bottom'] },
{ kind = 'insulated', where = 'x == 1 and y > 0.5', min_thickness = 0.2 }]");
    assert_within(built(&scratch, &LEAN)[0].get("model_error"), 0.0, 0.02);
}

/// Rays from its centre make an even layer on a cube the same as mitres do.
#[test]
fn a_star_centre_gives_a_cube_its_mitres() {
    let [along_normals, along_rays] = ["", "layer.centre = [0.5, 0.5, 0.5]"].map(|field| {
        let scratch = Scratch::new(format!(
            "layer.build = true\n{field}\nmesh.shape = 'cube'\nrun.order = 2\nstop.max_dofs = 3000
problem = {{ mass = 0.728, source = 1, insulation = 'even' }}"
        ));
        let row = built(&scratch, &[]).remove(0);
        assert_within(enclosed_volume(&scratch), 0.728, 1e-6);
        scratch.check_drawings();
        row
    });
    assert!(
        along_normals.get("lower") <= along_rays.get("primal")
            && along_rays.get("lower") <= along_normals.get("primal")
    );
}

/// The layer on the annulus reaches the radius R with π(R² − 1) = m.
#[test]
fn an_even_layer_on_a_pipe_has_the_logarithmic_formula() {
    for mass in [0.02, 3.0] {
        let radius = (1.0 + mass / PI).sqrt();
        let heat = 2.0 * PI / (2f64.ln() / 5.0 + radius.ln() / 0.04 + 1.0 / (8.0 * radius));
        let scratch = Scratch::new(format!("{BUILD}\nmesh.shape = 'annulus'
problem = {{ mass = {mass}, conductivity = 5, insulation = 'even', insulation_conductivity = 0.04, heat_transfer = 8 }}
boundary = [{{ kind = 'dirichlet', group = 'inner', value = 1 }}]"));
        assert_bounds_near(&built(&scratch, &LEAN)[0], HEAT_FLOW, heat, 1e-3);
    }
}

/// The heat 4π/3 passes a shell of the resistance (1 − 1/R)/(4π).
#[test]
fn an_even_layer_on_a_ball_has_the_formula_of_a_shell() {
    let radius = (1.0 + 1.5 / PI).cbrt();
    let energy = -2.0 * PI / 45.0 - 2.0 * PI / 9.0 * (1.0 - 1.0 / radius);
    let scratch = Scratch::new(format!(
        "{BUILD}\nmesh = {{ revolved = true, polygon = [[0, -1], {{ through = [1, 0] }}, [0, 1]] }}
problem = {{ mass = 2, source = 1, insulation = 'even' }}"
    ));
    assert_bounds_near(&built(&scratch, &[])[0], ["lower", "primal"], energy, 1e-3);
    assert_within(enclosed_volume(&scratch), 2.0, 0.01);
}

/// These flows are from an independent solver, for layers with mitred corners.
#[test]
fn a_duct_loses_far_more_than_its_model_and_is_warned_of() {
    let scratch = Scratch::new(format!("{DUCT}\n{BUILD}"));
    let rows = built(&scratch, &["--set", "problem.mass=[0.01, 0.04, 0.1]"]);
    assert_eq!(rows.len(), 3);
    for (row, heat) in rows.iter().zip([49.569, 22.963, 15.411]) {
        assert_bounds_near(row, HEAT_FLOW, heat, 5e-3);
    }
    let warns = |mass: &str| {
        let flags = ["--set", "layer.build=false", "--set", "stop.max_level=0", "--set", mass];
        scratch.expect(0, &flags).contains("set `layer.build = true`")
    };
    // The mitres add m/0.04 of the mass.
    assert!(warns("problem.mass=0.0021") && !warns("problem.mass=0.0019"));
}

#[test]
fn the_models_error_falls_like_epsilon() {
    let scratch = Scratch::shipped("thin-limit");
    let rows = built(&scratch, &[]);
    let errors: Vec<f64> =
        rows[2..].iter().map(|row| row.get("model_error").abs() / row.get("epsilon")).collect();
    assert!(
        errors.len() == 4 && errors.iter().all(|error| (0.8..1.25).contains(&(error / errors[0]))),
        "{errors:?}"
    );
    assert!(scratch.path("out/lshape/model-error.svg").exists());
    scratch.check_drawings();
}

/// The sides of the notch are cut far finer than the layer is thick, so that its columns must give way.
#[test]
fn an_even_layer_keeps_its_sides_parallel_at_an_inner_corner() {
    let flows = ["0.05", "2"].map(|size| {
        let scratch = Scratch::new(format!(
            "{BUILD}\nmesh = {{ shape = 'lshape', size = {size} }}
problem = {{ mass = 3, source = 1, insulation = 'even' }}"
        ));
        built(&scratch, &LEAN).remove(0)
    });
    assert_bounds_near(&flows[0], ["lower", "primal"], flows[1].get("primal"), 1e-3);
}

#[test]
fn a_layer_that_runs_into_itself_is_named_and_the_model_is_kept() {
    for (mesh, mass, place) in [
        ("shape = 'annulus'", 30.0, "runs into itself near ("),
        (
            "blocks = [{ group = 'a', from = [0, 0], to = [1, 1] }, { group = 'a', from = [1.1, 0], to = [2.1, 1] }]",
            1.0,
            "overlap near (",
        ),
    ] {
        let scratch = Scratch::new(format!(
            "layer.build = true\nmesh.{mesh}\nproblem = {{ mass = {mass}, source = 1 }}\nstop.max_level = 1"
        ));
        let printout = scratch.expect(0, &LEAN);
        assert!(
            printout.contains("cannot be built at ε = 1") && printout.contains(place),
            "{printout}"
        );
        assert!(
            scratch.table("out/convergence.csv").len() == 2
                && !scratch.path("out/built.csv").exists()
        );
    }
}

#[test]
fn the_findings_say_whether_the_optimal_layer_wins_as_built() {
    let scratch = Scratch::new(format!(
        "{BUILD}\nmesh.shape = 'square'\nproblem = {{ mass = 0.1, source = 1, insulation = ['optimal', 'even'] }}"
    ));
    let printout = scratch.expect(0, &LEAN);
    assert!(
        printout.contains("As built")
            && printout.contains("the optimal layer beats the even one by"),
        "{printout}"
    );
    // On the disk both layers are even.
    let printout = scratch.expect(0, &[&LEAN[..], &["--set", "mesh.shape=disk"]].concat());
    assert!(printout.contains("does not clearly win"), "{printout}");
    // Over a heated corner, the model heaps up a spike that the heat simply goes round.
    let spike = [
        "--set",
        "problem={ mass = 1, source = 'exp(-200 * (x^2 + y^2))', conductivity = 1e-3, insulation = ['optimal', 'even'] }",
    ];
    let printout = scratch.expect(0, &[&LEAN[..], &spike].concat());
    assert!(printout.contains("does not win: the even one beats it by"), "{printout}");
}

#[test]
fn an_epsilon_needs_build_and_must_be_in_range() {
    for (layer, cause) in [
        ("epsilon = 0.1", "needs `build = true`"),
        ("build = true, epsilon = [1, 0]", "must be positive"),
    ] {
        let printout =
            Scratch::new(format!("mesh.shape = 'square'\nproblem.mass = 1\nlayer = {{ {layer} }}"))
                .expect(2, &[]);
        assert!(printout.contains("study.toml:3") && printout.contains(cause), "{printout}");
    }
}
