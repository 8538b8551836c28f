"""The command line, as a user meets it."""

import inspect
import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from files import STORED_INSTANCE, STORED_PLAN, assert_same, write_network

import nhlib
from nhlib.cli import commands as cli
from nhlib.io.results.files import FILES
from nhlib.io.results.plan_reader import load_plan

STORED = str(STORED_INSTANCE)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, *more):
        return cli.main([*command.split(), *more]), *capsys.readouterr()

    return run


@pytest.fixture
def calls(monkeypatch):
    """The settings that `solve` is called with. It answers with the stored plan."""
    found = []

    def solve(instance, **settings):
        inspect.signature(nhlib.solve).bind(instance, **settings)
        found.append(settings)
        return load_plan(STORED_PLAN)

    monkeypatch.setattr(cli, "solve", solve)
    return found


def test_from_init_to_a_verified_plan(run):
    assert run("init net")[0] == run("init net.xlsx")[0] == 0
    assert_same(nhlib.load("net.xlsx"), nhlib.load("net"))
    assert "No problems" in run("check net")[1]
    status, out, _ = run("solve net.xlsx --operation single --out a/b")
    assert (status, "optimal" in out) == (0, True)
    assert {path.name for path in Path("a/b").iterdir()} == set(FILES)
    assert run("verify net a/b/plan.json")[0] == 0


@pytest.mark.parametrize(("target", "mine"), [("net.xlsx", "net.xlsx"), (".", "demand.csv")])
def test_init_never_overwrites(run, target, mine):
    Path(mine).write_text("mine")
    assert run("init", target)[0] == 2
    assert {path.name: path.read_text() for path in Path().iterdir()} == {mine: "mine"}


def test_every_flag_reaches_solve(run, calls):
    status, *_ = run(
        f"solve {STORED} --operation two-stage --sorting tfsf --method hybrid --solver highs "
        "--interhub H1:H2 --mirror --hold --bound --seed 4 --time-limit 500 --buffer 5 "
        "--interhub-limit 90 --require-interhub --interhub-cost-factor 0.5 --gap 0.01 "
        "--effort 2 --workers 1"
    )
    (settings,) = calls
    assert status == 0
    assert set(inspect.signature(nhlib.solve).parameters) - set(settings) == {
        "instance",
        "ga",
        "start",
    }
    assert 200 <= settings["time_limit"] < 500


@pytest.mark.parametrize(
    "flags",
    ["--time-limit 0", "--time-limit nan", "--buffer -1", "--interhub H1", "--interhub H1:H9",
     "--seed -1", "--effort 0", "--workers 0", "--require-interhub"],
)  # fmt: skip
def test_bad_settings(run, flags):
    status, _, err = run(f"solve case1 {flags}")
    assert (status, "Bad input" in err) == (2, True)


@pytest.mark.parametrize("out", ["file", "file/below", "taken"])
def test_a_bad_out_is_found_before_solving(run, calls, out):
    Path("file").touch()
    Path("taken/plan.json").mkdir(parents=True)
    assert (run("solve case1 --out", out)[0], calls) == (2, [])


@pytest.mark.parametrize("command", ["check net", "solve net --out out", "compare net"])
def test_exit_status_of_faulty_and_infeasible_networks(run, command):
    write_network(Path("net"), centers=("37.36", "north"), demand=("300", "-3"))
    status, _, err = run(command)
    assert (status, "centers.csv, row 3" in err, "demand.csv, row 5" in err) == (2, True, True)
    write_network(Path("net"), centers=("17:30", "23:30"))
    status, _, err = run(command)
    assert (status, "San José" in err, "minutes" in err) == (1, True, True)
    assert not Path("out").exists()


def test_a_folder_of_results_does_not_hide_a_built_in_name(run):
    Path("case1").mkdir()
    assert "case1: 8 centers" in run("check case1")[1]


def test_ctrl_c_while_writing_keeps_the_plan(run, calls, monkeypatch):
    monkeypatch.setattr(
        "nhlib.io.results.report.report_html",
        lambda *_: signal.raise_signal(signal.SIGINT) or "page",
    )
    assert run("solve --out out", STORED)[0] == 0
    assert run("verify", STORED, "out")[0] == 0


def test_an_internal_error_shows_no_traceback(run, monkeypatch):
    monkeypatch.delenv("NHLIB_DEBUG", raising=False)
    monkeypatch.setattr(cli, "load", lambda _: 1 / 0)
    status, _, err = run("check case1")
    assert (status, err.count("\n")) == (3, 1)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_keeps_the_best_plan(run):
    command = [sys.executable, "-m", "nhlib", "solve", "case5", "--effort", "500", "--out", "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            next(line for line in process.stderr if "best $" in line)
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=600)[1]
        finally:
            process.kill()
    assert process.returncode == 0
    assert load_plan("out").stopped == "interrupt"
    assert run("verify case5 out")[0] == 0


@pytest.mark.slow
def test_the_wheel_works_outside_the_checkout(tmp_path):
    def call(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    checkout, source = Path(__file__).parents[1], tmp_path / "source"
    shutil.copytree(checkout / "nhlib", source / "nhlib", ignore=lambda *_: ["__pycache__"])
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(checkout / name, source)
    call(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", "source")
    venv.create(tmp_path / "env")
    scripts = Path(sysconfig.get_path("scripts", "venv", {"base": tmp_path / "env"}))
    python, (wheel,) = scripts / "python", (tmp_path / "dist").iterdir()
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", wheel)

    # Only the library's own dependencies are installed, so these runs import no notebook tool.
    installed = call(sys.executable, "-m", "pip", "--python", python, "list").lower()
    assert not [
        t for t in ("jupyter", "papermill", "nbval", "ipython", "seaborn") if t in installed
    ]
    assert call(scripts / "nhlib", "--version").startswith("nhlib ")
    call(scripts / "nhlib", "init", "mine.xlsx")
    call(scripts / "nhlib", "check", "mine.xlsx")
    for case, flags in {"case1": ["--gap", "0.05"], "case5": ["--effort", "0.05"]}.items():
        call(scripts / "nhlib", "solve", case, *flags, "--out", f"{case}-out")
        assert "Valid" in call(scripts / "nhlib", "verify", case, f"{case}-out")
        assert "Route map" in (tmp_path / f"{case}-out" / "report.html").read_text(encoding="utf-8")
