//! Which value wins where a key is given more than once. From the weakest to the strongest:
//! the default, the top level of the file, the case, the run, and each `--set` in its turn.
//!
//! An override is written into the tree in its own scope, and in every stronger scope within that one. The tree alone
//! then says which values are in force, and can be saved as a config.

use super::schema::{self, CASE};
use super::tree::{Node, Place, Value};
use crate::support::error::{Error, Result, Source, Span, refuse};
use crate::support::text;
use std::sync::Arc;

/// The keys of `[mesh]` that each describe a whole body.
const BODIES: [&str; 4] = ["shape", "file", "polygon", "blocks"];

/// The lists of tables that a case inherits or replaces as a whole.
const LISTS: [&str; 4] = ["boundary", "material", "quantity", "run"];

/// The tables that a run may override.
const OF_RUNS: [&str; 2] = ["stop", "solver"];

/// The most dot-separated parts in the key of a `--set`. The longest valid key, `case.NAME.run.NAME.stop.gap`, has six.
/// The margin lets a key that is a little too long get a more specific error.
const MAX_PARTS: usize = 8;

/// Merges two values, of which `strong` takes precedence. Tables merge key by key, and anything else is replaced.
pub fn merged(weak: &Node, strong: &Node) -> Node {
    if !(weak.is_table() && strong.is_table()) {
        return strong.clone();
    }
    let mut result = Node { place: strong.place.clone(), ..weak.clone() };
    if BODIES.iter().any(|key| strong.get(key).is_some()) {
        remove_body(&mut result);
    }
    for child in strong.children() {
        result
            .insert(result.get(&child.key).map_or_else(|| child.clone(), |own| merged(own, child)));
    }
    result
}

/// Removes the body from a `[mesh]` table, with its holes and its `scale`. A `scale` in a table without a body stays,
/// since it is meant for the bodies that are given later.
fn remove_body(mesh: &mut Node) {
    if BODIES.iter().any(|key| mesh.get(key).is_some()) {
        mesh.remove("scale");
    }
    BODIES.into_iter().chain(["holes"]).for_each(|key| mesh.remove(key));
}

/// Applies `KEY=VALUE`, or refuses it if it would change no case.
pub fn apply_override(root: &mut Node, assignment: &str) -> Result<()> {
    let mut place = Place::named(&format!("--set {}", text::excerpt(assignment)));
    let parts = assignment.split_once('=');
    let Some((key, written)) = parts.filter(|(key, _)| key.split('.').count() <= MAX_PARTS) else {
        refuse!("{place}: write KEY=VALUE, such as stop.max_dofs=1e5");
    };
    let source = Arc::new(Source { path: None, text: assignment.into() });
    place.of_key = Some(Span { source: source.clone(), range: 0..key.len() });
    place.of_value = Some(Span { source, range: key.len() + 1..assignment.len() });

    let path: Vec<&str> = key.split('.').map(str::trim).collect();
    let (key, path) = path.split_last().expect("a split has a part");
    let value = Node::parse_value(written.trim(), key, &place).unwrap_or_else(|| Node {
        value: Value::Text(written.trim().into()),
        key: (*key).into(),
        place,
    });
    set(root, path, &value)
}

/// Puts `value` into the tables at `path`. A value that is a table is set key by key, unless it is an entry of a list,
/// a circle, or empty.
fn set(root: &mut Node, path: &[&str], value: &Node) -> Result<()> {
    let is_entry =
        [CASE, "blocks", "polygon", "holes"].contains(&&*value.key) || LISTS.contains(&&*value.key);
    if !is_entry && !value.children().is_empty() {
        let path = [path, &[&*value.key]].concat();
        let (bodies, others): (Vec<_>, Vec<_>) =
            value.children().iter().partition(|child| BODIES.contains(&&*child.key));
        if let [_, second, ..] = bodies[..] {
            return Err(second.error("is a second body; give only one"));
        }
        // A new body comes first, since it removes the holes and the scale of the old one.
        return bodies.into_iter().chain(others).try_for_each(|child| set(root, &path, child));
    }
    if path.contains(&"blocks") {
        refuse!("{}: `blocks` can only be set as a whole list", value.place);
    }
    let reached = match path {
        [CASE, rest @ ..] => set_in_cases(root, rest, value),
        _ => set_everywhere(root, path, value),
    };
    if reached {
        return Ok(());
    }
    let list = path.iter().rfind(|part| LISTS.contains(part) || **part == CASE).unwrap_or(&"");
    let message = format!(
        "{}: `{}` reaches no [[{list}]] that is in use; choose one by its name or by its \
         position from 1, as --check lists them",
        value.place,
        text::excerpt(&path.join("."))
    );
    Err(Error::input(message).pointing_to(value.place.of_key.clone()))
}

/// Sets the value at the top level, and in each case whose own table would hide it. Returns whether any case gets it.
fn set_everywhere(root: &mut Node, path: &[&str], value: &Node) -> bool {
    let table = path.first().copied().unwrap_or(&value.key);
    let has_own = |case: &Node| case.get(table).is_some();
    let cases = root.all(CASE);
    let inherited = cases.is_empty() || !cases.iter().all(has_own) || !LISTS.contains(&table);
    let may_add = inherited && cases.iter().all(|case| case.all(table).is_empty());
    let mut reached = set_in_scope(root, path, value, may_add) && inherited;
    for case in root.all_mut(CASE) {
        if has_own(case) {
            reached |= set_in_scope(case, path, value, false);
        } else {
            set_in_runs(case, path, value);
        }
    }
    reached
}

/// Sets the value in the cases that the start of `path` selects. Returns whether the value reaches any case.
fn set_in_cases(root: &mut Node, path: &[&str], value: &Node) -> bool {
    if root.all(CASE).is_empty() {
        root.insert(Node::table(CASE, Vec::new(), &value.place));
    }
    let general = root.clone();
    let (cases, path) = choose(root.all_mut(CASE), path);
    let table = path.first().copied().unwrap_or(&value.key);
    let mut reached = false;
    for case in cases {
        // A case needs its own copy of an inherited list before one entry can differ from the top level.
        let hidden_by_run = OF_RUNS.contains(&table)
            && general.all("run").iter().any(|run| run.get(table).is_some());
        let list = if hidden_by_run { "run" } else { table };
        if let Some(inherited) = general.get(list).filter(|_| LISTS.contains(&list))
            && case.get(list).is_none()
        {
            case.insert(inherited.clone());
        }
        reached |= set_in_scope(case, path, value, true);
    }
    reached
}

/// Sets the value in `scope`, which is the top level or one case, and in the runs of that scope. If `may_add`, an empty
/// list gets a first entry to hold the value. Returns whether the value was set anywhere.
fn set_in_scope(scope: &mut Node, path: &[&str], value: &Node, may_add: bool) -> bool {
    let Some((list, rest)) = path.split_first().filter(|(first, _)| LISTS.contains(first)) else {
        write(scope, path, value);
        set_in_runs(scope, path, value);
        return true;
    };
    if scope.all(list).is_empty() && (may_add || *list == "run") {
        scope.insert(Node::table(list, Vec::new(), &value.place));
    }
    let (entries, rest) = choose(scope.all_mut(list), rest);
    let reached = !entries.is_empty();
    entries.into_iter().for_each(|entry| write(entry, rest, value));
    reached
}

fn set_in_runs(scope: &mut Node, path: &[&str], value: &Node) {
    let table = path.first().copied().unwrap_or(&value.key);
    for run in scope.all_mut("run") {
        if OF_RUNS.contains(&table) && run.get(table).is_some() {
            write(run, path, value);
        }
    }
}

/// The entries that the first part of `path` selects by name or by position from 1, and the rest of the path. If the
/// path has no such selector, all entries are selected.
fn choose<'a, 'p>(
    entries: &'a mut [Node],
    path: &'p [&'p str],
) -> (Vec<&'a mut Node>, &'p [&'p str]) {
    let Some((&choice, rest)) = path.split_first() else {
        return (entries.iter_mut().collect(), path);
    };
    let by_name = entries.iter().any(|entry| name_of(entry) == choice);
    if !by_name && schema::is_table(choice) {
        return (entries.iter_mut().collect(), path);
    }
    let is_chosen = |(position, entry): &(usize, &mut Node)| match by_name {
        true => name_of(entry) == choice,
        false => choice.parse() == Ok(*position),
    };
    ((1..).zip(entries).filter(is_chosen).map(|(_, entry)| entry).collect(), rest)
}

/// The name by which the output shows an entry of a list, and by which `--set` can select it.
fn name_of(entry: &Node) -> String {
    let text = |key: &str| match entry.get(key).map(|node| &node.value) {
        Some(Value::Text(text)) => Some(text.trim().to_string()),
        // Only `name` may be a number, since the number of a group would be mistaken for a position.
        Some(Value::Number(number)) if key == "name" => Some(number.to_string()),
        _ => None,
    };
    text("name")
        .or(text("group"))
        .or(text("refine"))
        .unwrap_or_else(|| if &*entry.key == "run" { "adaptive" } else { "default" }.into())
}

/// Puts `value` into the table at `path` below `table`, and creates any missing table on the way.
fn write(table: &mut Node, path: &[&str], value: &Node) {
    let [key, rest @ ..] = path else {
        if BODIES.contains(&&*value.key) {
            // A `scale` from `--set` is kept, since it is meant for the body from `--set`, whichever comes first.
            let scale = table.get("scale").filter(|scale| scale.place.is_override()).cloned();
            remove_body(table);
            scale.into_iter().for_each(|scale| table.insert(scale));
        }
        return table.insert(value.clone());
    };
    if !table.get(key).is_some_and(Node::is_table) {
        table.insert(Node::table(key, Vec::new(), &value.place));
    }
    if let Some(inner) = table.get_mut(key) {
        write(inner, rest, value);
    }
}
