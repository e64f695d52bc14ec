//! What a program supplies beside the text of a config, which refers to it by name.

use crate::afem::Snapshot;
use crate::mesh::Cells;
use std::fmt;
use std::sync::Arc;

/// From a level and θ to the elements to refine, or else why that failed.
pub type Mark = dyn Fn(Snapshot, f64) -> Result<Vec<usize>, String> + Send + Sync;

/// A marking rule that is not built in.
#[derive(Clone)]
pub struct OwnRule {
    pub name: String,
    pub mark: Arc<Mark>,
}

#[derive(Clone, Debug, Default)]
pub struct Supplied {
    /// By what `mesh.file` calls them.
    pub meshes: Vec<(String, Cells)>,
    pub rules: Vec<OwnRule>,
}

impl fmt::Debug for OwnRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
