"""The real daemon, in a process of its own."""

import socket
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pytest

from station.client.connection import Client
from station.client.messages import Finished
from station.daemon import notify, service
from station.line.line import Line
from station.proving.processes import daemon
from station.settings.setup import load_setup
from tests.line.floor import bad, change, eventually, unit

EXAMPLE = Path(__file__).parents[2] / "examples/run_unit.py"


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=120)


@pytest.fixture
def in_real_time(new_floor):
    with new_floor(instant=False) as made:
        yield made


@contextmanager
def unit_under_power(floor):
    """In real time, a product that takes a minute to lock keeps the run going."""
    product = floor.folder / "products/md-2033.toml"
    usual = product.read_text()
    change(product, lock_s=60)
    with daemon(floor.folder) as process, Client(floor.folder) as client:
        client.subscribe()
        floor.hands.load("A", unit(1))
        floor.hands.scan("A", unit(1).label)
        eventually(lambda: floor.powered() and floor.hands.state()["rf_on"])
        yield process, client
    product.write_text(usual)


def test_sigterm_powers_off_and_stores_the_run_as_aborted(in_real_time, monkeypatch):
    floor = in_real_time
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")
        systemd.settimeout(30)
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + systemd.getsockname()[1:].decode())
        with unit_under_power(floor) as (process, client):
            assert [systemd.recv(64), systemd.recv(64)] == [b"READY=1", b"WATCHDOG=1"]
            process.terminate()
            record = next(event.record for event in client.events(30) if isinstance(event, Finished))
            assert not floor.powered()
            assert process.wait(30) == 0
    assert (record.verdict, str(record.reason)) == ("ABORTED", "The station was stopped.")
    assert [run.id for run in floor.stored()] == [record.id]
    assert floor.is_safe() and not floor.lamps() and not (floor.folder / "station.sock").exists()


def test_the_next_start_after_a_crash_powers_off_and_stores_the_run_as_aborted(in_real_time):
    floor = in_real_time
    with unit_under_power(floor) as (process, _):
        process.kill()
    assert floor.powered()
    floor.start()
    assert floor.is_safe()
    assert [(run.serial, run.verdict) for run in floor.stored()] == [(unit(1).serial, "ABORTED")]
    assert floor.scan(unit(1).serial).ok
    assert (floor.verdict().verdict, floor.verdict().attempt) == ("PASS", 1)


def test_a_second_daemon_harms_nothing_and_scripts_follow_the_first(floor):
    floor.configure(line={"failures_in_a_row": 1})
    with daemon(floor.folder):
        second = python("-m", "station", "run", "--data", floor.folder)
        assert second.returncode == 1 and "in use" in second.stderr and "Traceback" not in second.stderr
        for each, verdict, code in ((unit(1), "PASS", 0), (bad(2), "FAIL", 1)):
            floor.hands.load("A", each)
            example = python(EXAMPLE, floor.folder, each.serial)
            assert (example.stdout, example.returncode) == (f"{each.serial} {verdict}\n", code)
        status = python("-m", "station", "status", "--data", floor.folder)
        assert status.returncode == 1 and f"check again: {unit(1).serial}" in status.stdout
        assert floor.hands.state()["hold_lamp"]


def test_the_watchdog_is_fed_only_while_the_line_makes_progress(floor, monkeypatch):
    answers, events = iter([True, False, False, True]), []
    signals, sender = socket.socketpair()

    def is_progressing(_):
        events.append(next(answers, "stop"))
        if events[-1] == "stop":
            sender.close()
        return events[-1] is True

    monkeypatch.setattr(Line, "is_progressing", is_progressing)
    monkeypatch.setattr(notify, "alive", lambda: events.append("fed"))
    monkeypatch.setattr(service, "_TICK_S", 0.01)
    monkeypatch.setattr(service, "stop_descriptor", lambda: nullcontext(signals.fileno()))
    with signals:
        service.serve(load_setup(floor.folder))
    assert events == [True, "fed", False, False, True, "fed", "stop"]
