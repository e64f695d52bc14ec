"""From any mesh to the arrays of the native part, or to a file that the command reads."""

import argparse
import os
import sys
import warnings
from pathlib import Path
from typing import Any

from . import _meshio, _native
from ._errors import Error, InputError, InsulaWarning, OutputError
from ._mesh import CellArrays, Mesh


def arrays_of(mesh: Any, groups: str | None) -> CellArrays:
    """`mesh` is a `Mesh`, a meshio mesh, or the path of a file for meshio."""
    if isinstance(mesh, Path):
        mesh = _meshio.read(mesh)
    if _meshio.is_meshio(mesh):
        return _meshio.cell_arrays(mesh, groups)
    if not isinstance(mesh, Mesh):
        raise InputError(f"the mesh is of the type {type(mesh).__name__}; give a mesh or a path")
    if groups is not None:
        raise InputError("`groups` chooses among cell data, which an insula.Mesh does not have")
    return mesh._arrays()


def convert(mesh: Any, path: str | os.PathLike[str], *, groups: str | None = None) -> None:
    """Write a mesh with all its groups to a new file in Gmsh's format, for the `insula` command.

    Args:
        mesh: A `Mesh`, a meshio mesh, or the path of a file that meshio reads.
        path: Where to write it. An existing file is not replaced.
        groups: The cell data that hold the numbers of the groups, if several could.

    Raises:
        InputError: If the mesh is faulty, or a group could be read in two ways.
        OutputError: If the file exists or cannot be written.
    """
    if isinstance(mesh, str | os.PathLike):
        mesh = Path(os.path.expanduser(mesh))
        if mesh.suffix.lower() == ".inp":
            raise InputError(f"{mesh}: Insula reads this file as it is, and meshio would lose sets")
    arrays = arrays_of(mesh, groups)
    if arrays.doubts:
        raise InputError("\n".join(arrays.doubts))
    for warning in arrays.warnings:
        warnings.warn(warning, InsulaWarning, stacklevel=2)
    text = _native.to_gmsh(arrays)
    try:
        with open(os.path.expanduser(path), "xb") as file:
            file.write(text.encode())
    except OSError as cause:
        raise OutputError(f"{path}: cannot write: {cause.strerror}; choose another name") from cause


def main() -> int:
    """The `insula-convert` command."""
    parser = argparse.ArgumentParser(
        description="Writes a mesh that meshio reads as a Gmsh file, with all its groups."
    )
    parser.add_argument("mesh", help="such as part.med")
    parser.add_argument("new", help="such as part.msh")
    parser.add_argument("--groups", metavar="NAME", help="the cell data that are the groups")
    arguments = parser.parse_args()
    try:
        with warnings.catch_warnings(record=True) as caught:
            convert(arguments.mesh, arguments.new, groups=arguments.groups)
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    for warning in caught:
        print(f"warning: {warning.message}", file=sys.stderr)
    return 0
