//! From any temperature to an admissible flux.
//!
//! The Marini formula z = k∇u − (f/D)(x − x_T) has normal jumps equal to the algebraic residual.
//! Here the fluxes are made single-valued and fixed on Γ_N and Γ_I, where a residual divided by
//! a tiny |S| would inflate μ. One sweep over a spanning forest then restores div z = −f.

use super::system::{CompensatedSum, System};
use crate::fem::{CrField, RtField};
use crate::parallel;
use crate::problem::Wall;

/// A flux with div z = −f_h in each element and z·n = g_h on Γ_N, up to rounding. Only a repair
/// can make one, and the estimator takes nothing else.
pub struct AdmissibleFlux(RtField);

impl std::ops::Deref for AdmissibleFlux {
    type Target = RtField;

    fn deref(&self) -> &RtField {
        &self.0
    }
}

/// A breadth-first forest on the elements, rooted in Γ_D or in one element of each other body.
/// Tiny elements are many steps deep, so little is routed through them.
pub struct Repair {
    /// Each element with its parent, parents first. The parent of a root is one past the last.
    order: Vec<[u32; 2]>,
    /// The corner of each element opposite its way out; [`STAY`] for a root inside a body.
    exits: Vec<u8>,
}

const STAY: u8 = 4;
const UNREACHED: u8 = 5;

impl Repair {
    pub fn new<const D: usize>(system: &System<D>) -> Self {
        let discrete = system.discrete;
        let (mesh, cells) = (&discrete.mesh, discrete.mesh.cells.len());
        // The spare last entries stand for the outside, and take writes that would need a branch.
        let mut forest = Self { order: vec![[0; 2]; cells + 1], exits: vec![UNREACHED; cells + 1] };
        forest.exits[cells] = STAY;
        let mut count = 0;
        let mut reach = |forest: &mut Self, cell: usize, exit: u8, parent: usize| {
            let new = forest.exits[cell] == UNREACHED;
            forest.order[count] = [cell as u32, parent as u32];
            forest.exits[cell] = std::hint::select_unpredictable(new, exit, forest.exits[cell]);
            count += usize::from(new);
        };
        for given in &discrete.dirichlet {
            let slot = mesh.sides[given.side][0];
            reach(&mut forest, slot.cell(), slot.corner() as u8, cells);
        }
        let mut roots: Vec<_> =
            system.trapped_heat.iter().map(|heat| heat.and(Some((0.0, 0)))).collect();
        for wall in &discrete.walls {
            let larger = |root: (f64, usize)| {
                if wall.measure > 1.001 * root.0 { (wall.measure, wall.side) } else { root }
            };
            roots[wall.body] = roots[wall.body].map(larger);
        }
        roots
            .into_iter()
            .flatten()
            .for_each(|(_, side)| reach(&mut forest, mesh.owner(side), STAY, cells));
        for done in 0..cells {
            let cell = forest.order[done][0] as usize;
            for &side in mesh.cell_sides[cell].iter() {
                let [first, second] = mesh.sides[side as usize];
                let next = std::hint::select_unpredictable(first.cell() == cell, second, first);
                reach(&mut forest, next.cell().min(cells), next.corner() as u8, cell);
            }
        }
        forest.order.pop();
        forest
    }

    pub fn admissible_flux<const D: usize>(
        &self,
        system: &System<D>,
        u: &CrField,
    ) -> AdmissibleFlux {
        let (discrete, mesh) = (system.discrete, &system.discrete.mesh);
        let mut flux = RtField(parallel::map(mesh.sides.len(), |side| {
            let [(out, own), (back, other)] = [0, 1].map(|half| {
                let [product, diagonal] = system.stiffness.half_product(side, half, &u.0);
                (product - discrete.heat_share(mesh.sides[side][half]), diagonal)
            });
            // The element that conducts better takes more of the jump.
            if other == 0.0 { out } else { out - (out + back) * own / (own + other) }
        }));
        discrete.neumann.iter().for_each(|given| flux.0[given.side] = given.integral());
        fix_walls(system, &u.0, &mut flux.0);

        let cells = mesh.cells.len();
        let missing =
            |cell: usize| -discrete.heat[cell] - flux.outflows(mesh, cell).iter().sum::<f64>();
        let mut defects =
            parallel::map(cells + 1, |cell| if cell < cells { missing(cell) } else { 0.0 });
        // What reaches a root inside a body is rounding, and stays there.
        self.order
            .iter()
            .rev()
            .for_each(|&[cell, parent]| defects[parent as usize] += defects[cell as usize]);
        parallel::update(&mut flux.0, |side, flux| {
            let [out, back] = mesh.sides[side].map(|slot| {
                let cell = slot.cell().min(cells);
                f64::from(usize::from(self.exits[cell]) == slot.corner()) * defects[cell]
            });
            *flux += out - back;
        });
        AdmissibleFlux(flux)
    }
}

/// Sets the fluxes on Γ_I to what `u` calls for, such that each body can shed its heat.
fn fix_walls<const D: usize>(system: &System<D>, u: &[f64], flux: &mut [f64]) {
    let (discrete, walls) = (system.discrete, &system.discrete.walls);
    let (mu, even) = (discrete.trace_norm(u) / system.mass, discrete.even_thickness());
    for wall in walls {
        let (value, limit) = (u[wall.side], mu * wall.measure);
        flux[wall.side] = match even {
            Some(thickness) => -value * wall.measure / thickness,
            None if value == 0.0 => flux[wall.side].max(-limit).min(limit),
            None => -value.signum() * limit,
        };
    }
    // Bare sides take a body's defect at no cost, as far as they have room below μ. The rest is
    // spread evenly. After `balance` it is rounding.
    for bare_only in [true, false] {
        let mut defects: Vec<_> = system
            .trapped_heat
            .iter()
            .map(|heat| heat.map(|heat| CompensatedSum::of(-heat)))
            .collect();
        walls.iter().for_each(|wall| {
            defects[wall.body].iter_mut().for_each(|sum| sum.add(-flux[wall.side]))
        });
        let defects: Vec<f64> =
            defects.into_iter().map(|sum| sum.map_or(0.0, CompensatedSum::total)).collect();
        let room = |wall: &Wall, flux: f64| match bare_only {
            true if u[wall.side] != 0.0 || even.is_some() => 0.0,
            true => (mu * wall.measure - defects[wall.body].signum() * flux).max(0.0),
            false => wall.measure,
        };
        let mut rooms = vec![0.0; defects.len()];
        walls.iter().for_each(|wall| rooms[wall.body] += room(wall, flux[wall.side]));
        for wall in walls.iter().filter(|wall| rooms[wall.body] > 0.0) {
            let share = defects[wall.body] / rooms[wall.body];
            flux[wall.side] += room(wall, flux[wall.side])
                * if bare_only { share.clamp(-1.0, 1.0) } else { share };
        }
    }
}
