"""The genetic algorithm of Chapter 7, as published. Start reading at `run.py`."""

from nhlib.ga.run import solve_ga

__all__ = ["solve_ga"]
