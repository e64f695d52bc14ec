"""A mesh from arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError
from ._level import Indices, Reals

# Gmsh's types of the simplices, by their number of corners.
SIMPLICES = {2: 1, 3: 2, 4: 4}


@dataclass
class CellArrays:
    """What the native part takes. All arrays are flat."""

    points: Reals
    blocks: list[tuple[int, Indices, list[int]]] = field(default_factory=list)
    """Gmsh's type, the points of the cells, and their groups."""
    names: list[tuple[int, int, str]] = field(default_factory=list)
    """The dimension, the number and the name of a group."""
    point_groups: list[tuple[str, Indices]] = field(default_factory=list)

    @classmethod
    def at(cls, points: ArrayLike) -> "CellArrays":
        given = _array(points, "the points")
        if given.ndim != 2 or given.shape[1] not in (2, 3) or given.dtype.kind not in "iuf":
            raise InputError(
                f"the points must be numbers with the shape (n, 2) or (n, 3), not {given.shape}"
            )
        return cls(np.pad(given.astype(np.float64), [(0, 0), (0, 3 - given.shape[1])]).ravel())

    def add(self, gmsh_type: int, cells: Indices, groups: Mapping[int, ArrayLike]) -> None:
        """Add cells of one type. Each group, by its number, lists those that it has."""
        # Cells get the same label if they are in the same groups.
        labels = np.zeros(len(cells), dtype=np.int64)
        memberships: list[list[int]] = [[]]
        for number, members in groups.items():
            own = np.asarray(members, dtype=np.int64)
            before, new = np.unique(labels[own], return_inverse=True)
            labels[own] = len(memberships) + new
            memberships += [[*memberships[label], int(number)] for label in before]
        for label in np.unique(labels):
            self.blocks.append((gmsh_type, cells[labels == label].ravel(), memberships[label]))


def _array(values: ArrayLike, what: str) -> Reals:
    try:
        return np.asarray(values)
    except ValueError as cause:
        raise InputError(f"{what} must be an array with rows of one length") from cause


def indices(values: ArrayLike, what: str, widths: tuple[int, ...] = ()) -> Indices:
    """Whole numbers, in rows of one of these widths if any are given."""
    given = _array(values, what)
    if given.size == 0:
        return np.zeros((0, *widths[:1]), dtype=np.int64)
    if given.dtype.kind not in "iuf" or not np.all(
        (np.abs(given) < 2**53) & (given == given.round())
    ):
        raise InputError(f"{what} must be whole numbers")
    if widths and (given.ndim != 2 or given.shape[1] not in widths):
        shapes = " or ".join(f"(n, {width})" for width in widths)
        raise InputError(f"{what} must have the shape {shapes}, not {given.shape}")
    return given.astype(np.int64)


def members(values: ArrayLike, count: int, what: str) -> Indices:
    """Some of `count` things, given by their numbers or by a mask."""
    given = _array(values, what)
    if given.dtype == bool and given.shape == (count,):
        return np.flatnonzero(given)
    numbers = indices(given, what).ravel()
    if not np.all((numbers >= 0) & (numbers < count)):
        raise InputError(f"{what} must be numbers from 0 to {count - 1}")
    return numbers


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """Triangles or tetrahedra with groups, for the `mesh` of a config. Numbers count from zero."""

    points: ArrayLike
    """With the shape (n, 2) or (n, 3)."""
    elements: ArrayLike
    """The numbers of their three or four points, in either orientation."""
    boundary: Mapping[str, ArrayLike] = field(default_factory=dict)
    """Groups of boundary sides, each side by the numbers of its points."""
    regions: Mapping[str, ArrayLike] = field(default_factory=dict)
    """Groups of elements, by their numbers or by a mask."""

    def _arrays(self) -> CellArrays:
        arrays = CellArrays.at(self.points)
        elements = indices(self.elements, "the elements", (3, 4))
        dimension = elements.shape[1] - 1
        regions = {}
        for number, (name, chosen) in enumerate(self.regions.items(), start=1):
            regions[number] = members(chosen, len(elements), f"the elements of `{name}`")
            arrays.names.append((dimension, number, str(name)))
        arrays.add(SIMPLICES[dimension + 1], elements, regions)
        for number, (name, chosen) in enumerate(self.boundary.items(), start=1):
            sides = indices(chosen, f"the sides of `{name}`", (dimension,))
            arrays.blocks.append((SIMPLICES[dimension], sides.ravel(), [number]))
            arrays.names.append((dimension - 1, number, str(name)))
        return arrays
