//! Turns the contents of a file into a mesh: cuts the elements into simplices, finds curved ones, and collects groups.

use super::bent::{self, BentElement};
use super::contents::{Block, Contents, Id};
use super::kind::{ElementKind, Figure};
use super::plane::{self, Position};
use super::precision;
use super::simplices::{self, SolidCutter};
use crate::mesh::build::RawMesh;
use crate::mesh::geometry::{self, Point, cross, dot, sub};
use crate::mesh::{AnyMesh, Corners, Group, Mesh};
use crate::support::error::{Error, Result, refuse};
use std::collections::{BTreeMap, HashMap};

/// The least tolerance for a node's position, as a share of its element's size. Meshers place nodes to about a tenth of
/// it, however many digits they print.
const NOISE_OF_MESHERS: f64 = 1e-7;

/// A node displaced by this share of an element's shortest edge marks a real curve, however few digits the file has.
const BULGE_IN_ANY_FILE: f64 = 2e-3;

pub fn mesh(contents: Contents) -> Result<AnyMesh> {
    match contents.dimension() {
        3 => assemble(contents).map(AnyMesh::Solid),
        2 => assemble(contents).map(AnyMesh::Plane),
        _ => refuse!(
            "there are no triangles, quadrilaterals or solid elements; the file may be truncated, \
             or the body is in no physical group, so that Gmsh left it out"
        ),
    }
}

/// The node tags, which may be sparse and in any order, sorted and paired with their indices in the file.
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

    fn place(&self, tag: i64) -> Result<u32> {
        // Most files number their nodes from one.
        let usual = self.0.get(tag.wrapping_sub(1) as usize).filter(|entry| entry.0 == tag);
        let search = || self.0.binary_search_by_key(&tag, |entry| entry.0).ok().map(|i| &self.0[i]);
        match usual.or_else(search) {
            Some(&(_, place)) => Ok(place),
            None => Err(Error::input(format!("an element uses node {tag}, which the file lacks"))),
        }
    }
}

/// The simplices and groups collected so far from the elements of a file.
#[derive(Default)]
struct Assembly<const D: usize> {
    points: Vec<Point<3>>,
    cells: Vec<Corners<u32, D>>,
    side_groups: BTreeMap<i64, Vec<[u32; D]>>,
    cell_groups: BTreeMap<i64, Vec<u32>>,
    cutter: SolidCutter,
    /// How far rounding to the printed digits of the file may have moved a node.
    precision: f64,
    /// In the plane, the nodes of all elements, with those on their edges and inside.
    used_nodes: Vec<u32>,
    bent: Vec<BentElement>,
    /// For each face that is not plane, keyed by its sorted nodes: the groups of each element at that face.
    warped: HashMap<Vec<u32>, Vec<Vec<i64>>>,
}

fn assemble<const D: usize>(mut contents: Contents) -> Result<Mesh<D>> {
    let index = NodeIndex::new(&contents.node_tags)?;
    let points = std::mem::take(&mut contents.points);
    contents.settle_node_order(&|tag| Some(points[index.place(tag).ok()? as usize]));
    let precision = contents.precision.unwrap_or_else(|| {
        let tags = contents.blocks.iter().flat_map(|block| &block.nodes);
        precision::of_nodes(&points, tags.filter_map(|&tag| Some(index.place(tag).ok()? as usize)))
    });
    let mut assembly = Assembly::<D> { precision, points, ..Assembly::default() };
    let mut lower_groups = vec![BTreeMap::<i64, Vec<u32>>::new(); D - 1];
    for Block { kind, mut groups, nodes } in std::mem::take(&mut contents.blocks) {
        groups.sort_unstable();
        groups.dedup();
        let dimension = kind.figure.dimension();
        if dimension + 1 < D {
            lower_groups[dimension].extend(groups.iter().map(|&group| (group, Vec::new())));
        } else if dimension <= D {
            let nodes: Vec<u32> =
                nodes.iter().map(|&tag| index.place(tag)).collect::<Result<_>>()?;
            for element in nodes.chunks(kind.nodes) {
                match dimension == D {
                    true => assembly.add_element(kind, element, &groups),
                    false => assembly.add_side(&element[..kind.figure.corners()], &groups),
                }
            }
        }
    }

    let mut raw = RawMesh::<D>::default();
    raw.origin.notes = std::mem::take(&mut contents.notes);
    raw.origin.precision = precision;
    raw.origin.axisymmetric_type = contents.axisymmetric_type.take();
    raw.origin.notes.extend(assembly.notes_on_shape());
    raw.origin.is_approximate = assembly.unfollowed().is_some() || assembly.has_warped_surface();
    raw.vertices = assembly.points.iter().map(|point| geometry::resize(point)).collect();
    if D == 2 {
        let used: Vec<_> =
            assembly.used_nodes.iter().map(|&node| assembly.points[node as usize]).collect();
        let position = plane::find(&used, precision)?;
        raw.origin.notes.extend(position.note());
        if let Position::In(plane) = position {
            raw.origin.plane = Some(plane);
            let flattened = |point: &Point<3>| geometry::resize(&position.coordinates(*point));
            raw.vertices = assembly.points.iter().map(flattened).collect();
        }
    }
    if assembly.unfollowed().is_none() {
        raw.bends = bent::bends(&assembly.bent, &raw.vertices, &assembly.points);
    }
    for (dimension, groups) in lower_groups.into_iter().enumerate() {
        raw.origin.lower_groups[dimension] = named(groups, &contents, dimension);
    }
    raw.cells = assembly.cells;
    raw.side_groups = named(assembly.side_groups, &contents, D - 1);
    raw.cell_groups = named(assembly.cell_groups, &contents, D);
    raw.build()
}

impl<const D: usize> Assembly<D> {
    fn add_side(&mut self, corners: &[u32], groups: &[i64]) {
        for group in groups {
            let members = self.side_groups.entry(*group).or_default();
            let side = |nodes: &[u32]| std::array::from_fn(|i| nodes[i]);
            match corners.len() == D {
                true => members.push(side(corners)),
                false => members.extend(simplices::of_face(corners).iter().map(|half| side(half))),
            }
        }
    }

    fn add_element(&mut self, kind: ElementKind, nodes: &[u32], groups: &[i64]) {
        if let Some((kind, nodes)) = as_tetrahedron(kind, nodes) {
            return self.add_element(kind, &nodes, groups);
        }
        self.used_nodes.extend(nodes.iter().filter(|_| D == 2));
        let corners = &nodes[..kind.figure.corners()];
        let straightness = || self.straightness(corners);
        let is_curved = kind.order > 1 && self.is_curved(kind, nodes, straightness());
        let bent = is_curved.then(|| BentElement {
            kind,
            nodes: nodes.to_vec(),
            straightness: straightness(),
        });
        self.bent.extend(bent);
        let first = self.cells.len() as u32;
        let cell = |nodes: &[u32]| Corners::from_fn(|i| nodes[i]);
        match kind.figure {
            Figure::Triangle | Figure::Tetrahedron => self.cells.push(cell(corners)),
            Figure::Quadrilateral => {
                let halves = simplices::of_quadrilateral(corners, &self.points);
                // A triangle may be given as a quadrilateral that repeats a node.
                let proper = halves.iter().filter(|half| simplices::is_proper(half));
                self.cells.extend(proper.map(|half| cell(half)));
                // If no half is left, the check of the elements names the place.
                self.cells.extend((self.cells.len() == first as usize).then(|| cell(corners)));
            }
            solid => {
                let pieces = self.cutter.tetrahedra(solid, corners, &mut self.points);
                self.cells.extend(pieces.iter().map(|piece| cell(piece)));
                self.note_warped_faces(solid, corners, groups);
            }
        }
        for group in groups {
            self.cell_groups.entry(*group).or_default().extend(first..self.cells.len() as u32);
        }
    }

    /// The kind of a curved element of the mesh whose shape the curved maps cannot represent, if there is one.
    fn unfollowed(&self) -> Option<ElementKind> {
        self.bent.iter().map(|element| element.kind).find(|&kind| !bent::is_followed(kind))
    }

    /// How far a node may be from an edge or a face of the element with these corners, and still count as on it.
    fn straightness(&self, corners: &[u32]) -> f64 {
        let pairs = || corners.iter().flat_map(|&a| corners.iter().map(move |&b| [a, b]));
        let distance = |[a, b]: [u32; 2]| geometry::norm(sub(self.point(b), self.point(a)));
        let distances = || pairs().map(distance).filter(|&length| length > 0.0);
        let longest = distances().fold(0.0, f64::max);
        let shortest = distances().fold(longest, f64::min);
        self.precision.min(BULGE_IN_ANY_FILE * shortest).max(NOISE_OF_MESHERS * longest)
    }

    fn point(&self, node: u32) -> Point<3> {
        self.points[node as usize]
    }

    /// How far a node is from the plane through three others.
    fn height_over(&self, face: [u32; 3], node: u32) -> f64 {
        let corners = face.map(|node| self.point(node));
        dot(geometry::unit(geometry::area_vector(&corners)), sub(self.point(node), corners[0]))
            .abs()
    }

    /// How far a node is from the line through two others.
    fn distance_from(&self, [a, b]: [u32; 2], node: u32) -> f64 {
        let edge = sub(self.point(b), self.point(a));
        geometry::norm(cross(edge, sub(self.point(node), self.point(a)))) / geometry::norm(edge)
    }

    /// Whether a node of an edge is off that edge, or a node of a face is off every face.
    fn is_curved(&self, kind: ElementKind, nodes: &[u32], straightness: f64) -> bool {
        let is_off_line = |ends: [u32; 2], node: u32| self.distance_from(ends, node) > straightness;
        let edges = || kind.edges_of(nodes).filter(|([a, b], _)| a != b);
        let is_order_known = kind.order == 2 || D == 2;
        let is_bent = |(ends, inner): ([u32; 2], &[u32])| match is_order_known {
            true => inner.iter().any(|&node| is_off_line(ends, node)),
            false => inner.iter().any(|&node| edges().all(|(any, _)| is_off_line(any, node))),
        };
        let corners_of = |face: &&[usize]| face.iter().map(|&i| nodes[i]).collect::<Vec<u32>>();
        let is_off_faces = |node: usize| {
            let mut triangles =
                kind.figure.faces().iter().flat_map(|face| simplices::of_face(&corners_of(face)));
            // A collapsed face has no plane, and so no height.
            !triangles.any(|triangle| self.height_over(triangle, nodes[node]) <= straightness)
        };
        let [_, mut on_faces] = kind.nodes_on_edges_and_faces();
        edges().any(is_bent) || on_faces.any(is_off_faces)
    }

    fn note_warped_faces(&mut self, solid: Figure, corners: &[u32], groups: &[i64]) {
        let straightness = self.straightness(corners);
        for face in solid.faces().iter().filter(|face| face.len() == 4) {
            let mut nodes: Vec<u32> = face.iter().map(|&i| corners[i]).collect();
            if self.height_over([nodes[0], nodes[1], nodes[2]], nodes[3]) > straightness {
                nodes.sort_unstable();
                self.warped.entry(nodes).or_default().push(groups.to_vec());
            }
        }
    }

    /// Whether cutting a warped face into two triangles has changed the body or one of its groups. It has not if the
    /// face lies between two elements of the same groups.
    fn has_warped_surface(&self) -> bool {
        self.warped.values().any(|owners| {
            owners.iter().any(|groups| owners.iter().filter(|other| *other == groups).count() == 1)
        })
    }

    fn notes_on_shape(&self) -> Vec<String> {
        let uncertified = "so bounds for the straight-sided mesh are not certified";
        let mut notes = Vec::new();
        if let Some(ElementKind { order, .. }) = self.unfollowed() {
            notes.push(format!(
                "only the corners of the elements of order {order} are used; they are curved, \
                 {uncertified}. Mesh the body with tetrahedra of order 2 to 4, whose curves are followed"
            ));
        }
        if self.has_warped_surface() {
            notes.push(format!(
                "quadrilaterals on the boundary or between groups are not plane, {uncertified}"
            ));
        }
        notes
    }
}

/// The tetrahedron of order 2 that a collapsed pyramid, prism or hexahedron of order 2 stands for. That solid must have
/// only four different corners, and no nodes within its faces.
fn as_tetrahedron(kind: ElementKind, nodes: &[u32]) -> Option<(ElementKind, Vec<u32>)> {
    if kind.order != 2
        || kind.figure <= Figure::Tetrahedron
        || !kind.nodes_on_edges_and_faces()[1].is_empty()
    {
        return None;
    }
    let mut own = Vec::new();
    for corner in &nodes[..kind.figure.corners()] {
        if !own.contains(corner) {
            own.push(*corner);
        }
    }
    let corners: [u32; 4] = own.clone().try_into().ok()?;
    for ends in Figure::Tetrahedron.edges() {
        let [a, b] = ends.map(|end| corners[end]);
        let (_, middle) =
            kind.edges_of(nodes).find(|(ends, _)| *ends == [a, b] || *ends == [b, a])?;
        own.extend(middle);
    }
    Some((ElementKind { figure: Figure::Tetrahedron, order: 2, nodes: own.len() }, own))
}

/// The groups of one dimension that have members or a name.
fn named<T>(
    mut members: BTreeMap<i64, Vec<T>>,
    contents: &Contents,
    dimension: usize,
) -> Vec<Group<T>> {
    let id = |number| Id { dimension: dimension as i64, number };
    for named in contents.group_names.keys().filter(|named| **named == id(named.number)) {
        members.entry(named.number).or_default();
    }
    let group = |(number, members): (i64, Vec<T>)| {
        let name = contents.group_names.get(&id(number)).filter(|name| !name.is_empty());
        let why_empty = contents.why_empty[dimension].filter(|_| members.is_empty());
        let spellings = contents.spellings.get(&id(number)).cloned().unwrap_or_default();
        let of_file = spellings.is_empty().then_some(number);
        Group {
            number: of_file,
            why_empty,
            spellings,
            ..Group::new(number, name.cloned(), members)
        }
    };
    members.into_iter().map(group).collect()
}
