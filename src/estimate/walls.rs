//! The terms of the energies and of the gap that live on the insulated boundary.

use crate::fem::{CrField, P1Field, RtField, mean_of_abs};
use crate::parallel;
use crate::problem::Discrete;

pub struct WallTerms {
    /// ‖v‖₁²/(2m)
    pub primal: f64,
    /// mμ²/2
    pub dual: f64,
    /// `primal` + `dual` + (z·n, v), summed from `indicators`.
    pub eta_b2: f64,
    /// For each insulated side: ∫(μ|v| + (z·n)v), and its share of (mμ − ‖v‖₁)²/(2m).
    pub indicators: Vec<f64>,
    /// The paper's (m z·n + |S|⟨v⟩)²/(2m), which does not tend to zero.
    pub paper_indicators: Vec<f64>,
}

impl WallTerms {
    pub fn new<const D: usize>(discrete: &Discrete<D>, v: &P1Field, flux: &RtField) -> Self {
        let (mass, walls) = (discrete.problem.mass, &discrete.walls);
        let side = |i: usize| {
            (
                walls[i].measure,
                v.on_side(&discrete.mesh, walls[i].side),
                flux.0[walls[i].side] / walls[i].measure,
            )
        };
        let paper_indicators = parallel::map(walls.len(), |i| {
            let (area, v, q) = side(i);
            (mass * q + area * mean_of_abs(v)[1]).powi(2) / (2.0 * mass)
        });
        let mut indicators = vec![0.0; walls.len()];
        let [primal, dual] = match discrete.even_thickness() {
            // ‖v‖²/(2h) + h‖z·n‖²/2 + (z·n, v) = ‖v + h z·n‖²/(2h)
            Some(h) => parallel::update_and_sum(&mut indicators, |i, indicator| {
                let (area, v, q) = side(i);
                let energy = |values: [f64; D]| area * mean_of_square(values) / (2.0 * h);
                *indicator = energy(v.map(|v| v + h * q));
                [energy(v), energy([h * q; D])]
            }),
            None => {
                let mu = discrete.largest_flux(flux);
                let [norm] = parallel::update_and_sum(&mut indicators, |i, indicator| {
                    let (area, v, q) = side(i);
                    let [size, mean] = mean_of_abs(v);
                    *indicator = area * (mu * size + q * mean).max(0.0);
                    [area * size]
                });
                let [primal, dual, mismatch] =
                    [norm, mass * mu, mass * mu - norm].map(|x| x * x / (2.0 * mass));
                parallel::update(&mut indicators, |i, indicator| {
                    *indicator += mismatch * walls[i].measure / discrete.wall_area
                });
                [primal, dual]
            }
        };
        let eta_b2 = parallel::sum(walls.len(), |i| indicators[i]);
        Self { primal, dual, eta_b2, indicators, paper_indicators }
    }
}

/// The mean of v² on a side, for the affine v with these values at its corners.
fn mean_of_square<const D: usize>(values: [f64; D]) -> f64 {
    let [sum, squares] = parallel::add_up(values.map(|v| [v, v * v]));
    (sum * sum + squares) / (D * (D + 1)) as f64
}

/// `v` with its values on Γ_I taken from the insulated sides alone, weighted by their measure.
/// Then ‖v‖₁ ≤ ‖π_h u‖₁, with equality where u has one sign.
pub fn with_averaged_trace<const D: usize>(
    discrete: &Discrete<D>,
    u: &CrField,
    mut v: P1Field,
) -> P1Field {
    let mut weights = vec![0.0; v.0.len()];
    for wall in &discrete.walls {
        for vertex in discrete.mesh.side_vertices(wall.side).map(|vertex| vertex as usize) {
            let sum = weights[vertex] * v.0[vertex] + wall.measure * u.0[wall.side];
            weights[vertex] += wall.measure;
            v.0[vertex] = sum / weights[vertex];
        }
    }
    v
}
