import os
import pty
import subprocess
import sys

import pytest

from station.line.supervisors import Supervisors
from tests.support import command

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "station.toml").touch()
    return tmp_path


def test_a_supervisor_is_added_listed_and_removed(folder):
    command("supervisor", "add", "S1", "--data", folder, input=b"secret-1\r\n", check=True)
    assert Supervisors(folder).verify("S1", "secret-1")
    assert command("supervisor", "list", "--data", folder).stdout == b"S1\n"
    command("supervisor", "remove", "S1", "--data", folder, check=True)
    assert Supervisors(folder).names() == []


def test_a_secret_on_the_command_line_is_refused_and_not_repeated(folder):
    done = command("supervisor", "add", "S1", "secret-1", "--data", folder)
    assert (done.returncode, Supervisors(folder).names()) == (1, [])
    assert b"secret-1" not in done.stdout + done.stderr


def test_a_terminal_asks_twice_and_never_shows_the_secret(folder):
    keyboard, terminal = pty.openpty()
    words = [sys.executable, "-m", "station", "supervisor", "add", "S1", "--data", folder]
    shown = b""
    with subprocess.Popen(words, stdin=terminal, stdout=terminal, stderr=terminal, start_new_session=True):
        for prompt, answer in (
            (b"Secret:", b"secret-1\n"),
            (b"again:", b"secret-1\n"),
            (b"supervisor.", b""),
        ):
            while prompt not in shown:
                shown += os.read(keyboard, 1000)
            os.write(keyboard, answer)
    os.close(keyboard)
    os.close(terminal)
    assert b"secret-1" not in shown
    assert Supervisors(folder).verify("S1", "secret-1")
