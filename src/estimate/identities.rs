//! The paper's error identities, for a problem whose solution u is known. Each side of an identity is computed by
//! itself, so their agreement checks the theory and the code.
//!
//! The exact flux is z = k∇u, the discrete pair is (u_h, z_h), and v is the continuous temperature. Π^cr and Π^rt are
//! the canonical Crouzeix–Raviart and Raviart–Thomas interpolants. Π_h and π_h take the means on elements and on
//! sides, and m is the mass of insulation.

use super::Estimate;
use crate::discrete::Discrete;
use crate::discrete::ExchangeSide;
use crate::fem::bernstein::mean_of_abs;
use crate::fem::{Element, RtField, SideField};
use crate::formula::Formula;
use crate::mesh::geometry::{self, Point, dot, sub};
use crate::quadrature::{Effort, Integrand};
use crate::solve::DiscreteEnergies;
use crate::solve::Solution;
use crate::support::error::{Error, Result};
use crate::support::sums::{add_up, named_sums};
use crate::support::{parallel, text};
use std::cell::Cell;

/// The relative tolerance of quadrature on the sides. The identities subtract means on sides from each other, so these
/// need nearly all digits.
const SIDE_TOLERANCE: f64 = 1e-13;
/// The most pieces of one side, which are enough to reach `SIDE_TOLERANCE` at a singular corner.
const SIDE_PIECES: usize = 200;

/// The relative tolerance of quadrature on the elements. These integrals are errors already, and need fewer digits.
const INSIDE_TOLERANCE: f64 = 1e-9;

/// The terms of the paper's error identities on one level. Π^cr u and Π^rt z are the canonical interpolants of the
/// exact temperature u and of its flux z = k∇u.
#[derive(Clone, Copy, Debug, Default)]
pub struct ExactErrors {
    pub level: usize,
    pub dofs: usize,
    /// The discrete error ρ²_tot,h(Π^cr u, Π^rt z), from the distances to the discrete solution.
    pub discrete_error: f64,
    /// The discrete gap η²_gap,h(Π^cr u, Π^rt z), from the interpolants alone.
    pub discrete_gap: f64,
    /// The sum of the projection, trace, flux, norm and geometry terms, which the a priori identity equates with
    /// `discrete_error`.
    pub a_priori_sum: f64,
    /// ½‖Π_h z − Π_h Π^rt z‖²
    pub projection_term: f64,
    /// (π_h z·n − z·n, u − π_h u) on Γ_I
    pub trace_term: f64,
    /// (m/2)(‖π_h z·n‖²_∞ − ‖z·n‖²_∞)
    pub flux_term: f64,
    /// (‖π_h u‖₁² − ‖u‖₁²)/(2m)
    pub norm_term: f64,
    /// (m/2)‖z·n‖²_∞ + (z·n, u) + ‖u‖₁²/(2m). This term is zero if u is optimal on the meshed body, so the
    /// paper lacks it. It is not zero if the mesh only approximates a curved boundary.
    pub geometry_term: f64,
    /// ρ²_tot(v, z_h), the true error of the pair that the bounds come from.
    pub total_error: f64,
    pub gap: f64,
    /// (f_h − f, v − u) + (g_h − g, v − u), by which `total_error` exceeds `gap` + `geometry_term`.
    pub data_term: f64,
}

struct Exact<'a, const D: usize> {
    discrete: &'a Discrete<'a, D>,
    solution: &'a Solution,
    estimate: &'a Estimate,
    u: &'a Formula,
}

impl<const D: usize> Exact<'_, D> {
    fn average<const K: usize>(
        &self,
        corners: &[Point<D>],
        effort: Effort,
        values: impl Fn(Point<D>) -> [f64; K],
    ) -> Result<[f64; K]> {
        let integrand = Integrand {
            formula: None,
            values: &|point, _| values(point),
            controlled: 1,
            degree: 1,
        };
        let fault = |point: Point<D>| {
            Error::input(format!(
                "the exact temperature or its gradient is not finite at {}",
                text::point(&point)
            ))
        };
        integrand.average(corners, effort).map(|average| average.values).map_err(fault)
    }

    /// The exact normal flux z·n on a side, taken from within its owner, since the gradient may jump between materials.
    fn normal_flux(&self, side: usize) -> impl Fn(Point<D>) -> f64 {
        let mesh = &self.discrete.mesh;
        let cell = mesh.owner(side);
        let conormal = self.discrete.conductivity(cell).times(mesh.normal(side));
        let simplex = mesh.simplex(cell);
        let centre = geometry::centroid(&simplex);
        // Step just far enough into the element to be on its side of a rounded interface.
        let rounding = 16.0 * f64::EPSILON * geometry::magnitude(&simplex);
        let inward = (rounding / geometry::diameter(&simplex)).min(0.01);
        move |point| {
            dot(conormal, self.u.gradient(&geometry::combine(&[point, centre], |_| inward)))
        }
    }

    /// The canonical interpolants Π^cr u and Π^rt z of the exact solution.
    fn interpolants(&self) -> Result<(SideField, RtField)> {
        let mesh = &self.discrete.mesh;
        let solution = &self.solution;
        let count = mesh.sides.len();
        let hottest = parallel::max(count, |side| solution.u.0[side].abs());
        let strongest = parallel::max(count, |side| solution.flux.through(side).abs());
        let effort =
            |scale| Effort { pieces: SIDE_PIECES, ..Effort::shared(SIDE_TOLERANCE, scale, count) };
        let pairs = parallel::try_map(count, |side| {
            let corners = mesh.side_points(side);
            let measure = mesh.side_measure(side);
            let density = self.normal_flux(side);
            let [mean] = self.average(&corners, effort(hottest), |x| [self.u.value(&x)])?;
            let [flux] = self.average(&corners, effort(strongest), |x| [measure * density(x)])?;
            Ok((mean, flux))
        })?;
        let (u, z) = pairs.into_iter().unzip();
        Ok((SideField(u), RtField::new(1, z)))
    }
}

named_sums! {
    /// Integrals over the elements.
    struct Inside {
        /// ½‖k∇v − z‖² + ½‖z_h − z‖², in the norm with the weight k⁻¹
        error,
        /// (f_h − f, v − u)
        data,
        /// ½‖Π_h z − Π_h Π^rt z‖², in the norm with the weight k⁻¹
        projection,
    }
}

named_sums! {
    /// Integrals over Γ_I.
    struct OnInsulation {
        /// ‖u‖₁
        norm_of_u,
        /// ‖v‖₁
        norm_of_v,
        /// (π_h z·n − z·n, u − π_h u)
        trace,
        /// (z·n, v) + (z_h·n, u)
        crossed_work,
        /// (z·n, u)
        own_work,
    }
}

impl<const D: usize> Exact<'_, D> {
    fn inside(&self, u_cr: &SideField, z_rt: &RtField) -> Result<Inside> {
        let Self { discrete, solution, estimate, .. } = self;
        let mesh = &discrete.mesh;
        // An error of zero, up to rounding, still needs a size to be measured against.
        let size = (estimate.bounds.eta_a2 + 1e6 * estimate.scales.noise) / estimate.scales.measure;
        let effort = Effort::shared(INSIDE_TOLERANCE, size, mesh.cells.len());
        let terms = parallel::try_map(mesh.cells.len(), |cell| {
            let element = discrete.element(cell);
            let Element { corners, map, k, .. } = element;
            let centre = geometry::centroid(&corners);
            let flux = solution.flux.local(mesh, cell);
            let v = estimate.temperature.polynomial(&discrete.space, cell);
            let at_corners = mesh.cells[cell].map(|vertex| estimate.temperature.0[vertex as usize]);
            let flux_of_v = k.times(map.gradient(&at_corners));
            let source = discrete.problem.source.on(mesh, cell);
            let [error, data] = self.average(&corners, effort, |x| {
                let z = k.times(self.u.gradient(&x));
                let z_h = geometry::add_scaled(flux.mean, flux.slope, sub(x, centre));
                let source_error = discrete.load.heat[cell] / map.volume - source.value(x);
                let error = (k.resistance(sub(flux_of_v, z)) + k.resistance(sub(z_h, z))) / 2.0;
                [error, source_error * (v(x) - self.u.value(&x))]
            })?;
            // Π_h z = k∇_h Π^cr u
            let mean_z = k.times(u_cr.gradient(mesh, cell));
            Ok(Inside {
                error: map.volume * error,
                data: map.volume * data,
                projection: element.energy(sub(mean_z, z_rt.local(mesh, cell).mean)),
            })
        })?;
        Ok(parallel::sum(terms.len(), |cell| terms[cell]))
    }

    /// The data term (g_h − g, v − u) on the Neumann boundary.
    fn on_neumann(&self, effort: Effort) -> Result<f64> {
        let mesh = &self.discrete.mesh;
        let mut sum = 0.0;
        for given in &self.discrete.load.neumann {
            let flux = self.normal_flux(given.side);
            let v =
                self.estimate.temperature.polynomial(&self.discrete.space, mesh.owner(given.side));
            // The first value steers the quadrature.
            let [_, mean] = self.average(&mesh.side_points(given.side), effort, |x| {
                let u = self.u.value(&x);
                [u, (given.data.mean - flux(x)) * (v(x) - u)]
            })?;
            sum += given.measure * mean;
        }
        Ok(sum)
    }

    /// The integrals over the insulated boundary, and the largest |z·n| at a quadrature point there.
    fn on_insulation(&self, u_cr: &SideField, effort: Effort) -> Result<(OnInsulation, f64)> {
        let Self { discrete, solution, estimate, .. } = self;
        let mesh = &discrete.mesh;
        let sides = discrete.exchange.insulated();
        let terms = parallel::try_map(sides.len(), |i| {
            let ExchangeSide { side, measure, .. } = sides[i];
            let flux = self.normal_flux(side);
            let v = estimate.temperature.polynomial(&discrete.space, mesh.owner(side));
            let largest = Cell::new(0.0);
            let [size, trace, work, own_work] =
                self.average(&mesh.side_points(side), effort, |x| {
                    let u = self.u.value(&x);
                    let q = flux(x);
                    largest.set(q.abs().max(largest.get()));
                    [u.abs(), q * (u_cr.0[side] - u), q * v(x), q * u]
                })?;
            let integrals = OnInsulation {
                norm_of_u: measure * size,
                norm_of_v: measure
                    * mean_of_abs(&estimate.temperature.on_side(&discrete.space, side)),
                trace: measure * trace,
                crossed_work: measure * work + solution.flux.through(side) * u_cr.0[side],
                own_work: measure * own_work,
            };
            Ok((integrals, largest.get()))
        })?;
        let mu = terms.iter().map(|&(_, largest)| largest).fold(0.0, f64::max);
        Ok((add_up(terms.into_iter().map(|(integrals, _)| integrals)), mu))
    }
}

/// The errors on one level of order 1 of a problem with the paper's law, whose solution is `u`.
pub fn exact_errors<const D: usize>(
    discrete: &Discrete<D>,
    solution: &Solution,
    estimate: &Estimate,
    u: &Formula,
) -> Result<ExactErrors> {
    let exchange = &discrete.exchange;
    let exact = Exact { discrete, solution, estimate, u };
    let (u_cr, z_rt) = exact.interpolants()?;
    let interpolated_norm =
        add_up(exchange.insulated().iter().map(|side| side.measure * u_cr.0[side.side].abs()));
    let typical = interpolated_norm / exchange.insulated_measure;
    let effort = Effort::shared(SIDE_TOLERANCE, typical, discrete.mesh.boundary.len());
    let inside = exact.inside(&u_cr, &z_rt)?;
    let (boundary, mu) = exact.on_insulation(&u_cr, effort)?;

    let mass = discrete.problem.mass;
    let of_flux = |mu: f64| mass * mu * mu / 2.0;
    let of_norm = |norm: f64| norm * norm / (2.0 * mass);
    let flux_term = of_flux(exchange.mu(&z_rt)) - of_flux(mu);
    let norm_term = of_norm(interpolated_norm) - of_norm(boundary.norm_of_u);
    let geometry_term = of_flux(mu) + boundary.own_work + of_norm(boundary.norm_of_u);
    let boundary_error = of_flux(mu)
        + of_flux(solution.energies.mu)
        + boundary.crossed_work
        + of_norm(boundary.norm_of_v)
        + of_norm(boundary.norm_of_u);
    // At the discrete solution ∇_h u_h = Π_h z_h, so the two convexity measures are gaps.
    let discrete_gap = |w: &SideField, y: &RtField| DiscreteEnergies::of(discrete, w, y).gap;
    Ok(ExactErrors {
        level: 0,
        dofs: discrete.space.dofs(),
        discrete_error: discrete_gap(&u_cr, &solution.flux) + discrete_gap(&solution.u, &z_rt),
        discrete_gap: discrete_gap(&u_cr, &z_rt),
        a_priori_sum: inside.projection + boundary.trace + flux_term + norm_term + geometry_term,
        projection_term: inside.projection,
        trace_term: boundary.trace,
        flux_term,
        norm_term,
        geometry_term,
        total_error: inside.error + boundary_error,
        gap: estimate.bounds.gap(),
        data_term: inside.data + exact.on_neumann(effort)?,
    })
}
