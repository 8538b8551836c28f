"""The replication report: its headline, its summary tables and its page, from the saved results."""

from __future__ import annotations

from typing import Any

import jinja2
import pandas as pd

from nhlib.core.errors import InputError
from nhlib.study.comparison import search_noise
from nhlib.study.folders import project_folder
from nhlib.study.prose import dollars, listed, markdown_table, percent
from nhlib.study.published import published
from nhlib.study.results import as_text, read_data, read_table, save_page
from support.national import published_case5
from support.sentences import between, saves, than, trend

PUBLISHED = "Published: KY–SC and KY–TX"
SAME_HUBS = "Default method: the same hubs"
ANY_HUBS = "Default method: any hubs"


def headline() -> pd.DataFrame:
    """Case 5's costs by source and layout, with the saving and the noise in percent."""
    theirs = published("8.15", "measure").loc[["Total cost ($)"]].iloc[0]
    rows = {PUBLISHED: (theirs["single"], theirs["two-stage"], float("nan"))}
    for label, name, layout in (
        ("Its algorithm, rebuilt: the same hubs", "case6-ga", "two pairs"),
        (SAME_HUBS, "case6", "two pairs"),
        (ANY_HUBS, "case5", "free"),
    ):
        found = read_data(name)
        costs = found.groupby(found.columns[0])["total_cost"].first()  # at the first volume
        rows[label] = costs["single"], costs[layout], 100 * search_noise(found["spread"])
    table = pd.DataFrame(rows, ["once", "twice", "noise"], dtype=float).T
    once, twice, noise = (table[column] for column in table.columns)
    columns = {
        "One sort ($ a night)": once.round(),
        "Two sorts ($ a night)": twice.round(),
        "Saving (%)": 100 * (1 - twice / once),
        "Noise (%)": noise,
    }
    return pd.DataFrame(columns).rename_axis("Case 5")


def answer(rows: pd.DataFrame) -> str:
    """What the headline says, in paragraphs, with the proved range of the saving."""
    saving, once, twice = rows["Saving (%)"] / 100, rows.iloc[:, 0], rows.iloc[:, 1]
    links, by_margin = read_data("case5-links"), margins()["Saving (%)"].dropna() / 100
    limits = read_data("margin-limits")["buffer"]
    beyond = f" At {limits.min():g} minutes we find no one-sort plan; no mirrored one exists."
    agreed = links.query("seeds == of")["link"]
    bound = read_data("bounds").set_index("operation")["lower_bound"]
    least, most = 1 - twice[ANY_HUBS] / bound["single"], 1 - bound["mixed"] / once[ANY_HUBS]
    proved = "it is proved" if least > 0 else "the bounds are too weak to prove"
    cheaper = than(once[SAME_HUBS], once[PUBLISHED])
    left = "less" if once[SAME_HUBS] < once[PUBLISHED] else "no less"
    return f"""\
**Like for like.** On the 100-city network of Case 5, with the dissertation's own layout, sorting
twice {_in_bold(saving[SAME_HUBS])}. The published saving is {percent(saving[PUBLISHED])}.
Our single-stage plan costs {cheaper} the published
one, which leaves a second sort {left} to gain.

**At other hubs.** When the search may choose the hubs, sorting twice {_in_bold(saving[ANY_HUBS])},
or {dollars(once[ANY_HUBS] - twice[ANY_HUBS])} a night. Of the {len(links)} pairs of hubs that some
seed joins, every seed joins {listed(agreed, "none")}.

**With a margin.** Those plans have no minute to spare. If every connection and deadline must have a
margin, from {by_margin.index[0]:g} to {by_margin.index[-1]:g} minutes, the saving
**{trend(by_margin.iloc[0], by_margin.iloc[-1])}**.{beyond if len(limits) else ""}

**What is proved.** Among mirrored plans with no margin, none with one sort costs less than
{dollars(bound["single"])}, and none with up to two less than {dollars(bound["mixed"])}. With a free
choice of hubs, the true saving therefore lies
between **{percent(max(least, 0))} and {percent(most)}**, so {proved} that a second sort pays."""


def margins() -> pd.DataFrame:
    """The national network's costs and saving at each safety margin."""
    found = read_data("extension-slack")
    found = found[found["network"] == found["network"].iloc[0]]
    costs = found.pivot(index="buffer", columns="operation", values="total_cost")
    columns = {
        "One sort ($ a night)": costs["single"].round(),
        "Two sorts ($ a night)": costs["mixed"].round(),
        "Saving (%)": 100 * (1 - costs["mixed"] / costs["single"]),
        "Noise (%)": 100 * found["spread"].groupby(found["buffer"]).agg(search_noise),
    }
    return pd.DataFrame(columns).rename_axis("Margin (minutes)")


def _in_bold(saving: float) -> str:
    verb, size = saves(saving).split()
    return f"{verb} **{size}**"


def noise_table() -> pd.DataFrame:
    """For each of Cases 5-8, the noise of a difference between two costs."""
    cases = {f"Case {case}": read_data(f"case{case}") for case in range(5, 9)}
    rows = {
        case: (len(found), found["runs"].max(), 100 * search_noise(found["spread"]))
        for case, found in cases.items()
    }
    return pd.DataFrame(rows, ["Scenarios", "Seeds", "Noise of cost (%)"]).T.rename_axis("Case")


def write(**values: Any) -> None:
    """Fill notebooks/replication.md.jinja with these values and the saved tables."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(project_folder() / "notebooks"),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    templates.filters |= {"table": _table, "percent": percent}
    try:
        page = templates.get_template("replication.md.jinja").render(
            read_table=read_table, read_data=read_data, noise=noise_table(),
            variation=_variation(),
            case5=_case5(), case6=_case6(), case8=_case8(), gap=_gap(), **values,
        )  # fmt: skip
    except InputError as error:
        # A notebook shows nothing at all for a traceback that passes through a template.
        raise InputError(str(error)) from None
    save_page(page, "replication.md")


def _table(frame: pd.DataFrame, decimals: int = 1) -> str:
    return markdown_table(as_text(frame, decimals, thousands=","))


def _side_by_side(costs: pd.DataFrame, single: pd.DataFrame | pd.Series[float]) -> pd.DataFrame:
    """Both arguments have the costs "published" and "ours"."""
    savings = 100 * (1 - costs / single)
    return costs.round().add_prefix("Cost ($), ").join(savings.add_prefix("Saving (%), "))


def _variation() -> str:
    """How the costs of the rebuilt algorithm vary over seeds, beside the published ones."""
    ours = pd.concat([read_data(name)["spread"] for name in ("case5-ga", "case6-ga")]).dropna()
    own = between(ours) if len(ours) else "unknown"
    return f"{own}, where Tables 8.7–8.10 have {between(published_case5()['spread'])}"


def _case5() -> pd.DataFrame:
    found = read_data("case5").query("scenario != 'free'")
    ours = found.set_index(["scenario", "ceiling"])["total_cost"]
    costs = pd.DataFrame({"published": published_case5()["total_cost"], "ours": ours}, ours.index)
    table = _side_by_side(costs, costs.iloc[0]).iloc[1:]
    return table.rename_axis(["Hubs joined", "Ceiling (packages)"])


def _case6() -> pd.DataFrame:
    theirs = published("8.15", ["measure", "packages"]).xs("Total cost ($)")
    ours = read_data("case6").pivot(index="volume", columns="layout", values="total_cost")
    single = pd.DataFrame({"published": theirs["single"], "ours": ours["single"]})
    costs = pd.DataFrame({"published": theirs["two-stage"], "ours": ours["two pairs"]})
    table = _side_by_side(costs, single)
    return table.rename_axis("Packages a night")


def _case8() -> pd.DataFrame:
    saving = read_data("figure-8-12").pivot(index="discount", columns="volume", values="saving")
    table = (100 * saving).rename(columns="Saving (%), {:,} packages".format)
    return table.rename(index=lambda discount: percent(discount, 0)).rename_axis("Discount")


def _gap() -> pd.DataFrame:
    parts = read_data("case5-gap").set_index("part").iloc[:, 0]
    parts["Total"] = parts.sum()
    columns = {"Dollars a night": parts.round(), "Share (%)": 100 * parts / parts["Total"]}
    return pd.DataFrame(columns).rename_axis("Part of the gap")
