//! What the objective of a run knows about a level, beyond the bounds that every level has.

use crate::quantity::{Answer, Quantity};

/// What an objective adds to the bounds of a level. All fields are empty if the objective is the energy.
#[derive(Default)]
pub struct Assessment {
    /// The quantities that this level has bounded, or that met their tolerance on an earlier level.
    pub answers: Vec<(Quantity, Answer)>,
    /// The greatest relative error among the `answers`, divided by the tolerance; `None` if no answer has bounds.
    pub distance: Option<f64>,
    /// The objective's own marking indicators, scaled to add up to the distance between the energy bounds. `None` if
    /// the indicators of the energy are used.
    pub indicators: Option<Vec<f64>>,
    /// What is known about the rate, if the objective is the slowest decay.
    pub decay: Option<DecayRate>,
}

/// What is known about the rate of the slowest decay.
#[derive(Clone, Copy, Default)]
pub struct DecayRate {
    /// Whether the upper bound on the rate is proved.
    pub has_upper_bound: bool,
    /// The rate of the second best local minimum on the first mesh, divided by that of the best.
    pub rival: Option<f64>,
}
