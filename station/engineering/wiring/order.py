"""The list of parts: all that is drawn, and what a bench needs besides."""

from collections import Counter
from math import ceil
from typing import NamedTuple

from station.engineering.wiring import parts
from station.engineering.wiring.instruments import Instrument, unit_supply, with_room_mhz
from station.engineering.wiring.parts import Part
from station.engineering.wiring.sheet import Sheet
from station.measuring.equipment.equipment import GENERATORS
from station.settings.setup import Setup
from station.standard.words import Words, say

_SWITCH_A, _OTHER_A = 0.25, 0.05  # the most that the specifications let a driver's load draw
_SHIELDED_FROM_MHZ = 400


class Line(NamedTuple):
    quantity: int
    name: Words
    specification: Words
    example: str


def order(setup: Setup, sheets: list[Sheet], needed: list[Instrument]) -> list[Line]:
    counts: Counter[Part] = sum((sheet.parts for sheet in sheets), Counter())
    nests, roles = len(setup.fixture.nests), {each.role for each in needed}
    counts[parts.NEST] = counts[parts.OUTPUT_CABLE] = counts[parts.SCANNER] = nests
    counts[parts.REFERENCE_CABLE] = len(roles & {*GENERATORS})
    counts[parts.BOARD] = counts[parts.NETWORK] = counts[parts.THROUGH] = counts[parts.PROOF_PADS] = 1
    counts[parts.STANDARDS] = counts[parts.TEST_CABLES] = int("network_analyzer" in roles)
    figures = _figures(setup, needed, counts[parts.DRIVER])
    return [
        Line(
            count,
            part.name,
            say(part.specification.template, **figures, **part.specification.values),
            part.example,
        )
        for part, count in counts.items()
        if count
    ]


def _figures(setup: Setup, needed: list[Instrument], drivers: int) -> dict[str, str]:
    def reach_mhz(role: str) -> list[float]:
        return [mhz for each in needed if each.role == role for mhz in each.range_mhz or ()]

    def span(mhz: list[float]) -> str:
        return f"{min(mhz):g}–{max(mhz):g}"

    conversions = [product.conversion for product in setup.products.values()]
    noise_mhz = with_room_mhz(hz for each in conversions for hz in (*each.if_band_hz, *each.band.hz))
    return {
        "top": f"{max(reach_mhz('analyzer')):g}",
        "drive": span(reach_mhz(GENERATORS[0])),
        "noise": span(noise_mhz),
        "shielded": f"{min(_SHIELDED_FROM_MHZ, *noise_mhz):g}",
        "supply": unit_supply(setup),
        "coils": str(ceil(_SWITCH_A * len(setup.fixture.switches) + _OTHER_A * drivers)),
    }
