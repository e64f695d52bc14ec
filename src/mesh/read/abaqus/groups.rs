//! Turns the sets and surfaces of an Abaqus model into groups of elements and of sides.

use super::deck::{Card, capitals};
use super::model::{Facets, Members, Model, Name};
use super::vocabulary::ElementType;
use crate::mesh::read::contents::{Block, Contents, Id};
use crate::mesh::read::sides::{self, Side, SideFinder};
use crate::support::error::{Result, refuse};
use crate::support::text;
use smallvec::SmallVec;
use std::collections::{BTreeMap, HashSet};

const UNREAD_SURFACE: &str = "it is a surface that is empty, analytical, combined, cropped or \
                              trimmed, or on the faces of shells, or has labels that are not read; \
                              delete it, and give its nodes as a set instead";

/// With these parameters, the first number of a section is not the thickness of all its elements.
const OTHER_THICKNESS: [&str; 4] =
    ["COMPOSITE", "SHELL THICKNESS", "MEMBRANE THICKNESS", "NODAL THICKNESS"];

pub fn contents(mut model: Model) -> Result<Contents> {
    let dimensions = model.elements.iter().map(|element| element.of_type.kind.figure.dimension());
    let Some(dimension @ 2..) = dimensions.max() else {
        refuse!("there are no plane or solid elements; the file has only rods, or is truncated");
    };
    let mut contents = Contents { notes: notes(&model), ..Contents::default() };
    contents.axisymmetric_type = axisymmetric_type(&model, dimension)?;
    let has_thickness = dimension == 2 && contents.axisymmetric_type.is_none();
    contents.notes.extend(check_sections(&model, dimension, has_thickness)?);
    contents.has_known_node_order = true;
    contents.precision = Some(model.precision);
    contents.node_tags = (0..model.points.len() as i64).collect();
    contents.points = std::mem::take(&mut model.points);
    contents.why_empty[dimension - 1] = Some(UNREAD_SURFACE);

    let mut names = Names::default();
    contents.blocks = blocks(&model, &mut names);
    let mut finder = SideFinder::new(&contents);
    let groups = groups_of_sides(&model, &mut finder, &mut names);
    contents.notes.extend(finder.note());
    groups.iter().for_each(|(number, sides)| contents.add_sides(sides, *number));
    names.write(&mut contents);
    Ok(contents)
}

/// The number and the sides of each surface and each set of nodes.
fn groups_of_sides<'a>(
    model: &'a Model,
    finder: &mut SideFinder,
    names: &mut Names<'a>,
) -> Vec<(i64, Vec<Side>)> {
    let dimension = finder.dimension - 1;
    let mut groups = Vec::new();
    let mut of_nodes = Vec::new();
    for surface in &model.surfaces {
        let sides = match &surface.made_of {
            Facets::Sides(listed) => sides_of(model, finder, listed).unwrap_or_default(),
            Facets::Unread => Vec::new(),
            Facets::Nodes(nodes) => {
                of_nodes.push((&surface.name, nodes));
                continue;
            }
        };
        groups.push((names.number(dimension, &surface.name), sides));
    }
    let node_sets = model.sets.iter().filter(|((of, _), _)| *of == Members::Nodes);
    of_nodes.extend(node_sets.map(|(_, set)| (&set.name, &set.members)));
    // If a group of sides and a node set have the same name, the sides keep it, since they are more specific.
    for (name, nodes) in of_nodes {
        if !names.has(dimension, name) {
            let nodes = nodes.iter().map(|&node| node as i64).collect();
            let sides = finder.within(&name.full(), &nodes);
            groups.push((names.number(if sides.is_empty() { 0 } else { dimension }, name), sides));
        }
    }
    groups
}

/// The type of the body's elements, if they are axisymmetric. A mix of axisymmetric and other elements is refused.
fn axisymmetric_type(model: &Model, dimension: usize) -> Result<Option<String>> {
    let Some((card, _)) = model.element_types.iter().find(|(_, own)| own.is_axisymmetric) else {
        return Ok(None);
    };
    let is_plain_body =
        |own: &ElementType| own.kind.figure.dimension() == dimension && !own.is_axisymmetric;
    if let Some((other, _)) = model.element_types.iter().find(|(_, own)| is_plain_body(own)) {
        return Err(other.error(format!(
            "has the type {}, but other elements have the axisymmetric type {}. A body is either revolved \
             or not; give all its elements types of one family",
            text::excerpt(&capitals(other.need("TYPE")?)),
            text::excerpt(&capitals(card.need("TYPE")?)),
        )));
    }
    Ok(Some(text::excerpt(&capitals(card.need("TYPE")?))))
}

/// Refuses a section on elements of a lower dimension, which may only mark sides, and different thicknesses in a plane
/// body. Returns a warning if the common thickness is not 1.
fn check_sections(model: &Model, dimension: usize, has_thickness: bool) -> Result<Option<String>> {
    let mut common = None;
    for (card, elements) in &model.sections {
        let is_lower = |&e: &usize| model.elements[e].of_type.kind.figure.dimension() < dimension;
        if elements.iter().any(is_lower) {
            return Err(card.error(
                "makes shells or rods a part of a body of a higher dimension, which is not read; \
                 delete it to solve without them",
            ));
        }
        if has_thickness {
            let own = thickness(card)?;
            if common.replace(own).is_some_and(|earlier| earlier != own) {
                return Err(card.error(
                    "has another thickness than the section before it, but a plane body has only \
                     one; make them all 1, and multiply the conductivities, sources and heat \
                     transfers of each part by its thickness",
                ));
            }
        }
    }
    Ok(common.filter(|&thickness| thickness != 1.0).map(|thickness| {
        format!(
            "the sections in the file have the thickness {}, but heat flows, masses and energies \
             are those for each unit of thickness",
            text::brief(thickness, 7)
        )
    }))
}

/// The thickness that a section gives its plane elements. It is 1 if the section leaves it out.
fn thickness(section: &Card) -> Result<f64> {
    if let Some(name) = OTHER_THICKNESS.iter().find(|name| section.is_on(&capitals(name))) {
        return Err(section.error(format!(
            "has {name}, which is not read, since a plane body has one thickness; delete the \
             section with its lines to solve for each unit of thickness"
        )));
    }
    let written = section.data.first().and_then(|line| Some(line.real(line.fields().next()?)));
    Ok(written.transpose()?.filter(|&thickness| thickness != 0.0).unwrap_or(1.0))
}

/// Warnings about unused nodes and undefined members of sets. The format has no counts and no end mark, so these are
/// the only signs that a part of the file is missing.
fn notes(model: &Model) -> Vec<String> {
    let mut is_used = vec![false; model.points.len()];
    for &node in model.elements.iter().flat_map(|element| model.nodes_of(element)) {
        is_used[node as usize] = true;
    }
    let unused = is_used.iter().filter(|&&is_used| !is_used).count();
    let mut notes = Vec::new();
    if unused > model.reference_points() {
        notes.push(format!(
            "{unused} of the {} nodes are in no element; the file may lack a part of the body",
            is_used.len()
        ));
    }
    if let Some(first) = model.undefined.first() {
        notes.push(format!(
            "sets list what the file does not define, such as {first} ({} in all)",
            model.undefined.len()
        ));
    }
    notes
}

/// The elements, sorted by their kind and their sets.
fn blocks<'a>(model: &'a Model, names: &mut Names<'a>) -> Vec<Block> {
    let mut groups = vec![SmallVec::<[i64; 2]>::new(); model.elements.len()];
    for ((of, _), set) in &model.sets {
        if *of == Members::Elements && !(set.is_internal && set.defines_surface) {
            let mut numbers = [None; 4];
            for &element in &set.members {
                let dimension = model.elements[element].of_type.kind.figure.dimension();
                let number = || names.number(dimension, &set.name);
                groups[element].push(*numbers[dimension].get_or_insert_with(number));
            }
        }
    }
    let mut blocks = BTreeMap::<_, Vec<i64>>::new();
    for (element, groups) in model.elements.iter().zip(groups) {
        blocks.entry((element.of_type.kind, groups)).or_default().extend(model.nodes_of(element));
    }
    let block = |((kind, groups), nodes)| Block { kind, groups: SmallVec::into_vec(groups), nodes };
    blocks.into_iter().map(block).collect()
}

/// The sides of a surface, unless one of its labels is unknown.
fn sides_of(
    model: &Model,
    finder: &SideFinder,
    listed: &[(String, Vec<usize>)],
) -> Option<Vec<Side>> {
    let mut sides = Vec::new();
    let mut if_free = HashSet::new();
    for (label, elements) in listed {
        for element in elements.iter().map(|&element| &model.elements[element]) {
            let figure = element.of_type.kind.figure;
            let nodes = model.nodes_of(element);
            match finder.dimension - figure.dimension() {
                // Without a label, a shell gives its two faces and not its edges.
                0 if label.is_empty() && !element.of_type.is_shell => {
                    let all = figure.sides().iter().map(|corners| sides::side(nodes, corners));
                    if_free.extend(all.map(|side| sides::sorted(&side)));
                }
                0 => sides.push(sides::side(nodes, element.of_type.side(label)?)),
                1 => sides.push(nodes[..figure.corners()].iter().copied().collect()),
                _ => return None,
            }
        }
    }
    let nodes = if_free.iter().flatten().copied().collect();
    sides.extend(finder.near(&nodes, |side, _| if_free.contains(&sides::sorted(side))).free);
    Some(sides)
}

/// The number and name of each group so far, keyed by its dimension and its full name in capitals.
#[derive(Default)]
struct Names<'a> {
    groups: BTreeMap<(usize, String), (i64, &'a Name)>,
}

impl<'a> Names<'a> {
    fn has(&self, dimension: usize, name: &Name) -> bool {
        self.groups.contains_key(&(dimension, name.full().to_uppercase()))
    }

    fn number(&mut self, dimension: usize, name: &'a Name) -> i64 {
        let new = (self.groups.len() as i64, name);
        self.groups.entry((dimension, name.full().to_uppercase())).or_insert(new).0
    }

    /// Writes the names and spellings of the groups into `contents`. A group can be selected without the name of its
    /// instance if no other group of its dimension has the same name within an instance.
    fn write(self, contents: &mut Contents) {
        let mut namesakes = BTreeMap::<_, usize>::new();
        for ((dimension, _), (_, name)) in &self.groups {
            *namesakes.entry((*dimension, name.own.to_uppercase())).or_default() += 1;
        }
        for ((dimension, full), (number, name)) in self.groups {
            let own = name.own.to_uppercase();
            let is_alone = namesakes[&(dimension, own.clone())] == 1;
            let id = Id { dimension: dimension as i64, number };
            contents.group_names.insert(id, name.full());
            contents
                .spellings
                .insert(id, [full].into_iter().chain(is_alone.then_some(own)).collect());
        }
    }
}
