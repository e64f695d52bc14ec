//! Regions, which choose boundary sides of the first mesh by groups, by a formula or by a closure.

use super::search_tree::SearchTree;
use super::selection::Selection;
use super::{Data, Groups};
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Point};
use crate::support::error::{Label, Result};
use crate::support::{parallel, text};

/// A part of the boundary.
#[derive(Clone, Debug)]
pub struct Region<const D: usize>(Choice<D>);

#[derive(Clone, Debug)]
enum Choice<const D: usize> {
    Groups(Groups),
    Test(Data<D>),
}

/// The sides of one region.
pub(super) struct Sides {
    /// The sides of the region, by their places in the boundary.
    pub chosen: Vec<u32>,
    /// Whether a formula changes within a side, so that the chosen sides only approximate what it describes.
    pub approximate: bool,
}

impl<const D: usize> Region<D> {
    /// The sides in the physical group with this name or number.
    pub fn group(name: impl ToString) -> Self {
        Self::groups(Groups::name_or_number(name.to_string()))
    }

    /// The sides in any of these groups.
    pub fn groups(groups: impl Into<Groups>) -> Self {
        Self(Choice::Groups(groups.into()))
    }

    /// The sides whose midpoint passes the test.
    pub fn matching(test: impl Fn([f64; D]) -> bool + Send + Sync + 'static) -> Self {
        Self::of_test(Data::closure(move |point| f64::from(test(point))))
    }

    /// The part on which a comparison such as `"x == 0 and y < 0.3"` holds, as `where` in a config.
    ///
    /// # Errors
    /// If the text is not a formula in `x`, `y` and `z`.
    pub fn formula(text: &str) -> Result<Self> {
        Data::formula(text).map(Self::of_test)
    }

    pub(crate) fn of_test(test: Data<D>) -> Self {
        Self(Choice::Test(test.called("a boundary test")))
    }

    pub(super) fn label(&self) -> &Label {
        match &self.0 {
            Choice::Groups(Groups { label, .. }) | Choice::Test(Data { label, .. }) => label,
        }
    }

    /// The test of the region, if it is a closure and so can only be sampled.
    pub(super) fn closure(&self) -> Option<&Data<D>> {
        match &self.0 {
            Choice::Test(test) if test.as_formula().is_none() => Some(test),
            _ => None,
        }
    }

    pub(super) fn test_mut(&mut self) -> Option<&mut Data<D>> {
        match &mut self.0 {
            Choice::Test(test) => Some(test),
            Choice::Groups(_) => None,
        }
    }

    /// What the region selects, if it is given by a formula.
    pub(super) fn selection(&self, boundary: &SearchTree<D>) -> Result<Option<Selection<D>>> {
        let Choice::Test(test) = &self.0 else { return Ok(None) };
        let Some(formula) = test.as_formula() else { return Ok(None) };
        let Some(selectors) = formula.selectors() else {
            return Err(test.label.error(
                "is not a comparison; write such as `x == 1`, and a whole comparison on each \
                 side of `and` and `or`",
            ));
        };
        Selection::new(boundary, test, &selectors).map(Some)
    }

    /// The boundary sides of the region, without those on the axis of a revolved body.
    pub(super) fn sides(&self, boundary: &SearchTree<D>, notes: &mut Vec<String>) -> Result<Sides> {
        let mesh = boundary.mesh;
        let mut sides = self.sides_with_axis(boundary, notes)?;
        sides.chosen = mesh.off_axis(sides.chosen);
        if sides.chosen.is_empty() {
            return Err(self.label().error(
                "selects only sides on the axis, which are no boundary of a revolved body and need no \
                 condition; remove this part",
            ));
        }
        Ok(sides)
    }

    fn sides_with_axis(&self, boundary: &SearchTree<D>, notes: &mut Vec<String>) -> Result<Sides> {
        let mesh = boundary.mesh;
        let test = match &self.0 {
            Choice::Groups(groups) => {
                return Ok(Sides { chosen: groups.sides(mesh, notes)?, approximate: false });
            }
            Choice::Test(test) => test,
        };
        let selection = self.selection(boundary)?.unwrap_or_else(|| by_midpoints(mesh, test));
        let label = &test.label;
        let remedy = "put vertices where the part should end, or give it a group in the mesh";
        if selection.chosen.is_empty() {
            let [low, high] = geometry::bounds(mesh.straight_vertices.iter().copied());
            return Err(label.error(match selection.changes_at {
                Some(centre) => format!(
                    "matches no boundary side as a whole, only some of that at {}; {remedy}",
                    text::point(&centre)
                ),
                None => format!(
                    "matches no boundary side. The body spans {} to {}; {}",
                    text::point(&low),
                    text::point(&high),
                    super::groups::listing(&mesh.origin.side_groups)
                ),
            }));
        }
        notes.extend(selection.changes_at.map(|centre| {
            let place = text::point(&centre);
            format!("{label} changes within the side at {place}, which goes wholly with its midpoint; {remedy}")
        }));
        notes.extend(selection.wide_tolerance_at.map(|centre| {
            format!(
                "{label} changes close to a corner, within the side at {}. That is taken for a \
                 tolerance, and the side goes wholly with its midpoint; if it is meant, {remedy}",
                text::point(&centre)
            )
        }));
        notes.extend(selection.idle_alternative.map(|number| {
            format!("{label} has an alternative, number {number}, that matches no boundary side")
        }));
        // A region given by a closure is defined by the midpoints of the sides, and so is never approximate.
        let approximate = selection.changes_at.is_some() && test.as_formula().is_some();
        Ok(Sides { chosen: selection.chosen, approximate })
    }
}

/// The sides whose midpoint passes a test that can only be sampled.
fn by_midpoints<const D: usize>(mesh: &Mesh<D>, test: &Data<D>) -> Selection<D> {
    let corners = |index: usize| mesh.side_points(mesh.boundary[index].side as usize);
    let side = |index: usize| mesh.boundary[index].side as usize;
    let passes = |index: usize, point: Point<D>| {
        test.value(mesh.curved_side_point(side(index), point)) != 0.0
    };
    let changes = |index: usize| {
        let centre = geometry::centroid(&corners(index));
        // The samples are far enough from the corners to stay clear of a tolerance in the test.
        let near = |corner| geometry::combine(&[corner, centre], |_| 0.05);
        corners(index)
            .into_iter()
            .any(|corner| passes(index, near(corner)) != passes(index, centre))
    };
    let count = mesh.boundary.len();
    let changing = parallel::select(count, |index| !mesh.is_on_axis(side(index)) && changes(index));
    Selection {
        chosen: parallel::select(count, |index| passes(index, geometry::centroid(&corners(index)))),
        changes_at: changing.first().map(|&index| mesh.curved_side_centre(side(index as usize))),
        ..Selection::default()
    }
}
