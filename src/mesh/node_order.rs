//! The order in which files list the nodes of a simplex of higher degree.

/// The node order of one file format. The corners come first, then the nodes within the edges, within the faces and
/// inside. The last two kinds are ordered as simplices of a lower degree. Formats differ only on tetrahedra.
pub struct NodeOrder {
    pub edges: [[usize; 2]; 6],
    faces: [[usize; 3]; 4],
}

impl NodeOrder {
    pub const GMSH: Self = Self {
        edges: [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
        faces: [[0, 2, 1], [0, 1, 3], [0, 3, 2], [3, 1, 2]],
    };

    /// The node order of VTK, which Abaqus also uses.
    pub const VTK: Self = Self {
        edges: [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
        faces: [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]],
    };

    /// The barycentric coordinates of each node, times the degree.
    pub fn nodes(&self, corners: usize, degree: usize) -> Vec<[usize; 4]> {
        if degree == 0 {
            return vec![[0; 4]];
        }
        let on = |own: &[usize], powers: &[usize]| {
            let mut node = [0; 4];
            own.iter().zip(powers).for_each(|(&corner, &power)| node[corner] = power);
            node
        };
        let mut all: Vec<_> = (0..corners).map(|corner| on(&[corner], &[degree])).collect();
        for edge in &self.edges[..corners * (corners - 1) / 2] {
            all.extend((1..degree).map(|step| on(edge, &[degree - step, step])));
        }
        let inner: Vec<&[usize]> = match corners {
            2 => Vec::new(),
            3 => vec![&[0, 1, 2]],
            _ => self.faces.iter().map(|face| &face[..]).chain([&[0, 1, 2, 3][..]]).collect(),
        };
        for own in inner.into_iter().filter(|own| degree >= own.len()) {
            let within = self.nodes(own.len(), degree - own.len());
            all.extend(within.into_iter().map(|powers| on(own, &powers.map(|power| power + 1))));
        }
        all
    }
}
