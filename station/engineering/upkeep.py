"""Looking after the store by hand: pruning it, and reading its audit log."""

import json
from pathlib import Path
from typing import get_args

from station.line.authors import user_name
from station.line.store_copies import pruner_of
from station.records.salvage.replace import is_damaged
from station.records.store.damage import damaged
from station.records.store.reader import AuditEntry, open_reader
from station.records.store.schema import FILE_NAME
from station.records.store.standing import Decision
from station.records.store.store import Store
from station.settings.records import load_record_settings
from station.standard.errors import UserError
from station.standard.record import Action


def prune_runs(folder: Path, days: int | None) -> str:
    """Returns what to tell the user."""
    after_days = days or load_record_settings(folder).store.prune_after_days
    if after_days is None:
        raise UserError(
            "Pruning is off. Give --days, or set `prune_after_days` under [store] in station.toml."
        )
    with open_reader(folder):  # which refuses a folder that has no store
        pass
    if is_damaged(folder / FILE_NAME):
        raise damaged(folder / FILE_NAME)
    total = 0
    with Store(folder / FILE_NAME) as store:
        pruner = pruner_of(store, after_days)
        try:
            for count in pruner.batches():
                total += count
        finally:
            if total:
                store.audit("prune", user_name(), f"{total} runs older than {after_days} days")
        left = pruner.old_runs_left()
    if not left:
        return f"Runs pruned: {total}."
    if pruner.postgres:
        why = "the line's database has them. Start the station, which sends them"
    else:
        why = "an archive has them whole. Mount its disk, or run `station backup --archive`"
    mes = " Those that wait for the MES stay too." if pruner.posting else ""
    return f"Runs pruned: {total}. Old runs kept: {left}. They stay until {why}.{mes}"


def audit_line(entry: AuditEntry, as_json: bool) -> str:
    if as_json:
        return json.dumps({**entry._asdict(), "at": entry.at.isoformat(timespec="milliseconds")})
    at = entry.at.astimezone().isoformat(" ", "seconds")
    detail = entry.detail
    if entry.action in get_args(Action):
        decision = Decision.of_entry(("", entry.at, entry.action, entry.who, detail))
        detail = f"{decision.serial}: {decision.reason} (run {decision.run})"
    text = "  ".join(filter(None, (at, entry.station, entry.action, entry.who or "-", detail)))
    # Scanned text must not forge a line of the log, or steer the terminal.
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)
