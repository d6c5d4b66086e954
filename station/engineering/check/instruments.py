"""Each instrument: who it is, what it reaches, and whether it is on the shared reference."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from math import isfinite
from typing import cast

from station.clock import REAL_TIME, Clock
from station.engineering.check.finding import Finding, miss, ok, warning
from station.instruments.driver import Driver
from station.instruments.drivers import connect
from station.instruments.reference import Referenced
from station.instruments.roles import Instrument
from station.line.service.wear import keep_cycles
from station.measuring.equipment.equipment import GENERATORS, Equipment
from station.settings.placeholders import is_placeholder
from station.settings.setup import Setup
from station.settings.station import REQUIRED_ROLES, Role
from station.standard.errors import StationError
from station.standard.table1 import BAND_MHZ

_Ranges = dict[Role, tuple[str, float, float]]  # each with the clause that asks for it
_SECTION_5_MHZ: _Ranges = {
    "analyzer": ("5.2", 10, 3000),
    "noise_analyzer": ("5.3", 10, 3000),
    "network_analyzer": ("5.5", 10, 3000),
}


def connected(equipment: Equipment) -> list[Finding]:
    return _all(equipment.setup, equipment.connect, equipment.clock)


def without_pins(setup: Setup) -> list[Finding]:
    cycles: Counter[str] = Counter()
    with ExitStack() as links:
        links.callback(keep_cycles, setup.folder, cycles)

        def open_instrument(role: Role) -> Instrument:
            instrument = connect(
                role, setup.station.instruments[role], lambda part, count: cycles.update({part: count})
            )
            links.callback(instrument.close)
            return instrument

        return _all(setup, open_instrument)


def _all(
    setup: Setup, open_instrument: Callable[[Role], Instrument], clock: Clock = REAL_TIME
) -> list[Finding]:
    def examine(role: Role) -> list[Finding]:
        if is_placeholder(setup.station.instruments[role].address):
            otherwise = "" if role in REQUIRED_ROLES else ", or remove the instrument"
            return [miss(role, f"Its address is a placeholder. Give its own in station.toml{otherwise}.")]
        try:
            return list(_examined(role, cast(Driver, open_instrument(role)), section_5_mhz(setup)))
        except StationError as error:
            named = setup.station.instruments[role].driver
            doubt = f" If {named} is not its family, change its `driver` in station.toml." if named else ""
            if "*IDN?" in str(error):
                doubt += " If it has no *IDN?, give its `identity` in station.toml."
            return [miss(role, f"{error}{doubt}")]

    # Absent ones time out together.
    examining = [clock.begin(partial(examine, role), role) for role in setup.station.instruments]
    found = [each for findings in examining for each in clock.result(findings)]
    if "power_meter" not in setup.station.instruments:
        found.append(warning("power_meter", "Calibration needs one. Add [instruments.power_meter] by then."))
    return found


def section_5_mhz(setup: Setup) -> _Ranges:
    """The generators must cover every product's band."""
    edges_mhz = [mhz for product in setup.products.values() for mhz in product.band_mhz] or BAND_MHZ
    return _SECTION_5_MHZ | dict.fromkeys(GENERATORS, ("5.1", min(edges_mhz), max(edges_mhz)))


def _examined(role: Role, driver: Driver, asked_mhz: _Ranges) -> Iterator[Finding]:
    driver.ping()  # which reads the error queue and the reference
    who, (low_mhz, high_mhz) = driver.identity, (hz / 1e6 for hz in driver.range_hz)
    facts = [f"{who.maker} {who.model} {who.serial}", f"driver {driver.name}"]
    if isfinite(high_mhz):
        facts.append(f"{low_mhz:g} to {high_mhz:g} MHz")
    tells_reference = isinstance(driver, Referenced) and driver.tells_reference
    if tells_reference:
        facts.append(f"{driver.settings.reference} reference")
    yield ok(role, "; ".join([*facts, "no error"]))
    if isinstance(driver, Referenced) and not tells_reference:
        yield warning(role, "It does not tell its reference, so a lost one goes unseen. Watch its panel.")
    if role in asked_mhz:
        clause, from_mhz, to_mhz = asked_mhz[role]
        if low_mhz > from_mhz or high_mhz < to_mhz:
            yield miss(
                role,
                f"{clause} asks for {from_mhz:g} to {to_mhz:g} MHz. Use an instrument that covers that; "
                "if this one does, set its max_mhz in station.toml.",
            )
