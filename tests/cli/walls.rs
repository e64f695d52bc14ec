//! Real walls: convection, ambient temperatures, a least thickness and Robin parts.
//!
//! Known values with ten digits are from `scripts/known_values.py`, and are good to
//! a unit in the last place. The others are closed forms, derived where they are used.

use crate::support::*;

/// Runs that are solved well, and runs that are cut short after one or two CG steps a level.
const RUNS: &str = "run = [{}, { refine = 'uniform' },
    { name = 'one step', solver.max_steps = 1, stop.max_level = 8 },
    { name = 'two steps', solver.max_steps = 2, refine = 'uniform' }]\nstop.max_dofs = 2e4";

const NOTCH_AT_80: &str = "mesh.shape = 'lshape'
    boundary = [{ kind = 'robin', group = 'notch', ambient = 80, heat_transfer = 50 }]
    problem = { mass = 0.3, ambient = 10, heat_transfer = 8, insulation_conductivity = 0.04, min_thickness = 0.02 }";

fn heated(shape: &str, problem: &str) -> String {
    format!("mesh.shape = '{shape}'\nproblem = {{ source = 1, {problem} }}")
}

fn last_width(levels: &[Row]) -> f64 {
    let last = of_run(levels, "default", "adaptive").pop().unwrap();
    last.get("primal") - last.get("lower")
}

#[test]
fn every_known_value_is_enclosed_on_every_level() {
    let mixed = "boundary = [{ kind = 'dirichlet', where = 'y == 0 && x > 0' }, { kind = 'neumann', where = 'x == 0 && y < 0' }]";
    let all_held = "boundary = [{ kind = 'dirichlet', where = true }]";
    for (config, energy) in [
        (heated("lshape", "mass = 3"), -0.360_045_609_1),
        (format!("{}\n{mixed}", heated("lshape", "mass = 3")), -0.398_905_272_9),
        (heated("lshape", "mass = 0.2"), -0.134_532_424_0),
        (heated("lshape", "mass = 0.2, heat_transfer = 10"), -0.195_808_565_6),
        (heated("lshape", "mass = 1, min_thickness = 0.1"), -0.195_808_565_6),
        (format!("{}\n{all_held}", heated("lshape", "")), -0.107_037_901_34),
        (NOTCH_AT_80.into(), 4_515.235_33),
    ] {
        let levels = Scratch::new(format!("{config}\n{RUNS}")).levels(&[]);
        levels.iter().for_each(|level| level.assert_encloses(energy));
        assert!(last_width(&levels) < 3e-3 * f64::abs(energy), "{config}");
        // With constant data, the indicators sum to the gap.
        for level in &levels {
            let gap = level.get("primal") - level.get("dual");
            assert_within(level.get("gap"), gap, 1e-11 * (energy.abs() + gap));
        }
    }
}

#[test]
fn the_findings_give_the_heat_between_two_temperatures() {
    let scratch =
        Scratch::new(format!("{NOTCH_AT_80}\nstop.relative_gap = 1e-4\noutput.heat_unit = 'W/m'"));
    let printout = scratch.expect(0, &[]);
    assert!(
        printout.contains("from the temperature 80 to 10 lies in [12")
            && printout.contains("] W/m, certified")
    );
    let run = &scratch.table("out/summary.csv")[0];
    let heat = run.get("heat_flow_lower")..run.get("heat_flow_upper");
    assert!(heat.contains(&129.006_72) && heat.end - heat.start <= 1.001e-4 * 129.0, "{run:?}");
    assert_eq!(run.text("stop"), "gap");
    scratch.check_drawings();
}

/// Heat passes 1/β, two layers, the insulation and 1/β in series, and min I = ΔT²/(2R) for each
/// unit of area. The solution is affine in each layer, so level 0 is exact.
#[test]
fn a_slab_has_its_resistances_in_series() {
    for (zeros, ones) in [("0", "1"), ("0, 0", "1, 1")] {
        for (outside, thickness, resistance) in [
            ("mass = 0.1", 0.1, 0.1),
            ("mass = 0.1, heat_transfer = 25, insulation_conductivity = 0.04", 0.1, 2.54),
            (
                "mass = 0.1, heat_transfer = 25, insulation_conductivity = 0.04, insulation = 'even'",
                0.1,
                2.54,
            ),
            ("mass = 0.1, min_thickness = 0.09, insulation_conductivity = 4", 0.1, 0.025),
            ("mass = 0.1, min_thickness = 0.1, heat_transfer = 1e-6", 0.1, 1e6 + 0.1),
            ("mass = 0, heat_transfer = 1e9", 0.0, 1e-9),
        ] {
            let scratch = Scratch::new(format!(
                "mesh.blocks = [{{ group = 'brick', from = [0, {zeros}], to = [0.3, {ones}] }},
                    {{ group = 'plaster', from = [0, {zeros}], to = [0.05, {ones}] }}]
                material = [{{ group = 'plaster', conductivity = 0.25 }}]
                boundary = [{{ kind = 'robin', group = 'left', ambient = 293.15, heat_transfer = 8 }},
                    {{ kind = 'neumann', where = '0 < x < 0.3' }}]
                problem = {{ conductivity = 2, ambient = 263.15, {outside} }}\nstop.max_level = 0"
            ));
            scratch.expect(0, &["--set", "output.plots=false"]);
            let energy = (293.15f64 - 263.15).powi(2) / (2.0 * (0.125 + 0.2 + 0.125 + resistance));
            let levels = scratch.table("out/convergence.csv");
            levels[0].assert_encloses(energy);
            assert!(last_width(&levels) < 1e-9 * energy, "{outside}: {levels:?}");
            for side in scratch.table("out/default/adaptive/thickness.csv") {
                assert_within(side.get("thickness"), thickness, 1e-5);
            }
        }
    }
}

/// A body that conducts perfectly has one temperature T = 1. With the drops 1 − u∞, the energy is
/// Σ (1 − u∞)² κ/(2h) for each unit of length, so h is in proportion to √κ (1 − u∞).
#[test]
fn each_part_may_have_its_own_values() {
    let scratch = Scratch::new(
        "mesh.shape = 'square'\nproblem = { mass = 0.7, conductivity = 1e9 }\nstop.max_level = 2
        boundary = [{ kind = 'dirichlet', group = 'left', value = 1 }, { kind = 'neumann', group = 'right' },
            { kind = 'insulated', group = 'top', ambient = -2, insulation_conductivity = 4 }]",
    );
    let last = scratch.levels(&[]).pop().unwrap();
    assert_within(last.get("primal"), 7.0 * 7.0 / (2.0 * 0.7), 1e-5);
    let groups = scratch.table("out/groups.csv");
    let mass_on =
        |name: &str| groups.iter().find(|group| group.text("group") == name).unwrap().get("mass");
    assert_within(mass_on("top"), 0.6, 1e-6);
    assert_within(mass_on("bottom"), 0.1, 1e-6);
}

/// A resistance r lowers the energy by at most r‖z·n‖²/2, and |z·n| < 1 here.
#[test]
fn the_law_tends_to_the_papers() {
    let scratch = Scratch::new(
        heated("lshape", "mass = 0.2") + "\nrun.refine = 'uniform'\nstop.max_level = 3",
    );
    let paper = scratch.levels(&["--set", "solver.algebraic_share=0"]);
    for (assignment, resistance) in [
        ("heat_transfer=1e4", 1e-4),
        ("heat_transfer=1e12", 1e-12),
        ("heat_transfer=inf", 0.0),
        ("min_thickness=1e-5", 1e-5),
        ("min_thickness=1e-13", 1e-13),
    ] {
        let levels = scratch.levels(&[
            "--set",
            "solver.algebraic_share=0",
            "--set",
            &format!("problem.{assignment}"),
        ]);
        for (level, paper) in levels.iter().zip(&paper) {
            for bound in ["lower", "primal"] {
                assert_within(level.get(bound), paper.get(bound), 4.0 * resistance + 1e-9);
            }
        }
    }
}

#[test]
fn the_least_mass_is_named_and_is_the_even_layer() {
    let scratch =
        Scratch::new(heated("lshape", "mass = 0.8, min_thickness = 0.1") + "\nstop.max_level = 4");
    assert!(
        scratch
            .expect(2, &["--set", "problem.mass=0.79"])
            .contains("`min_thickness` alone needs 0.8;")
    );
    let least = scratch.levels(&[]);
    let even = scratch.levels(&["--set", "problem={ min_thickness = 0, insulation = 'even' }"]);
    let almost = scratch.levels(&["--set", "problem.mass=0.8 + 1e-10"]);
    for other in [even, almost] {
        assert_within(other[0].get("discrete_primal"), least[0].get("discrete_primal"), 1e-9);
        assert_within(other[4].get("primal"), least[4].get("primal"), 0.1 * least[4].get("gap"));
    }
}

#[test]
fn kelvins_change_no_mesh_gap_or_layer() {
    let study = |zero: f64| {
        let scratch = Scratch::new(format!(
            "mesh.shape = 'lshape'\nstop.relative_gap = 1e-3\noutput.plots = false
            problem = {{ mass = 0.3, source = '40 * (1 + x)', ambient = {}, heat_transfer = 8, insulation_conductivity = 0.04 }}
            boundary = [{{ kind = 'robin', group = 'notch', ambient = {}, heat_transfer = 50 }},
                {{ kind = 'dirichlet', group = 'left', value = '{} + 5 * y' }}, {{ kind = 'neumann', group = 'top', value = 7 }}]",
            zero - 5.0, zero + 80.0, zero + 20.0
        ));
        scratch.expect(0, &[]);
        ["out/convergence.csv", "out/default/adaptive/thickness.csv"]
            .map(|file| scratch.table(file))
    };
    let [celsius, kelvin] = [0.0, 273.15].map(study);
    // f and g put in the heat 100 + 14.
    let shifts =
        [("dofs", 0.0), ("gap", 0.0), ("primal", -114.0 * 273.15), ("mean_temperature", 273.15)];
    let of_layer = [("x", 0.0), ("thickness", 0.0), ("temperature", 273.15)];
    for (table, columns) in [&shifts[..], &of_layer].into_iter().enumerate() {
        assert_eq!(celsius[table].len(), kelvin[table].len());
        for (before, after) in celsius[table].iter().zip(&kelvin[table]) {
            for &(column, shift) in columns {
                assert_within(after.get(column), before.get(column) + shift, 1e-7);
            }
        }
    }
    assert!(kelvin[0].iter().all(|level| level.text("certified") == "true"));
}

#[test]
fn the_numbers_of_a_wall_can_be_swept() {
    let scratch = Scratch::new(format!("{NOTCH_AT_80}\nstop.max_level = 2\noutput.fields = false"));
    let lists = [
        "problem.heat_transfer=[2, 8, inf]",
        "boundary.heat_transfer=[5, 50]",
        "problem.insulation=['optimal', 'even']",
    ];
    scratch.expect(0, &lists.map(|list| ["--set", list]).concat());
    let runs = scratch.table("out/summary.csv");
    assert_eq!(runs[11].text("case"), "notch.heat_transfer=50 heat_transfer=inf even");
    // Less resistance lets more heat through.
    let gains = scratch.table("out/gain.csv");
    assert!(
        gains.len() == 6
            && gains.chunks(3).all(|three| three
                .is_sorted_by(|a, b| a.get("heat_flow_even") < b.get("heat_flow_even")))
    );
    assert!(scratch.path("out/default/sweep-energy.svg").exists());
    scratch.check_drawings();
}

#[test]
fn the_published_benchmarks_are_met() {
    let scratch = Scratch::shipped("benchmarks");
    scratch.levels(&[
        "--set",
        "case.3.stop.relative_gap=2e-2",
        "--set",
        "case.6.run=[{order=2}]",
        "--set",
        "case.6.stop.quantity_tolerance=1e-2",
    ]);
    let runs = scratch.table("out/summary.csv");
    // The first two are from an independent solver, and the third is the standard's 0.540 W.
    for (run, (heat, digits)) in
        runs.iter().zip([(10_287.949, 1e-3), (9.491_448, 1e-6), (0.540, 1e-3)])
    {
        assert!(
            run.get("heat_flow_lower") <= heat + digits
                && heat - digits <= run.get("heat_flow_upper"),
            "{run:?}"
        );
    }
    // The published temperatures, within the 0.1 K that ISO 10211 allows.
    let temperatures = scratch.table("out/quantities.csv");
    for (quantity, published) in temperatures.iter().zip([18.3, 7.1, 0.8, 16.8, 18.3]) {
        assert_within(quantity.get("value"), published, 0.1);
    }
    assert_within(temperatures[5].get("value"), 0.805, 0.01);
    // The two cylinders, to the digits that NAFEMS gives.
    assert_within(temperatures[6].get("value"), 332.97, 0.005);
    assert_within(temperatures[7].get("value"), 213.6, 0.05);
    // The flows of case 3 are certified to the 1 % that the standard asks for.
    for (flow, published) in temperatures[8..].iter().zip([46.09, 13.89, -59.98]) {
        let [lower, upper] = ["lower", "upper"].map(|column| flow.get(column));
        assert!(
            flow.text("certified") == "true" && lower <= published && published <= upper,
            "{flow:?}"
        );
        assert!(upper - lower < 0.02 * published.abs(), "{flow:?}");
    }
}

#[test]
fn the_shipped_wall_saves_watts() {
    let scratch = Scratch::shipped("wall");
    let printout = scratch.expect(0, &[]);
    assert!(
        printout.contains("beats an even one by") && printout.contains(" W/m in heat flow"),
        "{printout}"
    );
    assert!(scratch.table("out/gain.csv").iter().all(|gain| gain.get("gain_lower") > 0.0));
    scratch.check_drawings();

    // The even layer puts 0.2 m³ on 3.8 m, of which the tip has 0.2 m.
    assert!(printout.contains(" 0.0105263 ± 0.0000001 "), "{printout}");
    let picture = |name: &str| scratch.read(&format!("out/balcony/optimal/adaptive/{name}.svg"));
    // The axis of the profile ends with those 3.8 m, and starts where the cut through the wall ends.
    let profile = picture("profile");
    assert!(profile.contains("\n3.5\n") && !profile.contains("\n4.0\n"), "{profile}");
    assert!(profile.contains("from (0.24, -1)"), "{profile}");
    assert!(picture("temperature").contains("isotherms at the multiples of 2<"));
    assert!(scratch.read("out/report.html").contains(r#"alt="the temperature""#));
}
