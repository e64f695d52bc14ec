//! The map F of one curved element: its Jacobian J, the proof that det J is positive, and bounds on how it distorts the
//! conductivity. The coordinates ξ are those of `chart.rs`.

use super::chart::{self, Chart, MOST_FALL, WEIGHT};
use super::horner::Horner;
use super::pieces::{BISECTIONS_FOR_PROOF, SubSimplex};
use super::polynomial::{Polynomial, Taylor};
use super::widening::{Widening, WideningBounds};
use crate::mesh::geometry::{self, Matrix, Point, resize, sub};
use std::array::from_fn;

use std::sync::{Arc, OnceLock};

/// An element counts as tangled where det J is below this value.
const LEAST_DETERMINANT: f64 = 1e-3;

/// This many generations of bisection prove det J positive if it is nowhere below `LEAST_DETERMINANT`.
const PROOF_GENERATIONS: usize = 30;

/// The Taylor series of J is used as far as it changes by at most this much. Further out, its growth costs more than
/// the larger radius gains.
const MOST_MOVE: f64 = 2.0;

/// If the bounds for the whole element let a simplex be enlarged by less than this factor, J is expanded about the
/// simplex itself. On Gmsh's tetrahedra of order 4, that series reaches five times as far.
const LEAST_ENLARGEMENT: f64 = 3.0;

/// A bound within this factor of the value at the centroid is not worth cutting an element for.
const SHARP: f64 = 3.0;

/// The most steps of Newton's method for a preimage under F. A point of the element takes only a few.
const NEWTON_STEPS: usize = 20;

/// The polynomial map F of one element of the first mesh, which is proved not to be tangled.
#[derive(Debug)]
pub struct CurvedMap {
    pub chart: Arc<Chart>,
    /// The entries of J, row by row.
    entries: Vec<Polynomial>,
    jacobian: Horner<9>,
    /// Bounds on the Taylor coefficients of J, valid on the whole element.
    bounds: Taylor,
    series: Series,
    /// A lower bound on det J over the whole element.
    pub least_determinant: f64,
    /// The chart of the side opposite each corner, if that side is curved. It is computed on first use.
    sides: [OnceLock<Option<Arc<Chart>>>; 4],
    /// The factor ω = F_x/x, computed on first use, since only a revolved body needs it.
    widening: OnceLock<Option<Widening>>,
}

/// A distance in ξ over which the Taylor series of J and of det J may be used, and how much each changes over it.
#[derive(Clone, Copy, Debug)]
struct Series {
    radius: f64,
    reaches: [f64; 2],
}

impl Series {
    /// Chooses the radius from the Taylor bounds on J and on det J, and from the value of det J.
    fn new(bounds: [&Taylor; 2], determinant: f64) -> Self {
        let radius = bounds[0]
            .radius_within(MOST_MOVE)
            .min(bounds[1].radius_within(MOST_FALL * determinant));
        Self { radius, reaches: bounds.map(|own| own.sum_from(1, radius)) }
    }

    /// Shortens the radius so that the series of det J stays positive about a point where it has this smaller value.
    fn for_determinant(self, determinant: f64) -> Self {
        let share = (MOST_FALL * determinant / self.reaches[1]).min(1.0);
        Self { radius: share * self.radius, reaches: self.reaches.map(|reach| share * reach) }
    }
}

/// Bounds on how much a map distorts a simplex. A conductivity k becomes K = det J · J⁻¹kJ⁻ᵀ, and
/// each pair holds the factors for ‖K‖/‖k‖ and for ‖K⁻¹‖/‖k⁻¹‖.
#[derive(Clone, Copy)]
pub struct Distortion<const D: usize> {
    /// ‖J‖ and det J at the centroid.
    centre: [f64; 2],
    /// How much the series of ‖J‖ and of det J change on the simplex enlarged `widest` times.
    reaches: [f64; 2],
    /// The largest factor by which the simplex may be enlarged.
    pub widest: f64,
    /// Upper bounds on ‖K‖/‖k‖ and ‖K⁻¹‖/‖k⁻¹‖ on the simplex itself.
    pub factors: [f64; 2],
    /// How much the rounding of a position changes J.
    pub noise: f64,
}

impl<const D: usize> Distortion<D> {
    /// The distortion of a straight element.
    pub const NONE: Self = Self {
        centre: [1.0; 2],
        reaches: [0.0; 2],
        widest: f64::INFINITY,
        factors: [1.0; 2],
        noise: 0.0,
    };

    /// The factors for ‖K‖ and ‖K⁻¹‖, from ‖J‖ and det J. They use ‖adj J‖ ≤ ‖J‖^(D − 1), which
    /// also holds term by term in a series.
    fn of(norm: f64, determinant: f64) -> [f64; 2] {
        [norm.powi(2 * D as i32 - 2) / determinant, norm * norm / determinant]
    }

    /// Whether the bound on K⁻¹, which enters the oscillation, is near its value at the centroid.
    pub fn is_sharp(&self) -> bool {
        self.factors[1] <= SHARP * Self::of(self.centre[0], self.centre[1])[1]
    }

    /// The factors for the majorant series on the simplex enlarged ρ ≤ `widest` times. A majorant without a constant
    /// term is convex, so it changes by at most the share ρ/`widest` of its change at `widest`.
    pub fn enlarged(&self, rho: f64) -> [f64; 2] {
        let [norm, determinant] = self.centre;
        let [growth, fall] = self.reaches.map(|reach| reach * rho / self.widest);
        Self::of(norm + growth, determinant - fall)
    }
}

fn cross(a: &[Polynomial; 3], b: &[Polynomial; 3]) -> [Polynomial; 3] {
    from_fn(|i| {
        let [j, k] = [(i + 1) % 3, (i + 2) % 3];
        a[j].times(&b[k]).plus(-1.0, &a[k].times(&b[j]))
    })
}

fn dot(a: &[Polynomial; 3], b: &[Polynomial; 3]) -> Polynomial {
    (0..3).fold(Polynomial::default(), |sum, i| sum.plus(1.0, &a[i].times(&b[i])))
}

impl CurvedMap {
    /// The map x + `displacement`(ξ) on the simplex with these corners, unless it is tangled.
    pub fn new<const D: usize>(
        corners: &[Point<D>],
        displacement: [Polynomial; 3],
    ) -> Option<Self> {
        let axes = chart::axes_of(corners);
        let row = |i: usize| -> [Polynomial; 3] {
            let slopes: [Polynomial; 3] = from_fn(|k| displacement[i].derivative(k));
            from_fn(|j| {
                let identity = Polynomial::constant(f64::from(i == j));
                (0..3).fold(identity, |sum, k| sum.plus(axes[k][j], &slopes[k])).pruned()
            })
        };
        let rows: [[Polynomial; 3]; 3] = from_fn(row);
        let determinant = dot(&rows[2], &cross(&rows[0], &rows[1])).pruned();
        let chart = Chart::new(corners, displacement, determinant);

        let bounds = Taylor::of(rows.as_flattened());
        let entries: Vec<Polynomial> =
            rows[..D].iter().flat_map(|row| &row[..D]).cloned().collect();
        Some(Self {
            least_determinant: least_determinant(&chart, corners)?,
            jacobian: Horner::new(&entries),
            series: Series::new(
                [&bounds, &chart.bounds[WEIGHT]],
                chart.functions[WEIGHT].value([0.0; 3]),
            ),
            entries,
            bounds,
            chart: Arc::new(chart),
            sides: Default::default(),
            widening: OnceLock::new(),
        })
    }

    fn corners<const D: usize>(&self) -> Vec<Point<D>> {
        self.chart.corners.iter().map(|corner| resize(corner)).collect()
    }

    /// The map with all lengths scaled.
    pub fn scaled<const D: usize>(&self, scale: impl Fn(f64) -> f64) -> Option<Self> {
        let corners: Vec<Point<D>> = self.corners().iter().map(|at| at.map(&scale)).collect();
        Self::new(&corners, from_fn(|axis| self.chart.functions[axis].scaled(scale(1.0))))
    }

    /// The map with the same displacement, on corners that are `moved` by a rounding error; `None` if it is tangled.
    pub fn with_corners<const D: usize>(
        &self,
        moved: impl Fn(Point<D>) -> Point<D>,
    ) -> Option<Self> {
        let corners: Vec<Point<D>> = self.corners().into_iter().map(moved).collect();
        Self::new(&corners, from_fn(|axis| self.chart.functions[axis].clone()))
    }

    pub fn centre<const D: usize>(&self) -> Point<D> {
        self.chart.place(geometry::centroid(&self.corners()))
    }

    fn widening(&self) -> Option<&Widening> {
        self.widening.get_or_init(|| Widening::new(&self.chart)).as_ref()
    }

    /// Whether the radius F_x in the body is proved positive wherever x is positive.
    pub fn stays_off_axis(&self) -> bool {
        self.widening().is_none_or(|widening| widening.is_positive(&self.chart))
    }

    /// The factor ω = F_x/x by which the map changes the radius at a point.
    #[inline]
    pub fn widening_at<const D: usize>(&self, point: Point<D>) -> f64 {
        self.widening().map_or(1.0, |widening| widening.at(&self.chart, point))
    }

    /// Bounds on ω = F_x/x on a simplex within the element, enlarged by each of the `radii`; `None` if ω is 1.
    pub fn widening_on<const D: usize, const N: usize>(
        &self,
        corners: &[Point<D>],
        radii: [f64; N],
    ) -> Option<WideningBounds<N>> {
        Some(self.widening()?.on(&self.chart, corners, radii))
    }

    /// The Jacobian J at several points.
    #[inline(always)]
    pub fn jacobians<const D: usize, const L: usize>(
        &self,
        points: &[Point<D>; L],
    ) -> [Matrix<D>; L] {
        let local = from_fn(|lane| self.chart.local(&points[lane]));
        let matrices = |entries: &[[f64; L]]| {
            from_fn(|lane| from_fn(|i| from_fn(|j| entries[i * D + j][lane])))
        };
        match D {
            2 => matrices(&self.jacobian.values::<4, L>(&local)),
            _ => matrices(&self.jacobian.values::<9, L>(&local)),
        }
    }

    pub fn jacobian<const D: usize>(&self, point: Point<D>) -> Matrix<D> {
        self.jacobians(&[point])[0]
    }

    /// Bounds on the distortion of a simplex within the element, given the Jacobian `j` at its centroid.
    pub fn distortion<const D: usize>(&self, corners: &[Point<D>], j: &Matrix<D>) -> Distortion<D> {
        let (centre, spokes) = self.chart.spokes(corners);
        let distance = chart::longest(&spokes);
        let [norm, determinant] = [geometry::matrix_norm(j), geometry::adjugate(j).1];
        let mut series = self.series.for_determinant(determinant);
        let mut moves = [&self.bounds, &self.chart.bounds[WEIGHT]].map(|own| own.term(1, distance));
        if series.radius < LEAST_ENLARGEMENT * distance {
            let entries: Vec<_> = self.entries.iter().map(|entry| entry.about(centre)).collect();
            let local = [
                Taylor::at_zero(&entries),
                Taylor::at_zero([&self.chart.functions[WEIGHT].about(centre)]),
            ];
            series = Series::new(local.each_ref(), determinant);
            moves = from_fn(|i| moves[i].min(local[i].sum_from(1, distance)));
        }
        let least = (determinant - moves[1]).max(self.least_determinant);
        let [by_norm, of_inverse] = Distortion::<D>::of(norm + moves[0], least);
        // adj J has the degree D − 1 in J, so it changes by no more than the majorant of ‖J‖^(D − 1).
        let of_adjugate = geometry::matrix_norm(&geometry::adjugate(j).0)
            + ((norm + moves[0]).powi(D as i32 - 1) - norm.powi(D as i32 - 1));
        Distortion {
            centre: [norm, determinant],
            reaches: series.reaches,
            widest: series.radius / distance,
            noise: self.bounds.term(1, f64::EPSILON * self.chart.magnitude),
            factors: [by_norm.min(of_adjugate.powi(2) / least), of_inverse],
        }
    }

    /// The point x with F(x) = `target`, if it lies in or near the element.
    pub fn preimage<const D: usize>(&self, target: Point<D>) -> Option<Point<D>> {
        let corners = self.corners::<D>();
        let rounding = 16.0 * f64::EPSILON * geometry::magnitude(&corners);

        let mut point = geometry::centroid(&corners);
        if geometry::norm(sub(target, point)) > geometry::diameter(&corners) + self.chart.bulge() {
            return None;
        }
        for _ in 0..NEWTON_STEPS {
            let miss = sub(target, self.chart.place(point));
            if geometry::norm(miss) <= rounding {
                return Some(point);
            }
            let (adjugate, determinant) = geometry::adjugate(&self.jacobian(point));
            point =
                geometry::add_scaled(point, 1.0 / determinant, geometry::apply(&adjugate, miss));
        }
        None
    }

    /// The chart of the side of the element in which this point lies, unless that side is straight.
    pub fn side_at<const D: usize>(&self, point: Point<D>) -> Option<&Arc<Chart>> {
        let local = self.chart.local(&point);
        let height = |&corner: &usize| geometry::dot(chart::regular_corner(D + 1, corner), local);
        let corner = (0..=D).min_by(|a, b| height(a).total_cmp(&height(b)))?;
        self.sides[corner].get_or_init(|| self.side::<D>(corner).map(Arc::new)).as_ref()
    }

    fn side<const D: usize>(&self, opposite: usize) -> Option<Chart> {
        let own: [usize; D] = from_fn(|i| i + usize::from(i >= opposite));
        let corners = own.map(|corner| resize::<D>(&self.chart.corners[corner]));
        let combined = |value: &dyn Fn(usize) -> f64| {
            (0..D)
                .fold(Polynomial::default(), |sum, i| sum.plus(value(i), &chart::barycentric(D, i)))
        };
        let local = from_fn(|k| combined(&|i| chart::regular_corner(D + 1, own[i])[k]));
        let size = geometry::diameter(&corners);
        let displacement: [Polynomial; 3] = from_fn(|axis| {
            let own = self.chart.functions[axis].composed(&local);
            let is_rounding = own.terms.iter().all(|term| term.1.abs() <= f64::EPSILON * size);
            if is_rounding { Polynomial::default() } else { own }
        });
        if displacement.iter().all(|own| own.terms.is_empty()) {
            return None;
        }
        let straight: [Polynomial; 3] =
            from_fn(|axis| combined(&|i| resize::<3>(&sub(corners[i], corners[0]))[axis]));
        let curved = from_fn(|axis| straight[axis].plus(1.0, &displacement[axis]));
        let square_of_measure = |position: &[Polynomial; 3]| {
            let tangent =
                |k: usize| from_fn(|axis| position[axis].derivative(k).scaled(1.0 / size));
            let vector = if D == 2 { tangent(0) } else { cross(&tangent(0), &tangent(1)) };
            dot(&vector, &vector)
        };
        let flat = square_of_measure(&straight).value([0.0; 3]);
        let weight = square_of_measure(&curved).scaled(1.0 / flat).pruned();
        Some(Chart::new(&corners, displacement, weight))
    }
}

/// A positive lower bound on det J that is at least half its minimum; `None` if the element counts as tangled.
fn least_determinant<const D: usize>(chart: &Chart, corners: &[Point<D>]) -> Option<f64> {
    let mut least = Some(f64::INFINITY);
    SubSimplex::whole(corners, PROOF_GENERATIONS).bisect_until(
        BISECTIONS_FOR_PROOF,
        &mut |piece| {
            let determinant = chart.expansion(WEIGHT, &piece.corners);
            let is_proved = determinant.least() >= determinant.centre / 2.0;
            let is_fair =
                determinant.centre >= LEAST_DETERMINANT && (is_proved || piece.generations > 0);
            least = least.filter(|_| is_fair);
            if is_proved {
                least = least.map(|so_far| so_far.min(determinant.least()));
            }
            is_proved || least.is_none()
        },
    );
    least
}
