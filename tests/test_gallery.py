"""What is committed: the gallery, the notebooks and the lock."""

import json
import re
from collections import Counter
from pathlib import Path

import pytest

from nhlib.study.notebooks import parameters
from nhlib.study.published import catalogue
from nhlib.study.results import gallery

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "figures"
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def test_the_catalogue_has_every_item_of_the_dissertation():
    kinds = Counter(item.kind if item.notebook else "not reproducible" for item in catalogue())
    assert kinds == {
        "table": 36,
        "figure": 71,
        "procedure": 11,
        "extension": 9,
        "not reproducible": 5,
    }
    last = {
        "Figure": {1: 4, 3: 12, 4: 6, 5: 1, 6: 13, 7: 36, 8: 12},
        "Table": {2: 3, 6: 9, 7: 11, 8: 16},
    }
    expected = {
        f"{kind} {chapter}.{number + 1}"
        for kind, chapters in last.items()
        for chapter, count in chapters.items()
        for number in range(count)
    }
    assert {item.label for item in catalogue() if item.kind != "extension"} == expected


def test_no_item_is_missing():
    missing = [i.file for i in catalogue() if i.file and not (FIGURES / i.file).is_file()]
    assert not missing, "run make figures"


def test_the_gallery_is_current_and_small():
    assert (FIGURES / "README.md").read_text("utf-8") == gallery(FIGURES), "run make figures"
    assert sum(path.stat().st_size for path in FIGURES.rglob("*")) < 15e6


def test_a_gallery_marks_what_is_missing(tmp_path):
    (tmp_path / "table-6-1.csv").write_text("from,to\nS1,1200\n")
    page = gallery(tmp_path)
    assert "| S1 | 1,200 |" in page
    assert page.count("**Missing:**") == 36 + 71 + 9 - 1
    assert all(f"### {item.label}\n" in page for item in catalogue())


def test_every_procedure_has_its_section():
    for item in catalogue():
        if item.kind == "procedure":
            cells = json.loads((ROOT / "notebooks" / f"{item.notebook}.ipynb").read_bytes())[
                "cells"
            ]
            text = " ".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
            assert re.search(rf"Figures?\s[\d.,and\s]*{re.escape(item.number)}\b", text), item.label


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_are_executed_and_hold_no_trace_of_a_machine(path):
    text = path.read_text("utf-8")
    code = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    assert all(cell["execution_count"] for cell in code), "run make figures"
    assert not [out for cell in code for out in cell["outputs"] if out.get("name") == "stderr"]
    text = re.sub(r'"image/png": "[^"]*"', "", text)
    traces = r'"papermill":|"iopub\.|site-packages| at 0x|/(?:tmp|home|root|Users|work)/'
    assert not re.findall(traces, text)


@pytest.mark.parametrize("path", sorted((ROOT / "params").iterdir()), ids=lambda path: path.stem)
def test_params_belong_to_a_notebook(path):
    assert parameters(ROOT / "notebooks" / f"{path.stem}.ipynb", "full", {})
