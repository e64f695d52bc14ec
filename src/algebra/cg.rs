//! Conjugate gradients (CG) for Ax = b, with a preconditioner B ≈ A⁻¹.

use crate::support::parallel;

/// A symmetric positive semi-definite matrix A with a preconditioner B ≈ A⁻¹.
pub trait Preconditioned {
    /// Sets y = Ax and returns xᵀy.
    fn apply(&self, x: &[f64], y: &mut [f64]) -> f64;

    /// Sets z = Br and returns rᵀz.
    fn precondition(&mut self, r: &[f64], z: &mut [f64]) -> f64;

    /// Whether CG must stop before its next step.
    fn is_interrupted(&self) -> bool {
        false
    }
}

/// The work vectors of conjugate gradients, and a count of the steps over all solves.
pub struct ConjugateGradients {
    direction: Vec<f64>,
    /// A times the search direction in the first half of a step, and B times the residual in the second.
    work: Vec<f64>,
    steps: usize,
    max_steps: usize,
    /// A solve returns early when the count of steps over all solves reaches this number.
    pub pause_at: usize,
    /// The sum over all steps of log₁₀ of the factor by which rᵀBr fell.
    decades: f64,
}

impl ConjugateGradients {
    pub fn new(unknowns: usize, max_steps: usize) -> Self {
        let direction = vec![0.0; unknowns];
        Self {
            work: vec![0.0; unknowns],
            direction,
            steps: 0,
            max_steps,
            pause_at: usize::MAX,
            decades: 0.0,
        }
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The factor by which a step has multiplied the squared error rᵀBr, as a geometric mean over all steps.
    pub fn contraction(&self) -> f64 {
        10f64.powf(-self.decades / self.steps as f64)
    }

    /// Whether the solves have together taken `max_steps` steps.
    pub fn is_exhausted(&self) -> bool {
        self.steps >= self.max_steps
    }

    /// Improves `x`, whose residual is `r`, until rᵀBr ≈ ‖error‖²_A is below `goal(initial rᵀBr)`
    /// or the steps are used up. Returns the last rᵀBr, which may be predicted from the contraction of the step before.
    pub fn solve(
        &mut self,
        system: &mut impl Preconditioned,
        x: &mut [f64],
        r: &mut [f64],
        goal: impl FnOnce(f64) -> f64,
    ) -> f64 {
        let mut error = system.precondition(r, &mut self.direction);
        let goal = goal(error);
        let mut contraction = None;
        while error > goal
            && self.steps < self.max_steps.min(self.pause_at)
            && !system.is_interrupted()
        {
            self.steps += 1;
            let Self { direction, work, .. } = self;
            let curvature = system.apply(direction, work);
            if curvature.is_nan() || curvature <= 0.0 {
                break;
            }
            let length = error / curvature;
            let block = parallel::block_len(x.len());
            let blocks = x.chunks_mut(block).zip(r.chunks_mut(block)).zip((0..).step_by(block));
            parallel::each(blocks, |((x, r), first)| {
                x.iter_mut().zip(&direction[first..]).for_each(|(x, p)| *x += length * p);
                r.iter_mut().zip(&work[first..]).for_each(|(r, q)| *r -= length * q);
            });
            // Skip the preconditioner if it would only confirm what the last contraction predicts.
            let predicted = contraction.map(|factor: f64| factor * error);
            if let Some(predicted) = predicted.filter(|&predicted| predicted <= goal) {
                return predicted;
            }
            let next = system.precondition(r, work);
            let factor = next / error;
            parallel::update(direction, |i, p| *p = work[i] + factor * *p);
            error = next;
            contraction = Some(factor);
            self.decades -= factor.max(f64::EPSILON).log10();
        }
        error.abs()
    }
}
