import subprocess
import sys
from itertools import islice
from pathlib import Path

import pytest

import station
from station import Client, Disconnected, Finished, Reply
from station.client.messages import Abort, Scan
from station.standard.errors import Refusal
from station.standard.words import say
from tests.client.fake_daemon import FakeDaemon, record, status

EXAMPLE = Path(__file__).parents[2] / "examples/run_unit.py"


@pytest.fixture
def daemon(tmp_path):
    with FakeDaemon(tmp_path) as daemon:
        yield daemon


@pytest.fixture
def client(tmp_path, daemon):
    with Client(tmp_path) as client:
        yield client


def test_each_request_gets_its_own_answer(daemon, client):
    daemon.answer = lambda request: Reply(ok=isinstance(request, Abort))
    assert [client.scan("序\n1", nest="B").ok, client.abort().ok] == [False, True]
    assert client.status() == daemon.status
    assert daemon.requests == [Scan(text="序\n1", nest="B"), Abort()]


def test_events_that_pass_a_reply_are_kept_in_order(daemon, client):
    client.subscribe()
    sent = [Finished(record=record(id=str(number))) for number in range(3)]
    for event in sent:
        daemon.publish(event)
    assert client.scan("SN1").ok
    assert list(islice((event for event in client.events(30) if event.type == "finished"), 3)) == sent


def test_status_is_current_even_with_older_events_unread(daemon, client):
    client.subscribe()
    daemon.show(status(lot="new"))
    assert client.status().lot == "new"
    assert next(client.events(30)).lot is None


def test_a_silence_in_the_middle_of_a_line_loses_nothing(daemon, client):
    line = Finished(record=record()).model_dump_json().encode() + b"\n"
    daemon.stop_beating()
    next(client.events(30))
    daemon.publish(b'{"type": "of a newer station"}\n' + line[:40])
    with pytest.raises(TimeoutError):
        next(client.events(0.05))
    daemon.publish(line[40:])
    assert next(client.events(30)) == Finished(record=record())


@pytest.mark.parametrize("line", [b"\xff\n", b'{"type": "reply"}\n'])
def test_an_unreadable_answer_is_not_passed_over(daemon, client, line):
    daemon.answer = lambda request: line
    with pytest.raises(Disconnected, match="cannot read"):
        client.scan("SN1")


def test_a_late_answer_is_never_taken_for_the_next_one(tmp_path, daemon):
    daemon.silent = True
    with Client(tmp_path, answer_timeout_s=0.05) as client:
        with pytest.raises(Disconnected, match="no answer"):
            client.scan("SN1")
        daemon.silent = False
        with pytest.raises(Disconnected):
            client.scan("SN2")


def test_an_oversized_request_is_refused_and_the_connection_lives(daemon, client):
    with pytest.raises(Refusal, match="4096"):
        client.scan("x" * 5000)
    assert client.scan("SN1").ok
    assert daemon.requests == [Scan(text="SN1")]


def test_a_daemon_that_is_absent_or_goes_is_said_plainly(tmp_path):
    folder = tmp_path / ("deep" * 40)
    with pytest.raises(Disconnected, match="station run"):
        Client(folder)
    folder.mkdir()
    with FakeDaemon(folder):
        events = Client(folder).events(30)
    with pytest.raises(Disconnected, match="lost"):
        list(events)


def test_the_public_names_load_only_when_asked_for():
    assert [getattr(station, name).__name__ for name in station.__all__] == station.__all__
    script = "import station, sys; sys.exit('pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize(("verdict", "code"), [("PASS", 0), ("ERROR", 1), (None, 1)])
def test_the_example_follows_its_own_unit(tmp_path, daemon, verdict, code):
    def run(request):
        if verdict:
            daemon.publish(Finished(record=record(serial="ANOTHER")))
            daemon.publish(Finished(record=record(serial=request.text, verdict=verdict)))
        return Reply(ok=bool(verdict), words=say("The line is held."))

    daemon.answer = run
    done = subprocess.run([sys.executable, EXAMPLE, tmp_path, "SN1"], capture_output=True, text=True)
    said = f"SN1 {verdict}\n" if verdict else "Not started: The line is held.\n"
    assert (done.returncode, done.stdout + done.stderr) == (code, said)
