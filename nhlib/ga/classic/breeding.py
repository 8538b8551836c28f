"""The operator tables of `nhlib.ga.breeding`, under their other public path."""

from nhlib.ga.breeding import CYCLE_OPERATORS, INTERHUB_OPERATORS

__all__ = ["CYCLE_OPERATORS", "INTERHUB_OPERATORS"]
