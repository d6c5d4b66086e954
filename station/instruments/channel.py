"""Messages out and replies in, for one owner at a time, each within a deadline."""

import threading
from concurrent.futures import wait
from contextlib import suppress
from types import TracebackType

from pyvisa.rname import InvalidResourceName

from station.background import begin
from station.clock import REAL_TIME, Clock
from station.instruments import replies
from station.instruments.replies import Field
from station.instruments.roles import InstrumentFault, Overload
from station.instruments.wire import Wire
from station.instruments.wires import open_wire
from station.settings.station import InstrumentSettings, Role
from station.standard.words import Words, say
from station.transcript import note

POLL_S = 0.04
_LISTEN_S = 0.2  # the longest jump of a clock between two looks for an interrupt
_BRIEF_S = 0.2  # a call shorter than this outlives an interrupt
CLOSING_S = 1.0

NAMES: dict[Role, Words] = {
    "generator_1": say("Generator 1"),
    "generator_2": say("Generator 2"),
    "analyzer": say("Spectrum analyzer"),
    "power_meter": say("Power meter"),
    "supply": say("Power supply"),
    "network_analyzer": say("Network analyzer"),
    "noise_analyzer": say("Noise figure analyzer"),
}


class Channel:
    """Use it inside `with`, which takes the lock, and on a fault names the instrument and closes for good.

    It closes because a reply that comes late would be taken for the answer to every later question.
    """

    def __init__(self, role: Role, settings: InstrumentSettings, clock: Clock = REAL_TIME) -> None:
        self.clock = clock
        self.timeout_s = settings.timeout_s
        self.parting: str | None = None  # a last command on closing, to leave the instrument safe
        self._role = role
        self._lock = threading.RLock()
        self._depth = 0
        self._began = 0.0
        self._interrupted: float | None = None  # when the call that is to be interrupted began
        self._ended: Words | None = None
        self._wire: Wire | None = None
        self._received = b""
        self._message = ""
        self._sent_at = 0.0
        self._in_step = True
        with self:
            self._wire = _open(settings, clock)
            note(role, "!", f"opened {settings.address}")

    def __enter__(self) -> None:
        self.clock.acquire(self._lock)
        if self._depth == 0:
            if self._ended:
                self._lock.release()
                raise self._named(InstrumentFault, self._ended)
            self._began = self.clock.now()
        self._depth += 1

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            self._depth -= 1
            if error is None or self._depth:
                return
            if isinstance(error, Overload):
                raise self._named(Overload, error.words) from None
            if isinstance(error, OSError):
                reason = error.strerror or error
                self._ended = say(
                    "the connection broke ({reason}). Check its power and cable.", reason=reason
                )
            elif isinstance(error, InstrumentFault):
                self._ended = error.words
            problem = self._ended
            self.close()
            if problem:
                raise self._named(InstrumentFault, problem) from None
        finally:
            self._lock.release()

    def interrupt(self) -> None:
        self._interrupted = self._began

    def close(self, why: Words | None = None) -> None:
        self._ended = why or self._ended or say("the connection is closed.")  # ends another thread's wait
        # An owner that does not let go is stuck in a plug-in's own code, so it is not using the wire.
        is_locked = self._wire is not None and self.clock.acquires(self._lock, CLOSING_S)
        try:
            wire, self._wire = self._wire, None
            if wire is None:
                return
            # A busy instrument might obey only later, in the middle of the next connection's work.
            if self.parting and self._in_step:
                note(self._role, "!", f"parting with {self.parting}")
                with suppress(OSError):
                    wire.send(f"{self.parting}\n".encode(), 0)
            wait([begin(wire.close, "instrument-close")], CLOSING_S)  # a serial port waits to send the rest
            note(self._role, "!", f"closed: {self._ended}")
        finally:
            if is_locked:
                self._lock.release()

    def fail(self, why: Words) -> InstrumentFault:
        """Close, which turns a generator off and gives each later call this reason."""
        self.close(why)
        return self._named(InstrumentFault, why)

    def pause(self, time_s: float) -> None:
        deadline = self.clock.now() + time_s
        while (wait_s := self._next_wait_s(deadline)) > 0:
            self.clock.sleep(wait_s)

    def send(self, message: str, reply_within_s: float | None = None) -> None:
        assert self._wire
        if self._in_step and (stray := (self._received + self._wire.receive(0)).strip(replies.PADDING)):
            raise replies.garbled(stray)
        note(self._role, ">", message)
        self._message, self._sent_at, self._in_step = message, self.clock.now(), False
        data = f"{message}\n".encode("ascii")
        while data := data[self._wire.send(data, POLL_S) :]:
            if self._next_wait_s(self._sent_at + self.timeout_s) <= 0:
                raise InstrumentFault("it has stopped taking commands. Check its cable, or restart it.")
        if reply_within_s is None:
            self._in_step = True
        else:
            self._wire.expect(reply_within_s)

    def receive(self, within_s: float) -> list[Field]:
        fields = self.listen(within_s)
        if fields is None:
            raise InstrumentFault(
                "no answer within {seconds} s to {message}. Check its power and cable.",
                seconds=f"{within_s:.3g}",
                message=self._message if len(self._message) <= 60 else f"{self._message[:57]}...",
            )
        return fields

    def listen(self, within_s: float) -> list[Field] | None:
        """The next reply, or None if it is not whole in time."""
        deadline = self.clock.now() + within_s
        while not (b"\n" in self._received and (reply := replies.split(self._received))):
            if len(self._received) > replies.LONGEST_BYTES:
                raise replies.garbled(self._received[:80])
            if (wait_s := self._next_wait_s(deadline, _LISTEN_S)) <= 0:
                return None
            self._received += self.clock.wait(self._hear, wait_s)
        fields, self._received = reply
        self._in_step = True
        note(self._role, "<", *fields, after_s=self.clock.now() - self._sent_at)
        return fields

    def _hear(self, wait_s: float) -> bytes:
        """Only this is cut into short waits: on a jumping clock, each wait costs a word with the bench."""
        wait_s = self._next_wait_s(self.clock.now() + wait_s)
        assert self._wire
        return self._wire.receive(max(wait_s, 0))

    def _next_wait_s(self, deadline: float, longest_s: float = POLL_S) -> float:
        now = self.clock.now()
        if self._ended or (self._interrupted == self._began and now - self._began > _BRIEF_S):
            raise InstrumentFault("its work was interrupted.")
        return min(deadline - now, longest_s)

    def _named(self, kind: type[InstrumentFault], problem: Words) -> InstrumentFault:
        return kind("{instrument}: {problem}", instrument=NAMES[self._role], problem=problem)


def _open(settings: InstrumentSettings, clock: Clock) -> Wire:
    try:
        return open_wire(settings.address, settings.timeout_s, clock, settings.adapter)
    except InvalidResourceName:
        raise InstrumentFault(
            "{address} is not an address. In station.toml, write one like TCPIP::host::5025::SOCKET.",
            address=settings.address,
        ) from None
    except OSError as error:
        raise InstrumentFault(
            "cannot be reached at {address} ({reason}). Check its power, its cable and that address.",
            address=" ".join(filter(None, (settings.adapter, settings.address))),
            reason=" ".join(str(error).split()),
        ) from None
