"""`nhlib.build_model`. Gurobi is imported only when it is called."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.core.rules import Rules, hub_pairs

if TYPE_CHECKING:
    from nhlib.exact.gurobi_model import GurobiModel


def build_model(
    instance: Instance,
    *,
    operation: str = "mixed",
    sorting: str = "fifo",
    interhub: str | Iterable[str | Sequence[str]] | None = None,
    mirror: bool = False,
    hold: bool = False,
    buffer: float = 0.0,
    interhub_limit: float | None = None,
    require_interhub: bool = False,
    interhub_cost_factor: float = 1.0,
) -> GurobiModel:
    """The NH model in Gurobi, to read, extend and solve. See docs/formulation.md.

    The rules are those of `solve`. Raises InputError for a bad one, or if Gurobi cannot be used.
    """
    if not isinstance(instance, Instance):
        raise InputError(
            "build_model takes an instance: get one from nhlib.load or nhlib.from_frames"
        )
    rules = Rules(
        operation, sorting, mirror, hold, buffer,
        hub_pairs(interhub), interhub_limit, require_interhub, interhub_cost_factor,
    )  # fmt: skip
    try:
        from nhlib.exact.gurobi_model import GurobiModel
    except ImportError as error:
        raise InputError(
            "Gurobi cannot be used: it is not installed. Run pip install gurobipy, or use "
            "nhlib.solve, which needs no licence."
        ) from error
    return GurobiModel(instance, rules)
