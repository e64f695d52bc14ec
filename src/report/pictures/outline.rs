//! Traces the boundary of a plane body as closed curves, and samples the layer along them.

use crate::afem::Level;
use crate::layer::{Direction, Sample, SideLayer};
use crate::mesh::Mesh;
use crate::support::lists::Lists;
use crate::support::sorting;

/// The number of samples over a length of the body's extent, which makes a curve look smooth.
const SAMPLES: f64 = 300.0;

/// The fewest steps between samples on a curved side, since even a short side of a small hole turns by 25°.
const LEAST_ON_CURVE: f64 = 3.0;

/// One boundary side within a closed curve, with the layer sampled along it.
pub struct SampledSide<const D: usize> {
    /// The index of the side in the mesh's list of boundary sides.
    pub place: usize,
    /// The samples of the layer along the side, with the body to the left; empty unless the side is insulated.
    pub samples: Vec<Sample<D>>,
}

/// The closed curves of the boundary, each as indices into `mesh.boundary`, with the body to the left. A curve starts
/// at its lowest vertex, or at the leftmost of several.
pub fn curves<const D: usize>(mesh: &Mesh<D>) -> Vec<Vec<usize>> {
    let ends: Vec<[u32; D]> =
        mesh.boundary.iter().map(|entry| mesh.outward_vertices(entry.side as usize)).collect();
    let leaving =
        Lists::sort(mesh.vertex_count(), ends.iter().map(|ends| ends[0]).zip(0..ends.len()));
    let mut starts: Vec<usize> = (0..ends.len()).collect();
    let point = |place: usize| mesh.vertices()[ends[place][0] as usize];
    sorting::sort_by(&mut starts, |&a, &b| {
        point(a)[1].total_cmp(&point(b)[1]).then(point(a)[0].total_cmp(&point(b)[0]))
    });

    let mut is_taken = vec![false; ends.len()];
    let mut curves = Vec::new();
    for start in starts {
        let mut curve = Vec::new();
        let mut next = Some(start).filter(|&start| !is_taken[start]);
        while let Some(place) = next {
            is_taken[place] = true;
            curve.push(place);
            next =
                leaving.of(ends[place][1] as usize).iter().copied().find(|&other| !is_taken[other]);
        }
        curves.extend((!curve.is_empty()).then_some(curve));
    }
    curves
}

/// The closed curves of the boundary, with the layer sampled along each insulated side.
pub fn sampled<const D: usize>(
    level: &Level<D>,
    direction: &Direction<D>,
    layers: &[SideLayer<D>],
) -> Vec<Vec<SampledSide<D>>> {
    let mesh = level.mesh();
    let stretch = |place: usize| {
        let side = mesh.boundary[place].side as usize;
        let Ok(index) = layers.binary_search_by_key(&side, |layer| layer.side) else {
            return SampledSide { place, samples: Vec::new() };
        };
        let least = if mesh.side_chart(side).is_some() { LEAST_ON_CURVE } else { 1.0 };
        let steps = (SAMPLES * mesh.side_measure(side) / mesh.origin.extent).ceil().max(least);
        let is_reversed = mesh.outward_vertices(side) != mesh.side_vertices(side);
        let sample = |step: usize| {
            let t = if is_reversed { 1.0 - step as f64 / steps } else { step as f64 / steps };
            direction.sample(level, &layers[index], [1.0 - t, t, 0.0, 0.0])
        };
        SampledSide { place, samples: (0..=steps as usize).map(sample).collect() }
    };
    curves(mesh).into_iter().map(|curve| curve.into_iter().map(stretch).collect()).collect()
}
