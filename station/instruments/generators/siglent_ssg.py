"""Siglent SSG3000X and SSG5000X."""

import re

from station.instruments.driver import confirm
from station.instruments.generators.base import ASSUMED_RANGE_HZ, ScpiGenerator


class SiglentSsg(ScpiGenerator):
    name = "siglent-ssg"
    models = r"SSG[35]\d{3}X"
    joins = False
    always_tells_reference = False
    preset = (":MOD OFF",)

    def reset(self) -> None:
        self.link.find_error_queue()
        super().reset()
        confirm(":MOD", self.link.ask(":MOD?")[0], "OFF")

    def find_range_hz(self) -> tuple[float, float]:
        """The model names it: an SSG3032X ends at 3.2 GHz."""
        digits = re.match(r"SSG\d(\d{3})X", self.identity.model)
        return (9e3, int(digits[1]) * 1e8) if digits else ASSUMED_RANGE_HZ
