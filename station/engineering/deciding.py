"""Which runs a decision is about, and whether it may be taken."""

from dataclasses import replace

from station.records.store.reader import Filter, Reader
from station.records.store.standing import Standing
from station.records.units import Units
from station.standard.errors import UserError
from station.standard.record import Action


def runs_to_recall(units: Units, reader: Reader, wanted: Filter) -> dict[str, str]:
    """Their serials, by id. A unit that has been tested or repaired since needs no recall."""
    chosen: dict[str, list[str]] = {}
    if wanted.kind in (None, "unit"):
        for run_id, serial in reader.judged(replace(wanted, kind="unit", simulated=units.simulated)):
            chosen.setdefault(serial, []).append(run_id)
    runs: dict[str, str] = {}
    for serial, history in units.histories(list(chosen)):
        ids = chosen[serial]
        if history.latest and history.latest.id in ids and history.standing is not Standing.SCRAPPED:
            runs |= dict.fromkeys(ids, serial)
    return runs


def run_to_decide(units: Units, serial: str, action: Action) -> str:
    history = units.history(serial)
    if not history.runs:
        raise UserError("No run of {serial} is stored. Check the serial, and --data.", serial=serial)
    if action != "concession":
        return history.runs[-1].id
    if not (run := history.latest) or history.standing is not Standing.FAILED:
        raise UserError(
            "{serial} is {standing}. Only a unit that has failed as marginal can be conceded.",
            serial=serial,
            standing=history.standing.value,
        )
    stored = (each for reader in units.readers for each in reader.digests(Filter(serial=serial)))
    if not any(each.id == run.id and not each.failed for each in stored):
        raise UserError(
            "No stored run shows {serial} as only marginal, so it cannot be conceded.", serial=serial
        )
    return run.id
