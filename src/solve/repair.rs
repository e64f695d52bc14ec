//! From any unknowns to an admissible flux.
//!
//! The Marini formula z = k∇u − (f/D)(x − x_T) has normal jumps equal to the algebraic residual.
//! Here the fluxes are made single-valued and fixed on Γ_N and Γ_I, where a residual divided by
//! a tiny |S| would inflate μ. One sweep over a spanning forest then restores div z = −f.

use super::forest::Forest;
use super::hybrid::Hybrid;
use crate::fem::RtField;
use crate::parallel;
use crate::problem::Discrete;
use crate::sums::CompensatedSum;

/// A flux with div z = −f_h in each element and z·n = g_h on Γ_N, up to rounding. Only a repair
/// can make one, and the estimator takes nothing else.
pub struct AdmissibleFlux(RtField);

impl std::ops::Deref for AdmissibleFlux {
    type Target = RtField;

    fn deref(&self) -> &RtField {
        &self.0
    }
}

pub struct Repair {
    forest: Forest,
    /// For each body without a Dirichlet side: the heat that its other sides must pass.
    heat_to_shed: Vec<Option<f64>>,
}

impl Repair {
    pub fn new<const D: usize>(discrete: &Discrete<D>) -> Self {
        let outlets = || discrete.dirichlet.iter().map(|given| given.side);
        let heat_to_shed = discrete.heat_of_bodies_without(outlets());
        // Any other body is rooted at its largest side, since tiny elements should be leaves.
        let mut largest = vec![None; heat_to_shed.len()];
        for side in discrete.exchange.sides.iter().filter(|side| heat_to_shed[side.body].is_some())
        {
            let best = largest[side.body].get_or_insert(side);
            // The margin keeps rounding from choosing between equal sides.
            if side.measure > 1.001 * best.measure {
                *best = side;
            }
        }
        let roots = largest.into_iter().flatten().map(|side| discrete.mesh.owner(side.side));
        Self { forest: Forest::new(&discrete.mesh, outlets(), roots), heat_to_shed }
    }

    pub fn admissible_flux<const D: usize>(&self, hybrid: &Hybrid<D>, x: &[f64]) -> AdmissibleFlux {
        let discrete = hybrid.discrete;
        let mut flux = averaged_flux(hybrid, x);
        discrete.neumann.iter().for_each(|given| flux.0[given.side] = given.integral());
        self.bound_and_balance(hybrid, x, &mut flux.0);
        self.forest.restore_divergence(&discrete.mesh, &discrete.heat, &mut flux);
        AdmissibleFlux(flux)
    }

    /// Sets the fluxes on Γ_I to what `x` calls for, such that each body can shed its heat.
    fn bound_and_balance<const D: usize>(&self, hybrid: &Hybrid<D>, x: &[f64], flux: &mut [f64]) {
        let exchange = &hybrid.discrete.exchange;
        let mu = hybrid.system.norm(x) / hybrid.system.mass;
        for side in exchange.free() {
            let limit = mu * side.weight();
            flux[side.side] = match x[side.side] {
                0.0 => flux[side.side].max(-limit).min(limit),
                drop => -drop.signum() * limit,
            };
        }

        // Bare sides take a body's defect at no cost, as far as they have room below the bound.
        let defects = self.defects(hybrid.discrete, flux);
        let room = |(index, side): (usize, &crate::problem::ExchangeSide)| {
            let is_bare = index < exchange.free().len() && x[side.side] == 0.0;
            let room = mu * side.weight() - defects[side.body].signum() * flux[side.side];
            if is_bare { room.max(0.0) } else { 0.0 }
        };
        let rooms: Vec<f64> = exchange.sides.iter().enumerate().map(room).collect();
        spread(hybrid.discrete, &defects, &rooms, 1.0, flux);

        // The rest goes as through an even layer.
        let defects = self.defects(hybrid.discrete, flux);
        let conductances: Vec<f64> =
            (0..exchange.sides.len()).map(|i| exchange.even_conductance(i)).collect();
        spread(hybrid.discrete, &defects, &conductances, f64::INFINITY, flux);
    }

    /// What the flux into each body without a Dirichlet side lacks.
    fn defects<const D: usize>(&self, discrete: &Discrete<D>, flux: &[f64]) -> Vec<f64> {
        let mut inflows = vec![CompensatedSum::default(); self.heat_to_shed.len()];
        for (inflow, heat) in inflows.iter_mut().zip(&self.heat_to_shed) {
            inflow.add(heat.unwrap_or(0.0));
        }
        discrete.exchange.sides.iter().for_each(|side| inflows[side.body].add(flux[side.side]));
        let defect =
            |(inflow, heat): (CompensatedSum, &Option<f64>)| heat.map_or(0.0, |_| -inflow.total());
        inflows.into_iter().zip(&self.heat_to_shed).map(defect).collect()
    }
}

/// Adds each body's defect to its insulated and Robin sides in proportion to their `shares`, but
/// no more than `limit` times a share.
fn spread<const D: usize>(
    discrete: &Discrete<D>,
    defects: &[f64],
    shares: &[f64],
    limit: f64,
    flux: &mut [f64],
) {
    let sides = || discrete.exchange.sides.iter().zip(shares);
    let mut totals = vec![0.0; defects.len()];
    sides().for_each(|(side, share)| totals[side.body] += share);
    for (side, share) in sides().filter(|(side, _)| totals[side.body] > 0.0) {
        flux[side.side] += share * (defects[side.body] / totals[side.body]).clamp(-limit, limit);
    }
}

/// On each side, a mean of the fluxes that its two elements give it. The element that conducts
/// better takes more of the jump.
fn averaged_flux<const D: usize>(hybrid: &Hybrid<D>, x: &[f64]) -> RtField {
    let Hybrid { discrete, system, extra_loads } = hybrid;
    let mesh = &discrete.mesh;
    let average = |side: usize, first: f64, second: f64| {
        let [own, other] = [0, 1].map(|half| system.matrix.half_degree(side, half));
        if other == 0.0 { first } else { first - (first + second) * own / (own + other) }
    };
    let mut flux = parallel::map(mesh.sides.len(), |side| {
        let [first, second] = [0, 1].map(|half| {
            system.matrix.half_laplacian(side, half, x)
                - discrete.heat_share(mesh.sides[side][half])
        });
        average(side, first, second)
    });
    for &(slot, extra) in extra_loads {
        let side = mesh.side_opposite(slot);
        let is_first = mesh.sides[side][0] == slot;
        flux[side] -= if is_first { average(side, extra, 0.0) } else { average(side, 0.0, extra) };
    }
    RtField(flux)
}
