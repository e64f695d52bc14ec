//! Bodies of revolution. The mesh is the section, x is the radius, and the measure has the weight 2πx.

use super::Mesh;
use super::geometry::Point;
use crate::error::{Result, refuse};
use crate::text;
use std::f64::consts::TAU;
use std::sync::Arc;

/// A vertex within this share of the body's extent is meant to be on the axis. CAD kernels leave
/// some 1e-14 there, and no bore is so thin.
const ON_AXIS: f64 = 1e-11;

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
        let tolerance = ON_AXIS * self.origin.extent;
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
        self.vertices.iter_mut().for_each(|vertex| *vertex = snap(*vertex));
        self.placed.take();
        let origin = Arc::make_mut(&mut self.origin);
        origin.is_revolved = true;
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

    #[inline(always)]
    pub(crate) fn is_revolved(&self) -> bool {
        D == 2 && self.origin.is_revolved
    }

    /// That of the body, where `D` is that of its mesh.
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

    /// These places in the boundary, without those of sides on the axis.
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
