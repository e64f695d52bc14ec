//! What a case of the slowest decay has found.

use crate::quantity::Interval;
use crate::report::results::Best;

/// What is proved, and then what is estimated.
pub fn sentences(best: &Best, is_even: bool) -> Vec<String> {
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
    let estimate = match is_even {
        true => format!(
            "Its rate is estimated to lie in [{from}, {to}]. The lower end is not certified."
        ),
        false => format!(
            "The least rate of any layer is estimated to lie in [{from}, {to}]. The lower end is not certified, \
             since the problem is not convex."
        ),
    };
    vec![
        format!(
            "Under this layer the body cools like exp(−λt), with a rate λ of at most {to} (certified)."
        ),
        format!("Its time constant 1/λ is thus at least {shortest}."),
        estimate,
    ]
}
