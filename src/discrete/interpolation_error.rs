//! Proved bounds on the Dirichlet interpolation error δ = u_D − v, where v is the interpolant of u_D.
//!
//! If δ is within R of a polynomial whose square a Gauss rule Q integrates exactly, the root mean square of δ is at
//! most Q(δ²)^½ + 2R. The same holds for its derivatives. The lifting w of δ into an element is defined in
//! `estimate/lifting.rs`.

use super::{DataSide, Discrete};
use crate::fem::bernstein::{self, Barycentric, OnCell, OnSide};
use crate::fem::{RtField, Space};
use crate::formula::{Formula, Majorant};
use crate::mesh::geometry::{self, Frame, Interior, Matrix, Point};
use crate::mesh::subdivision;
use crate::support::gauss;
use crate::support::sums::Summand;
use arrayvec::ArrayVec;
use std::array::from_fn;

/// The numbers of parts into which each edge of a side is divided, in turn, while the remainder is large. The last caps
/// the work at 256 pieces of a triangle.
const DIVISIONS: [usize; 4] = [2, 4, 8, 16];

/// Subdivision stops once `hidden_slope` is at most this share of `sampled_slope`. It then adds about a third to the
/// norm of the lifting.
const HIDDEN_SHARE: f64 = 0.1;

/// A slope below this share of the size of u_D is rounding, which no subdivision lowers.
const SLOPE_ROUNDING: f64 = 1e-12;

/// Bounds on the Dirichlet interpolation error δ on a side, or on one of its edges.
///
/// The lifting w of δ has one partial derivative w_a = ∂w/∂λ_a for each of the `vertices`. It equals δ plus the
/// derivative of δ towards the vertex a.
#[derive(Clone)]
pub struct InterpolationError {
    pub side: usize,
    pub vertices: ArrayVec<u32, 3>,
    /// An upper bound on |δ|.
    pub size: f64,
    /// An upper bound on the root mean square of δ.
    pub mean_size: f64,
    /// The root mean square of δ by the Gauss rule, which is not a proved bound.
    pub sampled: f64,
    /// The mean of each product w_a w_b, by the Gauss rule.
    pub slope_products: Matrix<3>,
    /// The most by which the root mean square of any w_a may exceed its value by the Gauss rule.
    pub hidden_slope: f64,
    /// The root mean square of δ plus that of its derivatives along the edges, by the Gauss rule. It sets the tolerance
    /// for rounding, which a loose upper bound would inflate until it excused a true error.
    pub sampled_slope: f64,
}

/// The means that the Gauss rule gives on one piece of a side or an edge.
struct Sampled {
    /// The mean of δ².
    square: f64,
    /// The mean of the sum of the squared derivatives of δ along the edges.
    square_of_slopes: f64,
    slope_products: Matrix<3>,
}

impl InterpolationError {
    /// The interpolation error by the Gauss rule alone, without the proved remainders; `None` if even that
    /// is not finite.
    pub fn as_sampled(&self) -> Option<Self> {
        let sampled = Self { size: self.sampled_slope, hidden_slope: 0.0, ..self.clone() };
        sampled.is_bounded().then_some(sampled)
    }

    /// Whether the error is small enough that its square, which enters the energies, does not overflow.
    pub fn is_bounded(&self) -> bool {
        self.size + self.sampled_slope + self.hidden_slope < 1e100
    }
}

/// The difference δ between u_D and its interpolant on one side.
pub struct Difference<'a, const D: usize> {
    pub space: &'a Space<D>,
    pub side: usize,
    pub u_d: &'a Formula,
    pub interpolant: OnSide,
}

/// The distance from u_D that the rounding of positions can explain, for the polynomial with these `coefficients`
/// on a side. It also allows for evaluating an interpolation error with this `slope` a rounding margin away from
/// the corners.
pub fn by_positions<const D: usize>(
    corners: &[Point<D>],
    degree: usize,
    coefficients: &[f64],
    slope: f64,
) -> f64 {
    let [[low], [high]] = geometry::bounds(coefficients.iter().map(|&value| [value]));
    let least_height = (D - 1) as f64 * geometry::measure(corners)
        / geometry::diameter(corners).powi(D as i32 - 2);
    let of_interpolant =
        8.0 * f64::EPSILON * geometry::magnitude(corners) * degree as f64 * (high - low)
            / least_height;
    // At a corner, the slope is a few times its mean.
    of_interpolant + 8.0 * Interior::of(corners).margin_share() * slope
}

impl<const D: usize> Difference<'_, D> {
    fn points(&self, corners: &[usize]) -> ArrayVec<Point<D>, 3> {
        let all = self.space.mesh.side_points(self.side);
        corners.iter().map(|&corner| all[corner]).collect()
    }

    /// The distance from u_D that the rounding of positions can explain, for an interpolation error with this `slope`.
    pub fn by_positions(&self, slope: f64) -> f64 {
        by_positions(
            &self.space.mesh.side_points(self.side),
            self.space.order,
            &self.interpolant,
            slope,
        )
    }

    /// Whether u_D is a polynomial of degree at most the order, on the side or edge with these corners.
    pub fn is_polynomial_on(&self, corners: &[usize]) -> bool {
        let enclosure = self.u_d.enclose(Interior::of(&self.points(corners)).corners());
        enclosure.as_polynomial().is_some_and(|degree| degree <= self.space.order)
    }

    /// The largest |δ| at the corners, as they are approached from within the side.
    pub fn at_corners(&self) -> f64 {
        let corners = self.space.mesh.side_points(self.side);
        let frame = Frame::of(&corners);
        let at = |point: &Point<D>| {
            self.u_d.value(point)
                - self.space.trace_basis.value(&self.interpolant, frame.coordinates(*point))
        };
        Interior::of(&corners).corners().iter().map(|point| at(point).abs()).fold(0.0, f64::max)
    }

    /// Bounds the interpolation error on the side or edge with these corners.
    pub fn on(&self, corners: &[usize]) -> InterpolationError {
        let points = self.points(corners);
        let interior = Interior::of(&points);
        let whole = self.u_d.majorise(interior.corners());
        // With a degree this far above the order, the remainder is small beside δ even on a coarse side.
        let degree = 2 * self.space.order + 3;
        let mut best = self.on_pieces(corners, degree, 1, &|_| whole);

        // Each piece is bounded by itself, so a jump between two of them must be ruled out first.
        let is_continuous = !whole.enclosure.may_jump();
        let majorise = |piece: &[Barycentric]| {
            let corner = |at: &Barycentric| geometry::combine(interior.corners(), |i| at[i]);
            self.u_d.majorise(&piece.iter().map(corner).collect::<ArrayVec<_, 3>>())
        };
        for divisions in DIVISIONS {
            let rounding = SLOPE_ROUNDING * whole.enclosure.magnitude();
            if !is_continuous || best.hidden_slope <= HIDDEN_SHARE * best.sampled_slope + rounding {
                break;
            }
            let divided = self.on_pieces(corners, degree, divisions, &majorise);
            if divided.hidden_slope < best.hidden_slope {
                best = divided;
            }
        }
        best
    }

    /// Bounds the interpolation error on a uniform subdivision, with a Gauss rule on each piece that is exact for the
    /// squares of polynomials of this `degree`. `majorise` bounds u_D on the piece with the given barycentric corners.
    fn on_pieces(
        &self,
        corners: &[usize],
        degree: usize,
        divisions: usize,
        majorise: &dyn Fn(&[Barycentric]) -> Majorant,
    ) -> InterpolationError {
        let pieces = subdivision::congruent_pieces(corners.len(), divisions);
        let share = 1.0 / pieces.len() as f64;
        let mut greatest = 0.0f64;
        let mut slope_products = [[0.0; 3]; 3];
        // The mean squares of δ and of its slopes by the rule, of the bound on δ, and of the slopes' remainder.
        let [mut square, mut square_of_slopes, mut proved_square, mut hidden_square] = [0.0; 4];
        for piece in &pieces {
            let sampled = self.sample(corners, piece, degree);
            let majorant = majorise(piece);
            let remainder = majorant.remainder().beyond(degree, 1.0);
            // The edges of a piece are those of the whole, divided by `divisions`.
            let slope_remainder = divisions as f64 * majorant.slope_remainder(degree);
            let mean_size = sampled.square.sqrt() + 2.0 * remainder;
            // No polynomial exceeds its root mean square by a factor greater than the dimension of its space.
            greatest = greatest.max(bernstein::dimension(3, degree) as f64 * mean_size + remainder);
            square += share * sampled.square;
            square_of_slopes += share * sampled.square_of_slopes;
            proved_square += share * mean_size.powi(2);
            hidden_square += share * (2.0 * (remainder + slope_remainder)).powi(2);
            slope_products = from_fn(|a| {
                geometry::add_scaled(slope_products[a], share, sampled.slope_products[a])
            });
        }
        let vertices = self.space.mesh.side_vertices(self.side);
        let hidden_slope = hidden_square.sqrt();
        InterpolationError {
            side: self.side,
            vertices: corners.iter().map(|&corner| vertices[corner]).collect(),
            size: match corners.len() {
                // δ vanishes at both ends of a segment, so |δ| is at most half the integral of |δ′|.
                2 => (square_of_slopes.sqrt() + hidden_slope) / 2.0,
                _ => greatest,
            },
            mean_size: proved_square.sqrt(),
            sampled: square.sqrt(),
            slope_products,
            hidden_slope,
            sampled_slope: square.sqrt() + square_of_slopes.sqrt(),
        }
    }

    /// Applies the Gauss rule on one piece of the side or edge with these `corners`.
    fn sample(&self, corners: &[usize], piece: &[Barycentric], degree: usize) -> Sampled {
        let basis = self.space.trace_basis;
        let points = self.points(corners);
        let edges = || geometry::edges(corners.len());
        let derivatives: ArrayVec<OnCell, 3> = edges()
            .map(|(i, j)| basis.derivative(&self.interpolant, (corners[i], corners[j])))
            .collect();
        let mut sums =
            Sampled { square: 0.0, square_of_slopes: 0.0, slope_products: [[0.0; 3]; 3] };
        for &(in_piece, weight) in gauss::rule(corners.len(), degree + 1) {
            let node = geometry::combine(piece, |i| in_piece[i]);
            let point = geometry::combine(&points, |i| node[i]);
            let mut on_side = [0.0; 4];
            corners.iter().zip(node).for_each(|(&corner, share)| on_side[corner] = share);
            let delta = self.u_d.value(&point) - basis.value(&self.interpolant, on_side);
            let gradient = self.u_d.gradient(&point);
            let mut of_lifting = [delta; 3];
            for ((i, j), derivative) in edges().zip(&derivatives) {
                let of_u = geometry::dot(gradient, geometry::sub(points[j], points[i]));
                let from_i_to_j = of_u - basis.lower().value(derivative, on_side);
                sums.square_of_slopes += weight * from_i_to_j.powi(2);
                of_lifting[j] += node[i] * from_i_to_j;
                of_lifting[i] -= node[j] * from_i_to_j;
            }
            sums.square += weight * delta.powi(2);
            sums.slope_products = from_fn(|a| {
                geometry::add_scaled(sums.slope_products[a], weight * of_lifting[a], of_lifting)
            });
        }
        sums
    }
}

impl<const D: usize> Discrete<'_, D> {
    /// The work ∫z·n δ of the flux against the interpolation error on a side of Γ_D, and a bound on its
    /// quadrature error.
    pub fn work_of_interpolation_error(&self, side: usize, flux: &RtField) -> [f64; 2] {
        let space = &self.space;
        let n = space.per_side();
        let index = self.load.dirichlet.partition_point(|given| given.side < side);
        let heats = flux.on_side(side);
        let of_u: f64 = heats
            .iter()
            .zip(&self.load.boundary_values[index * n..])
            .map(|(heat, given)| heat * given.value)
            .sum();
        let raised: OnSide = bernstein::times(&space.trace_basis.raising, heats);
        let interpolant = self.load.dirichlet_interpolant.on_side(space, side);
        let of_v = n as f64 * space.trace_basis.mean_product(&raised, &interpolant);
        let most = n as f64 * heats.iter().fold(0.0, |most, heat| heat.abs().max(most));
        let DataSide { measure, data, .. } = &self.load.dirichlet[index];
        let of_heats = [of_u - of_v, most * data.error];
        if !self.mesh.is_revolved() {
            return of_heats;
        }
        // In a revolved body, z·n also has a term of the degree p.
        let top = flux.top_on_side(space, side);
        let [of_u, error] = data.times_top(space.trace_basis, &[top]);
        let amplitudes: OnSide = bernstein::times(&space.trace_basis.amplitudes, &interpolant);
        of_heats.plus([measure * (of_u - top * amplitudes[n]), measure * error])
    }
}
