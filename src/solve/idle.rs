//! When the upper bound can do without a conforming solve.
//!
//! On fair meshes, sweeps leave next to nothing to a solve, which adds a fifth to a level's time.
//! So a solve that gains little spares the next levels their own.

use crate::fem::{Space, best_rate};

/// The sweeps suffice while their gap is at most this many times that of a solve. With the 5 % that
/// a solve leaves, that makes 1.2 times the least gap.
const EXCESS: f64 = 1.15;

/// Above order 1 a solve is due again when the dofs have grown by this factor.
const GROWTH: usize = 8;

/// On fewer dofs than this, the rate says nothing yet.
const SMALL_MESH: usize = 2_000;

/// A conforming solve that gained little: its dofs, and the gap that it left.
#[derive(Clone, Copy)]
pub struct IdleSolve {
    dofs: usize,
    gap: f64,
}

/// The gap after the sweeps on one level.
#[derive(Clone, Copy)]
pub struct GapOnMesh {
    dimension: usize,
    order: usize,
    dofs: usize,
    gap: f64,
}

impl GapOnMesh {
    pub fn new<const D: usize>(space: &Space<D>, gap: f64) -> Self {
        Self { dimension: D, order: space.order, dofs: space.dofs(), gap }
    }
}

impl IdleSolve {
    /// For a solve that has lowered the `smoothed` gap by `gain`, if that is little.
    pub fn of(smoothed: GapOnMesh, gain: f64) -> Option<Self> {
        let gap = smoothed.gap - gain;
        (smoothed.gap < EXCESS * gap).then_some(Self { dofs: smoothed.dofs, gap })
    }

    /// Whether a further level can do without a solve.
    pub fn spares(self, now: GapOnMesh) -> bool {
        match now.order {
            1 => self.dofs >= SMALL_MESH && self.keeps_best_rate(now),
            _ => now.dofs < GROWTH * self.dofs,
        }
    }

    /// Whether the gap has fallen like N^(−2/d) since the solve. One that falls faster is still
    /// changing its nature, and a solve may gain much again.
    fn keeps_best_rate(self, now: GapOnMesh) -> bool {
        let growth = now.dofs as f64 / self.dofs as f64;
        let expected = self.gap * growth.powf(best_rate(now.dimension, now.order));
        (expected / EXCESS..expected * EXCESS).contains(&now.gap)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A level of order 1 in the plane, whose gap is `constant`/N.
    fn level(dofs: usize, constant: f64) -> GapOnMesh {
        GapOnMesh { dimension: 2, order: 1, dofs, gap: constant / dofs as f64 }
    }

    /// Whether a solve that gained this share of the gap 1/N spares a `later` level its own.
    fn spares(dofs: usize, share: f64, later: GapOnMesh) -> bool {
        let start = level(dofs, 1.0);
        IdleSolve::of(start, share * start.gap).is_some_and(|idle| idle.spares(later))
    }

    #[test]
    fn solves_are_spared_while_the_gap_keeps_the_best_rate() {
        assert!(spares(10_000, 0.01, level(10_000_000, 1.1)));
        assert!(!spares(10_000, 0.01, level(20_000, 1.2)));
        assert!(!spares(10_000, 0.01, level(20_000, 0.8)));
        assert!(!spares(1_000, 0.01, level(2_000, 1.0)));
    }

    #[test]
    fn what_a_solve_gained_counts_against_the_lag_that_is_allowed() {
        assert!(spares(10_000, 0.1, level(20_000, 1.0)));
        assert!(!spares(10_000, 0.1, level(20_000, 1.1)));
        assert!(!spares(100_000, 0.3, level(200_000, 1.0)));
    }

    #[test]
    fn above_order_one_a_solve_is_due_with_growth() {
        let cubic = |dofs, gap| GapOnMesh { dimension: 2, order: 3, dofs, gap };
        let idle = IdleSolve::of(cubic(1_000, 1.0), 0.1).unwrap();
        assert!(idle.spares(cubic(7_000, 0.01)));
        assert!(!idle.spares(cubic(8_000, 0.01)));
    }
}
