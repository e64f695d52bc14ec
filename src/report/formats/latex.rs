//! Convergence tables for LaTeX. They need no package.

use crate::report::findings::overview;
use crate::report::results::CaseResult;
use std::fmt::Write;

/// Longer runs show every second, third or later level, so that a table fits on a page.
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

/// A number in mathematics mode, or a word as it is.
fn cell(text: &str) -> String {
    match text.split_once('e') {
        _ if !text.ends_with(|c: char| c.is_ascii_digit()) => text.into(),
        Some((digits, exponent)) => format!("${digits} \\cdot 10^{{{exponent}}}$"),
        None => format!("${}$", text.replace(',', "\\,")),
    }
}

pub fn tables(cases: &[CaseResult]) -> String {
    let mut out = String::from("% Convergence tables by Insula. Bounds are rounded outwards.\n");
    for (result, run) in
        cases.iter().flat_map(|result| result.runs.iter().map(move |run| (result, run)))
    {
        let table = overview::level_table(run);
        let count = table.rows.len();
        let columns = table.header.len();
        let title = format!("Case {}, run {}", escape(&result.case.name), escape(&run.label()));
        _ = write!(out, "\n\\begin{{center}}\n\\begin{{tabular}}{{{}}}\n", "r".repeat(columns));
        _ = write!(
            out,
            "\\multicolumn{{{columns}}}{{l}}{{{title}}} \\\\\n\\hline\n{} \\\\\n\\hline\n",
            table.header.join(" & ")
        );
        for (_, row) in table
            .rows
            .iter()
            .enumerate()
            .filter(|(i, _)| i % count.div_ceil(MAX_ROWS) == 0 || i + 1 == count)
        {
            _ = writeln!(
                out,
                "{} \\\\",
                row.iter().map(|text| cell(text)).collect::<Vec<_>>().join(" & ")
            );
        }
        out.push_str("\\hline\n\\end{tabular}\n\\end{center}\n");
    }
    out
}
