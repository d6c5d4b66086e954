"""A patient operator at the emulated station, who notes every verdict that it shows."""

import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pi_test.bench import Bench
from pi_test.host import Miss, require, wait_for
from pi_test.machine import STATION_PORT, Machine
from station.client.connection import SOCKET_NAME, Client, Disconnected
from station.client.messages import SelectPlan, Status
from station.sim.units import Unit
from station.standard.record import Verdict

NEST = "A"


def numbered_unit(number: int) -> tuple[Unit, Verdict]:
    """With the verdict that it deserves. Every third is plainly bad."""
    serial = f"MD27{number:06}"
    if number % 3 != 2:
        return Unit(serial), Verdict.PASS
    # Many noisy units would look like a worn contact, and the station would ask for the golden unit.
    return Unit(serial, noise_figure=3.5) if number % 9 == 2 else Unit(serial, lo_error=20), Verdict.FAIL


class Operator:
    def __init__(self, machine: Machine, bench: Bench) -> None:
        self._folder, self.hands = machine.folder, bench.hands
        self.scan: Callable[[str], object] = self._scan_by_socket
        self.last: Status | None = None
        self._client: Client | None = None

    def status(self) -> Status | None:
        """One connection serves while it lasts, since each new one costs the guest a process."""
        try:
            self._client = self._client or Client(self._folder, 300)
            self.last = self._client.status()
        except Disconnected:
            self._client = None
            return None
        return self.last

    def await_status(self, what: str, holds: Callable[[Status], object]) -> Status:
        try:
            return wait_for(what, lambda: now if (now := self.status()) and holds(now) else None)
        except Miss as miss:
            raise Miss(
                f"{miss}. Holds: {self.last and self.last.holds}. Status: {self.last!r:.1500}"
            ) from None

    def await_service(self) -> Status:
        """Nobody helps the station to get there."""
        return self.await_status("the line to be in service", lambda now: not now.holds)

    def choose(self, plan: str) -> None:
        if self.await_service().plan != plan:
            with Client(self._folder, 300) as client:
                reply = client.request(SelectPlan(plan=plan))
            require(reply.ok, f"the plan {plan} was refused: {reply.words}")

    def start(self, unit: Unit) -> None:
        self.await_service()
        self.hands.open(NEST)
        self.await_status("the lid to open", lambda now: not now.nests[0].closed)
        self.hands.insert(NEST, unit)
        self.hands.close(NEST)
        self.await_status("the lid to close", lambda now: now.nests[0].closed)
        self.scan(unit.serial)

    def await_power(self, on: bool) -> None:
        def is_so() -> bool:
            return bool(self.hands.state()["nests"][NEST]["power_pin"]) == on

        wait_for(f"the unit's power to go {'on' if on else 'off'}", is_so, every_s=0.05)

    def test(self, unit: Unit, deserved: Verdict) -> None:
        self.start(unit)
        done = self.await_status(
            "a verdict", lambda now: (now.nests[0].phase, now.nests[0].serial) == ("done", unit.serial)
        ).nests[0]
        if done.verdict is not deserved:
            raise Miss(f"{unit.serial} deserves {deserved}, and got {done.verdict}: {done.reason}")

    def _scan_by_socket(self, serial: str) -> None:
        with Client(self._folder, 300) as client:
            if not (reply := client.scan(serial)).ok:
                raise Miss(f"{serial} was refused: {reply.words}")


@contextmanager
def operator_at(machine: Machine, bench: Bench) -> Iterator[Operator]:
    near = f"UNIX-LISTEN:{machine.folder / SOCKET_NAME},fork,unlink-early"
    far = f"TCP:127.0.0.1:{machine.ports[STATION_PORT]},nodelay"
    with subprocess.Popen(["socat", near, far], stderr=subprocess.DEVNULL) as relay:
        try:
            yield Operator(machine, bench)
        finally:
            relay.terminate()
