//! The volume and the boundary of a level as VTU files, for ParaView.

use crate::afem::Level;
use crate::error::{Error, ErrorKind, Result};
use crate::layer::Layer;
use crate::mesh::geometry::{self, Point};
use crate::parallel;
use crate::problem::Kind;
use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, IOBuffer, UnstructuredGridPiece,
    Version, VertexNumbers, Vtk,
};

fn scalars(name: &str, values: impl Into<IOBuffer>) -> Attribute {
    Attribute::scalars(name, 1).with_data(values)
}

fn in_space<const D: usize>(vectors: &[Point<D>]) -> Vec<f64> {
    vectors.iter().flat_map(|vector| geometry::resize::<3>(vector)).collect()
}

fn vectors<const D: usize>(name: &str, values: &[Point<D>]) -> Attribute {
    Attribute::vectors(name).with_data(in_space(values))
}

fn file<const D: usize>(
    points: &[Point<D>],
    corners: usize,
    connectivity: Vec<u64>,
    data: Attributes,
) -> Result<Vec<u8>> {
    let count = connectivity.len() / corners;
    let offsets = (1..=count).map(|cell| (cell * corners) as u64).collect();
    let types = vec![[CellType::Line, CellType::Triangle, CellType::Tetra][corners - 2]; count];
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
    vtk.write_xml(&mut bytes).map_err(|cause| {
        Error::new(ErrorKind::Output, format!("cannot encode a VTU file: {cause}"))
    })?;
    Ok(bytes)
}

pub fn volume<const D: usize>(level: &Level<D>) -> Result<Vec<u8>> {
    let mesh = level.mesh();
    let count = mesh.cells.len();
    // VTK wants positive orientation, which is what an outward side gives after its opposite corner.
    let oriented = |cell: usize| {
        let mut vertices = mesh.cells[cell];
        let simplex = mesh.simplex(cell);
        if geometry::dot(
            geometry::area_vector(&simplex.without(0)),
            geometry::sub(simplex[1], simplex[0]),
        ) < 0.0
        {
            vertices.swap(0, 1);
        }
        (0..D + 1).map(move |corner| u64::from(vertices[corner]))
    };
    let flux: Vec<_> = level.flux().collect();
    let cell = vec![
        vectors("flux", &flux),
        scalars("indicator", level.element_indicators().to_vec()),
        scalars("conductivity", parallel::map(count, |cell| level.discrete.conductivity(cell))),
    ];
    let point = vec![scalars("temperature", level.temperature().to_vec())];
    file(&mesh.vertices, D + 1, (0..count).flat_map(oriented).collect(), Attributes { point, cell })
}

pub fn boundary<const D: usize>(level: &Level<D>, layers: &[Layer<D>]) -> Result<Vec<u8>> {
    let mesh = level.mesh();
    let problem = level.discrete.problem;
    let sides: Vec<usize> = mesh.boundary.iter().map(|entry| entry.side as usize).collect();
    let corners: Vec<u32> = sides.iter().flat_map(|&side| mesh.outward_vertices(side)).collect();
    let mut used = corners.clone();
    used.sort_unstable();
    used.dedup();
    let connectivity =
        corners.iter().map(|vertex| used.partition_point(|other| other < vertex) as u64).collect();

    let layer_of = |side: usize| layers.binary_search_by_key(&side, |layer| layer.side).ok();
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
        mesh.boundary.iter().map(|entry| value(entry.ancestor)).collect::<Vec<_>>()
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
            of_sides(&|side| level.solution.flux.0[side] / mesh.side_measure(side)),
        ),
        scalars(
            "indicator",
            of_sides(&|side| layer_of(side).map_or(0.0, |i| level.side_indicators()[i])),
        ),
        scalars("kind", of_ancestors(&kind)),
        scalars("part", of_ancestors(&part)),
    ];
    let point = vec![scalars(
        "temperature",
        used.iter().map(|&vertex| level.temperature()[vertex as usize]).collect::<Vec<_>>(),
    )];
    let points: Vec<_> = used.iter().map(|&vertex| mesh.vertices[vertex as usize]).collect();
    file(&points, D, connectivity, Attributes { point, cell })
}
