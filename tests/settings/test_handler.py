import re
import tomllib

import pytest
import tomli_w

from station.settings.folder import write_configuration
from station.settings.setup import load_setup
from station.standard.errors import UserError
from tests.line.floor import change

MODBUS = {"carrier": "modbus", "listen": "127.0.0.1", "peers": ["127.0.0.2"]}


def handshake(**lines):
    return {"nests": {"A": {"handshake": lines}}}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (MODBUS | {"listen": "0.0.0.0"}, "handler.listen: stands for every address"),
        (MODBUS | {"peers": ["plc.invalid"]}, "handler.peers[1]: needs an IP address"),
        (MODBUS | {"peers": []}, "handler: Modbus needs the PLC's address"),
        (MODBUS | {"listen": None}, "handler: Modbus needs the station's own address"),
        (MODBUS | {"peers": ["::1"]}, "mix IPv4 and IPv6"),
        (MODBUS | {"carrier": "pins"}, 'need carrier = "modbus"'),
        ({"carrier": "pins"}, "no nest of fixture.toml has a handshake"),
    ],
)
def test_a_mistake_in_the_handlers_table_is_refused_with_its_mend(tmp_path, table, message):
    write_configuration(tmp_path)
    with (tmp_path / "station.toml").open("a") as file:
        file.write(tomli_w.dumps({"handler": {key: each for key, each in table.items() if each is not None}}))
    with pytest.raises(UserError, match=f"station.toml.*{re.escape(message)}"):
        load_setup(tmp_path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"buzzer": {"pin": "left.GPC0"}}, "buzzer.pin: needs a BCM number from 2 to 27"),
        ({"buzzer": {"pin": 40}}, "buzzer.pin: needs a BCM number from 2 to 27"),
        ({"buzzer": {"pin": "middle.GPA0"}}, "buzzer: there is no expander middle"),
        ({"buzzer": {"pin": "left.GPA4"}}, "pin left.GPA4 is already used by nests.A.handshake.pass"),
        ({"buzzer": {"pin": 3}}, "pin 3 is already used by the expanders' bus"),
        ({"expanders": {"right": {"address": 0x20}}}, "expanders.right.address: left is at 0x20 too"),
        ({"expander_reset": 14}, "expander_reset: pin 14 would turn it on at boot"),
        (handshake(start={"pin": "right.GPB7"}), "handshake.start: GPA7 and GPB7 can only be outputs"),
        (handshake(bin=[{"pin": "left.GPB0"}]), "handshake.bin: the bins need 5 lines"),
        (handshake(**{"pass": {"pin": 14}}), "handshake.pass: pin 14 would turn it on at boot"),
        ({"nests": {"A": {"sensor": {"pin": "left.GPB6"}}}}, "nests.A.sensor: an expander is too slow"),
        (
            {"expander_reset": None, "nests": {"A": {"power": {"pin": "left.GPB6"}}}},
            "nests.A.power: an expander would keep it on through a reboot",
        ),
    ],
)
def test_a_mistake_in_the_expanders_or_the_handshake_is_refused_with_its_mend(tmp_path, changes, message):
    write_configuration(tmp_path, "two-nests-handler")
    change(tmp_path / "fixture.toml", **changes)
    with pytest.raises(UserError, match=f"fixture.toml.*{re.escape(message)}"):
        load_setup(tmp_path)


def test_the_handlers_fixture_has_the_padded_ones_rf_path(tmp_path):
    def rf_path(name):
        write_configuration(tmp_path / name, name)
        fixture = tomllib.loads((tmp_path / name / "fixture.toml").read_text())
        return [fixture[key] for key in ("switches", "routes", "wiring")]

    assert rf_path("two-nests-handler") == rf_path("two-nests-padded")
