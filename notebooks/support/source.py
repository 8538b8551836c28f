"""Showing the library's own lines in a notebook, so that a lesson cannot drift from the code."""

from __future__ import annotations

import ast
import textwrap
from pathlib import Path

import nhlib
from nhlib.core.errors import InputError
from nhlib.study.prose import show


def _path(file: str) -> Path:
    """A file of this package if it begins with "support/", and otherwise one of nhlib."""
    is_ours = file.startswith("support/")
    return (Path(__file__).parents[1] if is_ours else Path(nhlib.__file__).parent) / file


def _label(file: str) -> str:
    return f"{'notebooks' if file.startswith('support/') else 'nhlib'}/{file}"


def source_of(file: str, name: str) -> str:
    """The lines of a function, class or `Class.method` in a file.

    The file is read and not imported, so `formulation.py` can be shown without Gurobi.
    """
    text = _path(file).read_text(encoding="utf-8")
    scope = ast.parse(text).body
    for part in name.split("."):
        defined = {n.name: n for n in scope if isinstance(n, ast.FunctionDef | ast.ClassDef)}
        if part not in defined:
            raise InputError(f"{_label(file)} does not define {name}")
        node = defined[part]
        scope = node.body
    return textwrap.dedent("\n".join(text.splitlines()[node.lineno - 1 : node.end_lineno]))


def show_source(file: str, *names: str) -> None:
    """Show these definitions as Python, under the name of their file."""
    code = "\n\n\n".join([source_of(file, name) for name in names])
    code = f"# {_label(file)}\n{code}"
    show({"text/markdown": f"```python\n{code}\n```", "text/plain": code})
