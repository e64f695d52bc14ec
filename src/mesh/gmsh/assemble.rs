//! From the contents of a Gmsh file to a mesh.

use super::{Block, Contents, Kind};
use crate::error::{Error, Result, refuse};
use crate::mesh::build::Sketch;
use crate::mesh::geometry::{self, Point, cross, dot, square, sub};
use crate::mesh::{AnyMesh, Corners, Group, Mesh};
use crate::text;
use std::collections::BTreeMap;

pub fn mesh(contents: Contents) -> Result<AnyMesh> {
    let filled = contents.blocks.iter().filter(|block| !block.nodes.is_empty());
    match filled.map(|block| block.kind.dimension).max() {
        Some(3) => assemble(contents).map(AnyMesh::Solid),
        Some(2) => assemble(contents).map(AnyMesh::Plane),
        _ => refuse!(
            "there are no triangles, quadrilaterals or tetrahedra; the file may be truncated, or \
             the body is in no physical group, so that Gmsh left it out"
        ),
    }
}

/// Node tags, which may be sparse and in any order, with their place in the file.
struct NodeIndex(Vec<(i64, u32)>);

impl NodeIndex {
    fn new(tags: &[i64]) -> Result<Self> {
        let mut sorted: Vec<_> = tags.iter().copied().zip(0..).collect();
        sorted.sort_unstable();
        match sorted.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => refuse!("node {} is defined twice in $Nodes", pair[0].0),
            None => Ok(Self(sorted)),
        }
    }

    fn places(&self, tags: &[i64]) -> Result<Vec<u32>> {
        let place = |&tag: &i64| {
            let usual = self.0.get(tag.wrapping_sub(1) as usize).filter(|entry| entry.0 == tag);
            let search =
                || self.0.binary_search_by_key(&tag, |entry| entry.0).ok().map(|i| &self.0[i]);
            let missing =
                || Error::input(format!("an element uses node {tag}, which $Nodes lacks"));
            usual.or_else(search).map(|entry| entry.1).ok_or_else(missing)
        };
        tags.iter().map(place).collect()
    }
}

fn assemble<const D: usize>(contents: Contents) -> Result<Mesh<D>> {
    let Contents { names, entities, node_tags, points, blocks } = contents;
    let index = NodeIndex::new(&node_tags)?;
    let mut sketch = Sketch::<D>::default();
    let (mut side_groups, mut cell_groups) = (BTreeMap::new(), BTreeMap::new());
    let mut order = 1;
    for Block { kind, groups, nodes } in blocks {
        if kind.dimension + 1 == D && kind.corners == D {
            let nodes = index.places(&nodes)?;
            let sides = nodes.chunks(kind.nodes).map(|side| std::array::from_fn(|i| side[i]));
            join(&mut side_groups, &groups, sides);
        } else if kind.dimension == D {
            let first = sketch.cells.len() as u32;
            for element in index.places(&nodes)?.chunks(kind.nodes) {
                sketch.origin.curved |= is_curved(kind, element, &points);
                match kind.corners == D + 1 {
                    true => sketch.cells.push(Corners::from_fn(|i| element[i])),
                    false => sketch.cells.extend(halves(element, &points)),
                }
            }
            join(&mut cell_groups, &groups, first..sketch.cells.len() as u32);
            order = order.max(kind.order);
        }
    }
    if order > 1 {
        let curved = "; they are curved, so bounds for the straight-sided mesh are not certified";
        let curved = if sketch.origin.curved { curved } else { "" };
        sketch
            .origin
            .notes
            .push(format!("only the corners of the elements of order {order} are used{curved}"));
    }
    if D == 2 {
        let used = sketch.cells.iter().flat_map(|cell| cell.iter().map(|&v| points[v as usize]));
        sketch.origin.notes.extend(check_planar(geometry::bounds(used))?);
        if entities.keys().any(|entity| entity.0 == 3) {
            sketch
                .origin
                .notes
                .push("the model has a volume, but no tetrahedra were saved; solving in 2D".into());
        }
    }
    sketch.vertices = points.iter().map(|point| geometry::resize(point)).collect();
    sketch.side_groups = named(side_groups, &names, D - 1);
    sketch.cell_groups = named(cell_groups, &names, D);
    sketch.build()
}

fn join<T>(
    all: &mut BTreeMap<i64, Vec<T>>,
    groups: &[i64],
    members: impl Iterator<Item = T> + Clone,
) {
    let mut groups = groups.to_vec();
    groups.sort_unstable();
    groups.dedup();
    groups.into_iter().for_each(|group| all.entry(group).or_default().extend(members.clone()));
}

fn named<T>(
    mut groups: BTreeMap<i64, Vec<T>>,
    names: &BTreeMap<(i64, i64), String>,
    dimension: usize,
) -> Vec<Group<T>> {
    let dimension = dimension as i64;
    for &(_, number) in names.keys().filter(|group| group.0 == dimension) {
        groups.entry(number).or_default();
    }
    let name = |number| names.get(&(dimension, number)).filter(|name| !name.is_empty()).cloned();
    groups
        .into_iter()
        .map(|(number, members)| Group { number, name: name(number), members })
        .collect()
}

/// Refuses a surface outside a plane of constant z, and notes a plane other than z = 0.
fn check_planar([low, high]: [Point<3>; 2]) -> Result<Option<String>> {
    let tolerance = 1e-9 * geometry::norm(sub(high, low)) + 1e-14 * high[2].abs();
    if high[2] - low[2] > tolerance {
        refuse!(
            "the mesh is a surface with z from {} to {}, and has no tetrahedra; for a solid, put \
             its volume in a physical group and mesh in 3D; a plane body must lie at constant z",
            text::brief(low[2], 6),
            text::brief(high[2], 6)
        );
    }
    let note =
        || format!("the mesh lies at z = {}, but formulas see z = 0", text::brief(low[2], 6));
    Ok((low[2].abs() > tolerance).then(note))
}

/// The triangles of a quadrilateral, cut along the shorter of the diagonals that lie inside it.
fn halves<const D: usize>(corners: &[u32], points: &[Point<3>]) -> [Corners<u32, D>; 2] {
    let p = |i: usize| points[corners[i % 4] as usize];
    let diagonal = |i: usize| sub(p(i + 2), p(i));
    // The sines of the angles between the diagonal and the two edges at its start.
    let sines = |i: usize| {
        [1, 3].map(|k| cross(geometry::unit(diagonal(i)), geometry::unit(sub(p(i + k), p(i)))))
    };
    let inside = |i: usize| dot(sines(i)[0], sines(i)[1]) < -1e-9;
    let shorter = square(diagonal(1)) < (1.0 - 1e-6) * square(diagonal(0));
    let start = usize::from(inside(1) && (shorter || !inside(0)));
    [start, start + 2].map(|first| Corners::from_fn(|i| corners[(first + i) % 4]))
}

/// Whether a node that belongs on an edge is off every line between two corners.
fn is_curved(kind: Kind, element: &[u32], points: &[Point<3>]) -> bool {
    let point = |i: usize| points[element[i] as usize];
    let edges = if kind.dimension == 2 { kind.corners } else { 6 };
    (kind.corners..kind.corners + edges * (kind.order - 1)).any(|node| {
        geometry::edges(kind.corners).all(|(a, b)| {
            let (edge, offset) = (sub(point(b), point(a)), sub(point(node), point(a)));
            geometry::norm(cross(edge, offset)) > 1e-7 * square(edge)
        })
    })
}
