//! Adds up the bounds and the indicators, for a continuous temperature v and an admissible flux z.

use super::data::DataErrors;
use super::lifting::Lifting;
use super::{
    Bounds, Estimate, Indicators, LayerBounds, Scales, certificate, elements, quadrature_error,
    rounding,
};
use crate::discrete::{Discrete, ExchangeSide, Heat};
use crate::fem::{H1Field, RtField, bernstein};
use crate::solve::{AdmissibleFlux, Solution};
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::sums::add_up;

/// A quadrature error of the source and the inflow counts as rounding up to this share of their size.
const ROUNDING_OF_DATA: f64 = 1e-12;

fn largest(values: &[f64]) -> f64 {
    parallel::max(values.len(), |i| values[i].abs())
}

impl Estimate {
    pub(super) fn new<const D: usize>(
        discrete: &Discrete<D>,
        v: H1Field,
        solution: &Solution,
    ) -> Result<Self> {
        // On a coarse mesh, the sides and the insides of elements can differ widely in temperature.
        Self::of_fields(discrete, v, &solution.flux, largest(&solution.u.0))
    }

    /// The estimate from an admissible `flux` and any `v` that takes the Dirichlet values. In the result, v is still
    /// counted from the reference. The exact temperature is assumed to be no larger in size than v or `hottest`.
    pub fn of_fields<const D: usize>(
        discrete: &Discrete<D>,
        v: H1Field,
        flux: &AdmissibleFlux,
        hottest: f64,
    ) -> Result<Self> {
        let errors = &DataErrors::new(discrete, &v, flux);
        let Discrete { mesh, space, exchange, .. } = discrete;
        let hottest = hottest.max(largest(&v.0));
        let meets_dirichlet_value = rounding::meets_dirichlet_value(discrete, hottest);
        let lifting = Lifting::new(discrete, meets_dirichlet_value);

        let context = elements::Context { discrete, flux, errors, lifting: &lifting };
        let (inside, mut element_indicators) = elements::terms(&context, &v);
        // After an interrupt, the quadrature on varying elements has stopped short.
        discrete.interrupt.check()?;
        let boundary = exchange.terms(space.trace_basis, |side| v.on_side(space, side), flux);
        let eta_b2 = parallel::sum(boundary.gaps.len(), |i| boundary.gaps[i]);
        let lifted =
            lifting.on_boundary(discrete, flux, &boundary, hottest, &mut element_indicators);
        let [inflow, inflow_size] = parallel::sum(discrete.load.neumann.len(), |i| {
            let given = &discrete.load.neumann[i];
            let inflow = given.measure * given.data.times(&v.on_side(space, given.side));
            [inflow, inflow.abs()]
        });
        let [work, work_size] = add_up(discrete.boundary_work(flux).map(|work| [work, work.abs()]));

        let size = inside.size() + boundary.energy + eta_b2 + inflow_size + work_size;
        // The last term allows for (div z + f_h, u − v), which the lower bound omits.
        let mut rounding =
            rounding::of_sums(discrete) * size + inside.rounding + inside.unbalanced * hottest;
        if mesh.is_curved() {
            // The factor 2 is there because the norm of the drop W enters the energy squared.
            let passing: f64 =
                discrete.load.neumann.iter().map(|g| Heat::of(g.measure, &g.data).size).sum();
            rounding +=
                rounding::of_curves(mesh) * (2.0 * (boundary.energy + eta_b2) + passing * hottest);
        }
        if meets_dirichlet_value {
            rounding +=
                rounding::of_dirichlet_value(discrete, flux, inside.eta_a2) + lifted.rounding;
        }

        let heat = discrete.load.heat_input;
        let allowance = inside.quadrature + heat.error * lifting.size + rounding;
        // One of `raised` and `lowered` may dwarf the other, so neither bound is computed from the other.
        let raised = allowance + inside.raised + lifted.raised;
        let lowered = allowance + inside.lowered + lifted.lowered + eta_b2;
        let fields = quadrature_error::Fields {
            discrete,
            v: &v,
            flux,
            widths: &element_indicators,
            lifting: lifting.size,
        };
        let of_source_error = fields.cost_of_source_error(raised + lowered)?;

        if of_source_error > 0.0 {
            parallel::update(&mut element_indicators, |cell, indicator| {
                let own = errors.of(discrete, cell, &[], flux).heat_error;
                *indicator += of_source_error * own / heat.error;
            });
        }
        let of_quadrature = 2.0 * inside.quadrature + of_source_error;
        let is_rounding = heat.error <= ROUNDING_OF_DATA * heat.size;

        let energy = inside.stored + boundary.energy - inside.heating - inflow + lifted.work;
        let upper = energy + raised;
        let lower = energy - (lowered + of_source_error);

        // The layer takes Σ|W_j|B_j for |W|, as the upper bound does from order 2 on.
        let of_layer = exchange.norm_of_coefficients(&boundary.drops, space.trace_basis);
        let [for_layer, for_bound] =
            [of_layer, boundary.norm].map(|norm| exchange.energy_of_norm(norm + lifted.norm));
        let mut layer_excess = (for_layer - for_bound).max(0.0);
        if lifted.mismatch > 0.0 {
            layer_excess += (of_layer + lifted.norm) * lifted.mismatch / (2.0 * exchange.free_mass);
        }

        let mut side_indicators = boundary.gaps;
        let insulated = exchange.insulated().len();
        for (side, gap) in
            exchange.sides[insulated..].iter().zip(side_indicators.split_off(insulated))
        {
            element_indicators[mesh.owner(side.side)] += gap;
        }
        let dissipation = inside.dissipated + boundary.dissipation;
        Ok(Self {
            bounds: Bounds {
                lower,
                upper,
                dual: work - inside.dissipated - boundary.dissipation,
                eta_a2: inside.eta_a2,
                eta_b2,
                uncertified: certificate::check(
                    discrete,
                    meets_dirichlet_value,
                    inside.unfit == 0.0,
                ),
            },
            indicators: Indicators {
                elements: element_indicators,
                sides: side_indicators,
                paper: paper_indicators(discrete, &v, flux),
            },
            layer: LayerBounds {
                thickness: exchange.thickness(&boundary.drops, space.trace_basis),
                excess: layer_excess,
                norm: boundary.norm,
                norm_error: lifted.norm,
            },
            scales: Scales {
                dissipation,
                noise: 4.0 * rounding + if is_rounding { 2.0 * of_quadrature } else { 0.0 },
                hottest,
                mean_temperature: inside.temperature / inside.measure,
                measure: if mesh.is_curved() { discrete.problem.measure } else { inside.measure },
            },
            temperature: v,
        })
    }
}

/// The paper's indicator (m z·n + |S|⟨v − u∞⟩)²/(2m) on each insulated side S, where m is the mass and ⟨·⟩
/// the mean over S.
fn paper_indicators<const D: usize>(
    discrete: &Discrete<D>,
    v: &H1Field,
    flux: &RtField,
) -> Vec<f64> {
    let mass = discrete.problem.mass;
    let insulated = discrete.exchange.insulated();
    parallel::map(insulated.len(), |i| {
        let ExchangeSide { side, measure, law, .. } = insulated[i];
        let excess = bernstein::mean(&v.on_side(&discrete.space, side)) - law.ambient;
        let defect = mass * (flux.through(side) / measure) + measure * excess;
        if mass > 0.0 { defect.powi(2) / (2.0 * mass) } else { 0.0 }
    })
}
