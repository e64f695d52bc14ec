//! What lies outside the body: the insulation, and the air around it.

use super::Data;
use crate::formula::Formula;
use crate::support::error::{Label, Result, refuse};
use std::ops::RangeInclusive;

/// The variables that a formula for the mass may use: |Γ_I|, |∂Ω| and |Ω|.
pub const MASS_VARIABLES: [&str; 3] = ["insulated_area", "boundary_area", "volume"];

/// The material constants that are accepted. Beyond them, their products with measures could leave the range of
/// floating point.
pub const MATERIAL_RANGE: RangeInclusive<f64> = 1e-30..=1e30;

/// What heat meets on its way from the boundary to the surroundings. Under insulation of the
/// thickness h, the flux is z·n = −(u − u∞)/(1/β + h/κ).
///
/// A boundary part takes what it leaves unset from the [`Insulation`] of the problem. What is
/// unset there too is as in the paper: u∞ = 0, β = ∞, κ = 1 and no least thickness.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Wall {
    pub(crate) ambient: Option<f64>,
    pub(crate) heat_transfer: Option<f64>,
    pub(crate) insulation_conductivity: Option<f64>,
    pub(crate) min_thickness: Option<f64>,
}

impl Wall {
    /// A wall with nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the temperature u∞ of the surroundings.
    pub fn ambient(self, temperature: f64) -> Self {
        Self { ambient: Some(temperature), ..self }
    }

    /// Sets the heat transfer coefficient β to the surroundings, which may be infinite.
    pub fn heat_transfer(self, coefficient: f64) -> Self {
        Self { heat_transfer: Some(coefficient), ..self }
    }

    /// Sets the conductivity κ of the insulation.
    pub fn insulation_conductivity(self, conductivity: f64) -> Self {
        Self { insulation_conductivity: Some(conductivity), ..self }
    }

    /// Sets the least thickness of the insulation, which counts towards the mass.
    pub fn min_thickness(self, thickness: f64) -> Self {
        Self { min_thickness: Some(thickness), ..self }
    }

    /// This wall, with the values of `general` where it has none.
    pub(super) fn or(self, general: Self) -> Self {
        Self {
            ambient: self.ambient.or(general.ambient),
            heat_transfer: self.heat_transfer.or(general.heat_transfer),
            insulation_conductivity: self
                .insulation_conductivity
                .or(general.insulation_conductivity),
            min_thickness: self.min_thickness.or(general.min_thickness),
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let largest = *MATERIAL_RANGE.end();
        let finite_transfer = self.heat_transfer.filter(|&value| value != f64::INFINITY);
        for (name, value, range) in [
            ("ambient temperature", self.ambient, -largest..=largest),
            ("heat transfer coefficient", finite_transfer, MATERIAL_RANGE),
            ("conductivity of the insulation", self.insulation_conductivity, MATERIAL_RANGE),
            ("least thickness", self.min_thickness, 0.0..=largest),
        ] {
            if let Some(value) = value.filter(|value| !range.contains(value)) {
                refuse!(
                    "the {name} is {value:e}, but must be from {:e} to {:e}",
                    range.start(),
                    range.end()
                );
            }
        }
        Ok(())
    }
}

/// How much insulation there is, how it is spread, and the [`Wall`] that it is part of.
#[derive(Clone, Debug)]
#[must_use]
pub struct Insulation {
    /// The mass, as a formula in the [`MASS_VARIABLES`].
    pub(super) mass: Data<3>,
    /// Whether the mass was left out, so that no side may be insulated.
    pub(super) absent: bool,
    /// Whether the mass is spread evenly instead of optimally.
    pub(crate) even: bool,
    pub(crate) wall: Wall,
}

impl Insulation {
    /// Insulation of the mass m = ∫h, placed optimally.
    pub fn of_mass(mass: f64) -> Self {
        Self::of(Data::constant(mass).called("the mass"))
    }

    /// Insulation that is placed optimally, and whose mass is a formula in the `insulated_area`, `boundary_area` and
    /// `volume` of the first mesh.
    ///
    /// # Errors
    /// If the text is not such a formula.
    pub fn of_mass_formula(text: &str) -> Result<Self> {
        Ok(Self::of(Data::from(Formula::parse(text, &MASS_VARIABLES)?).called("the mass")))
    }

    /// No insulation, for plain heat conduction. No side may then be insulated.
    pub fn none() -> Self {
        Self { absent: true, ..Self::of_mass(0.0) }
    }

    /// Gives the mass a label for messages.
    pub(crate) fn labelled(mut self, label: Label) -> Self {
        self.mass.label = label;
        self
    }

    pub(crate) fn of(mass: Data<3>) -> Self {
        Self { mass, absent: false, even: false, wall: Wall::default() }
    }

    /// Spreads the mass beyond the least thickness evenly instead of optimally, for comparison.
    pub fn even(self) -> Self {
        Self { even: true, ..self }
    }

    /// Sets the wall whose values serve all insulated and Robin parts that have none of their own.
    pub fn wall(self, wall: Wall) -> Self {
        Self { wall, ..self }
    }
}
