//! Where the gap is stuck at a point that floating point cannot resolve, and why.

use super::level::Level;
use crate::estimate::Uncertified;
use crate::mesh::Slot;
use crate::mesh::geometry::Point;
use crate::parallel;

/// Where four quadrants of two conductivities meet, the temperature grows like r^α with
/// α = (4/π) arctan √(1/contrast), and the gap falls like h^2α. At this contrast, the least h
/// that floating point has still leaves a hundredth of it.
const HOPELESS_CONTRAST: f64 = 300.0;

/// Contacts whose elements hold less than this share of the gap carry no heat to speak of.
const LEAST_SHARE: f64 = 0.01;

pub struct Stuck<const D: usize> {
    pub place: Point<D>,
    pub cause: Cause,
}

pub enum Cause {
    /// Two pieces of a good conductor touch only in a point or an edge, amid a poor one.
    Contact {
        good: f64,
        poor: f64,
    },
    DirichletJump,
    /// Elements have become too small to bisect, for no cause that is known.
    Singularity,
}

impl<const D: usize> Stuck<D> {
    pub fn find(level: &Level<D>) -> Option<Self> {
        Self::at_contact(level).or_else(|| Self::at_tiny_elements(level))
    }

    fn at_contact(level: &Level<D>) -> Option<Self> {
        let mesh = level.mesh();
        let contacts =
            parallel::select(mesh.vertices.len(), |vertex| contact(level, vertex).is_some());
        let gap_at = |vertex: &u32| -> f64 {
            let around = mesh.around.of(*vertex as usize).iter();
            around.map(|slot| level.element_indicators()[slot.cell()]).sum()
        };
        let worst = *contacts.iter().max_by(|a, b| gap_at(a).total_cmp(&gap_at(b)))? as usize;
        let matters = contacts.iter().map(gap_at).sum::<f64>() > LEAST_SHARE * level.estimate.width;
        let cause = contact(level, worst).filter(|_| matters)?;
        Some(Self { place: mesh.vertices[worst], cause })
    }

    fn at_tiny_elements(level: &Level<D>) -> Option<Self> {
        let indicator = |cell: &&u32| level.element_indicators()[**cell as usize];
        let worst = *level.stuck.iter().max_by(|a, b| indicator(a).total_cmp(&indicator(b)))?;
        let cause = match level.uncertified() {
            Some(Uncertified::DirichletJump) => Cause::DirichletJump,
            _ => Cause::Singularity,
        };
        Some(Self { place: level.mesh().simplex(worst as usize)[0], cause })
    }
}

/// The contact at a vertex, if the good conductors around it are not all joined through sides.
fn contact<const D: usize>(level: &Level<D>, vertex: usize) -> Option<Cause> {
    let around = level.mesh().around.of(vertex);
    let conductivity = |slot: &Slot| level.discrete.conductivity(slot.cell());
    let good = around.iter().map(conductivity).fold(0.0, f64::max);
    let is_poor = |slot: &Slot| HOPELESS_CONTRAST * conductivity(slot) <= good;
    let poor = around.iter().filter(|slot| is_poor(slot)).map(conductivity).reduce(f64::max)?;

    let mut seen: Vec<bool> = around.iter().map(is_poor).collect();
    let seed = seen.iter().position(|&is_poor| !is_poor)?;
    seen[seed] = true;
    level.mesh().fan(around, seed, &mut seen);
    seen.contains(&false).then_some(Cause::Contact { good, poor })
}
