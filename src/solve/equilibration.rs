//! Equilibration, which makes an admissible flux from any values of the unknowns.
//!
//! The flux z of an inexact solve has normal jumps equal to the algebraic residual, and arrives here averaged on each
//! side S. It is first prescribed on Γ_N and on the insulated boundary Γ_I, where a residual divided by a tiny |S|
//! would inflate μ = max |z·n|/γ. One sweep over a spanning forest then restores each element's balance of heat. Last,
//! the unknowns inside each element give the rest of div z = −f_h.
//!
//! The *defect* of a body or an element is what its outward flux lacks to balance the heat that it receives.

use super::forest::Forest;
use crate::algebra::Rows;
use crate::algebra::newton::System;
use crate::discrete::Discrete;
use crate::fem::{MAX_HEATS, RaviartThomas, RtField};
use crate::mesh::Slot;
use crate::support::parallel;
use crate::support::sums::{CompensatedSum, exceeds};
use arrayvec::ArrayVec;

/// A flux with div z = −f_h in each element and z·n = g_h on Γ_N, up to rounding. Only
/// equilibration can make one, and the estimator takes nothing else.
pub struct AdmissibleFlux(RtField);

impl std::ops::Deref for AdmissibleFlux {
    type Target = RtField;

    fn deref(&self) -> &RtField {
        &self.0
    }
}

impl AdmissibleFlux {
    /// The flux (1 − `share`)·`self` + `share`·`other`, which is admissible for the same combination of their data.
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        Self(RtField {
            per_side: self.per_side,
            heats: parallel::between(&self.heats, &other.heats, share),
            inside: parallel::between(&self.inside, &other.inside, share),
        })
    }

    /// An admissible flux that needs no solve: the heat of each element leaves along the spanning forest.
    pub fn any<const D: usize>(discrete: &Discrete<D>) -> Self {
        let per_side = discrete.space.per_side();
        let mut flux = RtField::new(per_side, vec![0.0; discrete.mesh.sides.len() * per_side]);
        discrete.load.inflows.iter().for_each(|given| flux.heats[given.unknown] = given.value);
        Forest::of(discrete).balanced(discrete, flux)
    }
}

impl Forest {
    /// The spanning forest that leads from each element to Γ_D, if its body has a Dirichlet side.
    pub fn of<const D: usize>(discrete: &Discrete<D>) -> Self {
        let outlets = || discrete.load.dirichlet.iter().map(|given| given.side);
        let heat_to_shed = &discrete.load.heat_to_shed;
        // A body without Γ_D is rooted at its largest insulated or Robin side, since tiny elements should be leaves.
        let mut largest = vec![None; heat_to_shed.len()];
        for side in discrete.exchange.sides.iter().filter(|side| heat_to_shed[side.body].is_some())
        {
            let best = largest[side.body].get_or_insert(side);
            if exceeds(side.measure, best.measure) {
                *best = side;
            }
        }
        let roots = largest.into_iter().flatten().map(|side| discrete.mesh.owner(side.side));
        Self::new(&discrete.mesh, outlets(), roots)
    }

    /// Equilibrates the `flux` that was averaged from the unknowns `x` of this `system`.
    pub fn equilibrate<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        system: &System<impl Rows>,
        x: &[f64],
        mut flux: RtField,
    ) -> AdmissibleFlux {
        discrete.load.inflows.iter().for_each(|given| flux.heats[given.unknown] = given.value);
        bound(discrete, system, x, &mut flux);
        self.balanced(discrete, flux)
    }

    /// Restores the balance of heat in each body and then in each element.
    fn balanced<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        mut flux: RtField,
    ) -> AdmissibleFlux {
        if discrete.load.heat_to_shed.iter().any(Option::is_some) {
            shed_evenly(discrete, &mut flux);
        }
        self.restore_divergence(&discrete.mesh, &discrete.load.heat, &mut flux);
        if !discrete.space.is_lowest_order {
            flux.inside = inside(discrete, &flux);
        }
        AdmissibleFlux(flux)
    }
}

/// Sets the fluxes on Γ_I from the drops in `x`: z·n = −γμ sign(W) where W ≠ 0, and |z·n| ≤ γμ where W = 0.
fn bound<const D: usize>(
    discrete: &Discrete<D>,
    system: &System<impl Rows>,
    x: &[f64],
    flux: &mut RtField,
) {
    let mu = system.norm(x) / system.mass;
    for unknown in &system.drops {
        let limit = mu * unknown.weight;
        let heat = &mut flux.heats[unknown.index];
        *heat = match x[unknown.index] {
            0.0 => heat.max(-limit).min(limit),
            drop => -drop.signum() * limit,
        };
    }
    if discrete.load.heat_to_shed.iter().all(Option::is_none) {
        return;
    }

    // Bare drops take a body's defect at no cost, as far as their flux stays below the bound. On any other side the
    // defect would raise μ, and a large mass magnifies the cost of that.
    let lacking = defects(discrete, flux);
    let bare = system.drops.iter().filter(|unknown| x[unknown.index] == 0.0);
    let rooms = bare.map(|c| {
        let room = mu * c.weight - lacking[c.body].signum() * flux.heats[c.index];
        Share { unknown: c.index, body: c.body, share: room.max(0.0) }
    });
    spread(&lacking, &rooms.collect::<Vec<_>>(), 1.0, flux);
}

/// Spreads each body's defect over its insulated and Robin sides, in proportion to their conductance under an even
/// layer.
fn shed_evenly<const D: usize>(discrete: &Discrete<D>, flux: &mut RtField) {
    let exchange = &discrete.exchange;
    let conductances = exchange.sides.iter().enumerate().flat_map(|(i, side)| {
        let share = exchange.even_conductance(i);
        discrete.space.unknowns(side.side).map(move |unknown| Share {
            unknown,
            body: side.body,
            share,
        })
    });
    spread(&defects(discrete, flux), &conductances.collect::<Vec<_>>(), f64::INFINITY, flux);
}

/// What must be added to ∫z·n over the boundary of each body to balance its heat; zero for a body with a Dirichlet
/// side.
fn defects<const D: usize>(discrete: &Discrete<D>, flux: &RtField) -> Vec<f64> {
    let mut inflows = vec![CompensatedSum::default(); discrete.load.heat_to_shed.len()];
    for (inflow, heat) in inflows.iter_mut().zip(&discrete.load.heat_to_shed) {
        inflow.add(heat.unwrap_or(0.0));
    }
    discrete.exchange.sides.iter().for_each(|side| inflows[side.body].add(flux.through(side.side)));
    let defect =
        |(inflow, heat): (CompensatedSum, &Option<f64>)| heat.map_or(0.0, |_| -inflow.total());
    inflows.into_iter().zip(&discrete.load.heat_to_shed).map(defect).collect()
}

/// A flux unknown on the boundary that can take some of its body's defect, in proportion to `share`.
struct Share {
    unknown: usize,
    body: usize,
    share: f64,
}

/// Adds each body's defect to its outlets in proportion to their shares, but no more than `limit`
/// times a share.
fn spread(defects: &[f64], outlets: &[Share], limit: f64, flux: &mut RtField) {
    let mut totals = vec![0.0; defects.len()];
    outlets.iter().for_each(|outlet| totals[outlet.body] += outlet.share);
    for &Share { unknown, body, share } in outlets.iter().filter(|outlet| totals[outlet.body] > 0.0)
    {
        flux.heats[unknown] += share * (defects[body] / totals[body]).clamp(-limit, limit);
    }
}

/// The flux inside each element: the field of least energy with the given side fluxes and the divergence −f_h.
fn inside<const D: usize>(discrete: &Discrete<D>, flux: &RtField) -> Vec<f64> {
    let Discrete { mesh, space, .. } = discrete;
    let basis = RaviartThomas::of(D, space.order);
    parallel::rows(mesh.cells.len(), D * basis.modes, |cell, field| {
        let mut heats = ArrayVec::<f64, MAX_HEATS>::new();
        for slot in (0..=D).map(|corner| Slot::new(cell, corner)) {
            let side = mesh.side_opposite(slot);
            let sign = mesh.orientation(side, cell);
            heats.extend(
                space.places_on_side(slot).iter().map(|&place| sign * flux.on_side(side)[place]),
            );
        }
        basis.field(
            &discrete.element(cell),
            &heats,
            &discrete.divergence(cell),
            field.as_chunks_mut().0,
        );
    })
}
