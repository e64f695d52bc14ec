//! The hybridised system of any order: the [condensed](super::condense) matrix K with one load b.
//!
//! On each element, the unknowns x give the outward fluxes Q = Kx − b, one for each Bernstein coefficient of each side.

use super::condense::{Condensed, OnSides};
use super::energies::DiscreteEnergies;
use super::equilibration::AdmissibleFlux;
use super::forest::Forest;
use super::solution::Pair;
use crate::algebra::ElementMatrices;
use crate::algebra::newton::System;
use crate::discrete::Discrete;
use crate::fem::bernstein::OnSide;
use crate::fem::{RaviartThomas, RtField, SideField};
use crate::mesh::Slot;
use crate::mesh::geometry::Point;
use crate::support::parallel;
use crate::support::sums::add_up;

/// The hybridised system of any order for one load.
pub struct General<'a, const D: usize> {
    discrete: &'a Discrete<'a, D>,
    pub system: System<'a, &'a ElementMatrices>,
    /// For each element, the load b in its outward fluxes Q = Kx − b.
    loads: Vec<f64>,
}

/// The first index of a slot's side in an array that has `n` numbers for each side of each element.
fn first_of<const D: usize>(slot: Slot, n: usize) -> usize {
    (slot.cell() * (D + 1) + slot.corner()) * n
}

impl<'a, const D: usize> General<'a, D> {
    pub fn new(discrete: &'a Discrete<'a, D>, Condensed { links, shares }: &'a Condensed) -> Self {
        let Discrete { mesh, space, .. } = discrete;
        let n = space.per_side();
        let size = (D + 1) * n;
        let zeros = || -> OnSides<f64> { std::iter::repeat_n(0.0, size).collect() };
        let mut loads = parallel::rows(mesh.cells.len(), size, |cell, load| {
            let heat = discrete.load.heat[cell];
            load.iter_mut()
                .zip(&shares[cell * size..])
                .for_each(|(load, share)| *load = share * heat);
            let divergence = discrete.divergence(cell);
            if !divergence.is_empty() {
                let [mut own, mut by_sides] = [zeros(), zeros()];
                RaviartThomas::of(D, space.order).load(
                    &discrete.element(cell),
                    &divergence,
                    &mut own,
                );
                space.places_of_heats(cell).zip(own).for_each(|(place, c)| by_sides[place] = c);
                links.add_product(cell, &by_sides, load);
            }
        });
        for side in discrete.exchange.sides.iter().filter(|side| side.law.ambient != 0.0) {
            let slot = mesh.sides[side.side][0];
            let mut shift = zeros();
            shift[slot.corner() * n..][..n].fill(-side.law.ambient);
            links.add_product(slot.cell(), &shift, &mut loads[slot.cell() * size..][..size]);
        }

        let load = parallel::rows(mesh.sides.len(), n, |side, load| {
            for &slot in mesh.sides[side].iter().filter(|&&slot| slot != Slot::NONE) {
                load.iter_mut()
                    .zip(&loads[first_of::<D>(slot, n)..])
                    .for_each(|(sum, own)| *sum += own);
            }
        });
        Self { discrete, system: discrete.hybrid_system(links, load), loads }
    }

    /// The temperature on the sides and the equilibrated flux that belong to the unknowns `x`.
    pub fn pair(&self, forest: &Forest, x: &[f64]) -> Pair {
        let broken = self.broken_heats(x);
        let flux = forest.equilibrate(self.discrete, &self.system, x, self.averaged(&broken));
        Pair { u: self.temperature(x, &broken), energies: self.energies(x, &broken, &flux), flux }
    }

    /// The outward fluxes Q = Kx − b of each element, which jump between elements unless `x` solves the system.
    fn broken_heats(&self, x: &[f64]) -> Vec<f64> {
        let Discrete { mesh, space, .. } = self.discrete;
        let size = (D + 1) * space.per_side();
        parallel::rows(mesh.cells.len(), size, |cell, heats| {
            let sides = mesh.cell_sides[cell].iter();
            let own: OnSides<f64> =
                sides.flat_map(|&side| &x[space.unknowns(side as usize)]).copied().collect();
            heats.iter_mut().zip(&self.loads[cell * size..]).for_each(|(heat, load)| *heat = -load);
            self.system.matrix.add_product(cell, &own, heats);
        })
    }

    /// The flux that is, on each side, the mean of the `broken` fluxes of its elements.
    fn averaged(&self, broken: &[f64]) -> RtField {
        let Discrete { mesh, space, .. } = self.discrete;
        let n = space.per_side();
        let heats = parallel::rows(mesh.sides.len(), n, |side, heats| {
            let [first, second] = mesh.sides[side];
            heats.copy_from_slice(&broken[first_of::<D>(first, n)..][..n]);
            if second != Slot::NONE {
                for (heat, back) in heats.iter_mut().zip(&broken[first_of::<D>(second, n)..]) {
                    *heat = (*heat - back) / 2.0;
                }
            }
        });
        RtField::new(n, heats)
    }

    /// The temperature on the sides. On an insulated or Robin side it is W + u∞ − r z·n, and elsewhere the unknown
    /// itself.
    fn temperature(&self, x: &[f64], broken: &[f64]) -> SideField {
        let Discrete { mesh, space, exchange, .. } = self.discrete;
        let n = space.per_side();
        let mut u = parallel::map(x.len(), |i| x[i]);
        for side in &exchange.sides {
            let heats = &broken[first_of::<D>(mesh.sides[side.side][0], n)..][..n];
            for (i, u) in u[space.unknowns(side.side)].iter_mut().enumerate() {
                let drops = (0..n).map(|j| side.resistance(space.side_basis, i, j) * heats[j]);
                *u += side.law.ambient - add_up(drops);
            }
        }
        SideField(u)
    }

    /// The discrete energies. The gap is the energy of the change that equilibration made to the `broken` flux, plus
    /// the complementarity terms of the bound |z·n| ≤ γμ.
    fn energies(&self, x: &[f64], broken: &[f64], flux: &AdmissibleFlux) -> DiscreteEnergies {
        let discrete = self.discrete;
        let Discrete { mesh, space, exchange, .. } = discrete;
        let basis = RaviartThomas::of(D, space.order);
        let n = space.per_side();
        let change = |slot: Slot| {
            let sign = mesh.orientation(mesh.side_opposite(slot), slot.cell());
            let after = flux.on_side(mesh.side_opposite(slot));
            let before = &broken[first_of::<D>(slot, n)..];
            space.places_on_side(slot).iter().map(move |&place| sign * after[place] - before[place])
        };
        let [dissipated, defect] = parallel::sum_over_elements(mesh.cells.len(), |cell| {
            let element = discrete.element(cell);

            let heats: OnSides<f64> =
                (0..=D).flat_map(|corner| change(Slot::new(cell, corner))).collect();
            let mut field: OnSides<Point<D>> = std::iter::repeat_n([0.0; D], basis.modes).collect();
            basis.field(&element, &heats, &[], &mut field);
            [flux.modes(space, cell), &field].map(|modes| element.energy_of_field(modes))
        });
        let [in_walls, defect_in_walls] = parallel::sum(exchange.sides.len(), |i| {
            let side = &exchange.sides[i];
            let changed: OnSide = change(mesh.sides[side.side][0]).collect();
            [flux.on_side(side.side), &changed].map(|heats| {
                side.dissipation(space.side_basis, &side.density(space.side_basis, heats))
            })
        });

        let mu = exchange.mu(flux);
        let drops = &self.system.drops;
        let slack = parallel::sum(drops.len(), |j| {
            let drop = x[drops[j].index];
            (mu * drops[j].weight * drop.abs() + flux.heats[drops[j].index] * drop).max(0.0)
        });
        let mismatch = exchange.energy_of_norm(exchange.free_mass * mu - self.system.norm(x));
        let gap = defect + defect_in_walls + slack + mismatch;
        let scale = dissipated + in_walls + exchange.energy_of_norm(exchange.free_mass * mu);
        let dual = discrete.boundary_work(flux).sum::<f64>() - scale;
        DiscreteEnergies { primal: dual + gap, dual, gap, mu, scale }
    }
}
