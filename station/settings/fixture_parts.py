"""The fixture file: pins, switches, routes, nests and wiring."""

from typing import Annotated, Literal

from pydantic import Field

from station.settings.base import Settings
from station.settings.pin_names import HeaderPin, Pin

BIN_LINES = 5

Seconds = Annotated[float, Field(ge=0, le=10)]
Drive = Literal["failsafe", "latching"]


class Output(Settings):
    pin: Pin
    active_high: bool = True
    settle_s: Seconds = 0.0


class Contact(Settings):
    """By default a contact to ground, so that a broken wire reads as open."""

    pin: Pin
    closed_low: bool = True


class Sensor(Contact):
    debounce_s: Seconds = 0.04  # a closing counts once the contact has stayed closed for so long


class Switch(Settings):
    """A relay or multi-throw switch, whose ports are `common` and the names of its positions."""

    pins: list[Pin] = Field(min_length=1)
    positions: dict[str, list[Literal[0, 1]]]  # which lines are active, in the order of `pins`
    drive: Drive = "failsafe"  # latching lines are pulsed, then released
    active_high: bool = True
    settle_s: Seconds
    pulse_s: Seconds = 0.03
    rated_cycles: int = Field(5_000_000, gt=0)

    @property
    def coils(self) -> list[Output]:
        return [Output(pin=pin, active_high=self.active_high) for pin in self.pins]

    @property
    def move_s(self) -> float:
        return self.settle_s + (self.pulse_s if self.drive == "latching" else 0.0)


class Indicator(Contact):
    """Indicator contacts in series: closed while each switch named here is where it was sent."""

    switches: list[str] = Field(min_length=1)


class Route(Settings):
    switches: dict[str, str]
    dc_safe: bool = False


class PowerRelay(Output):
    rated_cycles: int = Field(1_000_000, gt=0)


class Lamps(Settings):
    passed: Output | None = Field(None, alias="pass")
    failed: Output | None = Field(None, alias="fail")
    busy: Output | None = None


class Handshake(Settings):
    """A nest's signals to and from a handler."""

    start: Contact
    ready: Output
    end: Output
    passed: Output = Field(alias="pass")
    failed: Output | None = Field(None, alias="fail")
    retest: Output | None = None
    busy: Output | None = None
    golden: Output | None = None
    heartbeat: Output | None = None
    bin: list[Output] = Field([])  # the bin's number in binary, lowest bit first

    def outputs(self) -> dict[str, Output]:
        """In the order in which they are turned off."""
        found = {"end": self.end, "pass": self.passed, "fail": self.failed, "retest": self.retest}
        found |= {f"bin[{number}]": line for number, line in enumerate(self.bin, 1)}
        found |= {"ready": self.ready, "busy": self.busy, "golden": self.golden, "heartbeat": self.heartbeat}
        return dict(_present(found))


class Expander(Settings):
    """An MCP23017."""

    address: int = Field(ge=0x20, le=0x27)
    bus: int = Field(1, ge=0)


class Nest(Settings):
    power: PowerRelay
    sensor: Sensor
    lamps: Lamps = Lamps()
    handshake: Handshake | None = None
    supply_channel: int = Field(1, ge=1, le=3)
    select: dict[str, str] = Field({})  # the switch positions that lead every route to this nest
    connector_rated_cycles: int = Field(5_000, gt=0)


class Link(Settings):
    """One RF connection. An end is an instrument's role, `noise_source`, `switch.port` or `nest.port`."""

    ends: tuple[str, str]
    # In order from the first end. "pad" matches 75 Ω to 50 Ω; "attenuator" is a fixed 50 Ω pad.
    through: list[Literal["combiner", "inserter", "pad", "attenuator"]] = Field([])
    attenuator_db: float = Field(6.0, ge=1, le=20)


class FixtureParts(Settings):
    """The file as read, before its cross-checks. The station uses `Fixture`."""

    switches: dict[str, Switch]
    indicators: list[Indicator] = Field([])
    routes: dict[str, Route]
    nests: dict[str, Nest] = Field(min_length=1)
    noise_source: Output | None = None
    hold_lamp: Output | None = None
    buzzer: Output | None = None
    expanders: dict[str, Expander] = Field({})
    expander_reset: HeaderPin | None = None  # to each expander's RESET: low turns all their outputs off
    wiring: list[Link] = Field([])

    def positions(self, route: str, nest: str) -> dict[str, str]:
        return self.routes[route].switches | self.nests[nest].select

    def sources(self) -> list[tuple[str, Output]]:
        """Each nest's power in order, then the noise source, each with its key."""
        found = {f"nests.{name}.power": nest.power for name, nest in self.nests.items()}
        return [*found.items(), *_present({"noise_source": self.noise_source})]

    def signals(self) -> list[tuple[str, Output]]:
        found: dict[str, Output | None] = {
            f"nests.{name}.handshake.{signal}": output
            for name, handshake in self.handshakes().items()
            for signal, output in handshake.outputs().items()
        }
        found |= {"hold_lamp": self.hold_lamp, "buzzer": self.buzzer}
        for name, nest in self.nests.items():
            lamps = {"pass": nest.lamps.passed, "fail": nest.lamps.failed, "busy": nest.lamps.busy}
            found |= {f"nests.{name}.lamps.{lamp}": output for lamp, output in lamps.items()}
        return _present(found)

    def handshakes(self) -> dict[str, Handshake]:
        return {name: nest.handshake for name, nest in self.nests.items() if nest.handshake}

    def resets(self) -> list[tuple[str, Output]]:
        """The expanders' reset line, which is off while it holds them in reset."""
        return [("expander_reset", Output(pin=self.expander_reset))] if self.expander_reset else []

    def coils(self, *drives: Drive) -> list[tuple[str, Output]]:
        switches = {name: switch for name, switch in self.switches.items() if switch.drive in drives}
        return [(f"switches.{name}", coil) for name, switch in switches.items() for coil in switch.coils]

    def outputs(self) -> list[tuple[str, Output]]:
        return [*self.sources(), *self.signals(), *self.coils("latching", "failsafe"), *self.resets()]

    def contacts(self) -> list[tuple[str, Contact]]:
        sensors = [(f"nests.{name}.sensor", nest.sensor) for name, nest in self.nests.items()]
        starts = [(f"nests.{name}.handshake.start", each.start) for name, each in self.handshakes().items()]
        return [*sensors, *starts, *((f"indicators[{n}]", each) for n, each in enumerate(self.indicators, 1))]


def _present(outputs: dict[str, Output | None]) -> list[tuple[str, Output]]:
    return [(key, output) for key, output in outputs.items() if output]
