//! The average of a formula, with an error that is proved. No sample enters that error.
//!
//! Let f be within R(n) of a polynomial of degree n on a piece. A rule Q with m points along each
//! direction has positive weights and the degree 2m − 1. For a polynomial q of degree p < m,
//!
//! |mean(fq) − Q(fq)| ≤ 2R(2m − 1 − p) max|q|   and   ‖f − q‖ ≤ Q((f − q)²)^½ + 2R(m − 1).
//!
//! The gauge of `gauge.rs` lowers both bounds. The pieces are found from R alone, and only then sampled.

use super::pieces::{Assessment, Cut, Errors, Piece, Subdivision, subdivide};
use super::{Average, Effort, Integrand, MAX_ORDER, Margin, gauge};
use crate::formula::{Affine, Enclosure, Formula, LANES, Remainder};
use crate::mesh::geometry::{self, Interior, Point};
use crate::support::sums::{Summand, add_up, exceeds};

/// A value beyond this size counts as unbounded, since the energies contain its square.
const LARGEST: f64 = 1e100;

/// The slab around a curved jump is this many times as thick as it must be, so that the pieces
/// beside the slab are seen to be clear of it.
const SLAB: f64 = 1.5;

/// A jump lies well inside a piece if it cuts off at least this share of the piece. Rounding cuts off far less.
const WELL_INSIDE: f64 = 1e-6;

/// Cutting aims at this share of the permitted error. The rest is spent on Gauss rules of lower order.
const SHARE_FOR_CUTTING: f64 = 0.75;

/// The share of R(p − 1) that R(m − 1) may reach. R(m − 1) is added to the data oscillation, of which R(p − 1) is a
/// generous bound, so it should be much smaller.
const HIDDEN_SHARE: f64 = 0.03;

/// The weight of a remainder grows by this many times the share of the rounding margin. Measured without that margin, a
/// piece has a gauge that is larger by up to three times the share. The 16th power of the gauge, which is the highest
/// in use, then grows by less than this many times the share.
const WEIGHT_OF_MARGIN: f64 = 100.0;

/// In a piece with less than this share of the simplex, a value that is not finite is put down to a pole.
const CLOSE_TO_POLE: f64 = 1e-6;

/// What is proved of the formula on one piece.
pub(super) struct Bound {
    corners: usize,
    range: [f64; 2],
    remainder: Remainder,
    /// The share of the piece in its rounding margin, where `range` and `remainder` do not hold; zero if they hold on
    /// the whole piece.
    margin_share: f64,
    /// The width of the formula's range on the piece with its rounding margin; zero at a pole.
    margin_width: f64,
    /// Whether the piece is left out of the error, since it holds a pole and is no thicker than a few rounding margins.
    is_left_out: bool,
}

impl Bound {
    /// R(n) for n = `degree`, in which the tail of the Taylor series counts with this `weight`.
    fn beyond(&self, degree: usize, weight: f64) -> f64 {
        let is_known = is_bounded(self.range) && !self.is_left_out;
        let weight = (weight + WEIGHT_OF_MARGIN * self.margin_share).min(1.0);
        if is_known { self.remainder.beyond(degree, weight) } else { 0.0 }
    }

    /// A bound on |mean(fq) − Q(fq)|/max|q|, for the Gauss rule Q of this order and polynomials q of this degree.
    fn error(&self, order: usize, degree: usize) -> f64 {
        let first_missed = 2 * order - degree;
        2.0 * self.beyond(first_missed - 1, gauge::mean_power(self.corners, order, first_missed))
    }

    /// The most by which the Gauss rule of this order may underestimate the root mean square of f − q.
    fn hidden(&self, order: usize) -> f64 {
        2.0 * self.beyond(order - 1, gauge::mean_power(self.corners, order, 2 * order).sqrt())
    }

    /// A bound on what the rounding margin adds to the error of the mean.
    fn on_margin(&self) -> f64 {
        self.margin_share * self.margin_width
    }

    /// Whether a sample must take the branches that the proof took, and not just lie in the range.
    fn needs_its_branches(&self) -> bool {
        self.range[0] < self.range[1] && self.remainder.says_more_than_range()
    }

    /// The corners of the part of the piece on which the bounds are proved.
    fn proved_on<const D: usize>(&self, corners: &[Point<D>], magnitude: f64) -> Vec<Point<D>> {
        match self.margin_share {
            0.0 => corners.to_vec(),
            _ => Interior::at_magnitude(corners, magnitude).corners().to_vec(),
        }
    }

    /// The lowest order of a Gauss rule whose error is within `allowed`, or else `MAX_ORDER`.
    fn order(&self, degree: usize, allowed: f64) -> usize {
        if let Some(own) = self.remainder.degree {
            return own.max((own + degree) / 2) + 1;
        }
        let may_hide = allowed.max(HIDDEN_SHARE * self.beyond(degree.saturating_sub(1), 1.0));
        let suffices =
            |&order: &usize| self.error(order, degree) <= allowed && self.hidden(order) <= may_hide;
        (degree.max(1) + 1..MAX_ORDER).find(suffices).unwrap_or(MAX_ORDER)
    }
}

fn is_bounded([low, high]: [f64; 2]) -> bool {
    -LARGEST <= low && high <= LARGEST
}

impl<const D: usize, const K: usize> Integrand<'_, D, K> {
    pub(super) fn proved_average(
        &self,
        formula: &Formula,
        corners: &[Point<D>],
        effort: Effort,
    ) -> Result<Average<K>, Point<D>> {
        let magnitude = geometry::magnitude(corners).max(effort.magnitude);
        let for_cutting = Effort {
            tolerance: SHARE_FOR_CUTTING * effort.tolerance,
            allowed: SHARE_FOR_CUTTING * effort.allowed,
            ..effort
        };
        let assess =
            |piece: &[Point<D>]| Ok(assess(formula, piece, magnitude, self.degree, effort.scale));
        let Subdivision { pieces, cuts_at_poles } = subdivide(corners, for_cutting, &assess)?;
        let least = add_up(pieces.iter().map(Piece::errors));
        let spare = (least.goal(effort) - least.open).max((1.0 - SHARE_FOR_CUTTING) * least.open);

        let has_jumps = formula.has_jumps();
        let mut average = Average {
            values: [0.0; K],
            error: 0.0,
            hidden: 0.0,
            margin: Margin::ZERO,
            spread: 0.0,
            is_bounded: pieces.iter().all(|piece| piece.assessment.is_bounded),
            pieces: pieces.len() - cuts_at_poles,
            degree: pieces[0].assessment.details.remainder.degree.filter(|_| pieces.len() == 1),
            touches_pole: pieces.iter().any(|piece| piece.assessment.touches_pole),
        };
        let mut hidden_square = 0.0;
        for Piece { corners, share, assessment } in &pieces {
            let bound = &assessment.details;
            let allowed =
                bound.error(MAX_ORDER, self.degree) + spare / (pieces.len() as f64 * share);
            let order = bound.order(self.degree, allowed);
            let restricted = (has_jumps && bound.needs_its_branches())
                .then(|| formula.restricted_to(&bound.proved_on(corners, magnitude)));
            let values =
                match self.sample(restricted.as_ref().unwrap_or(formula), corners, order, bound) {
                    Ok(values) => values,
                    // So close to a pole, rounding may put a point right on it.
                    Err(_)
                        if bound.is_left_out
                            || assessment.touches_pole && *share < CLOSE_TO_POLE =>
                    {
                        average.is_bounded &= bound.is_left_out;
                        [0.0; K]
                    }
                    Err(point) => return Err(point),
                };

            let guess = if assessment.is_bounded { 0.0 } else { values[0].abs() + effort.scale };
            average.error += share * (bound.error(order, self.degree) + bound.on_margin() + guess);
            if pieces.len() > 1 && assessment.errors.size > 0.0 {
                average.error +=
                    share * assessment.errors.size * Interior::rounding_of_measure(corners);
            }
            hidden_square += share * bound.hidden(order).powi(2);
            if bound.on_margin() > 0.0 {
                let difference = share * bound.on_margin();
                let size = bound.range[1].max(-bound.range[0]);
                let square = difference * (bound.margin_width + 2.0 * size);
                average.margin = average.margin.plus(Margin { difference, square });
            }
            let values = values.map(|value| share * value);
            average.values = average.values.plus(values);
        }
        let bounds = || pieces.iter().map(|piece| &piece.assessment.details);
        let [[low], [high]] = geometry::bounds(bounds().flat_map(|bound| bound.range.map(|x| [x])));
        let on_margin = bounds().map(|bound| bound.margin_width).fold(0.0, f64::max);
        Ok(Average {
            hidden: hidden_square.sqrt(),
            spread: high - low + 2.0 * on_margin,
            ..average
        })
    }

    /// Applies the Gauss rule of this order on one piece. Samples are clamped to the range that is proved.
    fn sample(
        &self,
        formula: &Formula,
        corners: &[Point<D>],
        order: usize,
        bound: &Bound,
    ) -> Result<[f64; K], Point<D>> {
        let [low, high] = bound.range;
        let evaluate = |points: &[Point<D>; LANES]| match low == high {
            true => Some([low; LANES]),
            false => Some(formula.values(points).map(|value| value.clamp(low, high))),
        };
        self.gauss(corners, order, &evaluate)
    }
}

/// Bounds the formula on a piece of a simplex whose coordinates have this `magnitude`. `scale` is the
/// typical size of the formula, or zero if that is not known.
pub(super) fn assess<const D: usize>(
    formula: &Formula,
    corners: &[Point<D>],
    magnitude: f64,
    degree: usize,
    scale: f64,
) -> Assessment<Bound> {
    let whole = formula.majorise(corners);
    // A jump or a pole in the rounding margin, or within rounding of it, is no reason to cut the piece.
    let interior =
        may_break_on_margin(&whole.enclosure).then(|| Interior::at_magnitude(corners, magnitude));
    let majorant = interior.map_or(whole, |interior| formula.majorise(interior.corners()));
    let enclosure = &majorant.enclosure;
    let has_pole = !is_bounded(whole.enclosure.range());
    let touches_pole = has_pole || whole.enclosure.grazes_pole;
    let is_bounded = is_bounded(enclosure.range());
    let bound = Bound {
        corners: corners.len(),
        range: enclosure.range(),
        remainder: majorant.remainder(),
        margin_share: interior.map_or(0.0, |interior| interior.margin_share()),
        margin_width: if has_pole { 0.0 } else { whole.enclosure.width() },
        is_left_out: has_pole && Interior::is_all_margin(corners, magnitude),
    };
    let error = bound.error(MAX_ORDER, degree);
    let rounding = error.min(2.0 * bound.remainder.rounding());
    // At a pole, the integral of the square, which the data oscillation needs, converges last.
    let in_square = if touches_pole && scale > 0.0 { error * error / scale } else { 0.0 };
    let errors = Errors {
        open: (error - rounding).max(in_square),
        floor: rounding + bound.on_margin(),
        size: majorant.typical_size(),
    };
    let switch = enclosure.switch.filter(Affine::is_flat).map(|switch| Affine {
        corners: interior.map_or(switch.corners, |interior| interior.extend(switch.corners)),
        ..switch
    });
    let along_switch = switch.and_then(|switch| cut_along(switch, corners.len()));
    Assessment {
        errors,
        touches_pole,
        is_bounded: is_bounded || bound.is_left_out,
        cut: along_switch.or(majorant.edge.map(|edge| Cut { edge, along: 0.5 })),
        details: bound,
    }
}

/// Whether leaving out the rounding margin of the piece could make the formula smooth or bounded.
fn may_break_on_margin(enclosure: &Enclosure) -> bool {
    let is_well_inside = |switch: Affine| {
        let margin = 2.0 * switch.radius + WELL_INSIDE * switch.rise();
        let [[low], [high]] = geometry::bounds(switch.corners.map(|value| [value]));
        low < -margin && high > margin
    };
    let is_crossed = enclosure.switch.is_some_and(is_well_inside);
    !is_bounded(enclosure.range()) || enclosure.grazes_pole || !enclosure.is_analytic && !is_crossed
}

/// The cut where an edge enters the thin slab that holds the zeros of a nearly flat `switch`, if some edge does.
fn cut_along(switch: Affine, corners: usize) -> Option<Cut> {
    let crossing = |level: f64| {
        let mut best = None;
        let mut most_room = switch.radius;
        for (i, j) in geometry::edges(corners) {
            let [a, b] = [i, j].map(|corner| switch.corners[corner] - level);
            let room = a.max(b).min(-a.min(b));
            if exceeds(room, most_room) {
                most_room = room;
                best = Some(Cut { edge: (i, j), along: a / (a - b) });
            }
        }
        best
    };
    crossing(SLAB * switch.radius).or_else(|| crossing(-SLAB * switch.radius))
}
