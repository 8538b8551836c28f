"""The index page of figures/: every item in order, with its caption and its notebook."""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd

from nhlib.study.catalogue import Item, catalogue
from nhlib.study.prose import markdown_table

FOLDED_ROWS = 35

INTRODUCTION = """\
# Tables and figures

Everything in Ngamchai (University of Maryland, 2007) that can be regenerated, under its number
there and with our own caption. `make figures` writes this page and the files beside it.
Columns marked *published* quote the dissertation; all other values are computed.
The numbers behind the figures are in [data/](data), and run times in [timings.csv](timings.csv).
The solves behind them are in [solves/](solves), from which `make replay` draws everything again.
"""


def gallery(folder: Path) -> str:
    """The page for the results in `folder`. An item that is not there yet is marked as missing."""
    notebooks = "notebooks" if (folder / "notebooks").is_dir() else "../notebooks"
    chapters: dict[str, list[str]] = {}
    for item in catalogue():
        chapter = "Extensions" if item.kind == "extension" else f"Chapter {item.number[0]}"
        chapters.setdefault(chapter, []).extend(_entry(item, folder, notebooks))
    contents = " · ".join(f"[{name}](#{name.lower().replace(' ', '-')})" for name in chapters)
    blocks = [block for name, entries in chapters.items() for block in (f"## {name}", *entries)]
    return "\n\n".join([INTRODUCTION.rstrip(), contents, *blocks]) + "\n"


def _entry(item: Item, folder: Path, notebooks: str) -> list[str]:
    heading = f"### {item.label}"
    if not item.notebook:
        return [heading, item.caption]
    notebook = f"[{item.notebook}]({notebooks}/{item.notebook}.ipynb)"
    if not item.file:
        return [heading, f"{item.caption} A procedure, traced step by step in {notebook}."]
    caption = f"{item.caption} From {notebook}."
    if not (folder / item.file).is_file():
        return [heading, caption, f"**Missing:** `{item.file}`"]
    if item.kind != "table":
        return [heading, caption, f"![{item.label}]({item.file})"]
    cells = pd.read_csv(folder / item.file, dtype=str, keep_default_na=False)
    table = markdown_table(cells.map(_with_separators))
    if len(cells) > FOLDED_ROWS:
        table = f"<details><summary>{len(cells)} rows</summary>\n\n{table}\n\n</details>"
    return [heading, f"{caption} [CSV]({item.file})", table]


def _with_separators(cell: str) -> str:
    """A number as a reader wants it. The CSV files leave the commas out, for programs."""
    if found := re.fullmatch(r"([1-9]\d{3,}|-[1-9]\d{3,})(\.\d+)?", cell):
        return f"{int(found[1]):,}{found[2] or ''}"
    return cell
