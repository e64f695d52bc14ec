"""Measure Insula beside NGSolve, and print the tables of docs/performance.md. Linux only.

    python3 scripts/benchmark.py [--repeats N] [--no-peer] [--tune]

It builds Insula and installs the peer under target/. Gmsh needs the system's libGLU (Debian:
libglu1-mesa, libxcursor1, libxinerama1, libxft2). All work is held to two cores. Each time is
the least of the repeats, and the two programs take turns, so that only ratios matter. With the
peer, it also draws results/race.svg.
"""

import argparse
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from benchmark_orders import compare_orders
from benchmark_tuning import tune
from measuring import (
    FICHERA,
    HOUSE,
    LSHAPE,
    PIPE,
    PYTHON,
    ROOT,
    Run,
    fastest,
    heading,
    insula,
    measure,
    peer,
    prepare,
    show,
    stolen_seconds,
)

STAGES = ["mark", "refine", "project", "setup", "solve", "estimate"]
HOUSE_ENERGY = -0.25643279

# One CG step in 2D moves at least this much for each side: four passes over a row of 48 bytes
# and five over its diagonal of 16, 26 over vectors of 8, and 16 for the transfers; then for each
# third of a vertex, three passes over 4.5 links of 12 bytes, and 200 for the rest of the cycle.
BYTES_PER_SIDE_AND_STEP = 4 * 48 + 5 * 16 + 26 * 8 + 16 + (3 * 4.5 * 12 + 200) / 3


def race(work: str, study: tuple[str, ...], job: list[str], repeats: int) -> Run:
    """Show one comparison with the peer, if there is a `job` for it, and one between threads."""
    two, one, theirs = [], [], []
    for _ in range(repeats):
        for _ in range(3):
            two.append(insula(study))
            one.append(insula(study, threads=1))
        theirs += [peer(*job)] if job else []
    ours, alone = fastest(two), fastest(one)
    if theirs:
        best = min(theirs, key=lambda result: result["seconds"])
        show(
            work,
            f"{best['seconds'] / ours.seconds:.1f}×",
            f"{ours.seconds:.2f} s and {ours.peak_bytes / 1e6:.0f} MB against "
            f"{best['seconds']:.1f} s and {best['peak'] / 1e6:.0f} MB",
        )
    show(
        f"{work}: two threads against one",
        f"{alone.seconds / ours.seconds:.2f}×",
        f"{ours.seconds:.2f} s against {alone.seconds:.2f} s",
    )
    return ours


def ceiling(study: tuple[str, ...], repeats: int) -> None:
    """Show what a second core gives work that needs no cooperation, on this machine just now."""
    alone, pairs = [], []
    for _ in range(3 * repeats):
        alone.append(insula(study, threads=1).seconds)
        with ThreadPoolExecutor(2) as pool:
            runs = pool.map(lambda out: insula(study, threads=1, out=out), ["out", "beside"])
            pairs.append(max(run.seconds for run in runs))
    details = f"{min(pairs):.2f} s for both against {min(alone):.2f} s for one"
    show("Two separate processes against one", f"{2 * min(alone) / min(pairs):.2f}×", details)


def scaling(repeats: int) -> Run:
    """Show how time and memory grow in 2D."""
    runs = [insula(LSHAPE, "stop.gap=1e-12", "stop.max_dofs=1e7") for _ in range(repeats)]
    costs = []
    for size in (1e6, 1e7):
        # Levels take two, three or four CG steps, so each size averages its last two levels.
        last = next(k for k, level in enumerate(runs[0].levels) if int(level["dofs"]) >= size)
        pair = (last - 1, last)
        seconds = sum(min(float(run.levels[k]["seconds"]) for run in runs) for k in pair)
        costs.append(1e9 * seconds / sum(int(runs[0].levels[k]["dofs"]) for k in pair))
    run, dofs = fastest(runs), int(runs[0].levels[-1]["dofs"])
    details = f"{costs[0]:.0f} ns, then {costs[1]:.0f} ns"
    show("Time per dof, 1 to 10 million", f"{costs[1] / costs[0]:.2f}×", details)
    details = f"{run.peak_bytes / 1e9:.2f} GB at {dofs:,} dofs"
    show("Peak memory per dof in 2D", f"{run.peak_bytes / dofs:.0f} B", details)
    return run


def solid() -> Run:
    run = insula(FICHERA, "stop.max_dofs=5e6")
    steps = [int(level["cg_steps"]) for level in run.levels if int(level["dofs"]) > 20_000]
    dofs = int(run.levels[-1]["dofs"])
    show(
        "Adaptive 3D to 5 million dofs",
        f"{min(steps)} to {max(steps)} CG steps a level",
        f"{run.seconds:.1f} s and {run.peak_bytes / dofs:.0f} B per dof at {dofs:,} dofs",
    )
    return run


def cost_per_dof(study: tuple[str, ...], repeats: int, *variants: tuple[str, ...]) -> list[float]:
    """The least time for each dof of all levels, in ns, of variants that take turns."""
    rounds = [[insula(study, *variant).levels for variant in variants] for _ in range(repeats)]
    return [
        min(
            1e9 * sum(float(row["seconds"]) for row in run) / sum(int(row["dofs"]) for row in run)
            for run in runs
        )
        for runs in zip(*rounds, strict=True)
    ]


def options(repeats: int) -> None:
    """Show what each option costs, against the same run without it."""
    heading("Option", "Cost", "Details")
    study = ("mass", "problem.mass=0.3", "problem.insulation=optimal", "stop.gap=1e-12")
    wall = (
        "problem={ambient=10, heat_transfer=8, insulation_conductivity=0.5, min_thickness=0.01}",
    )
    paper, real = cost_per_dof((*study, "stop.max_dofs=1e6"), repeats, (), wall)
    show("A real wall, per dof", f"{real / paper:.2f}×", f"{real:.0f} ns against {paper:.0f} ns")

    cube = (*study, "mesh.shape=cube", "problem.mass=3", "stop.max_dofs=1e5")
    spike = ("problem.source=exp(-((x-0.43)^2 + (y-0.56)^2 + (z-0.48)^2) / 0.05^2)",)
    even, narrow = cost_per_dof(cube, repeats, (), spike)
    details = f"{narrow:.0f} ns against {even:.0f} ns"
    show("A narrow Gaussian in 3D, per dof", f"{narrow / even:.1f}×", details)

    for order in (1, 3):
        disk = (*study, "mesh.shape=disk", "problem.mass=1.85", "stop.max_dofs=1e4")
        steady, decay = cost_per_dof(
            (*disk, f"run.order={order}"), repeats, (), ("problem={objective='decay', source=0}",)
        )
        details = f"{decay:.0f} ns against {steady:.0f} ns"
        show(f"The decay near its threshold at order {order}", f"{decay / steady:.1f}×", details)

    for config in ("wall", "thin-limit"):
        layers = ("layer={build=true, epsilon=1}", "layer={build=false}")
        runs = [insula((config,), layer) for _ in range(repeats) for layer in layers]
        built, model = (fastest(runs[first::2]).seconds for first in (0, 1))
        details = f"{built:.2f} s with it against {model:.2f} s"
        show(f"Building the layer of {config}.toml", f"{built / model:.1f}×", details)

    both = ", ".join(
        f"{{name='{way}', solver.upper_bound='{way}'}}" for way in ("minimised", "average")
    )
    for name, study_to_gap in [
        ("L-shape", (*LSHAPE, "stop.gap=1e-5")),
        ("house", (*HOUSE[:2], "stop.gap=1e-4", "stop.max_dofs=1e7")),
    ]:
        rounds = [insula(study_to_gap, f"run=[{both}]").summary for _ in range(repeats)]
        new, old = (min(float(runs[k]["seconds_to_gap"]) for runs in rounds) for k in (0, 1))
        details = f"{new:.2f} s against {old:.2f} s"
        show(f"Minimising, time to a gap on the {name}", f"{new / old:.2f}×", details)


def curves(repeats: int) -> None:
    """Show what curved or revolved elements cost, against plain ones with the same data."""
    heading("Cost per dof", "order 1", "order 2", "order 3", "order 4")
    square = "mesh.polygon=[[-1, -1], [1, -1], [1, 1], [-1, 1]]"
    hole = "mesh.holes=[[[-0.1, -0.4], [0.7, -0.4], [0.7, 0.4], [-0.1, 0.4]]]"
    heated = ("theta", "run=[{}]", "boundary=[]", "problem.mass=0.3")
    section = "mesh.polygon=[[0, 0], [1, 0], [1, 2], [0, 2]]"
    half_disk = "mesh.polygon=[[0, -1], {through=[1, 0]}, [0, 1]]"
    bodies = [
        ("The eccentric pipe", PIPE, (), (square, hole)),
        ("A heated circle", heated, ("mesh.polygon={centre=[0, 0], radius=1}",), (square,)),
        ("The built-in disk, heated", heated, ("mesh.shape=disk",), ("mesh.shape=square",)),
        ("A heated cylinder", heated, (section, "mesh.revolved=true"), (section,)),
        ("A heated ball", heated, (half_disk, "mesh.revolved=true"), (half_disk,)),
    ]
    for name, study, *variants in bodies:
        ratios = []
        for order in (1, 2, 3, 4):
            limits = ("run.refine=uniform", "stop.gap=1e-30", "stop.max_dofs=3e4")
            curved, straight = cost_per_dof(
                (*study, f"run.order={order}", *limits), repeats, *variants
            )
            ratios.append(f"{curved / straight:.1f}×")
        show(name, *ratios)


def stages(runs: dict[str, Run]) -> None:
    heading("Share of the process", *STAGES, "input and output")
    for name, run in runs.items():
        times = [sum(float(level[stage]) for level in run.levels) for stage in STAGES]
        show(name, *[f"{100 * t / run.seconds:.0f} %" for t in [*times, run.seconds - sum(times)]])


def inner_loop(repeats: int) -> None:
    """One CG step is the difference between solves that are cut off after 2 and after 12."""
    study = (*LSHAPE, "mesh.size=0.0015", "stop.max_level=0", "problem.mass=30")
    solves = []
    for steps in (2, 12):
        levels = [insula(study, f"solver.max_steps={steps}").levels[0] for _ in range(repeats)]
        solves.append(min(levels, key=lambda level: float(level["solve"])))
    seconds = (float(solves[1]["solve"]) - float(solves[0]["solve"])) / 10
    sides = int(solves[0]["dofs"]) - int(solves[0]["elements"])
    used = BYTES_PER_SIDE_AND_STEP * sides / seconds
    available = float(measure([PYTHON, ROOT / "scripts/bandwidth.py"])[2])
    heading("Sides", "One CG step", "Its traffic", "Memory bandwidth", "Share")
    rates = [f"{rate / 1e9:.1f} GB/s" for rate in (used, available)]
    show(f"{sides:,}", f"{1e3 * seconds:.0f} ms", *rates, f"{100 * used / available:.0f} %")


def compare(repeats: int, with_peer: bool) -> None:
    jobs = [["lshape", "1e-5"], ["house", "house.msh"]] if with_peer else [[], []]
    heading("Work", "Measured", "Details")
    study = (*LSHAPE, "stop.gap=1e-5")
    lshape = race("Mixed L-shape to gap 1e-5", study, jobs[0], repeats)
    house = race("House from its file", HOUSE, jobs[1], repeats)
    if abs(float(house.levels[0]["discrete_primal"]) - HOUSE_ENERGY) > 1e-7:
        sys.exit("the discrete energy of the house is wrong, or Gmsh made another mesh")
    ceiling(study, repeats)
    large, fichera = scaling(repeats), solid()
    stages({"L-shape": lshape, "L-shape, 10 million": large, "House": house, "Fichera": fichera})
    inner_loop(repeats)
    options(3 * repeats)
    curves(3 * repeats)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--no-peer", action="store_true", help="leave out NGSolve")
    parser.add_argument("--tune", action="store_true", help="compare θ and depth instead")
    arguments = parser.parse_args()
    prepare()
    start, stolen = time.perf_counter(), stolen_seconds()
    if arguments.tune:
        tune(arguments.repeats)
    else:
        compare_orders(arguments.repeats, not arguments.no_peer)
        compare(arguments.repeats, not arguments.no_peer)
    share = (stolen_seconds() - stolen) / (2 * (time.perf_counter() - start))
    print(f"\nThe host withheld {100 * share:.1f} % of the cores' time. Above 5 %, measure again.")


if __name__ == "__main__":
    main()
