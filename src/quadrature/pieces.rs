//! Cuts a simplex into pieces for quadrature, always taking the piece with the largest error next.

use super::Effort;
use crate::mesh::geometry::{self, Interior, Point};
use crate::support::sums::{Summand, add_up, named_sums};
use arrayvec::ArrayVec;
use smallvec::{SmallVec, smallvec};
use std::collections::BinaryHeap;

/// The most pieces on which the integrand may be unbounded. At a pole in a point or along a plane they stay fewer than
/// this, but along a curve they multiply without end.
const MAX_UNBOUNDED: usize = 500;

/// The most cuts of pieces that touch a pole. Reaching the rounding of the coordinates takes some 10,000 cuts at a
/// point in space.
const MAX_CUTS_AT_POLES: usize = 100_000;

/// The running sum of the errors is added up anew when it has fallen by this factor, and so lost half its digits.
const CANCELLATION: f64 = 1e-8;

/// A new corner on the edge between two corners, at the share `along` of the way.
#[derive(Clone, Copy)]
pub struct Cut {
    pub edge: (usize, usize),
    pub along: f64,
}

named_sums! {
    /// The quadrature error on a piece, in two parts, and the size that it is measured against.
    pub struct Errors {
        /// The part of the error that cutting can lower.
        open,
        /// The part of the error that is due to rounding, and stays however the piece is cut.
        floor,
        /// The size of the integrand.
        size,
    }
}

/// What is known of the integrand on a piece. All numbers are means over that piece.
pub struct Assessment<T> {
    pub errors: Errors,
    /// Whether the integrand may be unbounded on the piece, even if only in its rounding margin.
    pub touches_pole: bool,
    pub is_bounded: bool,
    /// Where to cut the piece; `None` for the middle of the longest edge.
    pub cut: Option<Cut>,
    /// What the caller keeps for the piece: the proved bounds of a formula, or the means of a closure.
    pub details: T,
}

/// Assesses the piece with the given corners, or else returns a point at which the integrand is not finite.
type Assessor<'a, const D: usize, T> = &'a dyn Fn(&[Point<D>]) -> Result<Assessment<T>, Point<D>>;

pub struct Piece<const D: usize, T> {
    pub corners: ArrayVec<Point<D>, 4>,
    /// The measure of the piece, as a share of that of the whole simplex.
    pub share: f64,
    pub assessment: Assessment<T>,
}

pub struct Subdivision<const D: usize, T> {
    pub pieces: SmallVec<[Piece<D, T>; 1]>,
    pub cuts_at_poles: usize,
}

impl<const D: usize, T> Piece<D, T> {
    /// What the piece adds to the errors of the whole simplex.
    pub fn errors(&self) -> Errors {
        let Errors { open, floor, size } = self.assessment.errors;
        Errors { open: self.share * open, floor: self.share * floor, size: self.share * size }
    }
}

impl Errors {
    fn minus(self, other: Self) -> Self {
        self.plus(Self { open: -other.open, floor: -other.floor, size: -other.size })
    }

    /// The error that is aimed at.
    pub fn goal(&self, effort: Effort) -> f64 {
        effort.goal(self.size).max(self.floor)
    }
}

/// The order in which pieces are cut. Unbounded pieces come first, by their size, and then the others, by their error.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Urgency {
    is_unbounded: bool,
    leading_bits: u64,
}

impl Urgency {
    /// The urgency of a piece. Its error is divided by `unit` and rounded to single precision, so that errors tie if
    /// they differ only by rounding.
    fn of<const D: usize, T>(piece: &Piece<D, T>, unit: f64) -> Self {
        let is_unbounded = !piece.assessment.is_bounded;
        let weight = if is_unbounded { piece.share } else { piece.errors().open / unit };
        const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;
        let rounded = weight.to_bits() + (1 << (DROPPED_BITS - 1));
        Self { is_unbounded, leading_bits: rounded >> DROPPED_BITS }
    }
}

/// Cuts the simplex until the errors meet the goal, or the pieces are used up.
pub fn subdivide<const D: usize, T>(
    corners: &[Point<D>],
    effort: Effort,
    assess: Assessor<D, T>,
) -> Result<Subdivision<D, T>, Point<D>> {
    let piece = |corners: ArrayVec<Point<D>, 4>, share: f64| {
        Ok::<_, Point<D>>(Piece { assessment: assess(&corners)?, corners, share })
    };
    let mut pieces: SmallVec<[_; 1]> = smallvec![piece(corners.iter().copied().collect(), 1.0)?];
    let mut total = pieces[0].errors();
    let mut unbounded = usize::from(!pieces[0].assessment.is_bounded);
    let is_settled = |total: Errors| total.open <= total.goal(effort);
    let may_cut = effort.pieces > 1 || pieces[0].assessment.touches_pole;
    if !may_cut || unbounded == 0 && is_settled(total) {
        return Ok(Subdivision { pieces, cuts_at_poles: 0 });
    }

    let magnitude = geometry::magnitude(corners).max(effort.magnitude);
    let unit = total.open.max(f64::MIN_POSITIVE);
    let mut worst = BinaryHeap::from([(Urgency::of(&pieces[0], unit), 0)]);
    let mut peak = total.open;
    let mut cuts_at_poles = 0;
    while let Some((urgency, index)) = worst.pop() {
        let parent = &pieces[index];
        let is_at_pole = parent.assessment.touches_pole;
        let is_used_up = match is_at_pole {
            true => cuts_at_poles >= MAX_CUTS_AT_POLES,
            false => pieces.len() - cuts_at_poles >= effort.pieces,
        };
        let is_futile = urgency.is_unbounded && (effort.pieces == 1 || unbounded > MAX_UNBOUNDED);
        if is_used_up || is_futile || !urgency.is_unbounded && is_settled(total) {
            break;
        }
        if Interior::is_all_margin(&parent.corners, magnitude) {
            continue;
        }
        let middle = || Cut { edge: geometry::longest_edge(&parent.corners), along: 0.5 };
        let Cut { edge: (i, j), along } = parent.assessment.cut.unwrap_or_else(middle);
        let child = |moved: usize, share: f64| {
            let mut corners = parent.corners.clone();
            corners[moved] = geometry::combine(&[corners[i], corners[j]], |_| along);
            piece(corners, share * parent.share)
        };
        let [first, second] = [child(j, along)?, child(i, 1.0 - along)?];

        total = total.minus(parent.errors());
        unbounded -= usize::from(urgency.is_unbounded);
        cuts_at_poles += usize::from(is_at_pole);
        for (child, place) in [(&first, index), (&second, pieces.len())] {
            total = total.plus(child.errors());
            unbounded += usize::from(!child.assessment.is_bounded);
            worst.push((Urgency::of(child, unit), place));
        }
        pieces[index] = first;
        pieces.push(second);
        peak = peak.max(total.open);
        if total.open < CANCELLATION * peak {
            total = add_up(pieces.iter().map(Piece::errors));
            peak = total.open;
        }
    }
    Ok(Subdivision { pieces, cuts_at_poles })
}
