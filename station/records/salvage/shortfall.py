"""Whether a sound store could gain from its copies. Asking is far quicker than rebuilding it."""

import json
from collections import Counter
from pathlib import Path

from station.records.salvage.copies import Sources
from station.records.salvage.outcome import Outcome
from station.records.salvage.runs import LOST_KEY, NO_ID, Lost, id_in
from station.records.store.database import plain_faults, recall
from station.records.store.reader import current_store


def as_it_stands(store: Path, sources: Sources) -> Outcome | None:
    """None if a copy seems to have a run that the store lacks."""
    with current_store(store) as connection, plain_faults(store):
        lost = {
            first: Lost(first, last, False)
            for first, last in json.loads(recall(connection, LOST_KEY) or "[]")
        }
        known = {hash(run_id) for (run_id,) in connection.execute("SELECT id FROM runs")}  # small in memory
        outcome = Outcome(Counter({store: len(known)}))
        for seq, run_id, *facts in connection.execute(
            "SELECT seq, id, serial, verdict, started_at FROM pruned"
        ):
            if seq not in lost:
                known.add(hash(run_id))
            elif run_id.startswith(NO_ID):  # the rest may be guessed
                lost[seq] = lost[seq]._replace(facts={"serial": facts[0]})
            else:
                named = dict(zip(("serial", "verdict", "started_at"), facts, strict=True))
                lost[seq] = lost[seq]._replace(facts=named | {"id": run_id})
    outcome.lost = list(lost.values())
    copies = [*sources.named, *sources.mirrors()]
    with outcome.noting_trouble(sources.backup_folder or Path()):
        copies += sources.backups() if lost else []
    for copy in copies:
        with outcome.noting_trouble(copy.path):
            for seq, body in (row for table, row in copy.entries() if table == "records"):
                is_wanted = copy.kind != "backup" or any(
                    each.first <= seq <= each.last for each in outcome.lost
                )
                if is_wanted and hash(id_in(body)) not in known:
                    return None
    return outcome
