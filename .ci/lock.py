"""Print the installed version of everything that pyproject.toml needs, extras included."""

import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
groups = [project["dependencies"], *project["optional-dependencies"].values()]
waiting = [Requirement(line) for group in groups for line in group]
seen: set[tuple[str, str]] = set()
while waiting:
    requirement = waiting.pop()
    name = canonicalize_name(requirement.name)
    for extra in ("", *requirement.extras):
        if name != project["name"] and (name, extra) not in seen:
            seen.add((name, extra))
            needs = map(Requirement, metadata.requires(name) or ())
            waiting += [n for n in needs if not n.marker or n.marker.evaluate({"extra": extra})]

for name in sorted({name for name, _ in seen}):
    print(f"{name}=={metadata.version(name)}")
