//! Builds the first mesh of a case from its `[mesh]` table.

use super::outline;
use super::schema::{BlockTable, CASE, MeshTable};
use super::tree::{Node, Value};
use crate::mesh::read::{self, MeshFile};
use crate::mesh::{AnyMesh, Block, BuiltIn, Cells, Mesh, geometry};
use crate::support::error::Result;
use crate::support::{memory, parallel, text};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use twox_hash::XxHash3_128;

/// Without `mesh.size`, the mesh of a polygon has about this many edges across its extent.
const EDGES_ACROSS: f64 = 10.0;

/// The remedy that an error suggests for a file of axisymmetric elements.
const ON_AXISYMMETRY: &str = "set `mesh.revolved = true`. If a plane body is meant, as when meshio writes \
                              plain quadrilaterals as CAX4P, set `mesh.revolved = false`";

/// The copy that a result folder keeps of a mesh file or of a supplied mesh.
pub struct MeshCopy {
    /// The value of `mesh.file`, as written in the config.
    pub written: String,
    /// The file name of the copy, such as `resolved-mesh-1.msh`.
    pub name: String,
    pub bytes: Vec<u8>,
    pub hash: u128,
}

/// A first mesh, which the cases that use it share.
#[derive(Clone)]
pub enum SharedMesh {
    Plane(Arc<Mesh<2>>),
    Solid(Arc<Mesh<3>>),
}

/// A cache of first meshes, so that each `[mesh]` table is built only once.
pub struct Meshes<'a> {
    /// The folder of the config file, to which mesh paths are relative.
    folder: &'a Path,
    supplied: &'a [(String, Cells)],
    /// The meshes built so far. The key is whether the mesh is curved, followed by its `[mesh]` table as TOML.
    made: HashMap<String, SharedMesh>,
    pub copies: Vec<MeshCopy>,
}

impl<'a> Meshes<'a> {
    pub fn new(folder: &'a Path, supplied: &'a [(String, Cells)]) -> Self {
        Self { folder, supplied, made: HashMap::new(), copies: Vec::new() }
    }

    /// The first mesh for the `[mesh]` table `node`. `identities` is the exact temperature, if the case checks the
    /// paper's error identities with it. The mesh must then have flat sides.
    pub fn get(&mut self, node: &Node, identities: Option<&Node>) -> Result<SharedMesh> {
        let curved = MeshTable::of(node).curved;
        let is_curved = curved.read(Node::flag)?.unwrap_or(identities.is_none());
        if let Some(reason) = identities.filter(|_| is_curved) {
            return Err(reason.error("checks the paper's error identities, which need flat sides; give `energy` alone, or remove `mesh.curved`"));
        }
        let description = format!("{is_curved} {}", node.to_toml());
        if !self.made.contains_key(&description) {
            let mesh = self.make(node, is_curved)?;
            self.made.insert(description.clone(), mesh);
        }
        Ok(self.made[&description].clone())
    }

    /// Replaces each `mesh.file` in `scope`, which is a config or one of its cases, by the file name of its copy.
    pub fn refer_to_copies(&self, scope: &mut Node) {
        if let Some(file) = scope.get_mut("mesh").and_then(|mesh| mesh.get_mut("file"))
            && let Some(copy) = self.copy_of(file)
        {
            file.value = Value::Text(copy.name.clone());
        }
        scope.all_mut(CASE).iter_mut().for_each(|case| self.refer_to_copies(case));
    }

    /// The copy of the mesh that the `mesh.file` value `file` names, if that mesh has been read.
    pub fn copy_of(&self, file: &Node) -> Option<&MeshCopy> {
        let written = file.text().ok()?;
        self.copies.iter().find(|copy| copy.written == written)
    }

    fn make(&mut self, node: &Node, is_curved: bool) -> Result<SharedMesh> {
        let table = MeshTable::of(node);
        if let Some(holes) = table.holes.get().filter(|_| table.polygon.get().is_none()) {
            return Err(holes.error("needs a `polygon`; remove it, or give the outline"));
        }
        let bodies =
            [table.shape, table.file, table.polygon, table.blocks].map(|entry| entry.get());
        let mesh = match bodies {
            [Some(shape), None, None, None] => shape.choice(&BuiltIn::NAMES)?.mesh(),
            [None, Some(file), None, None] => self.read(file)?,
            [None, None, Some(outline), None] => AnyMesh::Plane(polygon(outline, &table)?),
            [None, None, None, Some(list)] => {
                match BlockTable::of(&list.one_or_more()?[0]).from.all().len() {
                    3 => AnyMesh::Solid(blocks(list)?),
                    _ => AnyMesh::Plane(blocks(list)?),
                }
            }
            _ => {
                return Err(bodies.into_iter().flatten().last().unwrap_or(node).error(
                    "must be given exactly one of `shape`, `file`, `polygon` and `blocks`, such as \
                     shape = \"lshape\"",
                ));
            }
        };
        let is_revolved = table.revolved.read(Node::flag)?.unwrap_or(false);
        Ok(match (mesh, table.revolved.get().filter(|_| is_revolved)) {
            (AnyMesh::Plane(mesh), revolved) => {
                let mut mesh = scaled(mesh, is_curved, &table)?;
                if let Some(key) = revolved {
                    mesh = mesh.revolved().map_err(|error| key.locate(error))?;
                } else if table.revolved.get().is_some() {
                    mesh = mesh.into_plane_body();
                }
                let file = table.file.get().unwrap_or(node);
                mesh.check_revolution(ON_AXISYMMETRY).map_err(|error| file.locate(error))?;
                SharedMesh::Plane(refined(mesh, &table)?)
            }
            (AnyMesh::Solid(mesh), None) => {
                SharedMesh::Solid(refined(scaled(mesh, is_curved, &table)?, &table)?)
            }
            (AnyMesh::Solid(_), Some(key)) => {
                return Err(key.error("needs a plane section, but this mesh is a solid; remove it"));
            }
        })
    }

    /// Reads the file or the supplied mesh that `mesh.file` names, and keeps a copy for the result folder.
    fn read(&mut self, file: &Node) -> Result<AnyMesh> {
        let written = file.text()?;
        let (mesh, MeshFile { bytes, extension }) =
            match self.supplied.iter().find(|(name, _)| *name == written) {
                Some((name, cells)) => cells.read(name)?,
                None => {
                    let path = self.find(file)?;
                    let bytes = text::read_file(&path).map_err(|error| file.locate(error))?;
                    read::parse_and_keep(bytes, &path, Vec::new())?
                }
            };
        if self.copy_of(file).is_none() {
            let name = format!("resolved-mesh-{}.{extension}", self.copies.len() + 1);
            self.copies.push(MeshCopy { written, name, hash: XxHash3_128::oneshot(&bytes), bytes });
        }
        Ok(mesh)
    }

    fn find(&self, file: &Node) -> Result<PathBuf> {
        let written = file.text()?;
        if written.contains(char::is_control) {
            return Err(file.wrong("a path written with / or in single quotes"));
        }
        let mut candidates =
            vec![self.folder.join(&written), self.folder.join(written.replace('\\', "/"))];
        // A path in `--set` may also be relative to the working directory, from where a shell completes it.
        candidates.extend(file.place.is_override().then(|| PathBuf::from(&written)));
        candidates.extend(text::in_home(written.as_ref()));
        let path = candidates.iter().find(|path| path.exists()).unwrap_or(&candidates[0]);
        let bytes = path.metadata().map_or(0, |metadata| metadata.len());
        memory::check(read::BYTES_PER_FILE_BYTE * bytes as f64)
            .map_err(|shortage| file.error(format!("is too large: {shortage}")))?;
        Ok(path.clone())
    }
}

fn polygon(outline: &Node, table: &MeshTable) -> Result<Mesh<2>> {
    let outer =
        outline::read(outline, "a list of corners, such as [[0, 0], [1, 0], [0, 1]], or a circle")?;
    let hole = |node| {
        outline::read(node, "a list of polygons or circles, such as [[[1, 1], [2, 1], [1, 2]]]")
    };
    let holes: Vec<_> = table.holes.all().iter().map(hole).collect::<Result<_>>()?;
    let extent = outer.extent();
    // The corners are given in the unit of length before scaling, and `size` in the unit after it.
    let scale = table.scale.read(Node::positive)?.unwrap_or(1.0);
    let size = table.size.read(Node::positive)?.map_or(extent / EDGES_ACROSS, |size| size / scale);
    Mesh::within(&outer, &holes, size).map_err(|error| outline.locate(error))
}

fn blocks<const D: usize>(list: &Node) -> Result<Mesh<D>> {
    let mut blocks = Vec::new();
    for table in list.items().iter().map(BlockTable::of) {
        let from = table.from.need("[0, 0]")?.point()?;
        let to = table.to.need("[1, 0.2]")?.point()?;
        blocks.push(Block::new(&table.group.need("\"brick\"")?.name()?, from, to));
    }
    Mesh::blocks(&blocks).map_err(|error| list.locate(error))
}

/// Flattens the sides of the mesh unless it `is_curved`, and scales it by `mesh.scale` to the unit of the other keys.
fn scaled<const D: usize>(mesh: Mesh<D>, is_curved: bool, table: &MeshTable) -> Result<Mesh<D>> {
    let mesh = if is_curved { mesh } else { mesh.flattened() };
    match table.scale.get() {
        Some(scale) => mesh.scaled(scale.positive()?).map_err(|error| scale.locate(error)),
        None => Ok(mesh),
    }
}

/// Refines the mesh uniformly, halving its edges until none is longer than `mesh.size`. The mesh of a polygon is left
/// alone, since it was generated at that size.
fn refined<const D: usize>(mut mesh: Mesh<D>, table: &MeshTable) -> Result<Arc<Mesh<D>>> {
    let size = table.size.get().filter(|_| table.polygon.get().is_none());
    let Some(node) = size else { return Ok(Arc::new(mesh)) };
    let longest = parallel::max(mesh.cells.len(), |cell| geometry::diameter(&mesh.simplex(cell)));
    // An edge that equals `size` up to rounding does not count as longer.
    let levels = ((longest / node.positive()?).log2() - 1e-9).ceil().max(0.0);
    let dofs = crate::fem::dofs(&mesh, 1) as f64 * (D as f64 * levels).exp2();
    memory::check(dofs * memory::bytes_per_dof(D, 1))
        .map_err(|shortage| node.error(format!("is too small: {shortage}")))?;
    if dofs > Mesh::<D>::MAX_ELEMENTS as f64 {
        return Err(node.error("is too small: it gives more than the limit of 250 million dofs"));
    }
    for _ in 0..levels as usize {
        mesh = mesh.refine_uniformly();
    }
    Ok(Arc::new(mesh))
}
