//! Reads and decodes the text files of users, and formats numbers and names for messages.

use super::error::{Error, Result, refuse};
use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The bytes of an input file.
pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    if path.is_dir() {
        refuse!("{}: this is a folder, not a file", path.display());
    }
    let unreadable = |cause| Error::input(format!("{}: cannot read it: {cause}", path.display()));
    if path.is_file() {
        return std::fs::read(path).map_err(unreadable);
    }
    // A pipe or a device may never end, so read at most 64 MiB.
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(1 << 26).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    if bytes.len() == 1 << 26 {
        refuse!(
            "{}: more than 64 MiB come from this pipe or device; save them to a file",
            path.display()
        );
    }
    Ok(bytes)
}

/// Expands a leading `~` to the home folder; `None` for any other path. No shell has expanded it in a config or in
/// `--out=~/x`.
pub fn in_home(path: &Path) -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(path.strip_prefix("~").ok()?))
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. A line that is not UTF-8 is read
/// as Windows-1252, so that a legacy comment does not change the other lines.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some(encoding) = utf16(bytes) {
        return encoding.decode(bytes).0;
    }
    let bytes = without_mark(bytes);
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    let decode_line = |line| match str::from_utf8(line) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => encoding_rs::WINDOWS_1252.decode(line).0,
    };
    Cow::Owned(lines.map(decode_line).collect())
}

/// The UTF-16 encoding that the first two `bytes` suggest, if any.
pub fn utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    }
}

/// `bytes` without UTF-8 byte-order marks at the front.
pub fn without_mark(mut bytes: &[u8]) -> &[u8] {
    while let Some(rest) = bytes.strip_prefix(b"\xef\xbb\xbf") {
        bytes = rest;
    }
    bytes
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(64).collect();
    let scored = candidates.into_iter().map(|candidate| {
        let edits = strsim::normalized_damerau_levenshtein(&word, candidate);
        (edits + strsim::jaro_winkler(&word, candidate), candidate)
    });
    let best = scored.reduce(|best, other| if other.0 > best.0 { other } else { best });
    best.filter(|best| best.0 > 1.15).map(|best| best.1)
}

/// `value` to at most `digits` significant digits, without trailing zeros.
pub fn brief(value: f64, digits: usize) -> String {
    let rounded = format!("{:.*e}", digits - 1, value).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-4..1e7).contains(&f64::abs(rounded)) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// One unit in the last digit of the shortest decimal form of `value`; infinite for zero, which has no digits.
pub fn last_digit(value: f64) -> f64 {
    if value == 0.0 {
        return f64::INFINITY;
    }
    let written = format!("{:e}", value.abs());
    let (digits, exponent) = written.split_once('e').unwrap_or_default();
    let decimals = digits.len().saturating_sub("0.".len()) as i32;
    let exponent: i32 = exponent.parse().unwrap_or(0);
    10f64.powi(exponent - decimals)
}

/// Formats a share in percent, with one decimal, or with two significant digits if it is below 1 %.
pub fn percent(share: f64) -> String {
    match 100.0 * share {
        small if small.abs() < 1.0 => format!("{} %", brief(small, 2)),
        large => format!("{large:.1} %"),
    }
}

/// Formats the coordinates of a point as `(x, y)`, to seven significant digits.
pub fn point(coordinates: &[f64]) -> String {
    let parts: Vec<_> = coordinates.iter().map(|&x| brief(x, 7)).collect();
    format!("({})", parts.join(", "))
}

/// Formats a count with commas between its thousands.
pub fn count(n: usize) -> String {
    match n {
        0..1000 => n.to_string(),
        _ => format!("{},{:03}", count(n / 1000), n % 1000),
    }
}

/// Lists up to three `names` in full, and otherwise the first two and how many more there are.
pub fn some_of(names: &[String]) -> String {
    match names {
        [first, second, more @ ..] if more.len() > 1 => {
            format!("{first}, {second} and {} more", count(more.len()))
        }
        _ => names.join(", "),
    }
}

/// At most 60 characters of `text`, with control characters escaped.
pub fn excerpt(text: &str) -> String {
    let show = |c: char| match c.is_control() {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    let ellipsis = text.chars().nth(60).map(|_| "…".to_string());
    text.chars().take(60).map(show).chain(ellipsis).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_windows_encoding_decodes_to_the_same_text() {
        let text = "# Wärme\nmass = 3\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
            b"# W\xe4rme\nmass = 3\n".to_vec(),
        ] {
            assert_eq!(decode(&bytes), text);
        }
    }

    #[test]
    fn only_a_close_word_is_suggested() {
        assert_eq!(nearest("max_dof", ["max_level", "max_dofs"]), Some("max_dofs"));
        assert_eq!(nearest("colour", ["mass", "source"]), None);
    }

    #[test]
    fn numbers_are_shown_briefly() {
        assert_eq!(brief(0.1 + 0.2, 6), "0.3");
        assert_eq!(brief(-1.23456e-9, 3), "-1.23e-9");
        assert_eq!(count(1_002_030), "1,002,030");
        assert_eq!([0.125, 2.61e-4, 0.0].map(percent), ["12.5 %", "0.026 %", "0 %"]);
    }
}
