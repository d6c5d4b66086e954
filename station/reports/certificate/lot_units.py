"""Which units a lot has, and on which run each one's standing rests."""

from collections import Counter
from dataclasses import dataclass, field

from station.records.store.filter import Filter
from station.records.store.standing import History, Standing
from station.records.store.unit_queries import Placed
from station.records.units import Units
from station.reports.certificate.refusal import refusal, some_of
from station.reports.certificate.stored_runs import in_stored_order
from station.standard.words import Words

ELSEWHERE = "elsewhere"  # its latest verdict is of another lot, or of another product


@dataclass
class Lot:
    name: str
    product: str
    runs: list[Placed]  # its production runs of that product
    good: dict[str, Placed] = field(default_factory=dict)  # by serial
    conceded: dict[str, tuple[Placed, Words]] = field(default_factory=dict)  # with who, and why
    others: Counter[str] = field(default_factory=Counter)  # by standing, or ELSEWHERE

    @property
    def listed(self) -> list[Placed]:
        return [*self.good.values(), *(run for run, _ in self.conceded.values())]


def lot_of(units: Units, name: str, product: str | None) -> Lot:
    runs = {run.id: run for run in in_stored_order(units, Filter(lot=name, kind="unit"))}
    product = _product_among(sorted({run.product for run in runs.values()}), name, product)
    lot = Lot(name, product, [run for run in runs.values() if run.product == product])
    histories = dict(units.histories(sorted({run.serial for run in runs.values()})))
    _require_every_run(units, name)
    _require_no_suspect(histories, runs)
    for serial in sorted({run.serial for run in lot.runs}):
        history = histories[serial]
        standing, run = history.standing, history.latest and runs.get(history.latest.id)
        if history.latest and not (run and run.product == product):
            lot.others[ELSEWHERE] += 1
        elif run and standing is Standing.GOOD:
            lot.good[serial] = run
        elif run and standing is Standing.CONCEDED:
            lot.conceded[serial] = run, history.why[-1]
        else:
            lot.others[standing] += 1
    if not lot.good:
        raise refusal("It has no good unit. `station lot-report` lists its units.")
    if jumbled := [run.serial for run in lot.listed if _is_jumbled(units, run, histories[run.serial])]:
        raise refusal(
            f"The clocks disagree with the order in which the runs or decisions of {some_of(jumbled)} were "
            "stored, so it is not sure which came last. Set the clocks, recall each with "
            "`station recall --serial`, and test it again."
        )
    return lot


def _product_among(products: list[str], lot: str, asked: str | None) -> str:
    if not products:
        raise refusal(
            f"No production run of the lot {lot} is stored. `station stats --by lot` lists the lots. "
            "If its runs are pruned, give --data a backup that has them."
        )
    if asked is None and len(products) == 1:
        return products[0]
    if asked is None or asked not in products:
        raise refusal(f"Its units are of {', '.join(products)}. Give --product with one of these.")
    return asked


def _require_every_run(units: Units, lot: str) -> None:
    """A run that is gone may have been of this lot, or the FAIL of one of its units or of the golden one.

    If the line's database has the latest of them, it has the earlier ones too.
    """
    gone = [run_id for reader in units.readers if (run_id := reader.missing_since(lot)) is not None]
    if gone and not any(reader.placed(Filter(), gone) for reader in units.readers):
        raise refusal(
            "Runs that may bear on it are pruned or lost. Use the line's database or a backup that has "
            "them, or test its units again as a new lot."
        )


def _require_no_suspect(histories: dict[str, History], runs: dict[str, Placed]) -> None:
    suspects = [
        serial
        for serial, history in histories.items()
        if history.standing is Standing.SUSPECT and history.latest and history.latest.id in runs
    ]
    if suspects:
        raise refusal(
            f"It has suspect units: {some_of(suspects)}. Test each again, or scrap it. "
            "`station suspects` lists them."
        )


def _is_jumbled(units: Units, run: Placed, history: History) -> bool:
    """Across a line a history goes by the clocks, and one that jumps could put a FAIL before this run."""
    ids = [each.id for each in history.runs]
    since = ids[ids.index(run.id) :]
    if any(each.run in since for each in history.decisions if each.action in ("repair", "scrap")):
        return True
    if len(ids) == 1:
        return False
    stored = in_stored_order(units, Filter(serial=run.serial, kind="unit"))
    later = stored[stored.index(run) + 1 :]
    # Another station's run may only have been forwarded late, unless its attempt shows that it came later.
    return any(
        each.id not in since and (each.station == run.station or each.attempt > run.attempt) for each in later
    )
