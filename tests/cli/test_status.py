import json

import pytest
import typer
from typer.testing import CliRunner

from station.cli.status import status
from tests.client.fake_daemon import FakeDaemon
from tests.tui.samples import TROUBLE, busy_line


def run(folder, *options):
    application = typer.Typer()
    application.command()(status)
    return CliRunner().invoke(application, ["--data", str(folder), *options])


@pytest.mark.parametrize(
    ("fields", "state", "code"),
    [({}, "in service", 0), ({"warm_up_left_s": 5}, "warming up", 1), (TROUBLE, "held", 1)],
)
def test_the_exit_code_tells_a_monitor_the_state(tmp_path, fields, state, code):
    with FakeDaemon(tmp_path, busy_line("idle", **fields)):
        plain, as_json = run(tmp_path), run(tmp_path, "--json")
    assert (plain.exit_code, as_json.exit_code) == (code, code)
    assert f"station-1: {state}" in plain.stdout
    assert json.loads(as_json.stdout)["state"] == state


def test_a_hold_is_printed_with_its_remedy_and_suspects(tmp_path):
    with FakeDaemon(tmp_path, busy_line("idle", **TROUBLE)):
        printed = run(tmp_path).stdout
    assert "Hold: The golden unit has drifted. Run the golden unit" in printed
    assert "MD26000199" in printed


def test_no_daemon_is_exit_2(tmp_path):
    result = run(tmp_path, "--json")
    assert (result.exit_code, json.loads(result.stdout)["state"]) == (2, "no daemon")
    assert "No station answers" in result.stderr
