import socket
import sys
import threading
from contextlib import closing

import pytest

from station.engineering.check import handler
from station.gpio.fixture_io import FixtureIo
from station.settings.folder import write_configuration
from station.settings.setup import load_setup
from tests.line.floor import change, eventually
from tests.line.links.plc import modbus_table


def lines(findings):
    return [f"{each.mark} {each.subject}: {each.text}" for each in findings]


@pytest.fixture
def setup(tmp_path):
    write_configuration(tmp_path)
    change(tmp_path / "station.toml", handler=modbus_table())
    return load_setup(tmp_path)


@pytest.mark.parametrize(
    ("source", "words"), [("127.0.0.2", "ok handler: the PLC at 127.0.0.2"), ("127.0.0.3", "is no peer")]
)
def test_whoever_connects_is_named(setup, source, words, monkeypatch):
    def connects():
        with socket.socket() as plc:
            plc.bind((source, 0))
            return plc.connect_ex(("127.0.0.1", setup.station.handler.port)) == 0

    monkeypatch.setattr(handler, "LISTEN_S", 30)
    threading.Thread(target=eventually, args=(connects,), daemon=True).start()
    [line] = lines(handler.modbus(setup))
    assert words in line


def test_a_silent_plc_a_taken_port_and_a_missing_library_are_each_told(setup, monkeypatch):
    monkeypatch.setattr(handler, "LISTEN_S", 0.01)
    assert lines(handler.modbus(setup))[0].startswith("warning handler: No PLC connected")
    with socket.create_server(("127.0.0.1", setup.station.handler.port)):
        assert lines(handler.modbus(setup))[0].startswith("MISS handler: Modbus cannot listen")
    monkeypatch.delitem(sys.modules, "station.line.links.handler.modbus")
    monkeypatch.setitem(sys.modules, "pymodbus.framer", None)
    assert "mmds-station[modbus]" in lines(handler.modbus(setup))[0]


def test_the_expanders_and_a_start_that_is_stuck_on_are_checked(new_floor):
    with new_floor(with_handler=True) as floor:
        floor.configure(handler={"carrier": "pins"})
        setup = load_setup(floor.folder)
        floor.hands.handshake("A", start=True)
        with closing(FixtureIo(setup.fixture, setup.station.pins, setup.folder)) as fixture_io:
            found = lines([*handler.expanders(setup, fixture_io), *handler.pins(setup, fixture_io)])
            floor.hands.handshake("A", start=False)
            floor.hands.expander("right", "unplug")
            [unplugged] = lines(handler.expanders(setup, fixture_io))
    expected = ["ok expander left", "ok expander right", "warning handler A"]
    assert [line.partition(":")[0] for line in found] == expected
    assert unplugged.startswith("MISS expanders: The expander right does not answer at 0x21")
