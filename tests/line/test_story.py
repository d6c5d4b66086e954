"""The manual's story: a cable wears in mid-lot on one of two stations."""

from contextlib import ExitStack, closing

import pytest

from station.client.connection import SOCKET_NAME
from station.daemon.posting import status_posted
from station.daemon.server import Server
from station.settings.setup import load_setup
from station.sim.wear import Wear
from tests.line.floor import GOLDEN, Floor, change, eventually, unit
from tests.line.service.test_worn_bench import seated_as_asked
from tests.records.conftest import address, database, server  # noqa: F401
from tests.reports.certificate.lots import certificate, refusal, serials
from tests.support import bench_running, command

pytestmark = pytest.mark.slow

NOISY, WEAK = unit(7, noise_figure=3.4), unit(8, conversion_gain=17)


@pytest.fixture
def stations(calibrated_folder, address, tmp_path):  # noqa: F811
    with ExitStack() as stack:
        floors = []
        for name in ("one", "two"):
            bench = calibrated_folder(bench="factory")
            settings = {"line": {"double_read_s": 0}, "store": {"warn_below_mb": 0, "postgres": address}}
            change(bench / "station.toml", name=name, **settings)
            hands = stack.enter_context(bench_running(bench))
            floor = stack.enter_context(closing(Floor(bench, hands, tmp_path / name))).start()
            socket = stack.enter_context(closing(Server(floor.folder / SOCKET_NAME)))
            socket.open(floor.status, lambda order, floor=floor: floor.line.handle(order))
            stack.enter_context(status_posted(load_setup(floor.folder).station, floor.status))
            floors.append(floor)
        yield floors


def test_a_cable_wears_in_mid_lot_and_the_certificate_lists_exactly_the_good_units(stations):
    one, two = stations

    def tested(floor, *units):
        verdicts = [seated_as_asked(floor, each).verdict for each in units]
        eventually(lambda: not floor.status().backlog)
        return verdicts

    def station(floor, *arguments):
        return command(*arguments, "--data", floor.folder, text=True, check=True).stdout

    def standing(serial):
        return station(two, "standing", serial).split()[-1]

    for floor in stations:
        assert floor.scan("@LOT:L1").ok and floor.scan("@OP:Wang").ok
    assert tested(two, GOLDEN, unit(1), unit(2)) == tested(one, unit(3), unit(4), GOLDEN) == ["PASS"] * 3
    assert tested(one, unit(5), unit(6), NOISY, WEAK) == ["PASS", "PASS", "FAIL", "FAIL"]

    one.hands.wear(Wear.parse("worn:cable input.common to A.input:1.2"))
    for number in range(9, 60):
        tested(one, unit(number))
        if one.status().holds:
            break
    assert one.status().holds[0].cleared_by == "golden"
    assert tested(one, GOLDEN) == ["FAIL"]
    since = {run.serial for run in one.records[3:] if run.kind == "unit" and run.verdict.is_judged}

    one.start()
    assert {line.split()[0] for line in station(two, "suspects").splitlines()} == since
    assert {unit(5).serial, NOISY.serial} <= since and standing(unit(4).serial) == "good"
    assert "suspect units" in refusal(two.folder)

    one.hands.mend()
    assert tested(one, GOLDEN) == ["PASS"]
    good = [unit(each) for each in range(5, number + 1) if each not in (7, 8)]
    assert tested(two, good[0], NOISY, WEAK) == ["PASS", "FAIL", "FAIL"]
    assert set(tested(one, *good[1:])) == {"PASS"}
    station(two, "repair", NOISY.serial, "--cause", "Q1 noisy", "--by", "Tech 4")
    station(two, "scrap", WEAK.serial, "--reason", "Cracked board", "--by", "Tech 4")
    assert tested(two, unit(7)) == ["PASS"]
    assert "has not passed in nest A of one" in refusal(two.folder)

    assert tested(one, GOLDEN) == tested(two, GOLDEN) == ["PASS"]
    page = certificate(two.folder)
    assert serials(page) == [unit(each).serial for each in range(1, number + 1) if each != 8]
    assert standing(WEAK.serial) == "scrapped"
    head = station(two, "verify").split("up to ")[1][:64]
    assert head in page and "the line's database" in station(one, "verify")

    log = station(one, "audit", "--line")
    assert all(f"one  recall  Wang  {serial}: The golden unit failed" in log for serial in since)
    assert f"two  repair  Tech 4  {NOISY.serial}: Q1 noisy" in log
    assert f"two  scrap  Tech 4  {WEAK.serial}: Cracked board" in log
