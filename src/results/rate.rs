//! Rates of convergence, and whether they have settled.

use crate::support::sums::add_up;

/// A slope is fitted over the last factor of 20 in dofs, which leaves the coarse levels out. If that fit has not
/// settled, as when it still includes the early drop of the gap, the last factor of 6 is tried.
const SPANS: [f64; 2] = [20.0, 6.0];

/// A fit takes at least this many levels, however far apart they are.
const LEAST_LEVELS: usize = 3;

/// No slope is fitted if the dofs grow by less than this factor, as they do while only the corners of a fine first mesh
/// are refined.
const LEAST_GROWTH: f64 = 1.2;

/// A settled fit spans at least this factor in dofs. Over less, the slopes of its halves agree by chance too often.
const LEAST_SETTLED_GROWTH: f64 = 3.5;

/// The slopes over the two halves of a settled fit differ by at most this share of the whole slope.
const MOST_BEND: f64 = 0.1;

/// A settled slope is steeper than the best possible rate by at most this share. The dofs on the
/// boundary alone steepen it by a few percent.
const MOST_EXCESS: f64 = 0.06;

/// A slope that is flatter than this shows a stall, and is not taken for a rate of convergence.
const FLATTEST_RATE: f64 = -0.01;

/// The slope of an error against the dofs, on log scales.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    pub slope: f64,
    /// Whether the slope may be taken for the rate of convergence. If not, the run is pre-asymptotic.
    pub is_settled: bool,
}

/// One level on log scales.
#[derive(Clone, Copy)]
struct LogPoint {
    dofs: f64,
    error: f64,
}

impl Rate {
    /// Fits a slope to the finest `levels`, which are pairs of dofs and an error. `best_rate` is the steepest slope
    /// that the method can keep up.
    pub fn fitted(levels: impl IntoIterator<Item = (usize, f64)>, best_rate: f64) -> Option<Self> {
        let positive = levels.into_iter().filter(|&(_, error)| error > 0.0);
        let on_log_scales =
            |(dofs, error): (usize, f64)| LogPoint { dofs: (dofs as f64).ln(), error: error.ln() };
        let points: Vec<LogPoint> = positive.map(on_log_scales).collect();
        let fit = |span: f64| {
            let tail = tail(&points, span).filter(|tail| growth(tail) >= LEAST_GROWTH)?;
            Some(Self { slope: slope(tail), is_settled: is_settled(tail, best_rate) })
        };
        let [long, short] = SPANS.map(fit);
        [long, short].into_iter().flatten().find(|rate| rate.is_settled).or(long)
    }

    /// The slope, if it has settled and may be taken for the rate of convergence.
    pub fn settled(self) -> Option<f64> {
        self.is_settled.then_some(self.slope)
    }
}

/// The levels within the last factor of `span` in dofs.
fn tail(points: &[LogPoint], span: f64) -> Option<&[LogPoint]> {
    let finest = points.last()?.dofs;
    let first = points.partition_point(|point| point.dofs < finest - span.ln());
    Some(&points[first.min(points.len().checked_sub(LEAST_LEVELS)?)..])
}

/// The factor by which the dofs grow over some levels.
fn growth(points: &[LogPoint]) -> f64 {
    (points[points.len() - 1].dofs - points[0].dofs).exp()
}

/// The least-squares slope of the log of the error against the log of the dofs.
fn slope(points: &[LogPoint]) -> f64 {
    let mean = points.iter().map(|point| point.dofs).sum::<f64>() / points.len() as f64;
    let terms = |point: &LogPoint| [(point.dofs - mean) * point.error, (point.dofs - mean).powi(2)];
    let [covariance, variance] = add_up(points.iter().map(terms));
    covariance / variance
}

/// Whether the levels lie on a straight line that the method could follow for ever.
fn is_settled(points: &[LogPoint], best_rate: f64) -> bool {
    let last = points.len() - 1;
    let halfway = (points[0].dofs + points[last].dofs) / 2.0;
    let distance = |index: &usize| (points[*index].dofs - halfway).abs();
    let middle = (1..last).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(1);
    let bend = (slope(&points[..=middle]) - slope(&points[middle..])).abs();
    let whole = slope(points);
    growth(points) >= LEAST_SETTLED_GROWTH
        && whole <= FLATTEST_RATE
        && bend < MOST_BEND * -whole
        && whole >= (1.0 + MOST_EXCESS) * best_rate
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::assert_close;

    /// The rate of an error on eleven levels whose dofs double, if the best possible one is −3.
    fn rate_of(error: impl Fn(f64) -> f64) -> Rate {
        let dofs = (0..=10).map(|level| 100 << level);
        Rate::fitted(dofs.map(|dofs| (dofs, error(dofs as f64))), -3.0).unwrap()
    }

    #[test]
    fn a_power_of_the_dofs_has_its_exponent_as_a_settled_rate() {
        for exponent in [-3.0, -1.0 / 3.0] {
            assert_close(rate_of(|dofs| dofs.powf(exponent)).settled().unwrap(), exponent, 1e-12);
        }
    }

    #[test]
    fn an_early_drop_is_left_out_of_the_rate() {
        let rate = rate_of(|dofs| dofs.powi(-3) * if dofs < 1e4 { 100.0 } else { 1.0 });
        assert_close(rate.settled().unwrap(), -3.0, 1e-12);
    }

    #[test]
    fn a_slope_that_is_too_steep_or_bends_or_stalls_has_not_settled() {
        let too_steep = rate_of(|dofs| dofs.powi(-4));
        assert_close(too_steep.slope, -4.0, 1e-12);
        let bending = rate_of(|dofs| (dofs / 4e4).powi(-3) + 4e4 / dofs);
        let stalled = rate_of(|_| 1e-3);
        assert!(!(too_steep.is_settled || bending.is_settled || stalled.is_settled));
    }

    #[test]
    fn two_levels_have_no_rate() {
        assert_eq!(Rate::fitted([(10, 1.0), (40, 0.5)], -1.0), None);
    }
}
