"""What a workbook's cells do not show: formulas, merges, hidden rows and impossible times."""

import zipfile

import openpyxl
import pytest
from files import problems
from test_planners_files import PLANNERS
from test_reading import workbook

import nhlib


def patched(tmp_path, old, new):
    """The workbook whose formulas were never calculated, with one piece of its XML replaced."""
    path = tmp_path / "patched.xlsx"
    with (
        zipfile.ZipFile(PLANNERS / "formulas-never-calculated.xlsx") as source,
        zipfile.ZipFile(path, "w") as target,
    ):
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return path


@pytest.mark.parametrize(
    ("old", "new", "costs"),
    [(b' fullCalcOnLoad="1"', b"", [0, 0]), (b"8000*2</f><v>0", b"8000*2</f><v>16000", [0, 16000])],
)
def test_a_calculated_zero_loads(tmp_path, old, new, costs):
    instance = nhlib.load(patched(tmp_path, old, new))
    assert instance.aircraft["cost_per_day"].tolist() == costs
    assert "give 0" in instance.warnings[0]


def test_a_shared_formula_counts_too(tmp_path):
    assert len(problems(patched(tmp_path, b"<f>8000*2</f>", b'<f t="shared" si="0"/>'))) == 2


def test_merged_names_figures_and_titles(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path))
    book["DEMAND"].merge_cells("A4:A5")
    book["DEMAND"].merge_cells("A1:C1")
    book["HUBS"].merge_cells("J4:K4")
    book["CENTERS"].merge_cells("A6:A7")
    book.save(path)
    instance = nhlib.load(path)
    assert instance.demand["origin"].tolist()[:2] == ["Montréal"] * 2
    assert instance.hubs["takeoffs_per_hour"].tolist() == [40]
    assert len(instance.centers) == 3


def test_hidden_rows_get_a_warning(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path))
    book["DEMAND"].row_dimensions[5].hidden = True
    book.save(path)
    (warning,) = nhlib.load(path).warnings
    assert "sheet DEMAND: row 5 is hidden" in warning


@pytest.mark.parametrize("form", ["h:mm", "[h]:mm", "General"])
@pytest.mark.parametrize("value", [1e300, -1e300, 1e9])
def test_a_vast_time_names_its_cell(tmp_path, form, value):
    book = openpyxl.load_workbook(path := workbook(tmp_path, E5=value))
    book["CENTERS"]["E5"].number_format = form
    book.save(path)
    (problem,) = problems(path)
    assert "sheet CENTERS, row 5, column " in problem
    assert "not a time" in problem
