"""The real screen, in its own process on a pty."""

import fcntl
import os
import re
import select
import signal
import struct
import subprocess
import sys
import termios
from contextlib import contextmanager
from pathlib import Path

import pytest

from station.client.messages import Scan
from tests.client.fake_daemon import FakeDaemon, eventually
from tests.language.templates import ROOT
from tests.tui.samples import TROUBLE, busy_line

pytestmark = pytest.mark.slow

SCREEN = """
import pathlib, sys
from station.tui.app import run_screen
from tests.tui.samples import SampleDemo, SampleHistory

run_screen(pathlib.Path(sys.argv[1]), "zh", SampleHistory(), SampleDemo())
"""
CONSOLE_FONT = set(map(chr, range(32, 127))) | set("─│┌┐└┘├┤█°±·")
CONSOLE_ATTRIBUTES = {0, 1, 7, 39, 49, *range(30, 38), *range(40, 48), *range(90, 98)}
CONTROL = re.compile(r"\x1b\[[0-9;?<>$]*[a-zA-Z]|[\r\n]")
F1, F2, F4, F5, F12 = b"\x1b[[A", b"\x1b[[B", b"\x1b[[D", b"\x1b[[E", b"\x1b[24~"


class Terminal:
    def __init__(self, folder, term):
        self.master, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        environment = {"TERM": term, "LANG": "C.UTF-8", "PYTHONPATH": str(ROOT.parent)}
        command = [sys.executable, "-c", SCREEN, folder]
        self.process = subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave, env=environment)
        self.slave, self.output = slave, b""

    def read(self):
        while select.select([self.master], [], [], 0)[0]:
            self.output += os.read(self.master, 65536)
        return self.output

    def expect(self, words, keys=b""):
        start = len(self.output)
        os.write(self.master, keys)
        eventually(lambda: words.encode() in self.read()[start:])

    def exit_code(self):
        eventually(lambda: self.read() and self.process.poll() is not None)
        return self.process.returncode


@contextmanager
def terminal(folder, term):
    opened = Terminal(folder, term)
    try:
        yield opened
    finally:
        opened.process.kill()
        opened.process.wait()
        os.close(opened.master)
        os.close(opened.slave)


def test_the_console_gets_english_in_its_own_glyphs_and_colours(tmp_path):
    with FakeDaemon(tmp_path, busy_line("PASS")) as daemon, terminal(tmp_path, "linux") as console:
        console.expect("Near a limit")
        daemon.show(busy_line("testing", "FAIL", lot="批次", **TROUBLE))
        console.expect("REFUSED")
        console.expect("Histogram", F4)
        console.expect("stored runs", F5 + b"MD26000017\r")
        console.expect("check again", F1)
        console.expect("F2: choose", F2)
        os.write(console.master, F12)
        assert console.exit_code() == 0
    output = console.output.decode()
    assert set(CONTROL.sub("", output)) <= CONSOLE_FONT
    attributes = {int(code) for codes in re.findall(r"\x1b\[([0-9;]+)m", output) for code in codes.split(";")}
    assert {41, 42} <= attributes <= CONSOLE_ATTRIBUTES


def test_no_scan_harms_the_screen_and_it_outlives_its_daemon(tmp_path):
    with terminal(tmp_path, "xterm-256color") as screen:
        screen.expect("未连接")
        with FakeDaemon(tmp_path, busy_line("FAIL")) as daemon:
            screen.expect("噪声系数")
            os.write(screen.master, b"SN[/x]1\rSN2\r\nSN3\t\xff\x11\x1a\x1c\x03qSN\xff4\r")
            os.write(screen.master, b"[)>\x1e06\x1dS5\x1e\x04\r\x1b[200~SN6\n\x1b[201~MD26000007")
            eventually(lambda: screen.read() and len(daemon.requests) == 7)
        scans = ["SN[/x]1", "SN2", "SN3", "qSN\ufffd4", "[)>\x1e06\x1dS5\x1e\x04", "SN6", "MD26000007"]
        assert daemon.requests == [Scan(text=text) for text in scans]
        screen.expect("未连接")
        screen.process.send_signal(signal.SIGTERM)
        assert screen.exit_code() == 0
        assert termios.tcgetattr(screen.slave)[3] & termios.ECHO


def test_the_screen_ends_when_its_terminal_goes(tmp_path):
    with terminal(tmp_path, "linux") as console:
        console.expect("No connection")
        with Path(os.devnull).open() as nothing:
            os.dup2(nothing.fileno(), console.master)
        eventually(lambda: console.process.poll() is not None)
