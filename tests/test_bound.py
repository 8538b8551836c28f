"""The lower bound, held against brute force and proved optima."""

import pytest
from networks import tiny_instance

import nhlib
from nhlib.bound import lower_bound
from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.rules import Rules


class CountingControl(Control):
    """Stops after a number of progress reports."""

    def __init__(self, reports):
        super().__init__()
        self.reports = reports

    def report(self, *_, **__):
        self.reports -= 1

    def should_stop(self):
        return self.reports <= 0


def test_a_bound_stopped_early_is_weaker_but_holds():
    network, rules = Network.of(nhlib.load("case1")), Rules("single")
    bounds = [lower_bound(network, rules, CountingControl(count)) for count in (1, 3, 8, 999)]
    assert bounds == sorted(bounds)
    assert bounds[0] < 0.97 * 427_606 < bounds[-1] < 427_606
    assert lower_bound(Network.of(tiny_instance()), rules, Control(0)) is None


@pytest.mark.slow
def test_the_bound_for_case_5_beats_the_reference():
    rules = Rules("single", "tfsf", mirror=True)
    assert 2_080_269 <= lower_bound(Network.of(nhlib.load("case5")), rules, Control()) < 2_152_872
