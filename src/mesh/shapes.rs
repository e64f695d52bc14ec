//! The built-in bodies.

use super::build::RawMesh;
use super::geometry::{self, Point};
use super::{AnyMesh, Corners, Group, Mesh, read};
use std::array::from_fn;
use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BuiltIn {
    Lshape,
    Square,
    Disk,
    Annulus,
    Cube,
    Fichera,
    House,
}

impl BuiltIn {
    pub const NAMES: [(&str, Self); 7] = [
        ("lshape", Self::Lshape),
        ("square", Self::Square),
        ("disk", Self::Disk),
        ("annulus", Self::Annulus),
        ("cube", Self::Cube),
        ("fichera", Self::Fichera),
        ("house", Self::House),
    ];

    pub fn mesh(self) -> AnyMesh {
        match self {
            Self::Lshape => AnyMesh::Plane(Mesh::lshape()),
            Self::Square => AnyMesh::Plane(Mesh::unit_box()),
            Self::Disk => AnyMesh::Plane(rings(&[(0.0, 1), (0.5, 8), (1.0, 16)], &["outer"])),
            Self::Annulus => {
                AnyMesh::Plane(rings(&[(0.5, 16), (0.75, 24), (1.0, 32)], &["outer", "inner"]))
            }
            Self::Cube => AnyMesh::Solid(Mesh::unit_box()),
            Self::Fichera => AnyMesh::Solid(notched_box([1.0; 3])),
            Self::House => read::parse(include_bytes!("house.msh"), "house.msh".as_ref())
                .expect("the house is valid"),
        }
    }
}

impl Mesh<2> {
    /// The paper's L-shape, (−1, 1)² without [0, 1] × [−1, 0], in 24 triangles.
    pub fn lshape() -> Self {
        notched_box([1.0, -1.0])
    }
}

impl<const D: usize> Mesh<D> {
    /// The unit square or cube.
    pub(crate) fn unit_box() -> Self {
        grid(0.0, 2, |_| true)
    }
}

/// (−1, 1)^D without the orthant that holds `corner`.
fn notched_box<const D: usize>(corner: Point<D>) -> Mesh<D> {
    grid(-1.0, 4, |centre: Point<D>| (0..D).any(|i| centre[i] * corner[i] < 0.0))
}

/// The cubes of edge 1/2 that `keep` accepts by their centre, `count` along each axis from
/// `low`. Each is cut into Kuhn simplices and mirrors its neighbours.
fn grid<const D: usize>(low: f64, count: usize, keep: impl Fn(Point<D>) -> bool) -> Mesh<D> {
    let digits = |index: usize, base: usize| -> [usize; D] {
        from_fn(|i| index / base.pow(i as u32) % base)
    };
    let position = |node: [usize; D]| node.map(|k| low + 0.5 * k as f64);
    let number = |node: [usize; D]| node.iter().rev().fold(0, |n, k| n * (count + 1) + k) as u32;
    let vertices = (0..(count + 1).pow(D as u32)).map(|i| position(digits(i, count + 1))).collect();
    let orders =
        (0..D.pow(D as u32)).map(|i| digits(i, D)).filter(|axes| (0..D).all(|a| axes.contains(&a)));
    let cubes = (0..count.pow(D as u32)).map(|i| digits(i, count));
    let mut cells = Vec::new();
    for cube in cubes.filter(|&cube| keep(position(cube).map(|x| x + 0.25))) {
        cells.extend(orders.clone().map(|axes| {
            let crossed = |steps: usize, axis| usize::from(axes[..steps].contains(&axis));
            Corners::from_fn(|steps| {
                number(from_fn(|a| cube[a] + (cube[a] + crossed(steps, a)) % 2))
            })
        }));
    }
    let names = match D {
        2 => &["left", "right", "bottom", "top", "notch"][..],
        _ => &["left", "right", "front", "back", "bottom", "top", "notch"][..],
    };
    let ends = [low, low + 0.5 * count as f64];
    let face =
        |centre: Point<D>| (0..2 * D).find(|k| centre[k / 2] == ends[k % 2]).unwrap_or(2 * D);
    with_side_groups(RawMesh { vertices, cells, ..RawMesh::default() }, names, face)
}

/// Joins concentric rings, given by radius and number of vertices, with triangles.
fn rings(rings: &[(f64, u32)], names: &[&str]) -> Mesh<2> {
    let mut raw = RawMesh::default();
    for (ring, &(radius, count)) in rings.iter().enumerate() {
        let first = raw.vertices.len() as u32;
        let angles = (0..count).map(|k| TAU * f64::from(k) / f64::from(count));
        raw.vertices.extend(angles.map(|angle| [radius * angle.cos(), radius * angle.sin()]));
        let Some(&(_, inside)) = rings[..ring].last() else { continue };
        let (inner, outer) = (|i: u32| first - inside + i % inside, |k: u32| first + k % count);
        let (mut i, mut k) = (0, 0);
        while i < inside || k < count {
            // Advance on the ring whose next edge has its middle at the lesser angle.
            let outer_first = i == inside || (2 * k + 1) * inside <= (2 * i + 1) * count;
            let corners =
                [inner(i), outer(k), if outer_first { outer(k + 1) } else { inner(i + 1) }];
            if corners[0] != corners[2] {
                raw.cells.push(Corners::from_fn(|c| corners[c]));
            }
            *(if outer_first { &mut k } else { &mut i }) += 1;
        }
    }
    raw.origin.curved = true;
    raw.origin.circles = vec![rings[0].0, rings[rings.len() - 1].0];
    with_side_groups(raw, names, |centre| usize::from(geometry::norm(centre) < 0.75))
}

/// Builds the mesh and sorts its boundary sides into the named groups by their centres.
fn with_side_groups<const D: usize>(
    raw: RawMesh<D>,
    names: &[&str],
    group: impl Fn(Point<D>) -> usize,
) -> Mesh<D> {
    let mut mesh = raw.build().expect("built-in shapes are valid");
    let groups = names.iter().enumerate().map(|(k, name)| {
        let inside = mesh.boundary.iter().filter(|b| group(mesh.side_centre(b.side as usize)) == k);
        let members = inside.map(|b| b.ancestor).collect();
        Group::new(k as i64 + 1, Some(name.to_string()), members)
    });
    let groups = groups.filter(|group| !group.members.is_empty()).collect();
    std::sync::Arc::get_mut(&mut mesh.origin).expect("the mesh is new").side_groups = groups;
    mesh
}
