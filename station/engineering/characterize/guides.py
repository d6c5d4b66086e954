"""Asking the engineer at the terminal to load each unit."""

from station.engineering.calibrate.guides import Engineer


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
