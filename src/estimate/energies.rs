//! The integrals over one element that the bounds are made of.

use crate::support::sums::named_sums;

named_sums! {
    /// Integrals over one element.
    pub struct Energies {
        stored,
        dissipated,
        eta_a2,
        /// How far quadrature may have put `stored` off, and how far the true η² may exceed `eta_a2`.
        error_of_stored,
        error_of_eta,
        /// What rounding may have done to the samples.
        noise,
        unfit,
        measure,
        temperature,
    }
}
