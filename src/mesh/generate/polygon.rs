//! Meshes a plane body with holes by Delaunay refinement.

use super::outline::{self, Place, Ring};
use crate::mesh::build::RawMesh;
use crate::mesh::curved::Bent;
use crate::mesh::geometry::{self, Point, square, sub};
use crate::mesh::{Corners, Group, Mesh, Outline};
use crate::support::error::{Error, Result, refuse};
use crate::support::memory;
use spade::{
    AngleLimit, ConstrainedDelaunayTriangulation, Point2, RefinementParameters, Triangulation,
};
use std::collections::HashSet;

const MAX_TRIANGLES: f64 = 5e6;

/// The peak memory per triangle of meshing and of checking the mesh, with a margin over the measured 135 bytes.
const BYTES_PER_TRIANGLE: f64 = 200.0;

/// Delaunay refinement gives about this many times as many triangles as if all had the largest allowed area.
const TRIANGLES_OVER_LEAST: f64 = 1.6;

/// Edges closer than this share of the polygon's width count as touching.
const CLEARANCE: f64 = 1e-9;

/// Following an arc may squeeze an element, as a whole or locally, to no less than this share of its area.
const MOST_SQUEEZED: f64 = 0.4;

/// The most rounds of meshing. Each halves the arcs that need it, and this many halvings reach `CLEARANCE`.
const MAX_ROUNDS: usize = 40;

type Delaunay = ConstrainedDelaunayTriangulation<Point2<f64>>;

impl Mesh<2> {
    /// Meshes a polygon with holes, each given by its corners in either direction, with
    /// triangles whose edges are at most about `size` long.
    ///
    /// The boundary groups are `outer`, `hole1`, `hole2` and so on.
    ///
    /// # Errors
    /// If edges cross or touch, a hole is not inside, or `size` asks for over 5 million triangles
    /// or for more memory than is free.
    pub fn polygon(outline: &[[f64; 2]], holes: &[Vec<[f64; 2]>], size: f64) -> Result<Self> {
        let holes: Vec<Outline> = holes.iter().map(|hole| Outline::polygon(hole)).collect();
        Self::within(&Outline::polygon(outline), &holes, size)
    }

    /// Meshes the body within an `outline` and outside its `holes`, with triangles whose edges are at most about `size`
    /// long. The elements follow arcs and circles up to rounding.
    ///
    /// # Errors
    /// As for [`polygon`](Self::polygon), and if an arc meets its neighbour in a cusp.
    pub fn within(outline: &Outline, holes: &[Outline], size: f64) -> Result<Self> {
        let outlines = std::iter::once(outline).chain(holes).enumerate();
        let mut rings: Vec<Ring> = outlines.map(|(k, own)| own.ring(k)).collect::<Result<_>>()?;
        for _ in 0..MAX_ROUNDS {
            let window = Window::around(&rings);
            let mut too_long = outline::crowded_arcs(&rings, CLEARANCE * window.width)?;
            if too_long.is_empty() {
                let attempt = Attempt::new(&rings, window, size)?;
                too_long = attempt.squeezing_arcs();
                if too_long.is_empty() {
                    return attempt.raw.build();
                }
            }
            too_long.sort_unstable();
            too_long.dedup();
            for &(k, i) in too_long.iter().rev() {
                let halves = rings[k][i].in_pieces(2);
                rings[k].splice(i..=i, halves);
            }
        }
        Err(too_thin())
    }
}

fn too_thin() -> Error {
    Error::input("the polygon has features too thin to mesh; widen them or use Gmsh")
}

/// The coordinates in which the mesher sees the body: scaled to width one and rounded, so that the mesher breaks ties
/// the same way wherever the body lies.
#[derive(Clone, Copy)]
struct Window {
    low: Point<2>,
    width: f64,
}

impl Window {
    fn around(rings: &[Ring]) -> Self {
        let [low, high] = geometry::bounds(rings.iter().flatten().map(|edge| edge.ends[0]));
        Self { low, width: geometry::magnitude(&[sub(high, low)]) }
    }

    fn local(&self, point: Point<2>) -> Point<2> {
        let round = |x: f64| (x * 2f64.powi(34)).round() / 2f64.powi(34);
        sub(point, self.low).map(|x| round(x / self.width))
    }
}

/// A mesh of the chords, whose vertices have then been put on the true edges.
struct Attempt {
    raw: RawMesh<2>,
    /// The positions that the mesher gave the vertices, before they were moved onto the arcs.
    on_chords: Vec<Point<2>>,
    /// For each vertex, the arcs that it lies on.
    arcs: Vec<Vec<Place>>,
}

impl Attempt {
    fn new(rings: &[Ring], window: Window, size: f64) -> Result<Self> {
        let area = rings[1..]
            .iter()
            .fold(outline::area(&rings[0]), |left, hole| left - outline::area(hole));
        let triangle = 0.45 * size * size;
        let triangles = TRIANGLES_OVER_LEAST * area / triangle;
        if !(size > 0.0 && triangles <= MAX_TRIANGLES) {
            refuse!(
                "size {size} must be positive and give at most 5 million triangles; choose a larger one"
            );
        }
        let free_memory = memory::available();
        if triangles * BYTES_PER_TRIANGLE > free_memory {
            let shortage = memory::shortage(triangles * BYTES_PER_TRIANGLE, free_memory);
            refuse!("size {size} is too small: {shortage}");
        }
        let corners = |ring: &Ring| ring.iter().map(|edge| window.local(edge.ends[0])).collect();
        let local_rings: Vec<Vec<Point<2>>> = rings.iter().map(corners).collect();
        let budget = 8.0 * area / triangle + 1e5 + 50.0 * local_rings.concat().len() as f64;
        // Narrow features call for more vertices than the size does. Each vertex brings two triangles.
        let budget = budget.min(free_memory / (2.0 * BYTES_PER_TRIANGLE));
        let max_area = f64::from((triangle / (window.width * window.width)) as f32);
        let (delaunay, cells) = triangulate(&local_rings, max_area, budget as usize)?;
        let points: Vec<Point<2>> = delaunay.vertices().map(|v| v.position().into()).collect();
        let on_chords: Vec<_> =
            points.iter().map(|&p| geometry::add_scaled(window.low, window.width, p)).collect();
        let mut raw = RawMesh { vertices: on_chords.clone(), cells, ..RawMesh::default() };
        let mut arcs = vec![Vec::new(); points.len()];

        let mut first = 0;
        for (k, ring) in rings.iter().enumerate() {
            let path = walk(&delaunay, first);
            // For each vertex of the path: the edge that it lies on, and its position as a share of that edge's length.
            let mut stations = Vec::new();
            let mut edge = 0;
            for &vertex in &path {
                edge = vertex.checked_sub(first).filter(|&c| c < ring.len()).unwrap_or(edge);
                let [a, b] = [edge, (edge + 1) % ring.len()].map(|corner| points[first + corner]);
                let along = (square(sub(points[vertex], a)) / square(sub(b, a))).sqrt();
                raw.vertices[vertex] = ring[edge].at(along);
                stations.push((edge, along));
            }
            let mut members = Vec::new();
            for (i, &(edge, along)) in stations.iter().enumerate() {
                let next = (i + 1) % path.len();
                let ends = [path[i], path[next]].map(|vertex| vertex as u32);
                members.push(ends);
                if ring[edge].angle != 0.0 {
                    let until = if stations[next].0 == edge { stations[next].1 } else { 1.0 };
                    raw.bends.add_arc(ends, &raw.vertices, (until - along) * ring[edge].angle);
                    ends.iter().for_each(|&end| arcs[end as usize].push((k, edge)));
                }
            }
            let name = if k == 0 { "outer".into() } else { format!("hole{k}") };
            raw.side_groups.push(Group::new(k as i64 + 1, Some(name), members));
            first += ring.len();
        }
        Ok(Self { raw, on_chords, arcs })
    }

    /// The arcs whose vertices or bulges squeeze an element too much.
    fn squeezing_arcs(&self) -> Vec<Place> {
        let RawMesh { vertices, cells, bends, .. } = &self.raw;
        let arcs = |cell: &Corners<u32, 2>| {
            cell.iter().flat_map(|&v| self.arcs[v as usize].clone()).collect::<Vec<_>>()
        };
        let is_squeezed = |cell: &&Corners<u32, 2>| {
            let area = |points: &[Point<2>]| {
                let edge = |i: usize| sub(points[cell[i] as usize], points[cell[0] as usize]);
                geometry::adjugate(&[edge(1), edge(2)]).1
            };
            let by_bulge = match bends.of_element(vertices, **cell) {
                Bent::Straight => 1.0,
                Bent::Curved(map) => map.least_determinant,
                Bent::Tangled => 0.0,
            };
            by_bulge.min(area(vertices) / area(&self.on_chords)) < MOST_SQUEEZED
        };
        let at_arcs = cells.iter().filter(|cell| !arcs(cell).is_empty());
        at_arcs.filter(is_squeezed).flat_map(arcs).collect()
    }
}

/// The refined Delaunay triangulation, whose first vertices are the corners of the rings, and its
/// triangles in the body.
fn triangulate(
    rings: &[Vec<Point<2>>],
    max_area: f64,
    budget: usize,
) -> Result<(Delaunay, Vec<Corners<u32, 2>>)> {
    let mut delaunay = Delaunay::new();
    let mut handles = Vec::new();
    for ring in rings {
        let inserted: std::result::Result<Vec<_>, _> =
            ring.iter().map(|&p| delaunay.insert(p.into())).collect();
        handles.push(inserted.map_err(|_| too_thin())?);
    }
    for ring in &handles {
        for (i, &from) in ring.iter().enumerate() {
            if delaunay.try_add_constraint(from, ring[(i + 1) % ring.len()]).len() != 1 {
                return Err(too_thin());
            }
        }
    }
    let parameters = RefinementParameters::new()
        .exclude_outer_faces(true)
        .with_angle_limit(AngleLimit::from_deg(27.0))
        .with_max_allowed_area(max_area)
        .with_min_required_area(1e-20)
        .with_max_additional_vertices(budget);
    let outcome = delaunay.refine(parameters);
    if !outcome.refinement_complete {
        return Err(too_thin());
    }
    let outside: HashSet<_> = outcome.excluded_faces.into_iter().collect();
    let inside = delaunay.inner_faces().filter(|face| !outside.contains(&face.fix()));
    let cells =
        inside.map(|face| Corners::from_fn(|i| face.vertices()[i].index() as u32)).collect();
    Ok((delaunay, cells))
}

/// The vertices of the ring whose first corner is `first`, in the order of its corners.
fn walk(delaunay: &Delaunay, first: usize) -> Vec<usize> {
    let next = |at: usize, from: usize| {
        let vertex = delaunay.vertex(spade::handles::FixedVertexHandle::from_index(at));
        let along = vertex.out_edges().filter(|edge| edge.is_constraint_edge());
        along.map(|edge| edge.to().index()).find(|&to| to != from)
    };
    let mut path = vec![first];
    let mut from = first;
    while let Some(to) = next(path[path.len() - 1], from).filter(|&to| to != first) {
        from = path[path.len() - 1];
        path.push(to);
    }
    let place = |corner: usize| path.iter().position(|&vertex| vertex == corner);
    if place(first + 1) > place(first + 2) {
        path[1..].reverse();
    }
    path
}
