//! What the objective of a run knows about a level, beyond the bounds that every level has.

use crate::quantity::{Answer, Quantity};

/// For the energy as the objective, all of this is empty.
#[derive(Default)]
pub struct Assessment {
    /// The quantities that this level has bounded, or that met their tolerance on an earlier level.
    pub answers: Vec<(Quantity, Answer)>,
    /// The greatest relative error of those quantities, divided by the tolerance; `None` if none has bounds.
    pub distance: Option<f64>,
    /// The indicators to mark by, if they are not those of the bounds. They add up to the width of the bounds.
    pub indicators: Option<Vec<f64>>,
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
