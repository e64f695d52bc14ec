//! The four parameters of the boundary law that `[problem]` and `[[boundary]]` share: `ambient`, `heat_transfer`,
//! `insulation_conductivity` and `min_thickness`.

use super::schema::{BoundaryTable, Entry, ProblemTable};
use super::tree::Node;
use crate::problem::Wall;
use crate::support::error::Result;

/// The key of one parameter of the boundary law, in a `[problem]` or `[[boundary]]` table.
#[derive(Clone, Copy)]
pub struct WallKey<'a> {
    pub entry: Entry<'a>,
    /// Whether the parameter describes the insulation, and so has no meaning on a Robin part.
    pub of_insulation: bool,
    setter: fn(Wall, f64) -> Wall,
}

pub fn of_problem<'a>(table: &ProblemTable<'a>) -> [WallKey<'a>; 4] {
    keys(table.ambient, table.heat_transfer, table.insulation_conductivity, table.min_thickness)
}

pub fn of_boundary<'a>(table: &BoundaryTable<'a>) -> [WallKey<'a>; 4] {
    keys(table.ambient, table.heat_transfer, table.insulation_conductivity, table.min_thickness)
}

fn keys<'a>(
    ambient: Entry<'a>,
    heat_transfer: Entry<'a>,
    conductivity: Entry<'a>,
    min_thickness: Entry<'a>,
) -> [WallKey<'a>; 4] {
    [
        WallKey { entry: ambient, of_insulation: false, setter: Wall::ambient },
        WallKey { entry: heat_transfer, of_insulation: false, setter: Wall::heat_transfer },
        WallKey { entry: conductivity, of_insulation: true, setter: Wall::insulation_conductivity },
        WallKey { entry: min_thickness, of_insulation: true, setter: Wall::min_thickness },
    ]
}

impl<'a> WallKey<'a> {
    /// The list of the parameter's values, if it is swept.
    pub fn list(&self) -> Option<&'a Node> {
        self.entry.get().filter(|node| node.is_list())
    }

    /// Returns `wall` with this parameter set to `value`, or an error if that value is not allowed.
    pub fn set(&self, wall: Wall, value: &Node) -> Result<Wall> {
        let wall = (self.setter)(wall, value.number_or_infinity()?);
        wall.check().map_err(|error| value.label().blame(error))?;
        Ok(wall)
    }
}
