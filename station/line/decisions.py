"""Recording a decision: through the running station, or else in its store."""

from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

from station.client.connection import Client, Disconnected
from station.client.messages import Decide
from station.line.authors import user_name
from station.line.store_copies import store_for_a_command
from station.line.supervision import audit_secret
from station.line.supervisors import Supervisors
from station.records.line_database.batches import forward_batch
from station.records.line_database.heads import leave_head
from station.records.line_database.postgres import Session
from station.records.store.database import connect, plain_faults
from station.records.store.schema import FILE_NAME
from station.records.store.standing import Decision
from station.records.store.store import Store
from station.settings.records import load_record_settings
from station.standard.errors import StationFault, UserError
from station.standard.words import Words, say

_RUNS_IN_A_REQUEST = 15  # which must fit its limit of length


def decisions_in(order: Decide) -> list[Decision]:
    return [
        Decision(order.action, order.by, serial, run, order.simulated, order.reason)
        for run, serial in order.runs.items()
    ]


def record(folder: Path, order: Decide) -> Words | None:
    """Returns why the other stations do not yet know of it, if that is so."""
    with suppress(Disconnected), Client(folder) as client:
        runs = iter(order.runs.items())
        while some := dict(islice(runs, _RUNS_IN_A_REQUEST)):
            if not (reply := client.request(order.model_copy(update={"runs": some}))).ok:
                raise UserError("{why}", why=reply.words)
        return None
    if not (folder / FILE_NAME).exists():  # an office has no way to the MES, and no mirror
        raise UserError("{folder} has no store, so nothing is recorded. Do this on a station.", folder=folder)
    with store_for_a_command(folder) as store:
        if order.action == "concession":
            is_right = Supervisors(folder).verify(order.by, order.secret)
            audit_secret(store, order.by, is_right, user_name())
            if not is_right:
                raise UserError("The name or the secret is wrong.")
        store.decide(decisions_in(order))
        try:
            if address := load_record_settings(folder).store.postgres:
                _forward(store, address)
        except StationFault as fault:
            return say("The other stations will learn of it once this one runs. {why}", why=fault.words)
    return None


def _forward(store: Store, address: str) -> None:
    name = load_record_settings(store.path.parent).name
    with (
        plain_faults(store.path),
        closing(Session(address)) as session,
        session.use() as server,
        closing(connect(store.path, "mode=ro")) as local,
    ):
        while forward_batch(local, server, store.outbox, name):
            pass
        leave_head(local, server, name)
