//! Writes Gmsh's MSH 4.1 as text, with one entity for each block.

use super::contents::{Block, Contents, Id};
use super::gmsh::SIGNED_TAGS;
use crate::support::sorting;
use std::fmt::{self, Write};

/// The text of an MSH file with these contents. The tag of each node must equal its index. In the file,
/// tags count from one.
pub fn gmsh(contents: &Contents) -> String {
    let mut text = String::new();
    write(&mut text, contents).expect("a string takes any text");
    text
}

fn write(out: &mut String, contents: &Contents) -> fmt::Result {
    let dimension_of = |block: &Block| block.kind.figure.dimension();
    let mut blocks: Vec<&Block> = contents.blocks.iter().filter(|b| !b.nodes.is_empty()).collect();
    sorting::sort_by_key(&mut blocks, |block| dimension_of(block));

    writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
    if blocks.iter().flat_map(|block| &block.groups).any(|&number| number < 0) {
        writeln!(out, "${SIGNED_TAGS}\n$End{SIGNED_TAGS}")?;
    }
    writeln!(out, "$PhysicalNames\n{}", contents.group_names.len())?;
    for (Id { dimension, number }, name) in &contents.group_names {
        writeln!(out, "{dimension} {number} \"{}\"", name.replace(char::is_control, " "))?;
    }

    let [points, curves, surfaces, volumes] =
        [0, 1, 2, 3].map(|own| blocks.iter().filter(|block| dimension_of(block) == own).count());
    writeln!(out, "$EndPhysicalNames\n$Entities\n{points} {curves} {surfaces} {volumes}")?;
    for (entity, block) in (1..).zip(&blocks) {
        // No reader needs the bounding box, or the entities that bound this one.
        let (position, bounding) =
            if dimension_of(block) == 0 { ("0 0 0", "") } else { ("0 0 0 0 0 0", " 0") };
        let groups: String = block.groups.iter().map(|number| format!(" {number}")).collect();
        writeln!(out, "{entity} {position} {}{groups}{bounding}", block.groups.len())?;
    }

    // All nodes lie in the last entity.
    let count = contents.points.len();
    writeln!(out, "$EndEntities\n$Nodes\n1 {count} 1 {count}")?;
    writeln!(out, "{} {} 0 {count}", contents.dimension(), blocks.len())?;
    (1..=count).try_for_each(|tag| writeln!(out, "{tag}"))?;
    contents.points.iter().try_for_each(|[x, y, z]| writeln!(out, "{x:?} {y:?} {z:?}"))?;

    let size = |block: &Block| block.nodes.len() / block.kind.nodes;
    let count: usize = blocks.iter().map(|block| size(block)).sum();
    writeln!(out, "$EndNodes\n$Elements\n{} {count} 1 {count}", blocks.len())?;
    let mut tags = 1u64..;
    for (entity, block) in (1..).zip(&blocks) {
        let gmsh_type = block.kind.gmsh_type();
        writeln!(out, "{} {entity} {gmsh_type} {}", dimension_of(block), size(block))?;
        for (element, tag) in block.nodes.chunks(block.kind.nodes).zip(&mut tags) {
            write!(out, "{tag}")?;
            element.iter().try_for_each(|node| write!(out, " {}", node + 1))?;
            writeln!(out)?;
        }
    }
    writeln!(out, "$EndElements")
}
