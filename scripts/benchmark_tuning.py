"""Which θ and which depth are the fastest, for `benchmark.py --tune`."""

from measuring import CUBE, FICHERA, LSHAPE, heading, insula, show


def sweep(
    name: str, study: tuple[str, ...], thetas: list[float], depths: list[str], repeats: int
) -> None:
    """Show the time, and the cumulative dofs, to a common gap, relative to the best setting."""
    settings = (f"run.theta_elements={thetas}", f"run.bisections={depths}", "stop.max_dofs=1e7")
    rounds = list(zip(*[insula(study, *settings).summary for _ in range(repeats)], strict=True))
    times = [min(float(run["seconds_to_gap"]) for run in runs) for runs in rounds]
    work = [float(runs[0]["cumulative_dofs_to_gap"]) for runs in rounds]
    cells = [
        f"{t / min(times):.2f} ({w / min(work):.2f})" for t, w in zip(times, work, strict=True)
    ]
    for row, depth in enumerate(depths):
        show(name if row == 0 else "", depth, *cells[row :: len(depths)])


def tune(repeats: int) -> None:
    thetas = [0.2, 0.3, 0.4, 0.5, 0.6]
    heading("Order 1", "`bisections`", *[f"θ = {theta}" for theta in thetas])
    for name, study in [
        ("Mixed L-shape", (*LSHAPE, "stop.gap=1e-4")),
        ("Fichera corner", (*FICHERA, "stop.gap=2e-2")),
    ]:
        sweep(name, study, thetas, ["1", "2", "3"], repeats)

    thetas = [0.6, 0.7, 0.8, 0.9, 0.95]
    heading("Higher orders", "`bisections`", *[f"θ = {theta}" for theta in thetas])
    for name, study in [
        ("Mixed L-shape, order 2", (*LSHAPE, "run.order=2", "stop.gap=1e-6")),
        ("Mixed L-shape, order 4", (*LSHAPE, "run.order=4", "stop.gap=1e-9")),
        ("Cube, order 2", (*CUBE, "run.order=2", "stop.gap=1e-5")),
        ("Fichera corner, order 3", (*FICHERA, "run.order=3", "stop.gap=1e-3")),
    ]:
        sweep(name, study, thetas, ["2", "auto"], repeats)
