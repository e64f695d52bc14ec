//! Finds the connected components of a mesh, and separates elements that touch only in a point or along an edge.

use crate::mesh::{Mesh, Slot, Split, connect, geometry};
use crate::support::parallel;

impl<const D: usize> Mesh<D> {
    /// The body that each element belongs to, and the number of bodies. A body is connected through sides.
    pub(super) fn find_bodies(&self) -> (Vec<u32>, usize) {
        let mut body_of = vec![u32::MAX; self.cells.len()];
        let mut bodies = 0;
        let mut stack = Vec::new();
        for seed in 0..self.cells.len() {
            if body_of[seed] != u32::MAX {
                continue;
            }
            body_of[seed] = bodies;
            stack.push(seed);
            while let Some(cell) = stack.pop() {
                for next in (0..D + 1).filter_map(|corner| self.across(Slot::new(cell, corner))) {
                    if std::mem::replace(&mut body_of[next.cell()], bodies) != bodies {
                        stack.push(next.cell());
                    }
                }
            }
            bodies += 1;
        }
        (body_of, bodies as usize)
    }

    /// Gives each fan at a vertex its own copy of the vertex. A fan is a set of elements around the vertex that is
    /// connected through sides. No heat passes through a point, or an edge in space, so the temperature must be free to
    /// differ between fans.
    pub(super) fn separate_pinches(&mut self) {
        let mut on_boundary = vec![false; self.vertex_count()];
        for vertex in self.boundary.iter().flat_map(|entry| self.side_vertices(entry.side as usize))
        {
            on_boundary[vertex as usize] = true;
        }
        let later_fans = |vertex: usize| {
            let slots = if on_boundary[vertex] { self.around.of(vertex) } else { &[] };
            let mut seen = vec![false; slots.len()];
            let mut fans = Vec::new();
            for seed in 0..slots.len() {
                if !std::mem::replace(&mut seen[seed], true) {
                    fans.push(self.fan(slots, seed, &mut seen));
                }
            }
            fans.into_iter().skip(1).map(move |fan| (vertex, fan))
        };
        let fans = parallel::map_blocks(self.vertex_count(), |block| {
            block.flat_map(later_fans).collect::<Vec<_>>()
        })
        .concat();
        for (vertex, fan) in &fans {
            let copy = self.vertex_count() as u32;
            self.straight_vertices.push(self.straight_vertices[*vertex]);
            fan.iter().for_each(|slot| self.cells[slot.cell()][slot.corner()] = copy);
        }
        if !fans.is_empty() {
            self.around = connect::corners_around(self.vertex_count(), &self.cells);
        }
    }

    /// The midpoints of the edges along which a solid touches itself, as two cubes do that share an edge and are joined
    /// at both its ends. Splitting there makes a vertex that `separate_pinches` duplicates. Each fan of elements then
    /// has its own edges, as bisection and the temperature need.
    pub(crate) fn pinched_edges(&self) -> Vec<Split<D>> {
        let mut edges = Vec::new();
        for entry in self.boundary.iter().filter(|_| D == 3) {
            let corners = self.side_vertices(entry.side as usize);
            let ends =
                |(i, j): (usize, usize)| [corners[i].min(corners[j]), corners[i].max(corners[j])];
            edges.extend(geometry::edges(D).map(ends));
        }
        edges.sort_unstable();
        let pinched = edges.chunk_by(|a, b| a == b).filter(|sides| sides.len() > 2);
        let midpoint =
            |ends: [u32; 2]| geometry::centroid(&ends.map(|v| self.straight_vertices[v as usize]));
        pinched.map(|sides| Split { ends: sides[0], point: midpoint(sides[0]) }).collect()
    }

    /// The fan of `slots[seed]`: those of the corners `slots` at one vertex whose elements are connected to the seed's
    /// through sides. Corners that are already `seen` are not passed through, and the new ones are marked.
    pub(crate) fn fan(&self, slots: &[Slot], seed: usize, seen: &mut [bool]) -> Vec<Slot> {
        let mut fan = vec![slots[seed]];
        let mut done = 0;
        while let Some(&slot) = fan.get(done) {
            for next in (0..D + 1).filter_map(|corner| self.across(Slot::new(slot.cell(), corner)))
            {
                if let Ok(k) = slots.binary_search_by_key(&next.cell(), |slot| slot.cell())
                    && !std::mem::replace(&mut seen[k], true)
                {
                    fan.push(slots[k]);
                }
            }
            done += 1;
        }
        fan
    }
}
