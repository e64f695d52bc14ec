//! The conductivity of each element of the first mesh, and the proof that it is constant there.

use super::wall::MATERIAL_RANGE;
use super::{ByMaterial, Data};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Interior, Point};
use crate::{parallel, text};
use std::sync::Arc;

/// On a side itself, `a * (x <= 1) + b * (x >= 1)` adds up the materials that meet there.
const SUM_ON_SIDE: f64 = 4.0;

#[derive(Clone, Debug, Default)]
pub struct Conductivities {
    /// For each element of the first mesh; empty if it is one everywhere.
    values: Arc<[f64]>,
    /// The warning if it varies within an element, so that another problem is being solved.
    pub sampled: Option<String>,
}

impl Conductivities {
    pub fn new<const D: usize>(mesh: &Mesh<D>, given: &ByMaterial<D>) -> Result<Self> {
        if given.as_constant() == Some(1.0) {
            return Ok(Self::default());
        }
        let centre = |cell: usize| geometry::centroid(&mesh.simplex(cell));
        let data = |cell: usize| given.on(mesh, cell);
        let values = parallel::try_map(mesh.cells.len(), |cell| {
            let proved = value_inside(data(cell), &mesh.simplex(cell));
            let value = proved.map_or_else(|| data(cell).finite_value(centre(cell)), Ok)?;
            if MATERIAL_RANGE.contains(&value) {
                return Ok(value);
            }
            Err(data(cell).label.error(format!(
                "is {} at {}, but must be positive, from 1e-30 to 1e30",
                text::brief(value, 6),
                text::point(&centre(cell))
            )))
        })?;
        let varying =
            parallel::select(values.len(), |cell| !is_constant(mesh, cell, data(cell), &values));
        let sampled = varying.first().map(|&cell| {
            format!(
                "{} varies within the element at {}. Each element of the first mesh takes the \
                 value at its centroid, so the bounds are not certified for the formula; put \
                 vertices where the materials meet",
                data(cell as usize).label,
                text::point(&centre(cell as usize))
            )
        });
        Ok(Self { values: values.into(), sampled })
    }

    /// The conductivity of an element of `mesh`, which is the first mesh or a refinement of it.
    #[inline]
    pub fn of<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> f64 {
        if self.values.is_empty() { 1.0 } else { self.values[mesh.ancestors[cell] as usize] }
    }

    pub fn differ(&self) -> bool {
        self.values.iter().any(|&value| value != self.values[0])
    }

    pub fn least(&self) -> f64 {
        self.values.iter().copied().reduce(f64::min).unwrap_or(1.0)
    }
}

/// The value that `data` is proved to have almost everywhere on an element, but for its rim.
fn value_inside<const D: usize>(data: &Data<D>, simplex: &[Point<D>]) -> Option<f64> {
    let proved = || data.enclose(Interior::of(simplex).corners())?.constant();
    data.as_constant().or_else(proved).filter(|value| value.is_finite())
}

/// Whether `data` has one value on the whole element, up to the rounding of its vertices.
fn is_constant<const D: usize>(
    mesh: &Mesh<D>,
    cell: usize,
    data: &Data<D>,
    values: &[f64],
) -> bool {
    let simplex = mesh.simplex(cell);
    let interior = Interior::of(&simplex);
    let Some(whole) = data.enclose(&simplex) else {
        return interior.corners().iter().all(|&corner| data.value(corner) == values[cell]);
    };
    if whole.constant().is_some() {
        return true;
    }
    // A neighbour's material may reach into the rim. A layer of another one may not lie there,
    // since with enough contrast it matters however thin it is.
    let around = mesh.cells[cell].iter().flat_map(|&vertex| mesh.around.of(vertex as usize));
    let [[least], [most]] = geometry::bounds(around.map(|slot| [values[slot.cell()]]));
    // Where strict comparisons meet, all of them fail and give zero.
    let rim_is_plain = (whole.low == 0.0 || whole.low >= least) && whole.high <= SUM_ON_SIDE * most;
    value_inside(data, &simplex).is_some() && rim_is_plain
}
