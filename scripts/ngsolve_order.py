"""The mixed L-shape or an eccentric pipe at a higher order in NGSolve, for benchmark.py.

    ngsolve_order.py lshape|pipe GAP ORDER THETA THREADS

It uses Insula's discretisation: hybridised Raviart-Thomas elements of degree ORDER - 1, condensed
onto the edges, with the flux bounded through its Bernstein coefficients. Each level inherits the
active sets of the one before. It prints the seconds and the gap of each level as JSON, and leaves
out the start-up. The pipe has curved elements of one order more, whose error is not in that gap.
"""

import json
import math
import os
import sys
import time
from dataclasses import dataclass
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads: its threads slow NGSolve's down

import ngsolve as ng
import numpy as np
from netgen import occ
from netgen.geom2d import SplineGeometry
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

MAX_NEWTON_STEPS = 100
MAX_LEVELS = 200

Array = NDArray[Any]


@dataclass
class States:
    """The sign of each Bernstein coefficient on the insulated edges, or 0 where it is bare."""

    places: Array
    signs: Array


@dataclass
class Insulated:
    edges: list[Any]
    vertices: Array
    unknowns: Array
    weights: Array
    places: Array


@dataclass
class Problem:
    mesh: Any
    mass: float
    source: float
    held: float
    """The temperature on the Dirichlet part."""
    is_curved: bool


def pipe() -> Problem:
    """OpenCASCADE follows circles by their length, which keeps the flux density a polynomial."""
    disk, hole = occ.Circle((0, 0), 1).Face(), occ.Circle((0.3, 0), 0.4).Face()
    disk.edges.name, hole.edges.name = "insulated", "dirichlet"
    mesh = ng.Mesh(occ.OCCGeometry(disk - hole, dim=2).GenerateMesh(maxh=0.3))
    return Problem(mesh, mass=0.3, source=0, held=1, is_curved=True)


def lshape() -> Problem:
    outline = {(0, 0): "dirichlet", (1, 0): "insulated", (1, 1): "insulated"}
    outline |= {(-1, 1): "insulated", (-1, -1): "insulated", (0, -1): "neumann"}
    geometry = SplineGeometry()
    points = [geometry.AppendPoint(x, y) for x, y in outline]
    for start, end, kind in zip(points, points[1:] + points[:1], outline.values(), strict=True):
        geometry.Append(["line", start, end], bc=kind)
    return Problem(ng.Mesh(geometry.GenerateMesh(maxh=1)), 3, source=1, held=0, is_curved=False)


def edges_of(mesh: Any, kind: str) -> list[Any]:
    return [side.edges[0] for side in mesh.Boundaries(kind).Elements()]


def insulated_edges(mesh: Any, traces: Any, order: int) -> Insulated:
    edges = edges_of(mesh, "insulated")
    vertices = np.array([[end.nr for end in mesh[edge].vertices] for edge in edges])
    start, end = mesh.ngmesh.Coordinates()[vertices.T]
    steps = (np.arange(order) + 0.5) / order
    lengths = ng.Integrate(1, mesh, ng.BND, order=2 * order, element_wise=True).NumPy()
    own = [side.nr for side in mesh.Boundaries("insulated").Elements()]
    return Insulated(
        edges,
        vertices,
        unknowns=np.array([traces.GetDofNrs(edge) for edge in edges]),
        weights=np.repeat(lengths[own] / order, order),
        places=(start[:, None] + steps[:, None] * (end - start)[:, None]).reshape(-1, 2),
    )


def from_bernstein_means(unknowns: Array, size: int) -> Any:
    """The matrix that gives NGSolve's Legendre coefficients, and leaves other edges alone."""
    count, order = unknowns.shape
    nodes, weights = np.polynomial.legendre.leggauss(order + 1)
    t = (1 + nodes) / 2
    bernstein = [math.comb(order - 1, j) * t**j * (1 - t) ** (order - 1 - j) for j in range(order)]
    legendre = np.polynomial.legendre.legvander(nodes, order - 1)
    block = np.linalg.inv(order / 2 * (np.array(bernstein) * weights) @ legendre) - np.eye(order)
    rows, columns = np.repeat(unknowns, order, axis=1), np.tile(unknowns, order)
    entries = (np.tile(block.ravel(), count), (rows.ravel(), columns.ravel()))
    return sparse.identity(size) + sparse.coo_matrix(entries, (size, size))


def minimise(
    matrix: Any, load: Array, zero: Array, sides: Insulated, signs: Array, mass: float
) -> tuple[Array, float, Array]:
    """The active set method, from these signs. Returns the unknowns, μ and the last signs."""
    own = sides.unknowns.ravel()
    for _ in range(MAX_NEWTON_STEPS):
        free = np.setdiff1d(np.arange(len(load)), np.concatenate([zero, own[signs == 0]]))
        w = np.zeros(len(load))
        w[own] = signs * sides.weights
        reduced = matrix[free][:, free].tocsc()
        factor = splu(reduced, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        of_load, of_w = factor.solve(np.column_stack([load[free], w[free]])).T
        mu = float(w[free] @ of_load / (mass + w[free] @ of_w))
        x = np.zeros(len(load))
        x[free] = of_load - mu * of_w

        outflow = (load - matrix @ x)[own] / sides.weights
        freed = np.where(np.abs(outflow) > mu * (1 + 1e-9), np.sign(outflow), 0)
        kept = np.where(signs * x[own] > 0, signs, 0)
        signs, before = np.where(signs == 0, freed, kept), signs
        if np.array_equal(signs, before):
            return x, mu, signs
    sys.exit("the active sets did not settle")


def solve(
    problem: Problem, order: int, before: States | None
) -> tuple[Any, float, Insulated, Array]:
    """The flux with the temperature and its trace, μ, and the insulated edges with their signs."""
    mesh = problem.mesh
    traces = ng.FacetFESpace(mesh, order=order - 1)
    fluxes = ng.Discontinuous(ng.HDiv(mesh, order=order - 1, RT=True))
    space = fluxes * ng.L2(mesh, order=order - 1) * traces
    (z, u, trace), (y, v, test) = space.TnT()
    n = ng.specialcf.normal(2)
    inside = (z * y + u * ng.div(y) + v * ng.div(z)) * ng.dx
    on_edges = (trace * y * n + test * z * n) * ng.dx(element_boundary=True)
    form = ng.BilinearForm(on_edges - inside, condense=True).Assemble()
    heat = ng.LinearForm(ng.Parameter(problem.source) * v * ng.dx).Assemble().vec
    heat.data += form.harmonic_extension_trans * heat

    first = space.Range(2).start
    matrix = sparse.csr_matrix(tuple(map(np.array, form.mat.CSR())))[first:, first:]
    sides = insulated_edges(mesh, traces, order)
    change = from_bernstein_means(sides.unknowns, traces.ndof)
    zero = np.concatenate([traces.GetDofNrs(edge) for edge in edges_of(mesh, "dirichlet")])
    signs = np.ones(len(sides.weights))
    if before:
        signs = before.signs[cKDTree(before.places).query(sides.places)[1]]
    held = np.zeros(traces.ndof)
    held[zero[::order]] = problem.held
    load = change.T @ (heat.FV().NumPy()[first:] - matrix @ held)
    changed = (change.T @ matrix @ change).tocsr()
    x, mu, signs = minimise(changed, load, zero, sides, signs, problem.mass)

    solution = ng.GridFunction(space)
    solution.vec.FV().NumPy()[first:] = change @ x + held
    solution.vec.data += form.harmonic_extension * solution.vec + form.inner_solve * heat
    return solution, mu, sides, signs


def temperature(problem: Problem, order: int, solution: Any, sides: Insulated, signs: Array) -> Any:
    """The average of the polynomials whose gradients fit the flux; zero on bare edges."""
    mesh = problem.mesh
    flux, u, _ = solution.components
    broken = ng.L2(mesh, order=order, all_dofs_together=True)
    trial, test = broken.TnT()
    projected = ng.dx(intrules={ng.TRIG: ng.IntegrationRule(ng.TRIG, 2 * order - 2)})
    weight = 1 / ng.specialcf.mesh_size**2
    form = ng.grad(trial) * ng.grad(test) * ng.dx + weight * trial * test * projected
    load = ng.LinearForm(flux * ng.grad(test) * ng.dx + weight * u * test * projected).Assemble()
    fit = ng.GridFunction(broken)
    fit.vec.data = ng.BilinearForm(form).Assemble().mat.Inverse(inverse="sparsecholesky") * load.vec

    space = ng.H1(mesh, order=order)
    v = ng.GridFunction(space)
    v.Set(fit, dual=True)
    values = v.vec.FV().NumPy()
    held = np.flatnonzero(np.array(space.GetDofs(mesh.Boundaries("dirichlet")), bool))
    values[held] = problem.held * (held < mesh.nv)
    for edge in np.flatnonzero(~signs.reshape(-1, order).any(axis=1)):
        values[sides.vertices[edge]] = 0
        values[list(space.GetDofNrs(sides.edges[edge]))] = 0
    return v


def adapt(problem: Problem, target: float, order: int, theta: float) -> list[dict[str, float]]:
    mesh, states, levels = problem.mesh, None, []
    start = time.perf_counter()
    for _ in range(MAX_LEVELS):
        if problem.is_curved:
            mesh.Curve(order + 1)
        solution, mu, sides, signs = solve(problem, order, states)
        states = States(sides.places, signs)
        z = solution.components[0]
        v = temperature(problem, order, solution, sides, signs)
        misfit = ng.grad(v) - z
        eta = ng.Integrate(misfit * misfit / 2, mesh, order=2 * order, element_wise=True).NumPy()
        norm = ng.Integrate(ng.Norm(v), mesh.Boundaries("insulated"), order=4 * order)
        degree = 2 * order + 2 * problem.is_curved
        primal = ng.Integrate(ng.grad(v) ** 2 / 2 - problem.source * v, mesh, order=degree)
        primal += norm**2 / (2 * problem.mass)
        dual = -ng.Integrate(z * z / 2, mesh, order=degree) - problem.mass * mu**2 / 2
        if problem.held:
            inflow = ng.BoundaryFromVolumeCF(z) * ng.specialcf.normal(2)
            heat = ng.Integrate(inflow, mesh.Boundaries("dirichlet"), order=degree)
            dual += problem.held * abs(heat)
        gap = abs(primal - dual)
        levels.append({"seconds": time.perf_counter() - start, "gap": gap, "dual": dual})
        if gap <= target:
            return levels

        descending = np.sort(eta)[::-1]
        least = descending[np.searchsorted(np.cumsum(descending), theta * eta.sum())]
        mesh.ngmesh.Elements2D().NumPy()["refine"] = eta >= least
        mesh.Refine()
    sys.exit("the gap was not reached")


def main() -> None:
    if len(sys.argv) != 6:
        sys.exit(__doc__)
    body, gap, order, theta, threads = sys.argv[1:]
    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(int(threads))
    with ng.TaskManager():
        problem = {"lshape": lshape, "pipe": pipe}[body]()
        print(json.dumps(adapt(problem, float(gap), int(order), float(theta))))


if __name__ == "__main__":
    main()
