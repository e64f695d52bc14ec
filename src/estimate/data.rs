//! The errors that come from projecting and integrating the data.

use crate::mesh::geometry;
use crate::parallel;
use crate::problem::{Discrete, Given, Projection};
use std::f64::consts::PI;

/// What the data that are not constant on each element or side add to the bounds.
pub struct DataErrors {
    /// (element, its share of the oscillation, the error of quadrature) for each Neumann side.
    sides: Vec<(usize, f64, f64)>,
    /// Turns an error in the heat put in into one in the energy.
    pub temperature: f64,
    /// Whether quadrature has found the data to within 10 %.
    pub resolved: bool,
}

impl DataErrors {
    pub fn new<const D: usize>(discrete: &Discrete<D>, hottest: f64) -> Self {
        let (mesh, d) = (&discrete.mesh, D as f64);
        let side = |given: &Given<D>| {
            let cell = mesh.owner(given.side);
            let trace = (1.0 / (PI * PI) + 2.0 / (d * PI)) / mesh.shape(cell).volume;
            let oscillation = geometry::diameter(&mesh.simplex(cell))
                * trace.sqrt()
                * given.measure
                * given.data.deviation;
            (cell, oscillation, given.measure * given.data.error)
        };
        let sizes = |measure: f64, data: &Projection<D>| {
            [measure * data.error, measure * (data.mean.abs() + data.deviation)]
        };
        let inside = parallel::sums(discrete.source.len(), |cell| {
            sizes(mesh.shape(cell).volume, &discrete.source[cell])
        });
        let [error, size] = parallel::add_up(
            discrete.neumann.iter().map(|given| sizes(given.measure, &given.data)).chain([inside]),
        );
        // Heat that quadrature missed warms a body that can only shed it through insulation.
        let trapped = discrete.dirichlet.is_empty() || mesh.origin.bodies > 1;
        let warming =
            if trapped { error * discrete.problem.mass / discrete.wall_area.powi(2) } else { 0.0 };
        Self {
            sides: discrete.neumann.iter().map(side).filter(|side| side.1 + side.2 > 0.0).collect(),
            temperature: hottest + warming,
            resolved: error <= 0.1 * size,
        }
    }

    /// Whether any Neumann side has an error.
    pub fn on_sides(&self) -> bool {
        !self.sides.is_empty()
    }

    /// The oscillation and the error of quadrature that the Neumann sides give an element.
    pub fn of_sides(&self, cell: usize) -> [f64; 2] {
        let from = self.sides.partition_point(|side| side.0 < cell);
        parallel::add_up(
            self.sides[from..]
                .iter()
                .take_while(|side| side.0 == cell)
                .map(|side| [side.1, side.2]),
        )
    }
}
