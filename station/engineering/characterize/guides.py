"""Who loads the units: an engineer at the terminal, or the simulated bench's hands."""

import random
from dataclasses import replace

from station.engineering.calibrate.guides import Engineer, SimulatedEngineer


class Loader(Engineer):
    _work = "The command"

    def tell(self, news: str) -> None:
        self._console.print(news)

    def cold_unit(self, nest: str, which: str, lo_mhz: float) -> None:
        self._last_asked = ""  # asked twice, it is for another unit
        self._ask(
            f"Load {which} into nest {nest}, on both of the fixture's cables, and close the nest. "
            "It must be cold: without power for the last hour, and at the room's temperature."
        )

    def input_on_test_cable(self, nest: str) -> None:
        self._last_asked = ""
        self._ask(
            "Put the network analyzer's test cable on the unit's input, in place of the fixture's. "
            f"Leave its output connected, and close nest {nest}."
        )

    def put_back(self) -> None:
        """Nothing follows, so nobody is waited for."""
        self.tell("Take the unit out, and put the network analyzer back into the fixture.")


class SimulatedLoader(SimulatedEngineer, Loader):
    def cold_unit(self, nest: str, which: str, lo_mhz: float) -> None:
        from station.sim.lots import population

        super().cold_unit(nest, which, lo_mhz)
        # A unit that an earlier command powered would still be warm.
        [unit] = population(1, seed=0, first_number=random.randrange(1, 1_000_000))
        self._hands.attach_to_network_analyzer("fixture")
        self._hands.load(nest, replace(unit, lo_mhz=lo_mhz))
        self.tell(f"  It is {unit.serial}.")

    def input_on_test_cable(self, nest: str) -> None:
        super().input_on_test_cable(nest)
        self._hands.attach_to_network_analyzer(f"input:{nest}")

    def put_back(self) -> None:
        super().put_back()
        self._hands.attach_to_network_analyzer("fixture")
