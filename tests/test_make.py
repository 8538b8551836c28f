"""The real Makefile and notebook runner, on a project of three tiny notebooks."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from nhlib import InputError
from nhlib.study import store
from nhlib.study.notebooks import parameters

ROOT = Path(__file__).parents[1]
IMPORTS = "import pandas as pd\n\nfrom nhlib import study"
CELLS = {
    "30-case1": 'study.save_data(pd.DataFrame({"x": [1 / size]}), "first")',
    "31-case2": 'study.save_table(pd.DataFrame({"x": [size]}), "6.1")\n'
    'outcomes = study.sweep("nothing", {})',
    "32-conclusions": 'x = pd.Series(study.read_data("first")["x"])\n'
    'study.save_page(str(size * x[0]), "replication.md")',
}


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "a project"
    for name in ("notebooks", "params", "nhlib", ".venv/bin"):
        (folder / name).mkdir(parents=True)
    for name in ("Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy(ROOT / name, folder)
    shutil.copytree(ROOT / ".ci", folder / ".ci")
    python = folder / ".venv/bin/python"
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    for stamp in ("installed", "compiled"):
        (folder / ".venv" / stamp).touch()
    for name, code in CELLS.items():
        first = new_code_cell("size = 1\nnames = []", metadata={"tags": ["parameters"]})
        notebook = new_notebook(cells=[first, new_code_cell(IMPORTS), new_code_cell(code)])
        nbformat.write(notebook, folder / "notebooks" / f"{name}.ipynb")
    (folder / "params/30-case1.yaml").write_text("size: 2\nfull:\n  size: 4\n")
    (folder / "params/31-case2.yaml").write_text(f"names: {['a long name'] * 12}\n")
    return folder


@pytest.fixture
def conda(tmp_path):
    """What make sees of a conda environment. Its Python only notes how it was called."""
    prefix = tmp_path / "my envs" / "nhlib"
    (prefix / "bin").mkdir(parents=True)
    (prefix / "bin/python").write_text(f'#!/bin/sh\necho "$@" >> "{prefix}/calls"\n')
    (prefix / "bin/python").chmod(0o755)
    return prefix


def run_make(project, *arguments, succeeds=True, **variables):
    ours = ("NHLIB", "MAKE", "PYTEST", "CONDA")
    clean = {k: v for k, v in os.environ.items() if not k.startswith(ours) and k != "PYTHON"}
    done = subprocess.run(
        ["make", *arguments], cwd=project, env=clean | variables, capture_output=True, text=True
    )
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done


def make(project, *arguments, succeeds=True):
    """The numbers of the notebooks that ran, or the messages of a make that fails."""
    done = run_make(project, *arguments, succeeds=succeeds)
    ran = sorted(re.findall(r"run notebooks/(\d+)", done.stdout))
    return ran if succeeds else done.stdout + done.stderr


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sise: 2", "no parameter 'sise'; did you mean 'size'"),
        ("full:\n  effort: 2", "no parameter 'effort'; it has size, names"),
        ("size: [2", "not valid YAML"),
        ("- size", "lines of name: value"),
    ],
)
def test_faulty_params_are_errors(project, text, message):
    (project / "params/30-case1.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        parameters(project / "notebooks/30-case1.ipynb", "standard", {})


def test_a_misspelt_profile_is_an_error(project):
    assert "choose standard or full" in make(project, "figures", "PROFILE=ful", succeeds=False)


def calls_to_conda(project, conda, *arguments, name="nhlib"):
    (conda / "calls").write_text("")
    run_make(project, *arguments, CONDA_PREFIX=str(conda), CONDA_DEFAULT_ENV=name)
    return (conda / "calls").read_text()


def test_an_activated_conda_environment_is_set_up_once_and_used(project, conda):
    shutil.rmtree(project / ".venv")
    first = calls_to_conda(project, conda, "install")
    assert "-r requirements.lock" in first and "-e ." in first and "nhlib.solve" in first
    assert calls_to_conda(project, conda, "install") == ""
    assert calls_to_conda(project, conda, "case1").startswith("-m nhlib.study run notebooks/30")
    assert not (project / ".venv").exists()


def test_a_shared_conda_environment_follows_the_checkout(project, conda):
    other = shutil.copytree(project, project.with_name("other"))
    for checkout in (project, other, project):
        assert "-e ." in calls_to_conda(checkout, conda, "install")


def test_the_base_conda_environment_is_left_alone(project, conda):
    assert calls_to_conda(project, conda, "install", name="base") == ""
    (conda / "condabin").mkdir()
    assert calls_to_conda(project, conda, "install", name=str(conda)) == ""


def test_naming_a_python_chooses_the_venv_over_conda(project, conda):
    assert calls_to_conda(project, conda, "install", "PYTHON=python3") == ""


def test_a_failed_run_leaves_the_notebook_alone(project):
    before = contents(project / "notebooks")
    (project / "params/30-case1.yaml").write_text("size: 0")
    assert "ZeroDivisionError" in make(project, "case1", succeeds=False)
    assert contents(project / "notebooks") == before


@pytest.mark.slow
def test_a_kernel_with_worker_processes_exits_by_itself(project):
    exited = project / "exited"
    code = f"""
import atexit, pathlib, joblib
atexit.register(pathlib.Path({str(exited)!r}).touch)
joblib.Parallel(2)(joblib.delayed(abs)(n) for n in range(4))
"""
    nbformat.write(new_notebook(cells=[new_code_cell(code)]), project / "notebooks/33-case3.ipynb")
    assert make(project, "case3") == ["33"]
    assert exited.exists()  # a kernel that is killed leaks its workers' semaphores


@pytest.mark.slow
def test_make_reruns_exactly_what_is_stale(project):
    assert make(project, "figures") == ["30", "31", "32"]
    assert (project / "docs/replication.md").read_text() == "0.5"
    assert make(project, "figures") == []
    notebooks = contents(project / "notebooks")
    assert json.loads(notebooks[project / "notebooks/30-case1.ipynb"])["cells"][1]["source"] == [
        "# Parameters\n",
        "size = 2",
    ]
    subprocess.run([sys.executable, "-m", "ruff", "check", "notebooks"], cwd=project, check=True)

    (project / "params/30-case1.yaml").touch()
    assert make(project, "figures") == ["30"]
    (project / "figures/table-6-1.csv").unlink()
    assert make(project, "case2") == ["31"]
    assert (project / "figures/table-6-1.csv").exists()

    (project / "params/30-case1.yaml").write_text("size: 5")
    assert make(project, "figures") == ["30", "32"]
    assert (project / "docs/replication.md").read_text() == "0.2"


@pytest.mark.slow
def test_the_full_profile_and_the_check_leave_committed_files_alone(project):
    make(project, "figures")
    committed = [contents(project / name) for name in ("figures", "notebooks", "docs")]
    make(project, "figures", "PROFILE=full")
    assert (project / "build/full/replication.md").read_text() == "0.25"
    make(project, "check-notebooks")
    assert [contents(project / name) for name in ("figures", "notebooks", "docs")] == committed

    (project / "figures/table-6-1.csv").write_text("x\n7\n")
    assert "table-6-1.csv" in make(project, "check-notebooks", "SKIP=case1", succeeds=False)
    make(project, "check-notebooks", "SKIP=case2")


SWEEP = """
import nhlib

network = nhlib.load("six-centers")
quick = {"operation": "single", "method": "ga", "ga": {"population": 2, "generations": 0}}
outcomes = study.sweep("Tiny", {0: study.Scenario(network, seed=size, **quick)})
study.save_data(pd.DataFrame({"x": [1.0], "cost": outcomes[0].cost}), "first")
"""


@pytest.mark.slow
def test_figures_renew_the_store_and_a_replay_changes_nothing(project, monkeypatch):
    (project / "notebooks/31-case2.ipynb").unlink()
    notebook = nbformat.read(path := project / "notebooks/30-case1.ipynb", 4)
    notebook.cells[-1].source = SWEEP
    nbformat.write(notebook, path)
    run_make(project, "case1", NHLIB_JOBS="1")
    (project / "params/30-case1.yaml").write_text("size: 3")
    (project / "figures/solves/29-removed.zip").touch()
    run_make(project, "figures", NHLIB_JOBS="1")
    monkeypatch.setenv("NHLIB_STORE", str(project / "figures/solves"))
    assert [solve["seed"] for each in store.archives() for solve in each.solves()] == [3]

    shutil.rmtree(project / ".cache")  # as in a fresh clone
    before = contents(project)
    (project / "figures/data/first.csv").unlink()
    assert "1 opened from the store" in run_make(project, "replay").stderr
    assert {path: each for path, each in contents(project).items() if path in before} == before
    assert not (project / ".cache").exists()
