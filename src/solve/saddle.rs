//! The paper's semi-smooth Newton method as printed: on the KKT system of the dual problem, from
//! a zero start, with the temperature from the inverse Marini formula. It has no safeguard.

use crate::error::{Error, Result};
use crate::fem::{CrField, RtField};
use crate::linalg::solve_by_lu;
use crate::mesh::geometry::{self, dot};
use crate::problem::Discrete;

const MAX_STEPS: usize = 100;

/// The unknowns of the KKT system.
pub struct Iterate {
    pub flux: RtField,
    /// ū, the mean temperature of each element.
    pub means: Vec<f64>,
    #[cfg_attr(
        not(test),
        expect(dead_code, reason = "only the test of the KKT conditions reads it")
    )]
    pub mu: f64,
    /// Λ⁺ and Λ⁻ on each insulated side.
    pub multipliers: Vec<[f64; 2]>,
    /// Whether each constraint μ ± z·n ≥ 0 was imposed as an equation.
    active: Vec<[bool; 2]>,
}

const SIGNS: [f64; 2] = [1.0, -1.0];

/// Returns the last iterate and the number of steps.
pub fn solve<const D: usize>(
    discrete: &Discrete<D>,
    alpha: f64,
    tolerance: f64,
) -> Result<(Iterate, usize)> {
    let failure = |cause: &str| {
        Error::computation(format!(
            "the paper's algorithm {cause}. It is not globally convergent; the default solver.method is"
        ))
    };
    let (sides, walls) = (discrete.mesh.sides.len(), &discrete.walls);
    let (fixed_entries, load) = fixed_part(discrete);
    let (mu, first_multiplier) = (sides + discrete.mesh.cells.len(), load.len() - 2 * walls.len());
    let mut x = vec![0.0; load.len()];
    for step in 1..=MAX_STEPS {
        let (mut entries, mut active) = (fixed_entries.clone(), vec![[false; 2]; walls.len()]);
        for (i, wall) in walls.iter().enumerate() {
            for (k, sign) in SIGNS.into_iter().enumerate() {
                let row = first_multiplier + 2 * i + k;
                active[i][k] = x[row] + alpha * (x[mu] + sign * x[wall.side] / wall.measure) < 0.0;
                // The printed row of an active side, scaled by |S|/α.
                match active[i][k] {
                    true => entries.extend([(row, wall.side, -sign), (row, mu, -wall.measure)]),
                    false => entries.push((row, row, 1.0)),
                }
            }
        }
        let next = solve_by_lu(&entries, &load)
            .ok_or_else(|| failure(&format!("met a singular system in step {step}")))?;
        let change: f64 = (0..sides).map(|side| (next[side] - x[side]).powi(2)).sum();
        x = next;
        if change.sqrt() <= tolerance && step > 1 {
            let multipliers = x[first_multiplier..].as_chunks().0.to_vec();
            let (flux, means) = (RtField(x[..sides].to_vec()), x[sides..mu].to_vec());
            return Ok((Iterate { flux, means, mu: x[mu], multipliers, active }, step));
        }
    }
    Err(failure(&format!("did not settle in {MAX_STEPS} steps")))
}

/// The rows that do not depend on the active sets, and the right-hand side. The unknowns are
/// the fluxes, ū, μ, and Λ⁺ and Λ⁻ of each insulated side.
fn fixed_part<const D: usize>(discrete: &Discrete<D>) -> (Vec<(usize, usize, f64)>, Vec<f64>) {
    let (mesh, sides) = (&discrete.mesh, discrete.mesh.sides.len());
    let mu = sides + mesh.cells.len();
    let mut load = vec![0.0; mu + 1 + 2 * discrete.walls.len()];
    let mut entries = vec![(mu, mu, discrete.problem.mass)];
    let mut prescribed = vec![false; sides];
    for given in &discrete.neumann {
        (prescribed[given.side], load[given.side]) = (true, given.integral());
        entries.push((given.side, given.side, 1.0));
    }
    discrete.dirichlet.iter().for_each(|given| load[given.side] = given.data.mean);
    for cell in 0..mesh.cells.len() {
        // The basis function of the side opposite p_i has the mean ±(x_T − p_i)/(D|T|).
        let spokes = geometry::spokes(&mesh.simplex(cell));
        let factor = 1.0 / (discrete.conductivity(cell) * (D * D) as f64 * mesh.shape(cell).volume);
        let local = mesh.cell_sides[cell]
            .map(|side| (side as usize, mesh.orientation(side as usize, cell)));
        load[sides + cell] = -discrete.heat[cell];
        for (i, &(row, sign)) in local.iter().enumerate() {
            entries.push((sides + cell, row, sign));
            if !prescribed[row] {
                entries.push((row, sides + cell, sign));
                let mass = |(j, &(column, other)): (usize, &(usize, f64))| {
                    (row, column, sign * other * factor * dot(spokes[i], spokes[j]))
                };
                entries.extend(local.iter().enumerate().map(mass));
            }
        }
    }
    for (i, wall) in discrete.walls.iter().enumerate() {
        for (k, sign) in SIGNS.into_iter().enumerate() {
            let column = mu + 1 + 2 * i + k;
            entries.extend([(wall.side, column, sign), (mu, column, wall.measure)]);
        }
    }
    (entries, load)
}

impl Iterate {
    /// u = ū + Π_h z·(x − x_T)/k, which is continuous at the centres of the sides.
    pub fn temperature<const D: usize>(&self, discrete: &Discrete<D>) -> CrField {
        let mesh = &discrete.mesh;
        let mut u = crate::parallel::map(mesh.sides.len(), |side| {
            let (cell, simplex) = (mesh.owner(side), mesh.simplex(mesh.owner(side)));
            let mean = self.flux.local(mesh, cell, &simplex, mesh.shape(cell).volume).mean;
            let spoke = geometry::spokes(&simplex)[mesh.sides[side][0].corner()];
            self.means[cell] - dot(mean, spoke) / (D as f64 * discrete.conductivity(cell))
        });
        // Where the formula gives a known value up to rounding, that value is taken.
        discrete.dirichlet.iter().for_each(|given| u[given.side] = given.data.mean);
        for ((wall, active), [plus, minus]) in
            discrete.walls.iter().zip(&self.active).zip(&self.multipliers)
        {
            u[wall.side] = if *active == [false; 2] { 0.0 } else { minus - plus };
        }
        CrField(u)
    }
}
