"""A driver whose call never returns."""

import threading

import pytest

from station.client.messages import Abort
from station.client.status_text import state_of
from station.engineering.safe import make_station_safe
from station.measuring.equipment import equipment
from station.plugins import ScpiGenerator
from tests.line.floor import eventually, unit

pytestmark = pytest.mark.slow


class Hang:
    """Once `armed`, the method hangs until the test is over. It holds its channel meanwhile."""

    def __init__(self, install, floor):
        self.armed, self.reached, self.over = threading.Event(), threading.Event(), threading.Event()
        self._install, self._floor = install, floor

    def at(self, method, noticed_at_once=True):
        def hanging(driver, *arguments):
            if self.armed.is_set():
                with driver.channel._lock:
                    self.reached.set()
                    if noticed_at_once:  # the clock would take 2 s of real time to see that it hangs
                        (clock := driver.channel.clock)._leave(clock._thread.number)
                    self.over.wait()
            getattr(ScpiGenerator, method)(driver, *arguments)

        self._install("drivers", "slow", type("Slow", (ScpiGenerator,), {"preset": (), method: hanging}))
        self._floor.configure(instruments={"generator_1": {"driver": "slow"}})

    def ends(self, work):
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        thread.join(40)
        return not thread.is_alive()


@pytest.fixture
def hang(install, floor):
    hang = Hang(install, floor)
    yield hang
    hang.over.set()


def test_a_close_that_hangs_does_not_keep_the_line_from_recovering(floor, hang, caplog):
    hang.at("close")
    floor.start()
    hang.armed.set()
    floor.hands.inject("unplug", role="generator_1")
    floor.hands.wait(2)  # an idle station then asks its instruments
    floor.line._health._woken.set()
    assert hang.reached.wait(30)
    floor.recover()
    record = floor.run(unit(1))
    assert (record.reason, record.verdict) == (None, "PASS")
    assert "The plug-in slow (acme 1.0) did not return from close()." in caplog.messages


def test_a_reset_that_hangs_holds_the_line_by_name_and_is_tried_again(floor, hang):
    hang.at("reset")
    hang.armed.set()
    assert "Generator 1: The plug-in slow (acme 1.0) did not return from reset()." in floor.start().holds()
    hang.armed.clear()
    floor.recover()
    assert floor.run(unit(1)).verdict == "PASS"


def test_an_abort_ends_a_run_whose_driver_hangs(floor, hang):
    hang.at("start", noticed_at_once=False)
    floor.start()
    hang.armed.set()
    floor.begin(unit(1))
    assert hang.reached.wait(30)
    floor.line.handle(Abort())
    assert floor.verdict().verdict == "ABORTED"
    assert floor.is_safe()


@pytest.mark.parametrize("method", ["ping", "stop", "interrupt", "close"])
def test_the_line_stops_with_every_source_off_whichever_call_hangs(floor, hang, method):
    hang.at(method)
    floor.start()
    with floor.line._equipment.turn:
        for role in ("generator_1", "generator_2"):
            floor.line._equipment.generator(role).start(2.6e9, -60)
            floor.line._equipment.generator(role).wait()
    assert not floor.is_safe()
    hang.armed.set()
    assert hang.ends(floor.stop) and hang.reached.is_set()
    eventually(floor.is_safe)


def test_making_safe_goes_on_past_a_driver_that_hangs(floor, hang, capsys):
    hang.at("reset")
    hang.armed.set()
    assert hang.ends(lambda: make_station_safe(floor.folder))
    said = capsys.readouterr()
    assert "generator_1 may still be on" in said.err and "generator_2 is off" in said.out


def test_a_plugin_whose_import_hangs_holds_the_line(install, floor, monkeypatch):
    over = threading.Event()
    monkeypatch.setattr(threading, "over", over, raising=False)
    monkeypatch.setattr("station.instruments.drivers.CONNECTING_S", 1)
    install("drivers", "slow", source="import threading; threading.over.wait()")
    floor.configure(instruments={"generator_1": {"driver": "slow"}})
    try:
        assert "a plug-in does not finish loading" in floor.start().holds()
    finally:
        over.set()


def test_the_status_is_not_in_service_while_a_check_drags_on(floor, hang, monkeypatch):
    def connect(*arguments, original=equipment.connect, **named):
        hang.over.wait()
        return original(*arguments, **named)

    floor.start()
    monkeypatch.setattr("station.line.service.instrument_health._OVERDUE_S", 0.1)
    monkeypatch.setattr(equipment, "connect", connect)
    floor.line._equipment.disconnect("analyzer")
    floor.line._health._woken.set()
    eventually(lambda: floor.holds() == "The check of analyzer has not ended.")
    assert state_of(floor.status()) == "held"
    hang.over.set()
    floor.recover()
