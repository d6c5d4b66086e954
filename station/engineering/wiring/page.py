"""The page: what to order, and the drawings."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from station.engineering.wiring.instruments import instruments
from station.engineering.wiring.order import order
from station.engineering.wiring.sheets import sheets
from station.language.names import TERMS
from station.language.translation import translated
from station.reports.page import Language, render
from station.settings.fixture import Fixture, is_on_at_boot
from station.settings.setup import Setup
from station.standard.words import Words, say


def wiring_page(setup: Setup, language: Language) -> str:
    return render("wiring.html", language, **contents(setup, language))


def contents(setup: Setup, language: Language) -> dict[str, Any]:
    drawn, needed = sheets(setup.fixture, language), instruments(setup)
    return {
        "station": setup.station.name,
        "products": list(setup.products),
        "warnings": list(_warnings(setup.fixture)),
        "sheets": drawn,
        "parts": order(setup, drawn, needed),
        "instruments": needed,
        "terms": TERMS,
        # Not the reports' own words, in which a part's name heads a column of its loss.
        "spelt": partial(translated, language=language),
    }


def _warnings(fixture: Fixture) -> Iterator[Words]:
    if not fixture.wiring:
        yield say("fixture.toml has no [[wiring]], so the RF path and its cables and pads are left out.")
    for key, output in fixture.outputs():
        if is_on_at_boot(output):
            yield say(
                "{key}: no resistor can hold BCM {pin} off while the Pi boots.", key=key, pin=output.pin
            )
