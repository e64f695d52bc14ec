//! The mesh and the problem of a body with its layer.
//!
//! Building a mesh renumbers its elements and sides, but keeps its groups. So their origins are passed on as groups:
//! all elements or sides that the model does not tell apart go into one group, whose name holds the number of one of
//! them in the model's first mesh.

use super::BuiltBody;
use super::prisms::Node;
use super::shell::{Shell, bend_of_body};
use crate::mesh::geometry::{self, Point};
use crate::mesh::{Group, Mesh, RawMesh};
use crate::problem::{Condition, Groups, Problem, Region, Wall};
use crate::support::error::{Error, Result};
use std::collections::{BTreeMap, HashMap};

/// For each of `count` elements or sides, the first one that has the same `kind` and is in the same `groups`.
fn representatives(count: usize, groups: &[Group<u32>], kind: impl Fn(usize) -> u32) -> Vec<u32> {
    let mut signatures: Vec<Vec<u32>> = (0..count).map(|index| vec![kind(index)]).collect();
    for (number, group) in (0..).zip(groups) {
        group.members.iter().for_each(|&member| signatures[member as usize].push(number));
    }
    let mut first = HashMap::new();
    (0..)
        .zip(signatures)
        .map(|(index, signature)| *first.entry(signature).or_insert(index))
        .collect()
}

/// The name of an internal group, such as `(side 3)`. No mesh file gives a group such a name.
fn name(kind: &str, number: u32) -> String {
    format!("({kind} {number})")
}

fn named<T>(kind: &str, groups: BTreeMap<u32, Vec<T>>) -> impl Iterator<Item = Group<T>> {
    groups.into_iter().map(move |(number, members)| Group {
        number: None,
        ..Group::new(0, Some(name(kind, number)), members)
    })
}

/// For each of `count` elements or sides, the number in the name of its internal group of this `kind`.
fn origins(count: usize, groups: &[Group<u32>], kind: &str) -> Vec<Option<u32>> {
    let mut origins = vec![None; count];
    for group in groups {
        let number = |label: &str| {
            label.strip_prefix('(')?.strip_prefix(kind)?.strip_suffix(')')?.trim().parse().ok()
        };
        if let Some(number) = number(&group.label()) {
            group.members.iter().for_each(|&member| origins[member as usize] = Some(number));
        }
    }
    origins
}

/// Joins the `shell` to the body of the `model`, and states the problem of heat conduction in both.
pub fn assemble<const D: usize>(
    model: &Problem<D>,
    shell: &Shell<D>,
    epsilon: f64,
    volume: f64,
) -> Result<BuiltBody<D>> {
    let mesh = mesh(model, shell).map_err(|error| {
        Error::input(format!("it runs into itself or the body: {}", error.cause()))
    })?;
    let layers = origins(mesh.cells.len(), &mesh.origin.cell_groups, "layer");
    let sides = origins(mesh.boundary.len(), &mesh.origin.side_groups, "side");
    let has_ends = mesh.origin.side_groups.iter().any(|group| group.label() == name("ends", 0));
    let distinct = |numbers: Vec<Option<u32>>| {
        numbers.into_iter().flatten().collect::<std::collections::BTreeSet<u32>>()
    };

    let mut builder = model.materials_on(mesh);
    for part in distinct(layers) {
        let conductivity =
            model.law(&model.parts[part as usize].kind).map_or(1.0, |law| law.conductivity);
        let group = || Groups::from(name("layer", part).as_str());
        builder = builder.material(group(), epsilon * conductivity).material_source(group(), 0.0);
    }
    for side in distinct(sides) {
        let part = &model.parts[model.part_of[side as usize] as usize];
        let condition = match model.law(&part.kind).zip(model.given_temperature(&part.kind)) {
            Some((law, ambient)) if law.surface_resistance == 0.0 => Condition::dirichlet(ambient),
            Some((law, ambient)) => Condition::robin(
                Wall::new().ambient(ambient).heat_transfer(law.surface_resistance.recip()),
            ),
            None => part.clone(),
        };
        builder = builder.boundary(Region::group(name("side", side)), condition);
    }
    if has_ends {
        builder = builder.boundary(Region::group(name("ends", 0)), Condition::neumann(0.0));
    }
    let mut problem = builder.build()?;
    problem.approximate_parts = model.approximate_parts;
    let Mesh { cells, boundary, origin, .. } = &*problem.mesh;
    Ok(BuiltBody {
        cell_origins: origins(cells.len(), &origin.cell_groups, "element"),
        side_origins: origins(boundary.len(), &origin.side_groups, "side"),
        problem,
        volume,
        misplaced: 0.0,
    })
}

/// The mesh of body and layer, with internal groups that record the origin of each element and side.
fn mesh<const D: usize>(model: &Problem<D>, shell: &Shell<D>) -> Result<Mesh<D>> {
    let body = shell.mesh;
    let first = &model.mesh;
    let count = body.vertex_count() as u32;
    let number = |node: Node| {
        node.vertex + if node.is_top && shell.height(node.vertex) > 0.0 { count } else { 0 }
    };
    let tops = (0..count).map(|vertex| shell.point(Node { vertex, is_top: true }));
    let mut raw = RawMesh {
        vertices: body.vertices().iter().copied().chain(tops).collect(),
        cells: body.cells.clone(),
        ..RawMesh::default()
    };
    raw.origin.is_approximate = first.origin.is_approximate;

    let mut bend = |ends: [u32; 2], bend: Point<D>| {
        if bend != [0.0; D] {
            raw.bends.add_edge(ends, &[geometry::resize(&bend)]);
        }
    };
    let mut layers = BTreeMap::<u32, Vec<u32>>::new();
    for (cell, piece) in (body.cells.len() as u32..).zip(&shell.pieces) {
        for ends in geometry::edges(D + 1).map(|(a, b)| [piece.nodes[a], piece.nodes[b]]) {
            bend(ends.map(number), shell.bend(ends));
        }
        layers
            .entry(model.part_of[body.boundary[piece.place].ancestor as usize])
            .or_default()
            .push(cell);
        raw.cells.push(piece.nodes.map(number));
    }
    for cell in (0..body.cells.len()).filter(|&cell| body.chart(cell).is_some()) {
        for ends in geometry::edges(D + 1).map(|(a, b)| [body.cells[cell][a], body.cells[cell][b]])
        {
            bend(ends, bend_of_body(body, cell, ends));
        }
    }

    let of_cells = representatives(first.cells.len(), &first.origin.cell_groups, |_| 0);
    let mut elements = BTreeMap::<u32, Vec<u32>>::new();
    (0..).zip(&body.ancestors).for_each(|(cell, &ancestor)| {
        elements.entry(of_cells[ancestor as usize]).or_default().push(cell)
    });
    // The model's own groups of elements are kept, since its materials refer to them.
    let inherited = |group: &Group<u32>| {
        let own = elements.iter().filter(|(origin, _)| group.members.binary_search(origin).is_ok());
        group.with_members(own.flat_map(|(_, cells)| cells).copied().collect())
    };
    raw.cell_groups = first.origin.cell_groups.iter().map(inherited).collect();
    raw.cell_groups.extend(named("element", elements).chain(named("layer", layers)));

    let of_sides = representatives(first.boundary.len(), &first.origin.side_groups, |side| {
        model.part_of[side]
    });
    let mut sides = BTreeMap::<u32, Vec<[u32; D]>>::new();
    for entry in body.boundary.iter().filter(|entry| !body.is_on_axis(entry.side as usize)) {
        let is_top = model.kind(entry.ancestor).is_insulated();
        let corners =
            body.side_vertices(entry.side as usize).map(|vertex| number(Node { vertex, is_top }));
        sides.entry(of_sides[entry.ancestor as usize]).or_default().push(corners);
    }
    raw.side_groups = named("side", sides).collect();

    let mut mesh = raw.build()?;
    if first.is_revolved() {
        mesh = mesh.swept()?;
    }
    let claimed = origins(mesh.boundary.len(), &mesh.origin.side_groups, "side");
    let is_end = |&place: &u32| {
        claimed[place as usize].is_none()
            && !mesh.is_on_axis(mesh.boundary[place as usize].side as usize)
    };
    let ends: Vec<u32> = (0..claimed.len() as u32).filter(is_end).collect();
    let ends = named("ends", BTreeMap::from([(0, ends)])).filter(|group| !group.members.is_empty());
    std::sync::Arc::make_mut(&mut mesh.origin).side_groups.extend(ends);
    Ok(mesh)
}
