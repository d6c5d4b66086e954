"""The demo from start to end."""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from station.methods.coverage import production_plans
from station.proving.demo.background_operators import BackgroundOperators
from station.proving.demo.wear import asked_wear, wearing
from station.proving.engineers import of_product
from station.proving.handler.handler import Handler
from station.proving.links import HANDLERS, link_names, stand_ins
from station.proving.operator import OperatorSettings
from station.proving.operators import Operators
from station.proving.simulated_station import HANDSHAKE_FIXTURE, configured, running
from station.records.store.reader import serials_in
from station.records.store.schema import FILE_NAME
from station.screen import open_screen
from station.settings.folder import set_in_table
from station.settings.setup import Setup
from station.signals import ending_on_signals
from station.sim.hands import Hands
from station.sim.lots import population, read_lot
from station.sim.model import Model
from station.sim.units import Unit
from station.standard.bins import BIN_NAMES
from station.standard.errors import UserError, as_user_error
from station.standard.record import Record

_HEADLESS_UNITS = 10
_VERDICT_SHOWN_S = 1.5  # how long a verdict stays on the screen before the next unit
_READING_S = 3.0


@dataclass(frozen=True)
class Options:
    headless: bool
    units: str | None
    plan: str
    seed: int
    data: Path | None
    instant: bool
    faults: float
    fixture: str | None
    language: str | None
    bench: str | None = None
    moved_by: float = 0.0
    links: str | None = None
    wear: tuple[str, ...] = ()
    wear_at: int | None = None


def run_demo(options: Options) -> None:
    if not (options.headless or (sys.stdin.isatty() and sys.stderr.isatty())):
        raise UserError("The screen needs a terminal. Add --headless to run without one.")
    if not 0 <= options.faults <= 1:
        raise UserError("--faults needs a chance from 0 to 1.")
    lot, links = _lot(options), link_names(options.links)
    with ending_on_signals(), ExitStack() as stack:
        folder = options.data or Path("demo-data")
        if options.headless and not options.data:
            folder = Path(stack.enter_context(TemporaryDirectory(prefix="mmds-demo-")))
        fixture = options.fixture or (HANDSHAKE_FIXTURE if "handler-pins" in links else None)
        setup = configured(folder, fixture, options.bench, options.moved_by)
        if options.plan not in setup.unit_plans:
            raise UserError(
                "--plan: there is no {name}. Use one of: {names}.",
                name=options.plan,
                names=", ".join(setup.unit_plans),
            )
        lot_size = len(lot) if isinstance(lot, list) else lot
        wear = asked_wear(options.wear, options.wear_at, lot_size, setup.fixture)
        if not options.headless:
            print(f"Starting the simulated station in {folder} ...", file=sys.stderr)
        if options.plan not in production_plans(setup):  # whoever starts the demo is its engineer
            stack.enter_context(_as_the_lines_plan(setup, options.plan))
        stack.enter_context(stand_ins(setup.folder, links))
        simulated = stack.enter_context(running(setup.folder, options.seed, options.instant))
        units = lot if isinstance(lot, list) else _drawn(lot, options.seed, setup.folder, simulated.model)
        if isinstance(lot, list):
            _check_frequency_plans(_of_product(lot, setup), options.units)
        has_handler = bool(HANDLERS.keys() & links)
        operators = (Handler if has_handler else Operators)(
            wearing(_of_product(units, setup), wear, options.wear_at or 1, setup.folder),
            auto=options.headless or has_handler,
            verdict_shown_s=0 if options.headless else _VERDICT_SHOWN_S,
        )
        settings = OperatorSettings(
            simulated.golden,
            options.faults,
            seed=options.seed,
            reading_s=0 if options.headless else _READING_S,
        )
        if options.headless:
            settings = replace(settings, on_long_hold=_print_hold)
            with operators.at_work(setup.folder, options.plan, settings, _print):
                operators.done.wait()
        else:
            background = BackgroundOperators(operators)
            with background.working(setup.folder, options.plan, settings):
                open_screen(folder, options.language, background)
        if operators.error:
            raise operators.error
        if isinstance(operators, Handler):
            _print_bins(operators)
        with Hands(folder) as hands:
            for damage in hands.damage():
                print(f"station: damage on the simulated bench: {damage}", file=sys.stderr)


@contextmanager
def _as_the_lines_plan(setup: Setup, plan: str) -> Iterator[None]:
    path = setup.folder / "station.toml"
    set_in_table(path, "line", "plan", plan)
    try:
        yield
    finally:
        set_in_table(path, "line", "plan", setup.station.line.plan)


def _print(record: Record) -> None:
    print(record.model_dump_json(ensure_ascii=True), flush=True)


def _print_bins(handler: Handler) -> None:
    for number, units in sorted(Counter(each.bin for each in handler.sorted).items()):
        print(f"Bin {number} ({BIN_NAMES[number]}): {units}", file=sys.stderr)


def _print_hold(why: str) -> None:
    print(f"Waiting, since the line is held. {why}", file=sys.stderr)


def _lot(options: Options) -> list[Unit] | int | None:
    """The units of a file, a count of units, or none for no end."""
    if options.units is None:
        return _HEADLESS_UNITS if options.headless else None
    if re.fullmatch("[0-9]{1,7}", options.units):
        return int(options.units)
    if not Path(options.units).exists():
        raise UserError(
            "--units: {text} is neither a count nor a file. Give one of them.", text=options.units
        )
    with as_user_error():
        return read_lot(Path(options.units), options.seed)


def _drawn(how_many: int | None, seed: int, folder: Path, model: Model) -> Iterator[Unit]:
    """Their serials go on from those in the store, where an old one would be a duplicate label."""
    first = 1
    if (folder / FILE_NAME).exists():
        numbers = (re.fullmatch("MD26([0-9]{6})", serial) for serial in serials_in(folder))
        first += max((int(number[1]) for number in numbers if number), default=0)
    for number in count(first) if how_many is None else range(first, first + how_many):
        yield from population(1, seed, number, model)


def _of_product(units: Iterable[Unit], setup: Setup) -> Iterator[Unit]:
    """A unit has the band and LO of the product that its serial names, unless its lot gives others."""
    for unit in units:
        product = next((each for each in setup.products.values() if each.has_serial(unit.serial)), None)
        yield of_product(unit, product) if product else unit


def _check_frequency_plans(units: Iterable[Unit], lot_file: str | None) -> None:
    """A row's LO may lie in its product's band, or its product's LO in the row's band."""
    with as_user_error():
        for unit in units:
            try:
                unit.frequency_plan()
            except ValueError as error:
                raise ValueError(f"{lot_file}, unit {unit.serial}: {error}") from None
