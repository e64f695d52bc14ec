//! A datum that groups of elements may have for their own.

use super::{Data, Groups};
use crate::error::Result;
use crate::mesh::{Mesh, geometry};
use crate::{parallel, text};
use std::sync::Arc;

/// A function on the body: a general one, and others in its place on some groups.
#[derive(Clone, Debug)]
pub struct ByMaterial<const D: usize> {
    /// The general one comes first.
    functions: Vec<Data<D>>,
    /// For each of the others.
    groups: Vec<Groups>,
    /// The function of each element of the first mesh; empty if that is always the general one.
    chosen: Arc<[u32]>,
}

impl<const D: usize> ByMaterial<D> {
    pub fn new(general: Data<D>) -> Self {
        Self { functions: vec![general], groups: Vec::new(), chosen: Arc::default() }
    }

    pub fn set_general(&mut self, general: Data<D>) {
        self.functions[0] = general;
    }

    pub fn add(&mut self, groups: Groups, own: Data<D>) {
        self.groups.push(groups);
        self.functions.push(own);
    }

    pub fn functions(&self) -> &[Data<D>] {
        &self.functions
    }

    pub fn functions_mut(&mut self) -> &mut [Data<D>] {
        &mut self.functions
    }

    /// Finds the function of each element of the first mesh.
    pub fn assign(&mut self, mesh: &Mesh<D>) -> Result<()> {
        let mut chosen = vec![0; if self.groups.is_empty() { 0 } else { mesh.cells.len() }];
        for (index, groups) in (1..).zip(&self.groups) {
            let own = &self.functions[index as usize];
            for cell in groups.cells(mesh)?.into_iter().map(|cell| cell as usize) {
                let earlier = std::mem::replace(&mut chosen[cell], index) as usize;
                if earlier != 0 && earlier != index as usize && self.functions[earlier] != *own {
                    return Err(own.label.error(format!(
                        "conflicts with {} on the element at {}; keep one of them",
                        self.functions[earlier].label,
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
            self.functions[index].check(own.len(), |i| mesh.simplex(own[i] as usize))?;
        }
        Ok(())
    }

    /// Which function an element has. `mesh` is the first mesh or a refinement of it.
    #[inline]
    pub fn index(&self, mesh: &Mesh<D>, cell: usize) -> usize {
        if self.chosen.is_empty() { 0 } else { self.chosen[mesh.ancestors[cell] as usize] as usize }
    }

    #[inline]
    pub fn on(&self, mesh: &Mesh<D>, cell: usize) -> &Data<D> {
        &self.functions[self.index(mesh, cell)]
    }

    /// The value, if it is the same in the whole body.
    pub fn as_constant(&self) -> Option<f64> {
        let general = self.functions[0].as_constant();
        general.filter(|_| self.functions.iter().all(|own| own.as_constant() == general))
    }
}
