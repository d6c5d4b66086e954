"""The product and plan files, which an engineer may change while the line runs."""

import logging
import time
from collections.abc import Callable
from math import inf

from station.line.service.imported_files import file_stamp
from station.methods.catalog import planned_points
from station.settings.setup import Setup, recipe_files, with_present_recipes
from station.standard.errors import StationError, UserError
from station.standard.words import Words, say

log = logging.getLogger(__name__)

_SETTLES_S = 0.5  # half of a file that is being saved may be a valid one, without its limits
_LATELY_S = 1.0


class RecipeFiles:
    """While nothing is touched, a look costs a `stat` of each file."""

    def __init__(self, setup: Setup, take_up: Callable[[Setup], None]) -> None:
        self.problem: Words | None = None
        self.is_settled = False  # no run starts until it is; they may have changed since they were loaded
        self._setup, self._take_up = setup, take_up
        self._stamps, self._changed_at = self._stamps_now(), -inf
        self._looked_at = -inf

    def look(self, unless_lately: bool = False) -> None:
        if unless_lately and self.is_settled and time.monotonic() < self._looked_at + _LATELY_S:
            return
        stamps, self._looked_at = self._stamps_now(), time.monotonic()
        if stamps != self._stamps:
            self._stamps, self._changed_at = stamps, time.monotonic()
        elif self.is_settled or time.monotonic() < self._changed_at + _SETTLES_S:
            return
        self.is_settled = time.monotonic() >= self._changed_at + _SETTLES_S
        before, self.problem = self.problem, self._read()
        if self.problem and self.problem != before:
            log.warning("%s", self.problem)

    def _read(self) -> Words | None:
        try:
            present = with_present_recipes(self._setup)
            if present != self._setup:
                for plan in present.plans.values():  # a plug-in may fail only when asked for its points
                    for product in present.products.values():
                        planned_points(plan, product)
                self._take_up(present)
        except Exception as error:  # a plug-in's, too: the old limits must not go on judging
            if not isinstance(error, UserError):  # it may pass, as a stalled disk does
                self.is_settled, self._changed_at = False, time.monotonic()
            why = error.words if isinstance(error, StationError) else repr(error)
            return say("A product or plan cannot be used. {why}", why=why)
        return None

    def _stamps_now(self) -> dict[str, object]:
        return {file.path: file_stamp(file) for file in recipe_files(self._setup.folder)}
