"""Small instruments on loopback that do as a test tells them."""

import socket
import struct
import threading
from contextlib import suppress
from select import select

import numpy as np

from station.clock import Clock
from station.proving.contract import stand_in
from station.settings.station import InstrumentSettings


class Server(stand_in.Server):
    def settings(self, **more):
        return InstrumentSettings(**{"address": self.address, "timeout_s": 5, **more})


class TimedServer(Server, Clock):
    """For one connection, and its clock too: a wait for what it will never say takes no real time."""

    def __init__(self, behave):
        self._now_s, self._unanswered_bytes, self._has_replied = 0.0, 0, False
        self._progress = threading.Condition()
        super().__init__(behave)

    def converse(self, connection):
        with connection.makefile("rb") as lines:
            for line in lines:
                connection.sendall(reply := self.answer(connection, line))
                self._count(-len(line), bool(reply))

    def follow(self, connection):
        self._client = connection
        return self._count

    def now(self):
        return self._now_s

    def wait(self, ready, within_s):
        with self._progress:
            assert self._progress.wait_for(lambda: not self._unanswered_bytes, 30)
            if self._has_replied and self._client.fileno() >= 0:
                select([self._client], [], [], 30)
            self._has_replied = False
        if not (result := ready(0)):
            self._now_s += within_s + 1e-9
        return result

    def _count(self, sent_bytes, has_replied=False):
        with self._progress:
            self._unanswered_bytes += sent_bytes
            self._has_replied |= has_replied
            self._progress.notify_all()


def exactly(connection, count):
    data = connection.recv(count, socket.MSG_WAITALL) if count else b""
    if len(data) < count:
        raise EOFError
    return data


class Vxi11Server(Server):
    """The core channel of VXI-11, without a port mapper."""

    def __init__(self, behave):
        super().__init__(behave)
        self.address = f"TCPIP::127.0.0.1,{self.port}::inst0::INSTR"

    def converse(self, connection):
        output = b""
        while True:
            (mark,) = struct.unpack(">I", exactly(connection, 4))
            call = exactly(connection, mark & 0x7FFFFFFF)
            xid, procedure, arguments = call[:4], int.from_bytes(call[20:24]), call[40:]
            result = struct.pack(">I", 0)
            if procedure == 10:  # create_link
                result += struct.pack(">3I", 1, 0, 1024)
            elif procedure == 11:  # device_write
                size = int.from_bytes(arguments[16:20])
                output += self.answer(connection, arguments[20 : 20 + size])
                result += struct.pack(">I", size)
            elif procedure == 12 and not output:  # device_read, with nothing to say
                connection.settimeout(int.from_bytes(arguments[8:12]) / 1000)
                with suppress(TimeoutError):
                    exactly(connection, 1)
                connection.settimeout(None)
                result = struct.pack(">3I", 15, 0, 0)
            elif procedure == 12:
                part, output = output[:1024], output[1024:]
                result += struct.pack(">2I", 0 if output else 4, len(part)) + part + bytes(-len(part) % 4)
            reply = xid + struct.pack(">5I", 1, 0, 0, 0, 0) + result
            connection.sendall(struct.pack(">I", 0x80000000 | len(reply)) + reply)


class HislipServer(Server):
    HEADER = struct.Struct(">2sBBIQ")
    DATA_END = 7
    # Initialize, AsyncInitialize, AsyncMaximumMessageSize, AsyncDeviceClear and DeviceClearComplete.
    RESPONSES = ((0, 1), (17, 18), (15, 16), (19, 23), (8, 9))

    def __init__(self, behave):
        super().__init__(behave)
        self.address = f"TCPIP::127.0.0.1::hislip0,{self.port}::INSTR"

    def converse(self, connection):
        while True:
            _, kind, _, parameter, size = self.HEADER.unpack(exactly(connection, self.HEADER.size))
            payload = exactly(connection, size)
            if kind != self.DATA_END:
                kind, parameter, payload = dict(self.RESPONSES)[kind], 0, payload if kind == 15 else b""
            elif not (payload := self.answer(connection, payload).removesuffix(b"\n")):
                continue
            connection.sendall(self.HEADER.pack(b"HS", kind, 0, parameter, len(payload)) + payload)


def block(data):
    size = str(len(data))
    return f"#{len(size)}{size}".encode() + data


TRACE = ":TRAC:DATA? TRACE1"
ANSWERS = {
    "*OPT?": "0",
    ":ROSC:SOUR?": "EXT",
    ":FREQ? MIN": "9E3",
    ":FREQ? MAX": "3E9",
    ":FREQ:STOP?": "7.5E9",
    ":SWE:TIME?": "0.01",
    ":STAT:QUES:POW:COND?": "+0",
    ":STAT:QUES:INT:COND?": "+0",
    ":STAT:QUES:INT:UNC:COND?": "+0",
    ":STAT:QUES:CAL:COND?": "+0",
    TRACE: block(np.array([-90, -20, -90], "<f4").tobytes()),
}
