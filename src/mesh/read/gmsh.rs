//! Reads Gmsh's MSH 2 and 4.1, as text or in binary.

use super::contents::{Block, Contents, Id};
use super::cursor::{Binary, Cursor};
use super::foreign;
use super::kind::ElementKind;
use crate::support::error::{Result, refuse};
use crate::support::text;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const FIRST_SECTION: &[u8] = b"$MeshFormat";

/// The name of a section that only Insula writes. In a file with this section, the sign of a tag is part of the number
/// of the group. To Gmsh, the sign is an orientation.
pub const SIGNED_TAGS: &str = "SignedTags";

const SAVE_ALL: &str = "no element in the file has a group, which is what Mesh.SaveAll does to \
                        MSH 2.2; save it without SaveAll, or as MSH 4.1";
const MISSING_ENTITY: &str = "some elements belong to an entity that $Entities lacks, as when \
                              meshio rewrites MSH 4.1; write it with insula.convert(mesh, \"part.msh\")";
const TAG_ZERO: &str = "the file gives its elements the physical tag 0, which means none; give \
                        the group a tag from 1 on";
const JOIN_PARTITIONS: &str =
    "save all partitions in one file, with Mesh.PartitionSplitMeshFiles = 0";

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Two,
    Four,
}

/// A point, curve, surface or volume of the model, in version 4.1.
#[derive(Default)]
struct Entity {
    groups: Vec<i64>,
    /// The partitions that the entity belongs to, if it is a piece of a partitioned entity.
    partitions: Vec<i64>,
    has_elements: bool,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    path: &'a Path,
    has_signed_tags: bool,
    contents: Contents,
    entities: BTreeMap<Id, Entity>,
    /// The partitions that the elements of a file of version 2 belong to.
    partitions: BTreeSet<i64>,
    /// The partitions that the elements of a file of version 2 border on.
    bordering_partitions: BTreeSet<i64>,
}

pub fn recognises(bytes: &[u8]) -> bool {
    Cursor::new(bytes).skip_to(FIRST_SECTION).is_ok()
}

pub fn read(bytes: &[u8], path: &Path) -> Result<Contents> {
    let mut reader = Reader {
        cursor: Cursor::new(bytes),
        path,
        has_signed_tags: false,
        contents: Contents::default(),
        entities: BTreeMap::new(),
        partitions: BTreeSet::new(),
        bordering_partitions: BTreeSet::new(),
    };
    match reader.read_sections()? {
        Version::Two => reader.review_version_2()?,
        Version::Four => reader.review_version_4()?,
    }
    Ok(reader.contents)
}

/// Whether Gmsh generated the group with this name to record a partition.
fn is_partition(name: &str) -> bool {
    name.starts_with("_part{")
}

impl Reader<'_> {
    fn read_sections(&mut self) -> Result<Version> {
        self.cursor.skip_to(FIRST_SECTION)?;
        let mut version = Version::Four;
        while self.cursor.has_more() {
            let header = self.cursor.word()?;
            let Some(section) = header.strip_prefix(b"$") else {
                return Err(self.cursor.unexpected(header, "a section such as $Nodes"));
            };
            self.cursor.rest_of_line();
            let end = [b"$End", section].concat();
            match (section, version) {
                (b"MeshFormat", _) => version = self.read_format()?,
                (b"PhysicalNames", _) => self.read_names()?,
                (b"Entities", Version::Four) => self.read_entities(false)?,
                (b"PartitionedEntities", Version::Four) => self.read_entities(true)?,
                (b"Nodes", Version::Four) => self.read_nodes_4()?,
                (b"Elements", Version::Four) => self.read_elements_4()?,
                (b"Nodes", Version::Two) => self.read_nodes_2(false)?,
                (b"ParametricNodes", Version::Two) => self.read_nodes_2(true)?,
                (b"Elements", Version::Two) => self.read_elements_2()?,
                _ if section == SIGNED_TAGS.as_bytes() => self.has_signed_tags = true,
                _ => self.cursor.skip_to(&end)?,
            }
            let found = self.cursor.word()?;
            if found != end {
                let wanted = text::excerpt(&String::from_utf8_lossy(&end));
                return Err(self.cursor.unexpected(found, &wanted));
            }
        }
        self.contents.group_names.retain(|_, name| !is_partition(name));
        Ok(version)
    }

    fn read_format(&mut self) -> Result<Version> {
        let cursor = &mut self.cursor;
        // The version is read as a real number, since Netgen writes 2.000000.
        let version = match cursor.real()? {
            2.0..3.0 => Version::Two,
            4.1 => Version::Four,
            other => {
                let remedy = foreign::for_file(foreign::BY_GMSH, self.path);
                return Err(cursor.error(format!("MSH {other:.1} is not supported; {remedy}")));
            }
        };
        let binary = cursor.text_integer()? != 0;
        let size_width = cursor.text_integer()?;
        if binary {
            cursor.rest_of_line();
            let one = cursor.raw(4, false)?;
            if !matches!((one, size_width), (1 | 0x0100_0000, 4 | 8)) {
                return Err(cursor.error("the binary header is damaged; copy the file as binary"));
            }
            cursor.binary = Some(Binary { big_endian: one != 1, size_width: size_width as usize });
        }
        Ok(version)
    }

    fn read_names(&mut self) -> Result<()> {
        for _ in 0..self.text_count("names")? {
            let dimension = self.cursor.text_integer()?;
            let number = self.cursor.text_integer()?;
            let name = text::decode(self.cursor.rest_of_line());
            let unquoted = name.strip_prefix('"').and_then(|name| name.strip_suffix('"'));
            let name = unquoted.unwrap_or(name.trim_matches('"')).replace(char::is_control, " ");
            self.contents.group_names.insert(Id { dimension, number }, name);
        }
        Ok(())
    }

    /// Reads the count that opens $PhysicalNames or a section of version 2. It is text even in a binary file.
    fn text_count(&mut self, things: &str) -> Result<usize> {
        let count = self.cursor.count(Cursor::text_integer, things)?;
        self.cursor.rest_of_line();
        Ok(count)
    }

    /// Reads a count and that many tags. Their signs, which give an orientation, are dropped unless the
    /// file has `SIGNED_TAGS`.
    fn tags(&mut self) -> Result<Vec<i64>> {
        let count = self.cursor.count(Cursor::size, "tags")?;
        let is_signed = self.has_signed_tags;
        let number = |tag: i64| if is_signed { tag } else { tag.wrapping_abs() };
        (0..count).map(|_| self.cursor.integer().map(number)).collect()
    }

    fn id(&mut self) -> Result<Id> {
        Ok(Id { dimension: self.cursor.integer()?, number: self.cursor.integer()? })
    }

    fn kind(&self, number: i64) -> Result<ElementKind> {
        ElementKind::of_gmsh(number).ok_or_else(|| {
            self.cursor.error(format!(
                "element type {number} is not supported; mesh the body with a lower order"
            ))
        })
    }
}

/// The sections of MSH 4.1.
impl Reader<'_> {
    fn read_entities(&mut self, partitioned: bool) -> Result<()> {
        if partitioned {
            let _partitions = self.cursor.size()?;
            for _ in 0..self.cursor.count(Cursor::size, "ghost entities")? {
                let _ghost_and_partition = (self.cursor.integer()?, self.cursor.integer()?);
            }
        }
        let counts: Vec<_> =
            (0..4).map(|_| self.cursor.count(Cursor::size, "entities")).collect::<Result<_>>()?;
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                self.read_entity(dimension, partitioned)?;
            }
        }
        Ok(())
    }

    fn read_entity(&mut self, dimension: i64, partitioned: bool) -> Result<()> {
        let number = self.cursor.integer()?;
        let mut entity = Entity::default();
        let mut parent = None;
        if partitioned {
            parent = Some(self.id()?);
            entity.partitions = self.tags()?;
        }
        self.cursor.skip_reals(if dimension == 0 { 3 } else { 6 })?;
        entity.groups = self.tags()?;
        if dimension > 0 {
            let _bounding_entities = self.tags()?;
        }
        // A piece of a partitioned entity is in the groups of that entity. An interface between partitions is in none.
        if let Some(parent) = parent {
            if parent.dimension != dimension {
                entity.groups.clear();
            } else if let Some(whole) = self.entities.get(&parent) {
                entity.groups.clone_from(&whole.groups);
            }
        }
        self.entities.insert(Id { dimension, number }, entity);
        Ok(())
    }

    /// Reads the header of $Nodes or $Elements, and returns the number of blocks.
    fn block_count(&mut self, things: &str) -> Result<usize> {
        let blocks = self.cursor.count(Cursor::size, "blocks")?;
        let _total = self.cursor.count(Cursor::size, things)?;
        let _tag_range = (self.cursor.size()?, self.cursor.size()?);
        Ok(blocks)
    }

    fn read_nodes_4(&mut self) -> Result<()> {
        for _ in 0..self.block_count("nodes")? {
            let entity = self.id()?;
            let parametric = self.cursor.integer()? != 0;
            let parameters = if parametric { entity.dimension.clamp(0, 3) } else { 0 };
            let count = self.cursor.count(Cursor::size, "nodes")?;
            for _ in 0..count {
                self.contents.node_tags.push(self.cursor.size()?);
            }
            for _ in 0..count {
                self.contents.points.push(self.cursor.point()?);
                self.cursor.skip_reals(parameters as usize)?;
            }
        }
        Ok(())
    }

    fn read_elements_4(&mut self) -> Result<()> {
        for _ in 0..self.block_count("elements")? {
            let id = self.id()?;
            let number = self.cursor.integer()?;
            let mut block =
                Block { kind: self.kind(number)?, groups: Vec::new(), nodes: Vec::new() };
            for _ in 0..self.cursor.count(Cursor::size, "elements")? {
                let _element = self.cursor.size()?;
                for _ in 0..block.kind.nodes {
                    block.nodes.push(self.cursor.size()?);
                }
            }
            let why_empty = &mut self.contents.why_empty[block.kind.figure.dimension()];
            match self.entities.get_mut(&id) {
                Some(entity) => {
                    entity.has_elements |= !block.nodes.is_empty();
                    block.groups.clone_from(&entity.groups);
                    if block.groups.contains(&0) {
                        *why_empty = Some(TAG_ZERO);
                    }
                }
                None => *why_empty = Some(MISSING_ENTITY),
            }
            self.contents.blocks.push(block);
        }
        Ok(())
    }

    /// Looks for parts of the model that are not in the file.
    fn review_version_4(&mut self) -> Result<()> {
        let dimension = self.contents.dimension() as i64;
        let of_body = || self.entities.iter().filter(|(id, _)| id.dimension == dimension);
        let mut declared = BTreeSet::<i64>::new();
        let mut present = BTreeSet::<i64>::new();
        for (_, entity) in of_body() {
            declared.extend(&entity.partitions);
            present.extend(entity.partitions.iter().filter(|_| entity.has_elements));
        }
        if dimension >= 2 && present.len() < declared.len() {
            refuse!(
                "the file holds only {} of {} partitions of the mesh; {JOIN_PARTITIONS}",
                present.len(),
                declared.len()
            );
        }
        let left_out: Vec<_> = of_body().filter(|(_, entity)| !entity.has_elements).collect();
        if let Some((first, _)) = left_out.first().filter(|_| declared.is_empty()) {
            let things = if dimension == 2 { "surface" } else { "volume" };
            self.contents.notes.push(format!(
                "the file has no elements for {} of the {} {things}s of the model, such as \
                 {things} {}, so they are not part of the body. Gmsh leaves out what is in no \
                 physical group",
                left_out.len(),
                of_body().count(),
                first.number
            ));
        }
        if dimension == 2 && self.entities.keys().any(|id| id.dimension == 3) {
            let note = "the model has a volume, but no tetrahedra were saved; solving in 2D";
            self.contents.notes.push(note.into());
        }
        Ok(())
    }
}

/// The sections of MSH 2.
impl Reader<'_> {
    fn read_nodes_2(&mut self, parametric: bool) -> Result<()> {
        for _ in 0..self.text_count("nodes")? {
            self.contents.node_tags.push(self.cursor.integer()?);
            self.contents.points.push(self.cursor.point()?);
            if parametric {
                let entity = self.id()?;
                self.cursor.skip_reals(entity.dimension.clamp(0, 3) as usize % 3)?;
            }
        }
        Ok(())
    }

    /// Reads $Elements of version 2, where an element in several groups is listed once for each.
    fn read_elements_2(&mut self) -> Result<()> {
        let binary = self.cursor.binary.is_some();
        let mut left = self.text_count("elements")?;
        while left > 0 {
            // In binary a run of elements shares one header; as text each has its own.
            if !binary {
                let _element = self.cursor.integer()?;
            }
            let number = self.cursor.integer()?;
            let run = if binary { self.cursor.count(Cursor::integer, "elements")? } else { 1 };
            let kind = self.kind(number)?;
            let tags = self.cursor.count(Cursor::integer, "tags")?;
            left = left
                .checked_sub(run)
                .ok_or_else(|| self.cursor.error("too many elements follow"))?;
            for _ in 0..run {
                if binary {
                    let _element = self.cursor.integer()?;
                }
                let group = self.read_tags_2(tags)?;
                let nodes = self.contents.nodes_for(kind, group.as_slice());
                for _ in 0..kind.nodes {
                    nodes.push(self.cursor.integer()?);
                }
            }
        }
        Ok(())
    }

    /// Reads the tags of an element: its group, its entity, the number of partitions, and the
    /// partitions. Returns the group.
    fn read_tags_2(&mut self, count: usize) -> Result<Option<i64>> {
        let mut group = None;
        for position in 0..count {
            match (position, self.cursor.integer()?) {
                (_, 0) => {}
                (0, tag) => group = Some(tag.wrapping_abs()),
                (3.., tag @ 1..) => _ = self.partitions.insert(tag),
                (3.., tag) => _ = self.bordering_partitions.insert(tag.wrapping_abs()),
                _ => {}
            }
        }
        Ok(group)
    }

    fn review_version_2(&mut self) -> Result<()> {
        let known = self.partitions.union(&self.bordering_partitions).max().copied().unwrap_or(0);
        if (self.partitions.len() as i64) < known {
            refuse!(
                "the file holds only {} of {known} or more partitions of the mesh; {JOIN_PARTITIONS}",
                self.partitions.len()
            );
        }
        if known == 1 {
            self.contents.notes.push(format!(
                "all elements are in partition 1; if the body has more, {JOIN_PARTITIONS}"
            ));
        }
        if self.contents.blocks.iter().all(|block| block.groups.is_empty()) {
            self.contents.why_empty = [Some(SAVE_ALL); 4];
        }
        Ok(())
    }
}
