//! When to give up the multigrid for a factorisation.
//!
//! The smoother fails on stretched elements and at some contrasts. A thin body has little fill,
//! so there a factorisation is cheap.

use crate::algebra::{Cholesky, ConjugateGradients, Operator, Rows};

/// The counts of CG steps at which the choice is reviewed.
const REVIEWS: [usize; 4] = [20, 40, 80, 120];

/// Steps that leave more than this share of the squared error are slow. A tenth is usual.
const SLOW: f64 = 0.5;

/// The entries of the factor for each unknown that each CG step so far is worth, if the steps are
/// slow, and if they are merely many. A plane mesh has 20 to 60.
const FILL_FOR_SLOW_STEP: f64 = 5.0;
const FILL_FOR_STEP: f64 = 1.0;

/// What an entry of the factor takes with its share of the work space, and what a link takes while
/// the matrix is assembled.
const BYTES_PER_ENTRY: f64 = 12.0;
const BYTES_PER_LINK: f64 = 50.0;

/// What a solve may use.
#[derive(Clone, Copy)]
pub struct Budget {
    pub cg_steps: usize,
    /// For a factorisation that was not asked for.
    pub spare_bytes: f64,
}

pub struct Switch {
    spare_bytes: f64,
    /// The pattern of the factor, once it was of interest.
    analysed: Option<Cholesky>,
}

impl Switch {
    /// Makes `cg` pause for the first review, if it `has_multigrid`.
    pub fn new(budget: Budget, has_multigrid: bool, cg: &mut ConjugateGradients) -> Self {
        if has_multigrid {
            cg.pause_at = REVIEWS[0];
        }
        Self { spare_bytes: budget.spare_bytes, analysed: None }
    }

    /// Lets a paused `cg` go on, and returns the pattern of the factor if it is time to switch.
    pub fn review(
        &mut self,
        cg: &mut ConjugateGradients,
        operator: &Operator<impl Rows>,
    ) -> Option<Cholesky> {
        let steps = cg.steps();
        if steps < cg.pause_at {
            return None;
        }
        let next_review = REVIEWS.into_iter().find(|&review| review > steps);
        cg.pause_at = next_review.unwrap_or(usize::MAX);

        let is_slow = cg.contraction() > SLOW;
        let unknowns = operator.len() as f64;
        if !(is_slow || next_review.is_none()) {
            return None;
        }
        let mut links = 0.0;
        (0..operator.len()).for_each(|i| operator.links.for_each_link(i, |_| links += 1.0));
        let spare_entries = (self.spare_bytes - BYTES_PER_LINK * links) / BYTES_PER_ENTRY;
        if spare_entries < unknowns {
            return None;
        }
        if self.analysed.is_none() {
            self.analysed = Cholesky::analyse(operator).ok();
        }
        let worth =
            if is_slow { FILL_FOR_SLOW_STEP } else { FILL_FOR_STEP } * steps as f64 * unknowns;
        let factor =
            self.analysed.take_if(|factor| factor.entries() as f64 <= worth.min(spare_entries))?;
        cg.pause_at = usize::MAX;
        Some(factor)
    }
}
