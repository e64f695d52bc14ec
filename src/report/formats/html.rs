//! Writes the report: one self-contained HTML page, with the findings first.

use crate::config::Config;
use crate::report::charts::Figure;
use crate::report::findings::{self, Item};
use crate::report::findings::{TextTable, overview};
use crate::report::svg::{data_address, escape};
use crate::results::{CaseResult, all_runs};

/// The charts that open the findings of a case with several runs. They are not repeated among the figures.
const LEADING: [&str; 2] = ["gap.svg", RANKING];
const RANKING: &str = "ranking.svg";

/// The attribute of a picture whose text would be too small at half the width of the page.
const WIDE: &str = r#" class="wide""#;

/// The pictures of one run.
pub struct Gallery {
    pub heading: String,
    /// The frames of the slider as pairs of a level and its SVG, in ascending order of level.
    pub frames: Vec<(usize, String)>,
    /// The picture of the temperature on the last level.
    pub temperature: Option<Figure>,
}

/// The pictures of the solution of one case, which stand among its findings.
pub struct Portrait {
    pub case: String,
    /// The surface of a solid, as JSON for `viewer.js`.
    pub surface: Option<String>,
    pub pictures: Vec<Figure>,
}

/// The charts of one case or of one sweep.
#[derive(Clone)]
pub struct Charts {
    pub heading: String,
    pub figures: Vec<Figure>,
}

/// The contents of `report.html`.
pub struct Report<'a> {
    pub config: &'a Config,
    pub cases: &'a [CaseResult<'a>],
    pub warnings: &'a [String],
    pub charts: Vec<Charts>,
    pub portraits: Vec<Portrait>,
    pub galleries: Vec<Gallery>,
}

/// Wraps markup in an HTML element with this opening tag, such as `p class="note"`.
fn around(opening: &str, markup: &str) -> String {
    let name = opening.split(' ').next().unwrap_or(opening);
    format!("<{opening}>{markup}</{name}>\n")
}

/// Escapes plain text and wraps it in an HTML element with this opening tag, with no line break after it.
fn tag(opening: &str, text: &str) -> String {
    around(opening, &escape(text)).trim_end().into()
}

/// Escapes text, and sets whatever stands between two backticks as code.
fn with_code(text: &str) -> String {
    let pieces = text.split('`').enumerate();
    pieces.map(|(k, piece)| if k % 2 == 1 { tag("code", piece) } else { escape(piece) }).collect()
}

fn list(sentences: &[String]) -> String {
    let items: String = sentences.iter().map(|own| around("li", &with_code(own))).collect();
    around("ul", &items)
}

fn table(table: &TextTable) -> String {
    let header: String = table.header.iter().map(|name| tag("th", name)).collect();
    let row = |row: &Vec<String>| row.iter().map(|text| tag("td", text)).collect::<String>();
    let rows: String = table.rows.iter().map(|own| around("tr", &row(own))).collect();
    let parts = around("thead", &around("tr", &header)) + &around("tbody", &rows);
    around(r#"div class="scroll""#, &around("table", &parts))
}

fn folded(summary: &str, content: &str) -> String {
    around("details", &(tag("summary", summary) + content))
}

fn image(description: &str, svg: &str, attributes: &str) -> String {
    let address = data_address("image/svg+xml", svg.as_bytes());
    format!("<img alt=\"{}\"{attributes} src=\"{address}\">\n", escape(description))
}

fn figures(markup: &str) -> String {
    around(r#"div class="figures""#, markup)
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
        let mut links = String::new();
        let mut body = String::new();
        for (name, content) in sections.iter().filter(|(_, content)| !content.is_empty()) {
            let id = name.to_lowercase();
            links += &around(&format!("a href=\"#{id}\""), name);
            body += &around(&format!("section id=\"{id}\""), &(tag("h2", name) + content));
        }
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
        let warning = |text: &String| around(r#"p class="warning""#, &with_code(text));
        let mut html: String = self.warnings.iter().map(warning).collect();
        let gains = overview::gain_table(self.cases);
        if !gains.rows.is_empty() {
            html += &(list(&findings::of_study(self.cases)) + &table(&gains));
        }
        let mut cases: String = self.cases.iter().map(|result| self.of_case(result)).collect();
        if gains.rows.len() > 2 {
            cases = folded("The findings of each case", &cases);
        }
        html + &cases
    }

    fn of_case(&self, result: &CaseResult) -> String {
        let name = &result.case.name;
        let leading = self.charts.iter().find(|charts| charts.leads() && charts.heading == *name);
        let portraits = || self.portraits.iter().filter(|own| own.case == *name);
        let show = |item: &Item| match item {
            Item::Sentences(sentences) => list(sentences),
            Item::Table(own) => table(own),
            Item::Note(note) => around(r#"p class="note""#, note),
            Item::Ranking(own) => leading.map_or_else(|| table(own), |charts| charts.images(true)),
            Item::Portrait => portraits().map(portrait).collect(),
        };
        tag("h3", name) + &findings::of_case(result).iter().map(show).collect::<String>()
    }

    fn charts(&self) -> String {
        let filled = self.charts.iter().filter(|charts| !charts.figures.is_empty());
        filled.map(|charts| tag("h3", &charts.heading) + &charts.images(false)).collect()
    }

    fn tables(&self) -> String {
        let mut html = String::new();
        for (case, run) in all_runs(self.cases) {
            let levels = table(&overview::level_table(run));
            html += &folded(&format!("{}, {}", case.name, run.label()), &levels);
        }
        html
    }
}

impl Charts {
    fn leads(&self) -> bool {
        LEADING.iter().all(|&name| self.figures.iter().any(|figure| figure.name == name))
    }

    /// The markup of the charts that open the findings if `leading`, and otherwise of the remaining charts.
    fn images(&self, leading: bool) -> String {
        let mut html = String::new();
        for Figure { name, svg } in &self.figures {
            if (self.leads() && LEADING.contains(name)) == leading {
                let description = format!("{}: {}", self.heading, name.trim_end_matches(".svg"));
                html += &image(&description, svg, if *name == RANKING { WIDE } else { "" });
            }
        }
        figures(&html)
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
    let pictures = portrait.pictures.iter().map(|Figure { name, svg }| image(name, svg, ""));
    figures(&portrait.surface.iter().map(viewer).chain(pictures).collect::<String>())
}

fn gallery(Gallery { heading, frames, temperature }: &Gallery) -> String {
    let mut html = String::new();
    if let Some((finest, _)) = frames.last() {
        let last = frames.len() - 1;
        let mut slider = format!(
            "<label>Level <input type=\"range\" min=\"0\" max=\"{last}\" value=\"{last}\"> \
             <output>{finest}</output></label>\n"
        );
        for (level, svg) in frames {
            let hidden = if level == finest { "" } else { " hidden" };
            let attributes = format!(" data-level=\"{level}\"{hidden}");
            slider += &image(&format!("mesh and temperature on level {level}"), svg, &attributes);
        }
        html += &around(r#"div class="slider""#, &slider);
    }
    html.extend(temperature.iter().map(|Figure { name, svg }| image(name, svg, WIDE)));
    tag("h3", heading) + &figures(&html)
}
