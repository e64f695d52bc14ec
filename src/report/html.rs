//! The report: one page that holds everything it shows, with the findings first.

use super::figures::Figure;
use super::findings;
use super::overview::{self, Table};
use super::raster::data_address;
use super::results::CaseResult;
use super::svg::escape;
use crate::config::Config;

/// The pictures of one run.
pub struct Gallery {
    pub heading: String,
    /// By ascending level.
    pub frames: Vec<Frame>,
    /// Of the last level.
    pub pictures: Vec<Picture>,
    pub solid: bool,
}

pub struct Frame {
    pub level: usize,
    pub svg: Vec<u8>,
}

pub struct Picture {
    pub description: &'static str,
    pub svg: Vec<u8>,
}

/// The charts of one case or of one sweep.
#[derive(Clone)]
pub struct Charts {
    pub heading: String,
    pub figures: Vec<Figure>,
}

pub struct Report<'a> {
    pub config: &'a Config,
    pub cases: &'a [CaseResult<'a>],
    pub warnings: &'a [String],
    pub charts: Vec<Charts>,
    pub galleries: Vec<Gallery>,
}

fn tag(name: &str, text: &str) -> String {
    format!("<{name}>{}</{name}>", escape(text))
}

fn list(sentences: &[String]) -> String {
    format!(
        "<ul>{}</ul>\n",
        sentences.iter().map(|sentence| tag("li", sentence)).collect::<String>()
    )
}

fn table(table: &Table) -> String {
    let header: String = table.header.iter().map(|name| tag("th", name)).collect();
    let row = |row: &Vec<String>| {
        format!("<tr>{}</tr>\n", row.iter().map(|cell| tag("td", cell)).collect::<String>())
    };
    let rows: String = table.rows.iter().map(row).collect();
    format!(
        "<div class=\"scroll\"><table><thead><tr>{header}</tr></thead><tbody>\n{rows}</tbody></table></div>\n"
    )
}

fn folded(summary: &str, content: &str) -> String {
    format!("<details>{}\n{content}</details>\n", tag("summary", summary))
}

fn image(description: &str, svg: &[u8], attributes: &str) -> String {
    format!(
        "<img alt=\"{}\"{attributes} src=\"{}\">\n",
        escape(description),
        data_address("image/svg+xml", svg)
    )
}

impl Report<'_> {
    pub fn page(&self) -> String {
        let sections = [
            ("Findings", self.findings()),
            ("Figures", self.charts()),
            ("Tables", self.tables()),
            ("Meshes", self.galleries.iter().map(gallery).collect()),
            ("Config", tag("pre", &self.config.resolved)),
        ];
        let sections = || {
            sections
                .iter()
                .filter(|(_, content)| !content.is_empty())
                .map(|(name, content)| (name.to_lowercase(), name, content))
        };
        let links: String =
            sections().map(|(id, name, _)| format!("<a href=\"#{id}\">{name}</a> ")).collect();
        let body: String = sections()
            .map(|(id, name, content)| {
                format!("<section id=\"{id}\"><h2>{name}</h2>\n{content}</section>\n")
            })
            .collect();
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n{}\n<style>\n{}</style>\n</head>\n<body>\n{}\n<nav>{links}</nav>\n{body}\
             <footer>Insula {}, with the method of Antil, Kaltenbach and Kirk (arXiv:2505.04571). \
             Bounds are rounded outwards.</footer>\n<script>\n{}</script>\n</body>\n</html>\n",
            tag("title", &self.config.title),
            include_str!("report.css"),
            tag("h1", &self.config.title),
            crate::VERSION,
            include_str!("report.js"),
        )
    }

    fn findings(&self) -> String {
        let mut html: String = self
            .warnings
            .iter()
            .map(|warning| format!("<p class=\"warning\">{}</p>\n", escape(warning)))
            .collect();
        let gains = overview::gain_table(self.cases);
        if !gains.rows.is_empty() {
            html += &(list(&findings::of_study(self.cases)) + &table(&gains));
        }
        let of_case = |result: &CaseResult| {
            tag("h3", &result.case.name)
                + &list(&findings::of_case(result))
                + &table(&overview::run_table(result))
        };
        let cases: String = self.cases.iter().map(of_case).collect();
        html + &if gains.rows.len() > 2 { folded("The bounds of each case", &cases) } else { cases }
    }

    fn charts(&self) -> String {
        let group = |Charts { heading, figures }: &Charts| {
            let show = |Figure { name, svg }: &Figure| {
                let description = format!("{heading}: {}", name.trim_end_matches(".svg"));
                image(
                    &description,
                    svg.as_bytes(),
                    if *name == "ranking.svg" { " class=\"wide\"" } else { "" },
                )
            };
            format!(
                "{}<div class=\"figures\">\n{}</div>\n",
                tag("h3", heading),
                figures.iter().map(show).collect::<String>()
            )
        };
        self.charts.iter().filter(|charts| !charts.figures.is_empty()).map(group).collect()
    }

    fn tables(&self) -> String {
        let runs =
            self.cases.iter().flat_map(|result| result.runs.iter().map(move |run| (result, run)));
        runs.map(|(result, run)| {
            folded(
                &format!("{}, {}", result.case.name, run.label()),
                &table(&overview::level_table(run)),
            )
        })
        .collect()
    }
}

fn gallery(gallery: &Gallery) -> String {
    let mut content = String::new();
    if let Some(last) = gallery.frames.len().checked_sub(1) {
        let frame = |(index, Frame { level, svg }): (usize, &Frame)| {
            let attributes =
                format!(" data-level=\"{level}\"{}", if index == last { "" } else { " hidden" });
            image(&format!("mesh and temperature on level {level}"), svg, &attributes)
        };
        content += &format!(
            "<div class=\"slider\"><label>Level <input type=\"range\" min=\"0\" max=\"{last}\" value=\"{last}\"> \
             <output>{}</output></label>\n{}</div>\n",
            gallery.frames[last].level,
            gallery.frames.iter().enumerate().map(frame).collect::<String>()
        );
    }
    let class = if gallery.solid { " class=\"wide\"" } else { "" };
    content.extend(
        gallery.pictures.iter().map(|Picture { description, svg }| image(description, svg, class)),
    );
    format!("{}<div class=\"figures\">\n{content}</div>\n", tag("h3", &gallery.heading))
}
