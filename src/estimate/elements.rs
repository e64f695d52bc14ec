//! The terms of the energies and of the gap that are integrals over the elements.
//!
//! v is the temperature and z the flux. On an element T, η²_T = ½‖k^(−½)(k∇v − z)‖² is the gap, and osc_T is
//! the oscillation of the data divided by √2.

use super::data::{DataErrors, LocalError};
use super::energies::Energies;
use super::lifting::Lifting;
use super::{rounding, varying};
use crate::discrete::Discrete;
use crate::fem::{Element, H1Field, Lagrange, RtField, bernstein};
use crate::mesh::Corners;
use crate::mesh::geometry::{self, Point};
use crate::support::parallel;
use crate::support::sums::{Summand, add_up, named_sums};
use std::f64::consts::FRAC_1_SQRT_2;

named_sums! {
    /// The terms of the bounds on one element, or their sums over the mesh.
    pub struct ElementTerms {
        /// The energy ½(k∇v, ∇v) of the temperature.
        stored,
        /// The energy ½(k⁻¹z, z) of the flux.
        dissipated,
        /// The source term (f, v).
        heating,
        /// The sum of |(f, v)_T| over the elements T.
        heating_size,
        /// The gap ½‖k∇v − z‖², in the norm with the weight k⁻¹.
        eta_a2,
        /// The amount subtracted from I(v) for the lower bound: Σ(η_T + osc_T)², plus the allowances for a varying
        /// tensor and for the lifting of the Dirichlet interpolation error.
        lowered,
        /// The amount added to I(v) for the upper bound: the allowances for a varying tensor and for the lifting.
        raised,
        /// The number of elements or pieces on which a sample of k was not a valid conductivity.
        unfit,
        /// A bound on the quadrature error of (f, v) + (g, v).
        quadrature,
        /// The further allowance for rounding that the shapes and positions of the elements need.
        rounding,
        /// The heat Σ|∫(div z + f)| that the flux leaves unbalanced, which is mere rounding.
        unbalanced,
        measure,
        /// The integral ∫v of the temperature.
        temperature,
    }
}

/// Everything that the element terms depend on, apart from the temperature v.
pub struct Context<'a, const D: usize> {
    pub discrete: &'a Discrete<'a, D>,
    pub flux: &'a RtField,
    pub errors: &'a DataErrors,
    pub lifting: &'a Lifting,
}

/// The number of elements whose median gap is taken as typical.
const SAMPLE: usize = 15;

impl<const D: usize> Context<'_, D> {
    /// The energies on one element, for the v with these Bernstein coefficients.
    #[inline(always)]
    fn energies(&self, cell: usize, element: &Element<D>, v: &[f64], typical_gap: f64) -> Energies {
        if element.varying.is_some() {
            return varying::energies(self.discrete, cell, element, (v, self.flux), typical_gap);
        }
        let [stored, dissipated, eta_a2] = by_tables(self.discrete, cell, element, v, self.flux);
        let measure = element.volume();
        Energies {
            stored,
            dissipated,
            eta_a2,
            measure,
            temperature: measure * bernstein::mean(v),
            ..Energies::ZERO
        }
    }

    /// The median gap of a sample of elements. It only sets the tolerance of the quadrature on varying elements.
    fn typical_gap(&self, v: &H1Field) -> f64 {
        let Discrete { mesh, space, .. } = self.discrete;
        let mut gaps: [f64; SAMPLE] = std::array::from_fn(|k| {
            let cell = k * mesh.cells.len() / SAMPLE;
            self.energies(
                cell,
                &self.discrete.element(cell),
                &v.on_cell(space, cell),
                f64::INFINITY,
            )
            .eta_a2
        });
        gaps.sort_by(f64::total_cmp);
        gaps[SAMPLE / 2]
    }
}

/// The terms `stored`, `dissipated` and `eta_a2` on an element with a constant conductivity.
#[inline(always)]
fn by_tables<const D: usize>(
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
    if space.is_lowest_order {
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
pub fn terms<const D: usize>(context: &Context<D>, v: &H1Field) -> (ElementTerms, Vec<f64>) {
    let discrete = context.discrete;
    let Discrete { mesh, space, .. } = discrete;
    let typical_gap =
        if discrete.problem.has_varying_elements() { context.typical_gap(v) } else { 0.0 };
    let mut indicators = vec![0.0; mesh.cells.len()];
    let of_cell = |cell: usize| match space.is_lowest_order {
        // With the length known, the compiler unrolls the loops.
        true => {
            let v = mesh.cells[cell].map(|vertex| v.0[vertex as usize]);
            of_element(context, cell, &v, typical_gap)
        }
        false => of_element(context, cell, &v.on_cell(space, cell), typical_gap),
    };
    // Until its indicator is known, each entry holds the share of the element's volume that rounding may have moved.
    for rounding::Drift { cell, share } in rounding::drifts(discrete) {
        indicators[cell] += share;
    }
    let sums = parallel::update_rows(&mut indicators, 1, |cell, entry| {
        let mut terms = of_cell(cell);
        // Moving a side changes the energy by at most twice the energy density times the volume swept. With a matrix k,
        // (z·n) ∂ₙv exceeds that density by up to the square root of the ratio of the eigenvalues of k.
        if entry[0] > 0.0 {
            terms.rounding +=
                2.0 * entry[0] * discrete.conductivity(cell).anisotropy().sqrt() * terms.size();
        }
        entry[0] = terms.lowered + terms.raised + 2.0 * terms.quadrature;
        terms
    });
    (sums, indicators)
}

/// The terms of one element, for the v with these Bernstein coefficients.
#[inline(always)]
fn of_element<const D: usize>(
    context: &Context<D>,
    cell: usize,
    v: &[f64],
    typical_gap: f64,
) -> ElementTerms {
    let Context { discrete, flux, errors, lifting } = *context;
    let element = discrete.element(cell);
    let mean = bernstein::mean(v);
    let energies = context.energies(cell, &element, v, typical_gap);
    let Energies { stored, dissipated, eta_a2, measure, temperature, .. } = energies;
    let heating = match discrete.load.source.get(cell) {
        Some(f) => element.volume() * f.times(v),
        None => discrete.load.heat[cell] * mean,
    };
    let mut error = LocalError::ZERO;
    let mut lowered = eta_a2 + energies.error_of_eta;
    let mut raised = 0.0;
    if errors.exist(discrete) || lifting.exists() {
        error = errors.of(discrete, cell, v, flux);
        let oscillation = error.oscillation * FRAC_1_SQRT_2;
        let [before, norm] = [lowered.sqrt() + oscillation, lifting.norm(cell)];
        // The lifting adds its norm to η_T. Its work against f − f_h may have either sign.
        raised = norm * (2.0 * before + norm);
        lowered = before * before + 4.0 * oscillation * norm;
    }
    let outflow: f64 = flux.outflows(&discrete.mesh, cell).iter().sum();
    let terms = ElementTerms {
        stored,
        dissipated,
        heating,
        heating_size: heating.abs(),
        eta_a2,
        lowered: lowered + energies.error_of_stored,
        unfit: energies.unfit,
        raised: raised + energies.error_of_stored,
        quadrature: error.quadrature,
        rounding: 0.0,
        unbalanced: (outflow + discrete.load.heat[cell]).abs(),
        measure,
        temperature,
    };
    ElementTerms {
        rounding: rounding::of_element(errors.of_sums, &element) * terms.size() + energies.noise,
        ..terms
    }
}
