//! The keywords and element types of Abaqus: which are read, which are skipped, and which are refused.

use super::deck::{Card, capitals};
use crate::mesh::read::kind::UNREAD_TYPE;
use crate::mesh::read::kind::{ElementKind, Figure};
use crate::support::error::Result;
use crate::support::text;

const READ: [&str; 12] = [
    "NODE",
    "ELEMENT",
    "NSET",
    "ELSET",
    "SURFACE",
    "INCLUDE",
    "PART",
    "ENDPART",
    "ASSEMBLY",
    "ENDASSEMBLY",
    "INSTANCE",
    "ENDINSTANCE",
];

/// Keywords that change the body and are refused, with the message for each group of them.
const REFUSED: [(&[&str], &str); 4] = [
    (
        &["NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM", "IMPERFECTION", "ADJUST"],
        "makes or moves nodes or elements, and is not read; list each under *NODE and *ELEMENT in its \
         final place, or export the model with its parts and assembly",
    ),
    (
        &["IMPORT", "SYMMETRICMODELGENERATION", "MODELCHANGE", "NODALTHICKNESS"],
        "changes the body, and is not read; delete it with its lines to solve on the mesh as listed",
    ),
    (
        &[
            "TIE",
            "CONTACT",
            "CONTACTPAIR",
            "EQUATION",
            "MPC",
            "EMBEDDEDELEMENT",
            "KINEMATIC",
            "KINEMATICCOUPLING",
        ],
        "joins parts of the mesh, and is not read; let them share their nodes where heat passes, \
         and delete it with its lines",
    ),
    (&["KEYWORD"], "begins a file of LS-DYNA, which is not read"),
];

/// Keywords of the thermal problem, which a user might expect to take effect.
const PHYSICS: [&str; 9] = [
    "CONDUCTIVITY",
    "BOUNDARY",
    "CFLUX",
    "DFLUX",
    "DSFLUX",
    "FILM",
    "SFILM",
    "RADIATE",
    "SRADIATE",
];

/// Refuses a keyword that changes the body, or that may stand for one that does.
pub fn check(card: &Card) -> Result<()> {
    let keyword = &card.keyword[..];
    // Without data, *SYSTEM goes back to the global coordinates. Some programs close a file with *END.
    if READ.contains(&keyword) || (matches!(keyword, "SYSTEM" | "END") && card.data.is_empty()) {
        return Ok(());
    }
    if keyword == "RIGIDBODY" && card.is_on("ISOTHERMAL") {
        return Err(card.error(
            "has ISOTHERMAL, which is not read; delete that, and give its elements a high \
             conductivity",
        ));
    }
    if let Some((_, complaint)) = REFUSED.iter().find(|(all, _)| all.contains(&keyword)) {
        return Err(card.error(complaint));
    }
    let mut known = READ.iter().chain(REFUSED.iter().flat_map(|(all, _)| *all));
    let misspelt = READ.iter().find(|read| strsim::osa_distance(read, keyword) == 1);
    match known.find(|known| known.starts_with(keyword)).or(misspelt) {
        Some(meant) => Err(card.error(format!("may stand for *{meant}; spell it out"))),
        None => Ok(()),
    }
}

/// The warning for a file that states more of the problem than its mesh.
pub fn note_on_physics(cards: &[Card]) -> Option<String> {
    let is_used = |keyword: &&str| cards.iter().any(|card| card.keyword == *keyword);
    let used: Vec<&str> = PHYSICS.into_iter().filter(is_used).collect();
    (!used.is_empty()).then(|| {
        format!(
            "only the mesh and its sets are read, and not *{}; the config alone gives the \
             materials, the sources and the boundary conditions",
            used.join(", *")
        )
    })
}

/// The families of solid elements. A type is named by its family, its number of nodes, and letters for its integration.
const SOLIDS: [&str; 3] = ["C3D", "DC3D", "DCC3D"];
const PLANES: [&str; 5] = ["CPS", "CPE", "CPEG", "DC2D", "DCC2D"];
const SHELLS: [&str; 6] = ["S", "DS", "STRI", "M3D", "R3D", "SFM3D"];
const RODS: [&str; 4] = ["T2D", "T3D", "DC1D", "R2D"];

const AXISYMMETRIC: [&str; 5] = ["CAX", "DCAX", "DCCAX", "CGAX", "RAX"];

/// The families of beams. The type of a beam or an axisymmetric shell gives its order in place of its number of nodes.
const BEAMS: [&str; 2] = ["B2", "B3"];
const AXISYMMETRIC_SHELLS: [&str; 4] = ["SAX", "DSAX", "MAX", "SFMAX"];

#[derive(Clone, Copy)]
pub struct ElementType {
    pub kind: ElementKind,
    pub is_shell: bool,
    pub is_axisymmetric: bool,
}

impl ElementType {
    pub fn of(card: &Card) -> Result<Self> {
        let written = capitals(card.need("TYPE")?);
        // The last digit of STRI65 counts the unknowns at a node.
        let name = if written == "STRI65" { "STRI6" } else { &written };
        let number_after = |families: &[&str]| {
            families.iter().find_map(|family| {
                let mut pieces = name.strip_prefix(family)?.split(|c: char| !c.is_ascii_digit());
                pieces.next()?.parse::<usize>().ok()
            })
        };
        let of_axisymmetric = number_after(&AXISYMMETRIC);
        let of_solid = number_after(&SOLIDS);
        let of_plane = number_after(&PLANES).or(number_after(&SHELLS)).or(of_axisymmetric);
        let order_of_line = number_after(&BEAMS).or(number_after(&AXISYMMETRIC_SHELLS));
        let of_line = number_after(&RODS)
            .or(order_of_line.map(|order| order.saturating_add(1)))
            .or(of_axisymmetric);
        let figure = match (of_solid, of_plane, of_line) {
            (Some(4 | 10), ..) => Figure::Tetrahedron,
            (Some(5), ..) => Figure::Pyramid,
            (Some(6 | 15), ..) => Figure::Prism,
            (Some(8 | 20), ..) => Figure::Hexahedron,
            (_, Some(3 | 6), _) => Figure::Triangle,
            (_, Some(4 | 8 | 9), _) => Figure::Quadrilateral,
            (.., Some(2 | 3)) => Figure::Line,
            _ => {
                return Err(card.error(format!(
                    "has the type {}, which is not read; {UNREAD_TYPE}",
                    text::excerpt(&written)
                )));
            }
        };
        let count = of_solid.or(of_plane).or(of_line).unwrap_or_default();
        let order = if count > figure.corners() { 2 } else { 1 };
        Ok(Self {
            kind: ElementKind { figure, order, nodes: count },
            is_shell: number_after(&SHELLS).is_some(),
            is_axisymmetric: of_axisymmetric.is_some() && figure != Figure::Line,
        })
    }

    /// The corners of the side with a label such as S1. [`Figure::sides`] lists the sides in the order of their labels.
    /// The labels of a pyramid are not read.
    pub fn side(self, label: &str) -> Option<&'static [usize]> {
        let (letter, number) = label.split_at_checked(1)?;
        // The edges of a shell are E1, E2, … in Abaqus, and S3, S4, … in CalculiX.
        let first = match (letter, self.is_shell) {
            _ if self.kind.figure == Figure::Pyramid => return None,
            ("S", false) | ("E", true) => 1,
            ("S", true) => 3,
            _ => return None,
        };
        let index = number.parse::<usize>().ok()?.checked_sub(first)?;
        self.kind.figure.sides().get(index).copied()
    }
}
