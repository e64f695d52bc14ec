//! The best constant to add to the temperature of each body that has no Dirichlet side.
//!
//! K does not see these constants, so a Newton step cannot be trusted with them. At their
//! optimum the heat of each body can leave with |z·n| ≤ μ, and at most one body floats.

use super::system::System;

/// An interval of constants in which no insulated side of one body changes sign.
struct Stretch {
    body: usize,
    /// The constants where it starts and ends, in the direction that the body's heat pushes.
    from: f64,
    to: f64,
    /// How fast ‖u‖₁ grows along it.
    slope: f64,
    /// The body moves along it while μ is below this.
    threshold: f64,
}

pub fn balance<const D: usize>(system: &System<D>, u: &mut [f64]) {
    let discrete = system.discrete;
    if system.trapped_heat.iter().all(Option::is_none) {
        return;
    }
    let direction = |body: usize| system.trapped_heat[body].map_or(0.0, f64::signum);
    if let Some(thickness) = discrete.even_thickness() {
        let mut sums = vec![[0.0; 2]; system.trapped_heat.len()];
        for wall in &discrete.walls {
            sums[wall.body][0] += wall.measure * u[wall.side];
            sums[wall.body][1] += wall.measure;
        }
        let constant = |body: usize| {
            system.trapped_heat[body]
                .map_or(0.0, |heat| (thickness * heat - sums[body][0]) / sums[body][1])
        };
        return system.shift(u, constant);
    }

    // The constant at which each side passes zero.
    let free = discrete.walls.iter().filter(|wall| system.trapped_heat[wall.body].is_some());
    let mut kinks: Vec<_> =
        free.map(|wall| (wall.body, -direction(wall.body) * u[wall.side], wall.measure)).collect();
    kinks.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

    // For μ = ∞ each body sits at its weighted median, where its ‖u‖₁ is least.
    let mut constants = vec![0.0; system.trapped_heat.len()];
    let mut stretches = Vec::new();
    for kinks in kinks.chunk_by(|a, b| a.0 == b.0) {
        let (body, first) = (kinks[0].0, stretches.len());
        let heat = system.trapped_heat[body].map_or(0.0, f64::abs);
        let area: f64 = kinks.iter().map(|kink| kink.2).sum();
        let mut ahead = 0.0;
        let mut to = f64::INFINITY;
        for &(_, from, measure) in kinks.iter().rev() {
            let slope = area - 2.0 * ahead;
            if slope <= 1e-12 * area {
                break;
            }
            stretches.push(Stretch { body, from, to, slope, threshold: heat / slope });
            (ahead, to) = (ahead + measure, from);
        }
        stretches[first..].reverse();
        constants[body] = stretches[first].from;
    }

    // Lower μ and move the bodies on, until ‖u‖₁ = mμ.
    stretches.sort_by(|a, b| b.threshold.total_cmp(&a.threshold));
    let moved = |wall: &crate::problem::Wall| {
        (u[wall.side] + direction(wall.body) * constants[wall.body]).abs()
    };
    let mut norm: f64 = discrete.walls.iter().map(|wall| wall.measure * moved(wall)).sum();
    for Stretch { body, from, to, slope, threshold } in stretches {
        let room = (system.mass * threshold - norm) / slope;
        if room <= 0.0 {
            break;
        }
        constants[body] = to.min(from + room);
        if room < to - from {
            break;
        }
        norm += slope * (to - from);
    }
    system.shift(u, |body| direction(body) * constants[body]);
}
