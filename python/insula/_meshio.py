"""A mesh from meshio, whose formats each keep their groups in another way."""

import gzip
import io
import math
from contextlib import redirect_stdout
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from . import _cell_sets, _text_meshes
from ._errors import InputError
from ._level import Indices
from ._mesh import CellArrays, as_number
from ._selection import by_value, indices, is_whole, members

# Gmsh's number for each of meshio's cells, by its shape and its number of nodes. Both list the
# corners first, then the edges, then the faces.
GMSH_TYPES = {
    "vertex": {1: 15},
    "line": {2: 1, 3: 8, 4: 26, 5: 27},
    "triangle": {3: 2, 6: 9, 10: 21, 15: 23},
    "quad": {4: 3, 8: 16, 9: 10, 16: 36, 25: 37},
    "tetra": {4: 4, 10: 11, 20: 29, 35: 30},
    "pyramid": {5: 7, 13: 19, 14: 14},
    "wedge": {6: 6, 15: 18, 18: 13, 40: 90},
    "hexahedron": {8: 5, 20: 17, 27: 12, 64: 92},
}

# VTK's cells of any order have other names.
LAGRANGE_SHAPES = {"curve": "line", "quadrilateral": "quad", "tetrahedron": "tetra"}

# The cell data that hold the number of a group, in Gmsh's files, MED and others.
TAG_KEYS = ("gmsh:physical", "cell_tags", "medit:ref", "netgen:index", "nastran:ref")

SAVE_AGAIN = "Saving the mesh from its program in Gmsh's format MSH keeps its shape and its groups"

# The endings of the files that are read here. The native part reads any other, or refuses it.
NASTRAN = (".bdf", ".nas", ".fem")
ENDINGS = (".vtu", ".vtk", ".xdmf", ".xmf", ".med", ".mesh", ".meshb", ".vol", ".vol.gz", *NASTRAN)

# In a mesh of more cells than anyone types in, data with a value of its own on each are no groups.
MOST_TYPED_CELLS = 20

Members = dict[int, Indices]
"""For the number of each group, its cells within one block."""


def is_meshio(value: object) -> bool:
    return all(hasattr(value, name) for name in ("points", "cells", "cell_data", "cell_sets"))


def is_for_meshio(path: Path) -> bool:
    if not (path.name.lower().endswith(ENDINGS) and path.is_file()):
        return False
    with path.open("rb") as file:
        return b"$MeshFormat" not in file.readline(100)


def read(path: Path) -> Any:
    """Read a file with one of the `ENDINGS`, or any other that meshio knows."""
    name = path.name.lower()
    if name.endswith((".vol", ".vol.gz", ".mesh")):
        return _read_text_mesh(path)
    said = io.StringIO()
    try:
        import meshio  # type: ignore[import-untyped]

        if name.endswith(NASTRAN):
            # meshio waits for this line, which a file with nothing but the mesh leaves out.
            text = path.read_text(errors="replace")
            bulk = text if "BEGIN BULK" in text else f"BEGIN BULK\n{text}"
            return meshio.read(io.StringIO(bulk), "nastran")
        with redirect_stdout(said):
            return meshio.read(path)
    except ImportError as cause:
        raise InputError(f"{path}: reading it needs `pip install {cause.name}`") from cause
    # meshio raises whatever a damaged file leads to. It may also print the cause and exit.
    except (Exception, SystemExit) as cause:
        why = said.getvalue().strip() or ("" if isinstance(cause, SystemExit) else repr(cause))
        raise InputError(
            f"{path}: meshio cannot read it: {why or 'it is not in the format of its ending'}. "
            f"{SAVE_AGAIN}"
        ) from cause


def _read_text_mesh(path: Path) -> _text_meshes.TextMesh:
    is_medit = path.suffix.lower() == ".mesh"
    try:
        stored = path.read_bytes()
        is_zipped = path.suffix.lower() == ".gz"
        text = (gzip.decompress(stored) if is_zipped else stored).decode("utf-8-sig", "replace")
        return _text_meshes.medit(text) if is_medit else _text_meshes.netgen(text)
    except (OSError, EOFError, ValueError, OverflowError, LookupError) as cause:
        why = f"it has no section {cause}" if isinstance(cause, KeyError) else cause
        program = "Medit" if is_medit else "Netgen"
        message = f"{path}: cannot read it as a mesh of {program}: {why}. {SAVE_AGAIN}"
        raise InputError(message) from cause


def _in_gmsh_order(block: Any) -> Indices:
    """The nodes of the cells. VTK runs the last two edges of a Lagrange quadrilateral backwards."""
    cells = indices(block.data, "the cells")
    if block.type.lower() != "vtk_lagrange_quadrilateral":
        return cells
    on_edge = math.isqrt(cells.shape[1]) - 2
    order = list(range(cells.shape[1]))
    for first in (4 + 2 * on_edge, 4 + 3 * on_edge):
        order[first : first + on_edge] = reversed(order[first : first + on_edge])
    return cells[:, order]


def _gmsh_type(block: Any) -> int:
    shape = block.type.lower().removeprefix("vtk_lagrange_").rstrip("0123456789")
    by_nodes = GMSH_TYPES.get(LAGRANGE_SHAPES.get(shape, shape), {})
    if not by_nodes or np.shape(block.data)[-1] not in by_nodes:
        raise InputError(
            f"the mesh has cells of the type {block.type}; Insula reads {', '.join(GMSH_TYPES)}"
        )
    return by_nodes[np.shape(block.data)[-1]]


def _possible_tags(mesh: Any) -> dict[str, list[Indices]]:
    """The cell data with one whole number for each cell."""
    possible = {}
    for key, blocks in mesh.cell_data.items():
        flat = [np.ravel(own) for own in blocks]
        fits = [own.size for own in flat] == [len(block.data) for block in mesh.cells]
        if fits and all(is_whole(own) for own in flat):
            possible[key] = [own.astype(np.int64) for own in flat]
    return possible


def _is_bookkeeping(key: str, blocks: list[Indices]) -> bool:
    """Whether these data number the cells or their pieces, as ParaView and Gmsh add them."""
    plain = key.lower().replace("_", "")
    is_called_so = plain.startswith(("vtk", "gmsh:")) or plain.endswith(("cellids", "elementid"))
    return is_called_so or (sum(map(len, blocks)) > MOST_TYPED_CELLS and _are_distinct(blocks))


def _are_distinct(blocks: list[Indices]) -> bool:
    return len(np.unique(np.concatenate(blocks))) == sum(map(len, blocks))


def _tag_key(mesh: Any, possible: dict[str, list[Indices]], arrays: CellArrays) -> str | None:
    """The cell data that are plainly the groups, if there are such."""
    remedy = 'choose with "groups" beside "file" in Python, or with --groups of insula-convert'
    known = next((key for key in TAG_KEYS if key in mesh.cell_data), None)
    if known and known not in possible:
        raise InputError(
            f"the cell data `{known}` must be whole numbers, one for each cell; if others are the "
            f"groups, {remedy}"
        )
    candidates = [key for key, blocks in possible.items() if not _is_bookkeeping(key, blocks)]
    if known or len(candidates) <= 1:
        return known or next(iter(candidates), None)
    integers = [key for key in candidates if np.asarray(mesh.cell_data[key][0]).dtype.kind != "f"]
    listing = " or ".join(f"`{key}`" for key in candidates)
    doubt = f"the groups could be the cell data {listing}"
    if len(integers) != 1 or _are_distinct(possible[integers[0]]):
        arrays.doubts.append(f"{doubt}; {remedy}")
        return None
    arrays.warnings.append(f"{doubt}, and `{integers[0]}` is taken for its integers; {remedy}")
    return integers[0]


def _families(families: dict[int, list[str]], tags: Any) -> dict[str, Indices]:
    """In MED, a tag stands for a family, which lies in any number of groups."""
    of_name: dict[str, list[int]] = {}
    for tag, names in families.items():
        for name in names:
            of_name.setdefault(name, []).append(tag)
    return {name: np.flatnonzero(np.isin(tags, own)) for name, own in of_name.items()}


def _named_numbers(mesh: Any) -> list[tuple[int, int, str]]:
    """The dimension, the number and the name of the groups that Gmsh or Netgen have named."""
    named = list(getattr(mesh, "group_names", []))
    for name, entry in mesh.field_data.items():
        is_pair = np.iterable(entry) and len(list(entry)) == 2
        if is_pair and all(isinstance(n, Integral) for n in entry) and 0 <= entry[1] <= 3:
            named.append((int(entry[1]), int(entry[0]), name))
    return named


def cell_arrays(mesh: Any, chosen: str | None) -> CellArrays:
    """`chosen` names the cell data that are the numbers of the groups."""
    arrays = CellArrays.at(mesh.points)
    if not mesh.cells:
        raise InputError("the mesh has no cells")
    types = [_gmsh_type(block) for block in mesh.cells]
    possible = _possible_tags(mesh)
    if chosen is not None and chosen not in list(possible):
        listing = ", ".join(f"`{key}`" for key in possible) or "none"
        raise InputError(
            f"`groups` is {chosen!r}, but the cell data with one whole number for each cell are: "
            f"{listing}"
        )
    key = chosen or _tag_key(mesh, possible, arrays)
    groups: list[Members] = [by_value(own) for own in possible[key]] if key else [{} for _ in types]
    # The names in a file belong to the tags of its format.
    if key in TAG_KEYS or not any(known in possible for known in TAG_KEYS):
        arrays.names += _named_numbers(mesh)

    sets = _cell_sets.read(mesh, arrays.doubts)
    for k, tags in enumerate(possible.get("cell_tags", [])):
        for name, cells in _families(getattr(mesh, "cell_tags", {}), tags).items():
            blocks = sets.setdefault(name, [np.zeros(0, np.int64) for _ in types])
            blocks[k] = np.union1d(blocks[k], cells)
    if len(types) > 1 and _cell_sets.may_be_abaqus(mesh):
        _cell_sets.refuse_lost_parts(mesh)
        arrays.warnings.append(f"meshio may have lost sets or parts; {_cell_sets.ABAQUS_REMEDY}")

    # A set gets a number that cannot be taken for a tag, or for the name of another.
    numbers = {name: number for _, number, name in arrays.names}
    tags_in_view = [possible[key]] if key else list(possible.values())
    taken = [int(own.max(initial=0)) for blocks in tags_in_view for own in blocks]
    highest = max([0, *taken, *numbers.values(), *(as_number(name) or 0 for name in sets)])
    for fresh, (name, blocks) in enumerate(sets.items(), start=highest + 1):
        number = numbers.get(name, fresh)
        for block, own, cells in zip(mesh.cells, groups, blocks, strict=True):
            if len(cells) > 0:
                own[number] = np.union1d(cells, own.get(number, cells))
                arrays.names.append((block.dim, number, name))
    for gmsh_type, block, own in zip(types, mesh.cells, groups, strict=True):
        arrays.add(gmsh_type, _in_gmsh_order(block), own)

    # Abaqus and MED give boundary conditions to sets of nodes.
    dimension = max(block.dim for block in mesh.cells)
    of_sides = {name for own, _, name in arrays.names if own == dimension - 1}
    point_tags = getattr(mesh, "point_data", {}).get("point_tags", [])
    point_sets = _families(getattr(mesh, "point_tags", {}), point_tags) | mesh.point_sets
    for name, points in point_sets.items():
        if name not in of_sides:
            what = f"the points of `{name}`"
            arrays.point_groups.append((name, members(points, len(mesh.points), what)))
    return arrays
