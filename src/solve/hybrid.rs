//! The lowest-order pair, hybridised: its unknowns are those of Crouzeix and Raviart.

use super::energies::DiscreteEnergies;
use super::repair::Repair;
use super::solution::Pair;
use crate::fem::{RtField, SideField, Stiffness};
use crate::mesh::{Corners, Slot};
use crate::newton::System;
use crate::parallel;
use crate::problem::{Discrete, ExchangeSide};

pub struct Hybrid<'a, const D: usize> {
    pub discrete: &'a Discrete<'a, D>,
    pub system: System<'a, Stiffness<D>>,
    /// What resistances and ambient temperatures add to an element's load on one of its sides.
    extra_loads: Vec<(Slot, f64)>,
}

impl<'a, const D: usize> Hybrid<'a, D> {
    pub fn new(discrete: &'a Discrete<'a, D>, mut stiffness: Stiffness<D>) -> Self {
        let mesh = &discrete.mesh;
        let mut load = parallel::map(mesh.sides.len(), |side| {
            let [first, second] = mesh.sides[side];
            discrete.heat_share(first) + discrete.heat_share(second)
        });
        let extra_loads = eliminate_side_temperatures(discrete, &mut stiffness);
        extra_loads.iter().for_each(|&(slot, extra)| load[mesh.side_opposite(slot)] += extra);
        Self { discrete, system: discrete.hybrid_system(stiffness, load), extra_loads }
    }

    /// The pair that some unknowns give.
    pub fn pair(&self, repair: &Repair, x: &[f64]) -> Pair {
        let flux = repair.admissible_flux(self.discrete, &self.system, x, self.averaged_flux(x));
        let u = self.temperature(x);
        Pair { energies: DiscreteEnergies::of(self.discrete, &u, &flux), u, flux }
    }

    /// On each side, a mean of the fluxes that the Marini formula z = k∇u − (f/D)(x − x_T) gives
    /// in its two elements. The element that conducts better takes more of the jump.
    fn averaged_flux(&self, x: &[f64]) -> RtField {
        let Self { discrete, system, extra_loads } = self;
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
            flux[side] -=
                if is_first { average(side, extra, 0.0) } else { average(side, 0.0, extra) };
        }
        RtField::new(1, flux)
    }

    /// The temperature on each side, given the unknowns.
    fn temperature(&self, x: &[f64]) -> SideField {
        let mut u = parallel::map(x.len(), |side| x[side]);
        for &ExchangeSide { side, measure, law, .. } in &self.discrete.exchange.sides {
            u[side] += law.ambient + law.resistance() * self.system.residual(side, x) / measure;
        }
        SideField(u)
    }
}

/// Changes the unknown of each insulated or Robin side from its temperature to W, element by
/// element. Returns what that adds to the loads.
fn eliminate_side_temperatures<const D: usize>(
    discrete: &Discrete<D>,
    stiffness: &mut Stiffness<D>,
) -> Vec<(Slot, f64)> {
    let mesh = &discrete.mesh;
    let differs = |side: &&ExchangeSide| side.law.resistance() > 0.0 || side.law.ambient != 0.0;
    let mut sides: Vec<&ExchangeSide> = discrete.exchange.sides.iter().filter(differs).collect();
    sides.sort_by_key(|side| side.side);

    let mut extra_loads = Vec::new();
    for sides in sides.chunk_by(|a, b| mesh.owner(a.side) == mesh.owner(b.side)) {
        let cell = mesh.owner(sides[0].side);
        let heat_share = discrete.heat_share(Slot::new(cell, 0));
        let mut element =
            Element { links: stiffness.links(mesh, cell), loads: Corners::from_fn(|_| heat_share) };
        let mut ambients = Corners::<f64, D>::default();
        for ExchangeSide { side, measure, law, .. } in sides {
            let corner = mesh.sides[*side][0].corner();
            element.put_in_series(corner, law.resistance() / measure);
            ambients[corner] = law.ambient;
        }
        stiffness.set_links(mesh, cell, &element.links);
        for i in 0..=D {
            let shift: f64 =
                (0..=D).map(|j| element.links[i][j] * (ambients[i] - ambients[j])).sum();
            extra_loads.push((Slot::new(cell, i), element.loads[i] - heat_share - shift));
        }
    }
    extra_loads
}

/// One element as a network between its sides.
struct Element<const D: usize> {
    links: Corners<Corners<f64, D>, D>,
    loads: Corners<f64, D>,
}

impl<const D: usize> Element<D> {
    /// Moves the node of a side out behind a resistance, by the star–mesh transformation. No
    /// difference is formed, so any resistance keeps its digits.
    fn put_in_series(&mut self, side: usize, resistance: f64) {
        let star = self.links[side];
        let load = self.loads[side];
        let passed = 1.0 / (1.0 + resistance * star.iter().sum::<f64>());
        for i in (0..=D).filter(|&i| i != side) {
            let returned = resistance * passed * star[i];
            for j in (0..=D).filter(|&j| j != side && j != i) {
                self.links[i][j] += resistance * passed * (star[i] * star[j]);
            }
            self.loads[i] += returned * load;
            self.links[i][side] = passed * star[i];
            self.links[side][i] = passed * star[i];
        }
        self.loads[side] = passed * load;
    }
}
