"""A server words its refusals in its own language and encoding, so this stand-in speaks Chinese."""

import socketserver
import struct
import threading

import pytest

from station.standard.errors import StationFault
from tests.records.samples import stored


def message(kind, body):
    return kind + struct.pack(">I", len(body) + 4) + body


class Server(socketserver.StreamRequestHandler):
    def handle(self):
        self.rfile.read(struct.unpack(">I", self.rfile.read(4))[0] - 4)
        if self.server.asks_password:
            self.wfile.write(message(b"R", struct.pack(">I", 3)))
            self.rfile.read(struct.unpack(">cI", self.rfile.read(5))[1] - 4)
        self.wfile.write(self.server.answer)


@pytest.fixture
def fault_of(cleanup):
    def tried(answer, asks_password=False):
        server = cleanup.enter_context(socketserver.TCPServer(("127.0.0.1", 0), Server))
        server.answer, server.asks_password = answer, asks_password
        threading.Thread(target=server.handle_request, daemon=True).start()
        address = (
            f"postgresql://a:b@127.0.0.1:{server.server_address[1]}/c?sslmode=disable&gssencmode=disable"
        )
        with pytest.raises(StationFault) as raised:
            stored(None, address)
        return str(raised.value)

    return tried


@pytest.mark.parametrize("encoding", ["utf-8", "gbk"])
@pytest.mark.parametrize(
    ("state", "words", "asks_password"),
    [("28P01", "用户 a 的口令不对", True), ("3D000", "没有数据库 c", False)],
)
def test_a_refusal_in_chinese_is_no_network_fault(fault_of, state, words, asks_password, encoding):
    refusal = message(b"E", f"S致命错误\0VFATAL\0C{state}\0M{words}\0\0".encode(encoding))
    assert "refused the login" in fault_of(refusal, asks_password)


def test_a_connection_that_is_cut_during_the_login_is_no_refusal(fault_of):
    assert "does not answer" in fault_of(b"", asks_password=True)
