//! Sweeps, rankings, the layer of insulation and the report.

use crate::support::*;

#[test]
fn the_theta_sweep_ranks_its_runs_and_names_the_best() {
    let scratch = Scratch::shipped("theta");
    let printout = scratch.expect(0, &["--set", "stop.gap=1e-3"]);
    let summary = scratch.table("out/summary.csv");
    let levels = scratch.table("out/convergence.csv");
    for run in &summary {
        let own = of_run(&levels, "mixed", run.text("run"));
        let [.., before, last] = &own[..] else { panic!("each run refines") };
        assert_eq!(
            (run.text("stop"), run.get("common_gap"), run.get("primal")),
            ("gap", 1e-3, last.get("primal"))
        );
        assert!((before.get("dofs")..=last.get("dofs")).contains(&run.get("dofs_to_gap")));
        for cost in ["dofs", "cumulative_dofs", "seconds"] {
            let cheaper = summary.iter().filter(|other| {
                other.get(&format!("{cost}_to_gap")) < run.get(&format!("{cost}_to_gap"))
            });
            assert_eq!(run.get(&format!("rank_{cost}")), 1.0 + cheaper.count() as f64);
        }
    }
    let best = summary.iter().find(|run| run.get("rank_dofs") == 1.0).unwrap();
    let verdict = "the fewest dofs";
    let sentence = printout.lines().find(|line| line.contains(verdict)).unwrap();
    assert_eq!(sentence.rsplit('`').nth(1), Some(best.text("run")));
    let report = scratch.read("out/report.html");
    assert!(scratch.read("out/mixed/ranking.svg").contains("(best)"));
    assert!(report.find(verdict).unwrap() < report.find("<img").unwrap());
    assert!(
        !report.contains("=\"http")
            && report.contains("type=\"range\"")
            && report.contains(env!("CARGO_PKG_VERSION"))
    );
    assert_eq!(
        scratch.read("out/convergence.tex").matches("\\begin{tabular}").count(),
        summary.len()
    );
    scratch.check_drawings();
}

#[test]
fn the_mass_sweep_shows_a_certified_gain() {
    let scratch = Scratch::shipped("mass");
    scratch.expect(0, &["--set", "stop.gap=5e-4"]);
    let gains = scratch.table("out/gain.csv");
    for gain in &gains {
        assert!(gain.get("gain_lower") > 0.0 && gain.text("certified") == "true");
        // With f = 1 the energy is −|Ω|/2 times the mean temperature.
        assert_within(
            gain.get("energy_optimal"),
            -1.5 * gain.get("mean_temperature_optimal"),
            3e-3,
        );
    }
    assert!(gains.is_sorted_by(|a, b| a.get("energy_optimal") > b.get("energy_optimal")
        && a.get("bare_share") >= b.get("bare_share")));
    ["energy", "temperature", "bare", "gain"]
        .into_iter()
        .for_each(|name| assert!(scratch.path(&format!("out/lshape/mass-{name}.svg")).exists()));
    scratch.check_drawings();
}

#[test]
fn the_layer_holds_the_whole_mass_in_any_direction() {
    let scratch = Scratch::new(
        "mesh.polygon = [[-1, -1], [1, -1], [1, 1], [-1, 1]]\nproblem = { mass = 3, source = 1 }\nstop.gap = 1e-4",
    );
    for (layer, star) in [
        ("layer={}", false),
        ("layer.centre=[0, 0]", true),
        ("layer.field=['5 * x', '5 * y']", true),
    ] {
        scratch.expect(0, &["--set", layer, "--set", "output.plots=false"]);
        let sides = scratch.table("out/default/adaptive/thickness.csv");
        assert_within(
            sides
                .iter()
                .map(|side| side.get("thickness") * side.get("k_dot_n") * side.get("measure"))
                .sum(),
            3.0,
            1e-12,
        );
        for side in sides {
            // u = 1/3 + m/16 − r²/4 and μ = 1/2, and on this square x·n = 1.
            let radius = side.get("x").hypot(side.get("y"));
            let along_normal = 2.0 * (1.0 / 3.0 + 3.0 / 16.0 - radius * radius / 4.0);
            assert_within(
                side.get("thickness"),
                along_normal * if star { radius } else { 1.0 },
                5e-3,
            );
        }
    }
}

#[test]
fn a_cold_body_still_gets_finite_figures_and_all_its_mass() {
    let scratch = Scratch::new(
        "mesh.shape = 'cube'\nproblem.mass = 2\n[[case]]\nname = 'solid'\n[[case]]\nname = 'plane'\nmesh.shape = 'disk'",
    );
    scratch.expect(0, &[]);
    assert_within(
        scratch.table("out/groups.csv").iter().map(|group| group.get("mass")).sum(),
        4.0,
        1e-13,
    );
    assert!(
        scratch
            .table("out/summary.csv")
            .iter()
            .all(|run| run.text("stop") == "exact" && run.text("rate").is_empty())
    );
    scratch.check_drawings();
}

#[test]
fn a_warning_that_holds_for_many_runs_is_given_once() {
    let scratch = Scratch::new(
        "mesh.shape = 'square'\nproblem = { mass = [1, 2, 3, 4, 5], source = 1 }
        stop = { gap = 1e-9, max_level = 1 }",
    );
    let printout = scratch.expect(0, &LEAN);
    for text in [printout, scratch.read("out/report.html")] {
        assert_eq!(text.matches("stopped short of the gap").count(), 1, "{text}");
        assert!(text.contains("m=1, adaptive: order 1 stopped"), "{text}");
        let text = text.replace("<code>", "`").replace("</code>", "`");
        assert!(text.contains("Likewise in `m=2, adaptive`, `m=3, adaptive` and 2 more"), "{text}");
    }
}

#[test]
fn warnings_about_different_things_stay_apart() {
    let scratch = Scratch::new(
        "mesh.shape = 'square'\nproblem = { mass = 1, source = 1 }\nstop.max_level = 1
        boundary = [{ kind = 'dirichlet', group = ['left', 'top'] }]
        quantity = [{ name = 'at 1 m', kind = 'heat_flow', group = 'left' },
            { name = 'at 2 m', kind = 'heat_flow', group = 'top' }]",
    );
    let printout = scratch.expect(0, &LEAN);
    assert!(printout.contains("`at 1 m` has no") && printout.contains("`at 2 m` has no"));
}

/// At order 3 no rate is steeper than −3, but the early drop of the gap is.
#[test]
fn a_pre_asymptotic_slope_is_not_given_as_the_rate() {
    let scratch = Scratch::new(
        "mesh.shape = 'square'\nproblem = { mass = 0.1, source = 1 }
        run = [{ name = 'early', order = 3, theta_elements = 0.3, stop.gap = 1e-8 },
            { name = 'late', stop.max_dofs = 30000 }]",
    );
    let printout = scratch.expect(0, &LEAN);
    let [early, late] = &scratch.table("out/summary.csv")[..] else { panic!("two runs") };
    assert!(early.get("rate") < -3.5 && early.text("rate_settled") == "false");
    assert!((late.get("rate") + 1.0).abs() < 0.06 && late.text("rate_settled") == "true");
    for text in [printout, scratch.read("out/report.html")] {
        assert!(text.contains("not settled") && text.contains(&format!("{:.2}", late.get("rate"))));
        assert!(!text.contains(&format!("{:.2}", early.get("rate"))), "{text}");
    }
}

#[test]
fn uniform_refinement_is_compared_with_the_adaptive_run_of_its_order() {
    let scratch = Scratch::new(
        "mesh.shape = 'lshape'\nproblem.source = 1\nboundary = [{ kind = 'dirichlet', where = 'x < 9' }]
        stop.max_dofs = 30000
        run = [{ order = [1, 2, 3] }, { order = [1, 3], refine = 'uniform', stop.max_dofs = 10000 }]",
    );
    let printout = scratch.expect(0, &LEAN);
    let summary = scratch.table("out/summary.csv");
    let levels = scratch.table("out/convergence.csv");
    for (run, order) in [(&summary[0], 1), (&summary[2], 3)] {
        // The corner slows uniform refinement, so its last gap is the smallest that both reach.
        let uniform = of_run(&levels, "default", &format!("uniform p={order}")).pop().unwrap();
        let adaptive = of_run(&levels, "default", run.text("run"));
        let reaching = adaptive.iter().position(|level| width(level) <= width(&uniform)).unwrap();
        let [least, most] =
            [reaching, reaching - 1].map(|k| uniform.get("dofs") / adaptive[k].get("dofs"));
        assert!((least..=most).contains(&run.get("uniform_factor")), "{run:?}");
        let sentence =
            printout.lines().find(|line| line.contains(&format!("At order {order}, uniform")));
        assert!(sentence.unwrap().contains(&format!("`adaptive p={order}`")), "{printout}");
    }
    // The corner has u ~ r^(2/3), which holds uniform refinement to the rate −2/3 at every order.
    assert!(
        (summary[4].get("rate") + 2.0 / 3.0).abs() < 0.02
            && summary[4].text("rate_settled") == "true"
    );
    assert!(printout.contains("since `uniform p=1` gets no further"), "{printout}");
    assert!(summary[1].text("uniform_factor").is_empty() && !printout.contains("At order 2"));
}
