"""The engineer's moves, made on the simulated bench: for a calibration, a characterization or a study."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from rich.console import Console

from station.engineering.engineer import Engineer
from station.measuring.calibration.guide import WrongConnection
from station.reports.next_type_test import ROOM
from station.settings.product import Product
from station.settings.setup import Setup
from station.sim.hands import Hands
from station.sim.lots import population
from station.sim.units import Unit


def of_product(unit: Unit, product: Product) -> Unit:
    if unit.serial == product.golden_serial:  # the one that was calibrated, whatever the lot's seed
        unit = replace(unit, seed=0)
    return unit.of_product(product.lo_mhz, product.band_mhz)


class SimulatedEngineer(Engineer):
    def __init__(self, console: Console, hands: Hands) -> None:
        super().__init__(console)
        self._hands = hands

    def in_nest(self, nest: str, what: str) -> None:
        super().in_nest(nest, what)
        self._hands.attach(nest, what)

    def on_meter_reference(self, nest: str) -> None:
        super().on_meter_reference(nest)
        self._hands.attach(nest, "nothing")

    def on_network_analyzer(self, what: str) -> None:
        super().on_network_analyzer(what)
        self._hands.attach_to_network_analyzer(what)

    def golden_unit(self, nest: str, product: Product) -> None:
        super().golden_unit(nest, product)
        self._hands.load(nest, self.known_unit(product))

    def cold_unit(self, nest: str, which: str, product: Product) -> None:
        super().cold_unit(nest, which, product)
        # A unit that an earlier command powered would still be warm.
        [unit] = population(1, seed=0, first_number=random.randrange(1, 1_000_000))
        self._hands.attach_to_network_analyzer("fixture")
        self._hands.load(nest, of_product(unit, product))
        self.tell(f"  It is {unit.serial}.")

    def input_on_test_cable(self, nest: str) -> None:
        super().input_on_test_cable(nest)
        self._hands.attach_to_network_analyzer(f"input:{nest}")

    def behind_through(self, nest: str, standard: str) -> None:
        super().behind_through(nest, standard)
        self._hands.attach(nest, standard)
        self._hands.fit(nest, "through")

    def behind_pad(self, nest: str, standard: str, pad_db: float) -> None:
        super().behind_pad(nest, standard, pad_db)
        self._hands.attach(nest, standard)
        self._hands.fit(nest, "output_pad", pad_db)

    def unit_with_pad(self, nest: str, product: Product, port: str, pad_db: float) -> None:
        super().unit_with_pad(nest, product, port, pad_db)
        self._hands.load(nest, self.known_unit(product))
        self._hands.fit(nest, f"{port}_pad", pad_db)

    def unit_without_pad(self, nest: str, product: Product) -> None:
        super().unit_without_pad(nest, product)
        self._hands.load(nest, self.known_unit(product))

    def noise_source_on_pad(self, nest: str) -> None:
        super().noise_source_on_pad(nest)
        self._hands.fit(nest, "noise_source")

    def noise_source_back(self, nest: str) -> None:
        super().noise_source_back(nest)
        self._hands.attach(nest, "nothing")

    def known_unit(self, product: Product) -> Unit:
        return of_product(Unit(product.golden_serial or "GOOD"), product)

    def put_back(self) -> None:
        super().put_back()
        self._hands.attach_to_network_analyzer("fixture")

    def who_accepts(self, serial: str) -> str | None:
        return self.accepts_as

    def try_again(self, mistake: WrongConnection) -> bool:
        return False

    def _ask(self, instruction: str) -> None:
        self._console.print(f"{instruction} (simulated)")


@dataclass(frozen=True)
class SimulatedStudyHands:
    folder: Path

    def load(self, nest: str, serial: str, product: Product, part_number: int | None) -> None:
        unit = Unit(serial) if part_number is None else population(1, seed=1, first_number=part_number)[0]
        with Hands(self.folder) as hands:
            hands.load(nest, of_product(replace(unit, serial=serial), product))

    @contextmanager
    def chamber_at(self, temperature_c: float) -> Iterator[None]:
        with Hands(self.folder) as hands:
            hands.set_temperature(temperature_c)
            try:
                yield
            finally:
                hands.set_temperature(ROOM.temperature_c)


@contextmanager
def engineer_for(setup: Setup, by_hand: bool, console: Console, work: str) -> Iterator[Engineer]:
    """`work` names the command in the message for a missing terminal."""
    if _is_automatic(setup, by_hand):
        with Hands(setup.folder) as hands:
            yield SimulatedEngineer(console, hands)
    else:
        yield Engineer(console, work)


def study_hands(setup: Setup, by_hand: bool) -> SimulatedStudyHands | None:
    return SimulatedStudyHands(setup.folder) if _is_automatic(setup, by_hand) else None


def _is_automatic(setup: Setup, by_hand: bool) -> bool:
    return bool(setup.station.simulated and setup.station.pins.socket and not by_hand)
