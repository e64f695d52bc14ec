"""The `cell_sets` of a meshio mesh, which should count the cells within each block.

Those of pygmsh count across all blocks, and meshio's reader of Abaqus files misplaces some.
"""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from ._errors import InputError
from ._level import Indices
from ._selection import indices, members

Sets = dict[str, list[Indices]]
"""For each name, its cells in each block."""

GIVE_THE_PATH = "if the mesh is from an Abaqus file, give Insula the path of the file instead"


def may_be_abaqus(mesh: Any) -> bool:
    """A meshio mesh does not tell its source, but that reader alone makes sets like these."""
    entries = [*itertools.chain(*mesh.cell_sets.values()), *mesh.point_sets.values()]
    has_type = any(_has_type(own, np.int32) for own in entries)
    return has_type and not mesh.cell_data and all(own is not None for own in entries)


def _may_be_pygmsh(mesh: Any) -> bool:
    """pygmsh hands on the unsigned numbers of Gmsh, without the data that a file would have."""
    entries = list(itertools.chain(*mesh.cell_sets.values()))
    has_type = all(own is None or _has_type(own, np.uint64) for own in entries)
    is_from_file = any(key.startswith("gmsh:") for key in mesh.cell_data)
    return has_type and not is_from_file and any(own is None for own in entries)


def _has_type(values: object, dtype: type) -> bool:
    return isinstance(values, np.ndarray) and values.dtype == dtype


def read(mesh: Any, doubts: list[str]) -> Sets:
    """The sets that can be read in just one way. The `doubts` get a sentence on the others."""
    sizes = [len(block.data) for block in mesh.cells]
    given = {name: own for name, own in mesh.cell_sets.items() if not name.startswith("gmsh:")}
    is_abaqus = may_be_abaqus(mesh)
    within = {}
    misfits = []
    for name, blocks in given.items():
        try:
            if is_abaqus:
                _check_abaqus(name, given, sizes)
            within[name] = _counted_within(name, blocks, sizes)
        except InputError as error:
            misfits.append(str(error))

    if _may_be_pygmsh(mesh):
        across = _counted_across(given, sizes)
        # pygmsh always has the points of the geometry as cells.
        if across and (misfits or any(block.type == "vertex" for block in mesh.cells)):
            return across
        if not across or not all(map(np.array_equal, _flat(across), _flat(within))):
            doubts.append(
                "the `cell_sets` may count within each block, as in meshio, or across all blocks, "
                "as in pygmsh; give each physical group a label and pass pygmsh's mesh unchanged, "
                "or give np.int64 numbers that count within each block"
            )
            return {}
    doubts += misfits
    return within


def _flat(sets: Sets) -> Iterable[Indices]:
    return itertools.chain(*sets.values())


def _padded(blocks: list[Any], sizes: list[int]) -> list[Any]:
    return [[] if own is None else own for own in blocks] + [[]] * (len(sizes) - len(blocks))


def _counted_within(name: str, blocks: list[Any], sizes: list[int]) -> list[Indices]:
    if len(blocks) > len(sizes):
        raise InputError(f"`{name}` has {len(blocks)} blocks, but the mesh has {len(sizes)}")
    return [
        members(own, size, f"the cells of `{name}`, counted within block {k} and not across all,")
        for k, (own, size) in enumerate(zip(_padded(blocks, sizes), sizes, strict=True))
    ]


def _counted_across(given: dict[str, list[Any]], sizes: list[int]) -> Sets | None:
    """Gmsh numbers the cells in groups before all others, and pygmsh sorts each block by number.

    So the sets together have each number from 0 on, and a cell's place is its rank in its block.
    """
    if any(len(blocks) != len(sizes) for blocks in given.values()):
        return None
    sets = {
        name: [indices(own, name).ravel() for own in _padded(blocks, sizes)]
        for name, blocks in given.items()
    }
    in_block = [np.unique(np.concatenate(own)) for own in zip(*sets.values(), strict=True)]
    together = np.sort(np.concatenate(in_block))
    fits = all(len(own) <= size for own, size in zip(in_block, sizes, strict=True))
    if not (fits and np.array_equal(together, np.arange(len(together)))):
        return None
    return {
        name: [np.searchsorted(ranked, own) for ranked, own in zip(in_block, blocks, strict=True)]
        for name, blocks in sets.items()
    }


def _check_abaqus(name: str, given: dict[str, list[Any]], sizes: list[int]) -> None:
    """meshio nests a set of sets, and puts the n-th set that *ELEMENT names on the n-th block."""

    def is_flat(blocks: list[Any]) -> bool:
        inner = itertools.chain(*(own[:1] for own in blocks))
        return len(blocks) == len(sizes) and all(np.isscalar(first) for first in inner)

    def leading_cells(blocks: list[Any]) -> tuple[int, int] | None:
        """The block and the count, if the set is the first cells of one block."""
        filled = [k for k, own in enumerate(blocks) if len(own) > 0] if is_flat(blocks) else []
        if len(filled) != 1:
            return None
        cells = blocks[filled[0]]
        return (filled[0], len(cells)) if np.array_equal(cells, np.arange(len(cells))) else None

    if not is_flat(given[name]):
        raise InputError(f"`{name}` has not one array for each block of cells; {GIVE_THE_PATH}")
    own = leading_cells(given[name])
    if own is None or set(enumerate(sizes)) <= {leading_cells(other) for other in given.values()}:
        return
    block, count = own
    if count in sizes[block + 1 :]:
        raise InputError(
            f"`{name}` may lie in block {block} of the cells, as meshio says, or be block "
            f"{sizes.index(count, block + 1)}, which meshio mistakes for it; {GIVE_THE_PATH}"
        )
