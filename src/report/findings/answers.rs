//! Where the insulation goes and what the config asks about it, as tables and sentences.

use super::overview::TextTable;
use super::settled::{self, UNSETTLED, settled};
use crate::config::{Case, with_setup};
use crate::quantity::{Interval, Kind};
use crate::report::results::{Best, GroupMass, HeatFlow, QuantityRow};
use crate::text::brief;

/// The masses of more groups than this are left to `groups.csv`.
const MAX_GROUPS: usize = 20;

/// The mass on each part, if there are several.
pub fn masses(case: &Case, best: &Best) -> Option<TextTable> {
    let mass = best.last.mass;
    let row = |group: &GroupMass| {
        let per = |measure: f64| {
            settled(
                group.mass / measure,
                group.change.map(|change| change / measure),
                mass / measure,
            )
        };
        let cells =
            [1.0, group.insulated_measure].map(|measure| per(measure).unwrap_or(UNSETTLED.into()));
        [group.group.clone(), brief(group.insulated_measure, 4)].into_iter().chain(cells).collect()
    };
    let insulated = best.run.groups.iter().filter(|group| group.insulated_measure > 0.0);
    let rows: Vec<_> = insulated.map(row).collect();
    let measure = if case.setup.dimension() == 2 { "length" } else { "area" };
    let header = vec!["part", measure, "mass", "mean thickness"];
    (2..=MAX_GROUPS).contains(&rows.len()).then_some(TextTable { header, rows })
}

/// What `[[quantity]]` asks for.
pub fn quantities(case: &Case, best: &Best) -> Option<TextTable> {
    let kinds: Vec<Option<Kind>> = with_setup!(&case.setup, setup => setup.questions.iter().map(|question| question.kind()).collect());
    let row = |(quantity, kind): (&QuantityRow, Option<Kind>)| {
        let unit =
            if kind == Some(Kind::HeatFlow) { case.output.heat_suffix() } else { String::new() };
        let (value, assurance) = match (quantity.lower.zip(quantity.upper), quantity.value) {
            (Some((lower, upper)), _) => {
                let bounds = Interval::between(lower, upper, quantity.certified);
                (bounds.as_range() + &unit, bounds.assurance())
            }
            (None, Some(value)) => {
                let digits = settled(
                    value,
                    quantity.change,
                    best.last.mean_temperature * f64::from(kind.is_none()),
                );
                (digits.map_or(UNSETTLED.into(), |digits| digits + &unit), "none")
            }
            (None, None) => ("outside the mesh".into(), "none"),
        };
        vec![quantity.name.clone(), value, assurance.into()]
    };
    let rows: Vec<_> = best.run.quantities.iter().zip(kinds).map(row).collect();
    (!rows.is_empty()).then_some(TextTable { header: vec!["quantity", "value", "bounds"], rows })
}

/// What an energy means to the user: the heat that is lost, where it is that.
struct Meaning {
    subject: &'static str,
    bounds: Interval,
    unit: String,
}

impl Meaning {
    fn of(case: &Case, energy: Interval) -> Self {
        match HeatFlow::of(case, energy) {
            Some(heat) => {
                Self { subject: "heat flow", bounds: heat.bounds, unit: case.output.heat_suffix() }
            }
            None => Self { subject: "energy", bounds: energy, unit: String::new() },
        }
    }
}

/// How good the layer is, and what more of it would be worth.
pub fn on_layer(case: &Case, best: &Best) -> Vec<String> {
    let status = &best.run.status;
    let (Some(energy), Some([least, most])) = (status.layer_energy, status.worth_of_mass) else {
        return Vec::new();
    };
    let certified = best.last.certified && best.bounds.certified;
    let loss = Meaning::of(case, Interval::between(0.0, energy - best.bounds.lower, certified));
    let worth = Meaning::of(case, Interval::between(least, most, certified));
    let assurance = loss.bounds.assurance();
    let [_, at_most] = loss.bounds.written();

    let mut found = Vec::new();
    if let Some(share) = settled::bare_share(&best.run.records).filter(|share| share != "0 %") {
        found.push(format!(
            "About {share} of the insulated boundary gets the least thickness, or stays bare."
        ));
    }
    found.push(format!(
        "No other layer of the same mass lowers the {} by more than {at_most}{} ({assurance}).",
        loss.subject, loss.unit
    ));
    found.push(format!(
        "A little more insulation would lower it by {}{} for each unit of mass ({assurance}).",
        worth.bounds.as_range(),
        worth.unit
    ));
    found
}
