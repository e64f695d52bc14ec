//! The values in a table, and their text in a CSV file.

use std::fmt;

/// One entry of a [`Table`](super::Table). It prints as in a CSV file, at full precision.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum TableValue {
    /// A name or a word.
    Text(String),
    /// Yes or no.
    Flag(bool),
    /// A whole number.
    Count(usize),
    /// A real number.
    Number(f64),
    /// This row has no such value.
    Empty,
}

/// Whether a spreadsheet would run this text as a formula. Such a text is written with an apostrophe in front.
fn is_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@'])
}

impl fmt::Display for TableValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) if is_formula(text) => write!(f, "'{text}"),
            Self::Text(text) => write!(f, "{text}"),
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Count(count) => write!(f, "{count}"),
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Empty => Ok(()),
        }
    }
}

/// A type that can stand in a table, and can be read back from a CSV file.
pub trait Tabular: Sized {
    fn value(&self) -> TableValue;
    fn read(text: &str) -> Option<Self>;
}

macro_rules! tabular {
    ($($type:ty => $variant:ident),*) => {$(
        impl Tabular for $type {
            fn value(&self) -> TableValue {
                TableValue::$variant(*self)
            }

            fn read(text: &str) -> Option<Self> {
                text.parse().ok()
            }
        }
    )*};
}
tabular!(f64 => Number, usize => Count, bool => Flag);

impl<T: Tabular> Tabular for Option<T> {
    fn value(&self) -> TableValue {
        self.as_ref().map_or(TableValue::Empty, T::value)
    }

    fn read(text: &str) -> Option<Self> {
        if text.is_empty() { Some(None) } else { T::read(text).map(Some) }
    }
}

impl Tabular for String {
    fn value(&self) -> TableValue {
        TableValue::Text(self.clone())
    }

    fn read(text: &str) -> Option<Self> {
        Some(text.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(text).into())
    }
}
