//! Finds hanging and duplicated nodes. They leave boundary sides lying on each other, which the
//! solver would take for a crack with insulation inside.

use super::Mesh;
use super::geometry::{self, Point};
use crate::{parallel, text};

impl<const D: usize> Mesh<D> {
    /// A warning if the centre of some boundary side lies on another one.
    pub(super) fn crack_warning(&self) -> Option<String> {
        let side = |index: usize| self.boundary[index].side as usize;
        let mut centres = parallel::map(self.boundary.len(), |index| {
            (self.side_centre(side(index)), side(index))
        });
        arrange(&mut centres, 0);
        let covers_another = |side: usize| {
            let (corners, slot) = (self.side_points(side), self.sides[side][0]);
            let reach = 1e-6 * geometry::diameter(&corners);
            let (simplex, shape) = (self.simplex(slot.cell()), self.shape(slot.cell()));
            let on_side = |point: Point<D>| {
                (0..D + 1).all(|i| {
                    let from_side = geometry::sub(point, simplex[(i + 1) % (D + 1)]);
                    let height = geometry::dot(geometry::unit(shape.gradients[i]), from_side);
                    height > -reach && (i != slot.corner() || height < reach)
                })
            };
            let [low, high] = geometry::bounds(corners);
            let near = [low.map(|x| x - reach), high.map(|x| x + reach)];
            any_within(&centres, 0, &near, &|&(centre, other)| other != side && on_side(centre))
        };
        let cracked = parallel::select(self.boundary.len(), |index| covers_another(side(index)));
        let place = text::point(&self.side_centre(side(*cracked.first()? as usize)));
        Some(format!(
            "boundary sides lie on each other ({} found, the first at {place}). Hanging or \
             duplicated nodes there act as an insulated crack; if none is meant, merge them \
             (in Gmsh: Coherence, or BooleanFragments)",
            cracked.len()
        ))
    }
}

const LEAF: usize = 8;

/// Orders the points as a k-d tree: the median along `axis` in the middle, and so on in each half.
fn arrange<const D: usize>(points: &mut [(Point<D>, usize)], axis: usize) {
    if points.len() > LEAF {
        let order = |a: &(Point<D>, usize), b: &(Point<D>, usize)| a.0[axis].total_cmp(&b.0[axis]);
        let (below, _, above) = points.select_nth_unstable_by(points.len() / 2, order);
        arrange(below, (axis + 1) % D);
        arrange(above, (axis + 1) % D);
    }
}

/// Whether a point of the tree inside the box passes the test.
fn any_within<const D: usize>(
    points: &[(Point<D>, usize)],
    axis: usize,
    near: &[Point<D>; 2],
    test: &impl Fn(&(Point<D>, usize)) -> bool,
) -> bool {
    let passes = |entry: &(Point<D>, usize)| {
        (0..D).all(|i| (near[0][i]..=near[1][i]).contains(&entry.0[i])) && test(entry)
    };
    if points.len() <= LEAF {
        return points.iter().any(passes);
    }
    let (middle, next) = (points.len() / 2, (axis + 1) % D);
    let cut = points[middle].0[axis];
    passes(&points[middle])
        || (near[0][axis] <= cut && any_within(&points[..middle], next, near, test))
        || (near[1][axis] >= cut && any_within(&points[middle + 1..], next, near, test))
}
