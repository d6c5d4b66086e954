"""The whole bench at one moment. What is worked out from a scene is kept, so each part of it is hashable."""

from typing import NamedTuple

from station.sim.downconverter import Running
from station.sim.matings import Mating
from station.sim.nests import Occupant
from station.sim.relays import Contact
from station.sim.signals import Tone


class Seat(NamedTuple):
    """What is between a nest's two cables."""

    name: str
    occupant: Occupant
    biased: bool  # a unit's amplifiers have power, whether it converts or not
    mating: Mating
    output_cable_db: float  # beyond the loss it was built with
    on_test_cable: bool  # the network analyzer is on the unit's input, and the fixture's cable is off


class Layout(NamedTuple):
    """All that decides the gain from one port to another."""

    contacts: tuple[Contact, ...]
    seats: tuple[Seat, ...]
    noise_source_on: bool
    vswrs: tuple[tuple[str, float], ...]


class Scene(NamedTuple):
    layout: Layout
    sources: tuple[tuple[str, tuple[Tone, ...]], ...]
    room: str
    units: tuple[Running | None, ...]  # for each seat; None where no unit is running
