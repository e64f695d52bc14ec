//! Recognises the formats that Insula does not read, and gives the command that converts each.

use crate::support::error::Error;
use std::path::Path;

struct Format {
    name: &'static str,
    /// Texts in lower case, one of which begins a line near the start of such a file.
    marks: &'static [&'static str],
    /// The file extensions, which identify the binary files that have none of the `marks`.
    extensions: &'static [&'static str],
    /// How to convert the file. PATH stands for its path, and FILE for the path as one word of a shell command.
    remedy: &'static str,
}

// The remedy names `insula-convert`, because meshio's own converter drops the groups of most formats.
const BY_MESHIO: &str = "convert it with `insula-convert FILE converted.msh`, which comes with \
                         Insula's Python package and needs meshio";
pub const BY_GMSH: &str =
    "convert it with `gmsh FILE -save -save_all -format msh41 -o converted.msh`";
const SAVE_AGAIN: &str = "save it from its program as Gmsh's MSH or as an Abaqus input file";
const MESH_IT: &str = "it is a geometry and not yet a mesh, so mesh it with `gmsh -3 FILE -o \
                       part.msh`, or with -2 for a plane body";

const FORMATS: &[Format] = &[
    Format {
        name: "an ANSYS Fluent mesh",
        marks: &["(0 \"", "(1 \"", "(2 2)", "(2 3)", "(10 ("],
        extensions: &["cas"],
        remedy: "meshio writes that by default for the ending .msh, and drops the groups, so \
                 write the mesh with insula.convert(mesh, \"part.msh\") instead",
    },
    Format {
        name: "a STEP file",
        marks: &["iso-10303"],
        extensions: &["step", "stp"],
        remedy: MESH_IT,
    },
    Format {
        name: "an IGES file",
        marks: &[],
        extensions: &["iges", "igs"],
        remedy: "it holds loose faces, so sew and mesh them with `gmsh -3 FILE -setnumber \
                 Geometry.OCCSewFaces 1 -setnumber Geometry.OCCMakeSolids 1 -o part.msh`",
    },
    Format {
        name: "an OpenCASCADE file",
        marks: &["cascade topology", "dbrep_"],
        extensions: &["brep"],
        remedy: MESH_IT,
    },
    Format {
        name: "a Gmsh script (.geo)",
        marks: &["setfactory", "point(", "point (", "rectangle(", "box(", "merge \""],
        extensions: &["geo", "geo_unrolled"],
        remedy: MESH_IT,
    },
    Format {
        name: "an STL file",
        marks: &["solid", "facet normal"],
        extensions: &["stl"],
        remedy: "it holds only the surface, so write `Merge \"PATH\"; Surface Loop(1) = {1}; \
                 Volume(1) = {1};` into part.geo and run `gmsh -3 part.geo -o part.msh`",
    },
    Format {
        name: "a VTK or VTU file",
        marks: &["<vtkfile", "# vtk datafile"],
        extensions: &["vtu", "vtk"],
        remedy: BY_MESHIO,
    },
    Format { name: "an XDMF file", marks: &["<xdmf"], extensions: &["xdmf"], remedy: BY_MESHIO },
    Format { name: "a DOLFIN XML mesh", marks: &["<dolfin"], extensions: &[], remedy: SAVE_AGAIN },
    Format { name: "a Netgen mesh", marks: &["mesh3d"], extensions: &["vol"], remedy: BY_MESHIO },
    Format { name: "an Exodus file", marks: &[], extensions: &["e", "exo"], remedy: SAVE_AGAIN },
    Format {
        name: "a Medit mesh",
        marks: &["meshversionformatted"],
        extensions: &["meshb"],
        remedy: BY_MESHIO,
    },
    Format { name: "a MED file", marks: &[], extensions: &["med"], remedy: BY_MESHIO },
    Format { name: "a CGNS file", marks: &[], extensions: &["cgns"], remedy: BY_GMSH },
    Format {
        name: "a Nastran file",
        marks: &["begin bulk"],
        extensions: &["bdf", "nas"],
        remedy: BY_MESHIO,
    },
    Format {
        name: "in Gmsh's old MSH 1",
        marks: &["$nod\n", "$nod\r"],
        extensions: &[],
        remedy: BY_GMSH,
    },
    Format {
        name: "an archive",
        marks: &["pk\u{3}\u{4}", "bzh9"],
        extensions: &["zip", "tar", "tgz", "xz", "bz2", "zst", "7z"],
        remedy: "unpack it, since only gzip is read as it is",
    },
];

/// The number of bytes searched for a line that identifies the format. Comments and headers may push it this far down.
const SEARCHED_BYTES: usize = 4096;

/// Whether the bytes are a zip or a tar archive. An archive may hold the plain text of a mesh, and so look like one.
pub fn is_archive(bytes: &[u8]) -> bool {
    // A tar archive has its mark after the name and the owner of its first file.
    bytes.starts_with(b"PK\x03\x04") || bytes.get(257..262) == Some(b"ustar")
}

/// The error for a file in none of the formats that Insula reads.
pub fn refusal(bytes: &[u8], path: &Path) -> Error {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(SEARCHED_BYTES)]).to_lowercase();
    let lines: Vec<&str> = start.split_inclusive(['\n', '\r', '>']).map(str::trim_start).collect();
    let name = path.to_string_lossy().to_lowercase();
    let extension = name.trim_end_matches(".gz").rsplit('.').next().unwrap_or_default();

    // The first line that identifies a format decides, since Netgen appends the geometry to its mesh.
    let by_content = lines.iter().find_map(|line| {
        FORMATS.iter().find(|format| format.marks.iter().any(|mark| line.starts_with(mark)))
    });
    let by_name = || FORMATS.iter().find(|format| format.extensions.contains(&extension));
    let message = match by_content.or_else(by_name) {
        Some(Format { name, remedy, .. }) => {
            format!("this is {name}, which Insula does not read; {remedy}")
        }
        None if bytes.trim_ascii().is_empty() => "the file is empty; save or copy it again".into(),
        None => format!(
            "there is no $MeshFormat section and no *NODE, and it is no FreeFEM mesh or universal file; {SAVE_AGAIN}, \
             or {BY_MESHIO}"
        ),
    };
    Error::input(for_file(&message, path))
}

/// The `remedy` with the file's path in place of PATH or FILE, so that it can be pasted as it stands.
pub fn for_file(remedy: &str, path: &Path) -> String {
    let path = path.to_string_lossy();
    let is_one_word = path.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    match remedy.contains("PATH") {
        true => remedy.replace("PATH", &path),
        false if is_one_word => remedy.replace("FILE", &path),
        false => remedy.replace("FILE", &format!("\"{path}\"")),
    }
}
