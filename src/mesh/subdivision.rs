//! The uniform subdivision of a segment or a triangle into congruent pieces.

use arrayvec::ArrayVec;

/// The triangles of the subdivision with this number of `steps` along each edge. Each comes as the barycentric
/// coordinates of its corners, with a flag for each corner that says whether the opposite edge lies in an edge of the
/// whole triangle. All have the orientation of the whole.
pub fn triangles(steps: usize) -> impl Iterator<Item = ([[f64; 4]; 3], [bool; 3])> {
    let pair = move |(i, j): (usize, usize)| {
        let is_last = i + j + 1 == steps;
        let upright = ([[i, j], [i + 1, j], [i, j + 1]], [is_last, i == 0, j == 0]);
        let inverted = (!is_last).then_some(([[i + 1, j], [i + 1, j + 1], [i, j + 1]], [false; 3]));
        [upright].into_iter().chain(inverted)
    };
    let cells = (0..steps).flat_map(move |i| (0..steps - i).map(move |j| (i, j)));
    cells
        .flat_map(pair)
        .map(move |(nodes, is_outer)| (nodes.map(|node| point(node, steps)), is_outer))
}

/// The corners, in barycentric coordinates, of the pieces of a simplex with two or three `corners`.
pub fn congruent_pieces(corners: usize, steps: usize) -> Vec<ArrayVec<[f64; 4], 3>> {
    let segment = |i: usize| [i, i + 1].into_iter().map(|end| point([end, 0], steps)).collect();
    match corners {
        2 => (0..steps).map(segment).collect(),
        _ => triangles(steps).map(|(piece, _)| piece.into()).collect(),
    }
}

/// The barycentric coordinates of the point `node[0]` steps towards the second corner and `node[1]` towards the third.
fn point(node: [usize; 2], steps: usize) -> [f64; 4] {
    let [b, c] = node.map(|step| step as f64 / steps as f64);
    [1.0 - b - c, b, c, 0.0]
}
