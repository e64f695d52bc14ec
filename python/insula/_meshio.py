"""A mesh from meshio, whose formats each keep their groups in another way."""

from typing import Any

import numpy as np

from ._errors import InputError
from ._level import Indices
from ._mesh import CellArrays, indices, members

# meshio's cells, with Gmsh's number for each. Both list corners first, then edges, then faces.
GMSH_TYPES = {
    **{"vertex": 15, "line": 1, "line3": 8, "line4": 26},
    **{"triangle": 2, "triangle6": 9, "triangle10": 21, "quad": 3, "quad8": 16, "quad9": 10},
    **{"tetra": 4, "tetra10": 11, "tetra20": 29, "pyramid": 7, "pyramid13": 19, "pyramid14": 14},
    **{"wedge": 6, "wedge15": 18, "wedge18": 13},
    **{"hexahedron": 5, "hexahedron20": 17, "hexahedron27": 12},
}

# The cell data that hold the number of a group, in Gmsh's files, MED and others.
TAG_KEYS = ("gmsh:physical", "cell_tags", "medit:ref", "netgen:index", "nastran:ref")

Members = dict[int, Indices]
"""For the number of each group, its cells within one block."""


def is_meshio(value: object) -> bool:
    return all(hasattr(value, name) for name in ("points", "cells", "cell_data", "cell_sets"))


def _tags(mesh: Any) -> list[Members]:
    """The groups that have numbers. Without a known key, the only whole-numbered data serve."""
    whole = [
        key
        for key, blocks in mesh.cell_data.items()
        if not key.startswith("gmsh:") and all(np.asarray(b).dtype.kind in "iu" for b in blocks)
    ]
    keys = [key for key in TAG_KEYS if key in mesh.cell_data] or (whole if len(whole) == 1 else [])
    groups: list[Members] = [{} for _ in mesh.cells]
    for block, own, given in zip(
        mesh.cells, groups, mesh.cell_data[keys[0]] if keys else [], strict=False
    ):
        tags = indices(given, f"the cell data `{keys[0]}`").ravel()
        if len(tags) != len(block.data):
            raise InputError(f"the cell data `{keys[0]}` must have one number for each cell")
        own |= {int(tag): np.flatnonzero(tags == tag) for tag in np.unique(tags)}
    return groups


def _sets(mesh: Any, tags: list[Members]) -> dict[str, list[Indices]]:
    """The groups that have only names, with their cells in each block."""
    sets = {}
    for name, blocks in mesh.cell_sets.items():
        if not name.startswith("gmsh:"):
            given: list[Any] = [[] if cells is None else cells for cells in blocks]
            given += [[]] * (len(mesh.cells) - len(given))
            what = f"the cells of `{name}`"
            sets[name] = [
                members(g, len(b.data), what) for g, b in zip(given, mesh.cells, strict=False)
            ]
    # In MED, a tag stands for a family, which lies in any number of groups.
    for tag, names in getattr(mesh, "cell_tags", {}).items():
        for name in names:
            blocks = sets.setdefault(name, [np.zeros(0, np.int64) for _ in mesh.cells])
            for k, own in enumerate(tags):
                blocks[k] = np.union1d(blocks[k], own.get(int(tag), blocks[k]))
    return sets


def cell_arrays(mesh: Any) -> CellArrays:
    arrays = CellArrays.at(mesh.points)
    groups = _tags(mesh)
    sets = _sets(mesh, groups)
    numbers = {}
    for name, entry in mesh.field_data.items():
        if np.shape(entry) == (2,) and np.asarray(entry).dtype.kind in "iu" and 0 <= entry[1] <= 3:
            numbers[name] = int(entry[0])
            arrays.names.append((int(entry[1]), numbers[name], name))

    highest = max([0, *numbers.values(), *(number for own in groups for number in own)])
    for fresh, (name, blocks) in enumerate(sets.items(), start=highest + 1):
        number = numbers.get(name, fresh)
        for block, own, cells in zip(mesh.cells, groups, blocks, strict=True):
            if len(cells) > 0:
                own[number] = np.union1d(cells, own.get(number, cells))
                arrays.names.append((block.dim, number, name))

    for block, own in zip(mesh.cells, groups, strict=True):
        if block.type not in GMSH_TYPES:
            raise InputError(
                f"the mesh has cells of the type {block.type}; Insula reads {', '.join(GMSH_TYPES)}"
            )
        arrays.add(GMSH_TYPES[block.type], indices(block.data, "the cells"), own)

    # Abaqus gives boundary conditions to sets of nodes.
    dimension = max((block.dim for block in mesh.cells), default=0)
    of_sides = {name for own, _, name in arrays.names if own == dimension - 1}
    for name, points in mesh.point_sets.items():
        if name not in of_sides:
            what = f"the points of `{name}`"
            arrays.point_groups.append((name, members(points, len(mesh.points), what)))
    return arrays
