//! Decides whether a formula is square-integrable at its poles.
//!
//! Sort the samples of a function t by size, and let m be the measure of the set on which |t| exceeds a
//! sample. At a pole that is just not square-integrable, such as x^(−1/2) at a line or 1/r at a point of the
//! plane, every factor of ten in m adds the same to ∫t². At a weaker pole, the additions fall. This test
//! sees neither the size of t nor the shape of the pole.
//!
//! The test is by samples and proves nothing. It refuses the inputs for which the sliver that quadrature
//! leaves out at a pole would hold much of the heat.

use super::Effort;
use super::pieces::{Piece, subdivide};
use super::proved::assess;
use crate::formula::Formula;
use crate::mesh::geometry::{self, Point};
use crate::support::{gauss, sorting};
use arrayvec::ArrayVec;

/// The number of Gauss points along each direction of a piece. Pieces at a pole are graded, so few suffice.
const SAMPLING_ORDER: usize = 4;

/// The additions to ∫t² count as not falling if the inner one is more than this share of the outer one. That refuses
/// x^−0.5 and accepts x^−0.48.
const NOT_FALLING: f64 = 0.92;

/// The factor by which the additions to ∫t² must grow for a pole to be refused if it has not been followed far. A pole
/// along a curve cannot be, and its few samples scatter.
const CLEARLY_GROWING: f64 = 4.0;

/// A pole has been followed far if its largest sample stands for less than this share of the simplex.
const FOLLOWED_FAR: f64 = 1e-8;

/// Over the last quarter of the range of log m, a strong pole grows by more than this factor. A narrow peak
/// has levelled off there.
const STILL_GROWING: f64 = 3.0;

/// A term is cancelled by others if the whole formula is below this share of it, as in 1/x − 1/sin(x).
const CANCELLED: f64 = 0.5;

struct Sample<const D: usize> {
    point: Point<D>,
    /// The size of the function at the point.
    size: f64,
    /// The share of the simplex that the sample stands for.
    weight: f64,
    /// The corners of the sample's piece, if that piece may touch a pole.
    piece_at_pole: Option<ArrayVec<Point<D>, 4>>,
}

/// A point of the simplex near which the formula grows too fast to be square-integrable, however small
/// the factor of that term is.
pub fn strong_pole<const D: usize>(
    formula: &Formula,
    corners: &[Point<D>],
    effort: Effort,
) -> Option<Point<D>> {
    formula.terms_with_pole(corners).iter().find_map(|term| {
        let samples = sorted_samples(term, corners, effort);
        let largest = samples.first()?;
        let is_cancelled = formula.value(&largest.point).abs() < CANCELLED * largest.size;
        let is_strong = !is_cancelled && square_diverges(&samples);
        (is_strong && is_at_pole(term, largest, effort)).then_some(largest.point)
    })
}

/// Whether the largest sample lies at a pole. On a large piece the bounds of a steep function can suggest a pole
/// where there is none, so such a piece is searched again by itself.
fn is_at_pole<const D: usize>(function: &Formula, largest: &Sample<D>, effort: Effort) -> bool {
    let mut piece = largest.piece_at_pole.clone();
    let mut weight = largest.weight;
    while let Some(corners) = piece.as_ref().filter(|_| weight >= FOLLOWED_FAR) {
        let Some(closer) = sorted_samples(function, corners, effort).into_iter().next() else {
            break;
        };
        weight *= closer.weight;
        piece = closer.piece_at_pole;
    }
    piece.is_some()
}

/// The finite samples of a function on pieces that are graded towards its poles, the largest first.
fn sorted_samples<const D: usize>(
    function: &Formula,
    corners: &[Point<D>],
    effort: Effort,
) -> Vec<Sample<D>> {
    let magnitude = geometry::magnitude(corners).max(effort.magnitude);
    let assess = |piece: &[Point<D>]| Ok(assess(function, piece, magnitude, 0, 0.0));
    let Ok(subdivision) = subdivide(corners, effort, &assess) else { return Vec::new() };
    let mut samples = Vec::new();
    for Piece { corners, share, assessment } in &subdivision.pieces {
        for (node, weight) in gauss::rule(corners.len(), SAMPLING_ORDER) {
            let point = geometry::combine(corners, |i| node[i]);
            samples.push(Sample {
                point,
                size: function.value(&point).abs(),
                weight: share * weight,
                piece_at_pole: assessment.touches_pole.then(|| corners.clone()),
            });
        }
    }
    samples.retain(|sample| sample.size.is_finite());
    sorting::sort_by(&mut samples, |a, b| b.size.total_cmp(&a.size));
    samples
}

/// Whether ∫t² seems to diverge, judged by what the second and the third quarter of the range of log m add to it. The
/// first quarter depends on the shape of the simplex, and the last one is cut off by rounding.
fn square_diverges<const D: usize>(samples: &[Sample<D>]) -> bool {
    let largest = &samples[0];
    let [outer_end, middle, inner_end] = [0.25, 0.5, 0.75].map(|power| largest.weight.powf(power));
    let mut outer = 0.0;
    let mut inner = 0.0;
    let mut measure = 0.0;
    let mut size_at_inner_end = largest.size;
    for Sample { size, weight, .. } in samples {
        let overlap =
            |from: f64, to: f64| ((measure + weight).min(to) - from.max(measure)).max(0.0);
        let square = (size / largest.size).powi(2);
        inner += square * overlap(inner_end, middle);
        outer += square * overlap(middle, outer_end);
        if measure <= inner_end {
            size_at_inner_end = *size;
        }
        measure += weight;
    }
    let limit = if largest.weight < FOLLOWED_FAR { NOT_FALLING } else { CLEARLY_GROWING };
    inner > limit * outer && largest.size > STILL_GROWING * size_at_inner_end
}
