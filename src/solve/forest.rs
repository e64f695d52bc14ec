//! A spanning forest on the elements, along which defects in the balance of heat are carried out.

use crate::fem::RtField;
use crate::mesh::Mesh;
use crate::support::parallel;
use std::hint::select_unpredictable;

/// In place of a corner: an element that keeps its defect, and one that is not in the forest yet.
const NO_EXIT: u8 = 4;
const UNREACHED: u8 = 5;

#[derive(Clone, Copy, Default)]
struct Branch {
    cell: u32,
    /// One past the last element for a root.
    parent: u32,
}

/// The forest is breadth-first. Tiny elements are many steps deep, so little passes through them.
pub struct Forest {
    /// Parents come first.
    branches: Vec<Branch>,
    /// The corner of each element opposite its way out.
    exits: Vec<u8>,
    reached: usize,
}

impl Forest {
    /// The forest that leads out through the sides `outlets`, or else to the elements `roots`.
    pub fn new<const D: usize>(
        mesh: &Mesh<D>,
        outlets: impl Iterator<Item = usize>,
        roots: impl Iterator<Item = usize>,
    ) -> Self {
        // The spare last entries stand for the outside, and take writes that would need a branch.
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

    /// Changes `flux` along the forest so that the heat of each element leaves it. What reaches
    /// a root inside a body stays there, so the body as a whole must be in balance already.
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
        let prolonged = |side: usize| {
            let [out, back] = mesh.sides[side].map(|slot| {
                let cell = slot.cell().min(outside);
                f64::from(usize::from(self.exits[cell]) == slot.corner()) * defects[cell]
            });
            out - back
        };
        match flux.per_side {
            1 => parallel::update(&mut flux.heats, |side, heat| *heat += prolonged(side)),
            n => parallel::update_rows(&mut flux.heats, n, |side, heats| {
                let share = prolonged(side) / n as f64;
                heats.iter_mut().for_each(|heat| *heat += share);
            }),
        }
    }
}
