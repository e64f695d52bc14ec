//! Rates of convergence.

use crate::sums::add_up;

/// A rate is fitted over the last factor of this in dofs, which leaves the coarse levels out.
const SPAN: f64 = 20.0;

/// It takes at least this many levels, however far apart they are.
const LEAST_LEVELS: usize = 3;

/// While only the corners of a fine first mesh are refined, the dofs grow by less, and there is no rate.
const LEAST_SPAN: f64 = 1.2;

/// The least-squares slope of log(value) against log(dofs), for pairs of dofs and a value.
pub fn fitted_rate(points: impl IntoIterator<Item = (usize, f64)>) -> Option<f64> {
    let positive = points.into_iter().filter(|&(_, value)| value > 0.0);
    let logs: Vec<_> = positive.map(|(dofs, value)| [(dofs as f64).ln(), value.ln()]).collect();
    let [finest, _] = *logs.last()?;
    let first = logs.partition_point(|&[x, _]| x < finest - SPAN.ln());
    let logs = &logs[first.min(logs.len().checked_sub(LEAST_LEVELS)?)..];
    if finest - logs[0][0] < LEAST_SPAN.ln() {
        return None;
    }
    let mean = logs.iter().map(|[x, _]| x).sum::<f64>() / logs.len() as f64;
    let [covariance, variance] =
        add_up(logs.iter().map(|[x, y]| [(x - mean) * y, (x - mean).powi(2)]));
    Some(covariance / variance)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_is_fitted_to_the_last_levels() {
        let points = [(10, 5.0), (1000, 1e-2), (4000, 2.5e-3), (16_000, 6.25e-4)];
        crate::testing::assert_close(fitted_rate(points).unwrap(), -1.0, 1e-12);
        assert_eq!((fitted_rate([]), fitted_rate([(10, 1.0), (40, 0.5)])), (None, None));
    }
}
