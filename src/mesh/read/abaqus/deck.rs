//! The syntax of an Abaqus input file, or *deck*: comments, included files, and *cards* of a keyword and its data.

use crate::support::error::{Error, Result};
use crate::support::text;
use std::fmt::Display;
use std::path::Path;

/// The deepest nesting of included files. Abaqus allows five levels, so many more mean that a file includes itself.
const MAX_DEPTH: usize = 10;

/// The keywords whose parameter INPUT names a file with more of the mesh.
const INCLUDING: [&str; 5] = ["INCLUDE", "NODE", "ELEMENT", "NSET", "ELSET"];

/// The parameters without a value, which may begin the continuation of a keyword line.
const FLAGS: [&str; 3] = ["GENERATE", "INTERNAL", "UNSORTED"];

/// A file with all that it includes, without comments and with each keyword on one line.
#[derive(Default)]
pub struct Deck {
    pub text: String,
    /// For each file, the text that messages put after a line number. It is empty for the main file.
    files: Vec<String>,
    /// For each line of `text`, the index of its file and its line number there.
    places: Vec<(usize, usize)>,
}

/// One line of a deck, with its file and line number for messages.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: &'a str,
    file: &'a str,
    number: usize,
}

/// A keyword line, with the data lines that follow it.
pub struct Card<'a> {
    /// The keyword in capitals and without blanks, such as `ENDPART`.
    pub keyword: String,
    pub head: Line<'a>,
    pub data: Vec<Line<'a>>,
}

/// A word without its quotes, and without the blanks outside them, which have no meaning.
pub fn plain(word: &str) -> String {
    let is_quoted = [false, true].into_iter().cycle();
    let squeeze = |(piece, is_quoted): (&str, bool)| match is_quoted {
        true => piece.replace(char::is_control, " "),
        false => piece.replace(|c: char| c.is_whitespace() || c.is_control(), ""),
    };
    word.split('"').zip(is_quoted).map(squeeze).collect()
}

/// A word in capitals, without quotes and the blanks outside them, so that all its spellings are equal.
pub fn capitals(word: &str) -> String {
    plain(word).to_uppercase()
}

/// The keyword of a line that begins with a star.
pub fn keyword(line: &str) -> Option<String> {
    line.strip_prefix('*')?.split(',').next().map(capitals)
}

/// The lines that are neither empty nor comments, with their numbers. A lone star is an empty comment.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    // Files that were joined or come from Windows may have a byte order mark or Ctrl-Z at their ends.
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}');
    let all = text.lines().flat_map(|line| line.split('\r'));
    let numbered = (1..).zip(all.map(move |line| line.trim_matches(is_blank)));
    numbered.filter(|(_, line)| !matches!(*line, "" | "*") && !line.starts_with("**"))
}

/// Whether a line holds parameters, and so continues a keyword line. A trailing comma on the keyword line does not show
/// that, since some programs also put one after the last parameter.
fn has_parameters(line: &str) -> bool {
    let is_flag = |word: &str| FLAGS.contains(&&*capitals(word));
    !line.starts_with('*') && (line.contains('=') || line.split(',').any(is_flag))
}

impl Deck {
    pub fn load(bytes: &[u8], path: &Path) -> Result<Self> {
        let mut deck = Self::default();
        deck.append(bytes, &[path])?;
        Ok(deck)
    }

    /// Appends the `bytes` of the last file of the `chain`, in which each file includes the next.
    fn append(&mut self, bytes: &[u8], chain: &[&Path]) -> Result<()> {
        let file = self.files.len();
        let label = match chain {
            [_, .., own] => format!(" of {}", own.display()),
            _ => String::new(),
        };
        self.files.push(label.clone());
        let text = text::decode(bytes);
        let mut lines = lines(&text).peekable();
        while let Some((number, line)) = lines.next() {
            let Some(keyword) = keyword(line) else {
                self.push(line, file, number);
                continue;
            };
            let mut joined = line.to_string();
            while joined.ends_with(',')
                && let Some((_, more)) = lines.next_if(|(_, next)| has_parameters(next))
            {
                joined += more;
            }
            let head = Line { text: &joined, file: &label, number };
            let is_input = |field: &&str| {
                INCLUDING.contains(&&*keyword) && capitals(field).starts_with("INPUT=")
            };
            let (inputs, others): (Vec<_>, Vec<_>) = head.fields().partition(is_input);
            if keyword != "INCLUDE" {
                self.push(&others.join(","), file, number);
            } else if inputs.is_empty() {
                return Err(head.error("*INCLUDE needs the parameter INPUT"));
            }
            for (_, name) in inputs.iter().filter_map(|field| field.split_once('=')) {
                self.include(name.trim().trim_matches('"'), head, chain)?;
            }
        }
        Ok(())
    }

    fn include(&mut self, name: &str, head: Line, chain: &[&Path]) -> Result<()> {
        if chain.len() > MAX_DEPTH {
            return Err(head.error("the included files include each other without end"));
        }
        let beside = |file: &&Path| file.with_file_name("").join(name.replace('\\', "/"));
        let found = chain.iter().map(beside).find(|path| path.exists());
        let path = found.unwrap_or_else(|| beside(&chain[0]));
        let bytes = text::read_file(&path).map_err(|error| head.error(error))?;
        self.append(&bytes, &[chain, &[&path]].concat())
    }

    fn push(&mut self, line: &str, file: usize, number: usize) {
        self.text.extend([line, "\n"]);
        self.places.push((file, number));
    }

    /// The cards of the deck. Text before the first keyword is in no card, as in CalculiX.
    pub fn cards(&self) -> Vec<Card<'_>> {
        let mut cards: Vec<Card> = Vec::new();
        for (text, &(file, number)) in self.text.lines().zip(&self.places) {
            let line = Line { text, file: &self.files[file], number };
            if let Some(keyword) = keyword(text) {
                cards.push(Card { keyword, head: line, data: Vec::new() });
            } else if let Some(card) = cards.last_mut() {
                card.data.push(line);
            }
        }
        cards
    }
}

impl<'a> Line<'a> {
    pub fn error(&self, cause: impl Display) -> Error {
        Error::input(format!("line {}{}: {cause}", self.number, self.file))
    }

    /// The comma-separated fields of the line, without the empty ones at the end.
    pub fn fields(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let mut is_quoted = false;
        let separates = move |c: char| {
            is_quoted ^= c == '"';
            c == ',' && !is_quoted
        };
        let filled = self.text.trim_end_matches(|c: char| c == ',' || c.is_whitespace());
        filled.split_terminator(separates).map(str::trim)
    }

    /// Parses a field as the number of a node or an element.
    pub fn label(&self, field: &str) -> Result<i64> {
        field.parse().map_err(|_| self.unexpected(field, "a whole number"))
    }

    /// Parses a field as a finite number. An empty field is zero, and the exponent may have Fortran's D.
    pub fn real(&self, field: &str) -> Result<f64> {
        let parsed = match field {
            "" => Ok(0.0),
            _ => field.parse().or_else(|_| field.replace(['d', 'D'], "e").parse::<f64>()),
        };
        parsed.ok().filter(|x| x.is_finite()).ok_or_else(|| self.unexpected(field, "a number"))
    }

    /// The fields from `first` on as `N` numbers, of which those left out are zero.
    pub fn reals<const N: usize>(&self, first: usize) -> Result<[f64; N]> {
        let mut numbers = [0.0; N];
        for (index, field) in self.fields().skip(first).enumerate() {
            let Some(number) = numbers.get_mut(index) else {
                return Err(self.error(format!(
                    "there are more than {} fields; numbers need a decimal point, not a decimal comma",
                    first + N
                )));
            };
            *number = self.real(field)?;
        }
        Ok(numbers)
    }

    fn unexpected(&self, field: &str, wanted: &str) -> Error {
        let remedy = match field.contains([' ', '\t', ';']) {
            true => "; fields are separated by commas",
            false => "",
        };
        self.error(format!("found `{}` where {wanted} should be{remedy}", text::excerpt(field)))
    }
}

impl<'a> Card<'a> {
    /// The parameters of the keyword line: each name in capitals, with its value.
    fn parameters(&self) -> impl Iterator<Item = (String, &'a str)> {
        let written = self.head.fields().skip(1).filter(|field| !field.is_empty());
        let pairs = written.map(|field| field.split_once('=').unwrap_or((field, "")));
        pairs.map(|(name, value)| (capitals(name), value.trim()))
    }

    /// The value of a parameter, whose name the file may abbreviate.
    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.parameters().find(|(written, _)| name.starts_with(written)).map(|(_, value)| value)
    }

    /// Whether the card has this parameter, with any value but NO.
    pub fn is_on(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| capitals(value) != "NO")
    }

    /// The value of a parameter that the card must have.
    pub fn need(&self, name: &str) -> Result<&'a str> {
        let missing = || self.error(format!("needs the parameter {name}"));
        self.get(name).filter(|value| !value.is_empty()).ok_or_else(missing)
    }

    /// Refuses any parameter that does not spell or abbreviate exactly one of the `known` names.
    pub fn allow(&self, known: &[&str]) -> Result<()> {
        for (written, _) in self.parameters() {
            if known.iter().filter(|name| name.starts_with(&written)).count() != 1 {
                return Err(self.error(format!(
                    "has the parameter {}, which is not read; those that are read are {}",
                    text::excerpt(&written),
                    known.join(", ")
                )));
            }
        }
        Ok(())
    }

    /// The error whose message is the keyword followed by the `complaint`.
    pub fn error(&self, complaint: impl Display) -> Error {
        let written = self.head.fields().next().unwrap_or_default();
        self.head.error(format!("{} {complaint}", text::excerpt(&written.to_uppercase())))
    }
}
