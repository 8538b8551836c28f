"""Findings, the claims that they are split into, and the verdicts that follow."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from nhlib.study.prose import markdown_table, percent, say
from support.estimates import Estimate

MARKS = {True: "Yes", False: "No", None: "Undecided"}


class Claim(NamedTuple):
    true: bool | None  # None where the noise leaves it undecided
    text: str
    published: str = ""  # empty where the dissertation prints no value
    ours: str = ""
    noise: str = ""


class Finding(NamedTuple):
    statement: str
    claims: tuple[Claim, ...]
    plainly: str = ""  # what we found, in one sentence
    beside: tuple[Claim, ...] = ()  # under another reading, which the verdict leaves aside

    @property
    def verdict(self) -> str:
        truths = {claim.true for claim in self.claims}
        if True in truths:
            return "holds" if truths == {True} else "holds in part"
        return "does not hold" if False in truths else "undecided"

    @property
    def evidence(self) -> str:
        rows = [(*claim[1:], MARKS[claim.true]) for claim in self.claims]
        rows += [(*claim[1:], f"({MARKS[claim.true]})") for claim in self.beside]
        headers = ["Claim", "Published", "Ours", "Noise (points)", "True?"]
        return markdown_table(pd.DataFrame(rows, columns=headers))


class Findings(list[Finding]):
    def judge(
        self, statement: str, plainly: str, claims: Iterable[Claim], beside: Iterable[Claim] = ()
    ) -> None:
        """Add a finding, and show it with its verdict."""
        self.append(found := Finding(statement, (*claims,), " ".join(plainly.split()), (*beside,)))
        say(f"**{len(self)}. {statement}** Verdict: *{found.verdict}*. {found.plainly}")
        say(found.evidence)

    def table(self) -> pd.DataFrame:
        rows = [(finding.statement, finding.verdict) for finding in self]
        numbers = pd.RangeIndex(1, len(self) + 1, name="Number")
        return pd.DataFrame(rows, numbers, ["Finding", "Verdict"])


def exceeds(
    text: str, larger: Estimate, smaller: Estimate | float = 0.0, theirs: Iterable[float] = ()
) -> Claim:
    """The claim that one share is larger than another, or than a fixed threshold.

    `theirs` has the published values of the same shares, here and below.
    """
    ours = [larger, smaller] if isinstance(smaller, Estimate) else [larger]
    return _claim(text, larger - smaller, " against ", theirs, ours)


def stays_within(text: str, change: Estimate, margin: float, theirs: Iterable[float] = ()) -> Claim:
    """The claim of no change: with its noise, the change lies inside the margin on both sides.

    It is false only if it lies outside with all of its noise.
    """
    room = margin - (change if change.value >= 0 else -change)
    return _claim(f"{text}, within ±{percent(margin, 0)}", room, "", theirs, [change])


def falls(text: str, savings: pd.Series[Any], theirs: Iterable[float] = ()) -> Claim:
    """The claim that a saving is smaller at the last point of a sweep than at its first."""
    first, last = savings.sort_index().iloc[[0, -1]]
    return _claim(text, first - last, " to ", theirs, [first, last])


def rises(text: str, savings: pd.Series[Any], theirs: Iterable[float] = ()) -> Claim:
    first, last = savings.sort_index().iloc[[0, -1]]
    return _claim(text, last - first, " to ", theirs, [first, last])


def usually(text: str, differences: Iterable[Estimate], most: float) -> Claim:
    """The claim that a share `most` of the differences is positive.

    It is false only if that share is out of reach however the undecided ones fall.
    """
    truths = [difference.positive for difference in differences]
    shown, open_, needed = truths.count(True), truths.count(None), most * len(truths)
    true = True if shown >= needed else False if shown + open_ < needed else None
    noise = f"leaves {open_} undecided" if open_ else ""
    return Claim(true, text, "", f"in {shown} of {len(truths)}", noise)


def share(value: Estimate | float) -> str:
    return percent(float(value), 2 if abs(float(value)) < 0.1 else 1)


def _claim(
    text: str, difference: Estimate, between: str, theirs: Iterable[float], ours: list[Estimate]
) -> Claim:
    noise = "unknown" if pd.isna(difference.noise) else f"{100 * difference.noise:.2f}"
    values = between.join(map(percent, theirs)), between.join(map(share, ours))
    return Claim(difference.positive, text, *values, noise)
