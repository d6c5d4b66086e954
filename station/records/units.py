"""What is known of units: by the station's own store and, where there is one, by the line's database."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import reduce
from pathlib import Path

from station.records.line_database.reader import open_line_reader
from station.records.store.reader import Reader, open_reader
from station.records.store.schema import FILE_NAME
from station.records.store.standing import History
from station.records.store.unit_queries import batches_of
from station.standard.errors import StationError
from station.standard.record import Action
from station.standard.words import Words


class Units:
    def __init__(
        self, readers: list[Reader], simulated: bool | None = None, line_problem: Words | None = None
    ) -> None:
        """As in any statistic, simulated runs count only if they are asked for, or there are no others."""
        self.readers = readers
        self.simulated = not any(each.has_real_runs() for each in readers) if simulated is None else simulated
        self.line_problem = line_problem  # why the line's database is not among the readers

    def on(self, simulated: bool) -> "Units":
        return Units(self.readers, simulated, self.line_problem)

    def history(self, serial: str) -> History:
        return next(self.histories([serial]))[1]

    def histories(self, serials: Sequence[str]) -> Iterator[tuple[str, History]]:
        for batch in batches_of(serials):
            for serial, *known in zip(batch, *(each.histories(batch) for each in self.readers), strict=True):
                yield serial, reduce(History.merged, known).on(self.simulated)

    def decided(self, *actions: Action) -> Iterator[tuple[str, History]]:
        """Each unit about which somebody has decided one of these, or anything."""
        serials = (
            each.serial
            for reader in self.readers
            for each in reader.decisions()
            if each.simulated == self.simulated and (not actions or each.action in actions)
        )
        return self.histories(list(dict.fromkeys(serials)))


@contextmanager
def open_units(
    folder: Path,
    postgres: str | None,
    simulated: bool | None = None,
    without_line: Callable[[StationError], None] | None = None,
) -> Iterator[Units]:
    """`without_line` is told why the line's database cannot be read. If there is none, that is an error."""
    with ExitStack() as stack:
        has_store = not postgres or (folder / FILE_NAME).exists()
        readers = [stack.enter_context(open_reader(folder))] if has_store else []
        problem = None
        try:
            readers += [stack.enter_context(open_line_reader(postgres))] if postgres else []
        except StationError as error:
            if not (readers and without_line):
                raise
            without_line(error)
            problem = error.words
        yield Units(readers, simulated, problem)
