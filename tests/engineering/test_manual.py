import io
import re
import signal
import subprocess
import sys

import pytest

from station.cli.manual import manual
from station.measuring.calibration.file import load_calibration
from station.standard.errors import UserError
from tests.line.floor import eventually, unit


@pytest.fixture
def script(floor, monkeypatch, capsys):
    floor.hands.load("A", unit(1, conversion_gain=27, supply_current=123, lo_error=4))

    def obey(*lines):
        monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join(lines)))
        try:
            manual(floor.folder)
        finally:
            assert floor.is_safe()
        return capsys.readouterr().out

    return obey


def test_readings_by_hand_are_the_units_own_less_the_cables(floor, script):
    said = script("power on", "tone 2600 −50  # as pasted from a document", "level 567")
    ma, dbm, mhz = map(float, re.search(r"(?s)(\S+) mA.*analyzer: (\S+) dBm at (\S+) MHz", said).groups())
    cables = load_calibration(floor.folder, "A")
    assert ma == pytest.approx(123, abs=1)
    assert dbm == pytest.approx(
        -50 - cables.drive["generator_1"].at(2600e6) + 27 - cables.output.at(567e6), abs=0.3
    )
    assert mhz == pytest.approx(566.996, abs=0.001)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["route align", "power on"], "no DC-safe route"),
        (["power on", "route align"], "not DC-safe"),
        (["power on", "tone 2600 0"], "at most -16 dBm"),
        (["tone 2600 -18", "tone2 2608 -18"], "at most -16 dBm"),
        (["power on", "tone 9000 -50"], "covers only"),
        (["power on", "tone 2600 nan"], "not a number"),
        (["tone 2600 -50", "route nowhere"], "Use one of"),
    ],
)
def test_a_refused_command_ends_a_script_with_everything_off(script, lines, words):
    with pytest.raises(UserError, match=f"line 2: .*{words}"):
        script(*lines, "show")


def test_the_bypasss_level_does_not_follow_a_change_of_route_to_the_unit(script):
    assert script("route bypass", "tone 2600 0", "route drive").endswith("RF off\n")


def test_an_open_nest_gets_no_power_and_a_short_loses_it(floor, script):
    floor.hands.open("A")
    with pytest.raises(UserError, match="open"):
        script("power on")
    floor.hands.load("A", unit(2, defect="short"))
    said = script("power on")
    assert "Look for a short" in said
    assert "power ON" not in said


def test_a_lost_terminal_turns_power_and_rf_off(floor, script):
    command = [sys.executable, "-m", "station", "manual", "--data", floor.folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(b"power on\ntone 2600 -50\n")
        process.stdin.flush()
        eventually(lambda: floor.powered() and floor.hands.state()["rf_on"])
        process.send_signal(signal.SIGHUP)
        assert process.wait() == 128 + signal.SIGHUP
    assert floor.is_safe()
