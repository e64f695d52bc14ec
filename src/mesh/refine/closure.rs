//! The closure of a refinement: the edges that must be cut so that the marked elements are bisected
//! and no vertex hangs.
//!
//! The work is proportional to the number of elements that are cut.

use super::bisect::Tag;
use crate::mesh::{Corners, Mesh, Slot, geometry};

const END: u32 = u32::MAX;

/// How often an element is bisected.
#[derive(Clone, Copy)]
pub struct Depth {
    /// The number of bisections of the whole element.
    pub everywhere: u8,
    /// The corner towards which the element is graded.
    pub corner: u8,
    /// The pieces that touch `corner` are bisected this many times in all, if that exceeds `everywhere`.
    pub at_corner: u8,
}

impl Depth {
    /// The depth that bisects the whole element this many times, without grading.
    pub fn even(bisections: usize) -> Self {
        Self { everywhere: bisections as u8, corner: 0, at_corner: 0 }
    }

    /// The depth that remains for the two halves after one bisection.
    fn after_cut(self) -> Self {
        Self {
            everywhere: self.everywhere.saturating_sub(1),
            at_corner: self.at_corner.saturating_sub(1),
            ..self
        }
    }
}

/// The edges to cut. The midpoint of the k-th edge is the vertex `old + k`, where `old` is the old number of vertices.
pub struct Midpoints {
    old: u32,
    /// For each vertex, the latest edge whose higher-numbered end it is: the head of a linked list in `edges`.
    latest: Vec<u32>,
    edges: Vec<Cut>,
}

struct Cut {
    ends: [u32; 2],
    /// The previous edge with the same higher end.
    previous: u32,
}

impl Midpoints {
    /// The midpoint of the edge between the vertices `a` and `b`, if that edge is cut.
    #[inline]
    pub fn find(&self, a: u32, b: u32) -> Option<u32> {
        let mut k = self.latest[a.max(b) as usize];
        while k != END {
            let cut = &self.edges[k as usize];
            if cut.ends[0] == a.min(b) {
                return Some(self.old + k);
            }
            k = cut.previous;
        }
        None
    }

    /// The ends of each cut edge. Both ends have lower numbers than the edge's midpoint.
    pub fn ends(&self) -> impl ExactSizeIterator<Item = [u32; 2]> {
        self.edges.iter().map(|cut| cut.ends)
    }

    /// Whether `vertex` is `old` or was made from it, by however many cuts.
    pub fn descends_from(&self, vertex: u32, old: u32) -> bool {
        match vertex.checked_sub(self.old) {
            Some(k) => self.edges[k as usize].ends.iter().any(|&end| self.descends_from(end, old)),
            None => vertex == old,
        }
    }

    fn insert(&mut self, a: u32, b: u32) -> u32 {
        let k = self.edges.len() as u32;
        let previous = std::mem::replace(&mut self.latest[a.max(b) as usize], k);
        self.edges.push(Cut { ends: [a.min(b), a.max(b)], previous });
        self.latest.push(END);
        self.old + k
    }
}

/// A vertex of a piece of an old element. `support` has a bit for each old corner that the vertex was made from.
#[derive(Clone, Copy)]
struct Traced {
    vertex: u32,
    support: u8,
}

struct Closure<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    midpoints: Midpoints,
    waiting: Vec<bool>,
    stack: Vec<u32>,
    ring: Vec<usize>,
}

/// The edges to cut if each marked element is bisected to its `depth`, and the number of
/// pieces that each element falls into.
pub fn close<const D: usize>(
    mesh: &Mesh<D>,
    marked: &[u32],
    depth: impl Fn(usize) -> Depth,
) -> (Midpoints, Vec<u32>) {
    let old = mesh.vertex_count();
    let midpoints = Midpoints { old: old as u32, latest: vec![END; old], edges: Vec::new() };
    let waiting = vec![false; mesh.cells.len()];
    let mut closure = Closure { mesh, midpoints, waiting, stack: Vec::new(), ring: Vec::new() };
    let mut pieces = vec![1; mesh.cells.len()];
    marked.iter().for_each(|&cell| closure.waiting[cell as usize] = true);
    for &cell in marked {
        pieces[cell as usize] = closure.visit(cell as usize, depth(cell as usize));
    }
    while let Some(cell) = closure.stack.pop() {
        pieces[cell as usize] = closure.visit(cell as usize, Depth::even(0));
    }
    (closure.midpoints, pieces)
}

impl<const D: usize> Closure<'_, D> {
    fn visit(&mut self, cell: usize, owed: Depth) -> u32 {
        self.waiting[cell] = false;
        let trace = |i: usize| Traced { vertex: self.mesh.cells[cell][i], support: 1 << i };
        self.descend(cell, &Corners::from_fn(trace), self.mesh.tags[cell], owed)
    }

    /// Bisects `simplex` to the depth `owed`, and further while one of its edges has a midpoint. Returns
    /// the number of pieces.
    fn descend(&mut self, cell: usize, simplex: &Corners<Traced, D>, tag: Tag, owed: Depth) -> u32 {
        let (a, b) = (simplex[0], simplex[tag.far_end::<D>()]);
        let support = a.support | b.support;
        let cut =
            |(i, j): (usize, usize)| self.midpoints.find(simplex[i].vertex, simplex[j].vertex);
        let is_at_corner = || simplex.iter().any(|traced| traced.support == 1 << owed.corner);
        let is_owed = owed.everywhere > 0 || (owed.at_corner > 0 && is_at_corner());
        if !is_owed && geometry::edges(D + 1).all(|edge| cut(edge).is_none()) {
            return 1;
        }
        let vertex = self.midpoints.find(a.vertex, b.vertex).unwrap_or_else(|| {
            self.alert(cell, support);
            self.midpoints.insert(a.vertex, b.vertex)
        });
        let (children, tag) = tag.children(simplex, Traced { vertex, support });
        children.iter().map(|child| self.descend(cell, child, tag, owed.after_cut())).sum()
    }

    /// Queues each element that contains a newly cut edge, which means that it has all the `support` corners of `cell`.
    fn alert(&mut self, cell: usize, support: u8) {
        let mesh = self.mesh;
        let spans = |vertex: u32| {
            (0..D + 1).any(|i| support >> i & 1 == 1 && mesh.cells[cell][i] == vertex)
        };
        self.ring.clear();
        self.ring.push(cell);
        let mut done = 0;
        while let Some(&member) = self.ring.get(done) {
            for corner in (0..D + 1).filter(|&corner| !spans(mesh.cells[member][corner])) {
                let next = mesh.across(Slot::new(member, corner)).map(Slot::cell);
                let next = next.filter(|next| !self.ring.contains(next));
                self.ring.extend(next);
            }
            done += 1;
        }
        // An edge on the boundary of a triangle lies only in the piece being cut, so the triangle needs no new visit.
        let settled = usize::from(D == 2 && support.count_ones() == 2);
        for &member in &self.ring[settled..] {
            if !std::mem::replace(&mut self.waiting[member], true) {
                self.stack.push(member as u32);
            }
        }
    }
}
