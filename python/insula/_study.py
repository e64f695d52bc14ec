"""What a study returns."""

import html
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._level import Level, level_of

if TYPE_CHECKING:
    from ._native import Found

Table = dict[str, NDArray[Any]]

# These are text even where no row has a value to show it.
TEXT_COLUMNS = {"case", "run", "name", "group", "marking"}


def _column(name: str, values: list[Any]) -> NDArray[Any]:
    if name in TEXT_COLUMNS:
        return np.array([value or "" for value in values], dtype=str)
    if not values:
        return np.zeros(0, dtype=bool if name == "certified" else np.int64)
    if all(type(value) is int for value in values):
        return np.array(values, dtype=np.int64)
    return np.array([np.nan if value is None else value for value in values])


def _table(columns: dict[str, list[Any]]) -> Table:
    return {name: _column(name, values) for name, values in columns.items()}


@dataclass(frozen=True, eq=False)
class Run:
    """One run of one case."""

    case: str
    name: str
    convergence: Table = field(repr=False)
    """Its own rows of the study's table."""
    _last: Level | None = field(repr=False)

    @property
    def last(self) -> Level:
        """The finest level, with its mesh, temperature, flux, indicators and layer."""
        if self._last is None:
            raise LookupError(f"the run `{self.name}` of `{self.case}` failed, and has no fields")
        return self._last


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The results of a config. It prints its findings, and shows its report in Jupyter.

    Each table has the columns of the CSV file of its name, as `pandas.DataFrame` takes them. An
    empty cell is NaN, and a table that the study lacks has no columns.
    """

    runs: list[Run]
    convergence: Table
    """One row for each case, run and level."""
    summary: Table
    """One row for each run."""
    timings: Table
    groups: Table
    """The mass on each boundary group."""
    quantities: Table
    """What the config's `quantity` asks for."""
    gain: Table
    """Optimal against even insulation."""
    exact: Table
    """The paper's error identities."""
    built: Table
    """The body with its layer at the true thickness."""
    findings: str
    """What the command prints."""
    warnings: list[str]
    report: str
    """A whole HTML page."""

    @classmethod
    def _of(cls, found: "Found") -> "Study":
        names = ["convergence", "summary", "timings", "groups", "quantities", "gain", "exact"]
        names.append("built")
        tables = {name: _table(found["tables"].get(f"{name}.csv", {})) for name in names}
        levels = tables["convergence"]
        runs = []
        for case, name, last in found["runs"]:
            is_own = (levels["case"] == case) & (levels["run"] == name)
            own = {column: values[is_own] for column, values in levels.items()}
            runs.append(Run(case, name, own, level_of(last) if last else None))
        report = found["report"]
        findings = found["findings"].strip()
        return cls(runs, findings=findings, warnings=found["warnings"], report=report, **tables)

    def run(self, name: str | None = None, *, case: str | None = None) -> Run:
        """The one run with this name in this case. What is plain may be left out."""
        fitting = [run for run in self.runs if name in (None, run.name)]
        fitting = [run for run in fitting if case in (None, run.case)]
        if len(fitting) != 1:
            known = ", ".join(f"{run.name!r} in {run.case!r}" for run in self.runs)
            raise LookupError(f"{len(fitting)} runs fit; the study has {known}")
        return fitting[0]

    def __repr__(self) -> str:
        return self.findings

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles and scripts apart from the notebook's. Links within
        # the page would otherwise lead to the notebook's address.
        page = self.report.replace("<head>", '<head><base href="about:srcdoc">', 1)
        style = "width: 100%; height: 900px; border: 0; resize: vertical"
        return f'<iframe title="Insula" style="{style}" srcdoc="{html.escape(page)}"></iframe>'
