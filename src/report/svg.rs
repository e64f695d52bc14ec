//! The little of SVG that the figures need.

use std::fmt::Write;

pub const INK: &str = "#222222";
pub const FONT_SIZE: f64 = 13.0;

/// The palette of Okabe and Ito without its yellow, which is faint on white.
pub const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

/// Text that stays text in XML and HTML.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A width that `text` does not exceed in common sans-serif fonts.
pub fn text_width(text: &str) -> f64 {
    let width = |c: char| match c {
        ' ' | '.' | ',' | ':' | 'i' | 'j' | 'l' | 'I' | '(' | ')' | 'f' | 't' | 'r' | '-' | '/' => {
            0.4
        }
        'm' | 'w' | 'M' | 'W' | '%' | '@' | '\u{2e80}'.. => 1.0,
        'a'..='z' | '0'..='9' => 0.62,
        _ => 0.78,
    };
    FONT_SIZE * text.chars().map(width).sum::<f64>()
}

/// `text`, with its middle left out if it is wider than `width`.
pub fn fit(text: &str, width: f64) -> String {
    let chars: Vec<char> = text.chars().collect();
    let shortened = |half: usize| {
        chars[..half].iter().chain(&['…']).chain(&chars[chars.len() - half..]).collect()
    };
    let candidates =
        [text.to_string()].into_iter().chain((0..chars.len() / 2).rev().map(shortened));
    candidates.into_iter().find(|candidate| text_width(candidate) <= width).unwrap_or_default()
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Default)]
pub struct Svg(String);

impl Svg {
    /// Appends markup as it is.
    pub fn raw(&mut self, markup: impl std::fmt::Display) {
        _ = writeln!(self.0, "{markup}");
    }

    /// Text whose markup is already escaped, centred vertically on `y`.
    pub fn markup(&mut self, [x, y]: [f64; 2], anchor: Anchor, markup: &str, attributes: &str) {
        let anchor = ["start", "middle", "end"][anchor as usize];
        let y = y + 0.35 * FONT_SIZE;
        self.raw(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}"{attributes}>{markup}</text>"#
        ));
    }

    pub fn text(&mut self, at: [f64; 2], anchor: Anchor, text: &str) {
        self.markup(at, anchor, &escape(text), "");
    }

    /// Text that reads upwards.
    pub fn upright_text(&mut self, [x, y]: [f64; 2], text: &str) {
        self.markup(
            [x, y],
            Anchor::Middle,
            &escape(text),
            &format!(r#" transform="rotate(-90 {x:.1} {y:.1})""#),
        );
    }

    /// The heading of a figure of this width.
    pub fn title(&mut self, width: f64, text: &str) {
        self.markup(
            [width / 2.0, 18.0],
            Anchor::Middle,
            &escape(&fit(text, (width - 16.0) / 1.1)),
            r#" font-weight="bold""#,
        );
    }

    pub fn line(&mut self, points: &[[f64; 2]], colour: &str, width: f64, dashes: &str) {
        let points: Vec<_> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        let dashes = if dashes.is_empty() {
            String::new()
        } else {
            format!(r#" stroke-dasharray="{dashes}""#)
        };
        self.raw(format_args!(r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>"#, points.join(" ")));
    }

    pub fn rectangle(
        &mut self,
        [x, y]: [f64; 2],
        [width, height]: [f64; 2],
        fill: &str,
        stroke: &str,
    ) {
        self.raw(format_args!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}" stroke="{stroke}"/>"#));
    }

    /// The finished document, on white.
    pub fn finish(self, [width, height]: [f64; 2], title: &str) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"Helvetica, Arial, sans-serif\" font-size=\"{FONT_SIZE}\" fill=\"{INK}\" \
             stroke-linejoin=\"round\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            escape(title),
            self.0
        )
    }
}
