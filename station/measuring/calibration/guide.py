"""How a calibration asks for connections and shows its progress."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol, TypeVar

from station.settings.product import Product
from station.standard.errors import UserError

Item = TypeVar("Item")


class WrongConnection(UserError):
    """The readings are not those of what was asked for."""


class Guide(Protocol):
    def in_nest(self, nest: str, what: str) -> None:
        """Have "sensor", "through", "open", "short", "load" or "nothing" put in the unit's place."""

    def on_meter_reference(self, nest: str) -> None:
        """Have the power sensor, which may be in this nest, put on its meter's reference output."""

    def on_network_analyzer(self, what: str) -> None:
        """A standard, "through", "inserter:NEST", "pad:NEST", or "fixture" to put all back."""

    def golden_unit(self, nest: str, product: Product) -> None: ...

    def who_accepts(self, serial: str) -> str | None:
        """The name of whoever answers for this golden unit's changed values; none keeps the old ones."""

    def try_again(self, mistake: WrongConnection) -> bool: ...

    def track(self, title: str, items: Sequence[Item]) -> Iterable[Item]: ...


def until_right(guide: Guide, stage: Callable[[], Item]) -> Item:
    """A slip in one connection must not cost the stages before it."""
    while True:
        try:
            return stage()
        except WrongConnection as mistake:
            if not guide.try_again(mistake):
                raise
