//! The findings of a case whose objective is the slowest decay.

use crate::config::{Case, with_setup};
use crate::quantity::Interval;
use crate::results::Best;

/// Sentences on the decay rate: first what is proved, then what is estimated, and then what was not considered.
pub fn sentences(case: &Case, best: &Best) -> Vec<String> {
    let Interval { lower, upper, .. } = best.bounds;
    let [from, to] = best.bounds.written_in_full();
    let Some(rate) = best.run.status.decay_rate else {
        let reason = best.run.status.uncertified.as_deref().unwrap_or("the run did not finish");
        return vec![format!(
            "The decay rate is about [{from}, {to}]. Neither end is certified: {reason}."
        )];
    };
    // The time constant gets as many digits as the rate.
    let time = 1.0 / rate;
    let [shortest, _] =
        Interval::between(time, time * (1.0 + (upper - lower) / rate), true).plus(0.0).written();
    let mut found = vec![
        format!("The body cools like exp(−λt), with a rate λ of at most {to} (certified)."),
        format!("Its time constant 1/λ is thus at least {shortest}."),
    ];
    if case.even || case.mass == 0.0 {
        found.push(format!(
            "The rate is estimated to lie in [{from}, {to}]. The lower end is not certified."
        ));
        return found;
    }
    found.push(format!(
        "The least rate of any layer is estimated to lie in [{from}, {to}]. The lower end is not certified, \
         since the problem is not convex."
    ));
    if with_setup!(&case.setup, setup => setup.problem.mesh.is_revolved()) {
        found
            .push("Only layers of revolution are considered. A lopsided one may be better.".into());
    }
    if !case.compares_layers {
        found.push(
            "For the gain over an even layer, set `insulation = [\"optimal\", \"even\"]`.".into(),
        );
    }
    found
}
