"""The simulated operator before a line that is held."""

import threading
from types import SimpleNamespace

import pytest

from station.client.messages import Hold, NestStatus, Status
from station.proving import operator
from station.standard.errors import UserError
from station.standard.words import say


def await_in_service(monkeypatch, room, held_for_s, **settings):
    """On a clock that moves a minute at each look. Gives the time at which the operator went on."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(operator, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def status():
        clock.now += 60
        nest = NestStatus(name="A", phase="idle", closed=True, prompt=say("Wait"))
        holds = [Hold(words=say("Interference"), cleared_by="itself")] * (clock.now < held_for_s)
        return Status(station="S", simulated=True, plan="screen", plans=[], nests=[nest], holds=holds)

    client, hands = SimpleNamespace(status=status), SimpleNamespace(state=lambda: {"room": room})
    at_work = SimpleNamespace(wait=lambda seconds: False)
    operator.Operator(
        "A", client, hands, operator.OperatorSettings(None, **settings), threading.Lock(), at_work
    ).await_in_service()
    return clock.now


def test_interference_is_waited_out_however_long_it_lasts(monkeypatch):
    assert await_in_service(monkeypatch, "strong", held_for_s=3600) == 3600


def test_a_hold_with_no_such_cause_is_given_up_after_two_minutes(monkeypatch):
    assert await_in_service(monkeypatch, "faint", held_for_s=120) == 120
    with pytest.raises(UserError, match="The line stays held"):
        await_in_service(monkeypatch, "faint", held_for_s=3600)


def test_a_hold_that_lasts_is_told_of_once(monkeypatch):
    told = []
    with pytest.raises(UserError):
        await_in_service(monkeypatch, "faint", held_for_s=3600, on_long_hold=told.append)
    assert told == ["Interference"]
