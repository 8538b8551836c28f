"""Running the exact methods in tests, on whichever solvers work here."""

import pytest

import nhlib
from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.rules import Rules
from nhlib.exact import solve_exact


def _gurobi_works():
    try:
        import gurobipy
    except ImportError:
        return False
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            model.optimize()
    except gurobipy.GurobiError:
        return False
    return True


needs_gurobi = pytest.mark.skipif(not _gurobi_works(), reason="no Gurobi licence works here")
SOLVERS = [pytest.param("gurobi", marks=needs_gurobi), "highs"]


def exact(instance, solver="highs", control=None, *, method=solve_exact, options=None, **rules):
    """A verified plan, straight from the solver and without the checks that `solve` makes first."""
    plan = method(
        Network.of(instance), Rules(**rules), control or Control(), solver=solver, **options or {}
    )
    nhlib.verify(instance, plan)
    return plan
