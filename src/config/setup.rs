//! Builds the problem of a case from the tables that describe its physics, by calling the library's builders.

use super::quantity::Question;
use super::schema::{
    BoundaryTable, CaseTable, ExactTable, LayerTable, MaterialTable, ProblemTable, QuantityTable,
};
use super::tree::Node;
use super::{objective, wall};
use crate::formula::{COORDINATES, Formula};
use crate::layer::Direction;
use crate::mesh::Mesh;
use crate::problem::{Condition, Data, Insulation, Problem, ProblemBuilder, Region, Wall};
use crate::support::error::{Error, Result};
use std::sync::Arc;

/// The problem of a case, with the direction of its layer, any exact temperature, and the quantities asked for.
#[derive(Clone)]
pub struct Setup<const D: usize> {
    pub problem: Problem<D>,
    pub direction: Direction<D>,
    /// The scales ε at which the layer is built at its true thickness εh; empty unless `layer.build` is set.
    pub epsilons: Vec<f64>,
    pub exact_temperature: Option<Arc<Formula>>,
    pub questions: Arc<[Question<D>]>,
}

/// A `Setup` in two or three dimensions.
#[derive(Clone)]
pub enum AnySetup {
    Plane(Setup<2>),
    Solid(Setup<3>),
}

/// Runs code that is generic over the dimension on an [`AnySetup`].
macro_rules! with_setup {
    ($any:expr, $setup:ident => $code:expr) => {
        match $any {
            $crate::config::AnySetup::Plane($setup) => $code,
            $crate::config::AnySetup::Solid($setup) => $code,
        }
    };
}
pub(crate) use with_setup;

impl AnySetup {
    pub fn dimension(&self) -> usize {
        if matches!(self, Self::Plane(_)) { 2 } else { 3 }
    }

    pub(super) fn with_insulation(&self, insulation: Insulation) -> Result<Self> {
        let mut copy = self.clone();
        with_setup!(&mut copy, setup => setup.problem = setup.problem.with_insulation(insulation)?);
        Ok(copy)
    }
}

impl<const D: usize> Setup<D> {
    pub(super) fn read(
        case: &CaseTable,
        mesh: Arc<Mesh<D>>,
        insulation: Insulation,
    ) -> Result<Self> {
        let table = ProblemTable::of(case.problem.value());
        let mut builder =
            ProblemBuilder::new(mesh, insulation).with_source(table.source.value().data()?);
        objective::check_case(case)?;
        if objective::is_decay(case)? {
            builder = builder.slowest_decay();
        }
        if let Some(capacity) = table.heat_capacity.get() {
            builder = builder.with_heat_capacity(capacity.data()?);
        }
        builder = match table.conductivity.value() {
            k if k.is_list() => builder.with_conductivity_matrix(matrix(k)?),
            k => builder.with_conductivity(k.data()?),
        };
        for node in case.boundary.all() {
            let table = BoundaryTable::of(node);
            builder = builder.boundary(region(node, &table)?, condition(&table)?);
        }
        for node in case.material.all() {
            let MaterialTable { group, conductivity, source, heat_capacity } =
                MaterialTable::of(node);
            let groups = group.need("\"steel\"")?.groups()?;
            if let Some(source) = source.get() {
                builder = builder.material_source(groups.clone(), source.data()?);
            }
            if let Some(capacity) = heat_capacity.get() {
                builder = builder.material_heat_capacity(groups.clone(), capacity.data()?);
            }
            // A material needs a conductivity, a source or a heat capacity. Without any, ask for the first.
            if conductivity.get().is_some() || source.get().or(heat_capacity.get()).is_none() {
                builder = match conductivity.need("50")? {
                    k if k.is_list() => builder.material_matrix(groups, matrix(k)?),
                    k => builder.material(groups, k.data()?),
                };
            }
        }
        let problem = builder.build()?;

        let mesh = &problem.mesh;
        let direction =
            case.layer.read(|layer| direction(&LayerTable::of(layer), mesh))?.unwrap_or_default();
        direction.check(&problem)?;
        let exact = case.exact.get().and_then(|exact| ExactTable::of(exact).temperature.get());
        let questions = case
            .quantity
            .all()
            .iter()
            .map(|node| Question::read(&QuantityTable::of(node), &problem));
        Ok(Self {
            direction,
            epsilons: case
                .layer
                .read(|layer| epsilons(&LayerTable::of(layer)))?
                .unwrap_or_default(),
            exact_temperature: exact
                .map(|node| exact_temperature(node, mesh))
                .transpose()?
                .flatten(),
            questions: questions.collect::<Result<_>>()?,
            problem,
        })
    }
}

fn matrix<const D: usize>(node: &Node) -> Result<[[Data<D>; D]; D]> {
    let mut matrix = std::array::from_fn(|_| std::array::from_fn(|_| Data::constant(0.0)));
    for (row, written) in matrix.iter_mut().zip(node.tuple(D, "rows, or one number or formula")?) {
        for (entry, written) in
            row.iter_mut().zip(written.tuple(D, "numbers or formulas in each row of a matrix")?)
        {
            *entry = written.data()?;
        }
    }
    Ok(matrix)
}

fn region<const D: usize>(node: &Node, table: &BoundaryTable) -> Result<Region<D>> {
    match (table.r#where.get(), table.group.get()) {
        (Some(test), None) => Ok(Region::of_test(test.data()?)),
        (None, Some(group)) => Ok(Region::groups(group.groups()?)),
        _ => Err(node.locate(Error::input(
            "[[boundary]] needs exactly one of `where` and `group`, such as where = \"x == 0\"",
        ))),
    }
}

/// The name of a boundary part in the output: its `name`, or else its `where` or `group` as written.
pub(super) fn part_name(table: &BoundaryTable) -> Result<String> {
    let selector = table.r#where.get().or(table.group.get()).map(Node::as_written);
    Ok(table.name.read(Node::name)?.or(selector).unwrap_or_default())
}

#[derive(Clone, Copy, PartialEq)]
enum PartKind {
    Dirichlet,
    Neumann,
    Robin,
    Insulated,
}

fn condition<const D: usize>(table: &BoundaryTable) -> Result<Condition<D>> {
    let kinds = [
        ("dirichlet", PartKind::Dirichlet),
        ("neumann", PartKind::Neumann),
        ("robin", PartKind::Robin),
        ("insulated", PartKind::Insulated),
    ];
    let kind_node = table.kind.need("\"dirichlet\"")?;
    let kind = kind_node.choice(&kinds)?;
    let has_wall = matches!(kind, PartKind::Robin | PartKind::Insulated);
    let misplaced = |node: &Node, instead: &str| {
        let kind = kind_node.text().unwrap_or_default();
        node.error(format!(
            "has no meaning on a side of the kind \"{kind}\"; {instead}, or change `kind`"
        ))
    };
    if let Some(value) = table.value.get().filter(|_| has_wall) {
        return Err(misplaced(value, "give the temperature outside as `ambient`"));
    }
    let mut wall = Wall::new();
    for key in wall::of_boundary(table) {
        match key.entry.get() {
            Some(node) if !has_wall || (key.of_insulation && kind == PartKind::Robin) => {
                return Err(misplaced(node, "remove it"));
            }
            Some(node) => wall = key.set(wall, node)?,
            None => {}
        }
    }
    let value = table.value.read(Node::data)?.unwrap_or(Data::constant(0.0));
    let condition = match kind {
        PartKind::Dirichlet => Condition::dirichlet(value),
        PartKind::Neumann => Condition::neumann(value),
        PartKind::Robin => Condition::robin(wall),
        PartKind::Insulated => Condition::insulated(wall),
    };
    Ok(condition.named(part_name(table)?).labelled(kind_node.label()))
}

fn epsilons(table: &LayerTable) -> Result<Vec<f64>> {
    let read = |node: &Node| match node.positive()? {
        epsilon @ 1e-6..=1e3 => Ok(epsilon),
        _ => Err(node.wrong("from 1e-6 to 1000")),
    };
    match (table.build.read(Node::flag)?, table.epsilon.get()) {
        (Some(true), Some(list)) => list.one_or_more()?.iter().map(read).collect(),
        (Some(true), None) => Ok(vec![1.0]),
        (None, Some(list)) => Err(list.error("needs `build = true`; add that, or remove it")),
        _ => Ok(Vec::new()),
    }
}

fn direction<const D: usize>(table: &LayerTable, mesh: &Mesh<D>) -> Result<Direction<D>> {
    let mut components = Vec::new();
    let node = match (table.centre.get(), table.field.get()) {
        (None, None) => return Ok(Direction::Normal),
        (Some(_), Some(field)) => {
            return Err(field.error("and `centre` exclude each other; keep one"));
        }
        (Some(centre), None) => {
            for (axis, coordinate) in COORDINATES.into_iter().zip(centre.point::<D>()?) {
                components.push(
                    Data::formula(&format!("{axis} - {coordinate:e}"))?.called(centre.label()),
                );
            }
            centre
        }
        (None, Some(field)) => {
            for node in field.tuple(D, "formulas")? {
                let mut component = node.data()?;
                component.place_on(mesh);
                components.push(component);
            }
            field
        }
    };
    Ok(Direction::Field { components, label: node.label() })
}

fn exact_temperature<const D: usize>(node: &Node, mesh: &Mesh<D>) -> Result<Option<Arc<Formula>>> {
    let mut data = node.data()?;
    data.place_on(mesh);
    data.check(mesh.cells.len(), |cell| mesh.simplex(cell), |cell| mesh.chart(cell), false)?;
    Ok(data.as_formula().cloned().map(Arc::new))
}
