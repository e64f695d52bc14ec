"""A mesh from arrays."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError
from ._level import Indices, Reals
from ._selection import array, by_value, indices, region

# Gmsh's types of cell, by their dimension and their number of corners.
STRAIGHT_TYPES = {(1, 2): 1, (2, 3): 2, (2, 4): 3, (3, 4): 4}

# The same for lines, triangles and tetrahedra of the orders 2 to 4, by their number of nodes.
CURVED_TYPES = {
    1: {3: 8, 4: 26, 5: 27},
    2: {6: 9, 10: 21, 15: 23},
    3: {10: 11, 20: 29, 35: 30},
}

# Single precision moves a point off its plane by less than this share of the body's extent.
NOISE = 2e-6


@dataclass
class CellArrays:
    """What the native part takes. All arrays are flat."""

    points: Reals
    blocks: list[tuple[int, Indices, list[int]]] = field(default_factory=list)
    """Gmsh's type, the points of the cells, and their groups."""
    names: list[tuple[int, int, str]] = field(default_factory=list)
    """The dimension, the number and the name of a group."""
    point_groups: list[tuple[str, Indices]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Why some groups are left out. That is an error only if a group is missed."""
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def at(cls, points: ArrayLike) -> "CellArrays":
        given = array(points, "the points")
        if given.ndim != 2 or given.shape[1] not in (2, 3) or given.dtype.kind not in "iuf":
            raise InputError(
                f"the points must be numbers with the shape (n, 2) or (n, 3), not {given.shape}"
            )
        return cls(np.pad(given.astype(np.float64), [(0, 0), (0, 3 - given.shape[1])]).ravel())

    def add(self, gmsh_type: int, cells: Indices, groups: Mapping[int, Indices]) -> None:
        """Add cells of one type. Each group, by its number, lists those that it has."""
        # Cells get the same label if they are in the same groups.
        labels = np.zeros(len(cells), dtype=np.int64)
        memberships: list[list[int]] = [[]]
        for number, own in groups.items():
            before, new = np.unique(labels[own], return_inverse=True)
            labels[own] = len(memberships) + new
            memberships += [[*memberships[label], number] for label in before]
        for label, own in by_value(labels).items():
            self.blocks.append((gmsh_type, cells[own].ravel(), memberships[label]))


def _type(dimension: int, nodes: int) -> int:
    return STRAIGHT_TYPES.get((dimension, nodes)) or CURVED_TYPES[dimension][nodes]


def as_number(key: object) -> int | None:
    """The whole number that the key of a group is, or that it spells."""
    if isinstance(key, Real | np.bool_) and float(key).is_integer() and abs(float(key)) < 2**53:
        return int(float(key))
    return int(key) if isinstance(key, str) and re.fullmatch(r"-?[0-9]{1,15}", key) else None


def _name(key: object) -> str:
    """Empty for a group that has only a number."""
    return str(key) if isinstance(key, str) or as_number(key) is None else ""


def _numbered(groups: object, what: str) -> dict[int, tuple[object, ArrayLike]]:
    """A key that is a number keeps it. The others count from 1, and skip what is taken."""
    if groups is None:
        return {}
    if not isinstance(groups, Mapping):
        raise InputError(f"`{what}` must be a dict with one entry for each group")
    taken = {as_number(key) for key in groups}
    free = (number for number in itertools.count(1) if number not in taken)
    numbered = {}
    for key, chosen in groups.items():
        own = as_number(key)
        numbered[next(free) if own is None else own] = (key, chosen)
    if len(numbered) < len(groups):
        raise InputError(f"two keys of `{what}` spell the same number")
    return numbered


def _are_plane(points: Reals, elements: Indices) -> bool:
    """Whether cells lie in one plane, and no two share three of their first four points."""
    if not (np.isfinite(points).all() and np.all((elements >= 0) & (elements < len(points)))):
        return False
    used = points[np.unique(elements)]
    extents = np.linalg.svd(used - used.mean(axis=0), compute_uv=False)
    if len(used) < 4 or extents[2] > NOISE * extents[0]:
        return False
    distinct = np.unique(np.sort(elements[:, :4], axis=1), axis=0)
    faces = np.concatenate([np.delete(distinct, corner, axis=1) for corner in range(4)])
    return bool(extents[2] == 0) or len(np.unique(faces, axis=0)) == len(faces)


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """Triangles, quadrilaterals or tetrahedra, for the `mesh` of a config.

    Points and elements count from zero. The key of a group is its name or its number.
    """

    points: ArrayLike
    """With the shape (n, 2) or (n, 3)."""
    elements: ArrayLike
    """The numbers of their points, in either orientation. Four in a plane go round the element.

    A curved triangle has 6, 10 or 15, and a tetrahedron 10, 20 or 35, in Gmsh's or VTK's order."""
    boundary: Mapping[Any, ArrayLike] | None = field(default_factory=dict)
    """Groups of boundary sides, each side by the numbers of its points."""
    regions: Mapping[Any, ArrayLike] | None = field(default_factory=dict)
    """Groups of elements, by their numbers or by a mask."""

    def _arrays(self) -> CellArrays:
        arrays = CellArrays.at(self.points)
        elements = indices(self.elements, "the elements", (3, 4, 6, 10, 15, 20, 35))
        nodes = elements.shape[1]
        is_either = nodes in (4, 10) and _are_plane(arrays.points.reshape(-1, 3), elements)
        dimension = 2 if is_either or nodes in (3, 6, 15) else 3

        regions = {}
        for number, (key, chosen) in _numbered(self.regions, "regions").items():
            regions[number] = region(chosen, len(elements), f"the elements of `{key}`")
            arrays.names.append((dimension, number, _name(key)))
        arrays.add(_type(dimension, nodes), elements, regions)
        # A side is given by its corners, or by all its nodes.
        of_curved = zip(CURVED_TYPES[dimension], CURVED_TYPES[dimension - 1], strict=True)
        widths = (dimension, *[of_side for of_cell, of_side in of_curved if of_cell == nodes])
        for number, (key, chosen) in _numbered(self.boundary, "boundary").items():
            sides = indices(chosen, f"the sides of `{key}`", widths)
            arrays.blocks.append((_type(dimension - 1, sides.shape[1]), sides.ravel(), [number]))
            arrays.names.append((dimension - 1, number, _name(key)))
        return arrays
