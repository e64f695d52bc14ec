//! Writes the volume and the boundary of a level as VTU files, for ParaView. From order 2 on, the cells are Lagrange
//! cells of that degree, whose points are the finite element nodes, so that they follow a curved body.

use super::vtk_xml::{Array, Grid};
use crate::afem::Level;
use crate::fem::Conductivity;
use crate::fem::bernstein::Bernstein;
use crate::layer::{Direction, SideLayer};
use crate::mesh::NodeOrder;
use crate::mesh::geometry::{self, Point};
use crate::problem::BoundaryKind;
use crate::support::error::Result;
use crate::support::parallel;

/// Unit vectors count as cancelling each other if their sum is shorter than this, as at the tip of a slit.
const CANCELLED: f64 = 1e-6;

/// VTK's type numbers for a straight line, triangle and tetrahedron. `LAGRANGE_CELLS` has those of any degree.
const STRAIGHT_CELLS: [u8; 3] = [3, 5, 10];
const LAGRANGE_CELLS: [u8; 3] = [68, 69, 71];

/// A VTU file of cells with this `basis`. `nodes` lists the points of each cell in turn.
fn file<const D: usize>(
    points: &[Point<D>],
    basis: &Bernstein,
    nodes: &[u32],
    point_data: Vec<Array>,
    cell_data: Vec<Array>,
) -> Vec<u8> {
    let cell_types = if basis.degree == 1 { STRAIGHT_CELLS } else { LAGRANGE_CELLS };
    let grid = Grid {
        points: Array::vectors("Points", points),
        point_count: points.len(),
        cell_type: cell_types[basis.corners - 2],
        cell_count: nodes.len() / basis.len(),
        nodes_per_cell: basis.len(),
        connectivity: Array::integers("connectivity", nodes.iter().map(|&node| node as usize)),
        point_data,
        cell_data,
    };
    grid.into_file()
}

/// The indices into `basis` in VTK's order of nodes: once for the corners as they are, and once with the first two
/// corners swapped, which reverses the orientation.
fn orders(basis: &Bernstein) -> [Vec<usize>; 2] {
    let nodes = NodeOrder::VTK.nodes(basis.corners, basis.degree);
    [
        nodes.iter().map(|&powers| basis.position(powers)).collect(),
        nodes.iter().map(|&[a, b, c, d]| basis.position([b, a, c, d])).collect(),
    ]
}

/// The conductivity at the centre of each element: a scalar, or the nine entries of a 3 × 3 matrix.
fn conductivity<const D: usize>(level: &Level<D>) -> Result<Array> {
    let mesh = level.mesh();
    let k = |cell: usize| level.element(cell).central_conductivity();
    if let Conductivity::Scalar(_) = level.problem().conductivities.of(mesh, 0) {
        let values = parallel::try_map(mesh.cells.len(), |cell| Ok(k(cell)?.entries[0][0]));
        return values.map(|values| Array::scalars("conductivity", &values));
    }
    let rows = |k: [Point<D>; D]| [0, 1, 2].map(|row| k.get(row).copied().unwrap_or([0.0; D]));
    let tensors = parallel::try_map(mesh.cells.len(), |cell| Ok(rows(k(cell)?.entries)));
    tensors.map(|tensors| Array::tensors("conductivity", tensors.as_flattened()))
}

/// The flux z at a node, averaged over the elements that share the node.
fn flux_of<const D: usize>(level: &Level<D>, node: usize) -> Point<D> {
    let space = level.space();
    let mut sum = [0.0; D];
    let mut count = 0.0;
    space.around(node, |cell, position| {
        sum = geometry::add_scaled(
            sum,
            1.0,
            level.element(cell).flux(space.cell_basis.node(position)),
        );
        count += 1.0;
    });
    geometry::scale(1.0 / count, sum)
}

/// The contents of `volume.vtu`: the temperature, the flux, the error indicators and the conductivity.
pub fn volume<const D: usize>(level: &Level<D>) -> Result<Vec<u8>> {
    let mesh = level.mesh();
    let space = level.space();
    let count = mesh.cells.len();
    let orders = orders(space.cell_basis);
    // VTK needs positive orientation, in which the area vector of the side opposite corner 0 points outwards.
    let oriented = |cell: usize| {
        let simplex = mesh.simplex(cell);
        let outward = geometry::sub(simplex[1], simplex[0]);
        let is_negative = geometry::dot(geometry::area_vector(&simplex.without(0)), outward) < 0.0;
        let nodes = space.nodes_of_cell(cell);
        orders[usize::from(is_negative)].iter().map(|&position| nodes[position])
    };
    let flux: Vec<_> = level.flux().collect();
    let cell_data = vec![
        Array::vectors("flux", &flux),
        Array::scalars("indicator", level.element_indicators()),
        conductivity(level)?,
    ];
    let nodes = space.node_count();
    let temperature = parallel::map(nodes, |node| level.node_temperature(node));
    let mut point_data = vec![Array::scalars("temperature", &temperature)];
    if space.order > 1 {
        let node_flux = parallel::map(nodes, |node| flux_of(level, node));
        point_data.push(Array::vectors("node_flux", &node_flux));
    }
    let points = parallel::map(nodes, |node| space.point_of(node));
    let connectivity: Vec<u32> = (0..count).flat_map(oriented).collect();
    Ok(file(&points, space.cell_basis, &connectivity, point_data, cell_data))
}

/// The contents of `boundary.vtu`: the layer, the temperature, the normal flux and the indicators on the boundary.
pub fn boundary<const D: usize>(
    level: &Level<D>,
    direction: &Direction<D>,
    layers: &[SideLayer<D>],
) -> Vec<u8> {
    let mesh = level.mesh();
    let problem = level.problem();
    let space = level.space();
    let entries = || mesh.boundary.iter().filter(|entry| !mesh.is_on_axis(entry.side as usize));
    let sides: Vec<usize> = entries().map(|entry| entry.side as usize).collect();
    let orders = orders(space.trace_basis);
    let oriented = |&side: &usize| {
        let nodes = space.nodes_of_side(side);
        let is_reversed = mesh.outward_vertices(side) != mesh.side_vertices(side);
        orders[usize::from(is_reversed)].iter().map(move |&position| nodes[position] as usize)
    };
    let nodes: Vec<usize> = sides.iter().flat_map(oriented).collect();
    let mut used = nodes.clone();
    used.sort_unstable();
    used.dedup();
    let number = |node: usize| used.partition_point(|&other| other < node);
    let connectivity: Vec<u32> = nodes.iter().map(|&node| number(node) as u32).collect();

    // Where sides of different laws or directions meet, the thicker layer counts.
    let mut node_thickness = vec![0.0f64; used.len()];
    for layer in layers {
        for (position, node) in space.nodes_of_side(layer.side).into_iter().enumerate() {
            let sample = direction.sample(level, layer, space.trace_basis.node(position));
            let thickness = &mut node_thickness[number(node as usize)];
            *thickness = thickness.max(sample.thickness);
        }
    }

    let layer_of = |side: usize| layers.binary_search_by_key(&side, |layer| layer.side).ok();
    // A node has the mean direction of its insulated sides, or else the mean normal of its other sides.
    let mut of_layer = vec![[0.0; D]; used.len()];
    let mut of_surface = vec![[0.0; D]; used.len()];
    for &side in &sides {
        for (position, node) in space.nodes_of_side(side).into_iter().enumerate() {
            let at = space.trace_basis.node(position);
            let point = geometry::combine(&mesh.side_points(side), |i| at[i]);
            let (sums, own) = match layer_of(side) {
                Some(i) => (&mut of_layer, direction.sample(level, &layers[i], at).direction),
                None => (&mut of_surface, mesh.curved_normal(side, point)),
            };
            let sum = &mut sums[number(node as usize)];
            *sum = geometry::add_scaled(*sum, 1.0, own);
        }
    }
    let mean_direction = |node: usize| {
        let sum = [of_layer[node], of_surface[node]]
            .into_iter()
            .find(|&sum| geometry::norm(sum) > CANCELLED);
        sum.map_or([0.0; D], geometry::unit)
    };
    let normals: Vec<Point<D>> = (0..used.len()).map(mean_direction).collect();
    let on_sides = |name, value: &dyn Fn(usize) -> f64| {
        Array::scalars(name, &sides.iter().map(|&side| value(side)).collect::<Vec<_>>())
    };
    let kind = |ancestor| match problem.kind(ancestor) {
        BoundaryKind::Insulated(_) => 0,
        BoundaryKind::Dirichlet(_) => 1,
        BoundaryKind::Neumann(_) => 2,
        BoundaryKind::Robin(_) => 3,
    };
    // Parts are numbered from 1 as in the config, and 0 stands for the rest of the boundary.
    let part =
        |ancestor: u32| (problem.part_of[ancestor as usize] as usize + 1) % problem.parts.len();
    let directions: Vec<_> = sides
        .iter()
        .map(|&side| layer_of(side).map_or([0.0; D], |i| layers[i].direction))
        .collect();
    let cell_data = vec![
        on_sides("thickness", &|side| layer_of(side).map_or(0.0, |i| layers[i].thickness)),
        Array::vectors("direction", &directions),
        on_sides("side_temperature", &|side| level.side(side).mean_multiplier()),
        on_sides("normal_flux", &|side| level.side(side).mean_normal_flux()),
        on_sides("indicator", &|side| level.side(side).indicator()),
        Array::integers("kind", entries().map(|entry| kind(entry.ancestor))),
        Array::integers("part", entries().map(|entry| part(entry.ancestor))),
    ];
    let temperature: Vec<f64> = used.iter().map(|&node| level.node_temperature(node)).collect();
    let point_data = vec![
        Array::scalars("temperature", &temperature),
        Array::scalars("node_thickness", &node_thickness),
        Array::normals("normals", &normals),
    ];
    let points: Vec<_> = used.iter().map(|&node| space.point_of(node)).collect();
    file(&points, space.trace_basis, &connectivity, point_data, cell_data)
}
