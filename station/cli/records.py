"""`station backup`, `restore`, `audit` and `prune`."""

import getpass
import json
import os
from pathlib import Path
from typing import Annotated

import typer

from station.cli.filters import Selection, WholeLine
from station.cli.options import HERE, DataFolder
from station.cli.record_settings import load_record_settings
from station.records.backup import archive as make_archive
from station.records.backup import back_up
from station.records.reader import Filter, open_reader
from station.records.restore import restore_backup
from station.records.schema import FILE_NAME
from station.records.store import Store
from station.standard.errors import UserError


def backup(
    data: DataFolder = HERE,
    to: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="In place of `backup_folder` in station.toml.")
    ] = None,
    archive: Annotated[
        bool, typer.Option("--archive", help="Keep this backup for good, and allow its runs to be pruned.")
    ] = False,
) -> None:
    """Make a verified copy of the results, configuration and calibration. The station may be running."""
    settings = load_record_settings(data)
    store = settings.store
    into = to or data / store.backup_folder
    tables = settings.tables_in(data)
    if archive:
        made = make_archive(data, into, settings.name, store.warn_below_mb, tables)
    else:
        made = back_up(data, into, settings.name, store.backups_kept, store.warn_below_mb, tables)
    typer.echo(f"Runs copied and verified: {made.runs}\n{made.folder}")


def restore(
    backup: Annotated[Path, typer.Argument(help="A folder that `station backup` made.")],
    data: DataFolder = HERE,
    configuration: Annotated[
        bool, typer.Option("--configuration", help="Also put back its configuration and calibration.")
    ] = False,
) -> None:
    """Put a backup in the place of the results, keeping what it replaces. Stop the station first."""
    restored = restore_backup(backup, data, _user(), configuration)
    typer.echo(f"Runs restored: {restored.runs}")
    typer.echo(
        f"Configuration and calibration: {'restored' if restored.configuration else 'left as they were'}"
    )
    if restored.replaced:
        typer.echo(f"What was replaced is in {restored.replaced}")


def audit(
    data: DataFolder = HERE,
    line: WholeLine = False,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
    document: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Print the limits, plan or calibration that a record names instead."),
    ] = None,
) -> None:
    """Print the audit log, oldest first."""
    with Selection(data, Filter(), line).reader() as reader:
        if document is not None:
            text = reader.document(document)
            if text is None:
                raise UserError(
                    "No document {id} is kept. Give a record's whole limits_id, plan_id or calibration_id.",
                    id=document,
                )
            typer.echo(text.encode(), nl=False)
            return
        for entry in reader.audit_entries():
            if as_json:
                typer.echo(json.dumps({**entry._asdict(), "at": entry.at.isoformat(timespec="milliseconds")}))
            else:
                at = entry.at.astimezone().isoformat(" ", "seconds")
                parts = filter(None, (at, entry.station, entry.action, entry.who or "-", entry.detail))
                typer.echo(_printable("  ".join(parts)))


def prune(
    data: DataFolder = HERE,
    days: Annotated[int | None, typer.Option(min=1, help="In place of `prune_after_days`.")] = None,
) -> None:
    """Drop old runs that are forwarded or archived. A running station does this by itself."""
    settings = load_record_settings(data).store
    after_days = days or settings.prune_after_days
    if after_days is None:
        raise UserError(
            "Pruning is off. Give --days, or set `prune_after_days` under [store] in station.toml."
        )
    with open_reader(data):  # which refuses a folder that has no store
        pass
    total = 0
    with Store(data / FILE_NAME) as store:
        while pruned := store.prune(after_days, forwarding=bool(settings.postgres), limit=1000):
            total += pruned
        if total:
            store.audit("prune", _user(), f"{total} runs older than {after_days} days")
    safe = "forwarded" if settings.postgres else "archived (see `station backup --archive`)"
    age = "a day" if after_days == 1 else f"{after_days} days"
    typer.echo(f"Runs pruned: {total}. A run goes when it is older than {age} and {safe}.")


def _printable(text: str) -> str:
    """Scanned text must not forge a line of the log, or steer the terminal."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)


def _user() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"user {os.getuid()}"
