//! Makes a mesh, with its groups, from arrays of vertices and elements.

use crate::mesh::build::RawMesh;
use crate::mesh::{Corners, Group, Mesh};
use crate::support::error::{Result, refuse};

/// Collects the groups of a mesh that is given as arrays. [`Mesh::builder`] makes one.
///
/// Groups of sides and groups of elements are each numbered from 1 in the order of the calls.
#[derive(Clone, Debug)]
#[must_use]
pub struct MeshBuilder<const D: usize> {
    vertices: Vec<[f64; D]>,
    elements: Vec<Vec<u32>>,
    side_groups: Vec<Group<[u32; D]>>,
    cell_groups: Vec<Group<u32>>,
}

impl<const D: usize> Mesh<D> {
    /// Makes a mesh from vertices and from elements of `D + 1` vertex numbers, counted from zero.
    ///
    /// ```
    /// let corners = vec![[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [0.0, 1.0]];
    /// let mesh = insula::Mesh::new(corners, [[0, 1, 2], [0, 2, 3]])?;
    /// assert_eq!(mesh.measure(), 2.0);
    /// # Ok::<(), insula::Error>(())
    /// ```
    ///
    /// # Errors
    /// If an element is degenerate or overlaps another, or three share a side.
    pub fn new(
        vertices: Vec<[f64; D]>,
        elements: impl IntoIterator<Item = impl AsRef<[u32]>>,
    ) -> Result<Self> {
        Self::builder(vertices, elements).build()
    }

    /// Starts a mesh from the same arrays as [`new`](Self::new), to which groups can then be added.
    pub fn builder(
        vertices: Vec<[f64; D]>,
        elements: impl IntoIterator<Item = impl AsRef<[u32]>>,
    ) -> MeshBuilder<D> {
        let elements = elements.into_iter().map(|corners| corners.as_ref().to_vec()).collect();
        MeshBuilder { vertices, elements, side_groups: Vec::new(), cell_groups: Vec::new() }
    }
}

impl<const D: usize> MeshBuilder<D> {
    /// Adds a group of boundary sides, each given by its vertex numbers in any order.
    pub fn side_group(mut self, name: &str, sides: impl IntoIterator<Item = [u32; D]>) -> Self {
        let number = self.side_groups.len() as i64 + 1;
        self.side_groups.push(Group::new(number, Some(name.into()), sides.into_iter().collect()));
        self
    }

    /// Adds a group of elements, each given by its index in the array, counted from zero.
    pub fn element_group(mut self, name: &str, elements: impl IntoIterator<Item = u32>) -> Self {
        let number = self.cell_groups.len() as i64 + 1;
        self.cell_groups.push(Group::new(
            number,
            Some(name.into()),
            elements.into_iter().collect(),
        ));
        self
    }

    /// Checks the arrays and makes the mesh.
    ///
    /// # Errors
    /// As for [`Mesh::new`], and if a group lists a vertex or an element that does not exist.
    pub fn build(self) -> Result<Mesh<D>> {
        let Self { vertices, elements, side_groups, cell_groups } = self;
        let exist =
            |numbers: &[u32], count: usize| numbers.iter().all(|&number| (number as usize) < count);
        let is_valid =
            |corners: &Vec<u32>| corners.len() == D + 1 && exist(corners, vertices.len());
        if let Some(index) = elements.iter().position(|corners| !is_valid(corners)) {
            refuse!("element {index} needs {} vertex numbers below {}", D + 1, vertices.len());
        }
        if let Some(group) =
            side_groups.iter().find(|g| !exist(g.members.as_flattened(), vertices.len()))
        {
            refuse!("the group `{}` needs vertex numbers below {}", group.label(), vertices.len());
        }
        if let Some(group) = cell_groups.iter().find(|group| !exist(&group.members, elements.len()))
        {
            refuse!("the group `{}` needs element numbers below {}", group.label(), elements.len());
        }
        let cells = elements.into_iter().map(|corners| Corners::from_fn(|i| corners[i])).collect();
        RawMesh { vertices, cells, side_groups, cell_groups, ..RawMesh::default() }.build()
    }
}
