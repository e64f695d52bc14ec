//! A spanning forest on the elements, along which defects in the balance of heat are carried out.

use crate::fem::RtField;
use crate::mesh::Mesh;
use crate::support::parallel;
use std::hint::select_unpredictable;

/// The entry of `exits` for a root that has no way out, and so keeps its defect.
const NO_EXIT: u8 = 4;
/// The entry of `exits` for an element that is not in the forest yet.
const UNREACHED: u8 = 5;

#[derive(Clone, Copy, Default)]
struct Branch {
    cell: u32,
    /// The parent element. A root has the number of elements here, which stands for the outside.
    parent: u32,
}

/// A breadth-first spanning forest on the elements. Tiny elements are many steps deep, so little heat passes through
/// them.
pub struct Forest {
    /// The elements with their parents, ordered so that each parent comes before its children.
    branches: Vec<Branch>,
    /// For each element, the corner opposite the side through which its defect leaves.
    exits: Vec<u8>,
    reached: usize,
}

impl Forest {
    /// The forest that leads out through the sides `outlets` or, in a body without any, to the elements `roots`.
    pub fn new<const D: usize>(
        mesh: &Mesh<D>,
        outlets: impl Iterator<Item = usize>,
        roots: impl Iterator<Item = usize>,
    ) -> Self {
        // The spare last entries stand for the outside. They absorb writes that would otherwise need an `if`.
        let outside = mesh.cells.len();
        let mut forest = Self {
            branches: vec![Branch::default(); outside + 1],
            exits: vec![UNREACHED; outside + 1],
            reached: 0,
        };
        forest.exits[outside] = NO_EXIT;
        for slot in outlets.map(|side| mesh.sides[side][0]) {
            forest.reach(slot.cell(), slot.corner() as u8, outside);
        }
        roots.for_each(|cell| forest.reach(cell, NO_EXIT, outside));
        for done in 0..outside {
            let cell = forest.branches[done].cell as usize;
            for &side in mesh.cell_sides[cell].iter() {
                let [first, second] = mesh.sides[side as usize];
                let next = select_unpredictable(first.cell() == cell, second, first);
                forest.reach(next.cell().min(outside), next.corner() as u8, cell);
            }
        }
        forest.branches.pop();
        forest
    }

    #[inline(always)]
    fn reach(&mut self, cell: usize, exit: u8, parent: usize) {
        let is_new = self.exits[cell] == UNREACHED;
        self.branches[self.reached] = Branch { cell: cell as u32, parent: parent as u32 };
        self.exits[cell] = select_unpredictable(is_new, exit, self.exits[cell]);
        self.reached += usize::from(is_new);
    }

    /// Changes `flux` along the forest so that it balances the `heat` of each element. A defect that reaches a root
    /// with no way out stays there, so the body of such a root must be in balance already as a whole.
    pub fn restore_divergence<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        heat: &[f64],
        flux: &mut RtField,
    ) {
        let outside = mesh.cells.len();
        let missing = |cell: usize| -heat[cell] - flux.outflows(mesh, cell).iter().sum::<f64>();
        let mut defects =
            parallel::map(outside + 1, |cell| if cell < outside { missing(cell) } else { 0.0 });
        for &Branch { cell, parent } in self.branches.iter().rev() {
            defects[parent as usize] += defects[cell as usize];
        }
        let correction = |side: usize| {
            let [out, back] = mesh.sides[side].map(|slot| {
                let cell = slot.cell().min(outside);
                f64::from(usize::from(self.exits[cell]) == slot.corner()) * defects[cell]
            });
            out - back
        };
        match flux.per_side {
            1 => parallel::update(&mut flux.heats, |side, heat| *heat += correction(side)),
            n => parallel::update_rows(&mut flux.heats, n, |side, heats| {
                let share = correction(side) / n as f64;
                heats.iter_mut().for_each(|heat| *heat += share);
            }),
        }
    }
}
