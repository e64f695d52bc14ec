//! The SVG code that charts and pictures share. It takes markup and text, and returns a document with a title and a
//! white background. It also escapes text and estimates its width.
//!
//! Start reading at `Svg` in this file. `axis.rs` chooses the ranges, ticks and labels of axes and colour bars.

pub mod axis;

use base64::Engine;
use std::fmt::Write;

pub const INK: &str = "#222222";
pub const FONT: &str = "Helvetica, Arial, sans-serif";
pub const FONT_SIZE: f64 = 13.0;

/// Escapes text for XML and HTML.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Sets each power such as `10^{-3}` in the markup with a raised exponent, for a drawing that is enlarged by `zoom`.
pub fn raise_exponents(markup: &str, zoom: f64) -> String {
    let mut pieces = markup.split("10^{");
    let mut raised = pieces.next().unwrap_or_default().to_string();
    let is_exponent = |text: &str| text.chars().all(|c| c.is_ascii_digit() || c == '−');
    for piece in pieces {
        raised += &match piece.split_once('}').filter(|(exponent, _)| is_exponent(exponent)) {
            Some((power, rest)) => {
                format!(r#"10<tspan dy="{}" font-size="73%">{power}</tspan>{rest}"#, -5.0 * zoom)
            }
            None => format!("10^{{{piece}"),
        };
    }
    raised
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

/// Shortens `text` to fit into `width`, by replacing its middle with an ellipsis.
pub fn fit(text: &str, width: f64) -> String {
    let chars: Vec<char> = text.chars().collect();
    let shortened = |half: usize| {
        chars[..half].iter().chain(&['…']).chain(&chars[chars.len() - half..]).collect()
    };
    let candidates =
        [text.to_string()].into_iter().chain((0..chars.len() / 2).rev().map(shortened));
    candidates.into_iter().find(|candidate| text_width(candidate) <= width).unwrap_or_default()
}

/// The markup of an SVG document that is being drawn.
#[derive(Default)]
pub struct Svg(String);

impl Svg {
    /// Appends markup as it is.
    pub fn raw(&mut self, markup: impl std::fmt::Display) {
        _ = writeln!(self.0, "{markup}");
    }

    /// Draws text whose markup is already escaped, centred vertically on `y`.
    pub fn markup(&mut self, [x, y]: [f64; 2], markup: &str, attributes: &str) {
        let y = y + 0.35 * FONT_SIZE;
        self.raw(format_args!(r#"<text x="{x:.1}" y="{y:.1}"{attributes}>{markup}</text>"#));
    }

    /// Draws text that starts at the point `at`.
    pub fn text(&mut self, at: [f64; 2], text: &str) {
        self.markup(at, &raise_exponents(&escape(text), 1.0), "");
    }

    /// Draws text that reads upwards, centred on this point.
    pub fn upright_text(&mut self, [x, y]: [f64; 2], text: &str) {
        let turned = format!(r#" text-anchor="middle" transform="rotate(-90 {x:.1} {y:.1})""#);
        self.markup([x, y], &escape(text), &turned);
    }

    /// The finished SVG document, with a white background and the title at the top.
    pub fn finish(mut self, [width, height]: [f64; 2], title: &str) -> String {
        let heading = escape(&fit(title, (width - 16.0) / 1.1));
        self.markup([width / 2.0, 18.0], &heading, r#" text-anchor="middle" font-weight="bold""#);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"{FONT}\" font-size=\"{FONT_SIZE}\" fill=\"{INK}\" \
             stroke-linejoin=\"round\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            escape(title),
            self.0
        )
    }
}

/// A data URL that holds these bytes as a file of the media type `kind`.
pub fn data_address(kind: &str, bytes: &[u8]) -> String {
    format!("data:{kind};base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}
