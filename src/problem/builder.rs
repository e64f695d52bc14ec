//! Puts a problem together from its data, and refuses one that is ill-posed.

use super::conductivity::Conductivities;
use super::search_tree::SearchTree;
use super::{
    BoundaryKind, ByMaterial, Condition, Data, Groups, Insulation, PartSize, Problem, Region, Wall,
    fitting,
};
use crate::formula::Formula;
use crate::mesh::Mesh;
use crate::support::error::Result;
use crate::support::{parallel, text};
use std::sync::Arc;

/// Collects the data of a [`Problem`].
///
/// ```
/// use insula::{Condition, Data, Insulation, Mesh, Problem, Region, Wall};
///
/// let outdoors = Wall::new().ambient(-5.0).heat_transfer(25.0).insulation_conductivity(0.04);
/// let room = Wall::new().ambient(20.0).heat_transfer(8.0);
/// let problem = Problem::builder(Mesh::square(), 0.0)
///     .insulation(Insulation::of_mass_formula("0.1 * insulated_area")?.wall(outdoors))
///     .with_conductivity(1.5)
///     .with_source(Data::formula("100 * (x > 0.5)")?)
///     .boundary(Region::formula("x == 0")?, Condition::robin(room))
///     .build()?;
/// assert!((problem.mass() - 0.3).abs() < 1e-15);
/// # Ok::<(), insula::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ProblemBuilder<const D: usize> {
    mesh: Arc<Mesh<D>>,
    insulation: Insulation,
    source: ByMaterial<D>,
    conductivity: ByMaterial<D>,
    capacity: ByMaterial<D>,
    is_decay: bool,
    regions: Vec<Region<D>>,
    /// The condition on each of the `regions`.
    conditions: Vec<Condition<D>>,
}

/// How the boundary is shared among the parts.
struct Assignment {
    /// For each boundary side, the first part that selects it.
    part_of: Vec<u32>,
    /// For each part, all the sides that it selects.
    selections: Vec<Vec<u32>>,
    /// Whether some part only approximates its region.
    approximate: bool,
}

impl<const D: usize> Problem<D> {
    /// Starts from a body that has no heat source, conductivity one, and this mass of insulation
    /// for its whole boundary.
    pub fn builder(mesh: Mesh<D>, mass: f64) -> ProblemBuilder<D> {
        ProblemBuilder::new(Arc::new(mesh), Insulation::of_mass(mass))
    }

    /// Starts a problem with the source and the conductivity of this one, on another mesh that has the same groups of
    /// elements.
    pub(crate) fn materials_on(&self, mesh: Mesh<D>) -> ProblemBuilder<D> {
        ProblemBuilder {
            source: self.source.clone(),
            conductivity: self.conductivity.clone(),
            ..ProblemBuilder::new(Arc::new(mesh), Insulation::none())
        }
    }
}

/// The entries of a conductivity matrix row by row, each with its row and column in its label.
fn entries<const D: usize>(k: [[impl Into<Data<D>>; D]; D]) -> Vec<Data<D>> {
    let named = |(index, entry): (usize, Data<D>)| {
        let mut entry = entry.called("the conductivity");
        entry.label.name += &format!(" in row {} and column {}", 1 + index / D, 1 + index % D);
        entry
    };
    k.into_iter().flatten().map(Into::into).enumerate().map(named).collect()
}

impl<const D: usize> ProblemBuilder<D> {
    /// Starts a problem as [`Problem::builder`] does, on a mesh that several problems may share.
    pub fn new(mesh: Arc<Mesh<D>>, insulation: Insulation) -> Self {
        Self {
            mesh,
            insulation,
            source: ByMaterial::new(Data::constant(0.0)),
            conductivity: ByMaterial::new(Data::constant(1.0)),
            capacity: ByMaterial::new(Data::constant(1.0)),
            is_decay: false,
            regions: Vec::new(),
            conditions: Vec::new(),
        }
    }

    /// Sets the heat source f to a constant, a formula or a closure.
    pub fn with_source(mut self, f: impl Into<Data<D>>) -> Self {
        self.source.set(None, vec![f.into().called("the source")]);
        self
    }

    /// Sets the conductivity k. For the bounds to be certified, a closure must be constant on each
    /// element of the first mesh. A formula may vary.
    pub fn with_conductivity(mut self, k: impl Into<Data<D>>) -> Self {
        self.conductivity.set(None, vec![k.into().called("the conductivity")]);
        self
    }

    /// Gives the elements of some groups of the mesh their own conductivity.
    pub fn material(mut self, groups: impl Into<Groups>, k: impl Into<Data<D>>) -> Self {
        self.conductivity
            .set(Some(groups.into()), vec![k.into().called("the conductivity of a material")]);
        self
    }

    /// Sets the conductivity to a symmetric, positive definite matrix, given row by row.
    pub fn with_conductivity_matrix(mut self, k: [[impl Into<Data<D>>; D]; D]) -> Self {
        self.conductivity.set(None, entries(k));
        self
    }

    /// Gives the elements of some groups of the mesh their own conductivity matrix, which is symmetric, positive
    /// definite and given row by row.
    pub fn material_matrix(
        mut self,
        groups: impl Into<Groups>,
        k: [[impl Into<Data<D>>; D]; D],
    ) -> Self {
        self.conductivity.set(Some(groups.into()), entries(k));
        self
    }

    /// Gives the elements of some groups of the mesh their own heat source, in place of the general one.
    pub fn material_source(mut self, groups: impl Into<Groups>, f: impl Into<Data<D>>) -> Self {
        self.source.set(Some(groups.into()), vec![f.into().called("the source of a material")]);
        self
    }

    /// Seeks the layer under which the body cools most slowly, like exp(−λt), in place of that with the
    /// least energy. A record's `primal` is then a rate that the level's layer is sure not to exceed, and its
    /// `lower` an estimate. All sources, inflows and temperatures must be zero.
    ///
    /// ```
    /// use insula::{Afem, Mesh, Problem};
    ///
    /// let problem = Problem::builder(Mesh::disk(), 3.0).slowest_decay().build()?;
    /// let outcome = Afem::new(&problem).order(3).stop_at_gap(1e-7).run()?;
    /// // With an even layer h, the root k of the rate has J₀(k) = hkJ₁(k).
    /// assert!((outcome.last.record().primal - 2.630_432_848).abs() < 1e-7);
    /// # Ok::<(), insula::Error>(())
    /// ```
    pub fn slowest_decay(self) -> Self {
        Self { is_decay: true, ..self }
    }

    /// Sets the heat capacity c for each unit of volume to a number. Only the [decay](Self::slowest_decay)
    /// depends on it, and it is 1 unless set.
    pub fn with_heat_capacity(mut self, c: impl Into<Data<D>>) -> Self {
        self.capacity.set(None, vec![c.into().called("the heat capacity")]);
        self
    }

    /// Gives the elements of some groups of the mesh their own heat capacity.
    pub fn material_heat_capacity(
        mut self,
        groups: impl Into<Groups>,
        c: impl Into<Data<D>>,
    ) -> Self {
        self.capacity
            .set(Some(groups.into()), vec![c.into().called("the heat capacity of a material")]);
        self
    }

    /// Puts a condition on a part of the boundary. The rest is insulated.
    pub fn boundary(mut self, region: Region<D>, condition: Condition<D>) -> Self {
        self.regions.push(region);
        self.conditions.push(condition);
        self
    }

    /// Replaces the mass, the way it is spread, and the wall.
    pub fn insulation(self, insulation: Insulation) -> Self {
        Self { insulation, ..self }
    }

    /// Sets the heat source f to a [closure](Data::closure).
    pub fn source(self, f: impl Fn([f64; D]) -> f64 + Send + Sync + 'static) -> Self {
        self.with_source(Data::closure(f))
    }

    /// Sets the [conductivity](Self::with_conductivity) k to a [closure](Data::closure).
    pub fn conductivity(self, k: impl Fn([f64; D]) -> f64 + Send + Sync + 'static) -> Self {
        self.with_conductivity(Data::closure(k))
    }

    /// Holds a part of the boundary at the temperature u_D, given by a [closure](Data::closure).
    pub fn dirichlet(
        self,
        region: Region<D>,
        u_d: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.boundary(region, Condition::dirichlet(Data::closure(u_d)))
    }

    /// Lets the heat g = k∇u·n, given by a [closure](Data::closure), flow in through a part of
    /// the boundary.
    pub fn neumann(
        self,
        region: Region<D>,
        g: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.boundary(region, Condition::neumann(Data::closure(g)))
    }

    /// Spreads the insulation evenly instead of optimally, for comparison.
    pub fn even_insulation(self) -> Self {
        Self { insulation: self.insulation.even(), ..self }
    }

    /// Checks the data and makes the problem. Where a formula ends a part within a side, the
    /// mesh is cut there.
    ///
    /// # Errors
    /// If a region is empty or conflicts with another, a datum is not finite or out of range,
    /// the mass does not fit the insulated sides, or a body has only Neumann sides.
    #[inline(never)]
    pub fn build(mut self) -> Result<Problem<D>> {
        self.mesh.check_revolution("call `Mesh::revolved`")?;
        self.place_formulas();
        self.mesh = fitting::fit_mesh(&self.mesh, &self.regions, &self.data_on_vertices())?;
        if D == 2 && !self.mesh.origin.snaps() {
            self.mesh = fitting::fit_to_branches(
                &self.mesh,
                &self.branching_values(),
                &self.data_on_vertices(),
            )?;
        }
        let mut notes = Vec::new();
        let Assignment { part_of, selections, approximate } = self.assign_parts(&mut notes)?;
        if self.mesh.is_revolved() {
            self.conditions.push(Condition::neumann(0.0).named("the axis"));
        }
        self.conditions.push(Condition::insulated(Wall::default()).named("the rest"));
        self.check_bodies(&part_of)?;
        self.conductivity.assign(&self.mesh)?;
        self.source.assign(&self.mesh)?;
        self.capacity.assign(&self.mesh)?;
        let conductivities = Conductivities::new(&self.mesh, &self.conductivity)?;
        notes.extend(conductivities.note.clone());
        self.check_data(&part_of)?;
        self.check_dirichlet_values(&part_of)?;

        let mut part_sizes = vec![PartSize::default(); self.conditions.len()];
        for (entry, &part) in self.mesh.boundary.iter().zip(&part_of) {
            part_sizes[part as usize].sides += 1;
            part_sizes[part as usize].measure +=
                self.mesh.side_measure_in_body(entry.side as usize);
        }
        let parts: Arc<[Condition<D>]> = self.conditions.into();
        let mut body = Problem {
            measure: self.mesh.measure(),
            mesh: self.mesh,
            source: self.source,
            conductivities,
            conductivity: self.conductivity,
            capacity: self.is_decay.then_some(self.capacity),
            stated_parts: parts.clone(),
            parts,
            part_of: part_of.into(),
            selections: selections.into(),
            part_sizes: part_sizes.into(),
            approximate_parts: approximate,
            dirichlet_jump: None,
            insulation: Insulation::of_mass(0.0),
            mass: 0.0,
            reference: 0.0,
            notes,
            facets: None,
            note_on_facets: None,
        };
        body.facets = body.find_facets();
        body.dirichlet_jump = body.find_dirichlet_jump();
        body.notes.extend(body.infinite_energy());
        body.with_insulation(self.insulation)
    }

    /// Lets the formulas see the coordinates of the file that the mesh came from.
    fn place_formulas(&mut self) {
        let of_conditions = self.conditions.iter_mut().filter_map(|part| part.kind.data_mut());
        let of_regions = self.regions.iter_mut().filter_map(Region::test_mut);
        let inside = self.source.all_mut().chain(self.conductivity.all_mut());
        for data in inside.chain(of_conditions).chain(of_regions) {
            data.place_on(&self.mesh);
        }
    }

    /// The data whose jumps and kinks must stay on the sides of the mesh when vertices are moved.
    fn data_on_vertices(&self) -> Vec<&Data<D>> {
        let temperatures = self.conditions.iter().filter_map(|part| match &part.kind {
            BoundaryKind::Dirichlet(u_d) if u_d.as_formula().is_some() => Some(u_d),
            _ => None,
        });
        let tests = self.regions.iter().filter_map(Region::closure);
        self.conductivity.all().chain(temperatures).chain(tests).collect()
    }

    /// The Dirichlet values that have several branches or an angle, with their regions.
    fn branching_values(&self) -> Vec<(&Region<D>, &Formula)> {
        let values = self.regions.iter().zip(&self.conditions).filter_map(|(region, part)| {
            match &part.kind {
                BoundaryKind::Dirichlet(u_d) => Some((region, u_d.as_formula()?)),
                _ => None,
            }
        });
        values.filter(|(_, u_d)| u_d.has_jumps() || u_d.has_angle()).collect()
    }

    fn assign_parts(&self, notes: &mut Vec<String>) -> Result<Assignment> {
        // The parts are numbered with the regions first, then the axis if there is one, and then the rest.
        let axis = self.regions.len();
        let rest = axis + usize::from(self.mesh.is_revolved());
        let unclaimed = |side: u32| if self.mesh.is_on_axis(side as usize) { axis } else { rest };
        let mut part_of: Vec<u32> =
            self.mesh.boundary.iter().map(|entry| unclaimed(entry.side) as u32).collect();
        let mut approximate = false;
        let mut selections = Vec::new();
        let boundary = SearchTree::new(&self.mesh);
        for (part, region) in self.regions.iter().enumerate() {
            let sides = region.sides(&boundary, notes)?;
            approximate |= sides.approximate;
            for index in sides.chosen.iter().map(|&index| index as usize) {
                let earlier = part_of[index] as usize;
                if earlier == rest {
                    part_of[index] = part as u32;
                } else if self.conditions[earlier].kind != self.conditions[part].kind {
                    let centre =
                        self.mesh.curved_side_centre(self.mesh.boundary[index].side as usize);
                    return Err(region.label().error(format!(
                        "conflicts with {}: both select the side at {}, with different \
                         conditions; narrow one of them",
                        self.regions[earlier].label(),
                        text::point(&centre)
                    )));
                }
            }
            selections.push(sides.chosen);
        }
        for part in axis..=rest {
            selections
                .push(parallel::select(part_of.len(), |index| part_of[index] as usize == part));
        }
        Ok(Assignment { part_of, selections, approximate })
    }

    /// Refuses a body whose temperature nothing fixes.
    fn check_bodies(&self, part_of: &[u32]) -> Result<()> {
        let mesh = &self.mesh;
        let sides = || mesh.boundary.iter().map(|entry| entry.side as usize).zip(part_of);
        let mut cooled = vec![false; mesh.origin.bodies];
        for (side, &part) in sides() {
            let neumann = matches!(self.conditions[part as usize].kind, BoundaryKind::Neumann(_));
            cooled[mesh.body(mesh.owner(side))] |= !neumann;
        }
        match sides()
            .find(|&(side, _)| !(cooled[mesh.body(mesh.owner(side))] || mesh.is_on_axis(side)))
        {
            None => Ok(()),
            Some((side, &part)) => Err(self.regions[part as usize].label().error(format!(
                "leaves the body at {} with only Neumann sides, which is ill-posed: no side is \
                 insulated or at a given temperature; make one so",
                text::point(&mesh.side_centre(side))
            ))),
        }
    }

    /// Checks that the data are square-integrable, and that the values of the walls are in range.
    fn check_data(&mut self, part_of: &[u32]) -> Result<()> {
        let mesh = &self.mesh;
        self.source.check(mesh)?;
        for (part, (condition, region)) in self.conditions.iter_mut().zip(&self.regions).enumerate()
        {
            let is_around_axis =
                mesh.is_revolved() && matches!(condition.kind, BoundaryKind::Neumann(_));
            match &mut condition.kind {
                BoundaryKind::Dirichlet(data) | BoundaryKind::Neumann(data) => {
                    let own =
                        parallel::select(part_of.len(), |index| part_of[index] as usize == part);
                    let side = |i: usize| mesh.boundary[own[i] as usize].side as usize;
                    data.check(
                        own.len(),
                        |i| mesh.side_points(side(i)),
                        |i| mesh.side_chart(side(i)),
                        is_around_axis,
                    )?;
                }
                BoundaryKind::Insulated(wall) | BoundaryKind::Robin(wall) => {
                    wall.check().map_err(|error| region.label().blame(error))?;
                }
            }
        }
        Ok(())
    }

    /// Checks u_D at the vertices, where quadrature never looks.
    fn check_dirichlet_values(&self, part_of: &[u32]) -> Result<()> {
        for (entry, &part) in self.mesh.boundary.iter().zip(part_of) {
            if let BoundaryKind::Dirichlet(data) = &self.conditions[part as usize].kind {
                let side = entry.side as usize;
                for corner in self.mesh.side_points(side) {
                    data.finite_value(self.mesh.curved_side_point(side, corner))?;
                }
            }
        }
        Ok(())
    }
}
