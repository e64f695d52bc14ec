//! The terms of the energies and of the gap that live on the elements.

use super::data::{DataErrors, LocalError};
use super::rounding;
use crate::fem::{H1Field, Lagrange, RtField, bernstein};
use crate::mesh::Corners;
use crate::mesh::geometry::{self, Point, Shape, Simplex};
use crate::parallel;
use crate::problem::Discrete;
use crate::sums::{Summand, add_up, named_sums};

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

named_sums! {
    /// Means over one element.
    struct Squares {
        /// |k∇v|²
        of_temperature,
        /// |z|²
        of_flux,
        /// |k∇v − z|²
        of_misfit,
    }
}

impl Squares {
    /// Of one mode, given its amplitudes in k∇v and in z.
    #[inline(always)]
    fn of_mode<const D: usize>(of_v: Point<D>, z: Point<D>) -> Self {
        Self {
            of_temperature: geometry::square(of_v),
            of_flux: geometry::square(z),
            of_misfit: geometry::square(geometry::sub(of_v, z)),
        }
    }

    /// For the v with these Bernstein coefficients.
    #[inline(always)]
    fn new<const D: usize>(
        discrete: &Discrete<D>,
        cell: usize,
        simplex: &Simplex<D>,
        shape: &Shape<D>,
        v: &[f64],
        flux: &RtField,
    ) -> Self {
        let Discrete { mesh, space, .. } = discrete;
        let k = discrete.conductivity(cell);
        if space.order == 1 {
            let gradient = shape.gradient(&Corners::from_fn(|i| v[i]));
            let z = flux.local(mesh, cell, simplex, shape.volume);
            let variation =
                Self { of_temperature: 0.0, of_flux: z.variance, of_misfit: z.variance };
            return add_up([Self::of_mode(geometry::scale(k, gradient), z.mean), variation]);
        }
        let gradient = Lagrange::of(D, space.order).gradient(shape, v);
        let of_v = gradient
            .iter()
            .map(|&mode| geometry::scale(k, mode))
            .chain(std::iter::repeat([0.0; D]));
        add_up(of_v.zip(flux.modes(space, cell)).map(|(of_v, &z)| Self::of_mode(of_v, z)))
    }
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
    let of_sums = rounding::of_sums(discrete);
    let of_cell = |cell: usize| {
        match space.order {
            // With the length known, the compiler unrolls the loops.
            1 => of_element(
                discrete,
                cell,
                &mesh.cells[cell].map(|vertex| v.0[vertex as usize]),
                flux,
                errors,
                of_sums,
            ),
            _ => of_element(discrete, cell, &v.on_cell(space, cell), flux, errors, of_sums),
        }
    };
    let mut sums = parallel::update_rows(&mut indicators, 1, |cell, indicator| {
        let terms = of_cell(cell);
        indicator[0] = terms.width + 2.0 * terms.quadrature;
        terms
    });
    // Moving a side changes the energy by at most twice its density times the volume swept.
    let drifts = rounding::drifts(discrete);
    sums.rounding +=
        parallel::sum(drifts.len(), |i| 2.0 * drifts[i].share * of_cell(drifts[i].cell).size());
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
    rounding_of_sums: f64,
) -> ElementTerms {
    let mesh = &discrete.mesh;
    let simplex = mesh.simplex(cell);
    let shape = Shape::of(&simplex);
    let k = discrete.conductivity(cell);
    let mean = bernstein::mean(v);
    let squares = Squares::new(discrete, cell, &simplex, &shape, v, flux);
    let energy = |square: f64| shape.volume / (2.0 * k) * square;

    let eta_a2 = energy(squares.of_misfit);
    let heating = match discrete.source.get(cell) {
        Some(f) => shape.volume * f.times(v),
        None => discrete.heat[cell] * mean,
    };
    let mut error = LocalError::ZERO;
    let mut width = eta_a2;
    if errors.exist(discrete) {
        error = errors.of(discrete, cell, shape.volume, v);
        width = (eta_a2.sqrt() + error.oscillation / (2.0 * k).sqrt()).powi(2);
    }
    let terms = ElementTerms {
        stored: energy(squares.of_temperature),
        dissipated: energy(squares.of_flux),
        heating,
        heating_size: heating.abs(),
        eta_a2,
        width,
        quadrature: error.quadrature,
        rounding: 0.0,
        unbalanced: (flux.outflows(mesh, cell).iter().sum::<f64>() + discrete.heat[cell]).abs(),
        measure: shape.volume,
        temperature: shape.volume * mean,
    };
    let of_shape = rounding::of_shape(rounding_of_sums, &simplex, &shape);
    ElementTerms { rounding: of_shape * terms.size(), ..terms }
}
