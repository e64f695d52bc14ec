//! Guaranteed bounds on the minimal energy, and the indicators that they are made of.

mod certificate;
mod curved;
mod data;
mod exact;
mod layer;
mod walls;

pub use certificate::Uncertified;
pub use exact::{ExactErrors, exact_errors};
pub use layer::{Direction, Layer};

use crate::fem::P1Field;
use crate::mesh::geometry::{self, Point, Shape, dot};
use crate::parallel;
use crate::problem::{Discrete, Projection};
use crate::solve::{AdmissibleFlux, Solution};
use data::DataErrors;
use std::f64::consts::PI;
use walls::WallTerms;

pub struct Estimate {
    /// The conforming temperature v.
    pub v: P1Field,
    /// Each element's share of `primal` − `lower`: η²_A,T, with data errors where there are any.
    pub elements: Vec<f64>,
    pub walls: WallTerms,
    /// I(v), raised by the allowances for quadrature and rounding.
    pub primal: f64,
    /// D(z_h)
    pub dual: f64,
    pub lower: f64,
    pub eta_a2: f64,
    /// Bounds that are this close differ by rounding alone.
    pub noise: f64,
    /// Why the bounds are not certified, if they are not.
    pub uncertified: Option<Uncertified>,
    pub measure: f64,
    pub mean_temperature: f64,
}

impl Estimate {
    pub fn gap(&self) -> f64 {
        self.eta_a2 + self.walls.eta_b2
    }
}

/// Bounds the error of `solution`.
pub fn estimate<const D: usize>(discrete: &Discrete<D>, solution: &Solution) -> Estimate {
    let Solution { u, flux, .. } = solution;
    let hottest = parallel::max(u.0.len(), |side| u.0[side].abs());
    let errors = DataErrors::new(discrete, hottest);
    let conforming = |mut v: P1Field| {
        discrete.nodal.iter().for_each(|&(vertex, value)| v.0[vertex as usize] = value);
        evaluate(discrete, v, flux, &errors, hottest)
    };
    let plain = conforming(u.node_average(&discrete.mesh, |cell| discrete.conductivity(cell)));
    if plain.walls.eta_b2 <= plain.eta_a2 {
        return plain;
    }
    // With little mass, 1/m magnifies the small error that averaging makes on Γ_I.
    let traced = conforming(walls::with_averaged_trace(discrete, u, plain.v.clone()));
    if traced.primal < plain.primal { traced } else { plain }
}

/// The mean of f·v, for an affine v with this mean and gradient.
fn product<const D: usize>(f: &Projection<D>, mean: f64, gradient: Point<D>) -> f64 {
    f.mean * mean + dot(f.moment, gradient)
}

fn evaluate<const D: usize>(
    discrete: &Discrete<D>,
    v: P1Field,
    flux: &AdmissibleFlux,
    errors: &DataErrors,
    hottest: f64,
) -> Estimate {
    let mesh = &discrete.mesh;
    let varying = !discrete.source.is_empty() || errors.on_sides();

    let mut elements = vec![0.0; mesh.cells.len()];
    let sums = parallel::update_and_sum(&mut elements, |cell, indicator| {
        let (simplex, k, values) =
            (mesh.simplex(cell), discrete.conductivity(cell), v.on_cell(mesh, cell));
        let shape = Shape::of(&simplex);
        let (gradient, mean) =
            (shape.gradient(&values), values.iter().sum::<f64>() / (D + 1) as f64);
        let z = flux.local(mesh, cell, &simplex, shape.volume);
        let energy = |field: Point<D>, variance: f64| {
            shape.volume / (2.0 * k) * (geometry::square(field) + variance)
        };
        // η²_A,T = ½‖k∇v − z‖²/k, with the whole of z and not just its mean.
        let eta2 = energy(geometry::add_scaled(z.mean, -k, gradient), z.variance);
        let (mut heating, mut width, mut quadrature) = (discrete.heat[cell] * mean, eta2, 0.0);
        if varying {
            let [mut oscillation, mut error] = errors.of_sides(cell);
            if let Some(f) = discrete.source.get(cell) {
                heating = shape.volume * product(f, mean, gradient);
                oscillation +=
                    geometry::diameter(&simplex) / PI * shape.volume.sqrt() * f.deviation;
                error += shape.volume * f.error;
            }
            quadrature = error * errors.temperature;
            width = (eta2.sqrt() + oscillation / (2.0 * k).sqrt()).powi(2) + 3.0 * quadrature;
        }
        *indicator = width;
        let stored = energy(geometry::scale(k, gradient), 0.0);
        [
            stored,
            energy(z.mean, z.variance),
            heating,
            heating.abs(),
            eta2,
            width,
            quadrature,
            shape.volume,
            shape.volume * mean,
        ]
    });
    let [stored, dissipated, heating, heating_size, eta_a2, width, quadrature, measure, integral] =
        sums;

    let [inflow, inflow_size] = parallel::sums(discrete.neumann.len(), |i| {
        let (given, cell) = (&discrete.neumann[i], mesh.owner(discrete.neumann[i].side));
        let mean = v.on_side(mesh, given.side).iter().sum::<f64>() / D as f64;
        let inflow = given.measure
            * product(&given.data, mean, mesh.shape(cell).gradient(&v.on_cell(mesh, cell)));
        [inflow, inflow.abs()]
    });
    let walls = WallTerms::new(discrete, &v, flux);
    let dirichlet_size: f64 =
        discrete.dirichlet.iter().map(|given| (flux.0[given.side] * given.data.mean).abs()).sum();
    let rounding =
        16.0 * f64::EPSILON * (stored + walls.primal + heating_size + inflow_size + dirichlet_size);
    // To first order, missing u_D costs the miss times the heat that passes.
    let passing: f64 = discrete.dirichlet.iter().map(|given| flux.0[given.side].abs()).sum();
    let met = certificate::meets_dirichlet_value(discrete, hottest);
    let rounding = rounding + if met { discrete.dirichlet_misfit * passing } else { 0.0 };
    let primal = stored + walls.primal - heating - inflow + quadrature + rounding;
    let lower = primal - (width + walls.eta_b2 + 2.0 * rounding);

    let mut below = 0.0;
    let mut above = 0.0;
    for error in curved::errors(discrete, &v, flux) {
        elements[error.cell] += error.below + error.above;
        below += error.below;
        above += error.above;
    }
    Estimate {
        primal: primal + above,
        dual: discrete.dirichlet_work(flux) - dissipated - walls.dual,
        lower: lower - below,
        uncertified: certificate::check(discrete, hottest, errors.resolved),
        mean_temperature: integral / measure,

        v,
        elements,
        walls,
        eta_a2,
        noise: 4.0 * rounding,
        measure,
    }
}
