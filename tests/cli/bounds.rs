//! The bounds against energies that are known in closed form.

use crate::support::*;
use std::f64::consts::PI;

const BOTH_RUNS: &str = "[[run]]\nrefine = 'uniform'\n[[run]]\nrefine = 'adaptive'\n";

/// The unit square or cube, held at zero at x = 0 and insulated at x = 1.
fn slab(shape: &str, problem: &str, flux: &str) -> String {
    format!(
        "mesh.shape = '{shape}'\nstop.max_dofs = 2e4\n[problem]\n{problem}
        [[boundary]]\nkind = 'dirichlet'\ngroup = 'left'
        [[boundary]]\nkind = 'neumann'\nwhere = '0 < x < 1'\nvalue = '{flux}'\n{BOTH_RUNS}"
    )
}

/// The slab's energy for data that depend on x alone. The flux is F − μ with F(x) = ∫ₓ¹ f, so
/// min I is the maximum over μ of −½∫(F − μ)²/k − mμ²/2.
fn slab_energy(mass: f64, f: impl Fn(f64) -> f64, k: impl Fn(f64) -> f64) -> f64 {
    let steps = 1_000_000;
    let mut beyond = 0.0;
    let mut moments = [0.0; 3];
    for x in (0..steps).rev().map(|i| (f64::from(i) + 0.5) / f64::from(steps)) {
        let heat = f(x) / f64::from(steps);
        (0..3).for_each(|p| {
            moments[p] += (beyond + heat / 2.0).powi(p as i32) / k(x) / f64::from(steps)
        });
        beyond += heat;
    }
    (moments[1].powi(2) / (mass + moments[0]) - moments[2]) / 2.0
}

fn assert_converges_to(config: &str, flags: &[&str], energy: f64, closeness: f64) {
    let levels = Scratch::new(config).levels(flags);
    levels.iter().for_each(|level| level.assert_encloses(energy));
    let last = levels.last().unwrap();
    assert!(last.get("primal") - last.get("lower") <= closeness * energy.abs(), "{last:?}");
}

const SQUARE: &str = "mesh.polygon = [[-1, -1], [1, -1], [1, 1], [-1, 1]]\nproblem.source = 1\nstop.max_dofs = 2e4\n";

/// On (−1, 1)² with m ≥ 8/3, u = 1/3 + m/16 − |x|²/4 and min I = −1/3 − m/8. On the slab with
/// m = 1, u = 3x/4 − x²/2 and min I = −5/48.
#[test]
fn every_level_contains_the_closed_form_energy() {
    for mass in [8.0 / 3.0, 3.0, 1e8] {
        assert_converges_to(
            &format!("{SQUARE}problem.mass = {mass}\n{BOTH_RUNS}"),
            &[],
            -1.0 / 3.0 - mass / 8.0,
            1e-3,
        );
    }
    assert_converges_to(&slab("square", "mass = 1\nsource = 1", "0"), &[], -5.0 / 48.0, 1e-3);
    assert_converges_to(&slab("cube", "mass = 1\nsource = 1", "0"), &[], -5.0 / 48.0, 2e-2);
}

/// [`slab_energy`] in closed form: −1/6 + 1/(8(1 + m)).
#[test]
fn the_bounds_stay_sharp_with_almost_no_insulation() {
    assert_converges_to(
        &slab("square", "mass = 1e-8\nsource = 1", "0"),
        &[],
        -1.0 / 6.0 + 0.125 / (1.0 + 1e-8),
        1e-3,
    );
}

/// u = (1 − r²)/4 + m/(4π), and min I = −π/16 − m/8.
#[test]
fn the_flat_disk_tends_to_its_energy_without_being_certified() {
    let levels = Scratch::new("mesh = { shape = 'disk', curved = false }\nproblem = { mass = 2, source = 1 }\nstop.max_level = 5\nrun.refine = 'uniform'").levels(&[]);
    assert!(levels.iter().all(|level| level.text("certified") == "false"));
    ["primal", "dual"]
        .into_iter()
        .for_each(|energy| assert_within(levels[5].get(energy), -PI / 16.0 - 0.25, 2e-4));
}

#[test]
fn rough_and_oscillating_sources_are_enclosed_from_the_coarsest_level_on() {
    type Source = (&'static str, fn(f64) -> f64);
    let sources: [Source; 6] = [
        ("1 + 30 * sin(40 * x)", |x| 1.0 + 30.0 * (40.0 * x).sin()),
        ("50 * cos(8 * pi * x)", |x| 50.0 * (8.0 * PI * x).cos()),
        ("5 * (x > 0.3) - 1", |x| 5.0 * f64::from(x > 0.3) - 1.0),
        ("abs(x - 0.4)", |x| (x - 0.4).abs()),
        ("x^-0.25", |x| x.powf(-0.25)),
        ("1e3 * (abs(x - 0.37) < 5e-4)", |x| 1e3 * f64::from((x - 0.37).abs() < 5e-4)),
    ];
    for (text, f) in sources {
        let config = |shape| slab(shape, &format!("mass = 0.5\nsource = '{text}'"), "0");
        let energy = slab_energy(0.5, f, |_| 1.0);
        assert_converges_to(&config("square"), &[], energy, 0.1);
        let solid = Scratch::new(config("cube")).levels(&["--set", "stop.max_dofs=1000"]);
        solid.iter().for_each(|level| level.assert_encloses(energy));
    }
}

/// The flux is below 2e-9, so the energy is zero to 17 digits.
#[test]
fn a_source_that_no_quadrature_follows_has_wide_bounds() {
    let config = slab("square", "mass = 1\nsource = 'sin(1e9 * x)'", "0");
    let levels = Scratch::new(config).levels(&["--set", "stop.max_level=1"]);
    levels.iter().for_each(|level| level.assert_encloses(0.0));
}

#[test]
fn a_spike_between_all_quadrature_points_is_not_missed() {
    // Its heat is 1. The dual energy of any admissible flux is below that of the flux's mean over
    // y, and that is the slab's flux for a plane source at x = 0.37.
    let config = slab(
        "square",
        "mass = 1\nsource = '1e8 / pi * exp(-1e8 * ((x - 0.37)^2 + (y - 0.61)^2))'",
        "0",
    );
    let above = (0.37f64.powi(2) / 2.0 - 0.37) / 2.0;
    for level in Scratch::new(config).levels(&["--set", "stop.max_level=2"]) {
        assert!(
            level.get("lower") < above
                && level.get("primal") < 0.0
                && level.text("certified") == "true",
            "{level:?}"
        );
    }
}

#[test]
fn an_oscillating_inflow_is_enclosed() {
    // u = 3x/4 − x²/2 + p(x) sin(6πy) with p = x²(1 − x)², ∫p² = 1/630 and ∫p′² = 2/105.
    let source = "1 + (36 * pi^2 * x^2 * (1 - x)^2 - (2 - 12 * x + 12 * x^2)) * sin(6 * pi * y)";
    let config = slab(
        "square",
        &format!("mass = 1\nsource = '{source}'"),
        "(2 * y - 1) * 6 * pi * x^2 * (1 - x)^2",
    );
    assert_converges_to(
        &config,
        &[],
        -5.0 / 48.0 - (2.0 / 105.0 + 36.0 * PI * PI / 630.0) / 4.0,
        0.05,
    );
}

/// The energies are those of `every_level_contains_the_closed_form_energy`.
#[test]
fn a_solver_that_is_cut_off_still_encloses_the_energy() {
    for steps in ["solver.max_steps=1", "solver.max_steps=2"] {
        for (config, energy) in [
            (format!("{SQUARE}problem.mass = 3\n{BOTH_RUNS}"), -1.0 / 3.0 - 3.0 / 8.0),
            (slab("square", "mass = 1\nsource = 1", "0"), -5.0 / 48.0),
            (slab("cube", "mass = 1\nsource = 1", "0"), -5.0 / 48.0),
        ] {
            let levels = Scratch::new(config).levels(&["--set", steps, "--set", "mesh.size=0.12"]);
            levels.iter().for_each(|level| level.assert_encloses(energy));
            assert!(levels.iter().all(|level| level.get("cg_steps") <= 2.0));
            assert!(levels[0].get("discrete_primal") - levels[0].get("discrete_dual") > 1e-8);
        }
    }
}

#[test]
fn the_algebraic_error_is_a_small_share_of_the_gap_or_none_at_all() {
    let scratch = Scratch::shipped("theta");
    let flags = ["--set", "run=[{}]", "--set", "stop.gap=2e-4"];
    let algebraic = |level: &Row| level.get("discrete_primal") - level.get("discrete_dual");
    let inexact = scratch.levels(&flags);
    assert!(
        algebraic(&inexact[0]).abs() < 1e-13
            && inexact.iter().all(|level| algebraic(level) < 0.05 * level.get("gap"))
    );
    let exact = scratch.levels(&[&flags[..], &["--set", "solver.algebraic_share=0"]].concat());
    assert!(exact.iter().all(|level| algebraic(level).abs() < 1e-11
        && level.get("cg_steps") < 40.0 * level.get("newton_steps")));
}

#[test]
fn a_layered_slab_with_a_contrast_of_ten_thousand_is_enclosed() {
    // Two quadrilaterals, one in each material.
    let mesh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 \"left\"\n2 7 \"inner\"\n$EndPhysicalNames
        $Nodes\n6\n1 0 0 0\n2 0.5 0 0\n3 1 0 0\n4 0 1 0\n5 0.5 1 0\n6 1 1 0\n$EndNodes
        $Elements\n3\n1 1 1 1 1 4\n2 3 1 7 1 2 5 4\n3 3 1 8 2 3 6 5\n$EndElements\n";
    for (inner, outer) in [(1.0, 1e4), (1e4, 1.0)] {
        let energy = slab_energy(0.25, |_| 1.0, |x| if x < 0.5 { inner } else { outer });
        let problem =
            format!("mass = 0.25\nsource = 1\nconductivity = 'if(x < 0.5, {inner}, {outer})'");
        assert_converges_to(&slab("square", &problem, "0"), &[], energy, 1e-3);
        assert_converges_to(&slab("cube", &problem, "0"), &[], energy, 0.05);

        let materials = format!(
            "[[material]]\ngroup = 'inner'\nconductivity = {inner}\n[[material]]\ngroup = 8\nconductivity = {outer}"
        );
        let scratch = Scratch::new(slab("square", "mass = 0.25\nsource = 1", "0") + &materials);
        scratch.write("layers.msh", mesh);
        scratch
            .levels(&["--set", "mesh.file=layers.msh"])
            .iter()
            .for_each(|level| level.assert_encloses(energy));
    }
}

#[test]
fn even_insulation_encloses_the_robin_energy() {
    // Both ends of a slab have the thickness h = 1/2, and f = x. With the flux (1 − x²)/2 − μ the
    // dual energy is −(2/15 + 1/8)/2 + (7/12)μ − μ², at most −31/240 + 49/576.
    let config = format!(
        "mesh.shape = 'square'\nstop.max_dofs = 2e4\nproblem = {{ mass = 1, source = 'x', insulation = 'even' }}
        boundary = [{{ kind = 'neumann', group = ['top', 'bottom'] }}]\n{BOTH_RUNS}"
    );
    assert_converges_to(&config, &[], -31.0 / 240.0 + 49.0 / 576.0, 1e-3);
}

#[test]
fn on_a_polygon_the_true_error_equals_the_gap() {
    let scratch = Scratch::new(format!(
        "{SQUARE}problem.mass = 3\nexact.temperature = '1/3 + 3/16 - (x^2 + y^2)/4'"
    ));
    assert!(!scratch.expect(0, &LEAN).contains("warning"));
    for level in scratch.table("out/exact.csv") {
        assert_within(level.get("total_error"), level.get("gap"), 1e-11);
        assert_within(level.get("a_priori_sum"), level.get("discrete_error"), 1e-11);
        assert_within(level.get("geometry_term"), 0.0, 1e-12);
    }
    assert!(
        scratch
            .expect(0, &[&LEAN[..], &["--set", "problem.mass=4"]].concat())
            .contains("does not solve this problem")
    );
}

#[test]
fn what_is_not_guaranteed_is_not_certified() {
    let scratch = Scratch::new(slab("square", "mass = 1\nsource = 1", "0"));
    for (assignment, certified) in [
        ("boundary.1.value=1 + 2 * y + x^2", [true, true]),
        ("boundary.1.value=sin(pi * (x + 1)) * cos(y)", [true, true]),
        ("boundary.1.value=abs(y - 0.25)", [true, true]),
        ("boundary.1.value=sqrt(abs(y - 0.25))", [false, false]),
        ("boundary.1.value=y > 0.5", [false, false]),
        ("boundary.1.value=abs(y - 0.3) < 1e-6", [false, false]),
        ("problem.conductivity=x", [false, false]),
        ("problem.source=abs(hypot(x, y) - 0.3)^-0.25", [false, false]),
    ] {
        let levels = scratch.levels(&["--set", assignment, "--set", "stop.max_level=1"]);
        assert_eq!(
            [0, 1].map(|level| levels[level].text("certified") == "true"),
            certified,
            "{assignment}"
        );
    }
}

#[test]
fn results_depend_neither_on_place_nor_on_unit() {
    let study = |shift: f64, unit: f64| {
        let ring = |corners: &[[f64; 2]]| {
            format!(
                "{:?}",
                corners.iter().map(|corner| corner.map(|x| shift + unit * x)).collect::<Vec<_>>()
            )
        };
        let x = format!("((x - {shift:e}) / {unit:e})");
        let y = format!("((y - {shift:e}) / {unit:e})");
        // In the plane the energy keeps its value if m scales like L², f like 1/L² and g like 1/L.
        let config = format!(
            "mesh = {{ polygon = {}, holes = [{}] }}\nstop.max_level = 5
            problem = {{ mass = {:e}, source = '(1 + sin(3 * {x}) + ({y} > 0.7)) / {unit:e}^2' }}
            [[boundary]]\nkind = 'dirichlet'\nwhere = 'x == {shift:e}'\nvalue = '0.1 * {y}'
            [[boundary]]\nkind = 'neumann'\nwhere = '{x} + {y} == 3'\nvalue = '{x}^2 / {unit:e}'",
            ring(&[[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 2.0], [0.0, 2.0]]),
            ring(&[[0.5, 0.5], [1.0, 0.5], [0.5, 1.0]]),
            0.7 * unit * unit
        );
        Scratch::new(config).levels(&[])
    };
    let reference = study(0.0, 1.0);
    for (shift, unit) in [(1e4, 1.0), (0.0, 1e-9), (-3e7, 1e6)] {
        let moved = study(shift, unit);
        assert_eq!(moved.len(), reference.len());
        for (moved, reference) in moved.iter().zip(&reference) {
            assert_eq!(
                (moved.text("dofs"), moved.text("certified")),
                (reference.text("dofs"), "true")
            );
            ["lower", "primal"]
                .into_iter()
                .for_each(|bound| assert_within(moved.get(bound), reference.get(bound), 1e-7));
        }
    }
}

#[test]
fn a_round_heater_in_a_solid_gives_its_heat_and_is_certified() {
    let config = "mesh.shape = 'cube'\nstop.max_dofs = 2e4
        problem = { mass = 50, source = '(x - 0.4)^2 + (y - 0.6)^2 + (z - 0.5)^2 < 0.04' }";
    // With this much insulation no side is bare, so the heat leaves evenly through all six faces.
    let mu = 4.0 / 3.0 * PI * 0.008 / 6.0;
    let levels = Scratch::new(config).levels(&[]);
    for level in &levels {
        assert_within(level.get("mu"), mu, 2e-3 * mu);
        assert!(level.get("lower") < -25.0 * mu * mu, "{level:?}");
        assert_eq!(level.text("certified"), "true");
    }
}

#[test]
fn a_point_that_floating_point_cannot_resolve_is_named() {
    let config = "mesh = { shape = 'square', size = 0.4 }
        problem = { mass = 1, source = 1, conductivity = 'if((x < 0.5) == (y < 0.5), 1e4, 1)' }
        boundary = [{ kind = 'dirichlet', where = 'x == 0' }]\nstop.max_dofs = 5000";
    let printout = Scratch::new(config).expect(0, &LEAN);
    assert!(
        printout.contains("stuck near (0.5, 0.5): two parts of conductivity 10000"),
        "{printout}"
    );
    let layered = config.replace("(x < 0.5) == (y < 0.5)", "x < 0.5");
    assert!(!Scratch::new(layered).expect(0, &LEAN).contains("stuck"));
}

/// The optimal layer is even. With little mass, no mesh of this size can tell.
#[test]
fn a_layer_that_has_not_settled_draws_a_warning() {
    let scratch = Scratch::new(
        "mesh.shape = 'cube'\nproblem = { mass = 1, source = 1 }\nstop.max_dofs = 2e4
        boundary = [{ kind = 'dirichlet', where = 'x == 0' }, { kind = 'neumann', where = '0 < x < 1' }]",
    );
    assert!(!scratch.expect(0, &LEAN).contains("warning"));
    let printout = scratch.expect(0, &[&LEAN[..], &["--set", "problem.mass=1e-4"]].concat());
    assert!(printout.contains("the layer has not settled"), "{printout}");
}

/// The general source would be undefined in the heater, where it does not count.
#[test]
fn a_material_has_its_own_source() {
    let blocks = "mesh.blocks = [{ group = 'wall', from = [0, 0], to = [1, 1] }, \
        { group = 'heater', from = [0, 0], to = [0.25, 1] }]";
    let body = slab("square", "mass = 0.5\nsource = 'sqrt(x - 0.25)'", "0");
    let heater = "[[material]]\ngroup = 'heater'\nsource = 7\nconductivity = 3\n";
    let config = body.replace("mesh.shape = 'square'", blocks) + heater;
    let in_heater = |x: f64, own: f64, other: f64| if x < 0.25 { own } else { other };
    let energy =
        slab_energy(0.5, |x| in_heater(x, 7.0, (x - 0.25).sqrt()), |x| in_heater(x, 3.0, 1.0));
    assert_converges_to(&config, &[], energy, 1e-3);

    let energy = slab_energy(0.5, |x| in_heater(x, 7.0, 0.0), |_| 1.0);
    let alone = config.replace("conductivity = 3", "");
    assert_converges_to(&alone, &["--set", "problem.source=0"], energy, 1e-3);
    let twice = Scratch::new(config + "[[material]]\ngroup = 'heater'\nsource = 8");
    assert!(twice.expect(2, &[]).contains("conflicts with"));
}
