"""A Prologix adapter as its manual describes it, with scripted instruments on its bus."""

import os
import re
import threading
from collections import defaultdict
from contextlib import contextmanager, suppress

from tests.instruments.servers import Server

VERSION = b"Prologix GPIB-ETHERNET Controller version 01.06.06.00\r\n"
LINE = re.compile(rb"(?s)((?:\x1b.|[^\x1b\r\n])*)[\r\n]")
ENDINGS = {"0": b"\r\n", "1": b"\r", "2": b"\n", "3": b""}


class Bus:
    """`instruments` are by address. One that is `slow` stays silent through so many reads."""

    def __init__(self, instruments):
        self.instruments = instruments
        self.settings = {"addr": "", "auto": "1", "eos": "0", "eot_enable": "0", "mode": "0", "savecfg": "1"}
        self.heard, self.unread, self.slow = defaultdict(list), defaultdict(bytes), defaultdict(int)
        self.cleared, self.saved_addresses, self.connections = [], 0, 0

    def serve(self, receive, send):
        self.connections += 1
        data = b""
        while more := receive(4096):
            data += more
            while line := LINE.match(data):
                data = data[line.end() :]
                send(self._command(line[1][2:].decode()) if line[1][:2] == b"++" else self._pass_on(line[1]))

    def _pass_on(self, line):
        message = re.sub(rb"(?s)\x1b(.)|\+", lambda found: found[1] or b"", line)  # a bare + is dropped
        address = self.settings["addr"]
        self.heard[address].append(message + ENDINGS[self.settings["eos"]])
        if self.settings["mode"] == "1" and address in self.instruments:
            self.unread[address] = self.instruments[address](None, message.decode()) or b""
        return self._command("read eoi") if self.settings["auto"] == "1" else b""

    def _command(self, command):
        name, _, value = command.partition(" ")
        address = self.settings["addr"]
        if name == "ver":
            return VERSION
        if name == "clr":
            self.cleared.append(address)
            self.unread.pop(address, None)
        elif name != "read":
            self.settings[name] = value
            self.saved_addresses += name == "addr" and self.settings["savecfg"] == "1"
        elif self.slow[address]:
            self.slow[address] -= 1
        elif reply := self.unread.pop(address, b""):
            return reply + bytes(
                [int(self.settings["eot_char"])] if self.settings["eot_enable"] == "1" else []
            )
        return b""


class Ethernet(Server):
    def __init__(self, bus):
        super().__init__(bus)
        self.adapter = f"PRLGX-TCPIP::127.0.0.1::{self.port}::INTFC"

    def converse(self, connection):
        self.connection = connection
        self.behave.serve(connection.recv, connection.sendall)


@contextmanager
def on_usb(bus):
    """Yields the adapter's address."""
    ours, theirs = os.openpty()

    def serve():
        with suppress(OSError):
            bus.serve(lambda count: os.read(ours, count), lambda data: os.write(ours, data))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield f"PRLGX-ASRL::{os.ttyname(theirs)}::INTFC"
    finally:
        os.close(theirs)
        thread.join(10)
        os.close(ours)
