//! Tables and sentences on where the insulation goes, and on the quantities that the config asks for.

use super::TextTable;
use super::meaning::Meaning;
use super::settled::{self, UNSETTLED, settled};
use crate::config::{Case, Question, with_setup};
use crate::quantity::{Interval, QuantityKind};
use crate::results::{Best, GroupMass, QuantityRow};
use crate::support::text::brief;

/// With more insulated groups than this, the table of masses is left out, and only `groups.csv` has them.
const MAX_GROUPS: usize = 20;

/// The least relative change that is assumed for a mass. It limits the table of masses to three or four digits, which
/// is enough for an overview.
const FINEST_MASS: f64 = 1e-4;

/// The table of the mass and the mean thickness on each insulated boundary group, if there are several.
pub fn masses(case: &Case, best: &Best) -> Option<TextTable> {
    let row = |GroupMass { group, insulated_measure, mass, change, .. }: &GroupMass| {
        let per = |measure: f64| {
            let change = change.map(|change| change.max(FINEST_MASS * mass) / measure);
            settled(mass / measure, change, best.last.mass / measure).unwrap_or(UNSETTLED.into())
        };
        vec![group.clone(), brief(*insulated_measure, 4), per(1.0), per(*insulated_measure)]
    };
    let insulated = best.run.groups.iter().filter(|group| group.insulated_measure > 0.0);
    let rows: Vec<_> = insulated.map(row).collect();
    let measure = if with_setup!(&case.setup, setup => setup.problem.mesh.body_dimension()) == 2 {
        "length"
    } else {
        "area"
    };
    let header = vec!["part", measure, "mass", "mean thickness"];
    (2..=MAX_GROUPS).contains(&rows.len()).then_some(TextTable { header, rows })
}

/// The kind of the case's quantity with this index; `None` for a temperature at a point.
pub fn kind(case: &Case, index: usize) -> Option<QuantityKind> {
    with_setup!(&case.setup, setup => setup.questions.get(index).and_then(Question::kind))
}

/// Whether some quantity has two answers: one for the exact optimum, and one under the computed layer.
pub fn has_two_answers(case: &Case, best: &Best) -> bool {
    best.run.status.worth_of_mass.is_some()
        && !best.run.quantities.is_empty()
        && with_setup!(&case.setup, setup => setup.questions.iter().filter_map(Question::kind).any(QuantityKind::depends_on_layer))
}

/// The table of the quantities that the `[[quantity]]` tables ask for, with their bounds.
pub fn quantities(case: &Case, best: &Best) -> Option<TextTable> {
    let has_layer = has_two_answers(case, best);
    let is_built = best.run.quantities.iter().any(|quantity| quantity.built_lower.is_some());
    let row = |(index, quantity): (usize, &QuantityRow)| {
        let kind = kind(case, index);
        let unit = if kind == Some(QuantityKind::HeatFlow) {
            case.output.heat_suffix()
        } else {
            String::new()
        };
        // A point temperature near zero gets the same decimals as a temperature of the mean size.
        let size = if kind.is_none() { best.last.mean_temperature } else { 0.0 };
        let written = |lower: Option<f64>, upper: Option<f64>, value: Option<f64>| {
            let bounds = Interval::between(lower?, upper?, quantity.certified);
            Some((bounds.around(value.unwrap_or(bounds.middle())) + &unit, bounds.assurance()))
        };
        let without_bounds = |value: f64| match settled(value, quantity.change, size) {
            Some(digits) => digits + &unit,
            None => format!("{}{unit}, {UNSETTLED}", brief(value, 2)),
        };
        let (value, assurance) = written(quantity.lower, quantity.upper, quantity.value)
            .unwrap_or_else(|| {
                (quantity.value.map_or("outside the mesh".into(), without_bounds), "none")
            });
        let lacking =
            if matches!(kind, None | Some(QuantityKind::Mass)) { "" } else { "no bounds" };
        let further =
            |lower, upper| written(lower, upper, None).map_or(lacking.into(), |own| own.0);
        let mut cells = vec![quantity.name.clone(), value];
        cells.extend(has_layer.then(|| further(quantity.layer_lower, quantity.layer_upper)));
        cells.extend(is_built.then(|| further(quantity.built_lower, quantity.built_upper)));
        cells.push(assurance.into());
        cells
    };
    let rows: Vec<_> = best.run.quantities.iter().enumerate().map(row).collect();
    let mut header = match has_layer {
        true => vec!["quantity", "exact optimum", "under this layer"],
        false => vec!["quantity", if is_built { "model" } else { "value" }],
    };
    header.extend(is_built.then_some("as built"));
    header.push("bounds");
    (!rows.is_empty()).then_some(TextTable { header, rows })
}

/// Sentences on how much of the boundary is bare, how close the layer is to optimal, and what more mass would gain.
pub fn on_layer(case: &Case, best: &Best) -> Vec<String> {
    let status = &best.run.status;
    let (Some(energy), Some([least, most])) = (status.layer_energy, status.worth_of_mass) else {
        return Vec::new();
    };
    let certified = best.last.certified && best.bounds.certified;
    let loss = Interval::between(0.0, energy - best.bounds.lower, certified);
    let Meaning { subject, bounds: loss, unit } = Meaning::of(case, loss);
    let [_, at_most] = loss.written();
    let assurance = loss.assurance();
    let worth = Meaning::of(case, Interval::between(least, most, certified)).range();

    let bare = settled::bare_share(&best.run.records).filter(|share| share != "0 %");
    let mut found = Vec::from_iter(bare.map(|share| {
        format!("About {share} of the insulated boundary gets the least thickness, or stays bare.")
    }));
    found.push(format!(
        "No other layer of the same mass lowers the {subject} by more than {at_most}{unit} \
         ({assurance})."
    ));
    found.push(format!(
        "A little more insulation would lower it by {worth} for each unit of mass ({assurance})."
    ));
    found
}
