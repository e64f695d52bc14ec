//! VTK's cells of each degree, and the order of their nodes.

use crate::fem::bernstein::Powers;
use vtkio::model::CellType;

const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
const FACES: [[usize; 3]; 4] = [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]];

pub fn kind(corners: usize, degree: usize) -> CellType {
    match degree {
        1 => [CellType::Line, CellType::Triangle, CellType::Tetra][corners - 2],
        _ => [CellType::LagrangeCurve, CellType::LagrangeTriangle, CellType::LagrangeTetrahedron]
            [corners - 2],
    }
}

/// The corners come first. Then come the nodes within the edges, within the faces and inside, where
/// the last two are ordered as simplices of a lower degree.
pub fn nodes(corners: usize, degree: usize) -> Vec<Powers> {
    if degree == 0 {
        return vec![[0; 4]];
    }
    let on = |own: &[usize], powers: &[usize]| {
        let mut node = [0; 4];
        own.iter().zip(powers).for_each(|(&corner, &power)| node[corner] = power);
        node
    };
    let mut all: Vec<Powers> = (0..corners).map(|corner| on(&[corner], &[degree])).collect();
    for edge in &EDGES[..corners * (corners - 1) / 2] {
        all.extend((1..degree).map(|step| on(edge, &[degree - step, step])));
    }
    let inner: Vec<&[usize]> = match corners {
        2 => Vec::new(),
        3 => vec![&[0, 1, 2]],
        _ => FACES.iter().map(|face| &face[..]).chain([&[0, 1, 2, 3][..]]).collect(),
    };
    for own in inner.into_iter().filter(|own| degree >= own.len()) {
        let within = nodes(own.len(), degree - own.len());
        all.extend(within.into_iter().map(|powers| on(own, &powers.map(|power| power + 1))));
    }
    all
}
