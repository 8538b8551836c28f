"""Saving tables and figures under their names, showing them, and their index page."""

from __future__ import annotations

import base64
import io
import math
import re
import sys
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from filelock import FileLock
from PIL import Image

from nhlib.core.errors import InputError
from nhlib.study.folders import figures_folder, project_folder, save
from nhlib.study.prose import literal_html, markdown_table, say, show
from nhlib.study.published import Item, catalogue, find
from nhlib.study.scenario import SolvedScenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DPI = 120
EXACT_COLORS = 32
DATA_DECIMALS = 6
SHOWN_ROWS = 60
TIMING_COLUMNS = ["sweep", "scenario", "seed", "method", "seconds", "cpu_seconds"]
FOLDED_ROWS = 35

INTRODUCTION = """\
# Tables and figures

Everything in Ngamchai (University of Maryland, 2007) that can be regenerated, under its number
there and with our own caption. `make figures` writes this page and the files beside it.
Columns marked *published* quote the dissertation; all other values are computed.
The numbers behind the figures are in [data/](data), and run times in [timings.csv](timings.csv).
The solves behind them are in [solves/](solves), from which `make replay` draws everything again.
"""


def save_table(table: pd.DataFrame, number: str, *, decimals: int = 2) -> None:
    """Write table-N-N.csv and show it. A named index is kept; numbers are rounded."""
    item = find("table", number)
    save(figures_folder() / item.file, _csv(table, decimals))
    say(f"**{item.label}.** {item.caption}")
    show_table(table, decimals=decimals)


def show_table(table: pd.DataFrame, *, decimals: int = 2) -> None:
    """Show a table with rounded numbers, thousands separators and blanks for missing values."""
    shown = as_text(table, decimals, thousands=",")
    markup = shown.map(literal_html).rename(columns=literal_html)
    html = markup.to_html(index=False, escape=False, border=0, max_rows=SHOWN_ROWS)
    compact = "".join(line.strip() for line in html.splitlines())
    show({"text/html": compact, "text/plain": f"Table of {len(shown)} rows"})


def save_figure(picture: Figure | Axes, number: str, data: pd.DataFrame | None = None) -> None:
    """Write figure-N-N.png (or extension-NAME.png) and show it. `data` goes to `save_data`."""
    item = find("figure", number)
    figure = picture.get_figure(root=True)
    assert figure is not None
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=DPI, bbox_inches="tight", facecolor="white")
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)  # or the notebook would show it a second time
    png = _compact(drawn)
    save(figures_folder() / item.file, png)
    if data is not None:
        save_data(data, Path(item.file).stem)
    show({"image/png": base64.b64encode(png).decode(), "text/plain": item.label})
    say(f"**{item.label}.** {item.caption}")


def save_data(table: pd.DataFrame, name: str) -> None:
    """Write data/NAME.csv: the numbers behind a figure, or evidence for a later notebook."""
    save(figures_folder() / "data" / f"{name}.csv", _csv(table, DATA_DECIMALS))


def save_page(markdown: str, name: str) -> None:
    """Write a generated page to docs/, or beside the figures when those go elsewhere."""
    figures, project = figures_folder(), project_folder()
    committed = figures.resolve() == (project / "figures").resolve()
    save((project / "docs" if committed else figures) / name, markdown)


def read_table(number: str) -> pd.DataFrame:
    """A table that a notebook has saved."""
    return _read(figures_folder() / find("table", number).file)


def read_data(name: str) -> pd.DataFrame:
    """What `save_data` has saved, such as "figure-8-9"."""
    return _read(figures_folder() / "data" / f"{name}.csv")


def record_timings(title: str, outcomes: Mapping[Any, SolvedScenario]) -> None:
    """Replace one sweep's rows in timings.csv, the only table that varies between runs."""
    path = figures_folder() / "timings.csv"
    rows: list[list[Any]] = [
        [title, _cell(label, DATA_DECIMALS), run.seed, run.plan.method, *run[2:]]
        for label, outcome in outcomes.items()
        for run in outcome.runs
    ]
    with FileLock(path.with_name(".timings.lock")):  # another notebook may be running
        rows += [row for row in _timings(path) if row[0] != title]
        rows.sort(key=lambda row: row[0])
        save(path, _csv(pd.DataFrame(rows, columns=TIMING_COLUMNS), decimals=2))


def _timings(path: Path) -> list[list[Any]]:
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False)[TIMING_COLUMNS]
    except (OSError, ValueError, KeyError):
        return []
    return [list(row) for row in table.itertuples(index=False)]


def as_text(table: pd.DataFrame, decimals: int, thousands: str = "") -> pd.DataFrame:
    """Every cell as text, with a meaningful index moved into the columns."""
    if table.columns.nlevels > 1:
        table = table.set_axis([_cell(parts, decimals) for parts in table.columns], axis=1)
    named = any(name is not None for name in table.index.names)
    if not named and not pd.api.types.is_integer_dtype(table.index):
        table, named = table.rename_axis([" " * (n + 1) for n in range(table.index.nlevels)]), True
    table = table.reset_index(drop=not named).rename(columns=str).rename_axis(columns=None)
    return table.astype(object).map(lambda value: _cell(value, decimals, thousands))


def _compact(png: io.BytesIO) -> bytes:
    """The picture in 256 colours, at a third of the size. The commonest colours stay exact."""
    image = Image.open(png).convert("RGB")
    reduced = image.quantize(256 - EXACT_COLORS, Image.Quantize.FASTOCTREE)
    indices, palette = np.array(reduced), reduced.getpalette() or []
    pixels = np.asarray(image) @ np.array([1 << 16, 1 << 8, 1])
    colors, counts = np.unique(pixels, return_counts=True)
    for color in colors[np.argsort(-counts, kind="stable")[:EXACT_COLORS]]:
        indices[pixels == color] = len(palette) // 3
        palette += int(color).to_bytes(3)
    compact, packed = Image.fromarray(indices), io.BytesIO()
    compact.putpalette(palette)
    compact.save(packed, format="png", optimize=True)
    return packed.getvalue()


def _cell(value: Any, decimals: int, thousands: str = "") -> str:
    if isinstance(value, tuple | list):
        return " / ".join(filter(None, (_cell(part, decimals) for part in value)))
    if pd.isna(value):
        return ""
    if isinstance(value, bool) or not isinstance(value, Real) or math.isinf(value):
        return str(value)
    text = f"{float(value):z{thousands}.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def _csv(table: pd.DataFrame, decimals: int) -> str:
    return as_text(table, decimals).to_csv(index=False, lineterminator="\n")


def _read(path: Path) -> pd.DataFrame:
    if not path.is_file():
        raise InputError(f"{path} is missing; make figures runs the notebook that writes it")
    return pd.read_csv(path)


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
