//! An estimate, not a bound, of what the energy loses by taking a polygon for a circle.
//!
//! Moving a side out to its arc adds the signed area A and the length ΔL. With q = z·n, the
//! energy changes to first order by the shape derivative
//!
//! A (|z|²/(2k) − f v − q²/k) − ΔL q v,
//!
//! and by what the boundary data differ between chord and arc. A Dirichlet side has no ΔL term.

use crate::fem::{P1Field, RtField};
use crate::mesh::geometry::{self, dot, square, sub};
use crate::problem::{Condition, Discrete};

/// The share of the terms' sizes that is allowed for what first order leaves out. That is of the
/// order of the angle of a side, which is 0.39 on the first mesh of the disk.
const HIGHER_ORDER: f64 = 0.5;

/// How far the true energy may lie from the polygon's, because of one side.
pub struct GeometryError {
    pub cell: usize,
    pub below: f64,
    pub above: f64,
}

/// One estimate for each boundary side, if the body is bounded by circles.
pub fn errors<const D: usize>(
    discrete: &Discrete<D>,
    v: &P1Field,
    flux: &RtField,
) -> Vec<GeometryError> {
    let (mesh, problem) = (&discrete.mesh, discrete.problem);
    let mut errors = Vec::new();
    for entry in mesh.boundary.iter().filter(|_| !mesh.origin.circles.is_empty()) {
        let side = entry.side as usize;
        let cell = mesh.owner(side);
        let length = mesh.side_measure(side);
        let on_chord = mesh.side_centre(side);
        let on_arc = mesh.origin.snap(on_chord);
        // The arc is nearly a parabola, whose mean height is two thirds of the greatest.
        let mean_over_arc = 2.0 / 3.0 * length;
        let height = dot(sub(on_arc, on_chord), mesh.normal(side));
        let area = mean_over_arc * height;
        let added_length = 8.0 / 3.0 * height * height / length;

        let k = discrete.conductivity(cell);
        let simplex = mesh.simplex(cell);
        let local = flux.local(mesh, cell, &simplex, mesh.shape(cell).volume);
        let offset = sub(on_chord, geometry::centroid(&simplex));
        let z = geometry::add_scaled(local.mean, local.slope, offset);
        let q = flux.0[side] / length;
        let temperature = v.affine(mesh, cell)(on_chord);
        let f = problem.source.value(geometry::centroid(&[on_chord, on_arc]));

        let stretching = -added_length * q * temperature;
        let [boundary, data] = match problem.condition(entry.ancestor) {
            Condition::Insulated => [stretching, 0.0],
            Condition::Neumann(g) => {
                [stretching, mean_over_arc * (g.value(on_chord) - g.value(on_arc)) * temperature]
            }
            Condition::Dirichlet(u_d) => {
                [0.0, mean_over_arc * q * (u_d.value(on_arc) - temperature)]
            }
        };
        let terms = [
            area * square(z) / (2.0 * k),
            -area * f * temperature,
            -area * q * q / k,
            boundary,
            data,
        ];
        // A formula need not be defined outside the mesh.
        let terms = terms.map(|term| if term.is_finite() { term } else { 0.0 });
        let change: f64 = terms.iter().sum();
        let margin = HIGHER_ORDER * terms.iter().map(|term| term.abs()).sum::<f64>();
        errors.push(GeometryError {
            cell,
            below: (margin - change).max(0.0),
            above: (margin + change).max(0.0),
        });
    }
    errors
}
