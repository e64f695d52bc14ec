//! Meshes a polygon with holes by Delaunay refinement.

use super::build::RawMesh;
use super::geometry::{self, Point, dot, square, sub};
use super::{Corners, Group, Mesh};
use crate::error::{Error, Result, refuse};
use crate::text;
use spade::{
    AngleLimit, ConstrainedDelaunayTriangulation, Point2, RefinementParameters, Triangulation,
};
use std::collections::HashSet;

const MAX_CORNERS: usize = 20_000;
const MAX_TRIANGLES: f64 = 5e6;

/// Edges closer than this share of the polygon's width count as touching.
const CLEARANCE: f64 = 1e-9;

type Ring = Vec<Point<2>>;
type Delaunay = ConstrainedDelaunayTriangulation<Point2<f64>>;

impl Mesh<2> {
    /// Meshes a polygon with holes, each given by its corners in either direction, with
    /// triangles whose edges are at most about `size` long.
    ///
    /// The boundary groups are `outer`, `hole1`, `hole2` and so on.
    ///
    /// # Errors
    /// If edges cross or touch, a hole is not inside, or `size` asks for over 5 million triangles.
    pub fn polygon(outline: &[[f64; 2]], holes: &[Vec<[f64; 2]>], size: f64) -> Result<Self> {
        let rings = std::iter::once(outline).chain(holes.iter().map(Vec::as_slice));
        let rings: Vec<Ring> =
            rings.enumerate().map(|(k, ring)| open_ring(k, ring)).collect::<Result<_>>()?;
        let [low, high] = geometry::bounds(rings.concat());
        let width = geometry::magnitude(&[sub(high, low)]);
        check_rings(&rings, CLEARANCE * width)?;
        let area = rings.iter().skip(1).fold(area(&rings[0]), |left, hole| left - area(hole));
        let triangle = 0.45 * size * size;
        if !(size > 0.0 && 1.6 * area / triangle <= MAX_TRIANGLES) {
            refuse!(
                "size {size} must be positive and give at most 5 million triangles; choose a larger one"
            );
        }

        // The mesher sees the polygon scaled to width one and rounded, so that it breaks ties the
        // same way wherever the polygon lies. The vertices are put back on the true edges below.
        let round = |x: f64| (x * 2f64.powi(34)).round() / 2f64.powi(34);
        let local = |p: &Point<2>| sub(*p, low).map(|x| round(x / width));
        let local_rings: Vec<Ring> =
            rings.iter().map(|ring| ring.iter().map(local).collect()).collect();
        let budget = 8.0 * area / triangle + 1e5 + 50.0 * rings.concat().len() as f64;
        let (delaunay, cells) = triangulate(
            &local_rings,
            f64::from((triangle / (width * width)) as f32),
            budget as usize,
        )?;
        let points: Vec<Point<2>> = delaunay.vertices().map(|v| v.position().into()).collect();
        let mut vertices: Vec<_> =
            points.iter().map(|&p| geometry::add_scaled(low, width, p)).collect();

        let mut side_groups = Vec::new();
        let mut first = 0;
        for (k, ring) in rings.iter().enumerate() {
            let path = walk(&delaunay, first);
            let mut corner = 0;
            for &vertex in &path {
                corner = vertex.checked_sub(first).filter(|&c| c < ring.len()).unwrap_or(corner);
                let [a, b] = [corner, (corner + 1) % ring.len()];
                let along = square(sub(points[vertex], points[first + a]))
                    / square(sub(points[first + b], points[first + a]));
                vertices[vertex] = geometry::combine(&[ring[a], ring[b]], |_| along.sqrt());
            }
            let members = (0..path.len())
                .map(|i| [path[i], path[(i + 1) % path.len()]].map(|v| v as u32))
                .collect();
            let name = if k == 0 { "outer".into() } else { format!("hole{k}") };
            side_groups.push(Group::new(k as i64 + 1, Some(name), members));
            first += ring.len();
        }
        RawMesh { vertices, cells, side_groups, ..RawMesh::default() }.build()
    }
}

fn ring_name(ring: usize) -> String {
    if ring == 0 { "the polygon".into() } else { format!("hole {ring}") }
}

/// The corners without immediate repeats, such as a last one that closes the ring.
fn open_ring(index: usize, corners: &[Point<2>]) -> Result<Ring> {
    let mut ring = corners.to_vec();
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    if ring.len() < 3 || !ring.as_flattened().iter().all(|x| x.abs() <= 1e30) {
        refuse!(
            "{} needs three or more different corners between -1e30 and 1e30",
            ring_name(index)
        );
    }
    Ok(ring)
}

fn ring_edges(ring: &[Point<2>]) -> impl Iterator<Item = [Point<2>; 2]> {
    (0..ring.len()).map(|i| [ring[i], ring[(i + 1) % ring.len()]])
}

/// Positive if `p` is to the left of the edge.
fn turn([a, b]: [Point<2>; 2], p: Point<2>) -> f64 {
    -dot(geometry::area_vector(&[a, b]), sub(p, a))
}

fn area(ring: &[Point<2>]) -> f64 {
    ring_edges(ring).map(|edge| turn(edge, ring[0])).sum::<f64>().abs() / 2.0
}

fn encloses(ring: &[Point<2>], p: Point<2>) -> bool {
    let passes_right = |&[a, b]: &[Point<2>; 2]| {
        (a[1] > p[1]) != (b[1] > p[1]) && (turn([a, b], p) > 0.0) == (b[1] > a[1])
    };
    ring_edges(ring).filter(passes_right).count() % 2 == 1
}

fn distance([a, b]: [Point<2>; 2], p: Point<2>) -> f64 {
    let along = (dot(sub(p, a), sub(b, a)) / square(sub(b, a))).clamp(0.0, 1.0);
    geometry::norm(geometry::add_scaled(sub(a, p), along, sub(b, a)))
}

fn check_rings(rings: &[Ring], clearance: f64) -> Result<()> {
    let mut edges = Vec::new();
    for (k, ring) in rings.iter().enumerate() {
        edges.extend(
            ring_edges(ring).enumerate().map(|(i, edge)| (geometry::bounds(edge), edge, k, i)),
        );
    }
    if edges.len() > MAX_CORNERS {
        refuse!("the polygon has more than the limit of {MAX_CORNERS} corners; mesh it with Gmsh");
    }
    edges.sort_by(|a, b| a.0[0][0].total_cmp(&b.0[0][0]));
    for (n, &([_, high], e, k, i)) in edges.iter().enumerate() {
        for &(_, f, l, j) in
            edges[n + 1..].iter().take_while(|other| other.0[0][0] <= high[0] + clearance)
        {
            let follows = |i: usize, j: usize| k == l && (i + 1) % rings[k].len() == j;
            let f_next = follows(i, j);
            let e_next = follows(j, i);
            let ends = [(e, f[0], f_next), (e, f[1], e_next), (f, e[0], e_next), (f, e[1], f_next)];
            let touch =
                ends.iter().any(|&(edge, end, shared)| !shared && distance(edge, end) <= clearance);
            let splits = |e: [Point<2>; 2], f: [Point<2>; 2]| {
                let reach = clearance * geometry::diameter(&e);
                let (a, b) = (turn(e, f[0]), turn(e, f[1]));
                a.min(b) < -reach && a.max(b) > reach
            };
            if touch || (splits(e, f) && splits(f, e)) {
                let show = |edge: [Point<2>; 2], ring| {
                    format!(
                        "{}–{} of {}",
                        text::point(&edge[0]),
                        text::point(&edge[1]),
                        ring_name(ring)
                    )
                };
                refuse!(
                    "the edge {} crosses or touches the edge {}; list the corners in order along the boundary",
                    show(e, k),
                    show(f, l)
                );
            }
        }
    }
    for (k, hole) in rings.iter().enumerate().skip(1) {
        if (0..rings.len())
            .any(|other| other != k && encloses(&rings[other], hole[0]) != (other == 0))
        {
            refuse!("hole {k} must lie inside the polygon and outside the other holes");
        }
    }
    Ok(())
}

/// The refined triangulation, whose first vertices are the corners, and its inner triangles.
fn triangulate(
    rings: &[Ring],
    max_area: f64,
    budget: usize,
) -> Result<(Delaunay, Vec<Corners<u32, 2>>)> {
    let failure =
        || Error::input("the polygon has features too thin to mesh; widen them or use Gmsh");
    let mut delaunay = Delaunay::new();
    let mut handles = Vec::new();
    for ring in rings {
        let inserted: std::result::Result<Vec<_>, _> =
            ring.iter().map(|&p| delaunay.insert(p.into())).collect();
        handles.push(inserted.map_err(|_| failure())?);
    }
    for ring in &handles {
        for (i, &from) in ring.iter().enumerate() {
            if delaunay.try_add_constraint(from, ring[(i + 1) % ring.len()]).len() != 1 {
                return Err(failure());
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
        return Err(failure());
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
