//! Writes the convergence tables as LaTeX that needs no package.

use crate::config::Case;
use crate::report::findings::TextTable;
use crate::report::findings::overview::level_table;
use crate::results::{CaseResult, RunResult, all_runs};

/// A run with more levels than this shows only every n-th level and the last, so that its table fits on a page.
const MAX_ROWS: usize = 36;

fn escape(text: &str) -> String {
    let escape = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '|' => "\\textbar{}".into(),
        'θ' => "$\\theta$".into(),
        'μ' => "$\\mu$".into(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

/// A table cell in LaTeX: a number is set in mathematics mode, and a word is left as it is.
fn entry(text: &str) -> String {
    match text.split_once('e') {
        _ if !text.ends_with(|c: char| c.is_ascii_digit()) => text.into(),
        Some((digits, exponent)) => format!("${digits} \\cdot 10^{{{exponent}}}$"),
        None => format!("${}$", text.replace(',', "\\,")),
    }
}

pub fn tables(cases: &[CaseResult]) -> String {
    let tables: String = all_runs(cases).map(|(case, run)| table(case, run)).collect();
    format!("% Convergence tables by Insula. Bounds are rounded outwards.\n{tables}")
}

fn table(case: &Case, run: &RunResult) -> String {
    let TextTable { header, rows } = level_table(run);
    let mut body = String::new();
    for (index, row) in rows.iter().enumerate() {
        if index % rows.len().div_ceil(MAX_ROWS) == 0 || index + 1 == rows.len() {
            body += &row.iter().map(|text| entry(text)).collect::<Vec<_>>().join(" & ");
            body += " \\\\\n";
        }
    }
    let (columns, header) = (header.len(), header.join(" & "));
    let alignment = "r".repeat(columns);
    let title = format!("Case {}, run {}", escape(&case.name), escape(&run.label()));
    format!(
        "\n\\begin{{center}}\n\\begin{{tabular}}{{{alignment}}}\n\
         \\multicolumn{{{columns}}}{{l}}{{{title}}} \\\\\n\\hline\n{header} \\\\\n\\hline\n\
         {body}\\hline\n\\end{{tabular}}\n\\end{{center}}\n"
    )
}
