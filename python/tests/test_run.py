"""Running studies. Expected values are closed forms."""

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


@pytest.mark.parametrize("out", [None, "out"])
def test_other_threads_run_and_ctrl_c_ends_the_study(out):
    def interrupt():
        time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        insula.run(ENDLESS, out=out)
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
