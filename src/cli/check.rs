//! The summary of a config that `--check` prints.

use crate::config::{Case, Config, with_setup};
use crate::mesh::Group;
use crate::problem::Problem;
use crate::report::findings::TextTable;
use crate::report::formats::terminal::table;
use crate::support::text::{self, brief};

/// Describes each `[[case]]` table: its mesh, boundary parts, mesh groups, masses and runs.
pub fn summary(config: &Config) -> String {
    let family = |cases: &[Case]| {
        let mut masses: Vec<_> = cases.iter().map(|case| brief(case.mass, 7)).collect();
        masses.dedup();
        let runs: Vec<_> = cases[0].runs.iter().map(|run| &run.name[..]).collect();
        let body = with_setup!(&cases[0].setup, setup => parts(&setup.problem));
        format!(
            "Case {}\n{body}  mass: {}\n  runs: {}\n\n",
            cases[0].family,
            masses.join(", "),
            runs.join(", ")
        )
    };
    config.cases.chunk_by(|a, b| a.family == b.family).map(family).collect::<String>()
        + "The config is valid.\n"
}

fn parts<const D: usize>(problem: &Problem<D>) -> String {
    let mesh = &problem.mesh;
    let cells = if D == 2 { "triangles" } else { "tetrahedra" };
    let [size, side_size] =
        if mesh.body_dimension() == 2 { ["area", "length"] } else { ["volume", "area"] };
    let curved = match mesh.origin.maps.iter().flatten().count() {
        0 => String::new(),
        count => format!(" ({} curved)", text::count(count)),
    };
    let bodies = match mesh.origin.bodies {
        1 => "1 body".to_string(),
        count => format!("{count} bodies"),
    } + if mesh.is_revolved() { " of revolution" } else { "" };
    let row = |name: String, kind: &str, count: usize, measure: f64| {
        vec![name, kind.into(), text::count(count), brief(measure, 12)]
    };
    let mut parts =
        TextTable { header: vec!["boundary part", "kind", "sides", side_size], rows: Vec::new() };
    let side_measure = |index: usize| mesh.side_measure_in_body(mesh.boundary[index].side as usize);
    for (part, sides) in problem.parts.iter().zip(&*problem.selections) {
        let measure: f64 = sides.iter().map(|&index| side_measure(index as usize)).sum();
        // A part on the axis of a revolved body has no measure, and is not listed.
        if measure > 0.0 {
            parts.rows.push(row(part.name.clone(), part.kind.name(), sides.len(), measure));
        }
    }

    let mut groups =
        TextTable { header: vec!["group", "of", "count", "measure"], rows: Vec::new() };
    let mut list = |group: &Group<u32>, kind: &str, measure: &dyn Fn(usize) -> f64| {
        let total = group.members.iter().map(|&member| measure(member as usize)).sum();
        groups.rows.push(row(group.name_and_number(""), kind, group.members.len(), total));
    };
    for group in &mesh.origin.side_groups {
        list(group, "boundary sides", &side_measure);
    }
    for group in &mesh.origin.cell_groups {
        list(group, "elements", &|cell| mesh.volume_in_body(cell));
    }
    format!(
        "  {} {cells}{curved} in {bodies}, {size} {}, {} dofs at order 1\n{}{}",
        text::count(mesh.cells.len()),
        brief(problem.measure, 12),
        text::count(crate::fem::dofs(mesh, 1)),
        table(&parts),
        if groups.rows.is_empty() { String::new() } else { table(&groups) }
    )
}
