//! The tensor K = det J · J⁻¹kJ⁻ᵀ on one element of the first mesh: its values, and proved bounds
//! on how it varies. Here k is the conductivity, and J the Jacobian of the map of a curved element. In a revolved body,
//! K also has the factor ω by which the map widens the circles.

use super::Data;
use super::conductivity::checked;
use super::spread::Spread;
use crate::fem::{Conductivity, PointTensor, RaviartThomas, SideBasis, Varying, rule_order};
use crate::formula::{LANES, RADII};
use crate::mesh::circumference;
use crate::mesh::curved::{BISECTIONS_FOR_INTEGRAL, CurvedMap, Distortion, SubSimplex};
use crate::mesh::geometry::{self, Matrix, Point, Simplex};
use crate::support::error::Result;
use crate::support::gauss;
use arrayvec::ArrayVec;
use std::array::from_fn;

/// J is evaluated at so many points at once, which is the size of the smallest rule on a triangle.
const AT_ONCE: usize = 4;

/// To prove k positive on an element, each edge may be halved so many times. On finer levels the halving starts from
/// smaller elements.
const HALVINGS: usize = 4;

/// So many bisections bring the bounds on a rough map close to its values.
const GENERATIONS_TO_SHARPEN: usize = 6;

/// A bound on the greatest eigenvalue counts as close if it is within this factor of a sampled value.
const CLOSE_BOUND: f64 = 2.0;

/// A close bound on the greatest eigenvalue takes up to so many bisections on Gmsh's tetrahedra of order 3.
const GENERATIONS_FOR_GREATEST: usize = 9;

/// The bounds on a matrix k count as sharp if k changes by at most this share. It then keeps a third of its least
/// eigenvalue.
const SHARP_CHANGE: f64 = 2.0 / 3.0;

/// The conductivity and the map of one element, from which the tensor K follows.
#[derive(Clone, Copy)]
pub struct Medium<'a, const D: usize> {
    pub(super) map: Option<&'a CurvedMap>,
    /// The conductivity k at the centroid of the element of the first mesh.
    pub(super) constant: Conductivity<'a, D>,
    /// The scalar k or the entries of the matrix k, pulled back; empty if k is constant.
    pub(super) functions: &'a [Data<D>],
    pub is_revolved: bool,
}

/// The tensor K and the factor ω det J of the measure, at one point.
pub struct Sample<const D: usize> {
    pub tensor: PointTensor<D>,
    pub determinant: f64,
}

/// Proved bounds on how K varies on a simplex. Its methods give pairs for K and for K⁻¹, except `extremes`.
pub struct Variation<const D: usize> {
    distortion: Distortion<D>,
    k: Spread,
}

/// Bounds on Taylor series about the centroid of a simplex, on that simplex enlarged ρ times. A function
/// whose series is bounded by M there is within M/ρⁿ⁺¹ of a polynomial of degree n.
pub struct SeriesBounds {
    /// The factor ρ by which the simplex is enlarged.
    pub radius: f64,
    /// How far the series of k moves, relative to its value k₀ at the centroid.
    pub reach: f64,
    /// The bounds M for K and for K⁻¹, if k had its value k₀ at the centroid throughout.
    pub with_frozen_k: [f64; 2],
}

impl SeriesBounds {
    /// The bounds M for K and for K⁻¹. The second is infinite if the series of k may reach a singular matrix.
    pub fn of_tensors(&self) -> [f64; 2] {
        let [of_tensor, of_inverse] = self.with_frozen_k;
        [of_tensor * (1.0 + self.reach), of_inverse / (1.0 - self.reach).max(0.0)]
    }
}

impl<const D: usize> Medium<'_, D> {
    #[inline]
    pub fn varies(&self) -> bool {
        self.map.is_some() || self.has_functions()
    }

    #[inline]
    pub fn has_functions(&self) -> bool {
        !self.functions.is_empty()
    }

    /// The conductivity k at a point, without the factors of the map, or an error if it is not positive definite there.
    pub fn conductivity_at(&self, point: Point<D>) -> Result<PointTensor<D>> {
        if self.functions.is_empty() {
            return Ok(self.constant.into());
        }
        self.checked(
            &self.functions.iter().map(|entry| entry.value(point)).collect::<ArrayVec<f64, 9>>(),
            point,
        )
    }

    #[inline(always)]
    fn checked(&self, values: &[f64], point: Point<D>) -> Result<PointTensor<D>> {
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            return Err(self.functions[index].not_finite(point));
        }
        checked(values, self.functions, || self.map.map_or(point, |map| map.chart.place(point)))
    }

    /// K and ω det J at a point of a curved element, given k and J there.
    #[inline(always)]
    fn pulled_back(&self, k: PointTensor<D>, point: Point<D>, jacobian: &Matrix<D>) -> Sample<D> {
        let tensor = k.pulled_back(jacobian);
        let determinant = geometry::adjugate(jacobian).1;
        match self.map.filter(|_| D == 2 && self.is_revolved).map(|map| map.widening_at(point)) {
            Some(widening) => {
                Sample { tensor: tensor.times(widening), determinant: widening * determinant }
            }
            None => Sample { tensor, determinant },
        }
    }

    /// Calls `visit` with the number of each point of a Gauss rule and the sample there. Where k is not finite or not
    /// positive definite, the constant k takes its place, and the error is returned at the end.
    #[inline(always)]
    pub fn sample(
        &self,
        corners: &[Point<D>],
        order: usize,
        mut visit: impl FnMut(usize, Sample<D>),
    ) -> Result<()> {
        let constant = PointTensor::from(self.constant);
        let mut outcome = Ok(());
        let mut entries = [[0.0; LANES]; 9];
        let rule = gauss::rule(D + 1, order);
        for (first, nodes) in (0..).step_by(AT_ONCE).zip(rule.chunks(AT_ONCE)) {
            if !self.functions.is_empty() && first % LANES == 0 {
                let points = geometry::at_nodes(&corners[..=D], &rule[first..]);
                entries
                    .iter_mut()
                    .zip(self.functions)
                    .for_each(|(values, entry)| *values = entry.values(&points));
            }
            let points: [Point<D>; AT_ONCE] = geometry::at_nodes(&corners[..=D], nodes);
            let jacobians = self.map.map(|map| map.jacobians(&points));
            for lane in 0..nodes.len() {
                let mut sample = Sample { tensor: constant, determinant: 1.0 };
                if !self.functions.is_empty() {
                    let values: [f64; 9] = from_fn(|entry| entries[entry][(first + lane) % LANES]);
                    match self.checked(&values[..self.functions.len()], points[lane]) {
                        Ok(k) => sample.tensor = k,
                        Err(error) => outcome = Err(error),
                    }
                }
                if let Some(all) = &jacobians {
                    sample = self.pulled_back(sample.tensor, points[lane], &all[lane]);
                }
                visit(first + lane, sample);
            }
        }
        outcome
    }

    /// The finite element of this order with these corners, whose tensor K may vary.
    pub(crate) fn element(
        &self,
        corners: &Simplex<D>,
        order: usize,
        curved_sides: impl Iterator<Item = SideBasis>,
    ) -> Result<Varying<D>> {
        let centre = geometry::centroid(corners);
        let k = self.conductivity_at(centre)?;
        let jacobian = self.map.map(|map| map.jacobian(centre));
        let mut tensor =
            jacobian.map_or(k, |jacobian| self.pulled_back(k, centre, &jacobian).tensor);
        let proved = if self.varies() {
            self.extremes(corners, jacobian)
        } else {
            Some(self.constant.extremes())
        };

        let rule = gauss::rule(D + 1, rule_order(order));
        let mut sampled = None;
        if order > 1 {
            let mut tensors = Vec::with_capacity(rule.len());
            self.sample(corners, rule_order(order), |_, sample| tensors.push(sample.tensor))?;
            sampled = Some(Box::new(RaviartThomas::of(D, order).sample(
                corners,
                tensors,
                curved_sides.collect(),
                self.is_revolved,
            )));
        } else if !self.functions.is_empty() {
            // Unlike a map, k may change by orders of magnitude. The mean of K gives an affine temperature the right
            // energy.
            let mut mean = [[0.0; D]; D];
            self.sample(corners, rule_order(order), |node, sample| {
                mean = from_fn(|i| {
                    geometry::add_scaled(mean[i], rule[node].1, sample.tensor.entries[i])
                });
            })?;
            tensor = PointTensor::new(mean).unwrap_or(tensor);
        }
        Ok(Varying {
            tensor: if self.is_revolved { tensor.times(circumference(centre)) } else { tensor }
                .into(),
            is_revolved: self.is_revolved,
            extremes: proved.unwrap_or(tensor.extremes()),
            is_bounded: proved.is_some(),
            sampled,
        })
    }

    /// Bounds on the least and the greatest eigenvalue of K on a simplex, given J at its centroid; `None` if K is not
    /// proved positive definite and bounded.
    fn extremes(&self, corners: &[Point<D>], jacobian: Option<Matrix<D>>) -> Option<[f64; 2]> {
        let whole = self.variation_about(corners, jacobian);
        if let Some(variation) = whole.as_ref().filter(|own| self.is_sharp(own)) {
            return Some(variation.extremes());
        }
        let are_formulas = self.functions.iter().all(|entry| entry.as_formula().is_some());
        let mut extremes = are_formulas.then_some([f64::INFINITY, 0.0]);
        let is_k_settled = whole.as_ref().is_some_and(|own| self.is_k_sharp(own));
        let generations = if is_k_settled { GENERATIONS_TO_SHARPEN } else { HALVINGS * D };
        SubSimplex::whole(corners, generations).bisect_until(
            BISECTIONS_FOR_INTEGRAL,
            &mut |piece| {
                let Some([least, greatest]) = extremes else { return true };
                let own = self.variation(&piece.corners);
                let is_done =
                    own.as_ref().is_some_and(|own| self.is_sharp(own)) || piece.generations == 0;
                if is_done {
                    extremes = own
                        .map(|own| own.extremes())
                        .map(|own| [least.min(own[0]), greatest.max(own[1])]);
                }
                is_done
            },
        );
        extremes.or(whole.map(|variation| variation.extremes()))
    }

    /// A close upper bound on the eigenvalues of K on a curved simplex; infinite on a straight one, where the
    /// element's own extremes serve.
    pub fn greatest_eigenvalue(&self, corners: &[Point<D>]) -> f64 {
        let Some(map) = self.map else { return f64::INFINITY };
        let mut greatest_sampled = 0.0f64;
        let mut greatest = 0.0f64;
        SubSimplex::whole(corners, GENERATIONS_FOR_GREATEST).bisect_until(
            BISECTIONS_FOR_INTEGRAL,
            &mut |piece| {
                let centre = geometry::centroid(&piece.corners);
                let jacobian = map.jacobian(centre);
                if let Ok(k) = self.conductivity_at(centre) {
                    let sampled = self.pulled_back(k, centre, &jacobian).tensor.extremes()[1];
                    greatest_sampled = greatest_sampled.max(sampled);
                }
                let variation = self.variation_about(&piece.corners, Some(jacobian));
                let bound = variation.map_or(f64::INFINITY, |own| own.extremes()[1]);
                // Samples only decide when to stop cutting.
                let is_done = bound <= CLOSE_BOUND * greatest_sampled || piece.generations == 0;
                if is_done {
                    greatest = greatest.max(bound);
                }
                is_done
            },
        );
        greatest
    }

    /// Whether cutting a simplex would gain little on its bounds for the eigenvalues of K.
    fn is_sharp(&self, variation: &Variation<D>) -> bool {
        variation.distortion.is_sharp() && self.is_k_sharp(variation)
    }

    /// Whether cutting a simplex would gain little on its bounds for k alone. A scalar k is also bounded by its range,
    /// but a matrix only by how far it changes.
    fn is_k_sharp(&self, variation: &Variation<D>) -> bool {
        !self.has_varying_matrix() || variation.k.change() <= SHARP_CHANGE
    }

    pub fn has_varying_matrix(&self) -> bool {
        self.functions.len() > 1
    }

    /// Whether k may jump or kink on a simplex.
    pub fn may_break(&self, corners: &[Point<D>]) -> bool {
        let has_switch = |entry: &Data<D>| entry.as_formula().is_none_or(|k| k.may_break(corners));
        self.functions.iter().any(has_switch)
    }

    /// Bounds on how K varies on a simplex; `None` unless k is proved positive definite and bounded there.
    pub fn variation(&self, corners: &[Point<D>]) -> Option<Variation<D>> {
        self.variation_about(corners, self.map.map(|map| map.jacobian(geometry::centroid(corners))))
    }

    fn variation_about(
        &self,
        corners: &[Point<D>],
        jacobian: Option<Matrix<D>>,
    ) -> Option<Variation<D>> {
        let majorise = |entry: &Data<D>| Some(entry.as_formula()?.majorise(corners));
        let mut k = match self.functions {
            [] => Spread::none(self.constant.extremes()),
            [scalar] => Spread::of_scalar(&majorise(scalar)?),
            matrix => {
                Spread::of_matrix::<D>(&matrix.iter().map(majorise).collect::<Option<Vec<_>>>()?)?
            }
        };
        if let Some(widening) =
            self.map.filter(|_| self.is_revolved).and_then(|map| map.widening_on(corners, RADII))
        {
            k = k.times(&Spread::of_widening(widening));
        }
        let distortion = self
            .map
            .zip(jacobian)
            .map_or(Distortion::NONE, |(map, jacobian)| map.distortion(corners, &jacobian));
        (k.extremes[0] > 0.0 && k.extremes[1].is_finite()).then_some(Variation { distortion, k })
    }

    /// The entries of k on a simplex as their enclosures describe them; `None` if no entry has a jump, so that they
    /// cannot differ from that.
    pub fn restricted_to(&self, corners: &[Point<D>]) -> Option<Vec<Data<D>>> {
        let has_jumps =
            self.functions.iter().filter_map(Data::as_formula).any(|entry| entry.has_jumps());
        has_jumps.then(|| {
            self.functions.iter().map(|entry| entry.restricted_to(corners).into_owned()).collect()
        })
    }

    pub fn with_functions<'b>(&'b self, functions: Option<&'b [Data<D>]>) -> Medium<'b, D> {
        Medium { functions: functions.unwrap_or(self.functions), ..*self }
    }
}

impl<const D: usize> Variation<D> {
    /// A lower bound on the least eigenvalue of K, and an upper bound on the greatest.
    pub fn extremes(&self) -> [f64; 2] {
        let [up, down] = self.distortion.factors;
        [self.k.extremes[0] / down, self.k.extremes[1] * up]
    }

    /// The bounds on the series of the analytic parts of K and K⁻¹, for some ρ > 1.
    pub fn majorants(&self) -> ArrayVec<SeriesBounds, { RADII.len() }> {
        let [least, greatest] = self.k.centre;
        let at = |index: usize| {
            let radius = RADII[index].min(self.distortion.widest);
            let reach = self.k.reach.map_or(0.0, |reach| reach[index] * radius / RADII[index]);
            let [up, down] = self.distortion.enlarged(radius);
            (radius > 1.0 && reach.is_finite()).then_some(SeriesBounds {
                radius,
                reach,
                with_frozen_k: [up * greatest, down / least],
            })
        };
        // A constant k sets no limit on ρ, so only the largest radius is tried.
        let first = if self.k.reach.is_some() { 0 } else { RADII.len() - 1 };
        (first..RADII.len()).filter_map(at).collect()
    }

    /// The μ with (1 − μ)k₀ ≤ k ≤ (1 + μ)k₀ on the simplex, where k₀ is k at the centroid; `None` unless
    /// k is analytic there and μ < 1.
    pub fn analytic_change(&self) -> Option<f64> {
        (self.k.rough == 0.0 && self.k.moved < 1.0).then_some(self.k.moved)
    }

    /// The most that K and K⁻¹ differ from their analytic parts.
    pub fn rough(&self) -> [f64; 2] {
        let Spread { centre: [least, greatest], rough, .. } = self.k;
        let [up, down] = self.distortion.factors;
        let left = 1.0 - self.k.moved;
        [up * greatest * rough, down / least * rough / (left * (left - rough).max(0.0))]
    }

    /// The relative rounding error of a sample of K. J enters it twice, and twice more through det J.
    pub fn noise(&self) -> f64 {
        4.0 * self.distortion.noise + self.k.noise
    }
}
