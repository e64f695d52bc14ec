"""Random problems for campaign.py: straight, curved or revolved, some with known answers."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

Table = dict[str, object]
Cell = tuple[int, ...]
Bend = Callable[[list[float]], list[float]]
"""A quadratic map, which elements of order 2 follow exactly on any mesh."""

GMSH_EDGES = [(0, 1), (1, 2), (0, 2), (0, 3), (2, 3), (1, 3)]


@dataclass
class Problem:
    """The tables of a config, with two first meshes of the same body."""

    meshes: list[Table]
    problem: Table
    description: str
    boundary: list[Table] = field(default_factory=list)
    material: list[Table] = field(default_factory=list)
    energy: float | None = None
    heat: float | None = None  # that flows in through the part called "all"


@dataclass
class Units:
    length: float
    conductivity: float
    source: float

    @property
    def temperature(self) -> float:
        return self.source * self.length**2 / self.conductivity

    @property
    def resistance(self) -> float:
        return self.length / self.conductivity


@dataclass
class Grid:
    """The planes along each axis of a box with a corner at the origin."""

    planes: list[list[float]]

    @property
    def box(self) -> list[float]:
        return [planes[-1] for planes in self.planes]

    def cells(self) -> list[Cell]:
        return list(itertools.product(*[range(len(planes) - 1) for planes in self.planes]))


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def draw_units(rng: Random) -> Units:
    if rng.random() < 0.4:
        return Units(1.0, 1.0, 1.0)
    length = log_uniform(rng, 1e-3, 1e2)
    return Units(length, log_uniform(rng, 0.04, 400), log_uniform(rng, 1e3, 1e6))


def draw_grid(rng: Random, length: float) -> Grid:
    """In 2D or 3D, and half the time a plate or a rod of an aspect up to 1000."""
    thin = length / rng.choice([1, 1, 1, 10, 100, 1000])
    box = rng.choice([[length, thin], [length, rng.choice([length, thin]), thin]])
    most = 9 if len(box) == 2 else 4
    counts = [rng.randint(2, most) for _ in box]
    planes = [[a * i / n for i in range(n + 1)] for a, n in zip(box, counts, strict=True)]
    if thin == length and rng.random() < 0.3:  # a column of slivers
        after = rng.randrange(1, counts[0])
        planes[0].insert(after + 1, planes[0][after] + length * log_uniform(rng, 1e-7, 1e-3))
    return Grid(planes)


def draw_formula(rng: Random, box: list[float], size: float) -> tuple[str, str]:
    """The name and the text of a function of about this size: from smooth to singular."""
    offsets = [f"({'xyz'[i]} - {rng.uniform(0.1, 0.9) * side})" for i, side in enumerate(box)]
    distance = "sqrt(" + " + ".join(f"{offset}^2" for offset in offsets) + ")"
    slopes = [rng.uniform(-1, 1) / side for side in box]
    height = "(" + " + ".join(f"{s} * {o}" for s, o in zip(slopes, offsets, strict=True)) + ")"
    width = max(box) * log_uniform(rng, 2e-3, 0.2)
    radius = max(box) * rng.uniform(0.05, 0.3)
    shapes = [("constant", "1")] * 8 + [
        ("negative", "-1"),
        ("affine", height),
        ("kink", f"abs({height})"),
        ("jump", f"if({height} > 0, 1, {rng.choice([0, -1, 0.1])})"),
        ("wave", f"sin({rng.uniform(2, 30)} * {height})"),
        ("gaussian", f"exp(-({distance} / {width})^2)"),
        ("ring", f"exp(-(({distance} - {radius}) / {width})^2)"),
        ("ball", f"({distance} < {radius})"),
        ("cone", f"max(0, 1 - {distance} / {radius})"),
        ("mollifier", f"if({distance} < {radius}, exp(-1 / (1 - ({distance} / {radius})^2)), 0)"),
        ("logistic", f"1 / (1 + exp({log_uniform(rng, 10, 3000)} * {height}))"),
        ("sinc", f"sin(20 * {height}) / {height} / 20"),
        ("pole", f"({distance} / {radius})^-0.4"),
        ("logarithm", f"ln({distance} / {radius})"),
        ("powers", f"((cos({height})^8)^8)^{rng.choice([8, 64, 512])}"),
    ]
    name, shape = rng.choice(shapes)
    return name, f"{size} * {shape}"


def draw_surroundings(rng: Random, units: Units) -> Table:
    return {
        "ambient": rng.choice([0, 293.15, rng.uniform(-1, 1) * units.temperature]),
        "heat_transfer": log_uniform(rng, 1e-3, 1e3) / units.resistance,
    }


def draw_insulation(rng: Random, units: Units) -> tuple[Table, str]:
    """The paper's model half the time, and otherwise a real wall."""
    biot = log_uniform(rng, 1e-6, 1e6) if rng.random() < 0.3 else log_uniform(rng, 1e-2, 10)
    table: Table = {"insulation": "even" if rng.random() < 0.15 else "optimal"}
    thickness = biot * units.resistance
    if rng.random() < 0.5:
        conductivity = log_uniform(rng, 0.01, 1)
        thickness *= conductivity
        table |= draw_surroundings(rng, units) | {"insulation_conductivity": conductivity}
        table["min_thickness"] = thickness * rng.choice([0, 0, 0.1, 0.9])
        if rng.random() < 0.25:
            del table["heat_transfer"]
    table["mass"] = f"{thickness} * insulated_area"
    model = "wall" if "ambient" in table else "paper"
    return table, f"{table['insulation']} {model} resistance={biot:g}"


def draw_conditions(rng: Random, parts: list[Table], box: list[float], units: Units) -> list[Table]:
    """All Dirichlet parts have one value, so that it is continuous."""
    slope = units.temperature / units.length
    wave = f"{units.temperature} * sin({rng.uniform(1, 8) / units.length} * (x - 0.7 * y + z))"
    held = rng.choice([0, 0, 293.15, units.temperature, f"{slope} * (x - 0.7 * y)", wave])
    inflow = rng.choice([0, draw_formula(rng, box, units.source * units.length)[1]])
    conditions: list[Table] = [
        {"kind": "dirichlet", "value": held},
        {"kind": "neumann", "value": inflow},
        {"kind": "robin"} | draw_surroundings(rng, units),
        {"kind": "insulated"} | draw_surroundings(rng, units),
    ]
    chosen = [part for part in parts if rng.random() < 0.55]
    return [
        part | {"name": f"part{i}"} | rng.choices(conditions, weights=[3, 3, 1, 1])[0]
        for i, part in enumerate(chosen)
    ]


def draw_matrix(rng: Random, dimension: int, k: float) -> list[list[float]]:
    """A conductivity that is up to 1000 times better along some direction."""
    along = [rng.gauss(0, 1) for _ in range(dimension)]
    excess = log_uniform(rng, 0.1, 1000) / math.hypot(*along) ** 2
    entries = list(enumerate(along))
    return [[k * ((i == j) + excess * (a * b)) for j, b in entries] for i, a in entries]


def heated(rng: Random, meshes: list[Table], box: list[float], units: Units) -> Problem:
    name, source = draw_formula(rng, box, units.source)
    table, description = draw_insulation(rng, units)
    table |= {"source": source, "conductivity": units.conductivity}
    if rng.random() < 0.2:
        table["conductivity"] = draw_matrix(rng, len(box), units.conductivity)
        description += " matrix"
    elif rng.random() < 0.2:
        swing = f"{rng.uniform(0.1, 2)} * sin({rng.uniform(1, 6) / box[0]} * (x + 0.6 * y))"
        varying = f"{units.conductivity} * exp({swing})"
        entries = draw_matrix(rng, len(box), 1.0)
        matrix = [[f"{entry} * {varying}" for entry in row] for row in entries]
        table["conductivity"] = rng.choice([varying, varying, matrix])
        description += " varying"
    return Problem(meshes, table, f"{len(box)}D {name} {description}")


def write_mesh(path: Path, grid: Grid, group_of: Callable[[Cell], int], bend: Bend | None) -> Table:
    """Cuts each cell into Kuhn simplices. The group 0 leaves a cell out."""
    dimension = len(grid.planes)
    # A node lies midway between two corners of the grid, which may be the same.
    numbers: dict[tuple[Cell, Cell], int] = {}
    elements: list[str] = []
    for cell in filter(group_of, grid.cells()):
        for axes in itertools.permutations(range(dimension)):
            corners = [cell]
            for axis in axes:
                corners.append(tuple(i + (own == axis) for own, i in enumerate(corners[-1])))
            pairs = [(i, i) for i in range(dimension + 1)]
            pairs += GMSH_EDGES[: 3 * (dimension - 1)] if bend else []
            nodes = [
                numbers.setdefault((corners[i], corners[j]), len(numbers) + 1) for i, j in pairs
            ]
            kind = {3: 2, 4: 4, 6: 9, 10: 11}[len(nodes)]
            entries = [len(elements) + 1, kind, 2, group_of(cell), group_of(cell), *nodes]
            elements.append(" ".join(map(str, entries)))
    points = []
    for ends, number in numbers.items():
        point = [(own[i] + own[j]) / 2 for own, i, j in zip(grid.planes, *ends, strict=True)]
        point = [*(bend(point) if bend else point), 0.0]
        points.append(" ".join(map(str, [number, *point[:3]])))
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    lines += ["$Nodes", str(len(points)), *points, "$EndNodes"]
    lines += ["$Elements", str(len(elements)), *elements, "$EndElements"]
    path.write_text("\n".join(lines) + "\n")
    return {"file": path.name}


def write_meshes(
    folder: Path, grid: Grid, group_of: Callable[[Cell], int], bend: Bend | None = None
) -> list[Table]:
    """The grid, and a second one with each cell cut off its middle."""
    along = grid.planes[0]
    cuts = [a + 0.4 * (b - a) for a, b in itertools.pairwise(along)]
    finer = Grid([sorted(along + cuts), *grid.planes[1:]])
    return [
        write_mesh(folder / "first.msh", grid, group_of, bend),
        write_mesh(folder / "second.msh", finer, lambda c: group_of((c[0] // 2, *c[1:])), bend),
    ]


def polygon(rng: Random, _: Path) -> Problem:
    """Star-shaped, with up to two holes."""
    units = draw_units(rng)

    def point(centre: float, radius: float, turns: float) -> list[float]:
        x, y = centre + radius * math.cos(math.tau * turns), radius * math.sin(math.tau * turns)
        return [units.length * x, units.length * (0.5 + y)]

    count = rng.randint(5, 12)
    turns = [(i + rng.uniform(-0.3, 0.3)) / count for i in range(count)]
    corners = [point(0.5, rng.uniform(0.3, 0.5), turn) for turn in turns]
    centres = [0.44, 0.56][: rng.randint(0, 2)]
    holes = [[point(centre, 0.04, centre + i / 3) for i in range(3)] for centre in centres]
    parts: list[Table] = [{"group": f"hole{i + 1}"} for i in range(len(holes))]
    for a, b in itertools.pairwise(corners[:6]):
        way = f"hypot(x - {a[0]}, y - {a[1]}) + hypot(x - {b[0]}, y - {b[1]})"
        parts.append({"where": f"({way}) / {math.dist(a, b)} < 1.00001"})
    body: Table = {"polygon": corners, "holes": holes}
    meshes = [body | {"size": share * units.length} for share in (0.1, 0.23)]
    problem = heated(rng, meshes, [units.length] * 2, units)
    problem.boundary = draw_conditions(rng, parts, [units.length] * 2, units)
    return problem


def voxels(rng: Random, folder: Path) -> Problem:
    """Two materials at random, and perhaps so many gaps that the body falls apart."""
    units = draw_units(rng)
    grid = draw_grid(rng, units.length)
    gaps = rng.choice([0, 0, 0.2, 0.5])
    contrast = rng.choice([1, 1, 10, 1e4, 1e8, 1e-4])
    cells = grid.cells()
    groups = {cell: rng.choice([1, 2]) * (rng.random() >= gaps) for cell in cells}
    groups |= {cells[0]: 1, cells[-1]: 2}
    problem = heated(rng, write_meshes(folder, grid, groups.__getitem__), grid.box, units)
    problem.material = [{"group": 2, "conductivity": contrast * units.conductivity}]
    faces = ["x == 0"] if gaps else ["x == 0", f"x == {grid.box[0]}", "y == 0"]
    if not gaps and rng.random() < 0.5:  # the last part ends just beside a line of vertices
        end = rng.choice(grid.planes[0][1:-1]) + units.length * rng.choice([-1e-4, 1e-4, 3e-3])
        faces[-1] += f" and x < {end}"
    problem.boundary = draw_conditions(rng, [{"where": face} for face in faces], grid.box, units)
    problem.description += (
        f" aspect={grid.box[0] / grid.box[-1]:g} contrast={contrast:g} gaps={gaps}"
    )
    return problem


def rounded(rng: Random, _: Path) -> Problem:
    """Arcs between the corners of a regular polygon, and a round hole that may nearly touch one."""
    units = draw_units(rng)

    def point(radius: float, turns: float) -> list[float]:
        x, y = radius * math.cos(math.tau * turns), radius * math.sin(math.tau * turns)
        return [units.length * (0.5 + x), units.length * (0.5 + y)]

    count = rng.randint(4, 7)
    middles = [0.4 * math.cos(math.pi / count) * rng.uniform(0.9, 1.3) for _ in range(count)]
    outline: list[object] = []
    for i, middle in enumerate(middles):
        outline += [point(0.4, i / count), {"through": point(middle, (i + 0.5) / count)}]
    radius = rng.uniform(0.02, 0.1)
    nearest = min(range(count), key=middles.__getitem__)
    reach = min(middles[nearest], 0.39) - radius - log_uniform(rng, 1e-3, 0.1)
    hole = {"centre": point(reach, (nearest + 0.5) / count), "radius": radius * units.length}
    body: Table = {"polygon": outline, "holes": [hole]}
    meshes = [body | {"size": share * units.length} for share in (0.1, 0.23)]
    problem = heated(rng, meshes, [units.length] * 2, units)
    cap = f"x > {units.length * (0.5 + min(middles[nearest], 0.39))}"
    parts: list[Table] = [{"group": "hole1"}, {"where": cap}]
    problem.boundary = draw_conditions(rng, parts, [units.length] * 2, units)
    return problem


def disk(rng: Random, _: Path) -> Problem:
    """Perhaps far from the origin, with k = k₀(1 + a r²/R²). The flux is f r/2 whatever k is."""
    units = draw_units(rng)
    radius, k, f = units.length, units.conductivity, units.source
    centre = [radius * rng.choice([0, 0.3, 1000]) for _ in "xy"]
    a = rng.choice([0, -0.9, 2, 50])
    square = f"((x - {centre[0]})^2 + (y - {centre[1]})^2) / {radius**2}"
    mass = radius**2 / k * log_uniform(rng, 1e-3, 1e3)
    of_k = (a - math.log1p(a)) / a**2 if a else 0.5
    body: Table = {"polygon": {"centre": centre, "radius": radius}}
    return Problem(
        [body | {"size": share * radius} for share in (0.3, 2)],
        {"mass": mass, "source": f, "conductivity": f"{k} * (1 + {a} * {square})"},
        f"{a=} at {centre[0] / radius:g}",
        energy=-((f * radius) ** 2) / 8 * (math.pi * radius**2 * of_k / k + mass),
    )


def bent(rng: Random, folder: Path) -> Problem:
    """A square or cube, bent and widened along x. Some are held at u = y, with a k of x alone."""
    units = draw_units(rng)
    length, d = units.length, rng.choice([2, 2, 3])
    grid = Grid([[length * i / n for i in range(n + 1)] for n in rng.choices([1, 2, 3], k=d)])
    widening, sag = rng.uniform(-0.3, 0.8), rng.uniform(0.1, 0.5)

    def bend(point: list[float]) -> list[float]:
        x, y, *rest = (own / length for own in point)
        moved = [x, y * (1 + widening * x) + sag * x * x, *[z + sag * y * y for z in rest]]
        return [length * own for own in moved]

    meshes = write_meshes(folder, grid, lambda _: 1, bend)
    if rng.random() < 0.3:
        b = rng.uniform(0.5, 3)
        mean_k = (math.exp(b) * (b + widening * (b - 1)) + widening - b) / b**2
        return Problem(
            meshes,
            {"conductivity": f"{units.conductivity} * exp({b / length} * x)"},
            f"{d}D held",
            boundary=[{"kind": "dirichlet", "where": f"x < {2 * length}", "value": "y"}],
            energy=units.conductivity * mean_k * length**d / 2,
        )
    problem = heated(rng, meshes, grid.box, units)
    faces: list[Table] = [{"where": "x == 0"}, {"where": f"x == {length}"}]
    problem.boundary = draw_conditions(rng, faces, grid.box, units)
    return problem


def vessel(rng: Random, _: Path) -> Problem:
    """A section whose arcs meet the axis at any angle, so that it has a dome, a tip or a dimple."""
    units = draw_units(rng)
    corners = [[0, rng.uniform(0, 0.3)], [0.6, 0.1], [0.7, 0.8], [0, rng.uniform(0.7, 1)]]
    outline: list[object] = []
    for a, b in itertools.pairwise(corners):
        bulge = rng.uniform(-0.1, 0.25)
        x, y = (a[0] + b[0]) / 2 + bulge * (b[1] - a[1]), (a[1] + b[1]) / 2 - bulge * (b[0] - a[0])
        outline += [[units.length * own for own in a]]
        outline += [{"through": [units.length * x, units.length * y]}]
    body: Table = {"polygon": [*outline, [0, units.length * corners[-1][1]]]}
    meshes = [body | {"size": share * units.length} for share in (0.1, 0.23)]
    problem = heated(rng, meshes, [units.length] * 2, units)
    ends: list[Table] = [
        {"where": f"y < {0.4 * units.length}"},
        {"where": f"y > {0.6 * units.length}"},
    ]
    problem.boundary = draw_conditions(rng, ends, [units.length] * 2, units)
    return problem


def ball(rng: Random, _: Path) -> Problem:
    """The section of one with k = k₀(1 + a r²/R²). The flux is f r/3 whatever k is."""
    units = draw_units(rng)
    radius, k, f = units.length, units.conductivity, units.source
    height = radius * rng.choice([0, 0.3, 1000])
    a = rng.choice([0, 2, 50])
    square = f"(x^2 + (y - {height})^2) / {radius**2}"
    mass = radius**3 / k * log_uniform(rng, 1e-3, 1e3)
    of_k = 1 / (3 * a) - 1 / a**2 + math.atan(math.sqrt(a)) / a**2.5 if a else 0.2
    outline = [[0, height - radius], {"through": [radius, height]}, [0, height + radius]]
    # The poles are rounded, which moves the body by more than the closed form allows.
    is_exact = height == 0
    energy = -((f * radius) ** 2) / 18 * (4 * math.pi * radius**3 * of_k / k + mass)
    return Problem(
        [{"polygon": outline, "size": share * radius} for share in (0.3, 2)],
        {"mass": mass, "source": f, "conductivity": f"{k} * (1 + {a} * {square})"},
        f"{a=} at {height / radius:g}",
        energy=energy if is_exact else None,
    )


def revolved(rng: Random, folder: Path) -> Problem:
    """A plane problem, turned about the y axis."""
    while True:
        family = rng.choice([polygon, voxels, voxels, rounded, vessel, vessel, ball])
        problem = family(rng, folder)
        if not problem.description.startswith("3D"):
            break
    problem.meshes = [mesh | {"revolved": True} for mesh in problem.meshes]
    problem.boundary = [part for part in problem.boundary if part.get("where") != "x == 0"]
    problem.description = f"{family.__name__} {problem.description}"
    return problem


def slab(rng: Random, folder: Path) -> Problem:
    """Layers along x, held at x = 0, heated in a strip, and with a wall at the far end."""
    units = draw_units(rng)
    grid = draw_grid(rng, units.length)
    planes, area = grid.planes[0], math.prod(grid.box[1:])
    contrast = rng.choice([1, 1, 100, 1e4, 1e8])
    conductivities = [units.conductivity * rng.choice([1, contrast]) for _ in planes[1:]]
    start = units.length * rng.uniform(0, 0.7)
    end = start + units.length * log_uniform(rng, 1e-4, 0.3)
    held = rng.choice([0, 293.15, -units.temperature])
    resistance = units.resistance * log_uniform(rng, 1e-4, 1e4)
    table: Table = {"mass": resistance * area, "source": f"{units.source} * ({start} < x < {end})"}
    ambient = 0.0
    if rng.random() < 0.5:
        ambient, kappa = rng.uniform(-1, 1) * units.temperature, log_uniform(rng, 0.01, 1)
        thickness = 0.7 * resistance * kappa
        table |= {"ambient": ambient, "heat_transfer": 1 / (0.3 * resistance)}
        table |= {"mass": thickness * area, "insulation_conductivity": kappa}
        table["min_thickness"] = rng.choice([0, 0.5]) * thickness

    def heat_before(x: float) -> float:
        return units.source * (min(max(x, start), end) - start)

    # The flux is q − F(x), with F the heat put in before x. D(q) is quadratic, and Simpson's rule
    # integrates it exactly as a chain of resistances.
    chain = [(resistance, heat_before(units.length))]
    for a, b in itertools.pairwise(sorted([*planes, start, end])):
        sixth = (b - a) / (6 * conductivities[sum(plane <= a for plane in planes[1:-1])])
        chain += [(n * sixth, heat_before(x)) for n, x in ((1, a), (4, (a + b) / 2), (1, b))]
    q = (sum(r * heat for r, heat in chain) + ambient - held) / sum(r for r, _ in chain)
    work = (q - heat_before(units.length)) * ambient - q * held
    return Problem(
        write_meshes(folder, grid, lambda cell: cell[0] + 1),
        table,
        f"{len(grid.box)}D aspect={grid.box[0] / grid.box[-1]:g} contrast={contrast:g} {held=:.3g}",
        boundary=[
            {"kind": "dirichlet", "where": "x == 0", "value": held},
            {"kind": "neumann", "where": f"0 < x < {planes[-1]}"},
        ],
        material=[{"group": i + 1, "conductivity": k} for i, k in enumerate(conductivities)],
        energy=area * (work - sum(r * (q - heat) ** 2 for r, heat in chain) / 2),
    )


def bump(rng: Random, folder: Path) -> Problem:
    """u is a paraboloid on a square or cube, plus a narrow Gaussian w that adds −kΔw to f."""
    units = draw_units(rng)
    d, length, k, f = rng.choice([2, 3]), units.length, units.conductivity, units.source
    width = length * log_uniform(rng, 1e-3, 0.04)
    peak = units.temperature * log_uniform(rng, 1e-2, 1)
    squares = [f"({axis} - {length * rng.uniform(0.3, 0.7)})^2" for axis in "xyz"[:d]]
    square = f"(({' + '.join(squares)}) / {width**2})"
    mass = length**d / k * log_uniform(rng, 2, 1e3)
    of_paraboloid = f**2 * length ** (d + 2) / (24 * d * k) + mass / 2 * (f * length / (2 * d)) ** 2
    mixed = f * peak * (math.pi * width**2) ** (d / 2)
    of_gaussian = k * peak**2 * d / (2 * width**2) * (math.pi * width**2 / 2) ** (d / 2)
    count = rng.randint(1, 5)
    grid = Grid([[length * i / count for i in range(count + 1)]] * d)
    source = f"{f} + {k * peak / width**2} * ({2 * d} - 4 * {square}) * exp(-{square})"
    return Problem(
        write_meshes(folder, grid, lambda _: 1),
        {"mass": mass, "conductivity": k, "source": source},
        f"{d}D width={width / length:.2g}",
        energy=-(of_paraboloid + mixed + of_gaussian),
    )


def draw_factor(rng: Random, t: str) -> tuple[str, str, float]:
    """The name and the text of a function of t, and its integral over (0, 1)."""
    a, w, p = rng.uniform(0.25, 0.75), log_uniform(rng, 1e-4, 0.03), rng.uniform(-0.3, 1.5)
    s = f"(({t} - {a}) / {w})"
    ends = (a, 1 - a)
    return rng.choice(
        [
            ("one", "1", 1.0),
            ("gaussian", f"exp(-{s}^2)", w * math.sqrt(math.pi)),
            ("lorentzian", f"1 / (1 + {s}^2)", sum(w * math.atan(d / w) for d in ends)),
            ("mollifier", f"if(abs({s}) < 1, exp(-1 / (1 - {s}^2)), 0)", w * 0.4439938161680794),
            ("skin", f"exp(-{t} / {w})", -w * math.expm1(-1 / w)),
            ("logarithm", f"ln(abs({t} - {a}))", sum(d * math.log(d) - d for d in ends)),
            ("power", f"abs({t} - {a})^{p}", sum(d ** (p + 1) / (p + 1) for d in ends)),
            ("sinc", f"sin({t}) / {t}", 0.946083070367183),
        ]
    )


def product(rng: Random, folder: Path) -> Problem:
    """The unit square, with a source whose heat is a product of known integrals."""
    factors = [draw_factor(rng, axis) for axis in "xy"]
    source = " * ".join(f"({text})" for _, text, _ in factors)
    count = rng.randint(1, 5)
    grid = Grid([[i / count for i in range(count + 1)]] * 2)
    return Problem(
        write_meshes(folder, grid, lambda _: 1),
        {"mass": log_uniform(rng, 1e-2, 10), "source": source},
        " times ".join(name for name, _, _ in factors),
        boundary=[{"kind": "insulated", "where": "x < 2", "name": "all"}],
        heat=-math.prod(integral for _, _, integral in factors),
    )


FAMILIES = {
    polygon: 6,
    voxels: 7,
    rounded: 3,
    disk: 1,
    bent: 3,
    revolved: 6,
    slab: 3,
    bump: 1,
    product: 2,
}
"""Each with how often it is drawn."""


def draw(seed: int, folder: Path, only: str | None = None) -> Problem:
    """The problem of this seed, with its mesh files written into `folder`."""
    rng = Random(seed)
    weights = {own: weight for own, weight in FAMILIES.items() if only in (None, own.__name__)}
    family = rng.choices(list(weights), list(weights.values()))[0]
    problem = family(rng, folder)
    problem.description = f"{family.__name__} {problem.description}"
    return problem
