//! A problem whose data have been checked.

use super::conductivity::Conductivities;
use super::facets::Facets;
use super::{
    BoundaryKind, ByMaterial, Condition, Data, Insulation, Law, MASS_ROUNDING, Wall, jump,
};
use crate::mesh::{BoundarySide, Mesh};
use crate::support::error::Result;
use crate::support::{sorting, text};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The masses that are accepted. Beyond them, the square of a norm over the mass could leave the range of floating
/// point.
const MASS_RANGE: RangeInclusive<f64> = 1e-100..=1e100;

/// An optimal insulation problem, checked and ready to solve. Its copies share their data.
///
/// With a mass m of insulation on the boundary part Γ_I, the temperature minimises
///
/// I(v) = ½(k∇v, ∇v) + ‖v‖²<sub>L¹(Γ_I)</sub>/(2m) − (f, v) − (g, v)<sub>Γ_N</sub>
///
/// among all v that equal u_D on Γ_D. A [`Wall`](crate::Wall) adds convection, an ambient
/// temperature and a least thickness to the second term. [`Problem::builder`] makes one.
#[derive(Clone, Debug)]
pub struct Problem<const D: usize> {
    pub(crate) mesh: Arc<Mesh<D>>,
    /// The area or volume of the body.
    pub(crate) measure: f64,
    pub(crate) source: ByMaterial<D>,
    /// The conductivity on each element of the first mesh.
    pub(crate) conductivities: Conductivities<D>,
    /// The heat capacity, if the problem is that of the slowest decay.
    pub(super) capacity: Option<ByMaterial<D>>,
    /// The conductivity as the user gave it, from which `conductivities` were found.
    pub(super) conductivity: ByMaterial<D>,
    /// The condition on each boundary part. The last part is what no region selects.
    pub(crate) parts: Arc<[Condition<D>]>,
    /// The `parts` as the user stated them, before those that stay bare were made Dirichlet parts.
    pub(super) stated_parts: Arc<[Condition<D>]>,
    /// For each boundary side of the first mesh, the first part that selects it.
    pub(crate) part_of: Arc<[u32]>,
    /// For each part, all the boundary sides that it selects. Parts with the same condition may overlap.
    pub(crate) selections: Arc<[Vec<u32>]>,
    pub(crate) part_sizes: Arc<[PartSize]>,
    /// Whether a part ends within a side, so that another problem is being solved.
    pub(crate) approximate_parts: bool,
    /// A point where the Dirichlet value jumps.
    pub(crate) dirichlet_jump: Option<[f64; D]>,
    pub(crate) insulation: Insulation,
    pub(crate) mass: f64,
    /// The reference temperature. The solver counts temperatures from it, so that kelvins cost it no digits.
    pub(crate) reference: f64,
    pub(super) notes: Vec<String>,
    /// The insulated sides that look like facets of a round surface, if there are any.
    pub(super) facets: Option<Facets<D>>,
    /// The warning about the `facets`, if they matter to this mass.
    pub(super) note_on_facets: Option<String>,
}

/// The number of sides and the measure of a boundary part on the first mesh.
#[derive(Clone, Copy, Debug, Default)]
pub struct PartSize {
    pub sides: usize,
    pub measure: f64,
}

impl<const D: usize> Problem<D> {
    /// Warnings about the mesh and the data that do not stop a solve.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.mesh
            .origin
            .notes
            .iter()
            .chain(&self.notes)
            .chain(&self.note_on_facets)
            .map(String::as_str)
    }

    /// The mass of insulation.
    pub fn mass(&self) -> f64 {
        self.mass
    }

    /// The problem on the same body with other insulation. This is cheap, as a sweep needs it to be.
    ///
    /// # Errors
    /// If a value is out of range, the mass is too little for the least thickness or has nowhere
    /// to go, or a Robin part has no heat transfer coefficient.
    #[inline(never)]
    pub fn with_insulation(&self, insulation: Insulation) -> Result<Self> {
        insulation.wall.check()?;
        let mut problem = Self { insulation, parts: self.stated_parts.clone(), ..self.clone() };
        problem.reference = problem.choose_reference();
        problem.check_data_of_decay()?;
        for (part, _) in problem.parts_in_use() {
            if matches!(part.kind, BoundaryKind::Robin(_))
                && problem.law(&part.kind).is_some_and(|law| law.resistance() == 0.0)
            {
                return Err(part.label.error(
                    "is \"robin\", which needs a finite `heat_transfer`; without a resistance it \
                     is a Dirichlet part",
                ));
            }
        }
        problem.mass = problem.checked_mass()?;
        problem.note_on_facets =
            self.facets.and_then(|facets| facets.note(problem.free_thickness()));
        problem.make_bare_parts_dirichlet();
        if !Arc::ptr_eq(&problem.parts, &self.parts) {
            problem.dirichlet_jump = problem.find_dirichlet_jump();
        }
        Ok(problem)
    }

    /// If the least thickness takes all the mass, makes each insulated part with no fixed resistance a Dirichlet part
    /// at the ambient temperature.
    fn make_bare_parts_dirichlet(&mut self) {
        if self.mass - self.least_mass() > MASS_ROUNDING * self.mass {
            return;
        }
        let held = |part: &Condition<D>| {
            let is_bare = self.law(&part.kind).is_some_and(|law| law.resistance() == 0.0);
            match self.given_temperature(&part.kind).filter(|_| is_bare) {
                Some(ambient) => {
                    Condition { kind: BoundaryKind::Dirichlet(ambient.into()), ..part.clone() }
                }
                None => part.clone(),
            }
        };
        self.parts = self.parts.iter().map(held).collect();
    }

    /// The mean thickness of the mass that is free to place.
    fn free_thickness(&self) -> f64 {
        let free_mass = self.mass - self.least_mass();
        let has_none = self.insulation.even || free_mass <= MASS_ROUNDING * self.mass;
        if has_none { 0.0 } else { free_mass / self.insulated_measure() }
    }

    pub(super) fn find_facets(&self) -> Option<Facets<D>> {
        let mesh = &self.mesh;
        let flat = self
            .insulated_sides(mesh)
            .map(|entry| entry.side as usize)
            .filter(|&side| mesh.side_chart(side).is_none());
        // Refinement smooths out the facets that stand for known circles.
        Facets::find(mesh, &flat.collect::<Vec<_>>()).filter(|_| !mesh.origin.snaps())
    }

    /// The insulated sides of `mesh`, which is the first mesh or a refinement of it.
    pub(crate) fn insulated_sides(&self, mesh: &Mesh<D>) -> impl Iterator<Item = BoundarySide> {
        mesh.boundary.iter().copied().filter(|entry| self.kind(entry.ancestor).is_insulated())
    }

    fn insulated_measure(&self) -> f64 {
        let insulated = self.parts_in_use().filter(|(part, _)| part.kind.is_insulated());
        insulated.map(|(_, size)| size.measure).sum()
    }

    /// The thickness of the even layer.
    pub(crate) fn mean_thickness(&self) -> f64 {
        self.mass / self.insulated_measure()
    }

    /// The mass ∫h_min that the least thickness takes.
    fn least_mass(&self) -> f64 {
        let of_part = |(part, size): (&Condition<D>, PartSize)| {
            self.law(&part.kind).map_or(0.0, |law| size.measure * law.fixed_thickness)
        };
        self.parts_in_use().map(of_part).sum()
    }

    pub(super) fn find_dirichlet_jump(&self) -> Option<[f64; D]> {
        let held = self.mesh.boundary.iter().filter_map(|entry| match self.kind(entry.ancestor) {
            BoundaryKind::Dirichlet(u_d) => {
                let side = entry.side as usize;
                Some((side, u_d.pulled_back(self.mesh.side_chart(side))))
            }
            _ => None,
        });
        jump::find(&self.mesh, &held.collect::<Vec<_>>())
    }

    /// The condition on the boundary side with this number in the first mesh.
    pub(crate) fn kind(&self, ancestor: u32) -> &BoundaryKind<D> {
        &self.parts[self.part_of[ancestor as usize] as usize].kind
    }

    /// Whether some insulated part is given the conductivity of its insulation, which is then a real material.
    pub(crate) fn has_real_insulation(&self) -> bool {
        let is_real = |wall: &Wall| wall.or(self.insulation.wall).insulation_conductivity.is_some();
        self.parts_in_use()
            .any(|(part, _)| matches!(&part.kind, BoundaryKind::Insulated(wall) if is_real(wall)))
    }

    /// Whether any two elements may be of different materials. A curved mesh counts as such, as in `differs`.
    pub(crate) fn may_have_interfaces(&self) -> bool {
        self.conductivities.differ()
            || self.capacity.as_ref().is_some_and(ByMaterial::has_groups)
            || self.source.has_groups()
            || self.mesh.is_curved()
            || self.conductivities.vary()
    }

    /// Whether some element is curved or revolved, or has a conductivity that is not constant.
    pub(crate) fn has_varying_elements(&self) -> bool {
        self.mesh.is_weighted() || self.conductivities.vary()
    }

    /// The value of the source, if it is one constant on the whole straight mesh. After the pull-back from a curved or
    /// revolved body, only zero is still constant.
    pub(crate) fn uniform_source(&self) -> Option<f64> {
        self.source.as_constant().filter(|&f| f == 0.0 || !self.mesh.is_weighted())
    }

    /// Whether two elements of `mesh`, which refines the first mesh, are of different materials. Elements with
    /// different ancestors count as such if either is curved or has a conductivity that varies.
    pub(crate) fn differs(&self, mesh: &Mesh<D>, cell: usize, other: usize) -> bool {
        if mesh.ancestors[cell] == mesh.ancestors[other] {
            return false;
        }
        let varies = |own: usize| self.conductivities.medium(mesh, own).varies();
        varies(cell)
            || varies(other)
            || self.conductivities.of(mesh, cell) != self.conductivities.of(mesh, other)
            || self.source.index(mesh, cell) != self.source.index(mesh, other)
            || self.heat_capacity(mesh, cell) != self.heat_capacity(mesh, other)
    }

    /// The parts that have sides.
    pub(crate) fn parts_in_use(&self) -> impl Iterator<Item = (&Condition<D>, PartSize)> {
        self.parts.iter().zip(self.part_sizes.iter().copied()).filter(|(_, size)| size.sides > 0)
    }

    /// The law of an insulated or Robin part, before an even layer is added to it.
    pub(crate) fn law(&self, kind: &BoundaryKind<D>) -> Option<Law> {
        let general = self.insulation.wall;
        match kind {
            BoundaryKind::Insulated(wall) => Some(Law::insulated(wall.or(general), self.reference)),
            BoundaryKind::Robin(wall) => Some(Law::robin(wall.or(general), self.reference)),
            BoundaryKind::Dirichlet(_) | BoundaryKind::Neumann(_) => None,
        }
    }

    /// Whether the problem is of the paper's kind, for which its error identities hold.
    pub(crate) fn has_papers_law(&self) -> bool {
        let mut laws = self.parts_in_use().filter_map(|(part, _)| self.law(&part.kind));
        let optimal = !self.insulation.even && self.mass > 0.0;
        optimal && self.reference == 0.0 && laws.all(|law| law == Law::PAPER)
    }

    /// The temperature u∞ or u_D that is given on a part, if it is constant.
    pub(crate) fn given_temperature(&self, kind: &BoundaryKind<D>) -> Option<f64> {
        match kind {
            BoundaryKind::Insulated(wall) | BoundaryKind::Robin(wall) => {
                Some(wall.or(self.insulation.wall).ambient.unwrap_or(0.0))
            }
            BoundaryKind::Dirichlet(u_d) => u_d.as_constant(),
            BoundaryKind::Neumann(_) => None,
        }
    }

    /// The temperatures on the boundary, ascending, if all are constant and no heat is let in.
    fn boundary_temperatures(&self) -> Option<Vec<f64>> {
        let is_closed = |kind: &&BoundaryKind<D>| matches!(kind, BoundaryKind::Neumann(g) if g.as_constant() == Some(0.0));
        let open = self.parts_in_use().map(|(part, _)| &part.kind).filter(|kind| !is_closed(kind));
        let mut given =
            open.map(|kind| self.given_temperature(kind)).collect::<Option<Vec<f64>>>()?;
        sorting::sort_by(&mut given, f64::total_cmp);
        given.dedup();
        Some(given)
    }

    /// Whether the boundary has the reference temperature alone, and lets no heat in.
    pub(crate) fn has_one_temperature(&self) -> bool {
        self.boundary_temperatures().is_some_and(|given| given == [self.reference])
    }

    /// The lower and the higher temperature, if there are just two given and no heat is put in.
    /// The minimal energy is then half their difference times the heat that flows between them.
    pub(crate) fn two_temperatures(&self) -> Option<[f64; 2]> {
        self.boundary_temperatures()?
            .try_into()
            .ok()
            .filter(|_| self.source.as_constant() == Some(0.0))
    }

    /// The warning that the minimal energy is infinite, if the Dirichlet value jumps.
    pub(crate) fn infinite_energy(&self) -> Option<String> {
        self.dirichlet_jump.map(|point| {
            format!(
                "The minimal energy is infinite, since the Dirichlet value jumps at {}. Make it \
                 continuous, or make one of the parts a Robin part, with a finite heat transfer.",
                text::point(&point)
            )
        })
    }

    /// The reference temperature: the ambient temperature of the last insulated or Robin part, which is usually the
    /// rest of the boundary. Without such a part, it is a Dirichlet value.
    fn choose_reference(&self) -> f64 {
        let ambient = |(part, _): (&Condition<D>, PartSize)| {
            self.law(&part.kind).and(self.given_temperature(&part.kind))
        };
        let dirichlet_value =
            || {
                self.mesh.boundary.iter().find_map(|entry| match self.kind(entry.ancestor) {
                    BoundaryKind::Dirichlet(u_d) => {
                        let side = entry.side as usize;
                        Some(u_d.value(
                            self.mesh.curved_side_point(side, self.mesh.side_points(side)[0]),
                        ))
                    }
                    _ => None,
                })
            };
        self.parts_in_use().filter_map(ambient).last().or_else(dirichlet_value).unwrap_or(0.0)
    }

    fn checked_mass(&self) -> Result<f64> {
        let mut boundary_area = 0.0;
        let mut insulated_area = 0.0;
        let least = self.least_mass();
        let mut resists_without_mass = true;
        for (part, size) in self.parts_in_use() {
            boundary_area += size.measure;
            if let Some(law) = self.law(&part.kind).filter(|_| part.kind.is_insulated()) {
                insulated_area += size.measure;
                resists_without_mass &= law.resistance() > 0.0;
            }
        }
        let Data { label, .. } = &self.insulation.mass;
        let mass = self.insulation.mass.value([insulated_area, boundary_area, self.measure]);
        let found = if mass.is_finite() { text::brief(mass, 13) } else { "not finite".into() };
        if self.insulation.absent && insulated_area > 0.0 {
            return Err(label.error("is missing, but some sides are insulated; add, for example, mass = 1 under [problem]"));
        }
        if !(MASS_RANGE.contains(&mass) || (mass == 0.0 && resists_without_mass)) {
            return Err(
                label.error(format!("is {found}, but must be positive, from 1e-100 to 1e100"))
            );
        }
        if mass < least * (1.0 - MASS_ROUNDING) {
            return Err(label.error(format!(
                "is {found}, but `min_thickness` alone needs {}; give at least that mass",
                text::brief(least, 13)
            )));
        }
        if mass > 0.0 && insulated_area == 0.0 {
            return Err(label.error(format!(
                "is {found}, which is ill-posed: no side is insulated, so it has nowhere to go; \
                 leave part of the boundary insulated, or leave the mass out"
            )));
        }
        Ok(mass)
    }
}
