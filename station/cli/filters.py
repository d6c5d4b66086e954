"""The options that choose runs, for every command that reads them.

@selects_runs
def stats(selection: Selection, json: bool = False) -> None:
    with selection.reader() as reader:
        reader.digests(selection.filter)
"""

import functools
import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from station.cli.options import HERE, DataFolder
from station.records.line_database.reader import open_line_reader
from station.records.store.reader import Filter, Reader, counted, open_reader
from station.records.units import Units, open_units
from station.settings.records import load_record_settings
from station.standard.errors import UserError
from station.standard.record import Verdict

_TIMES = "2026-12-21, 2026-12-21T08:00 (local time unless it has an offset), or 90m, 8h or 7d ago"
_AGO_UNITS = {"m": "minutes", "h": "hours", "d": "days"}

WholeLine = Annotated[
    bool, typer.Option("--line", help="Read every station's runs from the database named in station.toml.")
]
Since = Annotated[str | None, typer.Option(metavar="TIME", help=f"From this time on: {_TIMES}.")]
Until = Annotated[str | None, typer.Option(metavar="TIME", help="Before this time. A date includes its day.")]


@dataclass(frozen=True)
class Selection:
    folder: Path
    filter: Filter
    line: bool = False

    @contextmanager
    def reader(self) -> Iterator[Reader]:
        with open_line_reader(line_address(self.folder)) if self.line else open_reader(self.folder) as reader:
            for warning in reader.warnings():
                typer.echo(f"station: {warning}", err=True)
            yield reader

    def counted(self, reader: Reader) -> Filter:
        """Real runs or simulated ones, never both. It says what that leaves out."""
        wanted = counted(reader, self.filter)
        undecided = self.filter.simulated is None and not wanted.simulated
        if undecided and (count := reader.count(replace(wanted, simulated=True))):
            typer.echo(f"station: Simulated runs left out: {count}. --simulated chooses them.", err=True)
        return wanted


@contextmanager
def known_units(folder: Path, simulated: bool | None = None) -> Iterator[Units]:
    def warn(why: Exception) -> None:
        typer.echo(f"station: This goes by this station's runs alone. {why}", err=True)

    with open_units(folder, load_record_settings(folder).store.postgres, simulated, warn) as units:
        yield units


def selects_runs(command: Callable[..., None]) -> Callable[..., None]:
    """Give the command `--data`, `--line` and the filters, in the place of its `selection` parameter."""
    declared = [each for each in inspect.signature(command).parameters.values() if each.name != "selection"]
    shared = inspect.signature(select).parameters

    @functools.wraps(command)
    def with_options(**options: Any) -> None:
        selection = select(**{name: options.pop(name) for name in shared})
        command(selection=selection, **options)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*declared, *shared.values())]
    vars(with_options)["__signature__"] = inspect.Signature(parameters)
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


def select(
    data: DataFolder = HERE,
    line: WholeLine = False,
    since: Since = None,
    until: Until = None,
    serial: Annotated[str | None, typer.Option(help="Only this unit.")] = None,
    lot: Annotated[str | None, typer.Option(help="Only this lot.")] = None,
    product: Annotated[str | None, typer.Option(help="Only this product.")] = None,
    operator: Annotated[str | None, typer.Option(help="Only this operator.")] = None,
    nest: Annotated[str | None, typer.Option(help="Only this nest.")] = None,
    station: Annotated[str | None, typer.Option(help="Only this station.")] = None,
    plan: Annotated[str | None, typer.Option(help="Only this plan.")] = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind: unit, golden, gauge, type-test.")] = None,
    verdict: Annotated[Verdict | None, typer.Option(case_sensitive=False, help="Only this verdict.")] = None,
    simulated: Annotated[
        bool | None, typer.Option("--simulated/--real", help="Only simulated runs, or only real ones.")
    ] = None,
) -> Selection:
    start = None if since is None else _moment("--since", since)
    end = None if until is None else _moment("--until", until, days_after_a_date=1)
    if start and end and start >= end:
        raise UserError("--since {since} is not before --until {until}.", since=since, until=until)
    wanted = Filter(start, end, serial, lot, product, operator, nest, station, plan, kind, verdict, simulated)
    return Selection(data, wanted, line)


def _moment(option: str, text: str, days_after_a_date: int = 0) -> datetime:
    try:
        if ago := re.fullmatch(r"([0-9]+(?:\.[0-9]+)?)([mhd])", text):
            return datetime.now(UTC) - timedelta(**{_AGO_UNITS[ago[2]]: float(ago[1])})
        is_date = len(text) <= len("2026-12-21")
        return (datetime.fromisoformat(text) + timedelta(days_after_a_date * is_date)).astimezone(UTC)
    except (ValueError, OverflowError):
        raise UserError(
            "{option} {text} is not a time. Write {forms}.", option=option, text=repr(text), forms=_TIMES
        ) from None


def line_address(folder: Path) -> str:
    path = folder / "station.toml"
    address = load_record_settings(folder).store.postgres
    if not address:
        raise UserError(
            "--line needs the line's database: set `postgres` under [store] in {path}.", path=path
        )
    return address
