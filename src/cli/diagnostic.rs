//! Errors as the terminal shows them: with the offending line and a caret, as cargo does.

use crate::support::error::{Error, Span};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

/// Source lines longer than this, such as the corners of a polygon, are cut to this width around the caret.
const WIDTH: usize = 100;

impl Error {
    /// The error message as the `insula` command prints it, with the source line that it refers to.
    pub fn diagnostic(&self) -> String {
        let Some(Span { source, range }) = self.span() else {
            return format!("error: {self}");
        };
        let text = &source.text;
        let start = text.floor_char_boundary(range.start);
        // If a value spans several lines, only the first is underlined.
        let line_end = text[start..].find('\n').map_or(text.len(), |offset| start + offset);
        let end = text.floor_char_boundary(range.end).clamp(start, line_end);
        let snippet = Snippet::source(text)
            .path(source.path.as_deref())
            .annotation(AnnotationKind::Primary.span(start..end));
        let report = [Level::ERROR.primary_title(self.to_string()).element(snippet)];
        Renderer::plain().term_width(WIDTH).render(&report)
    }
}
