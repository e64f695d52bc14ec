//! The experiments of the paper, from the shipped configs.

use crate::support::*;

#[test]
fn the_lshape_study_has_the_papers_rates_and_the_known_energies() {
    let scratch = Scratch::shipped("lshape");
    let printout = scratch.expect(0, &[]);
    let rows = scratch.table("out/convergence.csv");
    // The energies are from `scripts/known_values.py`. The rates are the paper's.
    for (case, known) in [("insulated", -0.360_045_609_1), ("mixed", -0.398_905_272_9)] {
        assert!(printout.contains(&format!("Case {case}")));
        for run in ["uniform", "elements", "sides", "sides-paper"] {
            let levels = of_run(&rows, case, run);
            assert!(levels.last().unwrap().get("dofs") >= 1e5);
            let expected = match (case, run) {
                ("mixed", "uniform") => -1.0 / 3.0 - 0.1..-1.0 / 3.0 + 0.1,
                // The paper's side indicator wastes unknowns early, and is still catching up.
                (_, "sides-paper") => -1.2..-0.9,
                _ => -1.1..-0.9,
            };
            assert!(
                expected.contains(&rate(&levels, "gap")),
                "{case}, {run}: {}",
                rate(&levels, "gap")
            );
            for level in levels {
                level.assert_encloses(known);
                assert_within(
                    level.get("eta_a2") + level.get("eta_b2"),
                    level.get("primal") - level.get("dual"),
                    1e-13,
                );
                assert_within(level.get("lower"), level.get("dual"), 1e-13);
                assert_within(level.get("measure"), 3.0, 1e-13);
            }
        }
        for figure in [
            "gap",
            "energy",
            "elements/mesh-05",
            "elements/mesh-15",
            "elements/mesh-25",
            "sides/insulation",
        ] {
            assert!(scratch.path(&format!("out/{case}/{figure}.svg")).exists(), "{figure}");
        }
    }
    scratch.check_drawings();

    // Only the config says which rate uniform refinement should have.
    assert!(scratch.read("out/mixed/gap.svg").contains("slope −1/3"));
    scratch.expect(0, &["--set", "output.slopes=[]", "--set", "stop.max_dofs=1e4"]);
    assert_eq!(scratch.read("out/mixed/gap.svg").matches("slope −").count(), 1);

    // The sum of the paper's side indicators grows, where the true η²_B falls.
    let uniform = of_run(&rows, "insulated", "uniform");
    assert_within(rate(&uniform, "eta_b2_paper"), 0.5, 0.05);
    assert!(
        uniform
            .last()
            .is_some_and(|last| last.get("eta_b2_paper") > 100.0 && last.get("eta_b2") < 1e-6)
    );
}

#[test]
fn the_csv_has_the_same_bytes_on_any_number_of_threads() {
    for (name, dofs) in [("lshape", "3e4"), ("house", "4e4"), ("plate", "3e4")] {
        let scratch = Scratch::shipped(name);
        let [one, two, five] = ["1", "2", "5"].map(|threads| {
            scratch.levels(&["--threads", threads, "--set", &format!("stop.max_dofs={dofs}")]);
            scratch.read("out/convergence.csv")
        });
        assert!(one == two && one == five, "{name}");
    }
}

#[test]
fn on_the_annulus_the_identities_hold_and_the_energies_converge() {
    let scratch = Scratch::shipped("annulus");
    assert!(scratch.expect(0, &[]).contains("not certified"));
    let levels = scratch.table("out/convergence.csv");
    let errors = scratch.table("out/exact.csv");
    for level in &errors {
        let error = level.get("discrete_error");
        assert_within(level.get("discrete_gap"), error, 1e-6 * error);
        assert_within(level.get("a_priori_sum"), error, 1e-6 * error);
        // Without this term, which the paper lacks, the identity is off by more than half.
        assert!(level.get("geometry_term") > 0.5 * error);
        assert_within(
            level.get("total_error"),
            level.get("gap") + level.get("data_term") + level.get("geometry_term"),
            1e-5 * error,
        );
    }
    assert_within(rate(&errors, "discrete_gap"), -1.0, 0.05);
    // The paper's closed forms: −ln²2 (2 + π ln 2)/9 for the energy, and (2/3) ln 2 for μ.
    let last = levels.last().unwrap();
    ["primal", "dual"]
        .into_iter()
        .for_each(|energy| assert_within(last.get(energy), -0.223_014_869_78, 5e-5));
    assert_within(last.get("mu"), 2.0 * 2f64.ln() / 3.0, 1e-4);
    assert!(levels.iter().all(|level| level.text("certified") == "false"));
    scratch.check_drawings();
}

#[test]
fn the_house_accounts_for_its_mass_with_either_sign_of_the_flux() {
    let scratch = Scratch::shipped("house");
    scratch.expect(0, &["--set", "output.fields=false"]);
    let levels = scratch.table("out/convergence.csv");
    let groups = scratch.table("out/groups.csv");
    for case in ["inflow", "outflow"] {
        let last = of_run(&levels, case, "adaptive").pop().unwrap();
        assert!(last.get("elements") >= 150_000.0 && last.text("certified") == "true");
        let total = |column| {
            of_run(&groups, case, "adaptive").iter().map(|group| group.get(column)).sum::<f64>()
        };
        assert_within(total("mass"), total("insulated_measure") / 4.0, 1e-12);
    }
    // NGSolve finds this discrete energy on another mesh of the same fineness.
    assert_within(
        of_run(&levels, "inflow", "adaptive").pop().unwrap().get("discrete_primal"),
        -0.256_432_79,
        1e-3,
    );
    scratch.check_drawings();
}

#[test]
fn on_the_fichera_corner_adaptivity_has_the_best_rate_in_bounded_steps() {
    let rows = Scratch::shipped("fichera").levels(&["--set", "case=[{ name = 'mixed' }]"]);
    let [uniform, adaptive] = ["uniform", "adaptive"].map(|run| of_run(&rows, "mixed", run));
    assert_within(rate(&adaptive, "gap"), -2.0 / 3.0, 0.1);
    // Along the edges u grows like r^(2/3), which limits uniform refinement to the rate −4/9.
    assert_within(rate(&uniform, "gap"), -4.0 / 9.0, 0.1);
    assert!(
        adaptive.iter().all(|level| level.get("min_quality") > 0.2 && level.get("cg_steps") < 30.0)
    );
}

/// The expected values are those of the interior-point solver Clarabel for the discrete dual problem.
#[test]
fn a_solver_finds_the_discrete_optimum_and_only_the_papers_may_fail_instead() {
    let scratch = Scratch::new("");
    let table = std::fs::read_to_string(repository("tests/data/cases/expected.csv")).unwrap();
    for expected in rows(&table) {
        let name = expected.text("config");
        for method in ["multigrid", "cholesky", "paper"] {
            let mut command = scratch.binary();
            command.arg(repository("tests/data/cases").join(name)).args(LEAN);
            command.args(["--out", "out", "--set", &format!("solver.method={method}")]);
            let output = command.output().unwrap();
            // The paper's algorithm has no safeguard. It must manage the paper's kind of problem.
            let may_fail = method == "paper"
                && !["insulated.toml", "mixed.toml", "solid.toml"].contains(&name);
            if may_fail && !output.status.success() {
                assert!(printed(1, output).contains("not globally convergent"), "{name}");
                continue;
            }
            printed(0, output);
            let [level] = &scratch.table("out/convergence.csv")[..] else { panic!("level 0 only") };
            let energy = expected.get("discrete_energy");
            assert_eq!(level.get("elements"), expected.get("elements"));
            assert_within(level.get("discrete_primal"), energy, 1e-8 * energy.abs().max(1.0));
            assert_within(level.get("discrete_dual"), energy, 1e-8 * energy.abs().max(1.0));
            assert_within(level.get("mu"), expected.get("mu"), 1e-4 * expected.get("mu").max(1.0));
        }
    }
}
