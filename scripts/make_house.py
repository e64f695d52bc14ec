"""Mesh the house with its garage. Needs `pip install gmsh`.

    python3 scripts/make_house.py 0.17 src/mesh/house.msh    the built-in shape
    python3 scripts/make_house.py 0.0385 house.msh --merged  the benchmark mesh

The paper gives no dimensions; these are ours. The boundary groups are `walls`, `roofs`,
`windows`, `doors` and `floor`. With --merged they are `shell` (the first two) and `fixed`.
"""

import argparse

import gmsh

Point = tuple[float, float, float]
Box = tuple[Point, Point]

GABLE: list[Point] = [(0, 0, 0), (1.2, 0, 0), (1.2, 0, 0.8), (0.6, 0, 1.3), (0, 0, 0.8)]
DOORS: list[Box] = [((0.15, 0, 0), (0.4, 0, 0.55)), ((1.3, 0, 0), (1.8, 0, 0.42))]
WINDOWS: list[Box] = [
    ((0.6, 0, 0.3), (1.0, 0, 0.6)),
    ((0.2, 1.2, 0.3), (0.5, 1.2, 0.6)),
    ((0.7, 1.2, 0.3), (1.0, 1.2, 0.6)),
    ((0, 0.35, 0.3), (0, 0.85, 0.6)),
]
FLOOR: list[Box] = [((0, 0, 0), (2, 2, 0))]
ROOFS: list[Box] = [((0, 0, 0.8), (1.2, 1.2, 1.3)), ((1.2, 0, 0.55), (1.9, 0.9, 0.55))]


def face(corners: list[Point]) -> tuple[int, int]:
    occ = gmsh.model.occ
    points = [occ.addPoint(*corner) for corner in corners]
    lines = [occ.addLine(a, b) for a, b in zip(points, points[1:] + points[:1], strict=True)]
    return 2, occ.addPlaneSurface([occ.addCurveLoop(lines)])


def build_geometry() -> None:
    occ = gmsh.model.occ
    house = [entity for entity in occ.extrude([face(GABLE)], 0, 1.2, 0) if entity[0] == 3]
    body, _ = occ.fuse(house, [(3, occ.addBox(1.2, 0, 0, 0.7, 0.9, 0.55))])
    # The order of the openings decides Gmsh's numbering, and with it the mesh.
    panes = [
        face([(x0, y0, z0), (x1, y1, z0), (x1, y1, z1), (x0, y0, z1)])
        for (x0, y0, z0), (x1, y1, z1) in [DOORS[0], WINDOWS[0], DOORS[1], *WINDOWS[1:]]
    ]
    occ.fragment(body, panes)
    occ.synchronize()


def faces_within(boxes: list[Box]) -> set[int]:
    padded = ([c - 1e-4 for c in low] + [c + 1e-4 for c in high] for low, high in boxes)
    return {tag for box in padded for _, tag in gmsh.model.getEntitiesInBoundingBox(*box, 2)}


def add_groups(merged: bool) -> None:
    volumes = gmsh.model.getEntities(3)
    boundary = {tag for _, tag in gmsh.model.getBoundary(volumes, oriented=False)}
    fixed, roofs = faces_within(WINDOWS + DOORS + FLOOR), faces_within(ROOFS)
    if merged:
        groups = {"fixed": fixed, "shell": boundary - fixed}
    else:
        groups = {"walls": boundary - fixed - roofs, "roofs": roofs}
        for name, boxes in [("windows", WINDOWS), ("doors", DOORS), ("floor", FLOOR)]:
            groups[name] = faces_within(boxes)
    for name, faces in groups.items():
        gmsh.model.addPhysicalGroup(2, sorted(faces), name=name)
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in volumes], name="body")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("size", type=float, help="edge length")
    parser.add_argument("out", help="the .msh file to write")
    parser.add_argument("--merged", action="store_true", help="two groups only, and MSH 2.2")
    arguments = parser.parse_args()

    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    build_geometry()
    add_groups(arguments.merged)
    gmsh.option.setNumber("Mesh.MeshSizeMin", arguments.size)
    gmsh.option.setNumber("Mesh.MeshSizeMax", arguments.size)
    gmsh.option.setNumber("Mesh.MshFileVersion", 2.2 if arguments.merged else 4.1)
    gmsh.model.mesh.generate(3)
    gmsh.write(arguments.out)
    print(len(gmsh.model.mesh.getElementsByType(4)[0]), "tetrahedra")


if __name__ == "__main__":
    main()
