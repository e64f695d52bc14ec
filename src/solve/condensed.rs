//! The pair of order 2 or more, hybridised and condensed onto the sides.
//!
//! With the bubbles eliminated, the heats Q out of an element and its mean temperature ū solve
//!
//! ```text
//! AQ + c + ū = x + u∞,   ΣQ = −∫f,
//! ```
//!
//! where A is the mass matrix (z/k, y) + (r z·n, y·n), and c comes from the variation of f. With
//! a = A⁻¹1 and σ = Σa, that is Q = Kx − b for K = A⁻¹ − aaᵀ/σ.

use super::energies::DiscreteEnergies;
use super::repair::{AdmissibleFlux, Repair};
use super::solution::Pair;
use crate::fem::bernstein::OnSide;
use crate::fem::{MAX_HEATS, RaviartThomas, RtField, SideField};
use crate::linalg::{ElementMatrices, Place, Strip, dense};
use crate::mesh::geometry::{self, Point};
use crate::mesh::{Corners, Slot};
use crate::newton::System;
use crate::parallel;
use crate::problem::{Discrete, ExchangeSide};
use crate::sums::add_up;
use arrayvec::ArrayVec;

/// One number for each coefficient on each side of an element.
type OnSides<T> = ArrayVec<T, MAX_HEATS>;

pub struct Condensed<'a, const D: usize> {
    pub discrete: &'a Discrete<'a, D>,
    pub system: System<'a, ElementMatrices>,
    /// b for each element.
    loads: Vec<f64>,
}

/// Where the numbers of a slot's side start in a list of all elements' sides, `n` for each.
fn first_of<const D: usize>(slot: Slot, n: usize) -> usize {
    (slot.cell() * (D + 1) + slot.corner()) * n
}

impl<'a, const D: usize> Condensed<'a, D> {
    pub fn new(discrete: &'a Discrete<'a, D>) -> Self {
        let Discrete { mesh, space, .. } = discrete;
        let n = space.per_side();
        let size = (D + 1) * n;
        let cells = mesh.cells.len();
        let mut exchanging: Vec<&ExchangeSide> = discrete.exchange.sides.iter().collect();
        exchanging.sort_by_key(|side| side.side);

        let mut weights = vec![0.0; cells * size * size];
        let mut loads = vec![0.0; cells * size];
        let len = parallel::rows_per_block(cells);
        let blocks = weights.chunks_mut(len * size * size).zip(loads.chunks_mut(len * size));
        parallel::each(blocks.zip((0..).step_by(len)), |((weights, loads), first)| {
            let mut condenser = Condenser::new(discrete);
            let mut waiting =
                &exchanging[exchanging.partition_point(|side| mesh.owner(side.side) < first)..];
            let elements = weights.chunks_exact_mut(size * size).zip(loads.chunks_exact_mut(size));
            for (cell, (weights, load)) in (first..).zip(elements) {
                let own = waiting.iter().take_while(|side| mesh.owner(side.side) == cell).count();
                condenser.condense(cell, &waiting[..own], weights, load);
                waiting = &waiting[own..];
            }
        });

        let load = parallel::rows(mesh.sides.len(), n, |side, load| {
            for &slot in mesh.sides[side].iter().filter(|&&slot| slot != Slot::NONE) {
                load.iter_mut()
                    .zip(&loads[first_of::<D>(slot, n)..])
                    .for_each(|(sum, own)| *sum += own);
            }
        });
        let place =
            |slot: Slot| Place { element: slot.cell() as u32, position: slot.corner() as u32 };
        let places = |side: usize| {
            let [first, second] = mesh.sides[side];
            [first, if second == Slot::NONE { first } else { second }].map(place)
        };
        let matrix = ElementMatrices {
            group_size: n,
            groups_per_element: D + 1,
            groups: mesh.cell_sides.iter().flat_map(|sides| sides.iter().copied()).collect(),
            places: parallel::map(mesh.sides.len(), places),
            weights,
        };
        Self { discrete, system: discrete.hybrid_system(matrix, load), loads }
    }

    /// The pair that some unknowns give.
    pub fn pair(&self, repair: &Repair, x: &[f64]) -> Pair {
        let broken = self.broken_heats(x);
        let flux = repair.admissible_flux(self.discrete, &self.system, x, self.averaged(&broken));
        Pair { u: self.temperature(x, &broken), energies: self.energies(x, &broken, &flux), flux }
    }

    /// Q = Kx − b on each element. It is summed from differences, so that a large constant in `x`
    /// costs no accuracy.
    fn broken_heats(&self, x: &[f64]) -> Vec<f64> {
        let matrix = &self.system.matrix;
        let n = matrix.group_size;
        let size = (D + 1) * n;
        parallel::rows(self.discrete.mesh.cells.len(), size, |cell, heats| {
            let Strip { groups, .. } = matrix.strip(Place { element: cell as u32, position: 0 });
            let own: OnSides<f64> =
                groups.iter().flat_map(|&side| &x[side as usize * n..][..n]).copied().collect();
            for (position, heats) in heats.chunks_exact_mut(n).enumerate() {
                let strip = matrix.strip(Place { element: cell as u32, position: position as u32 });
                for (row, heat) in heats.iter_mut().enumerate() {
                    let here = own[position * n + row];
                    let links = strip.weights.chunks_exact(n).zip(&own);
                    *heat = add_up(links.map(|(column, there)| column[row] * (here - there)))
                        - self.loads[cell * size + position * n + row];
                }
            }
        })
    }

    /// On each side, a mean of the fluxes that its two elements give it. The element that conducts
    /// better takes more of the jump.
    fn averaged(&self, broken: &[f64]) -> RtField {
        let Discrete { mesh, space, .. } = self.discrete;
        let n = space.per_side();
        let conductances = parallel::map(mesh.cells.len(), |cell| {
            self.discrete.conductivity(cell) / mesh.shape(cell).volume
        });
        let heats = parallel::rows(mesh.sides.len(), n, |side, heats| {
            let [first, second] = mesh.sides[side];
            heats.copy_from_slice(&broken[first_of::<D>(first, n)..][..n]);
            if second != Slot::NONE {
                let [own, other] = [first, second].map(|slot| conductances[slot.cell()]);
                for (heat, back) in heats.iter_mut().zip(&broken[first_of::<D>(second, n)..]) {
                    *heat -= (*heat + back) * own / (own + other);
                }
            }
        });
        RtField::new(n, heats)
    }

    /// The temperature on the sides, which is W + u∞ − r z·n where they exchange heat.
    fn temperature(&self, x: &[f64], broken: &[f64]) -> SideField {
        let Discrete { mesh, space, exchange, .. } = self.discrete;
        let n = space.per_side();
        let mut u = parallel::map(x.len(), |i| x[i]);
        for &ExchangeSide { side, measure, law, .. } in &exchange.sides {
            let heats = &broken[first_of::<D>(mesh.sides[side][0], n)..][..n];
            let columns = space.side_basis.mass.as_slice().chunks_exact(n);
            for (u, column) in u[space.unknowns(side)].iter_mut().zip(columns) {
                *u += law.ambient
                    - law.resistance() * (n * n) as f64 / measure * dense::dot(column, heats);
            }
        }
        SideField(u)
    }

    /// The gap is half the square of what the repair changed, plus that of the bound on the flux.
    fn energies(&self, x: &[f64], broken: &[f64], flux: &AdmissibleFlux) -> DiscreteEnergies {
        let discrete = self.discrete;
        let Discrete { mesh, space, exchange, .. } = discrete;
        let element = RaviartThomas::of(D, space.order);
        let n = space.per_side();
        let change = |slot: Slot| {
            let sign = mesh.orientation(mesh.side_opposite(slot), slot.cell());
            let repaired = flux.on_side(mesh.side_opposite(slot));
            let before = &broken[first_of::<D>(slot, n)..];
            space
                .places_on_side(slot)
                .iter()
                .map(move |&place| sign * repaired[place] - before[place])
        };
        let [dissipated, misfit] = parallel::sum_over_elements(mesh.cells.len(), |cell| {
            let simplex = mesh.simplex(cell);
            let volume = geometry::measure(&simplex);
            let energy = |field: &[Point<D>]| {
                let square = dense::dot(field.as_flattened(), field.as_flattened());
                volume / (2.0 * discrete.conductivity(cell)) * square
            };
            let heats: OnSides<f64> =
                (0..=D).flat_map(|corner| change(Slot::new(cell, corner))).collect();
            let mut field: OnSides<Point<D>> =
                std::iter::repeat_n([0.0; D], element.modes).collect();
            element.field(&simplex, volume, &heats, &[], &mut field);
            [energy(flux.modes(space, cell)), energy(&field)]
        });
        let [in_walls, misfit_in_walls] = parallel::sum(exchange.sides.len(), |i| {
            let side = &exchange.sides[i];
            let changed: OnSide = change(mesh.sides[side.side][0]).collect();
            [flux.on_side(side.side), &changed]
                .map(|heats| side.dissipation(space.side_basis, heats))
        });

        let mu = exchange.mu(flux);
        let coefficients = &self.system.coefficients;
        let slack = parallel::sum(coefficients.len(), |j| {
            let drop = x[coefficients[j].index];
            (mu * coefficients[j].weight * drop.abs() + flux.heats[coefficients[j].index] * drop)
                .max(0.0)
        });
        let mismatch = exchange.of_norm(exchange.free_mass * mu - self.system.norm(x));
        let gap = misfit + misfit_in_walls + slack + mismatch;
        let scale = dissipated + in_walls + exchange.of_norm(exchange.free_mass * mu);
        let dual = discrete.boundary_work(flux).sum::<f64>() - scale;
        DiscreteEnergies { primal: dual + gap, dual, gap, mu, scale }
    }
}

/// Computes K and b for one element after another.
struct Condenser<'a, const D: usize> {
    discrete: &'a Discrete<'a, D>,
    element: &'static RaviartThomas,
    /// The mass matrix of the bubbles and heats, and then its inverse.
    matrix: Vec<f64>,
    coupling: Vec<f64>,
}

impl<'a, const D: usize> Condenser<'a, D> {
    fn new(discrete: &'a Discrete<'a, D>) -> Self {
        let element = RaviartThomas::of(D, discrete.space.order);
        let free = element.free();
        Self { discrete, element, matrix: vec![0.0; free * free], coupling: vec![0.0; free] }
    }

    /// Writes the links of K and the load b, with the coefficients in the order of their sides.
    fn condense(
        &mut self,
        cell: usize,
        exchanging: &[&ExchangeSide],
        weights: &mut [f64],
        load: &mut [f64],
    ) {
        let Self { discrete, element, matrix, coupling } = self;
        let Discrete { mesh, space, .. } = discrete;
        let n = space.per_side();
        let free = element.free();
        let simplex = mesh.simplex(cell);
        let volume = geometry::measure(&simplex);
        let edge_weights =
            RaviartThomas::edge_weights(&simplex, volume, discrete.conductivity(cell));
        element.mass(&edge_weights, matrix);
        let mut ambients = Corners::<f64, D>::default();
        for &&ExchangeSide { side, measure, law, .. } in exchanging {
            let corner = mesh.sides[side][0].corner();
            ambients[corner] = law.ambient;
            let first = element.bubbles + corner * n;
            let factor = law.resistance() * (n * n) as f64 / measure;
            for (k, product) in space.side_basis.mass.iter().enumerate() {
                matrix[(first + k / n) * free + first + k % n] += factor * product;
            }
        }
        dense::invert(matrix, free);

        // The row of the inverse for each coefficient.
        let mut rows: OnSides<usize> = std::iter::repeat_n(0, element.heats).collect();
        for corner in 0..=D {
            for (own, place) in space.places_on_side(Slot::new(cell, corner)).iter().enumerate() {
                rows[corner * n + place] = element.bubbles + corner * n + own;
            }
        }
        let row = |i: usize| &matrix[rows[i] * free..][..free];
        let a: OnSides<f64> =
            (0..rows.len()).map(|i| row(i)[element.bubbles..].iter().sum()).collect();
        let inverse_sigma = 1.0 / a.iter().sum::<f64>();
        let mut links = weights.chunks_exact_mut(n);
        for first in (0..rows.len()).step_by(n) {
            for (column, links) in (0..rows.len()).zip(&mut links) {
                let inverse = row(column);
                let share = a[column] * inverse_sigma;
                for (i, link) in (first..).zip(links) {
                    *link = if i == column { 0.0 } else { a[i] * share - inverse[rows[i]] };
                }
            }
        }

        load.fill(0.0);
        let divergence = discrete.divergence(cell, volume);
        if !divergence.is_empty() {
            element.coupling(&edge_weights, &divergence, coupling);
            load.iter_mut().enumerate().for_each(|(i, load)| *load = dense::dot(row(i), coupling));
        }
        let spread = (discrete.heat[cell] - load.iter().sum::<f64>()) * inverse_sigma;
        load.iter_mut().zip(&a).for_each(|(load, a)| *load += a * spread);
        if ambients.iter().any(|&ambient| ambient != 0.0) {
            for (k, links) in weights.chunks_exact(n).enumerate() {
                let corner = k / rows.len();
                let difference = ambients[corner] - ambients[k % rows.len() / n];
                load[corner * n..]
                    .iter_mut()
                    .zip(links)
                    .for_each(|(load, link)| *load -= link * difference);
            }
        }
    }
}
