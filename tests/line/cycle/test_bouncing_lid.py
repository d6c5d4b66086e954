"""The real line, behind the simulated bench's pins and a lid that bounces in real time."""

import time
from contextlib import closing

import pytest

from station.gpio.fixture_io import FixtureIo
from station.proving.processes import simulated_bench
from station.records.store.store import Store
from station.settings.setup import load_setup
from station.sim.hands import Hands
from tests.line.floor import Floor, change, eventually, prepare_bench, unit

pytestmark = pytest.mark.slow

CONNECTORS = "nests.A.connectors"


@pytest.fixture(scope="module")
def cold_bench(calibrated_folder):
    folder = calibrated_folder()
    change(folder / "bench.toml", bench="cold")  # its units and lids differ, and nothing that is calibrated
    prepare_bench(folder)
    change(folder / "station.toml", instant=False)
    with simulated_bench(folder, seed=1), Hands(folder) as hands:
        yield folder, hands


@pytest.fixture
def floor(cold_bench, tmp_path):
    with closing(Floor(*cold_bench, tmp_path)) as made:
        yield made


def fixture_io_of(floor):
    setup = load_setup(floor.folder)
    return closing(FixtureIo(setup.fixture, setup.station.pins, floor.folder))


def test_one_closing_is_one_start_and_one_cycle_of_the_connectors(floor):
    floor.start()
    for number in range(3):
        floor.open()
        floor.hands.insert("A", unit(number))
        assert floor.scan(unit(number).serial).ok  # so the run starts with the closing
        floor.hands.close("A")
        eventually(lambda number=number: len(floor.records) > number)
    floor.stop()
    runs = floor.stored()
    assert [run.serial for run in runs] == [unit(number).serial for number in range(3)]
    assert {run.verdict for run in runs} == {"PASS"}
    with Store(floor.folder / "results.sqlite") as store:
        assert store.cycles()[CONNECTORS] == 3


def test_without_the_debounce_a_closing_counts_several_times(floor):
    floor.configure("fixture.toml", nests={"A": {"sensor": {"debounce_s": 0}}})
    with fixture_io_of(floor) as fixture_io:

        def cycles_of_a_closing():
            floor.hands.load("A", None)
            time.sleep(0.05)
            return fixture_io.take_cycles().get(CONNECTORS, 0)

        eventually(lambda: cycles_of_a_closing() > 1)


def test_power_may_be_asked_for_during_the_bounce_and_an_opening_cuts_it_at_once(floor):
    with fixture_io_of(floor) as fixture_io:
        fixture_io.select("drive", "A")
        floor.hands.load("A", unit(1))
        fixture_io.power_on("A")
        assert floor.powered()
        floor.hands.open("A")
        assert not floor.powered()
