//! The boundary sides that a formula selects, proved side by side with interval arithmetic.
//!
//! A tolerance such as that in `y > 0.999` reaches a little way round the corner, onto the next
//! face. That strip is not meant, and is left out. Any other change within a side is meant, and
//! the side must be cut there.

use super::Data;
use super::search_tree::SearchTree;
use crate::formula::{Selector, Verdict};
use crate::mesh::curved::Chart;
use crate::mesh::geometry::{self, Interior, Point, dot, sub};
use crate::mesh::{Mesh, Split};
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::parallel;
use std::collections::{HashSet, VecDeque};

/// A strip round a corner is a tolerance up to this share of the body's width, as in
/// `y > 0.999` on the unit square.
const TOLERANCE: f64 = 1.5e-3;

/// Up to this share of the body's width, as in `y > 0.99`, a strip round a corner is still taken for a tolerance, but
/// with a warning.
const WIDE_TOLERANCE: f64 = 1.5e-2;

/// Where the boundary is flat, a strip is left out only up to this share of the body's extent. That covers the noise of
/// the vertices, and tolerances of that size.
const FLAT_TOLERANCE: f64 = 1e-5;

/// Sides meet in a corner if the cosine between their normals is below this, which is 30°.
const CORNER: f64 = 0.866;

/// A part that ends closer to a vertex than this share of an edge is taken to end there.
pub const LEAST_CUT: f64 = 1e-6;

/// The largest angle of a chord that stands for an arc. Such a chord stays within the noise of a vertex.
const CHORD_ANGLE: f64 = 1e-3;

/// What one formula selects on a mesh.
#[derive(Default)]
pub struct Selection<const D: usize> {
    /// The sides whose centre the formula selects, by their places in the boundary.
    pub chosen: Vec<u32>,
    /// The centre of a side within which the formula changes its truth.
    pub changes_at: Option<Point<D>>,
    /// Where to cut the sides within which the formula changes its truth, as far as that is possible.
    pub cuts: Vec<Cut<D>>,
    /// The centre of a side of which a wide strip was left out.
    pub wide_tolerance_at: Option<Point<D>>,
    /// The first alternative, counted from one, that selects nothing.
    pub idle_alternative: Option<usize>,
}

/// A new vertex on an edge of a boundary side, where a boundary part ends.
#[derive(Clone, Copy)]
pub struct Cut<const D: usize> {
    pub split: Split<D>,
    /// The share of the edge that the shorter piece has.
    pub share: f64,
    /// The vertex of the edge that is nearer to the cut.
    pub nearest: usize,
    /// The unit vector in the side that is perpendicular to the edge of the boundary part.
    pub across: Point<D>,
}

/// What a selector does on one side.
enum Finding<const D: usize> {
    Uniform,
    WideTolerance,
    Changes(Vec<Cut<D>>),
}

/// The result of a search for a place where the verdict differs from that at the centre.
enum Dissent<const D: usize> {
    None,
    At(Point<D>),
    Undecided,
}

impl<const D: usize> Selection<D> {
    pub fn new(boundary: &SearchTree<D>, test: &Data<D>, selectors: &[Selector]) -> Result<Self> {
        let mesh = boundary.mesh;
        let mut selection = Self::default();
        let mut wholly_chosen = HashSet::new();
        let mut changes = Vec::new();
        for (number, selector) in (1..).zip(selectors) {
            let candidates = boundary.candidates(selector);
            let side = |k: usize| Side::new(mesh, candidates[k], test, selector);
            let holds = parallel::map_elements(candidates.len(), |k| {
                let side = side(k);
                side.holds_at(side.centre)
            });
            let holds: Vec<bool> = holds.into_iter().collect::<Result<_>>()?;
            let at_centre = |index: usize| candidates.binary_search(&index).is_ok_and(|k| holds[k]);
            let findings = parallel::map_elements(candidates.len(), |k| {
                side(k).examine(&at_centre, &boundary.sides_at)
            });
            if !holds.contains(&true) {
                selection.idle_alternative.get_or_insert(number);
            }
            for (k, finding) in findings.into_iter().enumerate() {
                let finding = finding?;
                selection.chosen.extend(holds[k].then_some(candidates[k] as u32));
                if holds[k] && !matches!(finding, Finding::Changes(_)) {
                    wholly_chosen.insert(candidates[k]);
                }
                match finding {
                    Finding::Uniform => {}
                    Finding::WideTolerance => selection.wide_tolerance_at = Some(side(k).centre),
                    Finding::Changes(cuts) => changes.push((candidates[k], cuts)),
                }
            }
        }
        for (index, cuts) in changes.into_iter().filter(|(index, _)| !wholly_chosen.contains(index))
        {
            selection
                .changes_at
                .get_or_insert(mesh.curved_side_centre(mesh.boundary[index].side as usize));
            selection.cuts.extend(cuts);
        }
        selection.chosen.sort_unstable();
        selection.chosen.dedup();
        Ok(selection)
    }
}

/// One selector on one boundary side.
struct Side<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    test: &'a Data<D>,
    selector: &'a Selector,
    /// The place of the side in the boundary.
    index: usize,
    chart: Option<&'a Chart>,
    vertices: [u32; D],
    corners: [Point<D>; D],
    centre: Point<D>,
    normal: Point<D>,
    /// How far the position of the side may be off.
    slack: f64,
}

impl<'a, const D: usize> Side<'a, D> {
    /// The most pieces that one search looks at. On a segment they isolate a point, but on a triangle they can only
    /// follow a line for some ten bisections.
    const MAX_PIECES: usize = if D == 2 { 20_000 } else { 1_000 };

    fn new(mesh: &'a Mesh<D>, index: usize, test: &'a Data<D>, selector: &'a Selector) -> Self {
        let side = mesh.boundary[index].side as usize;
        let chart = mesh.side_chart(side).map(|chart| &**chart);
        Self {
            chart,
            mesh,
            test,
            selector,
            index,
            vertices: mesh.side_vertices(side),
            corners: mesh.side_points(side),
            centre: mesh.side_centre(side),
            normal: mesh.normal(side),
            slack: mesh.position_noise(mesh.owner(side)) + chart.map_or(0.0, Chart::slack),
        }
    }

    /// The verdict on a piece of the side, or of the circle that the side stands for.
    fn judge(&self, piece: &[Point<D>]) -> Verdict {
        if !self.mesh.origin.snaps() {
            let side = self.mesh.boundary[self.index].side as usize;
            let normal = self
                .chart
                .map_or(self.normal, |_| self.mesh.curved_normal(side, geometry::centroid(piece)));
            return self.selector.judge(piece, self.chart, normal, self.slack);
        }
        let on_circle: Vec<_> = piece.iter().map(|&point| self.mesh.origin.snap(point)).collect();
        self.selector.judge(&on_circle, None, geometry::unit(geometry::centroid(piece)), self.slack)
    }

    fn holds_at(&self, point: Point<D>) -> Result<bool> {
        match self.judge(&[point]) {
            Verdict::Uniform(holds) => Ok(holds),
            _ => Err(self.test.not_finite(point)),
        }
    }

    /// Finds whether the selector changes within the side, and where to cut it. `at_centre` tells for each place in the
    /// boundary whether the selector holds at the centre of that side.
    fn examine(
        &self,
        at_centre: &dyn Fn(usize) -> bool,
        sides_at: &Lists<u32>,
    ) -> Result<Finding<D>> {
        let holds = at_centre(self.index);
        let is_on_axis = self.mesh.is_on_axis(self.mesh.boundary[self.index].side as usize);
        if is_on_axis
            || !self.mesh.origin.snaps() && self.judge(&self.corners) == Verdict::Uniform(holds)
        {
            return Ok(Finding::Uniform);
        }
        let margins = |tolerance: f64| {
            std::array::from_fn(|corner| {
                let neighbours = sides_at.of(self.vertices[corner] as usize).iter();
                let dissenting = neighbours.filter(|&&other| at_centre(other as usize) != holds);
                dissenting.map(|&other| self.margin(corner, other, tolerance)).fold(0.0, f64::max)
            })
        };
        let narrow = margins(TOLERANCE);
        let wide = margins(WIDE_TOLERANCE);
        let dissent = self.search(self.core(narrow), holds)?;
        if matches!(dissent, Dissent::None) {
            return Ok(self.cut_that_goes_on().map_or(Finding::Uniform, Finding::Changes));
        }
        if wide != narrow && matches!(self.search(self.core(wide), holds)?, Dissent::None) {
            return Ok(Finding::WideTolerance);
        }
        let mut cuts = match dissent {
            Dissent::At(point) if D == 2 => vec![self.cut_before(point, holds)?],
            _ => self.cuts_along_plane(narrow),
        };
        cuts.retain(|cut| cut.share >= LEAST_CUT);
        Ok(Finding::Changes(cuts))
    }

    /// How far, as a share of its way to the centre, a corner must move to clear the tolerance
    /// around the boundary side `other`.
    fn margin(&self, corner: usize, other: u32, tolerance: f64) -> f64 {
        let origin = &self.mesh.origin;
        let inwards = sub(self.centre, self.corners[corner]);
        let other = self.mesh.boundary[other as usize].side as usize;
        let normal = self.mesh.normal(other);
        let mut share = FLAT_TOLERANCE * origin.extent / geometry::norm(inwards);
        // At the axis the revolved body has no corner, and a narrow strip is an intended spot on its surface.
        if dot(normal, self.normal) < CORNER && !self.mesh.is_on_axis(other) {
            let width: f64 = (0..D).map(|axis| normal[axis].abs() * origin.widths[axis]).sum();
            share = share.max(tolerance * width / dot(inwards, normal).abs());
        }
        // The middle of the side is always examined.
        share.min(0.9)
    }

    /// The side with its corners moved towards the centre by these shares.
    fn core(&self, margins: [f64; D]) -> [Point<D>; D] {
        std::array::from_fn(|i| geometry::combine(&[self.corners[i], self.centre], |_| margins[i]))
    }

    /// Searches `core` for a point where the verdict is not `holds`. Undecided pieces are bisected, down to the
    /// rounding of the coordinates.
    fn search(&self, core: [Point<D>; D], holds: bool) -> Result<Dissent<D>> {
        let interior = Interior::of(&core);
        let resolution = 64.0 * f64::EPSILON * geometry::magnitude(&core);
        let longest_chord = match self.mesh.origin.snaps() {
            true => CHORD_ANGLE * geometry::norm(self.centre),
            false => f64::INFINITY,
        };
        let mut open: VecDeque<[Point<D>; D]> =
            [std::array::from_fn(|i| interior.corners()[i])].into();
        for _ in 0..Self::MAX_PIECES {
            let Some(piece) = open.pop_front() else { return Ok(Dissent::None) };
            let size = geometry::diameter(&piece);
            let centre = geometry::centroid(&piece);
            match self.judge(&piece) {
                _ if size > longest_chord => {}
                Verdict::Uniform(verdict) if verdict == holds => continue,
                Verdict::Uniform(_) => return Ok(Dissent::At(centre)),
                Verdict::Undefined => return Err(self.test.not_finite(centre)),
                Verdict::Open { .. } if size <= resolution => continue,
                Verdict::Open { .. } => {}
            }
            let (i, j) = geometry::longest_edge(&piece);
            for moved in [i, j] {
                let mut half = piece;
                half[moved] = geometry::centroid(&[piece[i], piece[j]]);
                open.push_back(half);
            }
        }
        Ok(Dissent::Undecided)
    }

    /// The cut of a segment where the verdict changes, between its centre and `dissenting`.
    fn cut_before(&self, mut dissenting: Point<D>, holds: bool) -> Result<Cut<D>> {
        let mut agreeing = self.centre;
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = geometry::centroid(&[agreeing, dissenting]);
            if self.holds_at(middle)? == holds { agreeing = middle } else { dissenting = middle }
        }
        let along =
            geometry::diameter(&[self.corners[0], agreeing]) / geometry::diameter(&self.corners);
        Ok(self.cut((0, 1), along, sub(self.corners[1], self.corners[0])))
    }

    /// The cuts that continue the edge of a boundary part from a vertex of this side. An edge that has reached a vertex
    /// is intended, even where it goes on within the tolerance of a corner.
    fn cut_that_goes_on(&self) -> Option<Vec<Cut<D>>> {
        let Verdict::Open { plane: Some(heights) } = self.judge(&self.corners) else { return None };
        let is_on_plane = |i: usize| {
            (0..D).all(|other| other == i || heights[i].abs() < LEAST_CUT * heights[other].abs())
        };
        let mut cuts = self.cuts_along_plane([0.0; D]);
        cuts.retain(|cut| cut.share >= LEAST_CUT);
        (D == 3 && (0..D).any(is_on_plane) && !cuts.is_empty()).then_some(cuts)
    }

    /// The cuts of the edges that cross the plane in which the verdict may change, if it is one.
    fn cuts_along_plane(&self, margins: [f64; D]) -> Vec<Cut<D>> {
        let Verdict::Open { plane: Some(on_core) } = self.judge(&self.core(margins)) else {
            return Vec::new();
        };
        // on_core_i = (1 − margin_i) height_i + margin_i mean
        let sum: f64 = (0..D).map(|i| on_core[i] / (1.0 - margins[i])).sum();
        let mean = sum / (0..D).map(|i| 1.0 / (1.0 - margins[i])).sum::<f64>();
        let height = |i: usize| (on_core[i] - margins[i] * mean) / (1.0 - margins[i]);
        let crossing = geometry::edges(D).filter(|&(i, j)| height(i) * height(j) < 0.0);
        // With the edges e and the rises r from corner 0, r₂e₁ − r₁e₂ keeps the height.
        let edge = |i: usize| {
            geometry::scale(height(D - i) - height(0), sub(self.corners[i], self.corners[0]))
        };
        let level_line = geometry::resize(&sub(edge(1), edge(D - 1)));
        let across = geometry::resize(&geometry::cross(geometry::resize(&self.normal), level_line));
        crossing
            .map(|(i, j)| self.cut((i, j), height(i) / (height(i) - height(j)), across))
            .collect()
    }

    /// The cut at the share `along` of the way from one corner to another.
    fn cut(&self, (from, to): (usize, usize), along: f64, across: Point<D>) -> Cut<D> {
        let point = geometry::combine(&[self.corners[from], self.corners[to]], |_| along);
        let ends = [self.vertices[from], self.vertices[to]];
        Cut {
            split: Split { ends, point: self.mesh.origin.snap(point) },
            share: along.min(1.0 - along),
            across: geometry::unit(across),
            nearest: ends[usize::from(along > 0.5)] as usize,
        }
    }
}
