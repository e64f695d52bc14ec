//! Writes an unstructured grid in VTK's XML format, with its arrays in base64.

use base64::prelude::{BASE64_STANDARD, Engine};

/// A named array of numbers, with one tuple for each point or cell.
pub struct Array {
    name: &'static str,
    /// VTK's word for what the tuples are: `Scalars`, `Vectors`, `Normals` or `Tensors`.
    role: &'static str,
    components: usize,
    number_type: &'static str,
    /// The length of the data in bytes, as a `u64`, followed by the data. Both are little-endian.
    bytes: Vec<u8>,
}

impl Array {
    fn new<const N: usize>(
        name: &'static str,
        number_type: &'static str,
        numbers: impl Iterator<Item = [u8; N]>,
    ) -> Self {
        const HEADER: usize = size_of::<u64>();
        let mut bytes = vec![0; HEADER];
        numbers.for_each(|number| bytes.extend_from_slice(&number));
        let length = (bytes.len() - HEADER) as u64;
        bytes[..HEADER].copy_from_slice(&length.to_le_bytes());
        Self { name, role: "Scalars", components: 1, number_type, bytes }
    }

    pub fn scalars(name: &'static str, values: &[f64]) -> Self {
        Self::new(name, "Float64", values.iter().map(|value| value.to_le_bytes()))
    }

    pub fn integers(name: &'static str, values: impl Iterator<Item = usize>) -> Self {
        Self::new(name, "Int64", values.map(|value| (value as i64).to_le_bytes()))
    }

    /// An array of vectors. Vectors in the plane get a third component, which is zero.
    pub fn vectors<const D: usize>(name: &'static str, values: &[[f64; D]]) -> Self {
        let padded = values.iter().flat_map(|vector| crate::mesh::geometry::resize::<3>(vector));
        let array = Self::new(name, "Float64", padded.map(f64::to_le_bytes));
        Self { role: "Vectors", components: 3, ..array }
    }

    pub fn normals<const D: usize>(name: &'static str, values: &[[f64; D]]) -> Self {
        Self { role: "Normals", ..Self::vectors(name, values) }
    }

    /// An array of 3 × 3 tensors, each given by three consecutive `rows`.
    pub fn tensors<const D: usize>(name: &'static str, rows: &[[f64; D]]) -> Self {
        Self { role: "Tensors", components: 9, ..Self::vectors(name, rows) }
    }
}

/// Cells of one type, and the data on them and on their points.
pub struct Grid {
    pub points: Array,
    pub point_count: usize,
    /// VTK's number for the type of the cells.
    pub cell_type: u8,
    pub cell_count: usize,
    pub nodes_per_cell: usize,
    pub connectivity: Array,
    pub point_data: Vec<Array>,
    pub cell_data: Vec<Array>,
}

impl Grid {
    pub fn into_file(self) -> Vec<u8> {
        let Self { point_count, cell_count, .. } = self;
        let ends = (1..=cell_count).map(|cell| cell * self.nodes_per_cell);
        let types = Array::new("types", "UInt8", std::iter::repeat_n([self.cell_type], cell_count));
        let mut xml = format!(
            "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
             <UnstructuredGrid><Piece NumberOfPoints=\"{point_count}\" NumberOfCells=\"{cell_count}\">\n"
        );
        add_section(&mut xml, "PointData", self.point_data);
        add_section(&mut xml, "CellData", self.cell_data);
        add_section(&mut xml, "Points", vec![self.points]);
        add_section(
            &mut xml,
            "Cells",
            vec![self.connectivity, Array::integers("offsets", ends), types],
        );
        (xml + "</Piece></UnstructuredGrid></VTKFile>\n").into_bytes()
    }
}

/// Appends a section of arrays to `xml`. In a section of point or cell data, the first array of each role becomes
/// ParaView's default.
fn add_section(xml: &mut String, tag: &str, arrays: Vec<Array>) {
    *xml += &format!("<{tag}");
    for (index, Array { name, role, .. }) in arrays.iter().enumerate() {
        if tag.ends_with("Data") && arrays[..index].iter().all(|earlier| earlier.role != *role) {
            *xml += &format!(" {role}=\"{name}\"");
        }
    }
    *xml += ">\n";
    for Array { name, components, number_type, bytes, .. } in arrays {
        *xml += &format!("<DataArray type=\"{number_type}\" Name=\"{name}\" format=\"binary\"");
        // Scalars omit their number of components, or meshio would read them as a column and not a plain list.
        if components > 1 {
            *xml += &format!(" NumberOfComponents=\"{components}\"");
        }
        *xml += ">";
        BASE64_STANDARD.encode_string(bytes, xml);
        *xml += "</DataArray>\n";
    }
    *xml += &format!("</{tag}>\n");
}
