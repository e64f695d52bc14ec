"""Meshes from arrays and from meshio, on a slab whose energy is known."""

import meshio
import numpy as np
import pytest

import insula

# Two materials side by side, held at 0 and 1: resistances in series.
ENERGY = 0.5 / (0.5 / 1 + 0.5 / 4)
POINTS = np.array([[0, 0], [0.5, 0], [1, 0], [0, 1], [0.5, 1], [1, 1]])
TRIANGLES = np.array([[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]])
ENDS = np.array([[0, 3], [2, 5]])


def slab(mesh, cold="cold", warm="warm", steel="steel"):
    config = {
        "mesh": mesh,
        "material": [{"group": steel, "conductivity": 4}],
        "boundary": [
            {"kind": "dirichlet", "group": cold, "value": 0},
            {"kind": "dirichlet", "group": warm, "value": 1},
            {"kind": "neumann", "where": "0 < x < 1"},
        ],
        "stop": {"max_level": 0},
    }
    return insula.run(config).run().last


def assert_exact(last):
    assert last.certified and last.lower <= ENERGY <= last.primal < last.lower + 1e-10


def with_tags(key, first=1):
    cells = [("triangle", TRIANGLES), ("line", ENDS)]
    tags = [first * np.array([1, 1, 2, 2]), first * np.array([3, 4])]
    return meshio.Mesh(np.pad(POINTS, [(0, 0), (0, 1)]), cells, cell_data={key: tags})


def test_arrays_with_groups():
    boundary = {"cold": ENDS[:1], "warm": [[5, 2]]}
    regions = {"all": range(4), "steel": [False, False, True, True]}
    mesh = insula.Mesh(POINTS, TRIANGLES, boundary, regions)
    assert_exact(slab(mesh))
    assert len(slab({"file": mesh, "size": 0.3}).elements) == 64


def test_abaqus_hexahedra_with_sets_of_nodes(tmp_path):
    points = np.array([[x, y, z] for z in (0, 1) for x, y in POINTS])
    bricks = [[0, 1, 4, 3, 6, 7, 10, 9], [1, 2, 5, 4, 7, 8, 11, 10]]
    nodes = {"cold": np.array([0, 3, 6, 9]), "warm": np.array([2, 5, 8, 11])}
    sets = {"steel": [np.array([1])]}
    mesh = meshio.Mesh(points, [("hexahedron", bricks)], point_sets=nodes, cell_sets=sets)
    mesh.write(tmp_path / "slab.inp")
    assert_exact(slab(meshio.read(tmp_path / "slab.inp")))


def test_xdmf_with_numbered_groups(tmp_path):
    with_tags("markers").write(tmp_path / "slab.xdmf")
    assert_exact(slab(meshio.read(tmp_path / "slab.xdmf"), cold=3, warm=4, steel=2))


def test_med_with_families(tmp_path):
    mesh = with_tags("cell_tags", first=-1)
    mesh.cell_tags = {-1: ["all"], -2: ["all", "steel"], -3: ["cold"], -4: ["warm"]}
    mesh.write(tmp_path / "slab.med")
    assert_exact(slab(meshio.read(tmp_path / "slab.med")))


def test_gmsh_with_physical_names(tmp_path):
    mesh = with_tags("gmsh:physical")
    mesh.field_data = {"steel": [2, 2], "cold": [3, 1], "warm": [4, 1]}
    mesh.write(tmp_path / "slab.msh", "gmsh22")
    assert_exact(slab(meshio.read(tmp_path / "slab.msh")))


def test_a_curved_cell_has_the_area_under_its_parabola():
    points = [[0, 0], [1, 0], [0, 1], [0.5, -0.1], [0.5, 0.5], [0, 0.5]]
    config = {"problem": {"mass": 1}, "stop": {"max_level": 0}}
    for mesh in (
        meshio.Mesh(points, [("triangle6", [range(6)])]),
        insula.Mesh(points, [range(6)], boundary={"chord": [[1, 2]], "arc": [[0, 1, 3]]}),
    ):
        study = insula.run(config | {"mesh": mesh})
        assert study.run().last.certified
        assert study.convergence["measure"][0] == pytest.approx(1 / 2 + 0.2 / 3, abs=1e-14)


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        (insula.Mesh(POINTS, TRIANGLES + 1), "uses point 6"),
        (insula.Mesh(POINTS, -TRIANGLES), "uses point -1"),
        (insula.Mesh(POINTS, TRIANGLES + 0.5), "whole numbers"),
        (insula.Mesh(POINTS, [[0, 1, 2], [0, 1]]), "one length"),
        (insula.Mesh(POINTS, [[0, 1, 2]]), "degenerate"),
        (insula.Mesh(POINTS, [[0, 1, 3, 4]]), "overlap"),
        (
            insula.Mesh(POINTS, TRIANGLES, regions={"a": [1, 1, 2, 2]}),
            "a tag for each .* or numbers",
        ),
        (insula.Mesh(POINTS, TRIANGLES[:2], regions={"a": [0, 1]}), "a mask .* or the numbers"),
        (insula.Mesh(POINTS, TRIANGLES, regions={"a": [True]}), "mask of 1 .* needs 4"),
        (insula.Mesh(POINTS, TRIANGLES, regions={"a": [0, 1, 1]}), "mask of 3 .* needs 4"),
        (insula.Mesh(POINTS, TRIANGLES, regions={"a": np.where([[0], [0], [0], [1]])}), "np.where"),
        (insula.Mesh(POINTS, TRIANGLES, regions={1: [0], "1": [1]}), "the same number"),
        (insula.Mesh(POINTS, TRIANGLES, regions=[0, 0, 1, 1]), "must be a dict"),
        ({"file": insula.Mesh(POINTS, TRIANGLES), "groups": "a"}, "chooses among cell data"),
        ({"shape": "square", "groups": "a"}, "through meshio"),
        (insula.Mesh(POINTS, []), "no triangles"),
        (insula.Mesh(POINTS * np.nan, TRIANGLES), "not finite"),
        (insula.Mesh(POINTS.ravel(), TRIANGLES), "shape"),
        (insula.Mesh(POINTS, TRIANGLES, boundary={"a": [0, 3]}), "shape"),
        (insula.Mesh(POINTS, TRIANGLES, regions={"a": [4]}), "from 0 to 3"),
        (meshio.Mesh(POINTS, [("polygon", [[0, 1, 2, 5, 3]])]), "polygon"),
        (meshio.Mesh(POINTS, [], cell_data={"a": [], "b": []}), "no cells"),
        (with_tags("medit:ref", first=0.5), "`medit:ref` must be whole numbers"),
    ],
)
def test_a_bad_mesh_raises(mesh, message):
    with pytest.raises(insula.InputError, match=message):
        insula.run({"mesh": mesh, "problem": {"mass": 1}})
