"""Exports of records, by way of a store."""

from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from station.records.store.reader import Filter, open_reader
from station.records.store.store import Store
from station.reports.exports.output import export_runs
from tests.records.samples import fill


@contextmanager
def holding(records):
    with TemporaryDirectory() as folder:
        with Store(Path(folder, "results.sqlite")) as store:
            fill(store, *records)
        with open_reader(Path(folder)) as reader:
            yield reader


def export(records, *arguments, **options):
    with holding(records) as reader:
        return export_runs(reader, Filter(), *arguments, **options)
