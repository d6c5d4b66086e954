"""A row of the soak's table."""

from typing import NamedTuple


class Finding(NamedTuple):
    what: str
    figure: float
    most: float | None = None  # none: it is for information

    @property
    def is_miss(self) -> bool:
        return self.most is not None and self.figure > self.most
