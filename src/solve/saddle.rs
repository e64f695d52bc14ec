//! The paper's semi-smooth Newton method as printed: on the KKT system of the dual problem, from a zero initial guess,
//! with the temperature from the inverse Marini formula. The method has no safeguard.
//!
//! Each side that shares the free mass has the constraints γμ ± z·n ≥ 0, with the multipliers Λ⁺ and Λ⁻.

use crate::algebra::solve_by_lu;
use crate::discrete::Discrete;
use crate::fem::RtField;
use crate::mesh::geometry::{self, dot};
use crate::support::error::{Error, Result};
use nalgebra_sparse::CooMatrix;

/// The limit on Newton steps. The paper's method settles in a dozen steps, or not at all.
const MAX_STEPS: usize = 100;

/// The signs in the two constraints γμ ± z·n ≥ 0 of a side.
pub const SIGNS: [f64; 2] = [1.0, -1.0];

/// The unknowns of the KKT system.
pub struct Iterate {
    pub flux: RtField,
    /// The mean temperature ū of each element.
    pub means: Vec<f64>,
    #[cfg_attr(
        not(test),
        expect(dead_code, reason = "only the test of the KKT conditions reads it")
    )]
    pub mu: f64,
    /// The multipliers Λ⁺ and Λ⁻ of the constraints γμ ± z·n ≥ 0, for each side that shares the free mass.
    pub multipliers: Vec<[f64; 2]>,
    /// Whether each constraint was imposed as an equation.
    active: Vec<[bool; 2]>,
    pub steps: usize,
}

/// The positions of the unknowns in the KKT system: the fluxes first, then ū, μ, and Λ⁺ and Λ⁻ of each side in turn.
#[derive(Clone, Copy)]
struct Layout {
    first_mean: usize,
    mu: usize,
    len: usize,
}

impl Layout {
    fn of<const D: usize>(discrete: &Discrete<D>) -> Self {
        let first_mean = discrete.mesh.sides.len();
        let mu = first_mean + discrete.mesh.cells.len();
        Self { first_mean, mu, len: mu + 1 + 2 * discrete.exchange.free().len() }
    }

    fn multiplier(self, side: usize, constraint: usize) -> usize {
        self.mu + 1 + 2 * side + constraint
    }
}

/// Runs the paper's algorithm with the parameter α, until a step changes the side fluxes by at most `tolerance`.
pub fn solve<const D: usize>(
    discrete: &Discrete<D>,
    alpha: f64,
    tolerance: f64,
) -> Result<Iterate> {
    let failure = |cause: String| {
        Error::computation(format!(
            "the paper's algorithm {cause}. It is not globally convergent; the default solver.method is"
        ))
    };
    let basis = discrete.space.side_basis;
    let free = discrete.exchange.free();
    let layout = Layout::of(discrete);
    let Layout { first_mean, mu, .. } = layout;
    let (fixed_rows, load) = fixed_part(discrete, layout);
    let mut x = vec![0.0; layout.len];
    for step in 1..=MAX_STEPS {
        discrete.interrupt.check()?;
        let mut matrix = fixed_rows.clone();
        let mut active = vec![[false; 2]; free.len()];
        for (i, side) in free.iter().enumerate() {
            for (k, sign) in SIGNS.into_iter().enumerate() {
                let row = layout.multiplier(i, k);
                active[i][k] =
                    x[row] + alpha * (x[mu] + sign * x[side.side] / side.weight(basis, 0)) < 0.0;
                if active[i][k] {
                    // The row of an active constraint as the paper prints it, scaled by γ|S|/α.
                    matrix.push(row, side.side, -sign);
                    matrix.push(row, mu, -side.weight(basis, 0));
                } else {
                    matrix.push(row, row, 1.0);
                }
            }
        }
        let next = solve_by_lu(&matrix, &load)
            .ok_or_else(|| failure(format!("met a singular system in step {step}")))?;
        let change: f64 = (0..first_mean).map(|side| (next[side] - x[side]).powi(2)).sum();
        x = next;
        if change.sqrt() <= tolerance && step > 1 {
            return Ok(Iterate {
                flux: RtField::new(1, x[..first_mean].to_vec()),
                means: x[first_mean..mu].to_vec(),
                mu: x[mu],
                multipliers: x[mu + 1..].as_chunks().0.to_vec(),
                active,
                steps: step,
            });
        }
    }
    Err(failure(format!("did not settle in {MAX_STEPS} steps")))
}

/// The rows of the KKT matrix that do not depend on the active sets, and the right-hand side.
fn fixed_part<const D: usize>(
    discrete: &Discrete<D>,
    layout: Layout,
) -> (CooMatrix<f64>, Vec<f64>) {
    let Discrete { mesh, exchange, .. } = discrete;
    let basis = discrete.space.side_basis;
    let mut matrix = CooMatrix::new(layout.len, layout.len);
    let mut load = vec![0.0; layout.len];
    let mut prescribed = vec![false; mesh.sides.len()];
    for given in &discrete.load.neumann {
        prescribed[given.side] = true;
        matrix.push(given.side, given.side, 1.0);
        load[given.side] = given.integral();
    }
    discrete.load.boundary_values.iter().for_each(|given| load[given.unknown] = given.value);
    for side in &exchange.sides {
        matrix.push(side.side, side.side, side.resistance(basis, 0, 0));
        load[side.side] = side.law.ambient;
    }
    for cell in 0..mesh.cells.len() {
        // The basis function of the side opposite p_i has the mean ±(x_T − p_i)/(D|T|).
        let spokes = geometry::spokes(&mesh.simplex(cell));
        let k = discrete.conductivity(cell);
        let factor = 1.0 / ((D * D) as f64 * mesh.volume(cell));
        let sides = mesh.cell_sides[cell].map(|side| side as usize);
        let signs = sides.map(|side| mesh.orientation(side, cell));
        let mean = layout.first_mean + cell;
        load[mean] = -discrete.load.heat[cell];
        for i in 0..=D {
            matrix.push(mean, sides[i], signs[i]);
            if prescribed[sides[i]] {
                continue;
            }
            matrix.push(sides[i], mean, signs[i]);
            for j in 0..=D {
                matrix.push(
                    sides[i],
                    sides[j],
                    signs[i] * signs[j] * factor * dot(spokes[i], k.under(spokes[j])),
                );
            }
        }
    }
    matrix.push(layout.mu, layout.mu, discrete.newton_mass());
    for (i, side) in exchange.free().iter().enumerate() {
        for (k, sign) in SIGNS.into_iter().enumerate() {
            matrix.push(side.side, layout.multiplier(i, k), sign);
            matrix.push(layout.mu, layout.multiplier(i, k), side.weight(basis, 0));
        }
    }
    (matrix, load)
}

impl Iterate {
    /// The unknowns of the hybridised system. On inner sides they are given by the inverse Marini formula u = ū + Π_h
    /// z·(x − x_T)/k, with the mean Π_h z and the centroid x_T of an element. This u is continuous at the centres of
    /// the sides.
    pub fn hybrid_unknowns<const D: usize>(&self, discrete: &Discrete<D>) -> Vec<f64> {
        let Discrete { mesh, exchange, .. } = discrete;
        let mut x = crate::support::parallel::map(mesh.sides.len(), |side| {
            let cell = mesh.owner(side);
            let gradient = discrete.conductivity(cell).under(self.flux.local(mesh, cell).mean);
            let spoke = geometry::spokes(&mesh.simplex(cell))[mesh.sides[side][0].corner()];
            self.means[cell] - dot(gradient, spoke) / D as f64
        });
        // On Dirichlet, Robin and insulated sides, take the known value, which the formula gives only up to rounding.
        discrete.load.boundary_values.iter().for_each(|given| x[given.unknown] = given.value);
        exchange.fixed().iter().for_each(|side| x[side.side] = 0.0);
        for (i, side) in exchange.free().iter().enumerate() {
            let [plus, minus] = self.multipliers[i];
            x[side.side] = if self.active[i].contains(&true) { minus - plus } else { 0.0 };
        }
        x
    }
}
