"""A nest holds the shared instruments no longer than it uses them."""

from types import SimpleNamespace

import pytest

from tests.line.floor import unit


def test_the_turn_passes_on_while_the_power_relay_opens_and_the_run_waits_for_that(trials, monkeypatch):
    equipment, released_at = trials.equipment, []
    turn, relay_s = equipment.turn, equipment.setup.fixture.nests["A"].power.settle_s

    def release():
        assert not equipment.fixture_io.powered("A")
        released_at.append(equipment.clock.now())
        turn.release()

    monkeypatch.setattr(equipment, "turn", SimpleNamespace(acquire=turn.acquire, release=release))
    assert trials.run(unit(1), trials.only("screen")).verdict == "PASS"
    generator_off_s = 0.006
    assert equipment.clock.now() - released_at[-1] == pytest.approx(relay_s - generator_off_s, abs=0.001)
    trials.hands.open("A")
    assert trials.hands.damage() == []
