"""The way that each of the bench's signals takes, and the place that would explain a change in some."""

from collections.abc import Collection, Iterable, Iterator
from functools import reduce
from typing import NamedTuple

from station.measuring.equipment import routes
from station.measuring.equipment.wiring import hops
from station.settings.fixture import Fixture
from station.standard.errors import StationFault
from station.standard.words import Words, say

_INPUT, _OUTPUT = "{nest}.input", "{nest}.output"
_MOST_NAMED = 9


class Way(NamedTuple):
    route: str
    starts: tuple[str, ...]  # ports of the wiring
    against: "Way | None" = None  # of a difference, from which all that the two share cancels


TO_INPUT = Way(routes.DRIVE, ("generator_1",))
SECOND_TO_INPUT = Way(routes.DRIVE, ("generator_2",))
FROM_OUTPUT = Way(routes.DRIVE, (_OUTPUT,))
FROM_INPUT = Way(routes.INPUT_LEAKAGE, (_INPUT,))
TONE = Way(routes.DRIVE, ("generator_1", _OUTPUT))
SECOND_TONE = Way(routes.DRIVE, ("generator_2", _OUTPUT))
NOISE_TO_INPUT = Way(routes.NOISE, ("noise_source",))
NOISE = Way(routes.NOISE, ("noise_source", _OUTPUT))
NOISE_ANALYZER = Way(routes.NOISE_ANALYZER, ("noise_source", _OUTPUT))
NETWORK = Way(routes.NETWORK, ("network_analyzer",))
BYPASS = Way(routes.BYPASS, ("generator_1",))
CROSSTALK = FROM_INPUT._replace(against=TO_INPUT)  # it jumps the open contact between them
GENERATORS_APART = SECOND_TONE._replace(against=TONE)
SOURCES_APART = NOISE._replace(against=TONE)


class Evidence(NamedTuple):
    moved: Collection[Way]
    steady: Collection[Way] = ()

    @property
    def routes(self) -> list[str]:
        both = (each for way in self.moved for each in (way, way.against) if each)
        return list(dict.fromkeys(way.route for way in both))

    def explained(self, what: Words, fixture: Fixture, nest: str) -> Words:
        """With the places that lie on the most of the moved ways, and then on the fewest steady ones."""
        moved, steady = ([_places(way, fixture, nest) for way in ways] for ways in self)
        fits = {
            name: ((sum(name in way for way in moved), -sum(name in way for way in steady)), words)
            for places in moved
            for name, words in places.items()
        }
        best = max((fit for fit, _ in fits.values()), default=None)
        likely = [words for fit, words in fits.values() if fit == best]
        if not 0 < len(likely) <= _MOST_NAMED:
            likely = [say("route {name}", name=name) for name in self.routes]
        return say("{what} Check: {places}.", what=what, places=_listed(likely)) if likely else what

    def fault(self, what: Words, fixture: Fixture, nest: str) -> "RouteFault":
        return RouteFault(self.explained(what, fixture, nest), self.routes)


class RouteFault(StationFault):
    """A route no longer carries what it did. Only the golden unit can show that it is sound again."""

    def __init__(self, words: Words, routes: list[str]) -> None:
        self.words, self.routes = words, routes
        Exception.__init__(self, str(words))


def _places(way: Way, fixture: Fixture, nest: str) -> dict[str, Words]:
    own = {str(words): words for words in _along(way, fixture, nest)}
    other = _places(way.against, fixture, nest) if way.against else {}
    return {name: words for name, words in (own | other).items() if (name in own) != (name in other)}


def _along(way: Way, fixture: Fixture, nest: str) -> Iterator[Words]:
    for start in way.starts if way.route in fixture.routes else ():
        if "." not in start:
            yield say("{name} itself", name=start)
        for hop in hops(fixture, fixture.positions(way.route, nest), start.format(nest=nest)):
            yield say("cable {one} to {other}", one=hop.link.ends[0], other=hop.link.ends[1])
            if hop.contact:
                yield say("contact {name}", name=hop.contact)


def _listed(places: Iterable[Words]) -> Words:
    return reduce(lambda before, place: say("{before}, {place}", before=before, place=place), places)
