"""What every instrument has: a table of commands, settings and an error queue."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from station.settings.station import InstrumentSettings, Role
from station.sim.instruments.kinds import Kind, Number, count
from station.sim.instruments.scpi import NOT_A_NUMBER, Call, ScpiError, header_pattern
from station.sim.instruments.timing import Timed
from station.sim.world import World

Floats = NDArray[np.float64]
Reply = str | bytes | None
Handler = Callable[[Call], Any]  # a query's gives text, a block, or a value to be shown

LONGEST_QUEUE = 30
EVENT_BITS = {1: 32, 2: 16, 3: 8, 4: 4}  # of the event status, by the hundreds of an error's code


class Instrument(Timed):
    family: ClassVar[str]
    identity: str  # with a place for the serial number
    options: str = "0"
    real_format: ClassVar[str] = "%+.11E"
    whole_format: ClassVar[str] = "%+d"
    between_replies: ClassVar[bytes] = b";"  # to the queries of one message
    top_hz: float = 3e9
    measures: ClassVar[bool] = True
    quirks: ClassVar[tuple[str, ...]] = ()  # those that it can be given

    def __init__(self, role: Role, settings: InstrumentSettings, world: World) -> None:
        super().__init__(role, world)
        self.settings = settings
        self.figure = cache(world.model.figure)
        self.imperfect = world.model.has("instruments")
        self.day = (0, 0)  # the bench's earlier starts, and the calibrations since this one
        self.suffering: set[str] = set()  # quirks
        if settings.max_mhz:
            self.top_hz = settings.max_mhz * 1e6
        self.swapped = False
        self.spoils_a_reading = False
        self.values: dict[str, Any] = {}
        self.errors: list[ScpiError] = []
        self._presets: dict[str, Any] = {}
        self._handlers: dict[str, Handler] = {}
        self._found: dict[str, tuple[Handler, tuple[int, ...]]] = {}
        self._overdriven: set[str] = set()
        self._define_common()
        self.define()
        if world.model.has("fast-modes"):
            self.define_options()
        self.power_on()

    def define(self) -> None:
        """Fill the table of commands."""

    def define_options(self) -> None:
        """Add the commands of its fast modes."""

    def preset(self) -> None:
        self.values.update(self._presets)
        self.done_at = self.now

    def power_on(self) -> None:
        self.now = self.clock.now()
        self._clear_status()
        self.preset()

    def inspect(self) -> None:
        """Something on the bench has changed."""

    def state(self) -> dict[str, Any]:
        return self.values

    @property
    def specimen(self) -> str:
        """What its hidden errors are named after."""
        return f"spare {self.role}" if self.swapped else self.role

    @property
    def serial(self) -> str:
        return f"SIM{self.world.hidden.rng(f'{self.specimen} serial').integers(10**6, 10**7)}"

    def command(self, header: str, handler: Handler) -> None:
        self._handlers[header] = handler

    def lack(self, *headers: str) -> None:
        """Take away commands that others of its kind have."""
        for header in headers:
            del self._handlers[header]

    def setting(
        self, header: str, name: str, kind: Kind, preset: Any, then: Callable[[], object] = lambda: None
    ) -> None:
        """A value with its command and its query. Each suffix of the header has its own: `name` has a {}."""

        def write(call: Call) -> None:
            self.values[name.format(*call.suffixes)] = kind(call)
            then()

        def read(call: Call) -> Any:
            if call.arguments and not isinstance(kind, Number):
                raise ScpiError(-108)
            value = kind(call) if call.arguments else self.values.get(name.format(*call.suffixes), preset)
            return float(self.readings(value)) if isinstance(value, float) and not self.measures else value

        if "{" not in name:
            self._presets[name] = preset
        self.command(header, write)
        self.command(f"{header}?", read)

    def list_setting(self, header: str, name: str, kind: Kind, then: Callable[[], object]) -> None:
        self.setting(header, name, kind, (), then)
        self.command(f"{header}:POINts?", lambda _: len(self.values[name]))

    def refuse_if(self, conflict: Callable[[Call], bool], header: str) -> None:
        """Make a command that is already defined a settings conflict at times."""
        handler = self._handlers[header]

        def guarded(call: Call) -> Any:
            if conflict(call):
                raise ScpiError(-221)
            return handler(call)

        self.command(header, guarded)

    def execute(self, header: str, arguments: tuple[str, ...]) -> Reply:
        return self.answer(header, partial(self._handle, header, arguments))

    def answer(self, header: str, work: Callable[[], Any]) -> Reply:
        try:
            result = work()
        except ScpiError as error:
            self.complain(error)
            return None
        if not header.endswith("?"):
            return None
        return result if isinstance(result, bytes) else self.show(result)

    def show(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, bool):
            return str(int(value))
        if isinstance(value, tuple | list):
            return ",".join(map(self.show, value))
        return str((self.whole_format if isinstance(value, int) else self.real_format) % value)

    def readings(self, values: ArrayLike) -> Floats:
        spoiled, self.spoils_a_reading = self.spoils_a_reading, False
        return np.full(np.shape(values), NOT_A_NUMBER) if spoiled else np.asarray(values, dtype=np.float64)

    def complain(self, error: ScpiError) -> None:
        self._events |= EVENT_BITS.get(-error.code // 100, 8)
        self.errors.append(error)
        if len(self.errors) > LONGEST_QUEUE:
            self.errors[LONGEST_QUEUE - 1 :] = [ScpiError(-350)]

    def guard(self, part: str, rating_dbm: float, gain: float = 1.0) -> None:
        """Count an overdrive once, when it starts. `gain` is that from the input to the part."""
        power_mw = gain and gain * self.world.excess_mw(self.role, 10 ** (rating_dbm / 10) / gain)
        if not power_mw:
            self._overdriven.discard(part)
        elif part not in self._overdriven:
            self._overdriven.add(part)
            self.world.harm(f"{10 * np.log10(power_mw):+.1f} dBm at {part}, which takes {rating_dbm:+g} dBm")

    def _handle(self, header: str, arguments: tuple[str, ...]) -> Any:
        handler, suffixes = self._found.get(header) or self._find(header)
        return handler(Call(arguments, suffixes))

    def _find(self, header: str) -> tuple[Handler, tuple[int, ...]]:
        for pattern, handler in self._handlers.items():
            if match := header_pattern(pattern).fullmatch(header):
                self._found[header] = handler, tuple(int(suffix or 1) for suffix in match.groups())
                return self._found[header]
        raise ScpiError(-113)

    def _define_common(self) -> None:
        self.command("*IDN?", lambda _: self.identity.format(self.serial))
        self.command("*OPT?", lambda _: self.options)
        self.command("*RST", lambda _: self.preset())
        self.command("*CLS", lambda _: self._clear_status())
        self.command("*TST?", lambda _: 0)
        self.command("*WAI", lambda _: self.when_done(lambda: None))
        self.command("*OPC?", lambda _: self.when_done(lambda: True))
        self.command("*OPC", lambda _: setattr(self, "_completes_at", self.done_at))
        self.command("*ESR?", self._take_events)
        self.command("*STB?", self._status_byte)
        self.setting("*ESE", "event_mask", count(0, 255), 0)
        self.setting("*SRE", "service_mask", count(0, 255), 0)
        self.command(":SYSTem:PRESet", lambda _: self.preset())
        self.command(":SYSTem:ERRor[:NEXT]?", self._next_error)

    def _clear_status(self) -> None:
        self.errors.clear()
        self._events = 0
        self._completes_at = np.inf

    def _event_status(self) -> int:
        return self._events | (self.now >= self._completes_at)

    def _take_events(self, call: Call) -> int:
        events, self._events = self._event_status(), 0
        if events & 1:
            self._completes_at = np.inf
        return events

    def _status_byte(self, call: Call) -> int:
        return 4 * bool(self.errors) + 32 * bool(self._event_status() & self.values["event_mask"])

    def _next_error(self, call: Call) -> str:
        return self.entry(self.errors.pop(0) if self.errors else ScpiError(0))

    def entry(self, error: ScpiError) -> str:
        return f'{self.show(error.code)},"{error.text}"'
