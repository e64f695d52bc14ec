//! A mesh that another program has read: cells of any shape, in groups.

use super::contents::{Contents, Id};
use super::kind::ElementKind;
use super::sides::SideFinder;
use super::{MeshFile, parse_and_keep};
use crate::mesh::AnyMesh;
use crate::support::error::{Result, refuse};

/// The points and cells of a mesh, to be treated as if they came from a Gmsh file: cut into
/// simplices, laid into their plane and checked. A `StudyBuilder` takes it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Cells {
    points: Vec<[f64; 3]>,
    blocks: Vec<GivenBlock>,
    names: Vec<(Id, String)>,
    point_groups: Vec<(String, Vec<i64>)>,
    notes: Vec<String>,
}

#[derive(Clone, Debug)]
struct GivenBlock {
    gmsh_type: i64,
    points: Vec<i64>,
    groups: Vec<i64>,
}

impl Cells {
    /// A mesh with these points and no cells yet.
    pub fn new(points: Vec<[f64; 3]>) -> Self {
        Self {
            points,
            blocks: Vec::new(),
            names: Vec::new(),
            point_groups: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// Adds cells of the element type that Gmsh gives this number, all in the same `groups`.
    /// `points` lists the point indices of one cell after another, counted from zero.
    pub fn block(mut self, gmsh_type: i64, points: Vec<i64>, groups: Vec<i64>) -> Self {
        self.blocks.push(GivenBlock { gmsh_type, points, groups });
        self
    }

    /// Names the group with this number among the cells of one dimension.
    pub fn name(mut self, dimension: usize, number: i64, name: &str) -> Self {
        self.names.push((Id { dimension: dimension as i64, number }, name.into()));
        self
    }

    /// Adds a group of the boundary sides whose nodes are all among these `points`.
    pub fn sides_within(mut self, name: &str, points: Vec<i64>) -> Self {
        self.point_groups.push((name.into(), points));
        self
    }

    /// Adds a warning about how the cells were read, which a study gives with its own.
    pub fn note(mut self, warning: &str) -> Self {
        self.notes.push(warning.into());
        self
    }

    /// The text of a file in Gmsh's MSH 4.1 that holds these cells and all their groups.
    ///
    /// # Errors
    /// If a point is not finite, a cell uses one that does not exist, or there is no body.
    pub fn to_gmsh(&self) -> Result<String> {
        Ok(super::write::gmsh(&self.contents()?))
    }

    /// The mesh, and an MSH file that holds it. The mesh is read from that file, so the file is sure to
    /// give the same results.
    pub(crate) fn read(&self, name: &str) -> Result<(AnyMesh, MeshFile)> {
        let contents = self.contents().map_err(|error| error.at(name))?;
        parse_and_keep(super::write::gmsh(&contents).into(), name.as_ref(), contents.notes)
    }

    fn contents(&self) -> Result<Contents> {
        let count = self.points.len() as i64;
        if let Some(index) =
            self.points.iter().position(|point| !point.iter().all(|x| x.is_finite()))
        {
            refuse!("point {index} is not finite");
        }
        let mut contents = Contents {
            group_names: self.names.iter().cloned().collect(),
            node_tags: (0..count).collect(),
            points: self.points.clone(),
            notes: self.notes.clone(),
            ..Contents::default()
        };
        for GivenBlock { gmsh_type, points, groups } in &self.blocks {
            let Some(kind) =
                ElementKind::of_gmsh(*gmsh_type).filter(|kind| points.len() % kind.nodes == 0)
            else {
                refuse!("{} points do not make cells of Gmsh's type {gmsh_type}", points.len());
            };
            if let Some(point) = points.iter().find(|point| !(0..count).contains(point)) {
                refuse!("a cell uses point {point}, but there are {count}, counted from zero");
            }
            contents.nodes_for(kind, groups).extend(points);
        }
        if contents.dimension() < 2 {
            refuse!("there are no triangles, quadrilaterals or solid cells");
        }
        contents.settle_node_order(&|tag| Some(self.points[tag as usize]));
        self.add_point_groups(&mut contents);
        Ok(contents)
    }

    /// Adds the groups of sides that were given by their points. They are numbered after all other groups.
    fn add_point_groups(&self, contents: &mut Contents) {
        let mut finder = SideFinder::new(contents);
        let mut groups = Vec::new();
        for (name, points) in &self.point_groups {
            let exists = |point: &i64| (0..self.points.len() as i64).contains(point);
            let sides = finder.within(name, &points.iter().copied().filter(exists).collect());
            groups.push((name, sides));
        }
        contents.notes.extend(finder.note());

        let taken = self.blocks.iter().flat_map(|block| block.groups.iter().copied());
        let highest = taken.chain(self.names.iter().map(|(id, _)| id.number)).fold(0, i64::max);
        for (offset, (name, sides)) in (1..).zip(groups) {
            contents.add_named_sides(&sides, highest.wrapping_add(offset), name);
        }
    }
}
