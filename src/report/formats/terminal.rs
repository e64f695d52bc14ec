//! Renders the findings as plain text.

use crate::report::findings::{self, Item};
use crate::report::findings::{TextTable, overview};
use crate::results::{CaseResult, INSULATION};
use std::path::Path;

/// Renders a table as text, with the first column flush left and the others flush right.
pub fn table(table: &TextTable) -> String {
    let header = table.header.iter().map(|name| name.to_string()).collect();
    let lines = || [&header].into_iter().chain(&table.rows);
    let widest = |k: usize| lines().map(|line| line[k].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..table.header.len()).map(widest).collect();
    let mut text = String::new();
    for line in lines() {
        text += &format!("  {:1$}", line[0], widths[0]);
        text.extend((1..line.len()).map(|k| format!("  {:>1$}", line[k], widths[k])));
        text += "\n";
    }
    text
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

/// The findings of a study as plain text. `folder` is the result folder, if the files have been written to one.
pub fn results(cases: &[CaseResult], folder: Option<&Path>) -> String {
    let of_cases: String = cases.iter().map(|result| of_case(result, folder)).collect();
    let gains = overview::gain_table(cases);
    if gains.rows.is_empty() {
        return of_cases;
    }
    let largest = sentences(findings::of_study(cases));
    format!("\nOptimal against even insulation\n{largest}\n{}{of_cases}", table(&gains))
}
