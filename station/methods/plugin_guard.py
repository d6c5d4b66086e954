"""A measurement of the factory's own, and the guard that makes a `Method` of it."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import isfinite
from numbers import Real
from typing import Any

from pydantic import TypeAdapter

from station.installed import Offer, cause_of
from station.instruments.roles import Overload
from station.measuring.bench import Bench, NoOutput
from station.measuring.equipment.range_check import Needs
from station.measuring.equipment.signal_path import Stopped
from station.measuring.interference.room import Interference
from station.measuring.readings.lo import LoJumped
from station.methods.method import Method, Planned
from station.settings.own_methods import Declaration
from station.settings.plan import BaseStep
from station.settings.product import Product
from station.standard.decision import judge, unmeasured
from station.standard.errors import StationFault
from station.standard.reading import Point, Reading
from station.standard.record import Measurement
from station.standard.table1 import Limit
from station.standard.words import say

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class OwnMethod(Declaration):
    """What an entry of `station.methods` names.

    `plan` declares the points, and what each needs of the bench. `measure` yields a reading for each point
    that it is given.
    """

    plan: Callable[[Product, Any], Planned]
    measure: Callable[[Bench, Product, Any, list[Point]], Iterable[Reading]]


def guarded(offer: Offer[Declaration]) -> Method[BaseStep]:
    guard = _Guard(offer)
    return Method(guard.plan, guard.measure)


class _Guard:
    """Whatever the plug-in does wrong is a `StationFault` that names it, so the run ends as ERROR."""

    def __init__(self, offer: Offer[Declaration]) -> None:
        assert isinstance(offer.loaded, OwnMethod)
        self._offer, self._method = offer, offer.loaded
        self._plans: dict[tuple[str, str], Planned] = {}

    def plan(self, product: Product, step: BaseStep) -> Planned:
        """Asked once, as the station starts, so that no run can find other points than were checked."""
        with self._blamed():
            key = (repr(product), repr(step))
            if key not in self._plans:
                self._plans[key] = self._declared(self._method.plan(product, step))
        return dict(self._plans[key])

    def measure(
        self, bench: Bench, product: Product, step: BaseStep, points: list[Point]
    ) -> Iterator[Reading]:
        """Its readings count only if all are sound."""
        declared, readings = self.plan(product, step), {}
        with self._blamed():
            for reading in self._method.measure(bench, product, step, list(points)) or ():
                bench.path.check()
                sound = self._sound(reading, declared)
                readings[sound.point] = sound
            if missing := next((point for point in points if point not in readings), None):
                raise StationFault("It gave no reading for {where}.", where=missing)
        yield from readings.values()

    def _declared(self, planned: object) -> Planned:
        if not isinstance(planned, dict) or not planned:
            raise StationFault("It declares no points.")
        for point, needs in planned.items():
            if not (isinstance(point, Point) and point.quantity is self._method.quantity):
                raise StationFault("It declares {where}, which is not a point of its own.", where=point)
            unmeasured(point, Limit(), "")  # raises for a frequency or a label that no record can hold
            if not isinstance(needs, Needs):
                raise TypeError(f"{point} needs a Needs, not {type(needs).__name__}")
        needs_type = TypeAdapter(Needs)
        return {point: needs_type.validate_python(vars(needs)) for point, needs in planned.items()}

    def _sound(self, reading: object, declared: Planned) -> Reading:
        if not isinstance(reading, Reading):
            raise TypeError(f"measure must yield a Reading, not {type(reading).__name__}")
        point, limit = reading.point, self._method.quantity.limit
        if point not in declared:
            raise StationFault("It read {where}, which it did not declare.", where=point)
        numbers = (
            reading.value,
            reading.uncertainty,
            reading.repeatability,
            reading.seating,
            reading.allowance,
        )
        if not all(
            isinstance(each, Real) and not isinstance(each, bool) and isfinite(each) for each in numbers
        ):
            raise StationFault("Its reading of {where} is not a number.", where=point)
        if min(numbers[1:]) < 0:
            raise ValueError(f"the uncertainty of {point} is negative")
        if reading.bound and (limit.low is None) == (limit.high is None):
            raise ValueError(f"{point} is a bound, so its quantity needs a limit on one side alone")
        trace = reading.trace() if reading.trace else None
        sound = replace(reading, value=float(reading.value), trace=lambda: trace)
        # Whatever a record cannot hold must fail here, where the plug-in can be named.
        Measurement.model_validate(vars(judge(sound, Limit())) | {"trace": trace})
        return sound

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (Stopped, NoOutput, LoJumped, Overload, Interference):  # the sequence acts on these
            raise
        except BaseException as error:
            if isinstance(error, StationFault):
                why = error.words
            else:
                why = say("It raised {cause}.", cause=cause_of(error))
                log.info("The plug-in %s raised", self._offer, exc_info=True)
            raise StationFault("The plug-in {plugin} failed. {why}", plugin=self._offer, why=why) from error
