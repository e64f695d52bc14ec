//! Numbers the nodes of the continuous temperature, by finding the Bernstein coefficients that neighbouring
//! elements share.

use super::bernstein::{Bernstein, Powers, all_powers};
use crate::mesh::{Mesh, Slot};
use crate::support::lists::Lists;
use crate::support::parallel;

/// One node of one element: the element and the position in its basis, packed into 32 bits.
#[derive(Clone, Copy, Default)]
pub struct Incidence(u32);

impl Incidence {
    /// The number of bits for the position, which is enough for the 35 nodes of an element.
    const BITS: u32 = 6;

    #[inline(always)]
    pub fn cell(self) -> usize {
        (self.0 >> Self::BITS) as usize
    }

    #[inline(always)]
    pub fn position(self) -> usize {
        (self.0 % (1 << Self::BITS)) as usize
    }
}

/// The nodes of a continuous function, numbered in the order in which the elements first touch them.
#[derive(Clone)]
pub struct Nodes {
    /// The numbers of the nodes of each element, one element after another.
    pub of_cells: Vec<u32>,
    /// For each node, the elements that have it and its position in each.
    pub around: Lists<Incidence>,
}

/// Where in an element a node lies.
#[derive(Clone, Copy)]
enum Home {
    Corner(usize),
    /// Within an edge of a tetrahedron, `steps` nodes away from the first of its `corners`.
    Edge {
        corners: [usize; 2],
        steps: usize,
    },
    /// Within the side opposite a corner.
    Side {
        corner: usize,
        position: usize,
    },
    Inside(usize),
}

impl Nodes {
    pub fn new<const D: usize>(mesh: &Mesh<D>, basis: &Bernstein) -> Self {
        let order = basis.degree;
        let homes = homes::<D>(basis);
        let count = |test: fn(&Home) -> bool| homes.iter().filter(|home| test(home)).count();
        let per_side = count(|home| matches!(home, Home::Side { corner: 0, .. }));
        let per_cell = count(|home| matches!(home, Home::Inside(_)));
        // The nodes within a side are ordered as the coefficients of degree p − D.
        let side_orders = SideOrders::new(Bernstein::of(D, order.saturating_sub(D)));
        let edges = if D == 3 { edges(mesh) } else { Lists::default() };

        let first_on_edges = mesh.vertex_count();
        let first_on_sides = first_on_edges + (order - 1) * edges.items.len();
        let first_inside = first_on_sides + per_side * mesh.sides.len();
        let label = |cell: usize, home: Home| match home {
            Home::Corner(corner) => mesh.cells[cell][corner] as usize,
            Home::Edge { corners, steps } => {
                let [a, b] = corners.map(|corner| mesh.cells[cell][corner]);
                let low = a.min(b) as usize;
                let rank = edges.of(low).iter().position(|&end| end == a.max(b));
                let edge = edges.starts[low] as usize + rank.expect("all edges are listed");
                first_on_edges + (order - 1) * edge + if a < b { steps } else { order - steps } - 1
            }
            Home::Side { corner, position } => {
                let slot = Slot::new(cell, corner);
                first_on_sides
                    + per_side * mesh.side_opposite(slot)
                    + side_orders.of(mesh, slot)[position]
            }
            Home::Inside(position) => first_inside + per_cell * cell + position,
        };
        let mut of_cells = parallel::rows(mesh.cells.len(), basis.len(), |cell, labels| {
            labels.iter_mut().zip(&homes).for_each(|(own, &home)| *own = label(cell, home) as u32);
        });

        let mut numbers = vec![u32::MAX; first_inside + per_cell * mesh.cells.len()];
        let mut count = 0;
        for node in &mut of_cells {
            let number = numbers[*node as usize].min(count);
            count += u32::from(number == count);
            numbers[*node as usize] = number;
            *node = number;
        }
        let incidences =
            of_cells.chunks_exact(basis.len()).zip(0u32..).flat_map(|(nodes, cell)| {
                nodes
                    .iter()
                    .zip(cell << Incidence::BITS..)
                    .map(|(&node, code)| (node, Incidence(code)))
            });
        Self { around: Lists::sort(count as usize, incidences), of_cells }
    }
}

fn homes<const D: usize>(basis: &Bernstein) -> Vec<Home> {
    let support = |powers: &Powers| (0..=D).filter(|&i| powers[i] > 0).collect::<Vec<_>>();
    let home = |(index, powers): (usize, &Powers)| {
        let corners = support(powers);
        let position =
            basis.powers[..index].iter().filter(|other| support(other) == corners).count();
        match (&corners[..], (0..=D).find(|&i| powers[i] == 0)) {
            (&[corner], _) => Home::Corner(corner),
            (&[a, b], _) if D == 3 => Home::Edge { corners: [a, b], steps: powers[b] },
            (_, Some(corner)) => Home::Side { corner, position },
            (_, None) => Home::Inside(position),
        }
    };
    basis.powers.iter().enumerate().map(home).collect()
}

/// The edges of the mesh: for each vertex, its neighbours that have a higher number.
fn edges<const D: usize>(mesh: &Mesh<D>) -> Lists<u32> {
    let mut edges = Lists { starts: vec![0], items: Vec::new() };
    let mut seen_from = vec![u32::MAX; mesh.vertex_count()];
    for vertex in 0..mesh.vertex_count() as u32 {
        for slot in mesh.around.of(vertex as usize) {
            for &end in mesh.cells[slot.cell()].iter().filter(|&&end| end > vertex) {
                if std::mem::replace(&mut seen_from[end as usize], vertex) != vertex {
                    edges.items.push(end);
                }
            }
        }
        edges.starts.push(edges.items.len() as u32);
    }
    edges
}

/// The permutation of the coefficients on a side, for each permutation of its vertices.
#[derive(Clone)]
pub struct SideOrders(Vec<Vec<usize>>);

impl SideOrders {
    pub fn new(basis: &Bernstein) -> Self {
        let corners = basis.corners;
        let powers = all_powers(corners, basis.degree);
        // Corners 0 and 1 go to the places `code / corners` and `code % corners`.
        let reordered = |code: usize| {
            let [first, second] = [code / corners, code % corners];
            let position = |&[a, b, c, _]: &Powers| {
                let moved = std::array::from_fn(|i| match i {
                    _ if i == first => a,
                    _ if i == second => b,
                    _ if i < corners => c,
                    _ => 0,
                });
                basis.position(moved)
            };
            powers.iter().filter(|_| first != second).map(position).collect()
        };
        Self((0..corners * corners).map(reordered).collect())
    }

    /// For each coefficient of a side, in the order of the element of `slot`, its index in the order of the
    /// side's owner.
    #[inline]
    pub fn of<const D: usize>(&self, mesh: &Mesh<D>, slot: Slot) -> &[usize] {
        let own = mesh.cells[slot.cell()].without(slot.corner());
        let owners = mesh.side_vertices(mesh.side_opposite(slot));
        let place =
            |vertex: u32| (1..D).map(|i| i * usize::from(owners[i] == vertex)).sum::<usize>();
        &self.0[D * place(own[0]) + place(own[1])]
    }
}
