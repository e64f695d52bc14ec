//! A level as plain arrays, for programs that do not know its dimension until they run.

use super::Record;
use super::level::Level;
use super::views::SideView;
use crate::support::parallel;

/// The mesh and the fields of a [`Level`], as flat arrays. Each point or vector takes `dimension` consecutive numbers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// The energy bounds of the level, and its counts of elements, unknowns and solver steps.
    pub record: Record,
    /// The dimension of the mesh, 2 or 3.
    pub dimension: usize,
    /// The degree of the temperature.
    pub order: usize,
    /// The coordinates of the vertices.
    pub points: Vec<f64>,
    /// The `dimension` + 1 vertex numbers of each element.
    pub elements: Vec<u32>,
    /// The temperature at each vertex.
    pub temperature: Vec<f64>,
    /// The coordinates of the nodes whose values determine the temperature. At order 1 they are the vertices.
    pub nodes: Vec<f64>,
    /// The temperature at each of the `nodes`.
    pub node_temperature: Vec<f64>,
    /// The mean of the flux z ≈ k∇u on each element.
    pub flux: Vec<f64>,
    /// Each element's share of `primal` − `lower`, including the shares of its insulated sides.
    pub indicators: Vec<f64>,
    /// The `dimension` vertex numbers of each insulated side.
    pub sides: Vec<u32>,
    /// The mean thickness along the normal on each insulated side.
    pub thickness: Vec<f64>,
    /// The coordinates of the nodes of each insulated side. All sides have equally many.
    pub side_nodes: Vec<f64>,
    /// The thickness along the normal at each of the `side_nodes`.
    pub node_thickness: Vec<f64>,
}

impl<const D: usize> Level<'_, D> {
    /// Copies the mesh and the fields.
    #[inline(never)]
    pub fn snapshot(&self) -> Snapshot {
        let mesh = self.mesh();
        let space = &self.discrete.space;
        let (side_nodes, node_thickness): (Vec<_>, _) =
            self.insulated().flat_map(SideView::layer_nodes).unzip();
        Snapshot {
            record: self.record().clone(),
            dimension: D,
            order: self.order(),
            points: mesh.vertices().as_flattened().to_vec(),
            elements: mesh.elements().flatten().copied().collect(),
            temperature: self.temperature().to_vec(),
            nodes: parallel::map(space.node_count(), |node| space.point_of(node)).into_flattened(),
            node_temperature: parallel::map(space.node_count(), |node| self.node_temperature(node)),
            flux: self.flux().flatten().collect(),
            indicators: self.indicators_with_sides(),
            sides: self.insulated_sides().flat_map(|(_, vertices)| vertices).collect(),
            thickness: self.thickness().collect(),
            side_nodes: side_nodes.into_flattened(),
            node_thickness,
        }
    }
}
