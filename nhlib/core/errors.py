"""The errors a user can meet."""

from collections.abc import Iterable


class _ListedError(Exception):
    """An error that reports every problem found, one to a line."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputError(_ListedError, ValueError):
    """A table, a file or a setting is faulty. `problems` lists the faults."""


class NoPlanError(_ListedError):
    """No plan exists, or none was found. `problems` lists the reasons."""


class ProvedInfeasibleError(NoPlanError):
    """No plan exists, so no other method need be tried."""


class InvalidPlanError(_ListedError):
    """A plan breaks the rules. `problems` lists the violations."""
