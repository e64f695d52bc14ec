//! Putting a problem together, and refusing one that is ill-posed.

use super::{Condition, Conductivities, Data, Insulation, Material, Part, Problem, Region};
use super::{jump, region};
use crate::error::{Result, refuse};
use crate::mesh::Mesh;
use crate::{parallel, text};
use std::sync::Arc;

/// What a formula for the mass may use: |Γ_I|, |∂Ω| and |Ω|.
pub const MASS_VARIABLES: [&str; 3] = ["insulated_area", "boundary_area", "volume"];

/// Collects the data of a [`Problem`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ProblemBuilder<const D: usize> {
    mesh: Arc<Mesh<D>>,
    /// A formula in the [`MASS_VARIABLES`].
    mass: Data<3>,
    insulation: Insulation,
    pub(crate) source: Data<D>,
    pub(crate) conductivity: Data<D>,
    pub(crate) materials: Vec<Material<D>>,
    pub(crate) parts: Vec<(Region<D>, Part<D>)>,
    /// Where the boundary conditions were given, for messages about them as a whole.
    pub(crate) label: String,
}

impl<const D: usize> Problem<D> {
    /// Starts from a body that has no heat source, conductivity one, and this mass of insulation
    /// for its whole boundary.
    pub fn builder(mesh: Mesh<D>, mass: f64) -> ProblemBuilder<D> {
        ProblemBuilder::new(Arc::new(mesh), Data::number(mass, "the mass"))
    }
}

impl<const D: usize> ProblemBuilder<D> {
    pub(crate) fn new(mesh: Arc<Mesh<D>>, mass: Data<3>) -> Self {
        Self {
            mesh,
            mass,
            insulation: Insulation::Optimal,
            source: Data::number(0.0, "the source"),
            conductivity: Data::number(1.0, "the conductivity"),
            materials: Vec::new(),
            parts: Vec::new(),
            label: "the problem".into(),
        }
    }

    /// Sets the heat source f.
    ///
    /// A closure can only be sampled. The first mesh must be fine enough for 13 points in a
    /// triangle, or 35 in a tetrahedron, to notice each of its features. The same goes for the
    /// boundary data.
    pub fn source(mut self, f: impl Fn([f64; D]) -> f64 + Send + Sync + 'static) -> Self {
        self.source = Data::closure(f, "the source");
        self
    }

    /// Sets the conductivity k, which must be constant on each element of the first mesh for
    /// the bounds to be certified.
    pub fn conductivity(mut self, k: impl Fn([f64; D]) -> f64 + Send + Sync + 'static) -> Self {
        self.conductivity = Data::closure(k, "the conductivity");
        self
    }

    /// Holds a part of the boundary at the temperature u_D.
    pub fn dirichlet(
        self,
        region: Region<D>,
        u_d: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.part(region, Condition::Dirichlet(Data::closure(u_d, "the Dirichlet value")))
    }

    /// Lets the heat g = k∇u·n flow in through a part of the boundary.
    pub fn neumann(
        self,
        region: Region<D>,
        g: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.part(region, Condition::Neumann(Data::closure(g, "the Neumann value")))
    }

    /// Spreads the insulation evenly instead of optimally, for comparison.
    pub fn even_insulation(mut self) -> Self {
        self.insulation = Insulation::Even;
        self
    }

    fn part(mut self, region: Region<D>, condition: Condition<D>) -> Self {
        self.parts.push((region, Part { name: condition.kind().into(), condition }));
        self
    }

    /// Checks the data and makes the problem.
    ///
    /// # Errors
    /// If a region is empty or conflicts with another, a datum is not finite or out of range,
    /// no side is insulated, or a body has only Neumann sides.
    pub fn build(mut self) -> Result<Problem<D>> {
        let mut notes = Vec::new();
        self = self.placed_on_mesh();
        self.mesh = region::fit_mesh(&self.mesh, self.parts.iter().map(|entry| &entry.0))?;
        let (part_of, approximate_parts) = self.assign_parts(&mut notes)?;
        let conductivities = Conductivities::new(&self.mesh, &self.conductivity, &self.materials)?;
        let Self { mesh, insulation, mut source, .. } = self;
        let mut parts: Vec<_> = self.parts.into_iter().map(|entry| entry.1).collect();
        parts.push(Part { name: "the rest".into(), condition: Condition::Insulated });

        source.check(mesh.cells.len(), |cell| (mesh.simplex(cell), mesh.shape(cell).volume))?;
        for (index, part) in parts.iter_mut().enumerate() {
            if let Condition::Dirichlet(data) | Condition::Neumann(data) = &mut part.condition {
                let chosen = parallel::select(part_of.len(), |i| part_of[i] as usize == index);
                let side = |i: usize| mesh.boundary[chosen[i] as usize].side as usize;
                data.check(chosen.len(), |i| {
                    (mesh.side_points(side(i)), mesh.side_measure(side(i)))
                })?;
            }
        }
        notes.extend(conductivities.sampled.clone());
        let mut problem = Problem {
            mesh,
            mass: 0.0,
            insulation,
            source,
            parts,
            part_of,
            conductivities,
            approximate_parts,
            dirichlet_jump: None,
            notes,
        };
        problem
            .check_posedness()
            .map_err(|error| error.at(format!("{} is ill-posed", self.label)))?;
        problem.dirichlet_jump = problem.check_dirichlet_values()?;
        problem.notes.extend(problem.infinite_energy());
        problem.mass = problem.evaluate_mass(&self.mass)?;
        Ok(problem)
    }

    /// Lets the formulas see the coordinates of the file that the mesh came from.
    fn placed_on_mesh(mut self) -> Self {
        let mesh = &*self.mesh;
        self.source = self.source.placed_on(mesh);
        self.conductivity = self.conductivity.placed_on(mesh);
        for material in &mut self.materials {
            material.conductivity = material.conductivity.clone().placed_on(mesh);
        }
        for (region, part) in &mut self.parts {
            *region = region.clone().placed_on(mesh);
            if let Condition::Dirichlet(data) | Condition::Neumann(data) = &mut part.condition {
                *data = data.clone().placed_on(mesh);
            }
        }
        self
    }

    /// The part of each boundary side, and whether one of them only approximates its region.
    fn assign_parts(&self, notes: &mut Vec<String>) -> Result<(Vec<u32>, bool)> {
        let mut part_of = vec![self.parts.len() as u32; self.mesh.boundary.len()];
        let mut approximate = false;
        for ((region, part), number) in self.parts.iter().zip(0..) {
            let sides = region.sides(&self.mesh, notes)?;
            approximate |= sides.approximate;
            for index in sides.chosen.into_iter().map(|index| index as usize) {
                match self.parts.get(part_of[index] as usize) {
                    None => part_of[index] = number,
                    Some((_, earlier)) if earlier.condition == part.condition => {}
                    Some((other, _)) => {
                        let centre = self.mesh.side_centre(self.mesh.boundary[index].side as usize);
                        return Err(region.label().error(format!(
                            "conflicts with {}: both select the side at {}, with different \
                             conditions; narrow one of them",
                            other.label(),
                            text::point(&centre)
                        )));
                    }
                }
            }
        }
        Ok((part_of, approximate))
    }
}

impl<const D: usize> Problem<D> {
    fn check_posedness(&self) -> Result<()> {
        let mesh = &self.mesh;
        if !mesh
            .boundary
            .iter()
            .any(|entry| *self.condition(entry.ancestor) == Condition::Insulated)
        {
            refuse!(
                "no side is insulated, so the mass has nowhere to go; leave part of the boundary insulated"
            );
        }
        let body = |side: u32| mesh.body(mesh.owner(side as usize));
        let mut cooled = vec![false; mesh.origin.bodies];
        for entry in &mesh.boundary {
            cooled[body(entry.side)] |=
                !matches!(self.condition(entry.ancestor), Condition::Neumann(_));
        }
        if let Some(entry) = mesh.boundary.iter().find(|entry| !cooled[body(entry.side)]) {
            refuse!(
                "the body at {} has only Neumann sides, so nothing fixes its temperature; give it \
                 an insulated or a Dirichlet side",
                text::point(&mesh.side_centre(entry.side as usize))
            );
        }
        Ok(())
    }

    /// Checks u_D at the vertices, where quadrature never looks, and returns where it jumps.
    fn check_dirichlet_values(&self) -> Result<Option<[f64; D]>> {
        let mut sides = Vec::new();
        for entry in &self.mesh.boundary {
            if let Condition::Dirichlet(data) = self.condition(entry.ancestor) {
                for corner in self.mesh.side_points(entry.side as usize) {
                    data.finite_value(corner)?;
                }
                sides.push((entry.side as usize, data));
            }
        }
        Ok(jump::find(&self.mesh, &sides))
    }

    /// The value of a formula in the [`MASS_VARIABLES`].
    pub(crate) fn evaluate_mass(&self, formula: &Data<3>) -> Result<f64> {
        let [insulated, boundary] = parallel::add_up(self.parts.iter().zip(self.part_sizes()).map(
            |(part, (_, measure))| {
                [if part.condition == Condition::Insulated { measure } else { 0.0 }, measure]
            },
        ));
        let mass = formula.value([insulated, boundary, self.mesh.measure()]);
        if !(1e-100..=1e100).contains(&mass) {
            let found = if mass.is_finite() { text::brief(mass, 6) } else { "not finite".into() };
            return Err(formula
                .label
                .error(format!("is {found}, but must be positive, from 1e-100 to 1e100")));
        }
        Ok(mass)
    }
}
