//! One curved body, written in several ways, must give the same measures.
//!
//! The body is a fan of triangles about the origin whose outer edges are parabolas, or the cone over that fan.
//! Its area is known: each parabola adds two thirds of its chord times its bulge.

use super::parse;
use crate::mesh::geometry::{self, Point};
use crate::mesh::{AnyMesh, Group, Mesh};
use crate::support::testing::{noise, seeded};
use proptest::prelude::*;
use std::collections::BTreeMap;
use std::fmt::Write;

const CENTRE: usize = 0;
const APEX: usize = 1;

/// The number of the first corner on the curved outer edge of the fan.
const RIM: usize = 2;

struct Fan {
    /// The centre, the apex, the corners on the outer edge, and then the mid-edge nodes.
    points: Vec<Point<3>>,
    middles: BTreeMap<[usize; 2], usize>,
    sectors: usize,
    area: f64,
}

#[derive(Clone, Copy, Debug)]
struct Style {
    is_solid: bool,
    is_collapsed: bool,
    has_node_sets: bool,
    digits: usize,
}

impl Fan {
    fn new(seed: u64, sectors: usize) -> Self {
        let size = 10f64.powf(4.0 * noise(seed, 0) - 2.0);
        let mut points = vec![[0.0; 3], [0.0, 0.0, size]];
        for k in 0..=sectors {
            let angle = 0.7 * (k as f64 + 0.4 * noise(seed, 1 + k));
            let radius = size * (1.0 + 0.3 * noise(seed, 20 + k));
            points.push([radius * angle.cos(), radius * angle.sin(), 0.0]);
        }
        let mut fan = Self { points, middles: BTreeMap::new(), sectors, area: 0.0 };
        for k in RIM..RIM + sectors {
            let [a, b] = [k, k + 1].map(|corner| fan.points[corner]);
            let outwards = [b[1] - a[1], a[0] - b[0], 0.0];
            let bulge = 0.02 + 0.1 * noise(seed, 40 + k);
            let middle = fan.middle(k, k + 1);
            fan.points[middle] = geometry::add_scaled(fan.points[middle], bulge, outwards);
            fan.area +=
                geometry::cross(a, b)[2] / 2.0 + 2.0 / 3.0 * bulge * geometry::square(outwards);
        }
        fan
    }

    /// The node in the middle of an edge. For a collapsed edge, this is its one corner.
    fn middle(&mut self, a: usize, b: usize) -> usize {
        if a == b {
            return a;
        }
        *self.middles.entry([a.min(b), a.max(b)]).or_insert_with(|| {
            self.points.push(geometry::centroid(&[self.points[a], self.points[b]]));
            self.points.len() - 1
        })
    }

    /// An Abaqus file of the fan, with the first sector in the element set `first`, and the curved sides of all other
    /// sectors in the set `rim`.
    fn deck(&mut self, style: Style) -> String {
        let mut elements = String::new();
        let mut rim_nodes = Vec::new();
        let mut rim_faces = String::new();
        let mut name = "";
        for sector in 1..=self.sectors {
            let [a, b] = [RIM + sector - 1, RIM + sector];
            let (corners, edges, rim_label): (Vec<usize>, &str, &str);
            (name, corners, edges, rim_label) = match (style.is_solid, style.is_collapsed) {
                (false, false) => ("DC2D6", vec![CENTRE, a, b], "01 12 20", "S2"),
                (false, true) => ("DC2D8", vec![a, b, CENTRE, CENTRE], "01 12 23 30", "S1"),
                (true, false) => ("DC3D10", vec![CENTRE, a, b, APEX], "01 12 20 03 13 23", "S3"),
                (true, true) => (
                    "DC3D20",
                    vec![CENTRE, a, b, b, APEX, APEX, APEX, APEX],
                    "01 12 23 30 45 56 67 74 04 15 26 37",
                    "S4",
                ),
            };
            let corner = |edge: &str, end: usize| corners[usize::from(edge.as_bytes()[end] - b'0')];
            let middles: Vec<usize> = edges
                .split(' ')
                .map(|edge| self.middle(corner(edge, 0), corner(edge, 1)))
                .collect();
            let nodes: Vec<String> =
                corners.iter().chain(&middles).map(|node| (node + 1).to_string()).collect();
            writeln!(elements, "{sector}, {}", nodes.join(", ")).unwrap();
            if sector > 1 {
                writeln!(rim_faces, "{sector}, {rim_label}").unwrap();
                rim_nodes.extend([a, b, self.middle(a, b)]);
                if style.is_solid {
                    rim_nodes.extend([APEX, self.middle(a, APEX), self.middle(b, APEX)]);
                }
            }
        }
        let mut deck = String::from("*Node\n");
        for (label, [x, y, z]) in (1..).zip(&self.points) {
            writeln!(deck, "{label}, {x:.0$e}, {y:.0$e}, {z:.0$e}", style.digits - 1).unwrap();
        }
        write!(deck, "*Element, type={name}\n{elements}*Elset, elset=first\n1\n").unwrap();
        match style.has_node_sets {
            true => {
                deck + "*Nset, nset=rim\n"
                    + &rim_nodes.iter().map(|node| format!("{}\n", node + 1)).collect::<String>()
            }
            false => deck + "*Surface, name=rim\n" + &rim_faces,
        }
    }
}

/// The measures of the body, of the group `first` and of the group `rim`.
fn measures<const D: usize>(mesh: &Mesh<D>) -> [f64; 3] {
    assert!(mesh.is_curved() && !mesh.origin.is_approximate);
    let members = |groups: &[Group<u32>], name: &str| {
        let group = groups.iter().find(|group| group.is_called(name)).unwrap();
        assert!(group.inner_sides.is_none());
        group.members.clone().into_iter().map(|member| member as usize)
    };
    let of_side = |place: usize| mesh.side_measure_in_body(mesh.boundary[place].side as usize);
    [
        mesh.measure(),
        members(&mesh.origin.cell_groups, "first").map(|cell| mesh.volume_in_body(cell)).sum(),
        members(&mesh.origin.side_groups, "rim").map(of_side).sum(),
    ]
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn each_way_to_write_a_curved_body_gives_the_same_measures(seed: u64, sectors in 2..8usize, is_solid: bool) {
        let mut fan = Fan::new(seed, sectors);
        let mut found = Vec::new();
        for (is_collapsed, has_node_sets) in [(false, false), (false, true), (true, false), (true, true)] {
            for digits in [17, 9] {
                let style = Style { is_solid, is_collapsed, has_node_sets, digits };
                found.push((style, match parse(fan.deck(style).as_bytes(), "fan.inp".as_ref()).unwrap() {
                    AnyMesh::Plane(mesh) => measures(&mesh),
                    AnyMesh::Solid(mesh) => measures(&mesh),
                }));
            }
        }
        let (_, plain) = found[0];
        // The bulge λ_aλ_b falls quadratically towards the apex, so it adds a quarter of its area times the height.
        let straight: f64 = (RIM..RIM + sectors).map(|k| geometry::cross(fan.points[k], fan.points[k + 1])[2] / 2.0).sum();
        let volume = fan.points[APEX][2] * (straight / 3.0 + (fan.area - straight) / 4.0);
        let exact = if is_solid { volume } else { fan.area };
        prop_assert!((plain[0] / exact - 1.0).abs() < 1e-12);
        for (style, own) in found {
            let tolerance = if style.digits == 9 { 1e-7 } else { 1e-12 };
            prop_assert!((0..3).all(|k| (own[k] / plain[k] - 1.0).abs() < tolerance), "{style:?}: {own:?} and {plain:?}");
        }
    }
}
