"""SIGKILL at random moments, each followed by `station safe` and a new start, as under systemd."""

import random
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from station.client.connection import Client, Disconnected
from station.client.messages import Finished
from station.proving.operator import OperatorSettings
from station.proving.operators import Operators
from station.proving.processes import child, command_line, daemon, simulated_bench
from station.proving.simulated_station import golden_of
from station.proving.soak.finding import Finding
from station.records.store.reader import open_reader, read_only
from station.records.store.schema import FILE_NAME
from station.settings.setup import load_setup
from station.sim.bench_file import folder_model
from station.sim.hands import Hands
from station.sim.lots import population
from station.sim.units import Unit
from station.standard.record import Verdict

_LONGEST_LIFE_S = 1.0  # a unit or two
# The share of kills that are timed from the first verdict, which a slow machine gives late.
_AFTER_A_VERDICT = 0.5
_FIRST_VERDICT_S = 30.0
_AT_START = 0.1  # the share of kills that meet the daemon while it starts


class _Killer:
    def __init__(self, folder: Path, hands: Hands, units: Iterator[Unit], seed: int) -> None:
        self.counts: Counter[str] = Counter()
        self.shown: set[tuple[str, Verdict]] = set()
        self.cut: set[str] = set()
        self._folder, self._hands, self._units = folder, hands, units
        self._chance = random.Random(seed)
        self._start_s = 0.0

    def kill_once(self) -> None:
        if self._start_s and self._chance.random() < _AT_START:
            with child(self._folder, "run") as process:
                time.sleep(self._chance.uniform(0.5, 1) * self._start_s)  # the first half only imports
                process.kill()
        else:
            self._kill_at_work()
        self._inspect()
        refused = subprocess.run(
            command_line(self._folder, "safe"), capture_output=True, check=False
        ).returncode
        state = self._hands.state()
        powered = any(nest["power_pin"] for nest in state["nests"].values())
        self.counts["unsafe"] += bool(refused or powered or state["rf_on"] or state["noise_source"])

    def _kill_at_work(self) -> None:
        began = time.monotonic()
        with daemon(self._folder) as process, Client(self._folder) as client:
            self._start_s = time.monotonic() - began
            setup, operators = load_setup(self._folder), Operators(self._units, auto=True)
            client.subscribe()
            judged = threading.Event()
            watcher = threading.Thread(target=self._watch, args=(client, judged), daemon=True)
            watcher.start()
            settings = OperatorSettings(golden_of(setup))
            with operators.at_work(self._folder, setup.station.line.plan, settings, lambda _: None):
                if self._chance.random() < _AFTER_A_VERDICT:
                    judged.wait(_FIRST_VERDICT_S)
                self.counts["stopped"] += operators.done.wait(self._chance.uniform(0, _LONGEST_LIFE_S))
                process.kill()
            watcher.join()

    def _watch(self, client: Client, judged: threading.Event) -> None:
        with suppress(Disconnected):
            for event in client.events():
                for each in [event.record] if isinstance(event, Finished) else event.nests:
                    if each.serial and each.verdict:
                        self.shown.add((each.serial, each.verdict))
                        judged.set()

    def _inspect(self) -> None:
        """The pins stay as the daemon left them, and must agree with what it had stored."""
        with read_only(self._folder / FILE_NAME) as store:
            self.counts["damaged"] += store.execute("PRAGMA integrity_check").fetchall() != [("ok",)]
            started = {run_id for (run_id,) in store.execute("SELECT id FROM starts")}
            last = store.execute("SELECT verdict FROM runs ORDER BY seq DESC LIMIT 1").fetchone()
        self.cut |= started
        [nest] = self._hands.state()["nests"].values()
        self.counts["powered"] += nest["power_pin"]
        self.counts["powered first"] += nest["power_pin"] and not started
        if nest["lamps"]["pass"]:  # the fail lamp alone might be half of an ERROR's flashing
            self.counts["lit first"] += bool(started) or last != (Verdict.PASS,)


def survive_kills(
    folder: Path, kills: int, first_number: int, seed: int, advance: Callable[[], None]
) -> list[Finding]:
    began = time.monotonic()
    model = folder_model(folder)
    units = (population(1, seed, number, model)[0] for number in count(first_number))
    with simulated_bench(folder, seed, instant=True), Hands(folder) as hands:
        killer = _Killer(folder, hands, units, seed)
        for _ in range(kills):
            killer.kill_once()
            advance()
        with daemon(folder), open_reader(folder) as reader:
            runs = list(reader.digests())
        counts = killer.counts
        lost = killer.shown - {(run.serial, run.verdict) for run in runs}
        forgotten = killer.cut - {run.id for run in runs if run.verdict == Verdict.ABORTED}
        return [
            Finding("Kills", kills),
            Finding("  minutes", (time.monotonic() - began) / 60),
            Finding("  with a unit under power", counts["powered"]),
            Finding("  verdicts shown", len(killer.shown)),
            Finding("  shown verdicts lost", len(lost) + counts["lit first"], 0),
            Finding("  runs cut", len(killer.cut)),
            Finding("  cut runs not stored as ABORTED", len(forgotten) + counts["powered first"], 0),
            Finding("  failed integrity checks", counts["damaged"], 0),
            Finding("  power or RF on after `station safe`", counts["unsafe"], 0),
            Finding("  lines that stopped before the kill", counts["stopped"], 0),
            Finding("  damage", len(hands.damage()), 0),
        ]
