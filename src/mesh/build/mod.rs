//! Turns lists of vertices, elements and groups into a checked first mesh.
//!
//! A reader or a generator fills in a `RawMesh`. Building it orders the elements along a Hilbert curve (`hilbert.rs`),
//! finds their sides and connected components (`bodies.rs`), and refuses degenerate, tangled or overlapping elements
//! (`contact.rs`). Start reading at `RawMesh::build`.

mod bodies;
mod contact;
mod hilbert;

use super::curved::{Bends, Bent, CurvedMap};
use super::geometry::{self, Point};
use super::origin::InnerSides;
use super::refine::bisect;
use super::{BoundarySide, Corners, Group, Mesh, Origin, Slot, connect};
use crate::support::error::{Error, Result, refuse};
use crate::support::{parallel, text};
use rayon::slice::ParallelSliceMut;
use std::sync::Arc;

/// A mesh as a file or a generator gives it. Vertex numbers must be in range.
#[derive(Default)]
pub struct RawMesh<const D: usize> {
    pub vertices: Vec<Point<D>>,
    /// The vertices of each element. An element may be listed more than once.
    pub cells: Vec<Corners<u32, D>>,
    /// Groups of sides, each side given by its vertices. Sides off the boundary are only recorded as `inner_sides`.
    pub side_groups: Vec<Group<[u32; D]>>,
    pub cell_groups: Vec<Group<u32>>,
    pub bends: Bends,
    /// The data of the body. Building fills in its groups of sides and elements, its bodies and its extent. If there
    /// are no `bends`, it may bring a map for each of the `cells`.
    pub origin: Origin,
}

impl<const D: usize> Mesh<D> {
    /// Refuses the mesh if two neighbouring elements lie on the same side of their common side.
    fn check_folds(&self) -> Result<()> {
        let folded = parallel::select(self.sides.len(), |side| {
            let points = self.side_points(side);
            let height = |slot: Slot| {
                let apex = self.straight_vertices[self.cells[slot.cell()][slot.corner()] as usize];
                geometry::dot(geometry::area_vector(&points), geometry::sub(apex, points[0]))
            };
            let [a, b] = self.sides[side];
            b != Slot::NONE && (height(a) > 0.0) == (height(b) > 0.0)
        });
        if let Some(&side) = folded.first() {
            let place = text::point(&self.side_centre(side as usize));
            refuse!("two elements overlap at their common side near {place}; mesh the body again");
        }
        Ok(())
    }

    /// The index in `boundary` of the boundary side with these vertices.
    fn find_boundary_side(&self, corners: [u32; D]) -> Option<u32> {
        self.around.of(corners[0] as usize).iter().find_map(|slot| {
            let cell = &self.cells[slot.cell()];
            let mut others = (0..D + 1).filter(|&i| !corners.contains(&cell[i]));
            let corner = others.next().filter(|_| others.next().is_none())?;
            let index = self.boundary_index(self.side_opposite(Slot::new(slot.cell(), corner)))?;
            Some(index as u32)
        })
    }
}

impl<const D: usize> RawMesh<D> {
    /// Makes the first mesh, with all checks, and splits the edges along which a solid touches itself.
    #[inline(never)]
    pub fn build(self) -> Result<Mesh<D>> {
        let mut mesh = self.connect()?;
        let unfused = mesh.check_overlaps_and_cracks()?;
        Arc::make_mut(&mut mesh.origin).notes.extend(unfused);
        let pinched = mesh.pinched_edges();
        if pinched.is_empty() { Ok(mesh) } else { mesh.split_edges(&pinched) }
    }

    /// Checks and numbers the elements, and finds their sides and bodies.
    pub(super) fn connect(self) -> Result<Mesh<D>> {
        const { assert!(D == 2 || D == 3, "meshes have two or three dimensions") };
        let [low, high] = self.check_cells()?;
        let widths = geometry::resize(&geometry::sub(high, low));
        let extent = geometry::norm(widths);
        let (cells, cell_number) = self.sorted_cells(low, high);
        let started =
            parallel::map(cells.len(), |i| bisect::start(cells[i], &self.vertices, extent));
        let (mut cells, tags): (Vec<_>, _) = started.into_iter().unzip();
        let (vertices, former) = connect::renumber(&self.vertices, &mut cells);
        let connect::Connection { around, cell_sides, sides, boundary, overfull } =
            connect::connect(vertices.len(), &cells);
        if let Some(slot) = overfull {
            let side = cells[slot.cell()].without(slot.corner()).map(|v| vertices[v as usize]);
            let place = text::point(&geometry::centroid(&side));
            refuse!(
                "three or more elements share the side at {place}; remove the overlapping ones"
            );
        }
        let boundary = boundary
            .into_iter()
            .zip(0..)
            .map(|(side, ancestor)| BoundarySide { side, ancestor })
            .collect();
        let ancestors = (0..cells.len() as u32).collect();
        let origin = Arc::default();
        let mut mesh = Mesh {
            straight_vertices: vertices,
            placed: Default::default(),
            cells,
            tags,
            ancestors,
            around,
            cell_sides,
            sides,
            boundary,
            origin,
        };
        mesh.check_folds()?;

        let mut vertex_number = vec![None; self.vertices.len()];
        former.iter().zip(0..).for_each(|(&old, new)| vertex_number[old as usize] = Some(new));
        let find_side = |corners: &[u32; D]| {
            let corners = corners.map(|vertex| vertex_number[vertex as usize]);
            let used = corners.iter().all(Option::is_some);
            used.then(|| mesh.find_boundary_side(corners.map(Option::unwrap_or_default)))?
        };
        let mut side_groups = translate(&self.side_groups, find_side);
        for (group, listed) in side_groups.iter_mut().zip(&self.side_groups) {
            for side in listed.members.iter().filter(|side| find_side(side).is_none()) {
                let corners = side.map(|vertex| self.vertices[vertex as usize]);
                group.inner_sides = Some(InnerSides::with(group.inner_sides, &corners));
            }
        }
        let cell_groups = translate(&self.cell_groups, |&cell| Some(cell_number[cell as usize]));
        let (body_of, bodies) = mesh.find_bodies();
        mesh.separate_pinches();
        let maps = self.maps(&cell_number, mesh.cells.len())?;
        mesh.origin = Arc::new(Origin {
            maps,
            side_groups,
            cell_groups,
            body_of,
            bodies,
            widths,
            extent,
            ..self.origin
        });
        Ok(mesh)
    }

    fn simplex(&self, cell: Corners<u32, D>) -> geometry::Simplex<D> {
        cell.map(|vertex| self.vertices[vertex as usize])
    }

    /// The curved map of each of the `count` elements of the mesh. `numbers` gives the new number of
    /// each listed element.
    fn maps(&self, numbers: &[u32], count: usize) -> Result<Vec<Option<Arc<CurvedMap>>>> {
        let of_cell = |&cell: &Corners<u32, D>| match self.bends.of_element(&self.vertices, cell) {
            Bent::Straight => Ok(None),
            Bent::Curved(map) => Ok(Some(Arc::from(map))),
            Bent::Tangled => Err(Error::input(format!(
                "the curved element at {} is tangled, or nearly so: its sides fold over. Mesh the \
                 body finer there, or let Gmsh mend it with Mesh.HighOrderOptimize = 2",
                text::point(&geometry::centroid(&self.simplex(cell)))
            ))),
        };
        let listed = match self.bends.is_empty() {
            true => self.origin.maps.clone(),
            false => parallel::try_map(self.cells.len(), |index| of_cell(&self.cells[index]))?,
        };
        let mut maps = vec![None; if listed.iter().any(Option::is_some) { count } else { 0 }];
        for (map, &number) in listed.into_iter().zip(numbers).filter(|(map, _)| map.is_some()) {
            maps[number as usize] = map;
        }
        Ok(maps)
    }

    /// Checks each element by itself, and returns the bounding box.
    fn check_cells(&self) -> Result<[Point<D>; 2]> {
        if self.cells.is_empty() || self.cells.len() > Mesh::<D>::MAX_ELEMENTS {
            refuse!("a mesh needs between 1 and {} elements", text::count(Mesh::<D>::MAX_ELEMENTS));
        }
        let fault = |cell| {
            let simplex = self.simplex(cell);
            let cause = if !simplex.as_flattened().iter().all(|x| x.abs() <= 1e30) {
                "has a coordinate that is not a number between -1e30 and 1e30"
            } else if geometry::diameter(&simplex) < 1e-30 || geometry::quality(&simplex) < 1e-12 {
                "is degenerate: it has no area or volume to speak of"
            } else {
                return None;
            };
            let corners: Vec<_> = simplex.iter().map(|corner| text::point(corner)).collect();
            Some(format!("the element {} {cause}; mesh the body again", corners.join(" ")))
        };
        let faults = parallel::map_blocks(self.cells.len(), |block| {
            self.cells[block].iter().copied().find_map(fault)
        });
        if let Some(message) = faults.into_iter().flatten().next() {
            return Err(Error::input(message));
        }
        let mut used = vec![false; self.vertices.len()];
        self.cells.iter().flat_map(|cell| cell.iter()).for_each(|&v| used[v as usize] = true);
        Ok(geometry::bounds(self.vertices.iter().zip(used).filter(|v| v.1).map(|v| *v.0)))
    }

    /// The distinct elements, sorted along a Hilbert curve, and the new number of each listed element.
    fn sorted_cells(&self, low: Point<D>, high: Point<D>) -> (Vec<Corners<u32, D>>, Vec<u32>) {
        let width = geometry::magnitude(&[geometry::sub(high, low)]);
        let mut keyed = parallel::map(self.cells.len(), |index| {
            let mut cell = self.cells[index];
            cell.sort_unstable();
            let centre = geometry::sub(geometry::centroid(&self.simplex(cell)), low);
            (hilbert::key(geometry::scale(1.0 / width, centre)), cell, index as u32)
        });
        keyed.par_sort_unstable();
        let mut cells = Vec::with_capacity(keyed.len());
        let mut numbers = vec![0; keyed.len()];
        for (_, cell, index) in keyed {
            if cells.last() != Some(&cell) {
                cells.push(cell);
            }
            numbers[index as usize] = cells.len() as u32 - 1;
        }
        (cells, numbers)
    }
}

/// The groups with their members renumbered by `number`, sorted and without duplicates.
fn translate<T>(groups: &[Group<T>], number: impl Fn(&T) -> Option<u32>) -> Vec<Group<u32>> {
    let translated = groups.iter().map(|group| {
        let mut members: Vec<u32> = group.members.iter().filter_map(&number).collect();
        members.sort_unstable();
        members.dedup();
        group.with_members(members)
    });
    translated.collect()
}
