"""A signal at the worst moments: in the middle of a pin's or an instrument's answer, and in the clean-up."""

import io
import signal
import sys
import threading
from traceback import walk_stack

import pytest

from station.cli.calibrate import calibrate
from station.cli.check import check
from station.cli.manual import manual
from station.gpio.fixture_io import FixtureIo
from station.instruments.analyzers.base import ScpiAnalyzer
from station.instruments.channel import Channel
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.signal_path import SignalPath
from station.proving.engineers import SimulatedEngineer
from station.sim.pins import BenchPin
from station.sim.wire import Wire
from tests.line.floor import unit

SCRIPT = "power on\ntone 2600 -50\nlevel 567\nshow\n"


def renew_golden(folder):
    calibrate(folder, golden_only=True)


def called_from(*functions):
    return {each.__code__ for each in functions} <= {frame.f_code for frame, _ in walk_stack(sys._getframe())}


@pytest.fixture
def hang_up(floor, monkeypatch):
    """Runs a command, with one SIGHUP at the first call of `at` for which `when` holds."""
    floor.hands.load("A", unit(1))
    monkeypatch.setattr(sys, "stdin", io.StringIO(SCRIPT))

    def run(command, owner, at, when):
        original = getattr(owner, at)

        def struck(*arguments, **keywords):
            if threading.current_thread() is threading.main_thread():
                setattr(owner, at, original)  # `when` may call it too
                if when():
                    signal.raise_signal(signal.SIGHUP)
                    return original(*arguments, **keywords)
                setattr(owner, at, struck)
            return original(*arguments, **keywords)

        monkeypatch.setattr(owner, at, struck)
        with pytest.raises(SystemExit) as ending:
            command(floor.folder)
        assert ending.value.code == 128 + signal.SIGHUP
        assert floor.is_safe()

    return run


@pytest.mark.parametrize("command", [manual, renew_golden])
def test_a_signal_in_the_middle_of_a_pins_work_leaves_the_pins_usable(hang_up, command):
    hang_up(command, Wire, "receive", lambda: called_from(BenchPin.output_with_state, FixtureIo.power_on))


@pytest.mark.parametrize(("command", "unused"), [(check, set()), (renew_golden, {"power_meter"})])
def test_a_signal_does_not_cut_the_clean_up_short(floor, hang_up, monkeypatch, command, unused):
    closed, close = [], Channel.close
    monkeypatch.setattr(Channel, "close", lambda channel: (closed.append(channel._role), close(channel)))
    hang_up(command, Equipment, "_turn_instruments_off", lambda: called_from(Equipment.close))
    assert set(closed) == set(floor.hands.state()["instruments"]) - unused


def test_the_fault_that_a_signal_causes_does_not_keep_the_prompt_open(hang_up, capsys):
    hang_up(manual, Channel, "listen", lambda: called_from(ScpiAnalyzer.trace))
    assert "analyzer" not in capsys.readouterr().out


def test_the_fault_that_a_signal_causes_is_not_taken_for_a_wrong_connection(floor, hang_up, monkeypatch):
    asked = []
    monkeypatch.setattr(SimulatedEngineer, "try_again", lambda _, mistake: asked.append(mistake))
    hang_up(calibrate, Channel, "listen", lambda: called_from(SignalPath.generate))
    assert asked == []


def test_the_fault_that_a_signal_causes_is_not_listed_as_a_miss(hang_up, capsys):
    hang_up(check, Channel, "listen", lambda: called_from(SignalPath.generate))
    assert "MISS" not in capsys.readouterr().out
