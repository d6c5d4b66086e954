"""Transmitters around the bench."""

import math

import numpy as np
import pytest

from station.sim.units import Unit
from tests.sim.worlds import Driven

GOOD = Unit("MD26000001", lo_error=0)


def dbm_mhz(band):
    return 10 * math.log10(band.mw_hz * 1e6)


def at_the_socket(room="faint", **options):
    world = Driven(**options)
    world.set_room(room)
    world.put("sensor")
    return world.arriving("power_meter").bands


def loss_db(world, source, hz):
    return world.cabling.path(source, "analyzer").loss_db(hz)


@pytest.mark.parametrize(("room", "level"), [("faint", -112), ("strong", -88)])
def test_mobile_carriers_and_wifi_reach_the_input(room, level):
    found = [(band.low_hz / 1e6, band.high_hz / 1e6, round(dbm_mhz(band), 6)) for band in at_the_socket(room)]
    assert found == [
        *((mhz, mhz + 20, level) for mhz in (2515, 2535, 2555, 2575, 2595)),
        *((mhz, mhz + 20, level - 4) for mhz in (2615, 2635, 2655)),
        *((mhz - 9, mhz + 9, level + 15) for mhz in (2412, 2437, 2462)),
    ]


def test_the_room_is_silent_without_its_section_and_may_change_at_any_time():
    assert Driven(bench="factory,-room").arriving("analyzer").bands == ()
    world = Driven(bench="room")
    world.wait(1)
    world.set_room("strong")
    faint, strong = (world.arriving("analyzer", at).bands[0] for at in (world.now - 0.5, world.now))
    assert dbm_mhz(strong) - dbm_mhz(faint) == pytest.approx(24)


def test_television_and_a_carrier_are_on_the_output_cable_without_a_unit():
    world = Driven(bench="room")
    signal = world.arriving("analyzer")
    assert len({band.low_hz for band in signal.bands}) == 3
    for band in signal.bands:
        assert band.high_hz - band.low_hz == pytest.approx(7.6e6) and 467e6 < band.low_hz < 647e6
        assert dbm_mhz(band) + loss_db(world, "A.output", band.low_hz + 3.8e6) == pytest.approx(-124)
        assert band.share(np.array([0.0, 7.0]), np.array([0.001, 9.0])).tolist() == [1, 1]
    (carrier,) = signal.tones
    assert 467e6 < carrier.frequency_hz < 653e6
    assert 10 * math.log10(carrier.mw) + loss_db(world, "A.output", carrier.frequency_hz) == pytest.approx(
        -114
    )


def test_a_running_unit_converts_and_amplifies_the_mobile_band():
    world = Driven(bench="room")
    world.put(GOOD)
    assert len(world.arriving("analyzer").bands) == 3
    world.power()
    (band,) = [each for each in world.arriving("analyzer").bands if each.low_hz == 2595e6 - 2033e6]
    assert dbm_mhz(band) + loss_db(world, "A.output", 572e6) == pytest.approx(-112 + 30, abs=0.13)


@pytest.mark.parametrize(
    ("route", "occupant", "source"),
    [("input_leakage", "nothing", "A.input"), ("drive", "through", "A.output")],
)
def test_the_mobile_band_passes_along_the_cables(route, occupant, source):
    world = Driven(bench="room")
    world.put(occupant)
    world.select(route)
    (band,) = [each for each in world.arriving("analyzer").bands if each.low_hz == 2515e6]
    step_db = 0.177 * (occupant == "through")
    assert dbm_mhz(band) + loss_db(world, source, 2525e6) + step_db == pytest.approx(-112, abs=0.05)
    world.select("align")
    assert world.arriving("analyzer").bands == ()


def test_mobile_carriers_share_a_frame_and_each_has_its_own_bursts():
    first, second, *_ = at_the_socket()
    frames = 1e6 + 0.005 * np.arange(20_000)
    for band in (first, second):
        assert band.share(frames + 0.00401, frames + 0.00499).max() == 0
        levels = band.share(frames + 0.00001, frames + 0.00399).reshape(-1, 4)
        assert np.ptp(levels, axis=1).max() < 1e-6
        busy = levels[:, 0] > 0.999
        assert busy.mean() == pytest.approx(0.4, abs=0.025)
        idle_db = 10 * np.log10(levels[~busy, 0])
        assert (idle_db.min(), idle_db.max()) == pytest.approx((-15, -10), abs=0.02)
    shares = [band.share(frames, frames + 0.005) for band in (first, second)]
    assert abs(np.corrcoef(*shares)[0, 1]) < 0.05


def test_a_long_interval_has_the_mean_of_its_parts():
    mobile, *_, wifi = at_the_socket()
    idle = (10**-1 - 10**-1.5) / (0.5 * math.log(10))  # the mean of 10 to 15 dB down
    for band, mean in ((mobile, 0.8 * (0.4 + 0.6 * idle)), (wifi, 0.15)):
        edges = -3.21 + 0.0137 * np.arange(100_001)
        whole = band.share(edges[:1], edges[-1:])[0]
        assert band.share(edges[:-1], edges[1:]).mean() == pytest.approx(whole)
        assert whole == pytest.approx(mean, abs=0.01)
    slots = 0.002 * np.arange(1000)
    assert set(wifi.share(slots + 1e-5, slots + 0.00199).round(6)) == {0, 1}
