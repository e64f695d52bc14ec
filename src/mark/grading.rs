//! How deeply each marked element is refined from order 2 on.
//!
//! Where the temperature is smooth, one bisection divides an indicator by 2^(1 + 2p/D), at the order p in D dimensions.
//! At a corner with u ~ r^α in the plane the divisor is only 2^α, so that eight digits take some seventy bisections.
//! Each element is therefore bisected as often as it takes to bring its indicator down to a common target. At a
//! singular corner, only the children that touch the corner are bisected so often.

use super::MAX_BISECTIONS;
use crate::mesh::{Depth, Mesh, Refinement};
use crate::support::parallel;

/// The target for all indicators is their mean divided by this, in 2D and in 3D: about the mean of the next level.
const AIM_BELOW_MEAN: [f64; 2] = [8.0, 3.0];

/// A corner is singular if its indicators fall at less than this share of the smooth rate.
const SINGULAR: f64 = 0.6;

/// The least rate that is assumed at a corner. A change from Dirichlet to Neumann at a slit has the rate 1/4.
const SLOWEST_RATE: f64 = 0.25;

/// The rate at a corner is measured once the volume around it has fallen to this share, about one bisection.
const LEAST_SHRINKING: f64 = 0.6;

/// The most bisections towards a corner on one level.
const MAX_AT_CORNER: f64 = 24.0;

/// How the indicators fall around one vertex of the first mesh. Only at these vertices do the body, its materials and
/// its boundary conditions have corners.
#[derive(Clone, Copy)]
struct Corner {
    /// The number of the vertex in the present mesh.
    vertex: u32,
    /// The sum of the indicators around the vertex, when the rate was last measured.
    indicator: f64,
    /// The volume of the elements around the vertex, when the rate was last measured.
    volume: f64,
    /// The exponent in indicator ~ volume^rate; infinite until it has been measured.
    rate: f64,
}

/// Follows the rate of convergence at each vertex of the first mesh, to grade the mesh towards the singular ones.
pub struct Grading {
    corners: Vec<Corner>,
}

impl Grading {
    pub fn new(first_vertices: usize) -> Self {
        let corner =
            |vertex| Corner { vertex, indicator: 0.0, volume: f64::INFINITY, rate: f64::INFINITY };
        Self { corners: (0..first_vertices as u32).map(corner).collect() }
    }

    /// How often each element is to be bisected if it is marked. Also updates the rates at the corners.
    pub fn depths<const D: usize>(
        &mut self,
        mesh: &Mesh<D>,
        order: usize,
        indicators: &[f64],
    ) -> Vec<Depth> {
        self.measure_rates(mesh, indicators);
        let smooth_rate = 1.0 + 2.0 * order as f64 / D as f64;
        let mean =
            parallel::sum(indicators.len(), |cell| indicators[cell]) / indicators.len() as f64;
        let aim = (mean / AIM_BELOW_MEAN[D - 2]).max(f64::MIN_POSITIVE);
        let bisections = |cell: usize, rate: f64| (indicators[cell] / aim).log2() / rate;

        let smooth =
            |cell: usize| bisections(cell, smooth_rate).round().clamp(1.0, MAX_BISECTIONS as f64);
        let mut depths: Vec<Depth> =
            parallel::map(indicators.len(), |cell| Depth::even(smooth(cell) as usize));
        let is_singular = |corner: &&Corner| corner.rate < SINGULAR * smooth_rate;
        for corner in self.corners.iter().filter(is_singular) {
            for slot in mesh.around.of(corner.vertex as usize) {
                let cell = slot.cell();
                let wanted = bisections(cell, corner.rate.max(SLOWEST_RATE)).min(MAX_AT_CORNER);
                let at_corner = wanted.round() as u8;
                if at_corner > depths[cell].at_corner {
                    depths[cell] = Depth { everywhere: 1, corner: slot.corner() as u8, at_corner };
                }
            }
        }
        depths
    }

    fn measure_rates<const D: usize>(&mut self, mesh: &Mesh<D>, indicators: &[f64]) {
        parallel::update(&mut self.corners, |_, corner| {
            let around = || mesh.around.of(corner.vertex as usize).iter().map(|slot| slot.cell());
            let indicator: f64 = around().map(|cell| indicators[cell]).sum();
            let volume: f64 = around().map(|cell| mesh.volume(cell)).sum();
            if volume < LEAST_SHRINKING * corner.volume {
                if corner.indicator > 0.0 {
                    corner.rate =
                        (corner.indicator / indicator).ln() / (corner.volume / volume).ln();
                }
                corner.indicator = indicator;
                corner.volume = volume;
            }
        });
    }

    /// Updates the vertex numbers of the corners to those of the refined mesh.
    pub fn follow<const D: usize>(&mut self, refinement: &Refinement<D>) {
        let mut numbers = vec![0; refinement.former_vertices.len()];
        refinement
            .former_vertices
            .iter()
            .zip(0..)
            .for_each(|(&former, new)| numbers[former as usize] = new);
        self.corners.iter_mut().for_each(|corner| corner.vertex = numbers[corner.vertex as usize]);
    }
}
