//! Preconditioned conjugate gradients.

use crate::parallel;

/// A symmetric positive semi-definite matrix A with a preconditioner B ≈ A⁻¹.
pub trait Preconditioned {
    /// y = Ax. Returns xᵀy.
    fn apply(&self, x: &[f64], y: &mut [f64]) -> f64;

    /// z = Br. Returns rᵀz.
    fn precondition(&mut self, r: &[f64], z: &mut [f64]) -> f64;
}

/// Improves `x`, whose residual is `r`, until rᵀBr ≈ ‖error‖²_A is below `goal(initial rᵀBr)`
/// or `steps_left` is used up. Returns the last rᵀBr.
pub fn conjugate_gradients(
    system: &mut impl Preconditioned,
    x: &mut [f64],
    r: &mut [f64],
    [direction, work]: &mut [Vec<f64>; 2],
    goal: impl FnOnce(f64) -> f64,
    steps_left: &mut usize,
) -> f64 {
    let mut error = system.precondition(r, direction);
    let (goal, mut contraction) = (goal(error), None);
    while error > goal && *steps_left > 0 {
        *steps_left -= 1;
        let curvature = system.apply(direction, work);
        if curvature.is_nan() || curvature <= 0.0 {
            break;
        }
        let (length, block) = (error / curvature, parallel::block_len(x.len()));
        let blocks = x.chunks_mut(block).zip(r.chunks_mut(block)).zip((0..).step_by(block));
        parallel::each(blocks, |((x, r), first)| {
            x.iter_mut().zip(&direction[first..]).for_each(|(x, p)| *x += length * p);
            r.iter_mut().zip(&work[first..]).for_each(|(r, q)| *r -= length * q);
        });
        // The last cycle would only confirm what the rate so far predicts.
        if let Some(predicted) =
            contraction.map(|factor: f64| factor * error).filter(|&e| e <= goal)
        {
            return predicted;
        }
        let next = system.precondition(r, work);
        let factor = next / error;
        parallel::update(direction, |i, p| *p = work[i] + factor * *p);
        (error, contraction) = (next, Some(factor));
    }
    error.abs()
}
