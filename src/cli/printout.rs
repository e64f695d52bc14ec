//! What the command prints: the check of a config, and the results.

use crate::config::{Case, Config, with_body};
use crate::problem::Problem;
use crate::report::findings::{self, Table};
use crate::report::results::CaseResult;
use crate::text::{self, brief};

/// The first column flush left, and the others flush right.
fn table(table: &Table) -> String {
    let header: Vec<String> = table.header.iter().map(|name| name.to_string()).collect();
    let lines = || [&header].into_iter().chain(&table.rows);
    let widths: Vec<_> = (0..header.len())
        .map(|k| lines().map(|line| line[k].chars().count()).max().unwrap_or(0))
        .collect();
    let show = |line: &Vec<String>| {
        let cell = |(k, (cell, width)): (usize, (&String, &usize))| {
            if k == 0 { format!("  {cell:width$}") } else { format!("  {cell:>width$}") }
        };
        line.iter().zip(&widths).enumerate().map(cell).collect::<String>() + "\n"
    };
    lines().map(show).collect()
}

fn sentences(sentences: Vec<String>) -> String {
    sentences.into_iter().map(|sentence| format!("  {sentence}\n")).collect()
}

pub fn results(cases: &[CaseResult]) -> String {
    let case = |result: &CaseResult| {
        format!(
            "\nCase {}\n{}{}",
            result.case.name,
            table(&findings::run_table(result)),
            sentences(findings::of_case(result))
        )
    };
    let mut text: String = cases.iter().map(case).collect();
    let gains = findings::gain_table(cases);
    if !gains.rows.is_empty() {
        text += &format!(
            "\nOptimal against even insulation\n{}{}",
            table(&gains),
            sentences(findings::of_study(cases))
        );
    }
    text
}

pub fn check(config: &Config) -> String {
    let family = |cases: &[Case]| {
        let mut masses: Vec<_> = cases.iter().map(|case| brief(case.mass, 7)).collect();
        masses.dedup();
        let runs: Vec<_> = cases[0].runs.iter().map(|run| &run.name[..]).collect();
        let body = with_body!(&cases[0].body, body => parts(&body.problem));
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
    let (mesh, origin) = (&problem.mesh, &problem.mesh.origin);
    let [cells, size, side_size] =
        if D == 2 { ["triangles", "area", "length"] } else { ["tetrahedra", "volume", "area"] };
    let bodies =
        if origin.bodies == 1 { "1 body".into() } else { format!("{} bodies", origin.bodies) };
    let row = |name: String, kind: &str, (count, measure): (usize, f64)| {
        vec![name, kind.into(), text::count(count), brief(measure, 12)]
    };
    let parts = problem.parts.iter().zip(problem.part_sizes()).filter(|(_, size)| size.0 > 0);
    let parts =
        parts.map(|(part, size)| row(part.name.clone(), part.condition.kind(), size)).collect();

    let mut groups = Vec::new();
    let side_measure = |index: u32| mesh.side_measure(mesh.boundary[index as usize].side as usize);
    let measures: [&dyn Fn(u32) -> f64; 2] =
        [&side_measure, &|cell| mesh.shape(cell as usize).volume];
    for ((list, kind), measure) in
        [(&origin.side_groups, "boundary sides"), (&origin.cell_groups, "elements")]
            .into_iter()
            .zip(measures)
    {
        for group in list {
            let name = group.name.as_ref().map_or_else(
                || group.number.to_string(),
                |name| format!("{name} ({})", group.number),
            );
            groups.push(row(
                name,
                kind,
                (group.members.len(), group.members.iter().map(|&member| measure(member)).sum()),
            ));
        }
    }
    let groups = Some(Table { header: vec!["group", "of", "count", "measure"], rows: groups })
        .filter(|groups| !groups.rows.is_empty());
    format!(
        "  {} {cells} in {bodies}, {size} {}, {} dofs\n{}{}",
        text::count(mesh.cells.len()),
        brief(mesh.measure(), 12),
        text::count(mesh.dofs()),
        table(&Table { header: vec!["boundary part", "kind", "sides", side_size], rows: parts }),
        groups.as_ref().map(table).unwrap_or_default()
    )
}
