"""`station standing`, `suspects`, `recall`, `repair`, `scrap` and `concede`."""

from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from station.cli.filters import Selection, known_units, selects_runs
from station.cli.options import HERE, DataFolder
from station.cli.supervisor import asked_secret
from station.client.messages import MOST_NAME_CHARACTERS, MOST_REASON_CHARACTERS, Decide
from station.engineering.deciding import run_to_decide, runs_to_recall
from station.line.decisions import record
from station.line.scans.labels import serial_in
from station.records.store.standing import Standing
from station.standard.errors import UserError
from station.standard.record import Action

Serial = Annotated[str, typer.Argument(metavar="SERIAL")]
By = Annotated[str, typer.Option(metavar="NAME", help="Who decides.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why.")]


def standing(serial: Serial, data: DataFolder = HERE) -> None:
    """Say whether a unit is good, suspect, failed, conceded, scrapped or untested, and why."""
    with known_units(data) as units:
        history = units.history(serial := serial_in(serial))
    print(*history.why, f"{serial} is {history.standing}", sep="\n")


def suspects(data: DataFolder = HERE) -> None:
    """List the recalled units that have not yet been tested again."""
    with known_units(data) as units:
        for serial, history in units.decided("recall"):
            if history.standing is Standing.SUSPECT:
                print(serial, history.why[-1], sep="\t")


@selects_runs
def recall(selection: Selection, reason: Reason, by: By) -> None:
    """Make the units that were judged since a time suspect, until they are tested again."""
    wanted = selection.filter
    if not (wanted.since or wanted.serial or wanted.lot):
        raise UserError("Give --since, --lot or --serial, so that not every unit is recalled.")
    with known_units(selection.folder, wanted.simulated) as units, selection.reader() as reader:
        runs = runs_to_recall(units, reader, wanted)
    order = _order("recall", by, reason, runs, units.simulated)
    if not runs:
        raise UserError("No unit got its latest verdict among these runs, so none is recalled.")
    _record(selection.folder, order)
    print(*(serials := dict.fromkeys(runs.values())), f"Units recalled: {len(serials)}.", sep="\n")


def repair(
    serial: Serial,
    cause: Annotated[str, typer.Option("--cause", "--reason", metavar="TEXT", help="What was wrong.")],
    by: By,
    data: DataFolder = HERE,
) -> None:
    """Record a repair. The unit then starts afresh, and is measured through to the end."""
    _decide("repair", serial, by, cause, data)


def scrap(serial: Serial, reason: Reason, by: By, data: DataFolder = HERE) -> None:
    """Record that a unit is scrapped. No station tests it again, unless a repair is recorded."""
    _decide("scrap", serial, by, reason, data)


def concede(serial: Serial, reason: Reason, by: By, data: DataFolder = HERE) -> None:
    """Accept a unit that failed as marginal. It asks for that supervisor's secret."""
    _decide("concession", serial, by, reason, data)


def _decide(action: Action, serial: str, by: str, reason: str, folder: Path) -> None:
    with known_units(folder) as units:
        run = run_to_decide(units, serial := serial_in(serial), action)
    order = _order(action, by, reason, {run: serial}, units.simulated)
    _record(folder, order.model_copy(update={"secret": asked_secret()}) if action == "concession" else order)
    standing(serial, folder)


def _record(folder: Path, order: Decide) -> None:
    if delay := record(folder, order):
        typer.echo(f"station: {delay}", err=True)


def _order(action: Action, by: str, reason: str, runs: dict[str, str], simulated: bool) -> Decide:
    by, reason = (" ".join(text.split()) for text in (by, reason))
    try:
        return Decide(action=action, by=by, reason=reason, runs=runs, simulated=simulated)
    except ValidationError:
        raise UserError(
            "Give a name of 1 to {name} printable characters, and a reason of 1 to {reason}.",
            name=MOST_NAME_CHARACTERS,
            reason=MOST_REASON_CHARACTERS,
        ) from None
