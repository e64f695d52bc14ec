//! Runs the hot kernels one by one, for the benchmarks in `benches/`. This module is not part of the stable interface.

use crate::algebra::{Multigrid, Rows, Sparse, aggregation};
use crate::discrete::Discrete;
use crate::fem::Stiffness;
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::solve::{self, Solution, Temperature};
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use std::hint::black_box;

/// A problem that has been solved at order 1, with the inputs of all kernels.
pub struct Workload<'a, const D: usize> {
    discrete: Discrete<'a, D>,
    solution: Solution,
    temperature: Temperature,
    stiffness: Stiffness<D>,
    conforming: Sparse,
    prolongation: Sparse,
    aggregates: usize,
}

impl<'a, const D: usize> Workload<'a, D> {
    pub fn new(problem: &'a Problem<D>) -> Result<Self, crate::Error> {
        let discrete = Discrete::first(problem, 1)?;
        let (solution, temperature) = solve::solve(&discrete, &solve::Options::default(), None)?;
        let stiffness = Stiffness::new(&discrete.mesh, |cell| discrete.element(cell));
        let conforming = stiffness.conforming(&discrete.mesh);
        let (coarsening, coarse) = aggregation::coarsen(&conforming);
        let prolongation = coarsening.prolongation;
        Ok(Self {
            discrete,
            solution,
            temperature,
            stiffness,
            conforming,
            prolongation,
            aggregates: coarse.len(),
        })
    }

    fn mesh(&self) -> &Mesh<D> {
        &self.discrete.mesh
    }

    /// Builds the discrete problem, which projects the data onto the mesh.
    pub fn project(&self) {
        black_box(Discrete::first(self.discrete.problem, 1).is_ok());
    }

    /// Assembles the Crouzeix–Raviart stiffness matrix.
    pub fn assemble(&self) {
        black_box(Stiffness::new(self.mesh(), |cell| self.discrete.element(cell)));
    }

    pub fn set_up_multigrid(&self) {
        black_box(Multigrid::new(self.stiffness.conforming(self.mesh())));
    }

    pub fn solve(&self) {
        black_box(solve::solve(&self.discrete, &solve::Options::default(), None).is_ok());
    }

    pub fn estimate(&self) {
        black_box(
            crate::estimate::estimate(&self.discrete, &self.solution, self.temperature.clone())
                .expect("the problem is sound"),
        );
    }

    /// Bisects every tenth element three times.
    pub fn refine(&self) {
        let marked: Vec<u32> = (0..self.mesh().cells.len() as u32).step_by(10).collect();
        black_box(self.mesh().refine(&marked, 3));
    }

    /// Computes the Galerkin product PᵀAP on the finest level of the multigrid.
    pub fn galerkin_product(&self) {
        black_box(aggregation::galerkin_product(
            &self.conforming,
            &self.prolongation,
            self.aggregates,
        ));
    }

    /// The P1 stiffness matrix A and the prolongation P of `galerkin_product`, as matrices of nalgebra-sparse.
    pub fn galerkin_factors(&self) -> [CsrMatrix<f64>; 2] {
        let rows = self.conforming.len();
        let mut laplacian = CooMatrix::new(rows, rows);
        let mut prolongation = CooMatrix::new(rows, self.aggregates);
        for i in 0..rows {
            laplacian.push(i, i, self.conforming.degree(i));
            self.conforming
                .of(i)
                .iter()
                .for_each(|link| laplacian.push(i, link.to as usize, -link.weight));
            self.prolongation
                .of(i)
                .iter()
                .for_each(|link| prolongation.push(i, link.to as usize, link.weight));
        }
        [&laplacian, &prolongation].map(CsrMatrix::from)
    }
}
