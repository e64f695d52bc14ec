"""Computes the energies that the tests expect to many digits, by another method than Insula's.

It needs the packages in requirements-peer.txt. NGSolve finds the saddle point of

    ½(k∇v, ∇v) − (f, v) + ∫ φ(v, μ) − mμ²/2

with continuous elements of order 7 on adaptive meshes. The integral is over the insulated sides,
where φ is the least value of (v − W)²/(2r) + μW over W ≥ 0. That serves because no temperature
here is below the ambient one. Nothing is proved, so the energies of two meshes are printed.
"""

from dataclasses import dataclass, field
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry

from ngsolve_order import pipe

ORDER = 7
MAX_DOFS = 40_000
MAX_NEWTON_STEPS = 40
NO_RESISTANCE = 1e-12  # stands for r = 0, and moves the energy by about as much

LSHAPE = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (0.0, -1.0)]
SQUARE = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)]


@dataclass
class Case:
    name: str
    corners: list[tuple[float, float]]  # none for the eccentric pipe, whose hole is held at 1
    mass: float
    # The condition on the side after a corner, where that is not insulated.
    kinds: dict[int, str] = field(default_factory=dict)
    resistance: float = NO_RESISTANCE
    source: float = 1.0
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


def main() -> None:
    ng.ngsglobals.msg_level = 0
    for case in CASES:
        (*_, coarser, _, finest), v = adapt(case)
        print(f"{case.name}: {finest:.12g} ({coarser:.12g} two meshes before)", flush=True)
        if case.mass == 3:
            print(f"  mass on the left side: {mass_on_the_left(case, v):.6g}")


if __name__ == "__main__":
    main()
