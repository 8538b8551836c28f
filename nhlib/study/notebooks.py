"""Running a notebook with papermill, so that equal results give an equal file."""

from __future__ import annotations

import ast
import difflib
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
import yaml
from papermill.iorw import load_notebook_node

from nhlib.core.errors import InputError
from nhlib.study import store
from nhlib.study.defaults import cell_values
from nhlib.study.folders import project_folder, write
from nhlib.study.published import catalogue

PROFILES = ("standard", "full")
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
KERNEL_OPTIONS = (
    # joblib stops its own processes at exit. Its resource trackers ignore SIGTERM, so a kernel that
    # waited for them would waste seconds on every notebook, and end in warnings about leaks.
    "--IPKernelApp.exec_lines=get_ipython().kernel._process_children = list",
    "--IPKernelApp.capture_fd_output=False",  # so that the progress bar stays on the terminal
    "--log-level=CRITICAL",
)
INJECTED = "injected-parameters"


def find_notebook(name: str) -> Path:
    """A notebook by its path, its name ("13-case5") or either half of that."""
    if Path(name).is_file():
        return Path(name).resolve()
    notebooks = sorted((project_folder() / "notebooks").glob("*.ipynb"))
    for path in notebooks:
        if name in (path.stem, *path.stem.split("-", 1)):
            return path
    raise InputError(f"no notebook {name!r}; there are {', '.join(n.stem for n in notebooks)}")


def parameters(notebook: Path, profile: str, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The values of params/NAME.yaml, then of its `full` section in that profile, then overrides.

    papermill only warns about a name that the notebook does not have. Here it is an error.
    """
    path = notebook.parents[1] / "params" / f"{notebook.stem}.yaml"
    try:
        values = (yaml.safe_load(path.read_text(encoding="utf-8")) if path.exists() else {}) or {}
    except yaml.YAMLError as error:
        raise InputError(f"{path.name} is not valid YAML: {error}") from error
    if not isinstance(values, dict) or not isinstance(full := values.pop("full", {}) or {}, dict):
        raise InputError(f"{path.name} and its full section must hold lines of name: value")
    declared = _declared(notebook)
    problems = [
        f"{source}: {notebook.name} has no parameter {name!r}; {_hint(str(name), declared)}"
        for source, names in ((path.name, [*values, *full]), ("-p", overrides))
        for name in names
        if name not in declared
    ]
    if problems:
        raise InputError(problems)
    return {**values, **(full if profile == "full" else {}), **overrides}


def run_notebook(
    source: Path, target: Path, figures: Path, values: dict[str, Any], solve: str = "all"
) -> list[Path]:
    """Execute `source`, and write it to `target` only if it ran through. Returns what it saved.

    A run that is to `solve` all also replaces the notebook's archive of solves.
    """
    notebook = load_notebook_node(str(source))
    notebook.cells = [cell for cell in notebook.cells if INJECTED not in cell.metadata.tags]
    notebook.metadata.kernelspec = KERNEL
    # papermill adds a cell with what it is given, so a reader would see each default twice.
    shown = {name: repr(value) for name, value in cell_values(source).items()}
    changed = {name: value for name, value in values.items() if repr(value) != shown.get(name)}
    with tempfile.TemporaryDirectory() as scratch:
        # These are kept closed, or Windows would not let the kernel open them.
        listing, used = Path(scratch) / "saved", Path(scratch) / "used"
        listing.touch()
        used.touch()
        # The kernel inherits these.
        os.environ.update(
            NHLIB_FIGURES=str(figures.resolve()),
            NHLIB_SAVED=str(listing),
            NHLIB_USED=str(used),
            NHLIB_SOLVE=solve,
            NHLIB_PROGRESS="terminal",
        )
        executed = papermill.execute_notebook(
            notebook,
            None,
            changed,
            progress_bar=False,
            cwd=source.parent,
            start_timeout=300,
            extra_arguments=list(KERNEL_OPTIONS),
        )
        saved = {Path(line) for line in listing.read_text(encoding="utf-8").splitlines()}
        if solve == "all":
            archive = figures / "solves" / f"{source.stem}.zip"
            if content := store.packed(used, store.Cache()):
                write(archive, content)
                saved.add(archive)
            else:
                archive.unlink(missing_ok=True)
    write(target, _formatted(_without_traces(executed), source))
    return sorted(saved)


def unsaved(notebook: Path, saved: list[Path]) -> list[str]:
    """The catalogue's files for this notebook that are not among those it saved."""
    due = (item.file for item in catalogue() if item.notebook == notebook.stem and item.file)
    return [name for name in due if name not in {path.name for path in saved}]


def _declared(notebook: Path) -> list[str]:
    cells = load_notebook_node(str(notebook)).cells
    source = "\n".join(cell.source for cell in cells if "parameters" in cell.metadata.tags)
    names = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name))
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


def _hint(name: str, declared: list[str]) -> str:
    if close := difflib.get_close_matches(name, declared, 1):
        return f"did you mean {close[0]!r}?"
    return f"it has {', '.join(declared) or 'none'}"


def _without_traces(notebook: Any) -> Any:
    """Drop times, paths, versions and random cell ids."""
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if "solution" in cell.metadata.get("tags", ()):  # of an exercise, so JupyterLab folds it
            cell.metadata.jupyter = {"source_hidden": True, "outputs_hidden": True}
        outputs: list[Any] = []
        for output in cell.get("outputs", ()):
            # Where a stream is cut into pieces depends on the clock.
            if "name" in output and outputs and outputs[-1].get("name") == output.name:
                outputs[-1].text += output.text
            else:
                outputs.append(output)
        if outputs:
            cell.outputs = outputs
    return notebook


def _formatted(notebook: Any, source: Path) -> bytes:
    """The notebook's file, with the injected parameters laid out as ruff wants them."""
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(source)]
    text = f"{nbformat.writes(notebook)}\n".encode()  # type: ignore[no-untyped-call]
    done = subprocess.run(command, input=text, capture_output=True, check=False)
    return done.stdout if done.returncode == 0 else text
