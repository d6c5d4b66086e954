"""A stand-in for the daemon: it speaks the socket's messages, and the test says what happens."""

import socket
import socketserver
import time
from contextlib import suppress
from threading import Event, RLock, Thread

from station.client.messages import REQUESTS, GetStatus, NestStatus, Reply, Status, Subscribe
from station.sockets import short_address
from station.standard.record import Record
from station.standard.words import say


def nest(name="A", phase="idle", **fields):
    return NestStatus(
        **{"name": name, "phase": phase, "closed": False, "prompt": say("Scan a unit.")} | fields
    )


def status(*nests, **fields):
    plain = {"station": "station-1", "simulated": False, "plan": "screen", "plans": ["screen", "full"]}
    return Status(**plain | {"nests": list(nests) or [nest()]} | fields)


def record(**fields):
    moment = "2026-12-21T08:15:02+00:00"
    plain = dict.fromkeys(["id", "software", "limits_id", "plan_id", "calibration_id"], "x")
    plain |= {"serial": "MD26000017", "plan": "screen", "verdict": "PASS", "simulated": True, "nest": "A"}
    plain |= {"station": "station-1", "product": "md-2033", "lo_mhz": 2033}
    return Record(**plain | {"started_at": moment, "calibrated_at": moment} | fields)


def eventually(condition):
    deadline = time.monotonic() + 30
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


class FakeDaemon:
    def __init__(self, folder, first_status=None):
        self.status = first_status or status()
        self.requests = []
        self.answer = lambda request: Reply(ok=True)
        self.silent = False
        self._path = folder / "station.sock"
        self._connections, self._subscribers = [], []
        self._lock, self._stopped = RLock(), Event()

    def __enter__(self):
        self._path.unlink(missing_ok=True)
        with short_address(self._path) as address:
            self._server = socketserver.ThreadingUnixStreamServer(address, self._serve)
        self._server.daemon_threads = True
        Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        Thread(target=self._beat, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.stop_beating()
        self._server.shutdown()
        self._server.server_close()
        for connection in self._connections:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def stop_beating(self):
        self._stopped.set()

    def show(self, new_status):
        with self._lock:
            self.status = new_status
            self.publish(new_status)

    def publish(self, event):
        with self._lock:
            for connection in self._subscribers:
                self._send(connection, event)

    def _beat(self):
        while not self._stopped.wait(2):
            self.publish(self.status)

    def _send(self, connection, event):
        if event is not None and not self.silent:
            with self._lock, suppress(OSError):
                connection.sendall(
                    event if isinstance(event, bytes) else event.model_dump_json().encode() + b"\n"
                )

    def _serve(self, connection, *_):
        self._connections.append(connection)
        with suppress(OSError), connection.makefile("rb") as lines:
            for request in map(REQUESTS.validate_json, lines):
                if isinstance(request, GetStatus):
                    self._send(connection, self.status)
                elif isinstance(request, Subscribe):
                    with self._lock:
                        self._send(connection, Reply(ok=True))
                        self._send(connection, self.status)
                        self._subscribers.append(connection)
                else:
                    self.requests.append(request)
                    self._send(connection, self.answer(request))
