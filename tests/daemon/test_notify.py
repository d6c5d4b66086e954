import socket
import uuid

import pytest

from station.daemon import notify
from station.sockets import short_address


@pytest.fixture(params=["path", "abstract"])
def manager(request, tmp_path, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager, short_address(tmp_path / "n") as path:
        address = path if request.param == "path" else f"@{uuid.uuid4()}"
        manager.bind(address.replace("@", "\0"))
        manager.setblocking(False)
        monkeypatch.setenv("NOTIFY_SOCKET", address)
        yield manager


def test_systemd_hears_of_the_start_the_progress_and_the_stop(manager):
    notify.ready()
    notify.alive()
    notify.stopping()
    assert [manager.recv(100) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"STOPPING=1"]


def test_nothing_is_sent_or_logged_outside_a_unit(manager, monkeypatch, caplog):
    monkeypatch.delenv("NOTIFY_SOCKET")
    notify.ready()
    with pytest.raises(BlockingIOError):
        manager.recv(100)
    assert caplog.text == ""


def test_a_socket_that_has_gone_is_logged_and_stops_nothing(manager, caplog):
    manager.close()
    notify.alive()
    assert "WATCHDOG=1" in caplog.text
