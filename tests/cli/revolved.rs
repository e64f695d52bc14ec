//! Bodies of revolution.

use crate::support::*;
use std::f64::consts::{LN_2, PI};

const BALL: &str = "mesh.revolved = true\nmesh.polygon = [[0, -1], { through = [1, 0] }, [0, 1]]";
const CYLINDER: &str = "mesh = { revolved = true, shape = 'square' }";
const TUBE: &str =
    "mesh = { revolved = true, blocks = [{ group = 'tube', from = [1, 0], to = [2, 1] }] }";

/// The flux is r/3, so the layer is even.
#[test]
fn the_ball_has_its_known_energy_at_the_best_rate() {
    let config = format!("{BALL}\nproblem = {{ mass = 0.02, source = 1 }}");
    let orders = enclosing(&config, 10_000, -2.0 * PI / 45.0 - 0.02 / 18.0, 0.0);
    assert_best_rates(&orders[..3], 2.0);
    assert!(width(orders[3].last().unwrap()) < 1e-12);
    assert_within(orders[0][0].get("measure"), 4.0 * PI / 3.0, 1e-14);
}

/// `scripts/known_values.py` computes this energy in another way.
#[test]
fn the_cylinder_has_its_known_energy_at_the_best_rate() {
    let config = "mesh = { revolved = true, polygon = [[0, 0], [1, 0], [1, 2], [0, 2]] }
problem = { mass = 1, source = 1 }";
    assert_best_rates(&enclosing(config, 15_000, -0.317_897_477_55, 2e-11), 2.0);
}

/// u = (1 − r²)/6 + m/(12π), and a cap has the share of the surface that it has of the height.
#[test]
fn masses_flows_means_and_fields_are_those_of_the_solid() {
    let scratch = Scratch::new(format!(
        "{BALL}\nproblem = {{ mass = '0.1 * insulated_area', source = 1 }}
run.order = 3\nstop.gap = 1e-11
boundary = [{{ kind = 'insulated', where = 'y > 0.3', name = 'cap' }}]
quantity = [{{ kind = 'mass', group = 'cap' }}, {{ kind = 'heat_flow', group = 'cap' }},
{{ kind = 'mean_temperature' }}, {{ kind = 'temperature', at = [0, 0] }}]"
    ));
    assert_within(scratch.measure_of("insulated"), 0.35 * 4.0 * PI, 1e-10);
    scratch.expect(0, &[]);
    scratch.check_drawings();
    let answers = scratch.table("out/quantities.csv");
    let exact = [0.35 * 0.4 * PI, -0.35 * 4.0 * PI / 3.0, 1.0 / 15.0 + 0.1 / 3.0];
    for (answer, exact) in answers.iter().zip(exact) {
        let [lower, upper] = ["lower", "upper"].map(|column| answer.get(column));
        assert!(lower <= exact && exact <= upper && upper - lower < 1e-3, "{exact} and {answer:?}");
        assert_eq!(answer.text("certified"), "true");
    }
    assert_within(answers[3].get("value"), 1.0 / 6.0 + 0.1 / 3.0, 1e-6);

    let sides = scratch.table("out/default/adaptive/thickness.csv");
    sides.iter().for_each(|side| assert_within(side.get("thickness"), 0.1, 1e-5));
    assert_within(sides.iter().map(|side| side.get("measure")).sum(), 4.0 * PI, 1e-12);
    assert!(scratch.read("out/default/adaptive/insulation.svg").contains(">axis<"));
    assert!(scratch.read("out/report.html").contains(r#"alt="the solid, cut open""#));
}

/// Through a pipe wall with the radii 1 and 2, the resistances add up.
#[test]
fn a_thick_pipe_has_the_logarithmic_formula() {
    let resistance = (1.0 / 30.0 + LN_2 / 2.0 + (1.0 / 8.0 + 0.05 / 0.04) / 2.0) / (2.0 * PI);
    let config = format!("{TUBE}
problem = {{ mass = '0.05 * insulated_area', conductivity = 2, heat_transfer = 8, insulation_conductivity = 0.04, min_thickness = 0.01, ambient = 283 }}
boundary = [{{ kind = 'robin', group = 'left', ambient = 353, heat_transfer = 30 }}, {{ kind = 'neumann', group = ['top', 'bottom'] }}]");
    assert_best_rates(&enclosing(&config, 3000, 70.0 * 70.0 / (2.0 * resistance), 0.0), 2.0);
}

/// u = y(2y² − 3x²) is harmonic in the solid, with |∇u|² = 36y⁴ + 9x⁴. A `where` may take in the axis.
#[test]
fn an_inflow_may_reach_the_axis() {
    let config = format!("{CYLINDER}
boundary = [{{ kind = 'dirichlet', where = 'y == 0 or x == 0' }},
{{ kind = 'neumann', group = 'top', value = '6 - 3 * x^2' }}, {{ kind = 'neumann', group = ['left', 'right'], value = '-6 * y' }}]");
    let orders = enclosing(&config, 3000, -5.1 * PI, 0.0);
    assert_best_rates(&orders[..3], 2.0);
    // At order 4, the multipliers hold the solution.
    assert!(width(&orders[3][0]) < 1e-10);
}

/// The field of a point at the distance 2 from the centre is Σ rⁿPₙ/2ⁿ⁺¹.
#[test]
fn a_smooth_dirichlet_value_is_certified() {
    let energy =
        (1..30).map(|n| 2.0 * PI * f64::from(n) / f64::from(2 * n + 1) / 4f64.powi(n + 1)).sum();
    let config = format!(
        "{BALL}\nboundary = [{{ kind = 'dirichlet', where = 'x < 2', value = '1 / hypot(x, y + 2)' }}]"
    );
    assert_best_rates(&enclosing(&config, 4000, energy, 0.0)[..3], 2.0);
}

#[test]
fn conductivities_may_be_matrices_vary_or_differ_by_material() {
    // u = x² + y has the flux (8x + 1, 2x + 2).
    let matrix = format!(
        "{TUBE}\nproblem = {{ conductivity = [[4, 1], [1, 2]], source = '-16 - 1 / x' }}
boundary = [{{ kind = 'dirichlet', where = 'x > 0', value = 'x^2 + y' }}]"
    );
    assert!(width(&enclosing(&matrix, 1000, 222.0 * PI, 0.0)[2][0]) < 1e-8);

    // The flux is r/3 whatever k is, and ∫r⁴/(1 + r²) = π/4 − 2/3.
    let varying =
        format!("{BALL}\nproblem = {{ mass = 1, source = 1, conductivity = '1 + x^2 + y^2' }}");
    assert_best_rates(
        &enclosing(&varying, 12_000, -(PI * PI - 8.0 * PI / 3.0 + 1.0) / 18.0, 0.0)[..2],
        2.0,
    );

    // A heated core of radius 1 has the flux x/2, and its mantle 1/(2x).
    let cable = "mesh = { revolved = true, blocks = [{ group = 'mantle', from = [0, 0], to = [2, 1] }, { group = 'core', from = [0, 0], to = [1, 1] }] }
material = [{ group = 'core', conductivity = 400, source = 1 }]\nproblem.mass = 3
boundary = [{ kind = 'neumann', group = ['top', 'bottom'] }]";
    assert_best_rates(
        &enclosing(cable, 2000, -PI / 6400.0 - PI * LN_2 / 4.0 - 3.0 / 32.0, 0.0),
        2.0,
    );
}

/// u is that of the heated ball, plus a narrow Gaussian on the axis.
#[test]
fn a_narrow_source_on_the_axis_is_paid_for() {
    let square = "((x^2 + (y - 0.13)^2) / 0.01^2)";
    let of_gaussian = (PI * 1e-4).powf(1.5) + 1.5e4 * (PI * 1e-4 / 2.0).powf(1.5);
    let config = format!(
        "{BALL}\nproblem = {{ mass = 1, source = '1 + 1e4 * (6 - 4 * {square}) * exp(-{square})' }}"
    );
    let orders = enclosing(&config, 4000, -2.0 * PI / 45.0 - 1.0 / 18.0 - of_gaussian, 0.0);
    assert!(width(orders[3].last().unwrap()) < 1e-3);
}

/// By Pappus, a torus has the volume 2πR·πr² and the area 2πR·2πr. A cone has a third of its cylinder.
#[test]
fn measures_are_those_of_the_solid() {
    for (polygon, volume, area) in [
        ("{ centre = [2, 5], radius = 0.5 }", PI * PI, 4.0 * PI * PI),
        ("[[0, 0], [3, 0], ['3 * cos(pi / 2)', 4]]", 12.0 * PI, 24.0 * PI),
    ] {
        let scratch = Scratch::new(format!(
            "mesh = {{ revolved = true, polygon = {polygon} }}
problem = {{ mass = 'insulated_area', source = 1 }}\nstop.max_level = 0"
        ));
        let level = scratch.levels(&[]).remove(0);
        assert_within(level.get("measure"), volume, 1e-12);
        assert_within(level.get("mass"), area, 1e-12);
        assert_eq!(level.text("certified"), "true");
    }
}

#[test]
fn a_spot_round_the_axis_is_no_tolerance() {
    for test in ["x < 0.001 and y > 0.5", "x < 0.001 and y == 1"] {
        let scratch = Scratch::new(format!(
            "{CYLINDER}\nproblem.mass = 1\nboundary = [{{ kind = 'dirichlet', where = '{test}' }}]"
        ));
        assert_within(scratch.measure_of("dirichlet"), PI * 1e-6, 1e-8);
    }
}

/// A bore so thin moves the energy of the ball by about its radius.
#[test]
fn an_arc_may_end_close_to_the_axis() {
    for r in [1e-5, 1e-8] {
        let config = format!(
            "mesh = {{ revolved = true, polygon = [[{r}, -1], {{ through = [1, 0] }}, [{r}, 1]] }}
problem = {{ mass = 1, source = 1 }}\nboundary = [{{ kind = 'neumann', where = 'x == {r}' }}]"
        );
        let orders = enclosing(&config, 1000, -2.0 * PI / 45.0 - 1.0 / 18.0, r);
        assert!(width(orders[3].last().unwrap()) < 1e-4);
    }
}

#[test]
fn what_cannot_be_revolved_is_refused_with_its_cause() {
    for (config, cause) in [
        ("mesh.shape = 'disk'", "crosses the axis x = 0 and reaches (-1, "),
        (
            "mesh.polygon = [[0, 0], [1, 0], [0, 1], { through = [-0.001, 0.5] }]",
            "crosses the axis",
        ),
        (
            "mesh.polygon = { centre = [1, 0], radius = 1 }",
            "crosses or grazes the axis x = 0 in the element at (0.",
        ),
        ("mesh.shape = 'cube'", "needs a plane section"),
        (
            "mesh.shape = 'square'\nboundary = [{ kind = 'dirichlet', where = 'x == 0' }]",
            "selects only sides on the axis",
        ),
        (
            "mesh.shape = 'square'\nboundary = [{ kind = 'neumann', where = 'x < 2' }]",
            "only Neumann sides",
        ),
        (
            "mesh.shape = 'square'\nquantity = [{ kind = 'mass', group = 'left' }]",
            "has only sides on the axis",
        ),
        ("mesh.shape = 'square'\nexact.temperature = 'x'", "not made for a revolved body"),
    ] {
        let printout = Scratch::new(format!("mesh.revolved = true\nproblem.mass = 1\n{config}"))
            .expect(2, &[]);
        assert!(printout.contains("study.toml:") && printout.contains(cause), "{printout}");
    }
}

#[test]
fn the_shipped_tank_saves_watts() {
    let scratch = Scratch::shipped("tank");
    let printout = scratch.expect(0, &["--set", "stop.relative_gap=1e-4"]);
    assert!(
        printout.contains(" W in heat flow (certified)") && !printout.contains("warning"),
        "{printout}"
    );
    scratch.check_drawings();
}
