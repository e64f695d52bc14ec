//! The lowest-order pair, hybridised: one unknown on each side, as a [`System`].
//!
//! Inside and on Γ_D and Γ_N the unknown is the Crouzeix–Raviart temperature. On an insulated or
//! Robin side it is the drop W: the side's own temperature is eliminated behind the resistance r,
//! and u∞ goes into the load. A Robin side is thus a Dirichlet side behind a resistance.

use crate::fem::{CrField, Stiffness};
use crate::mesh::{Corners, Slot};
use crate::newton::{Coefficient, Fixed, System};
use crate::parallel;
use crate::problem::{Discrete, ExchangeSide};
use crate::sums::CompensatedSum;

pub struct Hybrid<'a, const D: usize> {
    pub discrete: &'a Discrete<'a, D>,
    pub system: System<'a, Stiffness<D>>,
    /// What resistances and ambient temperatures add to an element's load on one of its sides.
    pub extra_loads: Vec<(Slot, f64)>,
}

impl<'a, const D: usize> Hybrid<'a, D> {
    pub fn new(discrete: &'a Discrete<'a, D>, mut stiffness: Stiffness<D>) -> Self {
        let Discrete { mesh, exchange, .. } = discrete;
        let mut load = parallel::map(mesh.sides.len(), |side| {
            let [first, second] = mesh.sides[side];
            discrete.heat_share(first) + discrete.heat_share(second)
        });
        discrete.neumann.iter().for_each(|given| load[given.side] += given.integral());
        let extra_loads = eliminate_side_temperatures(discrete, &mut stiffness);
        extra_loads.iter().for_each(|&(slot, extra)| load[mesh.side_opposite(slot)] += extra);

        let dirichlet = discrete
            .dirichlet
            .iter()
            .map(|given| Fixed { index: given.side, value: given.data.mean });
        let robin = exchange.fixed().iter().map(|side| Fixed { index: side.side, value: 0.0 });
        let fixed: Vec<Fixed> = dirichlet.chain(robin).collect();
        let coefficient = |side: &ExchangeSide| Coefficient {
            index: side.side,
            weight: side.weight(),
            body: side.body,
        };
        let mut offsets = Vec::new();
        for side in exchange.sides.iter().filter(|side| side.law.ambient != 0.0) {
            offsets.resize(load.len(), 0.0);
            offsets[side.side] = side.law.ambient;
        }
        let system = System {
            matrix: stiffness,
            load,
            offsets,
            coefficients: exchange.free().iter().map(coefficient).collect(),
            mass: discrete.newton_mass(),
            trapped_heat: discrete.trapped_heat(),
            fixed,
            body_of: Box::new(|side| mesh.body(mesh.owner(side))),
            resistance: discrete.resistance_across(),
        };
        Self { discrete, system, extra_loads }
    }

    /// The temperature on each side, given the unknowns.
    pub fn temperature(&self, x: &[f64]) -> CrField {
        let mut u = parallel::map(x.len(), |side| x[side]);
        for &ExchangeSide { side, measure, law, .. } in &self.discrete.exchange.sides {
            u[side] += law.ambient + law.resistance() * self.system.residual(side, x) / measure;
        }
        CrField(u)
    }
}

/// What a [`System`] needs to know of the problem, whatever the element.
impl<const D: usize> Discrete<'_, D> {
    pub(crate) fn newton_mass(&self) -> f64 {
        if self.exchange.free().is_empty() { 1.0 } else { self.exchange.free_mass }
    }

    /// About how far the drop W changes across a body, for each unit of μ.
    pub(crate) fn resistance_across(&self) -> f64 {
        let inside = self.mesh.origin.extent / self.problem.conductivities.least();
        let across = |side: &ExchangeSide| side.law.gamma() * (inside + side.law.resistance());
        self.exchange.free().iter().map(across).fold(0.0, f64::max)
    }

    /// ∫f + ∫g for each body that has neither a Dirichlet nor a Robin side.
    pub(crate) fn trapped_heat(&self) -> Vec<Option<f64>> {
        let dirichlet = self.dirichlet.iter().map(|given| given.side);
        self.heat_of_bodies_without(
            dirichlet.chain(self.exchange.fixed().iter().map(|side| side.side)),
        )
    }

    /// ∫f + ∫g for each body that has none of these sides.
    pub(crate) fn heat_of_bodies_without(
        &self,
        sides: impl Iterator<Item = usize>,
    ) -> Vec<Option<f64>> {
        let mesh = &self.mesh;
        let mut sums = vec![Some(CompensatedSum::default()); mesh.origin.bodies];
        sides.for_each(|side| sums[mesh.body(mesh.owner(side))] = None);
        if sums.iter().any(Option::is_some) {
            let inflows =
                self.neumann.iter().map(|given| (mesh.owner(given.side), given.integral()));
            for (cell, heat) in self.heat.iter().copied().enumerate().chain(inflows) {
                if let Some(sum) = &mut sums[mesh.body(cell)] {
                    sum.add(heat);
                }
            }
        }
        sums.into_iter().map(|sum| sum.map(CompensatedSum::total)).collect()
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
