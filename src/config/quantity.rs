//! Reads the `[[quantity]]` tables.

use super::schema::QuantityTable;
use super::tree::Node;
use crate::problem::Problem;
use crate::quantity::{Quantity, QuantityKind};
use crate::support::error::Result;
use crate::support::text;

/// A named quantity that a `[[quantity]]` table asks for.
pub struct Question<const D: usize> {
    pub name: String,
    pub subject: Subject<D>,
}

/// What a `[[quantity]]` table asks for: the temperature at a point, which has no bounds, or a quantity with bounds.
pub enum Subject<const D: usize> {
    TemperatureAt([f64; D]),
    Bounded(Quantity),
}

impl<const D: usize> Question<D> {
    pub(super) fn read(table: &QuantityTable, problem: &Problem<D>) -> Result<Self> {
        let kind_node = table.kind.need("\"mass\"")?;
        let kind = kind_node.choice(&[
            ("mass", Some(QuantityKind::Mass)),
            ("heat_flow", Some(QuantityKind::HeatFlow)),
            ("mean_temperature", Some(QuantityKind::MeanTemperature)),
            ("temperature", None),
        ])?;
        let [unused, wanted] =
            if kind.is_some() { [table.at, table.group] } else { [table.group, table.at] };
        if let Some(node) = unused.get() {
            return Err(node.error(format!(
                "has no meaning for the kind \"{}\", which takes `{}`; remove it, or change `kind`",
                kind_node.text()?,
                wanted.key()
            )));
        }

        let place = table.group.get().map(Node::as_written).unwrap_or_default();
        let chosen = || table.group.need("\"left\"")?.groups();
        let bounded = |name: String, quantity: Quantity| (name, Subject::Bounded(quantity));
        let (name, subject) = match kind {
            Some(QuantityKind::Mass) => {
                bounded(format!("mass on {place}"), problem.mass_on(chosen()?)?)
            }
            Some(QuantityKind::HeatFlow) => {
                bounded(format!("heat in through {place}"), problem.heat_flow_through(chosen()?)?)
            }
            Some(QuantityKind::MeanTemperature) if table.group.get().is_none() => {
                bounded("mean temperature".into(), problem.mean_temperature())
            }
            Some(QuantityKind::MeanTemperature) => bounded(
                format!("mean temperature of {place}"),
                problem.mean_temperature_of(chosen()?)?,
            ),
            None => {
                let node = table.at.need("[0.5, 0.5]")?;
                let at = node.point()?;
                let place = text::point(&at);
                if problem.mesh.locate(at).is_none() {
                    return Err(node.error(format!("is {place}, which is outside the first mesh")));
                }
                (format!("temperature at {place}"), Subject::TemperatureAt(at))
            }
        };
        Ok(Self { name: table.name.read(Node::name)?.unwrap_or(name), subject })
    }

    /// The kind of the quantity; `None` for a temperature at a point.
    pub fn kind(&self) -> Option<QuantityKind> {
        self.quantity().map(Quantity::kind)
    }

    /// The quantity to be bounded; `None` for a temperature at a point.
    pub fn quantity(&self) -> Option<&Quantity> {
        match &self.subject {
            Subject::TemperatureAt(_) => None,
            Subject::Bounded(quantity) => Some(quantity),
        }
    }
}
