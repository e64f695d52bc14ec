//! A level is certified only if the data are what the solver took them for.

use crate::support::*;
use std::f64::consts::PI;

fn with_dirichlet(shape: &str, selector: &str) -> Scratch {
    Scratch::new(format!(
        "mesh.shape = '{shape}'\nproblem = {{ mass = 1, source = 1 }}\nstop.max_level = 1
        boundary = [{{ kind = 'dirichlet', where = '{selector}' }}]"
    ))
}

/// What the levels say, which must all agree.
#[track_caller]
fn is_certified(scratch: &Scratch, assignment: &str) -> bool {
    let levels = scratch.levels(&["--set", assignment]);
    let first = levels[0].text("certified");
    assert!(
        levels.iter().all(|level| level.text("certified") == first),
        "{assignment}: {levels:?}"
    );
    first == "true"
}

/// Between u = 0 and 1 at x = 0 and 1, twice the energy is the conductance. A layer that doubles the
/// resistance, or the conductance, may leave wide bounds but no wrong ones.
#[test]
fn a_layer_of_another_conductivity_is_noticed_however_thin() {
    for shape in ["square", "cube"] {
        let scratch = Scratch::new(format!(
"mesh.shape = '{shape}'\nstop.max_level = 1
            boundary = [{{ kind = 'dirichlet', where = 'x == 0 or x == 1', value = 'x' }}, {{ kind = 'neumann', where = '0 < x < 1' }}]"));
        for (conductivity, conductance, is_fitted) in [
            ("if(abs(x - 0.5) < 1e-7, 2e-7, 1)", 1.0 / (2.0 - 2e-7), false),
            ("if(abs(x - 0.5) < 1e-13, 2e-13, 1)", 0.5, false),
            ("if(abs(x - 0.5) < 1e-18, 2e-18, 1)", 0.5, false),
            ("if(x < 1e-17, 1e-17, 1)", 0.5, false),
            ("1 + 1e9 * exp(-(y / 1e-9)^2)", 1.0 + PI.sqrt() / 2.0, false),
            ("if(x < 0.5000001, 1, 100)", 1.0 / (0.500_000_1 + 0.004_999_999), false),
            ("if(x < 0.5, 1, 100)", 1.0 / 0.505, true),
            ("if(0.1 * 3 * x < 0.15, 1, 100)", 1.0 / 0.505, true),
            ("2 * (3 * x < 1.5) + 5 * (x / 3 > 1 / 6)", 1.0 / 0.35, true),
            ("if(max(x, y / 4) < 0.5, 1, 100)", 1.0 / 0.505, true),
        ] {
            for level in scratch.levels(&["--set", &format!("problem.conductivity={conductivity}")])
            {
                level.assert_encloses(conductance / 2.0);
                assert_eq!(
                    level.get("primal") - level.get("lower") < 1e-9,
                    is_fitted,
                    "{conductivity}"
                );
            }
        }
    }
}

#[test]
fn a_dirichlet_value_is_examined_up_to_the_ends_of_each_side() {
    let scratch = with_dirichlet("square", "x == 0");
    assert!(is_certified(&scratch, "boundary.value=1 + 1e-9 * y"));
    assert!(!is_certified(&scratch, "boundary.value=abs(y - 1e-10) < 1e-11"));
    // In a half plane, a Gaussian of any width has the energy 1/2. It shares none with the source.
    for level in scratch.levels(&["--set", "boundary.value=exp(-((y - 2e-11) / 2e-12)^2)"]) {
        assert!(level.text("certified") == "true" && level.get("primal") > 0.5, "{level:?}");
    }
}

#[test]
fn heat_in_a_sliver_along_a_side_is_not_lost() {
    // The heat 1 enters at x = 1/2 of a slab between u = 0 and the thickness 1. The resistances
    // 1/2 and 3/2 in parallel give u = 3/8 there, and min I = −3/16.
    for width in [1e-7, 1e-10, 1e-17] {
        let scratch = Scratch::new(format!(
            "mesh.shape = 'square'\nstop.max_level = 2
            problem = {{ mass = 1, source = '(abs(x - 0.5) < {width:e}) / (2 * {width:e})' }}
            boundary = [{{ kind = 'dirichlet', group = 'left' }}, {{ kind = 'neumann', where = '0 < x < 1' }}]"
        ));
        let levels = scratch.levels(&[]);
        assert_eq!(levels.len(), 3);
        levels.iter().for_each(|level| level.assert_encloses(-3.0 / 16.0));
    }
}

/// The measures are those of the sets that the selectors describe.
#[test]
fn a_selector_gives_the_part_that_it_describes() {
    for (shape, selector, measure) in [
        ("square", "x < 1e-8 or y > 0.999", 2.0),
        ("square", "abs(x - 1) < 1e-8", 1.0),
        ("square", "x[0] > 1 - DOLFIN_EPS && on_boundary", 1.0),
        ("square", "1e-6 < x < 1 - 1e-6", 2.0),
        ("square", "x == 0 or (y == 0 and abs(x - 0.68) < 0.06)", 1.12),
        ("square", "x == 0 or (y == 0 and x < 0.01)", 1.01),
        ("square", "y == 0 and abs(x - 0.3) < 1e-5", 2e-5),
        ("square", "y == 0 and x < 0.501", 0.501),
        ("square", "x < 1e-8 and y < 0.1", 0.1),
        ("square", "hypot(x - 0.4, y) < 0.2 or x > 0.9", 1.6),
        ("cube", "x < 1e-8 or z > 0.999", 2.0),
        ("cube", "z == 0 and abs(x - 0.68) < 0.06 and abs(y - 0.2) < 0.05", 0.012),
        ("cube", "x < 1e-9 and y + 2 * z < 0.6", 0.09),
        ("cube", "z < 0.3", 2.2),
        ("fichera", "z > 0 && min(x, y) == 0", 2.0),
    ] {
        let scratch = with_dirichlet(shape, selector);
        assert_within(scratch.measure_of("dirichlet"), measure, 1e-11);
        assert!(!scratch.expect(0, &LEAN).contains("warning"), "{selector}");
        assert!(is_certified(&scratch, "title=a"), "{selector}");
    }
}

#[test]
fn a_selector_that_cannot_be_followed_is_not_passed_over() {
    let round_pad = "z == 0 and hypot(x - 0.3, y - 0.1) < 0.05";
    assert!(with_dirichlet("cube", round_pad).expect(2, &[]).contains("put vertices where"));
    let among_others = with_dirichlet("cube", &format!("x == 1 or ({round_pad})"));
    assert!(among_others.expect(0, &LEAN).contains("not certified: a boundary part ends within"));
    assert!(with_dirichlet("square", "x - 1").expect(2, &[]).contains("is not a comparison"));
    for (selector, warning) in [("x == 0 or y == 2", "number 2"), ("y > 0.99", "a tolerance")] {
        let printout = with_dirichlet("square", selector).expect(0, &["--check"]);
        assert!(printout.contains(warning), "{printout}");
    }
}

#[test]
fn a_jump_of_the_dirichlet_value_is_named_and_gets_no_interval() {
    for (shape, value, place) in [
        ("square", "y > 0", Some("(0, 0)")),
        ("square", "x > 0.3", Some("(0.3, 0)")),
        ("square", "293 + 0.1 * (abs(x - 0.715) < 1e-4)", Some("(0.71")),
        ("cube", "y > 0", Some("(0, 0, ")),
        ("square", "x^0.1 + abs(y - 0.3)^0.2", None),
    ] {
        let assignment = format!("boundary.value={value}");
        let printout = with_dirichlet(shape, "x == 0 or y == 0").expect(0, &["--set", &assignment]);
        let named = |place| format!("is infinite, since the Dirichlet value jumps at {place}");
        assert_eq!(printout.contains(&named(place.unwrap_or(""))), place.is_some(), "{printout}");
        assert_eq!(printout.contains("energy is about"), place.is_none(), "{printout}");
    }
}

#[test]
fn on_circles_the_interval_contains_the_exact_energy() {
    let ln2 = 2f64.ln();
    let held =
        |value: &str| format!("{{ kind = 'dirichlet', group = 'inner', value = '{value}' }}");
    let half_held = "{ kind = 'dirichlet', where = 'x < 0', value = '1 / (2 * pi)' }";
    for (shape, problem, parts, energy) in [
        // u = (1 − r²)/4 + m/(4π)
        ("disk", "mass = 1, source = 1", "", -PI / 16.0 - 1.0 / 8.0),
        ("disk", "mass = 1e-3, source = 1", "", -PI / 16.0 - 1e-3 / 8.0),
        ("disk", "mass = 50, source = 1, insulation = 'even'", "", -PI / 16.0 - 50.0 / 8.0),
        // The same u with m = 2, of which one half has the heat π/2 leave at u = 1/(2π).
        ("disk", "mass = 1, source = 1", half_held, -PI / 16.0 - 1.0 / 8.0 - 1.0 / 4.0),
        // The paper's example.
        (
            "annulus",
            "mass = 1, source = '-1 / (x^2 + y^2)'",
            "",
            -ln2 * ln2 * (2.0 + PI * ln2) / 9.0,
        ),
        // The resistances ln 2/(2π) and m/(2π)² in series.
        ("annulus", "mass = 1", &held("1"), 0.5 / (ln2 / (2.0 * PI) + 0.25 / (PI * PI))),
        // The heat π enters, and meets the same resistances.
        (
            "annulus",
            "mass = 1",
            "{ kind = 'neumann', group = 'inner', value = '4 * (x^2 + y^2)' }",
            -0.5 * PI * PI * (ln2 / (2.0 * PI) + 0.25 / (PI * PI)),
        ),
    ] {
        let scratch = Scratch::new(format!(
            "mesh.shape = '{shape}'\nproblem = {{ {problem} }}\nboundary = [{parts}]
            stop.max_dofs = 3e4\nrun = [{{ refine = 'uniform' }}, {{}}]"
        ));
        let levels = scratch.levels(&[]);
        levels.iter().for_each(|level| level.assert_encloses(energy));
        // The width falls like 1/N.
        let scaled = |level: &Row| (level.get("primal") - level.get("lower")) * level.get("dofs");
        assert!(scaled(levels.last().unwrap()) < 2.0 * scaled(&levels[0]), "{levels:?}");
    }
}
