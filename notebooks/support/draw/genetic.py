"""The pictures of notebook 07, which take the genetic algorithm apart on two hubs. Not public."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from nhlib.core.instance import Instance
from nhlib.core.network import Bools, Floats
from nhlib.core.routes import Route
from nhlib.ga.draft import Catalog
from nhlib.ga.evaluation import Solution
from nhlib.ga.grouping import mutation_odds
from nhlib.plots.maps import before_after, route_map
from nhlib.plots.style import COLORS, figure, styled

LETTERS = "ABC"  # the first hub, the second, and both


@styled
def grouping_maps(instance: Instance, groupings: Mapping[str, Bools]) -> Figure:
    """A map for each titled grouping, with every center joined to its hubs (Figures 7.4, 7.8)."""
    size = (7.5, 5) if len(groupings) == 1 else (5.5 * len(groupings), 4.4)
    picture, axes = figure(1, len(groupings), size=size, squeeze=False)
    for ax, (title, groups) in zip(axes[0], groupings.items(), strict=True):
        # With two hubs, a center's first and last hub are all its hubs.
        first, last = groups.argmax(axis=1), 1 - groups[:, ::-1].argmax(axis=1)
        route_map(instance, None, ax, groups=last.tolist(), labels=False, legend=False)
        route_map(instance, None, ax, groups=first.tolist(), title=title)
    return picture


@styled
def grouping_words(instance: Instance, words: Mapping[str, Bools]) -> Figure:
    """Groupings as rows of letters. Where the last differs from the first, a box marks it."""
    patterns = np.array([groups @ [1, 2] - 1 for groups in words.values()])
    picture, ax = figure(size=(8, 1.7 + 0.45 * len(words)))
    colors = ListedColormap([COLORS[index] for index in (5, 7, 1)])
    ax.pcolor(patterns, cmap=colors, vmin=0, vmax=2, edgecolors="white", linewidth=3)
    for (row, column), pattern in np.ndenumerate(patterns):
        ax.text(column + 0.5, row + 0.5, LETTERS[pattern], ha="center", va="center")
    changed = np.flatnonzero(patterns[0] != patterns[-1]) + 0.5
    ax.bar(changed, len(words), width=1, fill=False, linewidth=2, clip_on=False)
    centers, (main, other) = instance.centers["name"], instance.hubs["name"]
    ax.set_xticks(np.arange(len(centers)) + 0.5, centers, rotation=35, ha="right")
    ax.set_yticks(np.arange(len(words)) + 0.5, list(words))
    ax.set(xlim=(0, len(centers)), ylim=(len(words), 0), frame_on=False)
    ax.set_title(f"A: {main} only     B: {other} only     C: both hubs")
    return picture


@styled
def one_cycle(instance: Instance, pickup: Route, delivery: Route) -> Figure:
    """A pickup, its delivery, and the two together (Figure 7.6)."""
    picture, axes = figure(1, 3, size=(12, 3.7))
    parts = {"A pickup": [pickup], "Its delivery": [delivery], "One cycle": [pickup, delivery]}
    for ax, (title, routes) in zip(axes, parts.items(), strict=True):
        route_map(instance, routes, ax, title=title, legend=False)
    return picture


@styled
def chromosome(instance: Instance, routes: Sequence[Route], genes: pd.DataFrame) -> Figure:
    """A member's flights above the table of its cycles (Figure 7.7)."""
    picture, (above, below) = figure(2, 1, size=(9, 7.5), height_ratios=[2, 1])
    route_map(instance, routes, above, title="A member of the first population")
    table = below.table(genes.values, colLabels=genes.columns, cellLoc="center", bbox=[0, 0, 1, 1])
    for (row, _), cell in table.get_celld().items():
        cell.set(edgecolor="white", facecolor="#D5DBE1" if row == 0 else "#F1F3F5")
    below.set_axis_off()
    return picture


@styled
def crossing(one: pd.DataFrame, other: pd.DataFrame, odds: Floats) -> Figure:
    """Two parents' packages by center and hub, and each center's chance (Figure 7.11)."""
    picture, axes = figure(1, 3, size=(11, 3.8), sharey=True)
    for ax, volumes, title in ((axes[0], one, "First parent"), (axes[1], other, "Second parent")):
        (volumes / 1000).plot.barh(ax=ax, stacked=True, title=title, legend=False)
        ax.set_xlabel("Thousand packages sent and received")
    chances = pd.Series(100 * odds, one.index)
    chances.plot.barh(ax=axes[2], color=COLORS[6], title="Eq. 7.1", xlabel="Chance of crossing (%)")
    axes[0].invert_yaxis()
    picture.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return picture


@styled
def territories(instance: Instance, catalog: Catalog) -> Figure:
    """Each hub's territory, the demand within it, and its chance by eq. 7.2 (Figure 7.13)."""
    network, (picture, axes) = catalog.network, figure(1, 2, size=(11, 4.4))
    for hub, (ax, chance) in enumerate(zip(axes, mutation_odds(catalog), strict=True)):
        inside = np.flatnonzero(catalog.territory[:, hub]).tolist()
        packages = network.demand[np.ix_(inside, inside)].sum()
        title = f"{network.hubs[hub].name}: at most {packages:,.0f} packages, chance {chance:.0%}"
        reach = [Route(0, (center,), to_hub=hub) for center in inside]
        route_map(instance, reach, ax, title=title, legend=False)
    return picture


def move(instance: Instance, before: Solution, after: Solution) -> Figure:
    """A member's flights and cost before and after an operator (Figures 7.14-7.16)."""
    drafts = before.draft, after.draft
    one, other = (list(draft.catalog.routes(draft.genome).elements()) for draft in drafts)
    titles = f"Before: ${before.cost:,.0f}", f"After: ${after.cost:,.0f}"
    return before_after(instance, one, other, titles=titles)
