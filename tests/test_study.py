"""Generated networks, published values and saved results."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import nhlib
from nhlib import plots, study
from nhlib.core.network import Network
from nhlib.core.rules import Rules
from nhlib.diagnose.connectivity import check_connectivity
from nhlib.io.tables.builtin import DATA
from nhlib.io.tables.load import from_frames
from nhlib.study.prose import literal_dollars, markdown_table


@pytest.fixture
def figures(tmp_path, monkeypatch):
    monkeypatch.setenv("NHLIB_FIGURES", str(tmp_path))
    return tmp_path


def test_variations_change_one_thing_and_leave_the_original():
    case = nhlib.load("case1")
    dearer = study.scale_costs(study.scale_demand(case, 1.5), sort_cost=2, cost_per_mile=0.5)
    fresh = nhlib.load("case1")
    assert np.allclose(dearer.demand["packages"], 1.5 * fresh.demand["packages"])
    assert np.allclose(dearer.hubs["sort_cost"], 2 * fresh.hubs["sort_cost"])
    assert np.allclose(dearer.aircraft["cost_per_mile"], fresh.aircraft["cost_per_mile"] / 2)
    assert dearer.hubs["storage_cost"].equals(fresh.hubs["storage_cost"])
    assert all(table.equals(fresh.tables[name]) for name, table in case.tables.items())
    with pytest.raises(nhlib.InputError, match="choose one of sort_cost"):
        study.scale_costs(case, sorting_cost=2)


@pytest.mark.parametrize("demand", ["gravity", "equal", "random"])
def test_random_metros_follow_their_seed_and_skip_short_pairs(demand):
    first, same, other = (study.random_metros(20, s, total=1e5, demand=demand) for s in (1, 1, 2))
    assert first.demand.equals(same.demand)
    assert not first.centers.equals(other.centers)
    assert first.demand["packages"].sum() == pytest.approx(1e5, rel=2e-3)
    assert list(first.hubs["name"]) == ["KY", "SC"]
    network = Network.of(first)
    assert network.miles[network.demand.nonzero()].min() >= 400


@pytest.mark.parametrize("centers", [25, 300, pytest.param(1000, marks=pytest.mark.slow)])
def test_generated_networks_are_valid_and_connected(centers):
    instance = study.generated_network(centers, seed=3)
    assert instance.centers["name"].nunique() == centers
    assert instance.demand["packages"].sum() == pytest.approx(8000 * centers, rel=0.01)
    check_connectivity(Network.of(from_frames(**instance.tables)), Rules("single"))


@pytest.mark.parametrize("centers", [1, 1001])
def test_impossible_sizes_are_refused(centers):
    with pytest.raises(nhlib.InputError, match="from 2 to 1,000"):
        study.generated_network(centers)


def test_published_files_name_their_source():
    paths = list((DATA / "published").glob("*.csv"))
    assert paths
    assert all(path.read_text("utf-8").startswith("# Published") for path in paths)


@pytest.mark.parametrize("table", ["8.7", "8.8", "8.9", "8.10", "8.15"])
def test_published_costs_were_copied_correctly(table):
    values = study.published(table, ["measure", "packages"] if table == "8.15" else "measure")
    row = values.drop(columns=values.filter(like="change").columns).loc
    parts = row["Ownership cost ($)"] + row["Flying cost ($)"] + row["Hub cost ($)"]
    assert np.array_equal(row["Total cost ($)"], parts)
    fleet = 16_000 * row["B757 aircraft"] + 44_000 * row["B747 aircraft"]
    assert np.array_equal(row["Ownership cost ($)"], fleet)


def test_beside_keeps_every_published_row_and_adds_ours():
    column = "change % with 2 types"
    ours = pd.DataFrame({column: [9.0, 1.0], "new": 2}, pd.Index(["p99", "p02"], name="problem"))
    both = study.beside(ours, "8.16")
    assert list(both.index) == [*study.published("8.16")["problem"], "p99"]
    assert both.loc["p02"].iloc[:2].to_dict() == {
        f"{column} (published)": -3.7,
        f"{column} (ours)": 1.0,
    }
    assert both.columns[-1] == "new (ours)"
    with pytest.raises(nhlib.InputError, match="no column 'case'"):
        study.beside(ours.rename_axis("case"), "8.16")


def test_tables_hide_rounding_noise(figures):
    table = pd.DataFrame(
        {"cost": [1200.0000001, -1e-9, np.nan], "mixed": ["a, b", 0.126, 100]},
        pd.Index(["x", "y", "z"], name="row"),
    )
    study.save_table(table, "6.6")
    written = (figures / "table-6-6.csv").read_bytes()
    assert written == b'row,cost,mixed\nx,1200,"a, b"\ny,0,0.13\nz,,100\n'


def test_equal_figures_give_equal_small_files(figures):
    for number in ("6.10", "week"):
        _, ax = plots.figure()
        ax.plot([1, 3, 2])
        study.save_figure(ax, number, pd.DataFrame({"y": [1, 3, 2]}))
    first = figures / "figure-6-10.png"
    assert first.read_bytes() == (figures / "extension-week.png").read_bytes()
    with Image.open(first) as image:
        assert image.mode == "P"
        assert image.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
    assert list(study.read_data("figure-6-10")["y"]) == [1, 3, 2]


@pytest.mark.parametrize("number", ["6.99", 6.10, "2.1"])
def test_only_catalogued_items_can_be_saved(figures, number):
    with pytest.raises(nhlib.InputError, match="the catalogue has no table"):
        study.save_table(pd.DataFrame({"a": [1]}), number)


def test_prose():
    assert study.dollars(-1234.6) == "−$1,235"
    assert (study.percent(0.01234), study.percent(-1e-9)) == ("1.2%", "0.0%")
    assert [study.listed("abc"[:n]) for n in range(4)] == ["none", "a", "a and b", "a, b and c"]
    assert literal_dollars("$1 or $2").count(">$</span>") == 2
    table = markdown_table(pd.DataFrame({"name": ["a|b"], "cost": ["$1,200"]}))
    assert table == "| name | cost |\n| --- | ---: |\n| a\\|b | \\$1,200 |"


def test_noise_is_two_deviations_of_a_difference():
    first, second = np.random.default_rng(0).normal(1, 0.01, (2, 100_000))
    assert study.search_noise([0.01, 0.01]) == pytest.approx(2 * np.std(first - second), rel=0.02)
