//! The layer's guarantee, the quantities of a config, and what the output leads with.

use crate::support::*;

const HELD_SQUARE: &str = "mesh.shape = 'square'\nproblem.source = 1
    boundary = [{ kind = 'dirichlet', group = 'left' }]\n";

/// The thickness at a point of the boundary, by Lagrange's formula on the rows of `layer.csv`.
fn thickness_at(sides: &[Vec<[f64; 3]>], [x, y]: [f64; 2]) -> f64 {
    let holds = |nodes: &&Vec<[f64; 3]>| {
        let ([x0, y0, _], [x1, y1, _]) = (nodes[0], nodes[nodes.len() - 1]);
        (x0.min(x1)..=x0.max(x1)).contains(&x) && (y0.min(y1)..=y0.max(y1)).contains(&y)
    };
    let nodes = sides.iter().find(holds).unwrap();
    // One coordinate is constant along a side, so their sum runs along it.
    let term = |node: &[f64; 3]| {
        let others = nodes.iter().filter(|other| *other != node);
        let factors = others
            .map(|other| (x + y - other[0] - other[1]) / (node[0] + node[1] - other[0] - other[1]));
        node[2] * factors.product::<f64>()
    };
    nodes.iter().map(term).sum()
}

/// From above, the energy of the held square behind this `resistance`: by continuous, piecewise
/// affine elements on a grid, and conjugate gradients. It shares no code with Insula.
fn robin_energy(resistance: impl Fn([f64; 2]) -> f64) -> f64 {
    const N: usize = 128;
    let h = 1.0 / N as f64;
    let node = |i: usize, j: usize| i * (N + 1) + j;
    let mut entries = Vec::new();
    let mut load = vec![0.0; (N + 1) * (N + 1)];
    for (i, j) in (0..N).flat_map(|i| (0..N).map(move |j| (i, j))) {
        let ends = [node(i + 1, j), node(i, j + 1)];
        for right_angle in [node(i, j), node(i + 1, j + 1)] {
            for end in ends {
                let pairs = [
                    (end, end),
                    (right_angle, right_angle),
                    (end, right_angle),
                    (right_angle, end),
                ];
                entries.extend(pairs.map(|(a, b)| (a, b, if a == b { 0.5 } else { -0.5 })));
            }
            [right_angle, ends[0], ends[1]].iter().for_each(|&corner| load[corner] += h * h / 6.0);
        }
    }
    for k in 0..N {
        for ends in [[(k, 0), (k + 1, 0)], [(k, N), (k + 1, N)], [(N, k), (N, k + 1)]] {
            for t in [0.5 - 0.5 / 3f64.sqrt(), 0.5 + 0.5 / 3f64.sqrt()] {
                let between = |a: usize, b: usize| h * (a as f64 + t * (b - a) as f64);
                let point = [between(ends[0].0, ends[1].0), between(ends[0].1, ends[1].1)];
                let hats = [(node(ends[0].0, ends[0].1), 1.0 - t), (node(ends[1].0, ends[1].1), t)];
                let weight = h / 2.0 / resistance(point);
                entries.extend(
                    hats.iter().flat_map(|&(a, u)| hats.map(|(b, v)| (a, b, weight * u * v))),
                );
            }
        }
    }
    // The nodes up to N lie on the held side.
    entries.retain(|&(a, b, _)| a > N && b > N);
    load[..=N].fill(0.0);
    let mut diagonal = vec![f64::MIN_POSITIVE; load.len()];
    entries.iter().filter(|(a, b, _)| a == b).for_each(|&(a, _, entry)| diagonal[a] += entry);

    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut residual = load;
    let mut direction = vec![0.0; residual.len()];
    let mut energy = 0.0;
    let mut before = f64::INFINITY;
    while before > 1e-16 {
        let scaled: Vec<f64> = residual.iter().zip(&diagonal).map(|(r, d)| r / d).collect();
        let now = dot(&residual, &scaled);
        direction.iter_mut().zip(&scaled).for_each(|(p, z)| *p = z + now / before * *p);
        let mut product = vec![0.0; residual.len()];
        entries.iter().for_each(|&(a, b, entry)| product[a] += entry * direction[b]);
        let length = now / dot(&direction, &product);
        residual.iter_mut().zip(&product).for_each(|(r, q)| *r -= length * q);
        energy -= length * now / 2.0;
        before = now;
    }
    energy
}

#[test]
fn the_body_under_the_layer_in_the_file_has_an_energy_between_the_bounds() {
    // The paper's law with a bare stretch, where a tiny resistance stands for none, and a real wall.
    for (law, fixed_resistance, conductivity) in [
        ("problem.mass = 0.05", 1e-9, 1.0),
        (
            "problem.mass = 0.1\nproblem.heat_transfer = 20\nproblem.insulation_conductivity = 0.5\nproblem.min_thickness = 0.01",
            0.05,
            0.5,
        ),
    ] {
        for (order, level) in [(1, 0), (1, 3), (2, 0), (2, 1), (3, 0)] {
            let scratch = Scratch::new(format!(
                "{HELD_SQUARE}{law}\nrun.order = {order}\nstop.max_level = {level}"
            ));
            scratch.expect(0, &["--set", "output.plots=false"]);
            let rows = scratch.table("out/default/adaptive/layer.csv");
            let nodes = |side: &[Row]| {
                side.iter().map(|row| ["x", "y", "thickness"].map(|c| row.get(c))).collect()
            };
            let sides: Vec<_> =
                rows.chunk_by(|a, b| a.text("side") == b.text("side")).map(nodes).collect();
            let energy = robin_energy(|point| {
                fixed_resistance + thickness_at(&sides, point).max(0.0) / conductivity
            });
            let [run] = &scratch.table("out/summary.csv")[..] else { panic!("one run") };
            assert!(
                run.get("lower") <= energy && energy <= run.get("layer_energy"),
                "{energy} and {run:?}"
            );
            assert_within(run.get("layer_energy"), run.get("primal"), 1e-12);
        }
    }
}

#[test]
fn one_body_leads_with_its_layer_and_what_was_asked() {
    let config =
        "mesh.shape = 'lshape'\nproblem = { mass = 3, source = 1 }\nstop.gap = 1e-7\nrun.order = 3
        quantity = [{ kind = 'mass', group = 'left' }, { kind = 'temperature', at = [-0.5, 0.5] }]";
    let scratch = Scratch::new(config);
    let printout = scratch.expect(0, &[]);
    let [mass, point] = &scratch.table("out/quantities.csv")[..] else { panic!("two quantities") };
    // `scripts/known_values.py` has 0.91663.
    assert!(
        mass.get("lower") <= 0.91664
            && 0.91662 <= mass.get("upper")
            && mass.text("certified") == "true"
    );
    assert!(point.text("lower").is_empty() && point.get("change") < 1e-3);

    let report = scratch.read("out/report.html");
    for (text, picture) in [(&printout, "insulation.svg"), (&report, "the layer of insulation")] {
        let order = [picture, "mean thickness", "mass on left", "No other layer", "minimal energy"];
        assert!(order.map(|words| text.find(words).expect(words)).is_sorted(), "{text}");
    }
    assert!(!scratch.read("out/default/adaptive/insulation.svg").contains("<image"));

    // One level cannot show that anything has settled.
    assert!(scratch.expect(0, &["--set", "stop.max_level=0"]).contains("not settled"));
    for (quantity, message) in [
        ("{ kind = 'mass' }", "`group` is missing"),
        ("{ kind = 'mass', group = 'lft' }", "`left`"),
        ("{ kind = 'mean_temperature', group = 'left' }", "elements"),
        ("{ kind = 'heat_flow', at = [0, 0] }", "has no meaning"),
    ] {
        let printout = scratch.expect(2, &["--set", &format!("quantity=[{quantity}]")]);
        assert!(printout.contains(message), "{printout}");
    }
}

#[test]
fn a_tolerance_ends_a_run_and_the_findings_say_which_layer_is_meant() {
    let scratch = Scratch::new(
        "mesh.shape = 'square'\nproblem = { mass = 0.05, source = 1 }\nrun.order = 3
quantity = [{ kind = 'heat_flow', group = 'left' }]\nstop.quantity_tolerance = 1e-2",
    );
    let printout = scratch.expect(0, &["--set", "problem.heat_transfer=50"]);
    for part in ["exact optimum", "under this layer", " ± "] {
        assert!(printout.contains(part), "{printout}");
    }
    assert_eq!(scratch.table("out/summary.csv")[0].text("stop"), "quantity_tolerance");
    let flow = scratch.table("out/quantities.csv").remove(0);
    // The layer is as symmetric as the mesh, which is nearly so.
    for column in ["layer_lower", "layer_upper"] {
        assert_within(flow.get(column), -0.25, 1e-3);
    }
    let printout = scratch.expect(0, &["--set", "stop.max_level=1"]);
    assert!(printout.contains("ends where nothing resists the heat"), "{printout}");

    let printout =
        scratch.expect(0, &["--set", "stop={ quantity_tolerance = 1e-9, max_level = 0 }"]);
    assert!(printout.contains("is not within `quantity_tolerance`"), "{printout}");
    let printout = Scratch::new(
        "mesh.shape = 'square'\nproblem = { mass = 1e-3, source = 1 }\nstop.max_level = 0
quantity = [{ kind = 'heat_flow', group = 'left' }]",
    )
    .expect(0, &[]);
    assert!(printout.contains("has no useful bounds"), "{printout}");
    let printout =
        scratch.expect(2, &["--set", "quantity=[{ kind = 'temperature', at = [0, 0] }]"]);
    assert!(printout.contains("needs a [[quantity]] that has bounds"), "{printout}");
}

/// By symmetry, each side of the square gets a quarter of the mass and passes a quarter of the heat.
#[test]
fn a_named_part_has_all_the_sides_that_it_selects() {
    let upper = "{ kind = 'insulated', where = 'y > 0.5', name = 'upper' }";
    let east = "{ kind = 'insulated', where = 'x == 1', name = 'east' }";
    let twice = "{ kind = 'insulated', group = 'left', name = 'two' }, { kind = 'insulated', group = 'top', name = 'two' }";
    for parts in [format!("{upper}, {east}, {twice}"), format!("{twice}, {east}, {upper}")] {
        let scratch = Scratch::new(format!(
            "mesh.shape = 'square'\nproblem = {{ mass = 1, source = 1 }}\nboundary = [{parts}]
            quantity = [{{ kind = 'mass', group = 'east' }}, {{ kind = 'heat_flow', group = 'east' }},
                {{ kind = 'mass', group = 'two' }}, {{ kind = 'mass', group = ['east', 'upper'] }}]
            run.order = 3\nstop.relative_gap = 1e-8"
        ));
        scratch.levels(&[]);
        for (row, exact) in
            scratch.table("out/quantities.csv").iter().zip([0.25, -0.25, 0.5, 0.625])
        {
            assert!(row.get("lower") <= exact && exact <= row.get("upper"), "{row:?}");
            assert_within(row.get("value"), exact, 1e-5);
        }
        let groups = scratch.table("out/groups.csv");
        for (name, length) in [("east", 1.0), ("upper", 2.0), ("two", 2.0)] {
            let row = groups.iter().find(|row| row.text("group") == name).unwrap();
            assert_within(row.get("measure"), length, 1e-14);
            assert_within(row.get("mass"), length / 4.0, 1e-5);
        }
        let check = scratch.expect(0, &["--check"]);
        assert!(check.lines().any(|line| line.contains("east") && line.ends_with(" 1")), "{check}");
    }
}

/// The group is the whole outline of the left square, of which one side lies inside the body.
#[test]
fn the_heat_through_a_group_with_inner_sides_is_refused_with_a_remedy_that_works() {
    let scratch = Scratch::new(
        "mesh.file = 'two-squares.msh'\nproblem = { mass = 1, source = 1 }\nrun.order = 2\nstop.max_level = 1
        quantity = [{ kind = 'heat_flow', group = 'heater_surface' }]",
    )
    .with_data("faults/two-squares.msh");
    let printout = scratch.expect(2, &[]);
    assert!(
        printout.contains("sides of length 1 inside the body, the first at (1, "),
        "{printout}"
    );
    // The inner side alone may also form a second group of that name.
    let mesh = scratch.read("two-squares.msh");
    let split = Scratch::new(scratch.read("study.toml"));
    split.write(
        "two-squares.msh",
        mesh.replace("3\n1 3 ", "4\n1 4 \"heater_surface\"\n1 3 ")
            .replace("1 3 2 2 -3", "1 4 2 2 -3"),
    );
    assert!(split.expect(2, &[]).contains("sides of length 1 inside the body"));

    let part = "boundary=[{ kind = 'insulated', group = 'heater_surface', name = 'outside' }]";
    scratch.levels(&["--set", part, "--set", "quantity.1.group=outside"]);
    // Those three sides are half the boundary of a symmetric body with the heat 2.
    let row = &scratch.table("out/quantities.csv")[0];
    assert!(row.get("lower") <= -1.0 && -1.0 <= row.get("upper"), "{row:?}");
}

/// With the paper's average, W changes sign within some sides, and the layer then loses more than the width.
#[test]
fn the_findings_bound_the_loss_of_the_layer_as_the_summary_does() {
    for (order, equals_width) in [(1, false), (2, true)] {
        let scratch = Scratch::new(format!(
            "mesh.shape = 'lshape'\nproblem = {{ mass = 3, source = 1 }}\nsolver.upper_bound = 'average'
            run.order = {order}\nstop.max_dofs = 3000"
        ));
        let printout = scratch.expect(0, &LEAN);
        let run = &scratch.table("out/summary.csv")[0];
        let printed = printout.split("by more than ").nth(1).unwrap().split(' ').next().unwrap();
        let ratio =
            printed.parse::<f64>().unwrap() / (run.get("layer_energy") - run.get("best_lower"));
        assert!((1.0..1.11).contains(&ratio), "{printout}");
        let excess = run.get("layer_energy") - run.get("primal");
        assert!(excess >= 0.0 && (excess < 1e-15) == equals_width, "{run:?}");
    }
}
