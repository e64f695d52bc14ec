//! The terms of the energies and of the gap that live on the elements.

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
        /// What comes off I(v) for the lower bound: Σ(η_T + osc_T)², with what a varying tensor and the
        /// extension of u_D add.
        lowered,
        /// What those two put on I(v) for the upper bound.
        raised,
        /// The samples of k that had no fit value.
        unfit,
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

/// What the terms come from, besides v.
pub struct Context<'a, const D: usize> {
    pub discrete: &'a Discrete<'a, D>,
    pub flux: &'a RtField,
    pub errors: &'a DataErrors,
    pub lifting: &'a Lifting,
}

/// A typical gap is the median of so many elements.
const SAMPLE: usize = 15;

impl<const D: usize> Context<'_, D> {
    /// For the v with these Bernstein coefficients.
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

    /// It only tells the quadrature on varying elements what to aim at.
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

/// The terms `stored`, `dissipated` and `eta_a2` with a constant conductivity.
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
    // Each entry holds the element's drift until its indicator is known.
    for rounding::Drift { cell, share } in rounding::drifts(discrete) {
        indicators[cell] += share;
    }
    let sums = parallel::update_rows(&mut indicators, 1, |cell, entry| {
        let mut terms = of_cell(cell);
        // Moving a side changes the energy by at most twice its density times the volume swept. With a
        // matrix k, (z·n) ∂ₙv exceeds the density by up to the root of the ratio of its eigenvalues.
        if entry[0] > 0.0 {
            terms.rounding +=
                2.0 * entry[0] * discrete.conductivity(cell).anisotropy().sqrt() * terms.size();
        }
        entry[0] = terms.lowered + terms.raised + 2.0 * terms.quadrature;
        terms
    });
    (sums, indicators)
}

/// For the v with these Bernstein coefficients.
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
        // The extension adds its norm to η. Its work against f − f_h may have either sign.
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
