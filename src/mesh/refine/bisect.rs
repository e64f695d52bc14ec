//! Newest-vertex bisection of one simplex (Maubach), started from longest edges (Arnold,
//! Mukherjee and Pouly), which is valid on every conforming mesh.

use crate::mesh::Corners;
use crate::mesh::geometry::{self, Point};

/// The bisection state of a simplex [v₀, …, v_D], which says how it is cut next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tag(u8);

impl Tag {
    /// The first of the tags for a tetrahedron of the first mesh. Below it, Maubach's tags γ = 1..=D cut the edge
    /// v₀v_γ. The tag `FIRST + 3i + j` cuts v₀v₃. The marked edge of the face (v₀, v₁, v₂) is then opposite
    /// corner i of that face, and the marked edge of (v₃, v₁, v₂) opposite its corner j.
    const FIRST: u8 = 4;

    /// The far end of the refinement edge: the edge from corner 0 to this corner is cut next.
    #[inline]
    pub fn far_end<const D: usize>(self) -> usize {
        usize::min(self.0.into(), D)
    }

    /// The corners of both children, given the new vertex, and their tag.
    #[inline]
    pub fn children<T: Copy, const D: usize>(
        self,
        v: &Corners<T, D>,
        new: T,
    ) -> ([Corners<T, D>; 2], Tag) {
        if D == 3 && self.0 >= Self::FIRST {
            let marks = usize::from(self.0 - Self::FIRST);
            let child = |apex: T, i: usize| {
                let face = [apex, v[1], v[2]];
                Corners::from_fn(|k| if k == 3 { new } else { face[(i + 2 + k) % 3] })
            };
            return ([child(v[0], marks / 3), child(v[D], marks % 3)], Tag(2));
        }
        let gamma = usize::from(self.0);
        let first = Corners::from_fn(|i| if i == gamma { new } else { v[i] });
        let second =
            Corners::from_fn(|i| if i == gamma { new } else { v[i + usize::from(i < gamma)] });
        ([first, second], Tag(if self.0 == 1 { D as u8 } else { self.0 - 1 }))
    }
}

/// Orders and tags an element of a first mesh so that the element and each of its faces are cut along their longest
/// edge. All elements rank edges alike, so neighbours agree about a shared face.
pub fn start<const D: usize>(
    cell: Corners<u32, D>,
    vertices: &[Point<D>],
    extent: f64,
) -> (Corners<u32, D>, Tag) {
    let rank = |a: u32, b: u32| {
        let edge = geometry::sub(vertices[a as usize], vertices[b as usize]);
        // Single precision lets lengths tie that differ only by rounding.
        let length = geometry::square(geometry::scale(1.0 / extent, edge)) as f32;
        (length.to_bits(), a.min(b), a.max(b))
    };
    let mut ranks = [[(0, 0, 0); 4]; 4];
    let (mut a, mut b) = (0, 1);
    for (k, l) in geometry::edges(D + 1) {
        ranks[k][l] = rank(cell[k], cell[l]);
        ranks[l][k] = ranks[k][l];
        (a, b) = if ranks[k][l] > ranks[a][b] { (k, l) } else { (a, b) };
    }
    let mut others = (0..=D).filter(|&k| k != a && k != b);

    let c = others.next().expect("a simplex has a third corner");
    let ordered = |corners: [usize; 4]| Corners::from_fn(|k| cell[corners[k]]);
    let Some(d) = others.next() else {
        return (ordered([a, c, b, b]), Tag(2));
    };
    let mark = |apex: usize| {
        let opposite = [ranks[c][d], ranks[apex][d], ranks[apex][c]];
        (0..3u8).max_by_key(|&k| opposite[usize::from(k)]).expect("a face has edges")
    };
    match (mark(a), mark(b)) {
        // Marked edges in one plane are Maubach's type 2.
        (2, 2) => (ordered([a, c, b, d]), Tag(2)),
        (1, 1) => (ordered([a, d, b, c]), Tag(2)),
        (i, j) => (ordered([a, c, d, b]), Tag(Tag::FIRST + 3 * i + j)),
    }
}
