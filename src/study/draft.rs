//! Drafts, which hold the files being written, on the disk or in memory. On the disk, a draft lists each file in a
//! ledger before writing it, so that the draft can be removed after any crash without touching other files.

use crate::results::{Files, Location};
use crate::support::error::{Error, ErrorKind, Result};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

/// The file in which a draft lists the files that it has created.
const LEDGER: &str = ".insula-files";

/// Returns a function that turns an I/O error at `path` into an output error with a remedy.
pub fn failure(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| {
        let remedy = "free some space, fix the permissions or choose another --out; --resume keeps the finished runs";
        Error::new(
            ErrorKind::Output,
            format!("{}: cannot write: {cause}; {remedy}", path.display()),
        )
    }
}

/// A random hexadecimal string that differs in each call, also between processes.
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

pub fn make_parent(path: &Path) -> Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all).map_err(failure(path))
}

/// Creates an empty file and its parent folders. Fails if the file exists.
pub fn create(path: &Path) -> Result<()> {
    make_parent(path)?;
    File::create_new(path).map(drop).map_err(failure(path))
}

/// Appends either all of these bytes to a file or none. They go to the operating system at once, without buffering.
pub fn append(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = File::options().append(true).open(path).map_err(failure(path))?;
    let len = file.metadata().map_err(failure(path))?.len();
    file.write_all(bytes).inspect_err(|_| _ = cut(path, len)).map_err(failure(path))
}

fn cut(path: &Path, len: u64) -> io::Result<()> {
    File::options().write(true).open(path)?.set_len(len)
}

/// Removes the draft at `path`, if there is one.
pub fn clear(path: &Path) -> Result<()> {
    if let Ok(ledger) = fs::read_to_string(path.join(LEDGER)) {
        ledger.lines().chain([LEDGER]).try_for_each(|name| remove(path, name))?;
        _ = fs::remove_dir(path);
    }
    Ok(())
}

/// A set of files being written, in a temporary folder or in memory.
pub struct Draft {
    pub location: Location,
    /// The names of the draft's files, in the order in which they were created.
    pub files: Vec<String>,
}

impl Draft {
    /// Creates an empty draft at `path`, replacing any earlier one. Without a path, the draft is kept in memory.
    pub fn new(path: Option<PathBuf>) -> Result<Self> {
        if let Some(path) = &path {
            clear(path)?;
            create(&path.join(LEDGER))?;
        }
        let location = path.map_or(Location::Memory(Files::new()), Location::Disk);
        Ok(Self { location, files: Vec::new() })
    }

    /// Creates a file in the draft, with these bytes.
    pub fn write(&mut self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        if let Location::Disk(folder) = &self.location {
            let path = folder.join(name);
            // A file that the draft did not create must stay out of the ledger, or `clear` would remove it.
            if path.symlink_metadata().is_ok() {
                return Err(failure(&path)(io::ErrorKind::AlreadyExists.into()));
            }
            append(&folder.join(LEDGER), format!("{name}\n").as_bytes())?;
            create(&path)?;
        }
        self.files.push(name.into());
        self.append(name, bytes.as_ref())
    }

    /// Appends bytes to a file that `write` has created.
    pub fn append(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        match &mut self.location {
            Location::Disk(folder) => append(&folder.join(name), bytes)?,
            Location::Memory(files) => files.entry(name.into()).or_default().extend(bytes),
        }
        Ok(())
    }

    /// Cuts a file of the draft to its first `len` bytes.
    pub fn truncate(&mut self, name: &str, len: usize) -> Result<()> {
        match &mut self.location {
            Location::Disk(folder) => {
                cut(&folder.join(name), len as u64).map_err(failure(folder))?
            }
            Location::Memory(files) => files.entry(name.into()).or_default().truncate(len),
        }
        Ok(())
    }
}
