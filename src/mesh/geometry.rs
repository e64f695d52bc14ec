//! Vectors and simplices. Everything is computed from differences of vertices, so that tiny
//! elements far from the origin keep their accuracy.

use super::Corners;
use crate::support::gauss;
use std::array::from_fn;

pub type Point<const D: usize> = [f64; D];

/// The corners of an element.
pub type Simplex<const D: usize> = Corners<Point<D>, D>;

#[inline(always)]
pub fn sub<const D: usize>(a: Point<D>, b: Point<D>) -> Point<D> {
    from_fn(|i| a[i] - b[i])
}

#[inline(always)]
pub fn scale<const D: usize>(factor: f64, a: Point<D>) -> Point<D> {
    from_fn(|i| factor * a[i])
}

/// `a + factor * b`
#[inline(always)]
pub fn add_scaled<const D: usize>(a: Point<D>, factor: f64, b: Point<D>) -> Point<D> {
    from_fn(|i| a[i] + factor * b[i])
}

#[inline(always)]
pub fn dot<const D: usize>(a: Point<D>, b: Point<D>) -> f64 {
    (1..D).fold(a[0] * b[0], |sum, i| sum + a[i] * b[i])
}

/// The square of the Euclidean norm.
#[inline(always)]
pub fn square<const D: usize>(a: Point<D>) -> f64 {
    dot(a, a)
}

#[inline(always)]
pub fn norm<const D: usize>(a: Point<D>) -> f64 {
    square(a).sqrt()
}

pub fn unit<const D: usize>(a: Point<D>) -> Point<D> {
    scale(1.0 / norm(a), a)
}

/// The vector `a` in the dimension `D`: truncated, or padded with zeros.
#[inline(always)]
pub fn resize<const D: usize>(a: &[f64]) -> Point<D> {
    from_fn(|i| a.get(i).copied().unwrap_or(0.0))
}

#[inline(always)]
pub fn cross(a: Point<3>, b: Point<3>) -> Point<3> {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// A square matrix, stored row by row.
pub type Matrix<const D: usize> = [Point<D>; D];

#[inline(always)]
pub fn apply<const D: usize>(matrix: &Matrix<D>, vector: Point<D>) -> Point<D> {
    from_fn(|i| dot(matrix[i], vector))
}

#[inline(always)]
pub fn transposed<const D: usize>(matrix: &Matrix<D>) -> Matrix<D> {
    from_fn(|i| from_fn(|j| matrix[j][i]))
}

/// `factor` · A M Aᵀ for a symmetric M.
#[inline(always)]
pub fn congruent<const D: usize>(factor: f64, a: &Matrix<D>, m: &Matrix<D>) -> Matrix<D> {
    let products: Matrix<D> = from_fn(|i| apply(m, a[i]));
    from_fn(|i| from_fn(|j| factor * dot(a[i.min(j)], products[i.max(j)])))
}

/// The adjugate det A · A⁻¹ of a matrix A, and its determinant.
#[inline(always)]
pub fn adjugate<const D: usize>(a: &Matrix<D>) -> (Matrix<D>, f64) {
    let column = |j: usize| -> Point<3> { resize(&a.map(|row| row[j % D])) };
    let adjugate: Matrix<D> = match D {
        2 => from_fn(|i| resize(&[[a[1][1], -a[0][1]], [-a[1][0], a[0][0]]][i])),
        _ => from_fn(|i| resize(&cross(column(i + 1), column(i + 2)))),
    };
    (adjugate, dot(adjugate[0], resize(&column(0))))
}

/// The largest absolute row sum, which is an upper bound on the spectral norm of a symmetric matrix.
#[inline(always)]
pub fn row_norm<const D: usize>(matrix: &Matrix<D>) -> f64 {
    matrix.iter().map(|row| row.iter().map(|entry| entry.abs()).sum()).fold(0.0, f64::max)
}

/// An upper bound on the spectral norm of any matrix.
#[inline(always)]
pub fn matrix_norm<const D: usize>(a: &Matrix<D>) -> f64 {
    row_norm::<D>(&from_fn(|i| apply(a, a[i]))).sqrt()
}

/// The point with the barycentric coordinates `weight`. A coordinate that all corners share
/// comes out exactly.
#[inline(always)]
pub fn combine<const D: usize>(corners: &[Point<D>], weight: impl Fn(usize) -> f64) -> Point<D> {
    let step = |sum, i: usize| add_scaled(sum, weight(i), sub(corners[i], corners[0]));
    add_scaled(corners[0], 1.0, (1..corners.len()).fold([0.0; D], step))
}

/// The positions in a simplex of up to `L` nodes of a quadrature rule. The last node is repeated to fill the array.
#[inline(always)]
pub fn at_nodes<const D: usize, const L: usize>(
    corners: &[Point<D>],
    nodes: &[gauss::Node],
) -> [Point<D>; L] {
    from_fn(|lane| combine(corners, |i| nodes[lane.min(nodes.len() - 1)].0[i]))
}

#[inline(always)]
pub fn centroid<const D: usize>(corners: &[Point<D>]) -> Point<D> {
    combine(corners, |_| 1.0 / corners.len() as f64)
}

/// The edges of a simplex with `count` corners, as pairs of corner indices.
#[inline(always)]
pub fn edges(count: usize) -> impl Iterator<Item = (usize, usize)> {
    const EDGES: [(usize, usize); 6] = [(0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (2, 3)];
    EDGES.into_iter().take(count * (count - 1) / 2)
}

/// The length of the longest edge.
pub fn diameter<const D: usize>(corners: &[Point<D>]) -> f64 {
    let squares = edges(corners.len()).map(|(i, j)| square(sub(corners[i], corners[j])));
    squares.fold(0.0, f64::max).sqrt()
}

/// The lowest and the highest corner of the smallest box around the points.
pub fn bounds<const D: usize>(points: impl IntoIterator<Item = Point<D>>) -> [Point<D>; 2] {
    points.into_iter().fold([[f64::INFINITY; D], [f64::NEG_INFINITY; D]], |[low, high], p| {
        [from_fn(|i| low[i].min(p[i])), from_fn(|i| high[i].max(p[i]))]
    })
}

/// The largest absolute coordinate of the points, which sets how finely their positions can be told apart.
pub fn magnitude<const D: usize>(points: &[Point<D>]) -> f64 {
    points.as_flattened().iter().fold(0.0, |largest, x| x.abs().max(largest))
}

/// A normal of a side, of either sign, whose length is the measure of the side.
#[inline(always)]
pub fn area_vector<const D: usize>(side: &[Point<D>; D]) -> Point<D> {
    let edge = |i: usize| resize(&sub(side[i], side[0]));
    let second = if D == 2 { [0.0, 0.0, 1.0] } else { scale(0.5, edge(D - 1)) };
    resize(&cross(edge(1), second))
}

/// Whether the closed polygons with these edges wind round a point an odd number of times.
pub fn encloses(edges: impl Iterator<Item = [Point<2>; 2]>, point: Point<2>) -> bool {
    let passes_right = |&[a, b]: &[Point<2>; 2]| {
        let is_point_left = dot(area_vector(&[a, b]), sub(point, a)) < 0.0;
        (a[1] > point[1]) != (b[1] > point[1]) && is_point_left == (b[1] > a[1])
    };
    edges.filter(passes_right).count() % 2 == 1
}

/// The affine map onto an element, given by the element's volume and the gradients of its barycentric coordinates.
#[derive(Clone, Copy)]
pub struct AffineMap<const D: usize> {
    pub volume: f64,
    pub gradients: Corners<Point<D>, D>,
}

impl<const D: usize> AffineMap<D> {
    #[inline(always)]
    pub fn of(simplex: &Simplex<D>) -> Self {
        let edges: [Point<3>; D] = from_fn(|i| resize(&sub(simplex[i + 1], simplex[0])));
        let cofactors: [Point<D>; D] = match D {
            2 => {
                from_fn(|i| resize(&[[edges[1][1], -edges[1][0]], [-edges[0][1], edges[0][0]]][i]))
            }
            _ => from_fn(|i| resize(&cross(edges[(i + 1) % D], edges[(i + 2) % D]))),
        };
        let determinant = dot(resize(&edges[0]), cofactors[0]);
        let inverse = 1.0 / determinant;
        let first = cofactors.iter().fold([0.0; D], |sum, &cofactor| sub(sum, cofactor));
        let gradient = |i: usize| scale(inverse, if i == 0 { first } else { cofactors[i - 1] });
        let volume = determinant.abs() * if D == 2 { 0.5 } else { 1.0 / 6.0 };
        Self { volume, gradients: Corners::from_fn(gradient) }
    }

    /// The least height of a corner over the opposite side.
    #[inline(always)]
    pub fn thickness(&self) -> f64 {
        1.0 / self.gradients.iter().map(|&gradient| square(gradient)).fold(0.0, f64::max).sqrt()
    }

    /// The gradient of the affine function with these values at the corners.
    #[inline(always)]
    pub fn gradient(&self, values: &Corners<f64, D>) -> Point<D> {
        (1..D + 1)
            .fold([0.0; D], |sum, i| add_scaled(sum, values[i] - values[0], self.gradients[i]))
    }
}

/// The map from a point to its barycentric coordinates in an element or a side.
#[derive(Clone, Copy)]
pub struct Frame<const D: usize> {
    origin: Point<D>,
    /// The gradients of the barycentric coordinates λ₁, λ₂, λ₃ within the simplex; zero for corners that it lacks.
    gradients: [Point<D>; 3],
}

impl<const D: usize> Frame<D> {
    pub fn of(corners: &[Point<D>]) -> Self {
        let origin = corners[0];
        let mut simplex = Corners::from_fn(|i| sub(corners[i % corners.len()], origin));
        if corners.len() == D {
            // A side is the base of an element whose apex stands right above the origin.
            simplex[D] = area_vector(&simplex.without(D));
        }
        let gradients = AffineMap::of(&simplex).gradients;
        let own = |i: usize| if i + 1 < corners.len() { gradients[i + 1] } else { [0.0; D] };
        Self { origin, gradients: from_fn(own) }
    }

    /// The gradients of the barycentric coordinates λ₁, λ₂, λ₃ within the simplex; zero for corners that it lacks.
    pub fn gradients(&self) -> [Point<D>; 3] {
        self.gradients
    }

    /// The barycentric coordinates of a point, with zeros for the corners that the simplex lacks.
    #[inline(always)]
    pub fn coordinates(&self, point: Point<D>) -> [f64; 4] {
        let [b, c, d] = self.gradients.map(|gradient| dot(gradient, sub(point, self.origin)));
        [1.0 - b - c - d, b, c, d]
    }
}

/// The vectors from the centroid to the corners.
#[inline(always)]
pub fn spokes<const D: usize>(simplex: &Simplex<D>) -> Simplex<D> {
    let local = simplex.map(|corner| sub(corner, simplex[0]));
    let centre = centroid(&local);
    local.map(|corner| sub(corner, centre))
}

/// The shape quality volume/diameter^D of an element, scaled to be 1 for the regular simplex.
pub fn quality<const D: usize>(simplex: &Simplex<D>) -> f64 {
    let regular = if D == 2 { 3f64.sqrt() / 4.0 } else { 2f64.sqrt() / 12.0 };
    AffineMap::of(simplex).volume / (regular * diameter(simplex).powi(D as i32))
}

/// The length, area or volume of a simplex with one to four corners; 1 for a point.
pub fn measure<const D: usize>(corners: &[Point<D>]) -> f64 {
    let edge = |i: usize| resize::<3>(&sub(corners[i], corners[0]));
    match corners.len() {
        1 => 1.0,
        2 => norm(edge(1)),
        3 => norm(cross(edge(1), edge(2))) / 2.0,
        _ => dot(cross(edge(1), edge(2)), edge(3)).abs() / 6.0,
    }
}

/// A simplex of two to four corners, shrunk by its rounding margin: a strip along each side, as thick as the rounding
/// of the coordinates. Whether a feature of a formula falls into that strip depends on how the vertices were rounded.
#[derive(Clone, Copy)]
pub struct Interior<const D: usize> {
    corners: [Point<D>; 4],
    count: usize,
    /// For each corner, its barycentric coordinate at the inner edge of the margin along the opposite side.
    shares: [f64; 4],
}

impl<const D: usize> Interior<D> {
    /// The thickness of the margin, relative to the coordinates. It allows for a few roundings of a coordinate, and as
    /// many of a formula's constants.
    const MARGIN: f64 = 32.0 * f64::EPSILON;

    /// The margin takes at most this much of a barycentric coordinate, however tiny the simplex.
    const MAX_SHARE: f64 = 0.01;

    pub fn of(corners: &[Point<D>]) -> Self {
        Self::at_magnitude(corners, magnitude(corners))
    }

    /// Whether a simplex is no thicker than four rounding margins, for coordinates of this magnitude.
    pub fn is_all_margin(corners: &[Point<D>], magnitude: f64) -> bool {
        !Self::margin_shares(corners, magnitude).iter().all(|&share| share < 0.25)
    }

    /// The relative change in the measure of a simplex if its corners are rounded.
    pub fn rounding_of_measure(corners: &[Point<D>]) -> f64 {
        let of_margin: f64 = Self::margin_shares(corners, magnitude(corners)).iter().sum();
        (of_margin * f64::EPSILON / Self::MARGIN).min(1.0)
    }

    /// For each corner, the thickness of the rounding margin divided by the corner's height over the opposite side.
    fn margin_shares(corners: &[Point<D>], magnitude: f64) -> [f64; 4] {
        let count = corners.len();
        let size = (count - 1) as f64 * measure(corners);
        from_fn(|j| {
            let side: [Point<D>; 3] = from_fn(|k| corners[(j + 1 + k) % count]);
            if j < count {
                Self::MARGIN * magnitude * measure(&side[..count - 1]) / size
            } else {
                0.0
            }
        })
    }

    /// The interior of a piece of a larger simplex, whose coordinates have this `magnitude` and set the margin.
    pub fn at_magnitude(corners: &[Point<D>], magnitude: f64) -> Self {
        let count = corners.len();
        let shares =
            Self::margin_shares(corners, magnitude).map(|share| share.min(Self::MAX_SHARE));
        let moved = |i: usize| {
            let corner = corners[i % count];
            let towards = |sum, j: usize| add_scaled(sum, shares[j], sub(corners[j], corner));
            add_scaled(corner, 1.0, (0..count).fold([0.0; D], towards))
        };
        Self { corners: from_fn(moved), count, shares }
    }

    /// An upper bound on the share of the simplex's measure that the rounding margin takes.
    pub fn margin_share(&self) -> f64 {
        (self.count - 1) as f64 * self.shares.iter().sum::<f64>()
    }

    /// Extrapolates an affine function from its `values` at the shrunk corners to the corners of the whole simplex.
    pub fn extend(&self, values: [f64; 4]) -> [f64; 4] {
        let shift: f64 = (0..self.count).map(|j| self.shares[j] * values[j]).sum();
        values.map(|value| (value - shift) / (1.0 - self.shares.iter().sum::<f64>()))
    }

    pub fn corners(&self) -> &[Point<D>] {
        &self.corners[..self.count]
    }
}

/// The two corners of the longest edge. Among edges whose lengths differ only by rounding, the first is taken.
pub fn longest_edge<const D: usize>(corners: &[Point<D>]) -> (usize, usize) {
    let length = |(i, j): (usize, usize)| square(sub(corners[i], corners[j]));
    crate::support::sums::largest(edges(corners.len()), length).unwrap_or((0, 1))
}
