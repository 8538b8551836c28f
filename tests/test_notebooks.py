"""How the notebooks read: short cells, parameters shown once, and public names in the cases."""

import ast
import importlib
import json
from pathlib import Path

import pytest

from nhlib.study.defaults import cell_values
from nhlib.study.notebooks import parameters

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
PUBLIC_MODULES = ("metrics", "plots", "schedule", "slack", "study")
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(path):
    return [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]


@each_notebook
def test_no_code_cell_is_longer_than_40_lines(path):
    assert [cell["source"][0] for cell in code_cells(path) if len(cell["source"]) > 40] == []


@each_notebook
def test_a_notebook_shows_the_parameters_of_its_file_once(path):
    """If they differed, the notebook would show both."""
    in_file, in_cell = parameters(path, "standard", {}), cell_values(path)
    assert {name: in_cell.get(name) for name in in_file} == in_file
    tags = [tag for cell in code_cells(path) for tag in cell["metadata"].get("tags", ())]
    assert "injected-parameters" not in tags, "run make figures"


@pytest.mark.parametrize("path", [p for p in NOTEBOOKS if "-case" in p.stem], ids=lambda p: p.stem)
def test_the_cases_use_public_names_only(path):
    used = set()
    for node in ast.walk(ast.parse("\n".join("".join(c["source"]) for c in code_cells(path)))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("nhlib"):
            used |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            if node.value.id in PUBLIC_MODULES:
                used.add(f"nhlib.{node.value.id}.{node.attr}")
            elif node.value.id == "nhlib" or node.attr.startswith("_"):
                used.add(f"{node.value.id}.{node.attr}")
    modules = ["nhlib", *(f"nhlib.{name}" for name in PUBLIC_MODULES)]
    public = {f"{m}.{name}" for m in modules for name in importlib.import_module(m).__all__}
    assert used - public - set(modules) == set()
