"""The instruments that a folder's plans need for its products, with their ranges and options."""

from collections import defaultdict
from collections.abc import Iterable
from math import ceil, floor
from typing import NamedTuple, get_args

from station.engineering.check.instruments import section_5_mhz
from station.measuring.bench import MOST_FROM_GENERATOR_DBM
from station.measuring.calibration.grid import about_the_band
from station.measuring.equipment.equipment import GENERATORS
from station.measuring.equipment.range_check import Needs
from station.methods.catalog import planned_points
from station.settings.plan import Plan, Receiver
from station.settings.setup import Setup
from station.settings.station import Role
from station.standard.conversion import Range
from station.standard.words import Words, say

_BELOW_MHZ, _ABOVE_MHZ = 8, 4  # room for the noise's tables, and for the LO's error


class Instrument(NamedTuple):
    role: Role
    range_mhz: Range | None
    options: list[Words]
    plans: list[str]


def instruments(setup: Setup) -> list[Instrument]:
    """An instrument has a row for each range that some plans need."""
    ranges = {name: _ranges_mhz(setup, plan) for name, plan in setup.plans.items()}
    rows = []
    for role in get_args(Role):
        users: dict[Range | None, list[str]] = defaultdict(list)
        for name in ranges:
            if role in ranges[name]:
                users[ranges[name][role]].append(name)
        for range_mhz, names in users.items():
            rows.append(Instrument(role, range_mhz, _options(role, setup, names), names))
    return rows


def with_room_mhz(frequencies_hz: Iterable[float]) -> list[float]:
    """The lowest and the highest, each rounded outwards to 10 MHz; or none."""
    if not (mhz := [hz / 1e6 for hz in frequencies_hz]):
        return []
    return [10 * max(1, floor((min(mhz) - _BELOW_MHZ) / 10)), 10 * ceil((max(mhz) + _ABOVE_MHZ) / 10)]


def unit_supply(setup: Setup) -> str:
    supplies = [product.supply for product in setup.products.values()]
    return (
        f"{max(each.voltage_v for each in supplies):g} V, {max(each.limit_ma for each in supplies) / 1e3:g} A"
    )


def _needs(setup: Setup, plan: Plan) -> list[Needs]:
    return [needs for product in setup.products.values() for needs in planned_points(plan, product).values()]


def _ranges_mhz(setup: Setup, plan: Plan) -> dict[Role, Range | None]:
    """What its points and the calibration need, and at least what `station check` asks for."""
    needs = _needs(setup, plan)
    drive_hz = [hz for each in needs for hz in each.drive_hz]
    output_hz = [hz for each in needs for hz in each.output_hz]
    leaks_hz = [each.leakage[1] for each in needs if each.leakage]
    swept_mhz = [mhz for each in needs if each.network_analyzer for mhz in each.network_mhz]
    band_hz = [1e6 * mhz for each in setup.products.values() for mhz in about_the_band(each.conversion)]
    # The first generator also calibrates the way from the unit's output.
    calibrated_hz = [*band_hz, *output_hz, *(1e6 * mhz for mhz in swept_mhz)]
    wanted: dict[Role, list[float]] = {GENERATORS[0]: with_room_mhz(drive_hz + calibrated_hz)}
    wanted["analyzer"] = with_room_mhz(drive_hz + output_hz + leaks_hz)
    if paired_hz := [hz for each in needs if each.generators > 1 for hz in each.drive_hz]:
        wanted[GENERATORS[1]] = with_room_mhz(paired_hz + band_hz)
    if swept_mhz:
        wanted["network_analyzer"] = swept_mhz
    if any(each.noise_analyzer for each in needs):
        wanted["noise_analyzer"] = with_room_mhz(
            hz for each in needs if each.noise_analyzer for hz in each.output_hz
        )
    least = section_5_mhz(setup)
    ends = {role: (*mhz, *least[role][1:]) for role, mhz in wanted.items()}
    ranges: dict[Role, Range | None] = {role: (min(mhz), max(mhz)) for role, mhz in ends.items()}
    return ranges | {"power_meter": ranges[GENERATORS[0]], "supply": None}


def _options(role: Role, setup: Setup, names: list[str]) -> list[Words]:
    plans = [setup.plans[name] for name in names]
    signal = [say("10 MHz reference connectors"), say("phase noise under −100 dBc/Hz at 10 kHz")]
    match role:
        case "generator_1" | "generator_2":
            return [say("up to +{dbm} dBm", dbm=f"{MOST_FROM_GENERATOR_DBM:g}"), *signal]
        case "analyzer":
            return [*_analyzer_options(setup, plans), *signal]
        case "power_meter":
            return [say("−30 to +20 dBm, with a 50 Ω N sensor that reaches as high as generator 1")]
        case "supply":
            channels = ", ".join(str(nest.supply_channel) for nest in setup.fixture.nests.values())
            return [say("{supply} on channel {channels}", supply=unit_supply(setup), channels=channels)]
        case "network_analyzer":
            return [say("two ports; the loss files need one that reaches as high as the analyzer, only once")]
        case "noise_analyzer":
            return [say("measures a downconverter; needs a GPIB adapter or gateway")]


def _analyzer_options(setup: Setup, plans: list[Plan]) -> list[Words]:
    receivers: list[Receiver] = [
        receiver
        for plan in plans
        for product in setup.products.values()
        for pair in plan.steps_for(product.band)
        for step in pair
        for receiver in step.receivers.values()
    ]
    options = []
    if any(each.noise_source for plan in plans for each in _needs(setup, plan)):
        options.append(say("preamplifier"))
    if receivers:
        options.append(say("RBW down to {hz} Hz", hz=f"{min(each.rbw_hz for each in receivers):g}"))
    if any(each.fft for each in receivers):
        options.append(say("FFT sweeps, for speed"))
    return options
