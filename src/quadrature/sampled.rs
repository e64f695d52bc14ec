//! The average of functions that can only be sampled. The difference between two rules stands for
//! the error, which proves nothing.

use super::pieces::{Assessment, Errors, Piece, subdivide};
use super::{Average, Effort, Integrand, MAX_ORDER, Margin};
use crate::mesh::geometry::Point;
use crate::support::sums::{Summand, add_up};

/// The orders of the further Gauss rules that are tried on a piece, as increments on the order of the first.
const FURTHER_ORDERS: [usize; 3] = [1, 2, 4];

impl<const D: usize, const K: usize> Integrand<'_, D, K> {
    pub(super) fn sampled_average(
        &self,
        corners: &[Point<D>],
        effort: Effort,
    ) -> Result<Average<K>, Point<D>> {
        let first = (self.degree + 1).clamp(2, MAX_ORDER - 1);
        let assess = |corners: &[Point<D>]| {
            let mut values = self.gauss(corners, first, &|_| None)?;
            let mut error = 0.0;
            let orders = FURTHER_ORDERS.into_iter().map(|more| first + more);
            for order in orders.filter(|&order| order <= MAX_ORDER) {
                let coarse = std::mem::replace(&mut values, self.gauss(corners, order, &|_| None)?);
                error = (0..self.controlled).map(|k| (values[k] - coarse[k]).abs()).sum();
                if error <= 0.5 * effort.goal(values[0].abs()) {
                    break;
                }
            }
            let errors = Errors { open: error, floor: 0.0, size: values[0].abs() };
            Ok(Assessment {
                errors,
                touches_pole: false,
                is_bounded: true,
                cut: None,
                details: values,
            })
        };
        let pieces = subdivide(corners, effort, &assess)?.pieces;
        let weighted =
            |piece: &Piece<D, [f64; K]>| piece.assessment.details.map(|value| piece.share * value);
        Ok(Average {
            values: add_up(pieces.iter().map(weighted)),
            error: add_up(pieces.iter().map(Piece::errors)).open,
            hidden: 0.0,
            margin: Margin::ZERO,
            spread: f64::INFINITY,
            is_bounded: true,
            pieces: pieces.len(),
            degree: None,
            touches_pole: false,
        })
    }
}
