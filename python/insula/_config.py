"""From a path or a dict to the text of a config, and the objects that it refers to."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from numpy.typing import ArrayLike, NDArray

from ._convert import arrays_of
from ._errors import InputError
from ._level import Level, level_of
from ._mesh import CellArrays, Mesh
from ._meshio import is_for_meshio, is_meshio
from ._selection import marked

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
        return Source(os.path.expanduser(config), overrides)
    if not isinstance(config, Mapping):
        raise InputError(
            f"the config is of the type {type(config).__name__}; give a path or a dict"
        )
    translation = Translation(Source("config", overrides))
    translation.source.text = tomli_w.dumps(translation.plain(config, []))
    return translation.source


@dataclass
class Translation:
    """Turns the values of a dict into those of TOML. Meshes and functions become names."""

    source: Source
    names: dict[object, str] = field(default_factory=dict)

    def plain(self, value: Any, keys: list[str]) -> Any:
        if keys[-1:] == ["mesh"]:
            value = self.mesh_table(value)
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

    def mesh_table(self, value: Any) -> Any:
        """The table without `groups`, and with a name for a mesh that Python reads."""
        if isinstance(value, str | os.PathLike | Mesh) or is_meshio(value):
            value = {"file": value}
        if not isinstance(value, Mapping):
            return value
        table = dict(value)
        groups = table.pop("groups", None)
        mesh = table.get("file")
        if isinstance(mesh, str | os.PathLike):
            path = Path(os.path.expanduser(mesh))
            mesh = path if is_for_meshio(path) else None
        if isinstance(mesh, Path | Mesh) or is_meshio(mesh):
            table["file"] = self.name_of_mesh(mesh, groups)
        elif groups is not None:
            raise InputError("config: `mesh.groups` needs a `file` that goes through meshio")
        return table

    def name_of_mesh(self, mesh: Any, groups: str | None) -> str:
        key = (mesh if isinstance(mesh, Path) else id(mesh), str(groups))
        if key not in self.names:
            source = f" from {mesh}" if isinstance(mesh, Path) else ""
            self.names[key] = f"<mesh {len(self.source.meshes) + 1}{source}>"
            self.source.meshes.append((self.names[key], arrays_of(mesh, groups)))
        return self.names[key]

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
            return marked(name, rule(level, theta), len(level.elements)).astype(np.uintp)

        self.source.rules.append((name, mark))
        self.names[id(rule)] = name
        return name
