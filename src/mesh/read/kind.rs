//! The kinds of element in mesh files, with their corners in Gmsh's order.

use crate::mesh::NodeOrder;
use arrayvec::ArrayVec;

/// The remedy in the message about elements of a type that a reader does not know.
pub const UNREAD_TYPE: &str = "delete these elements if they are no part of the body. Otherwise save the mesh as \
    Gmsh's MSH, or at order 1 or 2 without nodes within the faces, as Gmsh does with Mesh.SecondOrderIncomplete = 1";

/// The shape of an element, whatever its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Figure {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Pyramid,
    Prism,
    Hexahedron,
}

/// The shape, the geometric order and the number of nodes of an element in a file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ElementKind {
    pub figure: Figure,
    pub order: usize,
    /// The number of nodes. Files list the corners, then the nodes on edges, then those on faces and inside.
    pub nodes: usize,
}

impl Figure {
    pub fn dimension(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Line => 1,
            Self::Triangle | Self::Quadrilateral => 2,
            _ => 3,
        }
    }

    pub fn corners(self) -> usize {
        match self {
            Self::Point => 1,
            Self::Line => 2,
            Self::Triangle => 3,
            Self::Quadrilateral | Self::Tetrahedron => 4,
            Self::Pyramid => 5,
            Self::Prism => 6,
            Self::Hexahedron => 8,
        }
    }

    /// The corners of each face of a solid, all in the same orientation when seen from outside.
    pub fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Self::Hexahedron => &[
                &[0, 3, 2, 1],
                &[4, 5, 6, 7],
                &[0, 1, 5, 4],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[3, 0, 4, 7],
            ],
            _ => &[],
        }
    }

    /// The edges of a plane figure, or the faces of a solid.
    pub fn sides(self) -> &'static [&'static [usize]] {
        match self {
            Self::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quadrilateral => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            _ => self.faces(),
        }
    }

    /// The ends of each edge, in the order in which Gmsh lists the nodes on them.
    pub fn edges(self) -> &'static [[usize; 2]] {
        match self {
            Self::Point => &[],
            Self::Line => &[[0, 1]],
            Self::Triangle => &[[0, 1], [1, 2], [2, 0]],
            Self::Quadrilateral => &[[0, 1], [1, 2], [2, 3], [3, 0]],
            Self::Tetrahedron => &NodeOrder::GMSH.edges,
            Self::Pyramid => &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4]],
            Self::Prism => {
                &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]]
            }
            #[rustfmt::skip]
            Self::Hexahedron => &[
                [0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7],
            ],
        }
    }

    /// The ends of each edge in the order of VTK and Abaqus, which differs from Gmsh's only for solids.
    pub fn edges_of_vtk(self) -> &'static [[usize; 2]] {
        match self {
            Self::Tetrahedron => &NodeOrder::VTK.edges,
            Self::Pyramid => &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]],
            Self::Prism => {
                &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]]
            }
            #[rustfmt::skip]
            Self::Hexahedron => &[
                [0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7],
            ],
            _ => self.edges(),
        }
    }
}

impl ElementKind {
    pub fn straight(figure: Figure) -> Self {
        Self { figure, order: 1, nodes: figure.corners() }
    }

    /// The element type that Gmsh gives this number.
    pub fn of_gmsh(number: i64) -> Option<Self> {
        use Figure::*;
        let kind = |figure, order, nodes| Self { figure, order, nodes };
        Some(match number {
            15 => Self::straight(Point),
            1 => Self::straight(Line),
            8 => kind(Line, 2, 3),
            26 => kind(Line, 3, 4),
            27 => kind(Line, 4, 5),
            28 => kind(Line, 5, 6),
            2 => Self::straight(Triangle),
            9 => kind(Triangle, 2, 6),
            20 => kind(Triangle, 3, 9),
            21 => kind(Triangle, 3, 10),
            22 => kind(Triangle, 4, 12),
            23 => kind(Triangle, 4, 15),
            24 => kind(Triangle, 5, 15),
            25 => kind(Triangle, 5, 21),
            3 => Self::straight(Quadrilateral),
            16 => kind(Quadrilateral, 2, 8),
            10 => kind(Quadrilateral, 2, 9),
            39 => kind(Quadrilateral, 3, 12),
            36 => kind(Quadrilateral, 3, 16),
            40 => kind(Quadrilateral, 4, 16),
            37 => kind(Quadrilateral, 4, 25),
            41 => kind(Quadrilateral, 5, 20),
            38 => kind(Quadrilateral, 5, 36),
            4 => Self::straight(Tetrahedron),
            11 => kind(Tetrahedron, 2, 10),
            137 => kind(Tetrahedron, 3, 16),
            29 => kind(Tetrahedron, 3, 20),
            32 => kind(Tetrahedron, 4, 22),
            30 => kind(Tetrahedron, 4, 35),
            33 => kind(Tetrahedron, 5, 28),
            31 => kind(Tetrahedron, 5, 56),
            7 => Self::straight(Pyramid),
            19 => kind(Pyramid, 2, 13),
            14 => kind(Pyramid, 2, 14),
            125 => kind(Pyramid, 3, 21),
            118 => kind(Pyramid, 3, 30),
            6 => Self::straight(Prism),
            18 => kind(Prism, 2, 15),
            13 => kind(Prism, 2, 18),
            111 => kind(Prism, 3, 24),
            90 => kind(Prism, 3, 40),
            5 => Self::straight(Hexahedron),
            17 => kind(Hexahedron, 2, 20),
            12 => kind(Hexahedron, 2, 27),
            99 => kind(Hexahedron, 3, 32),
            92 => kind(Hexahedron, 3, 64),
            100 => kind(Hexahedron, 4, 44),
            93 => kind(Hexahedron, 4, 125),
            _ => return None,
        })
    }

    /// Gmsh's number for this element type: the inverse of [`of_gmsh`](Self::of_gmsh).
    pub fn gmsh_type(self) -> i64 {
        (1..).find(|&number| Self::of_gmsh(number) == Some(self)).expect("Gmsh has each kind")
    }

    /// Each edge of the element with these `nodes`: its two ends, and the nodes between them. Above order 2, a solid
    /// may have been listed in an order other than Gmsh's, and the inner nodes then belong to other edges.
    pub fn edges_of<T: Copy>(self, nodes: &[T]) -> impl Iterator<Item = ([T; 2], &[T])> {
        let inner = self.order - 1;
        let on_edges = &nodes[self.figure.corners()..];
        let edges = self.figure.edges().iter().enumerate();
        edges.map(move |(edge, ends)| {
            (ends.map(|corner| nodes[corner]), &on_edges[edge * inner..][..inner])
        })
    }

    /// Puts the mid-edge nodes of an element of order 2 into Gmsh's order, from the order of these `edges`.
    pub fn reorder_middles(self, nodes: &mut [i64], edges: &[[usize; 2]]) {
        let middles = &mut nodes[self.figure.corners()..];
        let given: ArrayVec<i64, 12> = middles[..edges.len()].iter().copied().collect();
        for (middle, &[a, b]) in middles.iter_mut().zip(self.figure.edges()) {
            let place = edges.iter().position(|&ends| ends == [a, b] || ends == [b, a]);
            *middle = given[place.expect("every order has the same edges")];
        }
    }

    /// The index ranges, among an element's nodes, of the nodes on edges and of the nodes on faces.
    pub fn nodes_on_edges_and_faces(self) -> [std::ops::Range<usize>; 2] {
        let inner = self.order - 1;
        let on_face = |face: &&[usize]| match face.len() {
            3 => inner * inner.saturating_sub(1) / 2,
            _ => inner * inner,
        };
        let edges_end = self.figure.corners() + self.figure.edges().len() * inner;
        let faces_end = edges_end + self.figure.faces().iter().map(on_face).sum::<usize>();
        [self.figure.corners()..edges_end, edges_end..faces_end.min(self.nodes)]
    }
}
