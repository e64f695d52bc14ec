//! Bodies of revolution. The mesh is the section, x is the radius, and the measure has the weight 2πx.

use super::Mesh;
use super::geometry::Point;
use crate::support::error::{Result, refuse};
use crate::support::text;
use std::f64::consts::TAU;
use std::sync::Arc;

/// A vertex within this share of the body's extent is taken to lie on the axis. CAD kernels leave errors of about 1e-14
/// there, and no bore is so thin.
const ON_AXIS: f64 = 1e-11;

/// Putting a vertex on the axis moves it by at most this share of the thickness of its elements.
const SHARE_OF_THICKNESS: f64 = 1e-3;
/// Putting a vertex on the axis moves it by at most this share of the radius of the body.
const SHARE_OF_RADIUS: f64 = 1e-4;

/// A bore below this share of the radius of the body is more likely noise than intended, and draws a warning.
const SUSPECT_BORE: f64 = 1e-6;

/// The length of the circle that a point of the section sweeps.
#[inline(always)]
pub fn circumference<const D: usize>(point: Point<D>) -> f64 {
    TAU * point[0]
}

impl Mesh<2> {
    /// The solid that this section sweeps about the y axis, with x as the radius. Masses, measures,
    /// heat flows and means are then those of the solid. Sides on the axis are no boundary.
    ///
    /// ```
    /// let cylinder = insula::Mesh::square().revolved()?;
    /// assert!((cylinder.measure() - std::f64::consts::PI).abs() < 1e-14);
    /// # Ok::<(), insula::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the section crosses the axis or has a curve that touches it, or does not lie along x and y.
    pub fn revolved(self) -> Result<Self> {
        self.swept()
    }
}

impl<const D: usize> Mesh<D> {
    /// [`revolved`](Mesh::revolved), for code that serves both dimensions.
    pub(crate) fn swept(mut self) -> Result<Self> {
        if self.origin.plane.is_some() {
            refuse!(
                "only a mesh along the axes x and y can be revolved; save it in the plane z = 0"
            );
        }
        let tolerance = self.axis_tolerance();
        let leftmost = self.vertices().iter().min_by(|a, b| a[0].total_cmp(&b[0]));
        if let Some(vertex) = leftmost.filter(|vertex| vertex[0] < -tolerance) {
            refuse!(
                "the body crosses the axis x = 0 and reaches {}; give only the half of its section \
                 with x ≥ 0",
                text::point(vertex)
            );
        }

        let snap = |point: Point<D>| {
            std::array::from_fn(|axis| {
                if axis == 0 && point[0].abs() <= tolerance { 0.0 } else { point[axis] }
            })
        };
        let moved = self
            .straight_vertices
            .iter()
            .map(|vertex| (vertex[0] - snap(*vertex)[0]).abs())
            .fold(0.0, f64::max);
        let note = (moved > ON_AXIS * self.origin.extent).then(|| {
            format!(
                "nodes up to {} from the axis were put on it, since that is within the noise of the file. \
                 If a bore is meant, print the coordinates with more digits",
                text::brief(moved, 2)
            )
        });
        let off_axis =
            self.straight_vertices.iter().map(|vertex| snap(*vertex)[0]).filter(|&x| x > 0.0);
        let bore = off_axis.fold(f64::INFINITY, f64::min);
        let note = note.or((self.origin.precision > 0.0 && bore < SUSPECT_BORE * self.origin.widths[0]).then(|| {
            format!(
                "a node is only {} from the axis, and the sides there count as a bore. If it is meant to lie on \
                 the axis, set its x to 0",
                text::brief(bore, 2)
            )
        }));
        self.straight_vertices.iter_mut().for_each(|vertex| *vertex = snap(*vertex));
        self.placed.take();
        let origin = Arc::make_mut(&mut self.origin);
        origin.is_revolved = true;
        origin.notes.extend(note);
        for map in origin.maps.iter_mut().flatten() {
            let Some(snapped) = map.with_corners(snap).filter(|own| own.stays_off_axis()) else {
                refuse!(
                    "a curve crosses or grazes the axis x = 0 in the element at {}; keep it at \
                     x > 0, or let it end on the axis at an angle. Smaller elements may also help",
                    text::point(&map.centre::<D>())
                );
            };
            *map = Arc::new(snapped);
        }
        Ok(self)
    }

    /// The distance up to which a vertex is taken to lie on the axis. It is the precision of the file, or the noise
    /// that a negative radius reveals, limited by the radius of the body and the thickness of the elements at the axis.
    fn axis_tolerance(&self) -> f64 {
        let overshoot = self.straight_vertices.iter().map(|vertex| -vertex[0]).fold(0.0, f64::max);
        let shown = if self.origin.precision > 0.0 { 4.0 * overshoot } else { 0.0 };
        let precision =
            self.origin.precision.max(shown).min(SHARE_OF_RADIUS * self.origin.widths[0]);
        let is_near =
            |cell: &usize| self.simplex(*cell).iter().any(|corner| corner[0].abs() <= precision);
        let thicknesses =
            (0..self.cells.len()).filter(is_near).map(|cell| self.map(cell).thickness());
        let tolerance =
            thicknesses.fold(precision, |least, own| least.min(SHARE_OF_THICKNESS * own));
        tolerance.max(ON_AXIS * self.origin.extent)
    }

    /// The mesh as a plane body, even if its file calls the elements axisymmetric.
    pub(crate) fn into_plane_body(mut self) -> Self {
        Arc::make_mut(&mut self.origin).axisymmetric_type = None;
        self
    }

    /// Refuses a mesh of axisymmetric elements that has not been revolved. `remedy` says how to do that.
    pub(crate) fn check_revolution(&self, remedy: &str) -> Result<()> {
        if let Some(name) = self.origin.axisymmetric_type.as_ref().filter(|_| !self.is_revolved()) {
            refuse!(
                "the elements have the type {name}, which stands for a body of revolution; {remedy}"
            );
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn is_revolved(&self) -> bool {
        D == 2 && self.origin.is_revolved
    }

    /// The dimension of the body: 3 if it is revolved, and otherwise `D`.
    pub(crate) fn body_dimension(&self) -> usize {
        if self.is_revolved() { 3 } else { D }
    }

    /// Whether the body's measure differs from that of the straight elements.
    #[inline(always)]
    pub(crate) fn is_weighted(&self) -> bool {
        self.is_curved() || self.is_revolved()
    }

    pub(crate) fn is_on_axis(&self, side: usize) -> bool {
        self.is_revolved() && self.side_points(side).iter().all(|corner| corner[0] == 0.0)
    }

    /// Removes the sides on the axis from a list of indices into `boundary`.
    pub(crate) fn off_axis(&self, mut places: Vec<u32>) -> Vec<u32> {
        places.retain(|&place| !self.is_on_axis(self.boundary[place as usize].side as usize));
        places
    }

    /// The circumference at a point if the body is revolved, and otherwise 1.
    #[inline(always)]
    pub(crate) fn weight_at(&self, point: Point<D>) -> f64 {
        if self.is_revolved() { circumference(point) } else { 1.0 }
    }
}
