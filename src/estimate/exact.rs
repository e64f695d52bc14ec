//! The paper's error identities, for a problem whose solution u is known. Each side of an
//! identity is computed by itself, so their agreement checks the theory and the code.

use super::Estimate;
use crate::error::{Error, Result};
use crate::fem::{CrField, Effort, Integrand, RtField, mean_of_abs};
use crate::formula::Formula;
use crate::mesh::geometry::{self, Point, dot, square, sub};
use crate::problem::Discrete;
use crate::solve::{DiscreteEnergies, Solution};
use crate::{parallel, text};

/// Π^cr u and Π^rt z are the canonical interpolants, and z = k∇u.
#[derive(Clone, Copy, Debug, Default)]
pub struct ExactErrors {
    pub level: usize,
    pub dofs: usize,
    /// ρ²_tot,h(Π^cr u, Π^rt z), from the distances to the discrete solution.
    pub discrete_error: f64,
    /// η²_gap,h(Π^cr u, Π^rt z), from the interpolants alone.
    pub discrete_gap: f64,
    /// The sum of the next five, which the a priori identity equates with `discrete_error`.
    pub a_priori_sum: f64,
    /// ½‖Π_h z − Π_h Π^rt z‖²
    pub projection_term: f64,
    /// (π_h z·n − z·n, u − π_h u) on Γ_I
    pub trace_term: f64,
    /// (m/2)(‖π_h z·n‖²_∞ − ‖z·n‖²_∞)
    pub flux_term: f64,
    /// (‖π_h u‖₁² − ‖u‖₁²)/(2m)
    pub norm_term: f64,
    /// (m/2)‖z·n‖²_∞ + (z·n, u) + ‖u‖₁²/(2m). It is zero if u is optimal on the meshed body, so
    /// the paper lacks it, but not where the mesh only approximates a curved boundary.
    pub geometry_term: f64,
    /// ρ²_tot(v, z_h), the true error of the pair that the bounds come from.
    pub total_error: f64,
    pub gap: f64,
    /// (f_h − f, v − u) + (g_h − g, v − u), by which `total_error` exceeds `gap` + `geometry_term`.
    pub data_term: f64,
}

struct Known<'a, const D: usize> {
    discrete: &'a Discrete<'a, D>,
    u: &'a Formula,
}

impl<const D: usize> Known<'_, D> {
    fn average<const K: usize>(
        &self,
        corners: &[Point<D>],
        effort: Effort,
        values: impl Fn(Point<D>) -> [f64; K],
    ) -> Result<[f64; K]> {
        let integrand = Integrand { values, enclosure: |_: &[Point<D>]| None, controlled: 1 };
        let fault = |point: Point<D>| {
            Error::input(format!(
                "the exact temperature or its gradient is not finite at {}",
                text::point(&point)
            ))
        };
        integrand.average(corners, effort).map(|average| average.values).map_err(fault)
    }

    /// z·n on a side, as its owner sees it: the gradient may jump between materials.
    fn normal_flux(&self, side: usize) -> impl Fn(Point<D>) -> f64 {
        let (mesh, cell) = (&self.discrete.mesh, self.discrete.mesh.owner(side));
        let conormal = geometry::scale(self.discrete.conductivity(cell), mesh.normal(side));
        let simplex = mesh.simplex(cell);
        let centre = geometry::centroid(&simplex);
        let rounding = 16.0 * f64::EPSILON * geometry::magnitude(&simplex);
        let inward = (rounding / geometry::diameter(&simplex)).min(0.01);
        move |point| {
            dot(conormal, self.u.gradient(&geometry::combine(&[point, centre], |_| inward)))
        }
    }

    fn interpolants(&self, solution: &Solution) -> Result<(CrField, RtField)> {
        let (mesh, count) = (&self.discrete.mesh, self.discrete.mesh.sides.len());
        let hottest = parallel::max(count, |side| solution.u.0[side].abs());
        let strongest = parallel::max(count, |side| solution.flux.0[side].abs());
        let pairs = parallel::try_map(count, |side| {
            let (corners, measure, flux) =
                (mesh.side_points(side), mesh.side_measure(side), self.normal_flux(side));
            let effort = |scale| Effort { pieces: 200, ..Effort::shared(1e-13, scale, count) };
            let [mean] = self.average(&corners, effort(hottest), |x| [self.u.value(&x)])?;
            Ok((mean, self.average(&corners, effort(strongest), |x| [measure * flux(x)])?[0]))
        })?;
        let (u, z) = pairs.into_iter().unzip();
        Ok((CrField(u), RtField(z)))
    }

    /// (m/2)‖y·n‖²_∞ + (y·n, π_h w) + ‖π_h w‖₁²/(2m), plus the distance of `w` and `y` inside.
    fn discrete_distance(&self, w: &CrField, y: &RtField) -> f64 {
        DiscreteEnergies::of(self.discrete, w, y).gap
    }
}

pub fn exact_errors<const D: usize>(
    level: usize,
    discrete: &Discrete<D>,
    solution: &Solution,
    estimate: &Estimate,
    u: &Formula,
) -> Result<ExactErrors> {
    let (known, mesh, mass) = (Known { discrete, u }, &discrete.mesh, discrete.problem.mass);
    let (u_cr, z_rt) = known.interpolants(solution)?;
    let (z_h, v) = (&*solution.flux, &estimate.v);

    let effort = Effort::shared(
        1e-9,
        (estimate.eta_a2 + 1e6 * estimate.noise) / estimate.measure,
        mesh.cells.len(),
    );
    let inside = parallel::try_map(mesh.cells.len(), |cell| {
        let (simplex, shape, k) =
            (mesh.simplex(cell), mesh.shape(cell), discrete.conductivity(cell));
        let (flux, centre) =
            (z_h.local(mesh, cell, &simplex, shape.volume), geometry::centroid(&simplex));
        let (v_here, own) =
            (v.affine(mesh, cell), geometry::scale(k, shape.gradient(&v.on_cell(mesh, cell))));
        let [error, data] = known.average(&simplex, effort, |x| {
            let z = geometry::scale(k, u.gradient(&x));
            let z_h = geometry::add_scaled(flux.mean, flux.slope, sub(x, centre));
            let source_error =
                discrete.heat[cell] / shape.volume - discrete.problem.source.value(x);
            [
                (square(sub(own, z)) + square(sub(z_h, z))) / (2.0 * k),
                source_error * (v_here(x) - u.value(&x)),
            ]
        })?;
        // Π_h z = k∇_h Π^cr u
        let mean_z = geometry::scale(k, u_cr.gradient(mesh, cell, &shape));
        let projection =
            square(sub(mean_z, z_rt.local(mesh, cell, &simplex, shape.volume).mean)) / (2.0 * k);
        Ok([error, data, projection].map(|mean| shape.volume * mean))
    })?;
    let [inside_error, source_term, projection_term] =
        parallel::sums(inside.len(), |cell| inside[cell]);

    let side_effort = Effort::shared(
        1e-13,
        discrete.trace_norm(&u_cr.0) / discrete.wall_area,
        mesh.boundary.len(),
    );
    let mut inflow_term = 0.0;
    for given in &discrete.neumann {
        let (flux, v_here) =
            (known.normal_flux(given.side), v.affine(mesh, mesh.owner(given.side)));
        let product =
            |x: Point<D>| [u.value(&x), (given.data.mean - flux(x)) * (v_here(x) - u.value(&x))];
        inflow_term +=
            given.measure * known.average(&mesh.side_points(given.side), side_effort, product)?[1];
    }

    let walls = parallel::try_map(discrete.walls.len(), |i| {
        let (side, corners) = (discrete.walls[i].side, mesh.side_points(discrete.walls[i].side));
        let (flux, v_here, largest) =
            (known.normal_flux(side), v.affine(mesh, mesh.owner(side)), std::cell::Cell::new(0.0));
        let means = known.average(&corners, side_effort, |x| {
            let (value, q) = (u.value(&x), flux(x));
            largest.set(q.abs().max(largest.get()));
            [value.abs(), q * (u_cr.0[side] - value), q * v_here(x), q * value]
        })?;
        let [size, trace, work, own_work] = means.map(|mean| discrete.walls[i].measure * mean);
        let v_size = discrete.walls[i].measure * mean_of_abs(v.on_side(mesh, side))[0];
        Ok(([size, trace, work + z_h.0[side] * u_cr.0[side], v_size, own_work], largest.get()))
    })?;
    let [u_norm, trace_term, work, v_norm, own_work] = parallel::sums(walls.len(), |i| walls[i].0);
    let mu = walls.iter().map(|wall| wall.1).fold(0.0, f64::max);
    let (of_flux, of_norm) =
        (|mu: f64| mass * mu * mu / 2.0, |norm: f64| norm * norm / (2.0 * mass));
    let flux_term = of_flux(discrete.largest_flux(&z_rt)) - of_flux(mu);
    let norm_term = of_norm(discrete.trace_norm(&u_cr.0)) - of_norm(u_norm);

    let geometry_term = of_flux(mu) + own_work + of_norm(u_norm);

    Ok(ExactErrors {
        level,
        dofs: mesh.dofs(),
        // At the discrete solution ∇_h u_h = Π_h z_h, so the two convexity measures are gaps.
        discrete_error: known.discrete_distance(&u_cr, z_h)
            + known.discrete_distance(&solution.u, &z_rt),
        discrete_gap: known.discrete_distance(&u_cr, &z_rt),
        a_priori_sum: projection_term + trace_term + flux_term + norm_term + geometry_term,
        geometry_term,
        projection_term,
        trace_term,
        flux_term,
        norm_term,
        gap: estimate.gap(),
        total_error: inside_error
            + of_flux(mu)
            + of_flux(solution.energies.mu)
            + work
            + of_norm(v_norm)
            + of_norm(u_norm),
        data_term: source_term + inflow_term,
    })
}
