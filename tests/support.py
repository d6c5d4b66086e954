"""A station folder with the simulated bench running behind it."""

from contextlib import contextmanager
from pathlib import Path

from station.proving.processes import simulated_bench
from station.settings.folder import set_key, write_configuration
from station.sim.hands import Hands

RELEASED = Path(__file__).parent / "released/db9b5d5"  # its screen skips points, and its product has margins


def new_folder(path, fixture="one-nest", instant=True):
    write_configuration(path, fixture, simulated=True)
    set_key(path / "station.toml", "instant", str(instant).lower())
    return path


@contextmanager
def bench_running(folder, seed=1, instant=False):
    """Yields the operator's hands, and asserts at the end that nothing was damaged."""
    with simulated_bench(folder, seed, instant), Hands(folder) as hands:
        yield hands
        assert hands.damage() == []
