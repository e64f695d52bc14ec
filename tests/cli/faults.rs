//! Inputs that are hard on one step of the certificate or of the solver.

use crate::support::*;
use std::f64::consts::PI;

fn fault(name: &str) -> Scratch {
    let config = std::fs::read(repository(&format!("tests/data/faults/{name}.toml"))).unwrap();
    Scratch::new(config).with_data("faults/sliver.msh")
}

/// Fails unless each level is certified and comes within `unit` of `energy`.
#[track_caller]
fn assert_all_reach(levels: &[Row], energy: f64, unit: f64) {
    for level in levels {
        let reaches = level.get("lower") <= energy + unit && energy - unit <= level.get("primal");
        assert!(reaches && level.text("certified") == "true", "{energy} and {level:?}");
    }
}

#[track_caller]
fn assert_first_quantity(scratch: &Scratch, value: f64, closeness: f64) {
    let row = &scratch.table("out/quantities.csv")[0];
    let [lower, upper] = ["lower", "upper"].map(|bound| row.get(bound));
    assert!(lower <= value && value <= upper && row.text("certified") == "true", "{row:?}");
    assert!(upper - lower <= closeness * value.abs(), "{row:?}");
}

/// The heat is πR²∫₀¹exp(−1/t) dt = πR²E₂(1). The energy is from an independent solver.
#[test]
fn the_mollifier_is_certified_with_its_heat() {
    let scratch = fault("bump");
    let levels = scratch.levels(&["--set", "run.order=3", "--set", "stop.relative_gap=1e-4"]);
    assert_all_reach(&levels, -4.410e-6, 1e-9);
    assert!(width(levels.last().unwrap()) < 1e-9);
    assert_first_quantity(&scratch, -PI * 0.01 * 0.148_495_506_775_922, 1e-4);
}

/// The heat is 0.003 Si(1).
#[test]
fn a_removable_singularity_does_not_hide_a_layer() {
    let scratch = fault("sinc");
    scratch.levels(&[]);
    assert_first_quantity(&scratch, -0.003 * 0.946_083_070_367_183, 0.1);
}

/// cosⁿ is a Gaussian of variance 1/n, up to a share of 1/n.
#[test]
fn a_spike_that_is_made_of_powers_is_found() {
    let scratch = fault("spike");
    let everywhere =
        "quantity=[{ kind = 'heat_flow', group = ['left', 'right', 'top', 'bottom'] }]";
    let of_gaussian = "problem.source=1 + 1e7 * exp(-8^8 / 2 * ((x - 0.37)^2 + (y - 0.61)^2))";
    let flags = ["--set", "run.order=3", "--set", "stop={ max_level = 40, gap = 0.01 }"];
    let gaussian = scratch.levels(&[&flags[..], &["--set", of_gaussian]].concat());
    let last = gaussian.last().unwrap();
    assert_all_reach(&gaussian, -9.35, 0.005);
    let levels = scratch.levels(&[&flags[..], &["--set", everywhere]].concat());
    assert_all_reach(&levels, last.get("primal"), width(last));
    assert!(width(levels.last().unwrap()) <= 0.01);
    assert_first_quantity(&scratch, -1.0 - 2e7 * PI / 8f64.powi(8), 1e-3);
}

/// The heat is 0.3, since the step is symmetric.
#[test]
fn a_logistic_step_is_as_good_as_one_by_tanh() {
    let scratch = fault("logistic");
    let tanh = scratch.levels(&["--set", "problem.source=0.5 - 0.5 * tanh(1000 * (x - 0.3))"]);
    let last = tanh.last().unwrap();
    let levels = scratch.levels(&[]);
    assert_all_reach(&levels, last.get("primal"), width(last));
    assert!(width(levels.last().unwrap()) < 3.0 * width(last) && width(last) < 1e-8);
    assert_first_quantity(&scratch, -0.3, 1e-7);
}

/// By its Fourier series, the torsion of the unit square has the energy −0.017572127.
#[test]
fn data_count_as_they_are_almost_everywhere() {
    let scratch = fault("centroid");
    for assignment in [
        "title=as it is",
        "problem={ source = 'if(x == y or x + y == 3 or x == 1.5, 100, 1)' }",
        "boundary.value=100 * (x == y or x + y == 3)",
    ] {
        let flags = ["--set", assignment, "--set", "run.order=3", "--set", "stop.gap=1e-5"];
        assert_all_reach(&scratch.levels(&flags), -81.0 * 0.017_572_127, 1e-7);
    }
}

/// A ripple of the height a and the wave number ω has the energy a²ω/4.
#[test]
fn a_ripple_is_not_taken_for_rounding() {
    let scratch = fault("ripple");
    for (height, waves) in
        [(1e-10, 200.0), (1e-10, 2.0), (1e-12, 200.0), (1e-12, 2.0), (3e-13, 1e6)]
    {
        let value = format!("boundary.1.value=293.15 + {height:e} * sin({waves:e} * pi * y)");
        for level in scratch.levels(&["--set", &value, "--set", "stop.max_level=3"]) {
            let holds = level.get("primal") >= height * height * waves * PI / 4.0;
            assert!(holds || level.text("certified") == "false", "{value}: {level:?}");
        }
    }
}

/// The Chebyshev polynomial U₇ has an energy above 5, by the Fourier series on the square.
#[test]
fn a_ripple_that_is_a_polynomial_is_not_taken_for_rounding() {
    let value =
        "293.15 + 1e-10 * (64 * T^7 - 112 * T^5 + 56 * T^3 - 8 * T)".replace('T', "(2 * y - 1)");
    let block = "mesh={ blocks = [{ group = 'a', from = [0, 0], to = [1, 1] }] }";
    let value = format!("boundary.1.value={value}");
    for level in fault("ripple").levels(&["--set", block, "--set", &value]) {
        assert!(level.get("primal") > 5e-20 || level.text("certified") == "false", "{level:?}");
    }
}

/// All constants of the source are exact, and its heat is 1.
#[test]
fn the_cuts_of_quadrature_are_rounded_too() {
    let config = "mesh.blocks = [{ group = 'a', from = [X, X], to = ['X + 1', 'X + 0.75'] },
            { group = 'b', from = [X, X], to = ['X + 0.3', 'X + 0.1'] }]
        problem.source = '(abs(x - X - 0.625) < 2^-10) * (abs(y - X - 0.625) < 2^-10) * 2^18'
        problem.mass = 1\nrun.order = 4\nstop.max_level = 0
        quantity = [{ kind = 'heat_flow', group = ['left', 'right', 'top', 'bottom'] }]";
    for place in ["1e6", "5e7"] {
        let scratch = Scratch::new(config.replace('X', place));
        scratch.levels(&[]);
        assert_first_quantity(&scratch, -1.0, 1e-2);
    }
}

/// The heats are 1 − 0.3, ∫x/(eˣ − 1), and 2∫₀¹(1 − t) sin t/t dt = 2(Si 1 + cos 1 − 1).
#[test]
fn other_spellings_of_steps_and_quotients_are_certified_closely() {
    for (source, heat) in [
        ("exp(500 * (x - 0.3)) / (1 + exp(500 * (x - 0.3)))", 0.7),
        ("x / (exp(x) - 1)", 0.777_504_634_112_248),
        ("sin(x - y) / (x - y)", 2.0 * (0.946_083_070_367_183 + 1f64.cos() - 1.0)),
        ("sin(x - y - 0.1) / (x - y - 0.1)", f64::NAN),
    ] {
        let scratch = fault("logistic");
        let source = format!("problem.source={source}");
        let levels = scratch.levels(&["--set", &source, "--set", "run.stop.max_dofs=5000"]);
        let last = levels.last().unwrap();
        assert!(width(last) < 0.05 * last.get("primal").abs(), "{source}: {last:?}");
        assert!(levels.iter().all(|level| level.text("certified") == "true"), "{source}");
        if heat.is_finite() {
            assert_first_quantity(&scratch, -heat, 0.01);
        }
    }
}

/// Far from the origin, each vertex on an oblique side is rounded by 4e-9.
#[test]
fn a_body_far_away_has_the_energy_that_it_has_at_the_origin() {
    let scratch = fault("far-away");
    let corners = [[0.0, 0.0], [0.7, 0.1], [1.0, 1.0], [0.4, 0.5], [0.0, 1.0]];
    let moved_back = corners.map(|corner| corner.map(|x: f64| (x + 5e7) - 5e7));
    let near = scratch.levels(&["--set", &format!("mesh.polygon={moved_back:?}")]);
    let last = near.last().unwrap();
    let far = scratch.levels(&[]);
    assert_all_reach(&far, last.get("primal"), width(last));
    assert!(width(last) <= 1e-12 && width(far.last().unwrap()) < 1e-7);
}

/// The energy of this square is from `scripts/known_values.py`.
#[test]
fn a_column_of_slivers_is_solved_or_named() {
    let scratch = fault("sliver");
    let energy = -0.018_098_900_2;
    for (order, closeness) in [(2, 1e-7), (3, 1e-9), (4, 1e-10)] {
        let levels = scratch.levels(&["--set", &format!("run.order={order}")]);
        assert_all_reach(&levels, energy, 1e-10);
        assert!(width(levels.last().unwrap()) < closeness, "{:?}", levels.last());
    }
    let printout = scratch.expect(0, &["--set", "run.order=1"]);
    assert!(printout.contains("falls slowly. The elements near (0.5"), "{printout}");

    for plane in ["0.50000001", "0.5000000001", "0.500000000002"] {
        scratch.write("thinner.msh", scratch.read("sliver.msh").replace("0.50001", plane));
        for order in ["run.order=1", "run.order=2", "run.order=3", "run.order=4"] {
            let printout = scratch.expect(0, &["--set", "mesh.file=thinner.msh", "--set", order]);
            let levels = scratch.table("out/convergence.csv");
            assert_all_reach(&levels, energy, 1e-10);
            assert!(
                levels.iter().all(|level| width(level) <= width(&levels[0])),
                "{plane}, {order}"
            );
            let is_whole = levels.last().unwrap().get("dofs") >= 20_000.0;
            assert!(
                is_whole || printout.contains("was dropped. The elements near (0.5"),
                "{printout}"
            );
        }
    }
}

/// The energy is from `scripts/known_values.py`.
#[test]
fn a_part_that_ends_near_a_vertex_makes_no_sliver() {
    let levels = fault("cut-near-vertex").levels(&["--set", "stop.gap=1e-9"]);
    assert_all_reach(&levels, -0.021_961_286_3, 1e-10);
    assert!(levels.last().unwrap().get("dofs") < 25_000.0);

    for (shape, selector, conductivity, measure) in [
        ("square", "y == 0 and x < 0.5001", "if(x < 0.5, 1, 2)", 0.5001),
        ("square", "y == 0 and 0.5 < x < 0.5001", "1", 0.0001),
        ("square", "y == 0 and x < 0.02", "1", 0.02),
        ("lshape", "y == 1 and abs(x) < 0.4999", "1", 0.9998),
        ("cube", "z == 0 and x < 0.5001", "if(y < 0.5, 1, 2)", 0.5001),
        ("cube", "z == 0 and x < 0.5001 and y < 0.4999", "1", 0.5001 * 0.4999),
        ("cube", "x < 0.5001", "1", 3.0004),
    ] {
        let scratch = Scratch::new(format!(
            "mesh.shape = '{shape}'\nstop.max_level = 0
            problem = {{ mass = 1, source = 1, conductivity = '{conductivity}' }}
            boundary = [{{ kind = 'dirichlet', where = '{selector}' }}]"
        ));
        assert_within(scratch.measure_of("dirichlet"), measure, 1e-11);
        let level = &scratch.levels(&[])[0];
        assert!(level.get("min_quality") > 0.03, "{selector}: {level:?}");
        assert_eq!(level.text("certified"), "true", "{selector}");
    }
}

/// The materials keep the vertices in place, so the last of the cuts lies at an edge of the cube.
#[test]
fn the_end_of_a_part_is_followed_into_the_corners() {
    for end in [0.4999, 0.5001] {
        let scratch = Scratch::new(format!(
            "mesh.shape = 'cube'\nproblem = {{ mass = 1, conductivity = 'if(x < 0.5, 1, 2)' }}
            boundary = [{{ kind = 'dirichlet', where = 'y == 0 and x < {end}' }}]"
        ));
        assert_within(scratch.measure_of("dirichlet"), end, 1e-12);
    }
}

/// u = 1/22 + 5x/11 − x²/2 has the mean 7/66, and the energy is half of that.
#[test]
fn without_free_mass_a_bare_part_is_held_at_the_ambient_temperature() {
    let scratch = fault("no-free-mass");
    for bound in ["solver.upper_bound=minimised", "solver.upper_bound=average"] {
        assert_all_reach(&scratch.levels(&["--set", bound]), -7.0 / 132.0, 1e-17);
        assert_first_quantity(&scratch, 7.0 / 66.0, 0.02);
    }
    let beside_a_warm_side = "boundary.2={ kind = 'dirichlet', group = 'top', value = 1 }";
    assert!(scratch.expect(0, &["--set", beside_a_warm_side]).contains("energy is infinite"));
}

#[test]
fn two_ambient_temperatures_take_few_newton_steps() {
    let scratch = fault("two-ambients");
    for order in ["run.order=1", "run.order=2", "run.order=3", "run.order=4"] {
        let levels = scratch.levels(&["--set", order]);
        assert!(levels.iter().all(|level| level.get("newton_steps") <= 20.0), "{levels:?}");
    }
}

#[test]
fn a_source_without_a_bound_is_not_certified_and_the_place_is_named() {
    let scratch = Scratch::new(
        "mesh.shape = 'square'\nstop.max_level = 0
        problem = { mass = 1, source = 'abs(hypot(x - 0.85, y - 0.9) - 0.02)^-0.25' }",
    );
    let printout = scratch.expect(0, &LEAN);
    let reason =
        "not certified: no bound on the source or the inflow could be proved in the element at (0.";
    assert!(printout.contains(reason), "{printout}");
}

#[test]
fn overflow_is_blamed_where_it_is_the_cause() {
    let scratch = Scratch::new("mesh.shape = 'square'\nproblem = { mass = 1e90, source = 1e150 }");
    assert!(scratch.expect(1, &LEAN).contains("the energies overflow on level 0"));
}

/// A stored run is changed so that it disagrees with the other.
#[test]
fn runs_that_contradict_each_other_lose_their_certificates() {
    let scratch = Scratch::new(
        "mesh.shape = 'square'\nproblem = { mass = 1, source = 1 }\nstop.max_level = 1
        run = [{ name = 'a' }, { name = 'b', order = 2 }]",
    );
    let lower = scratch.levels(&[])[0].text("lower").to_string();
    let file = "out/default/a/convergence.csv";
    scratch.write(file, scratch.read(file).replace(&lower, "0.5"));
    let printout = scratch.expect(1, &[&LEAN[..], &["--resume"]].concat());
    let sentence = "contradict each other: level 0 of the run a puts the energy above 5e-1";
    assert!(printout.contains(sentence) && printout.contains("a fault in Insula"), "{printout}");
    assert!(
        scratch.table("out/convergence.csv").iter().all(|row| row.text("certified") == "false")
    );
    assert!(scratch.table("out/summary.csv").iter().all(|row| row.text("best_lower").is_empty()));
}

/// The energy of the exact solution, by Gauss quadrature of its polar form.
const KELLOGG: f64 = 0.159_619_022_289_27;

#[test]
fn the_checkerboard_is_certified_to_nine_digits() {
    let levels = fault("kellogg").levels(&["--set", "stop.gap=1e-9"]);
    assert_all_reach(&levels, KELLOGG, 1e-14);
    assert!(width(levels.last().unwrap()) <= 1e-9);
}

#[test]
fn an_angle_may_have_its_cut_at_a_vertex_of_the_boundary() {
    assert_all_reach(
        &fault("kellogg-atan2").levels(&["--set", "stop.max_dofs=5000"]),
        KELLOGG,
        1e-14,
    );
    // u = r^(2/3) sin(2φ/3) on the L-shape, with φ from 0 to 3π/2 written in two usual ways.
    for angle in ["if(y < 0, atan2(y, x) + 2*pi, atan2(y, x))", "(atan2(-y, -x) + pi)"] {
        let value = format!("hypot(x, y)^(2/3) * sin(2/3 * {angle})");
        let config = format!(
            "mesh.shape = 'lshape'\nboundary = [{{ kind = 'dirichlet', where = 'x < 9', value = '{value}' }}]"
        );
        enclosing(&config, 1500, 0.918_113_330_937_581_3, 1e-15);
    }
}

/// u = r^α sin(αφ) with α = π/ω has the energy π/4 on the unit sector of any angle ω, and u = r³ cos 3φ has 3π/2
/// on the disk.
#[test]
fn polar_formulas_are_certified_on_sectors_and_on_the_disk() {
    let angle = "if(y < 0, atan2(y, x) + 2*pi, atan2(y, x))";
    for (body, value, energy) in [
        (
            "polygon = [[0, 0], [1, 0], { through = [-1, 0] }, [0, -1]]",
            format!("hypot(x, y)^(2/3) * sin(2/3 * {angle})"),
            PI / 4.0,
        ),
        (
            "polygon = [[0, 0], [1, 0], { through = [0, 1] }, ['cos(10*pi/9)', 'sin(10*pi/9)']]",
            format!("hypot(x, y)^0.9 * sin(0.9 * {angle})"),
            PI / 4.0,
        ),
        (
            "polygon = [[0, 0], ['-sqrt(0.5)', '-sqrt(0.5)'], { through = [1, 0] }, ['-sqrt(0.5)', 'sqrt(0.5)']]",
            "hypot(x, y)^(2/3) * cos(2/3 * atan2(y, x))".into(),
            PI / 4.0,
        ),
        ("shape = 'disk'", "cos(3 * atan2(y, x))".into(), 1.5 * PI),
    ] {
        let config = format!(
            "mesh.{body}\nboundary = [{{ kind = 'dirichlet', group = 'outer', value = '{value}' }}]"
        );
        for levels in enclosing(&config, 4000, energy, 1e-14) {
            assert!(
                levels.iter().all(|level| width(level) < 20.0 * level.get("gap") + 1e-10),
                "{levels:?}"
            );
        }
    }
}

/// The pole of 1/(x − 1/4) makes this value jump, at a point where a side would be subdivided.
#[test]
fn a_jump_without_a_comparison_is_never_certified() {
    let config = "mesh.shape = 'square'\nstop.max_level = 0
        boundary = [{ kind = 'dirichlet', where = 'x < 9', value = 'tanh(1/(x - 0.25))' }]";
    assert_eq!(Scratch::new(config).levels(&[])[0].text("certified"), "false");
}

/// u = x/1.5 has the energy 2/9.
#[test]
fn only_a_long_exact_energy_is_excused_by_its_rounding() {
    let scratch = Scratch::new(
        "mesh.shape = 'square'\nboundary = [{ kind = 'dirichlet', where = 'x < 9', value = 'x / 1.5' }]",
    );
    for (given, is_excused) in [("0.2", false), ("0.2222222", true), ("0.2222229", false)] {
        let printout = scratch.expect(0, &["--set", &format!("exact.energy={given}")]);
        assert!(printout.contains("lies outside"), "{printout}");
        assert_eq!(printout.contains("rounding of its last digit"), is_excused, "{printout}");
    }
}

/// Away from the origin no element is smaller than 1e-12, which leaves a gap of some 1e-3.
#[test]
fn a_run_whose_gap_has_stalled_ends_and_says_why() {
    let scratch = Scratch::new(
        "mesh.blocks = [{ group = 'b', from = [0, 0], to = [2, 2] },
            { group = 'a', from = [0, 0], to = [1, 1] }, { group = 'a', from = [1, 1], to = [2, 2] }]
        material = [{ group = 'a', conductivity = 161.4476387975881 }]
        boundary = [{ kind = 'dirichlet', where = 'x < 9', value = 'x + y' }]
        run.order = 3\nstop.max_dofs = 1e6",
    );
    let printout = scratch.expect(0, &LEAN);
    let run = &scratch.table("out/summary.csv")[0];
    assert!(run.text("stop") == "precision" && run.get("dofs") < 1e5, "{run:?}");
    assert!(printout.contains("stuck near (1, 1)") && printout.contains("origin"), "{printout}");
}

/// u = r^(1/2) sin(φ/2) has the energy ln(1 + √2).
#[test]
fn the_warning_on_a_root_in_the_dirichlet_value_gives_a_form_that_is_certified() {
    let slit = |value: &str| {
        Scratch::new(format!(
            "mesh.file = 'slit.msh'\nrun.order = [1, 3]\nstop.max_dofs = 2000
            boundary = [{{ kind = 'dirichlet', where = 'x < 5', value = '{value}' }}]"
        ))
        .with_data("faults/slit.msh")
    };
    let printout = slit("sqrt((hypot(x, y) - x)/2)").expect(0, &LEAN);
    let advice = printout.split("for example ").nth(1).expect(&printout);
    let form = advice.split(" in place of").next().unwrap();
    assert_all_reach(&slit(form).levels(&[]), 2f64.sqrt().ln_1p(), 1e-15);
}

#[test]
fn the_picture_says_where_the_body_hides_the_layer() {
    let config = "problem = { mass = 1, source = 1 }\nstop.max_dofs = 500";
    for (body, is_hidden) in
        [("file = 'slit.msh'", true), ("shape = 'lshape'", false), ("shape = 'annulus'", false)]
    {
        let scratch = Scratch::new(format!("mesh.{body}\n{config}")).with_data("faults/slit.msh");
        scratch.expect(0, &[]);
        let picture = scratch.read("out/default/adaptive/insulation.svg");
        assert_eq!(picture.contains("layer hidden"), is_hidden, "{body}");
    }
}

/// A power of the distance is square-integrable if it exceeds minus half the codimension of its pole.
#[test]
fn a_source_that_is_not_square_integrable_is_refused_however_small_its_factor() {
    let status = |shape: &str, source: &str| {
        let config =
            format!("mesh.shape = '{shape}'\nproblem = {{ mass = 1, source = '{source}' }}");
        let output = Scratch::new(config).command(&["--check"]).output().unwrap();
        let is_refused = String::from_utf8_lossy(&output.stderr).contains("square-integrable");
        (output.status.success(), is_refused)
    };
    for (shape, source) in [
        ("square", "1 + 1e-8 * x^-0.99"),
        ("square", "1 + 1e-40 / x"),
        ("square", "x^-0.5"),
        ("square", "1 + 1e-12 * abs(x - 0.3)^-0.5"),
        ("square", "x^-0.25 + 1e-20 / y"),
        ("square", "y * (5 - 1e-20 / hypot(x - 0.3, y - 0.4))"),
        ("square", "max(1, 1e-20 / x)"),
        ("square", "2 * (x + 1e-14) / x"),
        ("square", "(x^0.99 + 1e-8) / x^0.99"),
        ("square", "1 + 1e-9 / (hypot(x, y) - 0.3)"),
        ("cube", "1 + 1e-9 * (x^2 + y^2 + z^2)^-0.75"),
    ] {
        assert_eq!(status(shape, source), (false, true), "{source}");
    }
    for (shape, source) in [
        ("square", "x^-0.48"),
        ("square", "1 + 1e-9 * hypot(x - 0.3, y - 0.4)^-0.9"),
        ("square", "ln(x)^4"),
        ("square", "1/x - 1/sin(x)"),
        ("square", "(1 - cos(x)) / x"),
        ("square", "1 / (1 + exp(-1/x))"),
        ("square", "if(x > 0.1, 1/x, 0)"),
        ("cube", "(x^2 + y^2 + z^2)^-0.7"),
    ] {
        assert_eq!(status(shape, source), (true, false), "{source}");
    }
}

/// The limit leaves room for the program, but not for the pieces of an unbounded subdivision. The bounds
/// on the mean temperature must agree between the orders.
#[test]
#[cfg(target_os = "linux")]
fn a_gently_rounded_rim_of_a_revolved_body_takes_little_memory() {
    let scratch = Scratch::new(
        "mesh = { revolved = true, polygon = [[0, 0], [2, 0], { through = [2.04, 0.25] }, [2, 0.5], [0, 0.5]] }
        problem = { mass = 0.1, source = 1 }\nquantity = [{ kind = 'mean_temperature' }]
        run.order = [3, 4]\nstop.max_level = 0",
    );
    printed(0, scratch.run_after("ulimit -v 400000", &[&LEAN[..], &["--threads", "1"]].concat()));
    let [third, fourth] = &scratch.table("out/quantities.csv")[..] else { panic!("two runs") };
    assert!(third.get("lower") <= fourth.get("upper") && fourth.get("lower") <= third.get("upper"));
    assert!(fourth.text("certified") == "true" && fourth.get("layer_lower") <= fourth.get("upper"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_polygon_whose_mesh_exceeds_the_memory_is_refused() {
    let scratch = Scratch::new(
        "mesh = { polygon = [[0, 0], [1, 0], [1, 1], [0, 1]], size = 0.001 }\nproblem.mass = 0.1",
    );
    let printout = printed(2, scratch.run_after("ulimit -v 500000", &["--check"]));
    assert!(printout.contains("size 0.001 is too small") && printout.contains("GB"), "{printout}");
}

#[test]
fn each_of_many_small_parts_gets_its_own_sides() {
    let count = 200;
    let part = |k: usize| {
        let [from, to] = [2 * k, 2 * k + 1].map(|end| end as f64 / (2 * count) as f64);
        format!(
            "{{ kind = 'neumann', name = 'pad', where = 'y == 0 and {from} < x < {to}', value = {k} }}"
        )
    };
    let scratch = Scratch::new(format!(
        "mesh.shape = 'square'\nproblem.mass = 1\nstop.max_level = 0
        quantity = [{{ kind = 'heat_flow', group = 'pad' }}]\nboundary = [{}]",
        (0..count).map(part).collect::<Vec<_>>().join(", ")
    ));
    scratch.levels(&[]);
    // Each part has the length 1/400, and the inflows 0 to 199 add up to 19,900.
    assert_within(scratch.table("out/quantities.csv")[0].get("value"), 49.75, 1e-10);
}

/// k is 1 along the radius and 20 around it, so the temperature is that of the plain annulus.
#[test]
fn a_wound_coil_has_bounds_of_the_size_of_its_gap() {
    let levels = Scratch::new(
        "mesh.shape = 'annulus'\nboundary = [{ kind = 'dirichlet', group = 'inner', value = 1 }]
        run.order = 3\nstop.relative_gap = 1e-5\n[problem]\nmass = 1
        conductivity = [['(x^2+20*y^2)/(x^2+y^2)', '-19*x*y/(x^2+y^2)'], ['-19*x*y/(x^2+y^2)', '(y^2+20*x^2)/(x^2+y^2)']]",
    )
    .levels(&[]);
    assert_all_reach(&levels, 0.5 / (2f64.ln() / (2.0 * PI) + 1.0 / (2.0 * PI).powi(2)), 1e-14);
    assert!(levels.iter().all(|level| width(level) < 3.0 * level.get("gap")), "{levels:?}");
}

/// Gmsh has curved the inner edges of this unit cube. u = exp(x) sin(y) has the energy (e² − 1)/4.
#[test]
fn a_dirichlet_value_on_curved_tetrahedra_has_bounds_of_the_size_of_the_gap() {
    let levels = Scratch::new(
        "mesh.file = 'cube-curved-order3.msh'\nrun.order = 2\nstop.max_dofs = 1200
        boundary = [{ kind = 'dirichlet', group = [1, 2, 3, 4, 5, 6], value = 'exp(x) * sin(y)' }]",
    )
    .with_data("faults/cube-curved-order3.msh")
    .levels(&[]);
    assert_all_reach(&levels, 2f64.exp_m1() / 4.0, 1e-14);
    let last = levels.last().unwrap();
    assert!(width(last) < 0.01 && width(last) < 7.0 * last.get("gap"), "{last:?}");
}
