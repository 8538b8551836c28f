"""The documentation's examples and links, the public names, the direction of imports, the lock."""

import ast
import importlib
import inspect
import logging
import re
import tomllib
from itertools import chain
from pathlib import Path

import pandas as pd
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import nhlib

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
RELEASED = ROOT / "tests" / "fixtures" / "examples-0.1.0"
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)

# A module may import from its own layer and from those above it.
LAYERS = [
    "core",
    "diagnose verify slack schedule metrics",
    "formulation",
    "exact",
    "bound ga",
    "hybrid",
    "methods solve",
    "plots",
    "io",
    "study cli __init__ __main__",
]
LEVEL = {name: level for level, layer in enumerate(LAYERS) for name in layer.split()}


def page_id(page):
    return str(page.relative_to(ROOT))


def examples(page):
    return EXAMPLE.findall(page.read_text("utf-8")) if page.exists() else []


def still_in_the_docs(released):
    """Whether today's page begins with the same examples, so that running it runs these too."""
    frozen = examples(released)
    return examples(ROOT / released.relative_to(RELEASED))[: len(frozen)] == frozen


def pages_to_run():
    released = [page for page in sorted(RELEASED.rglob("*.md")) if not still_in_the_docs(page)]
    return [page for page in PAGES + released if examples(page)]


def imports():
    """Pairs of top-level modules of which the first imports the second."""
    for path in (ROOT / "nhlib").rglob("*.py"):
        importer = path.relative_to(ROOT / "nhlib").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "nhlib":
                names = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                yield from ((importer, name) for name in names)


@pytest.fixture
def scratch_session(tmp_path, monkeypatch):
    """Examples write files and set up logging, and neither may outlast the test."""
    monkeypatch.chdir(tmp_path)
    for name, value in {"FIGURES": tmp_path, "CACHE": tmp_path, "JOBS": 1}.items():
        monkeypatch.setenv(f"NHLIB_{name}", str(value))
    logger = logging.getLogger("nhlib")
    monkeypatch.setattr(logger, "handlers", list(logger.handlers))
    level = logger.level
    yield
    logger.setLevel(level)


@pytest.mark.parametrize("page", pages_to_run(), ids=page_id)
def test_examples_run(page, scratch_session):
    names = {}
    for example in examples(page):
        exec(compile(example, page_id(page), "exec"), names)
    assert names["nhlib"] is nhlib


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_and_setting_is_documented():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    names = [*nhlib.__all__, *list(inspect.signature(nhlib.solve).parameters)[1:]]
    assert [name for name in names if not re.search(rf"`{name}\b", page)] == []


@pytest.mark.parametrize("name", ["metrics", "plots", "schedule", "slack", "study"])
def test_the_pages_list_exactly_the_public_names(name):
    module = importlib.import_module(f"nhlib.{name}")
    pages = (ROOT / "docs" / page for page in ("analysis.md", "notebook-tools.md"))
    text = "".join(page.read_text("utf-8") for page in pages)
    listed = set(re.findall(rf"^\| `{name}\.(\w+)", text, re.MULTILINE))
    assert sorted(listed) == sorted(module.__all__)
    assert [public for public in listed if not hasattr(module, public)] == []


def test_imports_run_one_way():
    assert {(a, b) for a, b in imports() if LEVEL[b] > LEVEL[a]} == set()


def test_verify_does_its_own_arithmetic():
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "nhlib/verify").glob("*.py"))
    imported = set(re.findall(r"(?:from|import) nhlib(?!\.verify)(\S*)", sources))
    assert imported <= {".core.errors", ".core.instance", ".core.plan", ".core.rules"}


def test_the_readme_repeats_the_current_headline():
    headline = pd.read_csv(ROOT / "figures" / "data" / "headline.csv", index_col=0)
    readme = (ROOT / "README.md").read_text("utf-8").replace("−", "-")
    for once, twice, saving, _ in headline.to_numpy():
        assert f"| {once:,.0f} | {twice:,.0f} | {saving:.1f}% |" in readme
    margins = pd.read_csv(ROOT / "figures" / "data" / "extension-slack.csv", index_col=[0, 1, 2])
    costs = margins["total_cost"]["case5"]
    savings = (1 - costs["mixed"] / costs["single"]).dropna()
    assert nhlib.study.listed(map("{:.1%}".format, savings)) in readme
    report = (ROOT / "docs" / "replication.md").read_text("utf-8")
    assert re.search(r"\*\*([\d.]+%\sand\s[\d.]+%)\*\*", report)[1].replace("\n", " ") in readme


def test_the_lock_covers_pyproject_and_names_no_machine():
    lines = (ROOT / "requirements.lock").read_text("utf-8").splitlines()
    assert [line for line in lines if "/" in line or line.startswith("-")] == []
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    here = {pin.name: pin for pin in pins if not pin.marker or pin.marker.evaluate()}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for line in chain(project["dependencies"], *project["optional-dependencies"].values()):
        needed = Requirement(line)
        if needed.name != "nhlib" and (not needed.marker or needed.marker.evaluate()):
            (locked,) = here[canonicalize_name(needed.name)].specifier
            assert locked.version in needed.specifier, f"run make lock for {line}"
