"""The timetable and the report: complete, safe with any name, and replaced whole."""

import os
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from files import STORED_INSTANCE, STORED_PLAN

from nhlib.core.errors import InputError
from nhlib.core.network import Network
from nhlib.io.results.files import FILES, write_results
from nhlib.io.results.plan_reader import load_plan
from nhlib.io.tables.load import from_frames, load

ODD_NAMES = {
    "Boston": "=1+1",
    "Atlanta": "<img src=x onerror=window.ran=1>",
    "Denver": "$x^{$ 東京",
    "Phoenix": "@a;-b",
    "Louisville": "</svg><script>window.ran=1</script>",
    "small": "+{{7*7}}' onclick='x",
}


@pytest.fixture(scope="module")
def stored():
    return load(STORED_INSTANCE), load_plan(STORED_PLAN)


@pytest.fixture(scope="module")
def odd_results(tmp_path_factory):
    """The results of the stored plan, with names that could be taken for markup or formulas."""
    folder = tmp_path_factory.mktemp("odd")
    for source in [*STORED_INSTANCE.iterdir(), STORED_PLAN]:
        text = source.read_text()
        for plain, odd in ODD_NAMES.items():
            text = text.replace(plain, odd)
        (folder / source.name).write_text(text, encoding="utf-8")
    write_results(load(folder), load_plan(folder), folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no chromium on PATH")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


def test_the_timetable_has_each_aircrafts_night(odd_results):
    table = pd.read_csv(odd_results / "timetable.csv")
    assert set(table["flight"]) == set(load_plan(odd_results).flights["id"])
    for _, night in table.groupby("aircraft"):
        assert night["from"].tolist()[1:] == night["to"].tolist()[:-1]
    # Boston: ready at 20:00, 20 minutes to load, then 828 miles at 500 mph.
    first = table.iloc[0]
    assert first[["depart_local", "arrive_local", "miles"]].tolist() == ["20:20", "21:59", 828]
    assert (table["packages"] <= table["capacity"]).all()
    assert (table["slack_minutes"] >= 0).all()


def test_no_name_becomes_a_formula(odd_results):
    places = set(pd.read_csv(odd_results / "timetable.csv")["from"])
    assert {"'=1+1", "'@a;'-b", ODD_NAMES["Denver"]} <= places
    book = openpyxl.load_workbook(odd_results / "timetable.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n"}
    assert set(ODD_NAMES.values()) <= {cell.value for cell in cells}


def test_the_report_in_a_browser(browser, odd_results):
    # Without the page's own policy, so that the escaping itself is what is tested.
    page = browser.new_page(offline=True, bypass_csp=True, viewport={"width": 1200, "height": 800})
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(address := (odd_results / "report.html").as_uri())
    assert (requests, errors) == ([address], [])
    assert page.locator("script, img, [onclick]").count() == 0
    assert page.evaluate("window.ran") is None
    text = page.inner_text("body")
    assert all(part in text for part in [*ODD_NAMES.values(), "$122,457", "Optimal"])
    assert page.locator("#map svg").bounding_box()["height"] > 300
    assert page.locator("#hubs svg").count() == 2
    assert page.locator(".night").count() == 6
    assert page.locator("#tightest tbody tr").count() == 10
    for width in (1200, 400):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_without_coordinates_the_map_is_left_out(tmp_path, stored):
    instance, plan = stored
    network = Network.of(instance)
    miles = pd.DataFrame(network.miles, network.places, network.places)
    tables = {
        n: t.drop(columns=["lat", "lon"], errors="ignore") for n, t in instance.tables.items()
    }
    write_results(from_frames(**tables, distances=miles), plan, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Route map" not in page
    assert page.count("<svg") == 2


@pytest.mark.parametrize("failing", ["write_text", "replace"])
def test_a_failure_leaves_the_earlier_result_whole(tmp_path, stored, monkeypatch, failing):
    earlier = dict.fromkeys([*FILES, "notes.txt"], "earlier")
    for name, text in earlier.items():
        (tmp_path / name).write_text(text)
    real = getattr(Path, failing)

    def fail_on_the_report(path, *args, **kwargs):
        if path.name == "report.html":
            raise OSError(28, "No space left on device")
        return real(path, *args, **kwargs)

    monkeypatch.setattr("nhlib.io.results.report.report_html", lambda *_: "page")
    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setattr(Path, failing, fail_on_the_report)
        write_results(*stored, tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == earlier
    write_results(*stored, tmp_path)
    assert [p.name for p in tmp_path.iterdir() if p.read_bytes() == b"earlier"] == ["notes.txt"]
