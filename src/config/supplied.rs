//! Meshes and marking rules that a program supplies along with a config, which refers to them by name.

use crate::afem::Snapshot;
use crate::mesh::Cells;
use std::fmt;
use std::sync::Arc;

/// A marking function. It takes a level and the parameter θ, and returns the elements to refine or an error message.
pub type Mark = dyn Fn(Snapshot, f64) -> Result<Vec<usize>, String> + Send + Sync;

/// A marking rule that is not built in.
#[derive(Clone)]
pub struct OwnRule {
    pub name: String,
    pub mark: Arc<Mark>,
}

/// The meshes and marking rules that a program supplies.
#[derive(Clone, Debug, Default)]
pub struct Supplied {
    /// The supplied meshes, each with the name by which `mesh.file` refers to it.
    pub meshes: Vec<(String, Cells)>,
    pub rules: Vec<OwnRule>,
}

impl fmt::Debug for OwnRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
