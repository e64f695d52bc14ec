"""Running Insula and its peers for the benchmarks, and printing tables."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
WORK = TARGET / "benchmark"
PYTHON = WORK / "venv" / "bin" / "python"

# The shipped configs with the default run in place of theirs.
LSHAPE = ("theta", "run=[{}]")
FICHERA = ("fichera", "case=[{}]", "run=[{}]")
HOUSE = (
    "house",
    "case=[{}]",
    "run=[{}]",
    "solver.upper_bound=minimised",
    "mesh.file=house.msh",
    "boundary={kind='neumann', group='fixed', value=0.2}",
    "stop.max_level=0",
)
CUBE = ("mass", "mesh.shape=cube", "problem.mass=0.2", "problem.insulation=optimal", "run=[{}]")
PIPE = (
    "theta",
    "run=[{}]",
    "mesh.polygon={centre=[0, 0], radius=1}",
    "mesh.holes=[{centre=[0.3, 0], radius=0.4}]",
    "problem={mass=0.3, source=0}",
    "boundary={kind='dirichlet', group='hole1', value=1}",
)

Row = dict[str, str]


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    levels: list[Row]
    summary: list[Row]


def measure(command: list[str | Path]) -> tuple[float, int, str]:
    """Wall time, peak resident memory and output of a process."""
    # Many runs are cut short on purpose, so their warnings are only shown on a failure.
    with tempfile.TemporaryFile("w+") as warnings:
        start = time.perf_counter()
        with subprocess.Popen(
            command, cwd=WORK, stdout=subprocess.PIPE, stderr=warnings, text=True
        ) as process:
            assert process.stdout is not None
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status != 0:
            warnings.seek(0)
            sys.exit(f"{warnings.read()}failed: {command}")
    return seconds, 1024 * usage.ru_maxrss, output


def table(out: str, name: str) -> list[Row]:
    with (WORK / out / name).open() as file:
        return list(csv.DictReader(file))


def insula(study: tuple[str, ...], *settings: str, threads: int = 2, out: str = "out") -> Run:
    """`study` is a shipped config or a file in WORK, followed by settings."""
    config = study[0] if study[0].endswith(".toml") else ROOT / f"configs/{study[0]}.toml"
    command: list[str | Path] = [TARGET / "release" / "insula", config]
    command += ["--quiet", "--out", out, "--threads", str(threads)]
    for setting in (*study[1:], "output.plots=false", "output.fields=false", *settings):
        command += ["--set", setting]
    seconds, peak, _ = measure(command)
    rows = zip(table(out, "convergence.csv"), table(out, "timings.csv"), strict=True)
    return Run(seconds, peak, [a | b for a, b in rows], table(out, "summary.csv"))


def peer(*arguments: str) -> dict[str, float]:
    seconds, peak, output = measure([PYTHON, ROOT / "scripts/ngsolve_peer.py", *arguments])
    result: dict[str, float] = json.loads(output.splitlines()[-1])
    return result | {"process": seconds, "peak": peak}


def prepare() -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    subprocess.run([sys.executable, "-m", "venv", WORK / "venv"], check=True)
    requirements = ROOT / "scripts/requirements-peer.txt"
    subprocess.run([PYTHON, "-m", "pip", "install", "-q", "-r", requirements], check=True)
    if not (WORK / "house.msh").exists():
        measure([PYTHON, ROOT / "scripts/make_house.py", "0.0385", "house.msh", "--merged"])
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])


def stolen_seconds() -> float:
    """The processor time that the host has withheld from this virtual machine so far."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def fastest(runs: list[Run]) -> Run:
    return min(runs, key=lambda run: run.seconds)


def show(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    show(*cells)
    show(*["---"] * len(cells))
