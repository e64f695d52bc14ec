//! The footing on which the layer is built: a mesh whose boundary is just fine enough for the thickness, with a height
//! at each vertex. The mesh of the last level would not do, since its graded corners would give needle-shaped prisms.

use crate::afem::{Level, SideView};
use crate::mesh::geometry::{self, Frame, Point};
use crate::mesh::{BoundarySide, Mesh};
use crate::problem::{Law, Problem};
use crate::support::lists::Lists;
use crate::support::{gauss, parallel};
use std::sync::Arc;

/// The heights may miss the thickness by this share of the mean thickness. The energy is least at the optimal layer, so
/// it changes by about the square of this share. Where the local thickness plus κ/β, the thickness that resists like
/// the outer surface, is below the mean, the share is taken of that sum.
const HEIGHT_TOLERANCE: f64 = 0.02;

/// The error allowed in the heights is measured against at least this share of the mean thickness, even where next to
/// nothing resists the heat.
const THINNEST: f64 = 0.2;

/// The footing may have this many elements, or half those of the level if that is more.
const ELEMENTS_IN_ANY_CASE: usize = 1500;

/// No side is cut to less than this share of the layer's mean height, since that would give tall, thin prisms.
const SHORTEST: f64 = 0.25;

/// The most times that an edge of the first mesh is halved, however singular the thickness.
const MOST_HALVINGS: usize = 7;

/// A vertex gets no free height if that would be less than this share of the greatest thickness on its sides.
const BARE: f64 = 0.02;

/// The mesh on which the layer is built, with the height of the layer at each vertex.
pub struct Footing<const D: usize> {
    /// The first mesh, or a refinement of it.
    pub mesh: Arc<Mesh<D>>,
    /// For each vertex, the height from the least thickness and the height from the free mass.
    pub heights: Vec<[f64; 2]>,
    /// The share of the mass that the `heights` put elsewhere than the model does.
    pub misplaced: f64,
}

/// How the heights fit the thickness on one side.
struct Fit {
    side: usize,
    /// The largest error of the heights on the side, divided by the error allowed.
    excess: f64,
    /// The integral of |height − thickness| over the side.
    missed_mass: f64,
}

/// The thickness that a level has found, at any point of the insulated boundary.
struct Thickness<'l, const D: usize> {
    sides: Vec<SideView<'l, D>>,
    /// For each boundary side of the first mesh, the insulated sides within it.
    within: Lists<usize>,
    frames: Vec<Frame<D>>,
}

impl<'l, const D: usize> Thickness<'l, D> {
    fn of(level: &'l Level<'l, D>) -> Self {
        let mesh = level.mesh();
        let entries: Vec<_> = level.problem().insulated_sides(mesh).collect();
        let first_sides = level.problem().mesh.boundary.len();
        Self {
            sides: level.insulated().collect(),
            within: Lists::sort(
                first_sides,
                entries.iter().map(|entry| entry.ancestor).zip(0..entries.len()),
            ),
            frames: entries
                .iter()
                .map(|entry| Frame::of(&mesh.side_points(entry.side as usize)))
                .collect(),
        }
    }

    /// The thickness at a `point` that lies in the boundary side `ancestor` of the first mesh.
    fn at(&self, ancestor: u32, point: Point<D>) -> f64 {
        let depth = |at: &[f64; 4]| at[..D].iter().copied().fold(f64::INFINITY, f64::min);
        let places = self
            .within
            .of(ancestor as usize)
            .iter()
            .map(|&index| (index, self.frames[index].coordinates(point)));
        let deepest = places.max_by(|a, b| depth(&a.1).total_cmp(&depth(&b.1)));
        deepest.map_or(0.0, |(index, at)| self.sides[index].thickness(at))
    }
}

impl<const D: usize> Footing<D> {
    /// The footing of a layer of one `height` on the first mesh.
    pub fn even(problem: &Problem<D>, height: f64) -> Self {
        Self {
            mesh: problem.mesh.clone(),
            misplaced: 0.0,
            heights: vec![[0.0, height]; problem.mesh.vertex_count()],
        }
    }

    /// The footing for ε times the layer of a level. The first mesh is refined until the heights fit the thickness.
    pub fn of_layer(level: &Level<D>, epsilon: f64) -> Self {
        let problem = level.problem();
        let thickness = Thickness::of(level);
        let mean = problem.mean_thickness();
        let mut mesh = problem.mesh.clone();
        let mut halvings = 0;
        loop {
            let (heights, fits) = fit(problem, &mesh, &thickness, mean);
            let is_coarse = |fit: &&Fit| {
                fit.excess > 1.0
                    && geometry::diameter(&mesh.side_points(fit.side))
                        > 2.0 * SHORTEST * epsilon * mean
            };
            let mut marked: Vec<u32> =
                fits.iter().filter(is_coarse).map(|fit| mesh.owner(fit.side) as u32).collect();
            marked.dedup();
            let finer = (!marked.is_empty() && halvings < MOST_HALVINGS)
                .then(|| mesh.refine(&marked, D).mesh);
            let most_elements = (level.record().elements / 2).max(ELEMENTS_IN_ANY_CASE);
            let Some(finer) = finer.filter(|finer| finer.cells.len() <= most_elements) else {
                let missed: f64 = fits.iter().map(|fit| fit.missed_mass).sum();
                let heights =
                    heights.into_iter().map(|own| geometry::scale(epsilon, own)).collect();
                return Self { mesh, heights, misplaced: missed / (2.0 * problem.mass) };
            };
            mesh = Arc::new(finer);
            halvings += 1;
        }
    }
}

/// Returns the heights at the vertices, and how well they fit each insulated side. The height at a vertex is the mean
/// of the best affine fits on its sides. `mean` is the mean thickness.
fn fit<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    thickness: &Thickness<D>,
    mean: f64,
) -> (Vec<[f64; 2]>, Vec<Fit>) {
    let rule = gauss::rule(D, 3);
    let entries: Vec<_> = problem.insulated_sides(mesh).collect();
    let samples: Vec<Vec<f64>> = parallel::map_elements(entries.len(), |index| {
        let corners = mesh.side_points(entries[index].side as usize);
        rule.iter()
            .map(|(at, _)| {
                thickness.at(entries[index].ancestor, geometry::combine(&corners, |i| at[i]))
            })
            .collect()
    });

    let law =
        |entry: &BoundarySide| problem.law(problem.kind(entry.ancestor)).unwrap_or(Law::PAPER);
    let mut sums = vec![[0.0; 4]; mesh.vertex_count()];
    for (entry, samples) in entries.iter().zip(&samples) {
        let least = law(entry).fixed_thickness;
        let thickest = samples.iter().copied().fold(0.0, f64::max);
        let measure = mesh.side_measure(entry.side as usize);
        for (corner, vertex) in mesh.side_vertices(entry.side as usize).into_iter().enumerate() {
            // The affine function that is L²-dual to the barycentric coordinate λ is D((D + 1)λ − 1).
            let dual = |at: &[f64; 4]| D as f64 * ((D + 1) as f64 * at[corner] - 1.0);
            let free: f64 = rule
                .iter()
                .zip(samples)
                .map(|((at, weight), h)| weight * dual(at) * (h - least))
                .sum();
            sums[vertex as usize] =
                geometry::add_scaled(sums[vertex as usize], measure, [least, free, thickest, 1.0]);
        }
    }
    let height = |&[least, free, thickest, measure]: &[f64; 4]| match measure {
        0.0 => [0.0; 2],
        _ => [least / measure, if free > BARE * thickest { free / measure } else { 0.0 }],
    };
    let heights: Vec<[f64; 2]> = sums.iter().map(height).collect();

    let of_side = |(entry, samples): (&BoundarySide, &Vec<f64>)| {
        let side = entry.side as usize;
        let at_corners =
            mesh.side_vertices(side).map(|vertex| [heights[vertex as usize].iter().sum::<f64>()]);
        let of_surface = law(entry).conductivity * law(entry).surface_resistance;
        let mut fit = Fit { side, excess: 0.0, missed_mass: 0.0 };
        for ((at, weight), h) in rule.iter().zip(samples) {
            let miss = (geometry::combine(&at_corners, |i| at[i])[0] - h).abs();
            fit.excess = fit
                .excess
                .max(miss / (HEIGHT_TOLERANCE * (h + of_surface).clamp(THINNEST * mean, mean)));
            fit.missed_mass += weight * miss * mesh.side_measure_in_body(side);
        }
        fit
    };
    let fits = entries.iter().zip(&samples).map(of_side).collect();
    (heights, fits)
}
