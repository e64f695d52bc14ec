"""Each program at its best order, and the orders against each other, for benchmark.py."""

import itertools
import json
import math

from measuring import (
    CUBE,
    LSHAPE,
    PIPE,
    PYTHON,
    ROOT,
    WORK,
    Run,
    fastest,
    heading,
    insula,
    measure,
    show,
    table,
)

HIGHER = (2, 3, 4)
INFLOW = (
    "house",
    "run=[{}]",
    "solver.upper_bound=minimised",
    "case=[{}]",
    "boundary={kind='neumann', group=['windows', 'doors', 'floor'], value=0.2}",
)

Curve = list[tuple[float, float]]
"""The seconds so far, and the gap, on each level."""


def curve_of(run: Run) -> Curve:
    seconds = itertools.accumulate(float(level["seconds"]) for level in run.levels)
    return list(zip(seconds, (float(level["gap"]) for level in run.levels), strict=True))


def peer_curve(body: str, gap: float, order: int, theta: float, threads: int) -> Curve:
    settings = map(str, (body, gap, order, theta, threads))
    _, _, output = measure([PYTHON, ROOT / "scripts/ngsolve_order.py", *settings])
    return [(level["seconds"], level["gap"]) for level in json.loads(output.splitlines()[-1])]


def seconds_to(gap: float, curve: Curve) -> float:
    return next((seconds for seconds, own in curve if own <= gap), math.inf)


def interpolated_seconds_to(gap: float, curve: Curve) -> float:
    """The same on log scales, so that no order is judged by how far its last level overshoots."""
    (start, wide), (end, narrow) = curve[-2:]
    return start * math.pow(end / start, math.log(wide / gap) / math.log(wide / narrow))


def against_ngsolve(repeats: int) -> None:
    reach = {2: 1e-5, 3: 1e-8, 4: 1e-8}
    theirs: dict[tuple[int, float, int], list[Curve]] = {}
    ours: dict[tuple[float, int], list[Run]] = {}
    for _, order in itertools.product(range(repeats), HIGHER):
        for theta, threads in itertools.product((0.7, 0.9), (1, 2)):
            theirs.setdefault((order, theta, threads), []).append(
                peer_curve("lshape", reach[order], order, theta, threads)
            )
            for gap in (1e-5, 1e-8):
                ours.setdefault((gap, order), []).append(
                    insula(LSHAPE, f"run.order={order}", f"stop.gap={gap}")
                )

    for gap in (1e-5, 1e-8):
        own, own_order = min((fastest(ours[gap, order]).seconds, order) for order in HIGHER)
        seconds, (order, theta, threads) = min(
            (seconds_to(gap, curve), setting)
            for setting, curves in theirs.items()
            for curve in curves
        )
        details = f"{own:.3f} s at order {own_order} against {seconds:.2f} s at order {order}"
        details += f", θ = {theta}, threads = {threads}"
        show(
            f"Mixed L-shape to a gap of {gap:.0e}, against NGSolve",
            f"{seconds / own:.0f}×",
            details,
        )

    curves = {"Insula, order 1": curve_of(insula(LSHAPE, "stop.gap=1e-5"))}
    for order in HIGHER:
        curves[f"Insula, order {order}"] = curve_of(fastest(ours[1e-8, order]))
    for order in HIGHER:
        tried = [curve for setting, own in theirs.items() if setting[0] == order for curve in own]
        curves[f"NGSolve, order {order}"] = min(tried, key=lambda curve: curve[-1][0])
    (WORK / "race.json").write_text(json.dumps(curves))
    measure([PYTHON, ROOT / "scripts/plot_race.py", "race.json", ROOT / "results/race.svg"])


def on_pipe(repeats: int) -> None:
    gap = 1e-8
    ours, theirs = [], []
    for _, order in itertools.product(range(repeats), (3, 4)):
        for theta, threads in itertools.product((0.7, 0.9), (1, 2)):
            curve = peer_curve("pipe", gap, order, theta, threads)
            theirs.append((seconds_to(gap, curve), order))
            ours.append((insula(PIPE, f"run.order={order}", f"stop.gap={gap}").seconds, order))
    (own, own_order), (seconds, order) = min(ours), min(theirs)
    details = f"{own:.3f} s at order {own_order} against {seconds:.2f} s at order {order}"
    show(f"Eccentric pipe to a gap of {gap:.0e}, against NGSolve", f"{seconds / own:.0f}×", details)


def on_bridge(repeats: int) -> None:
    """The peer has no bounds, so its flows are judged by Insula's."""
    shipped = (ROOT / "configs/benchmarks.toml").read_text().split("[[case]]")
    case = next(text for text in shipped if "ISO 10211 case 3" in text)
    (WORK / "bridge.toml").write_text("[[case]]" + case)
    ours, theirs = [], []
    for _ in range(repeats):
        ours += [(insula(("bridge.toml",), f"run.order={p}").seconds, p) for p in (2, 3)]
        flows = [float(row["value"]) for row in table("out", "quantities.csv")[:3]]
        for setting in ("4 1 bddc", "4 1 cholesky", "3 0.2 bddc", "5 1 bddc"):
            output = measure([PYTHON, ROOT / "scripts/ngsolve_bridge.py", *setting.split()])[2]
            found = json.loads(output.splitlines()[-1])
            pairs = zip(("lower", "upper", "outside"), flows, strict=True)
            if all(abs(found[name] / flow - 1) < 1e-3 for name, flow in pairs):
                theirs.append((found["mesh"] + found["solve"], setting))
    (own, order), (seconds, setting) = min(ours), min(theirs)
    details = f"{own:.1f} s at order {order} against {seconds:.2f} s with `{setting}`"
    show("ISO 10211 case 3 to 0.1 %, against NGSolve", f"{seconds / own:.2f}×", details)


def against_order_1(work: str, study: tuple[str, ...], gap: float, repeats: int) -> None:
    def seconds(order: int, *settings: str) -> float:
        run = insula(study, f"run.order={order}", f"stop.gap={gap}", "stop.max_dofs=3e7", *settings)
        return interpolated_seconds_to(gap, curve_of(run))

    lowest = math.inf
    higher = []
    for _ in range(repeats):
        lowest = min(lowest, seconds(1, "run.theta_elements=0.6"))
        higher += [(seconds(order), order) for order in (2, 3, 2)]
    best, order = min(higher)
    details = f"{best:.2f} s at order {order} against {lowest:.1f} s"
    show(f"{work} to a gap of {gap:.0e}, against order 1", f"{lowest / best:.0f}×", details)


def scaling(repeats: int) -> None:
    settings = ("run.order=2", "stop.gap=1e-14", "stop.max_dofs=3e6")
    runs = [insula(LSHAPE, *settings) for _ in range(2 * repeats)]
    dofs = [int(level["dofs"]) for level in runs[0].levels]
    costs = []
    for size in (3e5, 3e6):
        last = next(k for k, count in enumerate(dofs) if count >= size)
        pair = (last - 1, last)
        seconds = sum(min(float(run.levels[k]["seconds"]) for run in runs) for k in pair)
        costs.append(1e9 * seconds / sum(dofs[k] for k in pair))
    details = f"{costs[0]:.0f} ns, then {costs[1]:.0f} ns"
    show("Order 2, time per dof from 0.3 to 3 million", f"{costs[1] / costs[0]:.2f}×", details)


def memory() -> None:
    heading("Peak bytes per dof", *[f"order {order}" for order in HIGHER])
    for name, study in [("2D", LSHAPE), ("3D", CUBE)]:
        limits = ("run.refine=uniform", "stop.gap=1e-14", "stop.max_dofs=3e5")
        runs = [insula(study, f"run.order={order}", *limits) for order in HIGHER]
        show(name, *[f"{run.peak_bytes / int(run.levels[-1]['dofs']):.0f}" for run in runs])


def compare_orders(repeats: int, with_peer: bool) -> None:
    heading("Work", "Measured", "Details")
    if with_peer:
        against_ngsolve(repeats)
        on_pipe(repeats)
        on_bridge(repeats)
    against_order_1("Cube with m = 0.2", CUBE, 1e-5, repeats)
    against_order_1("House with inflow", INFLOW, 1e-4, repeats)
    scaling(repeats)
    memory()
