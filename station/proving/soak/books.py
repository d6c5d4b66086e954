"""The store, held against what the handler, the printer and the MES each came away with."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from station.proving.handler.arm import Sorted
from station.proving.links import StandIns
from station.proving.soak.finding import Finding
from station.proving.soak.truth import outcome
from station.records.store.reader import open_reader
from station.settings.setup import Setup
from station.sim.mes import SimulatedMes
from station.sim.printer import PrintedLabel
from station.sim.units import Unit
from station.standard.bins import RETEST_BIN, bin_of
from station.standard.record import Record, Verdict

_MOST_SET_ASIDE = 0.01  # a station that judged nothing would meet every other target
_STORING_S = 1.0  # a record's time ends before it is on the disk
_TOLD_OF_A_LABEL = ("label missed", "label in doubt")


class Books:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._verdicts: dict[str, Verdict] = {}  # of every run, by its id
        self._runs: dict[str, list[Record]] = defaultdict(list)  # of production, by serial
        with open_reader(setup.folder) as reader:
            for run in reader.runs():
                self._verdicts[run.id] = run.verdict
                if run.kind == "unit":
                    self._runs[run.serial].append(_without_traces(run))
            self._told = " ".join(it.detail for it in reader.audit_entries() if it.action in _TOLD_OF_A_LABEL)

    def findings(self, lot: Sequence[Unit], left: Sequence[Sorted], factory: StandIns) -> Iterator[Finding]:
        yield from self.of_bins(lot, left)
        yield from self.of_labels(factory.printer.labels)
        yield from self.of_results(factory.mes)

    def of_bins(self, lot: Sequence[Unit], left: Sequence[Sorted]) -> Iterator[Finding]:
        """A unit belongs in the bin of its latest judged run, and in the retest bin only if it has none."""
        times = Counter(each.unit.serial for each in left)
        yield _listed("  units not sorted exactly once", (it.serial for it in lot if times[it.serial] != 1))
        judged = {serial: run for serial, runs in self._runs.items() for run in runs if run.verdict.is_judged}
        bins = {serial: bin_of(run) for serial, run in judged.items()}
        misplaced = (it.unit.serial for it in left if it.bin != bins.get(it.unit.serial, RETEST_BIN))
        yield _listed("  units in the wrong bin", misplaced)
        set_aside = sum(each.bin == RETEST_BIN for each in left)
        yield Finding("  units set aside without a verdict", set_aside, int(_MOST_SET_ASIDE * len(lot)))
        outcomes = {
            unit.serial: outcome(run, unit, self._setup.products[run.product])
            for unit in lot
            if (run := judged.get(unit.serial))
        }
        for what, wrong in (("  false PASS", "false pass"), ("  good unit FAIL", "false fail")):
            yield _listed(what, (serial for serial, found in outcomes.items() if found == wrong))
        yield Finding(
            "  units taken for another", sum(any(it.matches for it in runs) for runs in self._runs.values())
        )

    def of_labels(self, labels: Sequence[PrintedLabel]) -> Iterator[Finding]:
        """Each label uses up the latest PASS of its serial that had ended by then."""
        assert self._setup.station.printer
        unlabelled = {
            serial: [it.started_at.timestamp() + it.duration_s for it in runs if it.verdict is Verdict.PASS]
            for serial, runs in self._runs.items()
        }
        yield Finding("  stored PASS", sum(map(len, unlabelled.values())))
        unearned, late = [], []
        for label in labels:
            serial = next((field for field in label.fields if field in unlabelled), "no known serial")
            if ends := [end for end in unlabelled.get(serial, ()) if end <= label.at]:
                unlabelled[serial].remove(ends[-1])
                if label.at - ends[-1] > self._setup.station.printer.within_s + _STORING_S:
                    late.append(serial)
            else:
                unearned.append(serial)
        yield Finding("  labels", len(labels))
        yield _listed("  labels without a stored PASS", unearned)
        yield _listed("  labels printed late", late)
        untold = (serial for serial, ends in unlabelled.items() if ends and serial not in self._told)
        yield _listed("  labels missed without a word", untold)

    def of_results(self, mes: SimulatedMes) -> Iterator[Finding]:
        posted = {key: body["verdict"] for key, body in mes.results.items()}
        yield Finding("  runs stored", len(self._verdicts))
        yield _listed(
            "  results missing at the MES", (id for id, _ in self._verdicts.items() - posted.items())
        )
        yield _listed("  results at the MES alone", posted.keys() - self._verdicts.keys())
        asked = Counter(question["serial"] for question in mes.questions)
        unasked = (serial for serial, runs in self._runs.items() if len(runs) > asked[serial])
        yield _listed("  units run without the MES's leave", unasked)


def _without_traces(run: Record) -> Record:
    """Thousands of whole records would not fit in memory."""
    points = [point.model_copy(update={"trace": None, "series": {}}) for point in run.measurements]
    return run.model_copy(update={"measurements": points, "curves": {}})


def _listed(what: str, names: Iterable[str]) -> Finding:
    if found := list(names):
        print(f"{what.strip()}: {' '.join(found)}", file=sys.stderr)
    return Finding(what, len(found), 0)
