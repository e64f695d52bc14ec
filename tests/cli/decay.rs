//! The slowest decay, against closed forms and the rates of an independent solver.

use crate::support::*;
use std::f64::consts::PI;

const DISK: &str = "mesh.shape = 'disk'\nproblem.objective = 'decay'\nrun.order = 3";

/// The root of a function that is positive at 0 and changes its sign once up to `end`.
fn root(f: impl Fn(f64) -> f64, end: f64) -> f64 {
    let [mut low, mut high] = [0.0, end];
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *(if f(middle) > 0.0 { &mut low } else { &mut high }) = middle;
    }
    high
}

/// No level may lie below the `rate`, which is known to within `margin`, and the last must meet it to
/// `tolerance`. Returns the last.
#[track_caller]
fn approached_from_above(config: &str, rate: f64, margin: f64, tolerance: f64) -> Row {
    let mut levels = Scratch::new(config).levels(&[]);
    for level in &levels {
        assert!(level.get("primal") >= rate - margin, "{rate} and {level:?}");
        assert_eq!(level.text("certified"), "false");
    }
    let last = levels.pop().unwrap();
    assert_within(last.get("primal"), rate, tolerance);
    last
}

#[test]
fn the_known_rates_are_approached_from_above() {
    for (shape, mass, rate, margin) in [
        ("disk", 3.0, 2.630_432_848_0, 1e-10),
        ("disk", 2.0, 3.271_656_148_7, 1e-10),
        ("disk", 1.0, 4.211_688, 5e-7),
        ("disk", 0.4, 5.071_691, 5e-7),
        ("square", 1.0, 8.923_812, 5e-7),
    ] {
        let config =
            format!("{}\nproblem.mass = {mass}\nstop.gap = 2e-7", DISK.replace("disk", shape));
        approached_from_above(&config, rate, margin, 1e-6);
    }
}

/// Symmetry breaks below the mass 1.85347.
#[test]
fn the_layer_of_the_disk_is_even_just_above_the_threshold_and_lopsided_just_below() {
    let spread = |mass: f64| {
        let scratch = Scratch::new(format!("{DISK}\nproblem.mass = {mass}\nstop.gap = 1e-8"));
        scratch.expect(0, &["--set", "output.plots=false"]);
        let rows = scratch.table("out/default/adaptive/thickness.csv");
        let off = |row: &Row| (row.get("thickness") * 2.0 * PI / mass - 1.0).abs();
        rows.iter().map(off).fold(0.0, f64::max)
    };
    assert!(spread(1.87) < 0.01 && spread(1.84) > 0.9, "{} {}", spread(1.87), spread(1.84));
}

/// On the unit square or cube, the mode is a product of cosines cos(s(x − ½)). The resistance
/// r = 1/β + h/κ fixes s by rks tan(s/2) = 1.
#[test]
fn an_even_wall_gives_the_rate_of_the_cosines_at_every_order() {
    for (shape, dimension, area) in [("square", 2.0, 4.0), ("cube", 3.0, 6.0)] {
        let resistance = 1.0 / 8.0 + 0.2 / area / 0.04;
        let s = root(|s| 1.0 - resistance * 2.0 * s * (s / 2.0).tan(), PI);
        let rate = dimension * 2.0 * s * s / 4e6;
        for (order, share) in [(1, 1e-2), (2, 1e-4), (3, 1e-5), (4, 1e-6)] {
            let config = format!(
                "mesh.shape = '{shape}'\nrun.order = {order}\nstop.max_dofs = 3000\n[problem]
objective = 'decay'\ninsulation = 'even'\nmass = 0.2\nconductivity = 2\nheat_capacity = 4e6
heat_transfer = 8\ninsulation_conductivity = 0.04"
            );
            approached_from_above(&config, rate, 1e-14 * rate, share * rate);
        }
    }
}

/// Heat leaves a slab of two materials through its right side alone. In each the mode is a cosine, with the
/// wave number √(λc/k).
#[test]
fn a_slab_of_two_materials_has_the_rate_of_its_two_waves() {
    let mismatch = |rate: f64| {
        let [a, b] = [rate.sqrt(), (rate * 9.0 / 4.0).sqrt()];
        let [u, flux] = [a.cos(), a * a.sin()];
        let at_end = u * b.cos() - flux / (4.0 * b) * b.sin();
        at_end - 3.0 * (4.0 * b * u * b.sin() + flux * b.cos())
    };
    let config = "problem = { objective = 'decay', mass = 3, min_thickness = 1 }
mesh.blocks = [{ group = 'a', from = [0, 0], to = [1, 1] }, { group = 'b', from = [1, 0], to = [2, 1] }]
material = [{ group = 'b', conductivity = 4, heat_capacity = 9 }]
boundary = [{ kind = 'neumann', where = 'x < 2' }]\nrun.order = 3\nstop.gap = 1e-11";
    approached_from_above(config, root(mismatch, 0.5), 1e-14, 1e-10);
}

/// Under an even layer h the mode of the unit ball is sin(sr)/r. Below the mass 5.80037 another is better.
#[test]
fn a_revolved_ball_loses_its_symmetry_at_the_known_mass() {
    let even =
        |mass: f64| root(|s| s.sin() + mass / (4.0 * PI) * (s * s.cos() - s.sin()), PI).powi(2);
    let ball = |mass: f64| {
        format!(
            "mesh = {{ revolved = true, polygon = [[0, -1], {{ through = [1, 0] }}, [0, 1]] }}
problem = {{ objective = 'decay', mass = {mass} }}\nrun.order = 3\nstop.gap = 1e-7"
        )
    };
    approached_from_above(&ball(5.85), even(5.85), 1e-12, 1e-6);
    let scratch = Scratch::new(ball(5.75));
    assert!(scratch.expect(0, &LEAN).contains("Only layers of revolution"));
    let rate = scratch.table("out/summary.csv")[0].get("primal");
    assert!(rate < even(5.75) - 1e-3, "{rate} and {}", even(5.75));
}

#[test]
fn a_sweep_tells_what_is_proved_and_is_the_same_on_any_number_of_threads() {
    let scratch = Scratch::new(format!(
        "{DISK}\nproblem.mass = [1, 3]\nproblem.insulation = ['optimal', 'even']\nstop.gap = 1e-4"
    ));
    let printout = scratch.expect(0, &["--threads", "1"]);
    for part in
        ["at most 4.21", "time constant 1/λ is thus at least 0.237", "not convex", "even rate"]
    {
        assert!(printout.contains(part), "{printout}");
    }
    assert!(!printout.contains("energy") && !printout.contains("warning"), "{printout}");
    // The even layer of the mass 1 has the rate 4.2555.
    let gains = scratch.table("out/gain.csv");
    assert_within(gains[0].get("gain"), 4.2555 - 4.211_688, 2e-4);
    assert_within(gains[1].get("gain"), 0.0, 2e-4);
    scratch.check_drawings();

    let levels = scratch.read("out/convergence.csv");
    scratch.levels(&["--threads", "3"]);
    assert_eq!(scratch.read("out/convergence.csv"), levels);
}

/// Two bodies that exchange no heat each have a minimum, with all the mass on that body.
#[test]
fn guesses_that_end_in_different_minima_are_told_of() {
    let scratch = Scratch::new(
        "mesh.blocks = [{ group = 'a', from = [0, 0], to = [1, 1] }, { group = 'a', from = [3, 0], to = [4.1, 1.1] }]
problem = { objective = 'decay', mass = 1 }\nrun.order = 3\nstop.gap = 1e-4",
    );
    let printout = scratch.expect(0, &LEAN);
    assert!(printout.contains("ended in different minima"), "{printout}");
    // The unit square has 8.92.
    assert!(scratch.table("out/summary.csv")[0].get("primal") < 8.5);
}

/// Three squares on a thin bar. Held at 0, the outer ones take no insulation, which is one of the layers to choose from.
#[test]
fn a_minimum_in_the_middle_of_the_body_is_found() {
    let rate = |boundary: &str| {
        let config = format!("mesh.blocks = [
  {{ group = 'a', from = [0, 0.45], to = [7, 0.55] }}, {{ group = 'a', from = [0, 0], to = [1, 1] }},
  {{ group = 'a', from = [3, 0], to = [4.3, 1.3] }}, {{ group = 'a', from = [6, 0], to = [7, 1] }}]
problem = {{ objective = 'decay', mass = 1 }}\nrun.order = 3\nstop.gap = 1e-3\n{boundary}");
        Scratch::new(config).levels(&[]).pop().unwrap().get("primal")
    };
    assert!(
        rate("") <= rate("boundary = [{ kind = 'dirichlet', where = 'x < 2 or x > 5' }]") + 1e-3
    );
}

/// A unit square that is held at 0 has the rate 2π²/c. As one block it has no inner vertex.
#[test]
fn a_held_square_is_solved_also_beside_a_body_that_cools_faster() {
    let held = "{ group = 'held', from = [3, 0], to = [4, 1] }";
    let other = "{ group = 'other', from = [0, 0], to = [1, 1] }";
    for (blocks, mass) in [(held.to_string(), ""), (format!("{held}, {other}"), "problem.mass = 1")]
    {
        let config = format!(
            "mesh.blocks = [{blocks}]\nproblem.objective = 'decay'\n{mass}
material = [{{ group = 'held', heat_capacity = 10 }}]
boundary = [{{ kind = 'dirichlet', where = 'x > 2' }}]\nstop.gap = 2e-3"
        );
        approached_from_above(&config, 2.0 * PI * PI / 10.0, 0.0, 2e-3);
    }
}

/// A Robin side with β = 1/h is the even layer h.
#[test]
fn a_robin_disk_has_the_rate_of_the_even_layer_and_a_polygon_in_its_place_no_bound() {
    let robin = format!(
        "boundary = [{{ kind = 'robin', group = 'outer', heat_transfer = {} }}]",
        2.0 * PI / 3.0
    );
    approached_from_above(
        &format!("{DISK}\n{robin}\nstop.gap = 1e-7"),
        2.630_432_848_0,
        1e-10,
        1e-6,
    );
    let flat = Scratch::new(format!("{DISK}\n{robin}\nmesh.curved = false\nstop.max_level = 0"));
    let printout = flat.expect(0, &LEAN);
    assert!(
        printout.contains("Neither end is certified") && !printout.contains("at most"),
        "{printout}"
    );
}

#[test]
fn what_has_no_meaning_is_refused_by_name() {
    for (line, name) in [
        ("problem.source = 1", "source"),
        ("problem.ambient = 20", "ambient"),
        ("problem.heat_capacity = 0", "heat_capacity"),
        ("problem.heat_capacity = '1 + x'", "heat_capacity"),
        ("boundary = [{ kind = 'dirichlet', where = 'x < 0', value = 1 }]", "value"),
        ("boundary = [{ kind = 'neumann', where = 'x < 0', value = 1 }]", "value"),
        ("quantity = [{ kind = 'mean_temperature' }]", "quantity"),
        ("layer.build = true", "build"),
        ("exact.energy = 1", "exact"),
        ("solver.upper_bound = 'average'", "upper_bound"),
        ("stop.quantity_tolerance = 0.1", "quantity_tolerance"),
    ] {
        let printout = Scratch::new(format!("{DISK}\nproblem.mass = 1\n{line}")).expect(2, &[]);
        let message = printout.lines().next().unwrap();
        assert!(
            message.contains(&format!("`{name}`")) && printout.contains(".toml:5"),
            "{printout}"
        );
    }
    let steady = Scratch::new("mesh.shape = 'disk'\nproblem = { mass = 1, heat_capacity = 2 }");
    assert!(steady.expect(2, &[]).contains("set objective = \"decay\""));
}
