"""Findings, the claims that they are split into, and the verdicts that follow."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from nhlib.study.noise import Estimate
from nhlib.study.prose import percent, say

MARKS = {True: "Yes", False: "No", None: "Undecided"}


class Claim(NamedTuple):
    true: bool | None  # None where the noise leaves it undecided
    text: str


class Finding(NamedTuple):
    statement: str
    claims: tuple[Claim, ...]

    @property
    def verdict(self) -> str:
        truths = {claim.true for claim in self.claims}
        if True in truths:
            return "holds" if truths == {True} else "holds in part"
        return "does not hold" if False in truths else "undecided"

    @property
    def evidence(self) -> str:
        return "\n".join(f"- **{MARKS[true]}.** {text}" for true, text in self.claims)


class Findings(list[Finding]):
    def judge(self, statement: str, claims: Iterable[Claim]) -> None:
        """Add a finding, and show it with its verdict."""
        self.append(finding := Finding(statement, tuple(claims)))
        say(f"**{len(self)}. {statement}** Verdict: *{finding.verdict}*.\n\n{finding.evidence}")

    def table(self) -> pd.DataFrame:
        rows = [(finding.statement, finding.verdict) for finding in self]
        numbers = pd.RangeIndex(1, len(self) + 1, name="Number")
        return pd.DataFrame(rows, numbers, ["Finding", "Verdict"])


def exceeds(text: str, larger: Estimate, smaller: Estimate | float = 0.0) -> Claim:
    """The claim that one share is larger than another, or than a fixed threshold."""
    values = share(larger)
    if isinstance(smaller, Estimate):
        values += f" against {share(smaller)}"
    return _claim(f"{text}: {values}", larger - smaller)


def stays_under(text: str, value: Estimate, limit: float) -> Claim:
    return _claim(f"{text}: {share(value)}", limit - value)


def falls(text: str, savings: pd.Series[Any]) -> Claim:
    """The claim that a saving is smaller at the last point of a sweep than at its first."""
    first, last = savings.sort_index().iloc[[0, -1]]
    return _claim(f"{text}: from {share(first)} to {share(last)}", first - last)


def rises(text: str, savings: pd.Series[Any]) -> Claim:
    first, last = savings.sort_index().iloc[[0, -1]]
    return _claim(f"{text}: from {share(first)} to {share(last)}", last - first)


def usually(text: str, differences: Iterable[Estimate], most: float) -> Claim:
    """The claim that a share `most` of the differences is positive.

    It is false only if that share is out of reach however the undecided ones fall.
    """
    truths = [difference.positive for difference in differences]
    shown, open_, needed = truths.count(True), truths.count(None), most * len(truths)
    true = True if shown >= needed else False if shown + open_ < needed else None
    undecided = f", with {open_} undecided" if open_ else ""
    return Claim(true, f"{text}: in {shown} of {len(truths)}{undecided}.")


def share(value: Estimate) -> str:
    return percent(value.value, 2 if abs(value.value) < 0.1 else 1)


def _claim(text: str, difference: Estimate) -> Claim:
    if difference.noise == 0:
        return Claim(difference.positive, f"{text}.")
    noise = "unknown" if pd.isna(difference.noise) else f"{100 * difference.noise:.2f} points"
    return Claim(difference.positive, f"{text} (noise {noise}).")
