"""Skipping the cells of a notebook that need Gurobi."""

from nhlib.core.errors import InputError
from nhlib.exact.build import build_model
from nhlib.io.tables.builtin import built_in
from nhlib.study.prose import say


def gurobi_works() -> bool:
    """Whether Gurobi can solve a model here. If it cannot, the notebook says so in place."""
    try:
        build_model(built_in("six-centers"), operation="two-stage").optimize(time_limit=1e-6)
    except InputError:
        say("*This cell is skipped, because it needs Gurobi with a working licence.*")
        return False
    return True
