"""Equal seeds give the same plan, to the last bit, whichever instructions a processor has."""

import hashlib
import json
import os
import platform
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from networks import changed, random_instance

import nhlib
from nhlib.core.network import coordinate_miles

# To cover another method, add a line: the number of centers, and the settings of `solve`.
RUNS = {
    "exact": (4, {"method": "exact", "solver": "highs", "interhub_cost_factor": 0.3}),
    "exact, auto solver": (5, {"method": "exact", "interhub_cost_factor": 0.3}),
    "cg": (4, {"method": "cg", "solver": "highs"}),
    "ga": (24, {"method": "ga", "effort": 0.1}),
    "hybrid": (40, {"method": "hybrid", "effort": 0.03, "interhub_cost_factor": 0.3}),
    "auto, with its bound": (14, {"effort": 0.05}),
}

# NumPy's names for its instruction sets changed in 2.4; it ignores those it does not know.
AVX512 = "X86_V4 AVX512F AVX512CD AVX512_SKX AVX512_CLX AVX512_CNL AVX512_ICL AVX512_SPR"
PROCESSORS = {
    "Haswell": {"OPENBLAS_CORETYPE": "Haswell", "NPY_DISABLE_CPU_FEATURES": AVX512},
    "Nehalem": {
        "OPENBLAS_CORETYPE": "Nehalem",
        "NPY_DISABLE_CPU_FEATURES": f"{AVX512} X86_V3 AVX AVX2 FMA3 F16C",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX512F,-AVX2,-FMA,-AVX",
    },
}


def awkward_instance(centers):
    """Great-circle miles and fractions of packages, so that the order of every sum matters."""
    instance = random_instance(2, centers, 2, 2, intervals=6)
    places = {
        name: table.assign(lat=35 + table["y"] / 69, lon=-100 + table["x"] / 55)
        for name, table in (("centers", instance.centers), ("hubs", instance.hubs))
    }
    instance = instance._replace(**{k: t.drop(columns=["x", "y"]) for k, t in places.items()})
    return changed(instance, "demand", packages=instance.demand["packages"] / 1.07)


def digest(*parts):
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def fingerprints():
    """Every digit of each plan and of the search that led to it, and of many distances."""
    points = np.random.default_rng(0).random((300, 2)) * [180, 360] - [90, 180]
    found = {
        "miles": digest(coordinate_miles(pd.DataFrame(points, columns=["lat", "lon"])).tolist())
    }
    for name, (centers, settings) in RUNS.items():
        plan = nhlib.solve(awkward_instance(centers), **settings)
        tables = [plan.flights, plan.flows, plan.hubs, *plan.history.values()]
        found[name] = digest(plan.cost, plan.lower_bound, [table.to_csv() for table in tables])
    return found


@pytest.fixture(scope="module")
def here():
    return fingerprints()


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="imitates x86 processors")
@pytest.mark.parametrize("processor", [pytest.param("Haswell", marks=pytest.mark.slow), "Nehalem"])
def test_an_older_processor_finds_the_same_plans(processor, here):
    environment = os.environ | PROCESSORS[processor]
    done = subprocess.run([sys.executable, __file__], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert json.loads(done.stdout) == here


if __name__ == "__main__":
    print(json.dumps(fingerprints()))
