from types import SimpleNamespace

import pytest

from station.cli.safe import safe
from station.instruments.roles import InstrumentFault
from station.settings.folder import write_configuration
from station.standard.errors import UserError
from tests.gpio.bench import POWER_A, SOURCE, Pi


@pytest.fixture
def pi(tmp_path, monkeypatch):
    """A Pi left mid-test, whose second generator is absent and whose product file is broken."""

    def connect(role, settings):
        if role == "generator_2":
            raise InstrumentFault("no answer")
        pi.connected[role] = pi.kernel.high()
        return SimpleNamespace(disarm=pi.disarmed.append, close=lambda: pi.closed.add(role))

    pi = Pi(tmp_path, monkeypatch)
    pi.connected, pi.disarmed, pi.closed = {}, [], set()
    pi.kernel.driven |= {POWER_A: 1, SOURCE: 1}
    monkeypatch.setattr("station.instruments.drivers.connect", connect)
    write_configuration(tmp_path, "two-nests")
    (tmp_path / "products/broken.toml").write_text("[")
    yield pi
    pi.shut_down()


def test_power_goes_first_then_every_source_that_answers_then_the_switches(pi, capsys):
    safe(pi.folder)
    assert pi.connected == {"generator_1": {SOURCE}, "network_analyzer": {SOURCE}, "supply": {SOURCE}}
    assert (pi.disarmed, pi.closed, pi.kernel.high()) == ([1, 2], set(pi.connected), set())
    assert capsys.readouterr().err == "generator_2 may still be on: no answer\n"


def test_beside_a_daemon_it_says_so_and_touches_nothing(pi):
    fixture_io = pi.fixture_io()
    fixture_io.select("drive", "A")
    fixture_io.power_on("A")
    with pytest.raises(UserError, match="running daemon"):
        safe(pi.folder)
    assert (pi.connected, pi.kernel.high()) == ({}, {POWER_A})
