//! The hybridised system at order 1, whose unknowns are those of the Crouzeix–Raviart element. It gives the same
//! solution as `general.rs`, in less time and memory.

use super::energies::DiscreteEnergies;
use super::forest::Forest;
use super::solution::Pair;
use crate::algebra::newton::System;
use crate::discrete::{Discrete, ExchangeSide};
use crate::fem::{RtField, SideField, Stiffness};
use crate::mesh::{Corners, Slot};
use crate::support::{parallel, sorting};

/// The hybridised system of order 1 for one load.
pub struct LowestOrder<'a, const D: usize> {
    discrete: &'a Discrete<'a, D>,
    pub system: System<'a, &'a Stiffness<D>>,
    /// What resistances and ambient temperatures add to an element's load on one of its sides.
    extra_loads: Vec<(Slot, f64)>,
}

impl<'a, const D: usize> LowestOrder<'a, D> {
    /// Changes the unknown of each insulated or Robin side from its temperature to the drop W across the insulation.
    pub fn eliminate_side_temperatures(discrete: &Discrete<D>, stiffness: &mut Stiffness<D>) {
        for star in stars_at_walls(discrete) {
            stiffness.set_links(&discrete.mesh, star.cell, &star.links);
        }
    }

    pub fn new(discrete: &'a Discrete<'a, D>, stiffness: &'a Stiffness<D>) -> Self {
        let mesh = &discrete.mesh;
        let mut load = parallel::map(mesh.sides.len(), |side| {
            let [first, second] = mesh.sides[side];
            discrete.heat_share(first) + discrete.heat_share(second)
        });
        let mut extra_loads = Vec::new();
        for Star { cell, links, loads, ambients } in stars_at_walls(discrete) {
            for i in 0..=D {
                let slot = Slot::new(cell, i);
                let shift: f64 = (0..=D).map(|j| links[i][j] * (ambients[i] - ambients[j])).sum();
                let extra = loads[i] - discrete.heat_share(slot) - shift;
                load[mesh.side_opposite(slot)] += extra;
                extra_loads.push((slot, extra));
            }
        }
        Self { discrete, system: discrete.hybrid_system(stiffness, load), extra_loads }
    }

    /// The temperature on the sides and the equilibrated flux that belong to the unknowns `x`.
    pub fn pair(&self, forest: &Forest, x: &[f64]) -> Pair {
        let flux = forest.equilibrate(self.discrete, &self.system, x, self.averaged_flux(x));
        let u = self.temperature(x);
        Pair { energies: DiscreteEnergies::of(self.discrete, &u, &flux), u, flux }
    }

    /// The flux that is, on each side, the mean of what the Marini formula z = k∇u − (f/D)(x − x_T) gives in its
    /// elements. Here x_T is the centroid of the element.
    fn averaged_flux(&self, x: &[f64]) -> RtField {
        let Self { discrete, system, extra_loads } = self;
        let mesh = &discrete.mesh;
        let share = |side: usize| if mesh.sides[side][1] == Slot::NONE { 1.0 } else { 0.5 };
        let mut flux = parallel::map(mesh.sides.len(), |side| {
            let [first, second] = [0, 1].map(|half| {
                system.matrix.half_laplacian(side, half, x)
                    - discrete.heat_share(mesh.sides[side][half])
            });
            share(side) * (first - second)
        });
        for &(slot, extra) in extra_loads {
            let side = mesh.side_opposite(slot);
            flux[side] -= share(side) * mesh.orientation(side, slot.cell()) * extra;
        }
        RtField::new(1, flux)
    }

    /// The temperature on each side, given the unknowns.
    fn temperature(&self, x: &[f64]) -> SideField {
        let mut u = parallel::map(x.len(), |side| x[side]);
        for side in &self.discrete.exchange.sides {
            let resistance = side.resistance(self.discrete.space.side_basis, 0, 0);
            u[side.side] += side.law.ambient + resistance * self.system.residual(side.side, x);
        }
        SideField(u)
    }
}

/// The `Star` of each element that has a side with a fixed resistance or an ambient temperature other than zero.
fn stars_at_walls<const D: usize>(discrete: &Discrete<D>) -> Vec<Star<D>> {
    let Discrete { mesh, space, exchange, .. } = discrete;
    let differs = |side: &&ExchangeSide| side.law.resistance() > 0.0 || side.law.ambient != 0.0;
    let mut sides: Vec<&ExchangeSide> = exchange.sides.iter().filter(differs).collect();
    sorting::sort_by_key(&mut sides, |side| side.side);
    let star = |sides: &[&ExchangeSide]| {
        let cell = mesh.owner(sides[0].side);
        let element = discrete.element(cell);
        let link =
            |i: usize, j: usize| if i == j { 0.0 } else { Stiffness::weight(&element, i, j) };
        let mut star = Star {
            cell,
            links: Corners::from_fn(|i| Corners::from_fn(|j| link(i, j))),
            loads: Corners::from_fn(|i| discrete.heat_share(Slot::new(cell, i))),
            ambients: Corners::default(),
        };
        for side in sides {
            let corner = mesh.sides[side.side][0].corner();
            star.put_in_series(corner, side.resistance(space.side_basis, 0, 0));
            star.ambients[corner] = side.law.ambient;
        }
        star
    };
    sides.chunk_by(|a, b| mesh.owner(a.side) == mesh.owner(b.side)).map(star).collect()
}

/// The stiffness matrix and load of one element, as a network of conductances with one node for each side.
struct Star<const D: usize> {
    cell: usize,
    links: Corners<Corners<f64, D>, D>,
    loads: Corners<f64, D>,
    ambients: Corners<f64, D>,
}

impl<const D: usize> Star<D> {
    /// Puts a `resistance` in series with the node of a side and eliminates the old node, by the star–mesh
    /// transformation. Nothing is subtracted, so no digits are lost at any resistance.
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
