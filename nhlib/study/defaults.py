"""What a running notebook may ask: whether it has its default parameters, and a Gurobi licence."""

from __future__ import annotations

import ast
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from nhlib.core.errors import InputError
from nhlib.exact.build import build_model
from nhlib.io.tables.builtin import built_in
from nhlib.study.folders import project_folder
from nhlib.study.prose import say


def has_defaults(notebook: str, variables: Mapping[str, Any]) -> bool:
    """Whether a running notebook, given its name and `globals()`, has its default parameters.

    The defaults are the values on which its first cell and its params file agree. So a reader may
    change either, and the assertions that depend on them stand aside.
    """
    project = project_folder()
    try:
        in_cell = cell_values(project / "notebooks" / f"{notebook}.ipynb")
        in_file = yaml.safe_load((project / "params" / f"{notebook}.yaml").read_bytes()) or {}
    except (OSError, yaml.YAMLError):  # a copy of the notebook, away from the project
        in_cell = in_file = {}
    if in_cell and all(
        variables.get(name) == value == in_file.get(name, value) for name, value in in_cell.items()
    ):
        return True
    say("*The explanations below were written for the default parameters, and may not fit these.*")
    return False


def cell_values(notebook: Path) -> dict[str, Any]:
    """The names to which the cell tagged `parameters` gives a literal value."""
    cells = json.loads(notebook.read_bytes())["cells"]
    tagged = (cell for cell in cells if "parameters" in cell["metadata"].get("tags", ()))
    values = {}
    for line in ast.parse("\n".join("".join(cell["source"]) for cell in tagged)).body:
        if isinstance(line, ast.Assign) and isinstance(name := line.targets[0], ast.Name):
            with suppress(ValueError):
                values[name.id] = ast.literal_eval(line.value)
    return values


def gurobi_works() -> bool:
    """Whether Gurobi can solve a model here. If it cannot, the notebook says so in place."""
    try:
        build_model(built_in("six-centers"), operation="two-stage").optimize(time_limit=1e-6)
    except InputError:
        say("*This cell is skipped, because it needs Gurobi with a working licence.*")
        return False
    return True
