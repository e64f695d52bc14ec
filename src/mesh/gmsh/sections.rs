//! The sections of a Gmsh file, in versions 2.2 and 4.1.

use super::cursor::Cursor;
use super::{Block, Contents, Kind};
use crate::error::Result;
use crate::text;
use std::collections::BTreeMap;

fn kind(cursor: &Cursor, number: i64) -> Result<Kind> {
    Kind::of(number).map_err(|cause| cursor.error(cause))
}

/// A count and as many tags. A minus sign only gives an orientation, and is dropped.
fn tags(cursor: &mut Cursor) -> Result<Vec<i64>> {
    let count = cursor.count(Cursor::size, "tags")?;
    (0..count).map(|_| cursor.integer().map(i64::wrapping_abs)).collect()
}

/// The header of $Nodes or $Elements in version 4.1. Returns the number of blocks.
fn block_count(cursor: &mut Cursor, things: &str) -> Result<usize> {
    let blocks = cursor.count(Cursor::size, "blocks")?;
    let _total_and_tag_range =
        (cursor.count(Cursor::size, things)?, cursor.size()?, cursor.size()?);
    Ok(blocks)
}

/// The count that opens a section of version 2.2, which is text in any file.
fn text_count(cursor: &mut Cursor, things: &str) -> Result<usize> {
    let count = cursor.count(Cursor::text_integer, things)?;
    cursor.rest_of_line();
    Ok(count)
}

impl Contents {
    pub fn read_names(&mut self, cursor: &mut Cursor) -> Result<()> {
        for _ in 0..text_count(cursor, "names")? {
            let group = (cursor.text_integer()?, cursor.text_integer()?);
            let name = text::decode(cursor.rest_of_line());
            self.names.insert(group, name.trim_matches('"').replace(char::is_control, " "));
        }
        Ok(())
    }

    pub fn read_entities(&mut self, cursor: &mut Cursor, partitioned: bool) -> Result<()> {
        if partitioned {
            let _partitions = cursor.size()?;
            for _ in 0..cursor.count(Cursor::size, "ghost entities")? {
                let _ghost = (cursor.integer()?, cursor.integer()?);
            }
        }
        let counts: Vec<_> =
            (0..4).map(|_| cursor.count(Cursor::size, "entities")).collect::<Result<_>>()?;
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let entity = cursor.integer()?;
                if partitioned {
                    let _parent_and_partitions =
                        (cursor.integer()?, cursor.integer()?, tags(cursor)?);
                }
                cursor.skip_reals(if dimension == 0 { 3 } else { 6 })?;
                self.entities.insert((dimension, entity), tags(cursor)?);
                if dimension > 0 {
                    let _bounding_entities = tags(cursor)?;
                }
            }
        }
        Ok(())
    }

    pub fn read_nodes_4(&mut self, cursor: &mut Cursor) -> Result<()> {
        for _ in 0..block_count(cursor, "nodes")? {
            let (dimension, _entity) = (cursor.integer()?, cursor.integer()?);
            let parameters = if cursor.integer()? == 0 { 0 } else { dimension.clamp(0, 3) };
            let count = cursor.count(Cursor::size, "nodes")?;
            for _ in 0..count {
                self.node_tags.push(cursor.size()?);
            }
            for _ in 0..count {
                self.points.push(cursor.point()?);
                cursor.skip_reals(parameters as usize)?;
            }
        }
        Ok(())
    }

    pub fn read_elements_4(&mut self, cursor: &mut Cursor) -> Result<()> {
        for _ in 0..block_count(cursor, "elements")? {
            let (entity, number) = ((cursor.integer()?, cursor.integer()?), cursor.integer()?);
            let groups = self.entities.get(&entity).cloned().unwrap_or_default();
            let mut block = Block { kind: kind(cursor, number)?, groups, nodes: Vec::new() };
            for _ in 0..cursor.count(Cursor::size, "elements")? {
                let _element = cursor.size()?;
                for _ in 0..block.kind.nodes {
                    block.nodes.push(cursor.size()?);
                }
            }
            self.blocks.push(block);
        }
        Ok(())
    }

    pub fn read_nodes_2(&mut self, cursor: &mut Cursor, parametric: bool) -> Result<()> {
        for _ in 0..text_count(cursor, "nodes")? {
            self.node_tags.push(cursor.integer()?);
            self.points.push(cursor.point()?);
            if parametric {
                let (dimension, _entity) = (cursor.integer()?, cursor.integer()?);
                cursor.skip_reals(dimension.clamp(0, 3) as usize % 3)?;
            }
        }
        Ok(())
    }

    /// An element in several groups is listed once for each.
    pub fn read_elements_2(&mut self, cursor: &mut Cursor) -> Result<()> {
        let binary = cursor.binary.is_some();
        let mut block_of = BTreeMap::new();
        let mut left = text_count(cursor, "elements")?;
        while left > 0 {
            // In binary a run of elements shares one header; as text each has its own.
            let (number, run) = match binary {
                true => (cursor.integer()?, cursor.count(Cursor::integer, "elements")?),
                false => (cursor.integer().and_then(|_element| cursor.integer())?, 1),
            };
            let (kind, tags) = (kind(cursor, number)?, cursor.count(Cursor::integer, "tags")?);
            left = left.checked_sub(run).ok_or_else(|| cursor.error("too many elements follow"))?;
            for _ in 0..run {
                if binary {
                    let _element = cursor.integer()?;
                }
                let group = if tags > 0 { cursor.integer()?.wrapping_abs() } else { 0 };
                (1..tags).try_for_each(|_| cursor.integer().map(drop))?;
                let block = *block_of.entry((number, group)).or_insert_with(|| {
                    let groups = (group != 0).then_some(group).into_iter().collect();
                    self.blocks.push(Block { kind, groups, nodes: Vec::new() });
                    self.blocks.len() - 1
                });
                for _ in 0..kind.nodes {
                    self.blocks[block].nodes.push(cursor.integer()?);
                }
            }
        }
        Ok(())
    }
}
