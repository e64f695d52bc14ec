//! The `[mesh]` table.

use super::precedence::BODIES;
use super::tree::{Node, Value};
use crate::error::{Error, Result};
use crate::mesh::{AnyMesh, BuiltIn, Mesh, geometry, read};
use crate::{memory, parallel, text};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use twox_hash::XxHash3_128;

/// A first mesh, which the cases that use it share.
#[derive(Clone)]
pub enum SharedMesh {
    Plane(Arc<Mesh<2>>),
    Solid(Arc<Mesh<3>>),
}

/// Makes each mesh once.
pub struct Meshes<'a> {
    /// What paths are relative to.
    folder: &'a Path,
    made: Vec<(String, SharedMesh, u128)>,
}

impl<'a> Meshes<'a> {
    pub fn new(folder: &'a Path) -> Self {
        Self { folder, made: Vec::new() }
    }

    /// The mesh, and a hash of the file that it came from.
    pub fn get(&mut self, table: &Node) -> Result<(SharedMesh, u128)> {
        let description = table.to_toml().to_string();
        if let Some((_, mesh, hash)) = self.made.iter().find(|made| made.0 == description) {
            return Ok((mesh.clone(), *hash));
        }
        let given: Vec<&Node> = BODIES.iter().filter_map(|key| table.get(key)).collect();
        let [body] = given[..] else {
            return Err(given.last().unwrap_or(&table).error("must be given exactly one of `shape`, `file` and `polygon`, such as shape = \"lshape\""));
        };
        if let Some(holes) = table.get("holes").filter(|_| &*body.key != "polygon") {
            return Err(holes.error("needs a `polygon`; remove it, or give the outline"));
        }
        let mut hash = 0;
        let (mesh, size) = match &*body.key {
            "shape" => (body.choice(&BuiltIn::NAMES)?.mesh(), table.get("size")),
            "polygon" => (AnyMesh::Plane(polygon(body, table)?), None),
            _ => {
                let path = self.find(body)?;
                let bytes = text::read_file(&path).map_err(|error| {
                    error.at(&body.place).pointing_to(body.place.of_value.clone())
                })?;
                hash = XxHash3_128::oneshot(&bytes);
                (read::parse(&bytes, &path)?, table.get("size"))
            }
        };
        let mesh = match mesh {
            AnyMesh::Plane(mesh) => SharedMesh::Plane(refined(mesh, size)?),
            AnyMesh::Solid(mesh) => SharedMesh::Solid(refined(mesh, size)?),
        };
        self.made.push((description, mesh.clone(), hash));
        Ok((mesh, hash))
    }

    fn find(&self, file: &Node) -> Result<PathBuf> {
        let written = file.text()?;
        if written.contains(char::is_control) {
            return Err(file.wrong("a path written with / or in single quotes"));
        }
        let mut candidates =
            vec![self.folder.join(&written), self.folder.join(written.replace('\\', "/"))];
        // A shell completes paths from where the user stands.
        candidates.extend(file.place.is_override().then(|| PathBuf::from(&written)));
        let path = candidates.iter().find(|path| path.exists()).unwrap_or(&candidates[0]);
        let bytes = path.metadata().map_or(0, |metadata| metadata.len());
        memory::check(read::BYTES_PER_FILE_BYTE * bytes as f64)
            .map_err(|shortage| file.error(format!("is too large: {shortage}")))?;
        Ok(path.clone())
    }
}

fn polygon(outline: &Node, table: &Node) -> Result<Mesh<2>> {
    let ring = |node: &Node| match &node.value {
        Value::List(corners)
            if corners.iter().all(|corner| matches!(corner.value, Value::List(_))) =>
        {
            corners.iter().map(Node::pair).collect()
        }
        _ if &*node.key == "holes" => {
            Err(node.wrong("a list of polygons, such as [[[1, 1], [2, 1], [1, 2]]]"))
        }
        _ => Err(node.wrong("a list of corners, such as [[0, 0], [1, 0], [0, 1]]")),
    };
    let corners: Vec<[f64; 2]> = ring(outline)?;
    let holes: Vec<_> = table.all("holes").iter().map(ring).collect::<Result<_>>()?;
    let size = table.optional("size", Node::positive)?;
    let size = size
        .unwrap_or_else(|| geometry::diameter(&geometry::bounds(corners.iter().copied())) / 10.0);
    Mesh::polygon(&corners, &holes, size).map_err(|error: Error| {
        error.at(&outline.place).pointing_to(outline.place.of_value.clone())
    })
}

/// Halves all edges until none is longer than `size`.
fn refined<const D: usize>(mut mesh: Mesh<D>, size: Option<&Node>) -> Result<Arc<Mesh<D>>> {
    if let Some(node) = size {
        let longest =
            parallel::max(mesh.cells.len(), |cell| geometry::diameter(&mesh.simplex(cell)));
        let levels = ((longest / node.positive()?).log2() - 1e-9).ceil().max(0.0);
        let dofs = mesh.dofs() as f64 * (D as f64 * levels).exp2();
        memory::check(dofs * memory::BYTES_PER_DOF)
            .map_err(|shortage| node.error(format!("is too small: {shortage}")))?;
        if dofs > Mesh::<D>::MAX_ELEMENTS as f64 {
            return Err(
                node.error("is too small: it gives more than the limit of 250 million dofs")
            );
        }
        (0..levels as usize).for_each(|_| mesh = mesh.refine_uniformly());
    }
    Ok(Arc::new(mesh))
}
