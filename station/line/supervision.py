"""The supervisors in the audit log: each change of their list, and each wrong secret."""

import json
from contextlib import suppress
from pathlib import Path

from station.client.connection import Client, Disconnected
from station.client.messages import SupervisorsChanged
from station.line.authors import owner_of
from station.line.store_copies import store_for_a_command
from station.line.supervisors import Supervisors
from station.records.store.store import Store
from station.standard.errors import UserError

_KEY = "supervisors"


def audit_supervisors(store: Store, by: str | None = None) -> None:
    """It goes by the file, so that a change by hand is logged too."""
    supervisors = Supervisors(store.path.parent)
    before, now = json.loads(store.recall(_KEY) or "{}"), supervisors.marks()
    for name in before | now:
        if before.get(name) != now.get(name):
            what = "removed" if name not in now else "secret changed" if name in before else "added"
            store.audit(f"supervisor {what}", by or owner_of([supervisors.path]), name)
    if now != before:
        store.remember(_KEY, json.dumps(now))


def report_change(folder: Path, by: str) -> None:
    """Through the running station, or else in its store."""
    with suppress(Disconnected), Client(folder) as client:
        if not (reply := client.request(SupervisorsChanged(by=by))).ok:
            raise UserError("{why}", why=reply.words)
        return
    with store_for_a_command(folder) as store:
        audit_supervisors(store, by)


def audit_secret(store: Store, name: str, is_right: bool, who: str | None) -> None:
    """An unknown name is left out: it may be a secret that was typed in the wrong field."""
    audit_supervisors(store)
    if not is_right:
        known = Supervisors(store.path.parent).known_as(name)
        store.audit("wrong secret", who, f"for {known}" if known else "for an unknown name")
