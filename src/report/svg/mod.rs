//! The frame of every figure, and the little of SVG that the pictures of bodies need.

pub mod axis;

use base64::Engine;
use std::fmt::Write;

pub const INK: &str = "#222222";
pub const FONT: &str = "Helvetica, Arial, sans-serif";
pub const FONT_SIZE: f64 = 13.0;

/// Text that stays text in XML and HTML.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Markup with each `10^{-3}` in it set as a power, for a drawing that is `zoom` times as large.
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

#[derive(Default)]
pub struct Svg(String);

impl Svg {
    /// Appends markup as it is.
    pub fn raw(&mut self, markup: impl std::fmt::Display) {
        _ = writeln!(self.0, "{markup}");
    }

    /// Text whose markup is already escaped, centred vertically on `y`.
    pub fn markup(&mut self, [x, y]: [f64; 2], markup: &str, attributes: &str) {
        let y = y + 0.35 * FONT_SIZE;
        self.raw(format_args!(r#"<text x="{x:.1}" y="{y:.1}"{attributes}>{markup}</text>"#));
    }

    /// Text that starts at this place.
    pub fn text(&mut self, at: [f64; 2], text: &str) {
        self.markup(at, &raise_exponents(&escape(text), 1.0), "");
    }

    /// Text that reads upwards, with its middle at this place.
    pub fn upright_text(&mut self, [x, y]: [f64; 2], text: &str) {
        let turned = format!(r#" text-anchor="middle" transform="rotate(-90 {x:.1} {y:.1})""#);
        self.markup([x, y], &escape(text), &turned);
    }

    /// The finished document, on white and under its title.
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

/// An address that holds a whole file of this media type.
pub fn data_address(kind: &str, bytes: &[u8]) -> String {
    format!("data:{kind};base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}
