"""A row of the soak's table."""

from typing import NamedTuple

from station.proving.benchmark.lots import Row


class Finding(NamedTuple):
    what: str
    figure: float
    most: float | None = None  # none: it is for information

    @property
    def is_miss(self) -> bool:
        return self.most is not None and self.figure > self.most

    @property
    def row(self) -> Row:
        target = "-" if self.most is None else f"at most {self.most:g}"
        return Row(self.what, f"{round(self.figure, 1):g}", target, not self.is_miss)
