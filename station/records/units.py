"""What is known of units: by the station's own store and, where there is one, by the line's database."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import reduce
from pathlib import Path

from station.records.line_database.reader import open_line_reader
from station.records.store.reader import Reader, open_reader
from station.records.store.schema import FILE_NAME
from station.records.store.standing import History
from station.standard.errors import StationError


class Units:
    def __init__(self, readers: list[Reader], simulated: bool | None = None) -> None:
        """As in any statistic, simulated runs count only if they are asked for, or there are no others."""
        self.readers = readers
        self.simulated = not any(each.has_real_runs() for each in readers) if simulated is None else simulated

    def history(self, serial: str) -> History:
        return reduce(History.merged, (reader.history(serial) for reader in self.readers)).on(self.simulated)

    def decided(self) -> Iterator[tuple[str, History]]:
        """Each unit that somebody has decided about."""
        decisions = (each for reader in self.readers for each in reader.decisions())
        for serial in dict.fromkeys(each.serial for each in decisions if each.simulated == self.simulated):
            yield serial, self.history(serial)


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
        try:
            readers += [stack.enter_context(open_line_reader(postgres))] if postgres else []
        except StationError as error:
            if not (readers and without_line):
                raise
            without_line(error)
        yield Units(readers, simulated)
