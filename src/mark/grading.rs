//! How deeply each marked element is refined from order 2 on.
//!
//! Where the temperature is smooth, one bisection divides an indicator by 2^(1 + 2p/D). At a corner
//! with u ~ r^α in the plane it is only 2^α, so that eight digits take some seventy bisections.
//! Each element is therefore bisected as often as it takes to bring its indicator down to a common
//! aim, and at a singular corner only the pieces that touch the corner are.

use super::MAX_BISECTIONS;
use crate::mesh::{Depth, Mesh, Refinement};
use crate::support::parallel;

/// The aim is the mean indicator over this, in 2D and in 3D: about the mean of the next level.
const AIM_BELOW_MEAN: [f64; 2] = [8.0, 3.0];

/// A corner is singular if its indicators fall at less than this share of the smooth rate.
const SINGULAR: f64 = 0.6;

/// Slower rates are taken for this one. A change from Dirichlet to Neumann at a slit has 1/4.
const SLOWEST_RATE: f64 = 0.25;

/// The volume around a corner must fall to this share, about one bisection, to tell its rate.
const LEAST_SHRINKING: f64 = 0.6;

/// The most bisections towards a corner on one level.
const MAX_AT_CORNER: f64 = 24.0;

/// What the elements around one vertex of the first mesh have shown. Only there do the body, its
/// materials and its boundary conditions have corners.
#[derive(Clone, Copy)]
struct Corner {
    /// Its number in the present mesh.
    vertex: u32,
    /// The sums over its elements, when their volume last shrank.
    indicator: f64,
    volume: f64,
    /// The indicator goes with this power of the volume; infinite until that has been seen.
    rate: f64,
}

pub struct Grading {
    corners: Vec<Corner>,
}

impl Grading {
    pub fn new(first_vertices: usize) -> Self {
        let corner =
            |vertex| Corner { vertex, indicator: 0.0, volume: f64::INFINITY, rate: f64::INFINITY };
        Self { corners: (0..first_vertices as u32).map(corner).collect() }
    }

    /// The depth that each element is to have if it is marked.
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

    /// Finds the corners again in the refined mesh.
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
