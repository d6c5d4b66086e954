"""Units that are not smooth, measured by hand at their own ports."""

import math
from collections import Counter

import numpy as np
import pytest

from station.sim.downconverter import Downconverter
from station.sim.lots import population, unit_from
from station.sim.model import FACTORY
from station.sim.signals import Signal
from station.sim.units import Unit
from tests.sim.worlds import Driven, dbm_at, tone

SEEDS = range(30)
BAND = np.arange(2500, 2687)
LOW_LIMITS = {"compression_point": -16, "image_rejection": 50, "if_rejection": 65, "output_return_loss": 16}
HIGH_LIMITS = {
    "noise_figure": 2.5,
    "gain_flatness": 1.5,
    "channel_flatness": 0.2,
    "phase_noise": -80,
    "im3": -50,
    "harmonics": -65,
    "spurious": -65,
    "lo_leakage": -50,
}
WINDOWS = {"conversion_gain": (21, 36), "lo_error": (-10, 10), "supply_current": (80, 250)}
WINDOWS |= {name: (low, math.inf) for name, low in LOW_LIMITS.items()}
WINDOWS |= {name: (-math.inf, high) for name, high in HIGH_LIMITS.items()}


def rough(fault, seed=0, **values):
    return Downconverter(Unit("MD26000001", seed=seed, lo_error=0, rough=fault, **values))


def output(model, *tones):
    return model.output(Signal(tones, lambda hz: 290.0), 2033e6)


def gains(model, points=BAND):
    return np.array([dbm_at(output(model, tone(mhz, -90)), mhz - 2033) + 90 for mhz in points])


def noise_figures(model):
    kelvins = np.array([output(model).noise_k((mhz - 2033) * 1e6) for mhz in BAND])
    return 10 * np.log10(kelvins / 290) - gains(model)


def outside(model):
    """How many points of each row are beyond Table 1."""
    truth = model.truth()
    return +Counter(
        {
            name: sum(not low <= value <= high for _, value in truth[name])
            for name, (low, high) in WINDOWS.items()
        }
    )


def assert_as_asked(model):
    truth, unit = model.truth(), model.unit
    assert dict(truth["conversion_gain"])[2600] == pytest.approx(unit.conversion_gain)
    for names, worst in ((LOW_LIMITS, min), (HIGH_LIMITS, max)):
        for name in names:
            assert worst(value for _, value in truth[name]) == pytest.approx(getattr(unit, name)), name


@pytest.mark.slow
def test_a_suck_out_is_narrow_lies_anywhere_and_is_no_deeper_than_4_db():
    places = []
    for seed in SEEDS:
        model = rough("suck_out", seed, gain_flatness=1.9)
        assert_as_asked(model)
        found = gains(model)
        places.append(BAND[found.argmin()])
        assert 2 < np.median(found) - found.min() < 4.7  # the band's own curve has 0.7 dB of that
        assert np.sum(found < found.min() + 1) <= 40
        assert set(outside(model)) == {"gain_flatness"}
    assert min(places) < 2520 and max(places) > 2666


@pytest.mark.slow
def test_a_bump_in_noise_figure_leaves_the_rest_of_the_band_good():
    places = []
    for seed in SEEDS:
        assert_as_asked(model := rough("noise_bump", seed, noise_figure=2.7))
        found = noise_figures(model)
        places.append(BAND[found.argmax()])
        assert found[abs(BAND - places[-1]) > 65].max() < 1.8
        assert 8 <= np.sum(found > 2.2) <= 75
    assert min(places) < 2520 and max(places) > 2666


@pytest.mark.slow
def test_a_mistuned_filter_spoils_gain_and_noise_over_25_mhz_of_one_edge():
    edges = set()
    for seed in SEEDS:
        assert_as_asked(model := rough("mistuned_filter", seed, gain_flatness=1.7, noise_figure=2.7))
        found, figures = gains(model), noise_figures(model)
        edges.add(edge := BAND[figures.argmax()])
        assert abs(BAND[found.argmin()] - edge) <= 8
        rest = abs(BAND - edge) >= 25
        assert figures[rest].max() < 1.71 and np.ptp(found[rest]) < 1.4
    assert edges == {2500, 2686}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, low - 0.1) for name, low in LOW_LIMITS.items()),
        *((name, high + 0.1) for name, high in HIGH_LIMITS.items() if name != "spurious"),
    ],
)
def test_one_bad_point_stands_alone_in_its_row(name, value):
    for seed in range(8):
        assert_as_asked(model := rough("bad_point", seed, **{name: value}))
        assert outside(model) == {name: 1}


def test_one_bad_step_of_a_channel_has_good_neighbours():
    for seed in range(8):
        model = rough("bad_point", seed, channel_flatness=0.3)
        channels = [gains(model, range(start, start + 9)) for start in (2500, 2600, 2678)]
        assert sum(np.sum(abs(each - np.median(each)) > 0.15) for each in channels) == 1


def test_leakage_may_be_worst_at_a_harmonic_of_the_lo():
    worst = set()
    for seed in SEEDS:
        model = rough("lo_harmonic", seed, lo_leakage=-45)
        for port in ("input", "output"):
            levels = [10 * math.log10(each.mw) for each in model.leakage(port, 2033e6)]
            assert levels[0] <= -60
            worst |= {(port, n) for n, dbm in enumerate(levels, 1) if dbm == pytest.approx(-45)}
    assert worst == {("input", 2), ("input", 3), ("output", 2), ("output", 3)}


def test_the_plls_spurs_are_a_pair_close_to_the_tone():
    for seed in range(8):
        out = output(rough("pll_spurs", seed, spurious=-60), tone(2600, -50))
        offsets = [each.frequency_hz / 1e6 - 567 for each in out.tones if 0.99e-8 < each.mw < 1.01e-8]
        assert len(offsets) == 2 and offsets[0] == pytest.approx(-offsets[1]) and 1 <= abs(offsets[0]) <= 3


@pytest.mark.slow
def test_an_oscillation_needs_no_drive_and_drifts_within_the_if_band():
    rates = []
    for seed in range(8):
        world = Driven()
        world.put(unit := Unit("MD26000001", seed=seed, rough="oscillation", spurious=-55))
        world.power()
        assert dbm_at(output(Downconverter(unit)), 560, within_mhz=93) == pytest.approx(-50 + 30 - 55)
        track = [
            min(each.frequency_hz for each in world.arriving("analyzer", world.now + second).tones) / 1e6
            for second in range(200)
        ]
        assert all(467 < mhz < 653 and abs(mhz - 567) > 1 for mhz in track)
        rates.append(np.abs(np.diff(track)).max())
    assert min(rates) > 0.02 and 0.2 < max(rates) <= 0.3


def test_the_worse_sideband_is_the_true_phase_noise():
    sides = set()
    for seed in SEEDS:
        model = rough("lopsided_phase_noise", seed, phase_noise=-78)
        mhz, _ = max(model.truth()["phase_noise"], key=lambda point: point[1])
        carrier = max(output(model, tone(mhz, -40)).tones, key=lambda each: each.mw)
        above, below = (10 * math.log10(carrier.skirt + side * carrier.lopsided) - 2.27 for side in (1, -1))
        assert max(above, below) == pytest.approx(-78) and -84 <= min(above, below) < -80
        sides.add(above > below)
    assert sides == {True, False}


def test_a_lot_file_may_name_a_rough_fault():
    assert unit_from({"serial": "MD1", "rough": " Suck_out"}, 0).rough == "suck_out"
    with pytest.raises(ValueError, match=r"rough: .*suck_out, noise_bump"):
        unit_from({"serial": "MD1", "rough": "bumpy"}, 0)


@pytest.mark.parametrize("fault", ["suck_out", "noise_bump", "mistuned_filter", "bad_point", "lo_harmonic"])
@pytest.mark.parametrize(("flatness", "figure"), [(0, 0), (0.6, 1.7), (8, 20)])
def test_a_rough_unit_has_its_worst_values_however_odd_they_are(fault, flatness, figure):
    for seed in range(5):
        assert_as_asked(rough(fault, seed, gain_flatness=flatness, noise_figure=figure))


@pytest.mark.slow
def test_half_of_a_factorys_bad_units_are_rough_and_a_tenth_of_its_good_ones():
    counts, faults = Counter(), set()
    for unit in population(2500, seed=1, model=FACTORY):
        if unit.rough:
            assert_as_asked(model := Downconverter(unit))
            rows = outside(model)
            assert len(rows) <= 1
            bad = bool(rows)
            faults |= {unit.rough} if bad else set()
        else:
            bad = any(not low <= getattr(unit, name) <= high for name, (low, high) in WINDOWS.items())
        counts[bad, bool(unit.rough)] += 1
    assert (counts[True, True], counts[True, False]) == pytest.approx((62, 62), abs=22)
    assert counts[False, True] == pytest.approx(237, abs=40)
    assert len(faults) == 8
    assert not any(unit.rough for unit in population(200, seed=1))
