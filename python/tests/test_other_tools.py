"""Meshes as other tools hand them over, and the remedies for those that are refused.

The unit square is held at 0 on the left and 1 on the right, and has k = 4 on x > 1/4.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import meshio
import numpy as np
import pygmsh
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersGeneral import vtkWarpScalar
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import insula

DATA = Path(__file__).resolve().parents[2] / "tests/data/meshes"

# The resistances 1/4 and 3/16 are in series.
HEAT_FLOW = pytest.approx(16 / 7, abs=1e-6)
POINTS = np.array([[0, 0], [0.25, 0], [1, 0], [0, 1], [0.25, 1], [1, 1]])
IN_SPACE = np.pad(POINTS, [(0, 0), (0, 1)])
TRIANGLES = np.array([[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]])
QUADRILATERALS = [[0, 1, 4, 3], [1, 2, 5, 4]]
CELLS = [("triangle", TRIANGLES), ("line", np.array([[0, 3], [2, 5]]))]
TAGS = np.array([0, 0, 1, 1])

# The curves and surfaces have the numbers of their groups, since some formats keep only those.
GEOMETRY = """
Point(1) = {0, 0, 0}; Point(2) = {0.25, 0, 0}; Point(3) = {1, 0, 0};
Point(4) = {0, 1, 0}; Point(5) = {0.25, 1, 0}; Point(6) = {1, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 1}; Line(4) = {3, 6};
Line(5) = {6, 5}; Line(6) = {5, 4}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 6, 3}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 4, 5, -7}; Plane Surface(2) = {2};
Physical Surface("rest", 1) = {1}; Physical Surface("steel", 2) = {2};
Physical Curve("cold", 3) = {3}; Physical Curve("warm", 4) = {4};
Mesh.MeshSizeMin = 0.5; Mesh.MeshSizeMax = 0.5;
"""
NAMES = ("steel", "cold", "warm")
NUMBERS = (2, 3, 4)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


def heat_flow(mesh, steel="steel", cold=None, warm=None, out=None):
    def side(group, x):
        return {"where": f"x == {x}"} if group is None else {"group": group}

    config = {
        "mesh": mesh,
        "material": [{"group": steel, "conductivity": 4}],
        "boundary": [
            {"kind": "dirichlet"} | side(cold, 0),
            {"kind": "dirichlet", "value": 1, "name": "inlet"} | side(warm, 1),
            {"kind": "neumann", "where": "0 < x < 1"},
        ],
        "quantity": [{"kind": "heat_flow", "group": "inlet"}],
        "stop": {"max_level": 1},
    }
    quantities = insula.run(config, out=out).quantities
    assert quantities["certified"][0]
    return quantities["value"][0]


def shell(command):
    subprocess.run(command, shell=True, check=True, stdout=subprocess.DEVNULL)


def gmsh(file, options="", geometry=GEOMETRY):
    Path("slab.geo").write_text(geometry)
    shell(f"gmsh -2 slab.geo {options} -o '{file}'")


def refusal(file):
    """What the command says of a mesh file."""
    Path("study.toml").write_text(f"mesh.file = '{file}'\nproblem.mass = 1")
    done = subprocess.run(["insula", "study.toml", "--check"], capture_output=True, text=True)
    assert done.returncode == 2
    return done.stderr


def quoted(message):
    return re.findall("`(.*?)`", message)


@pytest.mark.parametrize(
    ("regions", "steel"),
    [
        ({tag: tag == TAGS for tag in (0, 1)}, 1),
        ({tag: tag == TAGS for tag in np.unique(TAGS * 1.0)}, 1),
        ({"0": [0, 1], "1": [2, 3]}, 1),
        ({"rest": [0, 1], 1: [2, 3]}, 1),
        ({"rest": [0, 1], "steel": [2, 3]}, 2),
        ({"steel": TAGS}, "steel"),
        ({"steel": TAGS[:, None] * 1.0}, "steel"),
        ({"steel": np.where(TAGS)}, "steel"),
        ({"steel": {2, 3}}, "steel"),
    ],
)
def test_each_way_to_give_a_region(regions, steel):
    assert heat_flow(insula.Mesh(POINTS, TRIANGLES, None, regions), steel) == HEAT_FLOW


def test_numbers_as_the_keys_of_the_boundary():
    mesh = insula.Mesh(POINTS, TRIANGLES, {2: [[0, 3]], 1: [[2, 5]]}, {"steel": TAGS})
    assert heat_flow(mesh, cold=2, warm=1) == HEAT_FLOW


@pytest.mark.parametrize("points", [POINTS, IN_SPACE])
def test_quadrilaterals(points):
    assert heat_flow(insula.Mesh(points, QUADRILATERALS, regions={"steel": [1]})) == HEAT_FLOW


def test_millimetres():
    mesh = insula.Mesh(1000 * POINTS, TRIANGLES, regions={"steel": TAGS})
    assert heat_flow({"file": mesh, "scale": 0.001}) == HEAT_FLOW


def with_data(**data):
    return meshio.Mesh(POINTS, CELLS[:1], cell_data={key: [own] for key, own in data.items()})


def test_tags_as_floats_beside_the_numbers_of_the_cells():
    assert heat_flow(with_data(material=TAGS * 1.0, vtkOriginalCellIds=range(4)), 1) == HEAT_FLOW


def test_integers_win_over_whole_floats_with_a_warning():
    mesh = with_data(k=4.0 - 3 * TAGS, material=TAGS)
    with pytest.warns(insula.InsulaWarning, match="`k` or `material`"):
        assert heat_flow(mesh, 1, out="out") == HEAT_FLOW
    assert "is taken for its integers" in Path("out/report.html").read_text()
    assert heat_flow({"file": mesh, "groups": "material"}, 1) == HEAT_FLOW


def test_numbers_of_the_cells_are_not_taken_for_groups():
    few = with_data(material=TAGS * 1.0, id=np.arange(4))
    with pytest.raises(insula.InputError, match="`material` or `id`; choose"):
        heat_flow(few, 1)
    assert heat_flow({"file": few, "groups": "material"}, 1) == HEAT_FLOW

    gmsh("slab.msh", "-clscale 0.3")
    fine = meshio.read("slab.msh")
    triangles = fine.cells_dict["triangle"]
    is_steel = fine.points[triangles, 0].mean(axis=1) > 0.25
    data = {"material": [1.0 * is_steel], "id": [np.arange(len(triangles))]}
    many = meshio.Mesh(fine.points, [("triangle", triangles)], cell_data=data)
    assert heat_flow(many, 1) == HEAT_FLOW


def test_tags_in_place_of_a_set_are_refused():
    def mesh(steel):
        return meshio.Mesh(POINTS, CELLS[:1], cell_sets={"steel": [steel]})

    tags = TAGS + 1
    with pytest.raises(insula.InputError, match="a tag for each .* `tags == 2`"):
        heat_flow(mesh(tags))
    assert heat_flow(mesh(tags == 2)) == HEAT_FLOW


def test_of_two_arrays_of_tags_the_user_chooses_one():
    file = DATA / "two-tags.vtu"
    assert insula.run({"mesh": file, "problem": {"mass": 1}}).run().last.certified
    with pytest.raises(insula.InputError, match="`mat` or `part`; choose"):
        heat_flow(file, *NUMBERS)
    with pytest.raises(insula.InputError, match="are: `mat`, `part`"):
        heat_flow({"file": file, "groups": "material"})
    with pytest.raises(insula.InputError, match="--groups"):
        insula.convert(file, "slab.msh")
    shell(f"insula-convert '{file}' slab.msh --groups mat")
    # Here the steel begins at x = 1/2.
    for mesh in ({"file": file, "groups": "mat"}, "slab.msh"):
        assert heat_flow(mesh, *NUMBERS) == pytest.approx(1 / (1 / 2 + 1 / 8))


def test_med_with_fields():
    config = {"mesh": DATA / "fields.med", "problem": {"mass": 1}, "stop": {"max_level": 0}}
    assert insula.run(config).convergence["measure"][0] == pytest.approx(1)


def test_med_with_families_of_nodes():
    mesh = with_data(cell_tags=-TAGS)
    mesh.point_data["point_tags"] = np.array([1, 0, 2, 1, 0, 2])
    mesh.cell_tags, mesh.point_tags = {-1: ["steel"]}, {1: ["cold"], 2: ["warm"]}
    mesh.write("slab.med")
    assert heat_flow("slab.med", *NAMES) == HEAT_FLOW


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize(("shape", "measure"), [("square", 1), ("cube", 1), ("disk", np.pi)])
def test_our_own_fields_are_a_mesh(shape, measure, order):
    config = {"problem": {"mass": 1, "source": 1}, "stop": {"max_level": 0}}
    insula.run(config | {"mesh": {"shape": shape}, "run": {"order": order}}, out="out")
    study = insula.run(config | {"mesh": "out/default/adaptive/volume.vtu"})
    assert study.run().last.certified
    assert study.convergence["measure"][0] == pytest.approx(measure, rel=1e-4)


BALL = 'SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 0.7;'


@pytest.mark.parametrize(
    ("name", "order"), [("b.inp", 2), ("b.vtk", 2), ("b.msh", 3), ("b.msh", 4)]
)
def test_a_ball_of_curved_elements_has_nearly_the_energy_of_the_round_one(name, order):
    Path("ball.geo").write_text(BALL + "\n")
    shell(f"gmsh -3 ball.geo -order {order} -o {name}")
    config = {"problem": {"mass": 2, "source": 1}, "run": {"order": 2}, "stop": {"max_level": 0}}
    meshes = [name]
    if name.endswith("msh"):
        read = meshio.read(name)
        meshes.append(insula.Mesh(read.points, read.cells[-1].data))
    for mesh in meshes:
        is_wide = pytest.warns(insula.InsulaWarning, match="over ten times as far apart")
        with is_wide if order > 2 else nullcontext():
            last = insula.run(config | {"mesh": mesh}).run().last
        assert last.certified
        energy = -2 * np.pi / 45 - 2 / 18
        assert last.primal == pytest.approx(energy, rel=5e-3)
        # Gmsh's higher orders vary roughly within an element, which the first lower bound pays for.
        assert last.lower == pytest.approx(energy, rel={2: 5e-3, 3: 0.05, 4: 0.15}[order])


def from_pygmsh(quadrilaterals=False):
    # Gmsh takes Python's handler of Ctrl-C away, which other tests need.
    handler = signal.getsignal(signal.SIGINT)
    with pygmsh.geo.Geometry() as geometry:
        p = [geometry.add_point(point, 0.5) for point in POINTS]
        pairs = [(0, 1), (1, 4), (4, 3), (3, 0), (1, 2), (2, 5), (5, 4)]
        lines = [geometry.add_line(p[a], p[b]) for a, b in pairs]
        geometry.add_plane_surface(geometry.add_curve_loop(lines[:4]))
        steel = geometry.add_plane_surface(geometry.add_curve_loop([*lines[4:], -lines[1]]))
        if quadrilaterals:
            geometry.set_transfinite_surface(steel, "Left", [])
            geometry.set_recombined_surfaces([steel])
        for entity, name in zip([steel, lines[3], lines[5]], NAMES, strict=True):
            geometry.add_physical(entity, name)
        mesh = geometry.generate_mesh()
    signal.signal(signal.SIGINT, handler)
    return mesh


@pytest.mark.parametrize("quadrilaterals", [False, True])
def test_pygmsh(quadrilaterals):
    assert heat_flow(from_pygmsh(quadrilaterals), *NAMES) == HEAT_FLOW


def test_a_set_that_is_added_to_those_of_pygmsh_counts_within_its_block():
    mesh = from_pygmsh()
    mesh.cell_sets["own"] = [
        np.flatnonzero(mesh.points[block.data, 0].mean(axis=1) > 0.25) if block.dim == 2 else None
        for block in mesh.cells
    ]
    for steel in ("steel", "own"):
        assert heat_flow(mesh, steel, "cold", "warm") == HEAT_FLOW


def slab_with_sets(sets, set_type, cell_type=np.int64):
    """The steel comes first, so that its set looks like the whole block of lines."""
    cells = [(shape, own[::-1].astype(cell_type)) for shape, own in CELLS]
    typed = {name: [np.array(own, set_type) for own in blocks] for name, blocks in sets.items()}
    return meshio.Mesh(POINTS, cells, cell_sets=typed)


@pytest.mark.filterwarnings("ignore:meshio may have lost")
def test_sets_of_int32_are_read_unless_meshio_may_have_misplaced_them():
    steel = {"steel": [[0, 1], []]}
    assert heat_flow(slab_with_sets(steel, np.int32, np.int32)) == HEAT_FLOW
    assert heat_flow(slab_with_sets(steel | {"warm": [[], [0]]}, np.int32)) == HEAT_FLOW
    assert heat_flow(slab_with_sets({"steel": [[1, 0]]}, np.int32)) == HEAT_FLOW
    with pytest.raises(insula.InputError, match="give its sets as np.int64"):
        heat_flow(slab_with_sets(steel, np.int32))
    assert heat_flow(slab_with_sets(steel, np.int64)) == HEAT_FLOW


def test_points_that_may_take_in_a_side_too_many_draw_a_warning():
    mesh = meshio.Mesh(POINTS, CELLS[:1], point_sets={"faces": np.arange(6)})
    with pytest.warns(insula.InsulaWarning, match="more of the boundary than was meant"):
        insula.run({"mesh": mesh, "problem": {"mass": 1}})


def test_sets_that_may_count_in_two_ways_are_refused():
    def mesh(dtype):
        cold, warm, steel = (np.array(cells, dtype) for cells in ([0], [1], [2, 3]))
        sets = {"cold": [None, cold], "warm": [None, warm], "steel": [steel, None]}
        return meshio.Mesh(POINTS, CELLS, cell_sets=sets)

    with pytest.raises(insula.InputError, match="within each block.*across all blocks.*np.int64"):
        heat_flow(mesh(np.uint64), *NAMES)
    assert heat_flow(mesh(np.int64), *NAMES) == HEAT_FLOW


@pytest.mark.parametrize(
    ("file", "expected"),
    [("set-of-set", 16 / 7), ("second-block-elset", 16 / 7), ("union-of-sets", 4)],
)
def test_sets_that_meshio_misplaces_are_refused_and_read_from_the_path(file, expected):
    with pytest.raises(insula.InputError, match="give Insula the path"):
        heat_flow(meshio.read(DATA / f"{file}.inp"), *NAMES)
    assert heat_flow(DATA / f"{file}.inp", *NAMES) == pytest.approx(expected)


def test_a_set_that_meshio_spoils_does_no_harm_if_it_is_not_used():
    with pytest.warns(insula.InsulaWarning, match="give Insula the path"):
        assert heat_flow(meshio.read(DATA / "unused-nested.inp"), *NAMES) == HEAT_FLOW


def test_a_mesh_of_which_meshio_has_lost_a_part_is_refused():
    with pytest.raises(insula.InputError, match="same cells.*give Insula the path"):
        insula.run({"mesh": meshio.read(DATA / "two-parts.inp"), "problem": {"mass": 1}})


@pytest.mark.parametrize("options", ["", "-order 2", "-setnumber Mesh.SaveGroupsOfNodes 1"])
def test_abaqus_as_gmsh_writes_it(options):
    gmsh("slab.inp", options)
    assert heat_flow("slab.inp", *NAMES) == HEAT_FLOW


def test_a_damaged_file_is_an_input_error():
    for name in ("slab.vtu", "slab.med"):
        Path(name).write_text("nothing")
        with pytest.raises(insula.InputError, match=f"{name}: meshio cannot read it") as raised:
            heat_flow(name)
        assert "SystemExit" not in str(raised.value)
    for name in ("netgen-now.vol", "medit-order2.mesh"):
        Path(name).write_text((DATA / name).read_text()[:1000])
        with pytest.raises(insula.InputError, match=f"{name}: cannot read it.*declares"):
            heat_flow(name)


def test_no_section_that_changes_the_body_is_passed_over():
    for name, end, section in [
        ("medit-order2.mesh", "End", "Polygons\n1\n3 1 2 3 1\n"),
        ("netgen-now.vol", "endmesh", "curvedelements\n0\n"),
    ]:
        Path(name).write_text((DATA / name).read_text().replace(end, section + end))
        with pytest.raises(insula.InputError, match="not read"):
            heat_flow(name)


def test_a_universal_file_with_nodes_in_its_faces_is_saved_again_as_the_refusal_says():
    quadrilaterals = GEOMETRY + "Recombine Surface{1, 2};\n"
    gmsh("slab.unv", "-order 2", quadrilaterals)
    option = re.search(r"with (Mesh\.\w+ = \w+)", refusal("slab.unv"))[1]
    gmsh("slab.unv", "-order 2", f"{quadrilaterals}{option};\n")
    assert heat_flow("slab.unv", *NAMES) == HEAT_FLOW


def measure(mesh):
    study = insula.run({"mesh": mesh, "problem": {"mass": 1}, "stop": {"max_level": 0}})
    return study.convergence["measure"][0]


# Each of the seven parabolas adds two thirds of its chord times its bulge to its triangle.
HALF_ANGLE = np.pi / 7
SEVEN_PARABOLAS = 7 * np.sin(HALF_ANGLE) * (np.cos(HALF_ANGLE) + 4 / 3 * (1 - np.cos(HALF_ANGLE)))


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("netgen-now.vol", pytest.approx(1)),
        ("medit-order2.mesh", pytest.approx(SEVEN_PARABOLAS, rel=1e-12)),
        # Its cubic edges interpolate a ring of the radii 1 and 2 over the angle 0.6.
        ("lagrange-quad3.vtu", pytest.approx(0.9, rel=1e-4)),
    ],
)
def test_files_that_meshio_alone_misreads_are_read_and_converted(file, expected):
    shell(quoted(refusal(DATA / file))[0])
    assert measure(DATA / file) == expected
    assert measure("converted.msh") == expected


@pytest.mark.parametrize("file", ["netgen-slab-order2.vol", "netgen-block-order2.vol"])
def test_netgen_keeps_its_names_at_order_2(file):
    assert heat_flow(DATA / file, *NAMES) == HEAT_FLOW


# The slab as a solid, in tetrahedra, in prisms, or in bricks.
EXTRUDED = """
Extrude {0, 0, 1} { Surface{1, 2}; LAYERS }
Delete Physicals;
Physical Volume("rest") = {1}; Physical Volume("steel") = {2};
Physical Surface("cold") = Surface In BoundingBox {-1, -1, -1, 0.1, 2, 2};
Physical Surface("warm") = Surface In BoundingBox {0.9, -1, -1, 2, 2, 2};
Mesh.SecondOrderIncomplete = 1;
"""
SLABS = {
    "triangles": GEOMETRY,
    "quadrilaterals": GEOMETRY + "Recombine Surface{1, 2}; Mesh.SecondOrderIncomplete = 1;\n",
    "tetrahedra": GEOMETRY + EXTRUDED.replace("LAYERS", ""),
    "prisms": GEOMETRY + EXTRUDED.replace("LAYERS", "Layers{2}; Recombine;"),
    "bricks": GEOMETRY
    + "Transfinite Curve{:} = 3; Transfinite Surface{1, 2}; Recombine Surface{1, 2};"
    + EXTRUDED.replace("LAYERS", "Layers{2}; Recombine;"),
}


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("elements", SLABS)
def test_universal_files_as_gmsh_writes_them(elements, order):
    gmsh("slab.unv", f"-3 -order {order}", SLABS[elements])
    assert heat_flow("slab.unv", *NAMES) == HEAT_FLOW


@pytest.mark.filterwarnings("ignore:.*over ten times as far apart")
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("mesh", "dimension"), [({"shape": "disk"}, 2), ("ball.msh", 3)])
def test_warping_the_boundary_as_the_manual_says_shows_the_layer(mesh, dimension, order):
    """An even layer of the thickness 0.1 takes the unit sphere to the radius 1.1."""
    problem = {"mass": "insulated_area / 10", "source": 1, "insulation": "even"}
    Path("ball.geo").write_text(BALL.replace("0.7", "0.4") + "\n")
    shell("gmsh -3 ball.geo -order 2 -o ball.msh")
    config = {"mesh": mesh, "problem": problem, "run": {"order": order}}
    insula.run(config | {"stop": {"max_level": 0}}, out="out")
    reader = vtkXMLUnstructuredGridReader(file_name="out/default/adaptive/boundary.vtu")
    warp = vtkWarpScalar(input_connection=reader.output_port)
    warp.SetInputArrayToProcess(0, 0, 0, 0, "node_thickness")
    warp.Update()
    points = vtk_to_numpy(warp.GetOutput().GetPoints().GetData())
    assert np.linalg.norm(points[:, :dimension], axis=1) == pytest.approx(1.1, abs=2e-3)


@pytest.mark.parametrize(
    ("file", "options", "groups"),
    [
        ("my slab.med", "", NAMES),
        ("slab.cgns", "", NAMES),
        ("slab.msh", "-format msh40", NAMES),
        ("slab.msh", "-format msh1", NUMBERS),
        ("slab.mesh", "", NUMBERS),
        ("slab.vtk", "", NUMBERS),
        ("slab.bdf", "", NUMBERS),
        *((f"slab.{ending}", None, NUMBERS) for ending in ("vtu", "xdmf", "vol", "meshb")),
    ],
)
def test_the_conversion_that_a_refusal_prints_keeps_the_groups(file, options, groups):
    if options is None:
        tags = {"medit:ref": [TAGS + 1, np.array([3, 4])]}
        meshio.Mesh(IN_SPACE, CELLS, cell_data=tags).write(file)
    else:
        gmsh(file, options)
    shell(quoted(refusal(file))[0])
    assert heat_flow("converted.msh", *groups) == HEAT_FLOW


def test_a_script_is_meshed_as_the_refusal_says():
    Path("slab.geo").write_text(GEOMETRY)
    shell(quoted(refusal("slab.geo"))[0])
    assert heat_flow("part.msh", *NAMES) == HEAT_FLOW


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_an_archive_is_unpacked_as_the_refusal_says(kind):
    gmsh("slab.msh")
    archive = shutil.make_archive("slab", kind, base_dir="slab.msh")
    assert "unpack it" in refusal(archive)
    shutil.unpack_archive(archive, "new")
    assert heat_flow("new/slab.msh", *NAMES) == HEAT_FLOW


@pytest.mark.parametrize("file", ["box.step", "box.iges", "box.brep", "box.stl"])
def test_a_geometry_is_meshed_as_the_refusal_says(file):
    gmsh(file, geometry='SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 2, 3};')
    *script, command = quoted(refusal(file))
    Path("part.geo").write_text("".join(script) + "\n")
    shell(command)
    study = insula.run({"mesh": "part.msh", "problem": {"mass": 1}, "stop": {"max_level": 0}})
    assert study.convergence["measure"][0] == pytest.approx(6)


@pytest.mark.parametrize(
    ("faulty", "remedy", "mended"),
    [
        ("-format msh22 -save_all", "without SaveAll", "-format msh22"),
        ("-format msh22 -save_all", "as MSH 4.1", "-format msh41 -save_all"),
    ],
)
def test_a_file_is_saved_again_as_the_refusal_says(faulty, remedy, mended):
    gmsh("slab.msh", faulty)
    with pytest.raises(insula.InputError, match=remedy):
        heat_flow("slab.msh", *NAMES)
    gmsh("slab.msh", mended)
    assert heat_flow("slab.msh", *NAMES) == HEAT_FLOW


def test_partitions_are_joined_by_the_option_that_the_refusal_prints():
    split = GEOMETRY + "Mesh.PartitionSplitMeshFiles = 1;\n"
    gmsh("slab.msh", "-part 2", split)
    option = re.search(r"with (Mesh\.\w+ = \w+)", refusal("slab_1.msh"))[1]
    gmsh("slab.msh", "-part 2", f"{split}{option};\n")
    assert heat_flow("slab.msh", *NAMES) == HEAT_FLOW


def test_overlapping_parts_are_fused_as_the_refusal_says():
    parts = """SetFactory("OpenCASCADE");
        Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {0.25, 0, 0, 0.75, 1};"""
    groups = 'Physical Surface("all") = Surface{:}; Physical Surface("steel") = {2};\n'
    gmsh("slab.msh", geometry=parts + groups)
    assert "BooleanFragments" in refusal("slab.msh")
    gmsh("slab.msh", geometry=parts + "BooleanFragments{Surface{1, 2}; Delete;}{}" + groups)
    assert heat_flow("slab.msh") == HEAT_FLOW


def call_as_printed(message, mesh):
    exec(re.search(r"insula\.convert\(.*?\)", message)[0], {"insula": insula, "mesh": mesh})


def test_what_meshio_writes_as_msh_is_written_by_convert_instead():
    mesh = meshio.Mesh(POINTS, CELLS[:1], cell_sets={"steel": [np.array([2, 3])]})
    mesh.write("fluent.msh")
    call_as_printed(refusal("fluent.msh"), mesh)
    assert heat_flow("part.msh") == HEAT_FLOW


def test_msh_4_that_meshio_rewrites_is_written_by_convert_instead():
    # meshio loses the curves that have no node inside.
    gmsh("slab.msh", geometry=GEOMETRY + "Transfinite Curve{:} = 2;\n")
    mesh = meshio.read("slab.msh")
    mesh.write("rewritten.msh", "gmsh", binary=False)
    with pytest.raises(insula.InputError, match="an entity that") as raised:
        heat_flow("rewritten.msh", *NAMES)
    call_as_printed(str(raised.value), mesh)
    assert heat_flow("part.msh", *NAMES) == HEAT_FLOW


def test_convert_replaces_no_file_and_gmsh_finds_its_groups():
    mesh = from_pygmsh()
    insula.convert(mesh, "part.msh")
    with pytest.raises(insula.OutputError, match="exists"):
        insula.convert(mesh, "part.msh")
    shell("gmsh part.msh -save -save_all -o again.msh")
    for file in ("part.msh", "again.msh"):
        assert heat_flow(file, *NAMES) == HEAT_FLOW


def test_a_revolved_section_has_the_bounds_of_the_solid_that_it_sweeps():
    """A cone on a cylinder, whose section comes from arrays and whose solid from Gmsh."""
    Path("silo.geo").write_text(
        'SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 0, 1, 0, 1};\n'
        "Cone(2) = {0, 1, 0, 0, 0.5, 0, 1, 0.5};\n"
        "BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;}; Mesh.MeshSizeMax = 0.35;\n"
    )
    shell("gmsh -3 silo.geo -order 2 -o silo.msh")
    points = np.array([[0, 0], [1, 0], [1, 1], [0.5, 1.5], [0, 1.5]])
    section = insula.Mesh(points, np.array([[0, 1, 2], [0, 2, 3], [0, 3, 4]]))
    config = {
        "problem": {"mass": 1, "source": "1 + y", "heat_transfer": 5},
        "boundary": [{"kind": "dirichlet", "where": "y == 0"}],
        "run": {"order": 2},
        "stop": {"max_dofs": 20_000},
    }
    solid = insula.run(config | {"mesh": "silo.msh"}).run().last
    revolved = insula.run(config | {"mesh": {"file": section, "revolved": True}}).run().last
    assert solid.certified and revolved.certified
    assert revolved.primal - revolved.lower < 1e-6
    assert solid.primal - solid.lower < 5e-3
    # Parabolas miss the volume by under a ten-thousandth.
    assert solid.lower - 1e-4 <= revolved.lower <= revolved.primal <= solid.primal + 1e-4
