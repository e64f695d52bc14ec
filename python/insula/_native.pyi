from typing import Any, TypedDict

from ._config import Source
from ._errors import Error
from ._mesh import CellArrays

__version__: str

class Found(TypedDict):
    runs: list[tuple[str, str, dict[str, Any] | None]]  # case, run, and the last level
    tables: dict[str, dict[str, list[Any]]]  # by file and column, with None for no value
    report: str
    findings: str
    warnings: list[str]
    failures: list[Error]

def run(source: Source, out: str | None, threads: int) -> Found: ...
def to_gmsh(mesh: CellArrays) -> str: ...
def command_line(arguments: list[str]) -> int: ...
