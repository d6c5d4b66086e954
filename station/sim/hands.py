"""The operator's hands on the simulated bench, and a view of what the station cannot see."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

from station.sim.instruments.faults import FAULTS as INSTRUMENT_FAULTS
from station.sim.units import Unit
from station.sim.wear import Wear
from station.sim.wire import SOCKET_NAME, Wire

FAULTS = (*INSTRUMENT_FAULTS, "stuck_relay", "scanner_replug")
ATTACHMENTS = ("sensor", "through", "open", "short", "load", "nothing")
EXPANDER_EVENTS = ("reset", "unplug", "plug")


class Hands:
    """Each call returns when it is done. One that the bench refuses raises ValueError."""

    def __init__(self, folder: Path) -> None:
        self._wire = Wire(Path(folder) / SOCKET_NAME)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._wire.close()

    def open(self, nest: str) -> None:
        """Like `close`, returns once whoever watches the lid's pin has handled the edge.

        A lid that has been closed may go on bouncing.
        """
        self._wire.ask("lid", nest=nest, closed=False)

    def close(self, nest: str) -> None:
        self._wire.ask("lid", nest=nest, closed=True)

    def insert(self, nest: str, unit: Unit | None) -> None:
        self._wire.ask("insert", nest=nest, unit=unit and asdict(unit) | {"scan": None})

    def load(self, nest: str, unit: Unit | None) -> None:
        self.open(nest)
        self.insert(nest, unit)
        self.close(nest)

    def scan(self, nest: str, sent: bytes) -> None:
        """Nothing is added to `sent`. It is lost if the scanner is unplugged."""
        self._wire.ask("scan", nest=nest, sent=sent.hex())

    def wait(self, seconds: float) -> None:
        """Let time pass. On an instant bench it stands still while nobody waits."""
        self._wire.ask("wait", seconds=seconds)

    def now(self) -> float:
        """By the bench's clock, in seconds."""
        return float(self._wire.ask("now"))

    def handshake(self, nest: str, start: bool | None = None) -> dict[str, bool]:
        """A handler's end of the pins: sets its start, if given, and says which of the signals are on."""
        return dict(self._wire.ask("handshake", nest=nest, start=start))

    def expander(self, name: str, event: str) -> None:
        """One of EXPANDER_EVENTS. Unplugged from its bus, it keeps its outputs."""
        self._wire.ask("expander", name=name, event=event)

    def attach(self, nest: str, what: str) -> None:
        """One of ATTACHMENTS, in place of whatever was between the nest's cables."""
        self._wire.ask("attach", nest=nest, what=what)

    def fit(self, nest: str, part: str, db: float = 6.0) -> None:
        """An input_pad, an output_pad, the through or the noise_source, on what the nest now holds."""
        self._wire.ask("fit", nest=nest, part=part, db=db)

    def attach_to_network_analyzer(self, what: str) -> None:
        """open, short, load, through, inserter:NEST, pad:NEST or input:NEST (the unit's); or fixture."""
        self._wire.ask("attach_to_network_analyzer", what=what)

    def truth(self, nest: str) -> dict[str, list[tuple[float | None, float]]]:
        """For each quantity, the inserted unit's (RF in MHz, true value) at the standard's points."""
        found = self._wire.ask("truth", nest=nest)
        return {name: [(mhz, value) for mhz, value in points] for name, points in found.items()}

    def traits(self, nest: str) -> dict[str, float]:
        """The inserted unit's true input return loss, lock time, LO settling and cold gain."""
        return dict(self._wire.ask("traits", nest=nest))

    def room(self, room: str) -> None:
        """silent, faint or strong."""
        self._wire.ask("room", room=room)

    def wear(self, wear: Wear, with_unit: str | None = None) -> None:
        """It begins now, or as the unit with this serial is inserted. Only `mend` ends it."""
        self._wire.ask("wear", wear=asdict(wear), with_unit=with_unit)

    def mend(self) -> None:
        """End all wear, and any that awaits its unit."""
        self._wire.ask("mend")

    def every_wear(self) -> list[tuple[str, str]]:
        """Each kind, with each place at which this bench can have it."""
        return [(kind, place) for kind, place in self._wire.ask("every_wear")]

    def damage(self) -> list[str]:
        return list(self._wire.ask("damage"))

    def state(self) -> dict[str, Any]:
        return dict(self._wire.ask("state"))

    def busy(self) -> list[tuple[float, float, str]]:
        """Since the last call: start and end by the bench's clock, and instrument, relay or unit."""
        return [(start, end, kind) for start, end, kind in self._wire.ask("busy")]

    def inject(self, fault: str, after_messages: int = 0, role: str | None = None) -> None:
        """`role` may also name the switch that sticks, or the nest whose scanner is unplugged."""
        self._wire.ask("inject", fault=fault, after_messages=after_messages, role=role)

    def clear_faults(self) -> None:
        self._wire.ask("clear_faults")

    def clear_faults_in(self, seconds: float) -> None:
        """By the bench's clock. Another call before then puts it off."""
        self._wire.ask("clear_faults_in", seconds=seconds)

    def set_temperature(self, celsius: float) -> None:
        """The unit's, which moves its LO."""
        self._wire.ask("set_temperature", celsius=celsius)

    def drift(self, nest: str, db: float) -> None:
        """The loss of the nest's output cable is now this much more than when it was built."""
        self._wire.ask("drift", nest=nest, db=db)
