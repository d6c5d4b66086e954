"""The parts that wear out, named after their keys in the fixture file."""

from station.settings.fixture import Fixture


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
