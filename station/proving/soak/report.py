"""The soak from start to end, and its table."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from station.proving.simulated_station import HANDSHAKE_FIXTURE, calibrated, configured
from station.proving.soak.endurance import endure
from station.proving.soak.finding import Finding
from station.proving.soak.kills import survive_kills
from station.proving.soak.unattended import run_unattended
from station.records.store.schema import FILE_NAME
from station.settings.folder import rewrite, set_key
from station.signals import ending_on_signals
from station.standard.errors import UserError

_TIMEOUT_S = 0.5  # of each instrument; the bench's faults last in proportion


def run_soak(
    kills: int,
    units: int,
    faults: float,
    seed: int,
    data: Path | None,
    bench: str | None = None,
    handled: int = 0,
    carrier: str = "modbus",
) -> bool:
    """Whether every target was met."""
    if not (kills or units or handled):
        raise UserError("Give --kills, --units or --handled a count above zero.")
    with ending_on_signals(), ExitStack() as stack:
        root = data or Path(stack.enter_context(TemporaryDirectory(prefix="mmds-soak-")))
        if kills or units:
            folder = _prepared(_unused(root, bench), seed)
        if handled:
            fixture = HANDSHAKE_FIXTURE if carrier == "pins" else "two-nests-padded"
            with_handler = _prepared(_unused(root / "handled", bench, fixture), seed)
        progress = stack.enter_context(Progress(console=Console(stderr=True), transient=True))

        def bar(title: str, total: int) -> Callable[[], None]:
            return partial(progress.advance, progress.add_task(title, total=total))

        findings: list[Finding] = []
        if units:
            findings += endure(folder, units, faults, seed, bar("Units", units))
        if kills:
            findings += survive_kills(folder, kills, units + 1, seed, bar("Kills", kills))
        if handled:
            findings += run_unattended(with_handler, handled, carrier, faults, seed, bar("Handled", handled))
        findings.append(Finding("Stores that were set aside as damaged", len([*root.rglob("damaged-*")]), 0))
    Console().print(_table(findings))
    return not any(finding.is_miss for finding in findings)


def _unused(folder: Path, bench: str | None, fixture: str | None = None) -> Path:
    if (folder / FILE_NAME).exists():
        raise UserError("{folder} holds results already. Give the soak a new --data.", folder=folder)
    return configured(folder, fixture, bench).folder


def _prepared(folder: Path, seed: int) -> Path:
    calibrated(folder, seed)
    station_file = folder / "station.toml"
    set_key(station_file, "instant", "true")
    rewrite(station_file, r"timeout_s *=.*\n", "")
    rewrite(station_file, r"(address *=.*)", rf"\1\ntimeout_s = {_TIMEOUT_S}")
    return folder


def _table(findings: list[Finding]) -> Table:
    table = Table("Simulated soak", "Found", "At most", "", box=box.SIMPLE_HEAD)
    for finding in findings:
        target = () if finding.most is None else (f"{finding.most:g}", "MISS" if finding.is_miss else "ok")
        table.add_row(finding.what, f"{round(finding.figure, 1):g}", *target)
    return table
