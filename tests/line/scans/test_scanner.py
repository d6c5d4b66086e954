import os
import pty
import queue
import time
from pathlib import Path

import pytest

from station.line.scans.scanner import Scanner
from station.settings.station import ScannerSettings

SETTINGS = ScannerSettings(port=Path("scanner"))


class Cable:
    """A pseudo-terminal behind a link that comes and goes, as udev's does."""

    def __init__(self, folder):
        self.link = folder / "scanner"
        self.ends = ()

    def plug(self):
        self.ends = pty.openpty()
        self.link.symlink_to(os.ttyname(self.ends[1]))

    def unplug(self):
        self.link.unlink(missing_ok=True)
        for end in self.ends:
            os.close(end)
        self.ends = ()

    def send(self, data):
        os.write(self.ends[0], data)


def until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def cable(tmp_path):
    cable = Cable(tmp_path)
    yield cable
    cable.unplug()


@pytest.fixture
def start(tmp_path, cable):
    scanners = []

    def start(on_scan, settings=SETTINGS):
        scanners.append(Scanner(settings, tmp_path, on_scan))
        scanners[-1].start()
        return scanners[-1]

    yield start
    for scanner in scanners:
        scanner.stop()


def test_markup_a_burst_a_tab_and_a_stray_byte_do_no_harm(cable, start):
    cable.plug()
    scans = queue.Queue()
    start(scans.put)
    cable.send(b"SN[/x]1\rMD1\r\nMD2\r\nMD3\t\xff\rM\xffD4\r\x02MD5\x03MD6")
    expected = ["SN[/x]1", "MD1", "MD2", "MD3", "M\ufffdD4", "MD5", "MD6"]
    assert [scans.get(timeout=20) for _ in expected] == expected


def test_a_scanner_absent_at_the_start_or_unplugged_later_returns_by_itself(cable, start):
    scans = queue.Queue()
    scanner = start(scans.put, SETTINGS.model_copy(update={"idle_s": 60}))
    for serial in ("MD1", "MD2", "MD3"):
        assert not scanner.connected and scanner.problem
        cable.plug()
        until(lambda: scanner.connected)
        cable.send(f"{serial}\rhalf a sc".encode())
        assert (scans.get(timeout=20), scanner.problem) == (serial, None)
        cable.unplug()
        until(lambda: not scanner.connected)
    assert scans.empty()


def test_a_second_reader_does_not_get_the_port(cable, start):
    cable.plug()
    first, second = start(print), start(print)
    assert (first.connected, second.connected) == (True, False)
    first.stop()
    until(lambda: second.connected)


def test_a_scan_that_cannot_be_handled_does_not_end_the_reading(cable, start):
    cable.plug()
    numbers = queue.Queue()
    start(lambda scan: numbers.put(int(scan)))
    cable.send(b"one\r2\r")
    assert numbers.get(timeout=20) == 2
