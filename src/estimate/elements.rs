//! The terms of the energies and of the gap that live on the elements.

use super::data::{DataErrors, LocalError};
use super::rounding;
use crate::fem::{Element, H1Field, Lagrange, RtField, bernstein};
use crate::mesh::Corners;
use crate::mesh::geometry::{self, Point};
use crate::parallel;
use crate::problem::Discrete;
use crate::sums::{Summand, add_up, named_sums};
use std::f64::consts::FRAC_1_SQRT_2;

named_sums! {
    pub struct ElementTerms {
        /// ½(k∇v, ∇v)
        stored,
        /// ½(k⁻¹z, z)
        dissipated,
        /// (f, v)
        heating,
        /// The same with each element's term in size.
        heating_size,
        /// ½‖k∇v − z‖², in the norm with the weight k⁻¹
        eta_a2,
        /// Σ(η_T + osc_T)²
        width,
        /// How far (f, v) + (g, v) may be off by quadrature.
        quadrature,
        /// What the shapes and places of the elements add to rounding.
        rounding,
        /// Σ|∫(div z + f)|, which is rounding.
        unbalanced,
        measure,
        /// ∫v
        temperature,
    }
}

/// The terms `stored`, `dissipated` and `eta_a2` for the v with these Bernstein coefficients.
#[inline(always)]
fn energies<const D: usize>(
    discrete: &Discrete<D>,
    cell: usize,
    element: &Element<D>,
    v: &[f64],
    flux: &RtField,
) -> [f64; 3] {
    let Discrete { mesh, space, .. } = discrete;
    let of_mode = |gradient: Point<D>, z: Point<D>| {
        let of_v = element.k.times(gradient);
        [of_v, z, geometry::sub(of_v, z)].map(|flux| element.energy(flux))
    };
    if space.is_lean {
        let z = flux.local(mesh, cell);
        let of_slope = z.energy_of_slope(element);
        let gradient = element.map.gradient(&Corners::from_fn(|i| v[i]));
        return of_mode(gradient, z.mean).plus([0.0, of_slope, of_slope]);
    }
    let gradient = Lagrange::of(D, space.order).gradient(&element.map, v);
    let modes = gradient.into_iter().chain(std::iter::repeat([0.0; D]));
    add_up(modes.zip(flux.modes(space, cell)).map(|(gradient, &z)| of_mode(gradient, z)))
}

impl ElementTerms {
    /// The size of the terms that rounding is relative to.
    pub fn size(&self) -> f64 {
        self.stored + self.heating_size + self.eta_a2
    }
}

/// The terms summed over the mesh, and what each element adds to `primal` − `lower`.
pub fn terms<const D: usize>(
    discrete: &Discrete<D>,
    v: &H1Field,
    flux: &RtField,
    errors: &DataErrors,
) -> (ElementTerms, Vec<f64>) {
    let Discrete { mesh, space, .. } = discrete;
    let mut indicators = vec![0.0; mesh.cells.len()];
    let of_cell = |cell: usize| match space.is_lean {
        // With the length known, the compiler unrolls the loops.
        true => {
            let v = mesh.cells[cell].map(|vertex| v.0[vertex as usize]);
            of_element(discrete, cell, &v, flux, errors)
        }
        false => of_element(discrete, cell, &v.on_cell(space, cell), flux, errors),
    };
    let mut sums = parallel::update_rows(&mut indicators, 1, |cell, indicator| {
        let terms = of_cell(cell);
        indicator[0] = terms.width + 2.0 * terms.quadrature;
        terms
    });
    // Moving a side changes the energy by at most twice its density times the volume swept. With a
    // matrix k, (z·n) ∂ₙv exceeds the density by up to the root of the ratio of its eigenvalues.
    let drifts = rounding::drifts(discrete);
    sums.rounding += parallel::sum(drifts.len(), |i| {
        let rounding::Drift { cell, share } = drifts[i];
        2.0 * share * discrete.conductivity(cell).anisotropy().sqrt() * of_cell(cell).size()
    });
    (sums, indicators)
}

/// For the v with these Bernstein coefficients.
#[inline(always)]
fn of_element<const D: usize>(
    discrete: &Discrete<D>,
    cell: usize,
    v: &[f64],
    flux: &RtField,
    errors: &DataErrors,
) -> ElementTerms {
    let element = discrete.element(cell);
    let mean = bernstein::mean(v);
    let [stored, dissipated, eta_a2] = energies(discrete, cell, &element, v, flux);
    let heating = match discrete.source.get(cell) {
        Some(f) => element.volume() * f.times(v),
        None => discrete.heat[cell] * mean,
    };
    let mut error = LocalError::ZERO;
    let mut width = eta_a2;
    if errors.exist(discrete) {
        error = errors.of(discrete, cell, v);
        width = (eta_a2.sqrt() + error.oscillation * FRAC_1_SQRT_2).powi(2);
    }
    let outflow: f64 = flux.outflows(&discrete.mesh, cell).iter().sum();
    let terms = ElementTerms {
        stored,
        dissipated,
        heating,
        heating_size: heating.abs(),
        eta_a2,
        width,
        quadrature: error.quadrature,
        rounding: 0.0,
        unbalanced: (outflow + discrete.heat[cell]).abs(),
        measure: element.volume(),
        temperature: element.volume() * mean,
    };
    ElementTerms {
        rounding: rounding::of_element(errors.of_sums, &element) * terms.size(),
        ..terms
    }
}
