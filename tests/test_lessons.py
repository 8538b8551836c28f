"""The notebooks that teach from the library's own lines, with Gurobi and without it."""

import inspect
import json
import sys
from pathlib import Path

import matplotlib as mpl
import pytest
from solvers import needs_gurobi

import nhlib
from nhlib.exact.master import Master
from nhlib.study.lessons.source import source_of

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"


def code_cells(name):
    cells = json.loads((NOTEBOOKS / f"{name}.ipynb").read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def test_the_lines_shown_are_the_real_ones():
    shown = source_of("exact/master.py", "Master.price_routes")
    real = inspect.getsource(Master.price_routes)
    assert shown.splitlines() == [line[4:] for line in real.splitlines()]
    with pytest.raises(nhlib.InputError, match=r"does not define Master\.gone"):
        source_of("exact/master.py", "Master.gone")


@needs_gurobi
def test_the_model_notebook_shows_every_family():
    from nhlib.formulation import FAMILIES

    shown = "".join(cell for cell in code_cells("03-model") if cell.startswith("show_source"))
    assert [family for family in FAMILIES if f'"{family.__name__}"' not in shown] == []


def expire_licence(monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")

    def refuse(*_, **__):
        raise gurobipy.GurobiError(10009, "License expired")

    monkeypatch.setattr(gurobipy, "Env", refuse)


def uninstall(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    for name in ("formulation", "exact.gurobi", "exact.gurobi_model", "exact.gurobi_plan"):
        monkeypatch.delitem(sys.modules, f"nhlib.{name}", raising=False)


@pytest.mark.parametrize("lose_gurobi", [expire_licence, uninstall])
def test_the_model_notebook_runs_without_gurobi_and_says_so(lose_gurobi, monkeypatch, tmp_path):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda out, raw: shown.append(out["text/plain"]))
    monkeypatch.setenv("NHLIB_FIGURES", str(tmp_path))
    lose_gurobi(monkeypatch)
    cells, names = code_cells("03-model"), {}
    with mpl.rc_context():
        for cell in cells:
            exec(cell, names)
    skipped = [text for text in shown if "needs Gurobi with a working licence" in text]
    assert len(skipped) == sum("if study.gurobi_works():" in cell for cell in cells) > 0
    assert any("class KeepFifo" in text for text in shown)
    assert any("FIFO costs $253" in text for text in shown)
    assert (tmp_path / "figure-5-1.png").is_file()
