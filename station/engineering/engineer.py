"""Asking the engineer at the terminal to make connections and load units."""

import sys
import termios
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.progress import Progress

from station.measuring.calibration.guide import Item, WrongConnection
from station.settings.product import Product
from station.standard.errors import UserError

_IN_NEST = {
    "sensor": "Take any unit out of nest {nest}, and put the power sensor on its input cable.",
    "through": "In nest {nest}, join the input cable to the output cable with the through adapter.",
    "nothing": "Take the adapter or the standard out of nest {nest}.",
}
_STANDARD_IN_NEST = "In nest {nest}, put the 75 Ω {what} on the output cable."
_ON_ANALYZER = {
    "through": "Join the network analyzer's two test cables.",
    "inserter": "Put nest {nest}'s inserter, without its supply lead, between the test cables: "
    "the unit's side to port 1.",
    "pad": "Put nest {nest}'s matching pad between the test cables.",
    "fixture": "Put the inserter, the pad and the network analyzer back into the fixture.",
}
_STANDARD_ON_ANALYZER = "Put the {what} on the test cable of the network analyzer's port 1."
_AGAIN = "Undo it and do it once more, since no joint is twice alike. "


class Engineer:
    def __init__(self, console: Console, work: str = "The calibration") -> None:
        self._console, self._work = console, work
        self._last_asked = ""
        self.accepts_as: str | None = None  # a name that was given beforehand

    def in_nest(self, nest: str, what: str) -> None:
        self._ask(_IN_NEST.get(what, _STANDARD_IN_NEST).format(nest=nest, what=what))

    def on_meter_reference(self, nest: str) -> None:
        self._ask("Put the power sensor on the power meter's own POWER REF output.")

    def on_network_analyzer(self, what: str) -> None:
        part, _, nest = what.partition(":")
        self._ask(_ON_ANALYZER.get(part, _STANDARD_ON_ANALYZER).format(nest=nest, what=what))

    def golden_unit(self, nest: str, product: Product) -> None:
        self._ask(f"Load the golden unit {product.golden_serial} into nest {nest}, and close the nest.")

    def who_accepts(self, serial: str) -> str | None:
        return self.accepts_as or self._answer(
            f"To accept the new values of {serial}, type your name. Enter alone keeps the old ones: "
        )

    def tell(self, news: str) -> None:
        self._console.print(news)

    def cold_unit(self, nest: str, which: str, product: Product) -> None:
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

    def behind_through(self, nest: str, standard: str) -> None:
        self._ask(
            f"In nest {nest}, screw the through anew onto the output cable alone, "
            f"and put the 50 Ω {standard} on its N end."
        )

    def behind_pad(self, nest: str, standard: str, pad_db: float) -> None:
        self._ask(
            f"In nest {nest}, screw the {pad_db:g} dB, 75 Ω pad anew onto the output cable, "
            f"and put the 75 Ω {standard} on it."
        )

    def unit_with_pad(self, nest: str, product: Product, port: str, pad_db: float) -> None:
        pad = "50 Ω pad" if port == "input" else "75 Ω pad, which must pass DC,"
        self._ask(
            f"Load {_known_unit(product)} into nest {nest}, with the {pad_db:g} dB, {pad} on its {port} "
            "and no other part added. Close the nest."
        )

    def unit_without_pad(self, nest: str, product: Product) -> None:
        self._ask(f"Load {_known_unit(product)} into nest {nest} with no part added, and close the nest.")

    def noise_source_on_pad(self, nest: str) -> None:
        self._ask(
            "The noise source and the tone disagree. To find out why, take the noise source off the fixture, "
            "with its supply lead on. Screw it onto the pad in place of the input cable, "
            f"and close nest {nest}."
        )

    def noise_source_back(self, nest: str) -> None:
        self._ask(f"Put the noise source back on the fixture, and the input cable back in nest {nest}.")

    def put_back(self) -> None:
        """Nothing follows, so nobody is waited for."""
        self.tell("Take the unit out, and put the network analyzer back into the fixture.")

    def try_again(self, mistake: WrongConnection) -> bool:
        self._console.print(str(mistake), style="bold red")
        return not self._answer("Try again? [Y/n] ").lower().startswith("n")

    def track(self, title: str, items: Sequence[Item]) -> Iterable[Item]:
        with Progress(console=self._console) as progress:
            yield from progress.track(items, description=f"  {title}")

    def _ask(self, instruction: str) -> None:
        again, self._last_asked = instruction == self._last_asked, instruction
        self._console.print(_AGAIN + instruction if again else instruction, style="bold")
        self._answer("Press Enter when that is done. ")

    def _answer(self, question: str) -> str:
        if sys.stdin.isatty():  # a second Enter, pressed during a measurement, must not skip a connection
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
        try:
            return self._console.input(question, markup=False).strip()
        except EOFError:
            raise UserError(
                "{work} needs someone to answer it. Run it in a terminal.", work=self._work
            ) from None


def _known_unit(product: Product) -> str:
    serial = product.golden_serial
    return f"the golden unit {serial}" if serial else f"one good {product.name}, the same each time,"
