"""A driver under test, on its real instrument, on a scripted stand-in or on a simulated family."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from math import log10
from threading import Event
from typing import Any
from unittest import SkipTest

from station.clock import REAL_TIME, Clock
from station.installed import Offer
from station.instruments import replies
from station.instruments.driver import Driver
from station.instruments.drivers import connect
from station.instruments.guard import checked_driver
from station.proving.contract.cables import CabledRack, Cables, cabled_rack
from station.proving.contract.stand_in import Answer, Answering, Script, Server
from station.proving.families import nearest_family
from station.settings.station import InstrumentSettings, Role

Output = tuple[float, float] | None  # a generator's hertz and dBm, or none while it is off


def scpi_output(driver: Driver) -> Output:
    with driver.channel:
        on, frequency, level = driver.link.ask(":OUTP?", ":FREQ?", ":POW?")
        return (replies.number(frequency), replies.number(level)) if replies.flag(on) else None


@dataclass
class Subject:
    """A check that needs what this subject lacks raises `unittest.SkipTest`, which pytest also honours."""

    kind: type[Driver]
    stack: ExitStack
    reach: Callable[[Role, bool], tuple[InstrumentSettings, Clock]] = field(repr=False)
    output: Callable[[Any], Output] = scpi_output
    cables: Cables | None = None
    stand_in: Script | None = None
    hung_up: Event = field(default_factory=Event)  # the stand-in has read a connection to its end

    def connect(self, role: Role, waits: bool = False) -> Any:
        """As the station does. `waits` has a simulated instrument take its real time."""
        offer = Offer(getattr(self.kind, "name", self.kind.__name__), "", lambda: self.kind)
        settings, clock = self.reach(role, waits)
        return self.stack.enter_context(closing(connect(role, settings, offer=offer, clock=clock)))

    def reconnect(self, role: Role, driver: Any) -> Any:
        driver.channel.parting = None  # as when the station is killed
        driver.close()
        return self.connect(role)

    @property
    def world(self) -> Cables:
        if self.cables is None:
            raise SkipTest("it needs the simulation's known signals")
        return self.cables

    @property
    def script(self) -> Script:
        if self.stand_in is None:
            raise SkipTest("it needs a stand-in that can be made to misbehave")
        return self.stand_in


@contextmanager
def on_instrument(
    driver: type[Driver], address: str, output: Callable[[Any], Output] = scpi_output, **settings: Any
) -> Iterator[Subject]:
    """A real one, with a load on each RF output and nothing on a supply's. `settings` are station.toml's.

    `output` is for a generator that does not answer :OUTP?, :FREQ? and :POW?. It gets the connected driver.
    """
    known = InstrumentSettings(address=address, **settings)
    with ExitStack() as stack:
        yield Subject(checked_driver(driver), stack, lambda role, waits: (known, REAL_TIME), output)


@contextmanager
def on_stand_in(
    driver: type[Driver],
    model: str,
    answers: Mapping[str, Answer | Answering] = {},
    output: Callable[[Any], Output] = scpi_output,
    **settings: Any,
) -> Iterator[Subject]:
    """It calls itself `model`, reads back each setting, and gives `answers` to other queries.

    An answer is text, bytes, or a function of the settings: a dict, by header, of the text last sent.
    """
    script = Script(model, answers)
    with (
        closing(Server(script)) as server,
        on_instrument(driver, server.address, output, **settings) as subject,
    ):
        subject.stand_in, subject.hung_up = script, server.hung_up
        yield subject


@contextmanager
def on_simulation(driver: type[Driver], family: str | None = None, **settings: Any) -> Iterator[Subject]:
    """For a driver that speaks a shipped family's commands: by default, those of the one it descends from."""
    world = Cables()
    started: dict[Role, CabledRack] = {}

    def reach(role: Role, waits: bool) -> tuple[InstrumentSettings, Clock]:
        if role not in started:
            families = {role: family or nearest_family(driver, role)}
            started[role] = stack.enter_context(cabled_rack(families, world, not waits, **settings))
        return started[role].settings[role], started[role].clock

    def output(_: Driver) -> Output:
        tones = next(iter(world.sources.values()), ())
        return (tones[0].frequency_hz, 10 * log10(tones[0].mw)) if tones else None

    with ExitStack() as stack:
        yield Subject(checked_driver(driver), stack, reach, output, world)
    assert not world.damage, f"the driver damaged the instrument: {world.damage}"
