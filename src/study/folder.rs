//! The result folder, and the manifest that says which of its files Insula wrote.
//!
//! New results are written as drafts under `partial/`, and replace the earlier results only when all of them are on the
//! disk. A file that the manifest does not list is foreign, and is never replaced or removed.

use super::draft::{self, Draft, failure};
use crate::support::error::{Result, refuse};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

pub const MANIFEST: &str = "insula-manifest.toml";
pub const PARTIAL: &str = "partial";

/// The format of the result folders that this version writes. It can open this format and all earlier ones.
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: u32,
    #[serde(default)]
    version: String,
    #[serde(default)]
    files: BTreeSet<String>,
}

/// A file to be moved from a draft to its final path, which is relative to the result folder.
pub struct Move {
    pub from: PathBuf,
    pub to: String,
}

/// An open result folder, which is locked against other studies.
pub struct Folder {
    root: PathBuf,
    /// The files that Insula wrote, as paths relative to the root with `/` between their parts.
    ours: BTreeSet<String>,
    _lock: Option<File>,
}

impl Folder {
    /// Opens or creates the result folder. Fails if one of the `planned` files would replace a file that Insula did not
    /// write. Several processes may have the folder open at once only if all are shards.
    pub fn open(root: &Path, shard: bool, planned: &[String]) -> Result<Self> {
        fs::create_dir_all(root).map_err(failure(root))?;
        // Some systems cannot lock a folder. There, keeping two studies apart is up to the user.
        let lock = File::open(root).ok();
        if let Some(Err(TryLockError::WouldBlock)) =
            lock.as_ref().map(|lock| if shard { lock.try_lock_shared() } else { lock.try_lock() })
        {
            refuse!(
                "{}: another Insula is writing to this folder; wait for it, or choose another --out",
                root.display()
            );
        }
        let manifest = read_manifest(&root.join(MANIFEST))?;
        let fresh = manifest.is_none();
        let folder = Self { root: root.into(), ours: manifest.unwrap_or_default(), _lock: lock };
        folder.refuse_foreign(planned)?;
        if fresh {
            folder.install(&folder.draft_manifest(&folder.ours)?)?;
        }
        Ok(folder)
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.root.join(relative)
    }

    pub fn draft_path(&self, name: &str) -> PathBuf {
        self.root.join(PARTIAL).join(name)
    }

    /// Creates an empty file at its final path, so that it can be read while the study runs. Returns `None` if the file
    /// exists, since earlier results must stay whole.
    pub fn live(&mut self, name: &str) -> Result<Option<PathBuf>> {
        if self.path(name).symlink_metadata().is_ok() {
            return Ok(None);
        }
        self.ours.insert(name.into());
        self.install(&self.draft_manifest(&self.ours)?)?;
        draft::create(&self.path(name))?;
        Ok(Some(self.path(name)))
    }

    /// Moves files from drafts to their final paths, in order, and removes every other file in the manifest that is not
    /// `kept`. Old files whose paths end in `first_to_go` are removed before the moves. Everything that needs disk
    /// space is done before the first move.
    pub fn commit(&mut self, moves: &[Move], kept: Vec<String>, first_to_go: &str) -> Result<()> {
        let targets: Vec<String> = moves.iter().map(|entry| entry.to.clone()).collect();
        self.refuse_foreign(&targets)?;
        let current: BTreeSet<String> = targets.iter().chain(&kept).cloned().collect();
        targets.iter().try_for_each(|target| draft::make_parent(&self.path(target)))?;
        self.ours.extend(targets.iter().cloned());
        let during = self.draft_manifest(&self.ours)?;
        let after = self.draft_manifest(&current)?;
        self.install(&during)?;
        // The status files go first, so that a run that is half replaced at a power failure does not look finished.
        for target in targets.iter().filter(|target| target.ends_with(first_to_go)) {
            draft::remove(&self.root, target)?;
        }
        for Move { from, to } in moves {
            let to = self.path(to);
            draft::make_parent(&to)?;
            fs::rename(from, &to).map_err(failure(&to))?;
        }
        self.ours.difference(&current).try_for_each(|stale| draft::remove(&self.root, stale))?;
        self.install(&after)
    }

    /// Removes the drafts whose names pass the test.
    pub fn clear_drafts(&self, test: impl Fn(&str) -> bool) -> Result<()> {
        let entries = fs::read_dir(self.path(PARTIAL)).into_iter().flatten().flatten();
        for entry in entries.filter(|entry| test(&entry.file_name().to_string_lossy())) {
            draft::clear(&entry.path())?;
        }
        _ = fs::remove_dir(self.path(PARTIAL));
        Ok(())
    }

    fn refuse_foreign(&self, paths: &[String]) -> Result<()> {
        for relative in paths {
            let mut folders =
                Path::new(relative).ancestors().skip(1).map(|folder| self.root.join(folder));
            let path = self.path(relative);
            let foreign = path
                .symlink_metadata()
                .is_ok_and(|found| found.is_dir() || !self.ours.contains(relative));
            if let Some(path) = folders.find(|folder| folder.is_file()).or(foreign.then_some(path))
            {
                refuse!(
                    "{}: Insula did not write this and will not replace it; move it away, or choose another --out",
                    path.display()
                );
            }
        }
        Ok(())
    }

    /// Writes a manifest into a draft of its own, which no other process uses.
    fn draft_manifest(&self, files: &BTreeSet<String>) -> Result<PathBuf> {
        let manifest =
            Manifest { format: FORMAT, version: crate::VERSION.into(), files: files.clone() };
        let text = toml::to_string_pretty(&manifest).expect("a manifest is valid TOML");
        let text = format!("# The files that Insula wrote here. It touches no others.\n{text}");
        let path = self.draft_path(&format!("manifest-{}", draft::unique_word()));
        Draft::new(Some(path.clone()))?.write(MANIFEST, text)?;
        Ok(path)
    }

    fn install(&self, draft: &Path) -> Result<()> {
        let path = self.path(MANIFEST);
        fs::rename(draft.join(MANIFEST), &path).map_err(failure(&path))?;
        draft::clear(draft)
    }
}

fn read_manifest(path: &Path) -> Result<Option<BTreeSet<String>>> {
    if path.symlink_metadata().is_err() {
        return Ok(None);
    }
    match toml::from_str::<Manifest>(&crate::support::text::decode(
        &crate::support::text::read_file(path)?,
    )) {
        Ok(manifest) if manifest.format <= FORMAT => Ok(Some(manifest.files)),
        Ok(Manifest { format, .. }) => refuse!(
            "{}: the folder has format {format}, and this Insula knows formats up to {FORMAT}; upgrade it, or choose another --out",
            path.display()
        ),
        Err(cause) => refuse!(
            "{}: the manifest is damaged ({}); restore it, or choose another --out",
            path.display(),
            cause.message()
        ),
    }
}
