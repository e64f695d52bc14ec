"""Given a heated body and a fixed amount of insulation, where should it go?

Insula answers with adaptive finite elements, and with a guaranteed bound on the error:

>>> import insula
>>> study = insula.run({"mesh": {"shape": "square"}, "problem": {"mass": 1, "source": 1}})
>>> last = study.runs[0].last
>>> last.lower <= -1 / 48 - 1 / 32 <= last.primal
True
"""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from . import _config, _native
from ._config import MarkingRule
from ._convert import convert
from ._errors import ComputationError, Error, InputError, InsulaWarning, OutputError
from ._level import Layer, Level
from ._mesh import Mesh
from ._native import __version__
from ._study import Run, Study

__all__ = [
    "ComputationError",
    "Error",
    "InputError",
    "InsulaWarning",
    "Layer",
    "Level",
    "MarkingRule",
    "Mesh",
    "OutputError",
    "Run",
    "Study",
    "__version__",
    "convert",
    "run",
]

# As many as the command's --threads takes.
_MOST_THREADS = 1024


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    set: str | Sequence[str] = (),
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
) -> Study:
    """Compute every run of every case of a config.

    Args:
        config: The path of a TOML file, or a dict with the same tables. In a dict, `mesh` may be
            a path, a `Mesh` or a meshio mesh, and the `marking` of a run may be a `MarkingRule`.
        set: Overrides as for the command's `--set`, such as `"stop.gap=1e-6"`.
        out: A folder to write the results to, as the command does. By default nothing is written.
        threads: By default, one for each core. No result depends on it.

    Raises:
        InputError: For a mistake in the config or a mesh.
        ComputationError: If a run fails. The others go on, and are in the error's `study`.
        OutputError: If the folder cannot be written.
        KeyboardInterrupt: On Ctrl-C. With `out`, what there is so far is written first.

    Warns:
        InsulaWarning: For each warning of the command.
    """
    if threads is not None and threads not in range(1, _MOST_THREADS + 1):
        raise InputError(f"`threads` is {threads!r}, but must be from 1 to {_MOST_THREADS}")
    source = _config.source(config, [set] if isinstance(set, str) else list(set))
    folder = None if out is None else os.path.abspath(os.path.expanduser(out))
    try:
        found = _native.run(source, folder, int(threads or 0))
    except InputError as error:
        doubts = [f"note: {doubt}" for _, arrays in source.meshes for doubt in arrays.doubts]
        if doubts and "there is no group" in str(error):
            raise InputError("\n".join([str(error), *doubts])) from None
        raise
    study = Study._of(found)
    for warning in study.warnings:
        warnings.warn(warning, InsulaWarning, stacklevel=2)
    for failure in found["failures"]:
        failure.study = study
        raise failure
    return study
