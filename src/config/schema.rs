//! Declares every key of a config once, with its default. Any other key is an error, and is never ignored.

use super::tree::{Node, Place};
use crate::mark::Strategy;
use crate::solve::Options;
use crate::support::error::{Error, Result};
use crate::support::text;

/// One key of a table in a config, through which its value is read, if it has one.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    table: &'a Node,
    key: &'static str,
}

/// The declaration of one kind of table, such as `[mesh]`.
pub struct Table {
    /// The table's name in a config, such as `mesh`.
    pub name: &'static str,
    /// Whether the table may be given several times, as `[[name]]`.
    repeats: bool,
    /// The table's keys, with `r#` before those that are Rust keywords.
    keys: &'static [&'static str],
    /// Returns each key that has a default, with that default as TOML.
    defaults: fn() -> Vec<(&'static str, String)>,
}

/// Declares, for each table, a struct with one [`Entry`] for each key, and lists all tables in [`TABLES`]. The compiler
/// then warns of any key that nothing reads.
macro_rules! tables {
    ($($type:ident = $name:literal, repeats: $repeats:literal { $($key:ident $(= $default:expr)?,)* })*) => {
        $(
            pub struct $type<'a> {
                $(pub $key: Entry<'a>,)*
            }

            impl<'a> $type<'a> {
                pub fn of(table: &'a Node) -> Self {
                    Self { $($key: Entry { table, key: plain(stringify!($key)) },)* }
                }
            }
        )*

        pub const TABLES: &[Table] = &[$(Table {
            name: $name,
            repeats: $repeats,
            keys: &[$(stringify!($key)),*],
            defaults: || vec![$($((stringify!($key), $default.to_string()),)?)*],
        }),*];
    };
}

tables! {
    CaseTable = "case", repeats: true {
        name, mesh, problem, boundary, material, exact, layer, quantity, stop, solver, output, run,
    }
    MeshTable = "mesh", repeats: false {
        shape, file, polygon, blocks, holes, size, scale, curved, revolved,
    }
    BlockTable = "blocks", repeats: true {
        group, from, to,
    }
    ProblemTable = "problem", repeats: false {
        mass,
        source = 0,
        conductivity = 1,
        insulation = "'optimal'",
        objective, heat_capacity,
        ambient, heat_transfer, insulation_conductivity, min_thickness,
    }
    BoundaryTable = "boundary", repeats: true {
        name, kind, r#where, group, value,
        ambient, heat_transfer, insulation_conductivity, min_thickness,
    }
    MaterialTable = "material", repeats: true {
        group, conductivity, source, heat_capacity,
    }
    ExactTable = "exact", repeats: false {
        temperature, energy,
    }
    LayerTable = "layer", repeats: false {
        centre, field, build, epsilon,
    }
    QuantityTable = "quantity", repeats: true {
        name, kind, group, at,
    }
    StopTable = "stop", repeats: false {
        gap, relative_gap, quantity_tolerance, max_level, max_dofs,
    }
    SolverTable = "solver", repeats: false {
        method = "'multigrid'",
        upper_bound = "'minimised'",
        algebraic_share = Options::default().algebraic_share,
        max_steps = Options::default().max_steps,
        alpha = 1,
        tolerance = "1e-10",
    }
    OutputTable = "output", repeats: false {
        plots = true,
        fields = true,
        levels = "[5, 15, 25]",
        view = "[-50, 22]",
        slopes, heat_unit,
    }
    RunTable = "run", repeats: true {
        name,
        order = Strategy::default().order,
        refine = "'adaptive'",
        marking = "'dorfler'",
        theta_elements = "'auto'",
        theta_sides = Strategy::default().theta_sides,
        side_indicator = "'gap'",
        bisections = "'auto'",
        stop, solver,
    }
}

/// The key of the study's title. The top level has the keys of a case, with `title` and `case` in place of `name`.
pub const TITLE: &str = "title";
pub const CASE: &str = "case";

/// The tables that the top level always has.
const ALWAYS: [&str; 6] = ["mesh", "problem", "stop", "output", "solver", "run"];

fn plain(key: &'static str) -> &'static str {
    key.trim_start_matches("r#")
}

impl<'a> Entry<'a> {
    pub fn get(self) -> Option<&'a Node> {
        self.table.get(self.key)
    }

    /// The value of a required key. If the key is missing, the error suggests `example` as its value.
    pub fn need(self, example: &str) -> Result<&'a Node> {
        self.get().ok_or_else(|| {
            let Self { table: Node { place, .. }, key } = self;
            let message =
                format!("{place}: `{key}` is missing; add, for example, {key} = {example}");
            Error::input(message).pointing_to(place.of_value.clone())
        })
    }

    /// The value of a key that has a default.
    pub fn value(self) -> &'a Node {
        self.get().expect("the defaults are filled in")
    }

    /// Reads the value, if there is one.
    pub fn read<T>(self, read: impl FnOnce(&'a Node) -> Result<T>) -> Result<Option<T>> {
        self.get().map(read).transpose()
    }

    /// The items of the key's list, or its single value; empty if the key is not given.
    pub fn all(self) -> &'a [Node] {
        self.table.all(self.key)
    }

    pub fn key(self) -> &'static str {
        self.key
    }
}

fn table(name: &str) -> Option<&'static Table> {
    TABLES.iter().find(|table| table.name == name)
}

pub fn is_table(key: &str) -> bool {
    table(key).is_some()
}

/// The keys of the table with this name, or of the top level for the empty name.
pub fn keys(name: &str) -> Vec<&'static str> {
    if name.is_empty() {
        let of_case = keys(CASE).into_iter().filter(|&key| key != "name");
        return [TITLE].into_iter().chain(of_case).chain([CASE]).collect();
    }
    table(name).map_or(Vec::new(), |table| table.keys.iter().copied().map(plain).collect())
}

/// The defaults of all keys, as a config with one run.
pub fn defaults(place: &Place) -> Node {
    let of_table = |name: &str| {
        let defaults = table(name).map_or(Vec::new(), |table| (table.defaults)());
        let parse = |(key, text): &(&str, String)| Node::parse_value(text, key, place);
        Node::table(name, defaults.iter().filter_map(parse).collect(), place)
    };
    Node::table("", ALWAYS.map(of_table).into(), place)
}

fn header(name: &str) -> String {
    match table(name) {
        None => "the top level, before any table".into(),
        Some(Table { repeats: true, .. }) => format!("[[{name}]]"),
        Some(_) => format!("[{name}]"),
    }
}

/// Refuses unknown keys in `node` and below it.
pub fn check(node: &Node) -> Result<()> {
    if !node.is_table() {
        return Err(node.wrong(format!("a table, written {}", header(&node.key))));
    }
    let known = keys(&node.key);
    for child in node.children() {
        if !known.contains(&&*child.key) {
            return Err(unknown_key(child, &node.key, &known));
        }
        match table(&child.key) {
            Some(Table { repeats: true, .. }) => child.items().iter().try_for_each(check)?,
            Some(_) => check(child)?,
            None => {}
        }
    }
    Ok(())
}

fn unknown_key(node: &Node, parent: &str, known: &[&str]) -> Error {
    let names = [""].into_iter().chain(TABLES.iter().map(|table| table.name));
    let homes: Vec<_> = names.filter(|name| keys(name).contains(&&*node.key)).map(header).collect();
    let remedy = match text::nearest(&node.key, known.iter().copied()) {
        _ if !homes.is_empty() => format!("it belongs in {}", homes.join(" or ")),
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => format!("the keys there are {}", known.join(", ")),
    };
    let error = node.error(format!("is an unknown key in {}; {remedy}", header(parent)));
    error.pointing_to(node.place.of_key.clone())
}
