//! Notices flat sides that stand for a round surface.
//!
//! The optimal layer fills their dents: one of depth s changes its thickness by about s, however
//! thin it is. The energy hardly shows that, and the bounds are right for the mesh as it is.

use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Point};
use crate::support::lists::Lists;
use crate::support::text;
use std::collections::BTreeMap;

/// Sides lie in one facet if their normals differ by less than this angle.
const FLAT: f64 = 1e-3;

/// The sharpest bend between facets that counts as gentle, a little more than that of a regular dodecagon. A sharper
/// one is taken for an intended corner.
const GENTLE: f64 = 0.55;

/// A surface looks round if so many facets each lie between gentle bends.
const LEAST_FACETS: usize = 4;

/// Dents get a warning if they are deeper than this share of the mean thickness of the layer.
const SHARE_OF_LAYER: f64 = 0.1;

/// Flat boundary sides that seem to stand for a round surface.
#[derive(Clone, Copy, Debug)]
pub struct Facets<const D: usize> {
    /// The mean depth of the facets below the round surface.
    dent: f64,
    /// The centre of a side of the first facet, for the warning.
    place: Point<D>,
}

/// An edge, or in the plane a vertex, where two boundary sides meet. The sides are given by their places in a list.
struct Joint {
    sides: [usize; 2],
    angle: f64,
    is_convex: bool,
    /// The length of the joint; 1 in the plane.
    measure: f64,
}

fn joints<const D: usize>(mesh: &Mesh<D>, sides: &[usize]) -> Vec<Joint> {
    let mut ridges = Vec::new();
    for (place, &side) in sides.iter().enumerate() {
        let vertices = mesh.side_vertices(side);
        for left_out in 0..D {
            let [a, b] = [1, D - 1].map(|step| vertices[(left_out + step) % D]);
            ridges.push(([a.min(b), a.max(b)], place));
        }
    }
    ridges.sort_unstable();
    let normals: Vec<_> = sides.iter().map(|&side| mesh.normal(side)).collect();
    let joint = |&[(ridge, first), (_, second)]: &[([u32; 2], usize); 2]| Joint {
        sides: [first, second],
        angle: geometry::diameter(&[normals[first], normals[second]]),
        is_convex: geometry::dot(
            normals[first],
            geometry::sub(mesh.side_centre(sides[second]), mesh.side_centre(sides[first])),
        ) < 0.0,
        measure: geometry::measure(
            &ridge.map(|vertex| mesh.straight_vertices[vertex as usize])[..D - 1],
        ),
    };
    ridges.array_windows().filter(|[a, b]| a.0 == b.0).map(joint).collect()
}

/// For each of `count` sides, the first side of its facet.
fn facets(count: usize, joints: &[Joint]) -> Vec<usize> {
    let flat = joints.iter().filter(|joint| joint.angle < FLAT);
    let neighbours = Lists::sort(
        count,
        flat.flat_map(|&Joint { sides: [a, b], .. }| [(a as u32, b), (b as u32, a)]),
    );
    let mut facet_of = vec![usize::MAX; count];
    for first in 0..count {
        let mut open = vec![first];
        while let Some(side) = open.pop() {
            if facet_of[side] == usize::MAX {
                facet_of[side] = first;
                open.extend(neighbours.of(side));
            }
        }
    }
    facet_of
}

impl<const D: usize> Facets<D> {
    /// Finds the facets of a round surface among these flat boundary sides, if there are any.
    pub fn find(mesh: &Mesh<D>, sides: &[usize]) -> Option<Self> {
        let joints = joints(mesh, sides);
        let facet_of = facets(sides.len(), &joints);

        // For each facet and each neighbour beyond a gentle bend, the angle and the length of that bend.
        let mut bends = BTreeMap::<usize, BTreeMap<usize, [f64; 2]>>::new();
        let mut turns = vec![0; sides.len()];
        for joint in joints.iter().filter(|joint| (FLAT..GENTLE).contains(&joint.angle)) {
            let [a, b] = joint.sides.map(|side| facet_of[side]);
            for (own, other) in [(a, b), (b, a)] {
                turns[own] += if joint.is_convex { 1 } else { -1 };
                bends.entry(own).or_default().entry(other).or_insert([joint.angle, 0.0])[1] +=
                    joint.measure;
            }
        }
        // In the plane, a side that bends both ways belongs to a zigzag. In space it may be part of a saddle.
        bends.retain(|&facet, neighbours| neighbours.len() >= 2 && (D == 3 || turns[facet] != 0));
        if bends.len() < LEAST_FACETS {
            return None;
        }

        let mut measures = vec![0.0; sides.len()];
        (0..sides.len())
            .for_each(|place| measures[facet_of[place]] += mesh.side_measure(sides[place]));
        // A chord of the length l that bends by θ at both ends lies θl/8 below its arc.
        let volume_of_dent = |(&facet, neighbours): (&usize, &BTreeMap<usize, [f64; 2]>)| {
            let dents =
                neighbours.values().map(|[angle, length]| angle * measures[facet] / length / 8.0);
            measures[facet] * dents.fold(f64::INFINITY, f64::min)
        };
        let total: f64 = bends.keys().map(|&facet| measures[facet]).sum();
        let dent = bends.iter().map(volume_of_dent).sum::<f64>() / total;
        Some(Self { dent, place: mesh.side_centre(sides[*bends.keys().next()?]) })
    }

    /// The warning, if the dents matter to a layer of this mean thickness.
    pub fn note(&self, thickness: f64) -> Option<String> {
        let arcs = if D == 2 { "write arcs or circles in `polygon`, or " } else { "" };
        (thickness > 0.0 && self.dent > SHARE_OF_LAYER * thickness).then(|| {
            format!(
                "the flat sides near {} look like the facets of a round surface. The optimal layer \
fills their dents, about {} deep, and so is not that of the round body. If that is \
meant to be round, {arcs}mesh it with curved triangles or tetrahedra, as by `gmsh -order 2`",
                text::point(&self.place),
                text::brief(self.dent, 1)
            )
        })
    }
}
