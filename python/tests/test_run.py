"""Running studies. Expected values are closed forms."""

import importlib.metadata
import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas
import pytest

import insula

ROOT = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).parent / "insula"

# u = 7/12 − |x|²/4, the thickness is 2u, and the energy −5/6.
SQUARE = {
    "mesh": {"polygon": [[-1, -1], [1, -1], [1, 1], [-1, 1]], "size": 1},
    "problem": {"mass": 4, "source": 1},
}
ENDLESS = SQUARE | {"stop": {"gap": 1e-13}, "run": {"theta_elements": 0.02, "bisections": 1}}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def paraboloid(points):
    return 7 / 12 - (points**2).sum(axis=-1) / 4


def test_the_fields_are_those_of_the_closed_form_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    last = insula.run(SQUARE | {"run": {"order": 2}}).run().last
    assert last.certified and last.lower <= -5 / 6 <= last.primal
    assert np.allclose(last.temperature, paraboloid(last.points))
    assert np.allclose(last.node_temperature, paraboloid(last.nodes))
    assert np.allclose(last.flux, -last.points[last.elements].mean(axis=1) / 2)
    assert np.allclose(last.layer.node_thickness, 2 * paraboloid(last.layer.nodes))
    lengths = np.linalg.norm(np.diff(last.points[last.layer.sides], axis=1), axis=2).ravel()
    assert lengths @ last.layer.thickness == pytest.approx(4)
    assert list(tmp_path.iterdir()) == []


def test_the_tables_are_those_of_the_command():
    overrides = ["stop.max_dofs=2000", "case.mixed.name='=7'"]
    study = insula.run(ROOT / "configs/lshape.toml", set=overrides, out="ours")
    flags = [f"--set={override}" for override in overrides]
    subprocess.run([COMMAND, ROOT / "configs/lshape.toml", "--out=its", "-q", *flags], check=True)
    assert Path("ours/convergence.csv").read_bytes() == Path("its/convergence.csv").read_bytes()
    expected = pandas.read_csv("its/convergence.csv")
    expected["case"] = expected["case"].str.lstrip("'")
    pandas.testing.assert_frame_equal(pandas.DataFrame(study.convergence), expected)

    run = study.run("elements", case="insulated")
    assert run.last.indicators.sum() == pytest.approx(run.convergence["gap"][-1])
    with pytest.raises(LookupError, match="2 runs fit"):
        study.run("elements")


def test_each_table_has_the_types_and_values_of_its_file():
    config = SQUARE | {
        "problem": {"mass": 4, "source": 1, "insulation": ["optimal", "even"]},
        "quantity": [{"kind": "mean_temperature"}, {"kind": "temperature", "at": [0, 0]}],
        "run": [{"order": [1, 2]}, {"refine": "uniform"}],
        "stop": {"max_level": 2},
    }
    study = insula.run(config, out="out")
    for name in ("convergence", "summary", "timings", "groups", "quantities", "gain"):
        expected = pandas.read_csv(f"out/{name}.csv", float_precision="round_trip")
        expected = expected.fillna({"marking": ""})
        found = pandas.DataFrame(getattr(study, name))
        pandas.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_study_shows_its_findings_and_figures():
    study = insula.run(SQUARE | {"quantity": [{"kind": "mean_temperature"}]}, set="stop.gap=1e-3")
    assert study.quantities["lower"][0] <= 5 / 12 <= study.quantities["upper"][0]
    assert "mean temperature" in repr(study) and "certified" in str(study)
    assert "the layer of insulation" in study._repr_html_() and study.gain == {}
    assert repr(pickle.loads(pickle.dumps(study))) == repr(study)


def test_numpy_values_and_none_are_taken():
    problem = {"mass": np.array([4.0, 8.0]), "source": np.float32(1), "ambient": None}
    config = SQUARE | {"problem": problem, "run": [{"order": np.int64(2)}]}
    assert np.allclose(insula.run(config).summary["primal"], [-5 / 6, -4 / 3])


def test_a_rule_that_is_dorflers_gives_dorflers_meshes():
    def largest(level, theta):
        descending = np.argsort(-level.indicators, kind="stable")
        sums = np.cumsum(level.indicators[descending])
        return descending[: np.searchsorted(sums, theta * sums[-1]) + 1]

    skewed = {"mesh": {"polygon": [[0, 0], [1, 0.1], [0.3, 0.8]]}, "stop": {"max_level": 3}}
    study = insula.run(SQUARE | skewed | {"run": {"order": 2, "marking": ["dorfler", largest]}})
    built_in, own = (run.convergence["dofs"] for run in study.runs)
    assert list(own) == list(built_in) and list(study.summary["marking"]) == ["dorfler", "largest"]


@pytest.mark.parametrize("out", [None, "out"])
def test_the_exception_of_a_rule_comes_through(out):
    with pytest.raises(ZeroDivisionError):
        insula.run(SQUARE | {"run": {"marking": lambda level, theta: 1 / 0}}, out=out)


@pytest.mark.parametrize("marked", [None, [-1], [10**9], [0.5], [True], "all", [[0]]])
def test_a_rule_must_return_elements(marked):
    with pytest.raises(insula.InputError, match="must return numbers of elements"):
        insula.run(SQUARE | {"run": {"marking": lambda level, theta: marked}})


def test_zeros_and_ones_of_the_wrong_length_are_not_the_numbers_of_elements():
    def short_mask(level, theta):
        return np.ones(len(level.elements) - 1, dtype=int)

    with pytest.raises(insula.InputError, match="are a mask of .* but it needs"):
        insula.run(SQUARE | {"run": {"marking": short_mask}})


@pytest.mark.parametrize(
    "spell",
    [np.where, lambda mask: mask.astype(int), lambda mask: np.where(mask, 1.0, 0.0), list],
)
def test_a_rule_may_spell_its_choice_in_any_usual_way(spell):
    def plain(level, theta):
        return np.flatnonzero(level.indicators > level.indicators.mean())

    def spelt(level, theta):
        return spell(level.indicators > level.indicators.mean())

    study = insula.run(SQUARE | {"run": {"marking": [plain, spelt]}, "stop": {"max_level": 3}})
    expected, found = (list(run.convergence["dofs"]) for run in study.runs)
    assert found == expected and len(found) == 4


def test_a_failed_run_does_not_show_the_results_of_another_mesh():
    def run(size):
        mesh = insula.Mesh(size * np.array([[0, 0], [1, 0], [0, 1]]), [[0, 1, 2]])
        problem = {"mass": 1, "source": 1e120}
        insula.run({"mesh": mesh, "problem": problem, "stop": {"max_level": 1}}, out="out")

    run(1)
    with pytest.raises(insula.ComputationError) as raised:
        run(1e20)
    assert list(raised.value.study.summary["stop"]) == ["failed"]
    assert list(pandas.read_csv("out/summary.csv")["stop"]) == ["failed"]


def test_a_failed_run_does_not_show_the_results_of_another_rule():
    config = SQUARE | {"stop": {"max_level": 2}}
    insula.run(config | {"run": {"marking": lambda level, theta: [0]}}, out="out")
    with pytest.raises(ZeroDivisionError):
        insula.run(config | {"run": {"marking": lambda level, theta: 1 / 0}}, out="out")
    assert list(pandas.read_csv("out/summary.csv")["stop"]) == ["failed"]


def test_an_interrupted_run_does_not_show_the_results_of_another_mesh():
    def config(size):
        mesh = insula.Mesh(size * np.array([[0, 0], [1, 0], [0, 1]]), [[0, 1, 2]])
        stop = {"gap": 1e-13}
        return ENDLESS | {"mesh": mesh, "problem": {"mass": size**2, "source": 1}, "stop": stop}

    # The energy goes with the fourth power of the size, so the small body is done at once.
    assert list(insula.run(config(1e-4), out="out").summary["stop"]) == ["gap"]
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        insula.run(config(1), out="out")
    assert set(pandas.read_csv("out/summary.csv")["stop"]) <= {"interrupted", "not_started"}


def test_a_folder_holds_its_meshes_and_runs_again():
    points = np.array([[0, 0], [1, 0.1], [0, 1 / 3]])
    mesh = insula.Mesh(points, [[0, 1, 2]], {'the "rim"': [[0, 1]]}, {-1: [0]})
    Path("slab.inp").write_bytes((ROOT / "tests/data/meshes/dc2d4.inp").read_bytes())
    own = {
        "material": [{"group": -1, "conductivity": 3}],
        "boundary": [{"kind": "dirichlet", "group": 'the "rim"'}],
    }
    cases = [{"name": "a", "mesh": mesh} | own, {"name": "b", "mesh": "slab.inp"}]
    insula.run({"problem": SQUARE["problem"], "stop": {"max_level": 2}, "case": cases}, out="ours")
    Path("slab.inp").unlink()
    subprocess.run([COMMAND, "ours/resolved.toml", "--out=its", "-q"], check=True)
    assert Path("ours/convergence.csv").read_bytes() == Path("its/convergence.csv").read_bytes()


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    insula.run(SQUARE | {"stop": {"max_level": 0}}, out="~/x")
    assert insula.run("~/x/resolved.toml").run().last.certified and not Path("~").exists()


def test_memory_is_measured_for_each_study():
    # The limit of dofs asks for 1.8 GB, and the rule ends the run on its first level.
    program = f"""
import insula, pytest, resource
config = {SQUARE} | {{"stop": {{"max_dofs": 4e6}}, "run": {{"marking": lambda level, theta: []}}}}
soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9, hard))
with pytest.raises(insula.InputError, match="GB of memory"):
    insula.run(config, threads=1)
resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))
assert insula.run(config, threads=1).run().last.certified
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_package_has_both_licences():
    files = {file.name: file for file in importlib.metadata.files("insula")}
    for name in ("LICENSE-APACHE", "LICENSE-MIT"):
        assert files[name].read_text() == (ROOT / name).read_text()


def test_bad_input_has_the_message_of_the_command():
    Path("bad.toml").write_text("mesh.shape = 'square'\n[problem]\nmas = 1\n")
    done = subprocess.run([COMMAND, "bad.toml"], capture_output=True, text=True)
    with pytest.raises(insula.InputError) as raised:
        insula.run("bad.toml")
    assert (done.returncode, done.stderr) == (2, f"error: {raised.value}\n")


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("missing.toml", "cannot read it"),
        (7, "give a path or a dict"),
        ({}, "exactly one of"),
        (SQUARE | {"problem": {"mass": float("nan")}}, "mass"),
        (SQUARE | {"problem": {"mass": 10**30, "source": 1j}}, "`problem.source` is of the type"),
        (SQUARE | {"problem": {"mass": 1, "source": np.sin}}, "formula as text"),
        (SQUARE | {"problem": {"mass": 1, "source": "1 / x"}}, "finite"),
        (SQUARE | {"run": {"order": 9}}, "from 1 to 4"),
        (SQUARE | {"stop": {"max_dofs": 1e15}}, "memory"),
        (SQUARE | {3: {}}, "unknown key"),
    ],
)
def test_bad_input_raises(config, message):
    with pytest.raises(insula.InputError, match=re.escape(message)):
        insula.run(config)


def test_a_folder_that_cannot_be_written_raises():
    Path("file").touch()
    with pytest.raises(insula.Error, match="file"):
        insula.run(SQUARE, out="file/out")


def test_a_failed_run_leaves_the_others():
    cases = [{"name": "overflow", "problem": {"mass": 1e100, "source": 1e150}}, {"name": "fine"}]
    with pytest.raises(insula.ComputationError, match="overflow") as raised:
        insula.run(SQUARE | {"case": cases, "stop": {"max_level": 0}})
    assert raised.value.study.run(case="fine").last.certified


def test_warnings_are_pythons():
    with pytest.warns(insula.InsulaWarning, match="stopped short of the gap") as caught:
        insula.run(SQUARE | {"stop": {"gap": 1e-9, "max_level": 1}})
    assert caught[0].filename == __file__


def comes_to_rest(deadline):
    """Whether all threads of this process stop using the processor within so many seconds."""
    end = time.monotonic() + deadline
    while time.monotonic() < end:
        before = time.process_time()
        time.sleep(0.5)
        if time.process_time() - before < 0.01:
            return True
    return False


@pytest.mark.parametrize("out", [None, "out"])
def test_other_threads_run_and_ctrl_c_ends_the_study(out):
    def interrupt():
        time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        insula.run(ENDLESS, out=out)
    assert comes_to_rest(deadline=20)
    if out:
        assert "interrupted" in Path("out/summary.csv").read_text()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_can_run_too():
    config = SQUARE | {"stop": {"max_dofs": 10_000}}
    here = insula.run(config, threads=1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        there = pool.apply_async(insula.run, [config]).get(timeout=100)
    assert list(here.convergence["primal"]) == list(there.convergence["primal"])


def test_the_example_draws_its_picture():
    example = [sys.executable, ROOT / "python/examples/own_marking.py"]
    printed = subprocess.run(example, capture_output=True, text=True, check=True).stdout
    assert "above the mean" in printed and Path("own_marking.png").read_bytes()[1:4] == b"PNG"


def test_the_code_in_the_manual_runs():
    pages = [ROOT / "README.md", ROOT / "docs/python.md"]
    blocks = [
        b for page in pages for b in re.findall(r"```python\n(.*?)```", page.read_text(), re.S)
    ]
    Path("configs").symlink_to(ROOT / "configs")
    names = {}
    for block in blocks:
        exec(block, names)
    assert len(blocks) >= 3 and names["study"].runs[0].last.certified


def test_a_conductivity_may_be_an_array():
    """The energy is from scripts/known_values.py."""
    problem = {"mass": 1, "source": 1, "conductivity": np.array([[4, 1], [1, 1]])}
    config = {"mesh": {"shape": "lshape"}, "problem": problem, "run": {"order": 3}}
    last = insula.run(config | {"stop": {"gap": 1e-8}}).run().last
    assert last.certified and last.lower <= -0.17608843406 <= last.primal <= last.lower + 1e-8


def test_the_body_as_built_is_a_table():
    config = {"mesh": {"shape": "square"}, "problem": {"mass": 0.4, "source": 1}}
    layer = {"build": True, "epsilon": [1, 0.01]}
    built = insula.run(config | {"layer": layer, "stop": {"max_dofs": 3000}}).built
    assert built["volume"] == pytest.approx([0.4, 0.004])
    assert built["certified"].all() and abs(built["model_error"][1]) < 0.01


def test_the_slowest_decay_of_a_disk_has_the_rate_of_its_bessel_function():
    problem = {"objective": "decay", "mass": 3, "heat_capacity": 2}
    config = {"mesh": {"shape": "disk"}, "problem": problem, "run": {"order": 3}}
    last = insula.run(config | {"stop": {"gap": 1e-8}}).run().last
    assert not last.certified and -1e-10 < last.primal - 2.6304328480 / 2 < 1e-7
