//! The built layer as prisms on the insulated sides.
//!
//! Each vertex of those sides has a column: the edge from the vertex to the top of the layer. A column leans so that it
//! rises by its height above each of its sides. That mitres the corners, and keeps the faces of an even layer parallel.
//! Near an inner corner the columns must give way, by tilting with their neighbours, until no prism is inverted.

use super::footing::Footing;
use super::prisms::{self, Node, QuadraticSimplex};
use crate::layer::Direction;
use crate::mesh::geometry::{self, Matrix, Point, add_scaled, dot, scale, sub};
use crate::mesh::{Corners, Mesh};
use crate::problem::Problem;
use crate::support::error::{Error, Result};
use crate::support::sums::factorial;
use crate::support::{parallel, text};
use std::array::from_fn;
use std::collections::BTreeMap;

/// The longest column, as a multiple of its height. This cuts off the mitre at a sharp tip.
const LONGEST_MITRE: f64 = 3.0;

/// Where the layer ends at another part in an inner corner, it leans away from that part if the cosine between their
/// normals is below this.
const INNER_CORNER: f64 = 0.5;
/// The slope by which the layer leans away from another part in an inner corner, so that they do not touch.
const CLEARANCE: f64 = 0.2;

/// The weight of the Tikhonov term |d − wish|² in the least-squares problem n·d = rise, which gives the direction d of
/// a column from its normals n. Normals that differ by less than the root of the weight, 2°, count as one.
const WISH: f64 = 1e-3;

/// How often the least-squares problem for a column's direction is solved. The Tikhonov term pulls the direction off an
/// exact mitre, and solving again with the last direction as the wish undoes that.
const SOLVES: usize = 4;

/// A simplex counts as inverted below this share of its volume in an upright prism.
const LEAST_VOLUME: f64 = 0.05;

/// The most rounds of smoothing. In each round, a further ring of columns gives way.
const ROUNDS: usize = 100;
/// The sweeps over the columns that give way, in each round of smoothing.
const SWEEPS: usize = 30;

/// The most secant steps for the factor on the free heights. The volume is nearly affine in it, so a few suffice.
const SECANT_STEPS: usize = 30;
/// The relative error up to which the layer counts as having the volume asked for.
const VOLUME_ROUNDING: f64 = 1e-9;

/// The conditions on the direction of the edge from a boundary vertex to the top of the layer.
#[derive(Default)]
struct Column<const D: usize> {
    /// The normals n at the vertex, each with the value that n·d should have for the column's direction d.
    demands: Vec<(Point<D>, f64)>,
    neighbours: Vec<u32>,
    /// Whether smoothing tilts this column with its neighbours, to undo an inverted prism.
    gives_way: bool,
}

/// How the position and the normal at the middle of a curved edge of the body differ from their means at its ends.
#[derive(Clone, Copy)]
struct EdgeBend<const D: usize> {
    position: Point<D>,
    /// The difference of the normal, summed over the insulated sides at the edge. `sides` counts them.
    normal: Point<D>,
    sides: f64,
}

/// One simplex of the layer.
pub struct LayerElement<const D: usize> {
    /// The index in `mesh.boundary` of the side that the simplex stands on.
    pub place: usize,
    pub nodes: Corners<Node, D>,
    /// The vertex whose column is an edge of this simplex.
    column: u32,
    /// The determinant of this simplex in an upright prism of the height 1.
    upright: f64,
}

/// The simplices of the built layer, with the height and the direction of the column at each vertex.
pub struct Shell<'f, const D: usize> {
    pub mesh: &'f Mesh<D>,
    heights: &'f [[f64; 2]],
    /// The factor on the free heights, which gives the layer its volume.
    factor: f64,
    columns: BTreeMap<u32, Column<D>>,
    /// For each vertex, the vector to the top of its column, per unit of height.
    directions: Vec<Point<D>>,
    /// The bends of the curved edges, keyed by their two vertices in ascending order.
    bends: BTreeMap<[u32; 2], EdgeBend<D>>,
    pub pieces: Vec<LayerElement<D>>,
    /// Whether smoothing may change the directions. It may not if the user has given a direction field.
    may_smooth: bool,
}

/// How far the middle of an edge of this element lies off its chord.
pub fn bend_of_body<const D: usize>(mesh: &Mesh<D>, cell: usize, ends: [u32; 2]) -> Point<D> {
    let straight = ends.map(|vertex| mesh.straight_vertices[vertex as usize]);
    let chord = geometry::centroid(&straight.map(|end| mesh.curved_point(cell, end)));
    let bend = sub(mesh.curved_point(cell, geometry::centroid(&straight)), chord);
    bend.map(|own| {
        if own.abs() > 16.0 * f64::EPSILON * geometry::magnitude(&straight) { own } else { 0.0 }
    })
}

impl<const D: usize> Column<D> {
    /// The direction that meets the `demands` best in least squares, and is otherwise nearest to the `wish`.
    fn direction(&self, mut wish: Point<D>) -> Point<D> {
        let mut matrix: Matrix<D> = from_fn(|i| from_fn(|j| WISH * f64::from(i == j)));
        let mut demanded = [0.0; D];
        let weight = 1.0 / self.demands.len() as f64;
        for &(normal, rise) in &self.demands {
            matrix = from_fn(|i| add_scaled(matrix[i], weight * normal[i], normal));
            demanded = add_scaled(demanded, weight * rise, normal);
        }
        let (adjugate, determinant) = geometry::adjugate(&matrix);
        for _ in 0..SOLVES {
            wish = scale(
                1.0 / determinant,
                geometry::apply(&adjugate, add_scaled(demanded, WISH, wish)),
            );
        }
        scale((LONGEST_MITRE / geometry::norm(wish)).min(1.0), wish)
    }
}

impl<'f, const D: usize> Shell<'f, D> {
    pub fn new(
        problem: &Problem<D>,
        footing: &'f Footing<D>,
        direction: &Direction<D>,
    ) -> Result<Self> {
        let mesh = &*footing.mesh;
        let mut shell = Self {
            mesh,
            heights: &footing.heights,
            factor: 1.0,
            columns: BTreeMap::new(),
            directions: vec![[0.0; D]; mesh.vertex_count()],
            bends: BTreeMap::new(),
            pieces: Vec::new(),
            may_smooth: matches!(direction, Direction::Normal),
        };
        let (insulated, others): (Vec<_>, Vec<_>) = (0..mesh.boundary.len())
            .partition(|&place| problem.kind(mesh.boundary[place].ancestor).is_insulated());
        insulated.iter().for_each(|&place| shell.add_prism(place));
        others.iter().for_each(|&place| shell.end_at(mesh.boundary[place].side as usize));
        for vertex in shell.columns.keys().copied().collect::<Vec<_>>() {
            shell.lean(vertex, [0.0; D]);
        }
        if !shell.may_smooth {
            shell.follow(direction, &insulated)?;
        }
        Ok(shell)
    }

    fn normal(&self, side: usize, vertex: u32) -> Point<D> {
        self.mesh.curved_normal(side, self.mesh.straight_vertices[vertex as usize])
    }

    fn add_prism(&mut self, place: usize) {
        let mesh = self.mesh;
        let side = mesh.boundary[place].side as usize;
        let mut vertices = mesh.side_vertices(side);
        vertices.sort_unstable();
        let length = geometry::diameter(&mesh.side_points(side));
        for (k, vertex) in vertices.into_iter().enumerate() {
            let normal = self.normal(side, vertex);
            let column = self.columns.entry(vertex).or_default();
            column.demands.push((normal, 1.0));
            column.neighbours.extend(vertices.iter().filter(|&&other| other != vertex));
            if self.height(vertex) > 0.0 {
                let nodes = prisms::simplex_of_prism(vertices, k);
                let raised = |node: Node| {
                    add_scaled(
                        mesh.straight_vertices[node.vertex as usize],
                        length * f64::from(node.is_top),
                        mesh.normal(side),
                    )
                };
                let upright = prisms::determinant(&nodes.map(raised)) / length;
                self.pieces.push(LayerElement { place, nodes, column: vertex, upright });
            }
        }
        for ends in geometry::edges(D)
            .map(|(i, j)| [vertices[i], vertices[j]])
            .filter(|_| mesh.side_chart(side).is_some())
        {
            let middle =
                geometry::centroid(&ends.map(|vertex| mesh.straight_vertices[vertex as usize]));
            let turn = sub(
                mesh.curved_normal(side, middle),
                geometry::centroid(&ends.map(|end| self.normal(side, end))),
            );
            let position = bend_of_body(mesh, mesh.owner(side), ends);
            let bend = self.bends.entry(ends).or_insert(EdgeBend {
                position,
                normal: [0.0; D],
                sides: 0.0,
            });
            bend.normal = add_scaled(bend.normal, 1.0, turn);
            bend.sides += 1.0;
        }
    }

    /// Keeps the columns at the vertices of a side without insulation clear of that side. Columns on the axis of a
    /// revolved body stay on the axis.
    fn end_at(&mut self, side: usize) {
        let mesh = self.mesh;
        for vertex in mesh.side_vertices(side) {
            let normal = self.normal(side, vertex);
            let Some(column) = self.columns.get_mut(&vertex) else { continue };
            let is_in_front = |&other: &u32| {
                let way = geometry::unit(sub(
                    mesh.straight_vertices[other as usize],
                    mesh.straight_vertices[vertex as usize],
                ));
                dot(way, normal) > CLEARANCE
            };
            if mesh.is_on_axis(side) {
                column.demands.push((normal, 0.0));
            } else if dot(column.demands[0].0, normal) < INNER_CORNER
                && column.neighbours.iter().any(is_in_front)
            {
                column.demands.push((normal, CLEARANCE));
            }
        }
    }

    fn lean(&mut self, vertex: u32, wish: Point<D>) {
        self.set_direction(vertex, self.columns[&vertex].direction(wish));
    }

    fn set_direction(&mut self, vertex: u32, mut direction: Point<D>) {
        if self.mesh.weight_at(self.mesh.straight_vertices[vertex as usize]) == 0.0 {
            direction[0] = 0.0;
        }
        self.directions[vertex as usize] = direction;
    }

    /// Lays the columns along the user's field k, with the length 1/(k·n).
    fn follow(&mut self, field: &Direction<D>, insulated: &[usize]) -> Result<()> {
        let mesh = self.mesh;
        let mut found = BTreeMap::<u32, Vec<Point<D>>>::new();
        for side in insulated.iter().map(|&place| mesh.boundary[place].side as usize) {
            for vertex in mesh.side_vertices(side) {
                let k = field.near_corner(mesh, side, mesh.straight_vertices[vertex as usize])?;
                found
                    .entry(vertex)
                    .or_default()
                    .push(scale(1.0 / dot(k, self.normal(side, vertex)), k));
            }
        }
        found
            .into_iter()
            .for_each(|(vertex, all)| self.set_direction(vertex, geometry::centroid(&all)));
        Ok(())
    }

    /// The height of the column at a vertex: the least height plus the scaled free height.
    pub fn height(&self, vertex: u32) -> f64 {
        let [least, free] = self.heights[vertex as usize];
        least + self.factor * free
    }

    fn rise(&self, node: Node) -> f64 {
        if node.is_top { self.height(node.vertex) } else { 0.0 }
    }

    /// The position of a vertex of the body, or of the top of its column.
    pub fn point(&self, node: Node) -> Point<D> {
        add_scaled(
            self.mesh.vertices()[node.vertex as usize],
            self.rise(node),
            self.directions[node.vertex as usize],
        )
    }

    /// How far the middle of an edge of the layer lies off its chord.
    pub fn bend(&self, [a, b]: [Node; 2]) -> Point<D> {
        self.bends.get(&[a.vertex.min(b.vertex), a.vertex.max(b.vertex)]).map_or([0.0; D], |bend| {
            add_scaled(
                bend.position,
                (self.rise(a) + self.rise(b)) / (2.0 * bend.sides),
                bend.normal,
            )
        })
    }

    fn simplex(&self, piece: &LayerElement<D>) -> QuadraticSimplex<D> {
        let mut bends = [[0.0; D]; 6];
        for (bend, (a, b)) in bends.iter_mut().zip(geometry::edges(D + 1)) {
            *bend = self.bend([piece.nodes[a], piece.nodes[b]]);
        }
        QuadraticSimplex { corners: piece.nodes.map(|node| self.point(node)), bends }
    }

    /// The volume of the layer, in which inverted parts count as negative.
    pub fn volume(&self) -> f64 {
        parallel::sum(self.pieces.len(), |index| {
            let piece = &self.pieces[index];
            let simplex = self.simplex(piece);
            let terms = simplex.samples().map(|(point, weight, determinant)| {
                weight * determinant * self.mesh.weight_at(point)
            });
            piece.upright.signum() * terms.sum::<f64>() / factorial(D)
        })
    }

    fn is_inverted(&self, piece: &LayerElement<D>) -> bool {
        let simplex = self.simplex(piece);
        let is_fair = |determinant: f64| {
            determinant / piece.upright > LEAST_VOLUME * self.height(piece.column)
        };
        let crosses_axis = simplex.corners.iter().any(|&corner| self.mesh.weight_at(corner) < 0.0);
        crosses_axis
            || !(is_fair(prisms::determinant(&simplex.corners))
                && simplex.samples().all(|sample| is_fair(sample.2)))
    }

    /// Scales the free heights so that the layer has this volume, and returns `false` if there is no room for it.
    /// Returns `true` also if the least thickness alone takes more, or if the free heights do not change the volume.
    fn scale_to(&mut self, volume: f64) -> bool {
        self.factor = 0.0;
        let mut before = (0.0, self.volume());
        if before.1 >= volume * (1.0 - VOLUME_ROUNDING) {
            return true;
        }
        self.factor = 1.0;
        for _ in 0..SECANT_STEPS {
            let now = (self.factor, self.volume());
            if (now.1 - volume).abs() <= VOLUME_ROUNDING * volume || now.1 == before.1 {
                return true;
            }
            let slope = (now.1 - before.1) / (now.0 - before.0);
            // A thicker layer gains no volume, so it has filled a cavity.
            if slope <= 0.0 {
                return false;
            }
            self.factor = (now.0 + (volume - now.1) / slope).max(now.0 / 2.0);
            before = now;
        }
        false
    }

    /// Gives the layer this volume with no prism inverted, and returns the volume that it has.
    pub fn raise(&mut self, volume: f64) -> Result<f64> {
        for round in 1.. {
            let fits = self.scale_to(volume);
            let pieces = std::mem::take(&mut self.pieces);
            self.pieces =
                pieces.into_iter().filter(|piece| self.height(piece.column) > 0.0).collect();
            let inverted =
                parallel::select(self.pieces.len(), |index| self.is_inverted(&self.pieces[index]));
            if fits && inverted.is_empty() {
                break;
            }
            let Some(&first) = inverted.first() else {
                return Err(Error::input("there is no room for its volume"));
            };
            if round == ROUNDS || !self.may_smooth {
                let piece = &self.pieces[first as usize];
                let place =
                    self.mesh.curved_side_centre(self.mesh.boundary[piece.place].side as usize);
                return Err(Error::input(format!(
                    "it runs into itself near {}",
                    text::point(&place)
                )));
            }
            let beside = self
                .columns
                .values()
                .filter(|column| column.gives_way)
                .flat_map(|column| column.neighbours.clone());
            let of_pieces = inverted.iter().flat_map(|&index| {
                self.pieces[index as usize].nodes.map(|node| node.vertex).to_vec()
            });
            for vertex in beside.chain(of_pieces).collect::<Vec<_>>() {
                self.columns.entry(vertex).and_modify(|column| column.gives_way = true);
            }
            self.smooth();
        }
        Ok(self.volume())
    }

    /// Shifts the top of each column that gives way along the boundary, towards the mean shift of its neighbours. Each
    /// neighbour is weighted by the inverse of its distance.
    fn smooth(&mut self) {
        let yielding = self
            .columns
            .iter()
            .filter(|&(&vertex, column)| column.gives_way && self.height(vertex) > 0.0);
        let yielding: Vec<u32> = yielding.map(|(&vertex, _)| vertex).collect();
        let points = self.mesh.vertices();
        for &vertex in (0..SWEEPS).flat_map(|_| &yielding) {
            let mut shift = [0.0; D];
            let mut total = 0.0;
            for &other in &self.columns[&vertex].neighbours {
                let weight =
                    1.0 / geometry::diameter(&[points[vertex as usize], points[other as usize]]);
                shift =
                    add_scaled(shift, weight * self.height(other), self.directions[other as usize]);
                total += weight;
            }
            self.lean(vertex, scale(1.0 / (total * self.height(vertex)), shift));
        }
    }
}
