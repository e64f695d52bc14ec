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

ABAQUS_REMEDY = (
    "if the mesh is from an Abaqus file, give Insula the path of the file instead, and otherwise "
    "give its sets as np.int64"
)


def may_be_abaqus(mesh: Any) -> bool:
    """A meshio mesh does not tell its source, but that reader alone makes a mesh like this."""
    entries = [*itertools.chain(*mesh.cell_sets.values()), *mesh.point_sets.values()]
    has_sets = any(_has_type(own, np.int32) for own in entries)
    has_cells = all(_has_type(block.data, int) for block in mesh.cells if len(block.data) > 0)
    return has_sets and has_cells and not mesh.cell_data and all(own is not None for own in entries)


def refuse_lost_parts(mesh: Any) -> None:
    """meshio keeps the nodes of the last part of an Abaqus file, and lays all parts on them."""
    first: dict[tuple[str, bytes], int] = {}
    for k, block in enumerate(mesh.cells):
        cells = (block.type, block.data.tobytes())
        if len(block.data) > 0 and cells in first:
            raise InputError(
                f"the blocks {first[cells]} and {k} have the same cells, as when meshio loses "
                f"a part; {ABAQUS_REMEDY}"
            )
        first[cells] = k


def _maybe_from_pygmsh(mesh: Any, given: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """pygmsh hands on the unsigned numbers of Gmsh, without the data that a file would have."""
    unsigned = {
        name: blocks
        for name, blocks in given.items()
        if any(_has_type(own, np.uint64) for own in blocks)
    }
    is_from_file = any(key.startswith("gmsh:") for key in mesh.cell_data)
    has_gaps = any(own is None for own in itertools.chain(*unsigned.values()))
    return unsigned if has_gaps and not is_from_file else {}


def _has_type(values: object, dtype: type) -> bool:
    return isinstance(values, np.ndarray) and values.dtype == dtype


def read(mesh: Any, doubts: list[str]) -> Sets:
    """The sets that can be read in just one way. The `doubts` get a sentence on the others."""
    sizes = [len(block.data) for block in mesh.cells]
    given = {name: own for name, own in mesh.cell_sets.items() if not name.startswith("gmsh:")}
    unsigned = _maybe_from_pygmsh(mesh, given)
    sets = _read_unsigned(mesh, unsigned, sizes, doubts) if unsigned else {}
    is_abaqus = may_be_abaqus(mesh)
    for name in (name for name in given if name not in unsigned):
        try:
            if is_abaqus:
                _check_abaqus(name, given, sizes)
            sets[name] = _counted_within(name, given[name], sizes)
        except InputError as error:
            doubts.append(str(error))
    return {name: sets[name] for name in given if name in sets}


def _read_unsigned(
    mesh: Any, given: dict[str, list[Any]], sizes: list[int], doubts: list[str]
) -> Sets:
    """These sets all count in the same way, which is that of pygmsh or that of meshio."""
    try:
        within = {name: _counted_within(name, blocks, sizes) for name, blocks in given.items()}
    except InputError:
        within = None
    across = _counted_across(given, sizes)
    # pygmsh always has the points of the geometry as cells.
    has_vertices = any(block.type == "vertex" for block in mesh.cells)
    if across and (
        has_vertices or not within or all(map(np.array_equal, _flat(across), _flat(within)))
    ):
        return across
    doubts.append(
        f"the `cell_sets` {', '.join(f'`{name}`' for name in given)} may count within each block, "
        "as in meshio, or across all blocks, as in pygmsh; give each physical group a label and "
        "leave pygmsh's sets unchanged, or give np.int64 numbers that count within each block"
    )
    return {}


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
    entries = itertools.chain(*given.values())
    is_unchanged = all(own is None or _has_type(own, np.uint64) for own in entries)
    if not is_unchanged or any(len(blocks) != len(sizes) for blocks in given.values()):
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
    """Refuse a set that looks like one of those that meshio misplaces."""

    def is_flat(blocks: list[Any]) -> bool:
        return all(np.isscalar(first) for own in blocks for first in own[:1])

    def may_be_a_block(own: Any) -> bool:
        return len(own) in sizes and np.array_equal(own, np.arange(len(own)))

    def as_of_element(blocks: list[Any]) -> tuple[int, int] | None:
        """The block and the count, if the set could be one that *ELEMENT names."""
        filled = [k for k, own in enumerate(blocks) if len(own) > 0]
        if not (is_flat(blocks) and len(blocks) == len(sizes) and len(filled) == 1):
            return None
        block, count = filled[0], len(blocks[filled[0]])
        return (block, count) if count in sizes[block:] and may_be_a_block(blocks[block]) else None

    # In a set of sets, meshio lists these in place of the blocks.
    blocks = given[name]
    fits = [len(own) for own in blocks] == sizes
    if not is_flat(blocks) or (blocks and all(map(may_be_a_block, blocks)) and not fits):
        raise InputError(f"`{name}` may be a set of sets, which meshio misplaces; {ABAQUS_REMEDY}")

    # It puts the n-th set that *ELEMENT names on the n-th block, and these sets after all others.
    places = [as_of_element(other) for other in given.values()]
    own, *later = places[list(given).index(name) :]
    if own is None or None in later or set(enumerate(sizes)) <= set(places):
        return
    block, count = own
    if count in sizes[block + 1 :]:
        raise InputError(
            f"`{name}` may lie in block {block} of the cells, as meshio says, or be block "
            f"{sizes.index(count, block + 1)}, which meshio mistakes for it; {ABAQUS_REMEDY}"
        )
