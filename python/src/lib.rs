//! The native part of the Python package. It only carries values across: `insula/_native.pyi`
//! says what they are.

mod arrays;
mod worker;

use insula::{Error, ErrorKind, Study};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::ffi::OsString;
use std::path::PathBuf;
use worker::Worker;

pyo3::import_exception!(insula._errors, InputError);
pyo3::import_exception!(insula._errors, ComputationError);
pyo3::import_exception!(insula._errors, OutputError);

/// The exception with the message that the command would print.
fn exception(error: &Error) -> PyErr {
    let diagnostic = error.diagnostic();
    let message = diagnostic.strip_prefix("error: ").unwrap_or(&diagnostic).to_string();
    match error.kind() {
        ErrorKind::Input => InputError::new_err(message),
        ErrorKind::Output => OutputError::new_err(message),
        _ => ComputationError::new_err(message),
    }
}

#[derive(FromPyObject)]
struct Source<'py> {
    path: PathBuf,
    text: Option<String>,
    overrides: Vec<String>,
    meshes: Vec<(String, arrays::CellArrays<'py>)>,
    rules: Vec<(String, Bound<'py, PyAny>)>,
}

#[pyfunction]
fn run<'py>(
    py: Python<'py>,
    source: Source<'py>,
    out: Option<PathBuf>,
    threads: usize,
) -> PyResult<Bound<'py, PyDict>> {
    let Source { path, text, overrides, meshes, rules } = source;
    let mut builder = match text {
        Some(text) => Study::from_text(&text, path),
        None => Study::from_file(path),
    };
    for assignment in overrides {
        builder = builder.set(&assignment);
    }
    for (name, mesh) in meshes {
        builder = builder.mesh(&name, mesh.into_cells()?);
    }
    let results = Worker { builder, out, threads }.run(py, &rules)?;

    let mut runs = Vec::new();
    for run in results.runs {
        let last = run.last.map(|last| arrays::of_level(py, last)).transpose()?;
        runs.push((run.case, run.run, last));
    }
    let tables = PyDict::new(py);
    for (file, table) in &results.tables {
        tables.set_item(file, arrays::of_table(py, table)?)?;
    }
    let failures: Vec<_> =
        results.failures.iter().map(|error| exception(error).into_value(py)).collect();
    let found = PyDict::new(py);
    found.set_item("runs", runs)?;
    found.set_item("tables", tables)?;
    found.set_item("report", String::from_utf8_lossy(&results.files["report.html"]))?;
    found.set_item("findings", results.findings)?;
    found.set_item("warnings", results.warnings)?;
    found.set_item("failures", failures)?;
    Ok(found)
}

#[pyfunction]
fn to_gmsh(mesh: arrays::CellArrays<'_>) -> PyResult<String> {
    mesh.into_cells()?.to_gmsh().map_err(|error| exception(&error))
}

#[pyfunction]
fn command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| insula::command_line_with(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(to_gmsh, module)?)?;
    module.add_function(wrap_pyfunction!(command_line, module)?)
}
