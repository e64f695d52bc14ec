//! Decides when the upper bound can do without a conforming solve.
//!
//! On well-shaped meshes, Gauss–Seidel sweeps leave next to nothing for a solve to gain, and the solve adds a fifth to
//! a level's time. So after a solve that gains little, the next levels skip theirs. N is the number of dofs.

use crate::fem::{Space, best_rate};

/// The sweeps suffice while their gap is at most this many times the gap after a solve. A solve itself stays 5 % above
/// the least gap, so that makes 1.2 times the least gap.
const EXCESS: f64 = 1.15;

/// Above order 1, a conforming solve is due again when the dofs have grown by this factor.
const GROWTH: usize = 8;

/// At order 1, a solve on fewer dofs than this spares no later one, since the rate of the gap says nothing yet.
const SMALL_MESH: usize = 2_000;

/// A conforming solve that gained little: its dofs, and the gap that it left.
#[derive(Clone, Copy)]
pub struct LowGainSolve {
    dofs: usize,
    gap: f64,
}

/// The gap after the Gauss–Seidel sweeps on one level, with the dimension, order and dofs of that level.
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

impl LowGainSolve {
    /// The record of a solve that has lowered the `smoothed` gap by `gain`; `None` unless that gain is small.
    pub fn of(smoothed: GapOnMesh, gain: f64) -> Option<Self> {
        let gap = smoothed.gap - gain;
        (smoothed.gap < EXCESS * gap).then_some(Self { dofs: smoothed.dofs, gap })
    }

    /// Whether the later level `now` can skip its conforming solve.
    pub fn spares(self, now: GapOnMesh) -> bool {
        match now.order {
            1 => self.dofs >= SMALL_MESH && self.keeps_best_rate(now),
            _ => now.dofs < GROWTH * self.dofs,
        }
    }

    /// Whether the gap has fallen like N^(−2/d) since the solve. A gap that falls faster is not yet in its asymptotic
    /// regime, and a solve may gain much again.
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

    /// Whether a solve on N = `dofs` that gained this `share` of the gap 1/N lets a `later` level skip its own.
    fn spares(dofs: usize, share: f64, later: GapOnMesh) -> bool {
        let start = level(dofs, 1.0);
        LowGainSolve::of(start, share * start.gap).is_some_and(|idle| idle.spares(later))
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
        let idle = LowGainSolve::of(cubic(1_000, 1.0), 0.1).unwrap();
        assert!(idle.spares(cubic(7_000, 0.01)));
        assert!(!idle.spares(cubic(8_000, 0.01)));
    }
}
