"""The text files of Netgen and Medit, of which meshio 5.3 reads only older and simpler ones."""

import re
from dataclasses import dataclass, field

import numpy as np

from ._level import Indices, Reals

# For each of Netgen's elements, by its dimension and its number of nodes: meshio's name for it, and
# the place in the file of each of its nodes in Gmsh's order.
NETGEN_CELLS = {
    (2, 3): ("triangle", range(3)),
    (2, 6): ("triangle6", (0, 1, 2, 5, 3, 4)),
    (2, 4): ("quad", range(4)),
    (2, 8): ("quad8", (0, 1, 2, 3, 4, 7, 5, 6)),
    (3, 4): ("tetra", range(4)),
    (3, 10): ("tetra10", (0, 1, 2, 3, 4, 7, 5, 6, 9, 8)),
    (3, 5): ("pyramid", range(5)),
    (3, 6): ("wedge", range(6)),
    (3, 8): ("hexahedron", range(8)),
}

# For each of Medit's keywords: meshio's name for the cells, their dimension and their nodes.
MEDIT_CELLS = {
    "edges": ("line", 1, 2),
    "edgesp2": ("line3", 1, 3),
    "triangles": ("triangle", 2, 3),
    "trianglesp2": ("triangle6", 2, 6),
    "quadrilaterals": ("quad", 2, 4),
    "quadrilateralsq2": ("quad9", 2, 9),
    "tetrahedra": ("tetra", 3, 4),
    "tetrahedrap2": ("tetra10", 3, 10),
    "pyramids": ("pyramid", 3, 5),
    "prisms": ("wedge", 3, 6),
    "pentahedra": ("wedge", 3, 6),
    "hexahedra": ("hexahedron", 3, 8),
    "hexaedra": ("hexahedron", 3, 8),
    "hexahedraq2": ("hexahedron27", 3, 27),
}

# The sections of a Medit file that hold no elements.
MEDIT_OTHERS = re.compile(
    "meshversionformatted|dimension|vertices|end|corners|ridges|geometry|identifier|"
    "(required|normal|tangent|subdomain|vertexon|edgeon).*"
)

Rows = list[list[str]]


@dataclass
class Block:
    """Cells of one type, with the attributes of meshio's blocks."""

    type: str
    dim: int
    data: Indices


@dataclass
class TextMesh:
    """A mesh with the attributes of meshio's. Several groups may have the same name."""

    points: Reals
    tag_key: str
    cells: list[Block] = field(default_factory=list)
    cell_data: dict[str, list[Indices]] = field(default_factory=dict)
    group_names: list[tuple[int, int, str]] = field(default_factory=list)
    """The dimension, the number and the name of a group."""
    cell_sets: dict[str, list[Indices]] = field(default_factory=dict)
    point_sets: dict[str, Indices] = field(default_factory=dict)
    field_data: dict[str, Indices] = field(default_factory=dict)

    def add(self, cell_type: str, dimension: int, nodes: Indices, tags: Indices) -> None:
        """Add cells whose nodes count from one, each with the number of its group."""
        if len(nodes) > 0:
            self.cells.append(Block(cell_type, dimension, nodes - 1))
            self.cell_data.setdefault(self.tag_key, []).append(tags)


def _netgen_sections(text: str) -> dict[str, Rows]:
    """The lines of each section, without its count. The geometry after `endmesh` is left out."""
    mesh, end_mark, _ = text.partition("endmesh")
    sections: dict[str, Rows] = {}
    rows: Rows = []
    for words in map(str.split, mesh.splitlines()):
        if words and words[0][0].isalpha():
            rows = sections[words[0]] = []
        elif words and not words[0].startswith("#"):
            rows.append(words)
    for name, own in sections.items():
        is_list = name == "points" or name.startswith(("surfaceel", "volumeel", "edgeseg"))
        if is_list and not own:
            raise ValueError(f"`{name}` is empty, so the file is truncated")
        if is_list and int(own[0][0]) != len(own) - 1:
            cause = "" if end_mark else ", so the file is truncated"
            raise ValueError(f"`{name}` declares {own[0][0]} lines and has {len(own) - 1}{cause}")
    return {name: own if name == "dimension" else own[1:] for name, own in sections.items()}


def _add_netgen_elements(mesh: TextMesh, dimension: int, rows: Rows, tag: int, count: int) -> None:
    """`tag` and `count` are the columns of the group and of the number of nodes, which follow."""
    for nodes in sorted({int(row[count]) for row in rows}):
        if (dimension, nodes) not in NETGEN_CELLS:
            raise ValueError(f"elements of dimension {dimension} with {nodes} nodes are not read")
        cell_type, order = NETGEN_CELLS[dimension, nodes]
        own = np.array([r[: count + 1 + nodes] for r in rows if int(r[count]) == nodes], np.int64)
        mesh.add(cell_type, dimension, own[:, count + 1 :][:, list(order)], own[:, tag])


def netgen(text: str) -> TextMesh:
    """Read a `.vol` file. Materials and boundary conditions become groups, with their names."""
    sections = _netgen_sections(text)
    if "curvedelements" in sections:
        raise ValueError("its curves are not read; call `SecondOrder()` in place of `Curve()`")
    dimension = int(sections["dimension"][0][0])
    mesh = TextMesh(np.array(sections["points"], np.float64), "netgen:index")
    for name, rows in sections.items():
        if name.startswith("surfaceelements"):
            _add_netgen_elements(mesh, 2, rows, tag=1, count=4)
        elif name == "volumeelements":
            _add_netgen_elements(mesh, 3, rows, tag=0, count=1)
        elif name == "edgesegmentsgi3" and rows:
            # The two ends come first, and last the number of the edge, counted from zero.
            table = np.array([[row[0], row[1], row[6]] for row in rows], np.int64)
            mesh.add("line", 1, table[:, :2], table[:, 2] + 1)
        elif name.startswith("edgesegments") and rows:
            table = np.array([row[:4] for row in rows], np.int64)
            mesh.add("line", 1, table[:, 2:], table[:, 0])
    for codimension, name in enumerate(("materials", "bcnames", "cd2names")):
        named = [row for row in sections.get(name, []) if len(row) > 1]
        mesh.group_names += [(dimension - codimension, int(n), " ".join(own)) for n, *own in named]
    return mesh


def medit(text: str) -> TextMesh:
    """Read a `.mesh` file. The references of its elements become groups."""
    _, *pieces = re.split(r"(?<!\S)([A-Za-z]\w*)(?!\S)", re.sub("#.*", "", text))
    sections = [
        (keyword.lower(), numbers.split())
        for keyword, numbers in zip(pieces[::2], pieces[1::2], strict=True)
    ]

    def table(keyword: str, numbers: list[str], width: int) -> Reals:
        if len(numbers) != 1 + int(numbers[0]) * width:
            raise ValueError(
                f"`{keyword}` declares {numbers[0]} lines of {width} numbers, but has others"
            )
        return np.array(numbers[1:], np.float64).reshape(-1, width)

    first = dict(sections)
    if "meshversionformatted" not in first:
        raise ValueError("it has no `MeshVersionFormatted`, so another program wrote it")
    dimension = int(first["dimension"][0])
    mesh = TextMesh(table("vertices", first["vertices"], dimension + 1)[:, :-1], "medit:ref")
    for keyword, numbers in sections:
        if keyword in MEDIT_CELLS:
            cell_type, cell_dimension, nodes = MEDIT_CELLS[keyword]
            rows = table(keyword, numbers, nodes + 1).astype(np.int64)
            mesh.add(cell_type, cell_dimension, rows[:, :-1], rows[:, -1])
        elif not MEDIT_OTHERS.fullmatch(keyword):
            raise ValueError(f"its section `{keyword}` is not read")
    return mesh
