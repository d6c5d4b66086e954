"""A handler works two nests with every link on, while each link and the daemon are cut off in turn."""

import random
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from station.proving.handler.handler import Handler
from station.proving.links import HANDLERS, stand_ins
from station.proving.operator import OperatorSettings
from station.proving.processes import simulated_bench
from station.proving.simulated_station import golden_of
from station.proving.soak.books import Books
from station.proving.soak.finding import Finding
from station.proving.soak.outages import Daemon, Outage, Saboteur
from station.records.store.reader import open_reader
from station.settings.setup import load_setup
from station.sim.bench_file import folder_model
from station.sim.hands import Hands
from station.sim.lots import population
from station.sim.mes import SimulatedMes
from station.sim.stand_in import StandIn
from station.standard.record import Record

_CATCH_UP_S = 60.0


def run_unattended(
    folder: Path, count: int, carrier: str, faults: float, seed: int, advance: Callable[[], None]
) -> list[Finding]:
    began, lot = time.monotonic(), population(count, seed, model=folder_model(folder))
    handler, link = Handler(lot), next(name for name, each in HANDLERS.items() if each == carrier)
    with (
        stand_ins(folder, [link, "mes", "printer"]) as factory,
        simulated_bench(folder, seed),  # in real time, which the links and their outages keep
        Daemon(folder) as daemon,
        Hands(folder) as hands,
    ):
        outages: dict[str, Outage] = {
            "MES": partial(_server_down, factory.mes),
            "printer": partial(_server_down, factory.printer),
            "PLC": partial(_plc_lost, handler),
            "daemon": daemon.killed,
        }
        saboteurs = {
            part: Saboteur(outage, count, random.Random(f"{seed}/{part}"), handler.done)
            for part, outage in outages.items()
        }

        def note(record: Record) -> None:
            if record.kind == "unit" and record.verdict.is_judged:
                for saboteur in saboteurs.values():
                    saboteur.verdict_stored(len(handler.sorted))
                advance()

        setup = load_setup(folder)
        settings = OperatorSettings(golden_of(setup), faults, seed=seed)
        with handler.at_work(folder, setup.station.line.plan, settings, note):
            handler.done.wait()
            for saboteur in saboteurs.values():
                saboteur.await_repair()
        errors = list(filter(None, [handler.error, *(each.error for each in saboteurs.values())]))
        for error in errors:
            print(f"The line stopped: {error}", file=sys.stderr)
        _await_results(folder, factory.mes)
        return [
            Finding(f"Units through the handler, by {carrier}", count),
            Finding("  minutes", (time.monotonic() - began) / 60),
            Finding("  faults injected", handler.faults_injected),
            *(Finding(f"  outages of the {part}", each.count) for part, each in saboteurs.items()),
            Finding("  stops of the line", len(errors), 0),
            *Books(setup).findings(lot, handler.sorted, factory),
            Finding("  damage", len(hands.damage()), 0),
        ]


@contextmanager
def _server_down(server: StandIn, chance: random.Random) -> Iterator[None]:
    server.cut(silently=chance.random() < 0.5)
    yield
    server.restore()


@contextmanager
def _plc_lost(handler: Handler, _: random.Random) -> Iterator[None]:
    handler.cut_off()
    yield
    handler.bring_back()


def _await_results(folder: Path, mes: SimulatedMes) -> None:
    with open_reader(folder) as reader:
        stored, deadline = reader.count(), time.monotonic() + _CATCH_UP_S
    while len(mes.results) < stored and time.monotonic() < deadline:
        time.sleep(0.1)
