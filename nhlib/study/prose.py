"""Sentences whose numbers come from the results."""

import html
import inspect
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd


def show(bundle: dict[str, Any]) -> None:
    """Display one output, given by MIME type."""
    from IPython import display

    notebook: Any = display  # it is not typed
    notebook.display(bundle, raw=True)


def say(text: str) -> None:
    """Show Markdown. A `$` is a dollar sign here, never the start of a formula."""
    text = inspect.cleandoc(text)
    show({"text/markdown": literal_dollars(text), "text/plain": text})


def literal_dollars(markdown: str) -> str:
    """Both JupyterLab and GitHub leave a dollar sign alone when it has a span to itself."""
    return re.sub(r"\\?\$", '<span class="mathjax_ignore">$</span>', markdown)


def literal_html(text: str) -> str:
    return literal_dollars(html.escape(text))


def markdown_table(cells: pd.DataFrame) -> str:
    """A table of text as Markdown, with columns of numbers set flush right."""
    numeric = (cells[name].str.fullmatch(r"[-−+$\d.,%/ ]*").all() for name in cells)
    header = [re.sub(r"^Unnamed: \d+$", "", name) for name in cells.columns]
    rows = [header, ["---:" if right else "---" for right in numeric], *cells.values.tolist()]
    escaped = ((re.sub(r"([|$*])", r"\\\1", cell) for cell in row) for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in escaped)


def dollars(amount: float) -> str:
    return f"{'−' if round(amount) < 0 else ''}${abs(amount):,.0f}"


def percent(share: float, decimals: int = 1) -> str:
    """0.0123 as "1.2%"."""
    return f"{100 * share:z.{decimals}f}%".replace("-", "−")


def listed(items: Iterable[object], empty: str = "none") -> str:
    """Items as "a, b and c"."""
    *others, last = [str(item) for item in items] or [empty]
    return f"{', '.join(others)} and {last}" if others else last
