//! The volume and the boundary of a level as VTU files, for ParaView. From order 2 on, the cells
//! are of the same degree, and their points are the nodes, so that they follow a curved body.

use crate::afem::Level;
use crate::error::{Error, ErrorKind, Result};
use crate::fem::Conductivity;
use crate::fem::bernstein::Bernstein;
use crate::layer::{Direction, Layer};
use crate::mesh::NodeOrder;
use crate::mesh::geometry::{self, Point};
use crate::parallel;
use crate::problem::Kind;
use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, IOBuffer, UnstructuredGridPiece,
    Version, VertexNumbers, Vtk,
};

/// Unit vectors whose sum is shorter than this cancel each other, as at the tip of a slit.
const CANCELLED: f64 = 1e-6;

fn scalars(name: &str, values: impl Into<IOBuffer>) -> Attribute {
    Attribute::scalars(name, 1).with_data(values)
}

fn in_space<const D: usize>(vectors: &[Point<D>]) -> Vec<f64> {
    vectors.iter().flat_map(|vector| geometry::resize::<3>(vector)).collect()
}

fn vectors<const D: usize>(name: &str, values: &[Point<D>]) -> Attribute {
    Attribute::vectors(name).with_data(in_space(values))
}

fn cell_type(corners: usize, degree: usize) -> CellType {
    match degree {
        1 => [CellType::Line, CellType::Triangle, CellType::Tetra][corners - 2],
        _ => [CellType::LagrangeCurve, CellType::LagrangeTriangle, CellType::LagrangeTetrahedron]
            [corners - 2],
    }
}

fn file<const D: usize>(
    points: &[Point<D>],
    basis: &Bernstein,
    connectivity: Vec<u64>,
    data: Attributes,
) -> Result<Vec<u8>> {
    let corners = basis.len();
    let count = connectivity.len() / corners;
    let offsets = (1..=count).map(|cell| (cell * corners) as u64).collect();
    let types = vec![cell_type(basis.corners, basis.degree); count];
    let cells = Cells { cell_verts: VertexNumbers::XML { connectivity, offsets }, types };
    let data =
        DataSet::inline(UnstructuredGridPiece { points: in_space(points).into(), cells, data });
    let vtk = Vtk {
        version: Version::new_xml(1, 0),
        byte_order: ByteOrder::LittleEndian,
        title: String::new(),
        file_path: None,
        data,
    };
    let mut bytes = Vec::new();
    let failure = |cause: &dyn std::fmt::Display| {
        Error::new(ErrorKind::Output, format!("cannot encode a VTU file: {cause}"))
    };
    vtk.write_xml(&mut bytes).map_err(|cause| failure(&cause))?;
    // meshio cannot read cells of a higher degree with unsigned numbers, and these are small.
    let text = String::from_utf8(bytes).map_err(|cause| failure(&cause))?;
    Ok(text.replace(" type=\"UInt64\"", " type=\"Int64\"").into_bytes())
}

/// The positions in `basis` in VTK's order: as they are, and with the first two corners swapped.
fn orders(basis: &Bernstein) -> [Vec<usize>; 2] {
    let nodes = NodeOrder::VTK.nodes(basis.corners, basis.degree);
    [
        nodes.iter().map(|&powers| basis.position(powers)).collect(),
        nodes.iter().map(|&[a, b, c, d]| basis.position([b, a, c, d])).collect(),
    ]
}

/// At the middle of each element: a number, or the nine entries of a matrix in space.
fn conductivity<const D: usize>(level: &Level<D>) -> Result<Attribute> {
    let mesh = level.mesh();
    let k = |cell: usize| {
        level.discrete.medium(cell).conductivity_at(geometry::centroid(&mesh.simplex(cell)))
    };
    if let Conductivity::Scalar(_) = level.discrete.problem.conductivities.of(mesh, 0) {
        return Ok(scalars(
            "conductivity",
            parallel::try_map(mesh.cells.len(), |cell| k(cell).map(|k| k.entries[0][0]))?,
        ));
    }
    let row = |i: usize| k(i / 3).map(|k| k.entries.get(i % 3).copied().unwrap_or([0.0; D]));
    Ok(Attribute::tensors("conductivity")
        .with_data(in_space(&parallel::try_map(3 * mesh.cells.len(), row)?)))
}

/// The mean of the values that the elements at a node give z.
fn flux_of<const D: usize>(level: &Level<D>, node: usize) -> Point<D> {
    let space = &level.discrete.space;
    let mut sum = [0.0; D];
    let mut count = 0.0;
    space.around(node, |cell, position| {
        sum = geometry::add_scaled(
            sum,
            1.0,
            level.solution.flux.value(space, cell, space.cell_basis.node(position)),
        );
        count += 1.0;
    });
    geometry::scale(1.0 / count, sum)
}

pub fn volume<const D: usize>(level: &Level<D>) -> Result<Vec<u8>> {
    let mesh = level.mesh();
    let space = &level.discrete.space;
    let count = mesh.cells.len();
    let orders = orders(space.cell_basis);
    // VTK wants positive orientation, which is what an outward side gives after its opposite corner.
    let oriented = |cell: usize| {
        let simplex = mesh.simplex(cell);
        let outward = geometry::sub(simplex[1], simplex[0]);
        let is_negative = geometry::dot(geometry::area_vector(&simplex.without(0)), outward) < 0.0;
        let nodes = space.nodes_of_cell(cell);
        orders[usize::from(is_negative)].iter().map(|&position| u64::from(nodes[position]))
    };
    let flux: Vec<_> = level.flux().collect();
    let cell = vec![
        vectors("flux", &flux),
        scalars("indicator", level.element_indicators().to_vec()),
        conductivity(level)?,
    ];
    let nodes = space.node_count();
    let mut point = vec![scalars(
        "temperature",
        parallel::map(nodes, |node| level.estimate.temperature.at_node(space, node)),
    )];
    if space.order > 1 {
        point.push(vectors("node_flux", &parallel::map(nodes, |node| flux_of(level, node))));
    }
    let points = parallel::map(nodes, |node| space.point_of(node));
    file(
        &points,
        space.cell_basis,
        (0..count).flat_map(oriented).collect(),
        Attributes { point, cell },
    )
}

pub fn boundary<const D: usize>(
    level: &Level<D>,
    direction: &Direction<D>,
    layers: &[Layer<D>],
) -> Result<Vec<u8>> {
    let mesh = level.mesh();
    let problem = level.discrete.problem;
    let space = &level.discrete.space;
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
    let connectivity = nodes.iter().map(|&node| number(node) as u64).collect();

    // Where sides of different laws or directions meet, the thicker layer counts.
    let mut node_thickness = vec![0.0f64; used.len()];
    for (index, layer) in layers.iter().enumerate() {
        for (position, node) in space.nodes_of_side(layer.side).into_iter().enumerate() {
            let sample = direction.sample(level, index, layer, space.trace_basis.node(position));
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
                Some(i) => (&mut of_layer, direction.sample(level, i, &layers[i], at).direction),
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
    let of_sides =
        |value: &dyn Fn(usize) -> f64| sides.iter().map(|&side| value(side)).collect::<Vec<_>>();
    let kind = |ancestor| match problem.kind(ancestor) {
        Kind::Insulated(_) => 0,
        Kind::Dirichlet(_) => 1,
        Kind::Neumann(_) => 2,
        Kind::Robin(_) => 3,
    };
    // Parts are numbered from 1 as in the config, and 0 is the rest.
    let part = |ancestor: u32| {
        ((problem.part_of[ancestor as usize] as usize + 1) % problem.parts.len()) as i32
    };
    let of_ancestors = |value: &dyn Fn(u32) -> i32| {
        entries().map(|entry| value(entry.ancestor)).collect::<Vec<_>>()
    };
    let directions: Vec<_> = sides
        .iter()
        .map(|&side| layer_of(side).map_or([0.0; D], |i| layers[i].direction))
        .collect();
    let cell = vec![
        scalars("thickness", of_sides(&|side| layer_of(side).map_or(0.0, |i| layers[i].thickness))),
        vectors("direction", &directions),
        scalars("side_temperature", of_sides(&|side| level.side_temperature(side))),
        scalars(
            "normal_flux",
            of_sides(&|side| level.solution.flux.through(side) / mesh.side_measure_in_body(side)),
        ),
        scalars(
            "indicator",
            of_sides(&|side| layer_of(side).map_or(0.0, |i| level.side_indicators()[i])),
        ),
        scalars("kind", of_ancestors(&kind)),
        scalars("part", of_ancestors(&part)),
    ];
    let temperature: Vec<f64> =
        used.iter().map(|&node| level.estimate.temperature.at_node(space, node)).collect();
    let point = vec![
        scalars("temperature", temperature),
        scalars("node_thickness", node_thickness),
        Attribute::normals("normals").with_data(in_space(&normals)),
    ];
    let points: Vec<_> = used.iter().map(|&node| space.point_of(node)).collect();
    file(&points, space.trace_basis, connectivity, Attributes { point, cell })
}
