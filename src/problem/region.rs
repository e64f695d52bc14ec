//! Choosing boundary sides and elements of the first mesh.

use super::Data;
use crate::error::{Result, refuse};
use crate::mesh::geometry::{self, Point};
use crate::mesh::{Group, Mesh};
use crate::{parallel, text};

/// A part of the boundary, as whole sides of the first mesh.
#[derive(Clone, Debug)]
pub struct Region<const D: usize>(Choice<D>);

#[derive(Clone, Debug)]
enum Choice<const D: usize> {
    Groups { names: Vec<String>, label: String },
    Matching(Data<D>),
}

impl<const D: usize> Region<D> {
    /// The sides in the physical group with this name or number.
    pub fn group(name: impl ToString) -> Self {
        Self::groups(vec![name.to_string()], format!("the group `{}`", name.to_string()))
    }

    /// The sides whose midpoint passes the test.
    pub fn matching(test: impl Fn([f64; D]) -> bool + Send + Sync + 'static) -> Self {
        Self::formula(Data::closure(move |point| f64::from(test(point)), "a boundary test"))
    }

    pub(crate) fn groups(names: Vec<String>, label: String) -> Self {
        Self(Choice::Groups { names, label })
    }

    pub(crate) fn formula(test: Data<D>) -> Self {
        Self(Choice::Matching(test))
    }

    pub(super) fn label(&self) -> &str {
        match &self.0 {
            Choice::Groups { label, .. } | Choice::Matching(Data { label, .. }) => label,
        }
    }

    /// The chosen sides, by their place in the boundary.
    pub(super) fn sides(&self, mesh: &Mesh<D>, notes: &mut Vec<String>) -> Result<Vec<u32>> {
        let test = match &self.0 {
            Choice::Groups { names, label } => {
                return members(&mesh.origin.side_groups, names, "boundary side")
                    .map_err(|error| error.at(label));
            }
            Choice::Matching(test) => test,
        };
        let verdicts = parallel::try_map(mesh.boundary.len(), |index| {
            let corners = mesh.side_points(mesh.boundary[index].side as usize);
            let (centre, rounding) =
                (geometry::centroid(&corners), 8.0 * f64::EPSILON * geometry::magnitude(&corners));
            let slack =
                (1e-6 * mesh.origin.extent).min(1e-3 * geometry::diameter(&corners)) + rounding;
            let passes =
                |point: Point<D>| test.forgiving_value(point, slack).map(|value| value != 0.0);
            let chosen = passes(centre)?;
            let differs = |&corner: &Point<D>| {
                passes(geometry::combine(&[corner, centre], |_| 0.05))
                    .is_ok_and(|near| near != chosen)
            };
            Ok((chosen, corners.iter().any(differs).then_some(centre)))
        })?;
        let chosen = parallel::select(verdicts.len(), |index| verdicts[index].0);
        if chosen.is_empty() {
            let [low, high] =
                geometry::bounds(mesh.vertices.iter().copied()).map(|corner| text::point(&corner));
            refuse!(
                "{} matches no boundary side. It is tested at the midpoints of the sides, and \
                 the body spans {low} to {high}; {}",
                test.label,
                listing(&mesh.origin.side_groups)
            );
        }
        notes.extend(verdicts.iter().find_map(|verdict| verdict.1).map(|centre| {
            format!(
                "{} changes within the side at {}, which goes wholly with its midpoint; put a \
                 vertex where the part should end",
                test.label,
                text::point(&centre)
            )
        }));
        Ok(chosen)
    }
}

/// The members of the groups with these names or numbers, ascending.
pub(super) fn members(groups: &[Group<u32>], names: &[String], member: &str) -> Result<Vec<u32>> {
    let mut members = Vec::new();
    for name in names {
        let called = |is_it: &dyn Fn(&Group<u32>) -> bool| {
            groups.iter().filter(|group| is_it(group)).collect::<Vec<_>>()
        };
        let mut found = called(&|group| group.name.as_ref() == Some(name));
        if found.is_empty() {
            found = called(&|group| group.number.to_string() == *name);
        }
        let name = text::excerpt(name);
        if found.is_empty() {
            refuse!("there is no group `{name}` of {member}s; {}", listing(groups));
        } else if found.iter().all(|group| group.members.is_empty()) {
            refuse!(
                "the group `{name}` holds no {member}; it is empty, or an interface inside the body"
            );
        }
        found.iter().for_each(|group| members.extend(&group.members));
    }
    members.sort_unstable();
    members.dedup();
    Ok(members)
}

fn listing(groups: &[Group<u32>]) -> String {
    let show = |group: &Group<u32>| match &group.name {
        Some(name) => format!("`{name}` ({})", group.number),
        None => group.number.to_string(),
    };
    match groups {
        [] => "the mesh has no such groups".into(),
        _ => format!("the groups are {}", groups.iter().map(show).collect::<Vec<_>>().join(", ")),
    }
}
