import os
import socket
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from station.instruments import replies
from station.instruments.channel import Channel
from station.instruments.roles import Identity, InstrumentFault, Overload
from station.instruments.scpi_link import Link
from station.proving.contract.stand_in import NO_ERROR, Script
from station.settings.station import InstrumentSettings
from tests.instruments.servers import HislipServer, Server, Vxi11Server, block

OK = b";" + NO_ERROR + b"\n"
FOR_EVER_S = 3600  # a wait that ends only because the link saw the reason; otherwise the test times out

every_protocol = pytest.mark.parametrize("kind", [Server, Vxi11Server, HislipServer])


@pytest.fixture
def link_to():
    links = []

    def open_link(server, timeout_s=5):
        links.append(Link(Channel("analyzer", server.settings())))
        links[-1].channel.timeout_s = timeout_s  # a short one might not last for connecting
        return links[-1]

    yield open_link
    for link in links:
        link.channel.close()


def ask(link, *commands, takes_s=0):
    with link.channel:
        return link.ask(*commands, takes_s=takes_s)


def echo(connection, message):
    return message.split("?")[0].encode() + OK


def silent(connection, message):
    return None


def assert_closed_for_good(link, server):
    assert server.hung_up.wait(10)
    with pytest.raises(InstrumentFault, match="Spectrum analyzer"):
        ask(link, ":A?")


@every_protocol
def test_work_and_the_error_check_share_one_message(serve, link_to, kind):
    server = serve(Script("N9010B"), kind)
    assert ask(link_to(server), ":FREQ 5", "*OPC?", ":FREQ?") == ["5"]
    assert server.messages == [":FREQ 5;*OPC?;:FREQ?;:SYST:ERR?"]


def test_a_family_that_cannot_join_gets_one_command_a_message(serve, link_to):
    server = serve(Script("DP832"))
    link = link_to(server)
    link.joins = False
    assert ask(link, ":A 1", ":A?", ":B 2", ":B?") == ["1", "2"]
    assert server.messages == [":A 1", ":A?", ":B 2", ":B?", ":SYST:ERR?"]


def test_a_serial_port_is_an_address_too():
    instrument, port = os.openpty()
    link = Link(Channel("supply", InstrumentSettings(address=f"ASRL{os.ttyname(port)}::INSTR", timeout_s=5)))
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(ask, link, ":A?")
        assert os.read(instrument, 100) == b":A?;:SYST:ERR?\n"
        os.write(instrument, b'18.0;0,"No error"\r\n')
        assert answer.result() == ["18.0"]
    os.close(instrument)  # unplugged
    with pytest.raises(InstrumentFault, match="Power supply: the connection broke"):
        ask(link, ":A?", takes_s=FOR_EVER_S)
    os.close(port)


def test_identity_is_stripped_and_keeps_a_space_inside_the_model(serve, link_to):
    link = link_to(serve(lambda *_: b"Siglent Technologies, SSA3032X Plus,123, 3.2\r\n"))
    with link.channel:
        assert link.identify() == Identity("Siglent Technologies", "SSA3032X Plus", "123", "3.2")


def test_nagle_is_off_and_keepalive_is_short(serve, link_to):
    server = serve(echo)
    link_to(server)
    (ours,) = (c for c in psutil.Process().net_connections() if c.raddr and c.raddr.port == server.port)
    with socket.fromfd(ours.fd, socket.AF_INET, socket.SOCK_STREAM) as connection:
        assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        assert connection.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
        assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE) <= 10


@pytest.mark.parametrize(
    "address",
    ["TCPIP::127.0.0.1::{}::SOCKET", "TCPIP::127.0.0.1,{}::INSTR", "TCPIP::127.0.0.1::hislip0,{}::INSTR"],
)
def test_a_refused_port_is_named(address):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings = InstrumentSettings(address=address.format(deaf.getsockname()[1]))
        with pytest.raises(InstrumentFault, match=r"Generator 2: cannot be reached at TCPIP::127\.0\.0\.1"):
            Channel("generator_2", settings)


def test_an_instrument_that_never_greets_is_given_up(serve):
    with pytest.raises(InstrumentFault, match=r"cannot be reached .*timed out"):
        Channel("analyzer", InstrumentSettings(address=_hislip_address(serve(silent)), timeout_s=0.1))


def _hislip_address(server):
    return f"TCPIP::127.0.0.1::hislip0,{server.port}::INSTR"


@pytest.mark.parametrize("address", ["", "analyzer", "TCPIP::127.0.0.1::SOCKET"])
def test_a_malformed_address_gets_an_example(address):
    with pytest.raises(InstrumentFault, match="TCPIP::host::5025::SOCKET"):
        Channel("analyzer", InstrumentSettings.model_construct(address=address))  # past the settings' check


@every_protocol
def test_silence_closes_the_link(serve, link_to, kind):
    server = serve(silent, kind)
    link = link_to(server, timeout_s=0.1)
    with pytest.raises(InstrumentFault, match=r"no answer within 0\.1 s to :A\?"):
        ask(link, ":A?")
    assert_closed_for_good(link, server)


@pytest.mark.parametrize("early", [b"", b"-12."])
def test_a_late_or_half_reply_is_never_the_next_answer(serve, link_to, early):
    timed_out = threading.Event()

    def late(connection, message):
        connection.sendall(early)
        timed_out.wait()
        return b"345" + OK

    server = serve(late)
    link = link_to(server, timeout_s=0.2)
    with pytest.raises(InstrumentFault, match="no answer"):
        ask(link, ":A?")
    timed_out.set()
    assert_closed_for_good(link, server)


def test_a_reply_in_pieces_is_put_together(serve, link_to):
    def dribble(connection, message):
        for byte in b"-12.345;" + block(b'\n;\n"') + OK:
            connection.sendall(bytes([byte]))
            time.sleep(0.001)

    assert ask(link_to(serve(dribble)), ":A?", ":B?") == ["-12.345", b'\n;\n"']


def test_an_endless_trickle_does_not_stretch_the_deadline(serve, link_to):
    def trickle(connection, message):
        while True:
            connection.sendall(b"1")
            time.sleep(0.01)

    with pytest.raises(InstrumentFault, match="no answer"):
        ask(link_to(serve(trickle), timeout_s=0.2), ":A?")


def test_an_endless_flood_is_cut_off(serve, link_to):
    def flood(connection, message):
        while True:
            connection.sendall(b"1" * 100_000)

    with pytest.raises(InstrumentFault, match="makes no sense"):
        ask(link_to(serve(flood)), ":A?", takes_s=FOR_EVER_S)


def test_a_peer_that_stops_reading_cannot_block_a_write():
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        address = f"TCPIP::127.0.0.1::{deaf.getsockname()[1]}::SOCKET"
        link = Link(Channel("analyzer", InstrumentSettings(address=address, timeout_s=5)))
        link.channel.timeout_s = 0.2
        with pytest.raises(InstrumentFault, match="stopped taking commands"):
            ask(link, ":A " + "1" * 30_000_000)


@every_protocol
@pytest.mark.parametrize("reset", [False, True])
def test_a_peer_that_hangs_up_ends_the_wait_at_once(serve, link_to, kind, reset):
    def hang_up(connection, message):
        if reset:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        raise EOFError

    with pytest.raises(InstrumentFault, match="the connection broke"):
        ask(link_to(serve(hang_up, kind)), ":A?", takes_s=FOR_EVER_S)


@every_protocol
def test_a_binary_block_may_hold_any_byte(serve, link_to, kind):
    data = bytes(range(256)) * 300
    link = link_to(serve(lambda *_: b"0;" + block(data) + OK, kind))
    assert ask(link, ":A?", ":B?") == ask(link, ":A?", ":B?") == ["0", data]


def test_nul_and_a_spare_line_feed_are_ignored(serve, link_to):
    link = link_to(serve(lambda *_: b"1,2\0;" + NO_ERROR + b"\0\r\n\n"))
    assert ask(link, ":A?") == ask(link, ":A?") == ["1,2"]


@pytest.mark.parametrize(
    "reply",
    [b"1\n", b"1;2" + OK, NO_ERROR + b"\n", b"\xff\xfe\x00\x80\n", b"#2xx" + OK, b"#11abc" + OK, b"1;0,5\n"],
)
def test_a_garbled_reply_closes_the_link(serve, link_to, reply):
    server = serve(lambda *_: reply)
    link = link_to(server)
    with pytest.raises(InstrumentFault, match="makes no sense"):
        ask(link, ":A?")
    assert_closed_for_good(link, server)


def test_a_reply_sent_twice_is_not_taken_for_the_next(serve, link_to):
    link = link_to(serve(lambda *_: (b"1" + OK) * 2))
    ask(link, ":A?")
    with pytest.raises(InstrumentFault, match="makes no sense"):
        ask(link, ":B?")


@pytest.mark.parametrize("joins", [True, False])
def test_a_queued_error_is_quoted_and_closes_the_link(serve, link_to, joins):
    script = Script("N9010B")
    script.errors.append(b'-231,"Data questionable;50 \xb5W"')
    server = serve(script)
    link = link_to(server)
    link.joins = joins
    with pytest.raises(InstrumentFault, match='-231,"Data questionable;50'):
        ask(link, ":A 1")
    assert_closed_for_good(link, server)


def test_an_unknown_query_gives_the_instruments_error_and_no_timeout(serve, link_to):
    with pytest.raises(InstrumentFault, match="-113"):
        ask(link_to(serve(Script("N9010B"))), ":NONSENSE?", takes_s=FOR_EVER_S)


def test_a_value_that_is_no_reading_closes_the_link(serve, link_to):
    server = serve(lambda *_: block(np.array([1, 9.91e37], "<f4").tobytes()) + OK)
    link = link_to(server)
    with pytest.raises(InstrumentFault, match="not a number"), link.channel:
        replies.numbers(link.ask(":A?")[0], 2)
    assert_closed_for_good(link, server)


def test_an_overload_leaves_the_link_open(serve, link_to):
    link = link_to(serve(echo))
    with pytest.raises(Overload, match="Spectrum analyzer: too hot"), link.channel:
        raise Overload("too hot")
    assert ask(link, ":A?") == [":A"]


@pytest.mark.slow
@every_protocol
def test_an_offer_that_is_refused_is_no_fault(serve, link_to, kind):
    script = Script("N9010B", {":KNOWN?": "7"})
    script.unknown.add(":OPTION")
    link = link_to(serve(script, kind))
    with link.channel:
        assert link.offer(":OPTION 1") is None
        assert link.offer(":OPTION?") is None
        assert link.offer(":A 1") == []
    assert ask(link, ":KNOWN?") == ["7"]


def test_a_slow_answer_to_an_offer_is_still_its_answer(serve, link_to):
    script = Script("N9010B", {":SLOW?": "7"})

    def slow(connection, message):
        time.sleep(0.35 if message == ":SLOW?" else 0)
        return script(connection, message)

    link = link_to(serve(slow))
    with link.channel:
        assert link.offer(":SLOW?") == ["7"]
    assert ask(link, ":A 1", ":A?") == ["1"]


def test_two_threads_each_get_their_own_answers(serve, link_to):
    link = link_to(serve(echo))
    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(lambda n: ask(link, f":Q{n}?"), range(400)))
    assert answers == [[f":Q{n}"] for n in range(400)]


@pytest.mark.slow
@every_protocol
@pytest.mark.parametrize("end", [Channel.interrupt, Channel.close])
def test_another_thread_can_end_a_long_wait(serve, link_to, kind, end):
    asked = threading.Event()
    server = serve(lambda *_: asked.set(), kind)
    link = link_to(server)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(ask, link, "*CAL?", takes_s=FOR_EVER_S)
        asked.wait()
        end(link.channel)
        with pytest.raises(InstrumentFault, match="interrupted"):
            waiting.result()
    assert_closed_for_good(link, server)


def test_an_interrupt_spares_a_short_call_and_every_later_one(serve, link_to, monkeypatch):
    def interrupting(connection, message):
        if message.startswith(":SHORT"):
            link.channel.interrupt()
        time.sleep(0.1)
        return echo(connection, message)

    link = link_to(serve(interrupting))
    monkeypatch.setattr("station.instruments.channel._BRIEF_S", FOR_EVER_S)
    assert ask(link, ":SHORT?") == [":SHORT"]
    monkeypatch.setattr("station.instruments.channel._BRIEF_S", 0)
    link.channel.interrupt()
    assert ask(link, ":LONG?") == [":LONG"]


def test_reconnecting_leaks_nothing_and_spares_other_links(serve, link_to):
    server = serve(echo)
    kept = link_to(server)
    for _ in range(50):
        link = link_to(server)
        ask(link, ":A?")
        link.channel.close()
        link.channel.close()
    ours = [c for c in psutil.Process().net_connections() if c.raddr and c.raddr.port == server.port]
    assert len(ours) == 1
    assert ask(kept, ":A?") == [":A"]
