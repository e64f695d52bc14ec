"""Insula's benchmark problems in NGSolve, the paper's own library. Needs ngsolve and scipy.

    ngsolve_peer.py lshape GAP      the adaptive loop on the mixed L-shape, until gap <= GAP
    ngsolve_peer.py house FILE.msh  one solve on a mesh from make_house.py --merged

This is the fast way to use NGSolve, not the paper's saddle-point system: the hybridised Newton
step, active sets carried from level to level, threaded sparse Cholesky in 2D (which needs a
Dirichlet part) and warm-started Jacobi CG in 3D, where it beats Cholesky and h1amg.
It prints one JSON line, whose `seconds` leave out start-up and reading the mesh.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # BLAS threads would fight NGSolve's own

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from netgen.read_gmsh import ReadGmsh
from scipy.spatial import cKDTree


class Solution(NamedTuple):
    field: Any
    mu: float
    energy: float
    steps: int
    midpoints: Any
    signs: Any


def conjugate_gradients(stiffness: Any, w: Any, free: Any, load: Any, start: Any) -> Any:
    """Solve (stiffness + w w') x = load on the free unknowns, Jacobi-preconditioned."""
    rank_one, x, r, z, p, q = (stiffness.CreateColVector() for _ in range(6))
    for vector, values in ((rank_one, w), (x, start), (r, load)):
        vector.FV().NumPy()[:] = values
    jacobi = stiffness.CreateSmoother(free)
    z.data = jacobi * r
    enough = 1e-16 * r.InnerProduct(z)
    r.data -= stiffness * x + rank_one.InnerProduct(x) * rank_one
    p.data = jacobi * r
    rho = r.InnerProduct(p)
    while rho > enough:
        q.data = stiffness * p + rank_one.InnerProduct(p) * rank_one
        step = rho / p.InnerProduct(q)
        x.data += step * p
        r.data -= step * q
        z.data = jacobi * r
        rho, before = r.InnerProduct(z), rho
        p *= rho / before
        p.data += z
    return x.FV().NumPy().copy()


def solve(
    mesh: Any,
    mass_of_area: Callable[[float], float],
    insulated: str,
    dirichlet: str = "",
    neumann: str = "",
    flux: float = 0.0,
    previous: Solution | None = None,
) -> Solution:
    """The active set iteration for the source 1, starting from the signs of `previous`."""
    space = ng.FESpace("nonconforming", mesh, dirichlet=dirichlet)
    u, v = space.TnT()
    form = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, symmetric=mesh.dim == 2)
    stiffness = form.Assemble().mat

    def vector(integrand: Any) -> Any:
        return ng.LinearForm(integrand).Assemble().vec.FV().NumPy().copy()

    def on_sides(weight: float, names: str) -> Any:
        return vector(weight * v * ng.ds(skeleton=True, definedon=mesh.Boundaries(names)))

    load = vector(v * ng.dx) + (on_sides(flux, neumann) if neumann else 0)
    measure = on_sides(1, insulated)
    sides = np.flatnonzero(measure > 1e-6 * measure.max())
    area = measure[sides]
    mass = mass_of_area(area.sum())
    signs, midpoints = np.ones(len(sides)), None
    if mesh.dim == 2:
        points = mesh.ngmesh.Coordinates()
        ends = [[p.nr for p in mesh[ng.NodeId(ng.EDGE, int(s))].vertices] for s in sides]
        midpoints = points[np.array(ends)].mean(1)
        if previous:
            signs = previous.signs[cKDTree(previous.midpoints).query(midpoints)[1]]

    field = ng.GridFunction(space)
    work, result = field.vec.CreateVector(), field.vec.CreateVector()

    def apply(operator: Any, values: Any) -> Any:
        work.FV().NumPy()[:] = values
        result.data = operator * work
        return result.FV().NumPy().copy()

    values = np.zeros(space.ndof)
    for steps in range(1, 100):
        free = ng.BitArray(space.FreeDofs())
        for side in sides[signs == 0]:
            free.Clear(int(side))
        w = np.zeros(space.ndof)
        w[sides] = signs * area
        if mesh.dim == 2:
            inverse = stiffness.Inverse(free, inverse="sparsecholesky")
            x, y = apply(inverse, load), apply(inverse, w)
            values = x - (w @ x) / (mass + w @ y) * y
        else:
            values[sides[signs == 0]] = 0
            values = conjugate_gradients(stiffness, w / np.sqrt(mass), free, load, values)
        mu = w @ values / mass
        normal = (apply(stiffness, values) - load)[sides] / area
        entering = -np.sign(normal) * (abs(normal) > mu * (1 + 1e-10))
        update = np.where(signs == 0, entering, signs * (signs * values[sides] > 0))
        if (update == signs).all():
            field.vec.FV().NumPy()[:] = values
            return Solution(field, mu, -0.5 * load @ values, steps, midpoints, signs)
        signs = update
    raise RuntimeError("the active sets did not settle")


def lshape(target: float) -> dict[str, float]:
    geometry = SplineGeometry()
    outline = [(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)]
    corners = [geometry.AppendPoint(*p) for p in outline]
    for i, name in enumerate("DIIIIN"):
        geometry.Append(["line", corners[i], corners[(i + 1) % 6]], bc=name)
    mesh, solution, levels = ng.Mesh(geometry.GenerateMesh(maxh=0.5)), None, 0
    start = time.perf_counter()
    while True:
        solution = solve(mesh, lambda _: 3.0, "I", "D", previous=solution)
        field = solution.field
        smooth = ng.GridFunction(ng.H1(mesh, order=1))
        smooth.Set(field)
        smooth.vec.FV().NumPy()[np.array(smooth.space.GetDofs(mesh.Boundaries("D")), bool)] = 0
        corner = mesh.ngmesh.Coordinates()[mesh.ngmesh.Elements2D().NumPy()["nodes"][:, :3] - 1]
        volume = ng.Integrate(1, mesh, order=0, element_wise=True).NumPy()
        moment = volume * ((corner - corner.mean(1, keepdims=True)) ** 2).sum((1, 2)) / 48
        misfit = ng.grad(smooth) - ng.grad(field)
        eta = (ng.Integrate(misfit * misfit, mesh, order=0, element_wise=True).NumPy() + moment) / 2
        trace = ng.Integrate(ng.Norm(smooth), mesh.Boundaries("I"), order=3)
        primal = ng.Integrate(ng.grad(smooth) ** 2 / 2 - smooth, mesh, order=1) + trace**2 / 6
        inside = ng.Integrate(ng.grad(field) ** 2, mesh, order=0) + moment.sum()
        dual = -inside / 2 - 1.5 * solution.mu**2
        levels += 1
        if primal - dual <= target:
            seconds = time.perf_counter() - start
            return dict(seconds=seconds, levels=levels, elements=mesh.ne, primal=primal, dual=dual)
        order = np.argsort(-eta)
        marked = np.zeros(mesh.ne, bool)
        marked[order[: np.searchsorted(np.cumsum(eta[order]), 0.5 * eta.sum()) + 1]] = True
        mesh.ngmesh.Elements2D().NumPy()["refine"] = marked
        mesh.Refine()


def house(path: str) -> dict[str, float]:
    mesh = ng.Mesh(ReadGmsh(path))
    start = time.perf_counter()
    solution = solve(mesh, lambda area: area / 4, "shell", neumann="fixed", flux=0.2)
    return dict(
        seconds=time.perf_counter() - start,
        elements=mesh.ne,
        newton_steps=solution.steps,
        mu=solution.mu,
        discrete_energy=solution.energy,
    )


if __name__ == "__main__":
    ng.ngsglobals.msg_level = 0
    with ng.TaskManager():
        job, argument = sys.argv[1:]
        print(json.dumps(lshape(float(argument)) if job == "lshape" else house(argument)))
