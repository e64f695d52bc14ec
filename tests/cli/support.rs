//! Running the binary in a scratch folder, and reading what it wrote.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use tempfile::TempDir;

/// Flags that leave out what takes time and is not under test.
pub const LEAN: [&str; 4] = ["--set", "output.plots=false", "--set", "output.fields=false"];

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A folder with a `study.toml`, whose results go to `out`.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new(config: impl AsRef<[u8]>) -> Self {
        let scratch = Self(TempDir::new().unwrap());
        scratch.write("study.toml", config);
        scratch
    }

    pub fn shipped(name: &str) -> Self {
        Self::new(std::fs::read(repository(&format!("configs/{name}.toml"))).unwrap())
    }

    /// Puts a copy of a file of `tests/data` beside the config.
    pub fn with_data(self, path: &str) -> Self {
        let name = path.rsplit('/').next().unwrap();
        self.write(name, std::fs::read(repository(&format!("tests/data/{path}"))).unwrap());
        self
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    pub fn write(&self, relative: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(relative).parent().unwrap()).unwrap();
        std::fs::write(self.path(relative), bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, relative: &str) -> String {
        std::fs::read_to_string(self.path(relative)).expect(relative)
    }

    /// The binary, to be started in this folder.
    pub fn binary(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_insula"));
        command.current_dir(self.0.path());
        command
    }

    pub fn command(&self, flags: &[&str]) -> Command {
        let mut command = self.binary();
        command.args(["study.toml", "--out", "out"]).args(flags);
        command
    }

    /// Runs the study after the shell has run `setup`, such as a `ulimit`.
    #[cfg(unix)]
    pub fn run_after(&self, setup: &str, flags: &[&str]) -> Output {
        let mut shell = Command::new("sh");
        let command = self.command(flags);
        shell.current_dir(self.0.path()).args(["-c", &format!("{setup}; exec \"$0\" \"$@\"")]);
        shell.arg(command.get_program()).args(command.get_args()).output().unwrap()
    }

    /// Runs the study, which must end with this status, and returns all that it printed.
    #[track_caller]
    pub fn expect(&self, status: i32, flags: &[&str]) -> String {
        printed(status, self.command(flags).output().unwrap())
    }

    /// Runs the study without plots and fields, and returns the rows of `convergence.csv`.
    #[track_caller]
    pub fn levels(&self, flags: &[&str]) -> Vec<Row> {
        self.expect(0, &[&LEAN, flags].concat());
        self.table("out/convergence.csv")
    }

    /// The measure that `--check` gives the first boundary part of this kind.
    #[track_caller]
    pub fn measure_of(&self, kind: &str) -> f64 {
        let printout = self.expect(0, &["--check"]);
        let line = printout.lines().find(|line| line.contains(&format!("  {kind}  ")));
        line.and_then(|line| line.rsplit(' ').next()?.parse().ok()).expect(&printout)
    }

    #[track_caller]
    pub fn table(&self, relative: &str) -> Vec<Row> {
        let rows = rows(&self.read(relative));
        assert!(!rows.is_empty(), "{relative} has no rows");
        rows
    }

    /// Every file below a folder, with its bytes.
    pub fn files(&self, relative: &str) -> BTreeMap<String, Vec<u8>> {
        files_below(self.0.path(), relative)
    }

    /// Checks that each SVG and VTU file is well-formed, and each picture under 2 MB and finite.
    pub fn check_drawings(&self) {
        for (name, bytes) in self
            .files("out")
            .iter()
            .filter(|file| file.0.ends_with(".svg") || file.0.ends_with(".vtu"))
        {
            let document = roxmltree::Document::parse(str::from_utf8(bytes).unwrap()).expect(name);
            assert!(name.ends_with(".vtu") || bytes.len() < 2_000_000, "{name}");
            let attributes = document
                .descendants()
                .flat_map(|node| node.attributes())
                .filter(|attribute| attribute.name() != "href");
            assert!(
                attributes
                    .map(|attribute| attribute.value())
                    .all(|value| !value.contains("NaN") && !value.contains("inf")),
                "{name}"
            );
        }
    }
}

/// Every file below a folder of `root`, with its bytes.
pub fn files_below(root: &Path, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in std::fs::read_dir(root.join(folder)).unwrap().map(Result::unwrap) {
        let name = format!("{folder}/{}", entry.file_name().to_str().unwrap());
        if entry.path().is_dir() {
            files.extend(files_below(root, &name));
        } else {
            files.insert(name, std::fs::read(entry.path()).unwrap());
        }
    }
    files
}

#[track_caller]
pub fn printed(status: i32, output: Output) -> String {
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{text}");
    text
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row(pub BTreeMap<String, String>);

pub fn rows(text: &str) -> Vec<Row> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(|row| Row(row.unwrap())).collect()
}

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn get(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }

    /// Fails unless the level is certified and its bounds contain `energy`.
    #[track_caller]
    pub fn assert_encloses(&self, energy: f64) {
        let encloses = self.get("lower") <= energy && energy <= self.get("primal");
        assert!(encloses && self.text("certified") == "true", "{energy} and {self:?}");
    }
}

pub fn of_run(rows: &[Row], case: &str, run: &str) -> Vec<Row> {
    rows.iter().filter(|row| row.text("case") == case && row.text("run") == run).cloned().collect()
}

/// The least-squares slope of a column against the dofs, on log scales, from 8,000 dofs on.
pub fn rate(rows: &[Row], column: &str) -> f64 {
    let fine = rows.iter().filter(|row| row.get("dofs") >= 8000.0);
    let points: Vec<_> = fine.map(|row| (row.get("dofs").ln(), row.get(column).ln())).collect();
    let mean = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
    points.iter().map(|(x, y)| (x - mean) * y).sum::<f64>()
        / points.iter().map(|(x, _)| (x - mean).powi(2)).sum::<f64>()
}

#[track_caller]
pub fn assert_within(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance:e} of {expected}"
    );
}

pub const ALL_ORDERS: &str = "run.order = [1, 2, 3, 4]";

/// Every level of each order must enclose the `energy`, which is known to within `margin`. Returns
/// the levels of the orders 1 to 4.
#[track_caller]
pub fn enclosing(config: &str, dofs: usize, energy: f64, margin: f64) -> Vec<Vec<Row>> {
    let levels =
        Scratch::new(format!("{ALL_ORDERS}\nstop.max_dofs = {dofs}\n{config}")).levels(&[]);
    for level in &levels {
        let encloses =
            level.get("lower") <= energy + margin && energy - margin <= level.get("primal");
        assert!(encloses && level.text("certified") == "true", "{energy} and {level:?}");
    }
    (1..=4).map(|order| of_run(&levels, "default", &format!("adaptive p={order}"))).collect()
}

pub fn width(level: &Row) -> f64 {
    level.get("primal") - level.get("lower")
}

/// From the second level on, and until rounding shows, the width falls like N^(−2p/d) or faster.
#[track_caller]
pub fn assert_best_rates(orders: &[Vec<Row>], dimension: f64) {
    for (order, levels) in (1..).zip(orders) {
        let levels: Vec<_> = levels
            .iter()
            .filter(|level| width(level) > 1e-11 * level.get("primal").abs())
            .collect();
        let [first, last] = [levels[usize::from(levels.len() > 2)], levels[levels.len() - 1]];
        let rate = (width(last) / width(first)).ln() / (last.get("dofs") / first.get("dofs")).ln();
        assert!(rate < -0.9 * 2.0 * f64::from(order) / dimension, "order {order} has {rate}");
    }
}
