//! Decides when to give up the multigrid preconditioner for a Cholesky factorisation.
//!
//! The smoother fails on stretched elements and at some contrasts in the conductivity. The factor of a thin body has
//! little fill-in, so there a factorisation is cheap.

use crate::algebra::{Cholesky, ConjugateGradients, Operator, Rows};

/// The counts of CG steps at which the choice between multigrid and factorisation is reviewed.
const REVIEWS: [usize; 4] = [20, 40, 80, 120];

/// CG is slow if a step leaves more than this share of the squared error, on average. A tenth is usual.
const SLOW: f64 = 0.5;

/// If CG is slow, each step so far justifies this many entries of the factor per unknown. The factor of a plane mesh
/// has 20 to 60 entries per unknown.
const FILL_FOR_SLOW_STEP: f64 = 5.0;
/// If CG is not slow but takes many steps, each justifies this many entries of the factor per unknown.
const FILL_FOR_STEP: f64 = 1.0;

/// The memory for one entry of the factor, with its share of the work space.
const BYTES_PER_ENTRY: f64 = 12.0;
/// The memory for one link while the matrix is assembled for the factorisation.
const BYTES_PER_LINK: f64 = 50.0;

/// The limits on the CG steps and the memory of a solve.
#[derive(Clone, Copy)]
pub struct Budget {
    pub cg_steps: usize,
    /// The memory that is left for switching from the multigrid to a factorisation.
    pub spare_bytes: f64,
}

/// Pauses CG from time to time, to decide whether a factorisation would be cheaper.
pub struct Switch {
    spare_bytes: f64,
    /// The pattern of the factor, kept from the first review that needed its size.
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
