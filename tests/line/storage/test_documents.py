"""Who changed what."""

import getpass
from contextlib import closing

from station.client.connection import SOCKET_NAME
from station.client.messages import Approve
from station.daemon.server import Server
from station.line.supervisors import Supervisors
from station.records.store.reader import open_reader
from tests.support import command


def logged(floor, prefix):
    return [(each.action, each.who, each.detail) for each in floor.audit() if each.action.startswith(prefix)]


def test_a_rule_that_is_off_from_the_start_or_turned_off_later_is_logged_with_the_files_owner(floor):
    floor.start(golden_every_units=0)
    assert "first use; " in (first := logged(floor, "settings")[0][2])
    assert "line.golden_every_units from 500 to 0" in first
    floor.start(fingerprints=False, attempts=99, golden_every_h=0).start()
    [(_, who, detail)] = logged(floor, "settings")[2:]
    assert who == f"{getpass.getuser()} (owner of station.toml)"
    for change in (
        "fingerprints from true to false",
        "attempts from 3 to 99",
        "golden_every_h from 8.0 to 0.0",
    ):
        assert change in detail


def test_no_address_that_may_hold_a_secret_is_kept(floor):
    floor.configure(
        mes={"check_url": "http://127.0.0.1:9/?key=hush"}, store={"postgres": "host=/none password=hush"}
    )
    floor.start().stop()
    detail = logged(floor, "settings")[0][2]
    with open_reader(floor.folder) as reader:
        assert '"check_url":"set"' in reader.document(detail[-65:-1])
    assert b"hush" not in (floor.folder / "results.sqlite").read_bytes()


def test_a_choice_of_plan_is_logged_with_the_operator(floor):
    floor.start()
    for code in ("@OP:Wang", "@PLAN:full", "@PLAN:full"):
        assert floor.scan(code).ok
    assert logged(floor, "plan chosen") == [("plan chosen", "Wang", "full, in place of short")]


def test_supervisors_and_wrong_secrets_are_logged_whether_or_not_the_station_runs(floor, monkeypatch):
    def supervisor(*arguments):
        done = command("supervisor", *arguments, "--data", floor.folder, input=b"secret-1\n", check=True)
        assert not done.stderr

    monkeypatch.setenv("SUDO_USER", "zhao")
    monkeypatch.setattr("station.line.line._WRONG_SECRET_S", 0)
    supervisor("add", "Li")
    floor.start().scan("@OP:Wang")
    with closing(Server(floor.folder / SOCKET_NAME)) as server:
        server.open(floor.line.status, floor.line.handle)
        supervisor("add", "Li")
        supervisor("remove", "Li")
    Supervisors(floor.folder).add("Sun", "secret-2")  # as by hand
    for name in ("Sun", "secret-2"):
        assert not floor.line.handle(Approve(supervisor=name, secret="wrong")).ok
    assert logged(floor, ("supervisor", "wrong")) == [
        ("supervisor added", "zhao", "Li"),
        ("supervisor secret changed", "zhao", "Li"),
        ("supervisor removed", "zhao", "Li"),
        ("supervisor added", f"{getpass.getuser()} (owner of supervisors.toml)", "Sun"),
        ("wrong secret", "Wang", "for Sun"),
        ("wrong secret", "Wang", "for an unknown name"),
    ]
