//! The Raviart–Thomas flux z of degree p − 1 on one element T.
//!
//! The unknowns are of three kinds, in this order:
//!
//! - bubbles, which have neither divergence nor flux through a side;
//! - the heat q_j|S|/n through each of the n Bernstein coefficients of z·n on each side. Their
//!   functions have a constant divergence;
//! - the amplitudes of |T| div z, but for its mean.
//!
//! So div z = −f_h holds once the heats add up, and the bubbles are free to lower the energy.
//! A field is z = Σ_a ζ_a p_a/(D|T|), with the corners p_a and polynomials ζ_a that sum to zero.

use super::bernstein::{self, Bernstein, MAX_DEGREE, MAX_ON_CELL, OnCell, OnSide, Powers, raised};
use super::lagrange::OnEdges;
use super::revolved::Interpolation;
use super::varying::{FieldTable, Revolved};
use super::{Element, PointTensor, Sampled, SideBasis};
use crate::algebra::dense::{self, Table};
use crate::mesh::circumference;
use crate::mesh::geometry::{self, AffineMap, Point, Simplex};
use nalgebra_sparse::na::{DMatrix, DMatrixViewMut};
use std::sync::OnceLock;

/// The most bubbles, which an element has at degree 3 on a tetrahedron.
const MAX_BUBBLES: usize = 11;
/// The most heats, which an element has at degree 3 on a tetrahedron: ten on each side.
pub const MAX_HEATS: usize = 40;
const MAX_UNKNOWNS: usize = 70;

/// The reference tables of the Raviart–Thomas element, for one dimension and order.
pub struct RaviartThomas {
    /// The number of unknowns that have neither divergence nor flux through a side.
    pub bubbles: usize,
    /// The number of unknowns on all sides together.
    pub heats: usize,
    /// The number of modes in a field.
    pub modes: usize,
    unknowns: usize,
    /// Maps the unknowns to the amplitudes of ζ_1, …, ζ_D, mode by mode.
    components: Table,
    /// For each edge ab, the mean of −ζ_a ζ_b as a form on the bubbles and heats, by rows.
    products: Vec<Vec<f64>>,
    /// For each edge ab, the mean of −ζ_a ζ_b with the bubbles and heats as rows, and the amplitudes of the
    /// divergence as columns.
    couplings: Vec<Vec<f64>>,
    /// The values of ζ_1, …, ζ_D for each unknown, at the points of the Gauss rule.
    at_points: FieldTable,
    /// The interpolation tables for the section of a revolved body; `None` in three dimensions.
    interpolation: Option<Interpolation>,
    order: usize,
}

/// What the mass matrix (k⁻¹z, y) of one element is made from.
enum LocalMass<'a> {
    /// For a constant k, the weight |p_a − p_b|²/(kD²|T|) of each edge ab, since |Σ ζ_a p_a|² = −Σ_ab
    /// |p_a − p_b|² ζ_a ζ_b.
    Edges(OnEdges),
    /// The entries of the matrix for all unknowns, if the conductivity varies.
    Whole(&'a [f64]),
}

impl<'a> LocalMass<'a> {
    #[inline]
    fn of<const D: usize>(element: &'a Element<D>) -> Self {
        if let Some(sampled) = element.sampled() {
            return Self::Whole(&sampled.mass);
        }
        let mut weights = [0.0; 6];
        let factor = 1.0 / ((D * D) as f64 * element.volume());
        for (weight, edge) in weights.iter_mut().zip(geometry::edges(D + 1)) {
            *weight = factor * element.square_of_edge(edge);
        }
        Self::Edges(weights)
    }
}

/// The function B_α (x − p_i)/(D|T|). If α_i = 0, its normal flux is B_α/|S| on the side S opposite the corner i.
/// Otherwise it has no flux through any side.
#[derive(Clone, Copy)]
struct Generator {
    corner: usize,
    powers: Powers,
}

impl Generator {
    /// The generators that have a flux through a side, and a basis of the inner generators, which have none.
    fn all(basis: &Bernstein) -> [Vec<Self>; 2] {
        let with = |corner: usize, on_side: bool| {
            let own = basis.powers.iter().filter(move |powers| (powers[corner] == 0) == on_side);
            own.map(move |&powers| Self { corner, powers })
        };
        [
            (0..basis.corners).flat_map(|corner| with(corner, true)).collect(),
            (1..basis.corners).flat_map(|corner| with(corner, false)).collect(),
        ]
    }

    /// One amplitude of the generator's component ζ_a = B_α(λ_a − δ_ai), for α in `basis`.
    fn component(self, basis: &Bernstein, a: usize, mode: usize) -> f64 {
        let higher = Bernstein::of(basis.corners, basis.degree + 1);
        let share = (self.powers[a] + 1) as f64 / higher.degree as f64;
        share * amplitude(higher, raised(self.powers, a), mode)
            - f64::from(a == self.corner) * amplitude(basis, self.powers, mode)
    }

    /// One amplitude of |T| times the generator's divergence, which is B_α + (p − 1)(B_α − B_{α − e_i})/D.
    fn divergence(self, basis: &Bernstein, mode: usize) -> f64 {
        let own = amplitude(basis, self.powers, mode);
        let mut lowered = self.powers;
        let of_lowered = lowered[self.corner].checked_sub(1).map_or(0.0, |power| {
            lowered[self.corner] = power;
            amplitude(basis.lower(), lowered, mode)
        });
        own + basis.degree as f64 * (own - of_lowered) / (basis.corners - 1) as f64
    }
}

/// The amplitude of a mode in B_α.
fn amplitude(basis: &Bernstein, powers: Powers, mode: usize) -> f64 {
    if mode < basis.len() { basis.amplitudes[(mode, basis.position(powers))] } else { 0.0 }
}

/// The basis function of each unknown, as a column of coefficients for the generators `sides` and then `inner`.
fn combinations(basis: &Bernstein, sides: &[Generator], inner: &[Generator]) -> DMatrix<f64> {
    if inner.is_empty() {
        return DMatrix::identity(sides.len(), sides.len());
    }
    let sources = basis.len() - 1;
    let bubbles = inner.len() - sources;
    let divergence = |of: &[Generator]| {
        DMatrix::from_fn(sources, of.len(), |mode, column| of[column].divergence(basis, mode + 1))
    };
    let of_inner = divergence(inner);
    let mut right_inverse =
        of_inner.transpose() * bernstein::inverse(&of_inner * of_inner.transpose());
    // One Newton step wins back the digits that the normal equations lose.
    right_inverse +=
        &right_inverse * (DMatrix::identity(sources, sources) - &of_inner * &right_inverse);

    let onto_kernel = DMatrix::identity(inner.len(), inner.len()) - &right_inverse * &of_inner;
    let eigen = onto_kernel.clone().symmetric_eigen();
    let kernel: Vec<usize> = (0..inner.len()).filter(|&k| eigen.eigenvalues[k] > 0.5).collect();
    let per_side = (sides.len() / basis.corners) as f64;

    let total = sides.len() + inner.len();
    let mut all = DMatrix::zeros(total, total);
    let mut put = |row: usize, column: usize, block: DMatrix<f64>| {
        all.view_mut((row, column), block.shape()).copy_from(&block);
    };
    put(sides.len(), 0, onto_kernel * eigen.eigenvectors.select_columns(&kernel));
    put(0, bubbles, DMatrix::identity(sides.len(), sides.len()) * per_side);
    put(sides.len(), bubbles, &right_inverse * divergence(sides) * -per_side);
    put(sides.len(), bubbles + sides.len(), right_inverse);
    all
}

impl RaviartThomas {
    pub fn of(dimension: usize, order: usize) -> &'static Self {
        static ELEMENTS: [[OnceLock<RaviartThomas>; MAX_DEGREE]; 2] =
            [const { [const { OnceLock::new() }; MAX_DEGREE] }; 2];
        ELEMENTS[dimension - 2][order - 1].get_or_init(|| Self::new(dimension, order))
    }

    fn new(dimension: usize, order: usize) -> Self {
        let basis = Bernstein::of(dimension + 1, order - 1);
        let modes = bernstein::dimension(dimension + 1, order);
        let [sides, inner] = Generator::all(basis);
        let combinations = combinations(basis, &sides, &inner);
        let generators = [&sides[..], &inner].concat();
        let component = |a: usize| {
            let entry = |mode, column: usize| generators[column].component(basis, a, mode);
            DMatrix::from_fn(modes, generators.len(), entry) * &combinations
        };
        let zeta: Vec<DMatrix<f64>> = (0..=dimension).map(component).collect();

        let sources = basis.len() - 1;
        let free = generators.len() - sources;
        let forms = geometry::edges(dimension + 1)
            .map(|(a, b)| (zeta[a].tr_mul(&zeta[b]) + zeta[b].tr_mul(&zeta[a])) * -0.5);
        let forms: Vec<DMatrix<f64>> = forms.collect();
        // The forms are symmetric, so their columns serve as rows.
        let block = |first: usize, count: usize| {
            forms
                .iter()
                .map(|form| form.view((first, 0), (count, free)).iter().copied().collect())
                .collect()
        };
        let components = DMatrix::from_fn(dimension * modes, generators.len(), |row, column| {
            zeta[1 + row % dimension][(row / dimension, column)]
        });
        Self {
            bubbles: free - sides.len(),
            heats: sides.len(),
            modes,
            components: Table::new(&components),
            products: block(0, free),
            couplings: block(free, sources),
            at_points: FieldTable::new(dimension, order, &components),
            interpolation: (dimension == 2).then(|| Interpolation::new(order, &components)),
            unknowns: generators.len(),
            order,
        }
    }

    /// The number of bubbles and heats, which are the unknowns that the source does not prescribe.
    pub fn free(&self) -> usize {
        self.bubbles + self.heats
    }

    /// The quadrature data and the mass matrix of the varying element with these corners, given its tensor at each
    /// point of the Gauss rule.
    pub fn sample<const D: usize>(
        &self,
        corners: &Simplex<D>,
        tensors: Vec<PointTensor<D>>,
        curved_sides: Vec<SideBasis>,
        is_revolved: bool,
    ) -> Sampled<D> {
        let revolved = self.interpolation.as_ref().filter(|_| is_revolved).map(|interpolation| {
            let circumferences = std::array::from_fn(|i| circumference(corners[i]));
            Revolved { circumferences, to_density: interpolation.inverse(circumferences) }
        });
        let mut sampled =
            Sampled { degree: self.order, tensors, mass: Vec::new(), curved_sides, revolved };
        let edges = corners.without(0).map(|corner| geometry::sub(corner, corners[0]));
        let factor = 1.0 / ((D * D) as f64 * AffineMap::of(corners).volume);
        let metrics = sampled
            .weighted()
            .map(|(weight, k)| geometry::congruent(factor * weight, &edges, &k.inverse));
        let mut mass = self.at_points.products(metrics);
        if let Some(Revolved { to_density, .. }) = &sampled.revolved {
            let of_density = DMatrix::from_vec(self.unknowns, self.unknowns, mass);
            mass = (to_density.transpose() * (of_density * to_density)).data.into();
        }
        for SideBasis { corner, change } in &sampled.curved_sides {
            let n = change.nrows();
            let first = self.bubbles + corner * n;
            let mut whole = DMatrixViewMut::from_slice(&mut mass, self.unknowns, self.unknowns);
            let columns = whole.columns(first, n) * change;
            whole.columns_mut(first, n).copy_from(&columns);
            let rows = change.tr_mul(&whole.rows(first, n));
            whole.rows_mut(first, n).copy_from(&rows);
        }
        sampled.mass = mass;
        sampled
    }

    /// Writes the mass matrix (k⁻¹z, y) of the bubbles and heats into `matrix`.
    pub fn mass<const D: usize>(&self, element: &Element<D>, matrix: &mut [f64]) {
        self.rows(&LocalMass::of(element), 0, matrix);
    }

    /// Writes the rows of the mass matrix of the bubbles and heats, from the `first` on and as many as fit into `rows`.
    #[inline]
    fn rows(&self, mass: &LocalMass, first: usize, rows: &mut [f64]) {
        match mass {
            LocalMass::Edges(weights) => {
                dense::combine(weights, &self.products, first * self.free(), rows)
            }
            LocalMass::Whole(entries) => {
                for (row, whole) in rows
                    .chunks_exact_mut(self.free())
                    .zip(entries.chunks_exact(self.unknowns).skip(first))
                {
                    row.copy_from_slice(&whole[..self.free()]);
                }
            }
        }
    }

    /// Writes (k⁻¹z, y) into `load` for the basis function y of each heat. Here z is the field of least energy that has
    /// this `divergence` and no heats.
    pub fn load<const D: usize>(&self, element: &Element<D>, divergence: &[f64], load: &mut [f64]) {
        let mass = LocalMass::of(element);
        let mut rows = [0.0; MAX_BUBBLES + MAX_HEATS];
        let rows = &mut rows[..self.free()];
        self.coupling(&mass, divergence, rows);
        load.copy_from_slice(&rows[self.bubbles..]);
        let mut bubbles = [0.0; MAX_BUBBLES];
        self.best_bubbles(&mass, &[], divergence, &mut bubbles[..self.bubbles]);
        for (i, bubble) in bubbles[..self.bubbles].iter().enumerate() {
            self.rows(&mass, i, rows);
            load.iter_mut()
                .zip(&rows[self.bubbles..])
                .for_each(|(load, row)| *load += bubble * row);
        }
    }

    /// Writes (k⁻¹z, y) into `rows` for the first basis functions y, as many as fit. Here z has this `divergence`, and
    /// neither bubbles nor heats.
    fn coupling(&self, mass: &LocalMass, divergence: &[f64], rows: &mut [f64]) {
        let mut entries = [0.0; MAX_ON_CELL];
        let entries = &mut entries[..divergence.len()];
        for (row, product) in rows.iter_mut().enumerate() {
            match mass {
                LocalMass::Edges(weights) => {
                    dense::combine(weights, &self.couplings, row * entries.len(), entries)
                }
                LocalMass::Whole(whole) => entries
                    .copy_from_slice(&whole[row * self.unknowns + self.free()..][..entries.len()]),
            }
            *product = dense::dot(entries, divergence);
        }
    }

    /// Writes the amplitudes of the `field` of least energy with these `heats` out of the element and this
    /// `divergence`, which is empty if it is constant. In a revolved body, they are the amplitudes of the
    /// flux density y.
    pub fn field<const D: usize>(
        &self,
        element: &Element<D>,
        heats: &[f64],
        divergence: &[f64],
        field: &mut [Point<D>],
    ) {
        let mut unknowns = [0.0; MAX_UNKNOWNS];
        let unknowns = &mut unknowns[..self.free() + divergence.len()];
        unknowns[self.bubbles..self.free()].copy_from_slice(heats);
        unknowns[self.free()..].copy_from_slice(divergence);
        let mass = LocalMass::of(element);
        self.best_bubbles(&mass, heats, divergence, &mut unknowns[..self.bubbles]);
        for SideBasis { corner, change } in
            element.sampled().iter().flat_map(|own| &own.curved_sides)
        {
            let on_side = &mut unknowns[self.bubbles + corner * change.nrows()..][..change.nrows()];
            let carried: OnSide = bernstein::times(change, on_side);
            on_side.copy_from_slice(&carried);
        }
        match element.sampled().and_then(|own| own.revolved.as_ref()) {
            Some(Revolved { to_density, .. }) => {
                let of_density: OnCell = bernstein::times(to_density, unknowns);
                self.components.multiply(&of_density, field.as_flattened_mut());
            }
            None => self.components.multiply(unknowns, field.as_flattened_mut()),
        }
        let scale = 1.0 / (D as f64 * element.volume());
        let edges: [Point<D>; D] = std::array::from_fn(|a| {
            geometry::scale(scale, geometry::sub(element.corners[a + 1], element.corners[0]))
        });
        for mode in field {
            *mode = (0..D).fold([0.0; D], |sum, a| geometry::add_scaled(sum, mode[a], edges[a]));
        }
    }

    fn best_bubbles(
        &self,
        mass: &LocalMass,
        heats: &[f64],
        divergence: &[f64],
        bubbles: &mut [f64],
    ) {
        let count = self.bubbles;
        if count == 0 {
            return;
        }
        let mut pulls = [0.0; MAX_BUBBLES];
        if !divergence.is_empty() {
            self.coupling(mass, divergence, &mut pulls[..count]);
        }
        let mut matrix = [0.0; MAX_BUBBLES * MAX_BUBBLES];
        let matrix = &mut matrix[..count * count];
        let mut row = [0.0; MAX_BUBBLES + MAX_HEATS];
        let row = &mut row[..self.free()];
        for (i, own) in matrix.chunks_exact_mut(count).enumerate() {
            self.rows(mass, i, row);
            own.copy_from_slice(&row[..count]);
            pulls[i] += dense::dot(&row[count..], heats);
        }
        dense::invert(matrix, count);
        for (bubble, inverse) in bubbles.iter_mut().zip(matrix.chunks_exact(count)) {
            *bubble = -dense::dot(inverse, &pulls);
        }
    }
}
