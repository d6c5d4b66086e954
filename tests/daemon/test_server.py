import json
import socket
import stat
from contextlib import closing

import pytest

from station.client.connection import Client, Disconnected
from station.client.messages import MAX_REQUEST_BYTES, Finished, Reply, Status
from station.daemon import server as serving
from station.daemon.server import MAX_CLIENTS, Server
from station.sockets import short_address
from tests.client.fake_daemon import record
from tests.line.floor import eventually

STATUS = Status(station="one", simulated=True, plan="screen", plans=["screen"], nests=[])


@pytest.fixture
def orders():
    return []


@pytest.fixture
def server(tmp_path, orders):
    with closing(Server(tmp_path / "station.sock")) as opened:
        opened.open(lambda: STATUS, lambda order: orders.append(order) or Reply(ok=True))
        yield opened


def connect(folder):
    raw = socket.socket(socket.AF_UNIX)
    raw.settimeout(30)
    with short_address(folder / "station.sock") as address:
        raw.connect(address)
    return raw


def answers(folder):
    try:
        with Client(folder) as client:
            return client.status() == STATUS
    except Disconnected:
        return False


def test_only_its_owner_and_group_may_connect(server, tmp_path):
    assert stat.S_IMODE((tmp_path / "station.sock").stat().st_mode) == 0o660


def test_each_bad_request_gets_one_refusal_that_quotes_no_value(server, tmp_path, orders):
    bad = [b"", b"\xff", b"[]", b'{"type": "open sesame"}', b'{"type": "approve", "secret": "open sesame"}']
    with connect(tmp_path) as raw, raw.makefile("rb") as lines:
        raw.sendall(b"\n".join([*bad, b'{"type": "abort"}\n']))
        replies = [lines.readline() for _ in range(len(bad) + 1)]
    assert [json.loads(reply)["ok"] for reply in replies] == [False] * len(bad) + [True]
    assert b"sesame" not in b"".join(replies) and len(orders) == 1


@pytest.mark.parametrize("ending", [b"", b"\n"])
def test_an_overlong_request_ends_its_connection_alone(server, tmp_path, orders, ending):
    with connect(tmp_path) as raw, raw.makefile("rb") as lines:
        raw.sendall(b'{"type": "scan", "text": "' + b"1" * MAX_REQUEST_BYTES + b'"}' + ending)
        assert b"4096" in lines.readline()
    assert not orders and answers(tmp_path)


def test_clients_beyond_the_limit_are_turned_away_until_one_leaves(server, tmp_path):
    idle = [Client(tmp_path) for _ in range(MAX_CLIENTS)]
    assert not answers(tmp_path)
    for client in idle:
        client.close()
    eventually(lambda: answers(tmp_path))


def test_a_flooding_client_is_slowed_and_holds_no_other_up(server, tmp_path, orders, monkeypatch):
    monkeypatch.setattr(serving, "REQUESTS_PER_S", 5)
    with connect(tmp_path) as raw:
        raw.sendall(b'{"type": "abort"}\n' * 200)
        eventually(lambda: orders)
        assert answers(tmp_path) and len(orders) < 200


def test_a_subscriber_that_never_reads_is_dropped_and_another_misses_nothing(server, tmp_path):
    with Client(tmp_path) as hung, Client(tmp_path) as reading:
        hung.subscribe()
        finished = (event.record.id for event in reading.events(30) if isinstance(event, Finished))
        for number in map(str, range(200)):
            server.stored(record(id=number, operator="x" * 20_000))
            assert next(finished) == number
        with pytest.raises(Disconnected):
            list(hung.events(30))


def test_a_server_that_never_opened_leaves_the_socket_alone(server, tmp_path):
    Server(tmp_path / "station.sock").close()
    assert answers(tmp_path)
