"""From a path or a dict to the text of a config, and the objects that it refers to."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np
import tomli_w
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._level import Level, level_of
from ._mesh import CellArrays, Mesh
from ._meshio import cell_arrays, is_meshio

MarkingRule = Callable[[Level, float], ArrayLike]
"""From a level and `theta_elements` to the elements to refine: their numbers, or a mask."""

BUILT_IN_RULES = ("dorfler", "maximum")

# TOML's whole numbers end here.
LARGEST_INTEGER = 2**63 - 1


@dataclass
class Source:
    path: str
    overrides: list[str]
    text: str | None = None
    meshes: list[tuple[str, CellArrays]] = field(default_factory=list)
    rules: list[tuple[str, Callable[..., NDArray[np.uintp]]]] = field(default_factory=list)


def source(config: object, overrides: list[str]) -> Source:
    if isinstance(config, str | os.PathLike):
        return Source(os.fspath(config), overrides)
    if not isinstance(config, Mapping):
        raise InputError(
            f"the config is of the type {type(config).__name__}; give a path or a dict"
        )
    translation = Translation(Source("config", overrides))
    translation.source.text = tomli_w.dumps(translation.plain(config, []))
    return translation.source


def marked_elements(name: str, chosen: ArrayLike, count: int) -> NDArray[np.uintp]:
    is_sequence = hasattr(chosen, "__getitem__") or not isinstance(chosen, Iterable)
    marked = np.asarray(chosen if is_sequence else list(chosen))  # type: ignore[arg-type]
    if marked.dtype == bool and marked.shape == (count,):
        marked = np.flatnonzero(marked)
    are_numbers = marked.ndim <= 1 and (marked.size == 0 or marked.dtype.kind in "iu")
    if not (are_numbers and np.all((marked >= 0) & (marked < count))):
        raise InputError(
            f"the marking rule `{name}` must return numbers of elements from 0 to {count - 1}, or "
            f"a mask of {count} truth values, but returned {np.array2string(marked, threshold=6)}"
        )
    return marked.astype(np.uintp).ravel()


@dataclass
class Translation:
    """Turns the values of a dict into those of TOML. Meshes and functions become names."""

    source: Source
    names: dict[int, str] = field(default_factory=dict)

    def plain(self, value: Any, keys: list[str]) -> Any:
        is_mesh = isinstance(value, Mesh) or is_meshio(value)
        if is_mesh and keys[-1:] == ["mesh"]:
            return {"file": self.name_of_mesh(value)}
        if is_mesh and keys[-2:] == ["mesh", "file"]:
            return self.name_of_mesh(value)
        if callable(value) and keys[-1:] == ["marking"]:
            return self.name_of_rule(value)
        if isinstance(value, np.ndarray | np.bool_):
            value = value.tolist()
        if isinstance(value, os.PathLike):
            value = os.fspath(value)
        if isinstance(value, str | bool):
            return value
        if isinstance(value, Integral) and abs(int(value)) <= LARGEST_INTEGER:
            return int(value)
        if isinstance(value, Real):
            return float(value)
        if isinstance(value, Mapping):
            given = ((str(key), item) for key, item in value.items() if item is not None)
            return {key: self.plain(item, [*keys, key]) for key, item in given}
        if isinstance(value, list | tuple | range):
            return [self.plain(item, keys) for item in value]
        remedy = "a number, text, a list or a dict"
        if callable(value):
            remedy = 'a formula as text, such as "1 + x**2": only that can be certified'
        kind = type(value).__name__
        raise InputError(f"config: `{'.'.join(keys)}` is of the type {kind}; give {remedy}")

    def name_of_mesh(self, mesh: Any) -> str:
        if id(mesh) not in self.names:
            name = self.names[id(mesh)] = f"<mesh {len(self.source.meshes) + 1}>"
            arrays = mesh._arrays() if isinstance(mesh, Mesh) else cell_arrays(mesh)
            self.source.meshes.append((name, arrays))
        return self.names[id(mesh)]

    def name_of_rule(self, rule: MarkingRule) -> str:
        if id(rule) in self.names:
            return self.names[id(rule)]
        name = base = getattr(rule, "__name__", "rule").strip("<>")
        taken = [*BUILT_IN_RULES, *(other for other, _ in self.source.rules)]
        count = 1
        while name in taken:
            count += 1
            name = f"{base}{count}"

        def mark(flat: dict[str, Any], theta: float) -> NDArray[np.uintp]:
            level = level_of(flat)
            return marked_elements(name, rule(level, theta), len(level.elements))

        self.source.rules.append((name, mark))
        self.names[id(rule)] = name
        return name
