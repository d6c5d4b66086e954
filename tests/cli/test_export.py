import json
import os
import pty
import subprocess

import pytest

from station.records.store.store import Store
from tests.records.samples import fill, run, station

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    with Store(tmp_path / "results.sqlite") as store:
        fill(store, run("A", lot="批次"), run("B", "FAIL", lot="批次"), run("C", "FAIL"))
    (tmp_path / "results.lock").unlink()
    return tmp_path


def test_filtered_records_go_to_standard_output_in_utf8_and_nothing_else_is_said(folder):
    forced = os.environ | {"PYTHONIOENCODING": "ascii", "FORCE_COLOR": "1"}
    done = station(
        "export", "--data", folder, "--format", "jsonl", "--lot", "批次", "--verdict", "fail", env=forced
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert [json.loads(line)["serial"] for line in done.stdout.splitlines()] == ["B"]


def test_progress_shows_on_a_terminal_and_stays_out_of_the_data(folder):
    screen, terminal = pty.openpty()
    options = {"capture_output": False, "stdout": subprocess.PIPE, "env": os.environ | {"TERM": "xterm"}}
    done = station("export", "--data", folder, "--format", "csv", stderr=terminal, **options)
    os.close(terminal)
    assert b"Exporting" in os.read(screen, 65536)
    os.close(screen)
    assert [line[:2] for line in done.stdout.splitlines()[1:]] == [b"A,", b"B,", b"C,"]


def test_a_closed_pipe_ends_the_export_quietly(folder):
    closed, pipe = os.pipe()
    os.close(closed)
    done = station("export", "--data", folder, capture_output=False, stdout=pipe, stderr=subprocess.PIPE)
    os.close(pipe)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_mistake_gets_one_line_and_no_output(folder):
    done = station("export", "--data", folder, "--format", "xlsx")
    assert (done.returncode, done.stdout) == (1, b"")
    assert done.stderr == b"station: xlsx cannot go to standard output. Add --output PATH.\n"
