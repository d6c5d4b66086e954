"""The simulated bench, which runs on this computer, and the station's folder that goes with it."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from pi_test.host import emptied, kept, run
from pi_test.machine import BENCH_PORT, HOST, Machine
from station.proving.processes import simulated_bench
from station.proving.simulated_station import calibrated, configured
from station.settings.folder import rewrite, set_in_table
from station.sim.hands import Hands
from station.sim.wire import SOCKET_NAME

DATA = "/var/lib/mmds-station"
SEED = 1
BRIEF = "brief"  # a plan that costs the emulator little, and still tells the good units from the bad
_BRIEF_PLAN = """format = 1
[[steps]]
method = "supply"
[[steps]]
method = "frequency"
receiver = { span_hz = 50e3, rbw_hz = 1e3, fft = true, detector = "peak", mixer_dbm = -11, spare_db = 50 }
[[steps]]
method = "noise_figure"
analyzer_input = "bare"
sweep_s = 0.06
receiver = { rbw_hz = 3e6, time_s = 0.010 }
"""
_FIRST_PORT = 5025
_ADDRESS = r'address = "TCPIP::127\.0\.0\.1::([0-9]+)::SOCKET"'


@dataclass(frozen=True)
class Bench:
    folder: Path
    hands: Hands

    @property
    def instruments(self) -> dict[int, int]:
        """For the port that the guest calls, the bench's own."""
        ports = re.findall(_ADDRESS, (self.folder / "station.toml").read_text())
        return dict(enumerate(map(int, ports), _FIRST_PORT))

    @property
    def reaches(self) -> dict[int, str]:
        found = {theirs: f"TCP:127.0.0.1:{ours}" for theirs, ours in self.instruments.items()}
        return found | {BENCH_PORT: f"UNIX:{self.folder / SOCKET_NAME}"}


def calibrated_folder() -> Path:
    def make(folder: Path) -> None:
        configured(folder, "one-nest-padded", "factory")
        # One output is active low, since that kind is the one that pulses when it is claimed carelessly.
        rewrite(folder / "fixture.toml", r"noise_source = \{", "noise_source = { active_high = false,")
        calibrated(folder, SEED)
        (folder / f"plans/{BRIEF}.toml").write_text(_BRIEF_PLAN)
        set_in_table(folder / "station.toml", "line", "production_plans", [BRIEF])

    return kept("bench", make)


@contextmanager
def bench_at_work(source: Path, stage: Path) -> Iterator[Bench]:
    folder = shutil.copytree(source, stage / "bench", symlinks=True)
    with simulated_bench(folder, SEED), Hands(folder) as hands:
        yield Bench(folder, hands)


def move_in(machine: Machine, source: Path) -> None:
    """Give the installed station a bench's folder, with the addresses as the guest sees them."""
    folder, ports = emptied(machine.folder / "moving"), count(_FIRST_PORT)
    shutil.copytree(source, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.log", "scanner-*"))
    settings = folder / "station.toml"
    far = 'address = "TCPIP::{}::{}::SOCKET"\ntimeout_s = 60'
    settings.write_text(re.sub(_ADDRESS, lambda _: far.format(HOST, next(ports)), settings.read_text()))
    rewrite(settings, f'socket = "{SOCKET_NAME}"', f'socket = "/run/{SOCKET_NAME}"')
    rewrite(settings, r"\[\[scanners\]\]\n.*\n.*\n", "")
    packed = run("tar", "c", *(path.name for path in folder.iterdir()), cwd=folder)
    machine.sh(f"sudo -u mmds-station tar x -C {DATA}", packed)
