"""Why a network has no plan, in a planner's terms."""

from __future__ import annotations

from nhlib.control import Control
from nhlib.exact.formulation import Model


def explain_infeasible(model: Model, control: Control) -> list[str]:
    return ["No plan keeps the fleet, runway and interhub limits."]
