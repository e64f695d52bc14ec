//! A function on the body, such as the source or the conductivity, that may differ between groups of elements.

use super::{Data, Groups};
use crate::mesh::{Mesh, geometry};
use crate::support::error::Result;
use crate::support::{parallel, text};
use std::sync::Arc;

/// A function on the body: a general one, and others in its place on some groups. Each has one
/// entry, or those of a matrix row by row.
#[derive(Clone, Debug)]
pub struct ByMaterial<const D: usize> {
    /// The entries of each function. The general function comes first.
    functions: Vec<Vec<Data<D>>>,
    /// The groups of each function after the general one.
    groups: Vec<Groups>,
    /// The index of the function on each element of the first mesh; empty if all have the general one.
    chosen: Arc<[u32]>,
}

impl<const D: usize> ByMaterial<D> {
    pub fn new(general: Data<D>) -> Self {
        Self { functions: vec![vec![general]], groups: Vec::new(), chosen: Arc::default() }
    }

    /// Sets the function of some groups, or else the general one.
    pub fn set(&mut self, groups: Option<Groups>, entries: Vec<Data<D>>) {
        match groups {
            Some(groups) => {
                self.groups.push(groups);
                self.functions.push(entries);
            }
            None => self.functions[0] = entries,
        }
    }

    pub fn has_groups(&self) -> bool {
        !self.groups.is_empty()
    }

    pub fn all(&self) -> impl Iterator<Item = &Data<D>> {
        self.functions.iter().flatten()
    }

    pub fn all_mut(&mut self) -> impl Iterator<Item = &mut Data<D>> {
        self.functions.iter_mut().flatten()
    }

    /// The first entry of the first function that is a matrix.
    pub fn first_matrix(&self) -> Option<&Data<D>> {
        self.functions.iter().find(|entries| entries.len() > 1)?.first()
    }

    /// Finds the function of each element of the first mesh.
    pub fn assign(&mut self, mesh: &Mesh<D>) -> Result<()> {
        let mut chosen = vec![0; if self.has_groups() { mesh.cells.len() } else { 0 }];
        for (index, groups) in (1..).zip(&self.groups) {
            let own = &self.functions[index as usize];
            for cell in groups.cells(mesh)?.into_iter().map(|cell| cell as usize) {
                let earlier = std::mem::replace(&mut chosen[cell], index) as usize;
                if earlier != 0 && earlier != index as usize && self.functions[earlier] != *own {
                    return Err(own[0].label.error(format!(
                        "conflicts with {} on the element at {}; keep one of them",
                        self.functions[earlier][0].label,
                        text::point(&geometry::centroid(&mesh.simplex(cell)))
                    )));
                }
            }
        }
        self.chosen = chosen.into();
        Ok(())
    }

    /// [Checks](Data::check) each function on its own elements of the first mesh.
    pub fn check(&mut self, mesh: &Mesh<D>) -> Result<()> {
        for index in 0..self.functions.len() {
            let own = parallel::select(mesh.cells.len(), |cell| self.index(mesh, cell) == index);
            let cell = |i: usize| own[i] as usize;
            self.functions[index][0].check(
                own.len(),
                |i| mesh.simplex(cell(i)),
                |i| mesh.chart(cell(i)),
                mesh.is_revolved(),
            )?;
        }
        Ok(())
    }

    /// Which function an element has. `mesh` is the first mesh or a refinement of it.
    #[inline]
    pub fn index(&self, mesh: &Mesh<D>, cell: usize) -> usize {
        if self.chosen.is_empty() { 0 } else { self.chosen[mesh.ancestors[cell] as usize] as usize }
    }

    #[inline]
    pub fn entries_on(&self, mesh: &Mesh<D>, cell: usize) -> &[Data<D>] {
        &self.functions[self.index(mesh, cell)]
    }

    /// The function on an element, if it is a scalar and not a matrix.
    #[inline]
    pub fn on(&self, mesh: &Mesh<D>, cell: usize) -> &Data<D> {
        &self.entries_on(mesh, cell)[0]
    }

    /// The value, if it is the same number in the whole body.
    pub fn as_constant(&self) -> Option<f64> {
        let general = self.functions[0][0].as_constant();
        let is_same = |own: &Vec<Data<D>>| own.len() == 1 && own[0].as_constant() == general;
        general.filter(|_| self.functions.iter().all(is_same))
    }
}
