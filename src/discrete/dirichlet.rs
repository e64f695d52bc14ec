//! The continuous, piecewise polynomial interpolant of the Dirichlet value u_D, and its distance from u_D.

use super::InterpolationError;
use super::interpolation_error::{Difference, by_positions};
use crate::fem::bernstein::{self, OnSide};
use crate::fem::{H1Field, Space};
use crate::formula::Formula;
use crate::mesh::geometry::{self, Frame, Interior};
use crate::problem::Data;
use crate::support::error::Result;
use crate::support::interrupt::Interrupt;
use crate::support::{gauss, parallel, sorting};
use std::borrow::Cow;

/// The Bernstein coefficient at one node.
#[derive(Clone, Copy)]
pub struct NodalValue {
    pub node: u32,
    pub value: f64,
}

/// The interpolant of u_D on the Dirichlet boundary Γ_D, with bounds on its error.
#[derive(Clone, Default)]
pub struct Interpolant {
    /// The coefficients at the nodes of Γ_D, sorted by node.
    pub values: Vec<NodalValue>,
    /// The interpolation error on each side where u_D is a formula but no polynomial up to the order, sorted by side.
    /// The bounds account for these errors in full.
    pub on_sides: Vec<InterpolationError>,
    /// In three dimensions, the interpolation errors on the edges of the sides in `on_sides`, which the bounds also
    /// account for in full.
    pub on_edges: Vec<InterpolationError>,
    /// A bound on the difference between u_D and the interpolant that `on_sides` and `on_edges` do not cover: on the
    /// other sides, and at the remaining corners and edges. It should be mere rounding.
    pub distance: f64,
    /// The largest amount by which a difference counted in `distance` exceeds what the rounding of positions explains.
    pub excess: f64,
    /// The side on which `excess` is attained.
    pub worst_side: usize,
}

/// How u_D differs from the interpolant on one side.
#[derive(Default)]
struct Distance {
    /// The root mean square of the part of the difference that should be mere rounding.
    whole: f64,
    /// How much of `whole` the rounding of positions explains.
    by_positions: f64,
    error: Option<InterpolationError>,
}

/// The Dirichlet value u_D on one side.
struct DirichletSide<'a, const D: usize> {
    side: usize,
    given: &'a Data<D>,
    /// The `given` value, pulled back to the straight side and restricted to the branches that apply there.
    own: Cow<'a, Data<D>>,
}

impl<const D: usize> DirichletSide<'_, D> {
    /// Whether the values of u_D on two sides are sure to agree where the sides meet.
    fn continues(&self, other: &Self) -> bool {
        let is = |test: fn(&Formula) -> bool| self.given.as_formula().is_some_and(test);
        !is(Formula::has_angle)
            && (self.own == other.own || self.given == other.given && !is(Formula::has_jumps))
    }
}

/// The coefficients of the polynomial that agrees with u_D at the nodes of a side.
fn interpolate<const D: usize>(space: &Space<D>, side: usize, u_d: &Data<D>) -> Result<OnSide> {
    let basis = space.trace_basis;
    let corners = space.mesh.side_points(side);
    let corner_of =
        |node: usize| basis.powers[node].iter().position(|&power| power == basis.degree);
    let value = |node: usize| {
        let inner = || geometry::combine(&corners, |i| basis.node(node)[i]);
        u_d.finite_value(corner_of(node).map_or_else(inner, |corner| corners[corner]))
    };
    let values: OnSide = (0..basis.len()).map(value).collect::<Result<_>>()?;
    // Working with differences keeps a constant exact.
    let differences: OnSide = values.iter().map(|value| value - values[0]).collect();
    let changes: OnSide = bernstein::times(&basis.interpolation, &differences);
    let coefficient = |node: usize| {
        if corner_of(node).is_some() { values[node] } else { values[0] + changes[node] }
    };
    Ok((0..basis.len()).map(coefficient).collect())
}

impl Interpolant {
    /// Adds values at further nodes. A node that has a value already keeps it.
    pub(super) fn prescribe(&mut self, values: impl Iterator<Item = NodalValue>) {
        self.values.extend(values);
        self.values.sort_by_key(|known| known.node);
        self.values.dedup_by_key(|known| known.node);
    }

    /// Interpolates u_D on the Dirichlet `sides`, each of which comes with its value, and bounds the error.
    pub fn new<const D: usize>(
        space: &Space<D>,
        sides: &[(usize, &Data<D>)],
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let mesh = &space.mesh;
        let sides = parallel::map(sides.len(), |i| {
            let (side, given) = sides[i];
            let interior = Interior::of(&mesh.side_points(side));
            let own = match given.pulled_back(mesh.side_chart(side)) {
                Cow::Borrowed(data) => data.restricted_to(interior.corners()),
                Cow::Owned(data) => Cow::Owned(data.restricted_to(interior.corners()).into_owned()),
            };
            DirichletSide { side, given, own }
        });
        let mut values = Vec::new();
        for DirichletSide { side, own, .. } in &sides {
            let nodes = space.nodes_of_side(*side).into_iter().zip(interpolate(space, *side, own)?);
            values.extend(nodes.map(|(node, value)| NodalValue { node, value }));
        }
        let mut interpolant = Self::default();
        interpolant.prescribe(values.into_iter());
        let distances = parallel::try_map(sides.len(), |i| {
            interrupt.check()?;
            interpolant.distance_on(space, &sides[i], sides.len())
        })?;
        for (held, Distance { whole, by_positions, error }) in sides.iter().zip(distances) {
            // No polynomial exceeds its root mean square by a factor greater than the dimension of its space.
            interpolant.allow(
                held.side,
                whole * space.trace_basis.len() as f64,
                whole - by_positions,
            );
            interpolant.on_sides.extend(error);
        }
        if D == 3 && !interpolant.on_sides.is_empty() {
            interpolant.add_edges(space, &sides);
        }
        let mut errors = interpolant.on_sides.iter().chain(&interpolant.on_edges);
        if let Some(side) = errors.find(|own| !own.is_bounded()).map(|own| own.side) {
            interpolant.allow(side, 0.0, f64::INFINITY);
        }
        Ok(interpolant)
    }

    fn allow(&mut self, side: usize, distance: f64, excess: f64) {
        self.distance = self.distance.max(distance);
        if excess > self.excess {
            self.excess = excess;
            self.worst_side = side;
        }
    }

    /// The Dirichlet interpolation error on a side, if it has one.
    pub fn error_on(&self, side: usize) -> Option<&InterpolationError> {
        Some(&self.on_sides[self.on_sides.binary_search_by_key(&side, |own| own.side).ok()?])
    }

    /// Bounds the interpolation error on the edges of the sides that have one. Where different formulas meet in an
    /// edge, the error there must be mere rounding.
    fn add_edges<const D: usize>(&mut self, space: &Space<D>, sides: &[DirichletSide<D>]) {
        let mut edges = Vec::new();
        for held in sides {
            let vertices = space.mesh.side_vertices(held.side);
            for (i, j) in geometry::edges(D) {
                edges.push((
                    [vertices[i].min(vertices[j]), vertices[i].max(vertices[j])],
                    [i, j],
                    held,
                ));
            }
        }
        sorting::sort_by_key(&mut edges, |&(ends, ..)| ends);
        let seams: Vec<_> = edges.chunk_by(|a, b| a.0 == b.0).collect();
        let found = parallel::map_elements(seams.len(), |index| {
            let seam = seams[index];
            let is_smooth = seam.iter().all(|other| seam[0].2.continues(other.2));
            let unmet = seam.iter().filter(|(_, _, held)| self.error_on(held.side).is_some());
            let on_edge = |&(_, corners, held): &(_, [usize; 2], &DirichletSide<D>)| {
                let difference = self.difference(space, held)?;
                let is_met = difference.is_polynomial_on(&corners);
                let error = difference.on(&corners);
                let by_positions = difference.by_positions(error.sampled_slope);
                Some((error, is_smooth && !is_met, by_positions))
            };
            unmet
                .take(if is_smooth { 1 } else { seam.len() })
                .filter_map(on_edge)
                .collect::<Vec<_>>()
        });
        for (error, is_paid, by_positions) in found.into_iter().flatten() {
            match is_paid {
                true => self.on_edges.push(error),
                false => self.allow(error.side, error.size, error.mean_size - by_positions),
            }
        }
    }

    fn difference<'a, const D: usize>(
        &self,
        space: &'a Space<D>,
        held: &'a DirichletSide<D>,
    ) -> Option<Difference<'a, D>> {
        Some(Difference {
            space,
            side: held.side,
            u_d: held.own.as_formula()?,
            interpolant: self.on_side(space, held.side),
        })
    }

    /// The Bernstein coefficients of the interpolant on a side of Γ_D.
    pub fn on_side<const D: usize>(&self, space: &Space<D>, side: usize) -> OnSide {
        space.nodes_of_side(side).iter().filter_map(|&node| self.at(node as usize)).collect()
    }

    /// The temperature `v`, with its coefficients replaced by those of the interpolant wherever that has one.
    pub fn imposed_on(&self, mut v: H1Field) -> H1Field {
        self.values.iter().for_each(|known| v.0[known.node as usize] = known.value);
        v
    }

    /// The coefficient of the interpolant at a node, if it has one there.
    pub fn at(&self, node: usize) -> Option<f64> {
        let index = self.values.binary_search_by_key(&node, |known| known.node as usize).ok()?;
        Some(self.values[index].value)
    }

    /// The distance of the interpolant from u_D on one side. The `count` of Dirichlet sides sets the effort
    /// of quadrature.
    fn distance_on<const D: usize>(
        &self,
        space: &Space<D>,
        held: &DirichletSide<D>,
        count: usize,
    ) -> Result<Distance> {
        let DirichletSide { side, own: u_d, .. } = held;
        let basis = space.trace_basis;
        let coefficients = self.on_side(space, *side);
        if let Some(constant) = u_d.as_constant() {
            let whole =
                coefficients.iter().map(|value| (value - constant).abs()).fold(0.0, f64::max);
            return Ok(Distance { whole, ..Distance::default() });
        }
        let corners = space.mesh.side_points(*side);
        let all: [usize; D] = std::array::from_fn(|corner| corner);
        let whole = match self.difference(space, held) {
            Some(difference) if !difference.is_polynomial_on(&all) => {
                let error = difference.on(&all);
                let by_positions = difference.by_positions(error.sampled_slope);
                return Ok(Distance {
                    whole: difference.at_corners(),
                    by_positions,
                    error: Some(error),
                });
            }
            // The difference is a polynomial, so the Gauss rule gives its mean square exactly.
            Some(_) => {
                let mut mean_square = 0.0;
                for (node, weight) in gauss::rule(D, basis.degree + 1) {
                    let value = u_d.finite_value(geometry::combine(&corners, |i| node[i]))?;
                    mean_square += weight * (value - basis.value(&coefficients, *node)).powi(2);
                }
                mean_square.sqrt()
            }
            None => {
                let frame = Frame::of(&corners);
                let interpolant = |point| basis.value(&coefficients, frame.coordinates(point));
                let distance =
                    u_d.distance(&corners, &interpolant, basis.degree, u_d.effort(count))?;
                let [_, mean_square] = distance.values;
                mean_square.sqrt() + distance.error
            }
        };
        Ok(Distance {
            whole,
            by_positions: by_positions(&corners, basis.degree, &coefficients, 0.0),
            error: None,
        })
    }
}
