//! Reads the nodes, elements and groups of the universal files of I-deas, as Salome, NX and Gmsh write them.
//!
//! A file is a sequence of datasets. Each stands between two lines with −1, and starts with its number.

use super::contents::{Block, Contents, Id};
use super::cursor::Cursor;
use super::kind::{ElementKind, Figure, UNREAD_TYPE};
use super::sides::SideFinder;
use crate::support::error::{Result, refuse};
use crate::support::text;
use std::collections::{BTreeMap, HashMap, HashSet};

const NODES: i64 = 2411;
const ELEMENTS: i64 = 2412;

/// The datasets of groups. They differ only in fields that are not read. Salome writes 2467, and Gmsh 2477.
const GROUPS: [i64; 4] = [2435, 2452, 2467, 2477];

/// Obsolete datasets of nodes, elements and groups, which have a different layout and are refused.
const OLD_DATASETS: [i64; 9] = [15, 71, 752, 780, 781, 2417, 2429, 2430, 2432];

/// The code by which a group says that a member is a node.
const MEMBER_IS_NODE: i64 = 7;
/// The code by which a group says that a member is an element.
const MEMBER_IS_ELEMENT: i64 = 8;

/// The codes of axisymmetric elements.
const AXISYMMETRIC: [i64; 4] = [81, 82, 84, 85];

struct Element {
    kind: ElementKind,
    /// The element's nodes in Gmsh's order, each given by its index among the nodes of the file.
    nodes: Vec<i64>,
    groups: Vec<i64>,
}

struct NodeGroup {
    number: i64,
    name: String,
    nodes: HashSet<i64>,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    contents: Contents,
    /// The index in `contents.points` of the node with each label.
    node_places: HashMap<i64, i64>,
    /// The index in `elements` of the element with each label.
    element_places: HashMap<i64, usize>,
    elements: Vec<Element>,
    node_groups: Vec<NodeGroup>,
    /// Whether the elements so far, apart from lines, are axisymmetric.
    is_axisymmetric: Option<bool>,
}

pub fn recognises(bytes: &[u8]) -> bool {
    let mut words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    words.next() == Some(b"-1")
        && words.next().is_some_and(|word| word.iter().all(u8::is_ascii_digit))
}

pub fn read(bytes: &[u8]) -> Result<Contents> {
    let mut reader = Reader {
        cursor: Cursor::new(bytes),
        contents: Contents { has_known_node_order: true, ..Contents::default() },
        node_places: HashMap::new(),
        element_places: HashMap::new(),
        elements: Vec::new(),
        node_groups: Vec::new(),
        is_axisymmetric: None,
    };
    while reader.cursor.has_more() {
        reader.dataset()?;
    }
    reader.into_contents()
}

/// The kind of element with this code, and for each node in Gmsh's order its index in the file's order. The file lists
/// the nodes ring by ring, with each mid-edge node between its corners.
fn layout(code: i64) -> Option<(ElementKind, &'static [usize])> {
    use Figure::*;
    let (figure, places): (Figure, &[usize]) = match (code / 10, code % 10) {
        (1, 1) | (2, 1) => (Line, &[0, 1]),
        (2, 2 | 4) => (Line, &[0, 2, 1]),
        (4..=6 | 8 | 9, 1) | (7, 4) => (Triangle, &[0, 1, 2]),
        (4..=9, 2) => (Triangle, &[0, 2, 4, 1, 3, 5]),
        (4..=6 | 8 | 9, 4) | (7, 1) => (Quadrilateral, &[0, 1, 2, 3]),
        (4..=9, 5) => (Quadrilateral, &[0, 2, 4, 6, 1, 3, 5, 7]),
        (11, 1) => (Tetrahedron, &[0, 1, 2, 3]),
        (11, 8) => (Tetrahedron, &[0, 2, 4, 9, 1, 3, 5, 6, 8, 7]),
        (11, 2) => (Prism, &[0, 1, 2, 3, 4, 5]),
        (11, 3) => (Prism, &[0, 2, 4, 9, 11, 13, 1, 5, 6, 3, 7, 8, 10, 14, 12]),
        (11, 5) => (Hexahedron, &[0, 1, 2, 3, 4, 5, 6, 7]),
        (11, 6) => {
            (Hexahedron, &[0, 2, 4, 6, 12, 14, 16, 18, 1, 7, 8, 3, 9, 5, 10, 11, 13, 19, 15, 17])
        }
        (31, 2) => (Pyramid, &[0, 1, 2, 3, 4]),
        _ => return None,
    };
    let order = if places.len() > figure.corners() { 2 } else { 1 };
    Some((ElementKind { figure, order, nodes: places.len() }, places))
}

impl Reader<'_> {
    fn dataset(&mut self) -> Result<()> {
        if self.cursor.text_integer()? != -1 {
            return Err(self.cursor.error("a dataset must begin with a line that holds −1"));
        }
        let number = self.cursor.text_integer()?;
        let read_record = match number {
            NODES => Self::node,
            ELEMENTS => Self::element,
            _ if GROUPS.contains(&number) => Self::group,
            _ if OLD_DATASETS.contains(&number) => {
                return Err(self.cursor.error(format!(
                    "the old dataset {number} is not read; save the mesh again from a recent program"
                )));
            }
            _ => return self.skip_dataset(),
        };
        loop {
            match self.cursor.text_integer()? {
                -1 => return Ok(()),
                label => read_record(self, label)?,
            }
        }
    }

    fn skip_dataset(&mut self) -> Result<()> {
        self.cursor.rest_of_line();
        while self.cursor.has_more() {
            if self.cursor.rest_of_line() == b"-1" {
                return Ok(());
            }
        }
        Err(self.cursor.truncated())
    }

    fn integers<const N: usize>(&mut self) -> Result<[i64; N]> {
        let mut numbers = [0; N];
        for number in &mut numbers {
            *number = self.cursor.text_integer()?;
        }
        Ok(numbers)
    }

    /// Reads the record of a node. Two coordinate systems and a colour follow the label, and are skipped, since the
    /// coordinates are those of the part.
    fn node(&mut self, label: i64) -> Result<()> {
        self.integers::<3>()?;
        let mut point = [0.0; 3];
        for coordinate in &mut point {
            let word = self.cursor.word()?;
            // Fortran writes the exponent with a D.
            let parsed = String::from_utf8_lossy(word).replace(['d', 'D'], "e").parse();
            *coordinate = parsed.map_err(|_| self.cursor.unexpected(word, "a number"))?;
        }
        if self.node_places.insert(label, self.contents.points.len() as i64).is_some() {
            return Err(self.cursor.error(format!("node {label} is defined twice")));
        }
        self.contents.points.push(point);
        Ok(())
    }

    fn node_place(&self, label: i64) -> Result<i64> {
        let place = self.node_places.get(&label).copied();
        place.ok_or_else(|| self.cursor.error(format!("node {label} is not defined")))
    }

    fn element(&mut self, label: i64) -> Result<()> {
        let [code, _properties, _material, _colour, count] = self.integers()?;
        // A beam of the code 22 has two nodes in I-deas, and three in Salome.
        let found = layout(if (code, count) == (22, 2) { 21 } else { code });
        let Some((kind, places)) = found.filter(|(kind, _)| kind.nodes as i64 == count) else {
            return Err(self.cursor.error(format!(
                "element {label} has the code {code} and {count} nodes, which is not read; {UNREAD_TYPE}"
            )));
        };
        if kind.figure == Figure::Line {
            let [_orientation, _first_section, _second_section] = self.integers()?;
        }
        if kind.figure.dimension() > 1 {
            let is_axisymmetric = AXISYMMETRIC.contains(&code);
            if *self.is_axisymmetric.get_or_insert(is_axisymmetric) != is_axisymmetric {
                return Err(self.cursor.error(
                    "axisymmetric elements stand beside others; give all the codes of one family",
                ));
            }
            self.contents.axisymmetric_type =
                is_axisymmetric.then(|| format!("with the code {code}"));
        }
        let mut listed = Vec::new();
        for _ in places {
            let node = self.cursor.text_integer()?;
            listed.push(self.node_place(node)?);
        }
        if self.element_places.insert(label, self.elements.len()).is_some() {
            return Err(self.cursor.error(format!("element {label} is defined twice")));
        }
        let nodes = places.iter().map(|&place| listed[place]).collect();
        self.elements.push(Element { kind, nodes, groups: Vec::new() });
        Ok(())
    }

    /// Reads the record of a group. Its number is followed by six fields on loads, the count of its members, and a
    /// line with its name.
    fn group(&mut self, number: i64) -> Result<()> {
        let [.., count] = self.integers::<7>()?;
        self.cursor.rest_of_line();
        let name = text::decode(self.cursor.rest_of_line()).into_owned();
        let mut nodes = HashSet::new();
        for _ in 0..count {
            match self.integers()? {
                [MEMBER_IS_NODE, label, _, _] => _ = nodes.insert(self.node_place(label)?),
                [MEMBER_IS_ELEMENT, label, _, _] => {
                    let Some(&place) = self.element_places.get(&label) else {
                        return Err(self.cursor.error(format!("element {label} is not defined")));
                    };
                    let element = &mut self.elements[place];
                    element.groups.push(number);
                    let id = Id { dimension: element.kind.figure.dimension() as i64, number };
                    self.contents.group_names.entry(id).or_insert_with(|| name.clone());
                }
                _ => {}
            }
        }
        self.node_groups.extend((!nodes.is_empty()).then_some(NodeGroup { number, name, nodes }));
        Ok(())
    }

    fn into_contents(self) -> Result<Contents> {
        let Self { mut contents, elements, node_groups, .. } = self;
        contents.node_tags = (0..contents.points.len() as i64).collect();
        let mut blocks = BTreeMap::<(ElementKind, Vec<i64>), Vec<i64>>::new();
        for Element { kind, nodes, groups } in elements {
            blocks.entry((kind, groups)).or_default().extend(nodes);
        }
        contents.blocks = blocks
            .into_iter()
            .map(|((kind, groups), nodes)| Block { kind, groups, nodes })
            .collect();
        if contents.dimension() < 2 {
            refuse!(
                "there are no plane or solid elements; the file has only rods, or is truncated"
            );
        }

        // A group that lists both elements and nodes is defined by its elements, which are more specific.
        let has_elements =
            |group: &&NodeGroup| contents.group_names.keys().any(|id| id.number == group.number);
        let mut finder = SideFinder::new(&contents);
        let of_nodes = node_groups.iter().filter(|group| !has_elements(group));
        let found: Vec<_> =
            of_nodes.map(|group| (group, finder.within(&group.name, &group.nodes))).collect();
        contents.notes.extend(finder.note());
        for (group, sides) in found {
            contents.add_named_sides(&sides, group.number, &group.name);
        }
        Ok(contents)
    }
}
