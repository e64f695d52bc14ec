//! Tests of reading configs: sweeps, overrides and error messages.

use super::*;
use crate::support::testing::seeded;
use proptest::prelude::*;

const BASE: &str = "[mesh]\nshape = \"lshape\"\n[problem]\nmass = 3\n";

fn parse(extra: &str, assignments: &[&str]) -> Result<Config> {
    let assignments: Vec<String> = assignments.iter().map(|text| text.to_string()).collect();
    Config::parse(
        &format!("{BASE}{extra}"),
        Path::new("c.toml"),
        &assignments,
        &Supplied::default(),
    )
}

fn run_names(case: &Case) -> Vec<&str> {
    case.runs.iter().map(|run| &run.name[..]).collect()
}

#[test]
fn lists_expand_into_readable_names() {
    let runs = "[[run]]\ntheta_elements = [0, \"1/4\"]\ntheta_sides = [0, 0.5]\n[[run]]\nrefine = \"uniform\"";
    let config =
        parse(runs, &["problem.mass=[1, 'volume / 2']", "problem.insulation=['optimal', 'even']"])
            .unwrap();
    let cases: Vec<_> = config.cases.iter().map(|case| (&case.name[..], case.mass)).collect();
    assert_eq!(
        cases,
        [
            ("m=1 optimal", 1.0),
            ("m=1 even", 1.0),
            ("m=volume/2 optimal", 1.5),
            ("m=volume/2 even", 1.5)
        ]
    );
    let expected = [
        "adaptive thetaT=0 thetaS=0.5",
        "adaptive thetaT=0.25 thetaS=0",
        "adaptive thetaT=0.25 thetaS=0.5",
        "uniform",
    ];
    assert_eq!(run_names(&config.cases[3]), expected);
}

#[test]
fn set_wins_over_cases_and_runs_and_can_choose_one() {
    let text = "[[case]]\nname = 'a'\nproblem.mass = 5\nmesh.shape = 'disk'\n[[case]]\nname = 'b'
        [[run]]\nname = 'r'\nstop.max_level = 9\n[[run]]\nname = 's'";
    let masses = |config: &Config| config.cases.iter().map(|case| case.mass).collect::<Vec<_>>();
    assert_eq!(masses(&parse(text, &[]).unwrap()), [5.0, 3.0]);
    assert_eq!(masses(&parse(text, &["case.b.problem.mass=1/2"]).unwrap()), [5.0, 0.5]);

    let config = parse(
        text,
        &[
            "problem.mass=volume",
            "mesh.shape=cube",
            "stop.max_level=2",
            "run.bisections=1",
            "run.s.theta_sides=1",
        ],
    )
    .unwrap();
    assert!(masses(&config).iter().all(|mass| (mass - 1.0).abs() < 1e-14));
    let runs: Vec<_> = config.cases[0]
        .runs
        .iter()
        .map(|run| (run.stop.max_level, run.strategy.bisections, run.strategy.theta_sides))
        .collect();
    assert_eq!(runs, [(Some(2), Some(1), 0.0), (Some(2), Some(1), 1.0)]);
}

#[test]
fn a_scale_goes_with_its_body() {
    let areas = |text: &str, assignments: &[&str]| -> Vec<f64> {
        let assignments: Vec<String> = assignments.iter().map(|text| text.to_string()).collect();
        let text = format!("problem.mass = 'volume'\n{text}");
        let config = Config::parse(&text, Path::new("c.toml"), &assignments, &Supplied::default());
        config.unwrap().cases.iter().map(|case| case.mass.round()).collect()
    };
    let body = "mesh = { shape = 'lshape', scale = 2 }\n";
    let square = "[[case]]\nname = 'a'\nmesh.shape = 'square'\n";
    assert_eq!(areas(&format!("{body}{square}[[case]]\nname = 'b'"), &[]), [1.0, 12.0]);
    assert_eq!(areas(&format!("mesh.scale = 2\n{square}"), &[]), [4.0]);
    assert_eq!(areas(body, &["mesh.shape=square"]), [1.0]);
    assert_eq!(areas(body, &["mesh.shape=square", "mesh.scale=3"]), [9.0]);
    assert_eq!(areas(body, &["mesh.scale=3", "mesh.shape=square"]), [9.0]);
}

#[test]
fn the_resolved_config_resolves_to_itself() {
    let config = parse(
        "[[case]]\nname = 'a'\nboundary = [{ kind = 'neumann', group = 1 }]",
        &["run.theta_elements=[0.1, 0.2]"],
    )
    .unwrap();
    let again =
        Config::parse(&config.resolved, Path::new("c.toml"), &[], &Supplied::default()).unwrap();
    assert_eq!(
        (&again.resolved, &again.cases[0].data_hash),
        (&config.resolved, &config.cases[0].data_hash)
    );
}

#[test]
fn each_mistake_names_its_line_and_a_remedy() {
    let long = format!("[{}]", (1..=200).map(|k| format!("{k}e-3")).collect::<Vec<_>>().join(", "));
    let sweep = format!("[[run]]\ntheta_elements = {long}\ntheta_sides = {long}");
    for (extra, place, remedy) in [
        ("sorce = 1", 5, "did you mean `source`?"),
        ("theta_sides = 1", 5, "it belongs in [[run]]"),
        ("[stop]\nmax_dof = 1", 6, "did you mean `max_dofs`?"),
        ("[[case]]\n[case.solvr]", 6, "did you mean `solver`?"),
        ("source = 1,5", 5, "decimal comma"),
        ("source = \"1,5\"", 5, "decimal comma"),
        ("source = “x”", 5, "straight quotes"),
        ("source = x + 1", 5, "formulas in quotes"),
        ("source = nan", 5, "must be a finite number"),
        ("source = \"sqrt(x)\"", 5, "not finite, at (-0."),
        ("$MeshFormat", 5, "this looks like a mesh"),
        ("mass = 4", 5, "give each key once"),
        ("heat_transfer = -1", 5, "must be from 1e-30"),
        ("min_thickness = 1", 4, "alone needs 8"),
        ("ambient = 1\n[exact]\ntemperature = 'x'", 7, "give `energy` alone"),
        ("[[boundary]]\nkind = 'robin'\ngroup = 1", 6, "needs a finite `heat_transfer`"),
        ("[[boundary]]\nkind = 'robin'\ngroup = 1\nvalue = 20", 8, "as `ambient`"),
        ("[[boundary]]\nkind = 'neumann'\ngroup = 1\nambient = 20", 8, "has no meaning"),
        ("[[quantity]]\nkind = 'temperature'\nat = [0.5, -0.5]", 7, "outside the first mesh"),
        (
            "[[case]]\nmesh.blocks = [{ group = 'a', from = [0, 0], to = [1, 0] }]",
            6,
            "block 1 is flat",
        ),
        ("conductivity = 0", 5, "must be positive"),
        ("[stop]\ngap = -1", 6, "is -1, but must be positive"),
        ("[stop]\nmax_level = 2.5", 6, "a whole number"),
        ("[[run]]\ntheta_elements = 25", 6, "from 0 to 1"),
        ("[[run]]\ntheta_elements = 0\ntheta_sides = 0", 6, "both 0"),
        ("[[run]]\ntheta_elements = []", 6, "one or more"),
        ("[[run]]\nrefine = \"unifrom\"", 6, "did you mean \"uniform\"?"),
        (
            "[[run]]\nname = 'a'\n[[run]]\nname = 'a'",
            8,
            "duplicate run name `a`, first used at c.toml:6",
        ),
        ("[[case]]\nname = 'a'\n[[case]]\nname = 'a'", 8, "duplicate case name"),
        (&sweep, 7, "limit of 10,000 runs"),
        ("[[boundary]]\nwhere = 'x == 1'", 5, "`kind` is missing"),
        ("[[boundary]]\nkind = 'neumann'", 5, "exactly one of `where` and `group`"),
        ("[[boundary]]\nkind = 'neumann'\nwhere = 'x == 2'", 7, "matches no boundary side"),
        ("[[boundary]]\nkind = 'neumann'\ngroup = 'west'", 7, "the groups are `left` (1)"),
        ("[[boundary]]\nkind = 'neumann'\nwhere = 'x < 2'", 7, "ill-posed: no side is insulated"),
        (
            "[[boundary]]\nkind = 'neumann'\ngroup = 1\n[[boundary]]\nkind = 'dirichlet'\nwhere = 'x == -1'",
            10,
            "conflicts with c.toml:7",
        ),
        ("[[material]]\ngroup = 'steel'\nconductivity = 2", 6, "no group `steel`"),
        ("[layer]\ncentre = [0.5, 0.5]", 6, "not transversal"),
        ("[layer]\nfield = ['x']", 6, "a list of 2 formulas"),
        ("[[case]]\nmesh.polygon = [[0, 0], [1, 1], [1, 0], [0, 1]]", 6, "crosses"),
        ("[[case]]\nmesh.size = 1e-9", 6, "GB of memory"),
        ("[[case]]\nmesh.file = 'none.msh'", 6, "none.msh: cannot read it"),
        ("[[case]]\nmesh.file = \"C:\\Users\\part.msh\"", 6, "write paths with /"),
    ] {
        let error = parse(extra, &[]).map(drop).expect_err(extra);
        assert_eq!(error.kind(), crate::ErrorKind::Input);
        let message = error.to_string();
        assert!(
            message.starts_with(&format!("c.toml:{place}: ")) && message.contains(remedy),
            "{extra}: {message}"
        );
    }
    for (assignment, remedy) in [
        ("stop.gp=1", "did you mean `gap`?"),
        ("stop", "KEY=VALUE"),
        ("problem.mass.x=1", "a table"),
        ("case.c.problem.mass=1", "reaches no [[case]]"),
        ("boundary.2.value=1", "reaches no [[boundary]]"),
        ("run.uniform.stop.gap=1", "reaches no [[run]]"),
        ("problem.mass=1\nsource = 2", "`mass`"),
    ] {
        let message = parse("", &[assignment]).map(drop).unwrap_err().to_string();
        assert!(message.starts_with("--set") && message.contains(remedy), "{message}");
    }
}

#[test]
fn the_reference_lists_every_key() {
    let reference = include_str!("../../docs/config.md");
    for table in schema::TABLES.iter().map(|table| table.name).chain([""]) {
        for key in schema::keys(table).into_iter().filter(|key| !schema::is_table(key)) {
            assert!(
                reference.contains(&format!("`{key}`")),
                "{table}.{key} is not in docs/config.md"
            );
        }
    }
}

#[test]
fn a_choice_may_have_an_underscore() {
    let root = Node::parse_file("kind = 'Heat-Flow'", "c.toml").unwrap();
    assert_eq!(root.all("kind")[0].choice(&[("mass", 1), ("heat_flow", 2)]).unwrap(), 2);
}

/// The settings of two cases. Each has the `max_level` of its two runs, and the value on its boundary part.
type Settings = [([usize; 2], usize); 2];

fn settings(config: &Config) -> Settings {
    [0, 1].map(|index| {
        let case = &config.cases[index];
        let AnySetup::Plane(setup) = &case.setup else { panic!("the body is plane") };
        let value = match &setup.problem.parts[0].kind {
            crate::problem::BoundaryKind::Neumann(data) => data.as_constant().unwrap() as usize,
            _ => panic!("the part is a Neumann part"),
        };
        ([0, 1].map(|run| case.runs[run].stop.level_limit()), value)
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Wherever the file gives a key, an override sets it in every case and run that it addresses, and nowhere else.
    /// The resolved config gives the same settings.
    #[test]
    fn an_override_takes_effect_exactly_in_its_scope(
        given in prop::collection::vec(any::<bool>(), 7),
        overrides in prop::collection::vec((0..4usize, 0..4usize, any::<bool>()), 1..5),
    ) {
        let limit = |k: usize| if given[k] { format!("stop.max_level = {k}") } else { String::new() };
        let part = |k: usize| format!("boundary = [{{ kind = 'neumann', group = 'top', value = {k} }}]");
        let own_part = |k: usize| if given[k] { part(k) } else { String::new() };
        let text = format!(
            "mesh.shape = 'square'\nproblem.mass = 1\n{}\n{}
            [[case]]\nname = 'a'\n{}\n{}\n[[case]]\nname = 'b'\n{}\n{}
            [[run]]\n{}\n[[run]]\nrefine = 'uniform'\n{}",
            limit(0), part(0), limit(1), own_part(5), limit(2), own_part(6), limit(3), limit(4)
        );
        let load = |text: &str, assignments: &[String]| Config::parse(text, Path::new("c.toml"), assignments, &Supplied::default()).unwrap();
        let mut expected = settings(&load(&text, &[]));
        let mut assignments = Vec::new();
        for (value, (case, run, of_boundary)) in (10..).zip(overrides) {
            let in_cases = ["", "case.", "case.a.", "case.2."][case];
            let key = match of_boundary {
                true => ["boundary.value", "boundary.1.value", "boundary.top.value", "boundary.value"][run].into(),
                false => format!("{}stop.max_level", ["", "run.", "run.1.", "run.uniform."][run]),
            };
            assignments.push(format!("{in_cases}{key}={value}"));
            let addressed = |choice: usize| (0..2).filter(move |index| choice < 2 || choice - 2 == *index);
            for case in addressed(case) {
                match of_boundary {
                    true => expected[case].1 = value,
                    false => addressed(run).for_each(|run| expected[case].0[run] = value),
                }
            }
        }
        let config = load(&text, &assignments);
        prop_assert_eq!(settings(&config), expected);
        prop_assert_eq!(settings(&load(&config.resolved, &[])), expected);
    }
}
