//! Adaptive quadrature on a simplex. It raises the order where the integrand is smooth, cuts
//! along jumps and kinks, and bisects where that is not enough.

use super::gauss;
use crate::formula::Survey;
use crate::mesh::geometry::{self, Point};
use std::collections::BinaryHeap;

/// Below this share of the simplex, a piece is not cut further.
const SMALLEST: f64 = 1e-24;

/// `K` functions to average together.
pub struct Integrand<F, S> {
    pub values: F,
    /// Describes what the functions are made from, on a piece; `None` if nothing is known.
    pub survey: S,
    /// The first so many functions share a unit, and their errors are controlled.
    pub controlled: usize,
}

#[derive(Clone, Copy)]
pub struct Effort {
    /// The error aimed at, relative to the larger of `scale` and the result.
    pub tolerance: f64,
    pub scale: f64,
    /// The most pieces to cut one simplex into.
    pub pieces: usize,
}

impl Effort {
    /// For each of `count` simplices: the fewer they are, the more pieces each may take.
    pub fn shared(tolerance: f64, scale: f64, count: usize) -> Self {
        Self { tolerance, scale, pieces: (200_000 / count.max(1)).clamp(48, 20_000) }
    }
}

pub struct Average<const D: usize, const K: usize> {
    pub values: [f64; K],
    /// An estimate from above of the error in the controlled values.
    pub error: f64,
    /// What the pieces contribute on which the integrand may be unbounded, and where one is.
    pub unbounded: Option<([f64; K], Point<D>)>,
}

#[derive(Clone, Copy)]
struct Piece<const D: usize, const K: usize> {
    corners: [Point<D>; 4],
    share: f64,
    /// Already weighted by the share, as is the error.
    values: [f64; K],
    error: f64,
    unbounded: bool,
    /// Two corners, and how far from the first to the second the next cut lies.
    cut: Option<(usize, usize, f64)>,
}

/// The corners moved towards the centroid by this share, or by as much as rounding requires.
/// What happens exactly on the rim of a simplex does not matter to an integral.
pub fn shrink<const D: usize>(corners: &[Point<D>], share: f64) -> ([Point<D>; 4], f64) {
    let rounding = 16.0 * f64::EPSILON * geometry::magnitude(corners) / geometry::diameter(corners);
    let (share, centre) = (share.max(rounding).min(0.01), geometry::centroid(corners));
    let moved = |i: usize| geometry::combine(&[corners[i % corners.len()], centre], |_| share);
    (std::array::from_fn(moved), share)
}

impl<F, S> Integrand<F, S> {
    /// The averages over a simplex, or else a point where a function is not finite.
    ///
    /// The result is exact if the survey finds a polynomial p, and the functions are products of
    /// two factors that are each p or affine.
    pub fn average<const D: usize, const K: usize>(
        &self,
        corners: &[Point<D>],
        effort: Effort,
    ) -> Result<Average<D, K>, Point<D>>
    where
        F: Fn(Point<D>) -> [f64; K],
        S: Fn(&[Point<D>]) -> Option<Survey>,
    {
        let count = corners.len();
        let whole = self.piece(corners, 1.0, effort)?;
        let (mut error, mut size) = (whole.error, whole.values[0].abs());
        let settled = |error: f64, size: f64| error <= effort.tolerance * effort.scale.max(size);
        if settled(error, size) && !whole.unbounded {
            return Ok(Average { values: whole.values, error, unbounded: None });
        }
        // Single precision lets errors tie that differ only by rounding.
        let urgency = |piece: &Piece<D, K>| ((piece.error / whole.error) as f32).to_bits();
        let (mut pieces, mut worst) = (vec![whole], BinaryHeap::from([(0, 0)]));
        while let Some((_, index)) =
            worst.pop().filter(|_| pieces.len() < effort.pieces && !settled(error, size))
        {
            let parent = pieces[index];
            let (i, j, t) = parent.cut.unwrap_or_else(|| longest_edge(&parent.corners[..count]));
            let new = geometry::combine(&[parent.corners[i], parent.corners[j]], |_| t);
            (error, size) = (error - parent.error, size - parent.values[0].abs());
            pieces.push(parent);
            for (place, moved, share) in [(index, j, t), (pieces.len() - 1, i, 1.0 - t)] {
                let mut corners = parent.corners;
                corners[moved] = new;
                let corners = &corners[..count];
                let child = self.piece(corners, share * parent.share, effort)?;
                (error, size) = (error + child.error, size + child.values[0].abs());
                if child.share > SMALLEST
                    && geometry::diameter(corners) > 1e-11 * geometry::magnitude(corners)
                {
                    worst.push((urgency(&child), place));
                }
                pieces[place] = child;
            }
        }
        let unbounded = || pieces.iter().filter(|piece| piece.unbounded);
        let place = unbounded().next().map(|piece| geometry::centroid(&piece.corners[..count]));
        Ok(Average {
            values: crate::parallel::add_up(pieces.iter().map(|piece| piece.values)),
            error: pieces.iter().map(|piece| piece.error).sum(),
            unbounded: place.map(|place| {
                (crate::parallel::add_up(unbounded().map(|piece| piece.values)), place)
            }),
        })
    }

    fn piece<const D: usize, const K: usize>(
        &self,
        corners: &[Point<D>],
        share: f64,
        effort: Effort,
    ) -> Result<Piece<D, K>, Point<D>>
    where
        F: Fn(Point<D>) -> [f64; K],
        S: Fn(&[Point<D>]) -> Option<Survey>,
    {
        let gauss = |order: usize| {
            gauss::rule(corners.len(), order).iter().try_fold(
                [0.0; K],
                |sum, (coordinates, weight)| {
                    let point = geometry::combine(corners, |i| coordinates[i]);
                    let values = (self.values)(point);
                    let finite = values.iter().all(|value| value.is_finite());
                    finite
                        .then(|| std::array::from_fn(|k| sum[k] + weight * values[k]))
                        .ok_or(point)
                },
            )
        };
        let (inner, shrunk) = shrink(corners, 1e-9);
        let survey = (self.survey)(&inner[..corners.len()]);
        let unresolved = survey.map_or(0.0, |survey| survey.unresolved);
        let degree = survey.and_then(|survey| survey.degree()).filter(|&d| d < gauss::MAX_ORDER);
        let (mut values, mut error) = (gauss(degree.unwrap_or(1).max(1) + 1)?, 0.0);
        for order in [3, 4, 6].into_iter().filter(|_| degree.is_none()) {
            let coarse = std::mem::replace(&mut values, gauss(order)?);
            error = (0..self.controlled).map(|k| (values[k] - coarse[k]).abs()).sum();
            if error <= unresolved.max(0.5 * effort.tolerance * effort.scale.max(values[0].abs())) {
                break;
            }
        }
        // A pole on the rim shows only in a survey of the whole piece.
        let unbounded = unresolved > 0.0
            && (self.survey)(corners).is_some_and(|whole| !whole.unresolved.is_finite());
        error +=
            if unbounded { unresolved.min(values[0].abs() + effort.scale) } else { unresolved };
        let cut = survey.and_then(|survey| cut_along_switch(&survey, corners.len(), shrunk));
        let corners = std::array::from_fn(|i| corners[i % corners.len()]);
        Ok(Piece {
            corners,
            share,
            values: values.map(|value| share * value),
            error: share * error,
            unbounded,
            cut,
        })
    }
}

fn longest_edge<const D: usize>(corners: &[Point<D>]) -> (usize, usize, f64) {
    let length = |(i, j): (usize, usize)| geometry::square(geometry::sub(corners[i], corners[j]));
    let longer = |best, edge| if length(edge) > 1.000_001 * length(best) { edge } else { best };
    let (i, j) = geometry::edges(corners.len()).fold((0, 1), longer);
    (i, j, 0.5)
}

/// Where an edge enters the thin slab that holds a nearly flat jump or kink, if one does.
fn cut_along_switch(survey: &Survey, count: usize, shrunk: f64) -> Option<(usize, usize, f64)> {
    let switch = survey.switch?;
    let mean = switch.corners[..count].iter().sum::<f64>() / count as f64;
    let value = |i: usize| mean + (switch.corners[i] - mean) / (1.0 - shrunk);
    let range =
        geometry::edges(count).map(|(i, j)| (value(i) - value(j)).abs()).fold(0.0, f64::max);
    let margin = switch.radius + 0.1 * shrunk * range;
    let crossing = |level: f64| {
        geometry::edges(count).find_map(|(i, j)| {
            let (a, b) = (value(i) - level, value(j) - level);
            (a.min(b) < -margin && a.max(b) > margin).then(|| (i, j, a / (a - b)))
        })
    };
    let flat = switch.radius < 0.05 * range;
    flat.then(|| crossing(1.5 * switch.radius).or_else(|| crossing(-1.5 * switch.radius)))?
}
