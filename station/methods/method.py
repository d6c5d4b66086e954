"""What every method is."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from station.measuring.bench import Bench
from station.measuring.equipment.range_check import Needs
from station.settings.product import Product
from station.standard.reading import Point, Reading

StepSettings = TypeVar("StepSettings")
Planned = dict[Point, Needs]


@dataclass(frozen=True)
class Method(Generic[StepSettings]):
    """Its points are declared before the run, so one that is never read cannot pass.

    `measure` is given those of them that the bench can reach.

    What changes as the unit warms has a `watch`. That is called in the step's place and after each later
    step, and `measure` follows once it returns true, or at the end of the run.

    `announce` is called for each step before the run, so that the bench can plan traces that serve several.
    """

    plan: Callable[[Product, StepSettings], Planned]
    measure: Callable[[Bench, Product, StepSettings, list[Point]], Iterator[Reading]]
    watch: Callable[[Bench, Product, StepSettings], bool] = lambda bench, product, step: True
    announce: Callable[[Bench, Product, StepSettings], None] = lambda bench, product, step: None
    finds_output: bool = (
        False  # it is the first to listen, and so tells a dead unit from one that is only bad
    )
    explains_silence: bool = False  # it tells a dead unit from a shorted or an absent one, so it is never cut
