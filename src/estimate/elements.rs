//! The terms of the energies and of the gap that live on the elements.

use super::data::DataErrors;
use crate::fem::{P1Field, RtField};
use crate::mesh::geometry::{self, Point, Shape};
use crate::parallel;
use crate::problem::Discrete;
use crate::sums::named_sums;

named_sums! {
    pub struct ElementTerms {
        /// ½(k∇v, ∇v)
        stored,
        /// ½(z/k, z)
        dissipated,
        /// (f, v)
        heating,
        /// The same with each element's term in size.
        heating_size,
        /// ½‖k∇v − z‖²/k
        eta_a2,
        /// What the elements add to `primal` − `lower`.
        width,
        /// What the heat that quadrature missed may do to an energy.
        quadrature,
        measure,
        /// ∫v
        temperature,
    }
}

/// The terms summed over the mesh, and each element's `width`.
pub fn terms<const D: usize>(
    discrete: &Discrete<D>,
    v: &P1Field,
    flux: &RtField,
    errors: &DataErrors,
) -> (ElementTerms, Vec<f64>) {
    let mesh = &discrete.mesh;
    let has_errors = errors.exist(discrete);
    let mut indicators = vec![0.0; mesh.cells.len()];
    let sums = parallel::update_and_sum(&mut indicators, |cell, indicator| {
        let simplex = mesh.simplex(cell);
        let shape = Shape::of(&simplex);
        let k = discrete.conductivity(cell);
        let values = v.on_cell(mesh, cell);
        let gradient = shape.gradient(&values);
        let mean = values.iter().sum::<f64>() / (D + 1) as f64;
        let z = flux.local(mesh, cell, &simplex, shape.volume);
        // ½‖y‖²/k for a field y with this mean and variance.
        let energy = |mean: Point<D>, variance: f64| {
            shape.volume / (2.0 * k) * (geometry::square(mean) + variance)
        };

        let eta_a2 = energy(geometry::add_scaled(z.mean, -k, gradient), z.variance);
        let heating = match discrete.source.get(cell) {
            Some(f) => shape.volume * f.times(mean, gradient),
            None => discrete.heat[cell] * mean,
        };
        let mut quadrature = 0.0;
        *indicator = eta_a2;
        if has_errors {
            let error = errors.of(discrete, cell, shape.volume);
            quadrature = error.missed_heat * errors.temperature;
            // Missed heat raises the upper bound once, and lowers the lower one twice.
            *indicator =
                (eta_a2.sqrt() + error.oscillation / (2.0 * k).sqrt()).powi(2) + 3.0 * quadrature;
        }
        ElementTerms {
            stored: energy(geometry::scale(k, gradient), 0.0),
            dissipated: energy(z.mean, z.variance),
            heating,
            heating_size: heating.abs(),
            eta_a2,
            width: *indicator,
            quadrature,
            measure: shape.volume,
            temperature: shape.volume * mean,
        }
    });
    (sums, indicators)
}
