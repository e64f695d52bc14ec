//! The temperature v of degree p on one element, in the Bernstein basis: its gradient and its stiffness matrix.
//!
//! λ_a is the barycentric coordinate of the corner a, and ∂_ab is the derivative along the edge from a to b.

use super::bernstein::{self, Bernstein, MAX_DEGREE, Modes, OnCell, raised};
use super::varying::FieldTable;
use super::{Element, Sampled};
use crate::algebra::dense::{self, Table};
use crate::mesh::geometry::{self, AffineMap, Point};
use nalgebra_sparse::na::DMatrix;
use std::sync::OnceLock;

/// The most numbers in a gradient: three for each mode of degree 3 on a tetrahedron.
const MAX_IN_GRADIENT: usize = 60;

/// One number for each edge of an element.
pub type OnEdges = [f64; 6];

/// The reference tables of the continuous element, for one dimension and degree.
pub struct Lagrange {
    pub basis: &'static Bernstein,
    /// The number of modes in a gradient.
    gradient_modes: usize,
    /// Maps the coefficients of v to the amplitudes of its derivative along each edge from corner 0.
    derivatives: Table,
    /// The least-squares inverse of `derivatives`. The means of its result on the sides sum to zero.
    fit: Table,
    /// For each edge, the means of the products of the basis functions' derivatives along that edge.
    products: Vec<Vec<f64>>,
    /// The derivatives of the basis functions along the edges from corner 0, at the points of the Gauss rule.
    at_points: FieldTable,
}

/// What the stiffness matrix of one element is made from.
pub enum LocalStiffness {
    /// The entry (k∇λ_a, ∇λ_b) for each edge ab, which suffices if k is constant.
    Edges(OnEdges),
    /// All entries of the matrix, if the conductivity varies.
    Whole(Vec<f64>),
}

impl Lagrange {
    pub fn of(dimension: usize, degree: usize) -> &'static Self {
        static ELEMENTS: [[OnceLock<Lagrange>; MAX_DEGREE]; 2] =
            [const { [const { OnceLock::new() }; MAX_DEGREE] }; 2];
        ELEMENTS[dimension - 2][degree - 1].get_or_init(|| Self::new(dimension, degree))
    }

    fn new(dimension: usize, degree: usize) -> Self {
        let basis = Bernstein::of(dimension + 1, degree);
        let lower = basis.lower();
        // ∂v/∂λ_a has the coefficients p v_{β + e_a}.
        let partial = |corner: usize| {
            let picks =
                |row: usize, column| basis.position(raised(lower.powers[row], corner)) == column;
            let entry = |row, column| degree as f64 * f64::from(picks(row, column));
            DMatrix::from_fn(lower.len(), basis.len(), entry)
        };
        let along = |a: usize, b: usize| &lower.amplitudes * (partial(b) - partial(a));
        let from_first: Vec<_> = (1..=dimension).map(|corner| along(0, corner)).collect();
        let derivatives = DMatrix::from_fn(dimension * lower.len(), basis.len(), |row, column| {
            from_first[row % dimension][(row / dimension, column)]
        });

        // The least-squares residual is measured on the regular simplex, so that one table serves all elements.
        let metric = DMatrix::from_fn(derivatives.nrows(), derivatives.nrows(), |i, j| {
            (dimension + 1) as f64 * f64::from(i == j) - f64::from(i / dimension == j / dimension)
        });
        let weighted = derivatives.transpose() * metric;
        let sides_at =
            |node: usize| basis.powers[node][..=dimension].iter().filter(|&&a| a == 0).count();
        let gauge =
            DMatrix::from_fn(basis.len(), basis.len(), |i, j| (sides_at(i) * sides_at(j)) as f64);
        let fit = bernstein::inverse(&weighted * &derivatives + gauge) * weighted;

        let product = |(a, b)| along(a, b).tr_mul(&along(a, b)).as_slice().to_vec();
        Self {
            basis,
            gradient_modes: lower.len(),
            derivatives: Table::new(&derivatives),
            at_points: FieldTable::new(dimension, degree, &derivatives),
            fit: Table::new(&fit),
            products: geometry::edges(dimension + 1).map(product).collect(),
        }
    }

    /// The amplitudes of ∇v, for the v with these Bernstein coefficients.
    pub fn gradient<const D: usize>(&self, map: &AffineMap<D>, coefficients: &[f64]) -> Modes<D> {
        let differences: OnCell = coefficients.iter().map(|c| c - coefficients[0]).collect();
        let mut derivatives = [0.0; MAX_IN_GRADIENT];
        let derivatives = &mut derivatives[..D * self.gradient_modes];
        self.derivatives.multiply(&differences, derivatives);
        let mode = |along: &[f64; D]| {
            (0..D)
                .fold([0.0; D], |sum, a| geometry::add_scaled(sum, along[a], map.gradients[a + 1]))
        };
        derivatives.as_chunks().0.iter().map(mode).collect()
    }

    /// Writes the `coefficients` of the polynomial v for which ∇v fits k⁻¹z by least squares, where z has the
    /// amplitudes `field`. The means of v on the sides sum to zero.
    pub fn fit<const D: usize>(
        &self,
        element: &Element<D>,
        field: &[Point<D>],
        coefficients: &mut [f64],
    ) {
        let Element { corners, k, .. } = element;
        let gradient: Modes<D> = match element.sampled() {
            Some(sampled) => sampled.under(field, self.gradient_modes),
            None => field[..self.gradient_modes].iter().map(|&mode| k.under(mode)).collect(),
        };
        let edges: [Point<D>; D] =
            std::array::from_fn(|a| geometry::sub(corners[a + 1], corners[0]));
        let derivatives: Modes<D> =
            gradient.iter().map(|&mode| geometry::apply(&edges, mode)).collect();
        self.fit.multiply(derivatives.as_flattened(), coefficients);
    }

    pub fn stiffness<const D: usize>(&self, element: &Element<D>) -> LocalStiffness {
        if let Some(sampled) = element.sampled() {
            return LocalStiffness::Whole(self.by_rule(&element.map, sampled));
        }
        let mut weights = [0.0; 6];
        for (weight, (a, b)) in weights.iter_mut().zip(geometry::edges(D + 1)) {
            *weight = element.stiffness(a, b);
        }
        LocalStiffness::Edges(weights)
    }

    fn by_rule<const D: usize>(&self, map: &AffineMap<D>, sampled: &Sampled<D>) -> Vec<f64> {
        let gradients = map.gradients.without(0);
        let metrics = sampled
            .weighted()
            .map(|(weight, k)| geometry::congruent(weight * map.volume, &gradients, &k.entries));
        self.at_points.products(metrics)
    }

    /// Writes one row of the negated stiffness matrix into `links`, with zero on the diagonal.
    #[inline]
    pub fn links(&self, stiffness: &LocalStiffness, row: usize, links: &mut [f64]) {
        let first = row * links.len();
        match stiffness {
            // ∇v·∇w = −Σ_ab ∇λ_a·∇λ_b ∂_ab v ∂_ab w
            LocalStiffness::Edges(weights) => dense::combine(weights, &self.products, first, links),
            LocalStiffness::Whole(entries) => {
                links.iter_mut().zip(&entries[first..]).for_each(|(link, entry)| *link = -entry)
            }
        }
        links[row] = 0.0;
    }
}
