//! Bernstein polynomials on a simplex, and the orthonormal basis of the same space.
//!
//! With the barycentric coordinates λ and a multi-index α of sum p, the polynomials B_α = (p!/α!) λ^α are non-negative
//! and sum to one. So a polynomial lies between its least and its greatest coefficient. At degree 1, the coefficients
//! are the values at the corners.
//!
//! The polynomials of the orthonormal basis are called *modes*, and the coefficients in that basis *amplitudes*.

use crate::algebra::dense::dot;
use crate::support::gauss;
use crate::support::sums::factorial;
use arrayvec::ArrayVec;
use nalgebra_sparse::na::{DMatrix, DVector};
use std::sync::OnceLock;

/// The highest degree of a temperature.
pub const MAX_DEGREE: usize = 4;

/// The number of coefficients of the degree `MAX_DEGREE` on a tetrahedron.
pub const MAX_ON_CELL: usize = 35;
/// The number of coefficients of the degree `MAX_DEGREE` on a triangle.
pub const MAX_ON_SIDE: usize = 15;

/// The coefficients or amplitudes of a polynomial on an element.
pub type OnCell = ArrayVec<f64, MAX_ON_CELL>;
/// The coefficients or amplitudes of a polynomial on a side.
pub type OnSide = ArrayVec<f64, MAX_ON_SIDE>;

/// The amplitudes of a vector field: one vector for each mode.
pub type Modes<const D: usize> = ArrayVec<[f64; D], MAX_ON_CELL>;

/// The power α_i of each barycentric coordinate.
pub type Powers = [usize; 4];

/// Barycentric coordinates, with zeros for corners that the simplex lacks.
pub type Barycentric = [f64; 4];

/// The Bernstein basis of one degree p on a simplex, with the matrices that convert to and from it.
pub struct Bernstein {
    pub corners: usize,
    pub degree: usize,
    /// The multi-index α of each polynomial, in descending order, so that the first belongs to corner 0.
    pub powers: Vec<Powers>,
    /// The factor p!/α! of each polynomial.
    factors: Vec<f64>,
    /// The mass matrix, whose entries are the means of B_α B_β.
    pub mass: DMatrix<f64>,
    /// The Bernstein coefficients of each mode, as columns. The modes are orthonormal in the mean over the simplex, and
    /// start with the modes of all lower degrees. The first is the constant 1.
    pub modes: DMatrix<f64>,
    /// The matrix that maps Bernstein coefficients to the amplitudes of the modes.
    pub amplitudes: DMatrix<f64>,
    /// The degree elevation matrix, which maps coefficients of degree p − 1 to coefficients of degree p.
    pub raising: DMatrix<f64>,
    /// The matrix that maps the values at the nodes α/p to Bernstein coefficients.
    pub interpolation: DMatrix<f64>,
    modes_on_rules: [OnceLock<Vec<f64>>; gauss::HIGHEST_ORDER],
}

/// The multinomial coefficient p!/α!, where p is the sum of the powers α.
pub fn multinomial(powers: Powers) -> f64 {
    factorial(powers.iter().sum()) / powers.map(factorial).iter().product::<f64>()
}

/// The dimension of the polynomials up to a degree, on a simplex with so many corners.
pub fn dimension(corners: usize, degree: usize) -> usize {
    (1..corners).fold(1, |count, k| count * (degree + k) / k)
}

/// The multi-index α + e_i, where i is the `corner`.
pub fn raised(mut powers: Powers, corner: usize) -> Powers {
    powers[corner] += 1;
    powers
}

/// All multi-indices α whose sum is `degree`, in descending order.
pub fn all_powers(corners: usize, degree: usize) -> Vec<Powers> {
    if corners == 1 {
        return vec![[degree, 0, 0, 0]];
    }
    let starting_with = |first: usize| {
        all_powers(corners - 1, degree - first)
            .into_iter()
            .map(move |[a, b, c, _]| [first, a, b, c])
    };
    (0..=degree).rev().flat_map(starting_with).collect()
}

impl Bernstein {
    /// The basis on a simplex with two to four corners.
    pub fn of(corners: usize, degree: usize) -> &'static Self {
        static BASES: [[OnceLock<Bernstein>; MAX_DEGREE + 1]; 3] =
            [const { [const { OnceLock::new() }; MAX_DEGREE + 1] }; 3];
        BASES[corners - 2][degree].get_or_init(|| Self::new(corners, degree))
    }

    fn new(corners: usize, degree: usize) -> Self {
        let powers = all_powers(corners, degree);
        let len = powers.len();
        let product = |i: usize, j: usize| {
            let both = multinomial(std::array::from_fn(|k| powers[i][k] + powers[j][k]));
            let count = dimension(corners, 2 * degree) as f64;
            multinomial(powers[i]) * multinomial(powers[j]) / (both * count)
        };
        let one = DMatrix::identity(1, 1);
        let mut basis = Self {
            corners,
            degree,
            factors: powers.iter().copied().map(multinomial).collect(),
            mass: DMatrix::from_fn(len, len, product),
            modes: one.clone(),
            amplitudes: one.clone(),
            raising: one.clone(),
            interpolation: one,
            modes_on_rules: Default::default(),
            powers,
        };
        if degree > 0 {
            basis.raising = basis.raising_matrix();
            basis.modes = basis.orthonormal_modes();
            basis.amplitudes = basis.modes.transpose() * &basis.mass;
            let at_nodes: Vec<OnCell> = (0..len).map(|i| basis.values(basis.node(i))).collect();
            basis.interpolation = inverse(DMatrix::from_fn(len, len, |i, j| at_nodes[i][j]));
        }
        basis
    }

    /// The degree elevation matrix, from B_β = Σ_i (β_i + 1)/p B_{β + e_i}.
    fn raising_matrix(&self) -> DMatrix<f64> {
        let lower = &self.lower().powers;
        let mut raising = DMatrix::zeros(self.len(), lower.len());
        for (column, &powers) in lower.iter().enumerate() {
            for corner in 0..self.corners {
                raising[(self.position(raised(powers, corner)), column)] =
                    (powers[corner] + 1) as f64 / self.degree as f64;
            }
        }
        raising
    }

    /// The coefficients of the modes. The Bernstein polynomials without the factor λ₀ complete the modes of lower
    /// degree to a basis. Gram–Schmidt runs twice, which makes them orthogonal up to rounding.
    fn orthonormal_modes(&self) -> DMatrix<f64> {
        let known = self.lower().len();
        let mut modes = DMatrix::identity(self.len(), self.len());
        modes.columns_mut(0, known).copy_from(&(&self.raising * &self.lower().modes));
        for new in known..self.len() {
            let earlier: DMatrix<f64> = modes.columns(0, new).into();
            let mut mode: DVector<f64> = modes.column(new).into();
            for _ in 0..2 {
                mode -= &earlier * earlier.tr_mul(&(&self.mass * &mode));
                mode /= self.mean_product(mode.as_slice(), mode.as_slice()).sqrt();
            }
            modes.set_column(new, &mode);
        }
        modes
    }

    /// The basis of one degree less.
    pub fn lower(&self) -> &'static Self {
        Self::of(self.corners, self.degree - 1)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.powers.len()
    }

    /// The index of the polynomial with these `powers` in the basis.
    pub fn position(&self, powers: Powers) -> usize {
        self.powers.binary_search_by(|other| powers.cmp(other)).expect("they sum to the degree")
    }

    /// The position of the coefficient that is the value at a corner.
    pub fn at_corner(&self, corner: usize) -> usize {
        self.position(std::array::from_fn(|i| usize::from(i == corner) * self.degree))
    }

    /// The point that a coefficient belongs to: α/p, or the centroid for a constant.
    pub fn node(&self, index: usize) -> Barycentric {
        match self.degree {
            0 => std::array::from_fn(|i| f64::from(i < self.corners) / self.corners as f64),
            degree => self.powers[index].map(|power| power as f64 / degree as f64),
        }
    }

    /// The value of each Bernstein polynomial at a point.
    #[inline]
    pub fn values(&self, point: Barycentric) -> OnCell {
        let [a, b, c, d] = point.map(|x| [1.0, x, x * x, x * x * x, (x * x) * (x * x)]);
        let value = |(&[i, j, k, l], factor): (&Powers, &f64)| factor * a[i] * (b[j] * c[k] * d[l]);
        self.powers.iter().zip(&self.factors).map(value).collect()
    }

    /// The value at a point of the polynomial with these coefficients. A constant comes out exactly.
    #[inline]
    pub fn value(&self, coefficients: &[f64], point: Barycentric) -> f64 {
        let first = coefficients[0];
        let values = self.values(point);
        first + coefficients.iter().zip(&values).map(|(c, b)| (c - first) * b).sum::<f64>()
    }

    /// The coefficients of the polynomial that agrees with a function at the nodes. This also serves to restrict a
    /// polynomial of the same degree from a larger simplex.
    #[inline]
    pub fn interpolate<const CAP: usize>(
        &self,
        function: impl Fn(Barycentric) -> f64,
    ) -> ArrayVec<f64, CAP> {
        let values: ArrayVec<f64, CAP> =
            (0..self.len()).map(|node| function(self.node(node))).collect();
        times(&self.interpolation, &values)
    }

    /// The value of each mode at a point.
    pub fn modes_at(&self, point: Barycentric) -> OnCell {
        let values = self.values(point);
        self.modes.as_slice().chunks_exact(self.len()).map(|mode| dot(mode, &values)).collect()
    }

    /// The values of all modes at each point of the Gauss rule of this order.
    pub fn modes_on_rule(&self, order: usize) -> std::slice::ChunksExact<'_, f64> {
        let tabulate = || {
            gauss::rule(self.corners, order).iter().flat_map(|node| self.modes_at(node.0)).collect()
        };
        self.modes_on_rules[order - 1].get_or_init(tabulate).chunks_exact(self.len())
    }

    /// The coefficients of the derivative along the edge from one corner to another, in the basis of
    /// one degree less.
    pub fn derivative(&self, coefficients: &[f64], (from, to): (usize, usize)) -> OnCell {
        let at =
            |powers: Powers, corner: usize| coefficients[self.position(raised(powers, corner))];
        let difference =
            |&powers: &Powers| self.degree as f64 * (at(powers, to) - at(powers, from));
        self.lower().powers.iter().map(difference).collect()
    }

    /// The mean of the product of two polynomials.
    #[inline]
    pub fn mean_product(&self, a: &[f64], b: &[f64]) -> f64 {
        form(&self.mass, a, b)
    }

    /// An upper bound on the mean of |v|, for the polynomial v with these coefficients. The bound is exact up to degree
    /// 1, and whenever the coefficients share a sign.
    #[inline]
    pub fn mean_size(&self, coefficients: &[f64]) -> f64 {
        match self.degree {
            1 => mean_of_abs(coefficients),
            _ => coefficients.iter().map(|c| c.abs()).sum::<f64>() / self.len() as f64,
        }
    }

    /// The condition number of the mass matrix. The root mean square of the coefficients of a polynomial exceeds that
    /// of the polynomial by at most the square root of this number.
    pub fn condition(&self) -> f64 {
        let axes = self.corners - 1;
        multinomial([self.degree, self.degree + axes, 0, 0])
    }
}

/// The mean of a polynomial, given its coefficients.
#[inline]
pub fn mean(coefficients: &[f64]) -> f64 {
    coefficients.iter().sum::<f64>() / coefficients.len() as f64
}

/// The product of a matrix and a vector. A short `x` is padded with zeros.
#[inline]
pub fn times<const CAP: usize>(matrix: &DMatrix<f64>, x: &[f64]) -> ArrayVec<f64, CAP> {
    let mut y: ArrayVec<f64, CAP> = std::iter::repeat_n(0.0, matrix.nrows()).collect();
    for (column, x) in matrix.as_slice().chunks_exact(matrix.nrows()).zip(x) {
        y.iter_mut().zip(column).for_each(|(y, entry)| *y += entry * x);
    }
    y
}

/// The bilinear form a·Mb of the matrix M.
#[inline]
pub fn form(matrix: &DMatrix<f64>, a: &[f64], b: &[f64]) -> f64 {
    let columns = matrix.as_slice().chunks_exact(matrix.nrows());
    columns.zip(b).map(|(column, b)| b * dot(column, a)).sum()
}

/// The inverse of a small matrix that is known to be regular, as in the tables of an element. Panics otherwise.
pub fn inverse(matrix: DMatrix<f64>) -> DMatrix<f64> {
    matrix.lu().try_inverse().expect("the matrix is regular")
}

/// The exact mean of |v|, for the affine v with these values at the corners of a side.
pub fn mean_of_abs(values: &[f64]) -> f64 {
    let count = values.len();
    // Where v changes sign, one corner i is alone on its side of zero. The zero set cuts off a small simplex there,
    // whose edges are the fractions v_i/(v_i − v_j) of the whole edges.
    let alone = |&i: &usize| {
        values[i] != 0.0 && (0..count).all(|j| j == i || values[j] * values[i].signum() <= 0.0)
    };
    let Some(i) = (0..count).find(alone) else {
        return mean(values).abs();
    };
    let share: f64 =
        (0..count).filter(|&j| j != i).map(|j| values[i] / (values[i] - values[j])).product();
    let tip = share * values[i] / count as f64;
    tip.abs() + (mean(values) - tip).abs()
}
