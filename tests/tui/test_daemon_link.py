from threading import Event

import pytest

from station.client.messages import Abort, Reply, Scan
from station.tui.daemon_link import Link
from tests.client.fake_daemon import FakeDaemon, eventually, status

pytestmark = pytest.mark.slow


@pytest.fixture
def link(tmp_path):
    link = Link(tmp_path)
    link.open()
    yield link
    link.close()


def test_it_follows_a_daemon_through_a_restart_and_keeps_no_scan_for_later(tmp_path, link):
    with FakeDaemon(tmp_path):
        eventually(lambda: link.status)
        link.send(Scan(text="before"))
        eventually(lambda: link.replies)
    eventually(lambda: link.status is None)
    link.send(Scan(text="between"))
    eventually(lambda: len(link.replies) == 2)
    with FakeDaemon(tmp_path, status(station="again")) as daemon:
        assert eventually(lambda: link.status).station == "again"
        link.send(Scan(text="after"))
        eventually(lambda: len(link.replies) == 3)
    assert [reply.ok for _request, reply in link.replies] == [True, False, True]
    assert daemon.requests == [Scan(text="after")]


def test_a_silent_daemon_counts_as_lost(tmp_path, link, monkeypatch):
    monkeypatch.setattr("station.tui.daemon_link.SILENCE_S", 0.5)
    with FakeDaemon(tmp_path) as daemon:
        eventually(lambda: link.status)
        daemon.silent = True
        eventually(lambda: link.status is None)
        daemon.silent = False
        assert eventually(lambda: link.status) == daemon.status


def test_an_abort_does_not_wait_behind_a_slow_request(tmp_path, link):
    released = Event()
    with FakeDaemon(tmp_path) as daemon:
        daemon.answer = lambda request: Reply(ok=isinstance(request, Abort) or released.wait())
        eventually(lambda: link.status)
        link.send(Scan(text="slow"))
        link.send(Abort())
        assert eventually(lambda: link.replies)[0][0] == Abort()
        released.set()
