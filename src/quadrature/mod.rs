//! Adaptive quadrature on a simplex. It raises the order where the integrand is smooth, cuts
//! along jumps and kinks, and bisects where that is not enough.

use super::gauss;
use crate::formula::{Enclosure, Formula, LANES};
use crate::mesh::geometry::{self, Interior, Point};
use crate::sums::add_up;
use std::cell::LazyCell;
use std::collections::BinaryHeap;
use std::ops::Deref;

/// Polynomials up to this degree, and their squares, are integrated exactly.
pub const EXACT_DEGREE: usize = gauss::MAX_ORDER - 1;

/// Below this share of the simplex, a piece is not cut further.
const SMALLEST: f64 = 1e-24;

/// A jump or kink is nearly flat in a piece if it bends by less than this share of the piece.
const FLAT: f64 = 0.1;

/// The slab around it is this many times as thick as it must be, so that the pieces beside the slab
/// are seen to be clear of it.
const SLAB: f64 = 1.5;

/// `K` functions to average together.
pub struct Integrand<'a, F> {
    /// What the functions are made from, if that is known.
    pub formula: Option<&'a Formula>,
    /// The functions at a point, given the value of the formula there.
    pub values: F,
    /// The first so many functions share a unit, and their errors are controlled.
    pub controlled: usize,
    /// The degree of the polynomials that the formula is multiplied by.
    pub degree: usize,
}

#[derive(Clone, Copy)]
pub struct Effort {
    /// The error aimed at, relative to the larger of `scale` and the result.
    pub tolerance: f64,
    pub scale: f64,
    /// An error that is small enough in any case.
    pub allowed: f64,
    /// The most pieces to cut one simplex into.
    pub pieces: usize,
}

impl Effort {
    /// For each of `count` simplices: the fewer they are, the more pieces each may take.
    pub fn shared(tolerance: f64, scale: f64, count: usize) -> Self {
        Self { tolerance, scale, allowed: 0.0, pieces: (200_000 / count.max(1)).clamp(48, 20_000) }
    }

    /// The error aimed at for a result of this size.
    pub fn goal(&self, size: f64) -> f64 {
        self.allowed.max(self.tolerance * self.scale.max(size))
    }
}

pub struct Average<const D: usize, const K: usize> {
    pub values: [f64; K],
    /// An estimate from above of the error in the controlled values.
    pub error: f64,
    /// The mean square of what may lie between the points of quadrature, away from poles.
    pub hidden_square: f64,
    pub pieces: usize,
    /// That of the formula, if it is one polynomial on the whole simplex.
    pub degree: Option<usize>,
    pub pole: Option<Pole<D, K>>,
}

/// The pieces on which the integrand may be unbounded.
#[derive(Clone, Copy)]
pub struct Pole<const D: usize, const K: usize> {
    /// What they contribute to the averages.
    pub values: [f64; K],
    pub place: Point<D>,
}

#[derive(Clone, Copy)]
struct Piece<const D: usize, const K: usize> {
    corners: [Point<D>; 4],
    share: f64,
    /// Already weighted by the share, as are the next two.
    values: [f64; K],
    error: f64,
    hidden_square: f64,
    unbounded: bool,
    degree: Option<usize>,
    /// Two corners, and how far from the first to the second the next cut lies.
    cut: Option<(usize, usize, f64)>,
}

impl<F> Integrand<'_, F> {
    /// The averages over a simplex, or else a point where a function is not finite.
    ///
    /// The result is exact if the formula is a polynomial p, and each function is p², or p times a
    /// polynomial of the given `degree`.
    pub fn average<const D: usize, const K: usize>(
        &self,
        corners: &[Point<D>],
        effort: Effort,
    ) -> Result<Average<D, K>, Point<D>>
    where
        F: Fn(Point<D>, Option<f64>) -> [f64; K],
    {
        let count = corners.len();
        let whole = self.piece(corners, 1.0, effort)?;
        let mut error = whole.error;
        let mut size = whole.values[0].abs();
        let settled = |error: f64, size: f64| error <= effort.goal(size);
        if settled(error, size) && !whole.unbounded {
            let Piece { values, hidden_square, degree, .. } = whole;
            return Ok(Average { values, error, hidden_square, pieces: 1, degree, pole: None });
        }
        // Single precision lets errors tie that differ only by rounding.
        let urgency = |piece: &Piece<D, K>| ((piece.error / whole.error) as f32).to_bits();
        let mut pieces = vec![whole];
        let mut worst = BinaryHeap::from([(0, 0)]);
        while let Some((_, index)) =
            worst.pop().filter(|_| pieces.len() < effort.pieces && !settled(error, size))
        {
            let parent = pieces[index];
            let (i, j, t) = parent.cut.unwrap_or_else(|| {
                let (i, j) = geometry::longest_edge(&parent.corners[..count]);
                (i, j, 0.5)
            });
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
            values: add_up(pieces.iter().map(|piece| piece.values)),
            error: pieces.iter().map(|piece| piece.error).sum(),
            hidden_square: pieces.iter().map(|piece| piece.hidden_square).sum(),
            pieces: pieces.len(),
            degree: None,
            pole: place
                .map(|place| Pole { values: add_up(unbounded().map(|piece| piece.values)), place }),
        })
    }

    /// The Gauss rule of this order, or else a point where a function is not finite.
    fn gauss<const D: usize, const K: usize>(
        &self,
        corners: &[Point<D>],
        order: usize,
    ) -> Result<[f64; K], Point<D>>
    where
        F: Fn(Point<D>, Option<f64>) -> [f64; K],
    {
        let mut sums = [0.0; K];
        for nodes in gauss::rule(corners.len(), order).chunks(LANES) {
            let mut points = [corners[0]; LANES];
            for (point, (coordinates, _)) in points.iter_mut().zip(nodes) {
                *point = geometry::combine(corners, |i| coordinates[i]);
            }
            let sampled = self.formula.map(|formula| formula.values(&points));
            for (lane, (_, weight)) in nodes.iter().enumerate() {
                let values =
                    (self.values)(points[lane], sampled.as_ref().map(|sampled| sampled[lane]));
                if !values.iter().all(|value| value.is_finite()) {
                    return Err(points[lane]);
                }
                sums = std::array::from_fn(|k| sums[k] + weight * values[k]);
            }
        }
        Ok(sums)
    }

    fn piece<const D: usize, const K: usize>(
        &self,
        corners: &[Point<D>],
        share: f64,
        effort: Effort,
    ) -> Result<Piece<D, K>, Point<D>>
    where
        F: Fn(Point<D>, Option<f64>) -> [f64; K],
    {
        let whole = self.formula.map(|formula| formula.enclose(corners));
        // A jump on the rim, or within rounding of it, is no reason to cut the piece.
        let interior = LazyCell::new(|| Interior::of(corners));
        let enclosure = match self.formula {
            Some(formula) if whole.is_some_and(may_break_on_rim) => {
                Some(formula.enclose(interior.corners()))
            }
            _ => whole,
        };
        let unresolved = enclosure.map_or(0.0, |enclosure| enclosure.unresolved);
        let degree =
            enclosure.and_then(|enclosure| enclosure.degree()).filter(|&d| d <= EXACT_DEGREE);
        let mut error = 0.0;
        // If nothing at all is resolved, the range is the error, and no higher order helps.
        let is_all_rough = enclosure.is_some_and(|range| unresolved >= range.high - range.low);
        let exact_for = |degree: usize| degree.max((degree + self.degree) / 2) + 1;
        let first_order = match degree {
            Some(degree) => exact_for(degree.max(1)),
            None if is_all_rough => exact_for(1),
            None => (self.degree + 1).clamp(2, gauss::MAX_ORDER - 1),
        };
        let mut values = self.gauss(corners, first_order)?;
        let higher_orders = [1, 2, 4].into_iter().map(|more| first_order + more);
        let is_smooth = degree.is_none() && !is_all_rough;
        for order in higher_orders.filter(|&order| is_smooth && order <= gauss::MAX_ORDER) {
            let coarse = std::mem::replace(&mut values, self.gauss(corners, order)?);
            error = (0..self.controlled).map(|k| (values[k] - coarse[k]).abs()).sum();
            if error <= unresolved.max(0.5 * effort.goal(values[0].abs())) {
                break;
            }
        }
        let unbounded =
            unresolved > 0.0 && whole.is_some_and(|whole| whole.unresolved.is_infinite());
        error +=
            if unbounded { unresolved.min(values[0].abs() + effort.scale) } else { unresolved };
        if let Some((whole, inner)) = whole.zip(enclosure) {
            // What only the rim holds is missed by all points, and counts as error.
            let beyond = (whole.high - inner.high).max(0.0) + (inner.low - whole.low).max(0.0);
            error += if beyond > 0.0 && whole.unresolved.is_finite() {
                interior.rim_share() * beyond
            } else {
                0.0
            };
        }
        let cut = enclosure.and_then(|enclosure| {
            cut_along_switch(&enclosure, &interior)
                .or_else(|| cut_across_layer(&enclosure, corners.len()))
        });
        let corners = std::array::from_fn(|i| corners[i % corners.len()]);
        Ok(Piece {
            corners,
            share,
            values: values.map(|value| share * value),
            error: share * error,
            hidden_square: if unbounded { 0.0 } else { share * unresolved * unresolved },
            unbounded,
            degree,
            cut,
        })
    }
}

/// Whether leaving out the rim could make the formula smooth, or would move a plane cut.
fn may_break_on_rim(enclosure: Enclosure) -> bool {
    let Some(switch) = enclosure.switch else { return enclosure.unresolved.is_infinite() };
    let [[low], [high]] = geometry::bounds(switch.corners.map(|value| [value]));
    let is_curved = switch.radius > 1e-6 * (high - low);
    let is_crossed = low < -2.0 * switch.radius && high > 2.0 * switch.radius;
    enclosure.unresolved > 0.0 && !(is_curved && is_crossed && enclosure.unresolved.is_finite())
}

/// Where an edge enters the thin slab that holds a nearly flat jump or kink, if one does.
fn cut_along_switch<const D: usize>(
    enclosure: &Enclosure,
    interior: &impl Deref<Target = Interior<D>>,
) -> Option<(usize, usize, f64)> {
    let switch = enclosure.switch?;
    let [[low], [high]] = geometry::bounds(switch.corners.map(|value| [value]));
    if switch.radius >= FLAT * (high - low) {
        return None;
    }
    let count = interior.corners().len();
    let values = interior.extend(switch.corners);
    let value = |i: usize| values[i];
    let range =
        geometry::edges(count).map(|(i, j)| (value(i) - value(j)).abs()).fold(0.0, f64::max);
    let margin = switch.radius + 0.01 * interior.rim_share() * range;
    let crossing = |level: f64| {
        geometry::edges(count).find_map(|(i, j)| {
            let (a, b) = (value(i) - level, value(j) - level);
            (a.min(b) < -margin && a.max(b) > margin).then(|| (i, j, a / (a - b)))
        })
    };
    crossing(SLAB * switch.radius).or_else(|| crossing(-SLAB * switch.radius))
}

/// The middle of the edge that crosses most of a nearly flat layer, if there is one. The pieces
/// then become thin, and their number grows only with the logarithm of its steepness.
fn cut_across_layer(enclosure: &Enclosure, count: usize) -> Option<(usize, usize, f64)> {
    let across = enclosure.layer?;
    let rise = |&(i, j): &(usize, usize)| across[i].abs_diff(across[j]);
    let (i, j) = geometry::edges(count).max_by_key(rise)?;
    Some((i, j, 0.5))
}
