//! Files in the making. A stage notes each file before it writes it, so that it can be cleared
//! after any crash without touching anything else.

use crate::error::{Error, ErrorKind, Result};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Seek, Write};
use std::path::{Component, Path, PathBuf};

const LEDGER: &str = ".insula-files";

pub fn failure(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| {
        let remedy = "free some space, fix the permissions or choose another --out; --resume keeps the finished runs";
        Error::new(
            ErrorKind::Output,
            format!("{}: cannot write: {cause}; {remedy}", path.display()),
        )
    }
}

/// Differs in each call, also between processes.
pub fn unique_word() -> String {
    format!("{:x}", RandomState::new().hash_one(std::process::id()))
}

/// Whether a path read from a file stays inside the folder that it is relative to.
pub fn stays_inside(relative: &str) -> bool {
    !relative.is_empty()
        && Path::new(relative).components().all(|part| matches!(part, Component::Normal(_)))
}

/// Removes a file if it is there, and the folders up to `root` that this leaves empty.
pub fn remove(root: &Path, relative: &str) -> Result<()> {
    let path = root.join(relative);
    if stays_inside(relative) && path.symlink_metadata().is_ok_and(|found| !found.is_dir()) {
        fs::remove_file(&path).map_err(failure(&path))?;
    }
    let folders = Path::new(relative)
        .ancestors()
        .skip(1)
        .filter(|folder| stays_inside(&folder.to_string_lossy()));
    folders.for_each(|folder| _ = fs::remove_dir(root.join(folder)));
    Ok(())
}

/// A file that grows by whole lines, each handed to the system at once.
pub struct Journal {
    path: PathBuf,
    file: File,
    len: u64,
}

impl Journal {
    pub fn create(path: PathBuf) -> Result<Self> {
        let file = File::create_new(&path).map_err(failure(&path))?;
        Ok(Self { path, file, len: 0 })
    }

    pub fn empty(&mut self) -> Result<()> {
        self.len = 0;
        self.file.set_len(0).and_then(|()| self.file.rewind()).map_err(failure(&self.path))
    }

    pub fn append(&mut self, lines: &[u8]) -> Result<()> {
        self.file
            .write_all(lines)
            .inspect_err(|_| _ = self.file.set_len(self.len))
            .map_err(failure(&self.path))?;
        self.len += lines.len() as u64;
        Ok(())
    }
}

pub struct Stage {
    path: PathBuf,
    ledger: Journal,
    pub files: Vec<String>,
}

impl Stage {
    /// An empty stage, in place of any earlier one.
    pub fn fresh(path: PathBuf) -> Result<Self> {
        Self::clear(&path)?;
        fs::create_dir_all(&path).map_err(failure(&path))?;
        Ok(Self { ledger: Journal::create(path.join(LEDGER))?, path, files: Vec::new() })
    }

    /// Removes the stage at `path`, if there is one.
    pub fn clear(path: &Path) -> Result<()> {
        if let Ok(ledger) = fs::read_to_string(path.join(LEDGER)) {
            ledger.lines().chain([LEDGER]).try_for_each(|name| remove(path, name))?;
            _ = fs::remove_dir(path);
        }
        Ok(())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn journal(&mut self, name: &str) -> Result<Journal> {
        let path = self.path.join(name);
        if path.symlink_metadata().is_ok() {
            return Err(failure(&path)(io::ErrorKind::AlreadyExists.into()));
        }
        self.ledger.append(format!("{name}\n").as_bytes())?;
        self.files.push(name.into());
        path.parent().map_or(Ok(()), fs::create_dir_all).map_err(failure(&path))?;
        Journal::create(path)
    }

    pub fn write(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.journal(name)?.append(bytes)
    }
}
