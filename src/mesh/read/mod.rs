//! Reads mesh files of Gmsh, FreeFEM and Abaqus, and universal files.
//!
//! The reader of each format takes the bytes of a file and fills in [`Contents`]: nodes, elements and groups.
//! [`assemble`] cuts the elements into simplices and gives a checked mesh in two or three dimensions. `cells.rs` takes
//! a mesh that another program has read, and `foreign.rs` explains how to convert other formats. Start reading at
//! `parse_and_keep` in this file, and then at `freefem.rs`, the shortest reader.

mod abaqus;
mod assemble;
mod bent;
mod cells;
mod contents;
mod cursor;
mod foreign;
mod freefem;
mod gmsh;
mod kind;
mod plane;
mod precision;
#[cfg(test)]
mod same_body_tests;
mod sides;
mod simplices;
#[cfg(test)]
mod tests;
mod universal;
mod write;

pub use cells::Cells;
pub(super) use simplices::of_face as triangles_of_face;

use super::{AnyMesh, Mesh};
use crate::support::error::{Error, Result, refuse};
use crate::support::{memory, text};
use contents::Contents;
use std::any::Any;
use std::io::Read;
use std::path::Path;

/// The memory that reading a file needs, for each of its bytes.
pub const BYTES_PER_FILE_BYTE: f64 = 8.0;

const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];

impl<const D: usize> Mesh<D> {
    /// Reads a mesh file: Gmsh's MSH 2 or 4.1 as text or in binary, FreeFEM's MSH, an input
    /// file of Abaqus or CalculiX, or a universal file as Salome writes it. Any of them may be gzipped. A mesh of
    /// axisymmetric elements must then be [`revolved`](Mesh::revolved).
    ///
    /// # Errors
    /// If the file is unreadable or damaged, or holds no valid mesh of dimension `D`.
    pub fn read_gmsh(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mesh: Box<dyn Any> = match parse(&text::read_file(path)?, path)? {
            AnyMesh::Plane(mesh) => Box::new(mesh),
            AnyMesh::Solid(mesh) => Box::new(mesh),
        };
        let other = |_| Error::input(format!("the mesh is not {D}D")).at(path.display());
        mesh.downcast().map(|mesh| *mesh).map_err(other)
    }
}

/// A self-contained mesh file, with any included files merged into it.
pub struct MeshFile {
    pub bytes: Vec<u8>,
    pub extension: &'static str,
}

/// The mesh in the `bytes` of the file at `path`.
pub fn parse(bytes: &[u8], path: &Path) -> Result<AnyMesh> {
    parse_and_keep(bytes.into(), path, Vec::new()).map(|(mesh, _)| mesh)
}

/// The mesh in the `bytes` of the file at `path`, and a self-contained file that gives this mesh again. The `notes` are
/// added to the mesh's own.
pub fn parse_and_keep(
    bytes: Vec<u8>,
    path: &Path,
    notes: Vec<String>,
) -> Result<(AnyMesh, MeshFile)> {
    let located = |error: Error| error.at(path.display());
    let mut contents = contents(&bytes, path).map_err(located)?;
    contents.notes.extend(notes);
    let file = match contents.whole_text.take() {
        Some(text) => MeshFile { bytes: text.into(), extension: "inp" },
        None if bytes.starts_with(&GZIP_MARK) => MeshFile { bytes, extension: "msh.gz" },
        None => MeshFile { bytes, extension: "msh" },
    };
    Ok((assemble::mesh(contents).map_err(located)?, file))
}

fn contents(bytes: &[u8], path: &Path) -> Result<Contents> {
    let unzipped = bytes.starts_with(&GZIP_MARK).then(|| unzip(bytes)).transpose()?;
    let bytes = unzipped.as_deref().unwrap_or(bytes);
    let decoded = text::utf16(bytes).map(|_| text::decode(bytes));
    let bytes = text::without_mark(decoded.as_ref().map_or(bytes, |text| text.as_bytes()));
    if foreign::is_archive(bytes) {
        Err(foreign::refusal(bytes, path))
    } else if gmsh::recognises(bytes) {
        gmsh::read(bytes, path)
    } else if freefem::recognises(bytes) {
        freefem::read(bytes)
    } else if universal::recognises(bytes) {
        universal::read(bytes)
    } else if abaqus::recognises(bytes) {
        abaqus::read(bytes, path)
    } else {
        Err(foreign::refusal(bytes, path))
    }
}

fn unzip(zipped: &[u8]) -> Result<Vec<u8>> {
    let limit = (memory::available() / BYTES_PER_FILE_BYTE) as u64;
    let mut bytes = Vec::new();
    if let Err(cause) =
        flate2::read::MultiGzDecoder::new(zipped).take(limit).read_to_end(&mut bytes)
    {
        refuse!("the gzip file is truncated or damaged ({cause}); save or copy it again");
    }
    if bytes.len() as u64 == limit {
        refuse!("the gzip file unpacks to more than the available memory can read");
    }
    Ok(bytes)
}
