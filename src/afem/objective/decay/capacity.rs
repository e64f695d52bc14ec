//! The products (cv, w) with the heat capacity c, which is constant on each element.

use crate::discrete::{Discrete, Projection};
use crate::fem::bernstein::{self, OnCell};
use crate::fem::{H1Field, Space};
use crate::support::parallel;
use nalgebra_sparse::na::DMatrix;

/// The weighted mass matrix ∫cB_iB_j of one element, with the heat capacity c and the Bernstein basis B_i.
enum Local {
    /// On a straight element that is not revolved, the matrix is this multiple of the means of the B_iB_j.
    Plain(f64),
    /// The full matrix of a curved or revolved element.
    Weighted(DMatrix<f64>),
}

/// The mass matrix weighted by the heat capacity, stored element by element.
pub struct Capacity(Vec<Local>);

impl Capacity {
    pub fn new<const D: usize>(discrete: &Discrete<D>) -> Self {
        let Discrete { problem, mesh, space, .. } = discrete;
        let basis = space.cell_basis;
        Self(parallel::map_elements(mesh.cells.len(), |cell| {
            let capacity = problem.heat_capacity(mesh, cell);
            if !mesh.is_revolved() && mesh.chart(cell).is_none() {
                return Local::Plain(capacity * mesh.volume(cell));
            }
            let mut matrix = DMatrix::zeros(basis.len(), basis.len());
            for (at, weight) in mesh.cell_rule(cell, 2 * basis.degree) {
                let values = basis.values(at);
                for (column, value) in
                    matrix.as_mut_slice().chunks_exact_mut(basis.len()).zip(&values)
                {
                    column
                        .iter_mut()
                        .zip(&values)
                        .for_each(|(sum, other)| *sum += capacity * weight * value * other);
                }
            }
            Local::Weighted(matrix)
        }))
    }

    /// ∫cvB_j for each Bernstein polynomial B_j of one element. `v` holds the coefficient of v at each node.
    fn on_cell<const D: usize>(&self, space: &Space<D>, cell: usize, v: &[f64]) -> OnCell {
        let own = space.nodes_of_cell(cell).iter().map(|&node| v[node as usize]);
        match &self.0[cell] {
            Local::Plain(factor) => bernstein::times(
                &space.cell_basis.mass,
                &own.map(|v| factor * v).collect::<OnCell>(),
            ),
            Local::Weighted(matrix) => bernstein::times(matrix, &own.collect::<OnCell>()),
        }
    }

    /// The weighted mass matrix times `v`: (cv, φ) for the basis function φ of each node.
    pub fn times<const D: usize>(&self, space: &Space<D>, v: &[f64]) -> Vec<f64> {
        let n = space.cell_basis.len();
        let local = parallel::rows(self.0.len(), n, |cell, row| {
            row.copy_from_slice(&self.on_cell(space, cell, v))
        });
        parallel::map(space.node_count(), |node| {
            let mut sum = 0.0;
            space.around(node, |cell, position| sum += local[cell * n + position]);
            sum
        })
    }

    /// The projection of the source `rate`·cv on each element, and the product (cv, v).
    pub fn source<const D: usize>(
        &self,
        space: &Space<D>,
        H1Field(v): &H1Field,
        rate: f64,
    ) -> (Vec<Projection>, f64) {
        let mut source = vec![Projection::constant(0.0); self.0.len()];
        let square = parallel::update_and_sum(&mut source, |cell, f| {
            let products = self.on_cell(space, cell, v);
            let factor = rate / space.mesh.volume(cell);
            let means: OnCell = products.iter().map(|product| factor * product).collect();
            *f = Projection::of_products(space.cell_basis, &means);
            let nodes = space.nodes_of_cell(cell).iter();
            nodes.zip(&products).map(|(&node, product)| v[node as usize] * product).sum::<f64>()
        });
        (source, square)
    }
}
