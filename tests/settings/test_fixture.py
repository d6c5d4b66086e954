import re
from functools import reduce

import pytest

from station.settings.fixture import Fixture
from tests.gpio.bench import two_nests

REMOVED = object()


def changed(key, value):
    fixture = two_nests()
    *path, last = (int(part) if part.isdigit() else part for part in key.split("/"))
    table = reduce(lambda table, part: table[part], path, fixture)
    if value is REMOVED:
        del table[last]
    else:
        table[last] = value
    return fixture


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("buzzer/pin", 13, "buzzer: pin 13 is already used by nests.A.power. Give"),
        ("switches/pick/pins", [20, 20], "switches.pick: pin 20 is already used by switches.pick"),
        ("indicators/0/pin", 6, "indicators[1]: pin 6 is already used by nests.B.sensor"),
        ("nests/A/power/pin", 2, "nests.A.power: pin 2 would turn it on at boot"),
        ("noise_source/pin", 14, "noise_source: pin 14 would turn it on at boot"),
        ("switches/pick/positions/load", [1], "positions.load: [1] does not fit pins = [20, 21]"),
        ("switches/pick/positions/load", [1, 0], "positions.load: [1, 0] is also the code of input"),
        ("switches/path/positions", {"unit": [0]}, "switches.path.positions: a switch needs at least two"),
        ("switches/path/positions", {"unit": [0], "common": [1]}, "the name of the shared port"),
        ("switches/path/drive", "latching", "positions.unit: [0] pulses no coil"),
        ("routes/drive/switches/sorce", "noise", "routes.drive.switches: there is no switch sorce. Use one"),
        ("routes/drive/switches/path", "dut", "path has no position dut. Use one of unit, bypass."),
        ("routes/noise/switches/pick", REMOVED, "routes.noise.switches: pick is missing"),
        ("routes/drive/switches/nest_input", "A", "nest_input is set by each nest's select"),
        ("nests/B/select/nest_input", "C", "nests.B.select: switch nest_input has no position C"),
        ("nests/B/select/nest_output", REMOVED, "nests.B.select: it names nest_input, but nest A names"),
        ("nests/B/select", {"nest_input": "A", "nest_output": "A"}, "does not set this nest apart from A"),
        ("nests/B/select/nest_output", "A", "nests.B.select: nest_output.A is wired to nest A"),
        ("nests/B/supply_channel", 1, "nests.B.supply_channel: nest A has channel 1"),
        ("nests/a.b", two_nests()["nests"]["A"], 'nests: "a.b" cannot be a name'),
        ("nests/path", two_nests()["nests"]["A"], "nests.path: a switch has the same name"),
        ("indicators/0/switches", ["pik"], "indicators[1].switches: there is no switch pik"),
        ("indicators/0/switches", ["pick", "pick"], "pick is named twice"),
        ("wiring/2/ends/1", "source.hot", "wiring[3].ends: source has no port hot. Use one of common,"),
        ("wiring/2/ends/1", "A.middle", "A has no port middle. Use one of input, output."),
        ("wiring/2/ends/1", "source", "wiring[3].ends: there is no source."),
        ("wiring/0/ends/0", "generator_3", "wiring[1].ends: there is no generator_3"),
        ("wiring/2/ends/1", "source.generators", "source.generators is already wired"),
    ],
)
def test_a_mistake_is_refused_with_its_key_and_mend(key, value, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        Fixture.model_validate(changed(key, value))


def test_an_active_low_relay_may_use_a_pin_that_is_pulled_up():
    fixture = Fixture.model_validate(changed("nests/A/power", {"pin": 2, "active_high": False}))
    assert fixture.nests["A"].power.pin == 2
