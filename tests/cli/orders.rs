//! The higher orders through a config.

use crate::support::*;

const HEATED: &str = "problem = { mass = 0.2, source = 1 }\n";

#[test]
fn a_list_of_orders_is_a_sweep_with_the_dofs_of_each() {
    let config =
        "mesh.shape = 'square'\nstop.max_level = 0\n[[run]]\norder = [1, 2, 4]\nrefine = 'uniform'";
    let scratch = Scratch::new(format!("{HEATED}{config}"));
    let levels = scratch.levels(&[]);
    // The square has 16 sides and 8 elements.
    for (run, dofs) in [("uniform p=1", 24.0), ("uniform p=2", 56.0), ("uniform p=4", 144.0)] {
        assert_eq!(of_run(&levels, "default", run)[0].get("dofs"), dofs);
    }
    assert_eq!(scratch.table("out/summary.csv")[2].get("order"), 4.0);
    assert!(scratch.expect(2, &["--set", "run.order=5"]).contains("from 1 to 4"));
    assert!(scratch.expect(2, &["--set", "solver.method=paper"]).contains("only order"));
}

#[test]
fn every_file_has_the_same_bytes_on_any_number_of_threads() {
    for (shape, order) in [("lshape", 3), ("cube", 2)] {
        let config =
            format!("{HEATED}mesh.shape = '{shape}'\nstop.max_dofs = 30_000\nrun.order = {order}");
        let scratch = Scratch::new(config);
        let files = |threads: &str| {
            scratch.expect(0, &["--threads", threads]);
            let mut files = scratch.files("out/default/adaptive");
            files.retain(|name, _| !name.ends_with("timings.csv"));
            files
        };
        assert!(files("1") == files("3"));
        scratch.check_drawings();
    }
}

#[test]
fn order_1_suggests_a_higher_one_when_it_stops_short() {
    let scratch = Scratch::new(format!(
        "{HEATED}mesh.shape = 'lshape'\nstop = {{ gap = 1e-7, max_dofs = 20_000 }}"
    ));
    assert!(scratch.expect(0, &LEAN).contains("--set run.order=3"));
    assert!(
        !scratch.expect(0, &[&LEAN[..], &["--set", "run.order=3"]].concat()).contains("warning")
    );
}

/// With enough mass, u = 1/3 + m/16 − |x|²/4 on (−1, 1)², and the thickness is 2u.
#[test]
fn the_layer_is_the_polynomial_between_the_corners() {
    let config = "mesh = { polygon = [[-1, -1], [1, -1], [1, 1], [-1, 1]], size = 2 }
        problem = { mass = 4, source = 1 }\nrun.order = 2";
    let scratch = Scratch::new(config);
    scratch.expect(0, &[]);
    let nodes = scratch.table("out/default/adaptive/layer.csv");
    assert_eq!(nodes.len(), 3 * scratch.table("out/default/adaptive/thickness.csv").len());
    for node in nodes {
        let u = 1.0 / 3.0 + 0.25 - (node.get("x").powi(2) + node.get("y").powi(2)) / 4.0;
        assert_within(node.get("thickness"), 2.0 * u, 1e-7);
    }
}
