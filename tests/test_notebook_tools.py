"""The names of docs/notebook-tools.md."""

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import nhlib
from nhlib import plots, study
from nhlib.study.notebooks import run_notebook

TABLE = pd.DataFrame(
    {"Ours": [1500.0, -2.0, 3.0], "Theirs, published": [1.0, np.nan, 2.0]},
    pd.Index([10, 20, 30], name="Demand (%)"),
)


def texts(ax):
    return [text.get_text() for text in ax.texts]


@pytest.mark.parametrize("chart", [plots.lines, plots.bars, plots.dots])
def test_a_chart_names_its_axes_and_series(chart):
    ax = chart(TABLE, title="From $1 to $2", unit="Dollars")
    ax.figure.canvas.draw()
    assert {ax.get_xlabel(), ax.get_ylabel()} == {"Demand (%)", "Dollars"}
    assert [text.get_text() for text in ax.get_legend().texts] == list(TABLE)
    assert "1,000" in [tick.get_text() for tick in ax.get_xticklabels() + ax.get_yticklabels()]
    assert chart(TABLE[["Ours"]]).get_legend() is None


def test_lines_skip_blanks_and_draw_published_values_in_grey():
    ours, theirs, *_ = plots.lines(TABLE).lines
    assert list(theirs.get_xdata()) == [10, 30]
    assert theirs.get_color() == "#555555" != ours.get_color()
    notes = pd.DataFrame({"Ours": [5, 3, 0]}, TABLE.index)
    assert texts(plots.lines(TABLE[["Ours"]], notes=notes)) == ["5", "3", "0"]


def test_bars_show_their_values_and_dots_share_a_line():
    assert texts(plots.bars(TABLE)) == ["1,500", "−2", "3", "1", "2"]
    ax = plots.dots(pd.DataFrame({"Gap": [1, 2, 3]}, ["a", "b", "a"]))
    assert list(ax.lines[0].get_ydata()) == [0, 1, 0]


@pytest.mark.parametrize("case", ["case1", "case3"])
def test_every_column_of_an_instance_has_a_wording(case):
    for table in nhlib.load(case).tables.values():
        assert not set(study.worded(table)) & set(table)


def test_wordings_reach_the_index_and_can_be_replaced():
    table = pd.DataFrame({"name": ["jet"], "capacity": 1, "mine": 2}).set_index("name")
    shown = study.worded(table, capacity="Seats")
    assert (shown.index.name, list(shown)) == ("Name", ["Seats", "mine"])


def test_operations_are_compared_and_drawn_beside_published_values(tmp_path, monkeypatch):
    for name, value in {"FIGURES": tmp_path, "CACHE": tmp_path, "JOBS": 1}.items():
        monkeypatch.setenv(f"NHLIB_{name}", str(value))
    costs = study.compare_operations("Test", {0.5: study.scale_demand(nhlib.load("case1"), 0.5)})
    (row,) = costs.itertuples()
    assert row.change == pytest.approx(100 * (row.two_stage / row.single - 1))
    assert row.interhub_flights > 0 and row.two_stage_aircraft <= row.single_aircraft
    _, right = study.plot_operations(costs, "Demand", 100, pd.Series({50: -17, 60: -20})).axes
    assert [list(line.get_xdata()) for line in right.lines] == [[50], [50, 60]]


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    for folder in ("notebooks", "params"):
        (tmp_path / folder).mkdir()
    cell = new_code_cell("size = 1\nnames = ['a']", metadata={"tags": ["parameters"]})
    nbformat.write(new_notebook(cells=[cell]), path := tmp_path / "notebooks" / "30-mine.ipynb")
    (tmp_path / "params" / "30-mine.yaml").write_text("size: 1\nfull:\n  size: 4\n")
    monkeypatch.chdir(tmp_path)
    return path


def test_a_change_in_any_place_lifts_the_defaults(notebook, monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda out, raw: shown.append(out["text/plain"]))
    values = {"size": 1, "names": ["a"]}
    assert study.has_defaults("30-mine", values) and not shown
    assert not study.has_defaults("30-mine", values | {"size": 4})
    assert not study.has_defaults("a-copy", values)
    (notebook.parents[1] / "params" / "30-mine.yaml").write_text("size: 2")
    assert not study.has_defaults("30-mine", values | {"size": 2})
    assert not study.has_defaults("30-mine", values)
    assert len(shown) == 4 and "may not fit" in shown[0]


@pytest.mark.parametrize(("size", "added"), [(1, []), (2, ["# Parameters\nsize = 2"])])
def test_only_changed_parameters_are_shown_again(notebook, size, added, monkeypatch):
    for name in ("FIGURES", "SAVED", "USED", "SOLVE", "PROGRESS"):
        monkeypatch.setenv(f"NHLIB_{name}", "")  # so that the runner's values are undone
    run_notebook(notebook, notebook, notebook.parent, {"size": size, "names": ["a"]})
    assert [cell.source.strip() for cell in nbformat.read(notebook, 4).cells[1:]] == added
