"""A simulated station, configured, calibrated and running."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from rich.console import Console

from station.engineering.calibrate.procedure import calibrate_nests
from station.line.service.calibrations import readable_calibration
from station.line.service.conditions import ambient_k
from station.measuring.equipment.range_check import covers_band
from station.proving.engineers import SimulatedEngineer, of_product
from station.proving.processes import daemon, daemon_answers, simulated_bench
from station.sequencer.golden import lacks_golden_values
from station.settings.folder import set_key, write_configuration
from station.settings.setup import Setup, load_setup
from station.settings.shipped_fixtures import USUAL_FIXTURE
from station.sim.bench_file import folder_model, keep_model
from station.sim.hands import Hands
from station.sim.model import Model, asked_for
from station.sim.units import Unit
from station.standard.errors import UserError, as_user_error
from station.standard.record import Ambient

HANDSHAKE_FIXTURE = "two-nests-handler"


@dataclass(frozen=True)
class SimulatedStation:
    setup: Setup
    daemon: subprocess.Popen[bytes]

    @property
    def model(self) -> Model:
        return folder_model(self.setup.folder)

    @property
    def golden(self) -> Unit | None:
        return golden_of(self.setup)


def golden_of(setup: Setup) -> Unit | None:
    products = setup.products.values()
    return next((of_product(Unit(it.golden_serial), it) for it in products if it.golden_serial), None)


def configured(
    folder: Path,
    fixture: str | None = None,
    bench: str | None = "reference",
    moved_by: float = 0.0,
) -> Setup:
    """The fixture and the model are for a new folder. A `bench` of None asks for no model."""
    with as_user_error():
        asked = asked_for(bench, moved_by)
    if not (folder / "station.toml").exists():
        write_configuration(folder, fixture or USUAL_FIXTURE, simulated=True)
        if not (asked and asked.sections):  # the reference bench's through has no loss
            set_key(folder / "station.toml", "through_loss_db", "0.0")
    setup = load_setup(folder)
    if not setup.station.simulated:
        raise UserError("{folder} belongs to a real bench. Give the demo a folder of its own.", folder=folder)
    if daemon_answers(folder):
        raise UserError(
            "A station is running in {folder} already. Stop it, or give another --data.", folder=folder
        )
    keep_model(folder, asked)
    return setup


def calibrated(folder: Path, seed: int) -> None:
    """Calibrate each nest that needs it. An instant bench serves, since its hidden errors are the same."""
    setup = load_setup(folder)
    if nests := [nest for nest in setup.fixture.nests if not _is_calibrated(setup, nest)]:
        with simulated_bench(folder, seed, instant=True), Hands(folder) as hands:
            guide = SimulatedEngineer(Console(quiet=True), hands)
            golden_only = all(_is_calibrated(setup, nest, with_golden=False) for nest in nests)
            list(calibrate_nests(load_setup(folder), nests, guide, ambient_k(Ambient()), golden_only))
            if damage := hands.damage():
                raise UserError("The calibration damaged the simulated bench: {damage}", damage=damage[0])


@contextmanager
def running(folder: Path, seed: int, instant: bool) -> Iterator[SimulatedStation]:
    calibrated(folder, seed)
    with simulated_bench(folder, seed, instant), daemon(folder) as process:
        yield SimulatedStation(load_setup(folder), process)


def _is_calibrated(setup: Setup, nest: str, with_golden: bool = True) -> bool:
    if not (calibration := readable_calibration(setup, nest)):
        return False
    lasts = calibration.expires_at(setup.station.calibration.valid_days) - datetime.now(UTC)
    return lasts > timedelta(hours=12) and all(
        covers_band(calibration, product)
        and not (with_golden and lacks_golden_values(setup, product, calibration))
        for product in setup.products.values()
    )
