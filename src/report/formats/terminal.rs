//! The findings as plain text.

use crate::report::findings::overview::{self, TextTable};
use crate::report::findings::{self, Item};
use crate::report::results::{CaseResult, INSULATION};
use std::path::Path;

/// The first column flush left, and the others flush right.
pub fn table(table: &TextTable) -> String {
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

fn of_case(result: &CaseResult, folder: Option<&Path>) -> String {
    let picture = || {
        let run = result.sharpest()?.run;
        let file = run.status.files.iter().find(|file| *file == INSULATION)?;
        Some(format!("The layer is drawn in {}", folder?.join(&run.folder).join(file).display()))
    };
    let show = |item: Item| match item {
        Item::Sentences(own) => Some(sentences(own)),
        Item::Table(own) | Item::Ranking(own) => Some(table(&own)),
        Item::Note(note) => Some(sentences(vec![note.into()])),
        Item::Portrait => picture().map(|sentence| sentences(vec![sentence])),
    };
    let items: Vec<String> = findings::of_case(result).into_iter().filter_map(show).collect();
    format!("\nCase {}\n{}", result.case.name, items.join("\n"))
}

/// The findings, whose files are in `folder` if they have been put there.
pub fn results(cases: &[CaseResult], folder: Option<&Path>) -> String {
    let mut text = String::new();
    let gains = overview::gain_table(cases);
    if !gains.rows.is_empty() {
        text += &format!(
            "\nOptimal against even insulation\n{}\n{}",
            sentences(findings::of_study(cases)),
            table(&gains)
        );
    }
    text + &cases.iter().map(|result| of_case(result, folder)).collect::<String>()
}
