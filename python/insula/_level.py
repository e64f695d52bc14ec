"""The mesh and the fields of one level."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True, eq=False, repr=False)
class Layer:
    """The insulation, with its thickness measured along the normal."""

    sides: Indices
    """The vertex numbers of each insulated side, with the shape (sides, d)."""
    thickness: Reals
    """The mean on each side."""
    nodes: Reals
    """The points that determine the polynomial on each side, with the shape (sides, n, d)."""
    node_thickness: Reals
    """At those points, with the shape (sides, n)."""


@dataclass(frozen=True, eq=False)
class Level:
    """One solved mesh. Where `certified` is true, `lower` ≤ min I ≤ `primal`."""

    level: int
    order: int
    dofs: int
    lower: float
    primal: float
    certified: bool
    points: Reals = field(repr=False)
    """The vertices, with the shape (vertices, d)."""
    elements: Indices = field(repr=False)
    """The vertex numbers of each triangle or tetrahedron, in either orientation."""
    temperature: Reals = field(repr=False)
    """At each vertex."""
    nodes: Reals = field(repr=False)
    """The points that determine the temperature. From order 2 on, they are more than `points`."""
    node_temperature: Reals = field(repr=False)
    """At each node."""
    flux: Reals = field(repr=False)
    """The mean of z = k∇u on each element, with the shape (elements, d). Heat flows against it."""
    indicators: Reals = field(repr=False)
    """Each element's share of `primal` − `lower`, with those of its insulated sides."""
    layer: Layer = field(repr=False)


def level_of(flat: dict[str, Any]) -> Level:
    """Give the flat arrays of the native part their shapes."""
    d = flat["dimension"]
    per_side = math.comb(flat["order"] + d - 1, d - 1)
    layer = Layer(
        sides=flat["sides"].astype(np.int64).reshape(-1, d),
        thickness=flat["thickness"],
        nodes=flat["side_nodes"].reshape(-1, per_side, d),
        node_thickness=flat["node_thickness"].reshape(-1, per_side),
    )
    return Level(
        **{key: flat[key] for key in ("level", "order", "dofs", "lower", "primal", "certified")},
        **{key: flat[key] for key in ("temperature", "node_temperature", "indicators")},
        **{key: flat[key].reshape(-1, d) for key in ("points", "nodes", "flux")},
        elements=flat["elements"].astype(np.int64).reshape(-1, d + 1),
        layer=layer,
    )
