"""`station backup`, `restore`, `salvage`, `audit`, `verify` and `prune`."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from station.cli.filters import Selection, WholeLine
from station.cli.options import HERE, DataFolder
from station.engineering.chain import runs_through, verify_chain
from station.engineering.salvage import restore_store, salvage_store
from station.engineering.upkeep import audit_line, prune_runs
from station.records.backup.backup import archive as make_archive
from station.records.backup.backup import back_up
from station.records.store.reader import Filter
from station.settings.records import load_record_settings
from station.standard.errors import StationFault, UserError

Replaces = Annotated[
    str | None,
    typer.Option(metavar="STATION", help="This card takes that station's place, so its runs belong here."),
]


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
    chain = None
    with suppress(StationFault):  # the copy meets the same damage, and says more
        chain = verify_chain(data)
    is_sound = bool(chain and chain.is_sound)
    # An altered store's runs are still worth a copy. But that must displace no other, nor allow a prune.
    if archive and is_sound:
        made = make_archive(data, into, settings.name, store.warn_below_mb, tables)
    else:
        kept = store.backups_kept if is_sound else sys.maxsize
        made = back_up(data, into, settings.name, kept, store.warn_below_mb, tables)
    if not is_sound:
        why = chain or verify_chain(data)
        raise UserError("{why} It is copied as it is to {folder}.", why=str(why), folder=made.folder)
    typer.echo(chain, err=True)
    typer.echo(f"Runs copied and verified: {made.runs}\n{made.folder}")


def restore(
    backup: Annotated[Path, typer.Argument(help="A folder that `station backup` made.")],
    data: DataFolder = HERE,
    configuration: Annotated[
        bool, typer.Option("--configuration", help="Also put back its configuration and calibration.")
    ] = False,
    replaces: Replaces = None,
) -> None:
    """Put a backup's runs back, keeping those made since. Stop the station first."""
    for line in restore_store(backup, data, configuration, replaces):
        typer.echo(line)


def salvage(
    data: DataFolder = HERE,
    others: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="PATH", help="A further backup, mirror or store to take runs from."),
    ] = None,
    replaces: Replaces = None,
) -> None:
    """Put a sound store in the place of a damaged one, and list what is lost. Stop the station first."""
    for line in salvage_store(data, others or (), replaces):
        typer.echo(line)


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
        sys.stdout.writelines(audit_line(entry, as_json) + "\n" for entry in reader.audit_entries())


def verify(
    data: DataFolder = HERE,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="A head that the chain must run through.")
    ] = None,
) -> None:
    """Check that no run and no entry of the audit log was changed, added or removed by hand."""
    if not (chain := verify_chain(data)).is_sound:
        raise UserError("{why}", why=str(chain))
    if head is not None and not runs_through(data, "".join(head.lower().split())):
        raise UserError(
            "The chain does not run through that head. It is mistyped or another station's, "
            "or the store was rewritten."
        )
    typer.echo(f"{chain} It runs through that head." if head else chain)


def prune(
    data: DataFolder = HERE,
    days: Annotated[int | None, typer.Option(min=1, help="In place of `prune_after_days`.")] = None,
) -> None:
    """Drop old runs that the line's database or an archive has. A running station does this by itself."""
    typer.echo(prune_runs(data, days))
