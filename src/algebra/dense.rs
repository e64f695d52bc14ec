//! Products and inverses of the small dense matrices of one element.

use nalgebra_sparse::na::DMatrix;

/// The number of rows that are multiplied at once. Their sums fit into the registers, and hide each other's latency.
const PANEL: usize = 8;

/// A fixed matrix, laid out for fast products.
pub struct Table {
    columns: usize,
    /// For each panel of `PANEL` rows, the entries of these rows in each column.
    panels: Vec<[f64; PANEL]>,
}

impl Table {
    pub fn new(matrix: &DMatrix<f64>) -> Self {
        let mut panels = Vec::new();
        for first in (0..matrix.nrows()).step_by(PANEL) {
            for column in matrix.column_iter() {
                panels.push(std::array::from_fn(|k| column.get(first + k).copied().unwrap_or(0.0)));
            }
        }
        Self { columns: matrix.ncols(), panels }
    }

    /// Sets y = Ax for this matrix A. A short `x` counts as padded with zeros.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        for (panel, y) in self.panels.chunks_exact(self.columns).zip(y.chunks_mut(PANEL)) {
            let mut sums = [0.0; PANEL];
            for (entries, x) in panel.iter().zip(x) {
                sums = std::array::from_fn(|k| sums[k] + entries[k] * x);
            }
            match y.first_chunk_mut() {
                Some(whole) => *whole = sums,
                None => y.copy_from_slice(&sums[..y.len()]),
            }
        }
    }
}

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Fills `sum` with Σ_k `weights[k]`·`terms[k]`, from the entry `first` on. There must be three or six terms.
#[inline]
pub fn combine(weights: &[f64], terms: &[Vec<f64>], first: usize, sum: &mut [f64]) {
    sum.fill(0.0);
    for (weights, [a, b, c]) in weights.as_chunks::<3>().0.iter().zip(terms.as_chunks().0) {
        for (((sum, a), b), c) in sum.iter_mut().zip(&a[first..]).zip(&b[first..]).zip(&c[first..])
        {
            *sum += weights[0] * a + weights[1] * b + weights[2] * c;
        }
    }
}

/// Runs code with the constant `$name` equal to `$size`, which must be one of the listed values. The compiler can then
/// unroll the loops of that code.
macro_rules! with_size {
    ($size:expr, [$($value:literal),*], $name:ident => $code:expr) => {
        match $size {
            $($value => {
                const $name: usize = $value;
                $code
            })*
            other => unreachable!("no element has a block of size {other}"),
        }
    };
}
pub(crate) use with_size;

/// Inverts a symmetric positive definite matrix with `size` rows in place.
pub fn invert(matrix: &mut [f64], size: usize) {
    with_size!(size, [1, 2, 3, 4, 6, 10, 11, 12, 15, 27, 51], N => {
        invert_by_factors::<N>(matrix.as_chunks_mut().0.try_into().expect("the matrix is square"))
    })
}

/// Inverts A = LDLᵀ in place, as the sum of m mᵀ/d over the rows m of L⁻¹ and their pivots d. Such a sum is positive
/// definite however flat the element is, which the result of Gauss–Jordan elimination is not.
fn invert_by_factors<const N: usize>(matrix: &mut [[f64; N]; N]) {
    // A pivot that is lost in rounding is raised to its floor.
    let floors: [f64; N] = std::array::from_fn(|k| N as f64 * f64::EPSILON * matrix[k][k]);
    let mut inverse = [[0.0; N]; N];
    for k in 0..N {
        // Row k has L⁻¹ to the left of the diagonal, and DLᵀ from there on.
        let reciprocal = 1.0 / matrix[k][k].max(floors[k]);
        matrix[k][k] = 1.0;
        let pivot_row = matrix[k];
        for i in k + 1..N {
            let factor = pivot_row[i] * reciprocal;
            matrix[i][k] = 0.0;
            matrix[i] = std::array::from_fn(|j| matrix[i][j] - factor * pivot_row[j]);
        }
        let of_inverse: [f64; N] = std::array::from_fn(|j| if j <= k { pivot_row[j] } else { 0.0 });
        for i in 0..=k {
            let factor = of_inverse[i] * reciprocal;
            inverse[i] = std::array::from_fn(|j| inverse[i][j] + factor * of_inverse[j]);
        }
    }
    *matrix = inverse;
}
