//! Scales a mesh to another unit of length.

use super::{Mesh, geometry};
use crate::support::error::{Error, Result, refuse};
use crate::support::parallel;
use std::sync::Arc;

impl<const D: usize> Mesh<D> {
    /// The mesh with all coordinates multiplied by `factor`, such as 0.001 from millimetres to metres.
    ///
    /// # Errors
    /// If the factor is not positive, or the coordinates or the elements leave the range from
    /// 1e-30 to 1e30.
    #[inline(never)]
    pub fn scaled(mut self, factor: f64) -> Result<Self> {
        // 350 / 1000 is 0.35, but 350 × 0.001 is not, since 0.001 is rounded.
        let divisor = factor.recip();
        let is_whole = divisor >= 1.0 && divisor.fract() == 0.0;
        let scale = |x: f64| if is_whole { x / divisor } else { x * factor };
        self.straight_vertices.iter_mut().for_each(|vertex| *vertex = vertex.map(scale));

        let too_small = |cell: usize| geometry::diameter(&self.simplex(cell)) < 1e-30;
        let is_in_range = geometry::magnitude(&self.straight_vertices) <= 1e30
            && parallel::select(self.cells.len(), too_small).is_empty();
        if !(factor > 0.0 && factor.is_finite() && is_in_range) {
            refuse!("the scale must be positive, and keep all lengths between 1e-30 and 1e30");
        }

        let origin = Arc::make_mut(&mut self.origin);
        origin.widths = origin.widths.map(scale);
        origin.extent = scale(origin.extent);
        origin.precision = scale(origin.precision);
        origin.maps = parallel::try_map(origin.maps.len(), |cell| {
            let scaled = origin.maps[cell].as_ref().map(|map| map.scaled::<D>(scale).map(Arc::new));
            scaled
                .map(|map| map.ok_or_else(|| Error::input("scaling tangles an element")))
                .transpose()
        })?;
        self.placed.take();
        origin.circles.iter_mut().for_each(|radius| *radius = scale(*radius));
        if let Some(plane) = &mut origin.plane {
            plane.origin = plane.origin.map(scale);
        }
        for inner in origin.side_groups.iter_mut().filter_map(|group| group.inner_sides.as_mut()) {
            inner.measure *= factor.powi(D as i32 - 1);
            inner.place = inner.place.map(scale);
        }
        Ok(self)
    }
}
