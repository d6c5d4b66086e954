"""The parts that wear out. The fixture's are named after their keys in its file."""

from station.settings.fixture import Fixture
from station.settings.setup import Setup
from station.standard.parts import ATTENUATOR, PREAMPLIFIER

WORN = 0.9  # of a rated life: where the station begins to warn


def switch_part(switch: str) -> str:
    return f"switches.{switch}"


def power_part(nest: str) -> str:
    return f"nests.{nest}.power"


def connectors_part(nest: str) -> str:
    return f"nests.{nest}.connectors"


def rated_cycles(fixture: Fixture) -> dict[str, int]:
    rated = {switch_part(name): switch.rated_cycles for name, switch in fixture.switches.items()}
    for name, nest in fixture.nests.items():
        rated[power_part(name)] = nest.power.rated_cycles
        rated[connectors_part(name)] = nest.connector_rated_cycles
    return rated


def rated_lives(setup: Setup) -> dict[str, int]:
    """Of the fixture's parts and the analyzer's."""
    wear = setup.station.wear
    analyzer = {ATTENUATOR: wear.attenuator_rated_cycles, PREAMPLIFIER: wear.preamplifier_rated_cycles}
    return rated_cycles(setup.fixture) | analyzer
