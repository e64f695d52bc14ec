//! The words that the tables and charts use for each objective.

use crate::config::{Case, with_setup};

/// The words for one objective, and what can be shown for it.
#[derive(PartialEq)]
pub struct Wording {
    /// The name of the quantity that is minimised.
    pub name: &'static str,
    /// The title of the chart of the bounds.
    pub bounds: &'static str,
    /// The legend labels of the upper and the lower curve in the chart of the bounds; `None` for the paper's primal and
    /// dual energy.
    pub curves: Option<[&'static str; 2]>,
    /// The column heading for the rate of convergence, which must not be mistaken for a decay rate.
    pub slope: &'static str,
    /// The headings for the minimum under the optimal and under the even layer.
    pub optimal_and_even: [&'static str; 2],
    /// Whether the mean temperature has a meaning. It has none for a decay mode, whose scale is arbitrary.
    pub has_mean_temperature: bool,
}

pub const ENERGY: Wording = Wording {
    name: "energy",
    bounds: "primal and dual energy",
    curves: None,
    slope: "rate",
    optimal_and_even: ["optimal energy", "even energy"],
    has_mean_temperature: true,
};

pub const DECAY: Wording = Wording {
    name: "decay rate",
    bounds: "decay rate",
    curves: Some(["upper bound", "estimate from below"]),
    slope: "slope",
    optimal_and_even: ["optimal rate", "even rate"],
    has_mean_temperature: false,
};

pub fn of(case: &Case) -> &'static Wording {
    if with_setup!(&case.setup, setup => setup.problem.is_decay()) { &DECAY } else { &ENERGY }
}
