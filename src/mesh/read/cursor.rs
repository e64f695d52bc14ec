//! Reads the numbers and lines of a mesh file, as text or in binary, and tracks the position for error messages.

use crate::support::error::{Error, Result};
use crate::support::text;

pub struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// How numbers are stored in the binary sections; `None` in a text file.
    pub binary: Option<Binary>,
}

#[derive(Clone, Copy)]
pub struct Binary {
    pub big_endian: bool,
    /// The width of a count or a tag, in bytes.
    pub size_width: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, binary: None }
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        let line = || self.bytes[..self.at].iter().filter(|&&byte| byte == b'\n').count() + 1;
        match self.binary {
            Some(_) => Error::input(format!("byte {}: {cause}", self.at)),
            None => Error::input(format!("line {}: {cause}", line())),
        }
    }

    pub fn truncated(&self) -> Error {
        self.error("the file ends too early; it is truncated, so save or copy it again")
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// Skips white space, and says whether anything follows.
    #[inline]
    pub fn has_more(&mut self) -> bool {
        self.at = self.bytes.len() - self.rest().trim_ascii_start().len();
        // Old Windows tools end a text file with Ctrl-Z.
        !matches!(self.rest(), [] | [0x1a])
    }

    pub fn word(&mut self) -> Result<&'a [u8]> {
        if !self.has_more() {
            return Err(self.truncated());
        }
        let rest = self.rest();
        let len = rest
            .iter()
            .position(|&b| b.is_ascii_whitespace() || b == 0x1a)
            .unwrap_or(rest.len())
            .max(1);
        self.at += len;
        Ok(&rest[..len])
    }

    /// The rest of the line. The cursor moves to the start of the next one.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let ends =
            |i: usize| rest[i] == b'\n' || (rest[i] == b'\r' && rest.get(i + 1) != Some(&b'\n'));
        let len = (0..rest.len()).find(|&i| ends(i)).map_or(rest.len(), |end| end + 1);
        self.at += len;
        rest[..len].trim_ascii()
    }

    /// Moves to where `marker` next occurs.
    pub fn skip_to(&mut self, marker: &[u8]) -> Result<()> {
        let found = self.rest().windows(marker.len()).position(|window| window == marker);
        self.at = found.map_or(self.bytes.len(), |offset| self.at + offset);
        found.map(drop).ok_or_else(|| self.truncated())
    }

    pub fn unexpected(&self, word: &[u8], wanted: &str) -> Error {
        let remedy = match word {
            _ if self.rest().is_empty() => return self.truncated(),
            [b'$', ..] => "; the section holds fewer entries than it declares",
            _ if word.contains(&b',') => "; numbers need a decimal point, not a decimal comma",
            _ => "",
        };
        let word = text::excerpt(&String::from_utf8_lossy(word));
        self.error(format!("found `{word}` where {wanted} should be{remedy}"))
    }

    /// Reads an integer that is written as text even in a binary file.
    #[inline]
    pub fn text_integer(&mut self) -> Result<i64> {
        self.has_more();
        let mut value = 0;
        let mut len = 0;
        let rest = self.rest();
        while let Some(digit @ b'0'..=b'9') = rest.get(len).filter(|_| len < 18) {
            value = 10 * value + i64::from(digit - b'0');
            len += 1;
        }
        if len > 0 && rest.get(len).is_some_and(u8::is_ascii_whitespace) {
            self.at += len;
            return Ok(value);
        }
        let word = self.word()?;
        let parsed = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        parsed.ok_or_else(|| self.unexpected(word, "a whole number"))
    }

    /// The next `width` bytes as an unsigned number.
    #[inline]
    pub fn raw(&mut self, width: usize, big_endian: bool) -> Result<u64> {
        let bytes = self.rest().get(..width).ok_or_else(|| self.truncated())?;
        self.at += width;
        let append = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        Ok(if big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rev().fold(0, append)
        })
    }

    /// Reads what Gmsh's format calls an `int`.
    #[inline]
    pub fn integer(&mut self) -> Result<i64> {
        match self.binary {
            Some(binary) => Ok(i64::from(self.raw(4, binary.big_endian)? as i32)),
            None => self.text_integer(),
        }
    }

    /// Reads what Gmsh's format calls a `size_t`.
    #[inline]
    pub fn size(&mut self) -> Result<i64> {
        match self.binary {
            Some(binary) => Ok(self.raw(binary.size_width, binary.big_endian)? as i64),
            None => self.text_integer(),
        }
    }

    pub fn real(&mut self) -> Result<f64> {
        match self.binary {
            Some(binary) => self.raw(8, binary.big_endian).map(f64::from_bits),
            None => {
                let word = self.word()?;
                fast_float2::parse(word).map_err(|_| self.unexpected(word, "a number"))
            }
        }
    }

    pub fn point(&mut self) -> Result<[f64; 3]> {
        Ok([self.real()?, self.real()?, self.real()?])
    }

    pub fn skip_reals(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    /// Reads a count, and refuses it if the rest of the file is too short to hold that many `things`.
    #[inline]
    pub fn count(&mut self, read: fn(&mut Self) -> Result<i64>, things: &str) -> Result<usize> {
        let declared = read(self)?;
        let left = self.rest().len();
        usize::try_from(declared).ok().filter(|&count| count <= left / 2).ok_or_else(|| {
            self.error(format!(
                "{declared} {things} are declared, but only {left} bytes follow; the file is \
                 truncated or damaged, so save or copy it again"
            ))
        })
    }
}
