//! Views of one element and of one side of a level.
//!
//! Code outside this folder reads the fields of a level through these views. A point is given by its barycentric
//! coordinates in the element or the side.

use super::Level;
use crate::fem::PointTensor;
use crate::fem::bernstein::{self, Barycentric, OnCell, OnSide};
use crate::mesh::geometry::{self, Point};
use crate::support::error::Result;

/// One element of a level.
#[derive(Clone, Copy)]
pub struct ElementView<'l, const D: usize> {
    level: &'l Level<'l, D>,
    index: usize,
}

/// One side of a level, inside the body or on its boundary.
#[derive(Clone, Copy)]
pub struct SideView<'l, const D: usize> {
    level: &'l Level<'l, D>,
    index: usize,
}

impl<const D: usize> Level<'_, D> {
    pub(crate) fn element(&self, index: usize) -> ElementView<'_, D> {
        ElementView { level: self, index }
    }

    pub(crate) fn side(&self, index: usize) -> SideView<'_, D> {
        SideView { level: self, index }
    }

    /// The insulated sides, in the order of their indices.
    pub(crate) fn insulated(&self) -> impl ExactSizeIterator<Item = SideView<'_, D>> {
        self.discrete.exchange.insulated().iter().map(|side| self.side(side.side))
    }

    /// The value of the continuous temperature v at a node of its space.
    pub(crate) fn node_temperature(&self, node: usize) -> f64 {
        self.estimate.temperature.at_node(self.space(), node)
    }
}

impl<const D: usize> ElementView<'_, D> {
    /// The continuous temperature v at a point.
    pub(crate) fn temperature(&self, at: Barycentric) -> f64 {
        self.level.estimate.temperature.value(self.level.space(), self.index, at)
    }

    /// The Bernstein coefficients of the continuous temperature v on the element.
    pub(crate) fn temperature_coefficients(&self) -> OnCell {
        self.level.estimate.temperature.on_cell(self.level.space(), self.index)
    }

    /// The temperature v as a function on the straight element.
    pub(crate) fn temperature_polynomial(&self) -> impl Fn(Point<D>) -> f64 + use<D> {
        self.level.estimate.temperature.polynomial(self.level.space(), self.index)
    }

    /// The flux z ≈ k∇u at a point.
    pub(crate) fn flux(&self, at: Barycentric) -> Point<D> {
        self.level.solution.flux.value(self.level.space(), self.index, at)
    }

    /// The conductivity at the centre of the element.
    pub(crate) fn central_conductivity(&self) -> Result<PointTensor<D>> {
        let centre = geometry::centroid(&self.level.mesh().simplex(self.index));
        self.level.discrete.medium(self.index).conductivity_at(centre)
    }
}

impl<'l, const D: usize> SideView<'l, D> {
    /// The number of the side in the mesh.
    pub(crate) fn index(&self) -> usize {
        self.index
    }

    /// The length or area of the side, measured in the curved or revolved body.
    pub(crate) fn measure(&self) -> f64 {
        match self.place_in_layer() {
            Some(place) => self.level.discrete.exchange.sides[place].measure,
            None => self.level.mesh().side_measure_in_body(self.index),
        }
    }

    /// The Bernstein coefficients of the continuous temperature v.
    pub(crate) fn temperature_coefficients(&self) -> OnSide {
        self.level.estimate.temperature.on_side(self.level.space(), self.index)
    }

    /// The mean of the multiplier, which at order 1 is the Crouzeix–Raviart temperature.
    pub(crate) fn mean_multiplier(&self) -> f64 {
        let coefficients = &self.level.solution.u.0[self.level.space().unknowns(self.index)];
        bernstein::mean(coefficients) + self.level.problem().reference
    }

    /// The mean of the normal flux z·n. On the boundary, that is the density of the heat that flows in.
    pub(crate) fn mean_normal_flux(&self) -> f64 {
        self.level.solution.flux.through(self.index) / self.measure()
    }

    /// The index of the side in the list of insulated sides; `None` unless it is insulated.
    fn place_in_layer(&self) -> Option<usize> {
        let insulated = self.level.discrete.exchange.insulated();
        insulated.binary_search_by_key(&self.index, |side| side.side).ok()
    }

    /// The side's share of the gap; zero unless it is insulated.
    pub(crate) fn indicator(&self) -> f64 {
        self.place_in_layer().map_or(0.0, |place| self.level.side_indicators()[place])
    }

    /// The Bernstein coefficients of the thickness along the normal; none unless the side is insulated.
    pub(crate) fn thickness_coefficients(&self) -> &'l [f64] {
        self.place_in_layer().map_or(&[], |place| self.level.estimate.layer.thickness.on(place))
    }

    /// The thickness along the normal at a point; zero unless the side is insulated.
    pub(crate) fn thickness(&self, at: Barycentric) -> f64 {
        match self.thickness_coefficients() {
            [] => 0.0,
            coefficients => self.level.space().trace_basis.value(coefficients, at),
        }
    }

    /// The nodes of the side, each with the thickness along the normal.
    pub(crate) fn layer_nodes(self) -> impl Iterator<Item = (Point<D>, f64)> {
        let mesh = self.level.mesh();
        let basis = self.level.space().trace_basis;
        (0..basis.len()).map(move |node| {
            let at = basis.node(node);
            let straight = geometry::combine(&mesh.side_points(self.index), |i| at[i]);
            (mesh.curved_side_point(self.index, straight), self.thickness(at).max(0.0))
        })
    }
}
