//! Tabulates where a level puts the insulation, by side and by boundary group.

use super::csv;
use super::value::Tabular;
use crate::afem::Level;
use crate::formula::COORDINATES;
use crate::layer::SideLayer;
use crate::mesh::{Group, geometry};
use crate::results::GroupMass;
use crate::support::sums::{Summand, add_up, named_sums};
use std::collections::HashSet;

/// The contents of `thickness.csv`, with one row for each insulated side.
pub fn thickness_csv<const D: usize>(level: &Level<D>, layers: &[SideLayer<D>]) -> Vec<u8> {
    let mesh = level.mesh();
    let axes =
        |prefix: &'static str| COORDINATES[..D].iter().map(move |axis| format!("{prefix}{axis}"));
    let scalars = ["measure", "temperature", "thickness", "k_dot_n", "mass"].map(String::from);
    let header = axes("").chain(scalars).chain(axes("n")).chain(axes("k"));
    let line = |layer: &SideLayer<D>| {
        let side = layer.side;
        let normal = mesh.curved_normal(side, mesh.side_centre(side));
        let scalars = [
            mesh.side_measure_in_body(side),
            level.side(side).mean_multiplier(),
            layer.thickness,
            geometry::dot(layer.direction, normal),
            layer.mass,
        ];
        let numbers =
            [&mesh.curved_side_centre(side)[..], &scalars, &normal, &layer.direction].concat();
        numbers.into_iter().map(|number| number.value())
    };
    [csv([header]), csv(layers.iter().map(line))].concat()
}

/// The contents of `layer.csv`, with one row for each node of each insulated side. The rows define the layer exactly.
pub fn layer_csv<const D: usize>(level: &Level<D>) -> Vec<u8> {
    let header = ["side"].iter().chain(&COORDINATES[..D]).chain(&["thickness", "coefficient"]);
    let lines = level.insulated().enumerate().flat_map(|(index, side)| {
        let nodes = side.layer_nodes().zip(side.thickness_coefficients());
        nodes.map(move |((point, thickness), &coefficient)| {
            let numbers = [&point[..], &[thickness, coefficient]].concat();
            [index.value()].into_iter().chain(numbers.into_iter().map(|number| number.value()))
        })
    });
    [csv([header]), csv(lines)].concat()
}

named_sums! {
    struct Totals {
        measure,
        insulated_measure,
        mass,
    }
}

/// The distribution of the mass of insulation on one level.
pub struct Masses {
    /// The mass on each boundary side of the first mesh.
    pub on_sides: Vec<f64>,
    /// The mass on each boundary group of the mesh, on each insulated part of the config, and on the remaining sides.
    pub on_groups: Vec<GroupMass>,
}

impl Masses {
    pub fn of<const D: usize>(level: &Level<D>) -> Self {
        let totals = of_first_sides(level);
        let on_sides = totals.iter().map(|totals| totals.mass).collect();
        Self { on_sides, on_groups: of_groups(level, &totals) }
    }
}

fn of_groups<const D: usize>(level: &Level<D>, totals: &[Totals]) -> Vec<GroupMass> {
    let problem = level.problem();
    let mut groups = problem.mesh.origin.side_groups.clone();
    let (_rest, named_parts) = problem.parts.split_last().expect("the rest is a part");
    let mut listed: HashSet<String> = groups.iter().map(Group::label).collect();
    for part in named_parts.iter().filter(|part| part.kind.is_insulated()) {
        if listed.insert(part.name.clone()) {
            groups.push(Group::new(0, Some(part.name.clone()), problem.sides_of_part(&part.name)));
        }
    }
    let mut grouped = vec![false; totals.len()];
    groups.iter().flat_map(|group| &group.members).for_each(|&side| grouped[side as usize] = true);
    let others = (0..totals.len() as u32).filter(|&side| !grouped[side as usize]);
    groups.push(Group::new(0, Some("(no group)".into()), others.collect()));

    let sum = |group: &Group<u32>| {
        let Totals { measure, insulated_measure, mass } =
            add_up(group.members.iter().map(|&side| totals[side as usize]));
        GroupMass { group: group.label(), measure, insulated_measure, mass, change: None }
    };
    groups.iter().map(sum).filter(|group| group.measure > 0.0).collect()
}

/// The measure, insulated measure and mass of each boundary side of the first mesh, summed over its descendants.
fn of_first_sides<const D: usize>(level: &Level<D>) -> Vec<Totals> {
    let mesh = level.mesh();
    let mut totals = vec![Totals::ZERO; level.problem().part_of.len()];
    let mut layers = level.insulated().zip(level.thickness()).peekable();
    for entry in &mesh.boundary {
        let total = &mut totals[entry.ancestor as usize];
        let measure = mesh.side_measure_in_body(entry.side as usize);
        total.measure += measure;
        if let Some((_, thickness)) =
            layers.next_if(|(layer, _)| layer.index() == entry.side as usize)
        {
            total.insulated_measure += measure;
            total.mass += measure * thickness;
        }
    }
    totals
}
