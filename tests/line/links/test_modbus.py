"""The Modbus port on loopback, with pymodbus's own client, and the manual's account of it."""

import re
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack

import pytest
from pymodbus.client import ModbusTcpClient

from station.line.links.handler import modbus
from station.line.links.handler.modbus import ModbusCarrier
from station.line.links.handler.signals import Reason, Request, Signals
from station.settings.handler import HandlerSettings
from station.settings.shipped import SHIPPED
from station.standard.bins import BIN_NAMES, FAILURE_BINS
from tests.line.floor import bad, eventually, unit
from tests.line.links.plc import modbus_table

MANUAL = (SHIPPED / "docs/integrator/handler.md").read_text(encoding="utf-8")
READ_ONE = bytes.fromhex("0001 0000 0006 01 03 0034 0001")


class Served:
    def __init__(self, stack, **keys):
        self.settings, self.asked, self._stack = HandlerSettings(**modbus_table() | keys), [], stack
        self.line_is_free = threading.Event()
        self.line_is_free.set()
        self.carrier = ModbusCarrier(self.settings, ["A", "B"], self._ask)
        self.carrier.start()
        stack.callback(self.carrier.stop)

    def _ask(self, *request):
        self.asked.append(request)
        assert self.line_is_free.wait(60)

    def client(self):
        client = ModbusTcpClient("127.0.0.1", port=self.settings.port, source_address=("127.0.0.2", 0))
        return self._stack.enter_context(client)

    def connection(self, source="127.0.0.2"):
        made = socket.create_connection(("127.0.0.1", self.settings.port), 30, (source, 0))
        return self._stack.enter_context(made)


@pytest.fixture
def stack():
    with ExitStack() as made:
        yield made


@pytest.fixture
def served(stack, monkeypatch):
    monkeypatch.setattr(modbus, "LINE_WAIT_S", 30)  # so that each write is acted on, however busy the machine
    return Served(stack)


def answer(connection, frame):
    try:
        connection.sendall(frame)
        return connection.recv(300)
    except ConnectionError:
        return b""


def test_the_status_is_where_the_manual_says(served):
    result = Signals(beat=65_539, bin=31, reason=Reason.HELD, sequence=9, serial=b"MD261")
    served.carrier.show({"A": Signals(ready=True), "B": result})
    client = served.client()
    expected = [3, 0b1010_0100, 31, 2, 9, 0x4D44, 0x3236, 0x3100] + [0] * 29
    assert client.read_holding_registers(150, count=37).registers == expected
    assert client.read_input_registers(51, count=1, device_id=255).registers == [1]


def test_only_a_change_is_passed_on_and_nothing_before_the_start_has_been_written(served):
    client = served.client()
    client.write_registers(101, [5, 0x4D44, 0x3200, 0x3939])
    assert served.asked == []
    for start in (0, 0, 1, 1):
        assert not client.write_register(100, start).isError()
    assert served.asked == [("B", Request(False, 5, b"MD2")), ("B", Request(True, 5, b"MD2"))]


def test_low_first_turns_the_text_in_both_directions_and_no_number(stack):
    served = Served(stack, text_order="low-first")
    served.carrier.show({"A": Signals(sequence=0x0102, serial=b"26123"), "B": Signals()})
    client = served.client()
    assert client.read_holding_registers(54, count=5).registers == [0x0102, 0x3632, 0x3231, 0x0033, 0]
    client.write_registers(0, [1, 0x0102, 0x3632, 0x3231, 0x0033])
    assert eventually(lambda: served.asked) == [("A", Request(True, 0x0102, b"26123"))]


@pytest.mark.slow
def test_a_write_is_answered_while_the_line_is_stuck_and_no_older_result_shows(stack):
    served = Served(stack)
    served.carrier.show({"A": Signals(bin=1, sequence=7, serial=b"M1"), "B": Signals(ready=True)})
    served.line_is_free.clear()
    client, busy = served.client(), 0b10

    def exchange(*values):
        reply = client.readwrite_registers(read_address=51, read_count=5, write_address=0, values=[*values])
        return reply.registers

    assert exchange(0, 7, 0x4D31) == [busy, 0, 0, 0, 0]
    eventually(lambda: served.asked)
    assert exchange(1, 8, 0x4D32) == [busy, 0, 0, 8, 0x4D32]
    assert client.read_holding_registers(151, count=1).registers == [1]
    exchange(0, 8, 0x4D32)  # the start that is withdrawn must never reach the line
    exchange(1, 9, 0x4D33)
    served.line_is_free.set()
    eventually(lambda: exchange(1, 9, 0x4D33)[0] != busy)
    assert [(each.start, each.sequence) for _, each in served.asked] == [(False, 7), (False, 8), (True, 9)]


def test_a_request_outside_the_map_gets_its_exception_and_changes_nothing(served):
    client = served.client()
    answers = [
        client.read_coils(0),
        client.read_holding_registers(190, count=11),
        client.write_register(51, 8),
        client.write_register(200, 1),
        client.write_registers(0, [1] * 36),
        client.readwrite_registers(read_address=300, read_count=1, write_address=0, values=[1]),
        client.write_register(0, 2),
        client.write_register(34, 0x4143),
    ]
    assert [each.exception_code for each in answers] == [1, 2, 2, 2, 2, 2, 3, 3]
    assert (served.asked, client.read_holding_registers(0, count=100).registers) == ([], [0] * 100)


@pytest.mark.parametrize("body", ["03 0000 007e", "03 0000 0000", "03 00", "10 0000 0002 04 0001", "06"])
def test_a_bad_count_gets_exception_3(served, body):
    body = bytes.fromhex(body)
    reply = answer(served.connection(), bytes([0, 7, 0, 0, 0, len(body) + 1, 1]) + body)
    assert reply == bytes([0, 7, 0, 0, 0, 3, 1, body[0] | 0x80, 3])


def test_frames_may_come_joined_or_split_and_other_traffic_is_hung_up_on(served):
    connection = served.connection()
    connection.sendall(READ_ONE + READ_ONE[:4])
    connection.sendall(READ_ONE[4:])
    with connection.makefile("rb") as stream:
        assert stream.read(22) == 2 * bytes.fromhex("0001 0000 0005 01 03 02 0000")
    assert answer(connection, b"GET / HTTP/1.1\r\n\r\n") == b""


def test_only_a_listed_peer_is_answered_and_the_stranger_is_named(stack):
    served = Served(stack, lost_after_s=1e-6)
    start = bytes.fromhex("0001 0000 0006 01 06 0000 0001")
    assert answer(served.connection("127.0.0.3"), start) == b""
    assert (served.asked, "127.0.0.3 was turned away" in str(served.carrier.problem)) == ([], True)
    assert answer(served.connection(), start) == start


def test_it_listens_on_the_given_address_alone(served):
    # An address that is taken on every interface could not be bound again.
    with socket.create_server(("127.0.0.4", served.settings.port)):
        assert answer(served.connection(), READ_ONE)


def test_dead_connections_do_not_keep_the_plc_out(served):
    dead = [served.connection() for _ in range(8)]
    assert answer(served.connection(), READ_ONE)
    assert answer(dead[0], READ_ONE) == b""


def test_a_port_that_is_taken_is_reported_and_opened_once_it_is_free(stack, monkeypatch):
    monkeypatch.setattr("station.line.links.handler.listener._RETRY_S", 0.01)
    with socket.create_server(("127.0.0.1", 0)) as other:
        served = Served(stack, port=other.getsockname()[1], lost_after_s=3600)
        assert "Address already in use. Check handler.listen" in str(served.carrier.problem)
    eventually(lambda: served.carrier.problem is None)
    assert answer(served.connection(), READ_ONE)


def test_the_manual_lists_every_bin_and_reason():
    bins = dict(re.findall(r"(?m)^\| (\d+) \|.*\| (.*) \|$", MANUAL.split("## Bins")[1].split("\n## ")[0]))
    assert set(map(int, bins)) == {0, *BIN_NAMES}
    assert {name: bins[str(number)] for name, number in FAILURE_BINS.items()} == {
        name: f"`{name}`" for name in FAILURE_BINS
    }
    reasons = re.findall(
        r"(?m)^\| (\d+) \| ([A-Z_]+) \|.*\|.*\|$", MANUAL.split("## Retest")[1].split("\n## ")[0]
    )
    assert reasons == [(str(reason.value), reason.name) for reason in Reason]


def test_the_example_client_sorts_one_unit_after_another(floor):
    table = modbus_table(peers=["127.0.0.1"])
    floor.configure(handler=table)
    floor.start()

    def sort(loaded, serial):
        floor.load(loaded)
        command = [sys.executable, SHIPPED / "examples/plc.py", "127.0.0.1", str(table["port"]), serial]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as client:
            floor.until(lambda: client.poll() is not None)
            return client.returncode, client.stdout.read().removeprefix(serial).strip()

    assert sort(unit(1), unit(1).serial) == (0, "pass bin 1 reason 0")
    assert sort(bad(2), unit(2).serial) == (1, "fail bin 6 reason 0")
    assert sort(unit(3), "NOT-A-SERIAL") == (1, "retest bin 31 reason 1")
    assert sort(unit(3), unit(3).serial) == (0, "pass bin 1 reason 0")
    assert [record.serial for record in floor.stored()] == [unit(number).serial for number in (1, 2, 3)]
