"""Showing the library's own lines in a notebook, so that a lesson cannot drift from the code."""

from __future__ import annotations

import ast
import textwrap
from pathlib import Path

from nhlib.core.errors import InputError
from nhlib.study.prose import show

PACKAGE = Path(__file__).parents[2]


def source_of(file: str, name: str) -> str:
    """The lines of a function, class or `Class.method` in a file of the package.

    The file is read and not imported, so `formulation.py` can be shown without Gurobi.
    """
    text = (PACKAGE / file).read_text(encoding="utf-8")
    scope = ast.parse(text).body
    for part in name.split("."):
        defined = {n.name: n for n in scope if isinstance(n, ast.FunctionDef | ast.ClassDef)}
        if part not in defined:
            raise InputError(f"nhlib/{file} does not define {name}")
        node = defined[part]
        scope = node.body
    return textwrap.dedent("\n".join(text.splitlines()[node.lineno - 1 : node.end_lineno]))


def show_source(file: str, *names: str) -> None:
    """Show these definitions as Python, under the name of their file."""
    code = "\n\n\n".join([source_of(file, name) for name in names])
    code = f"# nhlib/{file}\n{code}"
    show({"text/markdown": f"```python\n{code}\n```", "text/plain": code})
