//! The finite element spaces of one order on one mesh, and the numbering of their unknowns.
//!
//! Order p has a continuous temperature of degree p, with one Bernstein coefficient at each
//! *node*, and polynomials of degree p − 1 on the sides. The coefficients of a side follow the
//! order in which its owner has its vertices. At order 1 the nodes are the vertices, and nothing
//! is stored.

use super::bernstein::{self, Bernstein, MAX_ON_SIDE};
use super::nodes::{Nodes, SideOrders};
use crate::mesh::geometry::{self, Point};
use crate::mesh::{Mesh, Slot};
use arrayvec::ArrayVec;
use std::ops::Range;
use std::sync::Arc;

/// The spaces of the temperature, the flux and the multiplier, for one order on one mesh.
#[derive(Clone)]
pub struct Space<const D: usize> {
    pub mesh: Arc<Mesh<D>>,
    pub order: usize,
    /// Whether the lowest-order method is used: Crouzeix–Raviart elements, and a flux that is stored by its heats
    /// alone. It takes half the time and memory of the general method, which gives the same result at order 1.
    pub is_lowest_order: bool,
    /// The basis of the temperature on an element, of degree p.
    pub cell_basis: &'static Bernstein,
    /// The basis of the temperature on a side, of degree p.
    pub trace_basis: &'static Bernstein,
    /// The basis of z·n and of the multiplier on a side, of degree p − 1.
    pub side_basis: &'static Bernstein,
    nodes: Option<Arc<Nodes>>,
    side_orders: SideOrders,
    /// For each corner, the positions in `cell_basis` that lie on the side opposite.
    traces: Vec<Vec<usize>>,
}

/// The number of unknowns of the dual problem: the multipliers on the sides, and div z on the elements.
pub fn dofs<const D: usize>(mesh: &Mesh<D>, order: usize) -> usize {
    mesh.sides.len() * bernstein::dimension(D, order - 1)
        + mesh.cells.len() * bernstein::dimension(D + 1, order - 1)
}

/// The optimal rate −2p/d: at best, the gap is proportional to this power of the number of dofs.
pub fn best_rate(dimension: usize, order: usize) -> f64 {
    -2.0 * order as f64 / dimension as f64
}

impl<const D: usize> Space<D> {
    pub fn new(mesh: Arc<Mesh<D>>, order: usize) -> Self {
        let cell_basis = Bernstein::of(D + 1, order);
        let side_basis = Bernstein::of(D, order - 1);
        let trace = |corner: usize| {
            (0..cell_basis.len()).filter(|&node| cell_basis.powers[node][corner] == 0).collect()
        };
        Self {
            order,
            is_lowest_order: order == 1,
            cell_basis,
            trace_basis: Bernstein::of(D, order),
            side_basis,
            nodes: (order > 1).then(|| Arc::new(Nodes::new(&mesh, cell_basis))),
            side_orders: SideOrders::new(side_basis),
            traces: (0..=D).map(trace).collect(),
            mesh,
        }
    }

    pub fn dofs(&self) -> usize {
        dofs(&self.mesh, self.order)
    }

    /// The number of coefficients of z·n, or of the multiplier, on each side.
    #[inline(always)]
    pub fn per_side(&self) -> usize {
        self.side_basis.len()
    }

    /// The unknowns of a side in the hybridised system.
    #[inline(always)]
    pub fn unknowns(&self, side: usize) -> Range<usize> {
        side * self.per_side()..(side + 1) * self.per_side()
    }

    /// For each coefficient of a side, in the order of the element of `slot`, its index in the order of the
    /// side's owner.
    #[inline]
    pub fn places_on_side(&self, slot: Slot) -> &[usize] {
        self.side_orders.of(&self.mesh, slot)
    }

    /// The `places_on_side` of all sides of an element, one side after another, each offset by the
    /// coefficients before it.
    #[inline]
    pub fn places_of_heats(&self, cell: usize) -> impl Iterator<Item = usize> {
        (0..=D).flat_map(move |corner| {
            let places = self.places_on_side(Slot::new(cell, corner)).iter();
            places.map(move |place| corner * self.per_side() + place)
        })
    }

    pub fn node_count(&self) -> usize {
        self.nodes.as_ref().map_or(self.mesh.vertex_count(), |nodes| nodes.around.len())
    }

    #[inline(always)]
    pub fn nodes_of_cell(&self, cell: usize) -> &[u32] {
        match &self.nodes {
            Some(nodes) => &nodes.of_cells[cell * self.cell_basis.len()..][..self.cell_basis.len()],
            None => &self.mesh.cells[cell],
        }
    }

    #[inline]
    pub fn nodes_of_side(&self, side: usize) -> ArrayVec<u32, MAX_ON_SIDE> {
        let slot = self.mesh.sides[side][0];
        let nodes = self.nodes_of_cell(slot.cell());
        self.traces[slot.corner()].iter().map(|&position| nodes[position]).collect()
    }

    pub fn node_of_vertex(&self, vertex: usize) -> usize {
        let slot = self.mesh.around.of(vertex)[0];
        self.nodes_of_cell(slot.cell())[self.cell_basis.at_corner(slot.corner())] as usize
    }

    /// Calls `visit(element, position in its basis)` for each element that has this node.
    #[inline(always)]
    pub fn around(&self, node: usize, mut visit: impl FnMut(usize, usize)) {
        match &self.nodes {
            Some(nodes) => {
                nodes.around.of(node).iter().for_each(|at| visit(at.cell(), at.position()))
            }
            None => self.mesh.around.of(node).iter().for_each(|at| visit(at.cell(), at.corner())),
        }
    }

    /// The position of a node in the body, which may be curved.
    pub fn point_of(&self, node: usize) -> Point<D> {
        if self.order == 1 {
            return self.mesh.vertices()[node];
        }
        let (cell, position) = self.home(node);
        let straight =
            geometry::combine(&self.mesh.simplex(cell), |i| self.cell_basis.node(position)[i]);
        self.mesh.curved_point(cell, straight)
    }

    /// One element that has this node, and the position of the node in that element's basis.
    pub fn home(&self, node: usize) -> (usize, usize) {
        match &self.nodes {
            Some(nodes) => nodes.around.of(node).first().map(|at| (at.cell(), at.position())),
            None => self.mesh.around.of(node).first().map(|at| (at.cell(), at.corner())),
        }
        .expect("each node is in an element")
    }
}
