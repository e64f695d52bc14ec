//! The one error type of the crate, and the places in the input that errors point to.

use crate::afem::Record;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// The kind of cause that an [`Error`] has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A config, mesh, formula or argument is wrong.
    Input,
    /// The computation broke down on valid input.
    Computation,
    /// A result could not be written.
    Output,
    /// An [`Interrupt`](crate::Interrupt) ended the computation within a level.
    Interrupted,
}

/// A failure, with a message that names its place and cause.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    span: Option<Span>,
    records: Vec<Record>,
    /// Whether the cause is a computation that rounding has broken.
    pub(crate) is_rounding: bool,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// A text that the user wrote: a config, an override or a formula.
#[derive(PartialEq)]
pub(crate) struct Source {
    /// The path of the file, if the text comes from one.
    pub path: Option<String>,
    pub text: String,
}

/// A range of bytes in a [`Source`].
#[derive(Clone, PartialEq)]
pub(crate) struct Span {
    pub source: Arc<Source>,
    pub range: Range<usize>,
}

/// The name that messages give an input, and the place where the user wrote it.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    pub name: String,
    pub span: Option<Span>,
}

impl Error {
    /// The kind of cause that this error has.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The levels that a run had finished before it failed. Their bounds hold.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// The message without its remedy. By convention, a semicolon separates the two.
    pub(crate) fn cause(&self) -> &str {
        self.message.split(';').next().unwrap_or_default()
    }

    /// Attaches the `records` of the levels that were finished before the error.
    pub(crate) fn after(self, records: Vec<Record>) -> Self {
        Self { records, ..self }
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), span: None, records: Vec::new(), is_rounding: false }
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn computation(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Computation, message)
    }

    pub(crate) fn rounding(message: impl Into<String>) -> Self {
        Self { is_rounding: true, ..Self::computation(message) }
    }

    /// Puts `place` in front of the message.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    pub(crate) fn pointing_to(self, span: Option<Span>) -> Self {
        Self { span, ..self }
    }

    pub(crate) fn span(&self) -> Option<&Span> {
        self.span.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "bytes {:?}", self.range)
    }
}

impl Label {
    /// The error whose message is this label followed by the `complaint`.
    pub fn error(&self, complaint: impl fmt::Display) -> Error {
        Error::input(format!("{self} {complaint}")).pointing_to(self.span.clone())
    }

    /// Puts this label in front of the message of `error`, and points the error to the labelled input.
    pub fn blame(&self, error: Error) -> Error {
        error.at(self).pointing_to(self.span.clone())
    }
}

impl<T: Into<String>> From<T> for Label {
    fn from(name: T) -> Self {
        Self { name: name.into(), span: None }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// Returns from the function with an input error.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::support::error::Error::input(format!($($message)*)))
    };
}
pub(crate) use refuse;
