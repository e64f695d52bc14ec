//! The tables that describe the physics of a case.

use super::tree::{Node, Value};
use crate::error::{Result, refuse};
use crate::estimate::Direction;
use crate::formula::{COORDINATES, Formula};
use crate::mesh::Mesh;
use crate::problem::{
    Condition, Data, GroupKey, Groups, Material, Part, Problem, ProblemBuilder, Region,
};
use std::sync::Arc;

/// A problem, and what else is known about it. The cases of a sweep over the mass share one.
pub struct Body<const D: usize> {
    pub problem: Problem<D>,
    pub direction: Direction<D>,
    pub exact_temperature: Option<Formula>,
}

#[derive(Clone)]
pub enum AnyBody {
    Plane(Arc<Body<2>>),
    Solid(Arc<Body<3>>),
}

/// Runs code that is generic over the dimension on an [`AnyBody`].
macro_rules! with_body {
    ($any:expr, $body:ident => $code:expr) => {
        match $any {
            $crate::config::AnyBody::Plane($body) => $code,
            $crate::config::AnyBody::Solid($body) => $code,
        }
    };
}
pub(crate) use with_body;

impl AnyBody {
    pub fn dimension(&self) -> usize {
        if matches!(self, Self::Plane(_)) { 2 } else { 3 }
    }
}

impl<const D: usize> Body<D> {
    pub(super) fn read(case: &Node, mesh: Arc<Mesh<D>>, mass: Data<3>) -> Result<Arc<Self>> {
        let (mut builder, table) =
            (ProblemBuilder::new(mesh, mass), case.need("problem", "[problem]")?);
        builder.source = table.need("source", "source = 1")?.data()?;
        builder.conductivity = table.need("conductivity", "conductivity = 1")?.data()?;
        builder.parts = case.all("boundary").iter().map(part).collect::<Result<_>>()?;
        builder.label =
            format!("{}: the problem", case.all("boundary").last().unwrap_or(table).place);
        for material in case.all("material") {
            let group = material.need("group", "group = \"steel\"")?;
            let conductivity = material.need("conductivity", "conductivity = 50")?.data()?;
            builder.materials.push(Material { groups: groups(group)?, conductivity });
        }
        let problem = builder.build()?;
        let direction =
            case.optional("layer", |table| direction(table, &problem.mesh))?.unwrap_or_default();
        direction.check(&problem)?;
        let exact = case.get("exact").and_then(|exact| exact.get("temperature"));
        let mut exact_temperature = None;
        if let Some(exact) = exact {
            let mesh = &problem.mesh;
            let mut data = exact.data()?.placed_on(mesh);
            data.check(mesh.cells.len(), |cell| (mesh.simplex(cell), mesh.shape(cell).volume))?;
            exact_temperature = data.as_formula().cloned();
        }
        Ok(Arc::new(Self { problem, direction, exact_temperature }))
    }
}

fn group_names(group: &Node) -> Result<Vec<String>> {
    group.one_or_more()?.iter().map(Node::text).collect()
}

fn groups(list: &Node) -> Result<Groups> {
    let key = |node: &Node| match node.value {
        Value::Number(number) if number.fract() == 0.0 => Ok(GroupKey::Number(number as i64)),
        _ => node.text().map(GroupKey::Name),
    };
    Ok(Groups {
        keys: list.one_or_more()?.iter().map(key).collect::<Result<_>>()?,
        label: list.label(),
    })
}

type Kind<const D: usize> = fn(Data<D>) -> Condition<D>;

fn part<const D: usize>(entry: &Node) -> Result<(Region<D>, Part<D>)> {
    let (region, name) = match (entry.get("where"), entry.get("group")) {
        (Some(test), None) => (Region::formula(test.data()?), test.text().unwrap_or_default()),
        (None, Some(group)) => (Region::groups(groups(group)?), group_names(group)?.join(" + ")),
        _ => refuse!(
            "{}: [[boundary]] needs exactly one of `where` and `group`, such as where = \"x == 0\"",
            entry.place
        ),
    };
    let value =
        entry.optional("value", Node::data)?.unwrap_or_else(|| Data::number(0.0, "the value"));
    let kinds: [(&str, Kind<D>); 3] = [
        ("dirichlet", Condition::Dirichlet),
        ("neumann", Condition::Neumann),
        ("insulated", |_| Condition::Insulated),
    ];
    let condition = entry.need("kind", "kind = \"dirichlet\"")?.choice(&kinds)?(value);
    if let Some(value) = entry.get("value").filter(|_| condition == Condition::Insulated) {
        return Err(value.error("has no meaning on an insulated side; remove it, or change `kind`"));
    }
    let name = entry.optional("name", Node::name)?.unwrap_or_else(|| crate::text::excerpt(&name));
    Ok((region, Part { name, condition }))
}

fn direction<const D: usize>(table: &Node, mesh: &Mesh<D>) -> Result<Direction<D>> {
    let from_centre = |(node, axis): (&Node, &str)| {
        let formula = Formula::parse(&format!("{axis} - {:e}", node.number()?), &COORDINATES)?;
        Ok(Data::formula(formula, node.label()))
    };
    let (components, node): (Result<_>, _) = match (table.get("centre"), table.get("field")) {
        (None, None) => return Ok(Direction::Normal),
        (Some(centre), None) => (
            centre.tuple(D, "coordinates")?.iter().zip(COORDINATES).map(from_centre).collect(),
            centre,
        ),
        (None, Some(field)) => (
            field
                .tuple(D, "formulas")?
                .iter()
                .map(|node| Ok(node.data()?.placed_on(mesh)))
                .collect(),
            field,
        ),
        (Some(_), Some(field)) => {
            return Err(field.error("and `centre` exclude each other; keep one"));
        }
    };
    Ok(Direction::Field { components: components?, label: node.label() })
}
