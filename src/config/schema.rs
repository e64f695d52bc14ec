//! Which keys there are. Anything else is a mistake, and is never ignored.

use super::tree::{Node, Value};
use crate::error::Result;
use crate::text;

/// The keys of each table. The top level has the empty name.
pub const TABLES: &[(&str, &[&str])] = &[
    (
        "",
        &[
            "title", "mesh", "problem", "boundary", "material", "exact", "layer", "stop", "solver",
            "output", "run", "case",
        ],
    ),
    ("mesh", &["shape", "file", "polygon", "holes", "size"]),
    ("problem", &["mass", "source", "conductivity", "insulation"]),
    ("boundary", &["name", "kind", "where", "group", "value"]),
    ("material", &["group", "conductivity"]),
    ("exact", &["temperature", "energy"]),
    ("layer", &["centre", "field"]),
    ("stop", &["gap", "max_level", "max_dofs"]),
    ("solver", &["method", "algebraic_share", "max_steps", "alpha", "tolerance"]),
    ("output", &["plots", "fields", "levels", "view", "slopes"]),
    (
        "run",
        &[
            "name",
            "refine",
            "marking",
            "theta_elements",
            "theta_sides",
            "side_indicator",
            "bisections",
            "stop",
            "solver",
        ],
    ),
    (
        "case",
        &[
            "name", "mesh", "problem", "boundary", "material", "exact", "layer", "stop", "solver",
            "output", "run",
        ],
    ),
];

/// The tables that may be given several times.
const REPEATED: [&str; 4] = ["boundary", "material", "run", "case"];

fn keys(table: &str) -> Option<&'static [&'static str]> {
    TABLES.iter().find(|entry| entry.0 == table).map(|entry| entry.1)
}

pub fn is_table(key: &str) -> bool {
    keys(key).is_some()
}

fn header(table: &str) -> String {
    match table {
        "" => "the top level, before any table".into(),
        _ if REPEATED.contains(&table) => format!("[[{table}]]"),
        _ => format!("[{table}]"),
    }
}

pub fn check(table: &Node) -> Result<()> {
    if !matches!(table.value, Value::Table(_)) {
        return Err(table.wrong(format!("a table, written {}", header(&table.key))));
    }
    let known = keys(&table.key).unwrap_or_default();
    for child in table.children() {
        if !known.contains(&&*child.key) {
            let home = TABLES.iter().find(|entry| entry.1.contains(&&*child.key));
            let remedy = match (home, text::nearest(&child.key, known.iter().copied())) {
                (Some((home, _)), _) => format!("it belongs in {}", header(home)),
                (_, Some(nearest)) => format!("did you mean `{nearest}`?"),
                _ => format!("the keys there are {}", known.join(", ")),
            };
            let error =
                child.error(format!("is an unknown key in {}; {remedy}", header(&table.key)));
            return Err(error.pointing_to(child.place.of_key.clone()));
        }
        if REPEATED.contains(&&*child.key) {
            child.items().iter().try_for_each(check)?;
        } else if keys(&child.key).is_some() {
            check(child)?;
        }
    }
    Ok(())
}
