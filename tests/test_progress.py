"""The lines that a solve logs as it goes."""

import logging

from nhlib.core import control
from nhlib.core.units import Units


def test_lines_name_the_stage_and_the_best_never_rises(caplog, monkeypatch):
    caplog.set_level(logging.INFO, "nhlib")
    clock = control.Control()
    monkeypatch.setattr(control, "REPORT_SECONDS", float("inf"))
    clock.report("too soon to be shown", 900)
    monkeypatch.setattr(control, "REPORT_SECONDS", 0)
    clock.share(0.5).report("annealing", 1200)
    clock.report("branch and bound", float("inf"), 700)
    clock.report("polishing", 800)
    assert [message.split(" s  ")[1] for message in caplog.messages] == [
        "annealing, best $900",
        "branch and bound, best $900, bound $700",
        "polishing, best $800",
    ]


def test_lines_are_in_the_users_currency_in_every_share(caplog, monkeypatch):
    caplog.set_level(logging.INFO, "nhlib")
    monkeypatch.setattr(control, "REPORT_SECONDS", 0)
    clock = control.Control(units=Units(currency="EUR"))
    clock.share(0.5).leaving(1).report("annealing", 1200, 700)
    assert caplog.messages[0].endswith("annealing, best EUR 1,200, bound EUR 700")
