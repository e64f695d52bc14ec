//! The built-in bodies, which a config can name.

use crate::mesh::build::RawMesh;
use crate::mesh::geometry::{self, Point};
use crate::mesh::{AnyMesh, BoundarySide, Corners, Group, Mesh, read};
use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::Arc;

/// Makes the mesh of a body that a config can name.
#[derive(Clone, Copy)]
pub struct BuiltIn(fn() -> AnyMesh);

impl BuiltIn {
    pub const NAMES: [(&str, Self); 7] = [
        ("lshape", Self(|| AnyMesh::Plane(Mesh::lshape()))),
        ("square", Self(|| AnyMesh::Plane(Mesh::square()))),
        ("disk", Self(|| AnyMesh::Plane(Mesh::disk()))),
        ("annulus", Self(|| AnyMesh::Plane(Mesh::annulus()))),
        ("cube", Self(|| AnyMesh::Solid(Mesh::cube()))),
        ("fichera", Self(|| AnyMesh::Solid(Mesh::fichera()))),
        ("house", Self(|| AnyMesh::Solid(Mesh::house()))),
    ];

    pub fn mesh(self) -> AnyMesh {
        self.0()
    }
}

impl Mesh<2> {
    /// The paper's L-shape, (−1, 1)² without [0, 1] × [−1, 0], in 24 triangles. Its groups are
    /// those of the [square](Self::square), and `notch`.
    pub fn lshape() -> Self {
        notched_box([1.0, -1.0])
    }

    /// The unit square (0, 1)², with the groups `left`, `right`, `bottom` and `top`.
    pub fn square() -> Self {
        Self::unit_box()
    }

    /// The unit disk, with the group `outer`.
    pub fn disk() -> Self {
        between_circles(&[Circle::new(0.0, 1), Circle::new(0.5, 8), Circle::new(1.0, 16)])
    }

    /// The paper's annulus with the radii 1/2 and 1, and the groups `outer` and `inner`.
    pub fn annulus() -> Self {
        between_circles(&[Circle::new(0.5, 16), Circle::new(0.75, 24), Circle::new(1.0, 32)])
    }
}

impl Mesh<3> {
    /// The unit cube (0, 1)³, with the groups `left` and `right` (x), `front` and `back` (y), `bottom` and `top` (z).
    pub fn cube() -> Self {
        Self::unit_box()
    }

    /// The Fichera corner, (−1, 1)³ without [0, 1]³. Its groups are those of the [cube](Self::cube), and `notch`.
    pub fn fichera() -> Self {
        notched_box([1.0; 3])
    }

    /// A house with a garage, with the groups `walls`, `roofs`, `windows`, `doors` and `floor`.
    pub fn house() -> Self {
        match read::parse(include_bytes!("house.msh"), "house.msh".as_ref()) {
            Ok(AnyMesh::Solid(mesh)) => mesh,
            _ => unreachable!("the house is a valid solid"),
        }
    }
}

impl<const D: usize> Mesh<D> {
    /// The unit square or cube.
    pub(crate) fn unit_box() -> Self {
        grid(0.0, 2, |_| true)
    }

    /// Sorts the boundary sides into a group for each face of the bounding box, and `notch`.
    pub(super) fn with_box_groups(self) -> Self {
        let names = match D {
            2 => &["left", "right", "bottom", "top", "notch"][..],
            _ => &["left", "right", "front", "back", "bottom", "top", "notch"][..],
        };
        let ends = geometry::bounds(self.straight_vertices.iter().copied());
        let lies_on = |centre: Point<D>, face: usize| centre[face / 2] == ends[face % 2][face / 2];
        self.with_side_groups(names, |centre| {
            (0..2 * D).find(|&face| lies_on(centre, face)).unwrap_or(2 * D)
        })
    }

    /// Sorts the boundary sides into the named groups by their centres.
    fn with_side_groups(mut self, names: &[&str], group_of: impl Fn(Point<D>) -> usize) -> Self {
        let group = |(index, name): (usize, &&str)| {
            let belongs =
                |entry: &&BoundarySide| group_of(self.side_centre(entry.side as usize)) == index;
            let members =
                self.boundary.iter().filter(belongs).map(|entry| entry.ancestor).collect();
            Group::new(index as i64 + 1, Some(name.to_string()), members)
        };
        let groups =
            names.iter().enumerate().map(group).filter(|group| !group.members.is_empty()).collect();
        Arc::make_mut(&mut self.origin).side_groups = groups;
        self
    }
}

/// The mesh of (−1, 1)^D without the orthant that contains `corner`.
fn notched_box<const D: usize>(corner: Point<D>) -> Mesh<D> {
    grid(-1.0, 4, |centre: Point<D>| (0..D).any(|i| centre[i] * corner[i] < 0.0))
}

/// Meshes a grid of cubes of edge 1/2, with `count` along each axis from `low`, of which `keep` selects some by their
/// centres. Each cube is cut into Kuhn simplices, as the mirror image of its neighbours.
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
    let mesh = RawMesh { vertices, cells, ..RawMesh::default() }.build();
    mesh.expect("built-in shapes are valid").with_box_groups()
}

/// Equally spaced vertices on a circle about the origin.
#[derive(Clone, Copy)]
struct Circle {
    radius: f64,
    count: u32,
}

impl Circle {
    fn new(radius: f64, count: u32) -> Self {
        Self { radius, count }
    }
}

/// Joins concentric circles, from the inside out, with triangles.
fn between_circles(circles: &[Circle]) -> Mesh<2> {
    let mut raw = RawMesh::default();
    for (index, &Circle { radius, count }) in circles.iter().enumerate() {
        let first = raw.vertices.len() as u32;
        let angles = (0..count).map(|k| TAU * f64::from(k) / f64::from(count));
        raw.vertices.extend(angles.map(|angle| [radius * angle.cos(), radius * angle.sin()]));
        if count > 1 && (index == 0 || index + 1 == circles.len()) {
            for step in 0..count {
                let ends = [first + step, first + (step + 1) % count];
                raw.bends.add_arc(ends, &raw.vertices, TAU / f64::from(count));
            }
        }
        let Some(&Circle { count: inner_count, .. }) = circles[..index].last() else { continue };
        let inner = |step: u32| first - inner_count + step % inner_count;
        let outer = |step: u32| first + step % count;
        let mut inner_step = 0;
        let mut outer_step = 0;
        while inner_step < inner_count || outer_step < count {
            let mut corners = [inner(inner_step), outer(outer_step), 0];
            // Advance on the circle whose next edge has its middle at the lesser angle.
            if inner_step == inner_count
                || (2 * outer_step + 1) * inner_count <= (2 * inner_step + 1) * count
            {
                outer_step += 1;
                corners[2] = outer(outer_step);
            } else {
                inner_step += 1;
                corners[2] = inner(inner_step);
            }
            if corners[0] != corners[2] {
                raw.cells.push(Corners::from_fn(|i| corners[i]));
            }
        }
    }
    let radii = [circles[0].radius, circles[circles.len() - 1].radius];

    raw.origin.circles = radii.to_vec();
    let is_inner = |centre| geometry::norm(centre) < (radii[0] + radii[1]) / 2.0;
    let mesh = raw.build().expect("built-in shapes are valid");
    mesh.with_side_groups(&["outer", "inner"], |centre| usize::from(is_inner(centre)))
}
