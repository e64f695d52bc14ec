//! The report: one page that holds everything it shows, with the findings first.

use crate::config::Config;
use crate::report::charts::Figure;
use crate::report::findings::overview::{self, TextTable};
use crate::report::findings::{self, Item};
use crate::report::results::CaseResult;
use crate::report::svg::{data_address, escape};

/// The charts that lead the findings of a case with several runs, and so are not shown again.
const LEADING: [&str; 2] = ["gap.svg", "ranking.svg"];

/// The pictures of one run.
pub struct Gallery {
    pub heading: String,
    /// By ascending level.
    pub frames: Vec<Frame>,
    /// Of a solid on the last level, from two sides.
    pub temperature: Option<Picture>,
}

/// The answer of one case, in pictures.
pub struct Portrait {
    pub case: String,
    /// Of a solid, as JSON.
    pub surface: Option<String>,
    pub pictures: Vec<Picture>,
}

#[derive(Clone)]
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
    pub portraits: Vec<Portrait>,
    pub galleries: Vec<Gallery>,
}

fn tag(name: &str, text: &str) -> String {
    format!("<{name}>{}</{name}>", escape(text))
}

/// Sets what stands between two backticks as code.
fn with_code(text: &str) -> String {
    let pieces = text.split('`').enumerate();
    pieces.map(|(k, piece)| if k % 2 == 1 { tag("code", piece) } else { escape(piece) }).collect()
}

fn list(sentences: &[String]) -> String {
    format!(
        "<ul>{}</ul>\n",
        sentences
            .iter()
            .map(|sentence| format!("<li>{}</li>", with_code(sentence)))
            .collect::<String>()
    )
}

fn table(table: &TextTable) -> String {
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
            concat!(include_str!("report.js"), include_str!("viewer.js")),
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
        let cases: String = self.cases.iter().map(|result| self.of_case(result)).collect();
        html + &if gains.rows.len() > 2 {
            folded("The findings of each case", &cases)
        } else {
            cases
        }
    }

    fn of_case(&self, result: &CaseResult) -> String {
        let name = &result.case.name;
        let show = |item: &Item| match item {
            Item::Sentences(sentences) => list(sentences),
            Item::Table(own) => table(own),
            Item::Note(note) => format!("<p class=\"note\">{note}</p>\n"),
            Item::Ranking(own) => {
                match self.charts.iter().find(|charts| charts.leads() && charts.heading == *name) {
                    Some(charts) => {
                        format!("<div class=\"figures lead\">\n{}</div>\n", charts.images(true))
                    }
                    None => table(own),
                }
            }
            Item::Portrait => {
                self.portraits.iter().filter(|own| own.case == *name).map(portrait).collect()
            }
        };
        tag("h3", name) + &findings::of_case(result).iter().map(show).collect::<String>()
    }

    fn charts(&self) -> String {
        let group = |charts: &Charts| {
            format!(
                "{}<div class=\"figures\">\n{}</div>\n",
                tag("h3", &charts.heading),
                charts.images(false)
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

impl Charts {
    fn leads(&self) -> bool {
        LEADING.iter().all(|&name| self.figures.iter().any(|figure| figure.name == name))
    }

    /// Those that lead the findings, or the others.
    fn images(&self, leading: bool) -> String {
        let is_wanted =
            |figure: &&Figure| (self.leads() && LEADING.contains(&figure.name)) == leading;
        let show = |Figure { name, svg }: &Figure| {
            image(
                &format!("{}: {}", self.heading, name.trim_end_matches(".svg")),
                svg.as_bytes(),
                "",
            )
        };
        self.figures.iter().filter(is_wanted).map(show).collect()
    }
}

fn portrait(portrait: &Portrait) -> String {
    let viewer = |json: &String| {
        format!(
            "<figure class=\"viewer\" hidden><canvas width=\"720\" height=\"720\" tabindex=\"0\"></canvas>\
             <div class=\"bar\"></div><figcaption></figcaption>\
             <script type=\"application/json\">{}</script></figure>\n",
            json.replace('<', "")
        )
    };
    let pictures =
        portrait.pictures.iter().map(|Picture { description, svg }| image(description, svg, ""));
    let content: String = portrait.surface.iter().map(viewer).chain(pictures).collect();
    format!("<div class=\"figures lead\">\n{content}</div>\n")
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
    if let Some(Picture { description, svg }) = &gallery.temperature {
        content += &image(description, svg, " class=\"wide\"");
    }
    format!("{}<div class=\"figures\">\n{content}</div>\n", tag("h3", &gallery.heading))
}
