//! Meshes from NumPy's arrays, and levels and tables to Python. All arrays are flat.

use insula::{Cells, Snapshot, Table, TableValue};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

type Numbers<'py> = PyReadonlyArray1<'py, i64>;

#[derive(FromPyObject)]
pub struct CellArrays<'py> {
    points: PyReadonlyArray1<'py, f64>,
    /// Gmsh's type, the points of the cells, and their groups.
    blocks: Vec<(i64, Numbers<'py>, Vec<i64>)>,
    /// The dimension, the number and the name of a group.
    names: Vec<(usize, i64, String)>,
    point_groups: Vec<(String, Numbers<'py>)>,
    warnings: Vec<String>,
}

impl CellArrays<'_> {
    pub fn into_cells(self) -> PyResult<Cells> {
        let mut cells = Cells::new(self.points.as_slice()?.as_chunks().0.to_vec());
        for (gmsh_type, points, groups) in self.blocks {
            cells = cells.block(gmsh_type, points.as_slice()?.to_vec(), groups);
        }
        for (dimension, number, name) in self.names {
            cells = cells.name(dimension, number, &name);
        }
        for (name, points) in self.point_groups {
            cells = cells.sides_within(&name, points.as_slice()?.to_vec());
        }
        Ok(self.warnings.iter().fold(cells, |cells, warning| cells.note(warning)))
    }
}

pub fn of_level(py: Python<'_>, level: Snapshot) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("dimension", level.dimension)?;
    fields.set_item("order", level.order)?;
    fields.set_item("level", level.record.level)?;
    fields.set_item("dofs", level.record.dofs)?;
    fields.set_item("lower", level.record.lower)?;
    fields.set_item("primal", level.record.primal)?;
    fields.set_item("certified", level.record.certified)?;
    fields.set_item("elements", level.elements.into_pyarray(py))?;
    fields.set_item("sides", level.sides.into_pyarray(py))?;
    for (name, values) in [
        ("points", level.points),
        ("temperature", level.temperature),
        ("nodes", level.nodes),
        ("node_temperature", level.node_temperature),
        ("flux", level.flux),
        ("indicators", level.indicators),
        ("thickness", level.thickness),
        ("side_nodes", level.side_nodes),
        ("node_thickness", level.node_thickness),
    ] {
        fields.set_item(name, values.into_pyarray(py))?;
    }
    Ok(fields)
}

/// The values of each column, with `None` where a row has none.
pub fn of_table<'py>(py: Python<'py>, table: &Table) -> PyResult<Bound<'py, PyDict>> {
    let columns = PyDict::new(py);
    for (index, name) in table.columns.iter().enumerate() {
        let values = PyList::empty(py);
        for row in &table.rows {
            match &row[index] {
                TableValue::Text(text) => values.append(text),
                TableValue::Flag(flag) => values.append(flag),
                TableValue::Count(count) => values.append(count),
                TableValue::Number(number) => values.append(number),
                _ => values.append(py.None()),
            }?;
        }
        columns.set_item(name, values)?;
    }
    Ok(columns)
}
