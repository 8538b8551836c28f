"""Which counter to branch on: the one whose two branches both raise the cost most."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nhlib.bound.counters import Counters
from nhlib.bound.relaxation import Relaxation
from nhlib.core.network import Floats, Ints

DOWN, UP = WAYS = 0, 1
FRACTIONAL = 0.01  # a counter nearer than this to a whole number is not worth a branch
TRIALS = 4  # of the most promising counters, at each node
FIRST_TRIALS = 20  # at the root, whose branch matters most and where nothing is known yet
TRIAL_ITERATIONS = 100  # enough to rank the counters, and a fraction of a node's work
# A branch that leaves too few routes looks far dearer than it is, until pricing brings new ones.
MOST_GAIN = 0.03  # as a share of the cost
LEAST_GAIN = 1e-6  # as a share of the cost, so that a gain one way still counts without the other


class Gain(NamedTuple):
    """How much one branch raised the cost, for each flight by which it moved its counter."""

    counter: int
    way: int
    rate: float


class Experience(NamedTuple):
    """The gains seen so far (pseudocosts). Arrays are [way, counter]."""

    total: Floats
    seen: Floats

    @classmethod
    def none(cls, counters: Counters) -> Experience:
        return cls(*np.zeros((2, 2, len(counters.family))))

    def after(self, gains: list[Gain]) -> Experience:
        total, seen = self.total.copy(), self.seen.copy()
        for counter, way, rate in gains:
            total[way, counter] += rate
            seen[way, counter] += 1
        return Experience(total, seen)

    def rates(self, family: Ints, unknown: float) -> Floats:
        """Each counter's mean rate or, if it has none yet, that of its family."""
        rates: Floats = self.total / self.seen.clip(min=1)
        for way in WAYS:
            known = self.seen[way] > 0
            members = np.bincount(family, known)
            typical = np.bincount(family, rates[way]) / members.clip(min=1)
            rates[way, ~known] = np.where(members > 0, typical, unknown)[family[~known]]
        return rates


class Choice(NamedTuple):
    counter: int
    value: float


def distances(value: Floats | float) -> Floats:
    """[way, ...]: how far each branch moves a counter."""
    return np.array([value % 1, 1 - value % 1])


def credible_gain(before: float, after: float, enough: float) -> float:
    """A rise in cost, as far as it is of use and can be believed."""
    return max(0.0, min(after, enough, (1 + MOST_GAIN) * before) - before)


def choose(
    relaxation: Relaxation, counters: Counters, experience: Experience, enough: float
) -> tuple[Choice | None, list[Gain]]:
    """The branch for a solved relaxation, if any counter is fractional, and the gains of trials.

    Trials add no routes, so they only guide the choice and never count as a bound.
    """
    cost, values = relaxation.cost, counters.values(relaxation.solution())
    moves = distances(values)
    untried = moves.min(axis=0) > FRACTIONAL
    choice, best_score, gains = None, -1.0, list[Gain]()
    for _ in range(TRIALS if experience.seen.any() else FIRST_TRIALS):
        if not untried.any() or (choice and relaxation.work.is_spent()):
            break
        expected = experience.after(gains).rates(counters.family, unknown=cost) * moves
        counter = int(np.where(untried, _score(expected, cost), -1).argmax())
        # A counter with the same value is most likely the same flights under another name.
        untried &= np.abs(values - values[counter]) > 1e-9
        branches = counters.branches(counter, values[counter])
        tried = [relaxation.cost_with(branch, TRIAL_ITERATIONS) for branch in branches]
        gained = np.array([credible_gain(cost, after, enough) for after in tried])
        gains += [Gain(counter, way, gained[way] / moves[way, counter]) for way in WAYS]
        if (score := float(_score(gained, cost))) > best_score:
            choice, best_score = Choice(counter, float(values[counter])), score
    return choice, gains


def _score(gains: Floats, cost: float) -> Floats:
    return np.asarray(gains.clip(min=LEAST_GAIN * cost).prod(axis=0))
