//! Where the insulation goes, side by side and group by group.

use super::results::GroupMass;
use super::tables::{self, Cell};
use crate::afem::Level;
use crate::estimate::Layer;
use crate::formula::COORDINATES;
use crate::mesh::geometry;
use crate::problem::Condition;

/// One line for each insulated side.
pub fn thickness_csv<const D: usize>(level: &Level<D>, layers: &[Layer<D>]) -> Vec<u8> {
    let mesh = level.mesh();
    let axes =
        |prefix: &'static str| COORDINATES[..D].iter().map(move |axis| format!("{prefix}{axis}"));
    let scalars = ["measure", "temperature", "thickness", "k_dot_n", "mass"].map(String::from);
    let header: Vec<String> = axes("").chain(scalars).chain(axes("n")).chain(axes("k")).collect();
    let line = |layer: &Layer<D>| {
        let (side, normal) = (layer.side, mesh.normal(layer.side));
        let scalars = [
            mesh.side_measure(side),
            level.solution.u.0[side],
            layer.thickness,
            geometry::dot(layer.direction, normal),
            layer.mass,
        ];
        [&mesh.side_centre(side)[..], &scalars, &normal, &layer.direction]
            .concat()
            .iter()
            .map(Cell::show)
            .collect()
    };
    tables::csv([header].into_iter().chain(layers.iter().map(line)))
}

/// The mass on each group of the mesh, on each insulated part of the config, and on the rest.
pub fn group_masses<const D: usize>(level: &Level<D>, layers: &[Layer<D>]) -> Vec<GroupMass> {
    let (mesh, problem) = (level.mesh(), level.discrete.problem);
    // The measure, the insulated measure and the mass of each boundary side of the first mesh.
    let mut totals = vec![[0.0; 3]; problem.part_of.len()];
    let mut layers = layers.iter().peekable();
    for entry in &mesh.boundary {
        let measure = mesh.side_measure(entry.side as usize);
        let own = layers
            .next_if(|layer| layer.side == entry.side as usize)
            .map_or([measure, 0.0, 0.0], |layer| [measure, measure, layer.mass]);
        totals[entry.ancestor as usize] =
            geometry::add_scaled(totals[entry.ancestor as usize], 1.0, own);
    }
    let mut groups: Vec<(String, Vec<u32>)> = mesh
        .origin
        .side_groups
        .iter()
        .map(|group| (group.label(), group.members.clone()))
        .collect();
    let sides = |test: &dyn Fn(usize) -> bool| {
        (0..totals.len() as u32).filter(|&side| test(side as usize)).collect()
    };
    for (number, part) in problem.parts[..problem.parts.len() - 1].iter().enumerate() {
        if part.condition == Condition::Insulated && groups.iter().all(|group| group.0 != part.name)
        {
            groups
                .push((part.name.clone(), sides(&|side| problem.part_of[side] as usize == number)));
        }
    }
    let mut grouped = vec![false; totals.len()];
    groups.iter().flat_map(|group| &group.1).for_each(|&side| grouped[side as usize] = true);
    groups.push(("(no group)".into(), sides(&|side| !grouped[side])));
    let sum = |(group, sides): (String, Vec<u32>)| {
        let [measure, insulated_measure, mass] =
            crate::parallel::add_up(sides.iter().map(|&side| totals[side as usize]));
        GroupMass { group, measure, insulated_measure, mass }
    };
    groups.into_iter().filter(|group| !group.1.is_empty()).map(sum).collect()
}
