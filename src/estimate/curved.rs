//! An estimate, not a bound, of what the energy loses by taking a polygon for a circle.
//!
//! Moving a side out to its arc adds the signed area A and the length ΔL. With q = z·n, the
//! energy changes to first order by the shape derivative
//!
//! A (z·k⁻¹z/2 − f v − q ∂ₙv) − ΔL (q (v − u∞) + q²/(2β)),
//!
//! and by what the boundary data differ between chord and arc. A Dirichlet side has no ΔL term.

use crate::fem::{H1Field, RtField};
use crate::mesh::geometry::{self, Frame, Point, dot, sub};
use crate::mesh::{BoundarySide, Mesh};
use crate::problem::{Discrete, Kind};

/// The share of the terms' sizes that is allowed for what first order leaves out. That is of the
/// order of the angle of a side, which is 0.39 on the first mesh of the disk.
const HIGHER_ORDER: f64 = 0.5;

/// How far the true energy may lie from the polygon's, because of one side.
pub struct GeometryError {
    pub cell: usize,
    pub below: f64,
    pub above: f64,
}

/// What lies between a side and its arc, which is nearly a parabola.
struct Sliver<const D: usize> {
    entry: BoundarySide,
    on_chord: Point<D>,
    on_arc: Point<D>,
    /// Turns a difference between the middles of arc and chord into its integral.
    weight: f64,
    area: f64,
    added_length: f64,
}

/// One for each boundary side, if the body is bounded by circles.
fn slivers<const D: usize>(mesh: &Mesh<D>) -> impl Iterator<Item = Sliver<D>> {
    let curved = if mesh.origin.circles.is_empty() { &[][..] } else { &mesh.boundary };
    curved.iter().map(|&entry| {
        let side = entry.side as usize;
        let length = mesh.side_measure(side);
        let on_chord = mesh.side_centre(side);
        let on_arc = mesh.origin.snap(on_chord);
        let height = dot(sub(on_arc, on_chord), mesh.normal(side));
        let weight = 2.0 / 3.0 * length;
        let added_length = 8.0 / 3.0 * height * height / length;
        Sliver { entry, on_chord, on_arc, weight, area: weight * height, added_length }
    })
}

impl<const D: usize> Sliver<D> {
    /// The heat that the source and a Neumann value put in beyond what the mesh has.
    fn heat(&self, discrete: &Discrete<D>) -> [f64; 3] {
        let cell = discrete.mesh.owner(self.entry.side as usize);
        let source = discrete.problem.source.on(&discrete.mesh, cell);
        let f = source.value(geometry::centroid(&[self.on_chord, self.on_arc]));
        let [on_chord, on_arc] = match discrete.problem.kind(self.entry.ancestor) {
            Kind::Neumann(g) => [g.value(self.on_chord), g.value(self.on_arc)],
            _ => [0.0; 2],
        };
        [self.area * f, self.added_length * on_chord, self.weight * (on_arc - on_chord)]
            .map(finite_or_zero)
    }
}

/// A formula need not be defined outside the mesh.
fn finite_or_zero(term: f64) -> f64 {
    if term.is_finite() { term } else { 0.0 }
}

/// About the most heat that the mesh misses.
pub fn missed_by_chords<const D: usize>(discrete: &Discrete<D>) -> f64 {
    let terms = slivers(&discrete.mesh).flat_map(|sliver| sliver.heat(discrete));
    (1.0 + HIGHER_ORDER) * terms.map(f64::abs).sum::<f64>()
}

pub fn errors<const D: usize>(
    discrete: &Discrete<D>,
    v: &H1Field,
    flux: &RtField,
) -> Vec<GeometryError> {
    let Discrete { mesh, space, problem, .. } = discrete;
    let error = |sliver: Sliver<D>| {
        let side = sliver.entry.side as usize;
        let cell = mesh.owner(side);
        let k = discrete.conductivity(cell);
        let middle = Frame::of(&mesh.simplex(cell)).coordinates(sliver.on_chord);
        let z = flux.value(space, cell, middle);
        let q = flux.through(side) / mesh.side_measure(side);
        let normal_slope = dot(k.under(z), mesh.normal(side));
        let temperature = v.value(space, cell, middle);

        let kind = problem.kind(sliver.entry.ancestor);
        let boundary = match (kind, problem.law(kind)) {
            (_, Some(law)) => {
                -sliver.added_length
                    * q
                    * (temperature - law.ambient + q * law.surface_resistance / 2.0)
            }
            (Kind::Dirichlet(u_d), _) => {
                let on_arc = u_d.value(sliver.on_arc) - problem.reference;
                finite_or_zero(sliver.weight * q * (on_arc - temperature))
            }
            _ => 0.0,
        };
        let heating = sliver.heat(discrete).map(|heat| -heat * temperature);
        let terms = [
            &[sliver.area * k.resistance(z) / 2.0, -sliver.area * q * normal_slope, boundary][..],
            &heating,
        ]
        .concat();
        let change: f64 = terms.iter().sum();
        let margin = HIGHER_ORDER * terms.iter().map(|term| term.abs()).sum::<f64>();
        GeometryError { cell, below: (margin - change).max(0.0), above: (margin + change).max(0.0) }
    };
    slivers(mesh).map(error).collect()
}
