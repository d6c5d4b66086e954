"""The soak from start to end, and its table."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from station.proving.benchmark.lots import progress_bar
from station.proving.benchmark.tables import of_rows
from station.proving.simulated_station import HANDSHAKE_FIXTURE, calibrated, configured
from station.proving.soak.endurance import endure
from station.proving.soak.finding import Finding
from station.proving.soak.kills import survive_kills
from station.proving.soak.unattended import run_unattended
from station.records.store.schema import FILE_NAME
from station.signals import ending_on_signals
from station.standard.errors import UserError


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
            folder = _prepared(root, bench, seed)
        if handled:
            fixture = HANDSHAKE_FIXTURE if carrier == "pins" else "two-nests-padded"
            with_handler = _prepared(root / "handled", bench, seed, fixture)
        findings: list[Finding] = []
        with progress_bar("Units and kills", units + kills + handled) as advance:
            if units:
                findings += endure(folder, units, faults, seed, advance)
            if kills:
                findings += survive_kills(folder, kills, units + 1, seed, advance)
            if handled:
                findings += run_unattended(with_handler, handled, carrier, faults, seed, advance)
        findings.append(Finding("Stores that were set aside as damaged", len([*root.rglob("damaged-*")]), 0))
    print(of_rows("Simulated soak", (finding.row for finding in findings)))
    return not any(finding.is_miss for finding in findings)


def _prepared(folder: Path, bench: str | None, seed: int, fixture: str | None = None) -> Path:
    if (folder / FILE_NAME).exists():
        raise UserError("{folder} holds results already. Give the soak a new --data.", folder=folder)
    folder = configured(folder, fixture, bench).folder
    calibrated(folder, seed)
    return folder
