"""Try Insula's certificates and solver on random problems.

    python3 scripts/campaign.py [--seed N] [--count N] [--higher] [--family NAME] [--insula PATH]

Each problem is solved on two first meshes, with good and with crippled solvers. All its certified
intervals must have a point in common, and hold the exact energy where that is known. Every
fourth problem, and each with an even layer, also bounds its mean temperature, heat flows and
masses, which must agree likewise. With an even layer they must also meet the wide bounds that
follow from moving a datum. Problem i has the seed N + i. Those with a finding stay in
target/campaign/, ready to run again. The exit status is 1 if a bound is violated or a run fails.

With --higher, the orders 2, 3 and 4 take turns, and a run of order 1 is added to compare with.
"""

import argparse
import csv
import json
import shutil
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from random_problems import FAMILIES, Problem, Table, draw

TARGET = Path(__file__).resolve().parent.parent / "target"
SECONDS = 5  # on one thread; an ordinary problem takes a twentieth of that
MOST_CG_STEPS = 300
MOST_NEWTON_STEPS = 100
ROUNDING = 1e-14  # of the closed forms

RUNS: list[Table] = [
    {"name": "default", "stop": {"max_dofs": 20_000}},
    {"name": "cut", "solver": {"max_steps": 2}, "stop": {"max_level": 6}},
    {
        "name": "loose",
        "solver": {"algebraic_share": 0.9, "upper_bound": "average"},
        "bisections": 1,
        "theta_sides": 0.3,
        "stop": {"max_level": 5},
    },
    {"name": "uniform", "refine": "uniform", "stop": {"max_dofs": 2_000}},
]

Row = dict[str, str]


def as_toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value)


def quantities(problem: Problem, seed: int) -> list[Table]:
    if problem.heat is not None:
        return [{"kind": "heat_flow", "group": "all", "name": "heat"}]
    if seed % 4 and problem.problem.get("insulation") != "even":
        return []
    asked: list[Table] = [{"kind": "mean_temperature"}]
    for part in (part for part in problem.boundary[:2] if "name" in part):
        kind = "mass" if part["kind"] == "insulated" else "heat_flow"
        asked.append({"kind": kind, "group": part["name"]})
    return asked


def config(problem: Problem, order: int, seed: int) -> str:
    lowest: list[Table] = [{"name": "order 1"}] if order > 1 else []
    tables = {
        "problem": problem.problem,
        "boundary": problem.boundary,
        "material": problem.material,
        "quantity": quantities(problem, seed),
        "stop": {"max_dofs": 5_000, "max_level": 60},
        "output": {"plots": False, "fields": False},
        "case": [{"name": f"mesh{i}", "mesh": mesh} for i, mesh in enumerate(problem.meshes)],
        "run": [run | {"order": order} for run in RUNS] + lowest,
    }
    lines = [f"# {problem.description}; exact energy: {problem.energy}"]
    return "\n".join(lines + [f"{key} = {as_toml(table)}" for key, table in tables.items()]) + "\n"


def read_rows(path: Path) -> list[Row]:
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def violation(rows: list[Row], upper_column: str, exact: float | None) -> str | None:
    """How the certified intervals for one number disagree, if they do."""
    certified = [row for row in rows if row["certified"] == "true"]
    bounds = [(float(row["lower"]), float(row[upper_column])) for row in certified]
    if exact is not None:
        bounds.append((exact - ROUNDING * abs(exact), exact + ROUNDING * abs(exact)))
    lower = max((bound[0] for bound in bounds), default=0.0)
    upper = min((bound[1] for bound in bounds), default=0.0)
    return f"{lower} > {upper}" if lower > upper else None


def violations(levels: list[Row], answers: list[Row], problem: Problem) -> list[str]:
    found = {"energy": violation(levels, "primal", problem.energy)}
    for name in sorted({row["name"] for row in answers}):
        own = [row for row in answers if row["name"] == name]
        found[name] = violation(own, "upper", problem.heat)
    return [f"{name}: {how}" for name, how in found.items() if how]


def moved(problem: Problem, name: str, step: float) -> Problem | None:
    """With less heat or a warmer part, so that the energy moves by step × that quantity."""
    if name == "mean temperature":
        source = f"({problem.problem.get('source', 0)}) - ({step}) / VOLUME"
        return replace(problem, problem=problem.problem | {"source": source})
    for index, part in enumerate(problem.boundary):
        key = {"dirichlet": "value", "robin": "ambient"}.get(str(part["kind"]))
        if key and name == f"heat in through {part.get('name')}":
            warmer = part | {key: f"({part[key]}) + ({step})"}
            boundary = [warmer if i == index else own for i, own in enumerate(problem.boundary)]
            return replace(problem, boundary=boundary)
    return None


def beyond_wide_bounds(problem: Problem, folder: Path, command: list[str], order: int) -> list[str]:
    """Checks by E(t) ≥ E(0) + tQ for a flow Q, and by E(t) ≤ E(0) + tJ for a mean J."""
    last = [row for row in read_rows(folder / "out/convergence.csv") if row["run"] == "default"][-1]
    answers = read_rows(folder / "out/quantities.csv")
    energy = [float(last["lower"]), float(last["primal"])]
    found = []
    for row in answers:
        is_last = (row["case"], row["run"]) == (last["case"], last["run"])
        if not is_last or row["certified"] != "true" or row["lower"] == row["upper"]:
            continue
        lower, upper = float(row["lower"]), float(row["upper"])
        # The best step of the wide bounds is some thirty times shorter than that of these.
        size = (energy[1] - energy[0]) / (15 * (upper - lower))
        for step in (size, -size):
            other = moved(problem, row["name"], step)
            if other is None:
                continue
            text = config(replace(other, meshes=other.meshes[-1:]), order, seed=0)
            (folder / "moved.toml").write_text(text.replace("VOLUME", last["measure"]))
            again = [command[0], "moved.toml", "--out", "moved", *command[4:], "--set", "run=[{}]"]
            again += ["--set", f"run.order={order}", "--set", "stop.max_dofs=2e4"]
            again += ["--set", "quantity=[]"]
            subprocess.run(again, cwd=folder, capture_output=True, timeout=SECONDS, check=True)
            after = read_rows(folder / "moved/convergence.csv")[-1]
            changes = [step * lower, step * upper]
            if row["name"] == "mean temperature":
                holds = float(after["lower"]) <= energy[1] + max(changes)
            else:
                holds = float(after["primal"]) >= energy[0] + min(changes)
            found += [] if holds or after["certified"] != "true" else [f"{row['name']}: too narrow"]
    return found


def weaknesses(levels: list[Row]) -> dict[str, str]:
    """What is true but poor in the runs with the default settings."""
    found = {}
    for case in ("mesh0", "mesh1"):
        own = [row for row in levels if row["case"] == case and row["run"] == "default"]
        for column, most in (("cg_steps", MOST_CG_STEPS), ("newton_steps", MOST_NEWTON_STEPS)):
            steps = max(int(row[column]) for row in own)
            if steps > most:
                found[column] = str(steps)
        if own[-1]["certified"] != "true":
            was_certified = any(row["certified"] == "true" for row in own)
            found["certificate lost" if was_certified else "never certified"] = case
    return found


def examine(
    seed: int, order: int, insula: Path, family: str | None
) -> tuple[Counter[str], dict[str, str]]:
    """The numbers of certified levels and quantities of one problem, and the findings."""
    folder = TARGET / "campaign" / str(seed)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    problem = draw(seed, folder, family)
    (folder / "study.toml").write_text(config(problem, order, seed))
    command = [str(insula), "study.toml", "--out", "out", "--threads", "1", "--quiet"]
    findings = {}
    violated = []
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=SECONDS)
        if done.returncode != 0:
            findings["failure"] = done.stderr.strip()[-300:]
        elif problem.problem.get("insulation") == "even":
            violated = beyond_wide_bounds(problem, folder, command, order)
    except subprocess.CalledProcessError as error:
        findings["failure"] = error.stderr.decode().strip()[-300:]
    except subprocess.TimeoutExpired:
        findings["timeout"] = f"{SECONDS} s"

    levels = read_rows(folder / "out" / "convergence.csv")
    if not findings:
        findings = weaknesses(levels)
    answers = read_rows(folder / "out" / "quantities.csv")
    if violated := violated + violations(levels, answers, problem):
        findings["violation"] = "; ".join(violated)
    if findings:
        print(seed, f"order {order}", problem.description, findings, flush=True)
    else:
        shutil.rmtree(folder)
    tables = {"levels": levels, "quantities": answers}
    certified = (name for name, rows in tables.items() for r in rows if r["certified"] == "true")
    return Counter(certified), findings


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=600)
    parser.add_argument("--higher", action="store_true", help="try the orders 2, 3 and 4")
    parser.add_argument("--family", choices=[family.__name__ for family in FAMILIES])
    parser.add_argument("--jobs", type=int, default=2, help="problems solved at a time")
    parser.add_argument("--insula", type=Path, default=TARGET / "release" / "insula")
    arguments = parser.parse_args()
    if not arguments.insula.is_file():
        sys.exit(f"{arguments.insula} is missing; run `cargo build --release`")
    seeds = range(arguments.seed, arguments.seed + arguments.count)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        orders = [2 + seed % 3 if arguments.higher else 1 for seed in seeds]
        one = partial(examine, insula=arguments.insula.resolve(), family=arguments.family)
        results = list(pool.map(one, seeds, orders))
    counts = Counter(kind for _, findings in results for kind in findings)
    certified = sum((own for own, _ in results), Counter[str]())
    print(
        f"{len(results)} problems, {certified['levels']} certified levels and "
        f"{certified['quantities']} quantities, findings: {dict(counts) or 'none'}"
    )
    sys.exit(1 if counts["violation"] or counts["failure"] else 0)


if __name__ == "__main__":
    main()
