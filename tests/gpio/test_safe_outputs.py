import gc
import json
import subprocess
import sys
from contextlib import closing
from importlib import import_module

import pytest
from gpiozero import OutputDevice

from station.gpio.safe import firmware_lines, make_safe
from station.settings.fixture import Fixture
from station.settings.shipped import SHIPPED
from station.settings.station import PinSettings
from station.standard.errors import StationFault, UserError
from tests.gpio.bench import NOISE, OUTPUTS, PASS_A, POWER_A, POWER_B, POWER_SETTLE_S, SOURCE, two_nests
from tests.gpio.kernel import FLOATING

ALL_OFF = dict.fromkeys(OUTPUTS, 0)
LEFT_ON = {POWER_A: 1, NOISE: 1, SOURCE: 1, PASS_A: 1}

MID_TEST = """
import json, sys, pathlib, pytest
from tests.gpio.bench import Pi
pi = Pi(pathlib.Path(sys.argv[1]), pytest.MonkeyPatch())
fixture_io = pi.fixture_io()
fixture_io.select("noise", "A"); fixture_io.power_on("A"); fixture_io.noise(True)
print(json.dumps(list(pi.kernel.driven.items())), flush=True)
sys.stdin.read()
"""


def active_low_power():
    fixture = two_nests()
    fixture["nests"]["A"]["power"]["active_high"] = False
    return fixture


def run_safe(pi, fixture=None, silence=lambda: None):
    make_safe(Fixture.model_validate(fixture or two_nests()), PinSettings(), pi.folder, silence)


def test_the_stand_in_shows_gpiozero_s_own_pulse_and_floating_pin(pi):
    pi.kernel.driven[POWER_A] = 1
    try:
        with closing(import_module("gpiozero.pins.lgpio").LGPIOFactory(chip=4)) as factory:
            OutputDevice(POWER_A, active_high=False, initial_value=False, pin_factory=factory).close()
    finally:
        del sys.modules["gpiozero.pins.lgpio"]
    assert pi.kernel.levels(POWER_A) == [FLOATING, 0, 1, FLOATING]


def test_an_active_low_output_never_leaves_its_off_level_from_boot_to_restart(pi):
    pi.kernel.driven[POWER_A] = 1
    pi.fixture_io(active_low_power()).close()
    run_safe(pi, active_low_power())
    pi.fixture_io(active_low_power())
    assert pi.kernel.levels(POWER_A) == []


def test_an_active_low_output_goes_low_for_on(pi):
    fixture_io = pi.fixture_io(active_low_power())
    fixture_io.select("drive", "A")
    fixture_io.power_on("A")
    assert pi.kernel.levels(POWER_A) == [1, 0]


def test_closing_leaves_every_output_driven_off_even_after_collection(pi):
    fixture_io = pi.fixture_io()
    fixture_io.select("noise", "A")
    fixture_io.power_on("A")
    fixture_io.noise(True)
    fixture_io.show("A", "pass")
    fixture_io.close()
    assert pi.kernel.time_of(SOURCE, 0) - pi.kernel.time_of(POWER_A, 0) == pytest.approx(POWER_SETTLE_S)
    del fixture_io, pi.opened[:]
    gc.collect()
    assert pi.kernel.driven == ALL_OFF
    assert FLOATING not in [change.level for change in pi.kernel.history]


def test_closing_drops_no_relay_under_rf(pi, fixture_io):
    fixture_io.select("noise", "A")
    fixture_io.declare_rf("generator_1", True)
    fixture_io.close()
    assert pi.kernel.high() == {SOURCE}


def test_a_closed_fixture_io_turns_nothing_on(pi, fixture_io):
    fixture_io.close()
    fixture_io.power_off("A")
    for turn_on in (
        lambda: fixture_io.power_on("A"),
        lambda: fixture_io.noise(True),
        lambda: fixture_io.select("noise", "A"),
    ):
        with pytest.raises(StationFault):
            turn_on()
    assert pi.kernel.driven == ALL_OFF


def test_safe_carries_on_past_a_failing_pin(pi, fixture_io):
    fixture_io.power_on("A")
    fixture_io.power_on("B")
    fixture_io.noise(True)
    fixture_io.show("A", "pass")
    pi.kernel.broken.add(POWER_A)
    with pytest.raises(StationFault, match="GPIO 13 failed"):
        fixture_io.safe()
    assert pi.kernel.high() == {POWER_A}


def test_a_start_after_a_kill_lets_power_and_noise_go_before_a_relay_drops(pi):
    pi.kernel.driven |= LEFT_ON
    pi.fixture_io()
    assert pi.kernel.driven == ALL_OFF
    assert pi.kernel.time_of(POWER_A, 0) == pi.kernel.time_of(NOISE, 0) == 0
    assert pi.kernel.time_of(SOURCE, 0) == pytest.approx(POWER_SETTLE_S)


def test_a_start_that_fails_at_one_pin_still_turns_the_other_sources_off_and_frees_the_fixture(pi):
    pi.kernel.driven |= {POWER_B: 1, NOISE: 1}
    pi.kernel.broken.add(POWER_A)
    with pytest.raises(StationFault, match="GPIO 13 failed"):
        pi.fixture_io()
    assert pi.kernel.high() == set()
    pi.kernel.broken.clear()
    pi.fixture_io()


def test_making_safe_silences_the_instruments_after_power_and_before_the_relays(pi):
    pi.kernel.driven |= LEFT_ON
    seen = []
    run_safe(pi, silence=lambda: seen.append((pi.kernel.high(), pi.clock.now())))
    assert seen == [({SOURCE}, pytest.approx(POWER_SETTLE_S))]
    assert pi.kernel.driven == ALL_OFF


def test_making_safe_carries_on_past_a_failing_pin(pi):
    pi.kernel.driven |= LEFT_ON
    pi.kernel.broken.add(POWER_A)
    with pytest.raises(StationFault, match="GPIO 13 failed"):
        run_safe(pi)
    assert pi.kernel.high() == {POWER_A}


def test_the_instruments_are_silenced_when_the_pins_cannot_be_reached(pi):
    pi.kernel.labels[4] = None
    silenced = []
    with pytest.raises(UserError, match="No GPIO chip"):
        run_safe(pi, silence=lambda: silenced.append(True))
    assert silenced


@pytest.mark.slow
def test_a_running_owner_is_left_alone_and_a_killed_one_is_made_safe(pi):
    command = [sys.executable, "-c", MID_TEST, pi.folder]
    with subprocess.Popen(command, cwd=SHIPPED, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as daemon:
        pi.kernel.driven |= dict(json.loads(daemon.stdout.readline()))
        with pytest.raises(UserError, match="in use by a running daemon"):
            run_safe(pi, silence=lambda: pytest.fail("the daemon's instruments were touched"))
        daemon.kill()
    assert pi.kernel.high() == {POWER_A, NOISE, SOURCE}
    run_safe(pi)
    assert pi.kernel.driven == ALL_OFF


def test_the_boot_lines_hold_each_output_at_its_own_off_level():
    assert firmware_lines(Fixture.model_validate(active_low_power())) == [
        "gpio=13=op,dh",
        "gpio=7,8,9,10,11,12,15,16,17,18,19,20,21,22,23,24,25,26,27=op,dl",
        "gpio=4,5,6=ip,pu",
    ]
