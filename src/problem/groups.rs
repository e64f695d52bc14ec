//! Finds the groups of a mesh that the user names, or says why one cannot be used.

use super::Problem;
use crate::mesh::{Group, Mesh};
use crate::support::error::{Label, Result, refuse};
use crate::support::text;
use std::fmt;

/// How the user refers to a group. A number that fits no group is tried as a name, and a name as a number.
#[derive(Clone, Debug)]
enum GroupKey {
    Number(i64),
    Name(String),
    /// Text that may have been a number. It must not fit two groups.
    Either(String),
}

/// One or more physical groups of a mesh, taken together. A name or a number converts into one.
#[derive(Clone, Debug)]
#[must_use]
pub struct Groups {
    keys: Vec<GroupKey>,
    pub(crate) label: Label,
}

impl From<&str> for Groups {
    fn from(name: &str) -> Self {
        Self::of(GroupKey::Name(name.into()))
    }
}

impl From<i64> for Groups {
    fn from(number: i64) -> Self {
        Self::of(GroupKey::Number(number))
    }
}

impl fmt::Display for GroupKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Name(name) | Self::Either(name) => f.write_str(name),
        }
    }
}

impl GroupKey {
    fn find<'a>(&self, groups: &'a [Group<u32>]) -> Result<Vec<&'a Group<u32>>> {
        let text = self.to_string();
        let named: Vec<_> = groups.iter().filter(|g| g.is_called(&text)).collect();
        let has_number = |group: &&Group<u32>| group.number.is_some_and(|n| n.to_string() == text);
        let numbered: Vec<_> = groups.iter().filter(has_number).collect();
        Ok(match self {
            _ if named.is_empty() => numbered,
            _ if numbered.is_empty() => named,
            Self::Number(_) => numbered,
            Self::Either(_) if named[0].number != numbered[0].number => refuse!(
                "`{text}` is the name of one group and the number of another; {}",
                listing(groups)
            ),
            _ => named,
        })
    }
}

impl<const D: usize> Problem<D> {
    /// All boundary sides that the parts with this name select, ascending. A side that two parts
    /// select belongs to both.
    pub(crate) fn sides_of_part(&self, name: &str) -> Vec<u32> {
        let named = self.parts.iter().zip(&*self.selections).filter(|(part, _)| part.name == name);
        distinct(named.flat_map(|(_, sides)| sides))
    }

    /// The boundary sides in some groups of the mesh or named parts.
    pub(crate) fn sides_in(&self, groups: &Groups) -> Result<Vec<u32>> {
        let mut sides = Vec::new();
        for key in &groups.keys {
            let name = key.to_string();
            let of_part = self.sides_of_part(&name);
            let one = Groups { keys: vec![key.clone()], label: groups.label.clone() };
            let of_group = one.sides(&self.mesh, &mut Vec::new());
            match of_group.map(|own| self.mesh.off_axis(own)) {
                Ok(of_group) if of_part.is_empty() || of_part == of_group => sides.extend(of_group),
                Err(error) if of_part.is_empty() => return Err(error),
                Err(_) => sides.extend(self.mesh.off_axis(of_part)),
                Ok(_) => {
                    return Err(groups.label.error(format!(
                        "names `{name}`, which is both a group of the mesh and another part; rename the part"
                    )));
                }
            }
        }
        if sides.is_empty() {
            return Err(groups
                .label
                .error("has only sides on the axis, which are no boundary of a revolved body"));
        }
        Ok(sides)
    }

    /// Refuses groups that also have sides inside the body. The heat through those has no direction
    /// that is "in", and leaving them out would answer another question.
    pub(crate) fn check_no_inner_sides(&self, groups: &Groups) -> Result<()> {
        let found = groups.keys.iter().flat_map(|key| key.find(&self.mesh.origin.side_groups));
        // A name whose groups have no boundary side at all can only stand for a part.
        let is_used = |groups: &Vec<&Group<u32>>| groups.iter().any(|own| !own.members.is_empty());
        for group in found.filter(is_used).flatten() {
            if let Some(inner) = group.inner_sides {
                return Err(groups.label.error(format!(
                    "names the group `{}`, which also has {}. A heat flow can only be bounded on the \
                     boundary; for the heat through the other sides of the group alone, select it in a \
                     boundary entry with a new `name`, and ask for that name",
                    group.label(),
                    inner.describe(D)
                )));
            }
        }
        Ok(())
    }
}

impl Groups {
    /// These groups and the `others`.
    pub fn and(mut self, others: impl Into<Groups>) -> Self {
        self.keys.extend(others.into().keys);
        self
    }

    pub(super) fn name_or_number(text: String) -> Self {
        Self::of(GroupKey::Either(text))
    }

    fn of(key: GroupKey) -> Self {
        Self { label: format!("the group `{key}`").into(), keys: vec![key] }
    }

    /// The boundary sides in the groups, ascending.
    pub(super) fn sides<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<u32>> {
        let groups = self.find(mesh, D - 1).map_err(|error| self.label.blame(error))?;
        for group in &groups {
            notes.extend(group.inner_sides.map(|inner| {
                let [name, sides] = [group.label(), inner.describe(D)];
                format!(
                    "{}: the group `{name}` also has {sides}. These get no condition",
                    self.label
                )
            }));
        }
        Ok(members(&groups))
    }

    /// The elements in the groups, ascending.
    pub(crate) fn cells<const D: usize>(&self, mesh: &Mesh<D>) -> Result<Vec<u32>> {
        Ok(members(&self.find(mesh, D).map_err(|error| self.label.blame(error))?))
    }

    fn find<'a, const D: usize>(
        &self,
        mesh: &'a Mesh<D>,
        dimension: usize,
    ) -> Result<Vec<&'a Group<u32>>> {
        let things = |dimension: usize| match D - dimension {
            0 => "elements",
            1 => "boundary sides",
            _ if dimension == 0 => "points",
            _ => "edges",
        };
        let of_dimension = |dimension: usize| match D - dimension {
            0 => &mesh.origin.cell_groups,
            1 => &mesh.origin.side_groups,
            _ => &mesh.origin.lower_groups[dimension],
        };
        let wanted = things(dimension);
        let mut all = Vec::new();
        for key in &self.keys {
            let name = text::excerpt(&key.to_string());
            let found = key.find(of_dimension(dimension))?;
            let Some(first) = found.first() else {
                let has_it =
                    |&other: &usize| key.find(of_dimension(other)).is_ok_and(|g| !g.is_empty());
                let instead =
                    (0..=D).find(has_it).map(|other| format!(", but one of {}", things(other)));
                refuse!(
                    "there is no group `{name}` of {wanted}{}; {}",
                    instead.unwrap_or_default(),
                    listing(of_dimension(dimension))
                );
            };
            if found.iter().all(|group| group.members.is_empty()) {
                let cause = match first.why_empty {
                    _ if first.inner_sides.is_some() => "it is an interface inside the body",
                    Some(cause) => cause,
                    None => "the file names it, but lists nothing in it",
                };
                refuse!("the group `{name}` holds no {wanted}: {cause}");
            }
            all.extend(found);
        }
        Ok(all)
    }
}

fn members(groups: &[&Group<u32>]) -> Vec<u32> {
    distinct(groups.iter().flat_map(|group| &group.members))
}

/// The numbers in ascending order, each once.
fn distinct<'a>(numbers: impl Iterator<Item = &'a u32>) -> Vec<u32> {
    let mut numbers: Vec<u32> = numbers.copied().collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// The clause of an error message that lists the groups.
pub fn listing(groups: &[Group<u32>]) -> String {
    let show = |group: &Group<u32>| group.name_and_number("`");
    match groups {
        [] => "the mesh has no such groups".into(),
        _ => format!("the groups are {}", groups.iter().map(show).collect::<Vec<_>>().join(", ")),
    }
}
