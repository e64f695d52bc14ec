//! The closed curves of straight edges and arcs that bound a plane body.

use crate::mesh::curved::MAX_ARC;
use crate::mesh::geometry::{self, Point, dot, square, sub};
use crate::support::error::{Result, refuse};
use crate::support::{sorting, text};
use std::f64::consts::{FRAC_PI_2, PI};

const MAX_CORNERS: usize = 20_000;

/// An arc and its neighbour meet in a cusp if the angle between them is below this, which is 0.06°.
const CUSP: f64 = 1e-3;

/// A closed curve of straight edges and circular arcs, in either direction.
///
/// ```
/// use insula::{Mesh, Outline};
///
/// let half_disk = Outline::polygon(&[[-1.0, 0.0], [1.0, 0.0]]).arc_through([0.0, 1.0]);
/// let mesh = Mesh::within(&half_disk, &[Outline::circle([0.0, 0.5], 0.25)], 0.2)?;
/// assert!((mesh.measure() - 7.0 / 16.0 * std::f64::consts::PI).abs() < 1e-14);
/// # Ok::<(), insula::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Outline(Vec<Step>);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Corner(Point<2>),
    Through(Point<2>),
    /// The edge from the last corner turns left by a right angle.
    Quarter,
}

/// A straight edge, or an arc that turns left by `angle`.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub ends: [Point<2>; 2],
    pub angle: f64,
}

/// The edges of one closed curve, in order.
pub(super) type Ring = Vec<Edge>;

impl Outline {
    /// The curve through these corners, and back to the first.
    pub fn polygon(corners: &[[f64; 2]]) -> Self {
        Self(corners.iter().copied().map(Step::Corner).collect())
    }

    /// A whole circle.
    pub fn circle([x, y]: [f64; 2], radius: f64) -> Self {
        let corners = [[x + radius, y], [x, y + radius], [x - radius, y], [x, y - radius]];
        Self(corners.into_iter().flat_map(|at| [Step::Corner(at), Step::Quarter]).collect())
    }

    /// Adds a corner.
    pub fn corner(mut self, point: [f64; 2]) -> Self {
        self.0.push(Step::Corner(point));
        self
    }

    /// Makes the edge from the last corner to the next an arc through this point.
    pub fn arc_through(mut self, point: [f64; 2]) -> Self {
        self.0.push(Step::Through(point));
        self
    }

    /// The length of the diagonal of the outline's bounding box.
    pub(crate) fn extent(&self) -> f64 {
        let ring = self.ring(0).unwrap_or_default();
        geometry::diameter(&geometry::bounds(ring.iter().map(|edge| edge.ends[0])))
    }

    /// The edges of the outline, with each arc cut into pieces that an element can follow. `index` names the outline in
    /// messages: 0 for the outer boundary, and from 1 on for the holes.
    pub(super) fn ring(&self, index: usize) -> Result<Ring> {
        let name = ring_name(index);
        let mut steps = self.0.clone();
        steps.dedup_by(|a, b| a == b && matches!(a, Step::Corner(_)));
        if steps.len() > 1 && steps.first() == steps.last() {
            steps.pop();
        }
        let is_in_range = |step: &Step| match step {
            Step::Corner(point) | Step::Through(point) => point.iter().all(|x| x.abs() <= 1e30),
            Step::Quarter => true,
        };
        if steps.len() < 3 || !steps.iter().all(is_in_range) {
            refuse!(
                "{name} needs three or more different corners between -1e30 and 1e30, or must be a circle"
            );
        }
        let mut ring = Ring::new();
        for i in 0..steps.len() {
            let edge = match [0, 1, 2].map(|ahead| steps[(i + ahead) % steps.len()]) {
                [Step::Corner(a), Step::Corner(b), _] => Edge { ends: [a, b], angle: 0.0 },
                [Step::Corner(a), Step::Quarter, Step::Corner(b)] if a != b => {
                    Edge { ends: [a, b], angle: FRAC_PI_2 }
                }
                [Step::Corner(a), Step::Through(point), Step::Corner(b)] => {
                    Edge::through([a, b], point, &name)?
                }
                [Step::Quarter | Step::Through(_), Step::Corner(_), _] => continue,
                _ => refuse!("{name} needs two different corners at the ends of each arc"),
            };
            // Each arc gets at least two pieces, so that the chords of a lens of two arcs still enclose an area.
            let fewest = if edge.angle == 0.0 { 1.0 } else { 2.0 };
            ring.extend(edge.in_pieces((edge.angle.abs() / MAX_ARC).ceil().max(fewest) as usize));
        }
        check_cusps(&ring, &name)?;
        Ok(ring)
    }
}

/// The signed angle from one direction to another, positive to the left.
fn angle_between(from: Point<2>, to: Point<2>) -> f64 {
    (from[0] * to[1] - from[1] * to[0]).atan2(dot(from, to))
}

impl Edge {
    /// The arc from `a` through `point` to `b`. It turns by twice the angle between the two chords
    /// that meet at `point`.
    fn through([a, b]: [Point<2>; 2], point: Point<2>, name: &str) -> Result<Self> {
        let half = angle_between(sub(point, a), sub(b, point));
        if point == a || point == b || PI - half.abs() < CUSP {
            refuse!(
                "{name} has no arc from {} through {} to {}; choose a point between the corners \
                 or off their line, and split an arc that is nearly a whole circle",
                text::point(&a),
                text::point(&point),
                text::point(&b)
            );
        }
        let is_straight = half.abs() <= 4.0 * f64::EPSILON;
        Ok(Self { ends: [a, b], angle: if is_straight { 0.0 } else { 2.0 * half } })
    }

    fn chord(&self) -> Point<2> {
        sub(self.ends[1], self.ends[0])
    }

    /// The point at this share of the edge's length.
    pub fn at(&self, share: f64) -> Point<2> {
        if self.angle == 0.0 {
            return geometry::combine(&self.ends, |_| share);
        }
        let half = self.angle / 2.0;
        let [x, y] = geometry::scale((share * half).sin() / half.sin(), self.chord());
        let (sin, cos) = ((share - 1.0) * half).sin_cos();
        geometry::add_scaled(self.ends[0], 1.0, [cos * x - sin * y, sin * x + cos * y])
    }

    pub fn in_pieces(self, count: usize) -> impl Iterator<Item = Self> {
        let point = move |k: usize| match k == count {
            true => self.ends[1],
            false => self.at(k as f64 / count as f64),
        };
        let angle = self.angle / count as f64;
        (0..count).map(move |k| Self { ends: [point(k), point(k + 1)], angle })
    }

    /// The largest distance of the edge from its chord.
    fn bulge(&self) -> f64 {
        geometry::norm(self.chord()) / 2.0 * (self.angle.abs() / 4.0).tan()
    }
}

fn ring_name(ring: usize) -> String {
    if ring == 0 { "the polygon".into() } else { format!("hole {ring}") }
}

/// Refuses a cusp next to an arc. No element can follow a cusp, since its map would be singular there.
fn check_cusps(ring: &Ring, name: &str) -> Result<()> {
    for (before, after) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        let bends = (before.angle + after.angle) / 2.0;
        let turn = angle_between(before.chord(), after.chord()) - bends;
        if (before.angle != 0.0 || after.angle != 0.0) && (PI - turn.abs()).abs() < CUSP {
            refuse!(
                "{name} has a cusp at {}, where an arc turns back along its neighbour; cut the \
                 tip off, or let them meet at an angle",
                text::point(&after.ends[0])
            );
        }
    }
    Ok(())
}

/// Twice the signed area of the triangle a, b, p, which is positive if `p` lies to the left of the chord ab.
fn turn([a, b]: [Point<2>; 2], p: Point<2>) -> f64 {
    -dot(geometry::area_vector(&[a, b]), sub(p, a))
}

/// The area enclosed by the chords of a ring.
pub(super) fn area(ring: &Ring) -> f64 {
    ring.iter().map(|edge| turn(edge.ends, ring[0].ends[0])).sum::<f64>().abs() / 2.0
}

fn distance([a, b]: [Point<2>; 2], p: Point<2>) -> f64 {
    let along = (dot(sub(p, a), sub(b, a)) / square(sub(b, a))).clamp(0.0, 1.0);
    geometry::norm(geometry::add_scaled(sub(a, p), along, sub(b, a)))
}

/// An edge, identified by the number of its ring and its index in that ring.
pub(super) type Place = (usize, usize);

/// The arcs that come so close to another edge that their chords do not tell whether they meet.
/// If there are none, the rings bound a body.
pub(super) fn crowded_arcs(rings: &[Ring], clearance: f64) -> Result<Vec<Place>> {
    let mut edges = Vec::new();
    for (k, ring) in rings.iter().enumerate() {
        for (i, edge) in ring.iter().enumerate() {
            let [low, high] = geometry::bounds(edge.ends);
            edges.push(([low[0] - edge.bulge(), high[0] + edge.bulge()], *edge, (k, i)));
        }
    }
    if edges.len() > MAX_CORNERS {
        refuse!("the polygon has more than the limit of {MAX_CORNERS} corners; mesh it with Gmsh");
    }
    sorting::sort_by(&mut edges, |a, b| a.0[0].total_cmp(&b.0[0]));
    let mut crowded = Vec::new();
    for (n, &([_, high], own, (k, i))) in edges.iter().enumerate() {
        let nearby = edges[n + 1..].iter().take_while(|other| other.0[0] <= high + clearance);
        for &(_, other, (l, j)) in nearby {
            let follows = |i: usize, j: usize| k == l && (i + 1) % rings[k].len() == j;
            let [e, f] = [own.ends, other.ends];
            let [f_next, e_next] = [follows(i, j), follows(j, i)];
            let ends = [(e, f[0], f_next), (e, f[1], e_next), (f, e[0], e_next), (f, e[1], f_next)];
            let room = clearance + own.bulge() + other.bulge();
            let touch =
                ends.iter().any(|&(edge, end, shared)| !shared && distance(edge, end) <= room);
            let splits = |e: [Point<2>; 2], f: [Point<2>; 2]| {
                let reach = clearance * geometry::diameter(&e);
                let (a, b) = (turn(e, f[0]), turn(e, f[1]));
                a.min(b) < -reach && a.max(b) > reach
            };
            if !(touch || splits(e, f) && splits(f, e)) {
                continue;
            }
            let most = own.bulge().max(other.bulge());
            if most > clearance {
                crowded.push(if own.bulge() == most { (k, i) } else { (l, j) });
                continue;
            }
            let show = |edge: Edge, ring: usize| {
                let [a, b] = edge.ends.map(|end| text::point(&end));
                let what = if edge.angle == 0.0 {
                    format!("edge {a}–{b}")
                } else {
                    format!("arc at {a}")
                };
                format!("the {what} of {}", ring_name(ring))
            };
            let remedy = match k == l && own.angle == 0.0 && other.angle == 0.0 {
                true => "list the corners in order along the boundary",
                false => "keep them apart by more than a rounding of the body's size",
            };
            refuse!("{} crosses or touches {}; {remedy}", show(own, k), show(other, l));
        }
    }
    for (k, hole) in rings.iter().enumerate().skip(1).filter(|_| crowded.is_empty()) {
        let is_wrong = |other: usize| {
            geometry::encloses(rings[other].iter().map(|edge| edge.ends), hole[0].ends[0])
                != (other == 0)
        };
        if (0..rings.len()).any(|other| other != k && is_wrong(other)) {
            refuse!("hole {k} must lie inside the polygon and outside the other holes");
        }
    }
    Ok(crowded)
}
