//! Round bodies, conductivities that vary, and Dirichlet values that are no polynomials.

use crate::support::*;
use std::f64::consts::{E, LN_2, PI};

const PIPE: &str = "mesh.polygon = { centre = [0, 0], radius = 1 }
mesh.holes = [{ centre = [0.3, 0], radius = 0.4 }]
problem.mass = 0.3
boundary = [{ kind = 'dirichlet', group = 'hole1', value = 1 }]";

/// The flux is r/2, so the layer is even.
#[test]
fn the_disk_and_a_circle_far_away_have_the_known_energy() {
    let energy = -PI / 16.0 - 0.02 / 8.0;
    let data = "problem = { mass = 0.02, source = 1 }";
    let orders = enclosing(&format!("mesh.shape = 'disk'\n{data}"), 8000, energy, 0.0);
    assert_best_rates(&orders[..3], 2.0);
    assert!(width(orders[3].last().unwrap()) < 1e-12);
    assert_within(orders[0][0].get("measure"), PI, 1e-14);
    enclosing(
        &format!("mesh.polygon = {{ centre = [1e6, -3e6], radius = 1 }}\n{data}"),
        2000,
        energy,
        0.0,
    );
}

/// The corners on a circle are rounded, which changes its length in proportion.
#[test]
fn the_length_of_a_circle_far_away_or_tiny_is_allowed_for() {
    for (centre, radius) in [("[1e6, -3e6]", 0.5), ("[0.7, 0.3]", 1e-5)] {
        let scratch = Scratch::new(format!("mesh.polygon = {{ centre = {centre}, radius = 1 }}
mesh.holes = [{{ centre = {centre}, radius = {radius} }}]\nproblem.mass = 1\nstop.max_level = 0
boundary = [{{ kind = 'neumann', group = 'hole1', value = 1 }}]\nquantity = [{{ kind = 'heat_flow', group = 'hole1' }}]"));
        scratch.levels(&[]);
        let heat = scratch.table("out/quantities.csv").remove(0);
        assert!((heat.get("lower")..=heat.get("upper")).contains(&(2.0 * PI * radius)), "{heat:?}");
        assert!(heat.get("upper") - heat.get("lower") < 1e-7 * 2.0 * PI * radius, "{heat:?}");
    }
    let walls = "mesh.polygon = { centre = [1e6, -3e6], radius = 1 }
mesh.holes = [{ centre = [1e6, -3e6], radius = 0.5 }]\nproblem.conductivity = 1e9
boundary = [{ kind = 'robin', group = 'hole1', heat_transfer = 1, ambient = 1 }, { kind = 'robin', where = 'hypot(x - 1e6, y + 3e6) > 0.75', heat_transfer = 1 }]";
    enclosing(walls, 1000, PI / (3.0 + LN_2 / 1e9), 0.0);
}

#[test]
fn a_thin_layer_on_the_disk_is_even() {
    let scratch = Scratch::new(
        "mesh.shape = 'disk'\nproblem = { mass = 0.02, source = 1 }\nrun.order = 3\nstop.gap = 1e-11",
    );
    scratch.expect(0, &[]);
    scratch.check_drawings();
    let even = 0.02 / (2.0 * PI);
    for node in scratch.table("out/default/adaptive/layer.csv") {
        assert_within(node.get("thickness"), even, 1e-3 * even);
        assert_within(node.get("x").hypot(node.get("y")), 1.0, 1e-14);
    }
    for side in scratch.table("out/default/adaptive/thickness.csv") {
        assert_within(side.get("nx"), side.get("x"), 1e-13);
    }
}

/// `scripts/known_values.py` computes this energy in another way.
#[test]
fn the_eccentric_pipe_has_its_known_energy_at_the_best_rate() {
    assert_best_rates(&enclosing(PIPE, 20_000, 3.378_272_361_1, 2e-10), 2.0);
}

/// u = (1 − r²)/4 + m/(4π) on the disk with f = 1.
#[test]
fn quantities_and_points_follow_the_curve() {
    let scratch = Scratch::new(
"mesh.shape = 'disk'\nproblem = { mass = 1, source = 1, ambient = 0 }\nrun.order = 3\nstop.gap = 1e-10
boundary = [{ kind = 'insulated', where = 'x > 0.3', name = 'cap' }, { kind = 'insulated', where = 'x <= 0.3' }]
quantity = [{ kind = 'mass', group = 'cap' }, { kind = 'heat_flow', group = 'cap' },
{ kind = 'mean_temperature' }, { kind = 'temperature', at = [0.98, 0.195] }]");
    assert_within(scratch.measure_of("insulated"), 2.0 * 0.3f64.acos(), 1e-10);
    scratch.levels(&[]);
    let answers = scratch.table("out/quantities.csv");
    let [share, rim] = [0.3f64.acos() / PI, 1.0 / (4.0 * PI)];
    for (answer, exact) in answers.iter().zip([share, -PI * share, rim + 0.125]) {
        assert_eq!(answer.text("certified"), "true");
        assert!(
            answer.get("lower") <= exact && exact <= answer.get("upper"),
            "{exact} and {answer:?}"
        );
        assert!(answer.get("upper") - answer.get("lower") < 1e-3, "{answer:?}");
    }
    // That point lies between a chord of the first mesh and its arc.
    assert_within(
        answers[3].get("value"),
        rim + (1.0 - 0.98f64.powi(2) - 0.195f64.powi(2)) / 4.0,
        1e-7,
    );
}

/// Through a pipe wall with the radii 1/2 and 1, the resistances add up.
#[test]
fn a_real_wall_on_the_annulus_has_the_logarithmic_formula() {
    let resistance = (1.0 / (0.5 * 30.0) + LN_2 / 2.0 + 1.0 / 8.0 + 0.05 / 0.04) / (2.0 * PI);
    let config = "mesh.shape = 'annulus'
problem = { mass = '0.05 * insulated_area', conductivity = 2, heat_transfer = 8, insulation_conductivity = 0.04, min_thickness = 0.01, ambient = 283 }
boundary = [{ kind = 'robin', where = 'hypot(x, y) == 0.5', ambient = 353, heat_transfer = 30 }]";
    enclosing(config, 3000, 70.0 * 70.0 / (2.0 * resistance), 0.0);
}

/// u = x + 2y has the inflow n·(1, 2) on the circle, and the energy −|∇u|²|Ω|/2 if it is held where it is 0.
#[test]
fn an_inflow_is_counted_along_the_arc() {
    let config = "mesh.polygon = [[-2, 1], [2, -1], { through = [1, 2] }]
boundary = [{ kind = 'dirichlet', where = 'x + 2 * y == 0' },
{ kind = 'neumann', where = 'x^2 + y^2 == 5', value = '(x + 2 * y) / sqrt(5)' }]";
    let orders = enclosing(config, 2000, -2.5 * 2.5 * PI, 0.0);
    assert!(width(orders[3].last().unwrap()) < 1e-9);
}

#[test]
fn a_plane_that_touches_a_fillet_selects_none_of_it() {
    let corner = 0.8 + 0.2 * 0.5f64.sqrt();
    for test in ["x == 1", "x >= 1", "near(x, 1)"] {
        let scratch = Scratch::new(format!(
"mesh.polygon = [[0, 0], [1, 0], [1, 0.8], {{ through = [{corner}, {corner}] }}, [0.8, 1], [0, 1]]
problem = {{ mass = 1, source = 1 }}\nstop.max_level = 0\nboundary = [{{ kind = 'dirichlet', where = '{test}' }}]"));
        assert_within(scratch.measure_of("dirichlet"), 0.8, 1e-12);
        assert_eq!(scratch.levels(&[])[0].text("certified"), "true");
    }
}

/// The box (0, 1)^d in elements of order 2, under a map that bends it and widens it by 1 + x/2.
fn bent_box(dimension: usize) -> String {
    let simplices: &[&[usize]] = match dimension {
        2 => &[&[0, 1, 3], &[0, 2, 3]],
        _ => &[
            &[0, 1, 3, 7],
            &[0, 1, 5, 7],
            &[0, 2, 3, 7],
            &[0, 2, 6, 7],
            &[0, 4, 5, 7],
            &[0, 4, 6, 7],
        ],
    };
    let node = |index: usize| {
        let [x, y, z] = [1, 3, 9].map(|step| (index / step % 3) as f64 / 2.0);
        let height = if dimension == 3 { z + 0.3 * y * y } else { 0.0 };
        format!("{} {x} {} {height}\n", index + 1, y * (1.0 + x / 2.0) + 0.4 * x * x)
    };
    let element = |(number, corners): (usize, &&[usize])| {
        let place = |i: usize| corners[i] % 2 + 3 * (corners[i] / 2 % 2) + 9 * (corners[i] / 4);
        let edges =
            [(0, 1), (1, 2), (2, 0), (3, 0), (3, 2), (3, 1)].into_iter().take(3 * (dimension - 1));
        let pairs = (0..=dimension).map(|i| (i, i)).chain(edges);
        let nodes: String = pairs.map(|(i, j)| format!(" {}", place(i) + place(j) + 1)).collect();
        format!("{} {} 2 1 1{nodes}\n", number + 1, [9, 11][dimension - 2])
    };
    let count = 3usize.pow(dimension as u32);
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{count}\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
        (0..count).map(node).collect::<String>(),
        simplices.len(),
        simplices.iter().enumerate().map(element).collect::<String>()
    )
}

/// u = y solves the problem for any k of x alone, and ∫eˣ(1 + x/2) = e − 1/2.
#[test]
fn a_bent_box_from_a_file_with_a_varying_conductivity_is_enclosed() {
    for dimension in [2, 3] {
        let scratch = Scratch::new("mesh.file = 'bent.msh'\nproblem.conductivity = 'exp(x)'\nrun.order = [1, 2]\nstop.max_dofs = 1000
boundary = [{ kind = 'dirichlet', where = 'x < 2', value = 'y' }]");
        scratch.write("bent.msh", bent_box(dimension));
        scratch.expect(0, &[]);
        scratch.check_drawings();
        let levels = scratch.table("out/convergence.csv");
        levels.iter().for_each(|level| level.assert_encloses((E - 0.5) / 2.0));
        assert_within(levels[0].get("measure"), 1.25, 1e-14);
        assert!(width(levels.last().unwrap()) < 1e-3);
    }
}

#[test]
fn a_tangled_element_is_refused_with_its_place_and_a_remedy() {
    let scratch = Scratch::new("mesh.file = 'bent.msh'\nproblem = { mass = 1, source = 1 }");
    scratch.write("bent.msh", bent_box(2).replace("\n2 0.5 0.1 0\n", "\n2 0.5 0.9 0\n"));
    let printout = scratch.expect(2, &[]);
    for part in
        ["bent.msh", "element at (0.6666667, 0.7666667) is tangled", "Mesh.HighOrderOptimize"]
    {
        assert!(printout.contains(part), "{printout}");
    }
}

/// Heat crosses the unit square along x, through the resistance ∫1/k_xx.
#[test]
fn a_conductivity_that_varies_is_solved_as_written() {
    let across = |k: &str| {
        format!("mesh.shape = 'square'\nproblem.conductivity = {k}
boundary = [{{ kind = 'dirichlet', where = 'x == 0 or x == 1', value = 'x' }}, {{ kind = 'neumann', where = '0 < x < 1' }}]")
    };
    assert_best_rates(&enclosing(&across("'1 + x'"), 3000, 0.5 / LN_2, 0.0), 2.0);
    enclosing(&across("[['1 + x', 0], [0, '50 + 40 * sin(9 * x * y)']]"), 500, 0.5 / LN_2, 0.0);
    enclosing(&across("'exp(12 * x)'"), 500, 6.0 / (1.0 - (-12f64).exp()), 0.0);
    enclosing(&across("'if(x > 0.3, 10, 1)'"), 1000, 0.5 / 0.37, 0.0);
    // No sample would meet this poor layer, which doubles the resistance.
    enclosing(&across("'if(abs(x - 0.3) < 5e-7, 1e-6, 1)'"), 500, 0.5 / (2.0 - 1e-6), 1e-9);
}

#[test]
fn a_conductivity_without_a_positive_bound_is_not_certified() {
    let scratch = Scratch::new(
        "mesh.shape = 'square'\nproblem = { mass = 1, source = 1, conductivity = 'x' }\nstop.max_level = 1",
    );
    let printout = scratch.expect(0, &LEAN);
    assert!(
        printout.contains("no positive bound on it could be proved in the element at (0."),
        "{printout}"
    );
    assert!(
        scratch.table("out/convergence.csv").iter().all(|level| level.text("certified") == "false")
    );
    let printout =
        scratch.expect(2, &["--set", "problem.conductivity=x - 0.05", "--set", "stop.max_level=9"]);
    assert!(printout.contains("but must be positive"), "{printout}");
}

/// u = eˣ sin y is harmonic, and |∇u|² = e²ˣ.
#[test]
fn smooth_dirichlet_values_are_certified_at_the_best_rate() {
    let held = |shape: &str| {
        format!(
            "mesh.shape = '{shape}'\nboundary = [{{ kind = 'dirichlet', where = 'x < 2', value = 'exp(x) * sin(y)' }}]"
        )
    };
    assert_best_rates(&enclosing(&held("square"), 3000, (E * E - 1.0) / 4.0, 0.0), 2.0);
    assert_best_rates(&enclosing(&held("cube"), 5000, (E * E - 1.0) / 4.0, 0.0), 3.0);
    // On the disk, ∫e²ˣ = π I₁(2) = π Σ 1/(k!(k + 1)!).
    let bessel: f64 =
        (0..20).map(|k| 1.0 / ((1..=k).map(|i| f64::from(i * (i + 1))).product::<f64>())).sum();
    let orders = enclosing(&held("disk"), 2000, PI * bessel / 2.0, 0.0);
    assert!(width(orders[3].last().unwrap()) < 1e-6);
}

/// u = sin(8πx) sinh(8πy)/sinh(8π) vanishes at all nodes of the first mesh, at the orders 1, 2 and 4.
#[test]
fn a_dirichlet_value_that_no_node_sees_is_paid_for() {
    let config = "mesh.shape = 'square'
boundary = [{ kind = 'dirichlet', where = 'y == 1', value = 'sin(8 * pi * x)' }, { kind = 'dirichlet', where = 'y < 1' }]";
    let orders = enclosing(config, 2000, 2.0 * PI / (8.0 * PI).tanh(), 0.0);
    assert!(width(orders[3].last().unwrap()) < 0.1);
}

/// The spike alone, on a half plane, has the energy ½∫|ξ||û|²/(2π) = 1/2 whatever its width. On the first
/// mesh its upper bound is some 1e18, whose rounding must not reach the lower one.
#[test]
fn a_huge_upper_bound_leaves_the_lower_one_right() {
    let config = "mesh.shape = 'square'\nrun.order = [3, 4]\nstop.max_level = 1
boundary = [{ kind = 'dirichlet', where = 'x < 2', value = 'exp(-((x - 0.3137) / 2e-5)^2) * (1 - y)' }]";
    let scratch = Scratch::new(config);
    let printout = scratch.expect(0, &LEAN);
    assert!(printout.contains("over ten times as far apart"), "{printout}");
    scratch.table("out/convergence.csv").iter().for_each(|level| level.assert_encloses(0.5));
}

#[test]
fn an_unbounded_slope_or_a_conductivity_out_of_range_is_not_certified() {
    for data in [
        "boundary = [{ kind = 'dirichlet', where = 'x < 2', value = 'sqrt(x)' }]",
        "boundary = [{ kind = 'dirichlet', where = 'x < 2', value = 'x^0.1' }]",
        "problem.conductivity = '1e-30 * (x + 0.985)'\nstop.max_level = 2
boundary = [{ kind = 'dirichlet', where = 'x == 0 or x == 1', value = 'x' }, { kind = 'neumann', where = '0 < x < 1' }]",
    ] {
        let levels = Scratch::new(format!("mesh.shape = 'square'\nstop.max_dofs = 10\n{data}")).levels(&[]);
        assert_eq!(levels[0].text("certified"), "false", "{data}");
    }
}

/// u = eˣ cos y has ∂u/∂x = u, so the face x = 0 is a Robin side with β = 1.
#[test]
fn a_smooth_dirichlet_value_may_meet_a_wall_along_an_edge() {
    let on_wall = (0.5 + 2f64.sin() / 4.0) / 2.0;
    let held = "{ kind = 'dirichlet', where = 'x > 0', value = 'exp(x) * cos(y)' }";
    let robin = format!(
        "mesh.shape = 'cube'\nboundary = [{held}, {{ kind = 'robin', where = 'x == 0', heat_transfer = 1 }}]"
    );
    enclosing(&robin, 2000, (E * E - 1.0) / 4.0 + on_wall, 0.0);
    // With the optimal layer no closed form is known, but all levels must agree.
    let levels = Scratch::new(format!("mesh.shape = 'cube'\nproblem.mass = 1\nboundary = [{held}]\n{ALL_ORDERS}\nstop.max_dofs = 2000")).levels(&[]);
    let best = levels.last().unwrap();
    assert!(width(best) < 1e-2);
    for level in &levels {
        assert!(
            level.text("certified") == "true"
                && level.get("lower") <= best.get("primal")
                && best.get("lower") <= level.get("primal")
        );
    }
}

#[test]
fn two_formulas_that_agree_only_at_the_vertices_of_an_edge_are_not_certified() {
    let config = "mesh.shape = 'cube'\nproblem.source = 1\nstop.max_level = 0
boundary = [{ kind = 'dirichlet', where = 'z == 1', value = 'sin(2 * pi * x) * sin(pi * (2 * x - 0.382)) * sin(pi * (2 * x + 0.382))' }, { kind = 'dirichlet', where = 'z < 1' }]";
    assert_eq!(Scratch::new(config).levels(&[])[0].text("certified"), "false");
}

#[test]
fn facets_draw_a_warning_and_ordinary_bodies_do_not() {
    let regular = |count: u32| {
        let corner = |k: u32| (2.0 * PI * f64::from(k) / f64::from(count)).sin_cos();
        format!("polygon = {:?}", (0..count).map(corner).map(<[f64; 2]>::from).collect::<Vec<_>>())
    };
    let warns = |mesh: &str, problem: &str| {
        let printout = Scratch::new(format!("mesh.{mesh}\nproblem = {{ source = 1, {problem} }}"))
            .expect(0, &["--check"]);
        printout.contains("facets of a round surface")
    };
    assert!(warns(&regular(24), "mass = 0.02"));
    assert!(
        !warns(&regular(24), "mass = 5")
            && !warns(&regular(24), "mass = 0.02, insulation = 'even'")
    );
    let low_roof = "polygon = [[0, 0], [4, 0], [4, 1], [2, 1.2], [0, 1]]";
    let sawtooth = "polygon = [[0, 0], [12, 0], [12, 3], [10, 3.3], [8, 3], [6, 3.3], [4, 3], [2, 3.3], [0, 3]]";
    for mesh in
        [sawtooth, "shape = 'house'", "shape = 'disk'", "shape = 'lshape'", &regular(8), low_roof]
    {
        assert!(!warns(mesh, "mass = 1e-6"), "{mesh}");
    }
}

#[test]
fn flat_sides_are_asked_for_or_follow_from_an_exact_temperature() {
    let disk = "mesh.shape = 'disk'\nproblem = { mass = 1, source = 1 }\nstop.max_level = 0\n";
    let exact = "exact.temperature = '(1 - x^2 - y^2) / 4 + 1 / (4 * pi)'";
    for more in ["mesh.curved = false", exact] {
        let level = Scratch::new(format!("{disk}{more}")).levels(&[]).remove(0);
        assert_eq!(level.text("certified"), "false");
        assert_within(level.get("measure"), 8.0 * (PI / 8.0).sin(), 1e-14);
    }
    let printout = Scratch::new(format!("{disk}mesh.curved = true\n{exact}")).expect(2, &[]);
    assert!(printout.contains("need flat sides"), "{printout}");
}

#[test]
fn a_wrong_arc_or_circle_is_refused_with_its_cause() {
    for (mesh, cause) in [
        (
            "polygon = { center = [0, 0], radius = 1 }",
            "`center` is an unknown key here; a circle is",
        ),
        ("polygon = { centre = [0, 0] }", "lacks `radius`"),
        ("polygon = { centre = [0, 0], radius = -1 }", "must be positive"),
        (
            "polygon = [[0, 0], [1, 0], { through = [2, 0] }]",
            "has no arc from (1, 0) through (2, 0) to (0, 0)",
        ),
        (
            "polygon = [[0, 0], [1, 0], { through = [1, 1] }, { through = [0, 1] }]",
            "two different corners at the ends of each arc",
        ),
        (
            "polygon = [[0, 0], [1, 0], [1, 1], { through = ['sqrt(0.5)', '1 - sqrt(0.5)'] }]",
            "has a cusp at",
        ),
        (
            "polygon = { centre = [0, 0], radius = 1 }, holes = [{ centre = [0.3, 0.4], radius = 0.5 }]",
            "crosses or touches",
        ),
    ] {
        let printout =
            Scratch::new(format!("mesh = {{ {mesh} }}\nproblem.mass = 1")).expect(2, &[]);
        assert!(printout.contains("study.toml:1") && printout.contains(cause), "{printout}");
    }
}

#[test]
fn narrow_gaps_and_sharp_corners_are_meshed_with_their_true_area() {
    let circle = "polygon = { centre = [0, 0], radius = 1 }";
    // A lens of two arcs of the angle 2α on a chord of length 2.
    let lens = |height: f64| {
        (
            2.0 * height.atan(),
            format!(
                "polygon = [[-1, 0], {{ through = [0, {height}] }}, [1, 0], {{ through = [0, -{height}] }}]"
            ),
        )
    };
    let (alpha, thin) = lens(0.01);
    for (mesh, area) in [
        (
            format!("{circle}, holes = [{{ centre = [0.3, 0.4], radius = 0.4999 }}]"),
            PI * (1.0 - 0.4999f64.powi(2)),
        ),
        (
            format!("{circle}, holes = [{{ centre = [0, 0], radius = 0.99 }}]"),
            PI * (1.0 - 0.99f64.powi(2)),
        ),
        (thin, (2.0 * alpha - (2.0 * alpha).sin()) / alpha.sin().powi(2)),
    ] {
        let config = format!(
            "mesh = {{ {mesh} }}\nproblem = {{ mass = 1, source = 1 }}\nstop.max_level = 0"
        );
        let level = Scratch::new(config).levels(&[]).remove(0);
        assert_within(level.get("measure"), area, 1e-11 * area);
        assert_eq!(level.text("certified"), "true");
    }
}

#[test]
fn a_circle_on_the_command_line_replaces_the_body() {
    let scratch = Scratch::new("mesh.shape = 'square'\nproblem.mass = 1\nstop.max_level = 0");
    let levels = scratch.levels(&["--set", "mesh.polygon={ centre = [0, 0], radius = 2 }"]);
    assert_within(levels[0].get("measure"), 4.0 * PI, 1e-12);
}
