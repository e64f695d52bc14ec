//! Reads Gmsh's MSH 2.2 and 4.1, as text or in binary.

mod assemble;
mod cursor;
mod sections;
#[cfg(test)]
mod tests;

use super::{AnyMesh, Mesh};
use crate::error::{Error, Result, refuse};
use crate::text;
use cursor::{Binary, Cursor};
use std::any::Any;
use std::collections::BTreeMap;
use std::path::Path;

/// What a file says, whatever its version.
#[derive(Default)]
struct Contents {
    /// The names of physical groups, by dimension and number.
    names: BTreeMap<(i64, i64), String>,
    /// The physical groups of entities, by dimension and number.
    entities: BTreeMap<(i64, i64), Vec<i64>>,
    node_tags: Vec<i64>,
    points: Vec<[f64; 3]>,
    blocks: Vec<Block>,
}

/// Elements of one kind that are in the same physical groups.
struct Block {
    kind: Kind,
    groups: Vec<i64>,
    /// `kind.nodes` node tags for each element, corners first.
    nodes: Vec<i64>,
}

#[derive(Clone, Copy)]
struct Kind {
    dimension: usize,
    corners: usize,
    nodes: usize,
    order: usize,
}

impl Kind {
    /// The element type with this number, if it is one that can be used.
    fn of(number: i64) -> std::result::Result<Self, String> {
        let unusable = |name| format!("{name} are not supported; mesh the body with tetrahedra");
        let ((dimension, corners), order, nodes) = match number {
            15 => ((0, 1), 1, 1),
            1 => ((1, 2), 1, 2),
            8 => ((1, 2), 2, 3),
            26 => ((1, 2), 3, 4),
            2 => ((2, 3), 1, 3),
            9 => ((2, 3), 2, 6),
            20 => ((2, 3), 3, 9),
            21 => ((2, 3), 3, 10),
            3 => ((2, 4), 1, 4),
            16 => ((2, 4), 2, 8),
            10 => ((2, 4), 2, 9),
            39 => ((2, 4), 3, 12),
            36 => ((2, 4), 3, 16),
            4 => ((3, 4), 1, 4),
            11 => ((3, 4), 2, 10),
            29 => ((3, 4), 3, 20),
            5 | 12 | 17 | 92 | 93 => return Err(unusable("hexahedra")),
            6 | 13 | 18 => return Err(unusable("prisms")),
            7 | 14 | 19 => return Err(unusable("pyramids")),
            _ => {
                return Err(format!(
                    "element type {number} is not supported; use triangles, quadrilaterals or \
                     tetrahedra of order three or less"
                ));
            }
        };
        Ok(Self { dimension, corners, nodes, order })
    }
}

impl<const D: usize> Mesh<D> {
    /// Reads a Gmsh file in the format MSH 2.2 or 4.1, as text or in binary.
    ///
    /// # Errors
    /// If the file is unreadable or damaged, or holds no valid mesh of dimension `D`.
    pub fn read_gmsh(path: impl AsRef<Path>) -> Result<Self> {
        let (bytes, name) = (text::read_file(path.as_ref())?, path.as_ref().display());
        let mesh: Box<dyn Any> = match parse(&bytes).map_err(|error| error.at(&name))? {
            AnyMesh::Plane(mesh) => Box::new(mesh),
            AnyMesh::Solid(mesh) => Box::new(mesh),
        };
        let other = |_| Error::input(format!("the mesh is not {D}D")).at(name);
        mesh.downcast().map(|mesh| *mesh).map_err(other)
    }
}

pub fn parse(bytes: &[u8]) -> Result<AnyMesh> {
    assemble::mesh(contents(bytes)?)
}

fn contents(bytes: &[u8]) -> Result<Contents> {
    let decoded = text::utf16(bytes).map(|_| text::decode(bytes));
    let mut cursor =
        Cursor::new(text::without_mark(decoded.as_ref().map_or(bytes, |text| text.as_bytes())));
    if cursor.skip_to(b"$MeshFormat").is_err() {
        refuse!("there is no $MeshFormat section; save the mesh from Gmsh as MSH 4.1 or 2.2");
    }
    let (mut contents, mut modern) = (Contents::default(), true);
    while cursor.has_more() {
        let header = cursor.word()?;
        let Some(section) = header.strip_prefix(b"$") else {
            return Err(cursor.unexpected(header, "a section such as $Nodes"));
        };
        cursor.rest_of_line();
        let end = [b"$End", section].concat();
        match (section, modern) {
            (b"MeshFormat", _) => modern = format(&mut cursor)?,
            (b"PhysicalNames", _) => contents.read_names(&mut cursor)?,
            (b"Entities", true) => contents.read_entities(&mut cursor, false)?,
            (b"PartitionedEntities", true) => contents.read_entities(&mut cursor, true)?,
            (b"Nodes", true) => contents.read_nodes_4(&mut cursor)?,
            (b"Elements", true) => contents.read_elements_4(&mut cursor)?,
            (b"Nodes", false) => contents.read_nodes_2(&mut cursor, false)?,
            (b"ParametricNodes", false) => contents.read_nodes_2(&mut cursor, true)?,
            (b"Elements", false) => contents.read_elements_2(&mut cursor)?,
            _ => cursor.skip_to(&end)?,
        }
        let found = cursor.word()?;
        if found != end {
            return Err(cursor.unexpected(found, &text::excerpt(&String::from_utf8_lossy(&end))));
        }
    }
    Ok(contents)
}

/// Reads the format line, and says whether the version is 4.1.
fn format(cursor: &mut Cursor) -> Result<bool> {
    let modern = match cursor.word()? {
        b"4.1" => true,
        b"2.2" | b"2.1" | b"2.0" | b"2" => false,
        version => {
            let version = text::excerpt(&String::from_utf8_lossy(version));
            let point = if version.contains('.') { "" } else { ".0" };
            let cause = format!("MSH {version}{point} is not supported; save as MSH 4.1 or 2.2");
            return Err(cursor.error(cause));
        }
    };
    let (binary, width) = (cursor.text_integer()? != 0, cursor.text_integer()?);
    if binary {
        cursor.rest_of_line();
        let one = cursor.raw(4, false)?;
        if !matches!((one, width), (1 | 0x0100_0000, 4 | 8)) {
            return Err(cursor.error("the binary header is damaged; copy the file as binary"));
        }
        cursor.binary = Some(Binary { big_endian: one != 1, size_width: width as usize });
    }
    Ok(modern)
}
