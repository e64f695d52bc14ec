//! The energies on an element whose tensor K varies, by quadrature with a proved error.
//!
//! Let the field g = Σ g_j have the parts g_j of degree j, and let K be within M/ρⁿ⁺¹ of a polynomial of degree n,
//! for each n. Here M bounds the Taylor series of K on the element enlarged ρ times. The Gauss rule with m points
//! along each direction has positive weights and the degree 2m − 1. On ½ g_i·Kg_j the error of this rule is thus at
//! most M ρ^(i + j − 2m) ‖g_i‖ ‖g_j‖, and in all
//!
//! ```text
//! M (Σ ρʲ‖g_j‖)²/ρ²ᵐ.
//! ```
//!
//! A part of K that is not analytic adds its size times ‖g‖². In a revolved body the measure has
//! the weight 2πx, whose series multiplies M.
//!
//! The series of the inverse of a matrix k converges only on very small pieces. But the lower bound needs
//! K⁻¹ only in η², the norm of the residual K∇v − z. If (1 − μ)k₀ ≤ k ≤ (1 + μ)k₀ for a constant matrix
//! k₀, let F be η² with k₀ in that norm. The series of F reaches as far as that of k, so a rule Q misses
//! little of it, and
//!
//! ```text
//! η² ≤ F/(1 − μ) ≤ ((1 + μ) Q(η²) + |F − Q(F)|)/(1 − μ).
//! ```

use super::energies::Energies;
use super::{ROUNDING, rounding};
use crate::algebra::dense;
use crate::discrete::Discrete;
use crate::fem::bernstein::{self, Bernstein, MAX_DEGREE, OnCell};
use crate::fem::{Element, Lagrange, Modes, RtField, field_at, rule_order};
use crate::formula::RADII;
use crate::mesh::curved::{BISECTIONS_FOR_INTEGRAL, SubSimplex};
use crate::mesh::geometry::{self, Point, dot};
use crate::mesh::{Mesh, circumference};
use crate::problem::{Medium, Variation};
use crate::support::gauss;
use crate::support::sums::Summand;
use arrayvec::ArrayVec;

/// Quadrature aims at an error of this share of the element's gap, or of the gap of a typical element.
const ERROR_SHARE: f64 = 0.05;

/// A piece with a varying matrix k is not cut further once the relative change μ of k is this small. Its η² then counts
/// at most twice.
const SMALL_CHANGE: f64 = 1.0 / 3.0;

/// The most generations of bisection if k need not be analytic. Along a jump of k, they leave an error of about the
/// size of the gap there.
const GENERATIONS_FOR_FORMULAS: usize = 6;

/// The most generations of bisection for a map or a smooth matrix k. These are analytic, so cutting ends by itself.
/// Gmsh's tetrahedra of order 4 take up to nine bisections.
const GENERATIONS_IF_ANALYTIC: usize = 12;

/// The most points along each direction that the rule may add to the lowest one, on a piece where k varies.
const FURTHER_POINTS: usize = 3;

/// Where more points hardly help, the error of the chosen rule may exceed that of the best by this factor.
const NEARLY_BEST: f64 = 1.1;

/// The number of terms of a rule that are added in one partial sum, since one long sum would lose a digit.
const BATCH: usize = 32;

/// The amplitudes of the temperature v, its gradient and the flux z, on an element or a piece of one.
struct Fields<const D: usize> {
    basis: &'static Bernstein,
    temperature: OnCell,
    /// The amplitudes of ∇v and of z. Each pair in this module is for these two fields, in this order.
    vectors: [Modes<D>; 2],
}

/// Bounds on the errors of the Gauss rules on one piece, as means over the piece.
struct Errors {
    series: ArrayVec<SeriesError, { RADII.len() }>,
    /// The errors from the part of K that is not analytic.
    rough: [f64; 2],
    /// The bounds that hold for any rule, since both the rule and the integral lie within the range of K.
    of_range: [f64; 2],
}

/// The factors of 1/ρ²ᵐ in the errors of the rule with m points along each direction, for one ρ.
struct SeriesError {
    /// The factor 1/ρ² by which each further point lowers the errors.
    decay: f64,
    /// The factor M (Σ ρʲ‖g_j‖)², for each of the two energies.
    of_energies: [f64; 2],
    /// The factor of 1/ρ²ᵐ in the error of F, the norm of the residual with k₀ in place of k.
    of_residual: f64,
}

/// The weight of the measure on a piece, which is 2πx in a revolved body and otherwise 1: its value at the centroid,
/// and its largest deviation from that value.
#[derive(Clone, Copy)]
struct Weight {
    centre: f64,
    change: f64,
}

impl Weight {
    fn on<const D: usize>(mesh: &Mesh<D>, corners: &[Point<D>]) -> Self {
        let centre = mesh.weight_at(geometry::centroid(corners));
        let changes = corners.iter().map(|&corner| (mesh.weight_at(corner) - centre).abs());
        Self { centre, change: changes.fold(0.0, f64::max) }
    }

    fn enlarged(self, radius: f64) -> f64 {
        self.centre + radius * self.change
    }
}

/// For each degree, the root mean square of the part of a field that has this degree.
fn sizes<const D: usize>(amplitudes: &[Point<D>]) -> ArrayVec<f64, { MAX_DEGREE + 1 }> {
    let mut sizes = ArrayVec::new();
    let mut first = 0;
    while first < amplitudes.len() {
        let end = bernstein::dimension(D + 1, sizes.len());
        sizes.push(
            amplitudes[first..end].iter().map(|&mode| geometry::square(mode)).sum::<f64>().sqrt(),
        );
        first = end;
    }
    sizes
}

impl Errors {
    /// The error bounds for these `fields` on one piece. On the whole element, the eigenvalues of K lie between
    /// the `extremes`.
    fn new<const D: usize>(
        variation: Option<&Variation<D>>,
        extremes: [f64; 2],
        weight: Weight,
        fields: &Fields<D>,
    ) -> Self {
        let sizes = fields.vectors.each_ref().map(|field| sizes(field));
        let squares = sizes.each_ref().map(|own| weight.enlarged(1.0) * dense::dot(own, own));
        let [least, greatest] = variation.map_or(extremes, Variation::extremes);
        let [least, greatest] = [least.max(extremes[0]), greatest.min(extremes[1])];
        let widths = [greatest - least, 1.0 / least - 1.0 / greatest];
        let mut errors = Self {
            series: ArrayVec::new(),
            rough: [0.0; 2],
            of_range: [0, 1].map(|k| widths[k].abs() / 2.0 * squares[k]),
        };
        if let Some(variation) = variation {
            errors.rough = [0, 1].map(|k| variation.rough()[k] * squares[k]);
            for bounds in variation.majorants() {
                let radius = bounds.radius;
                let norms = sizes
                    .each_ref()
                    .map(|own| own.iter().rev().fold(0.0, |sum, size| sum * radius + size));
                let [of_gradient, of_flux] =
                    [0, 1].map(|k| bounds.with_frozen_k[k].sqrt() * norms[k]);
                errors.series.push(SeriesError {
                    decay: radius.powi(-2),
                    of_energies: [0, 1].map(|k| {
                        weight.enlarged(radius) * bounds.of_tensors()[k] * norms[k].powi(2)
                    }),
                    of_residual: weight.enlarged(radius)
                        * ((1.0 + bounds.reach) * of_gradient + of_flux).powi(2),
                });
            }
        }
        errors
    }

    /// The errors of the rule of this order in the two energies. `min` passes over a bound that is undefined.
    fn of_rule(&self, order: usize) -> [f64; 2] {
        self.series.iter().fold(self.of_range, |least, series| {
            let decay = series.decay.powi(order as i32);
            [0, 1].map(|k| least[k].min(series.of_energies[k] * decay + self.rough[k]))
        })
    }

    /// The error of the rule of this order in F, the norm of the residual with k₀ in place of k. It holds if k
    /// is analytic.
    fn of_residual(&self, order: usize) -> f64 {
        let error = |series: &SeriesError| series.of_residual * series.decay.powi(order as i32);
        self.series.iter().map(error).fold(f64::INFINITY, f64::min)
    }

    fn total(&self, order: usize) -> f64 {
        self.of_rule(order).iter().sum()
    }
}

/// The energies on a varying element with their proved errors, for the v with these Bernstein coefficients.
/// `typical_gap` is the gap of a typical element; if it is infinite, the lowest rule is taken.
#[inline(never)]
pub fn energies<const D: usize>(
    discrete: &Discrete<D>,
    cell: usize,
    element: &Element<D>,
    (v, flux): (&[f64], &RtField),
    typical_gap: f64,
) -> Energies {
    let space = &discrete.space;
    let medium = discrete.medium(cell);
    let fields = Fields::new(discrete, cell, element, v, flux);
    let lowest = rule_order(space.order);
    let first_look = || fields.by_rule(&medium, &element.corners, element.volume(), lowest);
    let Some(varying) = element.varying.filter(|varying| varying.is_bounded && medium.varies())
    else {
        // With a constant K the rule is exact, and with a K that has no bounds nothing is certified.
        let energies = first_look();
        return Energies { noise: ROUNDING * (energies.stored + energies.dissipated), ..energies };
    };

    // An error below the allowance for rounding would gain nothing.
    let weight = Weight::on(&discrete.mesh, &element.corners).centre;
    let floor =
        rounding::of_sums(discrete) * element.energy(geometry::scale(weight, fields.vectors[1][0]));
    let goal_for = |gap: f64| (ERROR_SHARE * gap).max(floor) / element.volume();
    let mut goal = goal_for(typical_gap);
    let mut total = Energies::ZERO;
    let is_smooth_matrix = medium.has_varying_matrix() && !medium.may_break(&element.corners);
    let is_analytic = is_smooth_matrix || !medium.has_functions();
    let generations = if is_analytic { GENERATIONS_IF_ANALYTIC } else { GENERATIONS_FOR_FORMULAS };
    SubSimplex::whole(&element.corners, generations).bisect_until(
        BISECTIONS_FOR_INTEGRAL,
        &mut |piece| {
            // The caller drops the result after an interrupt.
            if discrete.interrupt.check().is_err() {
                return true;
            }
            let is_whole = piece.generations == generations;
            let variation = medium.variation(&piece.corners);
            let change = variation.as_ref().and_then(Variation::analytic_change);
            let change = change.filter(|_| medium.has_varying_matrix());
            let may_cut = piece.generations > 0;
            if is_smooth_matrix && may_cut && !is_whole && change.is_none_or(|mu| mu > SMALL_CHANGE)
            {
                return false;
            }
            let restricted;
            let fields = if is_whole {
                &fields
            } else {
                restricted = fields.on(piece);
                &restricted
            };
            let weight = Weight::on(&discrete.mesh, &piece.corners);
            let errors = Errors::new(variation.as_ref(), varying.extremes, weight, fields);
            if is_whole && errors.total(lowest + 1) > goal {
                goal = goal.max(goal_for(first_look().eta_a2));
            }
            let highest = if is_whole || !medium.has_functions() {
                gauss::HIGHEST_ORDER
            } else {
                lowest + FURTHER_POINTS
            };
            let of_residual = |order: usize| errors.of_rule(order)[0] + errors.of_residual(order);
            let least_order = |error: &dyn Fn(usize) -> f64, allowed: f64| {
                (lowest..=highest).find(|&order| error(order) <= allowed)
            };
            let by_energies = |allowed: f64| least_order(&|order| errors.total(order), allowed);
            let by_residual = |allowed: f64| least_order(&of_residual, allowed);
            let is_change_small = change.is_some_and(|mu| mu <= SMALL_CHANGE);
            let order =
                match by_energies(goal).or_else(|| by_residual(goal).filter(|_| is_change_small)) {
                    Some(order) => order,
                    None if may_cut => return false,
                    None if change.is_some() => highest,
                    None => by_energies(NEARLY_BEST * errors.total(highest)).unwrap_or(lowest),
                };

            let volume = piece.share * element.volume();
            let energies = fields.by_rule(&medium, &piece.corners, volume, order);
            let [error_of_stored, error_of_dissipated] =
                errors.of_rule(order).map(|mean| volume * mean);
            // η² is the sum of the two energies, minus the term (∇v, z), which the rule integrates exactly.
            let mut error_of_eta = error_of_stored + error_of_dissipated;
            if let Some(mu) = change {
                let excess = 2.0 * mu * energies.eta_a2 + volume * errors.of_residual(order);
                error_of_eta = error_of_eta.min(excess / (1.0 - mu));
            }
            let noise = (ROUNDING + variation.map_or(0.0, |own| own.noise()))
                * (energies.stored + energies.dissipated);
            total = total.plus(Energies { error_of_stored, error_of_eta, noise, ..energies });
            true
        },
    );
    total
}

impl<const D: usize> Fields<D> {
    /// The fields on a whole element, for the v with these Bernstein coefficients.
    fn new(
        discrete: &Discrete<D>,
        cell: usize,
        element: &Element<D>,
        v: &[f64],
        flux: &RtField,
    ) -> Self {
        let space = &discrete.space;
        Self {
            basis: space.cell_basis,
            temperature: bernstein::times(&space.cell_basis.amplitudes, v),
            vectors: [
                Lagrange::of(D, space.order).gradient(&element.map, v),
                flux.amplitudes(space, cell),
            ],
        }
    }

    /// The restriction of the fields to a piece of the element, by their amplitudes there.
    fn on(&self, piece: &SubSimplex<D>) -> Self {
        let order = rule_order(self.basis.degree);
        let mut temperature: OnCell = self.temperature.iter().map(|_| 0.0).collect();
        let mut vectors: [Modes<D>; 2] =
            self.vectors.each_ref().map(|field| field.iter().map(|_| [0.0; D]).collect());
        for (&(at, weight), own) in
            gauss::rule(D + 1, order).iter().zip(self.basis.modes_on_rule(order))
        {
            let modes = self.basis.modes_at(piece.in_whole(at));
            let value = weight * dense::dot(&self.temperature, &modes);
            temperature
                .iter_mut()
                .zip(own)
                .for_each(|(amplitude, mode)| *amplitude += mode * value);
            for (field, whole) in vectors.iter_mut().zip(&self.vectors) {
                let value = field_at(whole, &modes);
                for (amplitude, mode) in field.iter_mut().zip(own) {
                    *amplitude = geometry::add_scaled(*amplitude, weight * mode, value);
                }
            }
        }
        Self { basis: self.basis, temperature, vectors }
    }

    /// The energies by the Gauss rule of this order, on the simplex with these corners and this volume.
    fn by_rule(
        &self,
        medium: &Medium<D>,
        corners: &[Point<D>],
        volume: f64,
        order: usize,
    ) -> Energies {
        let restricted = medium.restricted_to(corners);
        let rule = gauss::rule(D + 1, order);
        let mut table = self.basis.modes_on_rule(order);
        let [mut total, mut batch] = [Energies::ZERO; 2];
        let outcome =
            medium.with_functions(restricted.as_deref()).sample(corners, order, |node, sample| {
                let Some(modes) = table.next() else { return };
                let [gradient, z] =
                    [field_at(&self.vectors[0], modes), field_at(&self.vectors[1], modes)];
                let resistance =
                    |flux: Point<D>| dot(flux, geometry::apply(&sample.tensor.inverse, flux));
                let of_v = geometry::apply(&sample.tensor.entries, gradient);
                let (at, mut weight) = (rule[node].0, rule[node].1 * volume);
                if D == 2 && medium.is_revolved {
                    weight *= circumference(geometry::combine(corners, |i| at[i]));
                }
                batch = batch.plus(Energies {
                    stored: weight / 2.0 * dot(of_v, gradient),
                    dissipated: weight / 2.0 * resistance(z),
                    eta_a2: weight / 2.0 * resistance(geometry::sub(of_v, z)),
                    measure: weight * sample.determinant,
                    temperature: weight * sample.determinant * dense::dot(&self.temperature, modes),
                    ..Energies::ZERO
                });
                if node % BATCH == BATCH - 1 {
                    total = total.plus(std::mem::replace(&mut batch, Energies::ZERO));
                }
            });
        Energies { unfit: f64::from(outcome.is_err()), ..total.plus(batch) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Outline;
    use crate::problem::{Data, Problem};
    use crate::solve::{Options, solve};
    use crate::support::testing::noise;

    /// Compares several rules with a reference rule on 64 pieces, for random fields. Returns the greatest ratio of a
    /// rule's true error to its proved error, which must not exceed 1.
    fn share_of_error_used(mesh: Mesh<2>, k: &str) -> f64 {
        let problem = Problem::builder(mesh, 1.0)
            .with_conductivity(Data::formula(k).unwrap())
            .build()
            .unwrap();
        let discrete = Discrete::first(&problem, 2).unwrap();
        let mut greatest = 0.0f64;
        for cell in 0..discrete.mesh.cells.len() {
            let (element, medium) = (discrete.element(cell), discrete.medium(cell));
            let Some(varying) = element.varying else { continue };
            let field = |modes: usize| {
                (0..modes)
                    .map(|mode| [0, 1].map(|axis| noise(cell as u64, 2 * mode + axis) - 0.5))
                    .collect()
            };
            let fields = Fields {
                basis: discrete.space.cell_basis,
                temperature: [0.0; 6].into_iter().collect(),
                vectors: [field(3), field(6)],
            };
            let mut exact = Energies::ZERO;
            SubSimplex::whole(&element.corners, 6).bisect_until(
                BISECTIONS_FOR_INTEGRAL,
                &mut |piece| {
                    if piece.generations == 0 {
                        exact = exact.plus(fields.on(piece).by_rule(
                            &medium,
                            &piece.corners,
                            piece.share,
                            6,
                        ));
                    }
                    piece.generations == 0
                },
            );
            let errors = Errors::new(
                medium.variation(&element.corners).as_ref(),
                varying.extremes,
                Weight::on(&discrete.mesh, &element.corners),
                &fields,
            );
            for order in 3..=6 {
                let found = fields.by_rule(&medium, &element.corners, 1.0, order);
                let misses = [found.stored - exact.stored, found.dissipated - exact.dissipated];
                for (miss, error) in misses.into_iter().zip(errors.of_rule(order)) {
                    greatest = greatest.max((miss.abs() - 1e-13 * exact.stored).max(0.0) / error);
                }
            }
        }
        greatest
    }

    /// The bounds hold for any fields, so they are tried on those of a solve that was cut short. The
    /// true η² comes from a high rule on 256 pieces.
    #[test]
    fn the_bound_on_the_residual_covers_its_true_norm() {
        let entries = [["(x^2+20*y^2)", "-19*x*y"], ["-19*x*y", "(y^2+20*x^2)"]];
        let k =
            entries.map(|row| row.map(|own| Data::formula(&format!("{own}/(x^2+y^2)")).unwrap()));
        let builder = Problem::builder(Mesh::annulus(), 1.0).with_conductivity_matrix(k);
        let problem = builder.with_source(1.0).build().unwrap();
        let discrete = Discrete::first(&problem, 2).unwrap();
        let options = Options { max_steps: 2, ..Options::default() };
        let flux = solve(&discrete, &options, None).unwrap().0.flux;
        for cell in (0..discrete.mesh.cells.len()).step_by(7) {
            let element = discrete.element(cell);
            let v: Vec<f64> = (0..6).map(|node| 0.01 * noise(cell as u64, node)).collect();
            let found = energies(&discrete, cell, &element, (&v, &flux), 0.0);
            let fields = Fields::new(&discrete, cell, &element, &v, &flux);
            let mut exact = 0.0;
            SubSimplex::whole(&element.corners, 8).bisect_until(
                BISECTIONS_FOR_INTEGRAL,
                &mut |piece| {
                    if piece.generations == 0 {
                        let volume = piece.share * element.volume();
                        exact += fields
                            .on(piece)
                            .by_rule(&discrete.medium(cell), &piece.corners, volume, 6)
                            .eta_a2;
                    }
                    piece.generations == 0
                },
            );
            let ratio = (found.eta_a2 + found.error_of_eta) / exact;
            assert!((1.0..2.2).contains(&ratio), "{ratio} on element {cell}");
        }
    }

    #[test]
    fn the_proved_error_of_a_rule_covers_its_true_one() {
        let half_disk = Outline::polygon(&[[0.0, 1.0], [0.0, -1.0]]).arc_through([1.0, 0.0]);
        let ball = Mesh::within(&half_disk, &[], 0.5).unwrap().revolved().unwrap();
        for (mesh, k) in [
            (Mesh::annulus(), "1"),
            (ball, "1"),
            (Mesh::square().revolved().unwrap(), "1 / (1.2 - x)"),
            (Mesh::disk(), "exp(3 * x * y)"),
            (Mesh::square(), "1 / (1.2 - x)"),
            (Mesh::square(), "1 + abs(x - 0.3)"),
            (Mesh::square(), "if(x + y > 0.7, 3, 1)"),
        ] {
            let share = share_of_error_used(mesh, k);
            assert!(0.0 < share && share <= 1.0, "{k}: {share}");
        }
    }
}
