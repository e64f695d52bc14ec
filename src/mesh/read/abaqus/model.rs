//! The nodes, elements, sets and surfaces of all instances, numbered from zero.

use super::deck::{Card, Line, capitals, plain};
use super::vocabulary::ElementType;
use crate::mesh::geometry::{self, Point};
use crate::mesh::read::kind::Figure;
use crate::mesh::read::precision;
use crate::support::error::Result;
use crate::support::text;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

/// An element with more nodes than this may continue in the next line even without a comma, as in CalculiX.
const NODES_IN_ONE_LINE: usize = 8;

/// The kind of members that a set has. Node sets and element sets have separate names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Members {
    Nodes,
    Elements,
}

#[derive(Default)]
pub struct Model<'a> {
    pub points: Vec<Point<3>>,
    pub elements: Vec<Element>,
    /// The nodes of one element after another.
    nodes: Vec<i64>,
    /// The map from the numbers in the file to the indices in the model, for the nodes and the elements of each
    /// instance. The key has the instance's name in capitals, which is empty outside any instance.
    labels: HashMap<(Members, String), BTreeMap<i64, usize>>,
    /// The sets, keyed by the kind of their members and their full name in capitals.
    pub sets: BTreeMap<(Members, String), Set>,
    pub surfaces: Vec<Surface>,
    /// The cards that give elements a material, with these elements.
    pub sections: Vec<(&'a Card<'a>, Vec<usize>)>,
    /// Each card that defines elements, with their type.
    pub element_types: Vec<(&'a Card<'a>, ElementType)>,
    /// The precision of the coordinates as the file prints them, before any instance is moved.
    pub precision: f64,
    /// The nodes and elements that sets list but the file does not define.
    pub undefined: Vec<String>,
}

pub struct Element {
    pub of_type: ElementType,
    first_node: usize,
}

/// The name of a set or a surface.
pub struct Name {
    /// The name of the instance that the set or surface belongs to; empty outside any instance.
    pub instance: String,
    pub own: String,
}

pub struct Set {
    pub name: Name,
    pub members: Vec<usize>,
    /// Whether Abaqus/CAE generated the set, which the parameter INTERNAL shows.
    pub is_internal: bool,
    pub defines_surface: bool,
}

pub struct Surface {
    pub name: Name,
    pub made_of: Facets,
}

/// The members of a *SURFACE; `Unread` for a kind of surface that is not supported.
pub enum Facets {
    Nodes(Vec<usize>),
    /// Lists of elements, each with the label of a side. An empty label stands for their sides on the boundary.
    Sides(Vec<(String, Vec<usize>)>),
    Unread,
}

impl Name {
    fn new(instance: &str, written: &str) -> Self {
        Self { instance: instance.into(), own: plain(written) }
    }

    pub fn full(&self) -> String {
        match &self.instance[..] {
            "" => self.own.clone(),
            instance => format!("{instance}.{}", self.own),
        }
    }
}

impl Members {
    fn word(self) -> &'static str {
        if self == Self::Nodes { "node" } else { "element" }
    }

    fn parameter(self) -> &'static str {
        if self == Self::Nodes { "NSET" } else { "ELSET" }
    }
}

/// Whether the fields after a node's three coordinates are a normal or mere padding, and not digits that decimal
/// commas have pushed there.
fn is_harmless_surplus(line: &Line, surplus: Point<3>) -> bool {
    // The tolerance allows for a normal printed with three digits, the fewest that a program writes.
    let is_unit = (geometry::norm(surplus) - 1.0).abs() < 2e-3;
    let is_zero = surplus == [0.0; 3];
    let has_decimal_points =
        line.fields().skip(1).all(|field| field.is_empty() || field.contains('.'));
    line.fields().count() == 7 && (is_unit || is_zero) || is_zero && has_decimal_points
}

impl<'a> Model<'a> {
    pub fn nodes_of(&self, element: &Element) -> &[i64] {
        &self.nodes[element.first_node..][..element.of_type.kind.nodes]
    }

    pub fn has_instance(&self, name: &str) -> bool {
        self.labels(Members::Nodes, name).is_some()
    }

    /// The number of reference points, which are the nodes of an assembly that lie outside any instance.
    pub fn reference_points(&self) -> usize {
        let is_assembly = self.labels.keys().any(|(_, instance)| !instance.is_empty());
        self.labels(Members::Nodes, "").filter(|_| is_assembly).map_or(0, BTreeMap::len)
    }

    fn labels(&self, of: Members, instance: &str) -> Option<&BTreeMap<i64, usize>> {
        self.labels.get(&(of, instance.to_uppercase()))
    }

    /// Reads the cards of one instance. Sets are read in the order of the file, since a set that is made of others
    /// takes the members that these have so far.
    pub fn add(&mut self, instance: &str, cards: &[&'a Card<'a>]) -> Result<()> {
        let mut nodes = BTreeMap::new();
        let mut elements = BTreeMap::new();
        let mut defined = vec![0..0; cards.len()];
        let first_node = self.nodes.len();
        for (card, new) in cards.iter().zip(&mut defined).filter(|c| c.0.keyword == "NODE") {
            *new = self.add_nodes(card, &mut nodes)?;
        }
        for (card, new) in cards.iter().zip(&mut defined).filter(|c| c.0.keyword == "ELEMENT") {
            *new = self.add_elements(card, &nodes, &mut elements)?;
        }
        let used = self.nodes[first_node..].iter().map(|&node| node as usize);
        self.precision = self.precision.max(precision::of_nodes(&self.points, used));
        self.labels.insert((Members::Nodes, instance.to_uppercase()), nodes);
        self.labels.insert((Members::Elements, instance.to_uppercase()), elements);

        for (card, new) in cards.iter().zip(defined) {
            match &card.keyword[..] {
                "NODE" => self.extend_set(Members::Nodes, instance, card, new.collect()),
                "ELEMENT" => self.extend_set(Members::Elements, instance, card, new.collect()),
                "NSET" => self.add_set(Members::Nodes, instance, card)?,
                "ELSET" => self.add_set(Members::Elements, instance, card)?,
                _ => {}
            }
        }
        for &card in cards {
            if card.keyword == "SURFACE" {
                let name = Name::new(instance, card.need("NAME")?);
                let made_of = self.facets(instance, card)?;
                self.surfaces.push(Surface { name, made_of });
            } else if let Some(set) =
                card.get("ELSET").filter(|_| card.keyword.ends_with("SECTION"))
            {
                let elements = self.set(Members::Elements, instance, set, &card.head)?;
                self.sections.push((card, elements));
            }
        }
        Ok(())
    }

    fn add_nodes(
        &mut self,
        card: &Card,
        labels: &mut BTreeMap<i64, usize>,
    ) -> Result<Range<usize>> {
        card.allow(&["NSET", "SYSTEM"])?;
        if card.get("SYSTEM").is_some_and(|system| capitals(system) != "R") {
            return Err(card.error("has a SYSTEM, which is not read; give Cartesian coordinates"));
        }
        let first = self.points.len();
        for line in &card.data {
            let Some(label) = line.fields().next() else { continue };
            let label = line.label(label)?;
            let point = match line.reals::<6>(1) {
                Ok([x, y, z, surplus @ ..]) if is_harmless_surplus(line, surplus) => [x, y, z],
                _ => line.reals(1)?,
            };
            if labels.insert(label, self.points.len()).is_some() {
                return Err(line.error(format!("node {label} is defined twice")));
            }
            self.points.push(point);
        }
        Ok(first..self.points.len())
    }

    fn add_elements(
        &mut self,
        card: &'a Card<'a>,
        nodes: &BTreeMap<i64, usize>,
        labels: &mut BTreeMap<i64, usize>,
    ) -> Result<Range<usize>> {
        card.allow(&["TYPE", "ELSET"])?;
        let of_type = ElementType::of(card)?;
        self.element_types.push((card, of_type));
        let count = of_type.kind.nodes;
        let first = self.elements.len();
        let mut numbers = Vec::new();
        for (index, line) in card.data.iter().enumerate() {
            for field in line.fields() {
                numbers.push(line.label(field)?);
            }
            let may_go_on = line.text.ends_with(',') || count > NODES_IN_ONE_LINE;
            let goes_on = may_go_on && numbers.len() <= count && index + 1 < card.data.len();
            let Some((&label, own)) = numbers.split_first().filter(|_| !goes_on) else { continue };
            if own.len() != count {
                let found = own.len();
                return Err(line.error(format!(
                    "element {label} has {found} nodes, but its type has {count}"
                )));
            }
            if labels.insert(label, self.elements.len()).is_some() {
                return Err(line.error(format!("element {label} is defined twice")));
            }
            let first_node = self.nodes.len();
            for node in own {
                let lacking = || line.error(format!("node {node} is not defined"));
                self.nodes.push(*nodes.get(node).ok_or_else(lacking)? as i64);
            }
            // Only a line element lists its middle node before its last corner.
            let kind = of_type.kind;
            if kind.figure == Figure::Line {
                self.nodes[first_node + 1..].reverse();
            } else if kind.order == 2 {
                kind.reorder_middles(&mut self.nodes[first_node..], kind.figure.edges_of_vtk());
            }
            self.elements.push(Element { of_type, first_node });
            numbers.clear();
        }
        Ok(first..self.elements.len())
    }

    /// Adds the `members` to the set that the card names, if it names one.
    fn extend_set(&mut self, of: Members, instance: &str, card: &Card, members: Vec<usize>) {
        let Some(name) = card.get(of.parameter()).map(|name| Name::new(instance, name)) else {
            return;
        };
        let is_internal = card.get("INTERNAL").is_some();
        let key = (of, name.full().to_uppercase());
        let new = Set { name, members: Vec::new(), is_internal, defines_surface: false };
        let set = self.sets.entry(key).or_insert(new);
        set.members.extend(members);
        set.members.sort();
        set.members.dedup();
    }

    fn add_set(&mut self, of: Members, instance: &str, card: &Card) -> Result<()> {
        let known = ["NSET", "ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"];
        card.allow(if of == Members::Nodes { &known } else { &known[1..] })?;
        card.need(of.parameter())?;
        let source = card.get("INSTANCE").map_or(instance.into(), plain);
        if !self.has_instance(&source) {
            return Err(card.error("names an instance that the file does not define"));
        }
        let mut members = Vec::new();
        if let Some(set) = card.get("ELSET").filter(|_| of == Members::Nodes) {
            for element in self.set(Members::Elements, &source, set, &card.head)? {
                members.extend(self.nodes_of(&self.elements[element]).iter().map(|&n| n as usize));
            }
        }
        let is_generated = card.get("GENERATE").is_some();
        for line in &card.data {
            if is_generated {
                members.extend(self.generate(of, &source, line)?);
                continue;
            }
            for field in line.fields().filter(|field| !field.is_empty()) {
                members.extend(self.find(of, &source, field, line)?);
            }
        }
        self.extend_set(of, instance, card, members);
        Ok(())
    }

    /// The members that a GENERATE line lists, from a first to a last number in some step. The numbers in the file may
    /// have gaps, but if they end before the range does, that is recorded in `undefined`.
    fn generate(&mut self, of: Members, instance: &str, line: &Line) -> Result<Vec<usize>> {
        let numbers: Vec<i64> =
            line.fields().map(|field| line.label(field)).collect::<Result<_>>()?;
        let (first, last, step) = match numbers[..] {
            [first, last] if (0..=last).contains(&first) => (first, last, 1),
            [first, last, step] if (0..=last).contains(&first) && step > 0 => (first, last, step),
            _ => return Err(line.error("GENERATE needs a first and a last number, and a step")),
        };
        let labels = self.labels(of, instance).expect("the instance is defined");
        let within = labels.range(first..=last).filter(|(label, _)| (*label - first) % step == 0);
        let members = within.map(|(_, &ours)| ours).collect();
        let highest = last - (last - first) % step;
        if labels.range(highest..).next().is_none() {
            self.undefined.push(format!("{} {highest}", of.word()));
        }
        Ok(members)
    }

    /// The members that a field stands for: one number or a set, either of which may follow `instance.`. Digits
    /// in quotes are a name.
    fn find(
        &mut self,
        of: Members,
        instance: &str,
        field: &str,
        line: &Line,
    ) -> Result<Vec<usize>> {
        let full = Name::new(instance, field).full();
        let (owner, last) = full.rsplit_once('.').unwrap_or(("", &full));
        let label = last.parse::<i64>().ok().filter(|_| !field.ends_with('"'));
        let (Some(labels), Some(label)) = (self.labels(of, owner), label) else {
            return self.set(of, instance, field, line);
        };
        let found = labels.get(&label).copied();
        self.undefined.extend(found.is_none().then(|| format!("{} {full}", of.word())));
        Ok(found.into_iter().collect())
    }

    /// The members that the set with this name has so far.
    fn set(&self, of: Members, instance: &str, name: &str, line: &Line) -> Result<Vec<usize>> {
        match self.sets.get(&(of, Name::new(instance, name).full().to_uppercase())) {
            Some(set) => Ok(set.members.clone()),
            None => Err(line.error(format!(
                "`{}` is none of the {} sets that are defined before it",
                text::excerpt(name),
                of.word()
            ))),
        }
    }

    fn facets(&mut self, instance: &str, card: &Card) -> Result<Facets> {
        let is_plain = card.allow(&["NAME", "TYPE", "INTERNAL", "TRIM", "PROPERTY"]).is_ok()
            && !card.is_on("TRIM");
        let of = match card.get("TYPE").map(capitals).as_deref() {
            None | Some("ELEMENT") if is_plain => Members::Elements,
            Some("NODE") if is_plain => Members::Nodes,
            _ => return Ok(Facets::Unread),
        };
        let mut listed = Vec::new();
        for line in &card.data {
            let mut fields = line.fields();
            let Some(field) = fields.next().filter(|field| !field.is_empty()) else {
                return Ok(Facets::Unread);
            };
            let label = capitals(fields.next().unwrap_or_default());
            listed.push((label, self.find(of, instance, field, line)?));
            let key = (of, Name::new(instance, field).full().to_uppercase());
            self.sets.entry(key).and_modify(|set| set.defines_surface = true);
        }
        Ok(match of {
            Members::Nodes => Facets::Nodes(listed.into_iter().flat_map(|line| line.1).collect()),
            Members::Elements => Facets::Sides(listed),
        })
    }
}
