//! The integrals over one element that the bounds are made of.

use crate::support::sums::named_sums;

named_sums! {
    /// The integrals over one element of the temperature v and the flux z, with bounds on their errors.
    pub struct Energies {
        /// The energy ½(k∇v, ∇v) of the temperature.
        stored,
        /// The energy ½(k⁻¹z, z) of the flux.
        dissipated,
        /// The gap η² = ½‖k∇v − z‖², in the norm with the weight k⁻¹.
        eta_a2,
        /// A bound on the quadrature error of `stored`.
        error_of_stored,
        /// The most by which the true η² may exceed `eta_a2`.
        error_of_eta,
        /// A bound on the error in the energies from the rounding of the samples.
        noise,
        /// The number of pieces on which a sample of k was not a valid conductivity.
        unfit,
        measure,
        /// The integral ∫v of the temperature.
        temperature,
    }
}
