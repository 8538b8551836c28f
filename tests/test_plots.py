"""What the pictures show, read back from their artists."""

import io
import subprocess
import sys
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_hex
from support.draw.hubs import sorting_network
from test_schedule import ROUTES, line, plan_for

import nhlib
from nhlib import plots, slack
from nhlib.io.tables.builtin import read_metros
from nhlib.plots.basemap import Basemap


def rendered(ax):
    ax.figure.savefig(io.BytesIO(), format="png")
    return ax


def legs_by_kind(ax):
    kinds = {to_hex(color): kind for kind, color in plots.KIND_COLORS.items()}
    found = {}
    for lines in ax.findobj(LineCollection):
        ends = [(round(arc[0, 0]), round(arc[-1, 0])) for arc in lines.get_segments()]
        found.setdefault(kinds[to_hex(lines.get_color()[0])], []).extend(ends)
    return found


def on_earth(lats, lons):
    instance = line()
    centers = instance.centers.drop(columns=["x", "y"]).assign(lat=lats[:4], lon=lons[:4])
    hubs = instance.hubs.drop(columns=["x", "y"]).assign(lat=lats[4:], lon=lons[4:])
    return instance._replace(centers=centers, hubs=hubs)


def test_a_map_draws_every_leg_in_the_colour_of_its_kind():
    expected = {
        "pickup": [(0, 120), (120, 240), (840, 720), (720, 600)],
        "interhub": [(240, 600), (600, 240)],
        "delivery": [(240, 120), (120, 0), (600, 720), (720, 840)],
    }
    assert legs_by_kind(plots.route_map(line(), plan_for(line()))) == expected
    assert legs_by_kind(plots.route_map(line(), ROUTES)) == expected
    assert legs_by_kind(plots.route_map(line())) == {}


def test_larger_aircraft_have_heavier_lines():
    routes = [ROUTES[2], ROUTES[3]._replace(aircraft=1)]
    small, large = plots.route_map(nhlib.load("six-centers"), routes).findobj(LineCollection)
    assert large.get_linewidth()[0] > 2 * small.get_linewidth()[0]


def test_before_and_after_pales_what_did_not_change():
    figure = plots.before_after(line(), ROUTES[:2], ROUTES[1:3])
    for ax in figure.axes:
        pale = [lines for lines in ax.findobj(LineCollection) if lines.get_alpha() < 0.5]
        assert [lines.get_segments()[0][0, 0] for lines in pale] == [840]


@pytest.mark.parametrize(("name", "least"), [("case1", 8), ("case4", 15), ("case5", 45)])
def test_names_on_a_map_do_not_overlap(name, least):
    ax = rendered(plots.route_map(nhlib.load(name)))
    boxes = [t.get_window_extent() for t in ax.texts if t.get_visible() and t.get_zorder() == 9]
    assert len(boxes) >= least
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_states_are_drawn_only_under_a_network_in_the_us():
    pacific = on_earth([-37, -18, -14, -21, -17, -20], [175, 178, -172, -175, 179, -178])
    assert Basemap(nhlib.load("case3").centers).states
    assert not Basemap(pacific.centers).states
    assert np.ptp(rendered(plots.route_map(pacific, ROUTES)).get_xlim()) < 2000  # across 180°


def on_land(ax, basemap, lon, lat):
    (point,) = basemap.project(np.array([[lon, lat]]))
    return any(ring.contains_point(point) for ring in ax.findobj(PolyCollection)[0].get_paths())


@pytest.mark.parametrize(
    ("lats", "lons", "land", "sea"),
    [
        ([28, 19, 13, 22, 21, 17], [77, 73, 78, 88, 79, 78], (79, 21), (86, 15)),
        ([-37, -18, -14, -21, -17, -20], [175, 178, -172, -175, 179, -178], (178, -17.8),
         (180, -25)),
        # The far side of the earth from here is in China, where the projection tears.
        ([-33, -35, -31, -41, -25, -38], [-71, -58, -64, -71, -65, -62], (-65, -33), (-58, -41)),
        ([44, 49, 41, 42, 45, 50], [-79, -97, -74, -88, -74, -90], (-80, 48), (-87.5, 47.6)),
    ],
    ids=["India", "date line", "Argentina", "Canada and the US"],
)  # fmt: skip
def test_countries_are_drawn_with_their_credit(lats, lons, land, sea):
    instance = on_earth(lats, lons)
    ax, basemap = plots.route_map(instance), Basemap(pd.concat([instance.centers, instance.hubs]))
    lakes = ax.findobj(PolyCollection)[1].get_paths()
    in_lake = any(ring.contains_point(basemap.project(np.array([sea]))[0]) for ring in lakes)
    assert on_land(ax, basemap, *land)
    assert in_lake or not on_land(ax, basemap, *sea)
    assert any("GSHHG" in text.get_text() for text in ax.texts)


def test_a_map_of_states_holds_their_credit_for_the_report():
    texts = plots.route_map(nhlib.load("case3")).texts
    (credit,) = (text for text in texts if text.get_gid() == "credit")
    assert "Census Bureau" in credit.get_text()


def test_every_metro_of_the_study_counts_as_in_the_us():
    assert Basemap(read_metros()).states


def test_many_equal_flights_are_one_line_with_a_count():
    ax = plots.route_map(line(), [ROUTES[0]] * 8 + [ROUTES[1]] * 2)
    assert len(legs_by_kind(ax)["pickup"]) == 2 + 2 * 2
    assert [text.get_text() for text in ax.texts if "×" in text.get_text()] == ["×8"] * 2


def test_a_map_needs_coordinates():
    instance = line()._replace(centers=line().centers.drop(columns=["x", "y"]))
    assert not plots.has_coordinates(instance)
    with pytest.raises(nhlib.InputError, match="coordinates"):
        plots.route_map(instance)


def test_a_time_space_line_runs_from_loading_to_its_slot():
    ax = plots.time_space(line(), ROUTES[:1])
    times = ax.collections[-1].get_segments()[0][:, 0]
    assert (times[0], times[-1]) == (-180, -60)
    assert ax.xaxis.get_major_formatter()(-60) == "22:00"


def test_the_timeline_has_a_bar_for_each_leg():
    ax = plots.timeline(line(), plan_for(line()))
    bars = [bar.get_extents() for kind in ax.findobj(PolyCollection) for bar in kind.get_paths()]
    assert sorted(bar.width for bar in bars) == [20] * 8 + [60] * 2


def test_the_inventory_jumps_at_arrivals_and_drains_at_the_sort_rate():
    ax = plots.hub_inventory(line(), plan_for(line()), "West")
    corners = {(round(time), round(level)) for time, level in ax.lines[0].get_xydata()}
    assert {(-60, 600), (0, 350), (84, 0), (120, 400), (216, 0)} <= corners


def test_the_sorting_network_carries_the_plans_packages():
    ax = sorting_network(line(), plan_for(line()), "West")
    waits = {(text.xy[0], text.get_text()) for text in ax.texts if text.xy[0] % 1 == 0.5}
    assert {(0.5, "350"), (1.5, "100"), (3.5, "150"), (0.5, "250"), (4.5, "150")} <= waits
    with pytest.raises(nhlib.InputError, match="West, East"):
        plots.hub_inventory(line(), plan_for(line()), "North")


def test_names_are_never_read_as_formulas_and_no_setting_leaks():
    broken = r"$\frac{$"
    instance = line([broken + end for end in "ABCD"], (broken, "_East"), broken)
    plan, settings = plan_for(instance), dict(mpl.rcParams.copy())
    pictures = [
        plots.route_map(instance, plan, title=broken),
        plots.time_space(instance, plan, plots.figure()[1]),
        plots.timeline(instance, plan, plots.figure()[1], title=broken),
        plots.hub_inventory(instance, plan, broken, plots.figure()[1]),
        sorting_network(instance, plan, broken),
        plots.slack_change(slack.change(instance, plan, plan)),
    ]
    for ax in pictures:
        assert any(broken in text.get_text() for text in rendered(ax).findobj(mpl.text.Text))
    assert dict(mpl.rcParams.copy()) == settings


def test_drawing_does_not_load_pyplot():
    script = (
        "import sys, nhlib, nhlib.plots as plots;"
        "assert plots.route_map(nhlib.load('case3')).figure._repr_png_();"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
