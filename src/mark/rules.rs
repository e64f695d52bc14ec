//! The marking rules, which choose the indicators that are large enough to refine for.

use crate::support::parallel;

/// Indicators within this relative distance count as equal, so that their index and not rounding decides.
const TIE: f64 = 1e-9;

/// A sum that misses θ times the total by less than this share has reached it.
const SUM_ROUNDING: f64 = 1e-13;

/// A marking rule, which chooses indicators given θ from 0 (none) to 1 (all).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Marking {
    /// Marks the fewest indicators that sum to θ times the total, as [`dorfler`] does.
    Dorfler,
    /// Marks all indicators that reach 1 − θ times the largest.
    Maximum,
}

impl Marking {
    /// What configs and tables call each rule.
    pub(crate) const NAMES: [(&str, Self); 2] =
        [("dorfler", Self::Dorfler), ("maximum", Self::Maximum)];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, rule)| *rule == self).expect("each rule has a name").0
    }

    /// The chosen indicators, as ascending indices.
    pub fn mark(self, indicators: &[f64], theta: f64) -> Vec<usize> {
        match self {
            Self::Dorfler => dorfler(indicators, theta),
            Self::Maximum => maximum(indicators, theta),
        }
    }
}

/// A set of least size whose indicators sum to at least θ times the total (Dörfler marking), as
/// ascending indices. Among equal indicators the earlier are taken. The time is linear.
///
/// ```
/// assert_eq!(insula::dorfler(&[1.0, 4.0, 2.0, 3.0], 0.6), [1, 3]);
/// ```
pub fn dorfler(indicators: &[f64], theta: f64) -> Vec<usize> {
    let total = parallel::sum(indicators.len(), |i| indicators[i]);
    let mut missing = theta.min(1.0) * total * (1.0 - SUM_ROUNDING);
    // The indicators below `floor` sum to less than may stay unmarked, so the selection can skip them.
    let floor = ((total - missing) / indicators.len() as f64).max(f64::MIN_POSITIVE);
    let large = |block: std::ops::Range<usize>| {
        indicators[block].iter().copied().filter(|&eta| eta >= floor).collect()
    };
    let mut values: Vec<f64> = parallel::concat(&parallel::map_blocks(indicators.len(), large));

    let mut open = &mut values[..];
    let mut count = 0;
    let mut least = f64::INFINITY;
    while missing > 0.0 && !open.is_empty() {
        let (larger, pivot, smaller) =
            open.select_nth_unstable_by(open.len() / 2, |a, b| b.total_cmp(a));
        let sum = parallel::sum(larger.len(), |i| larger[i]);
        if sum >= missing {
            open = larger;
        } else {
            missing = missing - sum - *pivot;
            count += larger.len() + 1;
            least = *pivot;
            open = smaller;
        }
    }

    let mut marked = at_least(indicators, least);
    let tied = |&i: &usize| indicators[i] <= least * (1.0 + TIE);
    let mut places = count - marked.iter().filter(|i| !tied(i)).count();
    marked.retain(|i| {
        let takes_a_place = tied(i) && places > 0;
        places -= usize::from(takes_a_place);
        takes_a_place || !tied(i)
    });
    marked
}

/// Marks all indicators that reach 1 − θ times the largest, so that a larger θ marks more, as in Dörfler marking.
fn maximum(indicators: &[f64], theta: f64) -> Vec<usize> {
    let largest = parallel::max(indicators.len(), |i| indicators[i]);
    if theta > 0.0 {
        at_least(indicators, ((1.0 - theta) * largest).max(f64::MIN_POSITIVE))
    } else {
        Vec::new()
    }
}

fn at_least(indicators: &[f64], threshold: f64) -> Vec<usize> {
    let chosen = parallel::select(indicators.len(), |i| indicators[i] >= threshold * (1.0 - TIE));
    chosen.into_iter().map(|i| i as usize).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(1000))]

        #[test]
        fn dorfler_sets_are_minimal(
            indicators in prop::collection::vec(prop_oneof![0.0..1.0, (0..4u8).prop_map(f64::from)], 0..200),
            theta in prop_oneof![0.0..1.0, Just(0.0), Just(0.25), Just(1.0)],
        ) {
            let marked = dorfler(&indicators, theta);
            let needed = theta * indicators.iter().sum::<f64>() * (1.0 - 1e-12);
            prop_assert!(marked.is_sorted_by(|a, b| a < b));
            prop_assert!(marked.iter().map(|&i| indicators[i]).sum::<f64>() >= needed);
            let mut sorted = indicators.clone();
            sorted.sort_by(|a, b| b.total_cmp(a));
            let fewest = (0..=sorted.len()).find(|&count| sorted[..count].iter().sum::<f64>() >= needed);
            prop_assert_eq!(Some(marked.len()), fewest);
        }
    }

    #[test]
    fn ties_go_to_the_earlier_whatever_the_rounding() {
        assert_eq!(dorfler(&[1.0 - 1e-14, 0.0, 1.0, 1.0 + 1e-14, 1.0], 0.5), [0, 2]);
    }

    #[test]
    fn maximum_marking_takes_what_is_near_the_largest() {
        let marked = |theta| maximum(&[1.0, 4.0, 0.0, 3.0], theta);
        assert_eq!(
            [marked(0.0), marked(0.1), marked(0.25), marked(1.0)],
            [vec![], vec![1], vec![1, 3], vec![0, 1, 3]]
        );
    }
}
