"""A scripted instrument on loopback, for a driver whose family the simulated bench lacks."""

import socket
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress

NO_ERROR = b'+0,"No error"'

Answer = str | bytes
Answering = Callable[[Mapping[str, str]], Answer]
Behaviour = Callable[[socket.socket, str], bytes | None]


class Server:
    """Calls `behave(connection, message)` for each line, and sends what it returns."""

    def __init__(self, behave: Behaviour) -> None:
        self.behave = behave
        self.messages: list[str] = []
        self.hung_up = threading.Event()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.address = f"TCPIP::127.0.0.1::{self.port}::SOCKET"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection: socket.socket) -> None:
        with suppress(OSError, EOFError), connection:
            self.converse(connection)
        self.hung_up.set()

    def converse(self, connection: socket.socket) -> None:
        with connection.makefile("rb") as lines:
            for line in lines:
                connection.sendall(self.answer(connection, line))

    def answer(self, connection: socket.socket, line: bytes) -> bytes:
        self.messages.append(line.decode().strip())
        return self.behave(connection, self.messages[-1]) or b""


class Script:
    """An instrument that takes any setting and reads it back. `answers` overrides a query's reply.

    An answer may be a function of the settings, which it gets by header, as they were last sent.
    """

    def __init__(self, model: str, answers: Mapping[str, Answer | Answering] = {}) -> None:
        self.answers = {"*IDN?": f"Maker, {model}, 123, 1.0", "*OPC?": "1", **dict(answers)}
        self.values = {":POW:ATT?": "10", ":INP:ATT?": "10"}
        self.values |= dict.fromkeys((":POW:GAIN:STAT?", ":POW:GAIN?", ":INP:GAIN:STAT?"), "0")
        self.errors: list[str] = []
        self.unknown: set[str] = set()  # headers that it refuses
        self.deaf = False  # it drops each setting, and queues no error

    def __call__(self, connection: socket.socket, message: str) -> bytes | None:
        fields = [field for command in message.split(";") if (field := self._obey(command)) is not None]
        if fields:
            return b";".join(field.encode() if isinstance(field, str) else field for field in fields) + b"\n"
        return None

    def _obey(self, command: str) -> Answer | None:
        header, _, value = command.partition(" ")
        if command == ":SYST:ERR?":
            return self.errors.pop(0) if self.errors else NO_ERROR
        if command == "*ESR?" and command not in self.answers:
            events, self.errors = 16 * bool(self.errors), []
            return str(events)
        if header not in self.unknown:
            if not (header.endswith("?") or command in self.answers):
                if not self.deaf:
                    self.values[f"{header}?"] = value
                return None
            answer = self.answers.get(command, self.values.get(command))
            if callable(answer):
                return self._worked_out(command, answer)
            if answer is not None:
                return answer
        self.errors.append('-113,"Undefined header"')
        return None

    def _worked_out(self, query: str, answer: Answering) -> Answer:
        try:
            found = answer({header.removesuffix("?"): value for header, value in self.values.items()})
        except Exception as error:  # on this thread it would only look like a broken connection
            self.errors.append(f'-200,"The function that answers {query} raised {type(error).__name__}"')
            return "0"
        return found if isinstance(found, bytes) else str(found)
