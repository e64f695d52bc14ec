//! Where the files of a run go: into a stage on the disk, or into memory.

use super::stage::{Journal, Stage};
use crate::error::Result;
use crate::report::results::{Files, Location};
use std::borrow::Cow;
use std::collections::HashMap;

pub enum Sink {
    Disk { stage: Stage, journals: HashMap<&'static str, Journal> },
    Memory { files: Files, names: Vec<String> },
}

impl Sink {
    pub fn on_disk(stage: Stage) -> Self {
        Self::Disk { stage, journals: HashMap::new() }
    }

    pub fn in_memory() -> Self {
        Self::Memory { files: Files::new(), names: Vec::new() }
    }

    /// Those of the files so far, in the order in which they were begun.
    pub fn names(&self) -> &[String] {
        match self {
            Self::Disk { stage, .. } => &stage.files,
            Self::Memory { names, .. } => names,
        }
    }

    /// Writes a whole file.
    pub fn write(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        match self {
            Self::Disk { stage, .. } => stage.write(name, bytes)?,
            Self::Memory { files, names } => *file_in_memory(files, names, name) = bytes.into(),
        }
        Ok(())
    }

    /// Takes all lines out of a file that grows.
    pub fn empty(&mut self, name: &str) -> Result<()> {
        match self {
            Self::Disk { journals, .. } => journals.get_mut(name).map_or(Ok(()), Journal::empty)?,
            Self::Memory { files, names } => file_in_memory(files, names, name).clear(),
        }
        Ok(())
    }

    /// Adds whole lines to a file that grows.
    pub fn append(&mut self, name: &'static str, lines: &[u8]) -> Result<()> {
        match self {
            Self::Disk { stage, journals } => {
                if !journals.contains_key(name) {
                    journals.insert(name, stage.journal(name)?);
                }
                journals.get_mut(name).expect("it has just been opened").append(lines)?;
            }
            Self::Memory { files, names } => file_in_memory(files, names, name).extend(lines),
        }
        Ok(())
    }
}

/// The bytes of a file, which is begun if it is new.
fn file_in_memory<'a>(
    files: &'a mut Files,
    names: &mut Vec<String>,
    name: &str,
) -> &'a mut Vec<u8> {
    if !files.contains_key(name) {
        names.push(name.into());
    }
    files.entry(name.into()).or_default()
}

impl Location {
    pub(super) fn read(&self, name: &str) -> Option<Cow<'_, [u8]>> {
        match self {
            Self::Disk(folder) => std::fs::read(folder.join(name)).ok().map(Cow::Owned),
            Self::Memory(files) => files.get(name).map(Cow::from),
        }
    }

    pub(super) fn has(&self, name: &str) -> bool {
        match self {
            Self::Disk(folder) => folder.join(name).is_file(),
            Self::Memory(files) => files.contains_key(name),
        }
    }
}
