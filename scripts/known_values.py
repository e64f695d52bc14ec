"""Computes the values that the tests expect to many digits, by other methods than Insula's.

It needs the packages in requirements-peer.txt. NGSolve finds the saddle point of

    ½(k∇v, ∇v) − (f, v) + ∫ φ(v, μ) − mμ²/2

with continuous elements of order 7 on adaptive meshes. The integral is over the insulated sides,
where φ is the least value of (v − W)²/(2r) + μW over W ≥ 0. That serves because no temperature
here is below the ambient one. Nothing is proved, so the energies of two meshes are printed.

The same minimisation gives the rates of the slowest decay, by inverse iteration. The heat flow of
ISO 10211, case 2, comes from a linear solve on a graded grid.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from ngsolve.meshes import MakeStructured2DMesh

from ngsolve_order import pipe

ORDER = 7
MAX_DOFS = 40_000
MAX_NEWTON_STEPS = 40
NO_RESISTANCE = 1e-12  # stands for r = 0, and moves the energy by about as much

LSHAPE = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (0.0, -1.0)]
SQUARE = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)]

DECAYS = [("disk", 3.0), ("disk", 2.0), ("disk", 1.0), ("disk", 0.4), ("square", 1.0)]

# Concrete, wood and three pieces of aluminium within the insulation: left, bottom, right, top, k.
ROOF_BLOCKS = [
    (0, 0.0415, 0.5, 0.0475, 1.15),
    (0, 0.0365, 0.015, 0.0415, 0.12),
    (0, 0, 0.5, 0.0015, 230),
    (0, 0, 0.0015, 0.0365, 230),
    (0, 0.035, 0.015, 0.0365, 230),
]


@dataclass
class Case:
    name: str
    corners: list[tuple[float, float]]  # none for the eccentric pipe, whose hole is held at 1
    mass: float
    # The condition on the side after a corner, where that is not insulated.
    kinds: dict[int, str] = field(default_factory=dict)
    resistance: float = NO_RESISTANCE
    source: Any = 1.0
    conductivity: tuple[float, ...] = (1, 0, 0, 1)
    is_revolved: bool = False


CASES = [
    Case("L-shape, m = 3", LSHAPE, 3),
    Case("Mixed L-shape, m = 3", LSHAPE, 3, {0: "dirichlet", 5: "neumann"}),
    Case("L-shape, m = 0.2", LSHAPE, 0.2),
    Case("L-shape, m = 0.2, r = 0.1", LSHAPE, 0.2, resistance=0.1),
    Case("L-shape, m = 1, k = [[4, 1], [1, 1]]", LSHAPE, 1, conductivity=(4, 1, 1, 1)),
    Case("L-shape, held at 0", LSHAPE, 1, dict.fromkeys(range(6), "dirichlet")),
    # m = 0.3, β = 8, κ = 0.04 and h_min = 0.02 on sides of length 6. The free mass is divided by κ.
    Case(
        "L-shape with a real wall and a warm notch",
        LSHAPE,
        mass=(0.3 - 6 * 0.02) / 0.04,
        kinds={0: "notch", 5: "notch"},
        resistance=1 / 8 + 0.02 / 0.04,
        source=0,
    ),
    Case("Eccentric pipe, m = 0.3", [], 0.3, source=0),
    Case("Cylinder, m = 1", [(x, 2 * y) for x, y in SQUARE], 1, {3: "axis"}, is_revolved=True),
    Case("Square, m = 0.01", SQUARE, 0.01),
    Case(
        "Square, m = 0.1, held up to x = 0.5001",
        [SQUARE[0], (0.5001, 0.0), *SQUARE[1:]],
        mass=0.1,
        kinds={0: "dirichlet"},
    ),
]


def first_mesh(case: Case) -> Any:
    geometry = SplineGeometry()
    points = [geometry.AppendPoint(*corner) for corner in case.corners]
    for i, (start, end) in enumerate(zip(points, points[1:] + points[:1], strict=True)):
        geometry.Append(["line", start, end], bc=case.kinds.get(i, "insulated"))
    return ng.Mesh(geometry.GenerateMesh(maxh=0.5))


def lobatto() -> Any:
    """The rule on a side. It has the ends among its nodes, since bare patches start at corners."""
    legendre = np.polynomial.Legendre.basis(ORDER)
    nodes = np.array([-1, *legendre.deriv().roots(), 1])
    weights = 1 / (ORDER * (ORDER + 1) * legendre(nodes) ** 2)
    return ng.IntegrationRule([((1 + node) / 2,) for node in nodes], list(weights))


def lagrangian(case: Case, space: Any, k: Any) -> Any:
    v, mu = space.TrialFunction()
    r = case.resistance
    weight = 2 * np.pi * ng.x if case.is_revolved else ng.CF(1)
    area = ng.Integrate(weight, space.mesh)
    inside = k * ng.grad(v) * ng.grad(v) / 2 - case.source * v - case.mass * mu * mu / (2 * area)
    wall = ng.IfPos(v - r * mu, mu * v - r * mu * mu / 2, v * v / (2 * r))
    notch = 50 * (v - 70) ** 2 / 2  # β = 50, and 70 above the ambient temperature
    on_walls = ng.ds("insulated", intrules={ng.SEGM: lobatto()})
    form = ng.BilinearForm(space, symmetric=True)
    form += ng.Variation((weight * inside).Compile() * ng.dx(bonus_intorder=case.is_revolved))
    form += ng.Variation((weight * wall).Compile() * on_walls)
    form += ng.Variation(notch * ng.ds("notch"))
    return form


def solve(form: Any, solution: Any) -> float:
    """Newton's method, from the given solution. Returns the energy."""
    x, residual = solution.vec, solution.vec.CreateVector()
    energy = float("inf")
    for _ in range(MAX_NEWTON_STEPS):
        form.Apply(x, residual)
        form.AssembleLinearization(x)
        x.data -= form.mat.Inverse(solution.space.FreeDofs(), inverse="umfpack") * residual
        energy, before = form.Energy(x), energy
        if abs(energy - before) < 1e-13 * abs(energy):
            break
    return energy


def adapt(case: Case) -> tuple[list[float], Any]:
    """The energy on each mesh, and the last v. The indicator is the flux less its average."""
    mesh = first_mesh(case) if case.corners else pipe().mesh
    k = ng.CF(case.conductivity, dims=(2, 2))
    space = ng.H1(mesh, order=ORDER, dirichlet="dirichlet") * ng.NumberSpace(mesh)
    solution = ng.GridFunction(space, nested=True)
    found = []
    while True:
        if not case.corners:
            mesh.Curve(ORDER + 1)
            held = np.flatnonzero(~np.array(space.FreeDofs(), bool))
            solution.vec.FV().NumPy()[held] = held < mesh.nv
        found.append(solve(lagrangian(case, space, k), solution))
        if space.ndof > MAX_DOFS:
            return found, solution.components[0]
        flux = k * ng.grad(solution.components[0])
        average = ng.GridFunction(ng.HDiv(mesh, order=ORDER - 1))
        average.Set(flux)
        misfit = (flux - average) * (flux - average)
        eta = ng.Integrate(misfit, mesh, order=2 * ORDER, element_wise=True).NumPy()
        mesh.ngmesh.Elements2D().NumPy()["refine"] = eta > 0.05 * eta.max()
        mesh.Refine()
        space.Update()
        solution.Update()


def mass_on_the_left(case: Case, v: Any) -> float:
    """Without a resistance, the thickness goes with the temperature."""
    insulated = v.space.mesh.Boundaries("insulated")
    is_left = ng.IfPos(-ng.specialcf.normal(2)[0] - 0.5, 1, 0)
    left, whole = ng.Integrate(ng.CF((is_left * v, v)), insulated, order=ORDER)
    return float(case.mass * left / whole)


def decay_rate(mesh: Any, mass: float) -> float:
    """The least of (‖∇v‖² + ‖v‖₁²/m)/‖v‖². Each step solves the steady problem with f = λv."""
    space = ng.H1(mesh, order=ORDER) * ng.NumberSpace(mesh)
    solution, source = ng.GridFunction(space), ng.GridFunction(space.components[0])
    # A lopsided start finds the minimum also where it has less symmetry than the body.
    source.Set(ng.exp(ng.x + 0.3 * ng.y))
    v = solution.components[0]
    form = lagrangian(Case("", [], mass, source=source), space, 1)
    rate = float("inf")
    while True:
        solve(form, solution)
        square, stored = ng.Integrate(
            ng.CF((v * v, ng.grad(v) * ng.grad(v))), mesh, order=3 * ORDER
        )
        norm = ng.Integrate(ng.Norm(v), mesh.Boundaries("insulated"), order=3 * ORDER)
        rate, before = float((stored + norm * norm / mass) / square), rate
        if before - rate < 1e-11:
            return rate
        source.vec.data = rate / np.sqrt(square) * v.vec


def decay_mesh(shape: str, size_at_boundary: float) -> Any:
    geometry = SplineGeometry()
    if shape == "disk":
        geometry.AddCircle((0, 0), 1, bc="insulated", maxh=size_at_boundary)
    else:
        geometry.AddRectangle((0, 0), (1, 1), bc="insulated", maxh=size_at_boundary)
    return ng.Mesh(geometry.GenerateMesh(maxh=0.3, grading=0.9)).Curve(ORDER + 1)


def roof_heat_flow(layers: int) -> float:
    """ISO 10211, case 2. Each interval of the grid has so many `layers` towards either end."""
    shares = 0.5 * 0.3 ** np.arange(layers, -1, -1)

    def graded(lines: list[float]) -> Any:
        pieces = [[a, *(a + (b - a) * shares), *(b - (b - a) * shares)] for a, b in pairwise(lines)]
        return np.unique(np.round([*np.ravel(pieces), lines[-1]], 14))

    xs = graded([0, 0.0015, 0.015, 0.1, 0.5])
    ys = graded([0, 0.0015, 0.035, 0.0365, 0.0415, 0.0475])
    nx, ny = len(xs) - 1, len(ys) - 1
    mesh = MakeStructured2DMesh(
        nx=nx, ny=ny, mapping=lambda s, t: (xs[round(s * nx)], ys[round(t * ny)])
    )
    k = ng.CF(0.029)
    for left, bottom, right, top, conductivity in ROOF_BLOCKS:
        across, along = (ng.x - left) * (right - ng.x), (ng.y - bottom) * (top - ng.y)
        k = ng.IfPos(across, ng.IfPos(along, conductivity, k), k)
    space = ng.H1(mesh, order=5)
    u, w = space.TnT()
    outside, inside = ng.ds("top"), ng.ds("bottom")
    form = k * ng.grad(u) * ng.grad(w) * ng.dx + u * w / 0.06 * outside + u * w / 0.11 * inside
    matrix = ng.BilinearForm(form).Assemble().mat
    temperature = ng.GridFunction(space)
    load = ng.LinearForm(20 / 0.11 * w * inside).Assemble().vec
    temperature.vec.data = matrix.Inverse(inverse="sparsecholesky") * load
    return float(ng.Integrate(temperature / 0.06 * ng.ds("top", bonus_intorder=4), mesh))


def main() -> None:
    ng.ngsglobals.msg_level = 0
    for case in CASES:
        (*_, coarser, _, finest), v = adapt(case)
        print(f"{case.name}: {finest:.12g} ({coarser:.12g} two meshes before)", flush=True)
        if case.mass == 3:
            print(f"  mass on the left side: {mass_on_the_left(case, v):.6g}")
    for shape, mass in DECAYS:
        coarser, finest = (decay_rate(decay_mesh(shape, size), mass) for size in (0.1, 0.05))
        print(f"Decay, {shape}, m = {mass}: {finest:.11g} ({coarser:.11g} on a coarser mesh)")
    coarser, finest = (roof_heat_flow(layers) for layers in (5, 7))
    print(f"ISO 10211, case 2: {finest:.10g} W/m ({coarser:.10g} on a coarser mesh)")


if __name__ == "__main__":
    main()
