//! What is kept of each level. One record feeds the terminal, the CSV files and the figures.

/// The numbers of one level. They are the columns of `convergence.csv`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// How often the mesh was refined.
    pub level: usize,
    /// The number of triangles or tetrahedra.
    pub elements: usize,
    /// The multipliers on the sides plus the dimension of div z: at order 1, sides plus elements.
    pub dofs: usize,
    /// The area or volume of the mesh.
    pub measure: f64,
    /// The upper bound I(v): the energy of the continuous temperature v.
    pub primal: f64,
    /// The dual energy D(z_h) of the flux z_h, for the data as projected onto the mesh.
    pub dual: f64,
    /// The primal–dual gap `eta_a2` + `eta_b2`. For piecewise constant data it is `primal` − `dual`.
    pub gap: f64,
    /// The part of the gap on the elements.
    pub eta_a2: f64,
    /// The part of the gap on the insulated sides.
    pub eta_b2: f64,
    /// The sum of the paper's side indicators, which bounds nothing.
    pub eta_b2_paper: f64,
    /// The lower bound on the minimal energy, which allows for the oscillation of the data.
    pub lower: f64,
    /// Whether `lower` ≤ min I ≤ `primal` is guaranteed.
    pub certified: bool,
    /// The energy of the multiplier, which at order 1 is the Crouzeix–Raviart temperature.
    pub discrete_primal: f64,
    /// The discrete dual energy of the flux. It equals `discrete_primal` at the discrete solution.
    pub discrete_dual: f64,
    /// The largest heat flux density through the insulation, over the root of the insulation's conductivity κ.
    pub mu: f64,
    /// The number of active set steps.
    pub newton_steps: usize,
    /// The number of conjugate gradient steps, summed over the active set steps.
    pub cg_steps: usize,
    /// The mass of insulation.
    pub mass: f64,
    /// The mean of the continuous temperature v over the body.
    pub mean_temperature: f64,
    /// The share of the insulated boundary that gets no more than the least thickness.
    pub bare_share: f64,
    /// The least volume/diameter^d of an element, relative to the regular simplex.
    pub min_quality: f64,
}

impl Record {
    /// `primal` − `lower`: the gap, with the oscillation of the data.
    pub fn width(&self) -> f64 {
        self.primal - self.lower
    }

    pub(crate) fn is_finite(&self) -> bool {
        [self.width(), self.dual, self.eta_b2_paper, self.discrete_primal, self.discrete_dual]
            .iter()
            .all(|x| x.is_finite())
    }
}
